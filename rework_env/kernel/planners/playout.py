"""The expected penalty of a plan: it is simulated, or *played out*, in all the sampled scenarios at once.

In each scenario, each task in turn starts as soon as its predecessors have finished and enough units of every resource
have come free, whoever held them. The units are kept sorted by that day, which takes no branch and so suits the
vectors in which each scenario has a lane. Unlike decoding, it never fits a task into an earlier gap.

`begin_prefix` sets the state to today, `play_task` adds one task, and `expected_penalty` plays all that are left.
"""

import math

from rework_env.kernel.compiler.compiling import WIDE, compiled, inlined
from rework_env.kernel.compiler.lanes import LANES, Lanes, everywhere, load, maximum, mean, minimum, store, where_above
from rework_env.kernel.core.progress import Progress, day_number
from rework_env.kernel.core.tables import FAR, FROM_FINISH, MOST_UNITS, TO_FINISH, Tables
from rework_env.kernel.decode.candidate import Plan
from rework_env.kernel.decode.problem import Problem
from rework_env.kernel.planners.samples import Frontier, SampledScenarios
from rework_env.kernel.planners.search import Search

# Of the horizon: the days over which the penalty's kink is rounded, so that a few scenarios near the due date do not
# decide everything.
_ROUNDING = 0.012


@compiled
def prepare_playouts(sampled: SampledScenarios, progress: Progress) -> None:
    """Lay out the rows of `free_at`, with one for each unit of each resource."""
    tables = progress.tables
    rows = 0
    for resource in range(tables.resources):
        units = min(tables.capacity[resource], MOST_UNITS)
        sampled.first_unit[resource] = rows
        sampled.units[resource] = units
        # After each resource's units come as many that never come free, so that `_hold` needs no special case.
        _never_free(sampled, rows + units, rows + 2 * units)
        rows += 2 * units
    if WIDE:
        changes = tables.extensions.changes
        for change in range(changes.count):  # all are past, so each resource has its last capacity
            if changes.until[change] == FAR:
                _keep_units(sampled, changes.resource[change], changes.capacity[change], tables)


