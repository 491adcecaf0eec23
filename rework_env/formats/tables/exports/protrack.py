"""A ProTrack workbook, the form of Ghent's database of real projects. The plan is its sheet Baseline Schedule."""

import re
from typing import Any

from rework_env.errors import ProjectError, quoted
from rework_env.formats.tables.dates import Dates
from rework_env.formats.tables.exports.sheets import columns_of, header_with, rows_under, with_rows
from rework_env.formats.tables.grid import Row, Sheet
from rework_env.formats.tables.words import WEEKDAY_WORDS, YES_OR_NO, plain_heading, plain_word
from rework_env.formats.tasks.task_list import TaskList
from rework_env.model.calendar import WEEKDAYS, Calendar, hours_text

_TASK_HEADINGS = {"baselinestart": "Start", "baselineend": "Finish", "resourcedemand": "Resource names"}
_RESOURCE_HEADINGS = {"availability": "Max units", "costunit": "Standard rate"}
_DEMAND = re.compile(r"\[\s*([\d.,]+)\s*#[^\]]*\]")  # the units needed and, after #, those that there are


def rewritten(sheets: list[Sheet], listing: TaskList) -> list[Sheet] | None:
    by_title = {plain_heading(sheet.title): sheet for sheet in sheets}
    plan = by_title.pop("baselineschedule", None)
    if plan is None or not (header := header_with(plan, "id", "baselinestart", "duration")):
        return None
    listing.program = "ProTrack"
    demands = columns_of(header).get("resourcedemand")
    rows = [
        row._replace(
            cells=[
                _DEMAND.sub(r"[\1]", str(cell)) if at == demands and cell else cell for at, cell in enumerate(row.cells)
            ]
        )
        for row in rows_under(plan, header)
    ]
    tables = [with_rows(plan, [_renamed(header, _TASK_HEADINGS), *rows])]
    if (sheet := by_title.get("resources")) and (header := header_with(sheet, "name", "availability")):
        tables.append(
            with_rows(by_title.pop("resources"), [_renamed(header, _RESOURCE_HEADINGS), *_resources(sheet, header)])
        )
    if (sheet := by_title.get("agenda")) and (header := header_with(sheet, "workinghours", "workingdays")):
        listing.calendars = [_calendar(by_title.pop("agenda"), header)]
    if by_title:
        listing.notes.leave_out("other sheets were not used", *(quoted(sheet.title) for sheet in by_title.values()))
    return tables


def _renamed(header: Row, headings: dict[str, str]) -> Row:
    return header._replace(cells=[headings.get(plain_heading(cell), cell) for cell in header.cells])


def _resources(sheet: Sheet, header: Row) -> list[Row]:
    """An availability may be written as `4 #4`, and that of a consumable as no number."""
    column = columns_of(header)["availability"]

    def units(cell: Any) -> Any:
        return next(iter(re.findall(r"\d[\d.,]*", cell)), None) if isinstance(cell, str) else cell

    rows = rows_under(sheet, header)
    return [
        row._replace(cells=[units(cell) if at == column else cell for at, cell in enumerate(row.cells)]) for row in rows
    ]


def _calendar(sheet: Sheet, header: Row) -> Calendar:
    """Each hour of the day and each day of the week has a yes or a no beside it."""
    columns, rows = columns_of(header), rows_under(sheet, header)

    def worked(heading: str) -> list[str]:
        says_yes = (row for row in rows if YES_OR_NO.get(plain_word(str(row.cell(columns[heading] + 1)))))
        return [str(row.cell(columns[heading])) for row in says_yes]

    hours = [int(found[0]) for text in worked("workinghours") if (found := re.match(r"2[0-3]|1?\d", text))]
    days = [WEEKDAYS[WEEKDAY_WORDS[word]] for word in map(plain_word, worked("workingdays")) if word in WEEKDAY_WORDS]
    cells = {row.number: cell for row in rows if (cell := row.cell(columns.get("holidays")))}
    dates = Dates(cells.values())
    try:
        week = dict.fromkeys(days, hours_text((60 * hour, 60 * hour + 60) for hour in hours))
        return Calendar("Agenda", week, {dates.read(cell).date(): "" for cell in cells.values()})
    except ProjectError as error:
        raise ProjectError(f"sheet {quoted(sheet.title)}: {error}") from None
