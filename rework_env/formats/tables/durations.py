"""Durations as people write them: `12`, `2,8 wks`, `1d 4h`, `5 days?`, `7 edays`."""

import re
import unicodedata
from dataclasses import dataclass
from datetime import timedelta
from typing import Any, NamedTuple

from rework_env.errors import ProjectError, quoted
from rework_env.formats.tables.grid import Percent, WithUnit
from rework_env.formats.tables.numbers import Numbers, as_text
from rework_env.formats.tables.words import ELAPSED_UNIT, UNITS, plain_word
from rework_env.model import limits

_PIECE = re.compile(r"([.,]?\d[\d.,' ]*(?:[eE][+-]?\d{1,3}(?!\d))?)([^\d]*)")
_ELAPSED_DAYS = {"minutes": 1 / 1440, "hours": 1 / 24, "days": 1, "weeks": 7, "months": 30}
_WORKING_DAYS_A_MONTH = 20  # as in MS Project


class Length(NamedTuple):
    days: float
    elapsed: bool = False


@dataclass(frozen=True)
class Durations:
    numbers: Numbers
    hours_per_day: float = 8
    days_per_week: float = 5

    def read(self, cell: Any, unit: str = "days") -> Length:
        """`unit` is that of a bare number."""
        if isinstance(cell, timedelta):
            return self._length(cell.total_seconds() / 3600, "hours")
        if isinstance(cell, WithUnit):
            return self._length(self.numbers.plain(float(cell)), cell.unit)
        if isinstance(cell, Percent):
            raise ProjectError(f"{cell:.0%} is not a duration")
        text = unicodedata.normalize("NFKC", as_text(cell)[:200]) if isinstance(cell, str) else ""
        pieces = _PIECE.findall(text)
        if not pieces or "".join(map("".join, pieces)) != text or re.search(r"\d[-/:]\w", text):
            return self._length(self.numbers.plain(cell), unit)  # which says what is wrong with it
        if len(pieces) > 1 and not all(plain_word(word) for _, word in pieces):
            raise ProjectError(f"{quoted(cell)} is not a duration")
        lengths = [
            self._length(self.numbers.plain(digits.strip()), _word(word, cell) or unit) for digits, word in pieces
        ]
        return Length(sum(each.days for each in lengths), lengths[0].elapsed)

    def days(self, cell: Any, unit: str = "days") -> float:
        length = self.read(cell, unit)
        if length.elapsed:
            raise ProjectError(f"{quoted(cell)} is elapsed time, where working time is needed")
        return length.days

    def _length(self, number: float, word: str) -> Length:
        unit, elapsed = unit_of(word) or ("days", False)
        limits.real_number("the duration", number, limits.MAX_DAY)
        hours, week = self.hours_per_day, self.days_per_week
        working = {
            "minutes": 1 / hours / 60,
            "hours": 1 / hours,
            "days": 1,
            "weeks": week,
            "months": _WORKING_DAYS_A_MONTH,
        }
        days = number * (_ELAPSED_DAYS if elapsed else working)[unit]
        return Length(round(days) if abs(days - round(days)) < 1e-9 else days, elapsed)


def _word(text: str, cell: Any) -> str:
    if text.strip(" .?") and unit_of(text) is None:
        raise ProjectError(f"{quoted(cell)} is not a duration in minutes, hours, days, weeks or months")
    return text.strip(" .?")


def unit_of(text: str) -> tuple[str, bool] | None:
    """The unit, and whether it is one of elapsed time."""
    word = plain_word(text)
    if word in UNITS:
        return UNITS[word], False
    found = ELAPSED_UNIT.fullmatch(word)
    return (UNITS[found[1] or found[2]], True) if found and (found[1] or found[2]) in UNITS else None


def unit_in(heading: Any) -> str:
    """That of "Duration (weeks)" or "Time in hours"; days if it names none."""
    text = heading if isinstance(heading, str) else ""
    bracketed = [word for inside in re.findall(r"[(\[](.*?)[)\]]", text) for word in (inside, *inside.split())]
    spelled_out = [word for word in re.split(r"[\W_]+", text) if len(word) > 2]
    return next((word for word in (*bracketed, *spelled_out) if plain_word(word) != "s" and unit_of(word)), "days")
