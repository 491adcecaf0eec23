"""Days, ticks, instants and dates.

A *tick* is a fixed amount of working time, so each calendar is a sequence of ticks. An *instant* is a point at which a
tick of any calendar begins or ends, and instants are numbered in order. With one calendar the two are the same.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from functools import cached_property, lru_cache

import numpy as np

from rework_env.errors import ProjectError, quoted
from rework_env.model import limits
from rework_env.model.calendar import DAY_MINUTES, ELAPSED, Calendar
from rework_env.model.parts import When
from rework_env.model.working_time import WorkingTime

PROJECT = 0  # the number of the project's own calendar
UNDATED_START = datetime(2001, 1, 1)  # a Monday
_MOST_ENTRIES = 30_000_000
_USUAL_TICKS = 4000  # the tables reach at least this far, so that they seldom have to be repeated


class TooFineError(ProjectError):
    def __str__(self) -> str:
        return "the calendars are too fine for their span: lower ticks_per_day, or drop far exceptions"


@dataclass(frozen=True)
class Resolution:
    """From days to ticks and back. An elapsed day has 24 hours; any other, `day_minutes` of work."""

    ticks_per_day: int = 1
    day_minutes: int = 480

    def ticks(self, days: float, calendar: str | None = None) -> int:
        return round(days * self._per_day(calendar))

    def days(self, ticks: float, calendar: str | None = None) -> float:
        """An int if it is whole."""
        days = ticks / self._per_day(calendar)
        return int(days) if days == int(days) else float(days)

    def checked(self, what: str, days: float, calendar: str | None = None) -> float:
        """The days, if they are a whole number of ticks."""
        exact = days * self._per_day(calendar)
        if abs(exact) > limits.MAX_DAY:
            raise ProjectError(f"{what} is {quoted(days)}, past the limit of {limits.MAX_DAY:,} ticks")
        if abs(exact - round(exact)) > (1e-4 if self._per_day(calendar) > 1 else 0):
            cause = f"{what} must be a whole number of ticks, not {quoted(days)} days"
            raise ProjectError(f"{cause}; ticks_per_day is {self.ticks_per_day}")
        return self.days(round(exact), calendar)

    def _per_day(self, calendar: str | None) -> float:
        return self.ticks_per_day * DAY_MINUTES / self.day_minutes if calendar == ELAPSED else self.ticks_per_day


class Timeline:
    """The time of a project with one calendar."""

    def __init__(self, calendars: Sequence[Calendar], start: datetime | None, resolution: Resolution) -> None:
        self.calendars, self.start, self.resolution = tuple(calendars), start, resolution
        self._tick = resolution.day_minutes  # in the parts of a minute that `WorkingTime` counts

    def tick_at(self, calendar: int, instant: int) -> int:
        """How many ticks begin before the instant."""
        return instant

    def begin_of(self, calendar: int, tick: int) -> int:
        return tick

    def end_of(self, calendar: int, ticks: int) -> int:
        """The instant at which so many ticks are complete."""
        return ticks

    def ticks_done(self, calendar: int, instant: int) -> int:
        ticks = self.tick_at(calendar, instant)
        return ticks - (self.end_of(calendar, ticks) > instant)

    def ticks_between(self, calendar: int, begin: int, end: int) -> int:
        return self.ticks_done(calendar, end) - self.ticks_done(calendar, begin)

    def after(self, calendar: int, instant: int, ticks: int) -> int:
        """So much working time after an instant, or before it."""
        if ticks < 0:
            return self.begin_of(calendar, max(0, self.ticks_done(calendar, instant) + ticks))
        return self.end_of(calendar, self.tick_at(calendar, instant) + ticks) if ticks else instant

    def day_of(self, instant: int) -> float:
        return self.resolution.days(self.tick_at(PROJECT, instant))

    def instant_of(self, when: When, ending: bool = False) -> int:
        """For a start, the first instant from then on; for an end, the last until then."""
        if isinstance(when, datetime):
            return self._instant_near(self._working[PROJECT].moment_of(when), ending)
        return (self.end_of if ending else self.begin_of)(PROJECT, self.resolution.ticks(when))

    def day_at(self, when: When, ending: bool = False) -> float:
        """The day number of a date."""
        return self.day_of(self.instant_of(when, ending)) if isinstance(when, datetime) else when

    def datetime_of(self, instant: int, calendar: int = PROJECT, ending: bool = False) -> datetime:
        """When a calendar's work begins from an instant on, or when it last ended until then."""
        ticks = self.ticks_done(calendar, instant) if ending else self.tick_at(calendar, instant)
        working = self._working[calendar]
        return working.datetime_of(int(working.moment_after(ticks * self._tick, resuming=not (ending and ticks))))

    def when_of(self, instant: int, calendar: int = PROJECT, ending: bool = False) -> When:
        """The inverse of `instant_of`: a date where a day number cannot say as much."""
        if self.start is None or len(self.calendars) == 1:
            return self.day_of(instant)
        return self.end_at(instant) if ending else self.datetime_of(instant, calendar)

    def end_at(self, instant: int) -> datetime:
        """When work that is over at an instant ended, on whichever calendar it was done."""
        calendars = range(len(self.calendars))
        ending = (each for each in calendars if self.end_of(each, self.ticks_done(each, instant)) == instant)
        return self.datetime_of(instant, next(ending, PROJECT), ending=True)

    def start_date(self, instant: int) -> date | None:
        """That of the first work from an instant on, on any calendar; None if the project has no start date."""
        return self.start and min(self.datetime_of(instant, each) for each in range(len(self.calendars))).date()

    def finish_date(self, instant: int) -> date | None:
        """That of the last work until an instant; None if the project has no start date."""
        if self.start is None:
            return None
        return last_worked(self.end_at(instant)) if instant else self.datetime_of(0).date()

    def position_of(self, instant: int) -> float:
        """On a time axis: the day number or, with several calendars, the days that have elapsed."""
        return self.day_of(instant)

    def pace(self, calendar: int) -> float:
        """About how many ticks of the project one tick of this calendar takes."""
        return self.calendars[PROJECT].week_minutes / self.calendars[calendar].week_minutes

    def _instant_near(self, moment: int, ending: bool) -> int:
        ticks, part = divmod(int(self._working[PROJECT].work_until(moment)), self._tick)
        return ticks + (part > 0 and not ending)

    @cached_property
    def _working(self) -> list[WorkingTime]:
        return [
            WorkingTime(each, self.start or UNDATED_START, self.resolution.ticks_per_day) for each in self.calendars
        ]


