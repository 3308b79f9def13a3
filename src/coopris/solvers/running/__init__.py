"""Run any method: its clock, its rating, and what goes around it for draws or an outage."""
