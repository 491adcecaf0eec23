"""A status as a table: a row per started activity."""

from __future__ import annotations

import re
from typing import Any

from rework_env.errors import ActivityError, ProjectError, quoted
from rework_env.formats.files import StrPath, warn
from rework_env.formats.tables.grid import MOST_ROWS, Row, Sheet
from rework_env.formats.tables.numbers import Numbers, as_text, is_blank, is_date, known_id
from rework_env.formats.tables.project_table import ID_HEADINGS
from rework_env.formats.tables.settings import settings_in
from rework_env.formats.tables.table import Table, find_table, is_total
from rework_env.model import limits
from rework_env.model.project import Project
from rework_env.model.status import StartedActivity, Status, check_status

_HEADINGS = {
    "activity": ID_HEADINGS,
    "start": ("start", "started", "startday", "actualstart"),
    "mode": ("mode",),
    "restarts": ("restarts", "restart", "restartdays", "sentback"),
    "passed": ("passed", "pass"),
    "finish": ("finish", "finished", "finishday", "actualfinish", "end"),
    "name": ("name", "taskname", "activityname", "task", "activity", "description"),
}
_YES = {"yes", "y", "true", "1", "x", "passed", "ja", "wahr", "oui", "예", "네", "✓", "✔"}
_NO = {"no", "n", "false", "0", "nein", "falsch", "non", "아니오", "아니요"}


def read(sheets: list[Sheet], path: StrPath, project: Project, day: float | None) -> Status:
    table = find_table(sheets, {meaning: _HEADINGS[meaning] for meaning in ("activity", "start")})
    columns, numbers = table.columns(_HEADINGS), Numbers([])
    for column, heading in enumerate(table.header.cells):
        if heading is not None and column not in columns.values():
            warn(path, f"{table.sheet.place(table.header.number, column)}: the column {quoted(heading)} was not used")
    for setting in (each for row in table.above for each in settings_in(row) if each.kind == "day"):
        day = table.read(setting.row, setting.column, numbers.days) if day is None else day
    if day is None:
        raise ProjectError("which day is this the status of? Give --day, or a row 'Day' above the header")
    rows, started = [], []
    for count, row in enumerate(table.body):
        limits.check_count("rows", count, MOST_ROWS)
        table.check_width(row)
        key = known_id(table.read(row, columns["activity"], as_text), project.index)
        if key not in project.index and (is_total(key) or row.cells == table.header.cells):
            warn(path, f"{table.sheet.place(row.number)}: skipped, as it is a total or repeats the header")
        elif key not in project.index or not _has_not_started(row, columns):
            rows.append(row)
            started.append(_started_activity(table, row, columns, key, project))
            limits.check_count("activities", len(rows), limits.MAX_ACTIVITIES)
    try:
        status = Status(day, started)
        check_status(project, status)
    except ActivityError as error:
        raise table.refuse(rows[error.activity], None, str(error)) from None
    return status


def _has_not_started(row: Row, columns: dict[str, int]) -> bool:
    empty = all(is_blank(row.cell(columns.get(meaning))) for meaning in ("start", "restarts", "finish"))
    return empty and str(row.cell(columns.get("passed"))).casefold() not in _YES


def _started_activity(table: Table, row: Row, columns: dict[str, int], key: str, project: Project) -> StartedActivity:
    numbers = Numbers([])

    def value(meaning: str, parse: Any, default: Any = None) -> Any:
        column = columns.get(meaning)
        return default if is_blank(row.cell(column)) else table.read(row, column, parse)

    def days(cell: Any) -> list[int]:
        if is_date(cell) or (isinstance(cell, float) and not cell.is_integer()):
            raise ProjectError(f"{cell} is not a list of days; if the spreadsheet converted one, type it as text: 7; 9")
        return [numbers.days(piece) for piece in re.split(r"[,;/\s]+(?=\d)", as_text(cell)[:2000])]

    has_choice = key in project.index and len(project.activities[project.index[key]].modes) > 1
    mode, start = value("mode", numbers.count, None if has_choice else 1), value("start", numbers.days)
    for meaning, given in ("activity", key or None), ("start", start), ("mode", mode):
        if given is None:
            raise table.refuse(row, columns.get(meaning), f"the {meaning} is missing")
    passed, finish = value("passed", _yes_or_no), value("finish", numbers.days)
    return StartedActivity(key, mode, start, value("restarts", days, ()), bool(passed), finish)


def _yes_or_no(cell: Any) -> bool:
    word = as_text(cell).casefold()
    if word not in _YES | _NO:
        raise ProjectError(f"expected yes or no, not {quoted(cell)}")
    return word in _YES
