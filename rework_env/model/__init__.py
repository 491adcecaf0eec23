"""The problem as frozen, validated, plain Python."""
