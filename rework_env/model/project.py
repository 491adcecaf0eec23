"""A project: activities, their modes, the resources and the due date.

Building a `Project` checks it and brings its parts into one form (`validation.py`). What follows from the parts, such
as the order of the activities, is worked out when it is first asked for. Activities are then known by their index.
"""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, fields
from datetime import date, datetime
from functools import cached_property
from typing import Any

from rework_env.errors import ActivityError, ProjectError, quoted, require_choice, suggestion
from rework_env.model import limits, validation
from rework_env.model.budgets import modes_within
from rework_env.model.calendar import ALWAYS, Calendar
from rework_env.model.events import Event, clean_events
from rework_env.model.late_dates import LateDates, date_of_due_day, is_day_off_at
from rework_env.model.links import Arc, arcs_of, members_of
from rework_env.model.network import ancestors_of, precedence_order
from rework_env.model.parts import Activity, Group, Mode, Resource
from rework_env.model.spread import Spread
from rework_env.model.status import Status
from rework_env.model.timeline import PROJECT, Resolution, Timeline, timeline_of

# The days that the penalty is charged for.
WORKING_DAYS = "working"
CALENDAR_DAYS = "calendar"
PENALTY_DAYS = (WORKING_DAYS, CALENDAR_DAYS)

_STANDARD_CALENDAR = Calendar()
_REPEAT_ID = re.compile(r"(.+) \(\d{1,6}\)", re.DOTALL)  # such as "A (2)"


