"""Reading a risk sheet or a register: finding its tables, and reading each."""

import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from rework_env.errors import ProjectError, quoted
from rework_env.formats.files import StrPath
from rework_env.formats.notes import Notes
from rework_env.formats.register import Assessment, Risk
from rework_env.formats.risks.activity_rows import ActivityRows, Entry, find_activity_table, no_table_error
from rework_env.formats.risks.event_headings import guesses_for, is_header_of_events, joined_header
from rework_env.formats.risks.event_rows import read_risks
from rework_env.formats.risks.grades import is_header_of_grades, read_meanings
from rework_env.formats.risks.matching import Matching
from rework_env.formats.tables.cells import Cells
from rework_env.formats.tables.grid import MOST_ROWS, Row, Sheet
from rework_env.formats.tables.settings import settings_in
from rework_env.formats.tables.table import Table
from rework_env.formats.tables.workbook import read_sheets
from rework_env.model.project import Project

# Format 2 added events and what is sent back.
# Format 3 added unique ids, grades, opportunities, shared days and responses that are taken.
FORMATS = (1, 2, 3)


@dataclass(frozen=True)
class RiskSheet:
    """What a sheet holds. All its ids are those of today's project.

    Attributes:
        entries: The rows of activities and groups, by id. The value of "sends_back" is a tuple of ids.
        correlation: The correlation of the project's durations, if the sheet sets it.
        risks: The rows of its register.
        meanings: What each grade stands for.
        has_activity_values: Whether any activity's row is filled in, also one whose task has gone.
    """

    entries: dict[str, Entry] = field(default_factory=dict)
    correlation: float | None = None
    risks: list[Risk] = field(default_factory=list)
    meanings: dict[str, Assessment] = field(default_factory=dict)
    has_activity_values: bool = False


def read_risk_sheet(path: StrPath, project: Project, unique_ids: Mapping[str, str], notes: Notes) -> RiskSheet:
    """Read a risk sheet, or a register that stands alone.

    Args:
        path: The file.
        project: The project that it is for. Its tasks may have been renumbered since.
        unique_ids: The lasting id of each of the project's tasks, as far as its file has them.
        notes: Where to say what was assumed or left out.
    """
    rest, event_table, grade_table = _split(read_sheets(path), notes)
    activity_table = find_activity_table(rest)
    if activity_table is None and event_table is None and grade_table is None:
        raise no_table_error(rest)

    entries: dict[str, Entry] = {}
    correlation = None
    if activity_table:
        rows = ActivityRows(activity_table, project)
        correlation = _read_settings(rows.cells)
        entries = rows.entries(notes)
    matching = Matching(project, unique_ids, entries, notes)
    return RiskSheet(
        entries={task_id: _with_todays_ids(task_id, entry, matching) for task_id, entry in matching.entries.items()},
        correlation=correlation,
        risks=read_risks(event_table, project, matching, notes) if event_table else [],
        meanings=read_meanings(grade_table, project, notes) if grade_table else {},
        has_activity_values=any(entry.values for entry in entries.values()),
    )


def _read_settings(cells: Cells) -> float | None:
    """Check the format in the rows above the header, and return the correlation that they give."""
    table = cells.table
    settings = {
        setting.kind: setting for row in table.above for setting in settings_in(row) if setting.value is not None
    }
    if version := settings.get("format"):
        number = table.read(version.row, version.column, cells.numbers.count)
        if number not in FORMATS:
            cause = f"this format is not known; this version reads formats 1 to {FORMATS[-1]}"
            raise table.refuse(version.row, version.column, cause)
    if correlation := settings.get("correlation"):
        return table.read(correlation.row, correlation.column, lambda cell: cells.numbers.probability(cell, False))
    return None


def _with_todays_ids(task_id: str, entry: Entry, matching: Matching) -> Entry:
    if "sends_back" not in entry.values:
        return entry
    try:
        sent_back = matching.listed(entry.values["sends_back"], f"Sends back of {task_id}")
    except ProjectError as error:
        raise ProjectError(f"{entry.place}: Sends back: {error}") from None
    return replace(
        entry,
        values=entry.values | {"sends_back": sent_back},
        cells=entry.cells | {"sends_back": "; ".join(sent_back)},
    )


def _split(sheets: Sequence[Sheet], notes: Notes) -> tuple[list[Sheet], Table | None, Table | None]:
    """Take the tables of events and of grades out of a file, and return what is left with the two.

    A workbook has each on a sheet of its own. In a text file they follow each other, and each ends at the next header.
    """
    rest = []
    event_tables = []
    grade_tables = []
    for sheet in sheets:
        try:
            rows = [] if sheet.hidden else list(itertools.islice(sheet.rows(), MOST_ROWS))
        except ProjectError:  # the text does not split at this separator
            rows = []
        grade_header = next(filter(is_header_of_grades, rows), None)
        event_rows = _header_of_events([row for row in rows if row is not grade_header])
        # Each table begins at one of these rows, and ends before the next.
        starts = [row.number for row in (grade_header, *event_rows[:1]) if row]
        if event_rows:
            event_tables.append(_table(sheet, event_rows[-1], rows, starts))
        if grade_header:
            grade_tables.append(_table(sheet, grade_header, rows, starts))
        rest.append(_cut(sheet, rows, min(starts)) if starts else sheet)

    event_table = max(event_tables, key=_known_columns, default=None)
    for table in event_tables:
        if event_table and table.sheet.title != event_table.sheet.title:
            notes.leave_out("only one table of events was used, and not that on", quoted(table.sheet.title))
    return rest, event_table, max(grade_tables, key=_known_columns, default=None)


def _header_of_events(rows: Sequence[Row]) -> list[Row]:
    """Return the register's header, if there is one. If it has two rows, return the upper and then the two joined."""
    for row, below in itertools.zip_longest(rows, rows[1:]):
        if below and (joined := joined_header(row, below)):
            return [row, joined]
        if is_header_of_events(row):
            return [row]
    return []


def _table(sheet: Sheet, header: Row, rows: Sequence[Row], starts: Sequence[int]) -> Table:
    end = min((start for start in starts if start > header.number), default=math.inf)
    return Table(sheet, [], header, (row for row in rows if header.number < row.number < end))


def _cut(sheet: Sheet, rows: Sequence[Row], end: int) -> Sheet:
    return sheet._replace(rows=lambda: (row for row in rows if row.number < end))


def _known_columns(table: Table) -> int:
    return len({(guess.kind, guess.level, guess.is_after_response) for guess in guesses_for(table.header.cells)})
