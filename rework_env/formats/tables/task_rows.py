"""What the rows of one task say of it: its modes, risk, dates, constraints and progress."""

import math
import re
from collections.abc import Callable, Mapping
from datetime import datetime, time
from typing import Any

import numpy as np

from rework_env.errors import ProjectError, quoted
from rework_env.formats.tables.cells import Cells, judged
from rework_env.formats.tables.dates import is_actual
from rework_env.formats.tables.grid import Percent, Row
from rework_env.formats.tables.numbers import as_text, is_blank, looks_numeric, yes_or_no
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
from rework_env.model.calendar import ELAPSED
from rework_env.model.parts import Mode, if_dated
from rework_env.model.spread import Spread

_KINDS = {
    "summary": Kind.SUMMARY,
    "group": Kind.SUMMARY,
    "levelofeffort": Kind.LEVEL_OF_EFFORT,
    "wbssummary": Kind.LEVEL_OF_EFFORT,
}
_KINDS |= {word: Kind.SUMMARY for word, says_yes in YES_OR_NO.items() if says_yes}  # under the heading Summary


def shared(cells: Cells, task: Task, rows: list[Row], role: str, parse: Callable[[Any], Any]) -> Any:
    """A value of the whole task. It may stand on any of its rows, but they must agree."""
    column = cells.columns.get(role)
    given = [(row, cells.table.read(row, column, parse)) for row in rows if row.cell(column) is not None]
    given = [(row, value) for row, value in given if value or value == 0]
    for row, value in given[1:]:
        if value != given[0][1] and (role != "predecessors" or set(value) != set(given[0][1])):
            cause = (
                f"this row is a further mode of activity {quoted(task.id)}, but differs from row {given[0][0].number}"
            )
            raise cells.refuse(row, role, f"{cause}; is its id missing, or a duplicate?")
    return given[0][1] if given else None


def read_kind(cells: Cells, task: Task, row: Row) -> None:
    word = plain_word(cells.get(row, "type", as_text) or "")
    task.kind = Kind.INACTIVE if cells.get(row, "active", yes_or_no) is False else _KINDS.get(word, Kind.WORK)
    task.start_milestone = True if word == "startmilestone" else False if word == "finishmilestone" else None


def read_dates(cells: Cells, task: Task, row: Row) -> None:
    start, finish = cells.when(row, "start"), cells.when(row, "finish", ending=True)
    task.start, task.finish = if_dated(start), if_dated(finish)
    if "duration" not in cells.columns and (only := task.start or task.finish):  # it then takes place on that day
        task.start = task.start or datetime.combine(only.date(), time())
        task.finish = task.finish or datetime.combine(only.date(), time(23, 59))
    task.holds_start = task.overrules_links = bool(IS_MANUAL.search(cells.get(row, "scheduling", as_text) or ""))
    for role, rule in ("not_before", Constraint.START_AFTER), ("deadline", Constraint.DEADLINE):
        if (when := cells.when(row, role, ending=rule is Constraint.DEADLINE)) is not None:
            task.constraints.append((rule, when))
    rules = cells.get(row, "constraint", constraint_of)
    if isinstance(rules, str):
        task.as_late_as_possible = rules == AS_LATE_AS_POSSIBLE
        return
    if rules is None and cells.when(row, "constraint_date") is not None:
        rules = (Constraint.START_AFTER,)  # by far the most usual
    task.overrules_links |= rules in (START_ON, FINISH_ON)
    for rule in rules or ():
        on_finish = rule in FINISH_ON
        when = cells.when(row, "constraint_date", ending=on_finish)
        if (when := (finish if on_finish else start) if when is None else when) is None:
            raise cells.refuse(row, "constraint", "this constraint has no date")
        task.constraints.append((rule, when))


def constraint_of(cell: Any) -> tuple[Constraint, ...] | str:
    if (word := plain_word(as_text(cell))) not in CONSTRAINTS:
        raise ProjectError(f"{quoted(cell)} is not a constraint such as Start No Earlier Than")
    return CONSTRAINTS[word]


def read_progress(cells: Cells, task: Task, row: Row, in_fractions: bool) -> None:
    def share(cell: Any) -> float:
        return cells.numbers.probability(cell, in_percent=not in_fractions)

    start, finish = cells.when(row, "actual_start"), cells.when(row, "actual_finish", ending=True)
    state = STATES.get(plain_word(str(cells.raw(row, "state"))))
    if start is None and (is_actual(cells.raw(row, "start")) or state in (IN_PROGRESS, COMPLETED)):
        start = task.start
    finish = task.finish if is_actual(cells.raw(row, "finish")) else finish
    done = Actuals(1 if state == COMPLETED else cells.get(row, "complete", share) or 0, start, finish)
    if done.share or start is not None or finish is not None:
        done.stopped, done.resumes = if_dated(cells.when(row, "stop", ending=True)), if_dated(cells.when(row, "resume"))
        done.remaining = (length := cells.length(row, "remaining")) and length.days
        task.done = done


