"""The one search: its state, its budget, the two ways to improve precoders, and the moves."""
