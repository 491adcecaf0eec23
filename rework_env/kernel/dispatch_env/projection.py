"""Where the project would end if all that is left kept one pace, and started as soon as it could.

Time counts from today, in the lengths of a mean activity. Calendars count by their mean pace, and capacities by their
peaks.
"""

import math

from rework_env.kernel.compiler.compiling import compiled, inlined
from rework_env.kernel.compiler.structs import FloatGrid, Floats, IntGrid, Ints, Struct, floats, ints
from rework_env.kernel.core.progress import Progress, day_number
from rework_env.kernel.core.tables import FROM_FINISH, TO_FINISH, Links, Sizes, Tables

_NOBODY = -1
TINY = 1e-9


class Network(Struct):
    """What a projection needs of a project, and that never changes."""

    time_unit: float  # ticks
    has_modes: bool
    penalty: float  # for a unit of time, in the cost of a mean activity
    price: Floats  # the same, by pace
    followers: Links
    lag: Floats  # by link to a follower
    by_urgency: Ints  # the activities, by their latest starts
    # By activity:
    rank: Ints  # its place in that order
    mode: IntGrid  # at each pace
    after: FloatGrid  # the work, and the number of activities, that follow it directly or not
    # By mode, as expected:
    length: Floats
    cost: Floats
    # By use of a resource:
    share: Floats


class Projection(Struct):
    # In, by activity. For one that has started, its dates are given too.
    mode: Ints
    length: Floats
    # Out, by activity:
    start: Floats
    finish: Floats
    latest_finish: Floats
    free_float: Floats
    end: float = 0.0
    # Working memory:
    waiting_for: Ints
    let_in_by: Ints  # the activity whose end made room for it
    placed: Ints
    placed_count: int = 0
    ready: Ints  # the most urgent last
    ready_count: int = 0
    running: Ints
    running_count: int = 0
    free: Floats  # by resource, as a share


def new_projection(sizes: Sizes) -> Projection:
    count = sizes.activities
    dates = {name: floats(count) for name in ("length", "start", "finish", "latest_finish", "free_float")}
    lists = {name: ints(count) for name in ("mode", "waiting_for", "let_in_by", "placed", "ready", "running")}
    return Projection(free=floats(sizes.resources), **dates, **lists)  # type: ignore[arg-type]


@inlined
def from_today(progress: Progress, network: Network, instant: int) -> float:
    return (day_number(progress.tables, instant) - day_number(progress.tables, progress.today)) / network.time_unit


@inlined
def set_started(projection: Projection, progress: Progress, network: Network, activity: int, ticks: float) -> None:
    """`ticks` of its work are left."""
    wider = progress.tables.wider
    left = ticks * wider.clock.pace[wider.calendar[activity]] / network.time_unit
    projection.mode[activity] = progress.mode[activity]
    projection.start[activity] = from_today(progress, network, progress.start[activity])
    projection.finish[activity] = left if ticks > 0 else from_today(progress, network, progress.attempt_end[activity])
    projection.length[activity] = projection.finish[activity] - projection.start[activity]


@compiled
def project(projection: Projection, progress: Progress, network: Network, is_levelled: bool) -> None:
    tables = progress.tables
    _begin(projection, progress, network)
    if not is_levelled:
        for position in range(tables.activities):
            if not progress.started[tables.initial_order[position]]:
                _place(projection, tables.initial_order[position], 0.0)
                _tell_followers(projection, progress, network, tables.initial_order[position], False)
        return
    now, last_to_end = 0.0, _NOBODY
    while projection.ready_count > 0:
        next_event = _start_what_fits(projection, progress, network, now, last_to_end)
        for position in range(projection.running_count):
            next_event = min(next_event, projection.finish[projection.running[position]])
        if next_event == math.inf:
            return
        now = next_event
        last_to_end = _end_work(projection, tables, network, now)


@inlined
def _begin(projection: Projection, progress: Progress, network: Network) -> None:
    tables, links = progress.tables, progress.tables.predecessors
    projection.end, projection.placed_count, projection.ready_count, projection.running_count = 0.0, 0, 0, 0
    for resource in range(tables.resources):
        projection.free[resource] = 1.0
    for activity in range(tables.activities):
        projection.let_in_by[activity] = _NOBODY
        projection.waiting_for[activity] = links.first[activity + 1] - links.first[activity]
        if not progress.started[activity]:
            projection.start[activity] = max(from_today(progress, network, tables.wider.not_before[activity]), 0.0)
            if projection.waiting_for[activity] == 0:
                _add_ready(projection, network, activity)
    for activity in range(tables.activities):
        if progress.started[activity]:
            _tell_followers(projection, progress, network, activity, True)
            if projection.finish[activity] > 0:
                _place(projection, activity, projection.start[activity])
                _run(projection, tables, network, activity)


@inlined
def _add_ready(projection: Projection, network: Network, activity: int) -> None:
    position = projection.ready_count
    while position > 0 and network.rank[projection.ready[position - 1]] < network.rank[activity]:
        projection.ready[position] = projection.ready[position - 1]
        position -= 1
    projection.ready[position] = activity
    projection.ready_count += 1


