"""How long work reports on itself."""

from collections.abc import Callable

OnProgress = Callable[[str, int, int], None]
"""Told the phase, and how many of how many episodes or steps are done."""
