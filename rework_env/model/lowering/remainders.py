"""Work that has begun but must wait. Its past is set aside, and its remainder is a piece that has not started.

Say that B began before its predecessor A had finished, and has 3 days left. Under retained logic the core's B is 3 days
of work after A. Had B finished, the core's B would be a milestone, so that what follows it still waits for A.
The remainder of paused work waits in the same way, for the day on which it resumes.

A remainder keeps its `Past`, so that rework, the spread and events still count the whole activity.

The *core* is the simpler project that the kernel plays, and *pieces* are its activities (`core.py`).
"""

from dataclasses import replace

from rework_env.model.links import Arc
from rework_env.model.lowering.core import Lowered, Past
from rework_env.model.lowering.exposure import days_on_work, named_by
from rework_env.model.network import successors_of
from rework_env.model.parts import Activity, Mode
from rework_env.model.project import Project
from rework_env.model.rework import full_cost, pro_rata_cost
from rework_env.model.schedule import Span
from rework_env.model.standing import (
    awaits_judgement,
    is_paused,
    past_pause,
    remaining_modes,
    standing,
    ticks_standing,
    today_of,
    worked_until,
)
from rework_env.model.status import OVERRIDDEN, RETAINED, StartedActivity, Status


def with_remainders(lowered: Lowered) -> Lowered:
    """Set aside the past of the work that is paused, or that its links hold back."""
    project = lowered.core
    status = lowered.core_status
    if status is None:
        return lowered
    today = today_of(project, status)
    lowered = _with_past_pauses(lowered, status, today)
    waiting = waiting_work(project, status)
    paused = {project.index[row.id]: row for row in status.activities if is_paused(project, row, today)}
    if not waiting and not paused:
        return lowered

    activities = list(project.activities)
    modes = list(remaining_modes(project, status)[0])
    exposed = _exposed_to_events(lowered.project)
    past: dict[int, Past] = {}
    sunk_costs = dict(lowered.sunk_costs)
    for piece, row in (waiting | paused).items():
        past[piece], days_left = _so_far(project, row, today, lowered.owners[piece] in exposed)
        sunk_costs[piece] = sunk_costs.get(piece, 0.0) + past[piece].cost
        activities[piece] = _remainder(project, row, past[piece], days_left, piece in paused)
        modes[piece] = 0

    finished = {project.index[row.id] for row in status.activities if row.finish is not None} - waiting.keys()
    only_paused = paused.keys() - waiting.keys()
    arcs: list[list[Arc]] = [[] for _ in activities]
    for piece, incoming in enumerate(project.arcs):
        for arc in incoming:
            if piece in finished or (piece in only_paused and not arc.to_finish):
                continue
            if arc.other in only_paused and arc.from_start:
                activities[piece] = _held_by_start(project, activities[piece], arc, past[arc.other].span.start)
            else:
                arcs[piece].append(_from_today(project, arc, past, today))
    others = [row for row in status.activities if project.index[row.id] not in past]
    core = project.rewritten(activities, arcs, modes)
    return replace(lowered, core=core, core_status=replace(status, activities=others), past=past, sunk_costs=sunk_costs)


def _with_past_pauses(lowered: Lowered, status: Status, today: int) -> Lowered:
    """The kernel pays for all the time from a start to an end, so the days of a pause in between are taken off."""
    project = lowered.core
    pauses = {}
    refunds = {}
    for row in status.activities:
        pause = past_pause(project, row, today)
        if pause is None:
            continue
        piece = project.index[row.id]
        activity = project.activities[piece]
        mode = activity.modes[row.mode - 1]
        if mode.duration:
            pauses[piece] = pause
            refunds[piece] = -pro_rata_cost(mode, project.resolution.days(pause.ticks, activity.calendar))
    return replace(lowered, pauses=pauses, sunk_costs=refunds) if pauses else lowered


def _exposed_to_events(project: Project) -> set[int]:
    exposed: set[int] = set()
    for event in project.events_in_force:
        exposed.update(days_on_work(project, event) if event.factor is None else named_by(project, event))
    return exposed


