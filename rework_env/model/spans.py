"""From instants to the rows of a schedule."""

from __future__ import annotations

from collections.abc import Sequence
from datetime import datetime
from typing import NamedTuple

from rework_env.model.critical_path import early_dates, link_bound
from rework_env.model.project import Project
from rework_env.model.rework import pro_rata_cost
from rework_env.model.schedule import ScheduledActivity
from rework_env.model.standing import remaining_modes, standing, today_of
from rework_env.model.status import Status
from rework_env.model.timeline import PROJECT


class Span(NamedTuple):
    """In instants. The buffer lies between `end` and `padded_end`."""

    mode: int
    start: int
    end: int
    padded_end: int
    restarts: tuple[float, ...] = ()


def early_rows(project: Project) -> tuple[ScheduledActivity, ...]:
    """What a scheduling program shows before levelling: from the status on, with each activity in its cheapest mode."""
    status, timeline = project.status or Status(0), project.timeline
    today, modes = today_of(project, status), remaining_modes(project, status)[0]
    standings = {project.index[row.id]: standing(project, row, today) for row in status.activities}
    started = {index: (own.start, own.attempt_end) for index, own in standings.items()}
    ticks = [
        project.resolution.ticks(activity.modes[mode].duration, activity.calendar)
        for activity, mode in zip(project.activities, modes, strict=True)
    ]
    spans = []
    for index, start in enumerate(early_dates(project, ticks, today, started)[0]):
        calendar = project.calendar_numbers[project.activities[index].calendar]
        end = started[index][1] if index in started else timeline.after(calendar, start, ticks[index])
        spans.append(Span(modes[index], start, end, end))
    return rows_of(project, spans)


def rows_of(project: Project, spans: Sequence[Span]) -> tuple[ScheduledActivity, ...]:
    starts, finishes = [span.start for span in spans], [span.padded_end for span in spans]
    for index in project.order:
        for arc in project.arcs[index]:
            if arc.to_finish:
                finishes[index] = max(finishes[index], link_bound(project, arc, starts, finishes))
    return tuple(_row(project, index, span, finishes[index]) for index, span in enumerate(spans))


def _row(project: Project, index: int, span: Span, finish: int) -> ScheduledActivity:
    timeline = project.timeline
    start, end, padded_end, last = (
        timeline.tick_at(PROJECT, at) for at in (span.start, span.end, span.padded_end, finish)
    )
    days, dates = project.resolution.days, _dates(project, index, span) if project.start_date else (None, None)
    activity = project.activities[index]
    own = project.calendar_numbers[activity.calendar]
    worked = timeline.ticks_done(own, span.padded_end) - timeline.ticks_done(own, span.start)
    return ScheduledActivity(
        activity.id,
        span.mode + 1,
        days(start),
        days(last),
        span.restarts,
        days(padded_end - end),
        work_finish=days(padded_end) if last > padded_end else None,
        starts_at=dates[0],
        finishes_at=dates[1],
        cost=pro_rata_cost(activity.modes[span.mode], days(worked, activity.calendar)),
    )


def _dates(project: Project, index: int, span: Span) -> tuple[datetime, datetime]:
    activity = project.activities[index]
    calendar = project.calendar_numbers[activity.calendar]
    first = project.timeline.datetime_of(span.start, calendar)
    last = project.timeline.datetime_of(span.padded_end, calendar, ending=True)
    if last > first:
        return first, last
    return (first, first) if activity.start_milestone else (last, last)
