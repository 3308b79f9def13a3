"""The kinds of multiple access. Each is a table of who decodes what within a cell."""
