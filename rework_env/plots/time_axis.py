"""Where the marks of a time axis go, and what they say."""

import math
from datetime import datetime, timedelta

from rework_env.model.project import Project
from rework_env.model.timeline import UNDATED_START

_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")  # in any locale


def due_position(project: Project) -> float:
    return project.timeline.position_of(project.timeline.instant_of(project.due_date, ending=True))


def axis_marks(project: Project, first: float, last: float, most: int = 9) -> list[tuple[float, str]]:
    """Between two positions: dates if the project has a start date, and otherwise round day numbers."""
    timeline, start = project.timeline, project.start_date or UNDATED_START
    in_elapsed_days = len(timeline.calendars) > 1

    def date_at(position: float) -> datetime:
        return start + timedelta(position) if in_elapsed_days else timeline.datetime_of(timeline.instant_of(position))

    if project.start_date is None:
        low, high = (timeline.day_at(date_at(each)) if in_elapsed_days else each for each in (first, last))
        marks = {timeline.position_of(timeline.instant_of(day)): f"{day:,}" for day in _round_days(low, high, most)}
    else:  # with one calendar days off take no room, so several dates may fall together; the last is the one worked
        dates = _round_dates(date_at(max(first, 0)), date_at(last), most)
        marks = {
            (when - start) / timedelta(1) if in_elapsed_days else timeline.day_at(when): text for when, text in dates
        }
    return [(position, label) for position, label in marks.items() if first <= position <= last]


def _round_days(first: float, last: float, most: int) -> range:
    steps = (digit * 10**power for power in range(15) for digit in (1, 2, 5))
    step = next(step for step in steps if (last - first) / step < most)
    return range(math.ceil(first / step) * step, int(last) + 1, step)


def _round_dates(first: datetime, last: datetime, most: int) -> list[tuple[datetime, str]]:
    midnight, span = first.replace(hour=0, minute=0, second=0), (last - first).days + 1
    if span <= 14 * most:
        step = next(step for step in (1, 2, 7, 14) if span <= step * most)
        offset = -midnight.weekday() % 7 if step >= 7 else 0
        dates = (midnight + timedelta(days) for days in range(offset, span + 1, step))
        return [(when, f"{when.day} {_MONTHS[when.month - 1]}\n{when.year}") for when in dates]
    step = next(step for step in (1, 2, 3, 6, 12, 24, 60, 120, 600, 12_000) if span <= 30.5 * step * most)
    months = range(12 * first.year + first.month - 1, 12 * last.year + last.month)
    dates = (datetime(month // 12, month % 12 + 1, 1) for month in months if month % step == 0)
    return [(when, f"1 {_MONTHS[when.month - 1]}\n{when.year}") for when in dates if when >= midnight]
