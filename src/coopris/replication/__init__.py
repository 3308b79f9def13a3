"""The paper on trial: its formulas, its claims and the report on both."""
