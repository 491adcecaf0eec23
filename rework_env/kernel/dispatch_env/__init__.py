"""RCPSPDispatch-v0, in which each start is a decision. Only the wide variant has it."""
