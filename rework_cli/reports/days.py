"""Instants in words: day numbers, with their dates if the project has a start date."""

from datetime import date

from rework_env.model.project import Project
from rework_env.model.status import Status
from rework_env.plots.text import days


def day_text(day: float, when: date | str | None) -> str:
    return f"day {days(day)}" + (f", {when}" if when else "")


def start_text(project: Project, instant: int) -> str:
    """Of work that can go on from an instant."""
    return day_text(project.timeline.day_of(instant), project.timeline.start_date(instant))


def finish_text(project: Project, instant: int) -> str:
    return day_text(project.timeline.day_of(instant), project.timeline.finish_date(instant))


def today_text(project: Project, status: Status) -> str:
    if status.at and len(project.timeline.calendars) > 1:
        return day_text(status.day, status.at.date())
    return start_text(project, project.timeline.instant_of(status.day))


def due_instant(project: Project) -> int:
    return project.timeline.instant_of(project.due_date, ending=True)
