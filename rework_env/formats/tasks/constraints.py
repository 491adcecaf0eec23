"""From a program's constraints to the model's two: an earliest start, and a deadline."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import datetime

from rework_env.errors import ProjectError
from rework_env.formats.tasks.outline import ancestors
from rework_env.formats.tasks.task_list import Constraint, Task, TaskList
from rework_env.formats.tasks.workdays import Workdays
from rework_env.model.parts import Link, When

Window = tuple[When | None, When | None]
"""A task's `not_before` and `deadline`."""


def windows_of(listing: TaskList, workdays: Workdays) -> dict[str, Window]:
    by_id = {task.id: task for task in listing.tasks}
    return {task.id: _window(task, by_id, workdays, listing.start is not None) for task in listing.work}


def _window(task: Task, by_id: Mapping[str, Task], workdays: Workdays, dated: bool) -> Window:
    starts, finishes = list[When](), list[When]()
    for owner in task, *ancestors(task, by_id):
        starts += [owner.start] if owner.holds_start and owner.start else []
        for rule, when in owner.constraints:
            if isinstance(when, datetime) and not dated:
                cause = f"it has the date {when:%Y-%m-%d}, but the project has no start date; give --start-date"
                raise ProjectError(f"{owner.places[0]}: {cause}")
            if rule is Constraint.START_AFTER:
                starts.append(when)
            elif rule is Constraint.FINISH_BY:
                finishes.append(when)
            elif rule is Constraint.FINISH_AFTER and owner is task:
                starts.append(workdays.shifted(when, -task.duration, task.calendar, ending=not task.duration))
            elif owner is task:
                finishes.append(workdays.shifted(when, task.duration, task.calendar, ending=True))
    return max(starts, key=workdays.as_date, default=None), min(finishes, key=workdays.as_date, default=None)


def shorten_overruled_links(listing: TaskList, workdays: Workdays) -> None:
    """A task that is held earlier than a link allows keeps the link, with the lag that the file's dates show."""
    by_id = {task.id: task for task in listing.tasks}
    for task in (task for task in listing.tasks if task.overrules_links and task.done is None):
        links = [_as_dated(link, by_id.get(link.id), task, workdays) for link in task.links]
        if links != task.links:
            listing.notes.assume("tasks are held earlier than their links allow, so those lags were shortened", task.id)
            task.links = links


def _as_dated(link: Link, earlier: Task | None, later: Task, workdays: Workdays) -> Link:
    source = None if earlier is None else earlier.start if link.type[0] == "S" else earlier.finish
    target = later.start if link.type[1] == "S" else later.finish
    if source is None or target is None:
        return link
    gap = workdays.days_between(source, target, link.calendar or later.calendar)
    return replace(link, lag=gap) if gap < link.lag - 1e-9 else link
