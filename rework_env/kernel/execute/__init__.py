"""Running a plan to the next event."""
