"""Arithmetic on one calendar, from a start date on, however far."""

from datetime import datetime, timedelta
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rework_env.errors import ProjectError, quoted
from rework_env.model import limits
from rework_env.model.calendar import DAY_MINUTES, Calendar


class WorkingTime:
    """Moments and work are counted from `start`, in parts of a minute. After the last exception, weeks repeat."""

    def __init__(self, calendar: Calendar, start: datetime, parts: int = 1) -> None:
        self.start, self.parts, first_day = start, parts, start.date()
        irregular_days = (max([first_day, *calendar.exceptions]) - first_day).days + 2
        if irregular_days > 366 * limits.MAX_YEARS:
            last = max(calendar.exceptions)
            raise ProjectError(
                f"calendar {quoted(calendar.name)}: {last} is over {limits.MAX_YEARS} years from the start"
            )
        past_midnight = 60 * start.hour + start.minute
        shifts = [
            (day * DAY_MINUTES + begin, day * DAY_MINUTES + end)
            for day in range(irregular_days + 15)
            for begin, end in calendar.shifts_on(first_day + timedelta(day))
        ]
        self._begins, self._ends = np.maximum(np.array(shifts).T - past_midnight, 0) * parts
        self._work_before = np.concatenate([[0], np.cumsum(self._ends - self._begins)])
        self.regular_from = irregular_days * DAY_MINUTES * parts
        self.week, self.week_work = 7 * DAY_MINUTES * parts, calendar.week_minutes * parts
        self._regular_work = self.work_until(self.regular_from)

    def work_until(self, moment: ArrayLike) -> NDArray[Any]:
        weeks = np.maximum((np.asarray(moment) - self.regular_from) // self.week, 0)
        within = moment - weeks * self.week
        shift = np.searchsorted(self._ends, within)
        return self._work_before[shift] + np.maximum(within - self._begins[shift], 0) + weeks * self.week_work

    def moment_after(self, work: ArrayLike, resuming: bool) -> NDArray[Any]:
        """When so much work is complete or, if `resuming`, when work goes on after that."""
        weeks = np.maximum((np.asarray(work) - self._regular_work - 1) // self.week_work, 0)
        within = work - weeks * self.week_work
        shift = np.searchsorted(self._work_before[1:], within, "right" if resuming else "left")
        return self._begins[shift] + within - self._work_before[shift] + weeks * self.week

    def moment_of(self, when: datetime) -> int:
        return max(0, round((when - self.start).total_seconds() * self.parts / 60))

    def datetime_of(self, moment: int) -> datetime:
        try:
            return self.start + timedelta(seconds=int(moment) * 60 // self.parts)
        except OverflowError:
            raise ProjectError("a day of this project falls after the year 9999; leave out its start date") from None
