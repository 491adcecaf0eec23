"""The one step out: from the instants of the core's activities to the rows of the user's."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import datetime

from rework_env.model.critical_path import early_dates, link_bounds
from rework_env.model.lowering.core import Lowered
from rework_env.model.lowering.loops import SKIPPED, opened_repeats
from rework_env.model.lowering.lower import lower
from rework_env.model.parts import Activity
from rework_env.model.project import Project
from rework_env.model.rework import pro_rata_cost
from rework_env.model.schedule import Booking, Schedule, ScheduledActivity, Span
from rework_env.model.standing import remaining_modes, standing, today_of
from rework_env.model.status import Status
from rework_env.model.timeline import PROJECT


def early_schedule(project: Project, status: Status | None = None, plan: Schedule | None = None) -> Schedule:
    """What a scheduling program shows before levelling, from the status on: in a plan's modes, or else the cheapest."""
    lowered = lower(project, status or project.status)
    core, status = lowered.core, lowered.core_status or Status(0)
    today, modes = today_of(core, status), list(remaining_modes(core, status)[0])
    for index, row in enumerate(plan.activities if plan else ()):
        modes[index] = 0 if index in lowered.past else row.mode - 1
    standings = {core.index[row.id]: standing(core, row, today) for row in status.activities}
    return _as_early_as_possible(
        lowered, modes, today, {i: (own.start, own.attempt_end) for i, own in standings.items()}
    )


def early_schedule_around(project: Project, fixed: Mapping[int, tuple[int, int]]) -> Schedule:
    """The same with no status, where some activities keep the instants that are given."""
    lowered = lower(project)
    by_piece = {piece: span for index, span in fixed.items() for piece in lowered.pieces_of(index)}
    return _as_early_as_possible(lowered, lowered.core.first_modes, 0, by_piece)


def _as_early_as_possible(
    lowered: Lowered, modes: Sequence[int], today: int, started: Mapping[int, tuple[int, int]]
) -> Schedule:
    core = lowered.core
    chosen = [activity.modes[mode] for activity, mode in zip(core.activities, modes, strict=True)]
    ticks = [
        core.resolution.ticks(mode.duration, each.calendar) for each, mode in zip(core.activities, chosen, strict=True)
    ]
    spans = []
    for index, start in enumerate(early_dates(core, ticks, today, started)[0]):
        calendar = core.calendar_numbers[core.activities[index].calendar]
        end = started[index][1] if index in started else core.timeline.after(calendar, start, ticks[index])
        spans.append(Span(modes[index], start, end, end))
    return lift(lowered, spans, sum(mode.cost for mode in chosen))


def lift(lowered: Lowered, spans: Sequence[Span], activity_cost: float) -> Schedule:
    """The spans, and their cost, are those of the core's activities."""
    project, core = lowered.project, lowered.core
    starts, finishes = [span.start for span in spans], [span.padded_end for span in spans]
    for piece in core.order:
        finishes[piece] = max(finishes[piece], link_bounds(core, piece, starts, finishes)[1])
    for piece, (past, is_finished) in lowered.past.items():
        finishes[piece] = past.end if is_finished else finishes[piece]
    rows = tuple(_row(lowered, lowered.pieces_of(index), spans, finishes) for index in range(len(project.activities)))
    if lowered.repeats:
        verdicts = {piece: span.restarts[0] for piece, span in enumerate(spans) if span.restarts}
        opened = {
            piece: key for piece, key in opened_repeats(lowered, verdicts).items() if spans[piece].mode != SKIPPED
        }
        rows += tuple(
            replace(_row(lowered, [piece], spans, finishes), id=key, mode=spans[piece].mode)
            for piece, key in opened.items()
        )
    end = max(row.finish_instant for row in rows)
    penalty = project.penalty(project.timeline.day_of(end))
    return Schedule(rows, activity_cost + lowered.sunk_cost, penalty, project.timeline.finish_date(end))


def _row(
    lowered: Lowered, pieces: Sequence[int], core_spans: Sequence[Span], finishes: Sequence[int]
) -> ScheduledActivity:
    project, activity = lowered.project, lowered.project.activities[lowered.owners[pieces[0]]]
    timeline, days = project.timeline, project.resolution.days
    spans, bookings, cost = list[Span](), list[Booking](), 0.0
    for piece in pieces:
        whole, own = lowered.whole_pieces[piece], _with_its_past(lowered, piece, core_spans[piece])
        mode, calendar = whole.modes[own[0].mode], project.calendar_numbers[whole.calendar]
        if mode.duration or piece == pieces[0]:  # a further piece that takes no time only joins the others
            spans += own
            bookings += [Booking(span.start, span.padded_end, mode.demands) for span in own]
            worked = sum(timeline.ticks_between(calendar, span.start, span.padded_end) for span in own)
            cost += pro_rata_cost(mode, days(worked, whole.calendar))
    spans = _together(spans) if activity.side_by_side else spans
    stretches = _stretches(project, project.calendar_numbers[activity.calendar], spans)
    start, end = stretches[0][0], stretches[-1][1]
    finish = max(end, finishes[pieces[-1]])
    buffer = sum(timeline.tick_at(PROJECT, span.padded_end) - timeline.tick_at(PROJECT, span.end) for span in spans)
    starts_at, finishes_at = work_dates(project, activity, start, end) if project.start_date else (None, None)
    return ScheduledActivity(
        activity.id,
        spans[0].mode + 1,
        timeline.day_of(start),
        timeline.day_of(finish),
        tuple(timeline.day_of(restart) for span in spans for restart in span.restarts),
        days(buffer),
        work_finish=timeline.day_of(end) if timeline.day_of(finish) > timeline.day_of(end) else None,
        starts_at=starts_at,
        finishes_at=finishes_at,
        cost=cost,
        parts=tuple((timeline.day_of(a), timeline.day_of(b)) for a, b in stretches) if len(stretches) > 1 else (),
        spans=tuple(spans),
        finish_instant=finish,
        piece_starts=tuple(core_spans[piece].start for piece in pieces),
        bookings=tuple(bookings),
    )


def _with_its_past(lowered: Lowered, piece: int, span: Span) -> tuple[Span, ...]:
    if piece not in lowered.past:
        return (span,)
    past, is_finished = lowered.past[piece]
    return (past,) if is_finished else (past, span._replace(mode=past.mode))


def _together(spans: Sequence[Span]) -> list[Span]:
    """Of work that goes side by side, the stretches in which any of it goes on."""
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
    timeline, calendar = project.timeline, project.calendar_numbers[activity.calendar]
    first, last = timeline.datetime_of(start, calendar), timeline.datetime_of(end, calendar, ending=True)
    if last > first:
        return first, last
    when = first if activity.start_milestone else max(last, timeline.end_at(end))
    return when, when
