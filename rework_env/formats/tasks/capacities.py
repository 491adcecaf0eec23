"""A file's capacities, made to hold its work."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import datetime

from rework_env.errors import quoted
from rework_env.formats.draft import fold
from rework_env.formats.tasks.task_list import Task, TaskList
from rework_env.model.parts import Resource


def from_the_start(resource: Resource, start: datetime | None) -> Resource:
    """Without the changes that are over by then."""
    past = [each for each in resource.changes if start and isinstance(each.day, datetime) and each.day <= start]
    if not past:
        return resource
    return replace(resource, capacity=past[-1].capacity, changes=tuple(resource.changes[len(past) :]))


def raise_capacities(listing: TaskList, given: Mapping[str, float]) -> None:
    """A file may ask more of a resource than it says there is. A capacity that the user gives is left as it is."""
    fixed = set(map(fold, given))
    stated = {
        each.name: each.last_capacity
        for each in listing.resources
        if each.renewable and fold(each.name) not in fixed and (listing.raises_capacities or not each.changes)
    }
    needed = dict(stated)
    for task in listing.work:
        if task.done and task.done.is_complete and listing.data_date is not None:  # its work limits nothing now
            task.modes = [replace(mode, demands=_at_most(mode.demands, stated)) for mode in task.modes]
        for name, units in _least_excess(task, stated).items():
            needed[name] = max(needed[name], units)
    for position, resource in enumerate(listing.resources):
        if (units := needed.get(resource.name, 0)) > stated.get(resource.name, 0):
            message = "one activity needs more than a resource's capacity, which was raised"
            listing.notes.assume(message, f"{quoted(resource.name, 40)} from {resource.last_capacity:g} to {units:g}")
            listing.resources[position] = _raised(resource, units)


def _at_most(demands: Mapping[str, float], capacities: Mapping[str, float]) -> dict[str, float]:
    return {name: min(units, capacities.get(name, units)) for name, units in demands.items()}


def _least_excess(task: Task, capacities: Mapping[str, float]) -> dict[str, float]:
    """The demands over capacity, in the mode that has least of them."""
    excesses = []
    for mode in task.modes:
        peaks = dict(mode.demands)
        for name, units in (demand for part in task.parts for demand in part.demands.items()):
            peaks[name] = max(peaks.get(name, 0), mode.demands.get(name, 0) + units)
        excesses.append({name: n for name, n in peaks.items() if mode.duration and n > capacities.get(name, n)})
    return min(excesses, key=lambda over: sum(over.values()), default={})


def _raised(resource: Resource, units: float) -> Resource:
    """The last capacity must hold the work. If no capacity does, each is raised, though a time off stays one."""
    if not resource.changes:
        return replace(resource, capacity=units)
    if resource.peak_capacity >= units:
        return replace(resource, changes=(*resource.changes[:-1], replace(resource.changes[-1], capacity=units)))
    changes = tuple(replace(change, capacity=change.capacity and units) for change in resource.changes)
    return replace(resource, capacity=resource.capacity and units, changes=changes)
