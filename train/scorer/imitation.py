"""DAgger for the scorer.

The teacher takes far longer to give a label than the network takes to learn it, and the labels are noisy. So each
episode has a project of its own, every state is kept, and most of the learning is done at the end, on all alike.
"""

from collections import deque
from collections.abc import Sequence

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor

from rework_env.generator import ProjectGenerator
from rework_env.model.project import Project
from rework_env.simulation.compile.project import CompiledProject
from rework_env.simulation.episodes.actions import ActionTable
from rework_env.simulation.episodes.dispatch import DispatchBatch
from rework_env.simulation.settings import DispatchSettings, ReworkScale
from rework_torch.scorer import Scorer
from train.dagger import MINIBATCH, STEPS_PER_ROUND, Dagger

TEACHER_EFFORT = 0.25
ENVS = 128
LEARNING_RATE = 3e-3  # at the start of each fit, within which it falls to 0
WEIGHT_DECAY = 0.06  # strong, or the network learns the labels' noise
FINAL_EPOCHS = 14  # over all the labelled states, after the last has been gathered
_MOST_ACTIVITIES = 40  # the teacher's time grows with the square of a project's size
_MOST_DRAWS = 10  # in search of such a project
_MOST_ROUNDS_KEPT = 500  # a million states, or 2 GB
_LEAST_PROB = 1e-4  # bounds the loss of a label that the network finds absurd


class ScorerImitation(Dagger):
    """Teaches the scorer the teacher's choices, in the states that play leads to."""

    def __init__(
        self,
        network: Scorer,
        projects: Sequence[Project | ProjectGenerator],
        true_rework_scale: ReworkScale,
        seed: int,
        workers: int | None,
    ) -> None:
        episodes = DispatchBatch(
            ENVS, projects, DispatchSettings(), workers, TEACHER_EFFORT, true_rework_scale=true_rework_scale
        )
        optimizer = torch.optim.AdamW(network.parameters(), weight_decay=WEIGHT_DECAY, fused=True)
        super().__init__(network, optimizer, episodes, seed)
        # An entry for each step of the batch: its legal actions, and which of those the teacher would take.
        self._dataset: deque[tuple[ActionTable, NDArray[np.bool_]]] = deque(maxlen=_MOST_ROUNDS_KEPT * STEPS_PER_ROUND)

    def draw_project(self) -> CompiledProject:
        """A small project, or a large one if that is all that there seems to be."""
        for _ in range(_MOST_DRAWS):
            project = super().draw_project()
            if project.sizes.activities <= _MOST_ACTIVITIES:
                break
        return project

    def label_and_act(self, steps_done: int) -> NDArray[np.int64]:
        simulator = self.episodes.simulator
        table = simulator.action_table(np.arange(ENVS))
        is_advised = simulator.advice()[table.state, table.action]
        self._dataset.append((table, is_advised))
        with torch.no_grad():
            log_probs = self.network(table).numpy()
        return table.action[table.best(self.perturbed(log_probs))]

    def fit(self, updates: int, steps_done: int = 0) -> None:
        tables, labels = zip(*self._dataset, strict=True)
        table = ActionTable.join(tables)
        is_advised = np.concatenate(labels)
        for learning_rate in np.linspace(LEARNING_RATE, 0, updates, endpoint=False).tolist():
            minibatch, rows = table.of_states(self.rng.integers(len(table.outlooks), size=MINIBATCH))
            self.descend(self._loss(minibatch, is_advised[rows]), learning_rate)

    def finish(self) -> None:
        states = len(self._dataset) * ENVS
        self.fit(FINAL_EPOCHS * states // MINIBATCH)

    def _loss(self, table: ActionTable, is_advised: NDArray[np.bool_]) -> Tensor:
        advised_probs = self.network(table).exp() * torch.from_numpy(is_advised)
        label_prob = torch.zeros(MINIBATCH).index_add_(0, torch.from_numpy(table.state), advised_probs)
        return -(label_prob + _LEAST_PROB).log().mean()
