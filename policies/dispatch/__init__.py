"""The policies of RCPSPDispatch-v0: rules, a graph network, and the exact optimum."""