def _so_far(project: Project, row: StartedActivity, today: int, is_exposed: bool) -> tuple[Past, float]:
    """The work until today, and the days that are left of its attempt."""
    activity = project.activities[project.index[row.id]]
    mode = activity.modes[row.mode - 1]
    calendar = project.calendar_numbers[activity.calendar]
    until = worked_until(project, row, today)
    stands = standing(project, row, until, is_exposed)
    stop = min(stands.attempt_end, until)
    worked = project.timeline.ticks_between(calendar, stands.start, stop)
    left = project.timeline.ticks_between(calendar, stop, stands.attempt_end)
    done = ticks_standing(project, row, stands, stop)

    is_inspected = stands.awaits_end and stands.length_known
    past = Past(
        Span(row.mode - 1, stands.start, stop, stop, stands.restarts),
        is_finished=left == 0,
        cost=full_cost(mode, project.resolution.days(worked, activity.calendar)),
        done=done,
        planned=done + left if is_inspected else project.resolution.ticks(mode.duration, activity.calendar),
        is_estimated=row.remaining is not None,
        is_inspected=is_inspected,
    )
    return past, project.resolution.days(left, activity.calendar)


def waiting_work(project: Project, status: Status) -> dict[int, StartedActivity]:
    """The started activities that a date which is still to come holds back."""
    if status.logic == OVERRIDDEN:
        return {}
    rows = {project.index[row.id]: row for row in status.activities}
    finished = {index for index, row in rows.items() if row.finish is not None}
    counted_from_start = {arc.other for incoming in project.arcs for arc in incoming if arc.from_start}
    waiting = {}

    def is_to_come(arc: Arc) -> bool:
        has_come = arc.other in rows and (arc.from_start or arc.other in finished)
        return arc.other in waiting or not has_come

    for index in project.order:
        if index not in rows or (index in finished and status.logic != RETAINED):
            continue
        # The kernel holds back the finish of running work itself, but not what counts from its start.
        needs_lowering = index in finished or index in counted_from_start
        if any(is_to_come(arc) and (needs_lowering or not arc.to_finish) for arc in project.arcs[index]):
            waiting[index] = rows[index]
    successors = successors_of(project.predecessors)
    for index in reversed(project.order):  # finished work only passes links on, so it needs something to pass them to
        if index in finished and all(later in finished and later not in waiting for later in successors[index]):
            waiting.pop(index, None)
    return waiting


def _remainder(project: Project, row: StartedActivity, past: Past, days: float, is_pause: bool) -> Activity:
    activity = project.activities[project.index[row.id]]
    mode = activity.modes[row.mode - 1]
    # A status may run a mode that does not fit.
    capacity = {resource.name: resource.last_capacity for resource in project.resources}
    demands = {name: min(units, capacity[name]) for name, units in mode.demands.items()}
    cost = pro_rata_cost(mode, days) if mode.duration else 0.0
    return replace(
        activity,
        modes=(Mode(days, cost, demands),),
        rework=activity.risks[len(row.restarts) :] if awaits_judgement(project, row) else (),
        spread=None if past.is_finished or past.is_inspected else activity.spread,
        not_before=row.resume if is_pause and not past.is_finished else None,
    )


def _held_by_start(project: Project, activity: Activity, arc: Arc, start: int) -> Activity:
    """A pause does not move a start, so a link from there is a fixed date."""
    timeline = project.timeline
    ticks = project.resolution.ticks
    calendar = project.calendar_numbers[activity.calendar]
    bound = timeline.after(project.calendar_numbers[arc.calendar], start, ticks(arc.lag, arc.calendar))
    length = ticks(min(mode.duration for mode in activity.modes), activity.calendar)
    if arc.to_finish:
        bound = timeline.after(calendar, bound, -length)
    if bound <= (0 if activity.not_before is None else timeline.instant_of(activity.not_before)):
        return activity
    return replace(activity, not_before=timeline.when_of(bound, calendar, ending=not length))


def _from_today(project: Project, arc: Arc, past: dict[int, Past], today: int) -> Arc:
    """A lag from a date that is past has begun to run. What is left of it counts from the remainder."""
    if arc.other not in past:
        return arc
    source = past[arc.other]
    if not (arc.from_start or source.is_finished):
        return arc
    date = source.span.start if arc.from_start else source.span.end
    gone = project.timeline.ticks_between(project.calendar_numbers[arc.calendar], date, today)
    ticks_left = max(project.resolution.ticks(arc.lag, arc.calendar) - gone, 0)
    return arc._replace(lag=project.resolution.days(ticks_left, arc.calendar))
