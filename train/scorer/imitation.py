"""Imitating the scenario planner on the states that the learner itself reaches (DAgger). All of them are kept."""

from collections.abc import Sequence

import numpy as np
import torch
from numpy.typing import NDArray

from rework_env.generator import ProjectGenerator
from rework_env.model.project import Project
from rework_env.simulation.episodes.actions import ActionTable
from rework_env.simulation.episodes.dispatch import DispatchBatch
from rework_env.simulation.settings import DispatchSettings
from rework_torch.scorer import Scorer

TEACHER_EFFORT = 0.2
_MOST_ACTIVITIES = 40  # the teacher's time grows with the square of the size
_ENVS, _STEPS_A_ROUND, _MINIBATCH, _REUSE = 128, 16, 256, 24
_MOST_ROUNDS_KEPT = 250
_LEARNING_RATE = 3e-3


class Imitation:
    def __init__(
        self, network: Scorer, projects: Sequence[Project | ProjectGenerator], seed: int, workers: int | None
    ) -> None:
        small = [each for each in projects if isinstance(each, Project) and len(each.activities) <= _MOST_ACTIVITIES]
        self._network, self._random = network, np.random.default_rng(seed)
        self._episodes = DispatchBatch(_ENVS, small or projects, DispatchSettings(), workers, TEACHER_EFFORT)
        self._optimizer = torch.optim.AdamW(network.parameters(), _LEARNING_RATE, weight_decay=0.03)
        self._kept: list[tuple[ActionTable, NDArray[np.bool_]]] = []

    def round(self, share_done: float) -> int:
        """Play a little, learn from all that has been seen, and return the number of steps played."""
        self._kept += [self._play() for _ in range(_STEPS_A_ROUND)]
        tables, advice = zip(*self._kept[-_MOST_ROUNDS_KEPT * _STEPS_A_ROUND :], strict=True)
        table, advised, steps = ActionTable.join(tables), np.concatenate(advice), _STEPS_A_ROUND * _ENVS
        self._optimizer.param_groups[0]["lr"] = _LEARNING_RATE * max(1 - share_done, 0.02)
        for _ in range(_REUSE * steps // _MINIBATCH):
            batch, rows = table.of_states(self._random.integers(len(table.outlooks), size=_MINIBATCH))
            self._learn(batch, advised[rows])
        return steps

    def _play(self) -> tuple[ActionTable, NDArray[np.bool_]]:
        episodes, simulator = self._episodes, self._episodes.simulator
        for slot in np.flatnonzero(simulator.ended).tolist():
            episodes.begin(slot, episodes.draw_project(self._random), self._random)
        simulator.observe()
        table = simulator.action_table(np.arange(_ENVS))
        advised = simulator.advice()[table.state, table.action]
        with torch.no_grad():
            logits = self._network(table).numpy()
        nearly_its_best = table.best(2 * logits + self._random.gumbel(size=len(logits)))
        simulator.step(table.action[nearly_its_best])
        return table, advised

    def _learn(self, table: ActionTable, advised: NDArray[np.bool_]) -> None:
        """Any of the starts that the teacher plans for today is right."""
        chances = self._network(table).exp() * torch.from_numpy(advised)
        right = torch.zeros(_MINIBATCH).index_add_(0, torch.from_numpy(table.state), chances)
        self._optimizer.zero_grad()
        (-(right + 1e-4).log().mean()).backward()
        torch.nn.utils.clip_grad_norm_(self._network.parameters(), 1.0)
        self._optimizer.step()
