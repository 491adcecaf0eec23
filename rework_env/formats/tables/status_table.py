"""A status as a table: a row per started activity."""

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
from rework_env.formats.tables.settings import settings_in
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


def read(sheets: list[Sheet], sheet: str | None, path: StrPath, project: Project, day: float | date | None) -> Status:
    table = require_table(sheets, {meaning: _HEADINGS[meaning] for meaning in ("activity", "start")}, sheet)
    columns, body = table.columns(_HEADINGS), list(itertools.islice(table.body, MOST_ROWS + 1))
    limits.check_count("rows", len(body), MOST_ROWS)
    for column, heading in enumerate(table.header.cells):
        if heading is not None and column not in columns.values():
            warn(path, f"{table.sheet.place(table.header.number, column)}: the column {quoted(heading)} was not used")
    given = [each for row in table.above for each in settings_in(row) if each.kind == "day"]
    written = [each.value for each in given] + [
        row.cell(columns.get(role)) for row in body for role in ("start", "finish", "stop", "resume")
    ]
    reader = _Reader(Cells(table, columns, written, written), project)
    if reader.cells.dates.doubt:
        warn(path, reader.cells.dates.doubt)
    if day is None and not given:
        raise ProjectError("which day is this the status of? Give --day, or a row 'Day' above the header")
    now = table.read(given[0].row, given[0].column, reader.moment) if day is None else day
    now = reader.moment(now) if isinstance(now, date) else now
    today = project.timeline.day_at(now)
    rows, started = [], []
    for row in body:
        table.check_width(row)
        key = known_id(table.read(row, columns["activity"], as_text), project.index)
        if key not in project.index and (is_total(key) or row.cells == table.header.cells):
            warn(path, f"{table.sheet.place(row.number)}: skipped, as it is a total or repeats the header")
        elif (key not in project.index and project.original_of(key) is None) or not reader.has_not_started(row):
            rows.append(row)
            started.append(reader.started_activity(row, key, today))
            limits.check_count("activities", len(rows), limits.MAX_ACTIVITIES)
    try:
        status = Status(today, started, at=reader.if_needed(now), events=_events(table))
        project.check_status(status)
    except ActivityError as error:
        raise table.refuse(rows[error.activity], None, str(error)) from None
    return status


def _events(table: Table) -> dict[str, bool]:
    """Rows above the header such as "Event R1, yes"."""
    named = ((row, re.fullmatch(r"(?is)event:? +(.+)", str(row.cell(0)))) for row in table.above)
    return {found[1]: table.read(row, 1, yes_or_no) for row, found in named if found and row.cell(1) is not None}


class _Reader:
    def __init__(self, cells: Cells, project: Project) -> None:
        self.cells, self.project = cells, project
        cells.durations = replace(cells.durations, hours_per_day=project.resolution.day_minutes / 60)

    def moment(self, cell: Any, ending: bool = False) -> When:
        when = self.cells.moment(cell, ending)
        if isinstance(when, date) and self.project.start_date is None:
            raise ProjectError(f"{when:%Y-%m-%d} is a date, but the project has no start date; give --start-date")
        return when

    def day(self, cell: Any, ending: bool = False) -> float:
        return self.project.timeline.day_at(self.moment(cell, ending), ending)

    def if_needed(self, when: When | None) -> datetime | None:
        """A date, where a day number cannot say as much."""
        return when if isinstance(when, datetime) and len(self.project.timeline.calendars) > 1 else None

    def has_not_started(self, row: Row) -> bool:
        empty = all(is_undated(self.cells.raw(row, role)) for role in ("start", "restarts", "finish"))
        return empty and not YES_OR_NO.get(plain_word(str(self.cells.raw(row, "passed"))))

    def started_activity(self, row: Row, key: str, today: float) -> StartedActivity:
        cells, project = self.cells, self.project
        index = project.index.get(key, project.original_of(key))
        has_choice = index is not None and len(project.activities[index].modes) > 1
        mode, start = cells.get(row, "mode", cells.numbers.count), cells.get(row, "start", self.day)
        mode = 1 if mode is None and not has_choice else mode
        if not key or start is None or mode is None:
            missing = "activity" if not key else "start" if start is None else "mode"
            raise cells.refuse(row, missing, f"the {missing} is missing")
        finish = cells.get(row, "finish", lambda cell: None if is_undated(cell) else self._end(cell, today))
        restarts = cells.get(row, "restarts", lambda cell: self._restarts(cell, today)) or ()
        passed, remaining = bool(cells.get(row, "passed", yes_or_no)), cells.days(row, "remaining")
        ended = None if finish is None else self.moment(cells.raw(row, "finish"), ending=True)
        dates: dict[str, Any] = {
            "started_at": self.if_needed(self.moment(cells.raw(row, "start"))),
            "finished_at": self.if_needed(ended),
            "stop": cells.get(row, "stop", lambda cell: self._of_pause(cell, ending=True)),
            "resume": cells.get(row, "resume", self._of_pause),
        }
        return StartedActivity(key, mode, start, restarts, passed, finish, remaining=remaining, **dates)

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
