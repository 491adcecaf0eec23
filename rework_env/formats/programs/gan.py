"""Reading GanttProject's .gan files.

They are XML with everything in attributes. Tasks are nested as in the outline, and last whole days. A link stands on
its predecessor, as a `<depend>` that names the successor.
"""

from collections.abc import Iterator
from contextlib import suppress
from datetime import date, datetime

from rework_env.formats.programs.assignments import Availability, Crews
from rework_env.formats.programs.calendars import CalendarShelf, Hours, dates_of_interest
from rework_env.formats.programs.fields import Fields
from rework_env.formats.programs.records import Record
from rework_env.formats.programs.xml import Element
from rework_env.formats.tasks.costs import Cost, charge
from rework_env.formats.tasks.outline import ancestors
from rework_env.formats.tasks.task_list import Actuals, Assignment, Constraint, Task, TaskList
from rework_env.formats.tasks.workdays import Workdays
from rework_env.model import limits
from rework_env.model.calendar import OFFICE_HOURS, WEEKDAYS
from rework_env.model.parts import Link, Mode

_LINK_TYPES = {"1": "SS", "2": "FS", "3": "FF", "4": "SF"}
_HOURS_BY_DATE_TYPE = {"": "", "HOLIDAY": "", "WORKING_DAY": OFFICE_HOURS}  # a NEUTRAL date is only a remark
_ONE_PERSON: Availability = [(datetime.min, 1)]
_TASK = Fields(
    "tasks",
    used="""
        id uid name meeting start duration complete thirdDate thirdDate-constraint cost-manual-value cost-calculated
        depend task
    """,
    no_bearing="color shape expand notes webLink project customproperty",
    usual={"priority": "1"},
)
_RESOURCE = Fields("resources", used="id name rate", no_bearing="function contacts phone custom-property")
_ALLOCATION = Fields("allocations", used="task-id resource-id load", no_bearing="function responsible")


def read(root: Element, name: str) -> TaskList:
    """Read a document. `name` is for a project that has none."""
    listing = TaskList(root.record.text("name") or name, "GanttProject", infers_data_date=True)
    nested = [pair for tasks in root.find("tasks") for pair in _nested(tasks, None)]
    elements = [element for element, _ in nested]
    listing.tasks = [_task(element.record, parent) for element, parent in nested]
    by_id = {task.id: task for task in listing.tasks}

    starts = [task.start for task in listing.tasks if task.start]
    listing.start = min(starts, default=None)
    span = dates_of_interest(starts)
    CalendarShelf(listing, _hours(root, span), span)  # which enters the calendar in the list
    _put_dates_on_working_time(listing)
    placed_by_links = _read_links(elements, by_id)
    _hold_other_tasks(listing, by_id, placed_by_links)
    rows = {element.record.text("id"): element.record for element in elements}
    _read_allocations(listing, root, by_id, rows)
    _read_typed_costs(listing, rows)

    notes = listing.notes
    if any(root.find("vacations", "vacation")):
        notes.leave_out("resources' days off were left out, as GanttProject's own dates leave them out")
    _TASK.name_the_others((element.outline for element in elements), notes)
    _RESOURCE.name_the_others((element.outline for element in root.find("resources", "resource")), notes)
    _ALLOCATION.name_the_others((element.outline for element in root.find("allocations", "allocation")), notes)
    return listing


def _nested(element: Element, parent: str | None) -> Iterator[tuple[Element, str | None]]:
    """Return the tasks under an element in the outline's order, each with the id of its parent."""
    for child in element.find("task"):
        yield child, parent
        yield from _nested(child, child.record.text("id"))


def _task(row: Record, parent: str | None) -> Task:
    is_milestone = row.flag("meeting")
    days = 0 if is_milestone else row.number("duration")
    if days > limits.MAX_DURATION:
        raise row.refuse("duration", f"within the limit of {limits.MAX_DURATION:,} days")
    task = Task(
        id=row.text("id"),
        name=row.text("name"),
        places=[row.place],
        uid=row.text("uid"),
        parent=parent,
        modes=[Mode(days)],
        start=row.moment("start"),
    )
    if row.flag("thirdDate-constraint") and (earliest := row.moment("thirdDate")):
        task.constraints.append((Constraint.START_AFTER, earliest))
    if share := row.number("complete") / 100:
        task.done = Actuals(min(share, 1), remaining=max(1, round(days * (1 - share))))  # it counts in whole days
    return task


