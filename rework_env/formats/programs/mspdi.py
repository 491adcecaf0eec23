"""MS Project XML (MSPDI)."""

import functools
import re

from rework_env.formats.programs.assignments import Assignments
from rework_env.formats.programs.calendars import CalendarShelf, dates_of_interest, when_all_work, when_any_works
from rework_env.formats.programs.mspdi_calendars import Calendars
from rework_env.formats.programs.records import Record, unused_name
from rework_env.formats.programs.xml import Element
from rework_env.formats.tasks.outline import nest_by_level
from rework_env.formats.tasks.task_list import FINISH_ON, START_ON, Actuals, Constraint, Kind, Task, TaskList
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
_NUMBER = r"(\d{1,12}(?:\.\d+)?)"
_DURATION = re.compile(rf"P(?:0Y)?(?:0M)?(?:{_NUMBER}D)?T?(?:{_NUMBER}H)?(?:{_NUMBER}M)?(?:{_NUMBER}S)?")
_WORK_RESOURCE = "1"


def read(root: Element, name: str, program: str = "MS Project XML") -> TaskList:
    return _Reader(root, TaskList(root.record.text("Title") or name, program)).read()


class _Reader:
    def __init__(self, root: Element, listing: TaskList) -> None:
        self.root, self.project, self.listing = root, root.record, listing
        self.elements = [each for each in root.find("Tasks", "Task") if not _is_blank_row(each.record)]
        self.resources = {each.record.text("UID"): each for each in root.find("Resources", "Resource")}
        self.assignments: dict[str, list[Record]] = {}
        for each in root.find("Assignments", "Assignment"):
            if each.record.text("ResourceUID") in self.resources:
                self.assignments.setdefault(each.record.text("TaskUID"), []).append(each.record)
        dates = [each.record.moment(name) for each in self.elements for name in ("Start", "Finish")]
        listing.start = self.project.moment("StartDate") or min(filter(None, dates), default=None)
        span = dates_of_interest([listing.start, *dates])
        self.calendars = Calendars(root, span)
        self.shelf = CalendarShelf(listing, self.calendars.hours(self.project.text("CalendarUID") or "1"), span)
        self.day_minutes, self.crews = listing.day_minutes, Assignments(listing)
        self.calendar_name = functools.cache(self._calendar_name)

    def read(self) -> TaskList:
        listing, tasks, levels, ids = self.listing, dict[str, Task](), [], set[str]()
        listing.data_date, listing.infers_data_date = self.project.moment("StatusDate"), True
        for element in self.elements:
            row = element.record
            if row.text("UID") == "0" and row.text("OutlineLevel") == "0" and len(self.elements) > 1:
                listing.due_date = row.moment("Deadline")  # this is the summary of the whole project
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
        listing.due_date = listing.due_date or _last_deadline(listing)
        if not any(task.done for task in listing.tasks):
            listing.data_date = None  # MS Project moves no work for a status date, so it alone says nothing
        return listing

    def _task(self, row: Record, key: str) -> Task:
        task = Task(key, row.text("Name"), [row.place], start=row.moment("Start"), finish=row.moment("Finish"))
        if not row.flag("Active", True):
            task.kind = Kind.INACTIVE
        task.calendar = self._calendar_of(row)
        task.modes = [Mode(self._days(row, "Duration", task.calendar) or 0)]
        constraint, when = row.text("ConstraintType"), row.moment("ConstraintDate")
        rules = row.choice("ConstraintType", _CONSTRAINTS, "0")
        is_by_hand = row.flag("Manual") or row.flag("ExternalTask")
        task.constraints = [(rule, when) for rule in rules if when and not is_by_hand]
        task.constraints += [(Constraint.FINISH_BY, deadline) for deadline in [row.moment("Deadline")] if deadline]
        is_capped = bool({Constraint.START_BY, Constraint.FINISH_BY} & set(rules)) and self.project.flag(
            "HonorConstraints", True
        )
        task.holds_start, task.overrules_links = is_by_hand, is_by_hand or is_capped
        if constraint == _AS_LATE_AS_POSSIBLE and not row.flag("Summary") and not is_by_hand:
            task.holds_start = True
            self.listing.notes.assume("tasks as late as possible keep the start that the file has", key)
        if row.number("LevelingDelay", signed=True):
            task.oddity = "MS Project's levelling has delayed it"
            self.listing.notes.leave_out("levelling delays were left out, as the planner levels anew", key)
        share, began = row.number("PercentComplete") / 100, row.moment("ActualStart")
        if (share or began) and not row.flag("Summary"):
            remaining = self._days(row, "RemainingDuration", task.calendar)
            task.done = Actuals(
                min(share, 1), began, row.moment("ActualFinish"), remaining or None, row.moment("Resume")
            )
        return task

    def _days(self, row: Record, name: str, calendar: str | None) -> float | None:
        minutes = _minutes(row, name)
        return None if minutes is None else minutes / (DAY_MINUTES if calendar == ELAPSED else self.day_minutes)

    def _calendar_of(self, row: Record) -> str | None:
        if row.number("DurationFormat", signed=True) % _ESTIMATED in _ELAPSED_FORMATS:
            return ELAPSED
        own = row.text("CalendarUID") if row.text("CalendarUID") in self.calendars else ""
        workers = [
            self.resources[each.text("ResourceUID")].record for each in self.assignments.get(row.text("UID"), ())
        ]
        theirs = {each.text("CalendarUID") for each in workers if each.text("Type") in ("", _WORK_RESOURCE)}
        if (own and row.flag("IgnoreResourceCalendar")) or not all(key in self.calendars for key in theirs):
            theirs = set()
        return self.shelf.for_task(self.calendar_name(own, tuple(sorted(theirs)))) if own or theirs else None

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
        assignments = self.assignments.get(row.text("UID"), [])
        if is_summary:
            if assignments or row.number("FixedCost", signed=True):
                self.listing.notes.leave_out("resources and costs on summary tasks were left out", task.id)
            return
        cost = row.number("FixedCost", signed=True) / 100  # money is kept in hundredths
        for assignment in assignments:
            element = self.resources[assignment.text("ResourceUID")]
            resource, units = element.record, assignment.number("Units", 1, signed=True)
            is_work = resource.text("Type") in ("", _WORK_RESOURCE) and not resource.flag("IsCostResource")
            amount = (
                (_minutes(assignment, "Work") or units * task.duration * self.day_minutes) / 60 if is_work else units
            )
            by_rate = (
                amount * resource.number("StandardRate", signed=True) + resource.number("CostPerUse", signed=True) / 100
            )
            cost += assignment.number("Cost", 100 * by_rate, signed=True) / 100
            if is_work and units > 0 and task.kind is Kind.WORK and resource.text("UID") != "0":
                periods = element.find("AvailabilityPeriods", "AvailabilityPeriod")
                if len({each.record.text("AvailableUnits") for each in periods}) > 1:
                    self.listing.notes.assume("changes of capacity over time were left out", resource.text("Name"))
                self.crews.assign(
                    task, resource.text("UID"), resource.text("Name"), units, resource.number("MaxUnits", 1)
                )
        self.crews.charge(task, row.number("Cost", signed=True) / 100 or cost)


def _is_blank_row(row: Record) -> bool:
    return row.flag("IsNull") or not (row.text("Name") or row.text("Duration") or row.text("Start"))


def _minutes(row: Record, name: str) -> float | None:
    if not row.text(name):
        return None
    if not (found := _DURATION.fullmatch(row.text(name))):
        raise row.refuse(name, "a duration such as PT8H0M0S")
    days, hours, minutes, seconds = (float(part or 0) for part in found.groups())
    return days * DAY_MINUTES + hours * 60 + minutes + seconds / 60


def _last_deadline(listing: TaskList) -> When | None:
    """A deadline on what finishes last is the project's."""
    finish = max((task.finish for task in listing.work if task.finish), default=None)
    last = [task for task in listing.work if finish and task.finish == finish]
    return max((when for task in last for rule, when in task.constraints if rule is Constraint.FINISH_BY), default=None)
