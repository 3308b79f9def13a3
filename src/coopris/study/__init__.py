"""What any experiment consists of: its config, schemes, plan and statistics."""
