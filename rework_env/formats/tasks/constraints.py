"""From a program's constraints to the model's two: an earliest start, and a deadline."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import datetime, timedelta

from rework_env.errors import ProjectError
from rework_env.formats.tasks.outline import ancestors
from rework_env.formats.tasks.task_list import Constraint, Kind, Task, TaskList
from rework_env.formats.tasks.workdays import Workdays
from rework_env.model.parts import Link, When

Limits = tuple[When | None, When | None]
"""A task's `not_before` and `deadline`."""


_HOLDING = Constraint.START_AFTER, Constraint.FINISH_AFTER
_LONGEST_LEAD = 3650  # days


def fix_external_links(listing: TaskList) -> None:
    """A link from a task of another project becomes a date: the one that the file has for that task."""
    external = {task.id: task for task in listing.tasks if task.kind is Kind.EXTERNAL}
    dates = [when for task in external.values() for when in (task.start, task.finish) if when]
    workdays = Workdays(listing, min(dates) - timedelta(_LONGEST_LEAD) if dates else None)
    for task in listing.tasks if external else ():
        for link in (link for link in task.links if link.id in external and task.id not in external):
            when = external[link.id].start if link.type[0] == "S" else external[link.id].finish
            if when is None:
                listing.notes.leave_out("links from other projects were left out", task.id)
                continue
            bound = workdays.shifted(when, link.lag, link.calendar or task.calendar, ending=True) if link.lag else when
            task.constraints.append((Constraint.START_AFTER if link.type[1] == "S" else Constraint.FINISH_AFTER, bound))
            listing.notes.assume("links from other projects were taken as fixed dates", task.id)
        task.links = [link for link in task.links if link.id not in external]
    listing.tasks = [task for task in listing.tasks if task.id not in external]
    for task in listing.tasks:
        task.parent = None if task.parent in external else task.parent


def limits_of(listing: TaskList, workdays: Workdays) -> dict[str, Limits]:
    by_id = {task.id: task for task in listing.tasks}
    return {task.id: _limits(task, by_id, workdays, listing.start is not None) for task in listing.work}


def _limits(task: Task, by_id: Mapping[str, Task], workdays: Workdays, dated: bool) -> Limits:
    starts, finishes = list[When](), list[When]()
    has_own_date = task.holds_start or any(rule in _HOLDING for rule, _ in task.constraints)
    for owner in task, *ancestors(task, by_id):
        if owner.holds_start and owner.start and (owner is task or not has_own_date):
            starts.append(owner.start)
        for rule, when in owner.constraints:
            if isinstance(when, datetime) and not dated:
                cause = f"it has the date {when:%Y-%m-%d}, but the project has no start date; give --start-date"
                raise ProjectError(f"{owner.places[0]}: {cause}")
            if rule is Constraint.START_AFTER:
                starts.append(when)
            elif rule in (Constraint.FINISH_BY, Constraint.DEADLINE):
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
