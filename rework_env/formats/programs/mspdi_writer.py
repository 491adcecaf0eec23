"""Writing a project, with or without a plan, as MS Project XML. Elements are in the order that its schema asks.

Each task is of fixed duration. `mspdi_logic.py` gives it the links and the constraint that keep it where the plan has
it, and `mspdi_work.py` its progress and its assignments.
"""

import itertools
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import date, datetime, time, timedelta
from xml.etree import ElementTree

from rework_env.formats.notes import Notes
from rework_env.formats.programs.mspdi import LINK_TYPES
from rework_env.formats.programs.mspdi_custom import ACTIVITY_ID, PAID_BY_THE_DAY
from rework_env.formats.programs.mspdi_elements import (
    LONGEST_NAME,
    Fields,
    calendar_fields,
    calendar_names,
    fill,
    resource_names,
    span_text,
)
from rework_env.formats.programs.mspdi_logic import Logic
from rework_env.formats.programs.mspdi_money import currency_fields
from rework_env.formats.programs.mspdi_odds import WHOLE_PROJECT, OddsFields, TaskOdds
from rework_env.formats.programs.mspdi_shifts import with_few_shifts
from rework_env.formats.programs.mspdi_work import Work, availability_periods
from rework_env.model.calendar import ELAPSED, Calendar
from rework_env.model.capacity import capacity_at, capacity_steps
from rework_env.model.lowering.lift import early_schedule
from rework_env.model.lowering.repeats import unrolled
from rework_env.model.outline import outline_of
from rework_env.model.parts import Activity, Group, Mode, Resource, When
from rework_env.model.project import Project
from rework_env.model.schedule import ScheduledActivity
from rework_env.model.standing import today_of

# MS Project's codes for the format of a duration, the type of a task, and a constraint:
_DAYS = 7
_ELAPSED_DAYS = 8
_FIXED_DURATION = 1
_AS_SOON_AS_POSSIBLE = 0
_START_NO_EARLIER_THAN = 4
_LINK_CODES = {kind: code for code, kind in LINK_TYPES.items()}


def write_mspdi(
    project: Project,
    rows: Sequence[ScheduledActivity] | None,
    notes: Notes,
    odds: Mapping[str, TaskOdds] | None = None,
) -> bytes:
    """Return the content of the file.

    Args:
        project: The project, with its status if it has progress.
        rows: A plan. Without one, each activity is as early as its links allow.
        notes: Takes what MS Project has no place for, and what was changed to suit it.
        odds: P-dates and criticality, by the id of an activity or a group. The whole project's are under "".
    """
    if project.status:
        project, _ = unrolled(project, project.status)
    if project.events:
        notes.leave_out("MS Project has no place for risk events; JSON keeps them")
    if project.start_date is None:
        today = date.today()
        # Instants on several calendars hold for a start on a Monday.
        first = today - timedelta(today.weekday()) if len(project.timeline.calendars) > 1 else today
        project = replace(project, start_date=datetime.combine(first, time()))
        notes.assume("MS Project needs a start date, so taking this week; --start-date gives another")
    has_more = any(activity.risks or activity.spread or len(activity.modes) > 1 for activity in project.activities)
    if has_more or project.budgets:
        notes.leave_out("MS Project has no place for rework, spreads, budgets or other modes; JSON keeps them")
    odds_fields = OddsFields(odds or {}, project.timeline)
    project, rows = with_few_shifts(project, rows or early_schedule(project).activities, notes)
    root = ElementTree.Element("Project", xmlns="http://schemas.microsoft.com/project")
    fill(root, _Writer(project, rows, odds_fields, notes).fields())
    ElementTree.indent(root)
    return ElementTree.tostring(root, "UTF-8", xml_declaration=True)


