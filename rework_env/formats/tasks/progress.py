"""From the progress that a file records to a status.

There are three steps. `data_date` finds the day to which progress is recorded. `settle_progress` fills in what each
task's record leaves out. Once the project is built, `status_of` puts all that on its ticks.
"""

from dataclasses import replace
from datetime import datetime

from rework_env.errors import ProjectError
from rework_env.formats.tasks.task_list import Actuals, Task, TaskList
from rework_env.formats.tasks.workdays import Workdays
from rework_env.model.lowering.lift import early_schedule
from rework_env.model.lowering.remainders import waiting_work
from rework_env.model.parts import When, if_dated
from rework_env.model.project import Project
from rework_env.model.status import OVERRIDDEN, RETAINED, StartedActivity, Status


def data_date(listing: TaskList, workdays: Workdays) -> When | None:
    """Give the day of the status. None if there is no status, and then any progress is dropped, with a note.

    Raises:
        ProjectError: It is a date, but the project has no start date.
    """
    started = [task for task in listing.work if task.done]
    today = listing.data_date
    if isinstance(today, datetime) and listing.start is None:
        raise ProjectError("the day of the status is a date, but the project has no start date; give --start-date")
    if today is not None:
        if listing.start and workdays.as_date(today) < listing.start:
            today = max(workdays.as_date(today), workdays.start) if started else workdays.start
        has_anything_happened = started or workdays.minutes_until(today)
        return today if has_anything_happened else None
    if listing.infers_data_date and (today := _end_of_progress(started, workdays)):
        listing.took_data_date = True
        listing.notes.assume(f"no status date, so taking {today:%Y-%m-%d}, where the progress ends; --day sets another")
        return today
    for task in started:
        task.done = None
        listing.notes.leave_out("progress was not used, as its day is not known; give --day", task.id)
    return None


def _end_of_progress(started: list[Task], workdays: Workdays) -> datetime | None:
    """Give the latest moment that any task has reached. Each one's remaining work follows on from its own."""
    ends = []
    for task in started:
        assert task.done is not None
        reached = _reached(task, task.done, workdays)
        if reached is not None:
            ends.append(workdays.as_date(reached))
            task.done.remaining_from = task.done.remaining_from or task.done.resumes or ends[-1]
    return max(ends, default=None)


def _reached(task: Task, done: Actuals, workdays: Workdays) -> When | None:
    start = task.start if done.start is None else done.start
    if done.finish is not None or start is None:
        return done.finish
    worked = task.duration * done.share if done.remaining is None else max(task.duration - done.remaining, 0)
    return workdays.shifted(start, worked, task.calendar, ending=worked > 0)


def settle_progress(listing: TaskList, workdays: Workdays, today: When) -> None:
    """Fill in each task's progress. Its duration becomes what it will have taken, so that it costs what it did."""
    for task in listing.work:
        if task.done:
            _settle(task, task.done, listing, workdays, today)
    if listing.logic != RETAINED:
        _let_finished_work_go(listing)


def _let_finished_work_go(listing: TaskList) -> None:
    """Drop the links that would put a finished task's finish off."""
    finished = {task.id: task for task in listing.work if task.done and task.done.is_complete}
    for task in finished.values():
        links = [link for link in task.links if link.type[1] == "S" or (link.id in finished and link.lag <= 0)]
        if links != task.links:
            task.links = links
            listing.notes.leave_out("links that would hold back finished work were left out", task.id)


