"""DAgger for the graph network. The latest labelled states are kept in a ring buffer, at half precision."""

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor

from rework_env.simulation.episodes.dispatch import DispatchBatch
from rework_torch.graph import GraphNetwork
from train.dagger import MINIBATCH, Dagger

TEACHER_EFFORT = 0.1
LEARNING_RATE = 2e-3  # at first; it falls linearly, to a floor
WEIGHT_DECAY = 0.01
_LEAST_RATE_SHARE = 0.02  # of the learning rate, which falls linearly until it reaches this
_MOST_STATES_KEPT = 300_000
_TEACHER_LEADS = 20_000  # the first so many steps follow the teacher, while the learner's own states are of no interest
_MASKED_LOGIT = -1e9  # gives an action that is not allowed a probability of 0


class GraphImitation(Dagger):
    """Teaches the graph network the teacher's choices, in the states that play leads to."""

    def __init__(self, network: GraphNetwork, episodes: DispatchBatch, total_steps: int, seed: int) -> None:
        optimizer = torch.optim.AdamW(network.parameters(), weight_decay=WEIGHT_DECAY)
        super().__init__(network, optimizer, episodes, seed)
        self._total_steps = total_steps
        self._dataset: dict[str, Tensor] = {}  # the parts of the observations, and the masks "legal" and "advised"
        self._states_seen = 0

    def label_and_act(self, steps_done: int) -> NDArray[np.int64]:
        simulator = self.episodes.simulator
        arrays = self.episodes.observations() | {"legal": simulator.legal.copy(), "advised": simulator.advice()}
        states = {key: torch.from_numpy(values) for key, values in arrays.items()}
        self._keep(states)

        allowed = states["advised" if steps_done < _TEACHER_LEADS else "legal"]
        with torch.no_grad():
            logits = self._logits(states).masked_fill(~allowed, _MASKED_LOGIT).numpy()
        return self.perturbed(logits).argmax(axis=1)

    def fit(self, updates: int, steps_done: int) -> None:
        learning_rate = LEARNING_RATE * max(1 - steps_done / self._total_steps, _LEAST_RATE_SHARE)
        for _ in range(updates):
            rows = self.rng.integers(min(self._states_seen, _MOST_STATES_KEPT), size=MINIBATCH)
            self.descend(self._loss(torch.from_numpy(rows)), learning_rate)

    def _keep(self, states: dict[str, Tensor]) -> None:
        rows = (self._states_seen + torch.arange(self.episodes.size)) % _MOST_STATES_KEPT
        for key, values in states.items():
            stored = values.half() if values.is_floating_point() else values
            if key not in self._dataset:
                self._dataset[key] = torch.empty((_MOST_STATES_KEPT, *stored.shape[1:]), dtype=stored.dtype)
            self._dataset[key][rows] = stored
        self._states_seen += self.episodes.size

    def _loss(self, rows: Tensor) -> Tensor:
        minibatch = {}
        for key, stored in self._dataset.items():
            minibatch[key] = stored[rows].float() if stored.is_floating_point() else stored[rows]
        logits = self._logits(minibatch)
        log_legal_total = logits.masked_fill(~minibatch["legal"], _MASKED_LOGIT).logsumexp(1)
        log_advised_total = logits.masked_fill(~minibatch["advised"], _MASKED_LOGIT).logsumexp(1)
        return (log_legal_total - log_advised_total).mean()

    def _logits(self, states: dict[str, Tensor]) -> Tensor:
        return self.network(states)[:, :-1]  # the last output is the value
