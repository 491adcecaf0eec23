"""Training the network that scores each legal action of RCPSPDispatch-v0."""
