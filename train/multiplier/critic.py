"""The critic of a run on RCPSPRework-v0, which takes the place of stable-baselines3's value head.

It is an asymmetric critic. Unlike the policy, it is told what the episode's scenario has in store. No action can
change that, so it is a valid baseline, and it takes the verdicts, three quarters of the variance, out of the
advantages. It is not part of a saved policy.
"""

import numpy as np
import torch
from numpy.typing import NDArray
from stable_baselines3.common.callbacks import BaseCallback
from torch import Tensor, nn

from rework_env import SUMMARY_FEATURES
from rework_env.simulation.episodes.simulator import Simulator
from rework_env.simulation.features import FORESIGHT_FEATURES
from train.checkpoint import StateDict

LEARNING_RATE = 2e-3
UPDATES_PER_ROLLOUT = 16
_WIDTH = 64  # of the hidden layers
_LEAST_VARIANCE = 4e-4  # a feature that hardly varies at first must not be blown up when it does


class Critic(BaseCallback):
    """After each rollout, it puts its own values in the buffer, has GAE computed again, and then learns."""

    def __init__(self, simulator: Simulator) -> None:
        super().__init__()
        self._simulator = simulator
        self._inputs: list[NDArray[np.float32]] = []  # of each step of the rollout, and of the state after the last
        features = len(SUMMARY_FEATURES) + len(FORESIGHT_FEATURES)
        self._standardise = nn.BatchNorm1d(features, eps=_LEAST_VARIANCE, momentum=None, affine=False)
        self._network = nn.Sequential(
            self._standardise,
            nn.Linear(features, _WIDTH),
            nn.SiLU(),
            nn.Linear(_WIDTH, _WIDTH),
            nn.SiLU(),
            nn.Linear(_WIDTH, 1),
        )
        self._optimizer = torch.optim.Adam(self._network.parameters(), LEARNING_RATE)

    def state(self) -> StateDict:
        return {"network": self._network.state_dict(), "optimizer": self._optimizer.state_dict()}

    def restore(self, state: StateDict) -> None:
        self._network.load_state_dict(state["network"])
        self._optimizer.load_state_dict(state["optimizer"])

    def _on_rollout_start(self) -> None:
        self._inputs.clear()
        self._on_step()

    def _on_step(self) -> bool:
        self._inputs.append(np.hstack([self._simulator.summary, self._simulator.foresight()]))
        return True

    def _on_rollout_end(self) -> None:
        inputs = torch.as_tensor(np.stack(self._inputs))  # by step, environment and feature
        with torch.no_grad():
            self._standardise.train()
            self._standardise(inputs.flatten(0, 1))  # updates the running mean and variance
            self._standardise.eval()
            values = self._network(inputs.flatten(0, 1)).reshape(inputs.shape[:2])

        buffer = self.locals["rollout_buffer"]
        buffer.values[:] = values[:-1].numpy()
        buffer.compute_returns_and_advantage(last_values=values[-1], dones=self.locals["dones"])
        self.logger.record("train/advantage_std", float(buffer.advantages.std()))
        self._fit(inputs[:-1].flatten(0, 1), torch.as_tensor(buffer.returns).flatten())

    def _fit(self, inputs: Tensor, returns: Tensor) -> None:
        for rows in torch.randperm(len(returns)).chunk(UPDATES_PER_ROLLOUT):
            value_loss = nn.functional.mse_loss(self._network(inputs[rows])[:, 0], returns[rows])
            self._optimizer.zero_grad()
            value_loss.backward()
            self._optimizer.step()
