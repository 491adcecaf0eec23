"""The batch behind `gym.make_vec`."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import gymnasium as gym
import numpy as np
from gymnasium.utils import seeding
from gymnasium.vector import AutoresetMode, VectorEnv
from gymnasium.vector.utils import batch_space
from numpy.typing import ArrayLike, NDArray

from rework_env.env.face import RENDER_MODES, Face, GymFace
from rework_env.env.specs import PortableSpec
from rework_env.env.view import EpisodeView, View
from rework_env.errors import ProjectError, require_choice
from rework_env.formats.sources import ProjectLike, resolve_all
from rework_env.model import limits
from rework_env.model.schedule import Schedule
from rework_env.simulation.episodes.batch import EpisodeBatch
from rework_env.simulation.settings import EnvSettings

Flags = NDArray[np.bool_]
Infos = dict[str, Any]


class SubEnvironment(View):
    """One environment of a batch, as `call` and `get_attr` see it. Only the batch steps and resets it."""

    def __init__(self, batch: BatchedEnv, slot: int) -> None:
        self.face, self.slot, self._batch = batch.face, slot, batch
        self.action_space, self.observation_space = batch.single_action_space, batch.single_observation_space
        self.render_mode, self.metadata = batch.render_mode, batch.metadata
        self._seeded: tuple[np.random.Generator, int] | None = None

    def seed(self, seed: int | None) -> None:
        self._seeded = seeding.np_random(seed)

    @property
    def np_random(self) -> np.random.Generator:
        return self._generator_and_seed()[0]

    @property
    def np_random_seed(self) -> int:
        return self._generator_and_seed()[1]

    @property
    def spec(self) -> Any:
        return self._batch.spec

    @property
    def unwrapped(self) -> SubEnvironment:
        return self

    def get_wrapper_attr(self, name: str) -> Any:
        return getattr(self, name)

    def _generator_and_seed(self) -> tuple[np.random.Generator, int]:
        self._seeded = self._seeded or seeding.np_random()
        return self._seeded


class BatchedEnv(PortableSpec, VectorEnv[Any, Any, Any]):
    """It gives what `SyncVectorEnv` would give for the same seeds, on any number of threads."""

    metadata: dict[str, Any] = {  # noqa: RUF012
        "render_modes": list(RENDER_MODES),
        "render_fps": 2,
        "autoreset_mode": AutoresetMode.NEXT_STEP,
    }

    def __init__(
        self, face: Face, kind: type[SubEnvironment], autoreset_mode: AutoresetMode | str, max_episode_steps: int | None
    ) -> None:
        self.face, self.render_mode = face, face.render_mode
        self.num_envs = size = face.episodes.size
        mode_name = getattr(autoreset_mode, "value", autoreset_mode)
        require_choice("autoreset_mode", mode_name, [mode.value for mode in AutoresetMode])
        self.autoreset_mode = AutoresetMode(autoreset_mode)
        self.metadata = self.metadata | {"autoreset_mode": self.autoreset_mode}
        self._most_steps = np.inf
        if max_episode_steps not in (None, -1):  # -1 is how `gym.make` says that there is no limit
            self._most_steps = limits.whole_number("max_episode_steps", max_episode_steps, least=1)
        self.single_action_space = face.action_space()
        self.single_observation_space = face.observation_space()
        self.action_space = batch_space(self.single_action_space, size)
        self.observation_space = batch_space(self.single_observation_space, size)
        self.envs = tuple(kind(self, slot) for slot in range(size))
        self._steps = np.zeros(size, dtype=np.int64)

    def reset(
        self, *, seed: int | Sequence[int | None] | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Any, Infos]:
        """Seed `s` gives environment `i` the seed `s + i`. The option `reset_mask` resets only some."""
        options = dict(options or {})
        mask = options.pop("reset_mask", None)
        if seed is None or isinstance(seed, int | np.integer):
            seed = [None if seed is None else int(seed) + slot for slot in range(self.num_envs)]
        return self.reset_each(seed, [options] * self.num_envs, mask)

    def reset_each(
        self, seeds: Sequence[int | None], options: Sequence[Mapping[str, Any]], mask: ArrayLike | None = None
    ) -> tuple[Any, Infos]:
        """As `reset`, with a seed and options for each environment."""
        chosen = np.ones(self.num_envs, dtype=bool) if mask is None else np.array(mask)
        if chosen.dtype != bool:  # indices would be taken for flags
            raise ProjectError(f"reset_mask must hold True or False for each environment, not {chosen.dtype} values")
        if not len(seeds) == len(options) == self.num_envs or chosen.shape != (self.num_envs,):
            raise ProjectError(f"expected a seed and a reset_mask entry for each of {self.num_envs} environments")
        for slot in np.flatnonzero(chosen).tolist():
            if (seed := seeds[slot]) is not None:
                self.envs[slot].seed(int(seed))
            self._begin(slot, options[slot])
        self.face.simulator.observe()
        return self.face.episodes.observations(), self._infos(chosen, stepped=np.zeros_like(chosen))

    def step(self, actions: Any) -> tuple[Any, NDArray[np.float64], Flags, Flags, Infos]:
        simulator = self.face.simulator
        if len(simulator.projects) < self.num_envs:
            raise gym.error.ResetNeeded("no episodes are under way: call reset")
        decisions = self.face.decisions(actions)
        stepped = ~simulator.ended
        if self.autoreset_mode is AutoresetMode.NEXT_STEP:
            stepped &= self._steps < self._most_steps
            self._begin_anew(~stepped)
        simulator.step(decisions)
        self._steps += stepped
        rewards, terminated = simulator.reward * stepped, simulator.ended.copy()
        truncated = self._steps >= self._most_steps
        if self.autoreset_mode is AutoresetMode.SAME_STEP:
            infos = self._reset_in_same_step(terminated | truncated)
        else:
            infos = self._infos(np.ones_like(stepped), stepped)
        return self.face.episodes.observations(), rewards, terminated, truncated, infos

    def render(self) -> tuple[Any, ...] | None:
        return self.call("render") if self.render_mode else None

    def call(self, name: str, *args: Any, **kwargs: Any) -> tuple[Any, ...]:
        """Call a method of each environment, or read an attribute."""
        members = (getattr(env, name) for env in self.envs)
        return tuple(member(*args, **kwargs) if callable(member) else member for member in members)

    def get_attr(self, name: str) -> tuple[Any, ...]:
        return self.call(name)

    def set_attr(self, name: str, values: Any) -> None:
        """Set an attribute of each environment: to one value, or to each of a list or tuple."""
        values = values if isinstance(values, list | tuple) else [values] * self.num_envs
        if len(values) != self.num_envs:
            raise ProjectError(f"expected one value or {self.num_envs}, but got {len(values)}")
        for env, value in zip(self.envs, values, strict=True):
            setattr(env, name, value)

    @property
    def np_random_seed(self) -> tuple[int, ...]:  # type: ignore[override]
        return self.get_attr("np_random_seed")

    def outcome(self, index: int) -> Schedule:
        """The episode that has just ended in this environment."""
        return self.face.outcome(index)

    def _begin(self, slot: int, options: Mapping[str, Any] | None = None) -> None:
        self.face.begin(slot, self.envs[slot].np_random, options)
        self._steps[slot] = 0

    def _begin_anew(self, chosen: Flags) -> None:
        for slot in np.flatnonzero(chosen).tolist():
            self._begin(slot)

    def _reset_in_same_step(self, done: Flags) -> Infos:
        last: Infos = {}
        if done.any():
            observations = np.full(self.num_envs, None, dtype=object)
            for slot in np.flatnonzero(done).tolist():
                observations[slot] = self.face.episodes.observations(slot)
            last = {"final_obs": observations, "final_info": self._infos(done, stepped=done)}
            last |= {"_final_obs": done.copy(), "_final_info": done.copy()}
            self._begin_anew(done)
            self.face.simulator.observe()
        return self._infos(np.ones_like(done), stepped=~done) | last

    def _infos(self, shown: Flags, stepped: Flags) -> Infos:
        """In Gymnasium's form: an array for each key, and under "_key" which environments have it."""
        infos: Infos = {}
        ended = stepped & self.face.simulator.ended
        for mask, has_stepped, has_ended in (shown, False, False), (stepped, True, False), (ended, True, True):
            for key, values in self.face.info_columns(has_stepped, has_ended).items() if mask.any() else ():
                if key not in infos:
                    values[~mask] = 0
                    infos[key], infos[f"_{key}"] = values, mask.copy()
        return infos