def _settle(task: Task, done: Actuals, listing: TaskList, workdays: Workdays, today: When) -> None:
    now = workdays.as_date(today)
    if any(when is not None and workdays.as_date(when) > now for when in (done.start, done.finish)):
        listing.notes.assume("actual dates after the day of the status were taken as that day", task.id)
    if done.start is None and task.start and task.start <= now:
        done.start = task.start
    if done.is_complete:
        done.stopped = done.resumes = done.remaining = None
        if done.finish is None:
            done.finish = task.finish
        worked_until = done.finish
    else:
        done.remaining = _remaining(task, done, workdays, now)
        _settle_pause(task, done, workdays, now)
        worked_until = done.stopped or today
    if done.start is None or worked_until is None or len(task.modes) != 1 or task.duration <= 0:
        return
    worked = workdays.days_between(done.start, min(workdays.as_date(worked_until), now), task.calendar)
    done.planned = task.duration
    task.modes = [replace(task.modes[0], duration=max(0, worked) + (done.remaining or 0))]


def _remaining(task: Task, done: Actuals, workdays: Workdays, now: datetime) -> float:
    if done.remaining is not None:
        return done.remaining
    if not done.share and task.finish and task.finish > now:  # all that is known is that it has begun
        return min(workdays.days_between(now, task.finish, task.calendar), task.duration)
    return task.duration * (1 - done.share)


def _settle_pause(task: Task, done: Actuals, workdays: Workdays, now: datetime) -> None:
    """Keep a pause only if it is not over, and takes working time."""
    stopped = min(done.stopped or now, now)
    resumes = done.resumes or now
    is_paused = done.remaining and resumes >= now and workdays.days_between(stopped, resumes, task.calendar) > 0
    done.stopped = stopped if is_paused else None
    done.resumes = resumes if is_paused else None


def status_of(listing: TaskList, project: Project, today: When) -> Status:
    """Make the status of a project whose activities are the list's work, in the same order."""
    day = project.timeline.day_at(today)
    started = [(index, task, task.done) for index, task in enumerate(listing.work) if task.done]
    planned = early_schedule(project).activities if any(done.start is None for _, _, done in started) else ()
    rows = []
    for index, task, done in started:
        planned_start = planned[index].start if planned else 0
        rows.append(_started_activity(project, index, task, done, day, planned_start))
    status = Status(day, rows, at=if_dated(today), logic=listing.logic)
    waiting = [row.id for row in waiting_work(project, status).values()]
    if not waiting:
        return replace(status, logic=OVERRIDDEN)  # the same then, and an older format can hold it
    listing.notes.assume("work done out of sequence still waits for its links, as in P6", *waiting)
    return status


def _started_activity(
    project: Project, index: int, task: Task, done: Actuals, day: float, planned_start: float
) -> StartedActivity:
    """The status row of a task that has begun.

    With no actual start, running work began as late as it can have, and finished work no later than planned.
    """
    timeline = project.timeline
    duration = project.activities[index].modes[0].duration
    remaining = _on_ticks(project, done.remaining or 0, task.calendar)
    if done.start is not None:
        start = min(timeline.day_at(done.start), day)
    else:
        latest = _on_ticks(project, max(0, day - duration + remaining))
        start = min(latest, planned_start if done.is_complete else day)
    finish = None
    if done.is_complete:
        finish = start + duration if done.finish is None else timeline.day_at(done.finish, ending=True)
        finish = _on_ticks(project, min(max(finish, start), day))
    is_paused = bool(done.resumes and remaining)
    has_changed = done.planned and abs(done.planned - duration) * project.ticks_per_day >= 1
    return StartedActivity(
        task.id,
        mode=1,
        start=start,
        passed=done.is_complete,
        finish=finish,
        remaining=remaining,
        started_at=if_dated(done.start),
        finished_at=if_dated(done.finish),
        stop=_as_given(project, done.stopped, ending=True) if is_paused else None,
        resume=_as_given(project, done.resumes, ending=False) if is_paused else None,
        planned=done.planned if has_changed else None,
    )


def _on_ticks(project: Project, days: float, calendar: str | None = None) -> float:
    return project.resolution.days(project.resolution.ticks(days, calendar), calendar)


def _as_given(project: Project, when: datetime | None, ending: bool) -> When | None:
    """Give a date as it is or, in a project without dates, as a day number."""
    if when is None or project.start_date:
        return when
    return project.timeline.day_at(when, ending)
