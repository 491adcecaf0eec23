"""Writing a project, with or without a plan, as MS Project XML. Elements are in the order that its schema asks."""

import itertools
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date, datetime, time, timedelta
from typing import Any
from xml.etree import ElementTree

from rework_env.formats.notes import Notes
from rework_env.formats.programs.mspdi import LINK_TYPES
from rework_env.formats.programs.mspdi_calendars import DAY_TYPES
from rework_env.model.calendar import DAY_MINUTES, ELAPSED, Calendar, shifts_of
from rework_env.model.critical_path import link_bound
from rework_env.model.lowering.lift import early_schedule, work_dates
from rework_env.model.outline import outline_of
from rework_env.model.parts import Activity, Group, Link, When, as_link
from rework_env.model.project import Project
from rework_env.model.schedule import ScheduledActivity
from rework_env.model.standing import today_of

Fields = list[tuple[str, Any]]
"""Elements in order. A value is text, a number, a date, more fields, or None to leave the element out."""

_ID_FIELD = 188743731  # Text1
_DAYS, _ELAPSED_DAYS = 7, 8
_FIXED_DURATION, _START_NO_EARLIER_THAN = 1, 4
_LINK_CODES = {kind: code for code, kind in LINK_TYPES.items()}


def write_mspdi(project: Project, rows: Sequence[ScheduledActivity] | None, notes: Notes) -> bytes:
    """`rows` are a plan for the project, with dates. Without one, each activity is as early as its links allow."""
    if project.start_date is None:
        today = date.today()
        # Instants on several calendars hold for a start on a Monday.
        first = today - timedelta(today.weekday()) if len(project.timeline.calendars) > 1 else today
        project = replace(project, start_date=datetime.combine(first, time()))
        notes.assume("MS Project needs a start date, so taking this week; --start-date gives another")
    if any(each.risks or each.spread or len(each.modes) > 1 for each in project.activities) or project.budgets:
        notes.leave_out("MS Project has no place for rework, spreads, budgets or other modes; JSON keeps them")
    root = ElementTree.Element("Project", xmlns="http://schemas.microsoft.com/project")
    _fill(root, _Writer(project, rows or early_schedule(project).activities, notes).fields())
    ElementTree.indent(root)
    return ElementTree.tostring(root, "UTF-8", xml_declaration=True)


def _fill(parent: ElementTree.Element, fields: Fields) -> None:
    for tag, value in fields:
        if isinstance(value, list):
            _fill(ElementTree.SubElement(parent, tag), value)
        elif value is not None:
            ElementTree.SubElement(parent, tag).text = _text(value)


def _text(value: Any) -> str:
    if isinstance(value, datetime):
        return value.isoformat(timespec="seconds")
    if isinstance(value, str):
        return re.sub(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]", " ", value)  # XML cannot hold these
    return f"{value:.6f}".rstrip("0").rstrip(".")


def _span(minutes: float) -> str:
    whole, seconds = divmod(round(60 * minutes), 60)
    return f"PT{whole // 60}H{whole % 60}M{seconds}S"


