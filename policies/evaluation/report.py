"""The results of a comparison, with their intervals."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from policies.evaluation.hindsight import LOWER_BOUND
from rework_env.estimates import estimate, percentile
from rework_env.simulation.outcomes import Outcomes

FORMAT = 1


@dataclass(frozen=True, kw_only=True)
class Result:
    """One policy on one project. `difference` is its cost minus that of `reference`, paired by episode."""

    project: str
    policy: str
    planner: str
    effort: float
    multiplier: float | None  # a baseline's M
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
    gap_closed: float | None  # the share of the way from the paper's best constant to hindsight
    proven_optimal_rate: float | None  # of a lower bound
    seconds_per_decision: float
    # Where the exact optimum is known. The regret is the expected cost above it, as a share of it.
    optimal_cost: float | None = None
    regret: float | None = None
    regret_ci95: float | None = None
    outcomes: Outcomes = field(repr=False, compare=False)

    @property
    def total_costs(self) -> NDArray[np.float64]:
        """The cost of each episode, in the same order for every policy."""
        return self.outcomes.total_cost

    def to_dict(self, timing: bool = False) -> dict[str, Any]:
        """Without `timing`, it is the same on every run."""
        left_out = {"outcomes"} | (set() if timing else {"seconds_per_decision"})
        left_out |= {"optimal_cost", "regret", "regret_ci95"} if self.optimal_cost is None else set()
        return {name: value for name, value in vars(self).items() if name not in left_out}


def summarise(outcomes: Outcomes, baseline: Outcomes, gap: tuple[float, float] | None, **labels: Any) -> Result:
    total, difference = estimate(outcomes.total_cost), estimate(outcomes.total_cost - baseline.total_cost)
    is_bound, on_time = labels["policy"] == LOWER_BOUND, float(outcomes.on_time.mean())
    activity, penalty = ((None, None) if is_bound else estimate(part) for part in outcomes[:2])
    if outcomes.regret is not None and labels["optimal_cost"] is not None:
        labels["regret"], labels["regret_ci95"] = estimate(outcomes.regret / (labels["optimal_cost"] or 1))
    return Result(
        **labels,
        episodes=len(outcomes.total_cost),
        mean_total_cost=total.mean,
        ci95=total.ci95,
        mean_activity_cost=activity[0],
        activity_cost_ci95=activity[1],
        mean_penalty_cost=penalty[0],
        penalty_cost_ci95=penalty[1],
        on_time_rate=None if is_bound else on_time,
        p90_total_cost=percentile(outcomes.total_cost, 90),
        difference=difference.mean,
        difference_ci95=difference.ci95,
        gap_closed=(gap[0] - total.mean) / (gap[0] - gap[1]) if gap and gap[0] > gap[1] else None,
        proven_optimal_rate=on_time if is_bound else None,
        seconds_per_decision=outcomes.seconds / outcomes.steps,
        outcomes=outcomes,
    )


@dataclass(frozen=True)
class Report:
    """`results` go project by project, in the order of the policies. With several projects, `overall` has each
    policy's mean over them."""

    results: tuple[Result, ...]
    overall: tuple[Result, ...]
    seed: int

    def __iter__(self) -> Iterator[Result]:
        return iter(self.results)

    def __str__(self) -> str:
        return "\n".join(
            f"{row.project}  {row.policy}@{row.planner}  {row.mean_total_cost:,.1f} ± {row.ci95 or 0:,.1f}  "
            f"({row.difference:+,.1f} ± {row.difference_ci95 or 0:,.1f} against {row.reference})"
            for row in (*self.results, *self.overall)
        )

    def to_dict(self, timing: bool = False) -> dict[str, Any]:
        document = {"format": FORMAT, "seed": self.seed, "results": [row.to_dict(timing) for row in self.results]}
        return document | ({"overall": [row.to_dict(timing) for row in self.overall]} if self.overall else {})
