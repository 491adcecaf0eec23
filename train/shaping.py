"""The batch as `rework train` learns from it: on seeds of its own, and with shaped rewards."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray
from stable_baselines3.common.vec_env import VecEnvWrapper

from rework_env import SUMMARY_FEATURES
from train.sb3 import BatchVecEnv

_COST_LEFT = SUMMARY_FEATURES.index("cost_left")
_REWARD_SCALE = 10.0


class TrainingBatch(BatchVecEnv):
    def seed(self, seed: int | None = None) -> Sequence[int | None]:
        # Not seed + i, with which runs 0 and 1 would share nearly all their episodes, and an evaluation's too.
        self._seeds = [
            2**64 + bits for bits in np.random.SeedSequence(seed).generate_state(self.num_envs, np.uint64).tolist()
        ]
        return self._seeds


class ShapedRewards(VecEnvWrapper):
    """Rewards of about 1 on any project, with the planned cost to come as a potential.

    A potential changes no policy's rank. It spares the critic from learning what the plan already says.
    """

    def __init__(self, adapter: BatchVecEnv) -> None:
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