class SharedTimeline(Timeline):
    """The time of a project with several calendars, as tables. Their last stretch repeats for ever."""

    def __init__(self, calendars: Sequence[Calendar], start: datetime | None, resolution: Resolution) -> None:
        super().__init__(calendars, start, resolution)
        working, tick = self._working, self._tick
        weeks = math.lcm(*(tick // math.gcd(tick, each.week_work) for each in working))
        self._period = weeks * working[PROJECT].week
        self._repeats_from = max(_USUAL_TICKS * tick, *(each.regular_from for each in working))
        table_end = self._repeats_from + self._period
        counts = [int(each.work_until(table_end + self._period)) // tick + 1 for each in working]
        if max(counts) * len(counts) > _MOST_ENTRIES // 4:
            raise TooFineError
        begins = [each.moment_after(np.arange(n) * tick, True) for each, n in zip(working, counts, strict=True)]
        ends = [each.moment_after(np.arange(1, n + 1) * tick, False) for each, n in zip(working, counts, strict=True)]
        self._moments = np.unique(np.concatenate([[0], *begins, *ends]))
        if len(self._moments) * len(counts) > _MOST_ENTRIES:
            raise TooFineError

        first_repeated, self.instants = np.searchsorted(self._moments, [self._repeats_from, table_end]).tolist()
        self.period_instants = self.instants - first_repeated
        # By calendar:
        self.ticks = np.array([np.searchsorted(own, table_end) for own in begins])
        self.period_ticks = np.array([weeks * each.week_work // tick for each in working])
        # By calendar and instant, or by calendar and tick:
        self.ticks_before = np.array([np.searchsorted(own, self._moments[: self.instants]) for own in begins])
        self.begins, self.ends = (np.zeros((len(counts), self.ticks.max()), dtype=np.int64) for _ in range(2))
        for calendar, count in enumerate(self.ticks):
            self.begins[calendar, :count] = np.searchsorted(self._moments, begins[calendar][:count])
            self.ends[calendar, :count] = np.searchsorted(self._moments, ends[calendar][:count])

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

    def _look_up(self, table: np.typing.NDArray[np.int64], calendar: int, tick: int) -> int:
        periods = _periods_past(tick, self.ticks[calendar], self.period_ticks[calendar])
        return int(table[calendar, tick - periods * self.period_ticks[calendar]] + periods * self.period_instants)

    def _instant_near(self, moment: int, ending: bool) -> int:
        periods = _periods_past(moment, self._repeats_from + self._period, self._period)
        within = moment - periods * self._period
        instant = (
            np.searchsorted(self._moments, within, "right") - 1 if ending else np.searchsorted(self._moments, within)
        )
        return int(instant) + periods * self.period_instants


@lru_cache(maxsize=4)  # the tables are dear, and each variation of a project asks for the same
def timeline_of(calendars: tuple[Calendar, ...], start: datetime | None, resolution: Resolution) -> Timeline:
    return (SharedTimeline if len(calendars) > 1 else Timeline)(calendars, start, resolution)


def last_worked(end: datetime) -> date:
    """Work that ends at midnight was done the day before."""
    return (end - timedelta(seconds=1)).date()


def _periods_past(value: int, table_end: int, period: int) -> int:
    """How many periods must be taken off to bring a value within its table."""
    return 0 if value < table_end else int((value - table_end) // period) + 1
