"""Instants in words: day numbers, with their dates if the project has a start date."""

from datetime import date

from rework_env.model.project import Project
from rework_env.model.status import Status
from rework_env.plots.text import days


def day_text(day: float, when: date | str | None) -> str:
    """A day in words, such as "day 12" or "day 12, 2026-03-17"."""
    if when:
        return f"day {days(day)}, {when}"
    return f"day {days(day)}"


def start_text(project: Project, instant: int) -> str:
    """The day on which work can go on from an instant. At the end of a Friday, that is Monday."""
    return day_text(project.timeline.day_of(instant), project.timeline.start_date(instant))


def finish_text(project: Project, instant: int) -> str:
    """The day on which work ends at an instant. At the end of a Friday, that is Friday."""
    return day_text(project.timeline.day_of(instant), project.timeline.finish_date(instant))


def today_date(project: Project, status: Status) -> date | None:
    """The date of a status. With several calendars it may be a day off of the project's, so its own date is kept."""
    if status.at and len(project.timeline.calendars) > 1:
        return status.at.date()
    return project.timeline.start_date(project.timeline.instant_of(status.day))


def today_text(project: Project, status: Status) -> str:
    """The day of a status."""
    return day_text(status.day, today_date(project, status))


def due_instant(project: Project) -> int:
    """The last instant at which a finish is on time."""
    return project.due_instant


def due_date(project: Project) -> date | None:
    """The due date as a date, if the project has a start date."""
    return project.due_on or project.timeline.finish_date(project.due_instant)
