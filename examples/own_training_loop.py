"""Train without torch: an evolution strategy for a linear policy, on the compiled batch.

python examples/own_training_loop.py [ROUNDS]
"""

import sys

import gymnasium as gym
import numpy as np
from gymnasium.vector import VectorEnv
from numpy.typing import NDArray

from rework_env import SUMMARY_FEATURES

FEATURES = [SUMMARY_FEATURES.index(name) for name in ("day", "risky_share", "time_to_buy")]
EPISODES, NOISE, RATE = 128, 0.1, 2e-4


def mean_cost(envs: VectorEnv, weights: NDArray[np.float64], seed: int) -> float:
    """One episode in each environment. A seed fixes the luck, so two sets of weights can meet the same."""
    obs, _ = envs.reset(seed=seed)
    cost, under_way = 0.0, np.ones(envs.num_envs, dtype=bool)
    while under_way.any():
        actions = weights[0] + obs[:, FEATURES] @ weights[1:]
        obs, rewards, terminated, _, _ = envs.step(actions[:, None])
        cost -= rewards[under_way].sum()
        under_way &= ~terminated
    return cost / envs.num_envs


def main(rounds: int) -> None:
    envs = gym.make_vec("RCPSPRework-v0", EPISODES, project="paper-2", autoreset_mode="Disabled")
    random, start = np.random.default_rng(0), np.array([-0.5, 0.0, 0.0, 0.0])  # a constant multiplier of 0.5
    weights = start.copy()
    for done in range(rounds):
        step, seed = NOISE * random.normal(size=len(weights)), EPISODES * (done + 1)
        slope = (mean_cost(envs, weights + step, seed) - mean_cost(envs, weights - step, seed)) / NOISE
        weights -= RATE * (1 - done / rounds) * slope * step
    before, after = (mean_cost(envs, each, seed=0) for each in (start, weights))
    print(f"Mean cost on seeds not trained on: {before:,.0f} before, {after:,.0f} after")


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 60)
