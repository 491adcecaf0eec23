"""The compiled batch as a stable-baselines3 `VecEnv`, which resets an episode in the step that ends it."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from gymnasium.vector import AutoresetMode
from numpy.typing import NDArray
from stable_baselines3.common.vec_env import VecEnv, VecEnvWrapper

from rework_env import SUMMARY_FEATURES, ReworkVectorEnv

_COST_LEFT = SUMMARY_FEATURES.index("cost_left")
_REWARD_SCALE = 10.0


class BatchAdapter(VecEnv):
    """Takes the arguments of `gym.make_vec`. Rewards are the environment's own."""

    def __init__(self, num_envs: int, **settings: Any) -> None:
        self.batch = ReworkVectorEnv(num_envs, autoreset_mode=AutoresetMode.DISABLED, **settings)
        super().__init__(num_envs, self.batch.single_observation_space, self.batch.single_action_space)
        self._lengths = np.zeros(num_envs, dtype=int)

    def seed(self, seed: int | None = None) -> Sequence[int | None]:
        # Not seed + i, with which runs 0 and 1 would share nearly all their episodes, and an evaluation's too.
        self._seeds = [
            2**64 + bits for bits in np.random.SeedSequence(seed).generate_state(self.num_envs, np.uint64).tolist()
        ]
        return self._seeds

    def reset(self) -> Any:
        observations, _ = self.batch.reset(seed=self._seeds)
        self._reset_seeds()
        self._lengths[:] = 0
        return observations

    def step_async(self, actions: NDArray[Any]) -> None:
        self._actions = actions

    def step_wait(self) -> tuple[Any, NDArray[Any], NDArray[Any], list[dict[str, Any]]]:
        observations, rewards, ended, _, columns = self.batch.step(self._actions)
        self._lengths += 1
        infos: list[dict[str, Any]] = [{} for _ in range(self.num_envs)]
        for slot in np.flatnonzero(ended).tolist():
            info = infos[slot] = {key: values[slot] for key, values in columns.items() if not key.startswith("_")}
            last = (
                {k: v[slot] for k, v in observations.items()} if isinstance(observations, dict) else observations[slot]
            )
            info |= {"terminal_observation": last, "episode": {"r": -info["total_cost"], "l": int(self._lengths[slot])}}
        if ended.any():
            observations, _ = self.batch.reset(options={"reset_mask": ended})
            self._lengths[ended] = 0
        return observations, rewards, ended, infos

    def close(self) -> None:
        self.batch.close()

    def get_attr(self, attr_name: str, indices: Any = None) -> list[Any]:
        return [getattr(self.batch, attr_name) for _ in self._get_indices(indices)]

    def set_attr(self, attr_name: str, value: Any, indices: Any = None) -> None:
        setattr(self.batch, attr_name, value)

    def env_method(self, method_name: str, *method_args: Any, indices: Any = None, **method_kwargs: Any) -> list[Any]:
        raise NotImplementedError("the batch has no separate environments to call; use `.batch`")

    def env_is_wrapped(self, wrapper_class: Any, indices: Any = None) -> list[bool]:
        return [False for _ in self._get_indices(indices)]


class ShapedRewards(VecEnvWrapper):
    """Rewards of about 1 on any project, with the planned cost to come as a potential.

    A potential changes no policy's rank. It spares the critic from learning what the plan already says.
    """

    def __init__(self, adapter: BatchAdapter) -> None:
        super().__init__(adapter)
        self._projects = adapter.batch.face.simulator.projects

    def reset(self) -> Any:
        observations = self.venv.reset()
        self._note(observations)
        return observations

    def step_wait(self) -> tuple[Any, NDArray[Any], NDArray[Any], list[dict[str, Any]]]:
        observations, rewards, ended, infos = self.venv.step_wait()
        shaped = rewards / self._typical_cost + self._cost_left
        self._note(observations)
        return observations, _REWARD_SCALE * (shaped - self._cost_left * ~ended), ended, infos

    def _note(self, observations: Any) -> None:
        self._cost_left = (observations["summary"] if isinstance(observations, dict) else observations)[:, _COST_LEFT]
        self._typical_cost = np.array([self._projects[slot].typical_cost for slot in range(self.num_envs)])
