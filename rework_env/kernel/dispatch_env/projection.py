"""A quick deterministic schedule of the work that is left, to see where the project would end: a *projection*.

By the links alone it is the forward pass of the critical path method. With the resources it is the parallel schedule
generation scheme: at each event, whatever is ready and fits starts, the most urgent first. `measure_floats` is the
backward pass.

Time counts from today, in the durations of a mean activity. Demands are shares of a capacity. Calendars count by their
mean rate of work, and capacities by their peaks.
"""

import math

from rework_env.kernel.compiler.compiling import compiled, inlined
from rework_env.kernel.compiler.structs import FloatGrid, Floats, IntGrid, Ints, Struct, floats, ints
from rework_env.kernel.core.progress import Progress, day_number
from rework_env.kernel.core.tables import FROM_FINISH, TO_FINISH, Links, Sizes, Tables

_NOBODY = -1
TINY = 1e-9  # for comparing floats, and for not dividing by 0
# The kinds of projection:
LEVELLED = True
BY_LINKS_ALONE = False


class Network(Struct):
    """What a projection needs of a project, and that never changes."""

    time_unit: float  # ticks
    has_modes: bool
    penalty: float  # for a unit of time, in the cost of a mean activity
    price: Floats  # by pace: the price of time at which its modes are the best, in the same units
    followers: Links  # by activity: its successors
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
    share: Floats  # of the capacity


class Projection(Struct):
    """A schedule, and the memory to build it in."""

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
    waiting_for: Ints  # by activity: its predecessors that have no dates yet
    let_in_by: Ints  # by activity: the one whose end made room for it
    placed: Ints  # the unfinished activities, in the order in which they got their dates
    placed_count: int = 0
    ready: Ints  # those whose predecessors all have dates, the most urgent last
    ready_count: int = 0
    running: Ints
    running_count: int = 0
    free: Floats  # by resource, as a share


def new_projection(sizes: Sizes) -> Projection:
    count = sizes.activities
    return Projection(
        mode=ints(count),
        length=floats(count),
        start=floats(count),
        finish=floats(count),
        latest_finish=floats(count),
        free_float=floats(count),
        waiting_for=ints(count),
        let_in_by=ints(count),
        placed=ints(count),
        ready=ints(count),
        running=ints(count),
        free=floats(sizes.resources),
    )


@inlined
def from_today(progress: Progress, network: Network, instant: int) -> float:
    """An instant in the time of a projection."""
    return (day_number(progress.tables, instant) - day_number(progress.tables, progress.today)) / network.time_unit


@inlined
def set_started(projection: Projection, progress: Progress, network: Network, activity: int, ticks: float) -> None:
    """Give a started activity its mode and dates, if `ticks` of its work are left."""
    extensions = progress.tables.extensions
    start = from_today(progress, network, progress.start[activity])
    if ticks > 0:
        finish = ticks * extensions.clock.rate[extensions.calendar[activity]] / network.time_unit
    else:
        finish = from_today(progress, network, progress.attempt_end[activity])
    projection.mode[activity] = progress.mode[activity]
    projection.start[activity] = start
    projection.finish[activity] = finish
    projection.length[activity] = finish - start


@compiled
def project(projection: Projection, progress: Progress, network: Network, is_levelled: bool) -> None:
    """Give the unstarted activities their dates. Set their modes and lengths first, and call `set_started`."""
    tables = progress.tables
    _begin(projection, progress, network)
    if not is_levelled:
        for position in range(tables.activities):
            activity = tables.initial_order[position]
            if not progress.started[activity]:
                _place(projection, activity, 0.0)
                _tell_followers(projection, progress, network, activity, is_levelled)
        return

    now = 0.0
    last_to_end = _NOBODY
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
    """Set the projection to today, with the running work in place."""
    tables = progress.tables
    links = tables.predecessors
    projection.end = 0.0
    projection.placed_count = 0
    projection.ready_count = 0
    projection.running_count = 0
    for resource in range(tables.resources):
        projection.free[resource] = 1.0
    for activity in range(tables.activities):
        projection.let_in_by[activity] = _NOBODY
        projection.waiting_for[activity] = links.first[activity + 1] - links.first[activity]
        if not progress.started[activity]:
            projection.start[activity] = max(from_today(progress, network, tables.extensions.not_before[activity]), 0.0)
            if projection.waiting_for[activity] == 0:
                _add_ready(projection, network, activity)
    for activity in range(tables.activities):
        if progress.started[activity]:
            _tell_followers(projection, progress, network, activity, LEVELLED)
            if projection.finish[activity] > 0:
                _place(projection, activity, projection.start[activity])
                _run(projection, tables, network, activity)


@inlined
def _add_ready(projection: Projection, network: Network, activity: int) -> None:
    """Insert an activity among the ready ones, by its urgency."""
    position = projection.ready_count
    while position > 0 and network.rank[projection.ready[position - 1]] < network.rank[activity]:
        projection.ready[position] = projection.ready[position - 1]
        position -= 1
    projection.ready[position] = activity
    projection.ready_count += 1


