"""Measuring a policy in training against the best constant, on fixed seeds that nothing else uses."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from policies.dispatch.base import DispatchPolicy
from policies.dispatch.rules import Rule
from policies.evaluation.chunks import Chunk, Testbed
from policies.evaluation.contenders import Contender
from policies.evaluation.runner import Runner, local_executor
from policies.evaluation.tuning import best_constants
from policies.network import NetworkPolicy
from policies.policy_file import Weights
from rework_env.callbacks import OnProgress
from rework_env.estimates import estimate
from rework_env.generator import ProjectGenerator
from rework_env.model.project import Project
from rework_env.simulation.seeds import episode_seeds
from train.settings import Settings


class Validation:
    def __init__(
        self,
        projects: Sequence[Project | ProjectGenerator],
        settings: Settings,
        best_constant: float | None,
        workers: int | None,
        progress: OnProgress | None,
    ) -> None:
        self._settings, self._testbed = settings, Testbed("validation", tuple(projects))
        self._seeds = episode_seeds(settings.seed, settings.eval_episodes, "validation")
        self._runner = Runner(local_executor(workers), progress=progress)
        constant = Contender.of("constant:0", settings.planner, settings.effort)
        if best_constant is None:
            [best_constant] = best_constants(self._runner, constant, [[self._testbed]], len(self._seeds), settings.seed)
        self.best_constant, self._runner.progress = best_constant, None
        self._constant_costs = self._costs(constant.with_baseline("constant", best_constant))

    def measure(self, weights: Weights) -> dict[str, float]:
        costs = self._costs(Contender.of(NetworkPolicy("policy", weights, self._settings.env_settings)))
        difference = estimate(costs - self._constant_costs)
        return {
            "cost": float(costs.mean()),
            "best_constant_cost": float(self._constant_costs.mean()),
            "difference": difference.mean,
            "difference_ci95": difference.ci95 or 0.0,
        }

    def _costs(self, contender: Contender) -> NDArray[np.float64]:
        return self._runner.run("Validating", [Chunk(self._testbed, contender, self._seeds)])[0].total_cost


class DispatchValidation:
    """The same for direct decisions, beside the rule of the latest finish."""

    baseline = "rule:lft", "rule_cost"

    def __init__(self, projects: Sequence[Project | ProjectGenerator], settings: Settings, workers: int | None) -> None:
        self._testbed, self._runner = Testbed("validation", tuple(projects)), Runner(local_executor(workers))
        self._seeds = episode_seeds(settings.seed, settings.eval_episodes, "validation")
        self._rule_cost = self._costs(Rule("rule:lft"))

    def measure(self, policy: DispatchPolicy) -> dict[str, float]:
        costs = self._costs(policy)
        difference = estimate(costs - self._rule_cost)
        means = {"cost": float(costs.mean()), "rule_cost": float(self._rule_cost.mean())}
        return means | {"difference": difference.mean, "difference_ci95": difference.ci95 or 0.0}

    def _costs(self, policy: DispatchPolicy) -> NDArray[np.float64]:
        return self._runner.run("Validating", [Chunk(self._testbed, Contender.of(policy), self._seeds)])[0].total_cost
