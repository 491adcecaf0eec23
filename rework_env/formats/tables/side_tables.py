"""The tables beside a task list, on other sheets or under it: links, resources and assignments."""

import itertools
from dataclasses import replace
from typing import NamedTuple

from rework_env.errors import ProjectError, quoted
from rework_env.formats.notes import Notes
from rework_env.formats.tables.cells import Cells
from rework_env.formats.tables.grid import MOST_ROWS, Row, Sheet
from rework_env.formats.tables.layout import Layout
from rework_env.formats.tables.table import Table, find_table
from rework_env.formats.tables.words import ASSIGNMENT_HEADINGS, LINK_HEADINGS, RESOURCE_HEADINGS, Headings

_ROWS_SAMPLED = 20  # at the top of a sheet, by which it is judged


class SideTable(NamedTuple):
    """A table's rows, and the reader of their cells."""

    cells: Cells
    rows: list[Row]


class SideTables:
    """Finds each such table. It counts time as the task list does, whose `cells` must be settled by then."""

    def __init__(self, sheets: list[Sheet], layout: Layout, cells: Cells, notes: Notes) -> None:
        self._unused = [sheet for sheet in sheets if sheet.title not in (None, layout.table.sheet.title)]
        self._layout = layout
        self._cells = cells
        self._notes = notes

    def links(self) -> SideTable | None:
        """Find the sheet with a row for each link."""
        return self._on_a_sheet(LINK_HEADINGS, "predecessor", "successor")

    def assignments(self) -> SideTable | None:
        """Find the sheet with a row for each resource of each task."""
        return self._on_a_sheet(ASSIGNMENT_HEADINGS, "task", "resource", "units")

    def resources(self) -> SideTable | None:
        """Find the table with a row for each resource."""
        found = self._on_a_sheet(RESOURCE_HEADINGS, "name", "capacity")
        if found is None and self._layout.resource_table:
            return self._opened(self._layout.resource_table, RESOURCE_HEADINGS)
        return found

    def name_unused_sheets(self) -> None:
        """Make a note of the other sheets that hold a table."""
        if titles := [quoted(sheet.title) for sheet in self._unused if _holds_a_table(sheet)]:
            self._notes.leave_out("other sheets were not used", *titles)

    def _on_a_sheet(self, roles: Headings, *needed: str) -> SideTable | None:
        for sheet in self._unused:
            if table := find_table([sheet], lambda seen: all(seen.intersection(roles[role]) for role in needed)):
                self._unused.remove(sheet)
                return self._opened(table, roles)
        return None

    def _opened(self, table: Table, roles: Headings) -> SideTable:
        columns = table.columns(roles, strict=())
        rows = list(itertools.islice(table.body, MOST_ROWS))
        numeric = [column for role, column in columns.items() if role not in ("name", "task")]
        numbers = [row.cell(column) for row in rows for column in numeric]
        cells = Cells(table, columns, [*numbers, *self._layout.cells_of("duration")], ())
        cells.durations = replace(self._cells.durations, numbers=cells.numbers)
        cells.usual_unit = self._cells.usual_unit
        if unused := [quoted(table.header.cell(column), 40) for column in table.unused_columns(rows, columns.values())]:
            place = table.sheet.place(table.header.number)
            self._notes.leave_out(f"{place}: these columns were not used: {', '.join(unused)}")
        return SideTable(cells, rows)


def _holds_a_table(sheet: Sheet) -> bool:
    """Tell whether a sheet is more than a cover or a few notes."""
    try:
        top = list(itertools.islice(sheet.rows(), _ROWS_SAMPLED))
    except ProjectError:
        return True
    wide_rows = [row for row in top if len(row.cells) - row.cells.count(None) > 2]
    return len(wide_rows) > 1
