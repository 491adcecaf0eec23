"""The batch behind `gym.make_vec`: many episodes, which one call into the kernel steps together."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import Any

import gymnasium as gym
import numpy as np
from gymnasium.utils import seeding
from gymnasium.vector import AutoresetMode, VectorEnv
from gymnasium.vector.utils import batch_space
from numpy.typing import ArrayLike, NDArray

from rework_env.env.episode import RENDER_MODES, Episode, ReworkEpisode, actions_of, begin_with_options
from rework_env.env.spaces import rework_observation_space
from rework_env.env.specs import PortableSpec
from rework_env.errors import ProjectError, require_choice
from rework_env.formats.sources import ProjectLike, resolve_all
from rework_env.model import limits
from rework_env.model.schedule import Schedule
from rework_env.simulation.episodes.batch import EpisodeBatch, Episodes
from rework_env.simulation.settings import EnvSettings, PlannerLike, ReworkScale

Flags = NDArray[np.bool_]
Infos = dict[str, Any]


class SubEnvironment(Episode):
    """One environment of a batch, as `call`, `get_attr` and `set_attr` see it. Only the batch steps and resets it."""

    def __init__(self, batch: BatchedEnv, slot: int) -> None:
        self._batch = batch
        self._generator: tuple[np.random.Generator, int] | None = None  # with its seed
        self.action_space = batch.single_action_space
        self.observation_space = batch.single_observation_space
        self.metadata = batch.metadata
        self._attach(
            batch.episodes,
            slot,
            batch.render_mode,
            full_info=batch.full_info,
            num_envs=batch.num_envs,
            workers=batch.simulator.cores,
            autoreset_mode=batch.autoreset_mode,
            max_episode_steps=batch.max_episode_steps,
        )

    def seed(self, seed: int | None) -> None:
        self._generator = seeding.np_random(seed)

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

    def set_wrapper_attr(self, name: str, value: Any) -> None:
        setattr(self, name, value)

    def _generator_and_seed(self) -> tuple[np.random.Generator, int]:
        if self._generator is None:
            self._generator = seeding.np_random()
        return self._generator


class BatchedEnv(PortableSpec, VectorEnv[Any, Any, Any], ABC):
    """Many episodes of either environment. It gives what `SyncVectorEnv` would, on any number of threads."""

    metadata: dict[str, Any] = {  # noqa: RUF012
        "render_modes": list(RENDER_MODES),
        "render_fps": 2,
        "autoreset_mode": AutoresetMode.NEXT_STEP,
    }
    envs: tuple[SubEnvironment, ...]

    def __init__(
        self,
        episodes: Episodes,
        action_space: gym.Space[Any],
        observation_space: gym.Space[Any],
        render_mode: str | None,
        full_info: bool,
        autoreset_mode: AutoresetMode | str,
        max_episode_steps: int | None,
    ) -> None:
        self.episodes = episodes
        self.simulator = episodes.simulator
        self.settings = episodes.settings
        self.num_envs = episodes.size
        self.render_mode = render_mode
        self.full_info = full_info

        mode_name = getattr(autoreset_mode, "value", autoreset_mode)
        require_choice("autoreset_mode", mode_name, [mode.value for mode in AutoresetMode])
        self.autoreset_mode = AutoresetMode(autoreset_mode)
        self.metadata = self.metadata | {"autoreset_mode": self.autoreset_mode}
        self.max_episode_steps: int | None = None
        if max_episode_steps not in (None, -1):  # -1 is how `gym.make` says that there is no limit
            self.max_episode_steps = limits.whole_number("max_episode_steps", max_episode_steps, least=1)

        self.single_action_space = action_space
        self.single_observation_space = observation_space
        self.action_space = batch_space(action_space, self.num_envs)
        self.observation_space = batch_space(observation_space, self.num_envs)
        self._steps = np.zeros(self.num_envs, dtype=np.int64)  # of each episode

    def reset(
        self, *, seed: int | Sequence[int | None] | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Any, Infos]:
        """Start an episode in each environment.

        Args:
            seed: A seed for each environment, or one seed `s`, which gives environment `i` the seed `s + i`.
            options: The options of the single environment, which hold for each episode that this call starts; and
                "reset_mask", True or False for each environment, to reset only some.

        Returns:
            The observations, stacked, and the infos as a dict of arrays.

        Raises:
            ProjectError: An option is unknown, or does not fit the project or the spaces.
        """
        options = dict(options or {})
        mask = options.pop("reset_mask", None)
        if seed is None:
            seed = [None] * self.num_envs
        elif isinstance(seed, int | np.integer):
            seed = range(int(seed), int(seed) + self.num_envs)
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
        self.simulator.observe()
        return self.episodes.observations(), self._infos(chosen, stepped=np.zeros_like(chosen))

    def step(self, actions: Any) -> tuple[Any, NDArray[np.float64], Flags, Flags, Infos]:
        """Step each environment, and reset those that have ended as `autoreset_mode` says.

        Args:
            actions: An action for each environment.

        Returns:
            The observations, rewards, terminations and truncations, stacked, and the infos as a dict of arrays.

        Raises:
            ProjectError: An action is not valid, or a planner of your own has failed. No episode has moved.
            gymnasium.error.ResetNeeded: There has been no `reset` yet.
        """
        simulator = self.simulator
        if len(simulator.projects) < self.num_envs:
            raise gym.error.ResetNeeded("no episodes are under way: call reset")
        decisions = self.decisions(actions)
        if self.autoreset_mode is AutoresetMode.NEXT_STEP:
            self._begin_anew(simulator.ended | self._is_out_of_steps())
        stepped = simulator.will_step()
        simulator.step(decisions)
        self._steps += stepped

        rewards = simulator.reward * stepped
        terminated = simulator.ended.copy()
        truncated = self._is_out_of_steps()
        if self.autoreset_mode is AutoresetMode.SAME_STEP:
            infos = self._reset_in_same_step(terminated | truncated)
        else:
            infos = self._infos(np.ones_like(stepped), stepped)
        return self.episodes.observations(), rewards, terminated, truncated, infos

    @abstractmethod
    def decisions(self, actions: Any) -> NDArray[Any]:
        """Check the actions, and turn them into what the simulator takes."""

    def render(self) -> tuple[Any, ...] | None:
        """Draw each environment's episode.

        Returns:
            A Gantt chart for each, as its `render_mode` says; None if none has one.
        """
        return self.call("render") if any(env.render_mode for env in self.envs) else None

    def call(self, name: str, *args: Any, **kwargs: Any) -> tuple[Any, ...]:
        """Call a method of each environment, such as "status", or read an attribute.

        Args:
            name: The name of the method or the attribute.
            *args: Passed to the method.
            **kwargs: Passed to the method.

        Returns:
            The result for each environment.
        """
        members = [getattr(env, name) for env in self.envs]
        if name == "planner":  # a planner of one's own is a setting, though it can be called
            return tuple(members)
        return tuple(member(*args, **kwargs) if callable(member) else member for member in members)

    def get_attr(self, name: str) -> tuple[Any, ...]:
        """Read an attribute of each environment.

        Args:
            name: The name of the attribute, or of one of the constructor's settings.

        Returns:
            The value for each environment.
        """
        return self.call(name)

    def set_attr(self, name: str, values: Any) -> None:
        """Set an attribute of each environment.

        Args:
            name: The name of the attribute. Of the settings, "true_rework_scale" can be set, and holds from each
                environment's next reset on; so can "render_mode".
            values: One value for all, or a list or tuple with a value for each. So a range is `[(low, high)] * n`.

        Raises:
            ProjectError: It is another setting, which is fixed when the batch is made.
        """
        if not isinstance(values, list | tuple):
            values = [values] * self.num_envs
        if len(values) != self.num_envs:
            raise ProjectError(f"expected one value or {self.num_envs}, but got {len(values)}")
        for env, value in zip(self.envs, values, strict=True):
            setattr(env, name, value)

    @property
    def np_random_seed(self) -> tuple[int, ...]:  # type: ignore[override]
        """The seed of each environment."""
        return self.get_attr("np_random_seed")

    def outcome(self, index: int) -> Schedule:
        """Say what happened in an episode that has just ended.

        Args:
            index: Which environment's, from 0.

        Returns:
            A `Schedule`, with each activity's mode, start, restarts and finish, and the costs.

        Raises:
            ProjectError: That episode has not ended, or has already been reset.
        """
        if index not in range(self.num_envs):
            raise ProjectError(f"there is no environment {index}; they count from 0 to {self.num_envs - 1}")
        return self.envs[index].outcome()

    def _is_out_of_steps(self) -> Flags:
        return self._steps >= (self.max_episode_steps or np.inf)

    def _begin(self, slot: int, options: Mapping[str, Any] | None = None) -> None:
        begin_with_options(self.episodes, slot, self.envs[slot].np_random, options)
        self._steps[slot] = 0

    def _begin_anew(self, chosen: Flags) -> None:
        slots = chosen.nonzero()[0].tolist()
        if slots:
            self.episodes.begin_many(slots, [self.envs[slot].np_random for slot in slots])
            self._steps[chosen] = 0

    def _reset_in_same_step(self, done: Flags) -> Infos:
        """Reset the episodes that are done, and return the infos, with their last observations and infos in them."""
        final: Infos = {}
        if done.any():
            observations = np.full(self.num_envs, None, dtype=object)
            for slot in np.flatnonzero(done).tolist():
                observations[slot] = self.episodes.observations(slot)
            final = {
                "final_obs": observations,
                "final_info": self._infos(done, stepped=done),
                "_final_obs": done.copy(),
                "_final_info": done.copy(),
            }
            self._begin_anew(done)
            self.simulator.observe()
        return self._infos(np.ones_like(done), stepped=~done) | final

    def _infos(self, shown: Flags, stepped: Flags) -> Infos:
        """The infos in Gymnasium's form: an array for each key, and under "_key" which environments have it."""
        infos: Infos = {}
        ended = stepped & self.simulator.ended
        # Each group lies within the one before, and has its keys and more.
        for group, has_stepped, has_ended in (shown, False, False), (stepped, True, False), (ended, True, True):
            members = np.count_nonzero(group)
            if not members:
                continue
            columns = self.episodes.info_columns(has_stepped or self.full_info, has_ended or self.full_info)
            for key, values in columns.items():
                if key not in infos:
                    if members < self.num_envs:
                        values[~group] = 0
                    infos[key] = values
                    infos[f"_{key}"] = group.copy()
        return infos


