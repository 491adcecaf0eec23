"""ClickUp's CSV.

A workspace's export has each date and each estimate twice: in milliseconds, and in a column of text beside it. A view's
export has only the text. The time of day in a date is mostly ClickUp's own, so only the day is used.
"""

import contextlib
import re
from datetime import date, timedelta
from typing import Any

from rework_env.errors import ProjectError
from rework_env.formats.notes import Notes
from rework_env.formats.tables.dates import Dates, from_serial
from rework_env.formats.tables.exports.issues import (
    estimate_meaning,
    name_outside_link,
    rewritten_sheet,
    with_parents_settled,
    without_grouping,
)
from rework_env.formats.tables.exports.sheets import (
    columns_of,
    header_with,
    with_cells,
    with_column,
)
from rework_env.formats.tables.grid import Row, Sheet
from rework_env.formats.tables.headings import renamed
from rework_env.formats.tables.numbers import shown_text
from rework_env.formats.tasks.task_list import TaskList

_OWN_HEADINGS = ("duedatetext", "startdatetext", "timeestimated", "timeestimatedtext", "taskcontent", "taskcustomid")
_VIEW_HEADINGS = {"timeestimate", "duedate"}
_LINKS = ("dependencies", "waitingon", "blockedby", "blocking")
_ROUNDED = re.compile(r"\d[.,]\d+E\+\d+|\d{6}0{7}(\.0)?", re.IGNORECASE)  # a spreadsheet keeps only six digits
_EITHER_ORDER = (Dates(["12/31/2030"]), Dates(["31/12/2030"]))
_A_MINUTE = 60_000  # in milliseconds, the unit of its estimates


def rewritten(sheets: list[Sheet], listing: TaskList) -> list[Sheet] | None:
    """Rewrite ClickUp's export as an ordinary table. Give None for any other file."""
    for sheet in sheets:
        header = header_with(sheet, "taskname")
        names = set(columns_of(header)) if header else set()
        if header and (names.intersection(_OWN_HEADINGS) or names >= {"taskid", *_VIEW_HEADINGS}):
            return rewritten_sheet(sheet, header, listing, "ClickUp", _Export)
    return None


class _Export:
    def __init__(self, header: Row, rows: list[Row], notes: Notes) -> None:
        self.header = header
        self.notes = notes
        self.columns = columns_of(header)
        self.rows = [row._replace(cells=[None if _is_null(cell) else cell for cell in row.cells]) for row in rows]
        self.meanings: dict[int, str] = {}

    def rewritten(self) -> list[Row]:
        columns = self.columns
        texts = [
            row.cell(columns.get(name)) for row in self.rows for name in columns if re.search("date(text)?$", name)
        ]
        all_dates = Dates(texts)
        dates = [self._settle_dates("startdate", "Start", all_dates), self._settle_dates("duedate", "Due", all_dates)]
        if all_dates.doubt and not any(from_serial(text) for text in texts):
            self.notes.assume(all_dates.doubt)
        estimate = self._settle_estimates()
        if "taskid" in columns:
            keys = {shown_text(row.cell(columns["taskid"])) for row in self.rows}
            for name in set(_LINKS) & set(columns):
                self.rows = with_column(self.rows, columns[name], lambda cell: self._links(cell, keys))
                self.meanings[columns[name]] = "Successors" if name == "blocking" else "Predecessors"
            if "parentid" in columns:
                dated = [column for column in dates if column is not None]
                key, parent = columns["taskid"], columns["parentid"]
                self.rows = with_parents_settled(self.rows, key, parent, estimate, dated, self.notes)
        if "tasktype" in columns:
            self.meanings[columns["tasktype"]] = ""
        header = with_cells(
            self.header, {at: renamed(self.header.cells[at], meaning) for at, meaning in self.meanings.items()}
        )
        return [header, *self.rows]

    def _settle_dates(self, name: str, meaning: str, dates: Dates) -> int | None:
        """Put each day in the first of a field's columns, and give that column."""
        number = self.columns.get(name)
        text = self.columns.get(f"{name}text")
        column = text if number is None else number
        if column is None:
            return None
        self.meanings[column] = meaning
        cleared = {} if text is None else {text: None}
        self.rows = [
            with_cells(row, cleared | {column: _day(row.cell(column), row.cell(text), dates)}) for row in self.rows
        ]
        return column

    def _settle_estimates(self) -> int | None:
        names = ("timeestimated", "timeestimate", "timeestimatedtext", "timeestimatetext")
        found = [self.columns[name] for name in names if name in self.columns]
        if not found:
            return None
        column, *twins = found
        self.rows = with_column(self.rows, column, without_grouping)
        cells = (row.cell(column) for row in self.rows)
        self.meanings[column] = estimate_meaning(self.header.cell(column), cells, "Effort", "milliseconds", _A_MINUTE)
        self.rows = [with_cells(row, dict.fromkeys(twins)) for row in self.rows]
        return column

    def _links(self, cell: Any, keys: set[str]) -> str | None:
        entries = [entry.strip(" #\"'") for entry in re.split(r"[,;]", shown_text(cell).strip("[]"))]
        for entry in entries:
            if entry and entry not in keys:
                name_outside_link(entry, self.notes)
        return "; ".join(entry for entry in entries if entry in keys) or None


def _is_null(cell: Any) -> bool:
    return type(cell) is str and cell.casefold() in ("null", "[]", "{}", "nan")


def _day(cell: Any, text: Any, dates: Dates) -> Any:
    """Give the day of a date. The number is in UTC, and the text shows which day that was for the user."""
    moment = from_serial(cell)
    if moment and (local_day := _day_near(moment.date(), text)):
        return local_day
    if text and (cell is None or _ROUNDED.fullmatch(str(cell))):
        cell = text
    with contextlib.suppress(ProjectError):  # the table's reader will name the cell
        return cell and dates.read(cell).date()
    return cell


def _day_near(utc_day: date, text: Any) -> date | None:
    """Read a text with the day or the month first, whichever puts it within a day of the date in UTC."""
    for order in _EITHER_ORDER:
        with contextlib.suppress(ProjectError):
            day = order.read(text).date()
            if abs(day - utc_day) <= timedelta(1):
                return day
    return None
