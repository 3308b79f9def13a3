"""The package version and the version of the files that it writes."""

__version__ = "0.5.0"
FORMAT_VERSION = 5
