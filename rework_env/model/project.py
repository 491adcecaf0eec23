"""A project: activities, their modes, the resources and the due date."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, fields
from datetime import datetime
from functools import cached_property

from rework_env.errors import ActivityError, ProjectError, quoted, suggestion
from rework_env.model import limits, validation
from rework_env.model.budgets import modes_within
from rework_env.model.calendar import ALWAYS, Calendar
from rework_env.model.events import Event, clean_events
from rework_env.model.links import Arc, arcs_of, members_of
from rework_env.model.network import ancestors_of, precedence_order
from rework_env.model.parts import Activity, Group, Mode, Resource
from rework_env.model.spread import Spread
from rework_env.model.status import Status
from rework_env.model.timeline import PROJECT, Resolution, Timeline, timeline_of

_STANDARD = Calendar()


@dataclass(frozen=True)
class Project:
    """A project that can be scheduled. Building one that cannot raises `ProjectError`."""

    activities: Sequence[Activity]
    resources: Sequence[Resource] = ()
    due_date: float = 0
    penalty_per_day: float = 1.0
    name: str = "project"

    _: KW_ONLY
    ticks_per_day: int = 1
    correlation: float = 0.0  # of the activities' spreads
    groups: Sequence[Group] = ()
    start_date: datetime | None = None
    calendars: Sequence[Calendar] = ()  # the first is the project's own; without one, Monday to Friday
    hours_per_day: float | None = None  # the working time in a day of duration; by default that of a usual day
    events: Sequence[Event] = ()
    status: Status | None = None  # the progress that its file records; `plan` and `forecast` go on from it

    def __post_init__(self) -> None:
        if not self.activities:
            raise ProjectError("the project has no activities")
        limits.check_count("activities", len(self.activities), limits.MAX_ACTIVITIES)
        limits.check_count("groups", len(self.groups), limits.MAX_ACTIVITIES)
        resources, calendars = validation.clean_resources(self.resources), validation.clean_calendars(self.calendars)
        start = None if self.start_date is None else validation.clean_datetime("the start date", self.start_date)
        scope = scope_of(resources, calendars, self.ticks_per_day, self.hours_per_day, start)
        due_date = limits.real_number("the due date", self.due_date, limits.MAX_DAY)
        clean = {
            "name": validation.clean_text("the project's name", self.name, required=False),
            "due_date": scope.resolution.checked("the due date", due_date),
            "penalty_per_day": limits.real_number("the penalty per day", self.penalty_per_day, limits.MAX_MONEY),
            "resources": tuple(validation.clean_availability(resource, scope) for resource in resources),
            "activities": tuple(validation.clean_activity(at, each, scope) for at, each in enumerate(self.activities)),
            "ticks_per_day": scope.resolution.ticks_per_day,
            "correlation": limits.probability("the correlation", self.correlation),
            "groups": tuple(validation.clean_group(group, scope) for group in self.groups),
            "start_date": start,
            "calendars": calendars,
        }
        for key, value in clean.items():
            object.__setattr__(self, key, value)
        _ = self.order, self.first_modes, self.timeline  # computing these refuses cycles and impossible demands
        self._check_total_time()
        pieces = len(self.activities) + sum(len(activity.parts) for activity in self.activities)
        limits.check_count("activities and parts", pieces, limits.MAX_PIECES)
        pieces += sum(len(self.activities[judge].risks) * (len(own) + 1) for judge, own in self.loops.items())
        limits.check_count("activities, parts and possible repeats", pieces, limits.MAX_PIECES)
        object.__setattr__(self, "events", clean_events(self.events, self.index | self.members) if self.events else ())
        if self.status is not None:
            self.check_status(self.status)

    def __repr__(self) -> str:
        return f"<Project {self.name!r}: {len(self.activities)} activities, due on day {self.due_date}>"

    def penalty(self, makespan: float) -> float:
        """What finishing on this day costs in penalties."""
        return self.penalty_per_day * max(0, makespan - self.due_date)

    def check_status(self, status: Status) -> None:
        """Refuse a status that is not about this project."""
        self.resolution.checked("the day", status.day)
        for key in status.events.keys() - (known := [event.id for event in self.events]):
            raise ProjectError(f"unknown event {quoted(key)}; {suggestion(key, known)}")
        for position, row in enumerate(status.activities):
            index = self.index.get(row.id, self.original_of(row.id))
            if index is None:
                raise ActivityError(
                    f"unknown activity {quoted(row.id)}; {suggestion(str(row.id), self.index)}", position
                )
            if self.start_date is None and any(isinstance(when, datetime) for when in (row.stop, row.resume)):
                cause = "its pause has a date, but the project has no start date"
                raise ActivityError(f"activity {quoted(row.id)}: {cause}", position)
            row.check_against(self.activities[index], self.resolution, position)

    def original_of(self, key: str) -> int | None:
        """The index of A, for the id "A (2)" of a repeat that could happen."""
        found = self.loops and re.fullmatch(r"(.+) \(\d{1,6}\)", str(key), re.DOTALL)
        index = self.index.get(found[1]) if found else None
        return index if any(index == judge or index in own for judge, own in self.loops.items()) else None

    def rewritten(self, activities: Sequence[Activity], arcs: Sequence[Sequence[Arc]], modes: Sequence[int]) -> Project:
        """For lowering: other activities, links and first modes, on the same timeline. They are taken as valid."""
        core = object.__new__(Project)
        vars(core).update({each.name: getattr(self, each.name) for each in fields(self)}, groups=(), status=None)
        vars(core).update(activities=tuple(activities), arcs=tuple(map(tuple, arcs)), first_modes=tuple(modes))
        vars(core).update(timeline=self.timeline, calendar_numbers=self.calendar_numbers)
        return core

    @cached_property
    def index(self) -> dict[str, int]:
        index: dict[str, int] = {}
        for position, activity in enumerate(self.activities):
            if index.setdefault(activity.id, position) != position:
                raise ActivityError(f"duplicate activity id {quoted(activity.id)}", position)
        return index

    @cached_property
    def members(self) -> dict[str, list[int]]:
        return members_of(self.activities, self.groups)

    @cached_property
    def arcs(self) -> tuple[tuple[Arc, ...], ...]:
        return arcs_of(self.activities, self.groups, self.index, self.members)

    @cached_property
    def predecessors(self) -> tuple[tuple[int, ...], ...]:
        return tuple(tuple(dict.fromkeys([arc.other for arc in own])) for own in self.arcs)

    @cached_property
    def loops(self) -> dict[int, list[int]]:
        """By activity that sends other work back: that work, in the order of the links."""
        return {judge: self._sent_back_by(judge) for judge, each in enumerate(self.activities) if each.sends_back}

    def _sent_back_by(self, judge: int) -> list[int]:
        activity, earlier, chosen = self.activities[judge], ancestors_of(self.predecessors, judge), set[int]()
        for key in activity.sends_back:
            cause = f"activity {quoted(activity.id)}: it sends back {quoted(key)}"
            if key not in self.index and key not in self.members:
                raise ActivityError(f"{cause}, an unknown activity; {suggestion(key, self.index)}", judge)
            own = earlier.intersection(self.members[key] if key in self.members else [self.index[key]])
            if not own:
                raise ActivityError(f"{cause}, which does not precede it", judge)
            chosen |= own
        return [index for index in self.order if index in chosen]

    @cached_property
    def resolution(self) -> Resolution:
        return scope_of((), self.calendars, self.ticks_per_day, self.hours_per_day).resolution

    @cached_property
    def timeline(self) -> Timeline:
        by_number = {self.calendar_numbers[each.name]: each for each in reversed(self._calendars_in_use)}
        calendars = [by_number[number] for number in range(len(by_number))]
        return timeline_of(tuple(calendars), self.start_date, self.resolution)

    @cached_property
    def calendar_numbers(self) -> dict[str | None, int]:
        """The timeline's number for each calendar in use. Those with the same hours share one."""
        hours = {each.name: (*each.week.items(), *each.exceptions.items()) for each in self._calendars_in_use}
        distinct = list(dict.fromkeys(hours.values()))
        return {None: PROJECT} | {name: distinct.index(own) for name, own in hours.items()}

    @cached_property
    def _calendars_in_use(self) -> list[Calendar]:
        names = {each.calendar for each in self.activities} | {arc.calendar for own in self.arcs for arc in own}
        names |= {part.calendar for each in self.activities for part in each.parts}
        own, *others = self.calendars or [_STANDARD]
        return [own, *(each for each in (*others, ALWAYS) if each.name in names)]

    @cached_property
    def spreads(self) -> dict[Spread, list[int]]:
        """The activities under each law."""
        spreads: dict[Spread, list[int]] = {}
        for index, activity in enumerate(self.activities):
            if activity.spread:
                spreads.setdefault(activity.spread, []).append(index)
        return spreads

    @cached_property
    def unit(self) -> int:
        """What makes every demand and capacity whole: 1, or 1,000."""
        amounts = [units for each in self.activities for mode in each.modes for units in mode.demands.values()]
        amounts += [resource.capacity for resource in self.resources]
        amounts += [change.capacity for resource in self.resources for change in resource.changes]
        return 1000 if float in set(map(type, amounts)) else 1

    @cached_property
    def order(self) -> tuple[int, ...]:
        return precedence_order(self.predecessors, list(self.index))

    @cached_property
    def budgets(self) -> tuple[Resource, ...]:
        return tuple(resource for resource in self.resources if not resource.renewable)

    @cached_property
    def usable_modes(self) -> tuple[tuple[int, ...], ...]:
        """Those that fit however late they start."""
        usable = []
        for position, activity in enumerate(self.activities):
            excesses = [self._excess(activity, mode) for mode in activity.modes]
            if all(excesses):
                cause = f"mode 1 {excesses[0]}" + (", and so is every other mode" if len(excesses) > 1 else "")
                raise ActivityError(f"activity {quoted(activity.id)} has no usable mode: {cause}", position)
            usable.append(tuple(index for index, excess in enumerate(excesses) if not excess))
        return tuple(usable)

    @cached_property
    def first_modes(self) -> tuple[int, ...]:
        modes = self.affordable_modes({})
        if modes is None:
            budgets = ", ".join(f"{budget.name} = {budget.capacity}" for budget in self.budgets)
            raise ProjectError(f"no choice of modes stays within the budgets ({budgets})")
        return modes

    @cached_property
    def _resources_by_name(self) -> dict[str, Resource]:
        return {resource.name: resource for resource in self.resources}

    def _excess(self, activity: Activity, mode: Mode) -> str:
        """Why a mode may never fit; empty if it does. A milestone holds nothing, so it always fits."""
        for demands in activity.demands_of(mode):
            for name, demand in demands.items():
                resource = self._resources_by_name[name]
                if demand > resource.last_capacity and (mode.duration or not resource.renewable):
                    since = f" from {validation.when_text(resource.changes[-1].day)} on" if resource.changes else ""
                    return (
                        f"is over capacity (it demands {demand} of {name}, which has {resource.last_capacity}{since})"
                    )
        return ""

    def affordable_modes(self, fixed: Mapping[int, int]) -> tuple[int, ...] | None:
        """A mode for each activity, cheap and within the budgets, given those that are already fixed."""
        candidates = [
            [fixed[index]] if index in fixed else sorted(usable, key=lambda mode: activity.modes[mode].cost)
            for index, (activity, usable) in enumerate(zip(self.activities, self.usable_modes, strict=True))
        ]
        if not self.budgets:
            return tuple(modes[0] for modes in candidates)
        draws = [
            [[round(activity.modes[m].demands.get(b.name, 0) * self.unit) for b in self.budgets] for m in modes]
            for activity, modes in zip(self.activities, candidates, strict=True)
        ]
        picks = modes_within(draws, [round(budget.capacity * self.unit) for budget in self.budgets])
        return None if picks is None else tuple(modes[pick] for modes, pick in zip(candidates, picks, strict=True))

    def _check_total_time(self) -> None:
        days = sum(max(mode.duration for mode in activity.modes) for activity in self.activities)
        days += sum(part.gap + part.duration for activity in self.activities for part in activity.parts)
        days += sum(max(arc.lag for arc in own) for own in self.arcs if own)
        limits.check_count("ticks of work and lags", self.resolution.ticks(days), limits.MAX_TOTAL_TICKS)


def scope_of(
    resources: Sequence[Resource],
    calendars: Sequence[Calendar] = (),
    ticks_per_day: int = 1,
    hours_per_day: float | None = None,
    start_date: datetime | None = None,
) -> validation.Scope:
    """What the activities of a project with these settings may refer to."""
    minutes = (calendars[0] if calendars else _STANDARD).usual_day_minutes
    if hours_per_day is not None:
        minutes = max(1, round(60 * limits.positive_number("hours_per_day", hours_per_day, 24)))
    ticks = limits.whole_number("ticks_per_day", ticks_per_day, limits.MAX_TICKS_PER_DAY, least=1)
    by_name, calendar_names = {each.name: each for each in resources}, dict.fromkeys(each.name for each in calendars)
    return validation.Scope(by_name, Resolution(ticks, minutes), calendar_names, start_date is not None)
