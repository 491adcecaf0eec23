"""How long the tasks of MS Project XML are. The file's own dates check our reading.

MS Project writes a duration as working hours: four days are PT32H0M0S. Other writers of the format do not all follow:

| Writer | Writes four days as |
|---|---|
| TaskJuggler | Nothing at all, or the hours on the clock from the task's start to its finish |
| Scripts | P4D, or PT96H for days of 24 hours |
| ProjectLibre | At times PT6H40M in the format "elapsed percent", which is 100 minutes for a day |
"""

import math
import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

from rework_env.formats.programs.records import Record
from rework_env.formats.tasks.task_list import Task, TaskList
from rework_env.formats.tasks.workdays import Workdays
from rework_env.model.calendar import DAY_MINUTES, ELAPSED
from rework_env.model.parts import Mode

# The codes of DurationFormat and LagFormat:
_FORMATS_UNDER_A_DAY = (3, 5)  # minutes and hours
ELAPSED_FORMATS = (4, 6, 8, 10, 12, 20)
PERCENT_FORMATS = (19, 20)
_ESTIMATED = 32  # is added to the code of an estimate, which MS Project shows with a "?"

_MINUTES_A_PERCENT_DAY = 100
_NUMBER = r"(\d{1,12}(?:\.\d+)?)"
# An ISO 8601 duration, such as PT8H0M0S.
_DURATION = re.compile(rf"P(?:0Y)?(?:0M)?(?:{_NUMBER}D)?T?(?:{_NUMBER}H)?(?:{_NUMBER}M)?(?:{_NUMBER}S)?")


def format_of(row: Record, name: str) -> int:
    """Return the code in a field such as DurationFormat, without the mark of an estimate."""
    return int(row.number(name, signed=True)) % _ESTIMATED


def is_elapsed(task_row: Record) -> bool:
    """Return whether a task goes on around the clock."""
    code = format_of(task_row, "DurationFormat")
    return code in ELAPSED_FORMATS and code not in PERCENT_FORMATS


def minutes_of(row: Record, name: str, day_minutes: float = DAY_MINUTES) -> float | None:
    """Read a field such as PT8H0M0S, or None if it is empty. `day_minutes` is the length of the days in P4D."""
    if not row.text(name):
        return None
    found = _DURATION.fullmatch(row.text(name))
    if not found:
        raise row.refuse(name, "a duration such as PT8H0M0S")
    days, hours, minutes, seconds = (float(part or 0) for part in found.groups())
    return days * day_minutes + hours * 60 + minutes + seconds / 60


class _Evidence(NamedTuple):
    """What the file says of one task's length, in minutes."""

    stated: float | None  # by its Duration
    worked: float  # the working time between its dates
    elapsed: float  # the time on the clock between them
    day: int  # the project's working day


# The other ways in which a whole file may mean its durations, each with the minutes that it would then state.
_OTHER_READINGS: dict[str, Callable[[_Evidence], float]] = {
    "are the hours on the clock": lambda task: task.elapsed,
    "count 24 hours for a working day": lambda task: task.worked / task.day * DAY_MINUTES,
    "count 100 minutes for a working day": lambda task: task.worked / task.day * _MINUTES_A_PERCENT_DAY,
    "are 0": lambda task: 0,
}


