"""A table together with what its cells mean: its columns by role, their units, and how it writes numbers and dates.

A *role* is what a column holds, such as "duration" or "cost", whatever its heading calls it.
"""

import re
from collections.abc import Callable, Iterable, Sequence
from typing import Any, TypeVar

from rework_env.errors import ProjectError, quoted, require_choice
from rework_env.formats.tables.columns import LENGTH_ROLES, MONEY_ROLES, base_role
from rework_env.formats.tables.dates import Dates, from_serial, looks_like_date
from rework_env.formats.tables.durations import Durations, Length, unit_of, unit_written_in
from rework_env.formats.tables.grid import Percent, Row
from rework_env.formats.tables.headings import Heading, read_header
from rework_env.formats.tables.numbers import Numbers, as_text, is_blank, is_undated
from rework_env.formats.tables.table import Table
from rework_env.formats.tables.words import HEADINGS, plain_word
from rework_env.model import limits
from rework_env.model.parts import AT_END, DURING, When

Value = TypeVar("Value")

DEFAULT_ATTEMPTS = 3  # that one chance of rework stands for, as in the paper
_JUDGED = {"during": DURING, "atend": AT_END, "end": AT_END, "attheend": AT_END}
_ESTIMATES = ("optimistic", "pessimistic", "crash_duration")  # other values for the same duration
_OFTEN_DAY_NUMBERS = ("not_before", "deadline")
_LAST_DAYS = ("finish", "actual_finish")
_LEAST_PERCENTAGE = 0.01  # under a heading with %, a smaller chance may well be a fraction typed by mistake


