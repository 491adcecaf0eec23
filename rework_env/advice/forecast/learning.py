"""What the work so far says of the rest: its pace, how far it strays from its plan, and how long overdue work lasts.

The *pace* is real over planned length. This module also lets dates slip under the typical spread, as that too is
fitted to finished projects. None of it bears on today's plan, or on the environments.
"""

import functools
import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rework_env.model.at_risk import ProjectAtRisk, with_uncertain_dates
from rework_env.model.lowering.core import has_work
from rework_env.model.lowering.exposure import days_on_work, named_by
from rework_env.model.project import Project
from rework_env.model.spread import P90_SCORE, Spread
from rework_env.model.standing import standing, today_of, worked_until
from rework_env.model.status import StartedActivity, Status
from rework_env.model.variations import TYPICAL_CORRELATION, TYPICAL_SPREAD

_QUANTILES = (np.arange(1000) + 0.5) / 1000
# Times its plan. More than this is a fault in the records.
_MOST_PACE = 2  # of all the work
_MOST_MISS = 4  # of one activity


@dataclass(frozen=True)
class Learning:
    """Fitted to finished projects, and to their progress updates, by benchmarks/backtest.py."""

    typical: Spread = TYPICAL_SPREAD
    dates: Spread = Spread("skewed", 0.95, 1.45)  # noqa: RUF009  # of the time until a `not_before` date
    prior_work: float = 0.1  # the plan counts as much as this share of all the work would
    on_plan_weight: float = 0.3  # of work recorded as exactly on plan, which often means that nobody measured it
    carried: float = 0.5  # of the logarithm of the pace so far, to the rest
    # The deviations of the logarithm of the typical spread, below and above its median:
    catching_up: float = 0.5  # added below, once lengths scatter. Such projects also overlap work to make up time
    some_scatter: float = 0.04  # at which half of that is added
    steady: float = 0.25  # above, if all went to plan
    per_miss: float = 0.6  # added to that, for the mean miss
    overdue: float = 0.5  # of the time that overdue work has run: what it usually still needs


USUAL = Learning()


class Pace(NamedTuple):
    """Real over planned length: of the work that has begun, and as expected of the rest."""

    so_far: float
    rest: float


class Learned(NamedTuple):
    """A project and its status, as the odds play them."""

    project: Project
    status: Status
    pace: Pace | None  # None if there was nothing to learn from


@dataclass(frozen=True)
class _Paced(Spread):
    """A distribution, times a number. It is never stored."""

    pace: float = 1.0

    def factor(self, quantile: ArrayLike) -> NDArray[np.float64]:
        return self.pace * super().factor(quantile)

    def quantile(self, factor: ArrayLike) -> NDArray[np.float64]:
        return super().quantile(np.asarray(factor) / self.pace)


def learned(project: Project, status: Status, settings: Learning = USUAL) -> Learned:
    """Give the work that is left the spreads that the work so far suggests.

    A spread of the user's own learns only as far as the durations are correlated.
    """
    has_learned = isinstance(project, ProjectAtRisk) or any(isinstance(spread, _Paced) for spread in project.spreads)
    if not project.spreads or has_learned:
        return Learned(project, status, None)
    if settings.typical in project.spreads:
        is_typical = [activity.spread == settings.typical or not has_work(activity) for activity in project.activities]
        project = with_uncertain_dates(project, settings.dates, np.flatnonzero(is_typical).tolist())
    if not status.activities:
        return Learned(project, status, None)

    explained = _Explained(project, status)
    status = replace(status, activities=[_with_a_tail(explained, row, settings) for row in status.activities])
    finished = {row.id for row in status.activities if row.finish is not None}
    rest = [
        activity
        for activity in project.activities
        if _is_uncertain(activity.spread) and activity.id not in finished and activity.modes[0].duration
    ]
    evidence = _Evidence(project, status, explained, settings)
    if not (rest and project.correlation and len(evidence.planned)):
        return Learned(project, status, None)

    spread_for = functools.cache(evidence.spread_for)
    changed = {activity.id: replace(activity, spread=spread_for(activity.spread)) for activity in rest}
    means = [_mean(activity.spread) for activity in changed.values()]
    expected = np.average(means, weights=[activity.modes[0].duration for activity in rest])
    project = replace(project, activities=[changed.get(activity.id, activity) for activity in project.activities])
    return Learned(project, status, Pace(evidence.so_far, float(expected)))


def _is_uncertain(spread: Spread | None) -> bool:
    return spread is not None and not spread.is_certain


@functools.lru_cache(maxsize=4096)
def _mean(spread: Spread | None) -> float:
    return float(spread.factor(_QUANTILES).mean()) if spread else 1.0


