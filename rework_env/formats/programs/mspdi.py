"""MS Project XML (MSPDI)."""

import functools

from rework_env.formats.programs import mspdi_fields
from rework_env.formats.programs.assignments import Crews
from rework_env.formats.programs.calendars import CalendarShelf, dates_of_interest, when_all_work, when_any_works
from rework_env.formats.programs.mspdi_calendars import Calendars
from rework_env.formats.programs.mspdi_resources import (
    CONTOURED,
    FLAT,
    availability_of,
    cost_of,
    does_work,
    minutes_of,
    whole_work,
    windows_of,
)
from rework_env.formats.programs.records import Record, unused_name
from rework_env.formats.programs.xml import Element
from rework_env.formats.tasks.outline import nest_by_level
from rework_env.formats.tasks.task_list import (
    FINISH_ON,
    START_ON,
    Actuals,
    Assignment,
    Constraint,
    Kind,
    Task,
    TaskList,
)
from rework_env.model.calendar import DAY_MINUTES, ELAPSED
from rework_env.model.parts import Link, Mode, When

LINK_TYPES = {"0": "FF", "1": "FS", "2": "SF", "3": "SS"}
_AS_LATE_AS_POSSIBLE = "1"
_CONSTRAINTS: dict[str, tuple[Constraint, ...]] = {
    "0": (),
    _AS_LATE_AS_POSSIBLE: (),
    "2": START_ON,
    "3": FINISH_ON,
    "4": (Constraint.START_AFTER,),
    "5": (Constraint.START_BY,),
    "6": (Constraint.FINISH_AFTER,),
    "7": (Constraint.FINISH_BY,),
}
# Formats of durations and lags. An estimate, shown with "?", has 32 added.
_ELAPSED_FORMATS, _PERCENT_FORMATS, _ESTIMATED = (4, 6, 8, 10, 12, 20), (19, 20), 32


def read(root: Element, name: str, program: str = "MS Project XML") -> TaskList:
    return _Reader(root, TaskList(root.record.text("Title") or name, program)).read()


