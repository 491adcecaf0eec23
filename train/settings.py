"""The settings of a training run. This module needs no torch, so bad settings are refused at once."""

from dataclasses import dataclass
from typing import Any

from policies.policy_file import SCORER, observation_mode_for
from rework_env.env.actions import Actions
from rework_env.errors import ProjectError, require_choice
from rework_env.model import limits
from rework_env.simulation.settings import DISPATCH, PLANNERS

_OF_REWORK = "planner", "effort", "action_mode", "base_multiplier", "max_action"


@dataclass(frozen=True)
class Settings:
    planner: str = "paper"
    effort: float = 1.0
    action_mode: str = "scalar"
    base_multiplier: float = 1.0
    max_action: float = 8.0
    seed: int = 0
    envs: int = 128
    eval_every: int = 250_000
    eval_episodes: int = 2000
    env: str = "rework"
    imitate: int = 0  # the first so many steps of a dispatch run learn from the scenario planner
    network: str = "graph"  # of a dispatch run

    def __post_init__(self) -> None:
        require_choice("environment", self.env, ("rework", DISPATCH))
        require_choice("network", self.network, ("graph", SCORER))
        limits.whole_number("the steps of imitation", self.imitate)
        of_other_env = _OF_REWORK if self.env == DISPATCH else ("imitate", "network")
        for name in (name for name in of_other_env if getattr(self, name) != getattr(Settings, name)):
            raise ProjectError(f"{name} is no setting of the environment {self.env!r}")
        require_choice("planner", self.planner, PLANNERS)
        Actions(self.action_mode, self.base_multiplier, self.max_action, 1)
        limits.positive_number("the effort", self.effort, limits.MAX_EFFORT)
        limits.whole_number("the seed", self.seed, 2**32 - 1)
        limits.whole_number("the number of environments", self.envs, 65_536, least=1)
        limits.whole_number("the steps between evaluations", self.eval_every, least=1)
        limits.whole_number("the episodes of an evaluation", self.eval_episodes, 10**6, least=2)

    @property
    def env_settings(self) -> dict[str, Any]:
        if self.env == DISPATCH:
            return {"env": DISPATCH}
        return {name: getattr(self, name) for name in _OF_REWORK} | {
            "observation_mode": observation_mode_for(self.action_mode)
        }
