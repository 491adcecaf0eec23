"""The compiled batch as a stable-baselines3 `VecEnv`."""

from __future__ import annotations

import time
from collections.abc import Sequence
from typing import Any

import numpy as np
from gymnasium.vector import AutoresetMode
from numpy.typing import NDArray

from rework_env import DispatchVectorEnv, ReworkVectorEnv
from rework_env.errors import import_extra, require_choice

import_extra("stable_baselines3", "train")  # says what to install
from stable_baselines3.common.monitor import Monitor  # noqa: E402
from stable_baselines3.common.vec_env import VecEnv  # noqa: E402

__all__ = ["make_vec_env"]

Info = dict[str, Any]
_BATCHES: dict[str, Any] = {"rework": ReworkVectorEnv, "dispatch": DispatchVectorEnv}


def make_vec_env(n_envs: int = 1, *, seed: int | None = None, **settings: Any) -> BatchVecEnv:
    """`n_envs` episodes, stepped together in compiled code. `settings` are the arguments of `gym.make_vec`.

    With `env="dispatch"` they are of RCPSPDispatch-v0, and sb3-contrib's MaskablePPO finds their masks.

    It gives what stable-baselines3's own `make_vec_env` would for the same seed, `Monitor`'s statistics included.
    """
    envs = BatchVecEnv(n_envs, **settings)
    envs.seed(seed)
    return envs


class BatchVecEnv(VecEnv):
    """An episode is reset in the step that ends it. Rewards are the environment's own."""

    def __init__(self, num_envs: int, env: str = "rework", **settings: Any) -> None:
        require_choice("environment", env, _BATCHES)
        self.batch = _BATCHES[env](num_envs, autoreset_mode=AutoresetMode.DISABLED, **settings)
        super().__init__(self.batch.num_envs, self.batch.single_observation_space, self.batch.single_action_space)
        self.metadata["render_fps"] = self.batch.metadata["render_fps"]
        self._returns, self._lengths = np.zeros(self.num_envs), np.zeros(self.num_envs, dtype=int)
        self._created = time.time()

    def reset(self) -> Any:
        observations, columns = self.batch.reset_each(self._seeds, self._options)
        self.reset_infos = _by_environment(columns, self.num_envs)
        self._reset_seeds()
        self._reset_options()
        self._returns[:], self._lengths[:] = 0, 0
        return observations

    def step_async(self, actions: NDArray[Any]) -> None:
        self._actions = actions

    def step_wait(self) -> tuple[Any, NDArray[Any], NDArray[Any], list[Info]]:
        observations, rewards, terminated, truncated, columns = self.batch.step(self._actions)
        self._returns += rewards
        self._lengths += 1
        infos, done = _by_environment(columns, self.num_envs), terminated | truncated
        for info, cut_short in zip(infos, (truncated & ~terminated).tolist(), strict=True):
            info["TimeLimit.truncated"] = cut_short
        if done.any():
            observations = self._begin_anew(done, infos)
        return observations, rewards.astype(np.float32), done, infos

    def _begin_anew(self, done: NDArray[np.bool_], infos: list[Info]) -> Any:
        slots, seconds = np.flatnonzero(done).tolist(), round(time.time() - self._created, 6)
        for slot in slots:
            infos[slot]["terminal_observation"] = self.batch.face.episodes.observations(slot)
            episode_return, length = round(float(self._returns[slot]), 6), int(self._lengths[slot])
            infos[slot]["episode"] = {"r": episode_return, "l": length, "t": seconds}
        observations, columns = self.batch.reset(options={"reset_mask": done})
        reset_infos = _by_environment(columns, self.num_envs)
        for slot in slots:
            self.reset_infos[slot] = reset_infos[slot]
        self._returns[done], self._lengths[done] = 0, 0
        return observations

    def get_images(self) -> Sequence[NDArray[Any] | None]:
        return self.env_method("render") if self.render_mode == "rgb_array" else [None] * self.num_envs

    def close(self) -> None:
        self.batch.close()

    def get_attr(self, attr_name: str, indices: Any = None) -> list[Any]:
        return [getattr(self.batch.envs[slot], attr_name) for slot in self._get_indices(indices)]

    def set_attr(self, attr_name: str, value: Any, indices: Any = None) -> None:
        for slot in self._get_indices(indices):
            setattr(self.batch.envs[slot], attr_name, value)

    def env_method(self, method_name: str, *method_args: Any, indices: Any = None, **method_kwargs: Any) -> list[Any]:
        return [method(*method_args, **method_kwargs) for method in self.get_attr(method_name, indices)]

    def env_is_wrapped(self, wrapper_class: Any, indices: Any = None) -> list[bool]:
        return [wrapper_class is Monitor for _ in self._get_indices(indices)]


def _by_environment(columns: Info, count: int) -> list[Info]:
    """From Gymnasium's one dict of arrays to a dict for each environment."""
    infos: list[Info] = [{} for _ in range(count)]
    for key, values in columns.items():
        if not key.startswith("_"):
            entries = values.tolist() if values.ndim == 1 else values
            for slot in np.flatnonzero(columns[f"_{key}"]).tolist():
                infos[slot][key] = entries[slot]
    return infos
