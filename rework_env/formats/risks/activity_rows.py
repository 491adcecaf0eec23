"""The risk sheet's table of activities: each one's best and worst duration, its rework, and its faster modes.

A *role* is what a column holds, such as "activity", whatever its heading calls it.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from rework_env.errors import ProjectError, quoted
from rework_env.formats.notes import Notes
from rework_env.formats.risks.amounts import bare_number
from rework_env.formats.tables.cells import Cells, judged
from rework_env.formats.tables.durations import unit_written_in
from rework_env.formats.tables.grid import Percent, Row, Sheet, WithUnit
from rework_env.formats.tables.numbers import as_text, known_id
from rework_env.formats.tables.predecessors import unambiguous
from rework_env.formats.tables.table import Table, find_table, is_total, missing_columns
from rework_env.formats.tables.words import HEADINGS, plain_heading
from rework_env.model.project import Project

FASTER = ("faster", "fastest")
DURATIONS = ("optimistic", "pessimistic", *FASTER)
TITLES = {
    "optimistic": "Best duration",
    "pessimistic": "Worst duration",
    "rework": "Rework",
    "judged": "Judged",
    "redo": "Redo",
    "sends_back": "Sends back",
    "faster": "Faster duration",
    "faster_cost": "Faster extra cost",
    "fastest": "Fastest duration",
    "fastest_cost": "Fastest extra cost",
}
"""The columns to fill in, by role."""
UNIQUE_ID = "Unique ID"

# Each column is known by our own heading, and by those that a project table may have for it.
_HEADINGS = {role: HEADINGS[role] for role in ("activity", "name", "duration", "type")}
_HEADINGS |= {role: (plain_heading(title), *HEADINGS.get(role, ())) for role, title in TITLES.items()}
_HEADINGS |= {"uid": (plain_heading(UNIQUE_ID), "uid", "guid")}
_NEEDED = {"activity": _HEADINGS["activity"], "risk": tuple(name for role in TITLES for name in _HEADINGS[role])}


class Amount(NamedTuple):
    """Days or money, or a share of the activity's own."""

    value: float
    is_share: bool = False

    def of(self, whole: float) -> float:
        """Return the days or the money, for an activity that has `whole` of them."""
        return self.value * whole if self.is_share else self.value


@dataclass(frozen=True)
class Entry:
    """The row of an activity or a group.

    Attributes:
        place: Where it stands in the file.
        name: The task's name when the sheet was written.
        uid: The id that the task's program keeps for it, if the sheet has that.
        duration: The task's days when the sheet was written.
        is_group: Whether it was a group then.
        values: What is filled in, by role.
        cells: The same as it was typed, to be copied to a new sheet.
    """

    place: str
    name: str
    uid: str
    duration: float | None
    is_group: bool
    values: dict[str, Any]
    cells: dict[str, Any]


def find_activity_table(sheets: list[Sheet]) -> Table | None:
    """Return the table that has a column of ids, and at least one of the columns to fill in."""
    return find_table(sheets, lambda seen: all(seen.intersection(names) for names in _NEEDED.values()))


def no_table_error(sheets: list[Sheet]) -> ProjectError:
    """Return the refusal for a file that is neither a risk sheet nor a register."""
    advice = "; `rework risks` writes a sheet to fill in, and a register needs a column such as Probability"
    return missing_columns(sheets, _NEEDED, lambda _: advice)


