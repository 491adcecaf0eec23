"""The resources that a file's assignments use."""

from collections.abc import Sequence
from datetime import datetime, timedelta

from rework_env.formats.programs.records import unused_name
from rework_env.formats.tasks.task_list import TaskList
from rework_env.model.parts import CapacityChange, Resource

Availability = Sequence[tuple[datetime, float]]
"""The capacity from each date on, in order. The first holds from the beginning."""


class Crews:
    """Enters a resource in the task list when it is first asked for, under a name that no other has."""

    def __init__(self, listing: TaskList) -> None:
        self._listing = listing
        self._names: dict[str, str] = {}  # by the file's own key

    def name_of(self, key: str, name: str, availability: Availability) -> str | None:
        """Return the name under which a resource is entered, or None if it limits nothing."""
        if key not in self._names:
            if not any(units > 0 for _, units in availability):
                self._listing.notes.assume("resources with no stated capacity are taken as unlimited", name)
                return None
            self._names[key] = unused_name(name or f"Resource {key}", set(self._names.values()))
            self._listing.resources.append(_resource(self._names[key], availability))
        return self._names[key]


def _resource(name: str, availability: Availability) -> Resource:
    """Where its availability ends, its last capacity goes on: a delay may push any work that far."""
    steps: list[tuple[datetime, float]] = []
    for since, units in dict(availability).items():
        capacity = round(max(units, 0), 3)
        if not steps or capacity != steps[-1][1]:
            steps.append((since, capacity))

    available_until = None
    if len(steps) > 1 and steps[-1][1] == 0:
        gone_from, _ = steps.pop()
        available_until = gone_from - timedelta(minutes=1)
    (_, first_capacity), *later = steps
    changes = tuple(CapacityChange(since, capacity) for since, capacity in later)
    return Resource(name, first_capacity, changes=changes, available_until=available_until)
