"""The versions of a project that lie between the old and the new. Each takes over one more kind of change.

| Cause | What its stage takes over |
|---|---|
| `schedule` | The network: the activities that there are, their links, the calendars and the resources |
| `progress` | The status, and the lengths and costs that came with it |
| `schedule` | The estimates and the dates of the work that is left |
| `risks` | Ranges, rework, events and responses |
| `settings` | The due date, the penalty and the settings of the run |

The network comes before progress, as the work was done on the new one. If a task was put in and done, the late start
of the next is no fault of progress. Both projects must have the same ids for the same things (`renaming.py`).
"""

import contextlib
import math
from collections.abc import Callable, Collection, Container, Mapping, Sequence
from dataclasses import replace
from datetime import datetime
from typing import Any

from rework_env.advice.comparison.day_numbers import count_alike, day_on_ticks, status_in
from rework_env.errors import ProjectError
from rework_env.model.events import Event
from rework_env.model.network import ancestors_of
from rework_env.model.parts import Activity, Resource
from rework_env.model.project import WORKING_DAYS, Project
from rework_env.model.result import Inputs
from rework_env.model.status import Status

PROGRESS, SCHEDULE, RISKS, SETTINGS = CAUSES = ("progress", "schedule", "risks", "settings")
_RISK_FIELDS = ("spread", "rework", "judged", "redo", "sends_back")  # of an activity
_DAYS_OF_ROUNDING = 0.01  # a risk sheet shows durations rounded


class Stages:
    """Builds the stages. Each may raise a `ProjectError`, if the mix of the two projects is not a valid one.

    Args:
        old: What the earlier run was given.
        new: What the later one was.
        held_late: The ids of the activities that are as late as possible. Their dates follow from the status.
    """

    def __init__(self, old: Inputs, new: Inputs, held_late: Collection[str] = ()) -> None:
        self._old = old
        self._new = new
        self._held_late = held_late
        ids = new.project.index.keys() | new.project.members.keys()
        self._events = [kept for event in old.project.events if (kept := _on_what_is_left(event, ids))]
        self._old_status = self._on_the_new_network(old.status)
        self._new_status = self._on_the_new_network(new.status)
        self._has_progress = not _says_the_same(self._old_status, self._new_status)

    def in_order(self) -> list[tuple[str, Callable[[], Inputs]]]:
        """Each stage with its cause. Without progress, the schedule needs only one."""
        first = [(SCHEDULE, self._with_the_network), (PROGRESS, self._with_progress)] if self._has_progress else []
        return [*first, (SCHEDULE, self._with_the_schedule), (RISKS, self._with_risks), (SETTINGS, lambda: self._new)]

    def _with_the_network(self) -> Inputs:
        old = self._old.project
        project = self._with_old_risks(updated=(), dated=(), ticks_per_day=old.ticks_per_day)
        status = self._old_status
        if status.activities or status.day:  # otherwise it is from before the start, whenever that now is
            status = status_in(project, old, status)
        project.check_status(status)
        return Inputs(project, status, self._old.settings)

    def _with_progress(self) -> Inputs:
        started = [row.id for row in self._new.status.activities]
        project = self._with_old_risks(self._brought_up_to_date(), dated={*started, *self._held_late})
        return Inputs(project, self._new_status, self._old.settings)

    def _with_the_schedule(self) -> Inputs:
        everything = self._new.project.index
        return Inputs(self._with_old_risks(everything, dated=everything), self._new_status, self._old.settings)

    def _with_risks(self) -> Inputs:
        return Inputs(replace(self._new.project, **self._old_terms()), self._new.status, self._old.settings)

    def _on_the_new_network(self, status: Status) -> Status:
        """A status without the work that was removed, and that settles only the events that the old run knew."""
        new = self._new.project
        rows = [row for row in status.activities if row.id in new.index or new.original_of(row.id) is not None]
        known_events = {event.id for event in self._events}
        settled = {key: happened for key, happened in status.events.items() if key in known_events}
        return replace(status, activities=rows, events=settled)

    def _brought_up_to_date(self) -> set[str]:
        """The activities whose modes come with the new status.

        P6 and MS Project record progress in the task itself: its duration becomes the days worked and those that
        remain. Running work of which the status says neither keeps its old estimate for now.
        """
        old = self._old
        new = self._new
        earlier_rows = set(old.status.activities)
        updated = set()
        for row in new.status.activities:
            is_unchanged = row in earlier_rows and (row.finish is not None or old.status.day == new.status.day)
            if row.id not in old.project.index or is_unchanged:
                continue
            has_parts = new.project.activities[new.project.index[row.id]].parts
            is_a_new_mode = row.mode > len(old.project.activities[old.project.index[row.id]].modes)
            if row.finish is not None or row.remaining is not None or has_parts or is_a_new_mode:
                updated.add(row.id)
        return updated

    def _with_old_risks(self, updated: Container[str], dated: Container[str], ticks_per_day: int = 0) -> Project:
        """The new project, with the old risks and terms. Work that was added brings its own range and rework.

        Args:
            updated: The activities that have their new modes. The others keep their old ones.
            dated: Those that have their new earliest start and deadline.
            ticks_per_day: The ticks to try first; by default the new ones.
        """
        old = self._old.project
        new = self._new.project
        activities = list(new.activities)
        for index, activity in enumerate(new.activities):
            if activity.id in old.index:
                activities[index] = self._mixed(index, activity.id in updated, activity.id in dated)
        part_calendars = {part.calendar for activity in activities for part in activity.parts}
        missing = part_calendars - {calendar.name for calendar in new.calendars}
        fields: dict[str, Any] = {
            "activities": activities,
            "resources": self._resources_for(activities),
            "calendars": [*new.calendars, *(calendar for calendar in old.calendars if calendar.name in missing)],
            "events": self._events,
            "correlation": old.correlation,
            **self._old_terms(),
        }
        with contextlib.suppress(ProjectError):  # the other project's lengths may need finer ticks
            return replace(new, ticks_per_day=ticks_per_day or new.ticks_per_day, **fields)
        return replace(new, ticks_per_day=math.lcm(old.ticks_per_day, new.ticks_per_day), **fields)

    def _mixed(self, index: int, has_new_modes: bool, has_new_dates: bool) -> Activity:
        """An activity of both projects, with its new links and its old risks."""
        old = self._old.project
        new = self._new.project
        now = new.activities[index]
        before = old.activities[old.index[now.id]]
        kept = {field: getattr(before, field) for field in _RISK_FIELDS}
        if before.sends_back:  # only work that still comes before it can be sent back
            ancestors = ancestors_of(new.predecessors, index)
            kept["sends_back"] = [key for key in before.sends_back if ancestors.intersection(_indices(new, key))]
        if not has_new_modes:
            kept |= {"modes": before.modes, "parts": before.parts, "side_by_side": before.side_by_side}
        elif _range_follows_the_estimate(before, now):
            del kept["spread"]
        if not has_new_dates:
            for field, ending in ("not_before", False), ("deadline", True):
                when = getattr(before, field)
                is_a_day_number = when is not None and not isinstance(when, datetime)
                if is_a_day_number and when != getattr(now, field) and not count_alike(old, new):
                    when = day_on_ticks(new, old, when, ending)
                kept[field] = when
        return replace(now, **kept)

    def _resources_for(self, activities: Sequence[Activity]) -> list[Resource]:
        """The new resources, but the old one wherever an old estimate needs more than there now is."""
        new = self._new.project
        resources = {resource.name: resource for resource in new.resources}
        needs: list[Mapping[str, float]] = []
        for mixed, now in zip(activities, new.activities, strict=True):
            if (mixed.modes, mixed.parts) != (now.modes, now.parts):
                needs += [demands for mode in mixed.modes for demands in mixed.demands_of(mode)]
        for resource in self._old.project.resources:
            most = max((demands.get(resource.name, 0) for demands in needs), default=0)
            there_is = resources[resource.name].last_capacity if resource.name in resources else 0
            if most > there_is:
                resources[resource.name] = resource
        return list(resources.values())

    def _old_terms(self) -> dict[str, Any]:
        """The old due date and penalty, as fields of the new project. A due date of 0 is none, and stays so."""
        old = self._old.project
        new = self._new.project
        return {
            "due_date": old.due_date and day_on_ticks(new, old, old.due_date),
            "penalty_per_day": old.penalty_per_day,
            "penalty_days": old.penalty_days if new.start_date else WORKING_DAYS,
            "due_on": old.due_on,
        }


