"""What the work so far says of the rest: its pace, how far it strays from its plan, and how long overdue work lasts."""

import functools
import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rework_env.model.parts import Activity
from rework_env.model.project import Project
from rework_env.model.spread import P90_SCORE, Spread
from rework_env.model.standing import is_paused, standing, today_of
from rework_env.model.status import StartedActivity, Status
from rework_env.model.variations import TYPICAL_CORRELATION, TYPICAL_SPREAD

_QUANTILES = (np.arange(1000) + 0.5) / 1000
_MOST_PACE, _MOST_MISS = 2, 4  # times its plan, of all the work and of one activity: more is a fault in the records


@dataclass(frozen=True)
class Learning:
    """Fitted to the progress updates of finished projects by benchmarks/backtest.py."""

    typical: Spread = TYPICAL_SPREAD
    prior_work: float = 0.1  # the plan counts as much as this share of all the work would
    on_plan_weight: float = 0.3  # of work recorded as exactly on plan, which often means that nobody measured it
    carried: float = 0.5  # of the logarithm of the pace so far, to the rest
    # The deviations of the logarithm of the typical law, below and above its median:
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
    project: Project
    status: Status
    pace: Pace | None


@dataclass(frozen=True)
class _Paced(Spread):
    """A law, times a number. It is never stored."""

    pace: float = 1.0

    def factor(self, quantile: ArrayLike) -> NDArray[np.float64]:
        return self.pace * super().factor(quantile)

    def quantile(self, factor: ArrayLike) -> NDArray[np.float64]:
        return super().quantile(np.asarray(factor) / self.pace)


def learned(project: Project, status: Status, settings: Learning = USUAL) -> Learned:
    """With other laws for the work that is left. A user's own law learns only as far as durations are correlated."""
    if not project.spreads or not status.activities or any(isinstance(law, _Paced) for law in project.spreads):
        return Learned(project, status, None)
    status = replace(status, activities=[_with_a_tail(project, status, row, settings) for row in status.activities])
    finished = {row.id for row in status.activities if row.finish is not None}
    rest = [each for each in project.activities if each.spread and each.id not in finished and each.modes[0].duration]
    evidence = _Evidence(project, status, settings)
    if not (rest and project.correlation and len(evidence.planned)):
        return Learned(project, status, None)
    law_for = functools.cache(evidence.law_for)
    changed = {each.id: replace(each, spread=law_for(each.spread)) for each in rest}
    means = [_mean(each.spread) for each in changed.values()]
    pace = Pace(evidence.so_far, float(np.average(means, weights=[each.modes[0].duration for each in rest])))
    return Learned(
        replace(project, activities=[changed.get(each.id, each) for each in project.activities]), status, pace
    )


@functools.lru_cache(maxsize=4096)
def _mean(spread: Spread | None) -> float:
    return float(spread.factor(_QUANTILES).mean()) if spread else 1.0


def _with_a_tail(project: Project, status: Status, row: StartedActivity, settings: Learning) -> StartedActivity:
    """Work that has outlasted what its law expects, and has no estimate of its own, is given one."""
    activity, today = project.activities[project.index[row.id]], today_of(project, status)
    if not activity.spread or row.finish is not None or row.remaining or activity.parts:
        return row
    stands = standing(project, row, today)
    done = project.timeline.ticks_done(project.calendar_numbers[activity.calendar], today) - stands.counted_from
    usual = 1 if activity.spread == settings.typical else max(float(activity.spread.factor(0.9)), 1)
    if stands.length_known or done < usual * stands.length or is_paused(project, row, today):
        return row
    return replace(row, remaining=project.resolution.days(math.ceil(settings.overdue * done), activity.calendar))


def _real_days(project: Project, row: StartedActivity, activity: Activity, today: int) -> float:
    """Without its rework. Of running work, with the days that are said to remain."""
    calendar, stands = (
        project.calendar_numbers[activity.calendar],
        standing(project, replace(row, remaining=None), today),
    )
    end = today if row.finish is None else stands.attempt_end
    ticks = project.timeline.ticks_done(calendar, end) - stands.counted_from
    return project.resolution.days(ticks, activity.calendar) + (row.remaining or 0)


class _Evidence:
    """The work that has ended, or whose end has been estimated."""

    def __init__(self, project: Project, status: Status, settings: Learning) -> None:
        self._settings, self._correlation, today = settings, project.correlation, today_of(project, status)
        lengths = []
        for row in status.activities:
            activity = project.activities[project.index[row.id]]
            duration = activity.modes[row.mode - 1].duration
            if activity.spread and duration and (row.finish is not None or row.remaining):
                is_up_to_date = row.planned is not None or activity.parts or is_paused(project, row, today)
                real = duration if is_up_to_date else _real_days(project, row, activity, today)
                lengths.append(
                    (
                        row.planned or duration,
                        real,
                        1 if activity.spread == settings.typical else _mean(activity.spread),
                    )
                )
        self.planned, self._real, self._expected = np.array(lengths).reshape(-1, 3).T
        self._prior = settings.prior_work * sum(each.modes[0].duration for each in project.activities)
        self._weight = np.where(np.isclose(self.planned, self._real), settings.on_plan_weight, 1)

    @property
    def so_far(self) -> float:
        return float(self._real.sum() / self.planned.sum())

    def law_for(self, law: Spread) -> Spread:
        settings = self._settings
        ratio = (self._weight @ self._real + self._prior) / (
            self._weight @ (self.planned * self._expected) + self._prior
        )
        carried = settings.carried * self._correlation / TYPICAL_CORRELATION
        pace = float(np.clip(ratio, 1 / _MOST_PACE, _MOST_PACE) ** carried)
        return _Paced(**(self._typical() if law == settings.typical else law).to_dict(), pace=pace)

    def _typical(self) -> Spread:
        settings, seen = self._settings, self._weight @ self.planned
        misses = np.log(np.clip(self._real / self.planned, 1 / _MOST_MISS, _MOST_MISS))
        miss = np.average(np.abs(misses), weights=self.planned)
        scatter = np.average(np.abs(misses - np.average(misses, weights=self.planned)), weights=self.planned)
        below, above = np.abs(np.log(settings.typical.factor([0.1, 0.9]))) / P90_SCORE
        below += settings.catching_up * scatter / (scatter + settings.some_scatter)
        above += seen / (seen + self._prior) * (settings.steady + settings.per_miss * miss - above)
        return Spread("skewed", math.exp(-P90_SCORE * below), math.exp(P90_SCORE * above))
