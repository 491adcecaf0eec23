"""Calendars in a table's settings: a working week, holidays, or a whole calendar in one cell."""

import re
from datetime import date
from typing import Any

from rework_env.errors import ProjectError, quoted
from rework_env.formats.tables.dates import looks_like_date
from rework_env.formats.tables.numbers import as_text
from rework_env.formats.tables.words import WEEKDAY_WORDS, plain_word
from rework_env.model.calendar import DAY_MINUTES, OFFICE_HOURS, WEEKDAYS, Calendar, hours_text

_OFF = "off"
_MORNING = 8 * 60  # the minute at which a working day begins, unless it would then pass midnight
# One of several in a cell. A region's name may have several words, as in "CH-Stadt Zurich"; a country's code ends it.
_LISTED = re.compile(r"[A-Za-z]{2,3}-[^\W\d_]+(?: (?![A-Z]{2}\b|[A-Za-z]{2,3}-)[^\W\d_]+)+|[^,\s]+")


def working_days(cell: Any) -> list[str]:
    """Parse a working week: `6`, `Mon-Sat` or `Sun, Mon, Tue`."""
    text = as_text(cell)[:200]
    if count := re.fullmatch(r"([1-7]) ?\D*", text):
        return list(WEEKDAYS[: int(count[1])])
    days = set()
    for entry in re.split(r"[,;/ ]+", re.sub(r"\s*[-–~]\s*", "-", text)):
        ends = [WEEKDAY_WORDS.get(plain_word(word), -1) for word in entry.split("-")]
        if -1 in ends:
            raise ProjectError(f"{quoted(text)} is not a working week, such as 6 or Mon-Sat")
        length = (ends[-1] - ends[0]) % 7 + 1  # a range may wrap round, as Sat-Mon does
        days |= {(ends[0] + offset) % 7 for offset in range(length)}
    return [WEEKDAYS[day] for day in sorted(days)]


def day_of_hours(hours: float) -> str:
    """Give the shifts of a working day of so many hours. It begins at 8, unless it would then pass midnight."""
    minutes = max(1, round(60 * hours))
    begin = min(_MORNING, DAY_MINUTES - minutes)
    return OFFICE_HOURS if hours == 8 else hours_text([(begin, begin + minutes)])


def listed_dates(cells: list[Any]) -> list[Any]:
    """List the dates, or countries, in some cells. There may be one in each, or several in one."""
    pieces: list[Any] = []
    for cell in cells:
        if isinstance(cell, str):
            for entry in map(str.strip, re.split(r"[;\n]", cell)):
                pieces += [entry] if looks_like_date(entry) else _LISTED.findall(entry)  # "March 4, 2027" is one
        elif cell is not None:
            pieces.append(cell)
    return pieces


def calendar_text(calendar: Calendar) -> str:
    """Write a calendar as one cell: `mon 08:00-16:00; 2027-01-12 off`."""
    entries = [*calendar.week.items(), *calendar.exceptions.items()]
    return "; ".join(f"{day} {hours or _OFF}" for day, hours in entries)


def read_calendar(name: str, cell: Any) -> Calendar:
    """Parse what `calendar_text` writes into the calendar with this name."""
    week = {}
    exceptions = {}
    for entry in filter(str.strip, as_text(cell).split(";")):
        day, _, hours = entry.strip().partition(" ")
        hours = "" if hours.strip() == _OFF else hours
        if day.lower() in WEEKDAYS:
            week[day.lower()] = hours
            continue
        try:
            exceptions[date.fromisoformat(day)] = hours
        except ValueError:
            raise ProjectError(f"{quoted(entry)} is not like 'mon 08:00-16:00' or '2027-03-01 off'") from None
    return Calendar(name, week, exceptions)
