"""A policy.zip of release 0.1.0 looks for its classes here."""

from rework_torch.networks import PerActivityPolicy, Standardise

__all__ = ["PerActivityPolicy", "Standardise"]
