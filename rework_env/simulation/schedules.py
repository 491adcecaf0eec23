"""Reading an episode out of the kernel's arrays."""

from __future__ import annotations

from dataclasses import replace

from rework_env.kernel.progress import Progress
from rework_env.model.project import Project
from rework_env.model.schedule import Schedule
from rework_env.model.spans import Span, rows_of
from rework_env.model.status import Status


def schedule_of(progress: Progress, project: Project, status: Status | None) -> Schedule:
    history = {row.id: tuple(row.restarts) for row in status.activities} if status else {}
    timeline = project.timeline
    tables = progress.tables
    extra = progress.extra
    spans = []
    cost = 0.0
    for index, activity in enumerate(project.activities):
        mode = int(progress.mode[index])
        start = int(progress.start[index])
        past = history.get(activity.id, ())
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
        spans.append(Span(mode - int(tables.first_mode[index]), start, end, padded_end, restarts))
    rows = rows_of(project, spans)
    return Schedule(rows, cost, project.penalty(max(row.finish for row in rows)))


def schedule_as_planned(progress: Progress, project: Project, latest: Schedule, day: float) -> Schedule:
    """The last plan, which was made on `day`, without the judgements that have come since."""
    spans, timeline = [], project.timeline
    for index, (activity, row) in enumerate(zip(project.activities, latest.activities, strict=True)):
        restarts, start = tuple(restart for restart in row.restarts if restart <= day), int(progress.start[index])
        began = timeline.instant_of(restarts[-1], ending=True) if restarts else start
        duration, padded_end = int(progress.tables.duration[progress.mode[index]]), int(progress.planned_finish[index])
        end = min(timeline.after(project.calendar_numbers[activity.calendar], began, duration), padded_end)
        spans.append(Span(row.mode - 1, start, end, padded_end, restarts))
    return replace(latest, activities=rows_of(project, spans))
