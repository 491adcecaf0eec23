"""The three planners, and the parts that they share."""