def _hours(root: Element, dates: tuple[date, date]) -> Hours:
    weeks = root.records("calendars", "day-types", "default-week")
    days_off = weeks[0] if weeks else Record(0, {"sat": "1", "sun": "1"})
    works_on_weekends = any(row.flag("value") for row in root.records("calendars", "day-types", "only-show-weekends"))
    hours = Hours("Standard", {day: OFFICE_HOURS for day in WEEKDAYS if works_on_weekends or not days_off.flag(day)})

    first, last = dates
    for row in root.records("calendars", "date"):
        if row.text("type") not in _HOURS_BY_DATE_TYPE:
            continue
        years = [int(row.number("year"))] if row.text("year") else range(first.year, last.year + 1)
        for year in years:
            with suppress(ValueError, OverflowError):  # 29 February, in most years
                day = date(year, int(row.number("month")), int(row.number("date")))
                hours.exceptions[day] = _HOURS_BY_DATE_TYPE[row.text("type")]
    return hours


def _put_dates_on_working_time(listing: TaskList) -> None:
    """The file gives only the day on which a task starts. Work out the time of day, and the finish."""
    workdays = Workdays(listing, listing.start)
    for task in listing.tasks:
        if task.start:
            task.start = workdays.as_date(workdays.shifted(task.start, 0, None))
            task.finish = workdays.as_date(workdays.shifted(task.start, task.duration, None, ending=task.duration > 0))


def _read_links(elements: list[Element], by_id: dict[str, Task]) -> set[str]:
    """Give each task its links. Return the ids of those that a strong link places; a "rubber" one only limits."""
    placed = set()
    for element in elements:
        for row in element.records("depend"):
            successor = by_id.get(row.text("id"))
            if successor is None:
                raise row.refuse("id", "a task of this file")
            kind = row.choice("type", _LINK_TYPES, default="2")
            successor.links.append(Link(element.record.text("id"), kind, row.number("difference", signed=True)))
            if row.text("hardness") != "Rubber":
                placed.add(successor.id)
    return placed


def _hold_other_tasks(listing: TaskList, by_id: dict[str, Task], placed_by_links: set[str]) -> None:
    """A task that no link places stays where it was put, if that is after the project's first day."""
    summaries = {task.parent for task in listing.tasks}  # which take their dates from their tasks
    for task in listing.tasks:
        if task.id in summaries or task.id in placed_by_links or task.start is None or listing.start is None:
            continue
        is_placed_by_summary = any(
            summary.id in placed_by_links and summary.start == task.start for summary in ancestors(task, by_id)
        )
        task.holds_start = not is_placed_by_summary and task.start.date() > listing.start.date()


def _read_allocations(listing: TaskList, root: Element, by_id: dict[str, Task], rows: dict[str, Record]) -> None:
    """Give each task its resources and, unless its cost is typed in, what they cost at their daily rates."""
    crews = Crews(listing)
    summaries = {task.parent for task in listing.tasks}
    resources = {element.record.text("id"): element for element in root.find("resources", "resource")}
    for row in root.records("allocations", "allocation"):
        task = by_id.get(row.text("task-id"))
        resource = resources.get(row.text("resource-id"))
        if task is None or resource is None:
            listing.notes.leave_out("allocations of unknown tasks or resources were left out", row.place)
            continue
        if task.id in summaries:
            listing.notes.leave_out("resources on summary tasks were left out", task.id)
            continue
        load = row.number("load", default=100) / 100
        name = crews.name_of(row.text("resource-id"), resource.record.text("name"), _ONE_PERSON)
        task.assignments.append(Assignment(name, load))
        if rows[task.id].flag("cost-calculated", default=True):
            daily_rate = sum(rate.number("value") for rate in resource.records("rate"))
            charge(task, Cost(load * daily_rate * task.duration), listing.notes)


def _read_typed_costs(listing: TaskList, rows: dict[str, Record]) -> None:
    """A cost that is typed in stays as it is when the task grows. That of a summary takes in the tasks under it."""
    cost_under: dict[str | None, float] = {}
    for task in reversed(listing.tasks):  # so that each summary comes after its tasks
        row = rows[task.id]
        of_its_tasks = cost_under.get(task.id, 0)
        if not row.flag("cost-calculated", default=True):
            amount = row.number("cost-manual-value", signed=True)
            if task.id in cost_under:
                amount = max(amount - of_its_tasks, 0)
            charge(task, Cost(amount, fixed=amount), listing.notes)
        cost_under[task.parent] = cost_under.get(task.parent, 0) + of_its_tasks + task.modes[0].total_cost