class _Writer:
    def __init__(self, project: Project, rows: Sequence[ScheduledActivity], odds: OddsFields, notes: Notes) -> None:
        self.project = project
        self.timeline = project.timeline
        self.rows = rows
        self.odds = odds
        self.notes = notes
        self.outline = outline_of(project)
        self.calendars = project.calendars or [Calendar()]
        self.resources = [resource for resource in project.resources if resource.renewable]

        self.task_uids = {part.id: uid for uid, (part, _) in enumerate(self.outline, start=1)}
        self.calendar_uids = {calendar.name: uid for uid, calendar in enumerate(self.calendars, start=1)}
        self.resource_uids = {resource.name: uid for uid, resource in enumerate(self.resources, start=1)}
        self.resource_names = resource_names(self.resource_uids, notes)

        started = {row.id for row in project.status.activities} if project.status else set()
        self.today = today_of(project, project.status) if project.status else None
        self.work = [
            Work(project, activity, row, self.today if row.id in started else None)
            for activity, row in zip(project.activities, rows, strict=True)
        ]

        # Only a resource that works side by side with others needs a calendar of its own.
        parts = (part for activity in project.activities if activity.side_by_side for part in activity.parts)
        self.resource_calendars = {name: part.calendar for part in parts if part.calendar for name in part.demands}
        self.task_calendars = [self._own_calendar(index) for index in range(len(rows))]
        self.logic = Logic(project, self.work, self.task_calendars, notes)

    def fields(self) -> Fields:
        project = self.project
        status = project.status
        custom_fields = [*ACTIVITY_ID.declaration(), *PAID_BY_THE_DAY.declaration(), *self.odds.declarations()]
        calendars = list(self._calendars())
        tasks = [self._whole_project(), *(self._task(part, level) for part, level in self.outline)]
        return [
            ("SaveVersion", 14),
            ("Title", project.name[:LONGEST_NAME]),
            ("ScheduleFromStart", 1),
            ("StartDate", min(self.timeline.datetime_of(0), *(work.dates[0] for work in self.work))),
            ("FinishDate", max(work.dates[1] for work in self.work)),
            *currency_fields(project.currency),
            ("CalendarUID", 1),
            ("MinutesPerDay", project.resolution.day_minutes),
            ("MinutesPerWeek", self.calendars[0].week_minutes),
            ("DaysPerMonth", 20),
            ("StatusDate", status and (status.at or self._date(status.day, ending=False))),
            ("NewTasksAreManual", 0),
            ("ExtendedAttributes", custom_fields),
            ("Calendars", [("Calendar", calendar) for calendar in calendars]),
            ("Tasks", [("Task", task) for task in tasks]),
            ("Resources", [("Resource", self._resource(resource)) for resource in self.resources]),
            ("Assignments", [("Assignment", assignment) for assignment in self._assignments()]),
        ]

    def _calendars(self) -> Iterator[Fields]:
        names = calendar_names(self.calendar_uids, self.notes)
        for calendar in self.calendars:
            yield calendar_fields(calendar, self.calendar_uids[calendar.name], names[calendar.name])
        for resource, name in calendar_names(self.resource_calendars, Notes()).items():
            base = self.calendar_uids.get(self.resource_calendars[resource], 1)
            yield [
                ("UID", self._calendar_of(resource)),
                ("Name", name),
                ("IsBaseCalendar", 0),
                ("BaseCalendarUID", base),
            ]

    def _calendar_of(self, resource: str) -> int | None:
        """Return the UID of a resource's own calendar, if it has one. These follow the project's calendars."""
        if resource not in self.resource_calendars:
            return None
        return len(self.calendars) + self.resource_uids[resource]

    def _resource(self, resource: Resource) -> Fields:
        number = self.resource_uids[resource.name]
        steps = capacity_steps(resource, self.timeline)
        return [
            ("UID", number),
            ("ID", number),
            ("Name", self.resource_names[resource.name]),
            ("Type", 1),
            ("MaxUnits", capacity_at(steps, self.today or 0)),
            ("CalendarUID", self._calendar_of(resource.name)),
            ("AvailabilityPeriods", availability_periods(self.project, resource)),
        ]

    def _own_calendar(self, index: int) -> str | None:
        """Return the calendar that a task must name, so that those of its resources do not count."""
        if self.work[index].is_side_by_side:
            return None
        if calendar := self.project.activities[index].calendar:
            return calendar
        held = (name for booking in self.rows[index].bookings for name in booking.demands)
        return self.calendars[0].name if any(name in self.resource_calendars for name in held) else None

    def _whole_project(self) -> Fields:
        head: Fields = [("UID", 0), ("ID", 0), ("Name", self.project.name[:LONGEST_NAME]), ("OutlineLevel", 0)]
        due = self._date(self.project.due_date, ending=True) if self.project.due_date else None
        return [*head, *self._summary(range(len(self.rows))), ("Deadline", due), *self.odds.of_task(WHOLE_PROJECT)]

    def _summary(self, members: Sequence[int]) -> Fields:
        starts, finishes = zip(*(self.work[index].dates for index in members), strict=True)
        return [("Start", min(starts)), ("Finish", max(finishes)), ("Summary", 1)]

    def _task(self, part: Activity | Group, level: int) -> Fields:
        name = part.name or part.id
        if len(name) > LONGEST_NAME:
            self.notes.assume("these names were changed to ones that MS Project allows", name)
        if isinstance(part, Group):
            body = self._summary(self.project.members[part.id])
            paid_by_the_day = 0.0
        else:
            index = self.project.index[part.id]
            body = self._work(index)
            paid_by_the_day = self._mode(index).cost
        return [
            ("UID", self.task_uids[part.id]),
            ("ID", self.task_uids[part.id]),
            ("Name", name[:LONGEST_NAME]),
            ("Active", 1),
            ("Manual", 0),
            ("Type", _FIXED_DURATION),
            ("OutlineLevel", level),
            *body,
            *self._links(part),
            *ACTIVITY_ID.holding(part.id[:LONGEST_NAME]),
            *PAID_BY_THE_DAY.holding(100 * paid_by_the_day or None),
            *self.odds.of_task(part.id),
        ]

    def _mode(self, index: int) -> Mode:
        return self.project.activities[index].modes[self.rows[index].mode - 1]

    def _work(self, index: int) -> Fields:
        activity = self.project.activities[index]
        work = self.work[index]
        start, finish = work.dates
        calendar = self.task_calendars[index]
        not_before = self.logic.not_before.get(activity.id)
        return [
            ("Start", start),
            ("Finish", finish),
            ("Duration", span_text(work.minutes)),
            ("DurationFormat", _ELAPSED_DAYS if activity.calendar == ELAPSED else _DAYS),
            *work.pause(),
            ("EffortDriven", 0),
            ("Milestone", work.minutes == 0),
            ("Summary", 0),
            ("FixedCost", 100 * self._mode(index).total_cost),
            *work.progress(),
            ("ConstraintType", _START_NO_EARLIER_THAN if not_before else _AS_SOON_AS_POSSIBLE),
            ("CalendarUID", self.calendar_uids.get(calendar or "", -1)),
            ("ConstraintDate", not_before),
            ("Deadline", None if activity.deadline is None else self._date(activity.deadline, ending=True)),
            ("IgnoreResourceCalendar", calendar in self.calendar_uids),
        ]

    def _links(self, part: Activity | Group) -> Iterator[tuple[str, Fields]]:
        resolution = self.project.resolution
        for link in self.logic.links[part.id]:
            minutes = link.lag * resolution.day_minutes / resolution.ticks_per_day
            fields: Fields = [
                ("PredecessorUID", self.task_uids[link.id]),
                ("Type", _LINK_CODES[link.type]),
                ("LinkLag", round(10 * minutes)),
                ("LagFormat", _ELAPSED_DAYS if link.calendar == ELAPSED else _DAYS),
            ]
            yield "PredecessorLink", fields

    def _assignments(self) -> Iterator[Fields]:
        uids = itertools.count(1)
        for activity, work in zip(self.project.activities, self.work, strict=True):
            for assignment in work.assignments(self.resource_uids):
                uid = next(uids)
                # In timephased data, the assignment's UID comes after the first field.
                stretches = [("TimephasedData", [kind, ("UID", uid), *rest]) for kind, *rest in assignment.timephased]
                yield [
                    ("UID", uid),
                    ("TaskUID", self.task_uids[activity.id]),
                    ("ResourceUID", assignment.resource_uid),
                    *assignment.fields,
                    *stretches,
                ]

    def _date(self, when: When, ending: bool) -> datetime:
        if isinstance(when, datetime):
            return when
        return self.timeline.datetime_of(self.timeline.instant_of(when, ending), ending=ending)
