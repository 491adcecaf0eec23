"""The time-cost trade-off as a linear programme: a bound on the cost, and the start of a large plan."""
