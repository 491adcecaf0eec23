"""The calendars of a scheduling file, as far as its tasks use them."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, datetime, timedelta

from rework_env.formats.programs.records import unused_name
from rework_env.formats.tasks.task_list import TaskList
from rework_env.model import limits
from rework_env.model.calendar import DAY_MINUTES, ELAPSED, WEEKDAYS, Calendar, hours_text, shifts_of

_YEARS_AHEAD = 10  # of the file's finish. Recurring holidays may run on for a century, and would only fill tables


@dataclass
class Hours:
    """A calendar's own entries, in the form of `Calendar`. What it does not set comes from its base."""

    name: str = ""
    week: dict[str, str] = field(default_factory=dict)
    exceptions: dict[date, str] = field(default_factory=dict)

    def over(self, base: Hours) -> Hours:
        return Hours(self.name, base.week | self.week, base.exceptions | self.exceptions)

    def on(self, day: date) -> str:
        return self.exceptions.get(day, self.week.get(WEEKDAYS[day.weekday()], ""))


def day_text(shifts: Iterable[tuple[int, int]]) -> str:
    """Of a shift that runs past midnight, the rest is put in the morning of the same day."""
    pieces = []
    for begin, end in shifts:
        pieces += [(begin, end)] if begin < end else [(begin, DAY_MINUTES), (0, end)]
    return hours_text(piece for piece in pieces if piece[0] < piece[1])


def when_any_works(calendars: Sequence[Hours]) -> Hours:
    return _combined(calendars, lambda one, other: hours_text([*shifts_of(one), *shifts_of(other)]))


def when_all_work(calendars: Sequence[Hours]) -> Hours:
    def overlap(one: str, other: str) -> str:
        pairs = ((max(a[0], b[0]), min(a[1], b[1])) for a in shifts_of(one) for b in shifts_of(other))
        return hours_text(pair for pair in pairs if pair[0] < pair[1])

    return _combined(calendars, overlap)


def _combined(calendars: Sequence[Hours], merge: Callable[[str, str], str]) -> Hours:
    week = {day: functools.reduce(merge, (each.week.get(day, "") for each in calendars)) for day in WEEKDAYS}
    dates = {day for each in calendars for day in each.exceptions}
    exceptions = {day: functools.reduce(merge, (each.on(day) for each in calendars)) for day in dates}
    return Hours(" + ".join(dict.fromkeys(each.name for each in calendars))[:80], week, exceptions)


def dates_of_interest(dates: Iterable[datetime | None]) -> tuple[date, date]:
    known = [when.date() for when in dates if when] or [date(2000, 1, 1)]
    return min(known), min(max(known) + timedelta(365 * _YEARS_AHEAD), min(known) + timedelta(365 * limits.MAX_YEARS))


class CalendarShelf:
    """Enters each different calendar in the task list once. The first is the project's own."""

    def __init__(self, listing: TaskList, own: Hours, dates: tuple[date, date]) -> None:
        self._listing, self._dates = listing, dates
        self._names: dict[tuple[object, ...], str] = {}
        self.name_of(own)

    def name_of(self, hours: Hours) -> str:
        calendars, notes, (first, last) = self._listing.calendars, self._listing.notes, self._dates
        if not any(hours.week.values()):
            notes.assume("calendars with no working week were taken as Monday to Friday, 8 hours a day", hours.name)
            hours = replace(hours, week=dict(Calendar().week))
        usual = Hours(week=hours.week)
        exceptions = {
            day: own for day, own in hours.exceptions.items() if first <= day <= last and own != usual.on(day)
        }
        name = unused_name(hours.name.strip() or "Standard", {ELAPSED, *self._names.values()})
        calendar = Calendar(name, hours.week, exceptions)
        content = (*calendar.week.items(), *calendar.exceptions.items())
        if content not in self._names and len(calendars) == limits.MAX_CALENDARS:
            notes.assume(f"calendars past the first {limits.MAX_CALENDARS} were taken as the project's", hours.name)
            return calendars[0].name
        if content not in self._names:
            self._names[content] = name
            calendars.append(calendar)
        return self._names[content]

    def for_task(self, name: str | None) -> str | None:
        """The project's own calendar needs no name."""
        return None if name == self._listing.calendars[0].name else name