@inlined
def _keep_units(sampled: SampledScenarios, resource: int, capacity: int, tables: Tables) -> None:
    """Cut a resource's units from those of its peak to those of a lower capacity, rounded to the nearest."""
    first = sampled.first_unit[resource]
    peak = tables.capacity[resource]
    peak_units = sampled.units[resource]
    units = (capacity * peak_units + peak // 2) // peak
    sampled.units[resource] = units
    _never_free(sampled, first + units, first + peak_units)


@inlined
def _never_free(sampled: SampledScenarios, first_row: int, end_row: int) -> None:
    for row in range(first_row, end_row):
        store(sampled.prefix.free_at, row, everywhere(math.inf))
        store(sampled.frontier.free_at, row, everywhere(math.inf))


@inlined
def rework_scale(progress: Progress, activity: int, mode: int) -> float:
    """The days in one unit of the activity's sampled rework."""
    duration = progress.tables.duration[mode]
    scale = progress.multiplier[activity] * (duration + 1) if duration > 0 else 0.0
    if WIDE:
        scale *= progress.tables.extensions.clock.rate[progress.tables.extensions.calendar[activity]]
    return scale


@inlined
def _rework_days(sampled: SampledScenarios, progress: Progress, activity: int, mode: int) -> Lanes:
    """The days that rework adds in each scenario, less the part of the deviation that is left to the recourse."""
    scale = rework_scale(progress, activity, mode)
    deviation = load(sampled.deviation, activity) * (sampled.weight[activity] * scale)
    return deviation + sampled.mean_rework[activity] * scale


@compiled
def begin_prefix(problem: Problem, sampled: SampledScenarios, progress: Progress) -> None:
    """Set the prefix to today: the running activities hold what they demand, and the rest is free."""
    tables = progress.tables
    prefix = sampled.prefix
    today = everywhere(0.0)
    for resource in range(tables.resources):
        for unit in range(sampled.units[resource]):
            store(prefix.free_at, sampled.first_unit[resource] + unit, today)

    end = today
    for activity in range(tables.activities):
        if not progress.started[activity]:
            continue
        if WIDE:
            store(sampled.start, activity, everywhere(_days_from_today(progress, progress.start[activity])))
        if problem.running_finish[activity] <= 0:  # it has finished
            store(sampled.finish, activity, everywhere(problem.running_finish[activity]))
            continue
        mode = progress.mode[activity]
        rework = _rework_days(sampled, progress, activity, mode)
        finish = rework + _days_from_today(progress, progress.attempt_end[activity])
        if not WIDE or progress.attempt_end[activity] > progress.today:  # work that only waits holds nothing
            _hold_all(sampled, prefix, tables, mode, today, maximum(finish, today))
        if WIDE and problem.held_finish[activity] > problem.planned_end[activity]:
            finish = maximum(finish, problem.running_finish[activity])
        store(sampled.finish, activity, finish)
        end = maximum(end, finish)
    store(prefix.end, 0, end)
    prefix.shift = 0.0


@inlined
def _days_from_today(progress: Progress, instant: int) -> int:
    return day_number(progress.tables, instant) - day_number(progress.tables, progress.today)


@compiled
def expected_penalty(
    search: Search, sampled: SampledScenarios, progress: Progress, plan: Plan, first: int, latest: float
) -> float:
    """Play the plan from position `first` on, after the prefix, and return the mean penalty or cost-to-go.

    It gives up, with infinity, once the mean end must be after `latest`. Otherwise it also sets `sampled.mean_end` and
    `sampled.delay_price`.
    """
    problem = search.problem
    _copy_prefix(sampled, progress.tables)
    for position in range(first, problem.tasks):
        task = plan.order[position]
        option = plan.choice[task]
        if WIDE:
            _copy_used(sampled, progress.tables, problem.mode[option])
        finish = play_task(problem, sampled, progress, sampled.frontier, task, option)
        if finish + search.decoder.tail[task] > latest:
            return math.inf
    if sampled.recourse.is_known:
        return _mean_cost_to_go(sampled)

    # The days late, as in the Huber loss: a parabola over `width` days around the due date, and then a straight line.
    end = load(sampled.frontier.end, 0)
    width = _ROUNDING * progress.tables.horizon
    late = end - (problem.days_left - width / 4)
    in_parabola = minimum(maximum(late, 0.0), width)
    days_late = in_parabola * in_parabola * (0.5 / width) + maximum(late - width, 0.0)
    sampled.mean_end = mean(end)
    sampled.delay_price = problem.penalty * mean(in_parabola) / width
    return problem.penalty * mean(days_late)


@inlined
def _mean_cost_to_go(sampled: SampledScenarios) -> float:
    """Look up each scenario's end in the recourse's grid, between whose cells the value is linear.

    The later tasks' options are the recourse's to choose, so here they count only at the price of a day.
    """
    recourse = sampled.recourse
    frontier = sampled.frontier
    total = 0.0
    total_rise = 0.0
    for lane in range(LANES):
        place = (frontier.end[0, lane] - frontier.shift - recourse.first_day) * recourse.per_day + LANES
        cell = int(min(max(place, LANES), 2 * LANES - 2))
        rise = recourse.value[0, cell + 1] - recourse.value[0, cell]
        total = total + recourse.value[0, cell] + rise * (place - cell)
        total_rise += rise
    sampled.mean_end = mean(load(frontier.end, 0))
    sampled.delay_price = max(total_rise, 0.0) * recourse.per_day / LANES
    return total / LANES + recourse.price * frontier.shift


@inlined
def _copy_prefix(sampled: SampledScenarios, tables: Tables) -> None:
    """Start the frontier from the prefix."""
    for resource in range(tables.resources):
        if WIDE:  # of hundreds of resources, a playout that gives up early needs few, so `_copy_used` fetches them
            sampled.copied[resource] = False
        else:
            _copy_resource(sampled, resource)
    store(sampled.frontier.end, 0, load(sampled.prefix.end, 0))
    sampled.frontier.shift = sampled.prefix.shift


@inlined
def _copy_used(sampled: SampledScenarios, tables: Tables, mode: int) -> None:
    for use in range(tables.uses.first[mode], tables.uses.first[mode + 1]):
        resource = tables.uses.resource[use]
        if not sampled.copied[resource]:
            sampled.copied[resource] = True
            _copy_resource(sampled, resource)


@inlined
def _copy_resource(sampled: SampledScenarios, resource: int) -> None:
    first = sampled.first_unit[resource]
    for row in range(first, first + sampled.units[resource]):
        store(sampled.frontier.free_at, row, load(sampled.prefix.free_at, row))


@inlined
def play_task(
    problem: Problem, sampled: SampledScenarios, progress: Progress, frontier: Frontier, task: int, option: int
) -> float:
    """Place the task in every scenario, and return about its mean finish: its mean start plus its planned duration."""
    tables = progress.tables
    activity = problem.activity[task]
    mode = problem.mode[option]
    frontier.shift += sampled.recourse.shift[option]

    # It starts once its links allow...
    start = everywhere(0.0)
    if WIDE:
        start, earliest_finish = _link_bounds(problem, sampled, progress, activity)
        if progress.started[activity]:  # it is pinned: all that is left of it is its finish
            return _finish_task(sampled, frontier, activity, earliest_finish)
        start = maximum(start, earliest_finish - problem.backward.ticks[option])
    else:
        links = tables.predecessors
        for link in range(links.first[activity], links.first[activity + 1]):
            start = maximum(start, load(sampled.finish, links.other[link]))
    # ...and the last unit that it needs of each resource has come free.
    uses = tables.coarse_uses
    for use in range(uses.first[mode], uses.first[mode + 1]):
        if uses.units[use] > 0:
            last_needed = sampled.first_unit[uses.resource[use]] + uses.units[use] - 1
            start = maximum(start, load(frontier.free_at, last_needed))

    rework = _rework_days(sampled, progress, activity, mode)
    if WIDE:
        calendar_rate = tables.extensions.clock.rate[tables.extensions.calendar[activity]]
        work_end = maximum(start + tables.duration[mode] * calendar_rate + rework, start)
        finish = maximum(work_end, earliest_finish)
        planned_duration = problem.backward.ticks[option]
        store(sampled.start, activity, start)
    else:
        work_end = finish = start + tables.duration[mode] + rework
        planned_duration = problem.duration[option]
    mean_finish = mean(start) + planned_duration
    _hold_all(sampled, frontier, tables, mode, start, work_end)
    _finish_task(sampled, frontier, activity, finish)
    return mean_finish


@inlined
def _finish_task(sampled: SampledScenarios, frontier: Frontier, activity: int, finish: Lanes) -> float:
    """Note an activity's finish in each scenario, and return the mean."""
    store(sampled.finish, activity, finish)
    store(frontier.end, 0, maximum(load(frontier.end, 0), finish))
    return mean(finish)


@inlined
def _link_bounds(problem: Problem, sampled: SampledScenarios, progress: Progress, activity: int) -> tuple[Lanes, Lanes]:
    """The earliest start and finish. A lead counts from the real date here, and a calendar only by its mean rate."""
    links = progress.tables.predecessors
    extensions = progress.tables.extensions
    start = everywhere(max(0, _days_from_today(progress, extensions.not_before[activity])))
    finish = everywhere(problem.running_finish[activity] if progress.started[activity] else 0)
    for link in range(links.first[activity], links.first[activity + 1]):
        dates = sampled.finish if links.kind[link] & FROM_FINISH else sampled.start
        lag = links.lag[link] * extensions.clock.rate[links.calendar[link]]
        bound = load(dates, links.other[link]) + lag
        if links.kind[link] & TO_FINISH:
            finish = maximum(finish, bound)
        else:
            start = maximum(start, bound)
    return start, finish


@inlined
def _hold_all(
    sampled: SampledScenarios, frontier: Frontier, tables: Tables, mode: int, start: Lanes, finish: Lanes
) -> None:
    uses = tables.coarse_uses
    for use in range(uses.first[mode], uses.first[mode + 1]):
        _hold(sampled, frontier, uses.resource[use], uses.units[use], start, finish)


@inlined
def _hold(
    sampled: SampledScenarios, frontier: Frontier, resource: int, demand: int, start: Lanes, finish: Lanes
) -> None:
    """Of the units that are free by `start`, hold those that came free last until `finish`, and keep the order.

    With units free on days 0, 2, 3 and 9, holding two from day 4 to day 7 leaves 0, 7, 7 and 9.
    """
    if demand > 0:
        first = sampled.first_unit[resource]
        for row in range(first, first + sampled.units[resource]):
            free_at = load(frontier.free_at, row)
            moving_down = load(frontier.free_at, row + demand)  # what takes this row, once the held units are out
            merged = minimum(moving_down, maximum(free_at, finish))
            store(frontier.free_at, row, where_above(moving_down, start, merged, free_at))
