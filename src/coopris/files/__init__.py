"""Channel, solution, summary and config files. Nothing else opens them."""
