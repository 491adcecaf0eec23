"""The sections that say what to do now, and those that stand for a long schedule in the terminal."""

from collections.abc import Callable

from rework_cli.console import Table
from rework_cli.reports.cells import Cell
from rework_cli.reports.page import Section
from rework_cli.reports.plan_rows import PlanRows, Record, group_table
from rework_cli.reports.subject import Subject
from rework_env.advice.states import DONE, PLANNED, START_NOW
from rework_env.plots.text import units

_BRIEF_ROWS = 25  # in each table of a long plan: about a screenful
# A workbook can be read back as a status, for which only its sheet Plan may have a column Start.
_VERBS = {"Start": "Starts", "Start date": "Starts", "Finish": "Finishes", "Finish date": "Finishes"}


def start_now(rows: PlanRows) -> Section:
    """What starts now. If nothing does, what starts next."""
    if starting := rows.in_state(START_NOW):
        return Section("Start now", table=_table_of_starts(rows, starting))
    planned = rows.in_state(PLANNED)
    if not planned:
        return Section("Start nothing now", "Every activity has started.")
    upcoming = [record for record in planned if _start_of(record) == _start_of(planned[0])]
    text = f"Next, on {_start_of(planned[0])}, if the work under way goes as planned:"
    return Section("Start nothing now", text, _table_of_starts(rows, upcoming))


def in_brief(subject: Subject, rows: PlanRows, schedule_of: Callable[[list[Record]], Section]) -> list[Section]:
    """What the terminal shows of a long plan. `schedule_of` lays out some of its records."""
    sections = [_cut_short(start_now(rows))]
    if subject.project.groups:
        sections.append(Section("Groups", table=group_table(subject.project, subject.plan, _BRIEF_ROWS)))
    unfinished = [record for record in rows.records if record["State"] != DONE]
    schedule = schedule_of(unfinished[:_BRIEF_ROWS] or rows.records[-_BRIEF_ROWS:])
    counts = f"Of {len(rows.records):,} activities, {len(unfinished):,} are not finished."
    text = f"{schedule.text} {counts} --all prints every row."
    return [*sections, Section("What is near", text.strip(), schedule.table)]


def budgets(subject: Subject) -> list[Section]:
    """How much the plan draws of each resource that is used up; no section if there is none."""
    project = subject.project
    if not project.budgets:
        return []
    activities_and_rows = zip(project.activities, subject.plan.activities, strict=True)
    planned_modes = [activity.modes[row.mode - 1] for activity, row in activities_and_rows]
    rows = []
    for budget in project.budgets:
        drawn = sum(mode.demands.get(budget.name, 0) for mode in planned_modes)
        rows.append([budget.name, _units_cell(drawn), _units_cell(budget.capacity)])
    return [Section("Budgets", table=Table(["Budget", "Drawn", "Available"], rows))]


def _units_cell(amount: float) -> Cell:
    return Cell(units(amount), round(amount, 3))


def _start_of(record: Record) -> str:
    return record.get("Start date") or f"day {record['Start']}"


def _table_of_starts(rows: PlanRows, records: list[Record]) -> Table:
    table = rows.table(records, "State")
    return table._replace(heading=[_VERBS.get(column, column) for column in table.heading])


def _cut_short(section: Section) -> Section:
    table = section.table
    if not table or len(table.rows) <= _BRIEF_ROWS:
        return section
    text = f"{section.text} The first {_BRIEF_ROWS} of {len(table.rows):,}.".strip()
    return Section(section.title, text, table._replace(rows=table.rows[:_BRIEF_ROWS]))
