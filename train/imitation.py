"""Imitating the scenario planner on the states that the learner itself reaches (DAgger)."""

from collections.abc import Sequence

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor

from rework_env.generator import ProjectGenerator
from rework_env.model.project import Project
from rework_env.simulation.episodes.dispatch import DispatchBatch
from rework_env.simulation.settings import DispatchSettings
from rework_torch.graph import GraphNetwork

TEACHER_EFFORT = 0.1
_STEPS_A_ROUND, _MINIBATCH, _REUSE = 16, 256, 4
_MOST_KEPT = 300_000  # states
_LEARNING_RATE = 2e-3
_TEACHER_LEADS = 20_000  # the first so many steps follow the teacher, while the learner's own states are of no interest


class Imitation:
    def __init__(
        self,
        network: GraphNetwork,
        projects: Sequence[Project | ProjectGenerator],
        envs: int,
        seed: int,
        workers: int | None,
    ) -> None:
        self._network, self._random = network, np.random.default_rng(seed)
        self._episodes = DispatchBatch(envs, projects, DispatchSettings(), workers, TEACHER_EFFORT)
        self._optimizer = torch.optim.AdamW(network.parameters(), _LEARNING_RATE, weight_decay=0.01)
        self._kept: dict[str, Tensor] = {}
        self._seen = 0
        self._begin_anew()

    def round(self, steps_done: int, total_steps: int) -> int:
        """Play a little, learn from all that has been seen, and return the number of steps played."""
        for _ in range(_STEPS_A_ROUND):
            self._play(steps_done < _TEACHER_LEADS)
        steps = _STEPS_A_ROUND * self._episodes.size
        self._optimizer.param_groups[0]["lr"] = _LEARNING_RATE * max(1 - steps_done / total_steps, 0.02)
        for _ in range(max(1, _REUSE * steps // _MINIBATCH)):
            self._learn(torch.from_numpy(self._random.integers(min(self._seen, _MOST_KEPT), size=_MINIBATCH)))
        return steps

    def _begin_anew(self) -> None:
        episodes = self._episodes
        for slot in np.flatnonzero(episodes.simulator.ended).tolist():
            episodes.begin(slot, episodes.draw_project(self._random), self._random)
        episodes.simulator.observe()

    def _play(self, teacher_leads: bool) -> None:
        simulator = self._episodes.simulator
        parts = self._episodes.observations() | {"legal": simulator.legal.copy(), "advised": simulator.advice()}
        state = {key: torch.from_numpy(values) for key, values in parts.items()}
        self._keep(state)
        with torch.no_grad():
            allowed = state["advised" if teacher_leads else "legal"]
            logits: NDArray[np.float32] = self._network(state)[:, :-1].masked_fill(~allowed, -1e9).numpy()
        simulator.step((2 * logits + self._random.gumbel(size=logits.shape)).argmax(axis=1))  # nearly its own best
        self._begin_anew()

    def _keep(self, state: dict[str, Tensor]) -> None:
        rows = torch.arange(self._seen, self._seen + self._episodes.size) % _MOST_KEPT
        for key, values in state.items():
            values = values.half() if values.is_floating_point() else values
            if key not in self._kept:
                self._kept[key] = torch.empty((_MOST_KEPT, *values.shape[1:]), dtype=values.dtype)
            self._kept[key][rows] = values
        self._seen += self._episodes.size

    def _learn(self, rows: Tensor) -> None:
        """Any of the starts that the teacher plans for today is right."""
        batch = {key: values[rows] for key, values in self._kept.items()}
        batch |= {key: values.float() for key, values in batch.items() if values.is_floating_point()}
        logits = self._network(batch)[:, :-1]
        legal, advised = (logits.masked_fill(~batch[key], -1e9).logsumexp(1) for key in ("legal", "advised"))
        self._optimizer.zero_grad()
        (legal - advised).mean().backward()
        torch.nn.utils.clip_grad_norm_(self._network.parameters(), 1.0)
        self._optimizer.step()