@dataclass(frozen=True)
class Project:
    """A project that can be scheduled. It cannot be changed; `dataclasses.replace` makes a checked copy.

    Attributes:
        activities: The work to be done.
        resources: The capacities and budgets that the modes demand.
        due_date: The working day, counted from 0, after which the penalty is due.
        penalty_per_day: The cost of each day by which the project is late.
        name: What reports call it.
        ticks_per_day: The resolution of time. Each duration and lag must be a whole number of ticks.
        correlation: The correlation between the spreads of any two activities, from 0 to 1.
        groups: The summary tasks.
        start_date: The date and time of day 0. Without it, results have day numbers alone.
        calendars: The first is the project's own. Without any, work goes on from Monday to Friday.
        hours_per_day: The working time in one day of duration; by default that of a usual day of its own calendar.
        events: The risk events.
        status: The progress that its file records. `plan` and `forecast` go on from it.
        currency: The unit of its money, as a code such as "EUR" or a symbol. It is a label: nothing is converted.
        penalty_days: Which days the penalty is charged for. With "working", those of the project's calendar, and a
            part of one in proportion. With "calendar", each date after the due date's, up to that of the finish:
            due on a Friday and finished on Monday is 3 days. That needs a `start_date`.
        due_on: With "calendar", the due date's own date if that is a day off: a Sunday has the day number of the
            Friday before, but two dates fewer are charged. It lapses to None unless it is such a date for `due_date`.

    Raises:
        ProjectError: If a value is not valid, the links form a cycle, or an activity has no mode that fits.
    """

    activities: Sequence[Activity]
    resources: Sequence[Resource] = ()
    due_date: float = 0
    penalty_per_day: float = 1.0
    name: str = "project"

    _: KW_ONLY
    ticks_per_day: int = 1
    correlation: float = 0.0
    groups: Sequence[Group] = ()
    start_date: datetime | None = None
    calendars: Sequence[Calendar] = ()
    hours_per_day: float | None = None
    events: Sequence[Event] = ()
    status: Status | None = None
    currency: str = field(default="", compare=False)  # a label, which makes no other project
    penalty_days: str = WORKING_DAYS
    due_on: date | None = None

    def __post_init__(self) -> None:
        if not self.activities:
            raise ProjectError("the project has no activities")
        limits.check_count("activities", len(self.activities), limits.MAX_ACTIVITIES)
        limits.check_count("groups", len(self.groups), limits.MAX_ACTIVITIES)
        vars(self).update(self._clean_fields())
        _ = self.order, self.first_modes, self.timeline  # computing these refuses cycles and impossible demands
        vars(self)["due_on"] = self._clean_due_on()
        self._check_total_time()
        self._check_total_pieces()
        vars(self)["events"] = clean_events(self.events, self.index | self.members) if self.events else ()
        if self.status is not None:
            self.check_status(self.status)

    def __repr__(self) -> str:
        return f"<Project {self.name!r}: {len(self.activities)} activities, due on day {self.due_date}>"

    def penalty(self, makespan: float) -> float:
        """Work out the penalty for finishing on a day.

        Args:
            makespan: The working day on which the last activity finishes.

        Returns:
            The penalty for all the days past the due date, or 0 if there are none.
        """
        if self.late_dates is not None:
            return self.penalty_at(self.timeline.instant_of(makespan, ending=True))
        return self.penalty_per_day * max(0, makespan - self.due_date)

    def penalty_at(self, instant: int) -> float:
        """Work out the penalty for finishing at an instant, which unlike a day number can lie on a day off.

        Args:
            instant: The point of `timeline` at which the last activity finishes.

        Returns:
            The penalty for all the days past the due date, or 0 if there are none.
        """
        if self.late_dates is None:
            return self.penalty(self.timeline.day_of(instant))
        return self.penalty_per_day * int(self.late_dates.count_at(instant))

    def check_status(self, status: Status) -> None:
        """Refuse a status that is not about this project.

        Args:
            status: The progress to check.

        Raises:
            ProjectError: If it names an unknown activity or event, or one of its rows does not suit its activity.
        """
        self.resolution.checked("the day", status.day)
        event_ids = [event.id for event in self.events]
        for event_id in status.events:
            if event_id not in event_ids:
                raise ProjectError(f"unknown event {quoted(event_id)}; {suggestion(event_id, event_ids)}")
        for position, row in enumerate(status.activities):
            index = self.index.get(row.id, self.original_of(row.id))
            if index is None:
                advice = suggestion(str(row.id), self.index)
                raise ActivityError(f"unknown activity {quoted(row.id)}; {advice}", position)
            pause_has_date = isinstance(row.stop, datetime) or isinstance(row.resume, datetime)
            if pause_has_date and self.start_date is None:
                cause = "its pause has a date, but the project has no start date"
                raise ActivityError(f"activity {quoted(row.id)}: {cause}", position)
            row.check_against(self.activities[index], self.resolution, position)

    def original_of(self, key: str) -> int | None:
        """Find the activity of which an id such as "A (2)" is a repeat.

        Args:
            key: The id of a row in a status or a schedule.

        Returns:
            The index of A, or None if no loop could bring such a repeat about.
        """
        match = _REPEAT_ID.fullmatch(str(key))
        if match is None:
            return None
        index = self.index.get(match[1])
        may_repeat = any(index == judge or index in sent_back for judge, sent_back in self.loops.items())
        return index if may_repeat else None

    def rewritten(self, activities: Sequence[Activity], arcs: Sequence[Sequence[Arc]], modes: Sequence[int]) -> Project:
        """Put other work on this project's timeline, as lowering does. Nothing is checked.

        Args:
            activities: The new activities. Their own predecessors are ignored.
            arcs: The links into each of them.
            modes: A mode for each, from 0, such that all together keep within the budgets.

        Returns:
            A project with these, and with no groups and no status.
        """
        values = {entry.name: getattr(self, entry.name) for entry in fields(self)}
        values.update(activities=tuple(activities), groups=(), status=None)
        return unchecked_project(
            **values,
            arcs=tuple(map(tuple, arcs)),
            first_modes=tuple(modes),
            timeline=self.timeline,
            calendar_numbers=self.calendar_numbers,
        )

    # The network

    @cached_property
    def index(self) -> dict[str, int]:
        """The index of each activity, by its id."""
        index: dict[str, int] = {}
        for position, activity in enumerate(self.activities):
            if activity.id in index:
                raise ActivityError(f"duplicate activity id {quoted(activity.id)}", position)
            index[activity.id] = position
        return index

    @cached_property
    def members(self) -> dict[str, list[int]]:
        """The activities under each group, at any depth, by the group's id."""
        return members_of(self.activities, self.groups)

    @cached_property
    def arcs(self) -> tuple[tuple[Arc, ...], ...]:
        """The links into each activity, with those that it has through groups."""
        return arcs_of(self.activities, self.groups, self.index, self.members)

    @cached_property
    def predecessors(self) -> tuple[tuple[int, ...], ...]:
        """For each activity, those from which it has a link of any type, once each."""
        return tuple([tuple({arc.other: None for arc in arcs}) for arcs in self.arcs])

    @cached_property
    def order(self) -> tuple[int, ...]:
        """The activities in an order in which each follows its predecessors."""
        return precedence_order(self.predecessors, list(self.index))

    @cached_property
    def loops(self) -> dict[int, list[int]]:
        """For the index of each activity that sends other work back: the indices of that work, predecessors first."""
        judges = [index for index, activity in enumerate(self.activities) if activity.sends_back]
        return {judge: self._sent_back_by(judge) for judge in judges}

    def _sent_back_by(self, judge: int) -> list[int]:
        """The activities that a review's `sends_back` names and that precede it, predecessors first."""
        activity = self.activities[judge]
        ancestors = ancestors_of(self.predecessors, judge)
        sent_back: set[int] = set()
        for key in activity.sends_back:
            cause = f"activity {quoted(activity.id)}: it sends back {quoted(key)}"
            if key in self.members:
                named = self.members[key]
            elif key in self.index:
                named = [self.index[key]]
            else:
                raise ActivityError(f"{cause}, an unknown activity; {suggestion(key, self.index)}", judge)
            if ancestors.isdisjoint(named):
                raise ActivityError(f"{cause}, which does not precede it", judge)
            sent_back |= ancestors.intersection(named)
        return [index for index in self.order if index in sent_back]

    @cached_property
    def events_in_force(self) -> tuple[Event, ...]:
        """The events as they are played: each whose response has been taken is as that leaves it."""
        return tuple(event.in_force for event in self.events)

    # Time

    @cached_property
    def resolution(self) -> Resolution:
        """What turns days into ticks and back."""
        return _resolution_of(self.calendars, self.ticks_per_day, self.hours_per_day)

    @cached_property
    def timeline(self) -> Timeline:
        """What turns the ticks of each calendar into instants and dates."""
        by_number: dict[int, Calendar] = {}
        for calendar in self._calendars_in_use:
            by_number.setdefault(self.calendar_numbers[calendar.name], calendar)
        return timeline_of(tuple(by_number.values()), self.start_date, self.resolution)

    @cached_property
    def calendar_numbers(self) -> dict[str | None, int]:
        """The timeline's number for each calendar in use, by its name. Those with the same hours share one."""
        numbers: dict[str | None, int] = {None: PROJECT}
        number_of_hours: dict[object, int] = {}
        for calendar in self._calendars_in_use:
            hours = (*calendar.week.items(), *calendar.exceptions.items())
            numbers[calendar.name] = number_of_hours.setdefault(hours, len(number_of_hours))
        return numbers

    @cached_property
    def _calendars_in_use(self) -> list[Calendar]:
        """The project's own calendar, and then the others that an activity, a part or a link names."""
        names = {activity.calendar for activity in self.activities}
        names |= {arc.calendar for arcs in self.arcs for arc in arcs}
        names |= {part.calendar for activity in self.activities for part in activity.parts}
        project_calendar, *others = self.calendars or [_STANDARD_CALENDAR]
        return [project_calendar, *(calendar for calendar in (*others, ALWAYS) if calendar.name in names)]

    @cached_property
    def spreads(self) -> dict[Spread, list[int]]:
        """The activities that have each spread."""
        spreads: dict[Spread, list[int]] = {}
        for index, activity in enumerate(self.activities):
            if activity.spread:
                spreads.setdefault(activity.spread, []).append(index)
        return spreads

    # Lateness

    @cached_property
    def due_instant(self) -> int:
        """The last instant at which a finish is on time."""
        if self.due_on is not None and self.late_dates is not None:
            return self.late_dates.last_free_instant
        return self.timeline.instant_of(self.due_date, ending=True)

    @cached_property
    def late_dates(self) -> LateDates | None:
        """What counts the dates that are charged; None if the penalty is by the working day."""
        if self.penalty_days == WORKING_DAYS:
            return None
        return LateDates.after(self.due_on or date_of_due_day(self.timeline, self.due_date), self.timeline)

    @property
    def penalty_per_working_day(self) -> float:
        """What one more working day of lateness costs on average, by which the searches steer."""
        if self.penalty_days == WORKING_DAYS:
            return self.penalty_per_day
        working_days_a_week = self.timeline.calendars[PROJECT].week_minutes / self.resolution.day_minutes
        return self.penalty_per_day * 7 / working_days_a_week

    # Resources and modes

    @cached_property
    def unit(self) -> int:
        """The factor that makes every demand and capacity whole: 1, or 1,000."""
        modes = [mode for activity in self.activities for mode in activity.modes]
        amounts = [units for mode in modes for units in mode.demands.values()]
        amounts += [resource.capacity for resource in self.resources]
        amounts += [change.capacity for resource in self.resources for change in resource.changes]
        has_fractions = float in set(map(type, amounts))  # validation has made each whole amount an int
        return 1000 if has_fractions else 1

    @cached_property
    def budgets(self) -> tuple[Resource, ...]:
        """The resources that are not renewable."""
        return tuple(resource for resource in self.resources if not resource.renewable)

    @cached_property
    def usable_modes(self) -> tuple[tuple[int, ...], ...]:
        """For each activity, the modes that fit however late they start, counted from 0."""
        usable_modes = []
        for position, activity in enumerate(self.activities):
            excesses = [self._excess(activity, mode) for mode in activity.modes]
            if all(excesses):
                cause = f"mode 1 {excesses[0]}"
                if len(excesses) > 1:
                    cause += ", and so is every other mode"
                raise ActivityError(f"activity {quoted(activity.id)} has no usable mode: {cause}", position)
            usable_modes.append(tuple([mode for mode, excess in enumerate(excesses) if not excess]))
        return tuple(usable_modes)

    def _excess(self, activity: Activity, mode: Mode) -> str:
        """Why a mode may never fit; empty if it does. A milestone holds nothing, so it needs only its budgets."""
        for demands in activity.demands_of(mode):
            for name, units in demands.items():
                resource = self._resources_by_name[name]
                if units > resource.last_capacity and (mode.duration or not resource.renewable):
                    available = str(resource.last_capacity)
                    if resource.changes:
                        available += f" from {validation.when_text(resource.changes[-1].day)} on"
                    return f"is over capacity (it demands {units} of {name}, which has {available})"
        return ""

    @cached_property
    def _resources_by_name(self) -> dict[str, Resource]:
        return {resource.name: resource for resource in self.resources}

    @cached_property
    def first_modes(self) -> tuple[int, ...]:
        """The modes from which a search begins: cheap ones that together keep within the budgets."""
        modes = self.affordable_modes({})
        if modes is None:
            budgets = ", ".join(f"{budget.name} = {budget.capacity}" for budget in self.budgets)
            raise ProjectError(f"no choice of modes stays within the budgets ({budgets})")
        return modes

    def affordable_modes(self, fixed: Mapping[int, int]) -> tuple[int, ...] | None:
        """A cheap mode for each activity, within the budgets, given some `fixed` ones; None if there is no way."""
        candidates = []  # for each activity, the cheapest first
        for index, activity in enumerate(self.activities):
            if index in fixed:
                candidates.append([fixed[index]])
            else:
                costs = [mode.total_cost for mode in activity.modes]
                candidates.append(sorted(self.usable_modes[index], key=costs.__getitem__))
        if not self.budgets:
            return tuple([modes[0] for modes in candidates])
        draws = [
            [self._budget_draws(activity.modes[mode]) for mode in modes]
            for activity, modes in zip(self.activities, candidates, strict=True)
        ]
        picks = modes_within(draws, [round(budget.capacity * self.unit) for budget in self.budgets])
        if picks is None:
            return None
        return tuple(modes[pick] for modes, pick in zip(candidates, picks, strict=True))

    def _budget_draws(self, mode: Mode) -> list[int]:
        return [round(mode.demands.get(budget.name, 0) * self.unit) for budget in self.budgets]

    # Checks

    def _clean_fields(self) -> dict[str, Any]:
        """Check the fields that can be judged one at a time, and give each in its one form."""
        resources = validation.clean_resources(self.resources)
        calendars = validation.clean_calendars(self.calendars)
        start_date = None
        if self.start_date is not None:
            start_date = validation.clean_datetime("the start date", self.start_date)
        require_choice("'penalty_days'", self.penalty_days, PENALTY_DAYS)
        if self.penalty_days == CALENDAR_DAYS and start_date is None:
            raise ProjectError("a penalty by the calendar day needs a start date; give --start-date")
        scope = scope_of(resources, calendars, self.ticks_per_day, self.hours_per_day, start_date)
        due_date = limits.real_number("the due date", self.due_date, limits.MAX_DAY)
        return {
            "name": validation.clean_text("the project's name", self.name, required=False),
            "due_date": scope.resolution.checked("the due date", due_date),
            "penalty_per_day": limits.real_number("the penalty per day", self.penalty_per_day, limits.MAX_MONEY),
            "resources": tuple(validation.clean_availability(resource, scope) for resource in resources),
            "activities": tuple(
                validation.clean_activity(position, activity, scope)
                for position, activity in enumerate(self.activities)
            ),
            "ticks_per_day": scope.resolution.ticks_per_day,
            "correlation": limits.probability("the correlation", self.correlation),
            "groups": tuple(validation.clean_group(group, scope) for group in self.groups),
            "start_date": start_date,
            "calendars": calendars,
            "currency": clean_currency(self.currency),
        }

    def _clean_due_on(self) -> date | None:
        """Check `due_on`.

        One that no longer fits is dropped, so that a copy can be given another due date or kind of penalty.
        """
        if self.due_on is None:
            return None
        day = validation.clean_datetime("'due_on'", self.due_on).date()
        fits = self.penalty_days == CALENDAR_DAYS and is_day_off_at(self.timeline, self.due_date, day)
        return day if fits else None

    def _check_total_time(self) -> None:
        days = sum(max(mode.duration for mode in activity.modes) for activity in self.activities)
        days += sum(part.gap + part.duration for activity in self.activities for part in activity.parts)
        days += sum(max(arc.lag for arc in arcs) for arcs in self.arcs if arcs)
        limits.check_count("ticks of work and lags", self.resolution.ticks(days), limits.MAX_TOTAL_TICKS)

    def _check_total_pieces(self) -> None:
        """Refuse a project that is too large once lowered.

        Lowering makes an activity of each part, and of each repeat that could happen.
        """
        pieces = len(self.activities) + sum(len(activity.parts) for activity in self.activities)
        limits.check_count("activities and parts", pieces, limits.MAX_PIECES)
        for judge, sent_back in self.loops.items():
            pieces += len(self.activities[judge].risks) * (len(sent_back) + 1)
        limits.check_count("activities, parts and possible repeats", pieces, limits.MAX_PIECES)


