"""Work that has begun but must wait. Its past is set aside, and its remainder is an activity that has not started.

Say that B began before its predecessor A had finished, and has 3 days left. Under retained logic the core's B is 3 days
of work after A. Had B finished, the core's B would be a milestone, so that what follows it still waits for A.
The remainder of paused work waits in the same way, for the day on which it resumes.
"""

from dataclasses import replace

from rework_env.model.links import Arc
from rework_env.model.lowering.core import Lowered
from rework_env.model.network import successors_of
from rework_env.model.parts import Activity, Mode
from rework_env.model.project import Project
from rework_env.model.rework import pro_rata_cost
from rework_env.model.schedule import Span
from rework_env.model.standing import awaits_judgement, is_paused, remaining_modes, standing, today_of, worked_until
from rework_env.model.status import OVERRIDDEN, RETAINED, StartedActivity, Status


def with_remainders(lowered: Lowered) -> Lowered:
    project, status = lowered.core, lowered.core_status
    if status is None:
        return lowered
    today, waiting = today_of(project, status), waiting_work(project, status)
    paused = {project.index[row.id]: row for row in status.activities if is_paused(project, row, today)}
    if not waiting and not paused:
        return lowered
    activities, modes = list(project.activities), list(remaining_modes(project, status)[0])
    past, sunk_cost = {}, 0.0
    for index, row in (waiting | paused).items():
        span, worked, left = _so_far(project, row, today)
        past[index] = span, left == 0
        sunk_cost += pro_rata_cost(activities[index].modes[span.mode], worked)
        activities[index], modes[index] = _remainder(project, row, left, index in paused), 0

    finished = {project.index[row.id] for row in status.activities if row.finish is not None} - waiting.keys()
    only_paused, arcs = paused.keys() - waiting.keys(), list[list[Arc]]()
    for index, own in enumerate(project.arcs):
        arcs.append([])
        for arc in own:
            if index in finished or (index in only_paused and not arc.to_finish):
                continue
            if arc.other in only_paused and arc.from_start:
                activities[index] = _held_by_start(project, activities[index], arc, past[arc.other][0].start)
            else:
                arcs[index].append(_from_today(project, arc, past, today))
    others = [row for row in status.activities if project.index[row.id] not in past]
    core = project.rewritten(activities, arcs, modes)
    return replace(lowered, core=core, core_status=replace(status, activities=others), past=past, sunk_cost=sunk_cost)


def _so_far(project: Project, row: StartedActivity, today: int) -> tuple[Span, float, float]:
    """The work until today; its days; and the days that are left."""
    timeline, calendar = project.timeline, project.activities[project.index[row.id]].calendar
    until = worked_until(project, row, today)
    stands = standing(project, row, until)
    stop, number = min(stands.attempt_end, until), project.calendar_numbers[calendar]
    worked = project.resolution.days(timeline.ticks_between(number, stands.start, stop), calendar)
    left = project.resolution.days(timeline.ticks_between(number, stop, stands.attempt_end), calendar)
    restarts = tuple(timeline.instant_of(day, ending=True) for day in row.restarts)
    return Span(row.mode - 1, stands.start, stop, stop, restarts), worked, left


def waiting_work(project: Project, status: Status) -> dict[int, StartedActivity]:
    """The started activities that a date which is still to come holds back."""
    if status.logic == OVERRIDDEN:
        return {}
    rows = {project.index[row.id]: row for row in status.activities}
    finished = {index for index, row in rows.items() if row.finish is not None}
    counted_from_start = {arc.other for own in project.arcs for arc in own if arc.from_start}
    waiting = {}

    def is_to_come(arc: Arc) -> bool:
        return arc.other not in rows or arc.other in waiting or not (arc.from_start or arc.other in finished)

    for index in project.order:
        if index in rows and (status.logic == RETAINED or index not in finished):
            # The kernel holds back the finish of running work itself, but not what counts from its start.
            needs_lowering = index in finished or index in counted_from_start
            if any(is_to_come(arc) and (needs_lowering or not arc.to_finish) for arc in project.arcs[index]):
                waiting[index] = rows[index]
    successors = successors_of(project.predecessors)
    for index in reversed(project.order):  # finished work only passes links on, so it needs something to pass them to
        if index in finished and all(later in finished and later not in waiting for later in successors[index]):
            waiting.pop(index, None)
    return waiting


def _remainder(project: Project, row: StartedActivity, days: float, waits: bool) -> Activity:
    activity = project.activities[project.index[row.id]]
    mode = activity.modes[row.mode - 1]
    capacity = {
        each.name: each.last_capacity for each in project.resources
    }  # a status may run a mode that does not fit
    demands = {name: min(units, capacity[name]) for name, units in mode.demands.items()}
    cost = pro_rata_cost(mode, days) if mode.duration else 0.0
    risks = activity.risks[len(row.restarts) :] if awaits_judgement(project, row) else ()
    spread, resume = (activity.spread, row.resume if waits else None) if days else (None, None)
    return replace(activity, modes=(Mode(days, cost, demands),), rework=risks, spread=spread, not_before=resume)


def _held_by_start(project: Project, activity: Activity, arc: Arc, start: int) -> Activity:
    """A pause does not move a start, so a link from there is a fixed date."""
    timeline, ticks, own = project.timeline, project.resolution.ticks, project.calendar_numbers[activity.calendar]
    bound = timeline.after(project.calendar_numbers[arc.calendar], start, ticks(arc.lag, arc.calendar))
    length = ticks(min(mode.duration for mode in activity.modes), activity.calendar)
    bound = timeline.after(own, bound, -length) if arc.to_finish else bound
    if bound <= (0 if activity.not_before is None else timeline.instant_of(activity.not_before)):
        return activity
    return replace(activity, not_before=timeline.when_of(bound, own, ending=not length))


def _from_today(project: Project, arc: Arc, past: dict[int, tuple[Span, bool]], today: int) -> Arc:
    """A lag from a date that is past has begun to run. What is left of it counts from the remainder."""
    if arc.other not in past:
        return arc
    span, is_finished = past[arc.other]
    if not (arc.from_start or is_finished):
        return arc
    calendar, resolution = project.calendar_numbers[arc.calendar], project.resolution
    gone = project.timeline.ticks_between(calendar, span.start if arc.from_start else span.end, today)
    return arc._replace(lag=resolution.days(max(resolution.ticks(arc.lag, arc.calendar) - gone, 0), arc.calendar))
