"""Playing and tuning priority rules."""
