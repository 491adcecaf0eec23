"""A calendar: a week of working hours, and the dates that differ from it."""

import functools
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from datetime import date, datetime
from statistics import mode

from rework_env.errors import ProjectError, quoted, require_choice

WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
OFFICE_HOURS = "08:00-12:00 13:00-17:00"
ELAPSED = "elapsed"
DAY_MINUTES = 24 * 60

Shifts = tuple[tuple[int, int], ...]
"""A day's working time, as minutes from midnight."""


@dataclass(frozen=True)
class Calendar:
    """Hours are text such as "08:00-12:00 13:00-17:00". A weekday left out, or a date with "", is a day off."""

    name: str = "Standard"
    week: Mapping[str, str] = field(default_factory=lambda: dict.fromkeys(WEEKDAYS[:5], OFFICE_HOURS), hash=False)
    exceptions: Mapping[date, str] = field(default_factory=dict, hash=False)

    def __post_init__(self) -> None:
        try:
            for weekday in self.week:
                require_choice("weekday", weekday, WEEKDAYS)
            for day in self.exceptions:
                if not isinstance(day, date) or isinstance(day, datetime):
                    raise ProjectError(f"an exception needs a date, not {quoted(day)}")
            week = {day: hours for day in WEEKDAYS if (hours := _tidy(self.week.get(day, "")))}
            exceptions = {day: _tidy(hours) for day, hours in sorted(self.exceptions.items())}
            if not week:
                raise ProjectError("its week has no working time")
        except ProjectError as error:
            raise ProjectError(f"calendar {quoted(self.name)}: {error}") from None
        object.__setattr__(self, "week", week)
        object.__setattr__(self, "exceptions", exceptions)

    def shifts_on(self, day: date) -> Shifts:
        hours = self.exceptions.get(day)
        return shifts_of(self.week.get(WEEKDAYS[day.weekday()], "") if hours is None else hours)

    @property
    def week_minutes(self) -> int:
        return sum(map(_minutes_in, self.week.values()))

    @property
    def usual_day_minutes(self) -> int:
        return mode(map(_minutes_in, self.week.values()))


@functools.lru_cache(maxsize=1024)
def shifts_of(hours: str) -> Shifts:
    shifts = []
    for text in re.sub(r"\s*[-–]\s*", "-", hours).replace(",", " ").replace(";", " ").split():
        found = re.fullmatch(r"(\d\d?)(?::([0-5]\d))?-(\d\d?)(?::([0-5]\d))?", text)
        begin, end = (60 * int(found[at]) + int(found[at + 1] or 0) for at in (1, 3)) if found else (0, 0)
        if not begin < end <= DAY_MINUTES:
            raise ProjectError(f"{quoted(text)} is not a stretch of one day, such as 08:00-17:00")
        shifts.append((begin, end))
    return _merged(shifts)


def hours_text(shifts: Iterable[tuple[int, int]]) -> str:
    return " ".join(f"{begin // 60:02}:{begin % 60:02}-{end // 60:02}:{end % 60:02}" for begin, end in _merged(shifts))


def _merged(shifts: Iterable[tuple[int, int]]) -> Shifts:
    merged: list[tuple[int, int]] = []
    for begin, end in sorted(shifts):
        if merged and begin <= merged[-1][1]:
            merged[-1] = merged[-1][0], max(end, merged[-1][1])
        else:
            merged.append((begin, end))
    return tuple(merged)


def _tidy(hours: object) -> str:
    if not isinstance(hours, str):
        raise ProjectError(f'working hours are text, such as "08:00-17:00", not {quoted(hours)}')
    return hours_text(shifts_of(hours))


def _minutes_in(hours: str) -> int:
    return sum(end - begin for begin, end in shifts_of(hours))


ALWAYS = Calendar(ELAPSED, dict.fromkeys(WEEKDAYS, "00:00-24:00"))
