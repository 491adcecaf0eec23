"""Where the marks of a time axis go, and what they say.

A *position* on the axis is a day number, so days off take no room. With several calendars, work can fall on the
project's days off, and a position counts the days that have elapsed instead.
"""

import math
from datetime import datetime, timedelta

from rework_env.model.project import Project
from rework_env.model.timeline import UNDATED_START

_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")  # in any locale
# The distances between dated marks that look round:
_DAY_STEPS = (1, 2, 7, 14)
_MONTH_STEPS = (1, 2, 3, 6, 12, 24, 60, 120, 240, 600, 1200, 2400, 6000, 12_000, 24_000)
_DAYS_A_MONTH = 30.5


def due_position(project: Project) -> float:
    """Where the due date is on the axis."""
    timeline = project.timeline
    return timeline.position_of(timeline.instant_of(project.due_date, ending=True))


def axis_marks(project: Project, first: float, last: float, most: int = 9) -> list[tuple[float, str]]:
    """The position and the label of up to about `most` marks between two positions.

    They are dates if the project has a start date, and otherwise round day numbers.
    """
    if project.start_date is None:
        marks = _numbered_marks(project, first, last, most)
    else:
        marks = _dated_marks(project, first, last, most)
    return [(position, label) for position, label in marks.items() if first <= position <= last]


def _numbered_marks(project: Project, first: float, last: float, most: int) -> dict[float, str]:
    timeline = project.timeline
    if _counts_elapsed_days(project):
        first = timeline.day_at(_date_at(project, first))
        last = timeline.day_at(_date_at(project, last))
    return {timeline.position_of(timeline.instant_of(day)): f"{day:,}" for day in _round_days(first, last, most)}


def _dated_marks(project: Project, first: float, last: float, most: int) -> dict[float, str]:
    """Where days off take no room, several dates may fall together. The last of them stays: it is the one worked."""
    dates = round_dates(_date_at(project, max(first, 0)), _date_at(project, last), most)
    return {_position_at(project, when): label for when, label in dates}


def _counts_elapsed_days(project: Project) -> bool:
    return len(project.timeline.calendars) > 1


def _date_at(project: Project, position: float) -> datetime:
    if _counts_elapsed_days(project):
        return (project.start_date or UNDATED_START) + timedelta(days=position)
    return project.timeline.datetime_of(project.timeline.instant_of(position))


def _position_at(project: Project, when: datetime) -> float:
    if _counts_elapsed_days(project):
        return (when - (project.start_date or UNDATED_START)) / timedelta(days=1)
    return project.timeline.day_at(when)


def _round_days(first: float, last: float, most: int) -> range:
    """The multiples of 1, 2, 5, 10, 20 or so on: of the least of those that gives few enough."""
    steps = (digit * 10**power for power in range(15) for digit in (1, 2, 5))
    step = next(step for step in steps if (last - first) / step < most)
    return range(math.ceil(first / step) * step, int(last) + 1, step)


def round_dates(first: datetime, last: datetime, most: int) -> list[tuple[datetime, str]]:
    """Days, Mondays or firsts of the month: the finest of those that gives few enough."""
    midnight = first.replace(hour=0, minute=0, second=0)
    span = (last - first).days + 1
    if span <= _DAY_STEPS[-1] * most:
        step = next(step for step in _DAY_STEPS if span <= step * most)
        days_to_monday = -midnight.weekday() % 7
        offset = days_to_monday if step >= 7 else 0
        dates = [midnight + timedelta(days) for days in range(offset, span + 1, step)]
    else:
        step = next(step for step in _MONTH_STEPS if span <= _DAYS_A_MONTH * step * most)
        months = range(12 * first.year + first.month - 1, 12 * last.year + last.month)  # counted from the year 0
        dates = [datetime(month // 12, month % 12 + 1, 1) for month in months if month % step == 0]
    return [(when, f"{when.day} {_MONTHS[when.month - 1]}\n{when.year}") for when in dates if when >= midnight]
