"""Writing a project, with or without a plan, as MS Project XML. Elements are in the order that its schema asks."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date, datetime, time, timedelta
from xml.etree import ElementTree

from rework_env.formats.notes import Notes
from rework_env.formats.programs.mspdi import LINK_TYPES
from rework_env.formats.programs.mspdi_elements import (
    LONGEST_NAME,
    Fields,
    calendar_fields,
    calendar_names,
    fill,
    resource_names,
    span_text,
)
from rework_env.formats.programs.mspdi_work import Work, availability_periods
from rework_env.model.calendar import DAY_MINUTES, ELAPSED, Calendar
from rework_env.model.capacity import capacity_at, capacity_steps
from rework_env.model.critical_path import link_bound
from rework_env.model.lowering.lift import early_schedule
from rework_env.model.lowering.repeats import unrolled
from rework_env.model.outline import outline_of
from rework_env.model.parts import Activity, Group, Link, Resource, When, as_link
from rework_env.model.project import Project
from rework_env.model.schedule import ScheduledActivity
from rework_env.model.standing import today_of

_ID_FIELD = 188743731  # Text1
_DAYS, _ELAPSED_DAYS = 7, 8
_FIXED_DURATION, _START_NO_EARLIER_THAN = 1, 4
_LINK_CODES = {kind: code for code, kind in LINK_TYPES.items()}


def write_mspdi(project: Project, rows: Sequence[ScheduledActivity] | None, notes: Notes) -> bytes:
    """`rows` are a plan for the project, with dates. Without one, each activity is as early as its links allow."""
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
    if any(each.risks or each.spread or len(each.modes) > 1 for each in project.activities) or project.budgets:
        notes.leave_out("MS Project has no place for rework, spreads, budgets or other modes; JSON keeps them")
    root = ElementTree.Element("Project", xmlns="http://schemas.microsoft.com/project")
    fill(root, _Writer(project, rows or early_schedule(project).activities, notes).fields())
    ElementTree.indent(root)
    return ElementTree.tostring(root, "UTF-8", xml_declaration=True)


class _Writer:
    def __init__(self, project: Project, rows: Sequence[ScheduledActivity], notes: Notes) -> None:
        self.project, self.timeline, self.rows, self.notes = project, project.timeline, rows, notes
        self.calendars = project.calendars or [Calendar()]
        self.calendar_ids = {each.name: number for number, each in enumerate(self.calendars, start=1)}
        self.outline = outline_of(project)
        self.uids = {part.id: number for number, (part, _) in enumerate(self.outline, start=1)}
        self.started = {row.id: row for row in project.status.activities} if project.status else {}
        self.today = today_of(project, project.status) if project.status else None
        self.work = [
            Work(project, activity, row, self.today if row.id in self.started else None)
            for activity, row in zip(project.activities, rows, strict=True)
        ]
        self.starts, self.ends = [each.start for each in self.work], [each.end for each in self.work]
        self.dates = [each.dates for each in self.work]
        self.resources = [each for each in project.resources if each.renewable]
        self.resource_ids = {each.name: number for number, each in enumerate(self.resources, start=1)}
        self.resource_names = resource_names(self.resource_ids, notes)
        # Only a resource that works side by side with others needs a calendar of its own.
        parts = (part for each in project.activities if each.side_by_side for part in each.parts)
        self.works_on = {name: part.calendar for part in parts if part.calendar for name in part.demands}

    def fields(self) -> Fields:
        project, minutes = self.project, self.project.resolution.day_minutes
        return [
            ("SaveVersion", 14),
            ("Title", project.name[:LONGEST_NAME]),
            ("ScheduleFromStart", 1),
            ("StartDate", self.timeline.datetime_of(0)),
            ("FinishDate", max(finish for _, finish in self.dates)),
            ("CurrencyCode", "USD"),  # the schema requires one, and a project has none
            ("CalendarUID", 1),
            ("MinutesPerDay", minutes),
            ("MinutesPerWeek", self.calendars[0].week_minutes),
            ("DaysPerMonth", 20),
            ("StatusDate", project.status and (project.status.at or self._date(project.status.day, ending=False))),
            ("NewTasksAreManual", 0),
            (
                "ExtendedAttributes",
                [("ExtendedAttribute", [("FieldID", _ID_FIELD), ("FieldName", "Text1"), ("Alias", "Activity ID")])],
            ),
            ("Calendars", [("Calendar", each) for each in self._calendars()]),
            ("Tasks", [("Task", self._whole_project()), *(("Task", self._task(*each)) for each in self.outline)]),
            ("Resources", [("Resource", self._resource(each)) for each in self.resources]),
            ("Assignments", [("Assignment", each) for each in self._assignments()]),
        ]

    def _calendars(self) -> Iterator[Fields]:
        names = calendar_names(self.calendar_ids, self.notes)
        for calendar in self.calendars:
            yield calendar_fields(calendar, self.calendar_ids[calendar.name], names[calendar.name])
        for resource, name in calendar_names(self.works_on, Notes()).items():
            base = self.calendar_ids.get(self.works_on[resource], 1)
            yield [
                ("UID", self._calendar_of(resource)),
                ("Name", name),
                ("IsBaseCalendar", 0),
                ("BaseCalendarUID", base),
            ]

    def _calendar_of(self, resource: str) -> int | None:
        return len(self.calendars) + self.resource_ids[resource] if resource in self.works_on else None

    def _resource(self, resource: Resource) -> Fields:
        number, steps = self.resource_ids[resource.name], capacity_steps(resource, self.timeline)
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
        """One that the task must name, so that those of its resources do not count."""
        if self.work[index].is_side_by_side:
            return None
        has_others = any(name in self.works_on for booking in self.rows[index].bookings for name in booking.demands)
        return self.project.activities[index].calendar or (self.calendars[0].name if has_others else None)

    def _whole_project(self) -> Fields:
        head: Fields = [("UID", 0), ("ID", 0), ("Name", self.project.name[:LONGEST_NAME]), ("OutlineLevel", 0)]
        due = self._date(self.project.due_date, ending=True) if self.project.due_date else None
        return [*head, *self._summary(range(len(self.rows))), ("Deadline", due)]

    def _summary(self, members: Sequence[int]) -> Fields:
        starts, finishes = zip(*(self.dates[index] for index in members), strict=True)
        return [("Start", min(starts)), ("Finish", max(finishes)), ("Summary", 1)]

    def _task(self, part: Activity | Group, level: int) -> Fields:
        uid, name = self.uids[part.id], part.name or part.id
        head: Fields = [("UID", uid), ("ID", uid), ("Name", name[:LONGEST_NAME]), ("Active", 1), ("Manual", 0)]
        head += [("Type", _FIXED_DURATION), ("OutlineLevel", level)]
        if len(name) > LONGEST_NAME:
            self.notes.assume("these names were changed to ones that MS Project allows", name)
        is_group = isinstance(part, Group)
        body = self._summary(self.project.members[part.id]) if is_group else self._work(self.project.index[part.id])
        return [
            *head,
            *body,
            *self._links(part),
            ("ExtendedAttribute", [("FieldID", _ID_FIELD), ("Value", part.id[:LONGEST_NAME])]),
        ]

    def _work(self, index: int) -> Fields:
        activity, (start, finish) = self.project.activities[index], self.dates[index]
        work, calendar = self.work[index], self._own_calendar(index)
        minutes, cost = work.minutes, activity.modes[self.rows[index].mode - 1].cost
        is_held = activity.id not in self.started and (activity.not_before is not None or self._is_delayed(index))
        return [
            ("Start", start),
            ("Finish", finish),
            ("Duration", span_text(minutes)),
            ("DurationFormat", _ELAPSED_DAYS if activity.calendar == ELAPSED else _DAYS),
            *work.pause(),
            ("EffortDriven", 0),
            ("Milestone", minutes == 0),
            ("Summary", 0),
            ("FixedCost", 100 * cost),
            *work.progress(),
            ("ConstraintType", _START_NO_EARLIER_THAN if is_held else 0),
            ("CalendarUID", self.calendar_ids.get(calendar or "", -1)),
            ("ConstraintDate", start if is_held else None),
            ("Deadline", None if activity.deadline is None else self._date(activity.deadline, ending=True)),
            ("IgnoreResourceCalendar", calendar in self.calendar_ids),
        ]

    def _is_delayed(self, index: int) -> bool:
        """Whether it starts later than its links ask, so that a constraint must keep it there."""
        calendar, tick_at = self.work[index].calendar, self.timeline.tick_at
        if tick_at(calendar, self.starts[index]) == 0:  # links could draw it to before the project's start
            return any(arc.lag < 0 or arc.to_finish for arc in self.project.arcs[index])
        for arc in self.project.arcs[index]:
            own = self.ends[index] if arc.to_finish else self.starts[index]
            if tick_at(calendar, link_bound(self.project, arc, self.starts, self.ends)) >= tick_at(calendar, own):
                is_exact = not arc.lag or arc.calendar in (ELAPSED, self.project.activities[index].calendar)
                return not is_exact
        return True

    def _links(self, part: Activity | Group) -> Iterator[tuple[str, Fields]]:
        own = self._own_calendar(self.project.index[part.id]) if isinstance(part, Activity) else None
        for link in (link for link in map(as_link, part.predecessors) if link.id in self.uids):
            is_elapsed = link.lag and (link.calendar or own) == ELAPSED
            minutes = link.lag * DAY_MINUTES if is_elapsed else self._working_lag(link, part.id, own)
            fields: Fields = [("PredecessorUID", self.uids[link.id]), ("Type", _LINK_CODES[link.type])]
            unit = _ELAPSED_DAYS if is_elapsed else _DAYS
            yield "PredecessorLink", [*fields, ("LinkLag", round(10 * minutes)), ("LagFormat", unit)]

    def _working_lag(self, link: Link, key: str, own: str | None) -> float:
        """In minutes. MS Project counts it on the successor's calendar, where it must not push the successor on."""
        project, minutes = self.project, link.lag * self.project.resolution.day_minutes
        counted_on = project.calendar_numbers[None if own == ELAPSED else own]
        if not link.lag or project.calendar_numbers.get(link.calendar or own) == counted_on:
            return minutes
        self.notes.assume("MS Project counts a lag on its successor's calendar, so these may differ or be shorter", key)
        if link.id not in project.index or key not in project.index:
            return minutes
        source = (self.starts if link.type[0] == "S" else self.ends)[project.index[link.id]]
        target = (self.starts if link.type[1] == "S" else self.ends)[project.index[key]]
        room = self.timeline.tick_at(counted_on, target) - self.timeline.tick_at(counted_on, source)
        return (
            minutes
            if key in self.started
            else min(minutes, project.resolution.days(room) * project.resolution.day_minutes)
        )

    def _assignments(self) -> Iterator[Fields]:
        uids = itertools.count(1)
        for activity, work in zip(self.project.activities, self.work, strict=True):
            for resource, fields, timephased in work.assignments(self.resource_ids):
                uid = next(uids)
                head: Fields = [("UID", uid), ("TaskUID", self.uids[activity.id]), ("ResourceUID", resource)]
                yield [*head, *fields, *(("TimephasedData", [kind, ("UID", uid), *rest]) for kind, *rest in timephased)]

    def _date(self, when: When, ending: bool) -> datetime:
        if isinstance(when, datetime):
            return when
        return self.timeline.datetime_of(self.timeline.instant_of(when, ending), ending=ending)
