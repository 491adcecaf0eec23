"""A calendar: a week of working hours, and the dates that differ from it."""

import functools
import re
import statistics
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from datetime import date, datetime

from rework_env.errors import ProjectError, quoted, require_choice

WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
OFFICE_HOURS = "08:00-12:00 13:00-17:00"
ELAPSED = "elapsed"
DAY_MINUTES = 24 * 60

Shifts = tuple[tuple[int, int], ...]
"""A day's working time: when each shift begins and ends, in minutes from midnight."""

_SHIFT = re.compile(r"(\d\d?)(?::([0-5]\d))?-(\d\d?)(?::([0-5]\d))?")  # such as 08:30-17:00, or 8-17


@dataclass(frozen=True)
class Calendar:
    """When work goes on. Hours are text such as "08:00-12:00 13:00-17:00".

    Attributes:
        name: What activities and links call it.
        week: The hours of each weekday, from "mon" to "sun". One that is left out is a day off. By default, eight
            hours from Monday to Friday.
        exceptions: The hours of dates that differ from the week. "" is a day off.

    Raises:
        ProjectError: If a weekday, a date or some hours cannot be read, or the week has no working time.
    """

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
            all_days = {day: _tidy(self.week.get(day, "")) for day in WEEKDAYS}
            week = {day: hours for day, hours in all_days.items() if hours}
            exceptions = {day: _tidy(hours) for day, hours in sorted(self.exceptions.items())}
            if not week:
                raise ProjectError("its week has no working time")
        except ProjectError as error:
            raise ProjectError(f"calendar {quoted(self.name)}: {error}") from None
        object.__setattr__(self, "week", week)
        object.__setattr__(self, "exceptions", exceptions)

    def shifts_on(self, day: date) -> Shifts:
        """The working time of a date."""
        if day in self.exceptions:
            return shifts_of(self.exceptions[day])
        return shifts_of(self.week.get(WEEKDAYS[day.weekday()], ""))

    @property
    def week_minutes(self) -> int:
        """The working time of a week that has no exceptions."""
        return sum(map(_minutes_in, self.week.values()))

    @functools.cached_property
    def usual_day_minutes(self) -> int:
        """The commonest length of a working day."""
        return statistics.mode(map(_minutes_in, self.week.values()))


@functools.lru_cache(maxsize=1024)
def shifts_of(hours: str) -> Shifts:
    """Read working hours. Spaces, commas or semicolons part the shifts."""
    hours = re.sub(r"\s*[-–]\s*", "-", hours)
    texts = hours.replace(",", " ").replace(";", " ").split()
    return _merged(map(_read_shift, texts))


def _read_shift(text: str) -> tuple[int, int]:
    match = _SHIFT.fullmatch(text)
    if match:
        begin_hour, begin_minute, end_hour, end_minute = map(int, match.groups(default="0"))
        begin = 60 * begin_hour + begin_minute
        end = 60 * end_hour + end_minute
        if begin < end <= DAY_MINUTES:
            return begin, end
    raise ProjectError(f"{quoted(text)} is not a stretch of one day, such as 08:00-17:00")


def hours_text(shifts: Iterable[tuple[int, int]]) -> str:
    """Write working hours as `shifts_of` reads them."""
    return " ".join(f"{_clock_text(begin)}-{_clock_text(end)}" for begin, end in _merged(shifts))


def _clock_text(minutes: int) -> str:
    return f"{minutes // 60:02}:{minutes % 60:02}"


def _merged(shifts: Iterable[tuple[int, int]]) -> Shifts:
    """The shifts in order, with those that touch or overlap made one."""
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
