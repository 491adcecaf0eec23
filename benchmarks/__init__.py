"""Measurements of speed, memory and plan quality. docs/performance.md has the commands and the results."""
