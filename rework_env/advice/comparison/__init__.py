"""What changed between two runs of `rework plan`, and why. `bridge.py` is the place to begin."""
