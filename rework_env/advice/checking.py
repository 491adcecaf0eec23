"""Whether a project was read as its program sees it: our early dates against the file's, and what looks amiss."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime
from itertools import pairwise
from typing import NamedTuple

from rework_env.formats.tasks.task_list import Actuals, Task, TaskList
from rework_env.formats.tasks.workdays import Workdays
from rework_env.model.capacity import Steps, capacity_at, capacity_steps
from rework_env.model.lowering.lift import early_schedule_around
from rework_env.model.project import Project
from rework_env.model.resource_use import Load, resource_use
from rework_env.model.schedule import ScheduledActivity
from rework_env.model.timeline import last_worked

_SAME_LENGTH = 0.05  # days; a file's dates are rounded to the minute, and its durations to a tenth of one

DateSpan = tuple[date | None, date | None]
"""The dates of an activity's first and last work."""


@dataclass(frozen=True)
class Difference:
    """An activity whose early dates are not those of the file.

    Attributes:
        id: The activity's id.
        ours: Its early dates, as we work them out.
        theirs: The dates that the file shows.
        reason: What we can see of the cause.
    """

    id: str
    ours: DateSpan
    theirs: DateSpan
    reason: str


@dataclass(frozen=True)
class DateCheck:
    """Our early dates against the file's.

    Attributes:
        compared: How many activities have not finished, and have dates in the file.
        differences: In the order of the links, so the first is no consequence of another.
    """

    compared: int
    differences: list[Difference]


@dataclass(frozen=True)
class Overbooking:
    """A resource of which a schedule needs more than there is.

    Attributes:
        resource: Its name.
        capacity: Its capacity at the time of the peak.
        peak: The units in use when it is furthest over its capacity.
        first_instant: When it is first over it.
        days_of_excess: How long the resource would need for the work that is over its capacity.
    """

    resource: str
    capacity: float
    peak: float
    first_instant: int
    days_of_excess: float


class _Overload(NamedTuple):
    """A stretch of instants in which a resource is over its capacity."""

    begin: int
    end: int
    units: float
    capacity: float


def compare_dates(project: Project, listing: TaskList, early: Sequence[ScheduledActivity]) -> DateCheck:
    """Compare the early dates of a project with those of the task list from which it was built."""
    tasks = listing.work
    if not any(task.finish for task in tasks):
        return DateCheck(0, [])
    workdays = Workdays(listing, project.start_date)
    if listing.took_data_date:  # the file's own dates know of no such day
        fixed = {index: _own_span(project, task, task.done, workdays) for index, task in enumerate(tasks) if task.done}
        early = early_schedule_around(project, fixed).activities
    compared = 0
    differences = []
    moved: set[int] = set()
    for index in project.order:
        task = tasks[index]
        row = early[index]
        if (task.done and task.done.is_complete) or task.start is None or task.finish is None or row.starts_at is None:
            continue
        compared += 1
        our_end = row.finishes_at or row.starts_at
        our_last_day = row.finish_date
        if task.done and row.work_finish is not None:  # a link holds it; its program would put its last work off
            our_end = project.timeline.end_at(row.finish_instant)
            our_last_day = last_worked(our_end)
        their_last_day = last_day_in_file(task.start, task.finish)
        # Dates that differ with no working time between them are the same moment. The start of running work is a fact.
        is_on_other_days = our_last_day != their_last_day
        is_at_other_times = bool(workdays.days_between(task.finish, our_end, task.calendar))
        if not task.done:
            is_on_other_days |= row.start_date != task.start.date()
            is_at_other_times |= bool(workdays.days_between(task.start, row.starts_at, task.calendar))
        if is_on_other_days and is_at_other_times:
            reason = "a predecessor differs"
            if moved.isdisjoint(project.predecessors[index]):
                reason = _likely_reason(project, task, row.starts_at, workdays)
            ours = (row.start_date, our_last_day)
            differences.append(Difference(task.id, ours, (task.start.date(), their_last_day), reason))
            moved.add(index)
    return DateCheck(compared, differences)


def last_day_in_file(start: datetime | None, finish: datetime) -> date:
    """The date on which a file has a task end. Work that ends at midnight ends the day before, but no milestone."""
    return finish.date() if start is not None and finish <= start else last_worked(finish)


def _own_span(project: Project, task: Task, done: Actuals, workdays: Workdays) -> tuple[int, int]:
    """Give the first and last instant of work that has begun, if its rest follows straight on from its progress."""
    end = done.finish or task.finish or 0
    if not done.is_complete and done.remaining_from:
        days = (done.remaining or 0) + sum(part.gap for part in task.parts)
        end = workdays.shifted(done.remaining_from, days, task.calendar, ending=True)
    start = project.timeline.instant_of(done.start or task.start or 0)
    return start, max(start, project.timeline.instant_of(end, ending=True))


def _likely_reason(project: Project, task: Task, our_start: datetime, workdays: Workdays) -> str:
    assert task.start is not None
    assert task.finish is not None
    if task.oddity:
        return task.oddity
    if task.done:
        return "it is running, and its finish in the file does not follow from the work that remains after today"
    status = project.status
    if status and workdays.days_between(task.start, status.at or status.day, task.calendar) > 0:
        return "the file leaves work that has not started before the day of the status"
    span = workdays.days_between(task.start, task.finish, task.calendar)
    gaps = sum(part.gap for part in task.parts)
    if abs(span - task.duration - gaps) > _SAME_LENGTH and not task.side_by_side:
        return f"its dates in the file span {span:.4g} working days, but its duration is {task.duration:.4g}"
    if task.start > our_start:
        return "the file has it later than its links and constraints ask: it was levelled, or not scheduled again"
    return "the file has it earlier than its links allow: it was moved by hand, or not scheduled again"


def unlinked(project: Project) -> list[str]:
    """List the ids of the activities that have neither a predecessor nor a successor."""
    if len(project.activities) == 1:
        return []
    with_successors = {earlier for predecessors in project.predecessors for earlier in predecessors}
    return [
        activity.id
        for index, activity in enumerate(project.activities)
        if not project.predecessors[index] and index not in with_successors
    ]


def overbookings(project: Project, rows: Sequence[ScheduledActivity], today: int) -> list[Overbooking]:
    """List the resources that a schedule's rows overload from the instant `today` on, the worst first."""
    use = resource_use(project, rows)
    day_of = project.timeline.day_of
    found = []
    for resource in project.resources:
        if not resource.renewable:
            continue
        overloads = _overloads(use[resource.name], capacity_steps(resource, project.timeline), today)
        if not overloads:
            continue
        worst = max(overloads, key=lambda overload: overload.units - overload.capacity)
        excess_work = sum((units - room) * (day_of(end) - day_of(begin)) for begin, end, units, room in overloads)
        days_of_excess = excess_work / (resource.peak_capacity or 1)
        found.append(Overbooking(resource.name, worst.capacity, worst.units, overloads[0].begin, days_of_excess))
    return sorted(found, key=lambda overbooking: (-overbooking.days_of_excess, -overbooking.peak))


def _overloads(load: Load, steps: Steps, today: int) -> list[_Overload]:
    overloads = []
    for first, last, units in load:
        if last <= today:
            continue
        start = max(first, today)
        changes = [instant for instant, _ in steps if start < instant < last]
        for begin, end in pairwise([start, *changes, last]):
            capacity = capacity_at(steps, begin)
            if units > capacity:
                overloads.append(_Overload(begin, end, units, capacity))
    return overloads
