"""The links of a network: their table of fields, their checks, and how they compose."""