def state_of(cell: Any) -> int:
    if (word := plain_word(as_text(cell))) not in STATES:
        raise ProjectError(f"{quoted(cell)} is not a state such as Not started, In progress or Completed")
    return STATES[word]


def is_in_fractions(cells: list[Any]) -> bool:
    """Whether a column of progress has 0.3 for 30%, as MS Project's export does."""
    bare = [str(cell).replace(",", ".") for cell in cells if not isinstance(cell, Percent) and "%" not in str(cell)]
    return all(re.fullmatch(r"0?\.\d+|[01](\.0*)?", text) for text in bare)


def read_modes(cells: Cells, task: Task, rows: list[Row], resource_columns: Mapping[str, int]) -> None:
    """With no duration, a task is left without modes: its dates may give one."""
    for number, row in enumerate(rows, start=1):
        length = cells.length(row, "duration")
        if length is None and (len(rows) > 1 or not (task.start and task.finish)) and "duration" in cells.columns:
            raise cells.refuse(row, "duration", "the duration is missing")
        label = cells.raw(row, "mode")
        if looks_numeric(label) and cells.get(row, "mode", cells.numbers.count) != number:
            cause = (
                f"this row is mode {number} of its activity, not {as_text(label)}; is its id missing, or a duplicate?"
            )
            raise cells.refuse(row, "mode", cause)
        given = {name: column for name, column in resource_columns.items() if not is_blank(row.cell(column))}
        demands = {name: cells.table.read(row, column, cells.numbers.units) for name, column in given.items()}
        if length and length.days > limits.MAX_DURATION:
            raise cells.refuse(row, "duration", f"the duration is past the limit of {limits.MAX_DURATION:,} days")
        task.calendar = ELAPSED if length and length.elapsed else task.calendar
        task.modes.append(
            Mode(length.days if length else math.nan, cells.get(row, "cost", cells.numbers.money) or 0, demands)
        )


def add_crash_modes(cells: Cells, task: Task, row: Row) -> bool:
    """A mode for each whole day between normal and crash, at a cost on the line between theirs. False if too many."""
    normal, shortest = task.modes[0], cells.days(row, "crash_duration")
    if shortest is None or shortest == normal.duration:
        return True
    saved = normal.duration - shortest
    if saved < 0:
        raise cells.refuse(row, "crash_duration", "the crash time is longer than the normal time")
    if (crash_cost := cells.get(row, "crash_cost", cells.numbers.money)) is not None:
        extra = crash_cost - normal.cost
    elif (rate := cells.get(row, "crash_rate", cells.numbers.money)) is not None:
        extra = rate * saved / cells.durations.days(1, cells.unit("crash_duration"))
    else:
        raise cells.refuse(row, "crash_duration", "this crash time has no crash cost")
    lengths = [*range(math.ceil(normal.duration) - 1, math.floor(shortest), -1), shortest]
    kept = np.unique(np.linspace(len(lengths) - 1, 0, min(len(lengths), limits.MAX_MODES - 1)).round().astype(int))
    for days in (lengths[index] for index in kept):
        task.modes.append(Mode(days, normal.cost + extra * (normal.duration - days) / saved, normal.demands))
    return len(kept) == len(lengths)


def read_risk(cells: Cells, task: Task, rows: list[Row]) -> None:
    parsers = {"rework": cells.rework, "judged": judged, "redo": cells.share("redo"), "spread": spread_of}
    values = {role: shared(cells, task, rows, role, _unless_blank(parse)) for role, parse in parsers.items()}
    task.risk = {role: value for role, value in values.items() if value is not None}
    best, worst = (cells.days(rows[0], role) for role in ("optimistic", "pessimistic"))
    best, worst = (task.duration if days is None else days for days in (best, worst))
    if not best <= task.duration <= worst:
        raise cells.refuse(
            rows[0], "duration", "the most likely duration must lie between the optimistic and the pessimistic"
        )
    if best < worst and task.duration > 0:
        task.risk["spread"] = cells.table.read(
            rows[0], None, lambda _: Spread("triangular", best / task.duration, worst / task.duration)
        )


def _unless_blank(parse: Callable[[Any], Any]) -> Callable[[Any], Any]:
    return lambda cell: None if is_blank(cell) else parse(cell)


def spread_of(cell: Any) -> Spread:
    """`0.8:1.5`, or a law with its parameters: `beta 0.5 2 1 3`."""
    words = as_text(cell).replace(":", " ").split()
    law, *parameters = words if words and words[0].isalpha() else ["triangular", *words]
    names = ["sigma"] if law == "lognormal" else ["low", "high", "a", "b"]
    try:
        numbers = dict(zip(names[: len(parameters)], map(float, parameters), strict=True))
    except ValueError:
        raise ProjectError(f"{quoted(cell)} is not a spread such as 'triangular 0.8 1.5'") from None
    return Spread(law, **numbers)
