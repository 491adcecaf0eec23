"""The arguments that say how episodes are played and seen."""

from dataclasses import dataclass

from rework_env.errors import require_choice
from rework_env.model import limits

PLANNERS = ("paper", "improved", "scenario")
DISPATCH = "dispatch"  # stands in the place of a planner, for a policy of RCPSPDispatch-v0
ACTION_MODES = ("scalar", "discrete", "per_activity")
OBSERVATION_MODES = ("summary", "activities")


@dataclass(frozen=True)
class EnvSettings:
    planner: str = "paper"
    effort: float = 1.0
    action_mode: str = "scalar"
    base_multiplier: float = 1.0
    max_action: float = 8.0
    observation_mode: str = "summary"
    max_activities: int | None = None
    max_links: int | None = None

    def __post_init__(self) -> None:
        require_choice("planner", self.planner, PLANNERS)
        require_choice("action_mode", self.action_mode, ACTION_MODES)
        require_choice("observation_mode", self.observation_mode, OBSERVATION_MODES)
        limits.positive_number("the effort", self.effort, limits.MAX_EFFORT)
        _check_padding(self.max_activities, self.max_links)


@dataclass(frozen=True)
class DispatchSettings:
    max_activities: int | None = None
    max_modes: int | None = None
    max_links: int | None = None
    action_features: bool = False

    def __post_init__(self) -> None:
        _check_padding(self.max_activities, self.max_links)
        if self.max_modes is not None:
            limits.whole_number("max_modes", self.max_modes, limits.MAX_MODES, least=1)


def _check_padding(activities: int | None, links: int | None) -> None:
    if activities is not None:
        limits.whole_number("max_activities", activities, limits.MAX_ACTIVITIES, least=1)
    if links is not None:
        limits.whole_number("max_links", links, limits.MAX_LINKS, least=1)
