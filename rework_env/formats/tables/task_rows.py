"""What a task's row says of its kind, its dates and constraints, and its progress."""

import math
import re
from collections.abc import Callable, Iterable
from datetime import date, datetime, time
from typing import Any

import numpy as np

from rework_env.errors import ProjectError, quoted
from rework_env.formats.tables.cells import Cells
from rework_env.formats.tables.dates import END_OF_DAY, is_actual
from rework_env.formats.tables.grid import Percent, Row
from rework_env.formats.tables.numbers import as_text, yes_or_no
from rework_env.formats.tables.words import (
    AS_LATE_AS_POSSIBLE,
    COMPLETED,
    CONSTRAINTS,
    IN_PROGRESS,
    IS_MANUAL,
    STATES,
    YES_OR_NO,
    plain_word,
)
from rework_env.formats.tasks.task_list import FINISH_ON, START_ON, Actuals, Constraint, Kind, Task
from rework_env.model import limits
from rework_env.model.parts import When, if_dated

_KINDS = {
    "summary": Kind.SUMMARY,
    "group": Kind.SUMMARY,
    "levelofeffort": Kind.LEVEL_OF_EFFORT,
    "wbssummary": Kind.LEVEL_OF_EFFORT,
}
_KINDS |= {word: Kind.SUMMARY for word, says_yes in YES_OR_NO.items() if says_yes}  # under the heading Summary
_IS_START_MILESTONE = {"startmilestone": True, "finishmilestone": False}
_FRACTION = re.compile(r"0?\.\d+|[01](\.0*)?")


def shared(cells: Cells, task: Task, rows: list[Row], role: str, parse: Callable[[Any], Any]) -> Any:
    """Read a value of the whole task. It may stand on any of its rows, and `ProjectError` says if they differ."""
    column = cells.columns.get(role)
    value = None
    source = None
    for row in rows:
        found = None if row.cell(column) is None else cells.table.read(row, column, parse)
        if not found and found != 0:
            continue
        if source is None:
            value = found
            source = row
        elif found != value:
            raise refuse_other_value(cells, task.id, row, source, role)
    return value


def refuse_other_value(cells: Cells, key: str, row: Row, source: Row, role: str) -> ProjectError:
    """Make the error for a further mode whose row contradicts an earlier one, the `source`."""
    cause = f"this row is a further mode of activity {quoted(key)}, but differs from row {source.number}"
    return cells.refuse(row, role, f"{cause}; is its id missing, or a duplicate?")


def read_kind(cells: Cells, task: Task, row: Row) -> None:
    """Enter whether the task is work, a summary or inactive, and which kind of milestone."""
    word = plain_word(cells.get(row, "type", as_text) or "")
    is_inactive = cells.get(row, "active", yes_or_no) is False
    task.kind = Kind.INACTIVE if is_inactive else _KINDS.get(word, Kind.WORK)
    task.start_milestone = _IS_START_MILESTONE.get(word)


def read_dates(cells: Cells, task: Task, row: Row) -> None:
    """Enter the task's own dates, and its constraints."""
    start = cells.when(row, "start")
    finish = cells.when(row, "finish", ending=True)
    task.start = if_dated(start)
    task.finish = if_dated(finish)
    if "duration" not in cells.columns:
        _complete_dates(cells, task, row)
    if IS_MANUAL.search(cells.get(row, "scheduling", as_text) or ""):
        task.holds_start = True
        task.overrules_links = True
    if (not_before := cells.when(row, "not_before")) is not None:
        task.constraints.append((Constraint.START_AFTER, not_before))
    if (deadline := cells.when(row, "deadline", ending=True)) is not None:
        task.constraints.append((Constraint.DEADLINE, deadline))
    _read_constraint(cells, task, row, start, finish)


def _complete_dates(cells: Cells, task: Task, row: Row) -> None:
    """Give a task with only one date the other.

    In a to-do list, a task with one date takes place on that day, or needs as many days as its effort.
    """
    if bool(task.start) == bool(task.finish):
        return
    effort = cells.length(row, "effort")
    days = min(math.ceil(effort.days), limits.MAX_DURATION) if effort else 0
    if task.start and not days:
        task.finish = datetime.combine(task.start, END_OF_DAY)
    elif task.finish:
        first_day = task.finish.date()
        if days > 1:
            first_day = np.busday_offset(first_day, 1 - days, roll="backward").astype(date)
        task.start = datetime.combine(first_day, time())


def _read_constraint(cells: Cells, task: Task, row: Row, start: When | None, finish: When | None) -> None:
    """A constraint with no date of its own has the task's start or finish."""
    rules = cells.get(row, "constraint", constraint_of)
    if isinstance(rules, str):
        task.as_late_as_possible = rules == AS_LATE_AS_POSSIBLE
        return
    if rules is None and cells.when(row, "constraint_date") is not None:
        rules = (Constraint.START_AFTER,)  # by far the most usual
    if rules in (START_ON, FINISH_ON):
        task.overrules_links = True
    for rule in rules or ():
        is_on_finish = rule in FINISH_ON
        when = cells.when(row, "constraint_date", ending=is_on_finish)
        if when is None:
            when = finish if is_on_finish else start
        if when is None:
            raise cells.refuse(row, "constraint", "this constraint has no date")
        task.constraints.append((rule, when))


def constraint_of(cell: Any) -> tuple[Constraint, ...] | str:
    """Parse the name of a constraint into its rules, or into `AS_LATE_AS_POSSIBLE`."""
    word = plain_word(as_text(cell))
    if word not in CONSTRAINTS:
        raise ProjectError(f"{quoted(cell)} is not a constraint such as Start No Earlier Than")
    return CONSTRAINTS[word]


def read_progress(cells: Cells, task: Task, row: Row, in_fractions: bool) -> None:
    """Enter what has been done of the task, if anything has. `in_fractions` is what `is_in_fractions` found."""
    start = cells.when(row, "actual_start")
    finish = cells.when(row, "actual_finish", ending=True)
    state = STATES.get(plain_word(str(cells.raw(row, "state")))) if "state" in cells.columns else None
    if start is None and (is_actual(cells.raw(row, "start")) or state in (IN_PROGRESS, COMPLETED)):
        start = task.start
    if is_actual(cells.raw(row, "finish")):
        finish = task.finish
    share: float = 1
    if state != COMPLETED:
        share = cells.get(row, "complete", lambda cell: cells.numbers.probability(cell, not in_fractions)) or 0
    if not share and start is None and finish is None and state != IN_PROGRESS:
        return
    remaining = cells.length(row, "remaining")
    task.done = Actuals(
        share,
        start,
        finish,
        remaining=None if remaining is None else remaining.days,
        stopped=if_dated(cells.when(row, "stop", ending=True)),
        resumes=if_dated(cells.when(row, "resume")),
    )


def state_of(cell: Any) -> int:
    """Parse a word such as "In progress" into one of the `STATES`."""
    word = plain_word(as_text(cell))
    if word not in STATES:
        raise ProjectError(f"{quoted(cell)} is not a state such as Not started, In progress or Completed")
    return STATES[word]


def is_in_fractions(cells: Iterable[Any]) -> bool:
    """Tell whether a column of progress has 0.3 for 30%, as MS Project's export does."""
    texts = [str(cell) for cell in cells if not isinstance(cell, Percent)]
    bare = [text for text in texts if "%" not in text]
    return all(_FRACTION.fullmatch(text.replace(",", ".")) for text in bare)