def read_durations(listing: TaskList, tasks: Sequence[tuple[Task, Record]]) -> None:
    """Set the duration of each task, and the remaining duration of one that has started.

    Args:
        listing: The task list, with its calendars.
        tasks: Each task with its element. Its dates, calendar, parent and progress have been read.
    """
    first = min((task.start for task, _ in tasks if task.start), default=None)
    workdays = Workdays(listing, first)
    summaries = {task.parent for task, _ in tasks}
    evidence: dict[str, _Evidence] = {}
    for task, row in tasks:
        stated = _stated_minutes(row, "Duration", task, workdays)
        if stated is None:
            stated = _stated_minutes(row, "ManualDuration", task, workdays)
        task.modes = [Mode(workdays.days(stated or 0, task.calendar))]
        if task.done:
            remaining = _stated_minutes(row, "RemainingDuration", task, workdays)
            task.done.remaining = workdays.days(remaining, task.calendar) if remaining else None
        if task.id in summaries or (row.flag("Milestone") and not stated):
            continue
        if task.start and task.finish and task.start < task.finish:
            worked = workdays.minutes(workdays.days_between(task.start, task.finish, task.calendar), task.calendar)
            elapsed = (task.finish - task.start).total_seconds() / 60
            evidence[task.id] = _Evidence(stated, worked, elapsed, workdays.day_minutes)
        elif stated is None and not (task.start and task.finish):
            listing.notes.assume("tasks with neither a duration nor dates were taken as milestones", task.id)

    reading = _reading_that_fits(list(evidence.values()))
    for task, row in tasks:
        if task.id in evidence and (reason := _reason_for_dates(row, evidence[task.id], reading)):
            _take_length_from_dates(task, evidence[task.id], workdays)
            listing.notes.assume(f"the dates gave these tasks' lengths, as their durations {reason}", task.id)


def _stated_minutes(row: Record, name: str, task: Task, workdays: Workdays) -> float | None:
    """Read a duration as working time.

    P4D is four of the task's days. Where hours follow, as in P1DT3H, a library has carried 24 hours over into a day.
    """
    has_only_days = re.fullmatch(r"P[\d.]+D[T0HMS]*", row.text(name))
    counts_days = has_only_days and format_of(row, "DurationFormat") not in _FORMATS_UNDER_A_DAY
    minutes = minutes_of(row, name, workdays.minutes(1, task.calendar) if counts_days else DAY_MINUTES)
    if minutes and format_of(row, "DurationFormat") in PERCENT_FORMATS:
        return minutes / _MINUTES_A_PERCENT_DAY * workdays.day_minutes
    return minutes


def _agree(minutes: float, other: float) -> bool:
    return math.isclose(minutes, other, abs_tol=1)


def _reading_that_fits(tasks: Sequence[_Evidence]) -> str | None:
    """Return the other reading that the file needs, if there is one.

    A split or a delay also makes a task differ from its dates, but no other reading explains that. So a reading is
    taken only if it explains most of the tasks on which it differs from the usual one.
    """
    for reading, expected in _OTHER_READINGS.items():
        telling = [
            (task.stated, expected(task))
            for task in tasks
            if task.stated is not None and not _agree(expected(task), task.worked)
        ]
        explained = sum(_agree(stated, minutes) for stated, minutes in telling)
        if 2 * explained > len(telling):
            return reading
    return None


def _reason_for_dates(row: Record, task: _Evidence, reading: str | None) -> str:
    """Return why a task's length is taken from its dates, or nothing if its duration holds."""
    if task.stated is None:
        return "are missing"
    if _agree(task.stated, task.worked):
        return ""
    if reading and _agree(task.stated, _OTHER_READINGS[reading](task)):
        return reading
    if format_of(row, "DurationFormat") in PERCENT_FORMATS:
        return "are percentages"
    if "D" in row.text("Duration"):  # these days were perhaps read the wrong one of the two ways
        readings = [minutes_of(row, "Duration", day) or 0 for day in (task.day, DAY_MINUTES)]
        if any(_agree(minutes, task.worked) or _agree(minutes, task.elapsed) for minutes in readings):
            return "do not say how long a day is"
    return ""


def _take_length_from_dates(task: Task, evidence: _Evidence, workdays: Workdays) -> None:
    minutes = evidence.worked
    if not minutes:  # it lies wholly outside working time, so it must go on around the clock
        task.calendar = ELAPSED
        minutes = evidence.elapsed
    days = workdays.days(minutes, task.calendar)
    if task.done and task.done.remaining:
        task.done.remaining = task.done.remaining * days / task.duration if task.duration else None
    task.modes = [Mode(days)]
