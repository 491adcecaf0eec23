"""The settings of a training run. This module needs no torch, so bad settings are refused at once."""

import sys
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any, NamedTuple

from policies.policy_file import SCORER, observation_mode_for
from policies.specs import load_planner
from rework_env.env.actions import Actions
from rework_env.errors import ProjectError, require_choice
from rework_env.model import limits
from rework_env.simulation.settings import (
    DISPATCH,
    PLANNERS,
    PlannerLike,
    ReworkScale,
    checked_rework_scale,
    planner_name,
)

GRAPH = "graph"
_OF_REWORK = ("planner", "effort", "action_mode", "base_multiplier", "max_action")
_OF_DISPATCH = ("imitate", "network")
_MOST_ENVS = 65_536
_MOST_ROLLOUT_STEPS = 2**24  # of all the environments together


class PpoSettings(NamedTuple):
    """PPO's hyperparameters, under the names of stable-baselines3. Each learner has its own defaults."""

    learning_rate: float  # at first; it falls linearly to 0
    batch_size: int
    n_epochs: int
    max_grad_norm: float
    n_steps: int = 0  # of each environment in a rollout; 0 where a rollout is whole episodes
    gamma: float = 1.0  # the objective is the whole cost, with no discount
    gae_lambda: float = 1.0
    clip_range: float = 0.2
    ent_coef: float = 0.0


@dataclass(frozen=True)
class Settings:
    """What a run is started with, and cannot change when it is resumed. `train.ppo.train` explains each."""

    planner: PlannerLike = "paper"
    effort: float = 1.0
    action_mode: str = "scalar"
    base_multiplier: float = 1.0
    max_action: float = 8.0
    seed: int = 0
    envs: int = 128
    eval_every: int = 250_000
    eval_episodes: int = 2000
    env: str = "rework"
    imitate: int = 0
    network: str = GRAPH
    true_rework_scale: ReworkScale = 1.0
    # Those of PpoSettings. None leaves the learner's default.
    learning_rate: float | None = None
    batch_size: int | None = None
    n_epochs: int | None = None
    max_grad_norm: float | None = None
    n_steps: int | None = None
    gamma: float | None = None
    gae_lambda: float | None = None
    clip_range: float | None = None
    ent_coef: float | None = None

    def __post_init__(self) -> None:
        require_choice("environment", self.env, ("rework", DISPATCH))
        require_choice("network", self.network, (GRAPH, SCORER))
        limits.whole_number("the steps of imitation", self.imitate)
        self._refuse_what_has_no_effect()

        if not self.has_own_planner:
            require_choice("planner", self.planner, PLANNERS)
        Actions(self.action_mode, self.base_multiplier, self.max_action, 1)  # which checks them
        limits.positive_number("the effort", self.effort, limits.MAX_EFFORT)
        limits.whole_number("the seed", self.seed, 2**32 - 1)
        limits.whole_number("the number of environments", self.envs, _MOST_ENVS, least=1)
        limits.whole_number("the steps between evaluations", self.eval_every, least=1)
        limits.whole_number("the episodes of an evaluation", self.eval_episodes, 10**6, least=2)
        object.__setattr__(self, "true_rework_scale", checked_rework_scale(self.true_rework_scale))
        self._check_ppo_settings()

    @property
    def has_own_planner(self) -> bool:
        """Whether the planner is a function, or the name of one, such as "file.py:function"."""
        return callable(self.planner) or (isinstance(self.planner, str) and ":" in self.planner)

    @cached_property
    def env_settings(self) -> dict[str, Any]:
        """The arguments of the environment that the trained policy needs. A planner that is named is loaded here."""
        if self.env == DISPATCH:
            return {"env": DISPATCH}
        settings = {name: getattr(self, name) for name in _OF_REWORK}
        if isinstance(self.planner, str) and self.has_own_planner:
            settings["planner"] = load_planner(self.planner)
        return settings | {"observation_mode": observation_mode_for(self.action_mode)}

    def ppo(self, defaults: PpoSettings) -> PpoSettings:
        """A learner's defaults, with those that this run sets in their place."""
        given = {name: getattr(self, name) for name in PpoSettings._fields}
        return defaults._replace(**{name: value for name, value in given.items() if value is not None})

    def to_dict(self) -> dict[str, Any]:
        """The settings as plain data, with the name of a planner in place of the function."""
        values = {field.name: getattr(self, field.name) for field in fields(self)}
        if callable(self.planner):
            values["planner"] = _import_name(self.planner)
        return {name: value.item() if hasattr(value, "item") else value for name, value in values.items()}

    def _refuse_what_has_no_effect(self) -> None:
        for name in _OF_REWORK if self.env == DISPATCH else _OF_DISPATCH:
            if getattr(self, name) != getattr(Settings, name):
                raise ProjectError(f"{name} is no setting of the environment {self.env!r}")
        if self.env == DISPATCH and self.n_steps is not None:
            raise ProjectError("n_steps is no setting of the environment 'dispatch': a rollout is whole episodes")
        if self.env == DISPATCH and self.network == GRAPH:
            for name in "gamma", "gae_lambda":
                if getattr(self, name) not in (None, 1):
                    raise ProjectError(f"{name} is no setting of the network 'graph', which learns from whole costs")

    def _check_ppo_settings(self) -> None:
        for name in "learning_rate", "max_grad_norm", "clip_range":
            if getattr(self, name) is not None:
                limits.positive_number(name, getattr(self, name), 1e6)
        for name, most in ("gamma", 1), ("gae_lambda", 1), ("ent_coef", 1e6):
            if getattr(self, name) is not None:
                limits.real_number(name, getattr(self, name), most)
        # An advantage is normalised within its minibatch, which takes two steps at least.
        if self.batch_size is not None:
            limits.whole_number("batch_size", self.batch_size, least=2)
        if self.n_steps is not None:
            limits.whole_number("n_steps", self.n_steps, _MOST_ROLLOUT_STEPS // self.envs, least=2)
        if self.n_epochs is not None:
            limits.whole_number("n_epochs", self.n_epochs, least=1)


def _import_name(planner: Any) -> str:
    """The name by which a resumed run can load a planner. One that no module holds, such as a lambda, has ":name"."""
    name = planner_name(planner)
    module = sys.modules.get(getattr(planner, "__module__", ""))
    if module is None or getattr(module, name, None) is not planner:
        return f":{name}"
    return f"{module.__name__}:{name}"
