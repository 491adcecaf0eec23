"""Numbers as people write them: with decimal commas, thousands marks, currency signs, `10k` and percentages.

Also the small tests of what a cell holds, which the other readers share.
"""

import datetime
import re
import unicodedata
from collections.abc import Collection, Iterable
from decimal import Decimal
from typing import Any, NamedTuple

from rework_env.errors import ProjectError, quoted
from rework_env.formats.tables.currencies import CURRENCY
from rework_env.formats.tables.grid import Padded, Percent, Unreadable
from rework_env.formats.tables.headings import read_heading
from rework_env.formats.tables.words import UNITS, YES_OR_NO, plain_word

# Digits with their separators, and what stands before and after them, such as a sign or a unit.
_NUMBER = re.compile(r"(?P<before>[^\d.,]*)(?P<digits>[.,]?\d[\d.,' ]*(?:[eE][+-]?\d{1,3})?)(?P<after>\D*)")
_ACCOUNTING_ZERO = re.compile(r"\W{1,3} *- *\W{0,3}|- *\W")  # "$ -"
_BETWEEN_NUMBERS = re.compile(r"/|(?<=[^\W\d_]) (?=\d)")  # in "30% / 20%" and "1d 4h"
_LONGEST_NUMBER = 100  # characters
_SCALES_OF_ONE_LETTER = ("k", "m", "b", "천", "만", "억")  # which a heading would take for symbols
_NOTHING = {"-", "–", "—", "n/a", "none"}
_NO_DATE = {"na", "nv", "nc", "nod", "미지정", "없음", "null", "nat", "tbd", "tbc"}  # MS Project shows the first six


def is_blank(cell: Any) -> bool:
    """Tell whether a cell is empty, or holds a dash or a word for nothing."""
    return cell is None or (type(cell) is str and cell.casefold() in _NOTHING)


def is_undated(cell: Any) -> bool:
    """Tell whether a cell is blank, or says that there is no date."""
    return is_blank(cell) or (type(cell) is str and cell.casefold() in _NO_DATE)


def is_date(cell: Any) -> bool:
    """Tell whether a workbook keeps the cell as a date or a time."""
    return isinstance(cell, datetime.date | datetime.time | datetime.timedelta)


def looks_numeric(cell: Any) -> bool:
    """Tell whether a cell is a number, perhaps with a unit of time, a currency or a percent sign."""
    if isinstance(cell, str):
        parts = _parts(cell)
        return parts is not None and _is_unit(parts.before.lstrip("+-")) and _is_unit(parts.after)
    return _is_number(cell)


def yes_or_no(cell: Any) -> bool:
    """Read a tick, or a word for yes or no. Anything else raises `ProjectError`."""
    word = "yes" if cell in ("✓", "✔") else plain_word(as_text(cell))
    if word not in YES_OR_NO:
        raise ProjectError(f"expected yes or no, not {quoted(cell)}")
    return YES_OR_NO[word]


def as_text(cell: Any) -> str:
    """Read a cell as an id or a name. A workbook keeps the id 3 as a number. An error value raises `ProjectError`."""
    if isinstance(cell, Unreadable):
        raise ProjectError(f"holds {cell}")
    return shown_text(cell)


def shown_text(cell: Any) -> str:
    """Give a cell's text without judging it, for a look ahead. Whoever then reads the cell can name it in a refusal."""
    if isinstance(cell, Padded):
        return cell.shown
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return "" if cell is None else str(cell)


def known_id(text: str, ids: Collection[str]) -> str:
    """Return the id that a text means, or the text itself if there is none. Some programs export 3 as 3.0."""
    if text in ids:
        return text
    plain = re.sub(r"^(\d+)[.,]0+$", r"\1", unicodedata.normalize("NFKC", text[:200]))
    return next((key for key in (plain, f"{plain}.0") if key in ids), text)


class _Parts(NamedTuple):
    before: str
    digits: str  # with their marks
    after: str


def _parts(text: str) -> _Parts | None:
    if len(text) > _LONGEST_NUMBER:
        return None
    found = _NUMBER.fullmatch(unicodedata.normalize("NFKC", text).replace("’", "'").replace("−", "-"))
    if found is None:
        return None
    return _Parts(found["before"].strip(), found["digits"].strip(), found["after"].strip(" .?"))


def _is_number(cell: Any) -> bool:
    return isinstance(cell, int | float) and not isinstance(cell, bool)


def _is_unit(text: str) -> bool:
    return text in ("", "%") or plain_word(text) in UNITS or bool(CURRENCY.fullmatch(text))


def _are_currencies(units: Iterable[str]) -> bool:
    return all(CURRENCY.fullmatch(unit) for unit in units)


def _well_formed(mark: str, grouped: str) -> re.Pattern[str]:
    """The pattern of a number with this decimal mark, whose whole part is plain digits or matches `grouped`."""
    return re.compile(rf"(?:{grouped}|\d*)(?:[{mark}]\d*)?(?:[eE][+-]?\d+)?")


_WITH_DECIMAL_MARK = {
    ".": _well_formed(".", r"[1-9]\d{0,2}(?:,\d\d)*(?:[,' ]\d{3})+"),  # India groups by two: 12,34,567
    ",": _well_formed(",", r"[1-9]\d{0,2}(?:[.' ]\d{3})+"),
}


def _readings(digits: str) -> dict[str, Decimal]:
    """Give the number under each decimal mark with which it is well formed."""
    readings = {}
    for mark, pattern in _WITH_DECIMAL_MARK.items():
        if pattern.fullmatch(digits):
            ungrouped = "".join(letter for letter in digits if letter == mark or letter not in ".,' ")
            readings[mark] = Decimal(ungrouped.replace(mark, "."))
    return readings