class _SubEpisode(EpisodeView, SubEnvironment):
    pass


class ReworkVectorEnv(BatchedEnv):
    """Many episodes of `ReworkEnv`, stepped in compiled code on `workers` threads (default: all cores)."""

    face: GymFace
    envs: tuple[_SubEpisode, ...]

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
        *,
        max_episode_steps: int | None = None,
        max_activities: int | None = None,
        max_links: int | None = None,
        full_info: bool = False,
    ) -> None:
        size = limits.whole_number("num_envs", num_envs, least=1)
        settings = EnvSettings(
            planner, effort, action_mode, base_multiplier, max_action, observation_mode, max_activities, max_links
        )
        face = GymFace(EpisodeBatch(size, resolve_all(project), settings, workers), render_mode, full_info)
        super().__init__(face, _SubEpisode, autoreset_mode, max_episode_steps)

    def action_for(self, multiplier: ArrayLike) -> Any:
        """The batch of actions that selects one multiplier in every environment, or one each."""
        wanted = np.asarray(multiplier, dtype=np.float64)
        if wanted.ndim == 0:
            return np.repeat(np.asarray(self.face.actions.action_for(wanted))[None], self.num_envs, axis=0)
        if len(wanted) != self.num_envs:
            raise ProjectError(f"expected one multiplier or {self.num_envs}, but got {len(wanted)}")
        return np.stack([env.action_for(each) for env, each in zip(self.envs, wanted, strict=True)])
