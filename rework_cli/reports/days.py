"""Day numbers in words, with their dates if the project has a start date."""

from __future__ import annotations

from datetime import date

from rework_env.model.project import Project
from rework_env.model.schedule import last_worked
from rework_env.plots.text import days


def date_of(project: Project, day: float, ending: bool = False) -> date | None:
    """That of the first work from this day on or, if `ending`, of the last work before it."""
    if project.start_date is None:
        return None
    when = project.timeline.datetime_of(project.timeline.instant_of(day, ending), ending=ending)
    return last_worked(when) if ending and day else when.date()


def day_text(project: Project, day: float, ending: bool = False) -> str:
    when = date_of(project, day, ending)
    return f"day {days(day)}" + (f", {when}" if when else "")
