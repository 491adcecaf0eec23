"""The dates that a penalty by the calendar day is charged for.

A project that is due on a Friday, and works from Monday to Friday, is late by three dates as soon as any work ends on
the Monday, and by four on the Tuesday. So all that is needed is, for each date after the due date, the first instant
that lies on it or later. `kernel/core/penalty.py` counts in the same table.
"""

from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rework_env.model.timeline import Timeline

_ONE_DAY = timedelta(days=1)
_END_OF_DAY = time(23, 59)


@dataclass(frozen=True, eq=False)
class LateDates:
    """A table that ends with one period of the calendars. A later instant is looked up by taking whole periods off.

    Attributes:
        first_instants: For each date after the due date, the first instant at which a finish is charged for it.
        period_dates: The dates in a period.
    """

    first_instants: NDArray[np.int64]
    period_dates: int

    @classmethod
    def after(cls, due: date, timeline: Timeline) -> "LateDates":
        """Make the table of a timeline that has a start date."""
        return cls(timeline.first_instants_after(due), 7 * timeline.period_weeks)

    @property
    def period_instants(self) -> int:
        """The instants in a period."""
        return int(self.first_instants[-1] - self.first_instants[-1 - self.period_dates])

    @property
    def last_free_instant(self) -> int:
        """The last at which a finish is not charged."""
        return int(self.first_instants[0]) - 1

    def count_at(self, instant: ArrayLike) -> NDArray[Any]:
        """How many dates a finish at this instant is late by."""
        past_the_table = np.asarray(instant) - self.first_instants[-1]
        periods = np.maximum(past_the_table // self.period_instants + 1, 0)
        within = instant - periods * self.period_instants
        return np.asarray(np.searchsorted(self.first_instants, within, side="right") + periods * self.period_dates)

    def first_instants_until(self, last: int) -> list[int]:
        """The table, continued or cut so that it has each date that a finish at the instant `last` is charged for."""
        instants: list[int] = self.first_instants.tolist()
        while instants[-1] <= last:
            instants.append(instants[-self.period_dates] + self.period_instants)
        return instants[: int(self.count_at(last))]

    def line_below(self) -> tuple[int, float]:
        """A straight line that never counts more dates than the table, as a lower bound needs.

        Returns:
            The last instant that is not charged, and the dates that the line adds for each instant after that.
        """
        # The line comes nearest to the steps on the instant before each of them.
        instants_late = self.first_instants - self.first_instants[0]
        dates_late = np.arange(len(instants_late))
        is_late = instants_late > 0
        slopes = dates_late[is_late] / instants_late[is_late]
        slope = min(float(slopes.min()), self.period_dates / self.period_instants)
        return self.last_free_instant, slope


def date_of_due_day(timeline: Timeline, due_day: float) -> date:
    """The date on which the due date's last working day ends. For day 0, that is the date before the first work."""
    instant = timeline.instant_of(due_day, ending=True)
    last_date = timeline.finish_date(instant)
    assert last_date is not None  # a penalty by the calendar day has a start date
    return last_date if instant else last_date - _ONE_DAY


def is_day_off_at(timeline: Timeline, due_day: float, day: date) -> bool:
    """Whether a date has the due day's number but is not its date, as with the Sunday after a Friday."""
    usual_date = date_of_due_day(timeline, due_day)
    has_the_number = timeline.day_at(end_of_date(day)) == due_day
    return has_the_number and (day > usual_date if due_day else day < usual_date)


def end_of_date(day: date) -> datetime:
    """The moment that a bare due date stands for."""
    return datetime.combine(day, _END_OF_DAY)
