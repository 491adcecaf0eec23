"""Reading a risk sheet."""

import contextlib
import itertools
import re
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from rework_env.errors import ProjectError, quoted
from rework_env.formats.files import StrPath
from rework_env.formats.notes import Notes
from rework_env.formats.risks.event_columns import event_columns
from rework_env.formats.risks.event_rows import EventRows, read_events
from rework_env.formats.tables.cells import Cells, judged
from rework_env.formats.tables.grid import MOST_ROWS, Percent, Row, Sheet
from rework_env.formats.tables.numbers import as_text, known_id, looks_numeric
from rework_env.formats.tables.settings import settings_in
from rework_env.formats.tables.table import Table, find_table, missing_columns
from rework_env.formats.tables.words import HEADINGS, plain_heading
from rework_env.formats.tables.workbook import read_sheets
from rework_env.model.project import Project

FORMATS = (1, 2)  # the second has events, and what is sent back
FASTER = ("faster", "fastest")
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
"""The columns to fill in."""
_HEADINGS = {role: HEADINGS[role] for role in ("activity", "name", "duration", "type")}
_HEADINGS |= {role: (plain_heading(title), *HEADINGS.get(role, ())) for role, title in TITLES.items()}


class Amount(NamedTuple):
    """Days or money, or a share of the activity's own."""

    value: float
    is_share: bool = False

    def of(self, whole: float) -> float:
        return self.value * whole if self.is_share else self.value


@dataclass(frozen=True)
class Entry:
    place: str
    name: str
    duration: float | None  # when the sheet was written
    values: dict[str, Any]  # by role, where a cell is filled in
    cells: dict[str, Any]  # the same, as they were typed


class RiskSheet(NamedTuple):
    entries: dict[str, Entry]
    correlation: float | None
    events: EventRows = EventRows([], [])

    @property
    def is_filled_in(self) -> bool:
        return self.correlation is not None or any(entry.values for entry in self.entries.values())


def read_risk_sheet(path: StrPath, project: Project, notes: Notes) -> RiskSheet:
    """It may also be a table of events alone."""
    sheets, events = _split(read_sheets(path), project, notes)
    to_fill = tuple(name for role in TITLES for name in _HEADINGS[role])
    needed = {"activity": _HEADINGS["activity"], "risk": to_fill}
    table = find_table(sheets, lambda seen: all(seen.intersection(names) for names in needed.values()))
    if table is None and events is not None:
        return RiskSheet({}, None, events)
    if table is None:
        raise missing_columns(sheets, needed, lambda _: "; `rework risks` writes a sheet to fill in")
    columns, rows = table.columns(_HEADINGS), list(itertools.islice(table.body, MOST_ROWS))
    settings = {each.kind: each for row in table.above for each in settings_in(row) if each.value is not None}
    written = [row.cell(columns.get(role)) for row in rows for role in ("duration", *TITLES)]
    cells, correlation = Cells(table, columns, written, ()), None
    cells.durations = replace(cells.durations, hours_per_day=project.resolution.day_minutes / 60)
    if (setting := settings.get("format")) and table.read(
        setting.row, setting.column, cells.numbers.count
    ) not in FORMATS:
        raise table.refuse(setting.row, setting.column, "this format is not known; this version reads formats 1 and 2")
    if setting := settings.get("correlation"):
        correlation = table.read(setting.row, setting.column, cells.share("correlation"))

    entries, ids = dict[str, Entry](), {*project.index, *project.members}
    for row in rows:
        table.check_width(row)
        key = known_id(cells.get(row, "activity", as_text) or "", ids)
        if key in entries or not key:
            raise cells.refuse(
                row, "activity", f"{quoted(key)} is also in {entries[key].place}" if key else "the id is missing"
            )
        entries[key] = _entry(cells, row)
    for column in table.unused_columns(rows, columns.values()):
        notes.leave_out("these columns were not used", quoted(table.header.cell(column)))
    return RiskSheet(entries, correlation, events or EventRows([], []))


def _split(sheets: list[Sheet], project: Project, notes: Notes) -> tuple[list[Sheet], EventRows | None]:
    """Take out the table of events: a sheet of a workbook, or the rows of a text file from its header on."""
    found = [each for sheet in sheets if not sheet.hidden and (each := _event_table(sheet))]
    if not found:
        return sheets, None
    table, columns = max(found, key=lambda each: len(each[1]))
    for other, _ in found:
        if other.sheet.title != table.sheet.title:
            notes.leave_out("only one table of events was used, and not that on", quoted(other.sheet.title))

    def above(sheet: Sheet) -> Sheet:
        return sheet._replace(
            rows=lambda: itertools.takewhile(lambda row: row.number < table.header.number, sheet.rows())
        )

    rest = [above(sheet) if sheet.title == table.sheet.title else sheet for sheet in sheets]
    return rest, read_events(table, columns, project, notes)


def _event_table(sheet: Sheet) -> tuple[Table, dict[str, int]] | None:
    with contextlib.suppress(ProjectError):  # the text does not split at this separator
        rows = itertools.islice(sheet.rows(), MOST_ROWS)
        for row in rows:
            is_text = sum(type(cell) is str for cell in row.cells) > 2 and not any(map(looks_numeric, row.cells))
            if is_text and (columns := event_columns(row)):
                return Table(sheet, [], row, rows), columns
    return None


def _entry(cells: Cells, row: Row) -> Entry:
    def days(role: str) -> Any:
        return lambda cell: _share(cells, cell, role) or Amount(cells.durations.read(cell, cells.unit(role)).days)

    def money(cell: Any) -> Amount:
        return _share(cells, cell, "cost") or Amount(cells.numbers.money(cell))

    parsers = {role: days(role) for role in ("optimistic", "pessimistic", *FASTER)}
    parsers |= {f"{role}_cost": money for role in FASTER}
    parsers |= {"rework": cells.rework, "judged": judged, "redo": cells.share("redo"), "sends_back": as_text}
    values = {role: value for role, parse in parsers.items() if (value := cells.get(row, role, parse)) is not None}
    for role in FASTER:
        if (role in values) != (f"{role}_cost" in values):
            raise cells.refuse(row, role, "a faster mode needs both a duration and an extra cost, which may be 0")
    length, typed = cells.length(row, "duration"), {role: cells.raw(row, role) for role in values}
    name = cells.get(row, "name", as_text) or ""
    return Entry(cells.table.sheet.place(row.number), name, length and length.days, values, typed)


def _share(cells: Cells, cell: Any, role: str) -> Amount | None:
    """Of a duration, 80% and -20% are the same, and so are 150% and +50%."""
    if isinstance(cell, Percent):
        sign, share = "-" * (cell < 0), abs(float(cell))
    elif isinstance(cell, str) and (found := re.fullmatch(r"([+−-]?) *([\d.,]+) *%", cell)):
        sign, share = found[1], cells.numbers.plain(found[2]) / 100
    else:
        return None
    if sign in ("-", "−"):
        if share > 1 or role == "cost":
            raise ProjectError(f"{quoted(cell)} would make it negative")
        return Amount(1 - share, is_share=True)
    is_added = role != "cost" and (sign == "+" or (role == "pessimistic" and share < 1))  # a spreadsheet drops the +
    return Amount(1 + share if is_added else share, is_share=True)
