"""Measuring a policy in training against the best constant, on fixed seeds that nothing else uses."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from policies.chunks import Chunk, Subject, episode_seeds
from policies.entries import Entry
from policies.network import NetworkPolicy
from policies.policy_file import Weights
from policies.report import estimate
from policies.runner import Progress, Runner, local_executor
from policies.tuning import best_constants
from rework_env.generator import ProjectGenerator
from rework_env.model.project import Project
from train.settings import Settings


class Validation:
    def __init__(
        self,
        projects: Sequence[Project | ProjectGenerator],
        settings: Settings,
        best_constant: float | None,
        workers: int | None,
        progress: Progress | None,
    ) -> None:
        self._settings, self._subject = settings, Subject("validation", tuple(projects))
        self._seeds = episode_seeds(settings.seed, settings.eval_episodes, "validation")
        self._runner = Runner(local_executor(workers), progress=progress)
        constant = Entry.of("constant:0", settings.planner, settings.effort)
        if best_constant is None:
            [best_constant] = best_constants(self._runner, constant, [[self._subject]], len(self._seeds), settings.seed)
        self.best_constant, self._runner.progress = best_constant, None
        self._constant_costs = self._costs(constant.with_baseline("constant", best_constant))

    def measure(self, weights: Weights) -> dict[str, float]:
        costs = self._costs(Entry.of(NetworkPolicy("policy", weights, self._settings.env_settings)))
        difference = estimate(costs - self._constant_costs)
        return {
            "cost": float(costs.mean()),
            "best_constant_cost": float(self._constant_costs.mean()),
            "difference": difference.mean,
            "difference_ci95": difference.ci95 or 0.0,
        }

    def _costs(self, entry: Entry) -> NDArray[np.float64]:
        return self._runner.run("Validating", [Chunk(self._subject, entry, self._seeds)])[0].total_cost
