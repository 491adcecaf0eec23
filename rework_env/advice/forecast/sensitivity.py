"""What a sample of episodes says of single activities: what drives the outcome, rework, and deadlines.

Nothing is simulated here. A `Sample` holds named tallies for each *piece*, the unit that is simulated: an activity, a
part of one, or a wait. `sample.mean(name)` gives a tally's mean over the episodes, and `lowered.owners` gives the
activity to which each piece belongs.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rework_env.advice.forecast.activity_dates import FinishLog, unfinished_activities
from rework_env.estimates import percentile
from rework_env.model.lowering.core import Lowered
from rework_env.model.project import Project
from rework_env.model.status import Status
from rework_env.simulation.monte_carlo import Sample

PERCENTILES = (10, 50, 80, 90)
_Z95 = 1.96  # standard errors in half of a 95% interval
_ROUNDING = 1e-9  # a variance below this share of the mean square is floating-point noise


@dataclass(frozen=True)
class Driver:
    """How far one standard deviation of an activity's own length moves the finish, in days, and the total cost.

    It is the deviation times the chance that the length counts. An activity gets nothing if it is critical only through
    its start, or if it only moves together with others, which a plain correlation would take for a cause.
    The id None stands for what all the durations have in common.
    """

    id: str | None
    finish: float
    cost: float


@dataclass(frozen=True)
class ReworkRisk:
    """What an activity's future rework is expected to cost.

    Attributes:
        id: The activity's id.
        chance: The share of the episodes in which it was sent back.
        lost_days: The mean days of work that were lost.
        lost_work_cost: The mean pay for that work.
        effect: The mean effect on the total cost, with the delay and the time bought back. None unless at least two
            episodes had the rework, and two did not.
        effect_ci95: Half the width of its 95% interval.
    """

    id: str
    chance: float
    lost_days: float
    lost_work_cost: float
    effect: float | None
    effect_ci95: float | None


def level_key(percent: float) -> str:
    """The key under which a forecast has a percentile, such as "p80"."""
    return f"p{percent:g}"


def levels(values: NDArray[Any], percents: Sequence[float] = PERCENTILES) -> dict[str, float]:
    """The percentiles that a forecast reports, under "p10" and so on."""
    return {level_key(percent): percentile(values, percent) for percent in percents}


def dated_levels(project: Project, ends: NDArray[Any], percents: Sequence[float]) -> dict[str, dict[str, str]]:
    """The key "finish_date", for the levels of some instants; nothing if the project has no start date."""
    if not project.start_date:
        return {}
    dates = {level: str(project.timeline.finish_date(int(end))) for level, end in levels(ends, percents).items()}
    return {"finish_date": dates}


def criticality_of(lowered: Lowered, sample: Sample) -> NDArray[np.float64]:
    """By activity, the share of episodes in which it was critical. One in parts takes that of its most critical."""
    chances = np.zeros(len(lowered.project.activities))
    np.maximum.at(chances, lowered.owners, sample.mean("critical") * _is_work(lowered))
    return chances


def drivers_of(lowered: Lowered, sample: Sample) -> list[Driver]:
    """The activities whose length moves the finish or the cost, in the project's order, and then the common factor."""
    core = lowered.core
    calendar_rates = [core.timeline.rate(core.calendar_numbers[activity.calendar]) for activity in core.activities]
    deviation_days = _is_work(lowered) * _deviation(sample, "extra") * calendar_rates / core.ticks_per_day
    finish_by_piece = sample.mean("length_counts") * deviation_days
    penalty_by_piece = core.penalty_per_working_day * sample.mean("length_counts_and_late") * deviation_days
    cost_by_piece = _deviation(sample, "pay") + penalty_by_piece
    # Parts share one draw, so they add up.
    finishes = np.bincount(lowered.owners, finish_by_piece).tolist()
    costs = np.bincount(lowered.owners, cost_by_piece).tolist()
    drivers = [
        Driver(key, finish, cost)
        for key, finish, cost in zip(lowered.project.index, finishes, costs, strict=True)
        if finish or cost
    ]
    if lowered.project.spreads and sample.common.std() > 0:
        drivers.append(_common_driver(sample))
    return drivers


def _common_driver(sample: Sample) -> Driver:
    """The slopes of the finish and the cost on the factor that correlates the durations, in its standard deviations."""
    z_score = (sample.common - sample.common.mean()) / sample.common.std()
    moves_finish = float(np.mean(z_score * sample.outcomes.makespan))
    moves_cost = float(np.mean(z_score * sample.outcomes.total_cost))
    return Driver(None, moves_finish, moves_cost)


