"""Days, ticks, instants and dates.

A *tick* is a fixed amount of working time, so each calendar is a sequence of ticks. An *instant* is a point at which a
tick of any calendar begins or ends, and instants are numbered in order. With one calendar the two are the same.
A *day number* counts the project calendar's working days from 0. A *moment* is elapsed time (`working_time.py`).

Say that the project works from Monday to Friday and one activity works every day, with a tick a day. The second
Monday is then day 5 and tick 5 of the project, but tick 7 of that activity. Calendars are known here by their number.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import NDArray

from rework_env.errors import ProjectError, quoted
from rework_env.model import limits
from rework_env.model.calendar import DAY_MINUTES, ELAPSED, Calendar
from rework_env.model.parts import When
from rework_env.model.working_time import WorkingTime

PROJECT = 0  # the number of the project's own calendar
UNDATED_START = datetime(2001, 1, 1)  # a Monday
_MOST_ENTRIES = 30_000_000  # of one table, which then takes 240 MB
_USUAL_TICKS = 4000  # the tables reach at least this far, so that they seldom have to be repeated


class TooFineError(ProjectError):
    """The tables of a `SharedTimeline` would be too large. A reader may try again with longer ticks."""

    def __str__(self) -> str:
        return "the calendars are too fine for their span: lower ticks_per_day, or drop far exceptions"


@dataclass(frozen=True)
class Resolution:
    """From days to ticks and back. An elapsed day has 24 hours; any other, `day_minutes` of work."""

    ticks_per_day: int = 1
    day_minutes: int = 480

    def ticks(self, days: float, calendar: str | None = None) -> int:
        """The nearest whole number of ticks."""
        if type(days) is int and calendar is None:  # the usual case, for each mode of each generated project
            return days * self.ticks_per_day
        return round(days * self._per_day(calendar))

    def days(self, ticks: float, calendar: str | None = None) -> float:
        """The days that so many ticks take; an int if they are whole."""
        days = ticks / self._per_day(calendar)
        return int(days) if days == int(days) else float(days)

    def checked(self, what: str, days: float, calendar: str | None = None) -> float:
        """Return the days, or refuse them if they are not a whole number of ticks."""
        exact = days * self._per_day(calendar)
        if abs(exact) > limits.MAX_DAY:
            raise ProjectError(f"{what} is {quoted(days)}, past the limit of {limits.MAX_DAY:,} ticks")
        tolerance = 1e-4 if self._per_day(calendar) > 1 else 0  # a third of a day cannot be written exactly
        if abs(exact - round(exact)) > tolerance:
            cause = f"{what} must be a whole number of ticks, not {quoted(days)} days"
            raise ProjectError(f"{cause}; ticks_per_day is {self.ticks_per_day}")
        return self.days(round(exact), calendar)

    def _per_day(self, calendar: str | None) -> float:
        if calendar == ELAPSED:
            return self.ticks_per_day * DAY_MINUTES / self.day_minutes
        return self.ticks_per_day


class Timeline:
    """The time of a project with one calendar. `SharedTimeline` replaces the first three methods for several."""

    def __init__(self, calendars: Sequence[Calendar], start: datetime | None, resolution: Resolution) -> None:
        self.calendars = tuple(calendars)
        self.start = start
        self.resolution = resolution
        self._tick = resolution.day_minutes  # its length, in the parts of a minute that `WorkingTime` counts

    def tick_at(self, calendar: int, instant: int) -> int:
        """How many ticks begin before the instant."""
        return instant

    def begin_of(self, calendar: int, tick: int) -> int:
        """The instant at which a tick begins. Ticks count from 0."""
        return tick

    def end_of(self, calendar: int, ticks: int) -> int:
        """The instant at which so many ticks are complete."""
        return ticks

    def ticks_done(self, calendar: int, instant: int) -> int:
        """How many ticks are complete at the instant."""
        begun = self.tick_at(calendar, instant)
        is_within_a_tick = self.end_of(calendar, begun) > instant
        return begun - is_within_a_tick

    def ticks_between(self, calendar: int, begin: int, end: int) -> int:
        """How many ticks are completed from one instant to another."""
        return self.ticks_done(calendar, end) - self.ticks_done(calendar, begin)

    def after(self, calendar: int, instant: int, ticks: int) -> int:
        """So much working time after an instant, or before it."""
        if ticks < 0:
            return self.begin_of(calendar, max(0, self.ticks_done(calendar, instant) + ticks))
        if ticks == 0:
            return instant
        return self.end_of(calendar, self.tick_at(calendar, instant) + ticks)

    def day_of(self, instant: int) -> float:
        """The day number of an instant."""
        return self.resolution.days(self.tick_at(PROJECT, instant))

    def instant_of(self, when: When, ending: bool = False) -> int:
        """For a start, the first instant from then on; for an end, the last until then."""
        if isinstance(when, datetime):
            return self._instant_near(self._working[PROJECT].moment_of(when), ending)
        ticks = self.resolution.ticks(when)
        return self.end_of(PROJECT, ticks) if ending else self.begin_of(PROJECT, ticks)

    def day_at(self, when: When, ending: bool = False) -> float:
        """The day number of a date."""
        return self.day_of(self.instant_of(when, ending)) if isinstance(when, datetime) else when

    def datetime_of(self, instant: int, calendar: int = PROJECT, ending: bool = False) -> datetime:
        """When a calendar's work begins from an instant on, or when it last ended until then."""
        ticks = self.ticks_done(calendar, instant) if ending else self.tick_at(calendar, instant)
        working = self._working[calendar]
        moment = working.moment_after(ticks * self._tick, resuming=not ending or ticks == 0)
        return working.datetime_of(int(moment))

    def when_of(self, instant: int, calendar: int = PROJECT, ending: bool = False) -> When:
        """The inverse of `instant_of`: a date where a day number cannot say as much."""
        if self.start is None or len(self.calendars) == 1:
            return self.day_of(instant)
        return self.end_at(instant) if ending else self.datetime_of(instant, calendar)

    def end_at(self, instant: int) -> datetime:
        """When work that is over at an instant ended, on whichever calendar it was done."""
        for calendar in range(len(self.calendars)):
            if self.end_of(calendar, self.ticks_done(calendar, instant)) == instant:
                return self.datetime_of(instant, calendar, ending=True)
        return self.datetime_of(instant, PROJECT, ending=True)

    def start_date(self, instant: int) -> date | None:
        """The date of the first work from an instant on, on any calendar; None if the project has no start date."""
        if self.start is None:
            return None
        return min(self.datetime_of(instant, calendar) for calendar in range(len(self.calendars))).date()

    def finish_date(self, instant: int) -> date | None:
        """The date of the last work until an instant; None if the project has no start date."""
        if self.start is None:
            return None
        return last_worked(self.end_at(instant)) if instant else self.datetime_of(0).date()

    def position_of(self, instant: int) -> float:
        """Where a chart puts the instant: at its day number or, with several calendars, at the days elapsed."""
        return self.day_of(instant)

    def rate(self, calendar: int) -> float:
        """About how many ticks of the project one tick of this calendar takes."""
        return self.calendars[PROJECT].week_minutes / self.calendars[calendar].week_minutes

    @cached_property
    def period_weeks(self) -> int:
        """The fewest weeks that hold a whole number of ticks of each calendar."""
        return math.lcm(*(self._tick // math.gcd(self._tick, working.week_work) for working in self._working))

    def first_instants_after(self, day: date) -> NDArray[np.int64]:
        """For each date after a day, the first instant at which a tick of any calendar ends on that date or later.

        The dates go on until the calendars have no more exceptions, and then for one whole period.
        """
        parts = self.resolution.ticks_per_day
        one_date = DAY_MINUTES * parts
        since_the_start = datetime.combine(day, time()) - self._working[PROJECT].start
        first_midnight = since_the_start // timedelta(minutes=1) * parts + one_date
        regular_from = max(working.regular_from for working in self._working)
        irregular_dates = max(0, (regular_from - first_midnight) // one_date + 1)
        dates = irregular_dates + 7 * self.period_weeks + 1
        midnights = np.maximum(first_midnight + one_date * np.arange(dates), 0)

        next_ends = []  # by calendar and date
        for calendar, working in enumerate(self._working):
            ticks_done = working.work_until(midnights) // self._tick
            next_ends.append([self.end_of(calendar, ticks + 1) for ticks in ticks_done.tolist()])
        return np.array(next_ends, dtype=np.int64).min(axis=0)

    def _instant_near(self, moment: int, ending: bool) -> int:
        ticks, part = divmod(int(self._working[PROJECT].work_until(moment)), self._tick)
        return ticks + (part > 0 and not ending)

    @cached_property
    def _working(self) -> list[WorkingTime]:
        start = self.start or UNDATED_START
        return [WorkingTime(calendar, start, self.resolution.ticks_per_day) for calendar in self.calendars]


class SharedTimeline(Timeline):
    """The time of a project with several calendars, as tables. The kernel has the same ones, as its `Clock`.

    After the last exception of any calendar, the pattern of ticks repeats with a *period* of some whole weeks. The
    tables end with one such period, and a later time is looked up by taking whole periods off.

    Attributes:
        instants: How many instants the tables hold.
        period_instants: How many instants a period has.
        ticks: By calendar, how many ticks the tables hold.
        period_ticks: By calendar, how many ticks a period has.
        ticks_before: By calendar and instant, `tick_at`.
        begins: By calendar and tick, the instant at which it begins.
        ends: By calendar and tick, the instant at which it ends.
    """

    def __init__(self, calendars: Sequence[Calendar], start: datetime | None, resolution: Resolution) -> None:
        super().__init__(calendars, start, resolution)
        tick = self._tick
        weeks = self.period_weeks
        self._period = weeks * self._working[PROJECT].week
        self._repeats_from = max(_USUAL_TICKS * tick, *(working.regular_from for working in self._working))
        table_end = self._repeats_from + self._period

        begin_moments, end_moments = self._moments_of_ticks(until=table_end + self._period)
        self._moments = np.unique(np.concatenate([[0], *begin_moments, *end_moments]))  # by instant
        if len(self._moments) * len(calendars) > _MOST_ENTRIES:
            raise TooFineError

        self.instants = int(np.searchsorted(self._moments, table_end))
        self.period_instants = self.instants - int(np.searchsorted(self._moments, self._repeats_from))
        self.ticks = np.array([np.searchsorted(moments, table_end) for moments in begin_moments])
        self.period_ticks = np.array([weeks * working.week_work // tick for working in self._working])
        tabled_moments = self._moments[: self.instants]
        self.ticks_before = np.array([np.searchsorted(moments, tabled_moments) for moments in begin_moments])
        self.begins = np.zeros((len(calendars), self.ticks.max()), dtype=np.int64)
        self.ends = np.zeros_like(self.begins)
        for calendar, count in enumerate(self.ticks):
            self.begins[calendar, :count] = np.searchsorted(self._moments, begin_moments[calendar][:count])
            self.ends[calendar, :count] = np.searchsorted(self._moments, end_moments[calendar][:count])

    def _moments_of_ticks(self, until: int) -> tuple[list[NDArray[np.int64]], list[NDArray[np.int64]]]:
        """By calendar: the moments at which its ticks begin, and those at which they end."""
        counts = [int(working.work_until(until)) // self._tick + 1 for working in self._working]
        if max(counts) * len(counts) > _MOST_ENTRIES // 4:
            raise TooFineError
        begins = []
        ends = []
        for working, count in zip(self._working, counts, strict=True):
            work_before = np.arange(count) * self._tick
            begins.append(working.moment_after(work_before, resuming=True))
            ends.append(working.moment_after(work_before + self._tick, resuming=False))
        return begins, ends

    def tick_at(self, calendar: int, instant: int) -> int:
        periods = _periods_past(instant, self.instants, self.period_instants)
        within = self.ticks_before[calendar, instant - periods * self.period_instants]
        return int(within + periods * self.period_ticks[calendar])

    def begin_of(self, calendar: int, tick: int) -> int:
        return self._look_up(self.begins, calendar, tick)

    def end_of(self, calendar: int, ticks: int) -> int:
        return self._look_up(self.ends, calendar, ticks - 1) if ticks > 0 else 0

    def position_of(self, instant: int) -> float:
        periods = _periods_past(instant, self.instants, self.period_instants)
        moment = int(self._moments[instant - periods * self.period_instants]) + periods * self._period
        return moment / (DAY_MINUTES * self.resolution.ticks_per_day)

    def _look_up(self, table: NDArray[np.int64], calendar: int, tick: int) -> int:
        periods = _periods_past(tick, self.ticks[calendar], self.period_ticks[calendar])
        within = tick - periods * self.period_ticks[calendar]
        return int(table[calendar, within] + periods * self.period_instants)

    def _instant_near(self, moment: int, ending: bool) -> int:
        periods = _periods_past(moment, self._repeats_from + self._period, self._period)
        within = moment - periods * self._period
        if ending:
            instant = np.searchsorted(self._moments, within, side="right") - 1
        else:
            instant = np.searchsorted(self._moments, within, side="left")
        return int(instant) + periods * self.period_instants


@lru_cache(maxsize=4)  # the tables are dear, and each variation of a project asks for the same
def timeline_of(calendars: tuple[Calendar, ...], start: datetime | None, resolution: Resolution) -> Timeline:
    """The timeline of these calendars, of which the first is the project's."""
    if len(calendars) > 1:
        return SharedTimeline(calendars, start, resolution)
    return Timeline(calendars, start, resolution)


def last_worked(end: datetime) -> date:
    """Work that ends at midnight was done the day before."""
    return (end - timedelta(seconds=1)).date()


def _periods_past(value: int, table_end: int, period: int) -> int:
    """How many periods must be taken off to bring a value within its table."""
    return 0 if value < table_end else int((value - table_end) // period) + 1
