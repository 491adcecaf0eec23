"""The paper's baselines, and a random one."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from policies.base import BatchPolicy, Situation
from rework_env.errors import ProjectError
from rework_env.model import limits

# F(x) = slope * x + intercept
SCHEDULES = {
    "constant": (0.0, 1.0),
    "f1": (1.0, 0.5),
    "f2": (1.0, 1.5),
    "f3": (1.0, 2.0),
    "f4": (1.5, 0.75),
    "f5": (1.5, 3.0),
    "f6": (2.0, 0.0),
}
_RANDOM_RANGE = 8.0


class Baseline(BatchPolicy):
    """The multiplier M * F(day / due date)."""

    def __init__(self, schedule: str, multiplier: float) -> None:
        self.schedule = schedule
        self.multiplier = limits.real_number("M", multiplier, limits.MAX_MULTIPLIER)
        self.name = f"{schedule}:{self.multiplier:.12g}"

    def _at(self, time_gone: NDArray[np.float64]) -> NDArray[np.float64]:
        slope, intercept = SCHEDULES[self.schedule]
        return (self.multiplier * (slope * time_gone + intercept)).clip(max=limits.MAX_MULTIPLIER).round(4)

    def multipliers(self, situation: Situation) -> NDArray[np.float64]:
        return self._at(situation.time_gone)

    def act(self, obs: Any, env: Any) -> Any:
        return env.action_for(self._at(env.face.episodes.time_gone()))


@dataclass(frozen=True)
class Tuned:
    """A baseline whose M is the best constant, which `evaluate` picks on seeds that it does not report."""

    name: str
    schedule: str = "constant"
    shared: bool = False  # one M for all the projects

    def act(self, obs: Any, env: Any) -> Any:
        raise ProjectError(
            f"{self.name} gets its M from policies.evaluate; use the `multiplier` of its result, "
            f"as in '{self.schedule}:1.6'"
        )


class RandomPolicy(BatchPolicy):
    """Actions drawn uniformly from the action space."""

    name = "random"

    def multipliers(self, situation: Situation) -> NDArray[np.float64]:
        # Keyed by episode and step, so that the draws do not depend on how episodes are batched.
        draws = [np.random.SeedSequence([seed, situation.step, 1]).generate_state(1)[0] for seed in situation.seeds]
        return np.round(_RANDOM_RANGE * (np.array(draws) / 2**32) ** 2, 4)

    def act(self, obs: Any, env: Any) -> Any:
        return env.action_space.sample()
