"""What a planner asks for: a plan, and the odds. It needs no policy."""
