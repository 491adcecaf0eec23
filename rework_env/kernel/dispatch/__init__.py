"""The dispatcher: at each event, start what is ready and fits. It is compiled in the wide variant only."""
