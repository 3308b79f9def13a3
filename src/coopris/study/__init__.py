"""Studies: config → channels → solutions → summary → claims."""
