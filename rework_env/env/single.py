"""RCPSPRework-v0."""

import copy
from typing import Any, Self

import gymnasium as gym
import numpy as np
from numpy.typing import ArrayLike

from rework_env.env.face import RENDER_MODES, Face, GymFace
from rework_env.env.specs import PortableSpec
from rework_env.env.view import EpisodeView, View
from rework_env.formats.sources import ProjectLike, resolve_all
from rework_env.model import limits
from rework_env.simulation.episodes.batch import EpisodeBatch
from rework_env.simulation.settings import EnvSettings

_FORK_STREAM = 2**31  # so that `fork(seed)` does not meet the scenario of `reset(seed)`


class SingleEnv(View, PortableSpec, gym.Env[Any, Any]):
    """One episode at a time, of whichever environment its face is."""

    metadata: dict[str, Any] = {"render_modes": list(RENDER_MODES), "render_fps": 2}  # noqa: RUF012

    def __init__(self, face: Face) -> None:
        self.face, self.render_mode = face, face.render_mode
        self.action_space, self.observation_space = face.action_space(), face.observation_space()

    def reset(self, *, seed: int | None = None, options: dict[str, Any] | None = None) -> tuple[Any, dict[str, Any]]:
        """Start an episode. Options: `scenario` replays given luck; `status` (with `day`) starts in mid-project."""
        super().reset(seed=seed)
        self.face.begin(0, self.np_random, options)
        self.face.simulator.observe()
        return self.face.episodes.observations(0), self._info(stepped=False)

    def step(self, action: Any) -> tuple[Any, float, bool, bool, dict[str, Any]]:
        return self.advance(self.face.decisions(action))

    def advance(self, multipliers: ArrayLike) -> tuple[Any, float, bool, bool, dict[str, Any]]:
        """A step by its multipliers, which no action range limits, or its start. The built-in policies use it."""
        simulator = self.face.simulator
        if simulator.ended[0]:
            raise gym.error.ResetNeeded("no episode is under way: call reset")
        simulator.step(multipliers)
        reward, terminated = float(simulator.reward[0]), bool(simulator.ended[0])
        return self.face.episodes.observations(0), reward, terminated, False, self._info(stepped=True)

    def fork(self, seed: int | None = None) -> Self:
        """An environment in the same known state, with a future drawn afresh given that state.

        A deep copy would carry the real future with it. This one is left as it was.
        """
        if self.face.simulator.ended[0]:
            raise gym.error.ResetNeeded("no episode is under way: call reset")
        entropy = None if seed is None else limits.whole_number("the seed", seed)
        shared = [*self.face.simulator.constants(), self.face.episodes.source, self.observation_space, self.spec]
        twin = copy.deepcopy(self, {id(each): each for each in shared})
        twin.np_random = np.random.default_rng(np.random.SeedSequence(entropy, spawn_key=[_FORK_STREAM]))
        twin.face.simulator.redraw(0, twin.np_random)
        return twin

    def _info(self, stepped: bool) -> dict[str, Any]:
        columns = self.face.info_columns(stepped, ended=bool(self.face.simulator.ended[0]))
        return {key: values[0] if values.ndim > 1 else values[0].item() for key, values in columns.items()}


class ReworkEnv(EpisodeView, SingleEnv):
    """Project scheduling where work can be sent back while it is under way.

    A step is one judgement day: the action picks the multiplier, the planner replans with it, and the plan is
    followed to the next judgement. The reward is minus the cost incurred. See docs/environment.md.
    """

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
        *,
        max_activities: int | None = None,
        max_links: int | None = None,
        full_info: bool = False,
    ) -> None:
        settings = EnvSettings(
            planner, effort, action_mode, base_multiplier, max_action, observation_mode, max_activities, max_links
        )
        super().__init__(GymFace(EpisodeBatch(1, resolve_all(project), settings), render_mode, full_info))
