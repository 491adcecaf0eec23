"""A status as a table: a row for each activity that has started, and the day above the header."""

import itertools
import re
from dataclasses import replace
from datetime import date, datetime
from typing import Any

from rework_env.errors import ActivityError, ProjectError, quoted
from rework_env.formats.files import StrPath, warn
from rework_env.formats.tables.calendars import listed_dates
from rework_env.formats.tables.cells import Cells
from rework_env.formats.tables.dates import looks_like_date
from rework_env.formats.tables.grid import MOST_ROWS, Row, Sheet
from rework_env.formats.tables.numbers import as_text, is_date, is_undated, known_id, yes_or_no
from rework_env.formats.tables.settings import Setting, settings_in
from rework_env.formats.tables.table import Table, is_total, require_table
from rework_env.formats.tables.words import HEADINGS, YES_OR_NO, plain_word
from rework_env.model import limits
from rework_env.model.parts import When
from rework_env.model.project import Project
from rework_env.model.status import StartedActivity, Status

_HEADINGS = {
    "activity": HEADINGS["activity"],
    "start": ("start", "started", "startday", *HEADINGS["actual_start"], *HEADINGS["start"]),
    "mode": HEADINGS["mode"],
    "restarts": ("restarts", "restart", "restartdays", "sentback"),
    "passed": ("passed", "pass"),
    "finish": ("finish", "finished", "finishday", *HEADINGS["actual_finish"], *HEADINGS["finish"]),
    "remaining": HEADINGS["remaining"],
    "stop": HEADINGS["stop"],
    "resume": HEADINGS["resume"],
    "name": HEADINGS["name"],
}
_MOMENTS = ("start", "finish", "stop", "resume")
_EVENT = re.compile(r"event:? +(.+)", re.IGNORECASE | re.DOTALL)


def read(sheets: list[Sheet], sheet: str | None, path: StrPath, project: Project, day: float | date | None) -> Status:
    """Read the status table in a file.

    Args:
        sheets: The sheets of a workbook, or the ways to split a text.
        sheet: The title of the one to read, if several hold such a table.
        path: The file's name, for warnings.
        project: The project that it is the status of.
        day: Today, in the place of the table's own row Day.

    Raises:
        ProjectError: There is no such table or no day, a cell cannot be read, or the status contradicts itself.
    """
    table = require_table(sheets, {role: _HEADINGS[role] for role in ("activity", "start")}, sheet)
    columns = table.columns(_HEADINGS)
    body = list(itertools.islice(table.body, MOST_ROWS + 1))
    limits.check_count("rows", len(body), MOST_ROWS)
    for column, heading in enumerate(table.header.cells):
        if heading is not None and column not in columns.values():
            warn(path, f"{table.sheet.place(table.header.number, column)}: the column {quoted(heading)} was not used")

    stated_days = [setting for row in table.above for setting in settings_in(row) if setting.kind == "day"]
    moments = [setting.value for setting in stated_days]
    moments += [row.cell(columns.get(role)) for row in body for role in _MOMENTS]
    reader = _Reader(Cells(table, columns, moments, moments), project)
    if reader.cells.dates.doubt:
        warn(path, reader.cells.dates.doubt)
    now = reader.now(day, stated_days)
    today = project.timeline.day_at(now)

    rows = []
    started = []
    for row in body:
        table.check_width(row)
        key = known_id(table.read(row, columns["activity"], as_text), project.index)
        if key not in project.index and (is_total(key) or row.cells == table.header.cells):
            warn(path, f"{table.sheet.place(row.number)}: skipped, as it is a total or repeats the header")
            continue
        is_known = key in project.index or project.original_of(key) is not None
        if is_known and reader.has_not_started(row):
            continue
        rows.append(row)
        started.append(reader.started_activity(row, key, today))  # the project refuses one that it does not know
        limits.check_count("activities", len(rows), limits.MAX_ACTIVITIES)
    try:
        status = Status(today, started, at=reader.date_if_needed(now), events=_events(table))
        project.check_status(status)
    except ActivityError as error:
        raise table.refuse(rows[error.activity], None, str(error)) from None
    return status


