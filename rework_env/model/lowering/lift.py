"""The one step out: from the instants of the core's activities to the rows of the user's.

Lowering has cut a user's activities into the *pieces* that the kernel can play, and those are the *core*. Lifting is
the way back: it joins each activity's pieces into one row of a `Schedule`, with days and dates in place of instants.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import datetime

from rework_env.model.critical_path import early_dates, link_bounds
from rework_env.model.lowering.core import Lowered
from rework_env.model.lowering.loops import SKIPPED, opened_repeats
from rework_env.model.lowering.lower import lower, lower_plan
from rework_env.model.parts import Activity
from rework_env.model.project import Project
from rework_env.model.rework import full_cost
from rework_env.model.schedule import Booking, Schedule, ScheduledActivity, Span
from rework_env.model.standing import remaining_modes, standing, today_of
from rework_env.model.status import Status
from rework_env.model.timeline import PROJECT


def early_schedule(project: Project, status: Status | None = None, plan: Schedule | None = None) -> Schedule:
    """What a scheduling program shows before levelling, from the status on: in a plan's modes, or else the cheapest."""
    lowered = lower(project, status or project.status)
    core = lowered.core
    status = lowered.core_status or Status(0)
    today = today_of(core, status)
    modes = lower_plan(lowered, plan).modes if plan else remaining_modes(core, status)[0]
    started = {}
    for row in status.activities:
        stands = standing(core, row, today)
        started[core.index[row.id]] = stands.start, stands.attempt_end
    return _as_early_as_possible(lowered, modes, today, started)


def early_schedule_around(project: Project, fixed: Mapping[int, tuple[int, int]]) -> Schedule:
    """The early schedule with no status, where some activities keep the instants that are given."""
    lowered = lower(project)
    by_piece = {piece: span for index, span in fixed.items() for piece in lowered.pieces_of(index)}
    return _as_early_as_possible(lowered, lowered.core.first_modes, 0, by_piece)


def _as_early_as_possible(
    lowered: Lowered, modes: Sequence[int], today: int, started: Mapping[int, tuple[int, int]]
) -> Schedule:
    core = lowered.core
    ticks = [
        core.resolution.ticks(activity.modes[mode].duration, activity.calendar)
        for activity, mode in zip(core.activities, modes, strict=True)
    ]
    starts, _ = early_dates(core, ticks, today, started)
    spans = []
    costs = []
    for piece, (activity, start) in enumerate(zip(core.activities, starts, strict=True)):
        calendar = core.calendar_numbers[activity.calendar]
        end = started[piece][1] if piece in started else core.timeline.after(calendar, start, ticks[piece])
        days = core.resolution.days(core.timeline.ticks_between(calendar, start, end), activity.calendar)
        spans.append(Span(modes[piece], start, end, end))
        costs.append(full_cost(activity.modes[modes[piece]], days))
    return lift(lowered, spans, costs, sum(costs))


def lift(lowered: Lowered, spans: Sequence[Span], costs: Sequence[float], activity_cost: float) -> Schedule:
    """Put the pieces together again. The spans and the costs are by piece, and `activity_cost` is their sum."""
    project = lowered.project
    finishes = _held_finishes(lowered, spans)
    rows = [_row(lowered, lowered.pieces_of(index), spans, costs, finishes) for index in range(len(project.activities))]
    for index, price in lowered.response_costs.items():
        rows[index] = replace(rows[index], cost=rows[index].cost + price)
    last_rows = list(range(len(rows)))  # by activity: its own row, or that of its last attempt
    verdicts = {piece: span.restarts[0] for piece, span in enumerate(spans) if span.restarts} if lowered.repeats else {}
    for piece, key in opened_repeats(lowered, verdicts).items():
        if spans[piece].mode == SKIPPED:
            continue
        repeat = lowered.repeats[piece]
        if repeat.original == repeat.judge:
            last_rows[repeat.judge] = len(rows)
        rows.append(replace(_row(lowered, [piece], spans, costs, finishes), id=key, mode=spans[piece].mode))
    for waits in lowered.group_waits.values():
        for wait in waits:
            position = last_rows[lowered.waits[wait]]
            rows[position] = _held_until(project, rows[position], finishes[wait])
    end = max(row.finish_instant for row in rows)
    penalty = project.penalty_at(end)
    return Schedule(tuple(rows), activity_cost + lowered.sunk_cost, penalty, project.timeline.finish_date(end))


def with_event_costs(
    lowered: Lowered, spans: Sequence[Span], costs: Sequence[float], event_costs: Mapping[int, float]
) -> list[float]:
    """Add each event's cost, by its index, to the cost of the piece with whose end it is paid."""
    charged = list(costs)
    for event, cost in event_costs.items():
        if cost:
            first_to_end = min(lowered.exposures[event].payers, key=lambda piece: spans[piece].padded_end)
            charged[first_to_end] += cost
    return charged


