"""One module for each way to make a problem simpler."""
