"""Who works on what: the column Resource Names, and the sheets of resources and assignments beside a task list."""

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
from rework_env.model.parts import Resource

_ENTRY = re.compile(r"([^,;\n\[]+)(?:\[([^\]]*)\])?")


@dataclass(frozen=True)
class Terms:
    """Of a resource that is only named: one unit, at no cost."""

    name: str
    capacity: float = 1
    rate: float = 0  # a day or, for a material, a unit
    per_use: float = 0
    is_material: bool = False


class Assignment(NamedTuple):
    task: Task
    resource: str
    units: float
    work: float | None = None  # days


def read_terms(cells: Cells, rows: list[Row]) -> dict[str, Terms]:
    def rate(cell: Any) -> float:
        money, _, unit = as_text(cell).partition("/")
        return cells.numbers.money(money.strip() if unit else cell) / cells.durations.days(1, unit or default_unit)

    default_unit = "hours" if "capacity" in cells.columns else "days"  # MS Project's, or GanttProject's
    terms = {}
    for row in rows:
        if name := cells.get(row, "name", as_text):
            is_material = bool(IS_MATERIAL.match(cells.get(row, "type", as_text) or ""))
            price = cells.get(row, "rate", cells.numbers.money if is_material else rate) or 0
            capacity = cells.get(row, "capacity", cells.numbers.units)
            per_use = cells.get(row, "per_use", cells.numbers.money)
            terms[fold(name)] = Terms(name, 1 if capacity is None else capacity, price, per_use or 0, is_material)
    return terms


def named_in(cells: Cells, task: Task, row: Row, terms: dict[str, Terms]) -> list[Assignment]:
    """`Fitter, Crane[50%], Concrete[5 tons]`. An amount with any unit but % is of a material."""

    def read(cell: Any) -> Iterator[Assignment]:
        text = as_text(cell)
        for name, amount in [(text, "")] if fold(text) in terms else _ENTRY.findall(text):
            if not (name := name.strip()):
                continue
            is_share = bool(re.fullmatch(r"[\d.,\s]*%?", amount))
            digits = amount if is_share else "".join(re.findall(r"\d[\d.,]*", amount)[:1])
            terms.setdefault(fold(name), Terms(name, is_material=not is_share))
            yield Assignment(task, name, cells.numbers.units(digits) if digits.strip() else 1)

    return cells.get(row, "resources", lambda cell: list(read(cell))) or []


def read_assignments(cells: Cells, rows: list[Row], listing: TaskList) -> Iterator[Assignment]:
    """The sheet names its tasks. Those that share a name take their turns, as it is in their order."""
    by_id, by_name = {task.id: task for task in listing.tasks}, dict[str, list[Task]]()
    for task in listing.tasks:
        by_name.setdefault(task.name, []).append(task)
    turn, last = dict[str, int](), ""
    for label, run in itertools.groupby(rows, lambda row: cells.get(row, "task", as_text) or ""):
        candidates = by_name.get(label) or ([by_id[label]] if label in by_id else [])
        assigned = set[str]()
        turn[label] = turn.get(label, -1) + 1
        for row in run:
            if not candidates:
                raise cells.refuse(row, "task", f"no task is called {quoted(label)}")
            if len(candidates) > 1 and label != last:
                listing.notes.assume(
                    "tasks share a name, so their assignments were matched in order", quoted(last := label)
                )
            if name := cells.get(row, "resource", as_text):
                if name in assigned:
                    turn[label], assigned = turn[label] + 1, set()
                assigned.add(name)
                units = cells.get(row, "units", lambda cell: _units(cells, cell))
                task = candidates[min(turn[label], len(candidates) - 1)]
                yield Assignment(
                    task, name, 1 if units is None else units, cells.get(row, "work", lambda cell: _work(cells, cell))
                )


def _units(cells: Cells, cell: Any) -> float:
    return cells.numbers.units(re.sub(r"(?<=\d) *[^\d%.,\s].*", "", cell) if type(cell) is str else cell)


def _work(cells: Cells, cell: Any) -> float | None:
    try:
        return cells.durations.days(cell, "hours")
    except ProjectError:  # a material's "work" is its amount
        return None


def assign(listing: TaskList, assignments: list[Assignment], terms: dict[str, Terms], priced: set[str]) -> None:
    """Enter the demands and, for each task that has no cost of its own, what its resources cost."""
    known = {fold(resource.name): resource.name for resource in listing.resources}
    for task, name, units, work in assignments:
        own = terms.get(fold(name), Terms(name))
        if task.kind is not Kind.WORK:
            listing.notes.leave_out("resources on tasks that are not work were left out", task.id)
            continue
        if own.is_material:
            listing.notes.assume("materials may give a cost, but limit nothing", own.name)
        elif fold(name) not in known:
            known[fold(name)] = own.name
            listing.resources.append(Resource(own.name, own.capacity))
        for index, mode in enumerate(task.modes):
            amount = units if own.is_material else units * mode.duration if work is None else work
            cost = mode.cost if task.id in priced else mode.cost + amount * own.rate + own.per_use
            demand = {} if own.is_material else {known[fold(name)]: units}
            task.modes[index] = replace(mode, cost=cost, demands={**mode.demands, **demand})
