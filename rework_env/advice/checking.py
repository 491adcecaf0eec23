"""Whether a project was read as its program sees it: our early dates against the file's, and what looks amiss."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime

from rework_env.formats.tasks.task_list import Task, TaskList
from rework_env.formats.tasks.workdays import Workdays
from rework_env.model.project import Project
from rework_env.model.resource_use import resource_use
from rework_env.model.schedule import ScheduledActivity
from rework_env.model.timeline import last_worked


@dataclass(frozen=True)
class Difference:
    id: str
    ours: tuple[date | None, date | None]  # the start and the finish
    theirs: tuple[date | None, date | None]
    reason: str


@dataclass(frozen=True)
class DateCheck:
    """Of the work that has not started, and for which the file has dates."""

    compared: int
    differences: list[Difference]  # in the order of the links, so the first is no consequence of another


@dataclass(frozen=True)
class Overbooking:
    resource: str
    capacity: float
    peak: float
    first_instant: int


def compare_dates(project: Project, listing: TaskList, early: Sequence[ScheduledActivity]) -> DateCheck:
    if not any(task.finish for task in listing.work):
        return DateCheck(0, [])
    tasks, workdays = listing.work, Workdays(listing, project.start_date)
    compared, differences, moved = 0, [], set[int]()
    for index in project.order:
        task, row = tasks[index], early[index]
        if task.done or task.start is None or task.finish is None or row.starts_at is None:
            continue
        compared += 1
        finish = last_worked(task.finish) if task.finish > task.start else task.finish.date()
        ours, theirs = (row.start_date, row.finish_date), (task.start.date(), finish)
        gaps = (task.start, row.starts_at), (task.finish, row.finishes_at or row.starts_at)
        if ours != theirs and any(workdays.days_between(*gap, task.calendar) for gap in gaps):
            follows = not moved.isdisjoint(project.predecessors[index])
            reason = "a predecessor differs" if follows else _likely_reason(project, task, row.starts_at, workdays)
            differences.append(Difference(task.id, ours, theirs, reason))
            moved.add(index)
    return DateCheck(compared, differences)


def _likely_reason(project: Project, task: Task, our_start: datetime, workdays: Workdays) -> str:
    assert task.start is not None
    assert task.finish is not None
    span = workdays.days_between(task.start, task.finish, task.calendar)
    if task.oddity:
        return task.oddity
    if project.status and workdays.days_between(task.start, project.status.at or project.status.day, task.calendar) > 0:
        return "the file leaves work that has not started before the day of the status"
    if abs(span - task.duration) > 0.05:
        return "its dates in the file do not fit its duration: it is split, or works on a calendar that the file lacks"
    if task.start > our_start:
        return "the file has it later than its links and constraints ask: it was levelled, or not scheduled again"
    return "the file has it earlier than its links allow: it was moved by hand, or not scheduled again"


def unlinked(project: Project) -> list[str]:
    linked = {index for own in project.predecessors for index in own}
    alone = (index for index, own in enumerate(project.predecessors) if not own and index not in linked)
    return [project.activities[index].id for index in alone] if len(project.activities) > 1 else []


def overbookings(project: Project, rows: Sequence[ScheduledActivity], today: int) -> list[Overbooking]:
    """From an instant on. The worst first."""
    found, use = [], resource_use(project, rows)
    for resource in project.resources:
        ahead = [(max(begin, today), units) for begin, end, units in use.get(resource.name, []) if end > today]
        if over := [(begin, units) for begin, units in ahead if units > resource.capacity]:
            found.append(Overbooking(resource.name, resource.capacity, max(units for _, units in over), over[0][0]))
    return sorted(found, key=lambda each: -each.peak / (each.capacity or 1))