def _says_the_same(one: Status, other: Status) -> bool:
    has_the_same_rows = set(one.activities) == set(other.activities)
    return has_the_same_rows and replace(one, activities=()) == replace(other, activities=())


def _range_follows_the_estimate(before: Activity, now: Activity) -> bool:
    """Whether a new spread is only what a new duration makes of the old range.

    A spread holds factors. A risk sheet may give days, and then the same days are other factors once the estimate has
    changed. And a milestone has no range at all.
    """
    old_days = before.modes[0].duration
    new_days = now.modes[0].duration
    if (old_days == 0) != (new_days == 0):
        return True
    if before.spread is None or now.spread is None or old_days == new_days or before.spread.law != now.spread.law:
        return False
    for old_factor, new_factor in (before.spread.low, now.spread.low), (before.spread.high, now.spread.high):
        if old_factor is None or new_factor is None:
            return False
        has_the_same_days = abs(old_factor * old_days - new_factor * new_days) < _DAYS_OF_ROUNDING
        if not has_the_same_days and not math.isclose(old_factor, new_factor):
            return False
    return True


def _indices(project: Project, key: str) -> list[int]:
    return [project.index[key]] if key in project.index else project.members.get(key, [])


def _on_what_is_left(event: Event, ids: Container[str]) -> Event | None:
    """An event without the work that was removed. If that was all that it could hit, it has gone with it."""
    activities = tuple(key for key in event.activities if key in ids)
    if event.activities and not activities:
        return None
    response = event.response
    if response and response.activities:
        response = replace(response, activities=[key for key in response.activities if key in ids] or None)
    return replace(event, activities=activities, response=response)
