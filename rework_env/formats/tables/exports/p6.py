"""P6's spreadsheet: on each sheet a row of field names, then a row of titles in the user's language."""

import contextlib
import re
from typing import Any

from rework_env.errors import ProjectError, quoted
from rework_env.formats.tables.dates import Dates, is_actual, looks_like_date
from rework_env.formats.tables.durations import unit_of
from rework_env.formats.tables.exports.sheets import header_with, rows_above, rows_under, with_rows
from rework_env.formats.tables.grid import Row, Sheet
from rework_env.formats.tasks.task_list import TaskList

# The fields that the ordinary headings do not know by these names:
_HEADINGS = {
    "task_name": "Name",
    "start_date": "Start",
    "end_date": "Finish",
    "cstr_type": "Constraint type",
    "cstr_date": "Constraint date",
    "complete_pct": "% Complete",
    "total_cost": "Cost",
    "target_cost": "Budgeted cost",
    "pred_details": "Predecessor details",
    "succ_details": "Successor details",
}
# Fields of P6's database, which its export has as headings.
_KNOWN = re.compile(
    r"task_code|status_code|wbs_id|task_type|(pred|succ|resource)_list|act_(start|end)_date|(suspend|resume)_date"
    r"|(pred_)?task_id|pred_type|(lag|target_drtn|remain_drtn)_hr_cnt"
)
_UNITS = {"QT_Hour": "hours", "QT_Day": "days", "QT_Week": "weeks", "QT_Month": "months"}
_TELLING_DATES = {"M": "12/31/2030", "d": "31/12/2030"}  # by the format's first letter, a date with its order


def rewritten(sheets: list[Sheet], listing: TaskList) -> list[Sheet] | None:
    """Rewrite P6's sheets of activities and links as ordinary tables. Give None for any other file."""
    activities = _sheet_with(sheets, "taskcode")
    if activities is None or "task_code" not in _field_names(activities[1]):
        return None
    listing.program = "Primavera spreadsheet"
    listing.infers_data_date = True
    listing.late_tasks_push_others = False
    links = _sheet_with(sheets, "predtaskid")
    tables = [activities, links] if links else [activities]
    settings: dict[str, str] = {}
    for sheet in sheets:
        if sheet.title is None or any(sheet is used for used, _ in tables):
            continue
        if header_with(sheet, "userdata"):  # the units and the date format of whoever exported the file
            text = " ".join(str(row.cells) for row in sheet.rows())
            settings.update(re.findall(r"(DurationQtyType|DateFormat)=([\w/.-]+)", text))
        elif header_with(sheet):
            listing.notes.leave_out("other sheets were not used", quoted(sheet.title))
    return [_under_one_header(sheet, fields, settings) for sheet, fields in tables]


def _sheet_with(sheets: list[Sheet], field: str) -> tuple[Sheet, Row] | None:
    for sheet in sheets:
        if header := header_with(sheet, field):
            return sheet, header
    return None


def _field_names(fields: Row) -> list[str]:
    return [str(cell).lower() for cell in fields.cells]


def _under_one_header(sheet: Sheet, fields: Row, settings: dict[str, str]) -> Sheet:
    rows = rows_under(sheet, fields)
    titles = rows.pop(0) if rows and _holds_titles(rows[0]) else fields
    unit = _UNITS.get(settings.get("DurationQtyType", ""), "hours")
    header = []
    for column, field in enumerate(_field_names(fields)):
        header.append(_heading(field, str(titles.cell(column) or field), unit))
    date_format = settings.get("DateFormat", " ")
    if date_format[0] in _TELLING_DATES:
        dates = Dates([_TELLING_DATES[date_format[0]]])
        rows = [row._replace(cells=[_dated(cell, dates) for cell in row.cells]) for row in rows]
    return with_rows(sheet, [*rows_above(sheet, fields), Row(titles.number, header), *rows])


def _holds_titles(row: Row) -> bool:
    """People delete the row of titles. Any other has a number or a date in it."""
    filled = [cell for cell in row.cells if cell is not None]
    return all(isinstance(cell, str) and not re.match(r"\W*\d|\w+\d$", cell) for cell in filled)


def _heading(field: str, title: str, usual_unit: str) -> str:
    if not _KNOWN.fullmatch(field):
        return _HEADINGS.get(field, title)
    if not field.endswith("_hr_cnt"):
        return field
    # Whatever the field's name says of hours, its values are in the unit of its title: "Original Duration(d)".
    found = re.search(r"\((\w+)\)$", title)
    unit = found[1] if found and unit_of(found[1]) else usual_unit
    return f"{field.replace('_', '')} ({unit})"


def _dated(cell: Any, dates: Dates) -> Any:
    with contextlib.suppress(ProjectError):
        if isinstance(cell, str) and looks_like_date(cell) and not is_actual(cell):
            return dates.read(cell)
    return cell
