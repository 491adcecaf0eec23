"""Today's decision, from which every scenario goes on: what the plan starts now, and in which modes."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rework_env.advice.states import START_NOW, states_of
from rework_env.errors import ProjectError, quoted
from rework_env.model.at_risk import plan_on
from rework_env.model.lowering.lower import lower_plan
from rework_env.model.parts import Activity
from rework_env.model.project import Project
from rework_env.model.schedule import Schedule, ScheduledActivity
from rework_env.model.status import StartedActivity, Status
from rework_env.simulation.compile.project import CompiledProject


class Decision(NamedTuple):
    """A plan, and the indices of the activities that it starts now."""

    plan: Schedule
    starts_now: list[int]

    def pieces(self, compiled: CompiledProject) -> NDArray[np.bool_]:
        """By piece of the core, whether it starts now."""
        lowered = compiled.lowered
        status = compiled.status or Status(0)
        is_due = np.array(lower_plan(lowered, self.plan).starts) <= status.day
        is_named = np.zeros_like(is_due)
        is_named[[piece for index in self.starts_now for piece in lowered.pieces_of(index)]] = True
        is_named[[lowered.core.index[row.id] for row in status.activities]] = False
        return is_due & is_named

    def taken(self, compiled: CompiledProject) -> CompiledProject:
        """The project once this work has begun, so that no planner can take the decision back."""
        lowered = compiled.lowered
        core = lowered.core
        today = compiled.status or Status(0)
        modes = lower_plan(lowered, self.plan).modes
        starts_now = self.pieces(compiled)
        rows = {core.index[row.id]: row for row in today.activities}
        running: set[int] = set()  # of those that begin now
        for piece in core.order:
            if not starts_now[piece] or piece in lowered.past or piece in lowered.waiting_milestones:
                continue
            if all(arc.other in rows and (arc.from_start or arc.other not in running) for arc in core.arcs[piece]):
                activity = core.activities[piece]
                rows[piece] = StartedActivity(activity.id, modes[piece] + 1, today.day, started_at=today.at)
                if activity.modes[modes[piece]].duration:
                    running.add(piece)
        return compiled.with_rows(list(rows.values()))


def decision_of(project: Project, status: Status, plan: Schedule, played_as: Project) -> Decision:
    """What a plan of the project decides today. `played_as` is the same project, perhaps on finer ticks."""
    timeline = project.timeline
    if all(row.spans and timeline.day_of(row.finish_instant) == row.finish for row in plan.activities):
        states = states_of(project, status, plan)
        starts_now = [index for index, state in enumerate(states) if state == START_NOW]
        return Decision(plan_on(played_as.timeline, plan, timeline), starts_now)
    # It was written by hand, or made on other ticks, so only its day numbers can be trusted.
    rows = [ScheduledActivity(row.id, row.mode, row.start, row.finish, parts=row.parts) for row in plan.activities]
    starts_now = [index for index, row in enumerate(rows[: len(project.activities)]) if row.start <= status.day]
    return Decision(Schedule(tuple(rows), plan.activity_cost, plan.penalty_cost), starts_now)


def check_plan(project: Project, status: Status, plan: object) -> Schedule:
    """Refuse a plan that was not made for this project. Return it without the rows of repeats that are to come."""
    if not isinstance(plan, Schedule):
        raise ProjectError(f"the plan must be a Schedule, as `plan` returns it, and not {quoted(plan)}")
    refusal = f"the plan is not one of {quoted(project.name)}"
    rows = {row.id: row for row in plan.activities}
    for key in rows:
        if key not in project.index and project.original_of(key) is None:
            raise ProjectError(f"{refusal}: it has the unknown activity {quoted(key)}")
    started = {row.id for row in status.activities}
    for activity in project.activities:
        if activity.id not in rows:
            raise ProjectError(f"{refusal}: it lacks the activity {quoted(activity.id)}")
        if cause := _misfit(activity, rows[activity.id], activity.id in started, bool(project.events)):
            raise ProjectError(f"{refusal}: activity {quoted(activity.id)} {cause}")
    in_order = tuple(rows[activity.id] for activity in project.activities)
    return Schedule(in_order, plan.activity_cost, plan.penalty_cost, plan.finish_date)


def _misfit(activity: Activity, row: ScheduledActivity, has_started: bool, has_events: bool) -> str:
    """Why a row cannot be this activity's; empty if it can."""
    if not 1 <= row.mode <= len(activity.modes):
        return f"has no mode {row.mode}"
    duration = activity.modes[row.mode - 1].duration
    days = row.work_end - row.start - row.buffer
    counts_in_days = duration > 0 and activity.calendar is None and not activity.parts
    # A risk that is certain may shorten work, and there is no buffer for that.
    is_shortened = days < duration and (activity.spread is not None or has_events)
    if counts_in_days and not (has_started or row.restarts or is_shortened) and abs(days - duration) > 1e-6:
        return f"takes {days:g} days in it, but {duration:g} in mode {row.mode}"
    return ""
