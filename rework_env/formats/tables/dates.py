"""Dates as people and programs write them. The dates of a table settle together whether 3/1/27 is in March."""

import re
import unicodedata
from collections.abc import Iterable
from contextlib import suppress
from datetime import date, datetime, time, timedelta
from typing import Any, NamedTuple

from rework_env.errors import ProjectError, quoted
from rework_env.formats.tables.numbers import as_text
from rework_env.formats.tables.words import MONTHS, WEEKDAY_WORDS, plain_word

_TIME = re.compile(r"T?(오전|오후)? ?(\d\d?):(\d\d)(?::\d\d(?:\.\d+)?)?\s*(?:([ap])\.? ?m\b\.?)?", re.IGNORECASE)
_FILLERS = {"a", "de", "del", "년", "월", "일", "st", "nd", "rd", "th", "er", "uhr", "z"}
_ORDERS = ("dmy", "mdy", "ymd")
_YEARS = range(1900, 2200)


class _Parts(NamedTuple):
    numbers: list[str]
    month: int | None  # if it is a word
    weekday: int | None
    time: time | None
    has_dots: bool


def _parts(cell: Any) -> _Parts | None:
    if not isinstance(cell, str) or len(cell) > 80:
        return None
    text, clock = unicodedata.normalize("NFKC", cell), None
    if found := _TIME.search(text):
        half = "p" if found[1] == "오후" else "a" if found[1] else (found[4] or "").lower()
        hour = int(found[2]) % 12 + 12 * (half == "p") if half else int(found[2])
        if hour > 23 or int(found[3]) > 59:
            return None
        text, clock = text.replace(found[0], " "), time(hour, int(found[3]))
    numbers, words = re.findall(r"[0-9]+", text), [plain_word(word) for word in re.findall(r"[^\W\d_]+", text)]
    words = [word for word in words if word not in _FILLERS]
    month = next((word for word in reversed(words) if word in MONTHS), None) if len(numbers) == 2 else None
    others = [word for word in words if word is not month]
    if len(numbers) + bool(month) != 3 or not all(word in WEEKDAY_WORDS for word in others):
        return None
    weekday = WEEKDAY_WORDS[others[0]] if others else None
    return _Parts(numbers, MONTHS[month] if month else None, weekday, clock, bool(re.search(r"\d\.\d", text)))


def looks_like_date(cell: Any) -> bool:
    return isinstance(cell, date) or _parts(cell) is not None


def from_serial(cell: Any) -> datetime | None:
    """A date that has lost its format shows as the days since 1899."""
    if re.fullmatch(r"[3-6]\d{4}(\.\d+)?", str(cell)):
        return datetime(1899, 12, 30) + timedelta(minutes=round(1440 * float(cell)))
    return None


def _date(parts: _Parts, order: str) -> date | None:
    numbers = parts.numbers
    if parts.month:
        day, year = reversed(numbers) if len(numbers[0]) == 4 else numbers
        numbers, order = [day, str(parts.month), year], "dmy"
    elif len(numbers[0]) == 4:
        order = "ymd"
    year, month, day = (numbers[order.index(letter)] for letter in "ymd")
    full_year = int(year) + (0 if len(year) == 4 else 2000 if int(year) < 70 else 1900)
    with suppress(ValueError, OverflowError):
        return date(full_year, int(month), int(day)) if len(year) in (2, 4) and full_year in _YEARS else None
    return None


class Dates:
    def __init__(self, cells: Iterable[Any]) -> None:
        written = [parts for text in {cell for cell in cells if type(cell) is str} if (parts := _parts(text))]
        readings = {order: [_date(parts, order) for parts in written] for order in _ORDERS}

        def faults(order: str) -> int:
            pairs = zip(readings[order], written, strict=True)
            wrong = sum(day is None or parts.weekday not in (None, day.weekday()) for day, parts in pairs)
            return 2 * wrong + (order == "mdy" and any(parts.has_dots for parts in written))

        def span(order: str) -> int:
            days = list(filter(None, readings[order]))
            return (max(days) - min(days)).days if days else 0

        fewest = min(map(faults, _ORDERS))
        possible = [order for order in _ORDERS if faults(order) == fewest]
        self._order, *others = sorted(possible, key=span)  # a project's dates lie close together
        in_doubt = [order for order in others if order != "ymd" and readings[order] != readings[self._order]]
        self.doubt = ""
        if in_doubt:
            first = {"d": "day", "m": "month", "y": "year"}[self._order[0]]
            self.doubt = (
                f"the dates could be read in two ways, and were read with the {first} first; 2027-03-01 is safe"
            )

    def read(self, cell: Any, ending: bool = False) -> datetime:
        """A date with no time means the start of that day or, if `ending`, its end."""
        day: date | None = None
        cell = from_serial(cell) or cell
        if isinstance(cell, date):
            day, clock = cell, cell.time() if isinstance(cell, datetime) and cell.time() != time() else None
        elif parts := _parts(as_text(cell)):
            day, clock = _date(parts, self._order), parts.time
        if day is None or day.year not in _YEARS:
            raise ProjectError(f"{quoted(as_text(cell))} is not a date such as 2027-03-01")
        clock = (time(23, 59) if ending else time()) if clock is None else time(clock.hour, clock.minute)
        return datetime.combine(day, clock)


def is_actual(cell: Any) -> bool:
    """P6 marks an actual date with an A."""
    return isinstance(cell, str) and cell.endswith(" A")
