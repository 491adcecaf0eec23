"""The names and the bound of what is observed."""

from rework_env.kernel.critic_features import FORESIGHT_FEATURES
from rework_env.kernel.observation import ACTIVITY_FEATURES, BOUND, SUMMARY_FEATURES

__all__ = ["ACTIVITY_FEATURES", "BOUND", "FORESIGHT_FEATURES", "SUMMARY_FEATURES"]