def _is_whole(number: Decimal) -> bool:
    return abs(number - round(number)) < Decimal("1e-9")  # a formula may leave 2.9999999999999996


class Numbers:
    """Reads the numbers of one table. Each method raises `ProjectError` for a cell that it cannot read.

    Args:
        cells: The table's numbers. Those that are clear settle whether 1,200 is 1200 or 1.2.
    """

    def __init__(self, cells: Iterable[Any]) -> None:
        self._decimal_marks: set[str] = set()
        with_marks = {cell for cell in cells if type(cell) is str and ("." in cell or "," in cell)}
        for text in with_marks:
            for piece in _BETWEEN_NUMBERS.split(text):
                parts = _parts(piece)
                readings = _readings(parts.digits) if parts else {}
                if len(readings) == 1:
                    self._decimal_marks.update(readings)

    def money(self, cell: Any, scale: float = 1) -> float:
        """Read an amount. `scale` is its heading's; a cell such as `10k` or `€1.2M` has its own."""
        if type(cell) is str and _ACCOUNTING_ZERO.fullmatch(cell):
            return 0.0
        number, units = self._read(cell)
        for unit in units:
            # It is read as a heading is. After a currency, an "m" can only be millions.
            written = read_heading(f"$ {unit}" if unit.lower() in _SCALES_OF_ONE_LETTER else unit)
            is_something_else = written.words or written.unit or written.per or written.is_percent
            if written.scale != 1 and not is_something_else:
                scale = written.scale
            elif not CURRENCY.fullmatch(unit) and (is_something_else or not written.currency):
                raise ProjectError(f"{quoted(cell)} is not an amount of money")
        return float(number if scale == 1 else number * Decimal(scale))

    def plain(self, cell: Any) -> float:
        """Read a number that has no unit."""
        number, units = self._read(cell)
        if units:
            raise ProjectError(f"{quoted(cell)} is not a plain number")
        return float(number)

    def units(self, cell: Any) -> float:
        """Read units of a resource: 50% is half of one."""
        number, units = self._read(cell)
        if units == ["%"]:
            number = number if isinstance(cell, Percent) else number.scaleb(-2)
        elif not _are_currencies(units):
            raise ProjectError(f"{quoted(cell)} is not a number of units")
        return round(number) if _is_whole(number) else round(float(number), 3)

    def count(self, cell: Any) -> int:
        """Read a whole number."""
        number, units = self._read(cell)
        if not _are_currencies(units) or not _is_whole(number):
            raise ProjectError(f"{quoted(cell)} is not a whole number")
        return round(number)

    def probability(self, cell: Any, in_percent: bool) -> float:
        """Read 0.3 or 30%. If `in_percent`, a bare 30 is the same."""
        number, units = self._read(cell, may_be_grouped=False)
        if units not in ([], ["%"]):
            raise ProjectError(f"{quoted(cell)} is not a probability")
        if not isinstance(cell, Percent):
            if units or in_percent:
                number = number.scaleb(-2)
            elif number > 1:
                raise ProjectError(f"the probability {quoted(cell)} is outside 0..1; for a percentage, write {number}%")
        if number > 1:
            raise ProjectError(f"the probability {quoted(cell)} is over 100%")
        return float(number)

    def _read(self, cell: Any, may_be_grouped: bool = True) -> tuple[Decimal, list[str]]:
        """Give the number, and whatever stands before and after it."""
        if type(cell) is str and cell.isascii() and cell.isdigit() and len(cell) < _LONGEST_NUMBER:
            return Decimal(cell), []
        if is_date(cell):
            raise ProjectError(f"holds the date or time {cell}, where a plain number is needed")
        if _is_number(cell):
            number = Decimal(repr(cell + 0))  # the sum is a plain number, whatever the cell's own type
            units = ["%"] if isinstance(cell, Percent) else []
            if not number.is_finite():
                raise ProjectError(f"{cell} is not a finite number")
        else:
            number, units = self._read_text(as_text(cell), may_be_grouped)
        if number < 0:
            raise ProjectError(f"{quoted(cell)} is negative")
        return number, units

    def _read_text(self, text: str, may_be_grouped: bool) -> tuple[Decimal, list[str]]:
        parts = _parts(text)
        readings = _readings(parts.digits) if parts else {}
        if parts is None or not readings:
            hint = "; it looks like a date" if re.match(r"\d+[-/.]\w+[-/.]\d", text) else ""
            raise ProjectError(f"{quoted(text)} is not a number{hint}")
        number = self._settled(text, readings) if may_be_grouped else min(readings.values())
        before, _, after = parts
        is_negative = "-" in before or after == "-" or ("(" in before and ")" in after)
        units = [unit for unit in (before.strip("+-( "), after.strip("-) ")) if unit]
        if is_negative:
            number = -number
        return number, units

    def _settled(self, text: str, readings: dict[str, Decimal]) -> Decimal:
        """Choose between the readings of a number such as 1,200, by the decimal mark that the table uses."""
        low = min(readings.values())
        high = max(readings.values())
        if low == high:
            return low
        if len(self._decimal_marks) == 1:
            [mark] = self._decimal_marks
            return readings[mark]
        why = "the table uses both decimal marks" if self._decimal_marks else "nothing else in the table settles it"
        raise ProjectError(f"{quoted(text)} is ambiguous: it could be {high} or {float(low):g}, and {why}")
