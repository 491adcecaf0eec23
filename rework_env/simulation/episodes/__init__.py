"""Batches of episodes of both environments."""
