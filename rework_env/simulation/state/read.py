"""Reading an episode out of the kernel's arrays."""

import numpy as np

from rework_env.kernel.core.progress import Progress
from rework_env.model.lowering.lift import lift
from rework_env.model.lowering.loops import opened_repeats
from rework_env.model.schedule import Schedule, Span
from rework_env.simulation.compile.project import CompiledProject


def schedule_of(progress: Progress, compiled: CompiledProject) -> Schedule:
    """What has happened in an episode and, until it ends, what its last plan intends."""
    return lift(compiled.lowered, *_spans(progress, compiled))


def schedule_as_planned(progress: Progress, compiled: CompiledProject, made_at: int) -> Schedule:
    """The last plan, which was made at an instant, without the judgements that have come since."""
    project = compiled.project
    spans, cost = _spans(progress, compiled)
    for index, (activity, span) in enumerate(zip(project.activities, spans, strict=True)):
        restarts = tuple(restart for restart in span.restarts if restart <= made_at)
        duration, padded_end = int(progress.tables.duration[progress.mode[index]]), int(progress.planned_finish[index])
        end = project.timeline.after(
            project.calendar_numbers[activity.calendar], max([span.start, *restarts]), duration
        )
        spans[index] = Span(span.mode, span.start, min(end, padded_end), padded_end, restarts)
    return lift(compiled.lowered, spans, cost)


def _spans(progress: Progress, compiled: CompiledProject) -> tuple[list[Span], float]:
    """Of the core's activities; and what they cost."""
    project, timeline, tables = compiled.project, compiled.project.timeline, progress.tables
    history = {row.id: row.restarts for row in compiled.status.activities} if compiled.status else {}
    spans, cost = [], progress.event_cost + _event_cost_to_come(progress)
    for index, activity in enumerate(project.activities):
        mode, start = int(progress.mode[index]), int(progress.start[index])
        restarts = [timeline.instant_of(day, ending=True) for day in history.get(activity.id, ())]
        restarts += progress.restarts[index, len(restarts) : progress.attempt[index]].tolist()
        calendar, duration = project.calendar_numbers[activity.calendar], int(tables.duration[mode])
        end = int(progress.attempt_end[index]) if progress.started[index] else timeline.after(calendar, start, duration)
        has_buffer = progress.extra[index] > 0 or not progress.started[index]
        padded_end = max(end, int(progress.planned_finish[index])) if has_buffer else end
        paid = timeline.ticks_between(calendar, start, end) + float(progress.multiplier[index] * progress.extra[index])
        cost += float(tables.cost[mode]) * paid / duration if duration else float(tables.cost[mode])
        spans.append(Span(mode - int(tables.first_mode[index]), start, end, padded_end, tuple(restarts)))
    return spans, cost


def _event_cost_to_come(progress: Progress) -> float:
    """What those that have not been paid yet are expected to cost."""
    events = progress.tables.wider.events
    return sum(float(events.chance[event] * events.impacts[event, -3:].mean()) for event in unpaid_events(progress))


def unpaid_events(progress: Progress) -> list[int]:
    return sorted({*range(progress.tables.wider.events.count)} - {*paid_events(progress)})


def paid_events(progress: Progress) -> list[int]:
    events, count = progress.tables.wider.events, progress.tables.activities
    if not events.count or not progress.events_are_charged:
        return []
    is_open = progress.awaits_judgement | progress.work.awaits_end | (progress.attempt_end > progress.today)
    has_ended = (progress.started & ~is_open)[:count]
    payers = np.split(events.payers.other, events.payers.first[1:-1])
    return [event for event, own in enumerate(payers) if has_ended[own].any()]


def open_repeats(progress: Progress, compiled: CompiledProject) -> dict[int, str]:
    """By piece, the id of each repeat that has been asked for and has not started."""
    triggers = {each.trigger for each in compiled.lowered.repeats.values() if progress.attempt[each.trigger]}
    opened = opened_repeats(compiled.lowered, {piece: int(progress.attempt_end[piece]) for piece in triggers})
    return {piece: key for piece, key in opened.items() if not progress.started[piece]}