@inlined
def _place(projection: Projection, activity: int, now: float) -> None:
    """Fix an activity's dates: it starts now, or later if its links say so."""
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
    """Take a mode's demands from the free shares, so many times. With -1 it gives them back."""
    for use in range(tables.uses.first[mode], tables.uses.first[mode + 1]):
        free[tables.uses.resource[use]] -= times * network.share[use]


@inlined
def has_room(free: Floats, tables: Tables, network: Network, mode: int) -> bool:
    """Whether a mode's demands fit into the free shares."""
    fits = True
    for use in range(tables.uses.first[mode], tables.uses.first[mode + 1]):
        fits &= network.share[use] <= free[tables.uses.resource[use]] + TINY
    return fits


@inlined
def _gap(projection: Projection, network: Network, activity: int, link: int) -> float:
    """Any kind of link as finish-to-start: the least time from the activity's finish to its follower's start."""
    kind = network.followers.kind[link]
    gap = network.lag[link]
    if not kind & FROM_FINISH:
        gap -= projection.length[activity]
    if kind & TO_FINISH:
        gap -= projection.length[network.followers.other[link]]
    return gap


@inlined
def _tell_followers(
    projection: Projection, progress: Progress, network: Network, activity: int, is_levelled: bool
) -> None:
    """Pass an activity's dates on to its followers. Only a levelled projection keeps a list of those that are ready."""
    followers = network.followers
    for link in range(followers.first[activity], followers.first[activity + 1]):
        follower = followers.other[link]
        if not progress.started[follower]:
            allowed = projection.finish[activity] + _gap(projection, network, activity, link)
            projection.start[follower] = max(projection.start[follower], allowed)
            projection.waiting_for[follower] -= 1
            if is_levelled and projection.waiting_for[follower] == 0:
                _add_ready(projection, network, follower)


@inlined
def _start_what_fits(
    projection: Projection, progress: Progress, network: Network, now: float, last_to_end: int
) -> float:
    """Start the ready activities that fit, the most urgent first. Return when the links next let something start."""
    tables = progress.tables
    next_date = math.inf
    first_started = projection.placed_count
    first_kept = projection.ready_count  # those that stay gather at the end of the list
    for position in range(projection.ready_count - 1, -1, -1):
        activity = projection.ready[position]
        links_allow = projection.start[activity] <= now + TINY
        if links_allow and has_room(projection.free, tables, network, projection.mode[activity]):
            projection.let_in_by[activity] = last_to_end
            _place(projection, activity, now)
            _run(projection, tables, network, activity)
        else:
            first_kept -= 1
            projection.ready[first_kept] = activity
            if not links_allow:
                next_date = min(next_date, projection.start[activity])

    # Move them back to its beginning.
    still_ready = projection.ready_count - first_kept
    projection.ready_count = still_ready
    if first_kept > 0:
        for position in range(still_ready):
            projection.ready[position] = projection.ready[first_kept + position]

    # What has started may make others ready, and by a link from its start they may even start now.
    for position in range(first_started, projection.placed_count):
        _tell_followers(projection, progress, network, projection.placed[position], LEVELLED)
    if projection.ready_count > still_ready:
        for position in range(projection.ready_count):
            activity = projection.ready[position]
            if projection.start[activity] > now + TINY:
                next_date = min(next_date, projection.start[activity])
            elif has_room(projection.free, tables, network, projection.mode[activity]):
                next_date = now
    return next_date


@inlined
def _end_work(projection: Projection, tables: Tables, network: Network, now: float) -> int:
    """Free the resources of the work that has ended by now, and return one such activity, if there is any."""
    kept = 0
    last_to_end = _NOBODY
    for position in range(projection.running_count):
        activity = projection.running[position]
        if projection.finish[activity] <= now + TINY:
            take(projection.free, tables, network, projection.mode[activity], -1)
            last_to_end = activity
        else:
            projection.running[kept] = activity
            kept += 1
    projection.running_count = kept
    return last_to_end


@compiled
def measure_floats(projection: Projection, progress: Progress, network: Network) -> None:
    """Set the latest finishes and free floats. Besides its followers, an activity holds up any that its end let in."""
    followers = network.followers
    for activity in range(progress.tables.activities):
        projection.latest_finish[activity] = projection.end
    for position in range(projection.placed_count - 1, -1, -1):
        activity = projection.placed[position]
        latest_finish = projection.latest_finish[activity]  # without delaying the end
        needed_by = projection.end  # without delaying any follower
        for link in range(followers.first[activity], followers.first[activity + 1]):
            follower = followers.other[link]
            gap = _gap(projection, network, activity, link)
            if not progress.started[follower]:
                followers_latest_start = projection.latest_finish[follower] - projection.length[follower]
                latest_finish = min(latest_finish, followers_latest_start - gap)
                needed_by = min(needed_by, projection.start[follower] - gap)
        projection.latest_finish[activity] = latest_finish
        projection.free_float[activity] = needed_by - projection.finish[activity]

        earlier = projection.let_in_by[activity]
        if earlier != _NOBODY:
            latest_start = latest_finish - projection.length[activity]
            projection.latest_finish[earlier] = min(projection.latest_finish[earlier], latest_start)


@inlined
def float_of(projection: Projection, activity: int) -> float:
    """An activity's total float: how far it can slip without delaying the end."""
    return max(projection.latest_finish[activity] - projection.finish[activity], 0.0)
