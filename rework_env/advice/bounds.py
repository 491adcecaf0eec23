"""A proven lower bound on the cost of a project in which no risk is left.

The report sets it beside the plan's cost, to say how much a better plan could save at most. It is the greater of two
relaxations: one by the critical path method, and one of the time-cost trade-off, from `simulation/tradeoff`.
"""

from dataclasses import replace

import numpy as np

from rework_env.advice.forecast.methods import has_modes_to_choose
from rework_env.model import limits
from rework_env.model.critical_path import early_dates
from rework_env.model.lowering.lower import lower
from rework_env.model.project import WORKING_DAYS, Project
from rework_env.model.risk import has_risk
from rework_env.model.schedule import Schedule
from rework_env.model.standing import standing, today_of
from rework_env.model.status import Status
from rework_env.simulation.compile.project import CompiledProject
from rework_env.simulation.tradeoff.planning import TradeOff

_SOLVER_TOLERANCE = 1e-7  # relative; a bound this near to the plan's cost differs from it only by the solver's rounding


def lower_bound(project: Project, status: Status, plan: Schedule) -> float | None:
    """Find a total cost that no plan can beat.

    Args:
        project: The project that was planned.
        status: What has happened so far.
        plan: A plan from that status on. It supplies the cost of the work that has begun.

    Returns:
        The bound, which is exactly the plan's cost if that is proven optimal. None if risk is left, or if a risk event
        has happened.
    """
    if has_risk(project, status) or any(status.events.values()):
        return None
    bound = _critical_path_bound(project, status, plan)
    has_choice = has_modes_to_choose(project, status) or bool(project.resources)
    has_one_calendar = len(project.timeline.calendars) == 1
    if has_choice and has_one_calendar and bound < plan.total_cost:
        compiled = CompiledProject(_with_linear_penalty(project), status, always_wide=True)
        trade_off = TradeOff(compiled, "improved", [0.0], np.random.PCG64(0))
        bound = max(bound, trade_off.lower_bound() or 0)
    if np.isclose(bound, plan.total_cost, rtol=_SOLVER_TOLERANCE, atol=0):
        return plan.total_cost
    return bound


def _critical_path_bound(project: Project, status: Status, plan: Schedule) -> float:
    """The cost if each activity had its least cost and its least duration at once, and no resource were scarce."""
    least_activity_cost = plan.activity_cost - _premium_over_cheapest_modes(project, status, plan)
    return least_activity_cost + project.penalty_at(_earliest_finish(project, status))


def _with_linear_penalty(project: Project) -> Project:
    """The project with a penalty by the working day that never charges more. The trade-off knows only a rate."""
    if project.late_dates is None:
        return project
    last_free_tick, dates_a_tick = project.late_dates.line_below()
    rate = project.penalty_per_day * dates_a_tick * project.ticks_per_day
    due_date = project.resolution.days(last_free_tick)
    return replace(project, due_date=due_date, penalty_per_day=min(rate, limits.MAX_MONEY), penalty_days=WORKING_DAYS)


def _premium_over_cheapest_modes(project: Project, status: Status, plan: Schedule) -> float:
    """What the plan pays for dearer modes, in the work that has not started."""
    started = {row.id for row in status.activities}
    premiums = []
    for activity, row in zip(project.activities, plan.activities, strict=True):
        if activity.id not in started:
            least_cost = min(mode.total_cost for mode in activity.modes)
            premiums.append(activity.modes[row.mode - 1].total_cost - least_cost)
    return sum(premiums)


def _earliest_finish(project: Project, status: Status) -> int:
    """The instant at which the project ends on its links alone, with all that is left in its fastest modes."""
    lowered = lower(project, status)
    core = lowered.core
    core_status = lowered.core_status or status
    today = today_of(core, core_status)

    started = {}
    for row in core_status.activities:
        progress = standing(core, row, today)
        started[core.index[row.id]] = (progress.start, progress.attempt_end)
    shortest_ticks = []
    for activity in core.activities:
        shortest_days = min(mode.duration for mode in activity.modes)
        shortest_ticks.append(core.resolution.ticks(shortest_days, activity.calendar))
    _, finishes = early_dates(core, shortest_ticks, today, started, may_wait=True)

    # These pieces are in the core only to pass their links on, so they cannot set the finish.
    finished = {piece for piece, past in lowered.past.items() if past.is_finished}
    return max((finish for piece, finish in enumerate(finishes) if piece not in finished), default=0)
