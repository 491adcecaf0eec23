"""A future drawn afresh, given all that an episode has shown."""
