"""A plan played out in all the sampled futures at once, a future in each vector lane.

In each future, each task in turn starts as soon as its predecessors have finished and enough units of every resource
have come free, whoever held them. The units are kept sorted by that day, which takes no branch and so suits lanes.
"""

import math

from rework_env.kernel.compiler.compiling import WIDE, compiled, inlined
from rework_env.kernel.compiler.lanes import LANES, Lanes, everywhere, load, maximum, mean, minimum, store, where_above
from rework_env.kernel.core.progress import Progress, day_number
from rework_env.kernel.core.tables import FAR, FROM_FINISH, MOST_UNITS, TO_FINISH, Tables
from rework_env.kernel.decode.candidate import Plan
from rework_env.kernel.decode.problem import Problem
from rework_env.kernel.planners.samples import Frontier, Futures
from rework_env.kernel.planners.search import Search

_CORNER = 0.012  # of the horizon


@compiled
def prepare_playouts(futures: Futures, progress: Progress) -> None:
    tables, rows = progress.tables, 0
    for resource in range(tables.resources):
        units = min(tables.capacity[resource], MOST_UNITS)
        futures.first_unit[resource], futures.units[resource] = rows, units
        # After each resource's units come as many that never come free, so that `_hold` needs no special case.
        for row in range(rows + units, rows + 2 * units):
            store(futures.prefix.free_at, row, everywhere(math.inf))
            store(futures.frontier.free_at, row, everywhere(math.inf))
        rows += 2 * units
    changes = tables.wider.changes
    for change in range(changes.count if WIDE else 0):  # all are past, so each resource has its last capacity
        if changes.until[change] == FAR:
            _keep_units(futures, changes.resource[change], changes.capacity[change], tables)


