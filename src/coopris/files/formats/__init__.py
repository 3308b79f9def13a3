"""One module for each file format. Each turns bytes into the named arrays of a ``Source``."""