class _Writer:
    def __init__(self, project: Project, rows: Sequence[ScheduledActivity], notes: Notes) -> None:
        self.project, self.timeline, self.rows, self.notes = project, project.timeline, rows, notes
        self.calendars = project.calendars or [Calendar()]
        self.calendar_ids = {each.name: number for number, each in enumerate(self.calendars, start=1)}
        self.outline = outline_of(project)
        self.uids = {part.id: number for number, (part, _) in enumerate(self.outline, start=1)}
        self.started = {row.id: row for row in project.status.activities} if project.status else {}
        self.today = today_of(project, project.status) if project.status else None
        self.starts = [row.spans[0].start for row in rows]
        self.ends = [row.spans[-1].end for row in rows]  # a buffer shows as a gap before what follows
        self.dates = [
            work_dates(project, *each) for each in zip(project.activities, self.starts, self.ends, strict=True)
        ]

    def fields(self) -> Fields:
        project, minutes = self.project, self.project.resolution.day_minutes
        renewables = [each for each in project.resources if each.renewable]
        resource_ids = {each.name: number for number, each in enumerate(renewables, start=1)}
        resources = [
            [("UID", n), ("ID", n), ("Name", each.name), ("Type", 1), ("MaxUnits", each.capacity)]
            for n, each in enumerate(renewables, start=1)
        ]
        return [
            ("SaveVersion", 14),
            ("Title", project.name),
            ("ScheduleFromStart", 1),
            ("StartDate", self.timeline.datetime_of(0)),
            ("FinishDate", max(finish for _, finish in self.dates)),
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
            ("Calendars", [("Calendar", _calendar(each, self.calendar_ids[each.name])) for each in self.calendars]),
            ("Tasks", [("Task", self._whole_project()), *(("Task", self._task(*each)) for each in self.outline)]),
            ("Resources", [("Resource", each) for each in resources]),
            ("Assignments", [("Assignment", each) for each in self._assignments(resource_ids)]),
        ]

    def _calendar_number(self, index: int) -> int:
        return self.project.calendar_numbers[self.project.activities[index].calendar]

    def _minutes(self, index: int, since: int) -> float:
        """The working time from an instant until the activity's end."""
        calendar, resolution = self._calendar_number(index), self.project.resolution
        ticks = self.timeline.ticks_done(calendar, self.ends[index]) - self.timeline.tick_at(calendar, since)
        return max(ticks, 0) * resolution.day_minutes / resolution.ticks_per_day

    def _whole_project(self) -> Fields:
        head: Fields = [("UID", 0), ("ID", 0), ("Name", self.project.name), ("OutlineLevel", 0)]
        due = self._date(self.project.due_date, ending=True) if self.project.due_date else None
        return [*head, *self._summary(range(len(self.rows))), ("Deadline", due)]

    def _summary(self, members: Sequence[int]) -> Fields:
        starts, finishes = zip(*(self.dates[index] for index in members), strict=True)
        return [("Start", min(starts)), ("Finish", max(finishes)), ("Summary", 1)]

    def _task(self, part: Activity | Group, level: int) -> Fields:
        uid = self.uids[part.id]
        head: Fields = [("UID", uid), ("ID", uid), ("Name", part.name or part.id), ("Active", 1), ("Manual", 0)]
        head += [("Type", _FIXED_DURATION), ("OutlineLevel", level)]
        is_group = isinstance(part, Group)
        body = self._summary(self.project.members[part.id]) if is_group else self._work(self.project.index[part.id])
        return [*head, *body, *self._links(part), ("ExtendedAttribute", [("FieldID", _ID_FIELD), ("Value", part.id)])]

    def _work(self, index: int) -> Fields:
        activity, (start, finish) = self.project.activities[index], self.dates[index]
        minutes, cost = self._minutes(index, self.starts[index]), activity.modes[self.rows[index].mode - 1].cost
        is_held = activity.id not in self.started and (activity.not_before is not None or self._is_delayed(index))
        return [
            ("Start", start),
            ("Finish", finish),
            ("Duration", _span(minutes)),
            ("DurationFormat", _ELAPSED_DAYS if activity.calendar == ELAPSED else _DAYS),
            ("EffortDriven", 0),
            ("Milestone", minutes == 0),
            ("Summary", 0),
            ("FixedCost", 100 * cost),
            *self._progress(index, minutes),
            ("ConstraintType", _START_NO_EARLIER_THAN if is_held else 0),
            ("CalendarUID", self.calendar_ids.get(activity.calendar or "", -1)),
            ("ConstraintDate", start if is_held else None),
            ("Deadline", None if activity.deadline is None else self._date(activity.deadline, ending=True)),
            ("IgnoreResourceCalendar", activity.calendar in self.calendar_ids),
        ]

    def _is_delayed(self, index: int) -> bool:
        """Whether it starts later than its links ask, so that a constraint must keep it there."""
        calendar, tick_at = self._calendar_number(index), self.timeline.tick_at
        if tick_at(calendar, self.starts[index]) == 0:  # links could draw it to before the project's start
            return any(arc.lag < 0 or arc.to_finish for arc in self.project.arcs[index])
        for arc in self.project.arcs[index]:
            own = self.ends[index] if arc.to_finish else self.starts[index]
            if tick_at(calendar, link_bound(self.project, arc, self.starts, self.ends)) >= tick_at(calendar, own):
                is_exact = not arc.lag or arc.calendar in (ELAPSED, self.project.activities[index].calendar)
                return not is_exact
        return True

    def _progress(self, index: int, minutes: float) -> Fields:
        if self.rows[index].id not in self.started or self.today is None:
            return [("PercentComplete", 0), ("ActualDuration", _span(0)), ("RemainingDuration", _span(minutes))]
        remaining, (start, finish) = self._minutes(index, self.today), self.dates[index]
        return [
            ("PercentComplete", min(99, round(100 - 100 * remaining / minutes)) if remaining else 100),
            ("ActualStart", start),
            ("ActualFinish", None if remaining else finish),
            ("ActualDuration", _span(minutes - remaining)),
            ("RemainingDuration", _span(remaining)),
        ]

    def _links(self, part: Activity | Group) -> Iterator[tuple[str, Fields]]:
        own = part.calendar if isinstance(part, Activity) else None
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

    def _assignments(self, resource_ids: dict[str, int]) -> Iterator[Fields]:
        uids = itertools.count(1)
        for index, (activity, row) in enumerate(zip(self.project.activities, self.rows, strict=True)):
            minutes, (start, finish) = self._minutes(index, self.starts[index]), self.dates[index]
            remaining = self._minutes(index, max(self.starts[index], self.today or 0))
            for name, units in activity.modes[row.mode - 1].demands.items():
                if name in resource_ids:
                    yield [
                        ("UID", next(uids)),
                        ("TaskUID", self.uids[activity.id]),
                        ("ResourceUID", resource_ids[name]),
                        ("ActualWork", _span(units * (minutes - remaining))),
                        ("Finish", finish),
                        ("RemainingWork", _span(units * remaining)),
                        ("Start", start),
                        ("Units", units),
                        ("Work", _span(units * minutes)),
                    ]

    def _date(self, when: When, ending: bool) -> datetime:
        if isinstance(when, datetime):
            return when
        return self.timeline.datetime_of(self.timeline.instant_of(when, ending), ending=ending)


def _calendar(calendar: Calendar, uid: int) -> Fields:
    week = [("WeekDay", [("DayType", code), *_hours(calendar.week.get(day, ""))]) for code, day in DAY_TYPES.items()]
    exceptions = []
    for day, hours in calendar.exceptions.items():
        period: Fields = [("FromDate", datetime.combine(day, time())), ("ToDate", datetime.combine(day, time(23, 59)))]
        once: Fields = [("EnteredByOccurrences", 0), ("TimePeriod", period), ("Occurrences", 1), ("Type", 1)]
        exceptions.append(("Exception", [*once, *_hours(hours)]))
    head: Fields = [("UID", uid), ("Name", calendar.name), ("IsBaseCalendar", 1), ("BaseCalendarUID", -1)]
    return [*head, ("WeekDays", week), ("Exceptions", exceptions or None)]


def _hours(hours: str) -> Fields:
    def clock(minute: int) -> str:
        return f"{minute // 60 % 24:02}:{minute % 60:02}:00"

    times = [("WorkingTime", [("FromTime", clock(begin)), ("ToTime", clock(end))]) for begin, end in shifts_of(hours)]
    return [("DayWorking", bool(times)), ("WorkingTimes", times or None)]
