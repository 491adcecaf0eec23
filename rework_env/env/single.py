"""RCPSPRework-v0."""

from __future__ import annotations

from typing import Any

import gymnasium as gym
from numpy.typing import ArrayLike

from rework_env.env.face import RENDER_MODES, GymFace
from rework_env.model.project import Project
from rework_env.model.schedule import Schedule
from rework_env.simulation.episodes import EpisodeBatch
from rework_env.simulation.settings import EnvSettings
from rework_env.simulation.sources import ProjectLike


class ReworkEnv(gym.Env[Any, Any]):
    """Project scheduling where work can be sent back while it is under way.

    A step is one judgement day: the action picks the multiplier, the planner replans with it, and the plan is
    followed to the next judgement. The reward is minus the cost incurred. See docs/environment.md.
    """

    metadata: dict[str, Any] = {"render_modes": list(RENDER_MODES), "render_fps": 2}  # noqa: RUF012

    def __init__(
        self,
        project: ProjectLike = "paper-1",
        planner: str = "paper",
        effort: float = 1.0,
        action_mode: str = "scalar",
        base_multiplier: float = 1.0,
        max_action: float = 8.0,
        observation_mode: str = "summary",
        render_mode: str | None = None,
    ) -> None:
        settings = EnvSettings(planner, effort, action_mode, base_multiplier, max_action, observation_mode)
        self.face = GymFace(EpisodeBatch(1, project, settings), render_mode)
        self.render_mode = render_mode
        self.action_space = self.face.actions.space()
        self.observation_space = self.face.observation_space()

    def reset(self, *, seed: int | None = None, options: dict[str, Any] | None = None) -> tuple[Any, dict[str, Any]]:
        """Start an episode. Options: `scenario` replays given luck; `status` (with `day`) starts in mid-project."""
        super().reset(seed=seed)
        self.face.begin(0, self.np_random, options)
        self.face.simulator.observe()
        return self.face.episodes.observations(0), {"day": self.day}

    def step(self, action: Any) -> tuple[Any, float, bool, bool, dict[str, Any]]:
        return self.advance(self.face.actions.multipliers(action, 1))

    def advance(self, multipliers: ArrayLike) -> tuple[Any, float, bool, bool, dict[str, Any]]:
        face, batch = self.face, self.face.simulator
        if batch.ended[0]:
            raise gym.error.ResetNeeded("no episode is under way: call reset")
        face.simulator.step(multipliers)
        ended = bool(batch.ended[0])
        columns = face.step_infos() | (face.final_infos() if ended else {})
        info = {key: values[0] if values.ndim > 1 else values[0].item() for key, values in columns.items()}
        return face.episodes.observations(0), float(batch.reward[0]), ended, False, {"day": self.day} | info

    def render(self) -> Any:
        return self.face.render(0)

    @property
    def project(self) -> Project:
        """The project of the current episode."""
        return self.face.episodes.project(0)

    @property
    def day(self) -> int:
        return int(self.face.simulator.day[0])

    @property
    def planner(self) -> str:
        return self.face.simulator.planner

    def action_for(self, multiplier: ArrayLike) -> Any:
        """The action that selects this multiplier (or these, one per activity). Raises if none does."""
        return self.face.actions.action_for(multiplier)

    def last_plan(self) -> Schedule | None:
        """What has happened so far, and what the last plan intends for the rest; None before the first step."""
        return self.face.last_plan(0)

    def outcome(self) -> Schedule:
        """The finished episode."""
        return self.face.outcome(0)
