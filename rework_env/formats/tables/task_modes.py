"""What a task's rows say of its work: its modes, how far it can be crashed, and its risk.

A *role* is what a column holds, such as "duration", whatever its heading calls it.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from datetime import timedelta
from typing import Any

import numpy as np

from rework_env.errors import ProjectError, quoted
from rework_env.formats.draft import fold
from rework_env.formats.tables.availability import read_parts
from rework_env.formats.tables.cells import Cells, judged
from rework_env.formats.tables.columns import base_role, numbered
from rework_env.formats.tables.grid import Percent, Row
from rework_env.formats.tables.layout import Layout
from rework_env.formats.tables.numbers import as_text, is_blank, looks_numeric
from rework_env.formats.tables.task_rows import shared
from rework_env.formats.tasks.task_list import Task, TaskList
from rework_env.formats.tasks.workdays import Workdays
from rework_env.model import limits
from rework_env.model.calendar import ELAPSED
from rework_env.model.parts import Mode
from rework_env.model.spread import Spread

_A_WORKING_DAY = timedelta(hours=8)
_LEAST_PLAIN_SHARE = 0.5  # an optimistic "20%" is more likely to mean 20% shorter than a fifth


class WorkReader:
    """Reads the work of a table's tasks, whose dates must be known.

    Args:
        listing: The task list, which takes the notes.
        layout: Where everything in the table is.
        cells: Reads its cells.
        by_dates: The ids of the tasks whose durations are to be passed over for their dates.
    """

    def __init__(self, listing: TaskList, layout: Layout, cells: Cells, by_dates: set[str]) -> None:
        self._notes = listing.notes
        self._layout = layout
        self._cells = cells
        self._by_dates = by_dates
        self._workdays = Workdays(listing, listing.start)

    def read(self, task: Task, rows: list[Row]) -> None:
        """Enter a task's modes, parts and risk.

        Raises:
            ProjectError: A cell cannot be read, or contradicts another.
        """
        cells = self._cells
        task.calendar = shared(cells, task, rows, "calendar", as_text) or task.calendar
        for row in rows:
            self._check_mode_number(task, row)
            for position in range(self._layout.mode_count):
                self._add_mode(task, row, position, is_only_row=len(rows) == 1)
        if task.duration == 0 and task.finish:
            _settle_milestone(task)
        self._add_crash_modes(task, rows[0])
        task.parts, task.side_by_side = cells.get(rows[0], "parts", read_parts) or ([], False)
        self._read_risk(task, rows)

    def _check_mode_number(self, task: Task, row: Row) -> None:
        cells = self._cells
        label = cells.raw(row, "mode")
        number = len(task.modes) + 1
        if looks_numeric(label) and cells.get(row, "mode", cells.numbers.count) != number:
            cause = f"this row is mode {number} of its activity, not {as_text(label)}"
            raise cells.refuse(row, "mode", f"{cause}; is its id missing, or a duplicate?")

    def _add_mode(self, task: Task, row: Row, position: int, is_only_row: bool) -> None:
        """Add the mode at a position among those that stand side by side. A task may lack any but the first."""
        cells = self._cells
        role = numbered("duration", position)
        cost_role = self._role_of_mode("cost", position)
        fixed_role = self._role_of_mode("fixed_cost", position)
        length = None if task.id in self._by_dates else cells.length(row, role)
        if position and not (length and length.days):
            own_roles = [money for money in (cost_role, fixed_role) if money != base_role(money)]
            if any(cells.get(row, money, cells.money(money)) for money in own_roles):
                raise cells.refuse(row, role, "this mode has a cost, but no duration")
            return
        if length is None:
            if "duration" in cells.columns and not (is_only_row and task.start and task.finish):
                raise cells.refuse(row, role, "the duration is missing")
            days = self._days_without_duration(task, row)
        else:
            days = length.days
            if length.elapsed:
                task.calendar = ELAPSED
        if days > limits.MAX_DURATION:
            raise cells.refuse(row, role, f"the duration is past the limit of {limits.MAX_DURATION:,} days")
        cost = self._cost(row, cost_role, days)
        fixed_cost = cells.get(row, fixed_role, cells.money(fixed_role)) or 0.0
        if cells.cost_is_total and cost:
            if fixed_cost > cost:
                raise cells.refuse(row, fixed_role, f"it is more than {quoted(cells.heading(cost_role))}, the total")
            cost -= fixed_cost
        task.modes.append(Mode(days, cost, self._demands(row, position), fixed_cost=fixed_cost))

    def _role_of_mode(self, role: str, position: int) -> str:
        """Give the role of a mode's own column or, without one, of that which all the modes share."""
        return numbered(role, position) if numbered(role, position) in self._cells.columns else role

    def _days_without_duration(self, task: Task, row: Row) -> float:
        if task.start and task.finish:
            if task.finish < task.start:
                raise self._cells.refuse(row, "finish", "it finishes before it starts")
            days = self._workdays.days_between(task.start, task.finish, task.calendar)
            if days == 0 and task.finish - task.start > _A_WORKING_DAY:
                advice = "a row 'Working days per week, 7' would count them"
                self._notes.assume(f"these tasks lie on days off, and so take no time; {advice}", task.id)
            return days
        effort = self._cells.days(row, "effort")
        if effort is None:
            lack = "no dates and no estimate" if "effort" in self._cells.columns else "no dates"
            self._notes.assume(f"tasks with {lack} were taken as one day long", task.id)
            return 1
        column = f"{quoted(self._cells.heading('effort'))}, in {self._cells.unit('effort')}"
        self._notes.assume(f"with no duration, a task takes as long as one person needs for its {column}", task.id)
        return effort

    def _cost(self, row: Row, role: str, days: float) -> float:
        cells = self._cells
        amount = cells.get(row, role, cells.money(role)) or 0
        per = cells.heading_of(role).per
        if not per:
            return amount
        self._notes.assume(f"{quoted(cells.heading(role))} is a rate, so each cost is that times the duration")
        return amount * days / cells.durations.read(1, per).days

    def _demands(self, row: Row, position: int) -> dict[str, float]:
        demands = {}
        for name, columns in self._layout.resource_columns.items():
            column = columns[position] if len(columns) > 1 else columns[0]
            if not is_blank(row.cell(column)):
                demands[name] = self.demand(row, column, name)
        return demands

    def demand(self, row: Row, column: int, name: str) -> float:
        """Read the demand of a resource. The % of "Crew (%)" counts, unless it is part of the resource's own name."""
        cells = self._cells
        units = cells.table.read(row, column, cells.numbers.units)
        heading = self._layout.headings[column]
        if heading.scale == 1 and not heading.is_percent:
            return units
        if fold(heading.text.removeprefix("Demand ")) == fold(name):
            return units
        is_bare = not _is_share(row.cell(column))
        return units * heading.scale / (100 if heading.is_percent and is_bare else 1)

    def estimate(self, task: Task, row: Row, role: str) -> float | None:
        """Read another value for the task's duration: a length in the same kind of time, or a share of it."""
        cells = self._cells
        cell = cells.raw(row, role)
        if not is_blank(cell) and (_is_share(cell) or cells.heading_of(role).is_percent):
            return task.duration * cells.table.read(row, cells.columns[role], lambda _: self._factor(cell, role))
        length = cells.length(row, role)
        if length is None:
            return None
        if length.elapsed and task.calendar != ELAPSED:
            raise cells.refuse(row, role, f"{quoted(cell)} is elapsed time, where working time is needed")
        return length.days

    def _factor(self, cell: Any, role: str) -> float:
        """80% and -20% are the same, and so are 150% and +50%."""
        text = f"{float(cell) * 100:.10g}" if isinstance(cell, Percent) else as_text(cell).replace("−", "-")
        share = self._cells.numbers.plain(text.strip("+-% ")) / 100
        if text.startswith(("+", "-")):
            return 1 + share if text.startswith("+") else 1 - share
        if role == "pessimistic" and share < 1:
            raise ProjectError(f"{quoted(cell)} is ambiguous; write +{share:.0%} or {1 + share:.0%}")
        if role != "pessimistic" and 0 < share < _LEAST_PLAIN_SHARE:
            raise ProjectError(f"{quoted(cell)} is ambiguous; write how much shorter: -{share:.0%} or -{1 - share:.0%}")
        return share or 1

    def _add_crash_modes(self, task: Task, row: Row) -> None:
        """Add a mode for each whole day between normal and crash, at a cost on the line between theirs."""
        normal = task.modes[0]
        shortest = self.estimate(task, row, "crash_duration")
        if shortest is None or shortest == normal.duration:
            return
        saved = normal.duration - shortest
        if saved < 0:
            raise self._cells.refuse(row, "crash_duration", "the crash time is longer than the normal time")
        extra_cost = self._extra_cost(row, normal, saved)
        lengths = [*range(math.ceil(normal.duration) - 1, math.floor(shortest), -1), shortest]
        room = limits.MAX_MODES - 1
        if len(lengths) > room:
            self._notes.assume(f"only {limits.MAX_MODES} evenly spaced durations were kept of each crash", task.id)
            kept = np.unique(np.linspace(len(lengths) - 1, 0, room).round().astype(int))
            lengths = [lengths[index] for index in kept]
        for days in lengths:
            cost = normal.cost + extra_cost * (normal.duration - days) / saved
            task.modes.append(replace(normal, duration=days, cost=cost))

    def _extra_cost(self, row: Row, normal: Mode, days_saved: float) -> float:
        cells = self._cells
        crash_cost = cells.get(row, "crash_cost", cells.money("crash_cost"))
        if crash_cost is not None:
            return crash_cost - (normal.total_cost if cells.cost_is_total else normal.cost)
        rate = cells.get(row, "crash_rate", cells.money("crash_rate"))
        if rate is None:
            raise cells.refuse(row, "crash_duration", "this crash time has no crash cost")
        per = cells.heading_of("crash_rate").per or cells.unit("crash_duration", row)
        return rate * days_saved / cells.durations.read(1, per).days

    def _read_risk(self, task: Task, rows: list[Row]) -> None:
        cells = self._cells
        parsers = {"rework": cells.rework, "judged": judged, "redo": cells.share("redo"), "spread": spread_of}
        for role, parse in parsers.items():
            value = shared(cells, task, rows, role, _unless_blank(parse))
            if value is not None:
                task.risk[role] = value
        likely = task.duration
        best = self.estimate(task, rows[0], "optimistic")
        worst = self.estimate(task, rows[0], "pessimistic")
        best = likely if best is None else best
        worst = likely if worst is None else worst
        if not best <= likely <= worst:
            cause = "the most likely duration must lie between the optimistic and the pessimistic"
            raise cells.refuse(rows[0], "duration", cause)
        if best < worst and likely > 0:
            task.risk["spread"] = cells.table.read(
                rows[0], None, lambda _: Spread("triangular", best / likely, worst / likely)
            )


def _settle_milestone(task: Task) -> None:
    """A milestone has one moment. Without a time of day, only the table can say that it is a start milestone."""
    moment = task.start or task.finish
    assert moment is not None
    task.start = moment
    task.finish = moment
    if moment.hour in (0, 23):
        task.start_milestone = bool(task.start_milestone)


def _is_share(cell: Any) -> bool:
    return isinstance(cell, Percent) or (type(cell) is str and cell.endswith("%"))


def _unless_blank(parse: Callable[[Any], Any]) -> Callable[[Any], Any]:
    return lambda cell: None if is_blank(cell) else parse(cell)


def spread_of(cell: Any) -> Spread:
    """Parse `0.8:1.5`, or a distribution with its parameters: `beta 0.5 2 1 3`."""
    words = as_text(cell).replace(":", " ").split()
    distribution = words.pop(0) if words and words[0].isalpha() else "triangular"
    names = ["sigma"] if distribution == "lognormal" else ["low", "high", "a", "b"]
    try:
        parameters = dict(zip(names[: len(words)], map(float, words), strict=True))
    except ValueError:
        raise ProjectError(f"{quoted(cell)} is not a spread such as 'triangular 0.8 1.5'") from None
    return Spread(distribution, **parameters)
