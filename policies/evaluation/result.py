"""`Result`: the figures of one row of a comparison."""

from __future__ import annotations

from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rework_env.simulation.outcomes import Outcomes

_REGRET_KEYS = {"optimal_cost", "regret", "regret_ci95"}
_STUDY_KEYS = {
    "runs",
    "objective",
    "objective_ci95",
    "objective_difference",
    "objective_difference_ci95",
    "iqm",
    "iqm_ci95",
    "probability_of_improvement",
}


@dataclass(frozen=True, kw_only=True)
class Result:
    """One row of a comparison: a policy, or the runs of one method, on one project or on all of them.

    Each `ci95` is half the width of a 95% interval, and is None if there was only one episode. For a row of runs, each
    figure is the mean over the runs, and its interval counts the spread between them.

    Attributes:
        project: The project's name, or "all N projects". A name that is repeated gets a number.
        policy: The row's label: the name that it was given, or else the policy's own.
        planner: The planner's name, or "dispatch" for a policy that starts activities itself.
        effort: The planner's effort.
        multiplier: The M of one of the paper's baselines, whether given or tuned; otherwise None.
        episodes: How many episodes each run played on each project.
        mean_total_cost: The mean of the activity cost and the penalty together.
        ci95: Its interval.
        mean_activity_cost: The mean cost of the work. None for a lower bound.
        activity_cost_ci95: Its interval.
        mean_penalty_cost: The mean penalty for lateness. None for a lower bound.
        penalty_cost_ci95: Its interval.
        on_time_rate: The share of the episodes that ended by the due date. None for a lower bound.
        p90_total_cost: The cost that nine episodes in ten stay within.
        reference: The row that differences are taken from, as "policy@planner".
        difference: The mean total cost minus that of the reference.
        difference_ci95: Its interval, paired by episode.
        gap_closed: With hindsight, the share of the way from the paper's best constant to it.
        proven_optimal_rate: For a lower bound, the share of the episodes in which it is the optimum.
        seconds_per_decision: The time that the policy and its planner took for a step, on one thread.
        optimal_cost: The expected cost of the exact optimum, where that is known.
        regret: The expected cost above that optimum, as a share of it.
        regret_ci95: Its interval.
        schedule: For `best-schedule` and `schedule:`, the spec that plays it, such as "schedule:1,1.5,2.5".
        runs: How many policies the row holds.
        objective: The value of the report's objective, which is the mean total cost unless another was asked for.
        objective_ci95: Its interval.
        objective_difference: That value minus the reference's.
        objective_difference_ci95: Its interval, paired by episode.
        iqm: The interquartile mean of the scores. A score is the objective of one run on one project.
        iqm_ci95: Its interval.
        probability_of_improvement: The chance that a run scores lower than a run of the reference, on a project drawn
            at random. A tie counts half.
        by_run: For a row of several runs, the result of each; otherwise empty.
        outcomes: The arrays that the figures come from.
    """

    project: str
    policy: str
    planner: str
    effort: float
    multiplier: float | None
    episodes: int
    mean_total_cost: float
    ci95: float | None
    mean_activity_cost: float | None
    activity_cost_ci95: float | None
    mean_penalty_cost: float | None
    penalty_cost_ci95: float | None
    on_time_rate: float | None
    p90_total_cost: float
    reference: str
    difference: float
    difference_ci95: float | None
    gap_closed: float | None
    proven_optimal_rate: float | None
    seconds_per_decision: float
    optimal_cost: float | None = None
    regret: float | None = None
    regret_ci95: float | None = None
    schedule: str | None = None
    runs: int = 1
    objective: float | None = None
    objective_ci95: float | None = None
    objective_difference: float | None = None
    objective_difference_ci95: float | None = None
    iqm: float | None = None
    iqm_ci95: float | None = None
    probability_of_improvement: float | None = None
    by_run: tuple[Result, ...] = field(default=(), repr=False)
    outcomes: Outcomes = field(repr=False, compare=False)
    # Whether the comparison had named rows or an objective. A plain one leaves their keys out of `to_dict`.
    _is_study: bool = field(default=False, repr=False, compare=False)

    @property
    def total_costs(self) -> NDArray[np.float64]:
        """The cost of each episode, in the same order for every row; over several runs or projects, their mean."""
        return self.outcomes.total_cost

    def to_dict(self, timing: bool = False) -> dict[str, Any]:
        """The figures as JSON can hold them.

        Regret and `schedule` are there only if the row has them. `runs`, and all from `objective` on, are there if the
        comparison had named rows or an objective.

        Args:
            timing: Whether to add `seconds_per_decision`. Without it, the same comparison always gives the same dict.
        """
        left_out = set()
        if not timing:
            left_out.add("seconds_per_decision")
        if self.optimal_cost is None:
            left_out |= _REGRET_KEYS
        if self.schedule is None:
            left_out.add("schedule")
        if not self._is_study:
            left_out |= _STUDY_KEYS
        document = {key: value for key, value in figures_of(self).items() if key not in left_out}
        if self.by_run:
            document["by_run"] = [run.to_dict(timing) for run in self.by_run]
        return document


def figures_of(result: Result) -> dict[str, Any]:
    """The attributes that hold one value."""
    names = [entry.name for entry in fields(result) if entry.name not in ("by_run", "outcomes", "_is_study")]
    return {name: getattr(result, name) for name in names}
