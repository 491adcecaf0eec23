"""Durations as people write them: `12`, `2,8 wks`, `1d 4h`, `5 days?`, `7 edays`, and Smartsheet's `e2d` and `~0`."""

import re
import unicodedata
from dataclasses import dataclass
from datetime import timedelta
from typing import Any, NamedTuple

from rework_env.errors import ProjectError, quoted
from rework_env.formats.tables.grid import Percent, WithUnit
from rework_env.formats.tables.numbers import Numbers
from rework_env.formats.tables.words import ELAPSED_UNIT, UNITS, plain_word
from rework_env.model import limits

_PIECE = re.compile(r"([.,]?\d[\d.,' ]*(?:[eE][+-]?\d{1,3}(?!\d))?)([^\d]*)")  # a number, and the unit after it
_MARKS = re.compile(r"[~≈]? ?(?P<elapsed>[eE](?=[.,]?\d))?")  # "about", and Smartsheet's mark of elapsed time
_DATE_OR_RANGE = re.compile(r"\d[-/:]\w")
_LONGEST_TEXT = 200
_IN_AN_HOUR = {"milliseconds": 3_600_000, "seconds": 3600, "minutes": 60, "hours": 1}
_ELAPSED_DAYS = {"days": 1, "weeks": 7, "months": 30, "years": 365}
_WORKING_DAYS_A_MONTH = 20  # as in MS Project


class Length(NamedTuple):
    """A length of time: working days or, if `elapsed`, days of 24 hours."""

    days: float
    elapsed: bool = False


@dataclass(frozen=True)
class Durations:
    """Reads the durations of one table, by its way of writing numbers and its working day and week."""

    numbers: Numbers
    hours_per_day: float = 8
    days_per_week: float = 5

    def read(self, cell: Any, unit: str = "days") -> Length:
        """Read a cell. `unit` is that of a bare number.

        Raises:
            ProjectError: The cell holds no duration.
        """
        if isinstance(cell, timedelta):
            return self._length(cell.total_seconds() / 3600, "hours")
        if isinstance(cell, WithUnit):
            return self._length(self.numbers.plain(float(cell)), cell.unit)
        if isinstance(cell, Percent):
            raise ProjectError(f"{cell:.0%} is not a duration")
        pieces, is_elapsed = _pieces(cell)
        if not pieces:
            return self._length(self.numbers.plain(cell), unit)  # of text, this says what is wrong with it
        if len(pieces) > 1 and not all(plain_word(word) for _, word in pieces):
            raise ProjectError(f"{quoted(cell)} is not a duration")
        lengths = []
        for digits, word in pieces:
            number = self.numbers.plain(digits.strip())
            lengths.append(self._length(number, _unit_word(word, cell) or unit, is_elapsed))
        return Length(sum(length.days for length in lengths), lengths[0].elapsed)

    def days(self, cell: Any, unit: str = "days") -> float:
        """Read a cell as `read` does, but refuse elapsed time."""
        length = self.read(cell, unit)
        if length.elapsed:
            raise ProjectError(f"{quoted(cell)} is elapsed time, where working time is needed")
        return length.days

    def _length(self, number: float, word: str, is_elapsed: bool = False) -> Length:
        unit, has_elapsed_unit = unit_of(word) or ("days", False)
        is_elapsed = is_elapsed or has_elapsed_unit
        if unit in _IN_AN_HOUR:
            hours = limits.real_number("the duration", number / _IN_AN_HOUR[unit], limits.MAX_DAY)
            days = hours / (24 if is_elapsed else self.hours_per_day)
        else:
            limits.real_number("the duration", number, limits.MAX_DAY)
            days = number * (_ELAPSED_DAYS[unit] if is_elapsed else self._working_days(unit))
        if abs(days - round(days)) < 1e-9:
            days = round(days)
        return Length(days, is_elapsed)

    def _working_days(self, unit: str) -> float:
        month = _WORKING_DAYS_A_MONTH
        return {"days": 1, "weeks": self.days_per_week, "months": month, "years": 12 * month}[unit]


def _pieces(cell: Any) -> tuple[list[tuple[str, str]], bool]:
    """Cut text into numbers with their units, and tell whether it is marked as elapsed. Any other cell has none."""
    if not isinstance(cell, str):
        return [], False
    text = unicodedata.normalize("NFKC", cell[:_LONGEST_TEXT])
    marks = _MARKS.match(text)
    assert marks is not None  # each mark is optional
    text = text[marks.end() :]
    pieces = _PIECE.findall(text)
    if "".join(digits + word for digits, word in pieces) != text or _DATE_OR_RANGE.search(text):
        return [], False
    return pieces, bool(marks["elapsed"])


def _unit_word(text: str, cell: Any) -> str:
    word = text.strip(" .?")
    if word and unit_of(word) is None:
        raise ProjectError(f"{quoted(cell)} is not a duration in minutes, hours, days, weeks or months")
    return word


def unit_of(text: str) -> tuple[str, bool] | None:
    """Return the unit that a word names, and whether it is one of elapsed time. None if it names none."""
    word = plain_word(text)
    if word in UNITS:
        return UNITS[word], False
    found = ELAPSED_UNIT.fullmatch(word)
    unit = found and UNITS.get(found[1] or found[2])
    return (unit, True) if unit else None


def unit_written_in(cell: Any) -> str:
    """Return the unit that a duration's own cell names, the largest if it has several. Empty for a bare number."""
    if isinstance(cell, timedelta):
        return "hours"
    pieces, is_elapsed = _pieces(cell)
    word = pieces[0][1] if pieces else ""
    if isinstance(cell, WithUnit):
        word = cell.unit
    found = unit_of(word) if word else None
    if found is None:
        return ""
    unit, has_elapsed_unit = found
    return f"elapsed {unit}" if is_elapsed or has_elapsed_unit else unit
