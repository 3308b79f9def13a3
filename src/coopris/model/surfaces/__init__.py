"""The kinds of surface, by the names that users write."""