def clean_currency(currency: object) -> str:
    """Check a currency. It stands beside each amount in a report, so it must be short and on one line."""
    label = " ".join(validation.clean_text("the currency", currency, required=False).split())
    if len(label) > limits.MAX_CURRENCY_LETTERS or not label.isprintable():
        raise ProjectError(f"the currency must be a code or a symbol, such as EUR or $, not {quoted(currency)}")
    return label


def unchecked_project(**values: Any) -> Project:
    """Build a project without checking it, from values that are valid and in the form that checking would give them.

    Beside its fields, `values` may hold any of its cached properties, which are then not worked out again.
    """
    project = object.__new__(Project)
    vars(project).update(_DEFAULTS, **values)
    return project


_DEFAULTS = {entry.name: entry.default for entry in fields(Project)}


def scope_of(
    resources: Sequence[Resource],
    calendars: Sequence[Calendar] = (),
    ticks_per_day: int = 1,
    hours_per_day: float | None = None,
    start_date: datetime | None = None,
) -> validation.Scope:
    """What the activities of a project with these settings may refer to."""
    return validation.Scope(
        resources={resource.name: resource for resource in resources},
        resolution=_resolution_of(calendars, ticks_per_day, hours_per_day),
        calendars=dict.fromkeys(calendar.name for calendar in calendars),
        dated=start_date is not None,
    )


def _resolution_of(calendars: Sequence[Calendar], ticks_per_day: int, hours_per_day: float | None) -> Resolution:
    if hours_per_day is None:
        project_calendar = calendars[0] if calendars else _STANDARD_CALENDAR
        day_minutes = project_calendar.usual_day_minutes
    else:
        day_minutes = max(1, round(60 * limits.positive_number("hours_per_day", hours_per_day, 24)))
    ticks_per_day = limits.whole_number("ticks_per_day", ticks_per_day, limits.MAX_TICKS_PER_DAY, least=1)
    return Resolution(ticks_per_day, day_minutes)
