"""The critic. Unlike the policy it is told the episode's luck, which no action can change.

So it is a valid baseline, and takes the verdicts, three quarters of the variance, out of the advantages.
It is not part of a saved policy.
"""

from typing import Any

import numpy as np
import torch
from numpy.typing import NDArray
from stable_baselines3.common.callbacks import BaseCallback
from torch import Tensor, nn

from rework_env import SUMMARY_FEATURES
from rework_env.simulation.episodes.simulator import Simulator
from rework_env.simulation.features import LUCK_FEATURES

_WIDTH = 64
_LEARNING_RATE = 2e-3
_UPDATES = 16  # for each rollout


class Critic(BaseCallback):
    """Replaces stable-baselines3's values after each rollout, and then learns from that rollout."""

    def __init__(self, simulator: Simulator) -> None:
        super().__init__()
        self._simulator, self._seen = simulator, list[NDArray[np.float32]]()
        inputs = len(SUMMARY_FEATURES) + len(LUCK_FEATURES)
        self._network = nn.Sequential(
            nn.BatchNorm1d(inputs, eps=4e-4, momentum=None, affine=False),
            *(nn.Linear(inputs, _WIDTH), nn.SiLU(), nn.Linear(_WIDTH, _WIDTH), nn.SiLU(), nn.Linear(_WIDTH, 1)),
        )
        self._optimizer = torch.optim.Adam(self._network.parameters(), _LEARNING_RATE)

    def state(self) -> dict[str, Any]:
        return {"network": self._network.state_dict(), "optimizer": self._optimizer.state_dict()}

    def restore(self, state: dict[str, Any]) -> None:
        self._network.load_state_dict(state["network"])
        self._optimizer.load_state_dict(state["optimizer"])

    def _on_rollout_start(self) -> None:
        self._seen.clear()
        self._on_step()

    def _on_step(self) -> bool:
        self._seen.append(np.hstack([self._simulator.summary, self._simulator.luck_ahead()]))
        return True

    def _on_rollout_end(self) -> None:
        seen, rollout = torch.as_tensor(np.stack(self._seen)), self.locals["rollout_buffer"]
        with torch.no_grad():
            self._network[0].train()(seen.flatten(0, 1))  # updates the running mean and variance of the inputs
            values = self._network.eval()(seen.flatten(0, 1)).reshape(seen.shape[:2])
        rollout.values[:] = values[:-1].numpy()
        rollout.compute_returns_and_advantage(values[-1], self.locals["dones"])
        self.logger.record("train/advantage_std", float(rollout.advantages.std()))
        self._learn(seen[:-1].flatten(0, 1), torch.as_tensor(rollout.returns).flatten())

    def _learn(self, inputs: Tensor, returns: Tensor) -> None:
        for rows in torch.randperm(len(returns)).chunk(_UPDATES):
            self._optimizer.zero_grad()
            nn.functional.mse_loss(self._network(inputs[rows])[:, 0], returns[rows]).backward()
            self._optimizer.step()
