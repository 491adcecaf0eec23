"""The day numbers of one version of a project, in those of another that has another start date or calendar."""

from dataclasses import replace
from datetime import datetime

from rework_env.model.calendar import Calendar
from rework_env.model.parts import When
from rework_env.model.project import Project
from rework_env.model.status import StartedActivity, Status
from rework_env.model.timeline import Resolution, Timeline


def count_alike(one: Project, other: Project) -> bool:
    """Whether a day number means the same in both. Without dates, nothing says that it does not."""
    if one.start_date is None or other.start_date is None:
        return True
    return _by_the_minute(one, one.start_date) == _by_the_minute(other, other.start_date)


def day_in(target: Project, source: Project, day: float, ending: bool = True) -> float:
    """The target's day number for the time at which the source has this one. It is negative before the target starts.

    A whole day number is both the end of one working day and the beginning of the next; `ending` says which is meant.
    """
    if count_alike(source, target):
        return day
    assert source.start_date is not None
    assert target.start_date is not None
    source_time = Timeline(*_by_the_minute(source, source.start_date))
    when = source_time.datetime_of(source_time.instant_of(day), ending=ending)
    target_time = Timeline(*_by_the_minute(target, min(when, target.start_date)))
    return target_time.day_at(when) - target_time.day_at(target.start_date)


def day_on_ticks(target: Project, source: Project, day: float, ending: bool = True) -> float:
    """As `day_in`, but a day that the target can hold: on one of its ticks, and not before its start."""
    exact = max(day_in(target, source, day, ending), 0)
    return target.resolution.days(target.resolution.ticks(exact))


def status_in(target: Project, source: Project, status: Status) -> Status:
    """A status of the source, with the target's day numbers."""
    if count_alike(source, target):
        return status
    today = day_on_ticks(target, source, status.day, ending=False)

    def past(day: float, ending: bool = True) -> float:
        return min(day_on_ticks(target, source, day, ending), today)

    def moved(when: When | None, ending: bool) -> When | None:
        if when is None or isinstance(when, datetime):
            return when
        return day_on_ticks(target, source, when, ending)

    def row_in_target(row: StartedActivity) -> StartedActivity:
        start = past(row.start, ending=False)
        return replace(
            row,
            start=start,
            restarts=[past(day) for day in row.restarts],
            finish=None if row.finish is None else max(past(row.finish), start),
            stop=moved(row.stop, ending=True),
            resume=moved(row.resume, ending=False),
        )

    return replace(status, day=today, activities=[row_in_target(row) for row in status.activities])


def _by_the_minute(project: Project, start: datetime) -> tuple[list[Calendar], datetime, Resolution]:
    """The arguments of a timeline that has the project's own calendar alone, and a tick for each minute."""
    calendar = project.calendars[0] if project.calendars else Calendar()
    minutes = project.resolution.day_minutes
    return [replace(calendar, name=Calendar().name)], start, Resolution(minutes, minutes)
