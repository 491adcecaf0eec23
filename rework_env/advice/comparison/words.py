"""Days, dates and amounts, as the phrases of a comparison have them."""

from datetime import datetime

from rework_env.model.parts import When
from rework_env.model.project import Project
from rework_env.model.timeline import last_worked
from rework_env.plots.text import with_currency

LEAST_DAYS = 0.05  # a smaller difference reads as none


def number_text(value: float) -> str:
    """A number with one decimal at most, or two if it is small, and no zeros at the end."""
    decimals = 2 if abs(value) < 1 else 1
    return f"{value:z,.{decimals}f}".rstrip("0").removesuffix(".")


def days_text(days: float) -> str:
    """Such as "1 day" or "2.5 days"."""
    number = number_text(days)
    return "1 day" if number == "1" else f"{number} days"


def sooner_or_later(days: float) -> str:
    """Such as "3 days later"."""
    return f"{days_text(abs(days))} {'later' if days > 0 else 'sooner'}"


def money_text(amount: float, project: Project) -> str:
    """Such as "1,200 EUR"."""
    return with_currency(number_text(amount), project.currency)


def percent_text(chance: float) -> str:
    """Such as "30%" or "2.5%"."""
    return f"{number_text(100 * chance)}%"


def day_text(project: Project, when: When, ending: bool) -> str:
    """The date on which work ends, or else begins, at a time. In a project without dates, the day number."""
    if isinstance(when, datetime):
        return str(last_worked(when) if ending else when.date())
    timeline = project.timeline
    instant = timeline.instant_of(max(when, 0), ending)
    date = timeline.finish_date(instant) if ending else timeline.start_date(instant)
    return str(date) if date else f"day {number_text(when)}"


def due_text(project: Project) -> str:
    """The due date. One on day 0 is what a project without any is given."""
    if not project.due_date:
        return "none"
    return str(project.due_on or day_text(project, project.due_date, ending=True))
