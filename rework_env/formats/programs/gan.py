"""GanttProject's .gan."""

from collections.abc import Iterator
from contextlib import suppress
from datetime import date, datetime

from rework_env.formats.programs.assignments import Crews
from rework_env.formats.programs.calendars import CalendarShelf, Hours, dates_of_interest
from rework_env.formats.programs.fields import Fields
from rework_env.formats.programs.records import Record
from rework_env.formats.programs.xml import Element
from rework_env.formats.tasks.outline import ancestors
from rework_env.formats.tasks.task_list import Actuals, Assignment, Constraint, Task, TaskList
from rework_env.formats.tasks.workdays import Workdays
from rework_env.model import limits
from rework_env.model.calendar import OFFICE_HOURS, WEEKDAYS
from rework_env.model.parts import Link, Mode

_LINK_TYPES = {"1": "SS", "2": "FS", "3": "FF", "4": "SF"}
_DATE_TYPES = {"": "", "HOLIDAY": "", "WORKING_DAY": OFFICE_HOURS}  # a NEUTRAL date is only a remark
_TASK = Fields(
    "tasks",
    used="""
        id name meeting start duration complete thirdDate thirdDate-constraint cost-manual-value cost-calculated depend
        task
    """,
    no_bearing="uid color shape expand notes webLink project customproperty",
    usual={"priority": "1"},
)
_RESOURCE = Fields("resources", used="id name rate", no_bearing="function contacts phone custom-property")
_ALLOCATION = Fields("allocations", used="task-id resource-id load", no_bearing="function responsible")


def read(root: Element, name: str) -> TaskList:
    listing = TaskList(root.record.text("name") or name, "GanttProject", infers_data_date=True)
    nested = [pair for tasks in root.find("tasks") for pair in _nested(tasks, None)]
    listing.tasks = [_task(element, parent) for element, parent in nested]
    starts = [task.start for task in listing.tasks if task.start]
    listing.start, dates = min(starts, default=None), dates_of_interest(starts)
    CalendarShelf(listing, _hours(root, dates), dates)
    workdays, by_id = Workdays(listing, listing.start), {task.id: task for task in listing.tasks}
    for task in listing.tasks:
        if task.start:
            task.start = workdays.as_date(workdays.shifted(task.start, 0, None))
            task.finish = workdays.as_date(workdays.shifted(task.start, task.duration, None, ending=task.duration > 0))
    _read_links(listing, [element for element, _ in nested], by_id)
    _read_allocations(listing, root, by_id, {element.record.text("id"): element.record for element, _ in nested})
    if any(root.find("vacations", "vacation")):
        listing.notes.leave_out("resources' days off were left out, as GanttProject's own dates leave them out")
    _TASK.name_the_others((element.outline for element, _ in nested), listing.notes)
    _RESOURCE.name_the_others((each.outline for each in root.find("resources", "resource")), listing.notes)
    _ALLOCATION.name_the_others((each.outline for each in root.find("allocations", "allocation")), listing.notes)
    return listing


def _nested(element: Element, parent: str | None) -> Iterator[tuple[Element, str | None]]:
    for child in element.find("task"):
        yield child, parent
        yield from _nested(child, child.record.text("id"))


def _task(element: Element, parent: str | None) -> Task:
    row = element.record
    days = 0 if row.flag("meeting") else row.number("duration")
    if days > limits.MAX_DURATION:
        raise row.refuse("duration", f"within the limit of {limits.MAX_DURATION:,} days")
    task = Task(
        row.text("id"), row.text("name"), [row.place], parent=parent, modes=[Mode(days)], start=row.moment("start")
    )
    if row.flag("thirdDate-constraint") and (earliest := row.moment("thirdDate")):
        task.constraints.append((Constraint.START_AFTER, earliest))
    if share := row.number("complete") / 100:
        task.done = Actuals(min(share, 1), remaining=max(1, round(days * (1 - share))))  # it counts in whole days
    return task


def _hours(root: Element, dates: tuple[date, date]) -> Hours:
    week = next(root.find("calendars", "day-types", "default-week"), None)
    days_off = week.record if week else Record(0, {"sat": "1", "sun": "1"})
    shown_only = any(each.record.flag("value") for each in root.find("calendars", "day-types", "only-show-weekends"))
    hours = Hours("Standard", {day: OFFICE_HOURS for day in WEEKDAYS if shown_only or not days_off.flag(day)})
    for row in (each.record for each in root.find("calendars", "date") if each.record.text("type") in _DATE_TYPES):
        years = [int(row.number("year"))] if row.text("year") else range(dates[0].year, dates[1].year + 1)
        for year in years:
            with suppress(ValueError, OverflowError):  # 29 February, in most years
                hours.exceptions[date(year, int(row.number("month")), int(row.number("date")))] = _DATE_TYPES[
                    row.text("type")
                ]
    return hours


def _read_links(listing: TaskList, elements: list[Element], by_id: dict[str, Task]) -> None:
    """A link stands on its predecessor. A strong one places the successor; any other task stays where it was put."""
    placed = set()
    for element in elements:
        for row in (each.record for each in element.find("depend")):
            if row.text("id") not in by_id:
                raise row.refuse("id", "a task of this file")
            kind, lag = row.choice("type", _LINK_TYPES, "2"), row.number("difference", signed=True)
            by_id[row.text("id")].links.append(Link(element.record.text("id"), kind, lag))
            if row.text("hardness") != "Rubber":
                placed.add(row.text("id"))
    summaries = {task.parent for task in listing.tasks}  # which take their dates from their tasks
    for task in (task for task in listing.tasks if task.id not in summaries and task.id not in placed):
        is_pulled = any(each.id in placed and each.start == task.start for each in ancestors(task, by_id))
        task.holds_start = not is_pulled and task.start is not None and task.start > _first_start(listing)


def _first_start(listing: TaskList) -> datetime:
    return (listing.start or datetime.min).replace(hour=23)


def _read_allocations(listing: TaskList, root: Element, by_id: dict[str, Task], rows: dict[str, Record]) -> None:
    crews, parents = Crews(listing), {task.parent for task in listing.tasks}
    resources = {each.record.text("id"): each for each in root.find("resources", "resource")}
    for row in (each.record for each in root.find("allocations", "allocation")):
        task, resource = by_id.get(row.text("task-id")), resources.get(row.text("resource-id"))
        if task is None or resource is None:
            listing.notes.leave_out("allocations of unknown tasks or resources were left out", row.place)
        elif task.id in parents:
            listing.notes.leave_out("resources on summary tasks were left out", task.id)
        else:
            load = row.number("load", 100) / 100
            daily_rate = sum(each.record.number("value") for each in resource.find("rate"))
            name = crews.name_of(row.text("resource-id"), resource.record.text("name"), [(datetime.min, 1)])
            task.assignments.append(Assignment(name, load))
            if rows[task.id].flag("cost-calculated", True):
                crews.charge(task, load * daily_rate * task.duration)
    for key, row in rows.items():
        cost = 0 if row.flag("cost-calculated", True) else row.number("cost-manual-value", signed=True)
        if key not in parents:
            crews.charge(by_id[key], cost)
        elif cost:
            listing.notes.leave_out("fixed costs on summary tasks were left out", f"{key} ({cost:,.2f})")
