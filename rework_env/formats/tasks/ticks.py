"""The coarsest ticks on which all of a task list falls."""

import math
from collections.abc import Iterable, Iterator
from datetime import datetime, time

from rework_env.formats.tasks.task_list import TaskList
from rework_env.formats.tasks.workdays import Workdays
from rework_env.model import limits
from rework_env.model.calendar import ALWAYS, Calendar, shifts_of
from rework_env.model.parts import When

_END_OF_DAY = time(23, 59)  # how a bare date is kept, if something must end by it
_COARSER_MINUTES = (5, 15, 60, 120, 240)


def choices_of_ticks(listing: TaskList, workdays: Workdays, moments: Iterable[When | None]) -> list[int]:
    """Ticks a day: first the exact choice, then coarser ones for calendars whose tables would not fit."""
    if listing.ticks_per_day:
        return [listing.ticks_per_day]
    day, given = listing.day_minutes, [when for when in moments if when is not None]
    lengths = [*_lengths(listing, workdays), *(when * day for when in given if not isinstance(when, datetime))]
    dates = [when for when in given if isinstance(when, datetime) and when.time() != _END_OF_DAY]
    calendars = _calendars_in_use(listing)
    if len(calendars) > 1:  # each calendar counts its own ticks, and they must meet
        lengths += [60 * when.hour + when.minute for when in (workdays.start, *dates)]
        hours = {text for each in calendars for text in (*each.week.values(), *each.exceptions.values())}
        lengths += [minute for text in hours for shift in shifts_of(text) for minute in shift]
    else:
        lengths += map(workdays.minutes_until, dates)
    exact = ticks_for({minutes / day for minutes in lengths}, day)
    coarser = {day // math.gcd(day, minutes) for minutes in _COARSER_MINUTES}
    return [exact, *sorted((ticks for ticks in coarser if ticks < exact), reverse=True)]


def ticks_for(days: Iterable[float], day_minutes: int = 480) -> int:
    """The fewest ticks a day that make these whole: of whole minutes, or else of hundredths of a day."""
    days = {abs(each) for each in days if abs(each) <= limits.MAX_DAY}
    for finest in day_minutes, 100:
        if all(abs(each * finest - round(each * finest)) < 0.02 for each in days):
            return finest // math.gcd(finest, *(round(each * finest) for each in days))
    return day_minutes


def _lengths(listing: TaskList, workdays: Workdays) -> Iterator[float]:
    for task in listing.tasks:
        days = [mode.duration for mode in task.modes] + [task.done.remaining or 0 if task.done else 0]
        days += [each for part in task.parts for each in (part.duration, part.gap)]
        spread = task.risk.get("spread")
        if spread and spread.law == "triangular":  # so that the ends of a three-point estimate can come out
            days += [task.duration * spread.low, task.duration * spread.high]
        yield from (workdays.minutes(each, task.calendar) for each in days)
        yield from (workdays.minutes(link.lag, link.calendar or task.calendar) for link in task.links)


def _calendars_in_use(listing: TaskList) -> list[Calendar]:
    names = {task.calendar for task in listing.work}
    names |= {part.calendar for task in listing.work for part in task.parts}
    names |= {link.calendar for task in listing.tasks for link in task.links if link.lag}
    own, *others = listing.calendars or [Calendar()]
    differing = [each for each in (*others, ALWAYS) if (each.week, each.exceptions) != (own.week, own.exceptions)]
    return [own, *(each for each in differing if each.name in names)]
