"""Comparing policies on the same episodes: here, resumed from a folder, or on a cluster."""
