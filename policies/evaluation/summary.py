"""From the episodes that a row played to its `Result`.

A *row* is one line of the table of results: a policy, or several training runs of one. It has a `Cell` for each run and
project, and `Summariser` turns those into means and intervals.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from statistics import fmean
from typing import Any

import numpy as np

from policies.baselines import Baseline, ClockPolicy, PiecewiseSchedule
from policies.evaluation import intervals
from policies.evaluation.contenders import Contender
from policies.evaluation.hindsight import LowerBound
from policies.evaluation.multipliers import known_multipliers
from policies.evaluation.objectives import MEAN, Floats, Late, Objective
from policies.evaluation.result import Result
from rework_env.estimates import Estimate, estimate, percentile
from rework_env.simulation.outcomes import Outcomes

_FEWEST_TO_TRIM = 4  # scores: a quarter of fewer is none, so their interquartile mean is their mean

Reading = Callable[[Outcomes], Any]  # takes one value from each episode


@dataclass(frozen=True)
class Cell:
    """One run on one project: the contender, as it was tuned for that project, and how its episodes ended."""

    contender: Contender
    outcomes: Outcomes

    @property
    def with_multipliers(self) -> Outcomes:
        """The outcomes, with the multipliers of a policy that follows the clock filled in."""
        if isinstance(self.contender.policy, ClockPolicy):
            return self.outcomes._replace(multipliers=known_multipliers(self.contender.policy))
        return self.outcomes


@dataclass(frozen=True)
class Played:
    """A row, once it has been played.

    Attributes:
        label: What the tables call it.
        cells: By run, and then by project.
    """

    label: str
    cells: Sequence[Sequence[Cell]]

    @property
    def all_cells(self) -> list[Cell]:
        """The cells in one list."""
        return [cell for run in self.cells for cell in run]

    @property
    def planner(self) -> str:
        """Its planner's name, or the names of all that its runs have."""
        if self.is_bound:
            return "cp-sat"
        return "+".join(dict.fromkeys(cell.contender.planner for cell in self.all_cells))

    @property
    def is_bound(self) -> bool:
        """Whether it is the proven lower bound, which has a total cost but no schedule."""
        return isinstance(self.cells[0][0].contender.policy, LowerBound)

    @cached_property
    def pooled(self) -> Outcomes:
        """The mean over runs and projects, seed by seed: they share their seeds, and so some of their luck."""
        parts = [cell.with_multipliers for cell in self.all_cells]
        return parts[0] if len(parts) == 1 else Outcomes.average(parts)

    def on_project(self, project: int) -> Played:
        """The same row on only one of its projects."""
        return Played(self.label, [[run[project]] for run in self.cells])

    def values(self, read: Reading) -> Floats:
        """What is read from the outcomes, by run, project and episode."""
        return np.array([[read(cell.outcomes) for cell in run] for run in self.cells], dtype=float)

    def means(self, read: Reading) -> Floats:
        """Its mean over the episodes, by run and project."""
        return np.array([[read(cell.outcomes).mean() for cell in run] for run in self.cells])


