"""Write a policy, and compare it with the best constant on the same episodes.

python examples/own_policy.py [EPISODES]
rework evaluate --policy best-constant --policy examples/own_policy.py:Cautious
"""

import sys

import numpy as np
from numpy.typing import NDArray

import policies
from rework_env import SUMMARY_FEATURES, ReworkEnv

TIME_LEFT = SUMMARY_FEATURES.index("time_left")


class Cautious:
    """Pads more near the end, when few activities are left in which to buy time back."""

    name = "cautious"

    def act(self, obs: NDArray[np.float32], env: ReworkEnv) -> object:
        return env.action_for(2.4 if obs[TIME_LEFT] < 0.3 else 1.4)


if __name__ == "__main__":
    episodes = int(sys.argv[1]) if len(sys.argv) > 1 else 1000
    print(policies.evaluate("paper-2", ["best-constant", Cautious()], episodes))
