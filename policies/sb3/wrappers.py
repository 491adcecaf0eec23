"""Putting the wrappers that a model was trained behind around another environment.

A training environment is a stack. From the inside out, it has our environment, Gymnasium's wrappers, a `VecEnv`, and
stable-baselines3's wrappers. `Wrappers` copies both kinds with their state, such as the running means of
`VecNormalize`, and builds the same stack on the environment that is to be scored.
"""

import inspect
import io
import pickle
from collections.abc import Mapping, Sequence
from typing import Any

import cloudpickle
import gymnasium as gym
import numpy as np

from rework_env.errors import ProjectError

# These change nothing that a model sees or does, so they are left out. An episode is scored to its end, whatever time
# limit it was trained with.
PASSIVE = {
    "Autoreset",
    "HumanRendering",
    "Monitor",
    "OrderEnforcing",
    "PassiveEnvChecker",
    "RecordEpisodeStatistics",
    "RecordVideo",
    "RenderCollection",
    "TimeLimit",
    "VecCheckNan",
    "VecMonitor",
    "VecVideoRecorder",
}
# The flags by which VecNormalize, and Gymnasium's NormalizeObservation and NormalizeReward, go on learning.
_LEARNING_FLAGS = ("training", "_update_running_mean")


class Wrappers:
    """A copy of a stack of wrappers, without the environment inside it.

    Args:
        stack: The environment, its Gymnasium wrappers, the `VecEnv`, and its wrappers, from the inside out.
        vec_env: Which of those is the `VecEnv`.
    """

    def __init__(self, stack: Sequence[Any], vec_env: Any) -> None:
        layers: list[Any] = []
        places: dict[int, int] = {}  # by a layer's id: its position among the layers that are kept
        for layer in stack:
            if type(layer).__name__ not in PASSIVE:
                layers.append(layer)
            places[id(layer)] = len(layers) - 1  # one that is left out stands for the one inside it

        self._vec_place = places[id(vec_env)]
        self._kinds = {place: type(layer) for place, layer in enumerate(layers) if place not in (0, self._vec_place)}
        # A wrapper may keep state for each environment of the batch. VecNormalize keeps none.
        vec_kinds = {kind.__name__ for place, kind in self._kinds.items() if place > self._vec_place}
        self._num_envs = 1 if vec_kinds <= {"VecNormalize"} else vec_env.num_envs

        buffer = io.BytesIO()
        pickler = _StackPickler(buffer, places)
        try:
            pickler.dump({place: _frozen_state(layers[place]) for place in self._kinds})
        except Exception as error:  # a user's wrapper may refuse in any way
            names = ", ".join(kind.__name__ for kind in self._kinds.values())
            raise ProjectError(f"its wrappers ({names}) cannot be copied: {type(error).__name__}: {error}") from error
        self._states = buffer.getvalue()
        self._classes = pickler.classes

    def __bool__(self) -> bool:
        return bool(self._kinds)

    def around(self, env: gym.Env[Any, Any]) -> gym.Env[Any, Any]:
        """Fresh copies of the wrappers, around this environment."""
        layers: dict[int, Any] = {place: object.__new__(kind) for place, kind in self._kinds.items()}
        layers[0] = env
        vec_env = OneEpisodeVecEnv(layers[self._vec_place - 1], self._num_envs)
        layers[self._vec_place] = vec_env
        states = _StackUnpickler(io.BytesIO(self._states), layers, self._classes).load()
        for place, state in states.items():
            if place > self._vec_place:
                state["num_envs"] = self._num_envs
                state["class_attributes"] = dict(inspect.getmembers(self._kinds[place]))  # as its __init__ would
            vars(layers[place]).update(state)

        outermost = layers[max(layers)]
        return vec_env.env if outermost is vec_env else ThroughVecWrappers(outermost, vec_env)


def _frozen_state(wrapper: Any) -> dict[str, Any]:
    """Its attributes, set so that scoring teaches it nothing."""
    state = {name: value for name, value in vars(wrapper).items() if name not in ("class_attributes", "_cached_spec")}
    return state | {flag: False for flag in _LEARNING_FLAGS if state.get(flag) is True}