class _Explained:
    """How much longer, or shorter, the events that have happened can have made each activity."""

    def __init__(self, project: Project, status: Status) -> None:
        self.project = project
        self.today = today_of(project, status)
        # By activity, the low, likeliest and high values:
        self._factors = np.ones((len(project.activities), 3))
        self._days = np.zeros((len(project.activities), 3))
        for event in project.events_in_force:
            if status.events.get(event.id, event.chance == 1):
                self._factors[sorted(named_by(project, event))] *= event.corners("factor")
                for index, share in days_on_work(project, event).items():
                    self._days[index] += share * np.array(event.corners("days"))

    def lengths(self, row: StartedActivity, days: float) -> NDArray[np.float64]:
        """The low, likeliest and high of what those events make of so many days."""
        index = self.project.index[row.id]
        return days * self._factors[index] + self._days[index]

    def taken_off(self, row: StartedActivity, planned: float, real: float) -> float:
        """A real length without the part of its difference from the plan that those events can account for."""
        low, _, high = self.lengths(row, planned) - planned
        return real - float(np.clip(real - planned, min(low, 0), max(high, 0)))


def _with_a_tail(explained: _Explained, row: StartedActivity, settings: Learning) -> StartedActivity:
    """Work that has outlasted what its spread and its events explain, and has no estimate of its own, is given one."""
    project = explained.project
    today = explained.today
    activity = project.activities[project.index[row.id]]
    spread = activity.spread
    if spread is None or spread.is_certain or row.finish is not None or row.remaining or activity.parts:
        return row
    until = worked_until(project, row, today)
    stands = standing(project, row, until)
    ticks_done = project.timeline.ticks_done(project.calendar_numbers[activity.calendar], until) - stands.counted_from
    usual_factor = 1 if spread == settings.typical else max(float(spread.factor(0.9)), 1)
    usual_days = project.resolution.days(usual_factor * stands.length, activity.calendar)
    longest = max(usual_days, explained.lengths(row, usual_days)[-1])
    if stands.length_known or project.resolution.days(ticks_done, activity.calendar) < longest:
        return row
    return replace(row, remaining=project.resolution.days(math.ceil(settings.overdue * ticks_done), activity.calendar))


def _real_days(project: Project, row: StartedActivity, today: int) -> float:
    """How long an activity really took, without its rework and its pause.

    For running work, that includes the days that are said to remain.
    """
    activity = project.activities[project.index[row.id]]
    until = worked_until(project, row, today)
    stands = standing(project, replace(row, remaining=None), until)
    end = until if row.finish is None else stands.attempt_end
    ticks = project.timeline.ticks_done(project.calendar_numbers[activity.calendar], end) - stands.counted_from
    return project.resolution.days(ticks, activity.calendar) + (row.remaining or 0)


class _Evidence:
    """The work that has ended, or whose end has been estimated."""

    def __init__(self, project: Project, status: Status, explained: _Explained, settings: Learning) -> None:
        self._settings = settings
        self._correlation = project.correlation
        lengths = []
        for row in status.activities:
            activity = project.activities[project.index[row.id]]
            duration = activity.modes[row.mode - 1].duration
            if not (_is_uncertain(activity.spread) and duration and (row.finish is not None or row.remaining)):
                continue
            is_up_to_date = row.planned is not None or activity.parts
            real = duration if is_up_to_date else _real_days(project, row, explained.today)
            planned = row.planned or duration
            if row.planned is not None or not activity.parts:
                real = explained.taken_off(row, planned, real)
            expected_factor = 1 if activity.spread == settings.typical else _mean(activity.spread)
            lengths.append((planned, real, expected_factor))
        self.planned, self._real, self._expected_factor = np.array(lengths).reshape(-1, 3).T
        self._prior = settings.prior_work * sum(activity.modes[0].duration for activity in project.activities)
        self._weight = np.where(np.isclose(self.planned, self._real), settings.on_plan_weight, 1)

    @property
    def so_far(self) -> float:
        """The pace of that work."""
        return float(self._real.sum() / self.planned.sum())

    def spread_for(self, spread: Spread) -> Spread:
        """What becomes of a spread, in the light of this work."""
        settings = self._settings
        real = self._weight @ self._real + self._prior
        expected = self._weight @ (self.planned * self._expected_factor) + self._prior
        carried = settings.carried * self._correlation / TYPICAL_CORRELATION
        pace = float(np.clip(real / expected, 1 / _MOST_PACE, _MOST_PACE) ** carried)
        shape = self._typical() if spread == settings.typical else spread
        return _Paced(**shape.to_dict(), pace=pace)

    def _typical(self) -> Spread:
        """The typical spread widens below with the scatter of the lengths, and above with how far they missed."""
        settings = self._settings
        misses = np.log(np.clip(self._real / self.planned, 1 / _MOST_MISS, _MOST_MISS))
        mean_miss = np.average(np.abs(misses), weights=self.planned)
        scatter = np.average(np.abs(misses - np.average(misses, weights=self.planned)), weights=self.planned)
        seen = self._weight @ self.planned
        below, above = np.abs(np.log(settings.typical.factor([0.1, 0.9]))) / P90_SCORE
        below += settings.catching_up * scatter / (scatter + settings.some_scatter)
        above += seen / (seen + self._prior) * (settings.steady + settings.per_miss * mean_miss - above)
        return Spread("skewed", math.exp(-P90_SCORE * below), math.exp(P90_SCORE * above))
