"""Numbers as people write them: decimal commas, thousands marks, currency signs, percentages and days."""

import datetime
import re
import unicodedata
from collections.abc import Collection, Iterable
from decimal import Decimal
from typing import Any

from rework_env.errors import ProjectError, quoted
from rework_env.formats.tables.grid import Percent, Unreadable
from rework_env.formats.tables.words import UNITS, YES_OR_NO, plain_word

_NUMBER = re.compile(r"(?P<before>[^\d.,]*)(?P<digits>[.,]?\d[\d.,' ]*(?:[eE][+-]?\d{1,3})?)(?P<after>\D*)")
_CURRENCIES = re.compile(r"[A-Z]{3}|kr|zł|Kč|Fr|원|円|元|\\|[A-Z]{0,2}[$€£¥₩₹₽₺₪₫฿]")
_NOTHING = {"-", "–", "—", "n/a", "none"}
_NO_DATE = {"na", "nv", "nc", "nod", "미지정", "없음"}  # what MS Project shows in an empty date


def is_blank(cell: Any) -> bool:
    return cell is None or (type(cell) is str and cell.casefold() in _NOTHING)


def is_undated(cell: Any) -> bool:
    return is_blank(cell) or (type(cell) is str and cell.casefold() in _NO_DATE)


def yes_or_no(cell: Any) -> bool:
    word = "yes" if cell in ("✓", "✔") else plain_word(as_text(cell))
    if word not in YES_OR_NO:
        raise ProjectError(f"expected yes or no, not {quoted(cell)}")
    return YES_OR_NO[word]


def as_text(cell: Any) -> str:
    """A cell as an id or a name. A workbook keeps the id 3 as a number."""
    if isinstance(cell, Unreadable):
        raise ProjectError(f"holds {cell}")
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return "" if cell is None else str(cell)


def known_id(text: str, ids: Collection[str]) -> str:
    """The id that a text means: 3 is 3.0, as some programs export it. The text itself if there is none."""
    plain = re.sub(r"^(\d+)[.,]0+$", r"\1", unicodedata.normalize("NFKC", text[:200]))
    return next((key for key in (text, plain, f"{plain}.0") if key in ids), text)


def is_date(cell: Any) -> bool:
    return isinstance(cell, datetime.date | datetime.time | datetime.timedelta)


def looks_numeric(cell: Any) -> bool:
    if isinstance(cell, str):
        parts = _parts(cell)
        return parts is not None and all(_is_unit(unit) for unit in (parts[0].lstrip("+-"), parts[2]))
    return isinstance(cell, int | float) and not isinstance(cell, bool)


def _is_unit(unit: str) -> bool:
    return unit in ("", "%") or plain_word(unit) in UNITS or bool(_CURRENCIES.fullmatch(unit))


def _parts(text: str) -> tuple[str, str, str] | None:
    """What stands before the digits, the digits with their marks, and what stands after."""
    if len(text) > 100:
        return None
    found = _NUMBER.fullmatch(unicodedata.normalize("NFKC", text).replace("’", "'").replace("−", "-"))
    return found and (found["before"].strip(), found["digits"].strip(), found["after"].strip(" .?"))


def _readings(digits: str) -> dict[str, Decimal]:
    """The number under each decimal mark with which it is well formed."""
    readings = {}
    for mark, other in (".", ","), (",", "."):
        grouped = (
            rf"[1-9]\d{{0,2}}(?:,\d\d)*(?:[{other}' ]\d{{3}})+"
            if mark == "."
            else rf"[1-9]\d{{0,2}}(?:[{other}' ]\d{{3}})+"
        )
        if re.fullmatch(rf"(?:{grouped}|\d*)(?:[{mark}]\d*)?(?:[eE][+-]?\d+)?", digits):
            readings[mark] = Decimal(re.sub(rf"[{other}' ]", "", digits).replace(mark, "."))
    return readings


def _is_whole(number: Decimal) -> bool:
    return abs(number - round(number)) < Decimal("1e-9")  # a formula may leave 2.9999999999999996


