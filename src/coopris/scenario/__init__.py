"""From a geometry to channels."""