@inlined
def _place(projection: Projection, activity: int, now: float) -> None:
    projection.start[activity] = max(projection.start[activity], now)
    projection.finish[activity] = projection.start[activity] + projection.length[activity]
    projection.end = max(projection.end, projection.finish[activity])
    projection.placed[projection.placed_count] = activity
    projection.placed_count += 1


@inlined
def _run(projection: Projection, tables: Tables, network: Network, activity: int) -> None:
    projection.running[projection.running_count] = activity
    projection.running_count += 1
    take(projection.free, tables, network, projection.mode[activity], 1)


@inlined
def take(free: Floats, tables: Tables, network: Network, mode: int, times: int) -> None:
    for use in range(tables.uses.first[mode], tables.uses.first[mode + 1]):
        free[tables.uses.resource[use]] -= times * network.share[use]


@inlined
def has_room(free: Floats, tables: Tables, network: Network, mode: int) -> bool:
    fits = True
    for use in range(tables.uses.first[mode], tables.uses.first[mode + 1]):
        fits &= network.share[use] <= free[tables.uses.resource[use]] + TINY
    return fits


@inlined
def _gap(projection: Projection, network: Network, activity: int, link: int) -> float:
    """The least time from its finish to the start of the follower."""
    kind = network.followers.kind[link]
    gap = network.lag[link] - (0.0 if kind & FROM_FINISH else projection.length[activity])
    return gap - (projection.length[network.followers.other[link]] if kind & TO_FINISH else 0.0)


@inlined
def _tell_followers(projection: Projection, progress: Progress, network: Network, activity: int, enlists: bool) -> None:
    for link in range(network.followers.first[activity], network.followers.first[activity + 1]):
        other = network.followers.other[link]
        if not progress.started[other]:
            allowed = projection.finish[activity] + _gap(projection, network, activity, link)
            projection.start[other] = max(projection.start[other], allowed)
            projection.waiting_for[other] -= 1
            if enlists and projection.waiting_for[other] == 0:
                _add_ready(projection, network, other)


@inlined
def _start_what_fits(
    projection: Projection, progress: Progress, network: Network, now: float, last_to_end: int
) -> float:
    """Returns the next date on which the links let something start."""
    next_date, kept, first_new = math.inf, projection.ready_count, projection.placed_count
    for position in range(projection.ready_count - 1, -1, -1):
        activity = projection.ready[position]
        is_allowed = projection.start[activity] <= now + TINY
        if is_allowed and has_room(projection.free, progress.tables, network, projection.mode[activity]):
            projection.let_in_by[activity] = last_to_end
            _place(projection, activity, now)
            _run(projection, progress.tables, network, activity)
        else:
            kept -= 1
            projection.ready[kept] = activity
            next_date = next_date if is_allowed else min(next_date, projection.start[activity])
    projection.ready_count -= kept
    for position in range(projection.ready_count if kept else 0):
        projection.ready[position] = projection.ready[kept + position]
    count = projection.ready_count
    for position in range(first_new, projection.placed_count):
        _tell_followers(projection, progress, network, projection.placed[position], True)
    for position in range(projection.ready_count if projection.ready_count > count else 0):
        activity = projection.ready[position]
        if projection.start[activity] > now + TINY:
            next_date = min(next_date, projection.start[activity])
        elif has_room(projection.free, progress.tables, network, projection.mode[activity]):
            next_date = now
    return next_date


@inlined
def _end_work(projection: Projection, tables: Tables, network: Network, now: float) -> int:
    kept, last = 0, _NOBODY
    for position in range(projection.running_count):
        activity = projection.running[position]
        if projection.finish[activity] <= now + TINY:
            take(projection.free, tables, network, projection.mode[activity], -1)
            last = activity
        else:
            projection.running[kept] = activity
            kept += 1
    projection.running_count = kept
    return last


@compiled
def measure_floats(projection: Projection, progress: Progress, network: Network) -> None:
    """An activity also holds up the one that its end let in."""
    for activity in range(progress.tables.activities):
        projection.latest_finish[activity] = projection.end
    for position in range(projection.placed_count - 1, -1, -1):
        activity = projection.placed[position]
        latest, needed_by = projection.latest_finish[activity], projection.end
        for link in range(network.followers.first[activity], network.followers.first[activity + 1]):
            other, gap = network.followers.other[link], _gap(projection, network, activity, link)
            if not progress.started[other]:
                latest = min(latest, projection.latest_finish[other] - projection.length[other] - gap)
                needed_by = min(needed_by, projection.start[other] - gap)
        projection.latest_finish[activity] = latest
        projection.free_float[activity] = needed_by - projection.finish[activity]
        earlier = projection.let_in_by[activity]
        if earlier != _NOBODY:
            latest_start = latest - projection.length[activity]
            projection.latest_finish[earlier] = min(projection.latest_finish[earlier], latest_start)


@inlined
def float_of(projection: Projection, activity: int) -> float:
    return max(projection.latest_finish[activity] - projection.finish[activity], 0.0)
