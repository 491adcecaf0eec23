"""Tables in memory, read only as far as the task list. That is much quicker than loading a project from a file."""

import functools
import warnings

import pytest

from rework_env import ProjectError
from rework_env.formats.draft import Overrides
from rework_env.formats.tables import project_table
from rework_env.formats.tables.grid import Sheet, clean_row, read_text


def row(cells, number=1, group_level=0):
    """The cells are a list, or one text with bars between them."""
    return clean_row(number, cells.split("|") if isinstance(cells, str) else list(cells), group_level=group_level)


def sheet(title, *rows, levels="", **more):
    """`levels` has a digit for each row: how many row groups it lies in."""
    depths = map(int, levels.ljust(len(rows), "0"))
    made = [row(cells, number, next(depths)) for number, cells in enumerate(rows, start=1)]
    return Sheet(title, functools.partial(iter, list(filter(None, made))), **more)


def listed(*content, **overrides):
    """The task list of one text, or of some sheets."""
    sheets = read_text(content[0]) if isinstance(content[0], str) else list(content)
    return project_table.read(sheets, "P", Overrides(**overrides))


def refused(*content, **overrides):
    """The message with which a task list is refused."""
    with pytest.raises(ProjectError) as caught:
        listed(*content, **overrides)
    return str(caught.value)


def said(notes):
    """The warnings of some notes, without the one that a table has no column of links."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        notes.tell("file")
    messages = [str(each.message).removeprefix("file: ") for each in caught]
    return [message for message in messages if "no column is headed Predecessors" not in message]


def roles(listing):
    """The role of each column that was used, by its heading."""
    return {column.heading: column.role for column in listing.columns}


def durations(listing):
    return [task.duration for task in listing.work]


def parents(listing):
    return {task.id: task.parent for task in listing.tasks if task.parent}


def predecessors(listing):
    return {task.id: [link.id for link in task.links] for task in listing.tasks if task.links}
