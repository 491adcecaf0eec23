"""Imitating the scenario planner on the states that the learner itself reaches (DAgger).

A label takes the teacher far longer than learning it takes, and the labels are noisy. So each episode has a project of
its own, every state is kept, and most of the learning is done at the end, on all of them alike.
"""

from collections.abc import Sequence

import numpy as np
import torch
from numpy.typing import NDArray

from rework_env.generator import ProjectGenerator
from rework_env.model.project import Project
from rework_env.simulation.compile.project import CompiledProject
from rework_env.simulation.episodes.actions import ActionTable
from rework_env.simulation.episodes.dispatch import DispatchBatch
from rework_env.simulation.settings import DispatchSettings
from rework_torch.scorer import Scorer

TEACHER_EFFORT = 0.25
_MOST_ACTIVITIES, _MOST_DRAWS = 40, 10  # the teacher's time grows with the square of the size
_ENVS, _STEPS_A_ROUND, _MINIBATCH = 128, 16, 256
_REUSE, _LAST_EPOCHS = 4, 14  # how often a state is learned from: while playing, on average, and at the end
_MOST_ROUNDS_KEPT = 500  # a million states, or 2 GB
_LEARNING_RATE, _WEIGHT_DECAY = 3e-3, 0.06


class Imitation:
    def __init__(
        self, network: Scorer, projects: Sequence[Project | ProjectGenerator], seed: int, workers: int | None
    ) -> None:
        self._network, self._random = network, np.random.default_rng(seed)
        self._episodes = DispatchBatch(_ENVS, projects, DispatchSettings(), workers, TEACHER_EFFORT)
        self._optimizer = torch.optim.AdamW(network.parameters(), weight_decay=_WEIGHT_DECAY, fused=True)
        self._kept: list[tuple[ActionTable, NDArray[np.bool_]]] = []

    def round(self) -> int:
        """Play a little, learn from all that has been seen, and return the number of steps played."""
        self._kept += [self._play() for _ in range(_STEPS_A_ROUND)]
        del self._kept[: -_MOST_ROUNDS_KEPT * _STEPS_A_ROUND]
        self._learn(_REUSE * _STEPS_A_ROUND * _ENVS)
        return _STEPS_A_ROUND * _ENVS

    def finish(self) -> None:
        self._learn(_LAST_EPOCHS * len(self._kept) * _ENVS)

    def _play(self) -> tuple[ActionTable, NDArray[np.bool_]]:
        episodes, simulator = self._episodes, self._episodes.simulator
        for slot in np.flatnonzero(simulator.ended).tolist():
            episodes.begin(slot, self._small_project(), self._random)
        simulator.observe()
        table = simulator.action_table(np.arange(_ENVS))
        advised = simulator.advice()[table.state, table.action]
        with torch.no_grad():
            logits = self._network(table).numpy()
        nearly_its_best = table.best(2 * logits + self._random.gumbel(size=len(logits)))
        simulator.step(table.action[nearly_its_best])
        return table, advised

    def _small_project(self) -> CompiledProject:
        """Or a large one, if that is all that there seems to be."""
        for _ in range(_MOST_DRAWS):
            drawn = self._episodes.draw_project(self._random)
            if drawn.sizes.activities <= _MOST_ACTIVITIES:
                break
        return drawn

    def _learn(self, states: int) -> None:
        """From so many of those kept, at a rate that falls to nothing."""
        tables, advice = zip(*self._kept, strict=True)
        table, advised = ActionTable.join(tables), np.concatenate(advice)
        for rate in np.linspace(_LEARNING_RATE, 0, states // _MINIBATCH, endpoint=False).tolist():
            batch, rows = table.of_states(self._random.integers(len(table.outlooks), size=_MINIBATCH))
            self._optimizer.param_groups[0]["lr"] = rate
            self._descend(batch, advised[rows])

    def _descend(self, table: ActionTable, advised: NDArray[np.bool_]) -> None:
        """Any of the starts that the teacher plans for today is right."""
        chances = self._network(table).exp() * torch.from_numpy(advised)
        right = torch.zeros(_MINIBATCH).index_add_(0, torch.from_numpy(table.state), chances)
        self._optimizer.zero_grad()
        (-(right + 1e-4).log().mean()).backward()
        torch.nn.utils.clip_grad_norm_(self._network.parameters(), 1.0)
        self._optimizer.step()
