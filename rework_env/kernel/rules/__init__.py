"""Playing a priority rule: at each event, start what is ready and fits. Only the wide variant has it."""