class _StackPickler(cloudpickle.Pickler):  # type: ignore[misc]
    """Writes a layer of the stack as its place, wherever it is referred to: in a wrapper's lambda too.

    Classes are kept aside. Unpickling one that a notebook defined would define it anew.
    """

    def __init__(self, file: io.BytesIO, places: Mapping[int, int]) -> None:
        super().__init__(file)
        self._places = places
        self.classes: list[type] = []

    def persistent_id(self, item: object) -> tuple[str, int] | None:
        if isinstance(item, type):
            self.classes.append(item)
            return "class", len(self.classes) - 1
        if id(item) in self._places:
            return "layer", self._places[id(item)]
        return None


class _StackUnpickler(pickle.Unpickler):
    def __init__(self, file: io.BytesIO, layers: Mapping[int, Any], classes: Sequence[type]) -> None:
        super().__init__(file)
        self._kept: dict[str, Any] = {"layer": layers, "class": classes}

    def persistent_load(self, reference: tuple[str, int]) -> Any:
        kind, index = reference
        return self._kept[kind][index]


class OneEpisodeVecEnv:
    """One environment, as stable-baselines3's wrappers expect a `VecEnv` to be.

    It shows the same episode in each of its rows. Unlike a real one, it does not begin another when that ends.
    """

    render_mode = None

    def __init__(self, env: Any, num_envs: int = 1) -> None:
        self.env = env
        self.num_envs = num_envs
        self.reset_arguments: dict[str, Any] = {}
        self.ending = (False, False)  # whether the last step terminated the episode, and whether it truncated it
        self.info: dict[str, Any] = {}

    @property
    def observation_space(self) -> Any:
        return self.env.observation_space

    @property
    def action_space(self) -> Any:
        return self.env.action_space

    def reset(self) -> Any:
        observation, self.info = self.env.reset(**self.reset_arguments)
        return self._in_each_row(observation, self.observation_space)

    def step_async(self, actions: Any) -> None:
        self._action = actions[0]

    def step_wait(self) -> tuple[Any, Any, Any, list[dict[str, Any]]]:
        observation, reward, terminated, truncated, self.info = self.env.step(self._action)
        self.ending = (terminated, truncated)
        rewards = np.full(self.num_envs, reward, dtype=np.float32)
        dones = np.zeros(self.num_envs, dtype=bool)  # or a wrapper would take the observation for a new episode's
        infos = [dict(self.info) for _ in range(self.num_envs)]
        return self._in_each_row(observation, self.observation_space), rewards, dones, infos

    def get_attr(self, attr_name: str, indices: Any = None) -> list[Any]:
        count = self.num_envs if indices is None else np.size(indices)
        return [self.env.get_wrapper_attr(attr_name)] * count

    def env_method(self, method_name: str, *arguments: Any, indices: Any = None, **keywords: Any) -> list[Any]:
        methods = self.get_attr(method_name, indices)
        return [methods[0](*arguments, **keywords)] * len(methods)

    def getattr_depth_check(self, name: str, already_found: bool) -> None:
        """A wrapper asks this before it looks for an attribute here. None says that the name is not ambiguous."""

    def _in_each_row(self, observation: Any, space: Any) -> Any:
        if isinstance(observation, Mapping):
            return {key: self._in_each_row(observation[key], space[key]) for key in space}
        return np.repeat(np.asarray(observation, dtype=space.dtype)[None], self.num_envs, axis=0)


class ThroughVecWrappers(gym.Wrapper[Any, Any, Any, Any]):
    """A Gymnasium environment again, whose observations and actions pass through stable-baselines3's wrappers."""

    def __init__(self, outermost: Any, vec_env: OneEpisodeVecEnv) -> None:
        super().__init__(vec_env.env)
        self._outermost = outermost
        self._vec_env = vec_env
        self.observation_space = outermost.observation_space
        self.action_space = outermost.action_space

    def reset(self, *, seed: int | None = None, options: dict[str, Any] | None = None) -> tuple[Any, dict[str, Any]]:
        self._vec_env.reset_arguments = {"seed": seed, "options": options}
        return _first_row(self._outermost.reset()), self._vec_env.info

    def step(self, action: Any) -> tuple[Any, float, bool, bool, dict[str, Any]]:
        actions = np.repeat(np.asarray(action)[None], self._vec_env.num_envs, axis=0)
        observations, rewards, _, infos = self._outermost.step(actions)
        terminated, truncated = self._vec_env.ending
        return _first_row(observations), float(rewards[0]), terminated, truncated, infos[0]


def _first_row(observations: Any) -> Any:
    if isinstance(observations, Mapping):
        return {key: rows[0].copy() for key, rows in observations.items()}
    return observations[0].copy()
