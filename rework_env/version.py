"""The release, in a module of its own, so that the rest of the package can record it in what it writes."""

__version__ = "0.4.0"