class ActivityRows:
    """Reads the table of activities.

    Attributes:
        cells: The table's columns by role, and its way of writing numbers.
    """

    def __init__(self, table: Table, project: Project) -> None:
        self._project = project
        self._rows = [row for row in table.body if not is_total(row.cell(0)) or row.cell(0) in project.index]
        columns = table.columns(_HEADINGS)
        numbers = [row.cell(columns.get(role)) for row in self._rows for role in ("duration", *TITLES)]
        self.cells = Cells(table, columns, numbers, ())
        self.cells.durations = replace(
            self.cells.durations,
            hours_per_day=project.resolution.day_minutes / 60,
            days_per_week=len(project.calendars[0].week) if project.calendars else 5,
        )

    def entries(self, notes: Notes) -> dict[str, Entry]:
        """Return the rows by the id that they have in the sheet."""
        cells = self.cells
        table = cells.table
        ids = {*self._project.index, *self._project.members}
        entries: dict[str, Entry] = {}
        for row in self._rows:
            table.check_width(row)
            task_id = known_id(cells.get(row, "activity", as_text) or "", ids)
            if not task_id:
                raise cells.refuse(row, "activity", "the id is missing")
            if task_id in entries:
                raise cells.refuse(row, "activity", f"{quoted(task_id)} is also in {entries[task_id].place}")
            entries[task_id] = self._entry(row)
        for column in table.unused_columns(self._rows, cells.columns.values()):
            notes.leave_out("these columns were not used", quoted(table.header.cell(column)))
        return entries

    def _entry(self, row: Row) -> Entry:
        cells = self.cells
        values = {}
        for role in TITLES:
            value = cells.get(row, role, self._parser(row, role))
            if value is not None:
                values[role] = value
        for role in FASTER:
            if (role in values) != (f"{role}_cost" in values):
                raise cells.refuse(row, role, "a faster mode needs both a duration and an extra cost, which may be 0")
        length = cells.length(row, "duration")
        return Entry(
            place=cells.table.sheet.place(row.number),
            name=cells.get(row, "name", as_text) or "",
            uid=cells.get(row, "uid", as_text) or "",
            duration=length.days if length else None,
            is_group=str(cells.raw(row, "type")).casefold() == "group",
            values=values,
            cells={role: self._to_copy(row, role, value) for role, value in values.items()},
        )

    def _parser(self, row: Row, role: str) -> Callable[[Any], Any]:
        if role in DURATIONS or role.endswith("_cost"):
            return lambda cell: self._amount(row, role, cell)
        parsers: dict[str, Callable[[Any], Any]] = {
            "rework": self.cells.rework,
            "judged": judged,
            "redo": self.cells.share("redo"),
            "sends_back": as_text,
        }
        return parsers[role]

    def _amount(self, row: Row, role: str, cell: Any) -> Amount:
        heading = self.cells.headings[role]
        if heading.doubts or heading.per:
            word = heading.doubts[0] if heading.doubts else f"per {heading.per}"
            raise ProjectError(f"it is not known what {quoted(word)} in the heading means for this number")
        if heading.is_percent and bare_number(cell) is not None:
            cell = f"{as_text(cell)}%"
        if share := self._share(cell, role):
            return share
        if role not in DURATIONS:
            return Amount(self.cells.money(role)(cell))
        if heading.currency:
            raise ProjectError("its heading has a currency, where a duration is needed")
        return Amount(self.cells.durations.read(cell, heading.unit or self._unit_of_duration(row)).days)

    def _unit_of_duration(self, row: Row) -> str:
        """The unit of a row's duration, which a bare number beside it takes too."""
        if "duration" not in self.cells.columns:
            return "days"
        return unit_written_in(self.cells.raw(row, "duration")) or self.cells.unit("duration")

    def _share(self, cell: Any, role: str) -> Amount | None:
        """Read a percentage, or return None for any other cell. Of a duration, 80% is -20%, and 150% is +50%."""
        if isinstance(cell, Percent):
            sign = "-" if cell < 0 else ""
            share = abs(float(cell))
        elif isinstance(cell, str) and (found := re.fullmatch(r"([+−-]?) *([\d.,]+) *%", cell)):
            sign = found[1]
            share = self.cells.numbers.plain(found[2]) / 100
        else:
            return None

        is_money = role not in DURATIONS
        if sign in ("-", "−"):
            if share > 1 or is_money:
                raise ProjectError(f"{quoted(cell)} would make it negative")
            return Amount(1 - share, is_share=True)
        has_lost_its_plus = role == "pessimistic" and share < 1  # a spreadsheet drops it
        is_added = not is_money and (sign == "+" or has_lost_its_plus)
        return Amount(1 + share if is_added else share, is_share=True)

    def _to_copy(self, row: Row, role: str, value: Any) -> Any:
        """Return a cell as it was typed, unless it would mean something else under our own heading."""
        cell = self.cells.raw(row, role)
        heading = self.cells.headings[role]
        if isinstance(cell, Percent):
            return percent_text(cell)
        if isinstance(cell, WithUnit):
            return f"{unambiguous(cell)} {cell.unit}"
        if isinstance(value, Amount) and not value.is_share:
            says_its_unit = unit_written_in(cell) and role in DURATIONS and type(cell) is str
            return cell if says_its_unit else value.value
        if heading.is_percent and "%" not in str(cell):
            return re.sub(r"\d(?![\d.,])", r"\g<0>%", as_text(cell))  # a percent sign after each number
        return cell


def percent_text(share: float) -> str:
    """Write 0.3 as "30%"."""
    return f"{unambiguous(round(100 * float(share), 10))}%"
