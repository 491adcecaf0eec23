"""Where the marks of a time axis go, and what they say."""

from __future__ import annotations

from datetime import datetime, timedelta

from rework_env.model.project import Project

_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")  # in any locale


def axis_marks(project: Project, first_day: float, last_day: float, most: int = 9) -> list[tuple[float, str]]:
    """Dates if the project has a start date, and otherwise round day numbers."""
    if project.start_date is None:
        steps = (digit * 10**power for power in range(15) for digit in (1, 2, 5))
        step = next(step for step in steps if (last_day - first_day) / step < most)
        return [(day, f"{day:,}") for day in range(-int(-first_day // step) * step, int(last_day) + 1, step)]
    timeline = project.timeline
    first, last = (timeline.datetime_of(timeline.instant_of(max(day, 0))) for day in (first_day, last_day))
    # Days off take no room, so several dates may fall together; the last of them is the one that is worked.
    marks = {timeline.day_at(when): label for when, label in _round_dates(first, last, most)}
    return [(day, label) for day, label in marks.items() if first_day <= day <= last_day]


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