class _Reader:
    def __init__(self, root: Element, listing: TaskList) -> None:
        self.root, self.project, self.listing = root, root.record, listing
        self.elements = [each for each in root.find("Tasks", "Task") if not _is_blank_row(each.record)]
        self.resources = {each.record.text("UID"): each for each in root.find("Resources", "Resource")}
        self.assignments: dict[str, list[Element]] = {}
        for each in root.find("Assignments", "Assignment"):
            self.assignments.setdefault(each.record.text("TaskUID"), []).append(each)
        dates = [each.record.moment(name) for each in self.elements for name in ("Start", "Finish")]
        listing.start = self.project.moment("StartDate") or min(filter(None, dates), default=None)
        span = dates_of_interest([listing.start, *dates])
        self.calendars = Calendars(root, span)
        self.shelf = CalendarShelf(listing, self.calendars.hours(self.project.text("CalendarUID") or "1"), span)
        self.day_minutes, self.crews = listing.day_minutes, Crews(listing)
        self.calendar_name = functools.cache(self._calendar_name)

    def read(self) -> TaskList:
        listing, tasks, levels, ids = self.listing, dict[str, Task](), [], set[str]()
        listing.data_date, listing.infers_data_date = self.project.moment("StatusDate"), True
        listing.shows_splits = True
        for element in self.elements:
            row = element.record
            if row.text("UID") == "0" and row.text("OutlineLevel") == "0" and len(self.elements) > 1:
                listing.due_date = row.moment("Deadline")  # this is the summary of the whole project
                self._name_what_a_summary_holds(row, "the project's own")
                continue
            task = tasks[row.text("UID")] = self._task(row, unused_name(row.text("ID") or row.text("UID"), ids))
            ids.add(task.id)
            levels.append((task, int(row.number("OutlineLevel", 1))))
        nest_by_level(levels)
        listing.tasks, parents = [task for task, _ in levels], {task.parent for task, _ in levels}
        for element in self.elements:
            if task_here := tasks.get(element.record.text("UID")):
                links = (
                    self._link(each.record, task_here, element.record, tasks)
                    for each in element.find("PredecessorLink")
                )
                task_here.links = list(filter(None, links))
                self._assign(task_here, element.record, task_here.id in parents)
        self._name_unused_fields()
        listing.due_date = listing.due_date or _last_deadline(listing)
        if not any(task.done for task in listing.tasks):
            listing.data_date = None  # MS Project moves no work for a status date, so it alone says nothing
        return listing

    def _task(self, row: Record, key: str) -> Task:
        task = Task(key, row.text("Name"), [row.place], start=row.moment("Start"), finish=row.moment("Finish"))
        if not row.flag("Active", True):
            task.kind = Kind.INACTIVE
        if row.flag("ExternalTask"):
            task.kind, where = Kind.EXTERNAL, row.text("ExternalTaskProject") or "another file"
            self.listing.notes.leave_out("external tasks are work of other projects", f"{key} (in {where})")
        elif row.flag("IsSubproject"):
            message = "the tasks and resources of subprojects are in other files, and were not read"
            self.listing.notes.leave_out(message, f"{key} (in {row.text('SubprojectName') or 'another file'})")
        task.calendar = self._calendar_of(row)
        task.modes = [Mode(self._days(row, "Duration", task.calendar) or 0)]
        constraint, when = row.text("ConstraintType"), row.moment("ConstraintDate")
        rules = row.choice("ConstraintType", _CONSTRAINTS, "0")
        is_by_hand = row.flag("Manual")
        task.constraints = [(rule, when) for rule in rules if when and not is_by_hand]
        task.constraints += [(Constraint.DEADLINE, deadline) for deadline in [row.moment("Deadline")] if deadline]
        is_capped = bool({Constraint.START_BY, Constraint.FINISH_BY} & set(rules)) and self.project.flag(
            "HonorConstraints", True
        )
        task.holds_start, task.overrules_links = is_by_hand, is_by_hand or is_capped
        task.as_late_as_possible = constraint == _AS_LATE_AS_POSSIBLE and not is_by_hand
        if row.number("LevelingDelay", signed=True):
            task.oddity = "MS Project's levelling has delayed it"
            self.listing.notes.leave_out("levelling delays were left out, as the planner levels anew", key)
        share, began = row.number("PercentComplete") / 100, row.moment("ActualStart")
        if (share or began) and (row.flag("IsSubproject") or not row.flag("Summary")):
            remaining = self._days(row, "RemainingDuration", task.calendar)
            task.done = Actuals(min(share, 1), began, row.moment("ActualFinish"), remaining or None)
            if resumes := row.moment("Resume"):
                task.done.stopped, task.done.resumes, task.done.remaining_from = row.moment("Stop"), resumes, resumes
        return task

    def _days(self, row: Record, name: str, calendar: str | None) -> float | None:
        minutes = minutes_of(row, name)
        return None if minutes is None else minutes / (DAY_MINUTES if calendar == ELAPSED else self.day_minutes)

    def _calendar_of(self, row: Record) -> str | None:
        if row.number("DurationFormat", signed=True) % _ESTIMATED in _ELAPSED_FORMATS:
            return ELAPSED
        own, theirs = self._calendar_keys(row)
        return self.shelf.for_task(self.calendar_name(own, theirs)) if own or theirs else None

    def _calendar_keys(self, row: Record) -> tuple[str, tuple[str, ...]]:
        """The task's own, and those of its resources that count."""
        own = row.text("CalendarUID") if row.text("CalendarUID") in self.calendars else ""
        workers = [resource.record for _, resource in self._assigned(row) if resource and does_work(resource.record)]
        theirs = {each.text("CalendarUID") for each in workers}
        if (own and row.flag("IgnoreResourceCalendar")) or not all(key in self.calendars for key in theirs):
            theirs = set()
        return own, tuple(sorted(theirs))

    def _assigned(self, row: Record) -> list[tuple[Element, Element | None]]:
        """Each with its resource. A task that has none may still have an assignment, for its splits."""
        assignments = self.assignments.get(row.text("UID"), ())
        return [(each, self.resources.get(each.record.text("ResourceUID"))) for each in assignments]

    def _calendar_name(self, own: str, of_resources: tuple[str, ...]) -> str:
        """A task goes on while its own calendar and that of any of its resources allow."""
        layers = [self.calendars.hours(own)] if own else []
        layers += [when_any_works([*map(self.calendars.hours, of_resources)])] if of_resources else []
        both = when_all_work(layers)
        return self.shelf.name_of(both if any(both.week.values()) else layers[0])

    def _link(self, row: Record, later: Task, later_row: Record, tasks: dict[str, Task]) -> Link | None:
        earlier = tasks.get(row.text("PredecessorUID"))
        if earlier is None:
            self.listing.notes.leave_out("links from tasks that are not in the file were left out", later.id)
            return None
        unit, lag = row.number("LagFormat", signed=True) % _ESTIMATED, row.number("LinkLag", signed=True)
        if unit in _PERCENT_FORMATS:
            minutes = lag / 100 * earlier.duration * (DAY_MINUTES if earlier.calendar == ELAPSED else self.day_minutes)
        else:
            minutes = lag / 10
        kind = row.choice("Type", LINK_TYPES, "1")
        if unit in _ELAPSED_FORMATS:
            return Link(earlier.id, kind, minutes / DAY_MINUTES, ELAPSED)
        # A lag counts on the successor's own calendar, and never on that of its resources.
        own = later_row.text("CalendarUID")
        calendar = self.calendar_name(own, ()) if own in self.calendars else self.listing.calendars[0].name
        return Link(earlier.id, kind, minutes / self.day_minutes, calendar)

    def _assign(self, task: Task, row: Record, is_summary: bool) -> None:
        if is_summary:
            self._name_what_a_summary_holds(row, task.id)
            return
        cost = row.number("FixedCost", signed=True) / 100
        for assignment, resource in self._assigned(row):
            if resource:
                cost += cost_of(assignment.record, resource.record, task.duration * self.day_minutes)
            if task.kind is Kind.WORK and (resource is None or does_work(resource.record)):
                task.assignments.append(self._assignment(task, row, assignment, resource))
        self.crews.charge(task, row.number("Cost", signed=True) / 100 or cost)

    def _assignment(self, task: Task, row: Record, element: Element, resource: Element | None) -> Assignment:
        units, name, calendar = element.record.number("Units", 1, signed=True), None, None
        if resource and resource.record.text("UID") != "0" and units > 0:
            name = self.crews.name_of(
                resource.record.text("UID"), resource.record.text("Name"), availability_of(resource)
            )
        own, theirs = self._calendar_keys(row)
        if resource and len(theirs) > 1 and task.calendar != ELAPSED:
            calendar = self.calendar_name(own, (resource.record.text("CalendarUID"),))
        if name and element.record.text("WorkContour") not in ("", FLAT, CONTOURED):
            self.listing.notes.assume("work that follows a contour was spread evenly", task.id)
        windows = windows_of(element, self.day_minutes)
        return Assignment(name, units, windows, whole_work(element.record, self.day_minutes), calendar)

    def _name_what_a_summary_holds(self, row: Record, key: str) -> None:
        if cost := row.number("FixedCost", signed=True) / 100:
            self.listing.notes.leave_out("fixed costs on summary tasks were left out", f"{key} ({cost:,.2f})")
        if any(resource and resource.record.text("UID") != "0" for _, resource in self._assigned(row)):
            self.listing.notes.leave_out("resources on summary tasks were left out, with their costs", key)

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
            fields.name_the_others((each.outline for each in elements), self.listing.notes)


def _is_blank_row(row: Record) -> bool:
    return row.flag("IsNull") or not (row.text("Name") or row.text("Duration") or row.text("Start"))


def _last_deadline(listing: TaskList) -> When | None:
    """A deadline on what finishes last is the project's."""
    finish = max((task.finish for task in listing.work if task.finish), default=None)
    last = [task for task in listing.work if finish and task.finish == finish]
    rules = Constraint.FINISH_BY, Constraint.DEADLINE
    return max((when for task in last for rule, when in task.constraints if rule in rules), default=None)
