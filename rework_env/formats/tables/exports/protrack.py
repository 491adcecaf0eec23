"""A ProTrack workbook, the form of Ghent's database of real projects. The plan is its sheet Baseline Schedule."""

import re
from typing import Any

from rework_env.errors import ProjectError, quoted
from rework_env.formats.tables.dates import Dates
from rework_env.formats.tables.exports.sheets import columns_of, header_with, rows_under, with_column, with_rows
from rework_env.formats.tables.grid import Row, Sheet
from rework_env.formats.tables.words import WEEKDAY_WORDS, YES_OR_NO, plain_heading, plain_word
from rework_env.formats.tasks.task_list import TaskList
from rework_env.model.calendar import WEEKDAYS, Calendar, hours_text

_TASK_HEADINGS = {"baselinestart": "Start", "baselineend": "Finish", "resourcedemand": "Resource names"}
_RESOURCE_HEADINGS = {"availability": "Max units", "costunit": "Standard rate"}
_DEMAND = re.compile(r"\[\s*([\d.,]+)\s*#[^\]]*\]")  # the units needed and, after #, those that there are


def rewritten(sheets: list[Sheet], listing: TaskList) -> list[Sheet] | None:
    """Rewrite ProTrack's plan and resources as ordinary tables, and enter its calendar. Any other file gives None."""
    unused = {plain_heading(sheet.title): sheet for sheet in sheets}
    plan = unused.pop("baselineschedule", None)
    header = plan and header_with(plan, "id", "baselinestart", "duration")
    if not plan or not header:
        return None
    listing.program = "ProTrack"
    demands = columns_of(header).get("resourcedemand")
    rows = with_column(rows_under(plan, header), demands, lambda cell: _DEMAND.sub(r"[\1]", str(cell)))
    tables = [with_rows(plan, [_renamed(header, _TASK_HEADINGS), *rows])]
    if "resources" in unused and (header := header_with(unused["resources"], "name", "availability")):
        sheet = unused.pop("resources")
        rows = with_column(rows_under(sheet, header), columns_of(header)["availability"], _units_available)
        tables.append(with_rows(sheet, [_renamed(header, _RESOURCE_HEADINGS), *rows]))
    if "agenda" in unused and (header := header_with(unused["agenda"], "workinghours", "workingdays")):
        listing.calendars = [_calendar(unused.pop("agenda"), header)]
    if unused:
        listing.notes.leave_out("other sheets were not used", *(quoted(sheet.title) for sheet in unused.values()))
    return tables


def _renamed(header: Row, headings: dict[str, str]) -> Row:
    return header._replace(cells=[headings.get(plain_heading(cell), cell) for cell in header.cells])


def _units_available(cell: Any) -> Any:
    """An availability may be written as `4 #4`, and that of a consumable as no number."""
    if not isinstance(cell, str):
        return cell
    found = re.search(r"\d[\d.,]*", cell)
    return found and found[0]


def _calendar(sheet: Sheet, header: Row) -> Calendar:
    """Read the calendar. Each hour of the day and each day of the week has a yes or a no beside it."""
    columns = columns_of(header)
    rows = rows_under(sheet, header)

    def worked(heading: str) -> list[str]:
        column = columns[heading]
        labels = []
        for row in rows:
            answer = plain_word(str(row.cell(column + 1)))
            if YES_OR_NO.get(answer):
                labels.append(str(row.cell(column)))
        return labels

    hours = [int(found[0]) for text in worked("workinghours") if (found := re.match(r"2[0-3]|1?\d", text))]
    day_names = map(plain_word, worked("workingdays"))
    days = [WEEKDAYS[WEEKDAY_WORDS[name]] for name in day_names if name in WEEKDAY_WORDS]
    holidays = [cell for row in rows if (cell := row.cell(columns.get("holidays")))]
    dates = Dates(holidays)
    try:
        shifts = hours_text((60 * hour, 60 * hour + 60) for hour in hours)
        return Calendar("Agenda", dict.fromkeys(days, shifts), {dates.read(cell).date(): "" for cell in holidays})
    except ProjectError as error:
        raise ProjectError(f"sheet {quoted(sheet.title)}: {error}") from None
