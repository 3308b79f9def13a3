"""Our central method."""
