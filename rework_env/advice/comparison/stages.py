"""The versions of a project that lie between the old and the new. Each takes over one more kind of change.

| After | It is |
|---|---|
| `progress` | The old project, with the new status |
| `schedule` | The new project and status, with the old risks, due date and penalty |
| `risks` | The new project and status, with the old due date and penalty |
| `settings` | The new run |

All but the last have the old settings. Both projects must have the same ids for the same things (`renaming.py`).
"""

import contextlib
import math
from collections.abc import Callable, Container, Sequence
from dataclasses import replace
from typing import Any

from rework_env.advice.comparison.day_numbers import day_on_ticks, status_in
from rework_env.errors import ProjectError
from rework_env.model.events import Event
from rework_env.model.network import ancestors_of
from rework_env.model.parts import Activity, Resource
from rework_env.model.project import WORKING_DAYS, Project
from rework_env.model.result import Inputs
from rework_env.model.status import StartedActivity, Status

PROGRESS, SCHEDULE, RISKS, SETTINGS = "progress", "schedule", "risks", "settings"
RISK_FIELDS = ("spread", "rework", "judged", "redo", "sends_back")  # of an activity


def after_progress(old: Inputs, new: Inputs) -> Inputs:
    """What would have been expected today, had nothing changed but the work that was done.

    Progress on work that has since been added comes with that work, in the next step.
    """
    known_events = {event.id for event in old.project.events}
    rows = [row for row in new.status.activities if _is_known(old.project, row)]
    status = replace(_settling_only(known_events, new.status), activities=rows)
    if _says_the_same(status, old.status):  # a new start date alone is a change of the schedule
        return old._replace(status=status)
    project = _brought_up_to_date(old, new)
    status = status_in(project, new.project, status)
    project.check_status(status)
    return Inputs(project, status, old.settings)


def after_schedule(old: Inputs, new: Inputs) -> Inputs:
    """The new schedule, with the risks that were known before. Work that was added brings its own range and rework."""
    project = new.project
    ids = project.index.keys() | project.members.keys()
    events = [kept for event in old.project.events if (kept := _on_what_is_left(event, ids))]
    project = replace(
        project,
        activities=[_with_old_risks(project, index, old.project) for index in range(len(project.activities))],
        events=events,
        correlation=old.project.correlation,
        **_old_terms(old.project, project),
    )
    return Inputs(project, _settling_only({event.id for event in events}, new.status), old.settings)


def after_risks(old: Inputs, new: Inputs) -> Inputs:
    """All is new but the terms of the contract, and the settings of the run."""
    return Inputs(replace(new.project, **_old_terms(old.project, new.project)), new.status, old.settings)


STAGES: dict[str, Callable[[Inputs, Inputs], Inputs]] = {
    PROGRESS: after_progress,
    SCHEDULE: after_schedule,
    RISKS: after_risks,
    SETTINGS: lambda _, new: new,
}


def _is_known(project: Project, row: StartedActivity) -> bool:
    return row.id in project.index or project.original_of(row.id) is not None


def _says_the_same(one: Status, other: Status) -> bool:
    has_the_same_rows = set(one.activities) == set(other.activities)
    return has_the_same_rows and replace(one, activities=()) == replace(other, activities=())


def _settling_only(event_ids: Container[str], status: Status) -> Status:
    return replace(status, events={key: happened for key, happened in status.events.items() if key in event_ids})


def _brought_up_to_date(old: Inputs, new: Inputs) -> Project:
    """The old project, on ticks that can hold the new status, and with the lengths that come with it.

    P6 and MS Project record progress in the task itself: its duration becomes the days worked and those that remain.
    """
    activities = list(old.project.activities)
    earlier_rows = set(old.status.activities)
    for row in new.status.activities:
        is_unchanged = row in earlier_rows and (row.finish is not None or old.status.day == new.status.day)
        if row.id not in old.project.index or is_unchanged:
            continue
        index = old.project.index[row.id]
        now = new.project.activities[new.project.index[row.id]]
        if row.finish is not None or row.remaining is not None or now.parts or row.mode > len(activities[index].modes):
            activities[index] = _with_work_of(now, activities[index])

    changes: dict[str, Any] = {"activities": activities, "resources": _resources_for(activities, old, new)}
    known_calendars = {calendar.name for calendar in old.project.calendars}
    used_calendars = {part.calendar for activity in activities for part in activity.parts} - known_calendars
    added_calendars = [calendar for calendar in new.project.calendars if calendar.name in used_calendars]
    changes["calendars"] = [*old.project.calendars, *added_calendars]
    if old.project.start_date is None:  # the status may have dates
        changes["start_date"] = new.project.start_date
    with contextlib.suppress(ProjectError):  # the old lengths may need finer ticks than the new ones
        return replace(old.project, ticks_per_day=new.project.ticks_per_day, **changes)
    return replace(old.project, ticks_per_day=math.lcm(old.project.ticks_per_day, new.project.ticks_per_day), **changes)


def _with_work_of(now: Activity, before: Activity) -> Activity:
    return replace(before, modes=now.modes, parts=now.parts, side_by_side=now.side_by_side)


def _resources_for(activities: Sequence[Activity], old: Inputs, new: Inputs) -> list[Resource]:
    """The old resources, but the new one wherever the work that has begun needs more than there was."""
    resources = {resource.name: resource for resource in old.project.resources}
    changed = [now for now, before in zip(activities, old.project.activities, strict=True) if now != before]
    needs = [demands for activity in changed for mode in activity.modes for demands in activity.demands_of(mode)]
    for resource in new.project.resources:
        most = max((demands.get(resource.name, 0) for demands in needs), default=0)
        there_was = resources[resource.name].last_capacity if resource.name in resources else 0
        if most > there_was:
            resources[resource.name] = resource
    return list(resources.values())


def _with_old_risks(project: Project, index: int, old: Project) -> Activity:
    activity = project.activities[index]
    if activity.id not in old.index:
        return activity
    before = old.activities[old.index[activity.id]]
    risks = {field: getattr(before, field) for field in RISK_FIELDS}
    if before.sends_back:  # only work that still comes before it can be sent back
        ancestors = ancestors_of(project.predecessors, index)
        risks["sends_back"] = [key for key in before.sends_back if ancestors.intersection(_indices(project, key))]
    has_work = [any(mode.duration for mode in version.modes) for version in (before, activity)]
    if has_work[0] != has_work[1]:  # a milestone has no range to keep, or to be given
        risks["spread"] = activity.spread
    return replace(activity, **risks)


def _indices(project: Project, key: str) -> list[int]:
    return [project.index[key]] if key in project.index else project.members.get(key, [])


def _on_what_is_left(event: Event, ids: Container[str]) -> Event | None:
    """An event without the work that was removed. If that was all that it could hit, it has gone with it."""
    activities = [key for key in event.activities if key in ids]
    if event.activities and not activities:
        return None
    response = event.response
    if response and response.activities:
        response = replace(response, activities=[key for key in response.activities if key in ids] or None)
    return replace(event, activities=activities, response=response)


def _old_terms(old: Project, new: Project) -> dict[str, Any]:
    """The old due date and penalty, as fields of the new project."""
    return {
        "due_date": day_on_ticks(new, old, old.due_date),
        "penalty_per_day": old.penalty_per_day,
        "penalty_days": old.penalty_days if new.start_date else WORKING_DAYS,
        "due_on": old.due_on,
    }
