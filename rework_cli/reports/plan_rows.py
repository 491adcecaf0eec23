"""A plan as rows: for the terminal, the page and a spreadsheet.

A *record* holds one activity's cells by column heading. A spreadsheet takes all of them, with both the day numbers and
the dates. `PlanRows.table` picks those that a reader needs: the dates if there are any, and otherwise the day numbers.
"""

from collections.abc import Sequence
from datetime import date

from rework_cli.console import Table
from rework_cli.reports.cells import Cell, Cells, number_cell, short_days, shown_day, when_cell
from rework_cli.reports.subject import Subject
from rework_env.advice.states import states_of
from rework_env.model.lowering.lift import work_dates
from rework_env.model.outline import outline_of
from rework_env.model.parts import Activity, Group
from rework_env.model.project import Project
from rework_env.model.schedule import Schedule, ScheduledActivity
from rework_env.model.timeline import last_worked
from rework_env.plots.text import days

Record = dict[str, str]

_LABELS = ("Activity", "Name", "State")
# By the heading of a column of day numbers, that of the same in dates.
_DATED = {"Start": "Start date", "Finish": "Finish date", "Restarts": "Restart dates", "Parts": "Dates of the parts"}


class PlanRows:
    """The rows of a plan, as it stands on the day of a status.

    Attributes:
        records: One for each activity, in the order of their starts.
    """

    def __init__(self, subject: Subject) -> None:
        project = subject.project
        rows = subject.plan.activities
        self._project = project
        self._cells = Cells(project, like=max(row.cost for row in rows))
        self._has_parts = any(row.parts for row in rows)
        self._has_restarts = any(row.restarts for row in rows)
        is_blank = {
            "Mode": all(len(activity.modes) == 1 for activity in project.activities),
            "Buffer": not any(row.buffer for row in rows),
            "Cost": not any(round(row.cost, 2) for row in rows) or not subject.has_money,
        }
        self._blank_figures = {column for column in is_blank if is_blank[column]}
        states = states_of(project, subject.status, subject.plan)
        order = sorted(range(len(rows)), key=lambda index: (rows[index].spans[0].start, rows[index].finish_instant))
        self.records = [self._record(project.activities[index], rows[index], states[index]) for index in order]

    def in_state(self, *states: str) -> list[Record]:
        """The records in any of these states, which are those of `advice/states.py`."""
        return [record for record in self.records if record["State"] in states]

    def table(self, records: Sequence[Record], *left_out: str) -> Table:
        """Lay out some of the records, without the columns that are `left_out`, or that have nothing to say.

        A column of text goes if it is empty in the rows shown; one of figures, only if it is in the whole plan.
        """
        blank_text = [column for column in records[0] if not any(record[column] for record in records)]
        hidden = {*left_out, *blank_text, *self._blank_figures, *_DATED.values()}
        heading = [column for column in records[0] if column not in hidden]
        if self._project.start_date:
            heading = [_DATED.get(column, column) for column in heading]
        rows = [[record[column] for column in heading] for record in records]
        return Table(heading, rows, labels=sum(column in heading for column in _LABELS))

    def _record(self, activity: Activity, row: ScheduledActivity, state: str) -> Record:
        record = {
            "Activity": row.id,
            "Name": activity.name,
            "State": state,
            "Mode": number_cell(row.mode),
            "Start": _day_cell(row.start),
            "Finish": _day_cell(row.finish),
            "Buffer": Cell(short_days(row.buffer), row.buffer, _day_format(row.buffer)),
            "Restarts": Cell("; ".join(map(_day_cell, row.restarts)), "; ".join(map(str, row.restarts))),
            "Cost": self._cells.money(row.cost),
        }
        if self._has_parts:
            shown = "; ".join(f"{_day_cell(start)} to {_day_cell(finish)}" for start, finish in row.parts)
            record["Parts"] = Cell(shown, "; ".join(f"{days(start)} to {days(finish)}" for start, finish in row.parts))
        if row.starts_at:
            record |= self._dates(activity, row)
        return record

    def _dates(self, activity: Activity, row: ScheduledActivity) -> Record:
        dates: Record = {
            "Start date": when_cell(row.start, row.start_date),
            "Finish date": when_cell(row.finish, row.finish_date),
        }
        if self._has_restarts:
            restarts = [self._cells.finish(instant) for span in row.spans for instant in span.restarts]
            dates["Restart dates"] = restarts[0] if len(restarts) == 1 else "; ".join(restarts)
        if self._has_parts:
            parts = [self._dates_of_part(activity, row, *part) for part in row.parts]
            dates["Dates of the parts"] = "; ".join(f"{first} to {last}" for first, last in parts)
        return dates

    def _dates_of_part(
        self, activity: Activity, row: ScheduledActivity, start: float, finish: float
    ) -> tuple[date, date]:
        """A day number cannot tell the days of a weekend apart, so the instants are taken from the spans."""
        day_of = self._project.timeline.day_of
        first = min(span.start for span in row.spans if day_of(span.start) == start)
        last = max(span.padded_end for span in row.spans if day_of(span.padded_end) == finish)
        starts_at, finishes_at = work_dates(self._project, activity, first, last)
        return starts_at.date(), last_worked(finishes_at)


def _day_cell(day: float) -> Cell:
    """A spreadsheet gets the exact day number, as it may be read back as a status."""
    return Cell(short_days(shown_day(day)), day, _day_format(day))


def _day_format(day: float) -> str:
    return "" if day == int(day) else "0.0"


def group_table(project: Project, plan: Schedule, most: int) -> Table:
    """The dates of the groups, down as many levels of the outline as fit in `most` rows, and at least the first."""
    groups = [(part, level) for part, level in outline_of(project) if isinstance(part, Group)]
    if len(groups) > most:
        levels = sorted(level for _, level in groups)
        overflowing_level = levels[most]
        deepest = max(overflowing_level - 1, 1)
        groups = [(group, level) for group, level in groups if level <= deepest]
    rows = []
    for group, level in groups:
        indented_name = "  " * (level - 1) + (group.name or group.id)
        start, finish = group_dates(project, plan, group)
        rows.append([indented_name, start, finish, f"{len(project.members[group.id]):,}"])
    return Table(["Group", "Start", "Finish", "Activities"], rows)


def group_dates(project: Project, plan: Schedule, group: Group) -> tuple[str, str]:
    """A group's start and finish in a plan: dates, or else day numbers."""
    rows = [plan.activities[index] for index in project.members[group.id]]
    first_day = min(row.start for row in rows)
    last_day = max(row.work_end for row in rows)
    start = min((row.start_date for row in rows if row.start_date), default=_day_cell(first_day))
    finish = max((row.finish_date for row in rows if row.finish_date), default=_day_cell(last_day))
    return str(start), str(finish)
