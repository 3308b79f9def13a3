"""One module for each move, with its constants and its source."""
