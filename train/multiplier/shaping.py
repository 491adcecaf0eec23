"""The batch as `rework train` learns from it: on seeds of its own, and with shaped rewards."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray
from stable_baselines3.common.vec_env import VecEnvWrapper

from rework_env import SUMMARY_FEATURES
from train.sb3 import BatchVecEnv

_COST_LEFT = SUMMARY_FEATURES.index("cost_left")
_REWARD_SCALE = 10.0  # brings a step's reward, as a share of the project's cost, to about 1
_FIRST_SEED = 2**64  # above those of validation and of `evaluate`


class TrainingBatch(BatchVecEnv):
    """A batch whose episodes no other run, and no evaluation, meets."""

    def seed(self, seed: int | None = None) -> Sequence[int | None]:
        # Not seed + i, with which runs 0 and 1 would share nearly all their episodes, and an evaluation's too.
        draws = np.random.SeedSequence(seed).generate_state(self.num_envs, np.uint64).tolist()
        self._seeds = [_FIRST_SEED + draw for draw in draws]
        return self._seeds


class ShapedRewards(VecEnvWrapper):
    """Potential-based reward shaping (Ng, Harada and Russell, 1999), in units of the project's typical cost.

    The potential is minus the planned cost to come. Such shaping changes no policy's rank, and it spares the critic
    from learning what the plan already says.
    """

    def __init__(self, envs: BatchVecEnv, gamma: float = 1.0) -> None:
        super().__init__(envs)
        self._projects = envs.batch.simulator.projects
        self._gamma = gamma

    def reset(self) -> Any:
        observations = self.venv.reset()
        self._note(observations)
        return observations

    def step_wait(self) -> tuple[Any, NDArray[Any], NDArray[Any], list[dict[str, Any]]]:
        observations, rewards, ended, infos = self.venv.step_wait()
        scaled = rewards / self._typical_cost
        cost_left_before = self._cost_left
        self._note(observations)
        cost_left_after = self._cost_left * ~ended  # where an episode ended, the observation is the next one's
        shaped = scaled + cost_left_before - self._gamma * cost_left_after
        return observations, _REWARD_SCALE * shaped, ended, infos

    def _note(self, observations: Any) -> None:
        summary = observations["summary"] if isinstance(observations, dict) else observations
        self._cost_left = summary[:, _COST_LEFT]
        self._typical_cost = np.array([self._projects[slot].typical_cost for slot in range(self.num_envs)])
