"""RCPSPDispatch-v0, in which each start is a decision. It is compiled in the wide variant only."""
