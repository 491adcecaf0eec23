"""From a task list to a project: the one place where summaries, constraints, progress and ticks are settled.

A task list is in dates and minutes, as its program keeps it. A project is on ticks, the coarsest steps of time on which
all of the file falls. So everything is settled in minutes first, and `drafting.py` puts the result on ticks.
"""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from datetime import date, datetime

from rework_env.errors import ProjectError
from rework_env.formats.draft import Overrides
from rework_env.formats.files import StrPath
from rework_env.formats.holidays import with_holidays, years_spanned
from rework_env.formats.tasks.capacities import from_the_start, raise_capacities
from rework_env.formats.tasks.constraints import Limits, fix_external_links, limits_of, shorten_overruled_links
from rework_env.formats.tasks.costs import hand_down_costs
from rework_env.formats.tasks.demands import settle_demands
from rework_env.formats.tasks.drafting import Drafter
from rework_env.formats.tasks.late_tasks import with_late_tasks_held
from rework_env.formats.tasks.outline import settle_outline
from rework_env.formats.tasks.progress import data_date, settle_progress, status_of
from rework_env.formats.tasks.task_list import Constraint, Task, TaskList
from rework_env.formats.tasks.ticks import choices_of_ticks
from rework_env.formats.tasks.workdays import Workdays
from rework_env.model import limits
from rework_env.model.calendar import ELAPSED
from rework_env.model.parts import When
from rework_env.model.project import Project
from rework_env.model.timeline import Resolution, TooFineError
from rework_env.model.validation import clean_datetime


def build_project(listing: TaskList, path: StrPath, overrides: Overrides) -> Project:
    """Make the project of a task list. Its activities are the list's work, in the same order.

    Args:
        listing: It is changed on the way, and takes the notes.
        path: The file's name, for warnings.
        overrides: What the user gave in the place of the file's settings.

    Raises:
        ProjectError: The list makes no valid project.
    """
    fix_external_links(listing)
    rows = listing.tasks
    settle_outline(listing)
    limits.check_count("activities", len(listing.work), limits.MAX_ACTIVITIES)
    hand_down_costs(listing, rows)
    settle_demands(listing)
    _apply_overrides(listing, overrides)
    start = _first_date(listing, may_precede=overrides.start_date is None)
    listing.resources = [from_the_start(resource, start) for resource in listing.resources]
    raise_capacities(listing, overrides.capacities)

    workdays = Workdays(listing, start)
    today = data_date(listing, workdays)
    shorten_overruled_links(listing, workdays)
    date_limits = limits_of(listing, workdays)
    if today is not None:
        settle_progress(listing, workdays, today)

    choices = choices_of_ticks(listing, workdays, _moments(listing, today, date_limits))
    not_yet_applied = Overrides(
        penalty_per_day=overrides.penalty_per_day,
        penalty_days=overrides.penalty_days,
        currency=overrides.currency,
        capacities=overrides.capacities,
    )
    for ticks_per_day in choices:
        drafter = Drafter(listing, workdays, Resolution(ticks_per_day, listing.day_minutes))
        try:
            project = drafter.draft(start, date_limits).finish(path, not_yet_applied)
            break
        except TooFineError:
            if ticks_per_day == choices[-1]:
                raise
            listing.notes.assume("the calendars are too long to follow by the minute, so times were rounded")
    if today is not None:
        project = replace(project, status=status_of(listing, project, today))
    return with_late_tasks_held(listing, project)


def _moments(listing: TaskList, today: When | None, date_limits: Mapping[str, Limits]) -> Iterator[When | None]:
    """Give every moment that must fall on a tick."""
    yield today
    yield listing.due_date
    for task in listing.work:
        yield from date_limits[task.id]
        if task.done:
            yield from (task.done.start, task.done.finish, task.done.stopped, task.done.resumes)
    for resource in listing.resources:
        yield from (change.day for change in resource.changes)


def _apply_overrides(listing: TaskList, overrides: Overrides) -> None:
    if overrides.start_date is not None:
        listing.start = clean_datetime("the start date", overrides.start_date)
    _enter_holidays(listing, overrides)
    if listing.start is None and any(map(_uses_elapsed_time, listing.work)):
        listing.notes.assume("elapsed time needs a start date, so taking a Monday; --start-date gives another")
    if overrides.day is not None:
        listing.data_date = _when("the day", overrides.day, ending=False)
    if overrides.due_date is not None:
        listing.due_date = _when("the due date", overrides.due_date, ending=True)
    elif listing.due_date is None and listing.start is not None:
        last_finish = max((task.finish for task in listing.work if task.finish), default=None)
        listing.due_date = listing.finish or last_finish


def _uses_elapsed_time(task: Task) -> bool:
    return task.calendar == ELAPSED or any(link.calendar == ELAPSED for link in task.links)


def _enter_holidays(listing: TaskList, overrides: Overrides) -> None:
    holidays = [*listing.holidays, *overrides.holidays]
    if not holidays:
        return
    if listing.start is not None:
        listing.calendars = with_holidays(listing.calendars, holidays, _years(listing, listing.start, overrides))
    elif overrides.holidays:
        raise ProjectError("holidays need a start date; give --start-date")
    else:
        listing.notes.leave_out("the holidays were not used, as there is no start date; give --start-date")


def _years(listing: TaskList, start: datetime, overrides: Overrides) -> range:
    """The years in which the project could have work, for which it needs holidays."""
    moments: list[object] = [listing.due_date, listing.data_date, overrides.due_date, overrides.day]
    moments += [change.day for resource in listing.resources for change in resource.changes]
    days_of_work = 0.0
    for task in listing.tasks:
        moments += [task.start, task.finish, *(when for _, when in task.constraints)]
        if task.done:
            moments += [task.done.start, task.done.resumes]
        days_of_work += sum(max(link.lag, 0) for link in task.links)
    days_of_work += sum(task.duration for task in listing.work)
    return years_spanned(start, moments, days_of_work)


def _when(what: str, value: float | date, ending: bool) -> When:
    if isinstance(value, date):
        return clean_datetime(what, value, ending)
    return limits.real_number(what, value, limits.MAX_DAY)


def _first_date(listing: TaskList, may_precede: bool) -> datetime | None:
    """Give day 0: the project's start, unless work began before it, or a task's own date puts it there."""
    if listing.start is None:
        return None
    placed = [task for task in listing.work if task.overrules_links or (may_precede and _precedes(task, listing.start))]
    starts = [task.done.start for task in listing.work if task.done] + [task.start for task in placed]
    first = min([listing.start, *(when for when in starts if isinstance(when, datetime))])
    if first < listing.start:
        # The other tasks must not move forward with day 0.
        placed_ids = {task.id for task in placed}
        for task in listing.work:
            if not (task.links or task.done or task.id in placed_ids):
                task.constraints.append((Constraint.START_AFTER, listing.start))
    return first


def _precedes(task: Task, start: datetime) -> bool:
    has_date = any(rule in (Constraint.START_AFTER, Constraint.FINISH_AFTER) for rule, _ in task.constraints)
    return has_date and task.start is not None and task.start < start
