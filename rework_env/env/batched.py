"""The batch behind `gym.make_vec("RCPSPRework-v0")`."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import gymnasium as gym
import numpy as np
from gymnasium.utils import seeding
from gymnasium.vector import AutoresetMode, VectorEnv
from gymnasium.vector.utils import batch_space
from numpy.typing import ArrayLike, NDArray

from rework_env.env.face import RENDER_MODES, GymFace
from rework_env.errors import ProjectError, require_choice
from rework_env.model import limits
from rework_env.model.schedule import Schedule
from rework_env.simulation.episodes import EpisodeBatch
from rework_env.simulation.settings import EnvSettings
from rework_env.simulation.sources import ProjectLike


class ReworkVectorEnv(VectorEnv[Any, Any, Any]):
    """Many episodes of `ReworkEnv`, stepped in compiled code on `workers` threads (default: all cores).

    It gives what `SyncVectorEnv` would give for the same seeds, on any number of threads.
    """

    metadata: dict[str, Any] = {  # noqa: RUF012
        "render_modes": list(RENDER_MODES),
        "render_fps": 2,
        "autoreset_mode": AutoresetMode.NEXT_STEP,
    }

    def __init__(
        self,
        num_envs: int = 1,
        project: ProjectLike = "paper-1",
        planner: str = "paper",
        effort: float = 1.0,
        action_mode: str = "scalar",
        base_multiplier: float = 1.0,
        max_action: float = 8.0,
        observation_mode: str = "summary",
        render_mode: str | None = None,
        workers: int | None = None,
        autoreset_mode: AutoresetMode | str = AutoresetMode.NEXT_STEP,
    ) -> None:
        self.num_envs = size = limits.whole_number("num_envs", num_envs, least=1)
        require_choice("autoreset_mode", getattr(autoreset_mode, "value", autoreset_mode), ("NextStep", "Disabled"))
        self.metadata = self.metadata | {"autoreset_mode": AutoresetMode(autoreset_mode)}
        settings = EnvSettings(planner, effort, action_mode, base_multiplier, max_action, observation_mode)
        self.face = GymFace(EpisodeBatch(size, project, settings, workers), render_mode)
        self._rngs: dict[int, np.random.Generator] = {}
        self.render_mode = render_mode
        self.single_action_space = self.face.actions.space()
        self.single_observation_space = self.face.observation_space()
        self.action_space = batch_space(self.single_action_space, size)
        self.observation_space = batch_space(self.single_observation_space, size)

    def reset(
        self, *, seed: int | Sequence[int | None] | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Any, dict[str, Any]]:
        """Seed `s` gives environment `i` the seed `s + i`. The option `reset_mask` resets only some."""
        options = dict(options or {})
        mask = np.array(options.pop("reset_mask", np.ones(self.num_envs)), dtype=bool)
        if seed is None or isinstance(seed, int | np.integer):
            seed = [None if seed is None else int(seed) + slot for slot in range(self.num_envs)]
        if len(seed) != self.num_envs or mask.shape != (self.num_envs,):
            raise ProjectError(f"expected a seed and a reset_mask entry for each of {self.num_envs} environments")
        for slot in np.flatnonzero(mask).tolist():
            own_seed = seed[slot]
            if own_seed is not None or slot not in self._rngs:
                self._rngs[slot] = seeding.np_random(None if own_seed is None else int(own_seed))[0]
            self.face.begin(slot, self._rngs[slot], options)
        self.face.simulator.observe()
        return self.face.episodes.observations(), _masked({"day": self.face.simulator.day.copy()}, mask)

    def step(
        self, actions: Any
    ) -> tuple[Any, NDArray[np.float64], NDArray[np.bool_], NDArray[np.bool_], dict[str, Any]]:
        face, batch = self.face, self.face.simulator
        if len(face.simulator.projects) < self.num_envs:
            raise gym.error.ResetNeeded("no episodes are under way: call reset")
        multipliers = face.actions.multipliers(actions, self.num_envs)
        stepped = ~batch.ended
        if self.metadata["autoreset_mode"] is AutoresetMode.NEXT_STEP:
            for slot in np.flatnonzero(batch.ended).tolist():
                face.begin(slot, self._rngs[slot])
        face.simulator.step(multipliers)
        infos = _masked({"day": batch.day.copy()}, np.ones_like(stepped)) | _masked(face.step_infos(), stepped)
        infos |= _masked(face.final_infos(), batch.ended & stepped)
        return face.episodes.observations(), batch.reward * stepped, batch.ended.copy(), np.zeros_like(stepped), infos

    def render(self) -> tuple[Any, ...] | None:
        return tuple(map(self.face.render, range(self.num_envs))) if self.render_mode else None

    def action_for(self, multiplier: ArrayLike) -> Any:
        """The batch of actions that selects one multiplier in every environment, or one each."""
        wanted = np.asarray(multiplier, dtype=np.float64)
        if wanted.ndim == 0:
            return np.repeat(np.asarray(self.face.actions.action_for(wanted))[None], self.num_envs, axis=0)
        if len(wanted) != self.num_envs:
            raise ProjectError(f"expected one multiplier or {self.num_envs}, but got {len(wanted)}")
        return np.stack([self.face.actions.action_for(each) for each in wanted])

    def outcome(self, index: int) -> Schedule:
        """The episode that has just ended in this environment."""
        return self.face.outcome(index)


def _masked(columns: dict[str, NDArray[Any]], mask: NDArray[np.bool_]) -> dict[str, Any]:
    """Gymnasium's form for infos that only some environments have."""
    infos = {}
    if mask.any():
        for key, values in columns.items():
            values[~mask] = 0
            infos[key], infos[f"_{key}"] = values, mask.copy()
    return infos