class Numbers:
    """Reads the numbers of one table. Those that are clear settle whether 1,200 is 1200 or 1.2."""

    def __init__(self, cells: Iterable[Any]) -> None:
        self._marks: set[str] = set()
        for text in {cell for cell in cells if type(cell) is str and ("." in cell or "," in cell)}:
            for piece in re.split(r"/|(?<=[^\W\d_]) (?=\d)", text):
                if (parts := _parts(piece)) and len(readings := _readings(parts[1])) == 1:
                    self._marks.update(readings)

    def money(self, cell: Any) -> float:
        if type(cell) is str and re.fullmatch(r"\W{1,3} *- *\W{0,3}|- *\W", cell):  # accounting format's zero
            return 0.0
        number, units = self._read(cell)
        if not all(_CURRENCIES.fullmatch(unit) for unit in units):
            raise ProjectError(f"{quoted(cell)} is not an amount of money")
        return float(number)

    def plain(self, cell: Any) -> float:
        number, units = self._read(cell)
        if units:
            raise ProjectError(f"{quoted(cell)} is not a plain number")
        return float(number)

    def units(self, cell: Any) -> float:
        """Of a resource: 50% is half of one."""
        number, units = self._read(cell)
        if units == ["%"]:
            number = number if isinstance(cell, Percent) else number.scaleb(-2)
        elif not all(_CURRENCIES.fullmatch(unit) for unit in units):
            raise ProjectError(f"{quoted(cell)} is not a number of units")
        return round(number) if _is_whole(number) else round(float(number), 3)

    def count(self, cell: Any) -> int:
        number, units = self._read(cell)
        if not all(_CURRENCIES.fullmatch(unit) for unit in units) or not _is_whole(number):
            raise ProjectError(f"{quoted(cell)} is not a whole number")
        return round(number)

    def probability(self, cell: Any, in_percent: bool) -> float:
        number, units = self._read(cell, may_be_grouped=False)
        if units not in ([], ["%"]):
            raise ProjectError(f"{quoted(cell)} is not a probability")
        if isinstance(cell, Percent):
            pass
        elif units or in_percent:
            number = number.scaleb(-2)
        elif number > 1:
            raise ProjectError(f"the probability {quoted(cell)} is outside 0..1; for a percentage, write {number}%")
        if number > 1:
            raise ProjectError(f"the probability {quoted(cell)} is over 100%")
        return float(number)

    def _read(self, cell: Any, may_be_grouped: bool = True) -> tuple[Decimal, list[str]]:
        if type(cell) is str and cell.isascii() and cell.isdigit() and len(cell) < 100:
            return Decimal(cell), []
        if is_date(cell):
            raise ProjectError(f"holds the date or time {cell}, where a plain number is needed")
        if isinstance(cell, int | float) and not isinstance(cell, bool):
            number, units = Decimal(repr(cell + 0)), ["%"] if isinstance(cell, Percent) else []
            if not number.is_finite():
                raise ProjectError(f"{cell} is not a finite number")
        else:
            number, units = self._read_text(as_text(cell), may_be_grouped)
        if number < 0:
            raise ProjectError(f"{quoted(cell)} is negative")
        return number, units

    def _read_text(self, text: str, may_be_grouped: bool) -> tuple[Decimal, list[str]]:
        parts = _parts(text)
        if parts is None or not (readings := _readings(parts[1])):
            hint = "; it looks like a date" * bool(re.match(r"\d+[-/.]\w+[-/.]\d", text))
            raise ProjectError(f"{quoted(text)} is not a number{hint}")
        if len(set(readings.values())) == 1 or not may_be_grouped:
            number = min(readings.values())
        elif len(self._marks) == 1:
            number = readings[next(iter(self._marks))]
        else:
            low, high = sorted(readings.values())
            why = "the table uses both decimal marks" if self._marks else "nothing else in the table settles it"
            raise ProjectError(f"{quoted(text)} is ambiguous: it could be {high} or {float(low):g}, and {why}")
        before, _, after = parts
        negative = "-" in before or after == "-" or ("(" in before and ")" in after)
        units = [unit for unit in (before.strip("+-( "), after.strip("-) ")) if unit]
        return -number if negative else number, units
