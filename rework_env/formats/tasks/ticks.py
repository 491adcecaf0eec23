"""The coarsest ticks on which all of a task list falls.

A tick is the project's smallest step of time. Whole days need one a day, and a task of four hours needs two. Fewer
ticks make planning quicker, so no more are taken than the file needs.
"""

import math
from collections.abc import Iterable, Iterator
from datetime import datetime, time

from rework_env.formats.tasks.task_list import TaskList
from rework_env.formats.tasks.workdays import Workdays
from rework_env.model import limits
from rework_env.model.calendar import ALWAYS, Calendar, shifts_of
from rework_env.model.parts import When

_END_OF_DAY = time(23, 59)  # how a bare date is kept, if something must end by it
_COARSER_MINUTES = (5, 15, 60, 120, 240)  # the lengths of a tick that are tried if the exact one is too fine
_ROUNDING = 0.02  # of a step; a file gives a third of a day as 0.33333


def choices_of_ticks(listing: TaskList, workdays: Workdays, moments: Iterable[When | None]) -> list[int]:
    """List numbers of ticks a day: first the exact one, then coarser ones for calendars whose tables would not fit.

    Args:
        listing: Its durations and lags must be whole ticks.
        workdays: Counts its working time.
        moments: The dates and day numbers that must fall on ticks.
    """
    if listing.ticks_per_day:
        return [listing.ticks_per_day]
    day = listing.day_minutes
    minutes = list(_lengths(listing, workdays))
    dates = []
    for when in moments:
        if isinstance(when, datetime):
            if when.time() != _END_OF_DAY:
                dates.append(when)
        elif when is not None:
            minutes.append(when * day)
    calendars = _calendars_in_use(listing)
    if len(calendars) > 1:  # each calendar counts its own ticks, and they must meet
        minutes += [60 * when.hour + when.minute for when in (workdays.start, *dates)]
        minutes += _shift_changes(calendars)
    else:
        minutes += map(workdays.minutes_until, dates)
    exact = ticks_for({length / day for length in minutes}, day)
    coarser = {day // math.gcd(day, step) for step in _COARSER_MINUTES}
    return [exact, *sorted((ticks for ticks in coarser if ticks < exact), reverse=True)]


def ticks_for(days: Iterable[float], day_minutes: int = 480) -> int:
    """Give the fewest ticks a day that make these days whole: of whole minutes, or else of hundredths of a day."""
    lengths = {abs(length) for length in days if abs(length) <= limits.MAX_DAY}
    for finest in day_minutes, 100:
        steps = [length * finest for length in lengths]
        if all(abs(step - round(step)) < _ROUNDING for step in steps):
            return finest // math.gcd(finest, *map(round, steps))
    return day_minutes


def _lengths(listing: TaskList, workdays: Workdays) -> Iterator[float]:
    """Give every duration, gap and lag, in minutes."""
    for task in listing.tasks:
        days = [mode.duration for mode in task.modes]
        if task.done and task.done.remaining:
            days.append(task.done.remaining)
        for part in task.parts:
            days += [part.duration, part.gap]
        spread = task.risk.get("spread")
        if spread and spread.law == "triangular":  # so that the ends of a three-point estimate can come out
            days += [task.duration * spread.low, task.duration * spread.high]
        yield from (workdays.minutes(length, task.calendar) for length in days)
        yield from (workdays.minutes(link.lag, link.calendar or task.calendar) for link in task.links)


def _shift_changes(calendars: list[Calendar]) -> set[int]:
    """Give each minute of the day at which work begins or ends."""
    days = {hours for calendar in calendars for hours in (*calendar.week.values(), *calendar.exceptions.values())}
    return {minute for hours in days for shift in shifts_of(hours) for minute in shift}


def _calendars_in_use(listing: TaskList) -> list[Calendar]:
    """List the project's calendar, and those in use whose working time differs from it."""
    names = {task.calendar for task in listing.work}
    names |= {part.calendar for task in listing.work for part in task.parts}
    names |= {link.calendar for task in listing.tasks for link in task.links if link.lag}
    main, *others = listing.calendars or [Calendar()]
    used = [other for other in (*others, ALWAYS) if other.name in names]
    return [main, *(other for other in used if (other.week, other.exceptions) != (main.week, main.exceptions))]
