"""Ways to test a part of a report without running a command."""

from rework_cli.reports.subject import Subject
from rework_env import Status
from rework_env.formats.projects import Loaded
from rework_env.model.lowering.lift import early_schedule


def subject_of(project, schedule=None):
    """The project on the day of its own status. By default, its plan is the early schedule."""
    status = project.status or Status(0)
    return Subject(Loaded(project, None), project, status, schedule or early_schedule(project, status))


def rows_of(section):
    """The heading and the rows of a section's table. A double bar parts the words from the figures."""
    table = section.table
    return [
        " || ".join(" | ".join(cells) for cells in (row[: table.labels], row[table.labels :]) if cells)
        for row in (table.heading, *table.rows)
    ]


def first_column(section):
    return [row[0] for row in section.table.rows]
