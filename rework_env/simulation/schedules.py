"""Reading an episode out of the kernel's arrays."""

from __future__ import annotations

from dataclasses import replace
from datetime import datetime
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rework_env.kernel.progress import Progress
from rework_env.model.critical_path import link_bound
from rework_env.model.project import Project
from rework_env.model.schedule import Schedule, ScheduledActivity
from rework_env.model.status import Status
from rework_env.model.timeline import PROJECT


class _Span(NamedTuple):
    """In instants. The buffer lies between `end` and `padded_end`."""

    mode: int
    start: int
    end: int
    padded_end: int
    restarts: tuple[float, ...]


def schedule_of(progress: Progress, project: Project, status: Status | None) -> Schedule:
    history = {row.id: tuple(row.restarts) for row in status.activities} if status else {}
    timeline, tables, extra, spans, cost = project.timeline, progress.tables, progress.extra, [], 0.0
    for index, activity in enumerate(project.activities):
        mode, start, past = int(progress.mode[index]), int(progress.start[index]), history.get(activity.id, ())
        restarts = past + tuple(
            map(timeline.day_of, progress.restarts[index, len(past) : progress.attempt[index]].tolist())
        )
        calendar, duration = project.calendar_numbers[activity.calendar], int(tables.duration[mode])
        end = int(progress.attempt_end[index]) if progress.started[index] else timeline.after(calendar, start, duration)
        has_buffer = extra[index] > 0 or not progress.started[index]
        padded_end = max(end, int(progress.planned_finish[index])) if has_buffer else end
        ticks = timeline.ticks_done(calendar, end) - timeline.ticks_done(calendar, start)
        paid, price = ticks + float(progress.multiplier[index] * extra[index]), float(tables.cost[mode])
        cost += price * paid / duration if duration else price
        spans.append(_Span(mode - int(tables.first_mode[index]), start, end, padded_end, restarts))
    rows = _rows(project, spans)
    return Schedule(rows, cost, project.penalty(max(row.finish for row in rows)))


def _rows(project: Project, spans: list[_Span]) -> tuple[ScheduledActivity, ...]:
    starts, finishes = [span.start for span in spans], [span.padded_end for span in spans]
    for index in project.order:
        for arc in project.arcs[index]:
            if arc.to_finish:
                finishes[index] = max(finishes[index], link_bound(project, arc, starts, finishes))
    return tuple(_row(project, index, span, finishes[index]) for index, span in enumerate(spans))


def _row(project: Project, index: int, span: _Span, finish: int) -> ScheduledActivity:
    timeline = project.timeline
    start, end, padded_end, last = (
        timeline.tick_at(PROJECT, at) for at in (span.start, span.end, span.padded_end, finish)
    )
    days, dates = project.resolution.days, _dates(project, index, span) if project.start_date else (None, None)
    return ScheduledActivity(
        project.activities[index].id,
        span.mode + 1,
        days(start),
        days(last),
        span.restarts,
        days(padded_end - end),
        work_finish=days(padded_end) if last > padded_end else None,
        starts_at=dates[0],
        finishes_at=dates[1],
    )


def _dates(project: Project, index: int, span: _Span) -> tuple[datetime, datetime]:
    activity = project.activities[index]
    calendar = project.calendar_numbers[activity.calendar]
    first = project.timeline.datetime_of(span.start, calendar)
    last = project.timeline.datetime_of(span.padded_end, calendar, ending=True)
    if last > first:
        return first, last
    return (first, first) if activity.start_milestone else (last, last)


def schedule_as_planned(progress: Progress, project: Project, latest: Schedule, day: float) -> Schedule:
    """The last plan, which was made on `day`, without the judgements that have come since."""
    spans, timeline = [], project.timeline
    for index, (activity, row) in enumerate(zip(project.activities, latest.activities, strict=True)):
        restarts, start = tuple(restart for restart in row.restarts if restart <= day), int(progress.start[index])
        began = timeline.instant_of(restarts[-1], ending=True) if restarts else start
        duration, padded_end = int(progress.tables.duration[progress.mode[index]]), int(progress.planned_finish[index])
        end = min(timeline.after(project.calendar_numbers[activity.calendar], began, duration), padded_end)
        spans.append(_Span(row.mode - 1, start, end, padded_end, restarts))
    return replace(latest, activities=_rows(project, spans))


def lost_work(progress: Progress, project: Project, status: Status | None) -> tuple[NDArray[Any], NDArray[Any]]:
    counted_from = progress.start.copy()
    for row in status.activities if status else ():
        counted_from[project.index[row.id]] = row.attempt_start
    days = progress.attempt_start - counted_from
    return days, days * progress.tables.cost[progress.mode] / np.maximum(progress.tables.duration[progress.mode], 1)