def _is_work(lowered: Lowered) -> NDArray[np.bool_]:
    """By piece. A wait beside an activity says nothing of the activity itself."""
    is_work = np.ones(len(lowered.owners), dtype=bool)
    is_work[list(lowered.waits)] = False
    return is_work


def _deviation(sample: Sample, name: str) -> NDArray[np.float64]:
    """By piece, the standard deviation of a tally."""
    mean_square = sample.mean(f"{name}_squared")
    variance = mean_square - sample.mean(name) ** 2
    return np.sqrt(np.where(variance > _ROUNDING * mean_square, variance, 0))


class _Moments(NamedTuple):
    """The mean of the total cost, and that of its square, over some episodes."""

    mean: float
    mean_square: float

    @property
    def variance(self) -> float:
        return self.mean_square - self.mean**2


def rework_risks(project: Project, sample: Sample) -> list[ReworkRisk]:
    """The activities that were sent back in any episode, the dearest first."""
    costs = sample.outcomes.total_cost
    overall = _Moments(float(costs.mean()), float(np.mean(costs**2)))
    names = ("sent_back", "lost", "lost_pay", "total_if_sent_back", "total_squared_if_sent_back")
    means_by_piece = np.array([sample.mean(name) for name in names]).T.tolist()
    risks = []
    # The first pieces stand for the activities, in their order.
    for key, means in zip(project.index, means_by_piece, strict=False):
        chance, lost_ticks, lost_pay, cost_if_sent_back, square_if_sent_back = means
        if not chance:
            continue
        if_sent_back = _Moments(cost_if_sent_back, square_if_sent_back)
        effect, ci95 = _effect_of_rework(chance, if_sent_back, overall, len(costs))
        risks.append(ReworkRisk(key, chance, lost_ticks / project.ticks_per_day, lost_pay, effect, ci95))
    return sorted(risks, key=lambda risk: -_clear_cost(risk))


def _effect_of_rework(
    chance: float, if_sent_back: _Moments, overall: _Moments, episodes: int
) -> tuple[float | None, float | None]:
    """The expected effect on the total cost, and its 95% interval, from the episodes with the rework against the rest.

    Each activity's verdicts are independent of all else, so this contrast is the effect of its own rework.
    `if_sent_back` is taken over all the episodes, with zero for those in which it was not sent back.
    """
    # Each side needs two episodes to have a variance. The halves allow for rounding.
    if not 1.5 < chance * episodes < episodes - 1.5:
        return None, None
    with_rework = _Moments(if_sent_back.mean / chance, if_sent_back.mean_square / chance)
    without_rework = _Moments(
        (overall.mean - if_sent_back.mean) / (1 - chance),
        (overall.mean_square - if_sent_back.mean_square) / (1 - chance),
    )
    variance = with_rework.variance / chance + without_rework.variance / (1 - chance)
    standard_error = (max(variance, 0) / episodes) ** 0.5
    effect = chance * (with_rework.mean - without_rework.mean)
    return effect, chance * _Z95 * standard_error


def _clear_cost(risk: ReworkRisk) -> float:
    """An effect counts only as far as it is clear, so that noise does not put an activity on top."""
    least_effect = (risk.effect or 0) - (risk.effect_ci95 or 0)
    return max(risk.lost_work_cost, least_effect)


def open_milestones(project: Project, status: Status) -> list[int]:
    """The indices of the unfinished activities with a deadline, and then of the other milestones that follow a link."""
    with_deadline = []
    others = []
    for index in unfinished_activities(project, status):
        activity = project.activities[index]
        if activity.deadline is not None:
            with_deadline.append(index)
        elif not activity.modes[0].duration and project.predecessors[index]:
            others.append(index)
    return with_deadline + others


def milestone_odds(lowered: Lowered, log: FinishLog, sample: Sample, percents: Sequence[float]) -> list[dict[str, Any]]:
    """Give the "milestones" of a forecast's JSON.

    A row's "probability" is that of meeting its deadline, and its "finish" has the percentiles of its day.
    """
    project = lowered.project
    in_time = sample.mean("in_time")
    rows = []
    for key, finishes in log.finishes(percents, milestones_only=True).items():
        index = project.index[key]
        deadline = project.activities[index].deadline
        row: dict[str, Any] = {"id": key, "deadline": None, "probability": None}
        if deadline is not None:
            row["deadline"] = project.timeline.day_at(deadline, ending=True)
            row["probability"] = float(in_time[lowered.last_piece(index)])
        by_level = dict(zip(map(level_key, percents), finishes, strict=True))
        row["finish"] = {level: finish.day for level, finish in by_level.items()}
        if project.start_date:
            row["finish_date"] = {level: str(finish.date) for level, finish in by_level.items()}
        rows.append(row)
    return rows
