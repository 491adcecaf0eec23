"""From the progress that a file records to a status."""

from dataclasses import replace
from datetime import datetime
from typing import Any

from rework_env.errors import ProjectError
from rework_env.formats.tasks.task_list import Actuals, Task, TaskList
from rework_env.formats.tasks.workdays import Workdays
from rework_env.model.lowering.lift import early_schedule
from rework_env.model.lowering.remainders import waiting_work
from rework_env.model.parts import When, if_dated
from rework_env.model.project import Project
from rework_env.model.status import OVERRIDDEN, RETAINED, StartedActivity, Status


def data_date(listing: TaskList, workdays: Workdays) -> When | None:
    """The day of the status; None if there is no status, and then any progress is dropped."""
    started = [(task, task.done) for task in listing.work if task.done]
    if isinstance(listing.data_date, datetime) and listing.start is None:
        raise ProjectError("the day of the status is a date, but the project has no start date; give --start-date")
    if listing.data_date is not None:
        today = listing.data_date
        if listing.start and workdays.as_date(today) < listing.start:
            today = max(workdays.as_date(today), workdays.start) if started else workdays.start
        return today if started or workdays.minutes_until(today) else None
    reached = [(done, when) for task, done in started if (when := _reached(task, done, workdays)) is not None]
    if reached and listing.infers_data_date:
        for done, when in reached:
            done.remaining_from = done.remaining_from or done.resumes or workdays.as_date(when)
        today, listing.took_data_date = max(workdays.as_date(when) for _, when in reached), True
        listing.notes.assume(f"no status date, so taking {today:%Y-%m-%d}, where the progress ends; --day sets another")
        return today
    for task, _ in started:
        task.done = None
        listing.notes.leave_out("progress was not used, as its day is not known; give --day", task.id)
    return None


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
        done.stopped = done.resumes = None
        done.remaining, done.finish = None, task.finish if done.finish is None else done.finish
        end = done.finish
    else:
        done.remaining = _remaining(task, done, workdays, now)
        _settle_pause(task, done, workdays, now)
        end = done.stopped or today
    if done.start is not None and end is not None and len(task.modes) == 1 and task.duration > 0:
        worked = max(0, workdays.days_between(done.start, min(workdays.as_date(end), now), task.calendar))
        done.planned = task.duration
        task.modes = [replace(task.modes[0], duration=worked + (done.remaining or 0))]


def _remaining(task: Task, done: Actuals, workdays: Workdays, now: datetime) -> float:
    if done.remaining is not None:
        return done.remaining
    if not done.share and task.finish and task.finish > now:  # all that is known is that it has begun
        return min(workdays.days_between(now, task.finish, task.calendar), task.duration)
    return task.duration * (1 - done.share)


def _settle_pause(task: Task, done: Actuals, workdays: Workdays, now: datetime) -> None:
    """Only one that is not over, and that takes working time, is kept."""
    stopped, resumes = min(done.stopped or now, now), done.resumes or now
    if done.remaining and resumes >= now and workdays.days_between(stopped, resumes, task.calendar) > 0:
        done.stopped, done.resumes = stopped, resumes
    else:
        done.stopped = done.resumes = None


def status_of(listing: TaskList, project: Project, today: When) -> Status:
    """The project's activities are the list's work, in the same order."""
    timeline, day = project.timeline, project.timeline.day_at(today)
    undated = any(
        done.start is None or (done.is_complete and done.finish is None) for task in listing.work if (done := task.done)
    )
    planned, rows = early_schedule(project).activities if undated else (), []
    for index, task in enumerate(listing.work):
        if (done := task.done) is None:
            continue
        duration, finish = project.activities[index].modes[0].duration, None
        remaining = project.resolution.days(project.resolution.ticks(done.remaining or 0, task.calendar), task.calendar)
        if done.start is not None:
            start = min(timeline.day_at(done.start), day)
        else:
            latest = project.resolution.days(project.resolution.ticks(max(0, day - duration + remaining)))
            start = min(planned[index].start, latest) if done.is_complete else min(latest, day)
        if done.is_complete:
            finish = start + duration if done.finish is None else timeline.day_at(done.finish, ending=True)
            finish = project.resolution.days(project.resolution.ticks(min(max(finish, start), day)))
        dates: dict[str, Any] = {"started_at": if_dated(done.start), "finished_at": if_dated(done.finish)}
        if done.resumes and remaining:
            dates |= {"stop": _as_given(project, done.stopped, True), "resume": _as_given(project, done.resumes, False)}
        if done.planned and abs(done.planned - duration) * project.ticks_per_day >= 1:
            dates["planned"] = done.planned
        rows.append(StartedActivity(task.id, 1, start, (), done.is_complete, finish, remaining=remaining, **dates))
    status = Status(day, rows, at=if_dated(today), logic=listing.logic)
    if waiting := [row.id for row in waiting_work(project, status).values()]:
        listing.notes.assume("work done out of sequence still waits for its links, as in P6", *waiting)
    return status if waiting else replace(status, logic=OVERRIDDEN)  # which an older format can hold


def _as_given(project: Project, when: datetime | None, ending: bool) -> When | None:
    return when if when is None or project.start_date else project.timeline.day_at(when, ending)
