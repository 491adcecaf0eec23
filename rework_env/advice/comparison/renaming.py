"""The old version of a project under the ids, the names and the order of the new one.

After this the two can be compared id by id, and each activity draws from the same random stream in both.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import TypeVar

from rework_env.advice.comparison.matching import Matches
from rework_env.model.events import Event
from rework_env.model.parts import Activity, Group, Link
from rework_env.model.project import Project
from rework_env.model.result import Inputs, Result
from rework_env.model.status import Status
from rework_env.model.streams import activity_streams

Part = TypeVar("Part", Activity, Group, Event)
Task = TypeVar("Task", Activity, Group)


def renamed(old: Result, new: Project, matches: Matches) -> Result:
    """A result as if its project had always had the new one's ids, names and order. What was removed keeps its own."""
    assert old.inputs is not None
    project, status, settings = old.inputs
    renaming = _Renaming(project, new, matches)
    return replace(
        old,
        inputs=Inputs(renaming.project(), renaming.status(status), settings),
        plan={renaming.task(key): days for key, days in old.plan.items()},
        priorities=tuple(map(renaming.task, old.priorities)),
        criticality={renaming.task(key): chance for key, chance in old.criticality.items()},
        event_days={renaming.event_ids.get(key, key): days for key, days in old.event_days.items()},
    )


def former_names(old: Project, new: Project, matches: Matches) -> dict[str, str]:
    """By its new id, the old name of each activity that has another now."""
    names = {matches.tasks[work.id]: work.name for work in old.activities if work.name and work.id in matches.tasks}
    return {key: name for key, name in names.items() if name != new.activities[new.index[key]].name}


def has_the_same_draws(one: Project, other: Project) -> bool:
    """Whether a project and its renamed self meet the same scenarios, and break ties between activities alike."""
    has_the_same_events = {event.id: event.chance for event in one.events} == {
        event.id: event.chance for event in other.events
    }
    return has_the_same_events and activity_streams(one) == activity_streams(other)


class _Renaming:
    def __init__(self, old: Project, new: Project, matches: Matches) -> None:
        self._old = old
        self._new = new
        self._task_ids = _with_free_ids([*old.index, *old.members], matches.tasks, [*new.index, *new.members])
        old_events = [event.id for event in old.events]
        self.event_ids = _with_free_ids(old_events, matches.events, [event.id for event in new.events])

    def task(self, key: str) -> str:
        """The new id of an activity or a group, or of a repeat such as "A (2)"."""
        if key in self._task_ids:
            return self._task_ids[key]
        original, bracket, number = key.rpartition(" (")
        return self._task_ids.get(original, original) + bracket + number

    def project(self) -> Project:
        old = self._old
        new = self._new
        return replace(
            old,
            name=new.name,
            currency=new.currency,
            activities=_like(new.activities, [self._activity(activity) for activity in old.activities]),
            groups=_like(new.groups, [self._linked(group) for group in old.groups]),
            events=_like(new.events, [self._event(event) for event in old.events]),
        )

    def status(self, status: Status) -> Status:
        rows = [replace(row, id=self.task(row.id)) for row in status.activities]
        settled = {self.event_ids[key]: happened for key, happened in status.events.items()}
        return replace(status, activities=rows, events=settled)

    def _activity(self, activity: Activity) -> Activity:
        return replace(self._linked(activity), sends_back=self._tasks(activity.sends_back))

    def _linked(self, task: Task) -> Task:
        links = [
            replace(link, id=self.task(link.id)) if isinstance(link, Link) else self.task(link)
            for link in task.predecessors
        ]
        return replace(task, id=self.task(task.id), group=task.group and self.task(task.group), predecessors=links)

    def _event(self, event: Event) -> Event:
        response = event.response
        if response and response.activities:
            response = replace(response, activities=self._tasks(response.activities))
        return replace(event, id=self.event_ids[event.id], activities=self._tasks(event.activities), response=response)

    def _tasks(self, keys: Iterable[str]) -> tuple[str, ...]:
        return tuple(map(self.task, keys))


def _with_free_ids(old_ids: Sequence[str], pairs: Mapping[str, str], new_ids: Sequence[str]) -> dict[str, str]:
    """An id for each old one. What was removed keeps its id, unless something else has that now."""
    ids = dict(pairs)
    taken = set(new_ids)
    for key in old_ids:
        if key not in pairs:
            ids[key] = key
            while ids[key] in taken:
                ids[key] += " (removed)"
            taken.add(ids[key])
    return ids


def _like(new_parts: Sequence[Part], old_parts: Sequence[Part]) -> list[Part]:
    """The old parts with the names of the new, and in their order. Those that were removed stay where they are."""
    by_id = {part.id: part for part in old_parts}
    kept = [_named_like(part, by_id[part.id]) for part in new_parts if part.id in by_id]
    kept_ids = {part.id for part in kept}
    in_new_order = iter(kept)
    return [next(in_new_order) if part.id in kept_ids else part for part in old_parts]


def _named_like(new: Part, old: Part) -> Part:
    """A list of ids that has only been put in another order is no change either."""
    lists = [field for field in ("predecessors", "sends_back", "activities") if hasattr(new, field)]
    reordered = {field: getattr(new, field) for field in lists if set(getattr(old, field)) == set(getattr(new, field))}
    return replace(old, name=new.name, **reordered)
