"""Who works on what: the column Resource Names, and the sheets of resources and assignments beside a task list."""

import functools
import itertools
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from rework_env.errors import ProjectError, quoted
from rework_env.formats.draft import fold
from rework_env.formats.tables.cells import Cells
from rework_env.formats.tables.grid import Row
from rework_env.formats.tables.numbers import as_text
from rework_env.formats.tables.words import IS_MATERIAL
from rework_env.formats.tasks.task_list import Kind, Task, TaskList
from rework_env.model.parts import Mode, Resource

_ENTRY = re.compile(r"([^,;\n\[]+)(?:\[([^\]]*)\])?")  # a name, and perhaps an amount in brackets
_SHARE = re.compile(r"[\d.,\s]*%?")  # an amount of work, such as "50%" or "2", or none
_LABEL = re.compile(r"(?<=\d) *[^\d%.,\s].*")  # what follows the amount of a material, as in "5 tons"


@dataclass(frozen=True)
class Terms:
    """What a table says of a resource. One that is only named is one unit, at no cost.

    Attributes:
        name: As the table of resources spells it.
        capacity: Units a day.
        rate: Money for a day of one unit or, of a material, for one unit.
        per_use: Money for each task that has it.
        is_material: Whether it is used up, and so limits nothing.
    """

    name: str
    capacity: float = 1
    rate: float = 0
    per_use: float = 0
    is_material: bool = False


class Assignment(NamedTuple):
    """Units of a resource on a task. The `work` is in days; by default, the units work throughout."""

    task: Task
    resource: str
    units: float
    work: float | None = None


def read_terms(cells: Cells, rows: list[Row]) -> dict[str, Terms]:
    """Read a table of resources. The keys are their names, as `fold` leaves them."""
    terms = {}
    for row in rows:
        name = cells.get(row, "name", as_text)
        if not name:
            continue
        is_material = bool(IS_MATERIAL.match(cells.get(row, "type", as_text) or ""))
        parse_rate = cells.money("rate") if is_material else functools.partial(_daily_rate, cells)
        rate = cells.get(row, "rate", parse_rate)
        capacity = cells.get(row, "capacity", cells.numbers.units)
        per_use = cells.get(row, "per_use", cells.money("per_use"))
        if capacity is None:
            capacity = 1
        terms[fold(name)] = Terms(name, capacity, rate or 0, per_use or 0, is_material)
    return terms


def _daily_rate(cells: Cells, cell: Any) -> float:
    """Parse `$50/hr`. With no unit anywhere, MS Project's rate is by the hour, and GanttProject's by the day."""
    money, _, unit = as_text(cell).partition("/")
    amount = cells.money("rate")(money.strip() if unit else cell)
    usual_unit = "hours" if "capacity" in cells.columns else "days"
    return amount / cells.durations.days(1, unit or cells.heading_of("rate").per or usual_unit)


def named_in(cells: Cells, task: Task, row: Row, terms: dict[str, Terms]) -> list[Assignment]:
    """Read a task's `Fitter, Crane[50%], Concrete[5 tons]`, and add the resources that are new to the `terms`.

    An amount with any unit but % is of a material.
    """

    def parse(cell: Any) -> list[Assignment]:
        text = as_text(cell)
        entries = [(text, "")] if fold(text) in terms else _ENTRY.findall(text)  # one name may hold a comma
        assignments = []
        for padded_name, amount in entries:
            name = padded_name.strip()
            if not name:
                continue
            is_material = not _SHARE.fullmatch(amount)
            digits = "".join(re.findall(r"\d[\d.,]*", amount)[:1]) if is_material else amount
            terms.setdefault(fold(name), Terms(name, is_material=is_material))
            assignments.append(Assignment(task, name, cells.numbers.units(digits) if digits.strip() else 1))
        return assignments

    return cells.get(row, "resources", parse) or []


def read_assignments(cells: Cells, rows: list[Row], listing: TaskList) -> Iterator[Assignment]:
    """Read a sheet with a row for each assignment.

    It names its tasks, and is in their order. So of tasks that share a name, the next one is meant whenever that name
    comes back, or a resource does.

    Raises:
        ProjectError: It names a task that is not in the list.
    """
    by_id = {task.id: [task] for task in listing.tasks}
    by_name: dict[str, list[Task]] = {}
    for task in listing.tasks:
        by_name.setdefault(task.name, []).append(task)
    turns: dict[str, int] = {}  # by name: which of the tasks that share it is meant, from 0
    for label, run in itertools.groupby(rows, lambda row: cells.get(row, "task", as_text) or ""):
        namesakes = by_name.get(label) or by_id.get(label, [])
        if len(namesakes) > 1:
            listing.notes.assume("tasks share a name, so their assignments were matched in order", quoted(label))
        turns[label] = turns.get(label, -1) + 1
        seen: set[str] = set()
        for row in run:
            if not namesakes:
                raise cells.refuse(row, "task", f"no task is called {quoted(label)}")
            resource = cells.get(row, "resource", as_text)
            if not resource:
                continue
            if resource in seen:
                turns[label] += 1
                seen.clear()
            seen.add(resource)
            task = namesakes[min(turns[label], len(namesakes) - 1)]
            units = cells.get(row, "units", functools.partial(_units, cells))
            work = cells.get(row, "work", functools.partial(_work, cells))
            yield Assignment(task, resource, 1 if units is None else units, work)


def _units(cells: Cells, cell: Any) -> float:
    return cells.numbers.units(_LABEL.sub("", cell) if type(cell) is str else cell)


def _work(cells: Cells, cell: Any) -> float | None:
    try:
        return cells.durations.days(cell, cells.heading_of("work").unit or "hours")
    except ProjectError:  # a material's "work" is its amount
        return None


def assign(listing: TaskList, assignments: list[Assignment], terms: dict[str, Terms], priced: set[str]) -> None:
    """Enter the demands and, for each task whose id is not among the `priced`, what its resources cost."""
    names = {fold(resource.name): resource.name for resource in listing.resources}
    for assignment in assignments:
        task = assignment.task
        key = fold(assignment.resource)
        resource = terms.get(key, Terms(assignment.resource))
        if task.kind is not Kind.WORK:
            listing.notes.leave_out("resources on tasks that are not work were left out", task.id)
            continue
        if resource.is_material:
            listing.notes.assume("materials may give a cost, but limit nothing", resource.name)
        elif key not in names:
            names[key] = resource.name
            listing.resources.append(Resource(resource.name, resource.capacity))
        demand = {} if resource.is_material else {names[key]: assignment.units}
        for index, mode in enumerate(task.modes):
            charged = mode if task.id in priced else _with_its_cost(mode, assignment, resource)
            task.modes[index] = replace(charged, demands={**mode.demands, **demand})


def _with_its_cost(mode: Mode, assignment: Assignment, resource: Terms) -> Mode:
    """Add what an assignment costs to a mode. Work is paid by the day; a material, and a cost per use, once."""
    if resource.is_material:
        return replace(mode, fixed_cost=mode.fixed_cost + assignment.units * resource.rate + resource.per_use)
    days = assignment.units * mode.duration if assignment.work is None else assignment.work
    return replace(mode, cost=mode.cost + days * resource.rate, fixed_cost=mode.fixed_cost + resource.per_use)
