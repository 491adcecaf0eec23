"""Reading an episode out of the kernel's arrays: its schedule, the events that are paid for, and its open repeats.

The kernel works on the core project, whose activities are the pieces of the user's. A schedule is read as a span and a
cost for each piece, and is then lifted back to the user's activities.
"""

import numpy as np

from rework_env.kernel.batch import Episode
from rework_env.kernel.core.progress import Progress
from rework_env.model.lowering.lift import lift, with_event_costs
from rework_env.model.lowering.loops import opened_repeats
from rework_env.model.schedule import Schedule, Span
from rework_env.simulation.compile.project import CompiledProject


def schedule_of(episode: Episode, compiled: CompiledProject) -> Schedule:
    """What has happened in an episode and, until it ends, what its last plan intends."""
    return _lifted(episode, compiled, _spans(episode.progress, compiled))


def schedule_as_planned(episode: Episode, compiled: CompiledProject, made_at: int) -> Schedule:
    """The last plan, which was made at an instant, without the judgements that have come since."""
    progress = episode.progress
    project = compiled.project
    spans = []
    for piece, span in enumerate(_spans(progress, compiled)):
        restarts = tuple(restart for restart in span.restarts if restart <= made_at)
        calendar = project.calendar_numbers[project.activities[piece].calendar]
        duration = int(progress.tables.duration[progress.mode[piece]])
        padded_end = int(progress.planned_finish[piece])
        end = project.timeline.after(calendar, max([span.start, *restarts]), duration)
        spans.append(Span(span.mode, span.start, min(end, padded_end), padded_end, restarts))
    return _lifted(episode, compiled, spans)


def _spans(progress: Progress, compiled: CompiledProject) -> list[Span]:
    """By piece of the core, its mode and its dates: as they were if it has started, and as planned if not."""
    timeline = compiled.project.timeline
    history = {row.id: row.restarts for row in compiled.status.activities} if compiled.status else {}
    spans = []
    for piece, activity in enumerate(compiled.project.activities):
        restarts = [timeline.instant_of(day, ending=True) for day in history.get(activity.id, ())]
        restarts += progress.restarts[piece, len(restarts) : progress.attempt[piece]].tolist()
        end = _work_end(progress, compiled, piece)
        has_buffer = progress.extra[piece] > 0 or not progress.started[piece]
        padded_end = max(end, int(progress.planned_finish[piece])) if has_buffer else end
        mode = int(progress.mode[piece] - progress.tables.first_mode[piece])
        spans.append(Span(mode, int(progress.start[piece]), end, padded_end, tuple(restarts)))
    return spans


def _work_end(progress: Progress, compiled: CompiledProject, piece: int) -> int:
    """The instant at which a piece's work ends, without its buffer."""
    if progress.started[piece]:
        return int(progress.attempt_end[piece])
    project = compiled.project
    calendar = project.calendar_numbers[project.activities[piece].calendar]
    duration = int(progress.tables.duration[progress.mode[piece]])
    return project.timeline.after(calendar, int(progress.start[piece]), duration)


def _lifted(episode: Episode, compiled: CompiledProject, spans: list[Span]) -> Schedule:
    """The user's schedule for these spans.

    Each piece is charged its fixed cost, its pay with that of its buffer, and the events that it is first to pay.
    """
    progress = episode.progress
    events = progress.tables.extensions.events
    bills = {event: float(episode.realised.event_cost[event]) for event in paid_events(progress)}
    expected = {}
    for event in unpaid_events(progress):
        expected[event] = float(events.chance[event] * events.impacts[event, -3:].mean())
    total = progress.event_cost + sum(expected.values())
    costs = []
    for piece in range(len(spans)):
        fixed_cost = float(progress.tables.fixed_cost[progress.mode[piece]])
        costs.append(fixed_cost + _pay(progress, compiled, piece))
        total += costs[-1]
    return lift(compiled.lowered, spans, with_event_costs(compiled.lowered, spans, costs, bills | expected), total)


def _pay(progress: Progress, compiled: CompiledProject, piece: int) -> float:
    """What a piece costs at its mode's rate, for the ticks worked and for its buffer. A milestone costs its price."""
    project = compiled.project
    mode = progress.mode[piece]
    cost = float(progress.tables.cost[mode])
    duration = int(progress.tables.duration[mode])
    if duration == 0:
        return cost
    calendar = project.calendar_numbers[project.activities[piece].calendar]
    worked = project.timeline.ticks_between(calendar, int(progress.start[piece]), _work_end(progress, compiled, piece))
    buffer = float(progress.multiplier[piece] * progress.extra[piece])
    return cost * (worked + buffer) / duration


def unpaid_events(progress: Progress) -> list[int]:
    """The events whose cost, if they have one, is still to come."""
    paid = set(paid_events(progress))
    return [event for event in range(progress.tables.extensions.events.count) if event not in paid]


def paid_events(progress: Progress) -> list[int]:
    """The events whose cost has been charged, which happens when the first of an event's payers ends."""
    events = progress.tables.extensions.events
    if not events.count or not progress.events_are_charged:
        return []
    is_open = progress.awaits_judgement | progress.work.awaits_end | (progress.attempt_end > progress.today)
    has_ended = progress.started & ~is_open
    payers_by_event = np.split(events.payers.other, events.payers.first[1:-1])
    return [event for event, payers in enumerate(payers_by_event) if has_ended[payers].any()]


def open_repeats(progress: Progress, compiled: CompiledProject) -> dict[int, str]:
    """By piece, the id of each repeat that has been asked for and has not started."""
    triggers = {repeat.trigger for repeat in compiled.lowered.repeats.values() if progress.attempt[repeat.trigger]}
    opened = opened_repeats(compiled.lowered, {piece: int(progress.attempt_end[piece]) for piece in triggers})
    return {piece: key for piece, key in opened.items() if not progress.started[piece]}
