"""The resources that a file's assignments use."""

from dataclasses import replace

from rework_env.formats.programs.records import unused_name
from rework_env.formats.tasks.task_list import Task, TaskList
from rework_env.model.parts import Resource


class Assignments:
    """Enters a resource in the task list with its first assignment, under a name that no other has."""

    def __init__(self, listing: TaskList) -> None:
        self._listing = listing
        self._names: dict[str, str] = {}

    def assign(self, task: Task, key: str, name: str, units: float, capacity: float) -> None:
        if capacity <= 0:
            self._listing.notes.assume("resources with no stated capacity are taken as unlimited", name)
            return
        if key not in self._names:
            self._names[key] = unused_name(name or f"Resource {key}", set(self._names.values()))
            self._listing.resources.append(Resource(self._names[key], round(capacity, 3)))
        mode, name = task.modes[0], self._names[key]
        task.modes[0] = replace(mode, demands={**mode.demands, name: round(mode.demands.get(name, 0) + units, 3)})

    def charge(self, task: Task, cost: float) -> None:
        if cost < 0:
            self._listing.notes.leave_out("negative costs were left out", task.id)
        elif cost:
            task.modes[0] = replace(task.modes[0], cost=task.modes[0].cost + cost)
