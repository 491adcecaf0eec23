"""Reading MS Project XML (MSPDI), as MS Project, MPXJ, ProjectLibre and TaskJuggler write it.

Elements refer to each other by UID, which lasts. A task's ID is its row number, which users see and we take as its
id. A lag is in tenths of a minute.
"""

import functools
from datetime import datetime

from rework_env.formats.programs import mspdi_fields
from rework_env.formats.programs.assignments import Crews
from rework_env.formats.programs.calendars import CalendarShelf, dates_of_interest, when_all_work, when_any_works
from rework_env.formats.programs.mspdi_calendars import Calendars
from rework_env.formats.programs.mspdi_durations import (
    ELAPSED_FORMATS,
    PERCENT_FORMATS,
    format_of,
    is_elapsed,
    read_durations,
)
from rework_env.formats.programs.mspdi_money import Money
from rework_env.formats.programs.mspdi_progress import copies_plan_as_actuals, progress_of
from rework_env.formats.programs.mspdi_resources import (
    CONTOURED,
    FLAT,
    availability_of,
    does_work,
    timephased_minutes,
    whole_work,
    windows_of,
)
from rework_env.formats.programs.records import Record, unused_name
from rework_env.formats.programs.xml import Element
from rework_env.formats.tasks.costs import WHOLE_PROJECT, Cost, charge, currency_label
from rework_env.formats.tasks.outline import nest_by_level
from rework_env.formats.tasks.task_list import FINISH_ON, START_ON, Assignment, Constraint, Kind, Task, TaskList
from rework_env.model.calendar import DAY_MINUTES, ELAPSED
from rework_env.model.parts import Link, When

# The writers of the format:
MS_PROJECT = "MS Project XML"
PROJECTLIBRE = "ProjectLibre"
TASKJUGGLER = "TaskJuggler"

LINK_TYPES = {"0": "FF", "1": "FS", "2": "SF", "3": "SS"}
_AS_SOON_AS_POSSIBLE = "0"
_AS_LATE_AS_POSSIBLE = "1"
_CONSTRAINTS: dict[str, tuple[Constraint, ...]] = {
    _AS_SOON_AS_POSSIBLE: (),
    _AS_LATE_AS_POSSIBLE: (),
    "2": START_ON,
    "3": FINISH_ON,
    "4": (Constraint.START_AFTER,),
    "5": (Constraint.START_BY,),
    "6": (Constraint.FINISH_AFTER,),
    "7": (Constraint.FINISH_BY,),
}
_UNASSIGNED = "0"  # the UID of the resource that stands for none


def read(root: Element, name: str, program: str) -> TaskList:
    """Read a document. `name` is for a project that has no title, and `program` is the file's writer."""
    listing = TaskList(root.record.text("Title") or name, program, infers_data_date=True, shows_splits=True)
    return _Reader(root, listing).read()


