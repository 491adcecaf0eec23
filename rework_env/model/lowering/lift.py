"""The one step out: from the instants of the core's activities to the rows of the user's."""

from collections.abc import Sequence
from datetime import datetime

from rework_env.model.critical_path import early_dates, link_bounds
from rework_env.model.lowering.core import Lowered
from rework_env.model.lowering.lower import lower
from rework_env.model.parts import Activity
from rework_env.model.project import Project
from rework_env.model.rework import pro_rata_cost
from rework_env.model.schedule import Schedule, ScheduledActivity, Span
from rework_env.model.standing import remaining_modes, standing, today_of
from rework_env.model.status import Status
from rework_env.model.timeline import PROJECT


def early_schedule(project: Project) -> Schedule:
    """What a scheduling program shows before levelling: from the status on, with each activity in its cheapest mode."""
    lowered = lower(project, project.status)
    core, status = lowered.core, lowered.core_status or Status(0)
    today, modes = today_of(core, status), remaining_modes(core, status)[0]
    standings = {core.index[row.id]: standing(core, row, today) for row in status.activities}
    started = {index: (own.start, own.attempt_end) for index, own in standings.items()}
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
    for index in core.order:
        finishes[index] = max(finishes[index], link_bounds(core, index, starts, finishes)[1])
    rows = tuple(
        _row(project, activity, *_with_its_past(lowered, index, spans[index], finishes[index]))
        for index, activity in enumerate(project.activities)
    )
    end = max(row.finish_instant for row in rows)
    penalty = project.penalty(project.timeline.day_of(end))
    return Schedule(rows, activity_cost + lowered.sunk_cost, penalty, project.timeline.finish_date(end))


def _with_its_past(lowered: Lowered, index: int, span: Span, finish: int) -> tuple[tuple[Span, ...], int]:
    if index not in lowered.past:
        return (span,), finish
    past, is_finished = lowered.past[index]
    return ((past,), past.end) if is_finished else ((past, span._replace(mode=past.mode)), finish)


def _row(project: Project, activity: Activity, spans: tuple[Span, ...], finish: int) -> ScheduledActivity:
    timeline, days, calendar = project.timeline, project.resolution.days, project.calendar_numbers[activity.calendar]
    stretches = _stretches(project, calendar, spans)
    start, end = stretches[0][0], stretches[-1][1]
    worked = sum(timeline.ticks_between(calendar, *stretch) for stretch in stretches)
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
        cost=pro_rata_cost(activity.modes[spans[0].mode], days(worked, activity.calendar)),
        parts=tuple((timeline.day_of(a), timeline.day_of(b)) for a, b in stretches) if len(stretches) > 1 else (),
        spans=spans,
        finish_instant=finish,
    )


def _stretches(project: Project, calendar: int, spans: Sequence[Span]) -> list[tuple[int, int]]:
    """Spans with no working time between them are one stretch of work."""
    stretches = [(spans[0].start, spans[0].padded_end)]
    for span in spans[1:]:
        if project.timeline.ticks_between(calendar, stretches[-1][1], span.start):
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
