"""The spreadsheets that particular programs export. Each is rewritten as an ordinary table, with its row numbers."""

from rework_env.formats.tables.exports import asana, p6, protrack
from rework_env.formats.tables.grid import Sheet
from rework_env.formats.tasks.task_list import TaskList


def as_ordinary_table(sheets: list[Sheet], listing: TaskList) -> list[Sheet]:
    """What no table can say goes straight into the `listing`."""
    rewritten = (program.rewritten(sheets, listing) for program in (p6, asana, protrack))
    return next(filter(None, rewritten), sheets)
