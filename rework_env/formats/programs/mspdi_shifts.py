"""Fitting a plan to MS Project's limit of five working times a day.

A day that has more loses its shortest breaks, and its longest break grows by as much. So it begins and ends when it
did, and holds as much work: only times within the day move.
"""

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime
from itertools import pairwise

from rework_env.formats.notes import Notes
from rework_env.model.calendar import Calendar, hours_text, shifts_of
from rework_env.model.parts import Activity
from rework_env.model.project import Project
from rework_env.model.schedule import ScheduledActivity

MOST_SHIFTS = 5  # that MS Project takes in one day


def with_few_shifts(
    project: Project, rows: Sequence[ScheduledActivity], notes: Notes
) -> tuple[Project, Sequence[ScheduledActivity]]:
    """Return the project on calendars that MS Project can hold, and the plan's rows in the instants of those."""
    calendars = [_fitted_calendar(calendar, project.timeline.start) for calendar in project.calendars]
    changed = [new.name for old, new in zip(project.calendars, calendars, strict=True) if new != old]
    if not changed:
        return project, rows
    notes.assume("MS Project allows five working times a day, so short breaks were added to the longest", *changed)
    fitted = replace(project, calendars=calendars)
    pairs = zip(project.activities, rows, strict=True)
    return fitted, [_on_the_same_ticks(project, fitted, activity, row) for activity, row in pairs]


def _fitted_calendar(calendar: Calendar, start: datetime | None) -> Calendar:
    week = {weekday: _fitted_day(hours) for weekday, hours in calendar.week.items()}
    exceptions = {day: _fitted_day(hours) for day, hours in calendar.exceptions.items()}
    if start and len(first_day := calendar.shifts_on(start.date())) > MOST_SHIFTS:
        # Work must not be moved across the project's start, or the first day would hold more or less of it.
        minute = 60 * start.hour + start.minute
        if minute > first_day[0][0]:
            rest = hours_text((max(begin, minute), end) for begin, end in first_day if end > minute)
            exceptions[start.date()] = _fitted_day(rest)
    return Calendar(calendar.name, week, exceptions)


def _fitted_day(hours: str) -> str:
    shifts = shifts_of(hours)
    if len(shifts) <= MOST_SHIFTS:
        return hours
    breaks = [begin - end for (_, end), (begin, _) in pairwise(shifts)]
    longest_first = sorted(range(len(breaks)), key=lambda position: -breaks[position])
    for position in longest_first[MOST_SHIFTS - 1 :]:
        breaks[longest_first[0]] += breaks[position]
        breaks[position] = 0

    fitted = []
    minute = shifts[0][0]
    for (begin, end), break_after in zip(shifts, [*breaks, 0], strict=True):
        fitted.append((minute, minute + end - begin))
        minute += end - begin + break_after
    return hours_text(fitted)  # which joins those that now touch


def _on_the_same_ticks(old: Project, new: Project, activity: Activity, row: ScheduledActivity) -> ScheduledActivity:
    """Keep a row on the ticks of its own calendar. With several calendars, those are now other instants."""
    calendar = old.calendar_numbers[activity.calendar]

    def end_of(instant: int) -> int:
        return new.timeline.end_of(calendar, old.timeline.ticks_done(calendar, instant))

    def start_of(instant: int, end: int) -> int:
        begin = new.timeline.begin_of(calendar, old.timeline.tick_at(calendar, instant))
        return min(begin, end_of(end))  # a milestone has no tick of its own

    spans = tuple(
        span._replace(start=start_of(span.start, span.end), end=end_of(span.end), padded_end=end_of(span.padded_end))
        for span in row.spans
    )
    bookings = tuple(
        booking._replace(start=start_of(booking.start, booking.end), end=end_of(booking.end))
        for booking in row.bookings
    )
    return replace(row, spans=spans, bookings=bookings, finish_instant=end_of(row.finish_instant))