@dataclass(frozen=True)
class Summariser:
    """What the rows of one table have in common.

    Attributes:
        project: The table's label.
        reference: The row that differences are taken from.
        objective: What the rows are compared by.
        over_projects: Whether the intervals count the projects as a sample.
        gap: The mean costs of the paper's best constant and of hindsight, if both were played.
        optimal_cost: The expected cost of the exact optimum, if it is known.
        is_study: Whether the comparison has named rows or an objective.
    """

    project: str
    reference: Played
    objective: Objective = MEAN
    over_projects: bool = False
    gap: tuple[float, float] | None = None
    optimal_cost: float | None = None
    is_study: bool = False

    def result(self, row: Played) -> Result:
        """All the figures of a row."""
        pooled = row.pooled
        total = self._mean(row, MEAN.losses)
        difference = self._difference(row)
        runs = [Played(run[0].contender.name, [run]) for run in row.cells] if len(row.cells) > 1 else []
        return Result(
            project=self.project,
            policy=row.label,
            planner=row.planner,
            effort=row.cells[0][0].contender.effort,
            reference=f"{self.reference.label}@{self.reference.planner}",
            episodes=len(pooled.total_cost),
            runs=len(row.cells),
            mean_total_cost=total.mean,
            ci95=total.ci95,
            # The P90 of a mean over projects would hide their risk, so this is the mean of their P90s.
            p90_total_cost=fmean(percentile(cell.outcomes.total_cost, 90) for cell in row.all_cells),
            difference=difference.mean,
            difference_ci95=difference.ci95,
            gap_closed=None if row.is_bound else self._gap_closed(total.mean),
            seconds_per_decision=pooled.seconds / pooled.steps,
            by_run=tuple(map(self.result, runs)),
            outcomes=pooled,
            _is_study=self.is_study,
            **_settings_of(row),
            **self._parts_of_the_cost(row),
            **self._regret(row),
            **self._objective(row, total, difference),
        )

    def _mean(self, row: Played, read: Reading) -> Estimate:
        return intervals.widened(estimate(read(row.pooled)), row.means(read), self.over_projects)

    def _difference(self, row: Played) -> Estimate:
        paired = estimate(row.pooled.total_cost - self.reference.pooled.total_cost)
        if row is self.reference:  # it differs from itself by exactly 0, however its runs vary
            return paired
        costs = row.means(MEAN.losses)
        return intervals.widened_difference(paired, costs, self.reference.means(MEAN.losses), self.over_projects)

    def _gap_closed(self, cost: float) -> float | None:
        if self.gap is None:
            return None
        papers, in_hindsight = self.gap
        return (papers - cost) / (papers - in_hindsight) if papers > in_hindsight else None

    def _parts_of_the_cost(self, row: Played) -> dict[str, Any]:
        activity: tuple[float | None, float | None] = (None, None)
        penalty = activity
        if not row.is_bound:
            activity = self._mean(row, lambda outcomes: outcomes.activity_cost)
            penalty = self._mean(row, lambda outcomes: outcomes.penalty_cost)
        rate = float(row.pooled.on_time.mean())  # a bound keeps there whether it is proven to be the optimum
        return {
            **_figure("mean_activity_cost", "activity_cost_ci95", activity),
            **_figure("mean_penalty_cost", "penalty_cost_ci95", penalty),
            "on_time_rate": None if row.is_bound else rate,
            "proven_optimal_rate": rate if row.is_bound else None,
        }

    def _regret(self, row: Played) -> dict[str, Any]:
        figures = {"optimal_cost": self.optimal_cost}
        if self.optimal_cost is not None and row.pooled.regret is not None:
            optimum = self.optimal_cost or 1  # where it costs nothing, the regret is left as an amount
            regret = self._mean(row, lambda outcomes: np.asarray(outcomes.regret) / optimum)
            figures |= _figure("regret", "regret_ci95", regret)
        return figures

    def _objective(self, row: Played, total: Estimate, mean_difference: Estimate) -> dict[str, Any]:
        objective = self.objective
        if row.is_bound and isinstance(objective, Late):
            return {}
        losses = row.values(objective.losses)
        reference_losses = self.reference.values(objective.losses)
        scores = objective.value(losses)

        value = total if objective == MEAN else intervals.level(objective, losses, self.over_projects)
        difference = mean_difference
        if objective != MEAN and row is not self.reference:
            difference = intervals.difference(objective, losses, reference_losses, self.over_projects)
        iqm = value
        if scores.size >= _FEWEST_TO_TRIM:
            iqm = intervals.interquartile_mean(objective, losses, self.over_projects)
        improvement = intervals.probability_of_improvement(scores, objective.value(reference_losses))
        return {
            **_figure("objective", "objective_ci95", value),
            **_figure("objective_difference", "objective_difference_ci95", difference),
            **_figure("iqm", "iqm_ci95", iqm),
            "probability_of_improvement": improvement,
        }


def _figure(key: str, interval_key: str, figure: tuple[float | None, float | None]) -> dict[str, float | None]:
    return {key: figure[0], interval_key: figure[1]}


def _settings_of(row: Played) -> dict[str, Any]:
    """A baseline's M, or a schedule's spec, if it is the same in all the row's cells."""
    fingerprints = {cell.contender.fingerprint for cell in row.all_cells}
    policy = row.cells[0][0].contender.policy if len(fingerprints) == 1 else None
    return {
        "multiplier": policy.multiplier if isinstance(policy, Baseline) else None,
        "schedule": policy.name if isinstance(policy, PiecewiseSchedule) else None,
    }