def _events(table: Table) -> dict[str, bool]:
    """Read the rows above the header such as "Event R1, yes"."""
    events = {}
    for row in table.above:
        found = _EVENT.fullmatch(str(row.cell(0)))
        if found and row.cell(1) is not None:
            events[found[1]] = table.read(row, 1, yes_or_no)
    return events


class _Reader:
    """Reads the cells of a status, on the calendar of its project."""

    def __init__(self, cells: Cells, project: Project) -> None:
        self.cells = cells
        self.project = project
        cells.durations = replace(cells.durations, hours_per_day=project.resolution.day_minutes / 60)

    def now(self, given: float | date | None, stated: list[Setting]) -> When:
        if isinstance(given, date):
            return self.moment(given)
        if given is not None:
            return given
        if not stated:
            raise ProjectError("which day is this the status of? Give --day, or a row 'Day' above the header")
        return self.cells.table.read(stated[0].row, stated[0].column, self.moment)

    def moment(self, cell: Any, ending: bool = False) -> When:
        when = self.cells.moment(cell, ending)
        if isinstance(when, date) and self.project.start_date is None:
            raise ProjectError(f"{when:%Y-%m-%d} is a date, but the project has no start date; give --start-date")
        return when

    def day(self, cell: Any, ending: bool = False) -> float:
        return self.project.timeline.day_at(self.moment(cell, ending), ending)

    def date_if_needed(self, when: When | None) -> datetime | None:
        """Keep a date only where a day number cannot say as much: in a project with several calendars."""
        return when if isinstance(when, datetime) and len(self.project.timeline.calendars) > 1 else None

    def has_not_started(self, row: Row) -> bool:
        is_empty = all(is_undated(self.cells.raw(row, role)) for role in ("start", "restarts", "finish"))
        has_passed = YES_OR_NO.get(plain_word(str(self.cells.raw(row, "passed"))))
        return is_empty and not has_passed

    def started_activity(self, row: Row, key: str, today: float) -> StartedActivity:
        cells = self.cells
        mode = cells.get(row, "mode", cells.numbers.count)
        start = cells.get(row, "start", self.day)
        if mode is None and not self._has_several_modes(key):
            mode = 1
        if not key:
            raise cells.refuse(row, "activity", "the activity is missing")
        if start is None:
            raise cells.refuse(row, "start", "the start is missing")
        if mode is None:
            raise cells.refuse(row, "mode", "the mode is missing")
        finish = cells.get(row, "finish", lambda cell: None if is_undated(cell) else self._end(cell, today))
        finished_at = None if finish is None else self.moment(cells.raw(row, "finish"), ending=True)
        return StartedActivity(
            key,
            mode,
            start,
            restarts=cells.get(row, "restarts", lambda cell: self._restarts(cell, today)) or (),
            passed=bool(cells.get(row, "passed", yes_or_no)),
            finish=finish,
            remaining=cells.days(row, "remaining"),
            started_at=self.date_if_needed(self.moment(cells.raw(row, "start"))),
            finished_at=self.date_if_needed(finished_at),
            stop=cells.get(row, "stop", lambda cell: self._of_pause(cell, ending=True)),
            resume=cells.get(row, "resume", self._of_pause),
        )

    def _has_several_modes(self, key: str) -> bool:
        index = self.project.index.get(key, self.project.original_of(key))
        return index is not None and len(self.project.activities[index].modes) > 1

    def _of_pause(self, cell: Any, ending: bool = False) -> When | None:
        return None if is_undated(cell) else self.moment(cell, ending)

    def _end(self, cell: Any, today: float) -> float:
        """What ended on the date of the status has ended by its beginning."""
        day = self.day(cell, ending=True)
        return today if looks_like_date(cell) and self.day(cell) <= today < day else day

    def _restarts(self, cell: Any, today: float) -> list[float]:
        pieces = listed_dates([cell])
        if self.project.start_date and all(map(looks_like_date, pieces)):
            return [self._end(piece, today) for piece in pieces]
        is_mangled = isinstance(cell, float) and not cell.is_integer() and self.project.ticks_per_day == 1
        if is_date(cell) or is_mangled:
            raise ProjectError(f"{cell} is not a list of days; if the spreadsheet converted one, type it as text: 7; 9")
        return [self.cells.durations.days(piece) for piece in re.split(r"[,;/\s]+(?=\d)", as_text(cell)[:2000])]
