"""Steps to other routes and settings, chosen by the linearised objective."""