class Cells:
    """Reads a row's cells by their role. An empty cell gives None, and a refusal names the cell.

    Args:
        table: The table.
        columns: The column of each role.
        numbers: Its cells that hold numbers, which together settle the decimal mark.
        dates: Its cells that hold dates, which together settle whether the day comes first.
        header: Its headings, if they have been read already.

    Attributes:
        usual_unit: The unit of a bare length of time, where neither its heading nor its row gives one.
        works_every_day: Whether the tasks are on a seven-day week, so that a heading's calendar days are working days.
        cost_is_total: Whether the column of the cost takes in that of the fixed cost.
    """

    def __init__(
        self,
        table: Table,
        columns: dict[str, int],
        numbers: Iterable[Any],
        dates: Iterable[Any],
        header: Sequence[Heading] | None = None,
    ) -> None:
        self.table = table
        self.columns = columns
        self.numbers = Numbers(numbers)
        self.dates = Dates(dates)
        self.durations = Durations(self.numbers)
        self._header = header or read_header(table.header.cells, HEADINGS)
        self.usual_unit = self.stated_unit() or "days"
        self.works_every_day = False
        self.cost_is_total = False

    @property
    def headings(self) -> dict[str, Heading]:
        """The heading of each role."""
        return {role: self.heading_of(role) for role in self.columns}

    def heading_of(self, role: str) -> Heading:
        """Give all that a role's heading says. Without such a column, it says nothing."""
        column = self.columns.get(role)
        return Heading() if column is None or column >= len(self._header) else self._header[column]

    def heading(self, role: str) -> str:
        """Give a role's heading as the file has it."""
        return self.heading_of(role).text

    def stated_unit(self) -> str:
        """Give the unit in the duration's heading, or else the one that the other estimates of it agree on."""
        others = {self.heading_of(role).unit for role in _ESTIMATES} - {""}
        return self.heading_of("duration").unit or (others.pop() if len(others) == 1 else "")

    def unit(self, role: str, row: Row | None = None) -> str:
        """Give the unit of a bare number: that of its heading, or else that of the duration beside it."""
        if unit := self.heading_of(role).unit:
            return unit.removeprefix("elapsed ") if self.works_every_day else unit
        if base_role(role) not in LENGTH_ROLES:
            return "days"
        if row is None:
            return self.usual_unit
        beside = "" if role == "duration" else unit_written_in(self.raw(row, "duration"))
        return self.get(row, "unit", unit_word) or beside or self.usual_unit

    def scale(self, role: str) -> float:
        """Give the scale of an amount of money: that of its heading, or else that of the cost beside it."""
        heading = self.heading_of(role)
        says_nothing = heading.scale == 1 and not heading.currency
        return self.heading_of("cost").scale if says_nothing and base_role(role) in MONEY_ROLES else heading.scale

    def raw(self, row: Row, role: str) -> Any:
        """Give a cell as it is."""
        return row.cell(self.columns.get(role))

    def get(self, row: Row, role: str, parse: Callable[[Any], Value]) -> Value | None:
        """Parse a cell, unless it is blank."""
        if is_blank(self.raw(row, role)):
            return None
        return self.table.read(row, self.columns[role], parse)

    def length(self, row: Row, role: str) -> Length | None:
        """Read a length of working or elapsed time."""
        if is_blank(self.raw(row, role)):
            return None
        unit = self.unit(role, row)
        return self.get(row, role, lambda cell: self.durations.read(cell, unit))

    def days(self, row: Row, role: str) -> float | None:
        """Read a length of working time."""
        unit = self.unit(role, row)
        return self.get(row, role, lambda cell: self.durations.days(cell, unit))

    def when(self, row: Row, role: str, ending: bool = False) -> When | None:
        """Read a date or a day number. If `ending`, a date with no time means the end of that day."""

        def parse(cell: Any) -> When:
            if role in _LAST_DAYS and looks_like_date(cell):
                return self.dates.last_moment(cell)
            if role not in _OFTEN_DAY_NUMBERS and from_serial(cell):
                return self.dates.read(cell, ending)
            return self.moment(cell, ending, self.unit(role))

        return None if is_undated(self.raw(row, role)) else self.get(row, role, parse)

    def moment(self, cell: Any, ending: bool = False, unit: str = "days") -> When:
        """Parse a date, or a time since the project's start."""
        if looks_like_date(cell):
            return self.dates.read(cell, ending)
        if self.dates.is_attempted(cell):
            raise ProjectError(f"{quoted(as_text(cell))} is not a date such as 2027-03-01")
        return limits.real_number("the day", self.durations.days(cell, unit), limits.MAX_DAY)

    def refuse(self, row: Row, role: str, cause: str) -> ProjectError:
        """Make the error for a cell."""
        return self.table.refuse(row, self.columns.get(role), cause)

    def share(self, role: str) -> Callable[[Any], float]:
        """Give a parser of 0.4 and 40%, and of 40 under a heading with a percent sign."""
        in_percent = self.heading_of(role).is_percent
        return lambda cell: self.numbers.probability(cell, in_percent)

    def money(self, role: str) -> Callable[[Any], float]:
        """Give a parser of amounts, in the scale of the column unless a cell has its own."""
        scale = self.scale(role)
        return lambda cell: self.numbers.money(cell, scale)

    def rework(self, cell: Any) -> list[float]:
        """Parse the chance of rework at each attempt: `30%` for each of three, or `30% / 20%` one by one."""
        if is_blank(cell):
            return []
        pieces = [piece.strip() for piece in re.split(r"[/;]", cell)] if type(cell) is str else [cell]
        is_list = len(pieces) > 1
        if is_list and not pieces[-1]:  # "30% /" is a list of one
            pieces.pop()
        limits.check_count("rework probabilities", len(pieces), limits.MAX_ATTEMPTS)
        chances = list(map(self.share("rework"), pieces))
        is_bare = not isinstance(cell, Percent) and "%" not in str(cell)
        if is_bare and self.heading_of("rework").is_percent and 0 < max(chances) < _LEAST_PERCENTAGE:
            typed = max(chances) * 100
            raise ProjectError(f"{quoted(cell)} under this heading is ambiguous; write {typed:g}% or {typed * 100:g}%")
        if is_list:
            return chances
        return chances * DEFAULT_ATTEMPTS if chances[0] else []


def unit_word(cell: Any) -> str:
    """Parse a cell that names a unit of time."""
    if unit_of(as_text(cell)) is None:
        raise ProjectError(f"{quoted(cell)} is not a unit of time, such as hours, days or weeks")
    return as_text(cell)


def judged(cell: Any) -> str:
    """Parse when work is judged: `during` it, or `at end`."""
    word = plain_word(as_text(cell))
    require_choice("time of judgement", _JUDGED.get(word, as_text(cell)), (DURING, AT_END))
    return _JUDGED[word]