class _Reader:
    def __init__(self, root: Element, listing: TaskList) -> None:
        self.root = root
        self.project = root.record
        self.listing = listing
        self.elements = [element for element in root.find("Tasks", "Task") if not _is_blank_row(element.record)]
        rows = [element.record for element in self.elements]

        # These are all by UID:
        self.tasks: dict[str, Task] = {}
        self.resources = {element.record.text("UID"): element for element in root.find("Resources", "Resource")}
        self.assignments: dict[str, list[Element]] = {}
        for element in root.find("Assignments", "Assignment"):
            self.assignments.setdefault(element.record.text("TaskUID"), []).append(element)

        dates = [_date(row, end) for row in rows for end in ("Start", "Finish")]
        self.start = listing.start = self.project.moment("StartDate") or min(filter(None, dates), default=None)
        self.status_date = self.project.moment("StatusDate")
        self.actuals_are_planned = listing.program == TASKJUGGLER or copies_plan_as_actuals(rows, self.status_date)

        span = dates_of_interest([listing.start, *dates])
        self.calendars = Calendars(root, span)
        self.shelf = CalendarShelf(listing, self.calendars.hours(self._main_calendar()), span)
        self.calendar_name = functools.cache(self._calendar_name)
        self.day_minutes = listing.day_minutes
        self.crews = Crews(listing)
        self.money = Money(root)
        listing.currency = currency_label(self.money.currency)

    def read(self) -> TaskList:
        listing = self.listing
        tasks = self._read_tasks()
        read_durations(listing, [(task, element.record) for task, element in tasks])
        summaries = {task.parent for task in listing.tasks}
        for task, element in tasks:
            for row in element.records("PredecessorLink"):
                self._read_link(row, task, element.record)
            if task.id in summaries:
                self._assign_to_summary(task, element)
            elif listing.program == TASKJUGGLER:
                self._assign_bookings(task, element.record)
            else:
                self._assign(task, element)
        self._name_unused_fields()

        listing.due_date = listing.due_date or _last_deadline(listing)
        # MS Project moves no work for a status date, so without progress that date says nothing.
        if any(task.done for task in listing.tasks):
            listing.data_date = self.status_date
        if self.actuals_are_planned:
            listing.notes.assume("the file's actual dates are its planned ones, so only its percentages give progress")
        return listing

    # Tasks

    def _read_tasks(self) -> list[tuple[Task, Element]]:
        """Enter the tasks in the list, in their outline. Return each with its element."""
        tasks = []
        taken: set[str] = set()
        for element in self.elements:
            row = element.record
            is_whole_project = row.text("UID") == "0" and row.text("OutlineLevel") == "0" and len(self.elements) > 1
            if is_whole_project:
                self.listing.due_date = row.moment("Deadline")
                self.listing.whole_project = Task(WHOLE_PROJECT, kind=Kind.SUMMARY)
                self._assign_to_summary(self.listing.whole_project, element)
                continue
            task = self._task(row, unused_name(row.text("ID") or row.text("UID"), taken))
            taken.add(task.id)
            self.tasks[row.text("UID")] = task
            tasks.append((task, element))
        nest_by_level((task, int(element.record.number("OutlineLevel", default=1))) for task, element in tasks)
        self.listing.tasks = [task for task, _ in tasks]
        return tasks

    def _task(self, row: Record, task_id: str) -> Task:
        task = Task(
            id=task_id,
            name=row.text("Name"),
            places=[row.place],
            uid=row.text("UID"),
            kind=self._kind(row, task_id),
            calendar=self._calendar_of(row),
            start=_date(row, "Start"),
            finish=_date(row, "Finish"),
            done=progress_of(row, self.status_date, self.actuals_are_planned),
        )
        self._constrain(task, row)
        if row.number("LevelingDelay", signed=True):
            task.oddity = "MS Project's levelling has delayed it"
            self.listing.notes.leave_out("levelling delays were left out, as the planner levels anew", task_id)
        return task

    def _kind(self, row: Record, task_id: str) -> Kind:
        notes = self.listing.notes
        if row.flag("ExternalTask"):
            where = row.text("ExternalTaskProject") or "another file"
            notes.leave_out("external tasks are work of other projects", f"{task_id} (in {where})")
            return Kind.EXTERNAL
        if row.flag("IsSubproject"):
            where = row.text("SubprojectName") or "another file"
            message = "the tasks and resources of subprojects are in other files, and were not read"
            notes.leave_out(message, f"{task_id} (in {where})")
        return Kind.WORK if row.flag("Active", default=True) else Kind.INACTIVE

    def _constrain(self, task: Task, row: Record) -> None:
        rules = row.choice("ConstraintType", _CONSTRAINTS, default=_AS_SOON_AS_POSSIBLE)
        when = row.moment("ConstraintDate")
        if row.flag("Manual"):  # it stays where it was put, whatever its constraint says
            task.holds_start = True
            task.overrules_links = True
        else:
            task.constraints = [(rule, when) for rule in rules if when]
            task.as_late_as_possible = row.text("ConstraintType") == _AS_LATE_AS_POSSIBLE
            has_latest_date = Constraint.START_BY in rules or Constraint.FINISH_BY in rules
            task.overrules_links = has_latest_date and self._honours_latest_date(task)
        if deadline := row.moment("Deadline"):
            task.constraints.append((Constraint.DEADLINE, deadline))

    def _honours_latest_date(self, task: Task) -> bool:
        """Return whether the program keeps a task to its "no later than" date, even against its links.

        ProjectLibre always does, though it writes that it does not. In the XML that it exports, the sign is a task
        before the project's start, where nothing else could have put it.
        """
        is_before_start = task.start is not None and self.start is not None and task.start < self.start
        says_so = self.project.flag("HonorConstraints", default=True)
        return says_so or self.listing.program == PROJECTLIBRE or is_before_start

    # Calendars

    def _main_calendar(self) -> str:
        """Return the UID of the project's calendar. TaskJuggler names a resource's, or none; its own is the first."""
        uid = self.project.text("CalendarUID") or "1"
        if uid in self.calendars and self.listing.program != TASKJUGGLER:
            return uid
        return self.calendars.first_base()

    def _calendar_of(self, row: Record) -> str | None:
        if is_elapsed(row):
            return ELAPSED
        of_task, of_resources = self._calendar_uids(row)
        if not of_task and not of_resources:
            return None
        return self.shelf.for_task(self.calendar_name(of_task, of_resources))

    def _calendar_uids(self, row: Record) -> tuple[str, tuple[str, ...]]:
        """Return a task's own calendar, which may be none, and those of its resources if they count."""
        of_task = row.text("CalendarUID") if row.text("CalendarUID") in self.calendars else ""
        resources = [resource.record for _, resource in self._assigned(row) if resource]
        of_resources = {resource.text("CalendarUID") for resource in resources if does_work(resource)}
        are_ignored = of_task and row.flag("IgnoreResourceCalendar")
        if are_ignored or not all(uid in self.calendars for uid in of_resources):
            return of_task, ()
        return of_task, tuple(sorted(of_resources))

    def _calendar_name(self, of_task: str, of_resources: tuple[str, ...]) -> str:
        """A task goes on while its own calendar and that of any of its resources allow."""
        layers = []
        if of_task:
            layers.append(self.calendars.hours(of_task))
        if of_resources:
            layers.append(when_any_works([self.calendars.hours(uid) for uid in of_resources]))
        both = when_all_work(layers)
        return self.shelf.name_of(both if any(both.week.values()) else layers[0])

    # Links

    def _read_link(self, row: Record, successor: Task, successor_row: Record) -> None:
        predecessor = self.tasks.get(row.text("PredecessorUID"))
        if predecessor is None:
            self.listing.notes.leave_out("links from tasks that are not in the file were left out", successor.id)
            return
        kind = row.choice("Type", LINK_TYPES, default="1")
        lag_format = format_of(row, "LagFormat")
        lag = row.number("LinkLag", signed=True)
        if lag_format in PERCENT_FORMATS:
            day_minutes = DAY_MINUTES if predecessor.calendar == ELAPSED else self.day_minutes
            minutes = lag / 100 * predecessor.duration * day_minutes
        else:
            minutes = lag / 10

        if lag_format in ELAPSED_FORMATS:
            successor.links.append(Link(predecessor.id, kind, minutes / DAY_MINUTES, ELAPSED))
            return
        # A lag counts on the successor's own calendar, and never on that of its resources.
        uid = successor_row.text("CalendarUID")
        calendar = self.calendar_name(uid, ()) if uid in self.calendars else self.listing.calendars[0].name
        successor.links.append(Link(predecessor.id, kind, minutes / self.day_minutes, calendar))

    # Resources, and what is left

    def _assigned(self, row: Record) -> list[tuple[Element, Element | None]]:
        """Return a task's assignments, each with its resource. It may have one without a resource, for its splits."""
        assignments = self.assignments.get(row.text("UID"), ())
        return [(element, self.resources.get(element.record.text("ResourceUID"))) for element in assignments]

    def _assign(self, task: Task, element: Element) -> None:
        row = element.record
        for assignment, resource in self._assigned(row):
            if task.kind is Kind.WORK and (resource is None or does_work(resource.record)):
                task.assignments.append(self._assignment(task, row, assignment, resource))
        cost = self._own_cost(task, element)
        stated_total = row.number("Cost", signed=True) / 100
        charge(task, Cost(stated_total or cost.total, cost.fixed), self.listing.notes)

    def _assign_to_summary(self, task: Task, element: Element) -> None:
        """Its field Cost takes in the tasks under it, and is of no use here."""
        if self.listing.program != TASKJUGGLER:
            charge(task, self._own_cost(task, element), self.listing.notes)
        resources = [resource.record for _, resource in self._assigned(element.record) if resource]
        if any(does_work(resource) and resource.text("UID") != _UNASSIGNED for resource in resources):
            self.listing.notes.leave_out("resources on summary tasks give a cost, but limit nothing", task.id)

    def _own_cost(self, task: Task, element: Element) -> Cost:
        pairs = self._assigned(element.record)
        assigned = [(assignment.record, resource.record) for assignment, resource in pairs if resource]
        return self.money.own_cost(element, assigned, task.duration * self.day_minutes)

    def _assign_bookings(self, task: Task, row: Record) -> None:
        """TaskJuggler gives every assignment the same cost and no work. Only the hours that it books are real."""
        for assignment, resource in self._assigned(row):
            minutes = timephased_minutes(assignment)
            if resource and minutes and task.duration:
                charge(task, Cost(minutes / 60 * resource.record.number("StandardRate")), self.listing.notes)
                uid = resource.record.text("UID")
                name = self.crews.name_of(uid, resource.record.text("Name"), availability_of(resource))
                mean_units = minutes / self.day_minutes / task.duration
                task.assignments.append(Assignment(name, min(mean_units, assignment.record.number("Units", default=1))))

    def _assignment(self, task: Task, row: Record, element: Element, resource: Element | None) -> Assignment:
        units = element.record.number("Units", default=1, signed=True)
        name = None
        calendar = None
        if resource:
            uid = resource.record.text("UID")
            if uid != _UNASSIGNED and units > 0:
                name = self.crews.name_of(uid, resource.record.text("Name"), availability_of(resource))
            of_task, of_resources = self._calendar_uids(row)
            if len(of_resources) > 1 and task.calendar != ELAPSED:
                calendar = self.calendar_name(of_task, (resource.record.text("CalendarUID"),))
        if name and element.record.text("WorkContour") not in ("", FLAT, CONTOURED):
            self.listing.notes.assume("work that follows a contour was spread evenly", task.id)
        windows = windows_of(element, self.day_minutes)
        return Assignment(name, units, windows, whole_work(element.record, self.day_minutes), calendar)

    def _name_unused_fields(self) -> None:
        root = self.root
        for fields, elements in (
            (mspdi_fields.PROJECT, [root]),
            (mspdi_fields.CALENDAR, root.find("Calendars", "Calendar")),
            (mspdi_fields.TASK, self.elements),
            (mspdi_fields.LINK, root.find("Tasks", "Task", "PredecessorLink")),
            (mspdi_fields.RESOURCE, self.resources.values()),
            (mspdi_fields.ASSIGNMENT, root.find("Assignments", "Assignment")),
        ):
            fields.name_the_others((element.outline for element in elements), self.listing.notes)


def _is_blank_row(row: Record) -> bool:
    return row.flag("IsNull") or not (row.text("Name") or row.text("Duration") or row.text("Start"))


def _date(row: Record, end: str) -> datetime | None:
    """Return a task's "Start" or "Finish". Some writers give only the manual or the actual date."""
    return row.moment(end) or row.moment(f"Manual{end}") or row.moment(f"Actual{end}")


def _last_deadline(listing: TaskList) -> When | None:
    """A deadline on what finishes last is the project's."""
    finish = max((task.finish for task in listing.work if task.finish), default=None)
    last_tasks = [task for task in listing.work if finish and task.finish == finish]
    rules = (Constraint.FINISH_BY, Constraint.DEADLINE)
    return max((when for task in last_tasks for rule, when in task.constraints if rule in rules), default=None)
