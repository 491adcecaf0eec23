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
_KNOWN = re.compile(
    r"task_code|status_code|wbs_id|task_type|(pred|succ|resource)_list|act_(start|end)_date|(suspend|resume)_date"
    r"|(pred_)?task_id|pred_type|(lag|target_drtn|remain_drtn)_hr_cnt"
)
_UNITS = {"QT_Hour": "hours", "QT_Day": "days", "QT_Week": "weeks", "QT_Month": "months"}
_TELLING_DATES = {"M": "12/31/2030", "d": "31/12/2030"}  # by the first letter of the format


def rewritten(sheets: list[Sheet], listing: TaskList) -> list[Sheet] | None:
    tables = dict[str, tuple[Sheet, Row]]()
    for sheet in sheets:
        for field in "taskcode", "predtaskid":
            if header := header_with(sheet, field):
                tables.setdefault(field, (sheet, header))
    if "taskcode" not in tables or "task_code" not in _field_names(tables["taskcode"][1]):
        return None
    listing.program, listing.infers_data_date, listing.late_tasks_push_others = "Primavera spreadsheet", True, False
    titled = [sheet for sheet in sheets if sheet.title is not None]
    others = [sheet for sheet in titled if all(sheet is not used for used, _ in tables.values())]
    text = " ".join(str(row.cells) for sheet in others if header_with(sheet, "userdata") for row in sheet.rows())
    if unused := [quoted(sheet.title) for sheet in others if header_with(sheet) and not header_with(sheet, "userdata")]:
        listing.notes.leave_out("other sheets were not used", *unused)
    settings = dict(re.findall(r"(DurationQtyType|DateFormat)=([\w/.-]+)", text))
    return [_under_one_header(sheet, header, settings) for sheet, header in tables.values()]


def _field_names(fields: Row) -> list[str]:
    return [str(cell).lower() for cell in fields.cells]


def _under_one_header(sheet: Sheet, fields: Row, settings: dict[str, str]) -> Sheet:
    rows = rows_under(sheet, fields)
    titles = rows.pop(0) if rows and _holds_titles(rows[0]) else fields
    unit = _UNITS.get(settings.get("DurationQtyType", ""), "hours")
    header = [_heading(field, str(titles.cell(at) or field), unit) for at, field in enumerate(_field_names(fields))]
    if telling := _TELLING_DATES.get(settings.get("DateFormat", " ")[0]):
        dates = Dates([telling])
        rows = [row._replace(cells=[_dated(cell, dates) for cell in row.cells]) for row in rows]
    return with_rows(sheet, [*rows_above(sheet, fields), Row(titles.number, header), *rows])


def _holds_titles(row: Row) -> bool:
    """People delete that row. Any other has a number or a date in it."""
    return all(isinstance(cell, str | None) for cell in row.cells) and not any(
        re.match(r"\W*\d|\w+\d$", cell) for cell in row.cells if cell
    )


def _heading(field: str, title: str, usual_unit: str) -> str:
    if not _KNOWN.fullmatch(field):
        return _HEADINGS.get(field, title)
    if not field.endswith("_hr_cnt"):
        return field
    found = re.search(r"\((\w+)\)$", title)
    return f"{field.replace('_', '')} ({found[1] if found and unit_of(found[1]) else usual_unit})"


def _dated(cell: Any, dates: Dates) -> Any:
    with contextlib.suppress(ProjectError):
        if isinstance(cell, str) and looks_like_date(cell) and not is_actual(cell):
            return dates.read(cell)
    return cell
