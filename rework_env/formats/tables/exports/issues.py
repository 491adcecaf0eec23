"""What the exports of Jira and ClickUp share: a row for each issue, with an estimate of effort, dates, or neither."""

import re
from collections.abc import Callable, Iterable
from typing import Any, Protocol

from rework_env.errors import quoted
from rework_env.formats.notes import Notes
from rework_env.formats.tables.exports.sheets import rows_above, rows_under, with_cells, with_rows
from rework_env.formats.tables.grid import Row, Sheet
from rework_env.formats.tables.headings import read_heading
from rework_env.formats.tables.numbers import is_undated, looks_numeric, shown_text
from rework_env.formats.tasks.task_list import TaskList


class Export(Protocol):
    """Rewrites the rows of one program."""

    def rewritten(self) -> list[Row]:
        """Give an ordinary header, and the rows under it."""


def rewritten_sheet(
    sheet: Sheet, header: Row, listing: TaskList, program: str, export: Callable[[Row, list[Row], Notes], Export]
) -> list[Sheet]:
    """Rewrite the table under a header, and enter in the `listing` which program's it is."""
    listing.program = program
    listing.tasks_keep_dates = True
    table = export(header, rows_under(sheet, header), listing.notes).rewritten()
    return [with_rows(sheet, [*rows_above(sheet, header), *table])]


def without_grouping(cell: Any) -> Any:
    """A count of seconds is whole, so the mark in 57,600 can only group its digits."""
    is_grouped = type(cell) is str and re.fullmatch(r"[1-9]\d{0,2}([,.]\d{3})+", cell)
    return re.sub(r"\D", "", cell) if is_grouped else cell


def estimate_meaning(heading: Any, cells: Iterable[Any], role: str, unit: str, least: int) -> str:
    """Give the heading under which a column of time is to be read.

    Args:
        heading: The program's own.
        cells: The cells of the column.
        role: An ordinary heading for it, such as "Effort".
        unit: The one in which the program exports a bare number.
        least: The smallest that the program would export. A smaller one was typed in later, in another unit.
    """
    if stated := read_heading(heading).unit:
        return f"{role} ({stated})"
    bare = [shown_text(cell) for cell in cells if looks_numeric(cell) and shown_text(cell)[-1].isdigit()]
    is_typed = any(text.isdecimal() and 0 < int(text) < least for text in bare)
    return role if is_typed else f"{role} ({unit})"


def with_parents_settled(
    rows: list[Row], key: int, parent: int, estimate: int | None, dates: list[int], notes: Notes
) -> list[Row]:
    """Decide which issues are summaries.

    One that others name as their parent is a summary if any of those has an estimate or a date. If none has, they are
    only its checklist: the parent is the work, and they take no time.
    """
    by_key = {shown_text(row.cell(key)): row for row in rows}
    measures = [column for column in (estimate, *dates) if column is not None]

    def is_measured(row: Row) -> bool:
        return any(not is_undated(row.cell(column)) for column in measures)

    parents = {shown_text(row.cell(parent)) for row in rows}
    summaries = {
        shown_text(row.cell(parent)) for row in rows if is_measured(row) or shown_text(row.cell(key)) in parents
    }
    settled = []
    for row in rows:
        own_key = shown_text(row.cell(key))
        parent_key = shown_text(row.cell(parent))
        above = by_key.get(parent_key)
        if own_key in summaries and row.cell(estimate) and all(is_undated(row.cell(column)) for column in dates):
            notes.leave_out("the subtasks give the work of these, so their own estimates were not used", own_key)
        if above and parent_key not in summaries and is_measured(above) and estimate is not None:
            notes.assume("subtasks with no estimate or date take no time, as their parent's covers them", own_key)
            settled.append(with_cells(row, {parent: None, estimate: 0}))
        else:
            settled.append(row)
    return settled


def name_outside_link(text: str, notes: Notes) -> None:
    """Make a note of a link to an issue that the export lacks."""
    notes.leave_out("links to tasks that are not in the file were left out", quoted(text))
