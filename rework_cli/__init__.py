"""The `rework` command."""