class _ReworkSubEnvironment(ReworkEpisode, SubEnvironment):
    def __init__(self, batch: ReworkVectorEnv, slot: int) -> None:
        super().__init__(batch, slot)
        self.actions = batch.actions


class ReworkVectorEnv(BatchedEnv):
    """Many episodes of `ReworkEnv`, stepped together in compiled code: `gym.make_vec("RCPSPRework-v0", num_envs)`.

    It gives what Gymnasium's `SyncVectorEnv` would give for the same seeds, on any number of threads. `ReworkEnv`
    describes the spaces, the rewards and the episodes. `call("status")` and the like ask each episode.

    Args:
        num_envs: How many episodes run side by side.
        project: A bundled name, a path, a `Project` or a family; or a list of those, of which each episode draws one.
        planner: "paper", "improved", "scenario", or a function that answers a `Subproblem`. A function is called for
            one episode after another, on the caller's thread.
        effort: Scales a built-in planner's work.
        action_mode: "scalar", "discrete" or "per_activity".
        base_multiplier: Multiplies what the action selects.
        max_action: The most that a continuous action selects.
        observation_mode: "summary" or "activities".
        render_mode: None, or "rgb_array" or "ansi" for a Gantt chart.
        workers: The number of threads; by default, one for each core.
        autoreset_mode: When an episode that has ended is reset: by the "NextStep", which ignores its action; in the
            "SameStep"; or, if "Disabled", only by `reset` with the option "reset_mask".
        max_episode_steps: Truncate each episode after so many steps.
        max_activities: The activities that the spaces have room for; by default, those of the largest project.
        max_links: The same for links.
        full_info: Give the infos the same keys on every step.
        true_rework_scale: Work is sent back with the stated chances times this, up to 1. A pair `(low, high)` draws it
            for each episode.
        observe_cost: End the summary with the cost so far.

    Attributes:
        metadata: What Gymnasium asks of an environment, such as its render modes.

    Raises:
        ProjectError: An argument is not valid, or a project cannot be read.
    """

    episodes: EpisodeBatch
    envs: tuple[_ReworkSubEnvironment, ...]

    def __init__(
        self,
        num_envs: int = 1,
        project: ProjectLike = "paper-1",
        planner: PlannerLike = "paper",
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
        true_rework_scale: ReworkScale = 1.0,
        observe_cost: bool = False,
    ) -> None:
        size = limits.whole_number("num_envs", num_envs, least=1)
        settings = EnvSettings(
            planner=planner,
            effort=effort,
            action_mode=action_mode,
            base_multiplier=base_multiplier,
            max_action=max_action,
            observation_mode=observation_mode,
            max_activities=max_activities,
            max_links=max_links,
            observe_cost=observe_cost,
        )
        episodes = EpisodeBatch(size, resolve_all(project), settings, workers, true_rework_scale=true_rework_scale)
        self.actions = actions_of(episodes)
        super().__init__(
            episodes,
            action_space=self.actions.space(),
            observation_space=rework_observation_space(episodes),
            render_mode=render_mode,
            full_info=full_info,
            autoreset_mode=autoreset_mode,
            max_episode_steps=max_episode_steps,
        )
        self.envs = tuple(_ReworkSubEnvironment(self, slot) for slot in range(size))

    def decisions(self, actions: Any) -> NDArray[np.float64]:
        """Check the actions, and turn them into a row of multipliers for each episode."""
        return self.actions.multipliers(actions, self.num_envs)

    def action_for(self, multiplier: ArrayLike) -> Any:
        """Find the batch of actions that selects some multipliers.

        Args:
            multiplier: One number for all the environments, or an entry for each.

        Returns:
            An element of the batch's action space.

        Raises:
            ProjectError: No action selects one of them.
        """
        wanted = np.asarray(multiplier, dtype=np.float64)
        if wanted.ndim == 0:
            action = np.asarray(self.actions.action_for(wanted))
            return np.repeat(action[None], self.num_envs, axis=0)
        if len(wanted) != self.num_envs:
            raise ProjectError(f"expected one multiplier or {self.num_envs}, but got {len(wanted)}")
        return np.stack([env.action_for(entry) for env, entry in zip(self.envs, wanted, strict=True)])