@inlined
def _keep_units(futures: Futures, resource: int, capacity: int, tables: Tables) -> None:
    first, units, peak = futures.first_unit[resource], futures.units[resource], tables.capacity[resource]
    futures.units[resource] = (capacity * units + peak // 2) // peak
    for row in range(first + futures.units[resource], first + units):
        store(futures.prefix.free_at, row, everywhere(math.inf))
        store(futures.frontier.free_at, row, everywhere(math.inf))


@inlined
def rework_scale(progress: Progress, activity: int, mode: int) -> float:
    """The days in one unit of the activity's sampled rework."""
    duration = progress.tables.duration[mode]
    scale = progress.multiplier[activity] * (duration + 1) if duration > 0 else 0.0
    if WIDE:
        scale *= progress.tables.wider.clock.pace[progress.tables.wider.calendar[activity]]
    return scale


@inlined
def _rework_days(futures: Futures, progress: Progress, activity: int, mode: int) -> Lanes:
    """The days that rework adds in each future, less the part of the surprise that is left to the recourse."""
    scale = rework_scale(progress, activity, mode)
    return load(futures.surprise, activity) * (futures.weight[activity] * scale) + futures.mean_rework[activity] * scale


@compiled
def begin_prefix(problem: Problem, futures: Futures, progress: Progress) -> None:
    """Set the prefix to today: the running activities hold what they demand, and the rest is free."""
    tables, prefix, today = progress.tables, futures.prefix, everywhere(0.0)
    for resource in range(tables.resources):
        for unit in range(futures.units[resource]):
            store(prefix.free_at, futures.first_unit[resource] + unit, today)
    end = today
    for activity in range(tables.activities):
        if WIDE and progress.started[activity]:
            store(futures.start, activity, everywhere(_days_from_today(progress, progress.start[activity])))
        if progress.started[activity] and problem.running_finish[activity] <= 0:
            store(futures.finish, activity, everywhere(problem.running_finish[activity]))
        elif progress.started[activity]:
            rework = _rework_days(futures, progress, activity, progress.mode[activity])
            finish = rework + _days_from_today(progress, progress.attempt_end[activity])
            if not WIDE or progress.attempt_end[activity] > progress.today:
                _hold_all(futures, prefix, tables, progress.mode[activity], today, maximum(finish, today))
            if WIDE and problem.held_finish[activity] > problem.planned_end[activity]:
                finish = maximum(finish, problem.running_finish[activity])
            store(futures.finish, activity, finish)
            end = maximum(end, finish)
    store(prefix.end, 0, end)
    prefix.shift = 0.0


@inlined
def _days_from_today(progress: Progress, instant: int) -> int:
    return day_number(progress.tables, instant) - day_number(progress.tables, progress.today)


@compiled
def expected_penalty(
    search: Search, futures: Futures, progress: Progress, plan: Plan, first: int, latest: float
) -> float:
    """Play the plan from position `first` on, after the prefix. Infinite once its mean end must be after `latest`."""
    problem = search.problem
    _copy_prefix(futures, progress.tables)
    for position in range(first, problem.tasks):
        task = plan.order[position]
        if WIDE:
            _copy_used(futures, progress.tables, problem.mode[plan.choice[task]])
        finish = play_task(problem, futures, progress, futures.frontier, task, plan.choice[task])
        if finish + search.decoder.tail[task] > latest:
            return math.inf
    if futures.recourse.is_known:
        return _with_recourse(futures)
    # The penalty's corner is rounded, so that a few futures near the due date do not decide everything.
    end, width = load(futures.frontier.end, 0), _CORNER * progress.tables.horizon
    late = end - (problem.days_left - width / 4)
    corner = minimum(maximum(late, 0.0), width)
    futures.mean_end, futures.delay_price = mean(end), problem.penalty * mean(corner) / width
    return problem.penalty * mean(corner * corner * (0.5 / width) + maximum(late - width, 0.0))


@inlined
def _with_recourse(futures: Futures) -> float:
    """The later tasks' options are the recourse's to choose, so here they count only at the price of a day."""
    recourse, frontier, value, slope = futures.recourse, futures.frontier, 0.0, 0.0
    for lane in range(LANES):
        place = (frontier.end[0, lane] - frontier.shift - recourse.first_day) * recourse.per_day + LANES
        cell = int(min(max(place, LANES), 2 * LANES - 2))
        rise = recourse.value[0, cell + 1] - recourse.value[0, cell]
        value, slope = value + recourse.value[0, cell] + rise * (place - cell), slope + rise
    futures.mean_end, futures.delay_price = mean(load(frontier.end, 0)), max(slope, 0.0) * recourse.per_day / LANES
    return value / LANES + recourse.price * frontier.shift


@inlined
def _copy_prefix(futures: Futures, tables: Tables) -> None:
    for resource in range(tables.resources):
        if WIDE:  # of hundreds of resources, a playout that gives up early needs few
            futures.copied[resource] = False
        else:
            _copy_resource(futures, resource)
    store(futures.frontier.end, 0, load(futures.prefix.end, 0))
    futures.frontier.shift = futures.prefix.shift


@inlined
def _copy_used(futures: Futures, tables: Tables, mode: int) -> None:
    for use in range(tables.uses.first[mode], tables.uses.first[mode + 1]):
        if not futures.copied[tables.uses.resource[use]]:
            futures.copied[tables.uses.resource[use]] = True
            _copy_resource(futures, tables.uses.resource[use])


@inlined
def _copy_resource(futures: Futures, resource: int) -> None:
    for row in range(futures.first_unit[resource], futures.first_unit[resource] + futures.units[resource]):
        store(futures.frontier.free_at, row, load(futures.prefix.free_at, row))


@inlined
def play_task(
    problem: Problem, futures: Futures, progress: Progress, frontier: Frontier, task: int, option: int
) -> float:
    """Place the task in every future, and return its mean finish."""
    tables, activity, mode = progress.tables, problem.activity[task], problem.mode[option]
    start, links, uses = everywhere(0.0), tables.predecessors, tables.coarse_uses
    frontier.shift += futures.recourse.shift[option]
    if WIDE:
        start, held = _link_bounds(problem, futures, progress, activity)
        if progress.started[activity]:  # pinned
            return _finish_task(futures, frontier, activity, held)
        start = maximum(start, held - problem.backward.ticks[option])
    else:
        for link in range(links.first[activity], links.first[activity + 1]):
            start = maximum(start, load(futures.finish, links.other[link]))
    for use in range(uses.first[mode], uses.first[mode + 1]):
        if uses.units[use] > 0:
            last_needed = futures.first_unit[uses.resource[use]] + uses.units[use] - 1
            start = maximum(start, load(frontier.free_at, last_needed))
    mean_finish = mean(start) + (problem.backward.ticks[option] if WIDE else problem.duration[option])
    duration = (
        tables.duration[mode] * tables.wider.clock.pace[tables.wider.calendar[activity]]
        if WIDE
        else tables.duration[mode]
    )
    finish = start + duration + _rework_days(futures, progress, activity, mode)
    if WIDE:
        finish = maximum(finish, start)
        store(futures.start, activity, start)
    _hold_all(futures, frontier, tables, mode, start, finish)
    _finish_task(futures, frontier, activity, maximum(finish, held) if WIDE else finish)
    return mean_finish


@inlined
def _finish_task(futures: Futures, frontier: Frontier, activity: int, finish: Lanes) -> float:
    store(futures.finish, activity, finish)
    store(frontier.end, 0, maximum(load(frontier.end, 0), finish))
    return mean(finish)


@inlined
def _link_bounds(problem: Problem, futures: Futures, progress: Progress, activity: int) -> tuple[Lanes, Lanes]:
    """The earliest start and finish. A lead counts from the real date here, and a calendar only by its pace."""
    links, wider = progress.tables.predecessors, progress.tables.wider
    start = everywhere(max(0, _days_from_today(progress, wider.not_before[activity])))
    held = everywhere(problem.running_finish[activity] if progress.started[activity] else 0)
    for link in range(links.first[activity], links.first[activity + 1]):
        dates = futures.finish if links.kind[link] & FROM_FINISH else futures.start
        bound = load(dates, links.other[link]) + links.lag[link] * wider.clock.pace[links.calendar[link]]
        if links.kind[link] & TO_FINISH:
            held = maximum(held, bound)
        else:
            start = maximum(start, bound)
    return start, held


@inlined
def _hold_all(futures: Futures, frontier: Frontier, tables: Tables, mode: int, start: Lanes, finish: Lanes) -> None:
    uses = tables.coarse_uses
    for use in range(uses.first[mode], uses.first[mode + 1]):
        _hold(futures, frontier, uses.resource[use], uses.units[use], start, finish)


@inlined
def _hold(futures: Futures, frontier: Frontier, resource: int, demand: int, start: Lanes, finish: Lanes) -> None:
    """Of the units that are free by `start`, hold those that came free last until `finish`, and keep the order."""
    if demand > 0:
        for row in range(futures.first_unit[resource], futures.first_unit[resource] + futures.units[resource]):
            own, later = load(frontier.free_at, row), load(frontier.free_at, row + demand)
            store(frontier.free_at, row, where_above(later, start, minimum(later, maximum(own, finish)), own))
