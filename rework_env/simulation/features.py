"""The names and the bound of what is observed."""

from rework_env.kernel.luck_ahead import LUCK_FEATURES
from rework_env.kernel.observe import ACTIVITY_FEATURES, BOUND, SUMMARY_FEATURES

__all__ = ["ACTIVITY_FEATURES", "BOUND", "LUCK_FEATURES", "SUMMARY_FEATURES"]