def _held_finishes(lowered: Lowered, spans: Sequence[Span]) -> list[int]:
    """By piece, the instant at which the links to its finish let go of it."""
    starts = [span.start for span in spans]
    finishes = [span.padded_end for span in spans]
    for piece in lowered.core.order:
        _, held = link_bounds(lowered.core, piece, starts, finishes)
        finishes[piece] = max(finishes[piece], held)
    for piece, past in lowered.past.items():
        if past.is_finished:
            finishes[piece] = past.span.end
    return finishes


def _held_until(project: Project, row: ScheduledActivity, instant: int) -> ScheduledActivity:
    """A group's wait shows as a finish that comes after the end of the work."""
    if instant <= row.finish_instant:
        return row
    finish = project.timeline.day_of(instant)
    work_finish = row.work_end if finish > row.work_end else None
    return replace(row, finish=finish, work_finish=work_finish, finish_instant=instant)


def _row(
    lowered: Lowered, pieces: Sequence[int], core_spans: Sequence[Span], costs: Sequence[float], finishes: Sequence[int]
) -> ScheduledActivity:
    project = lowered.project
    activity = project.activities[lowered.owners[pieces[0]]]
    timeline = project.timeline
    spans: list[Span] = []
    bookings: list[Booking] = []
    for piece in pieces:
        stretches = _with_its_past(lowered, piece, core_spans[piece])
        mode = lowered.whole_pieces[piece].modes[stretches[0].mode]
        if mode.duration or piece == pieces[0]:  # a further piece that takes no time only joins the others
            spans += stretches
            bookings += [Booking(span.start, span.padded_end, mode.demands) for span in stretches]
    if activity.side_by_side:
        spans = _together(spans)
    buffer = sum(timeline.tick_at(PROJECT, span.padded_end) - timeline.tick_at(PROJECT, span.end) for span in spans)
    if pieces[0] in lowered.waiting_milestones:  # it is reached as its wait ends
        reached = spans[0].padded_end
        spans = [Span(spans[0].mode, reached, reached, reached)]
        bookings = []

    parts = _stretches(project, project.calendar_numbers[activity.calendar], spans)
    start = parts[0][0]
    end = parts[-1][1]
    finish = max(end, finishes[pieces[-1]])
    starts_at, finishes_at = work_dates(project, activity, start, end) if project.start_date else (None, None)
    day_of = timeline.day_of
    return ScheduledActivity(
        activity.id,
        spans[0].mode + 1,
        day_of(start),
        day_of(finish),
        tuple(day_of(restart) for span in spans for restart in span.restarts),
        project.resolution.days(buffer),
        work_finish=day_of(end) if day_of(finish) > day_of(end) else None,
        starts_at=starts_at,
        finishes_at=finishes_at,
        cost=sum(costs[piece] + lowered.sunk_costs.get(piece, 0.0) for piece in pieces),
        parts=tuple((day_of(begin), day_of(stop)) for begin, stop in parts) if len(parts) > 1 else (),
        spans=tuple(spans),
        finish_instant=finish,
        piece_starts=tuple(core_spans[piece].start for piece in pieces),
        bookings=tuple(bookings),
    )


def _with_its_past(lowered: Lowered, piece: int, span: Span) -> list[Span]:
    """The stretches of a piece's work: what was set aside of it comes first, and a pause that is over cuts it."""
    spans = [span]
    if past := lowered.past.get(piece):
        spans = [past.span] if past.is_finished else [past.span, span._replace(mode=past.span.mode)]
    if pause := lowered.pauses.get(piece):
        first = spans[0]
        earlier = tuple(restart for restart in first.restarts if restart <= pause.stop)
        before = Span(first.mode, first.start, pause.stop, pause.stop, earlier)
        after = first._replace(start=pause.resume, restarts=first.restarts[len(earlier) :])
        spans[:1] = [before, after]
    return spans


def _together(spans: Sequence[Span]) -> list[Span]:
    """The stretches in which any of some side-by-side work goes on."""
    first, *others = sorted(spans, key=lambda span: span.start)
    joined = [first]
    for span in others:
        last = joined[-1]
        if span.start < last.padded_end:
            joined[-1] = last._replace(end=max(last.end, span.end), padded_end=max(last.padded_end, span.padded_end))
        else:
            joined.append(span)
    return joined


def _stretches(project: Project, calendar: int, spans: Sequence[Span]) -> list[tuple[int, int]]:
    """Spans with no working time between them are one stretch of work."""
    stretches = [(spans[0].start, spans[0].padded_end)]
    for span in spans[1:]:
        if project.timeline.ticks_between(calendar, stretches[-1][1], span.start) > 0:
            stretches.append((span.start, span.padded_end))
        else:
            stretches[-1] = stretches[-1][0], span.padded_end
    return stretches


def work_dates(project: Project, activity: Activity, start: int, end: int) -> tuple[datetime, datetime]:
    """When the first work is done, and when the last ends. A milestone is dated with the work before or after it."""
    timeline = project.timeline
    calendar = project.calendar_numbers[activity.calendar]
    first = timeline.datetime_of(start, calendar)
    last = timeline.datetime_of(end, calendar, ending=True)
    if last > first:
        return first, last
    when = first if activity.start_milestone else max(last, timeline.end_at(end))
    return when, when
