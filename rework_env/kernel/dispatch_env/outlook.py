"""How the project stands, worked out once for each state, and shared by the features of all its legal actions.

A *pace* gives each unstarted activity its best mode at one price of time. `survey` projects the rest of the project at
each pace, and takes the one with the least expected cost as the *best pace*. From that come the price of a day, the
weights of the bottleneck resources, and the activities that compete for them. All of it comes from `Progress`.

The constants are part of the features, on which trained policies depend, so none may change.
"""

import math

import numpy as np

from rework_env.kernel.compiler.compiling import compiled, inlined
from rework_env.kernel.compiler.structs import Flags, FloatGrid, Floats, Ints, Struct, floats, ints, zeros
from rework_env.kernel.core.capacity import instant_of_change
from rework_env.kernel.core.progress import Progress, day_number
from rework_env.kernel.core.tables import Sizes
from rework_env.kernel.dispatch_env.features import ticks_to_end
from rework_env.kernel.dispatch_env.projection import (
    BY_LINKS_ALONE,
    LEVELLED,
    TINY,
    Network,
    Projection,
    float_of,
    measure_floats,
    new_projection,
    project,
    set_started,
    take,
)
from rework_env.kernel.dispatch_env.state import PACES, StaticFeatures

# These keep the work for each action from growing with the project:
MOST_RIVALS = 12
MOST_ENDS = 12
_REACH = 2.0  # the rivals are those that could start within this time
_FELT = 0.6  # of the deviation of all the lengths together: what reaches the finish
_BISECTIONS = 10  # they find the price of time to a thousandth of the penalty
_SCARCITY_POWER = 5  # on a resource's load, so that the bottleneck has nearly all the weight
_BITS = 63  # of a whole number, without its sign. Any further ready activities share them


class DispatchOutlook(Struct):
    """Time is in the durations of a mean activity, and money in its cost."""

    linked: Projection  # at the best pace, by the links alone
    levelled: Projection  # and with the resources
    time_left: float = 0.0  # until the due date
    deviation: float = 0.0  # the standard deviation of the finish, roughly
    pace: int = 0  # the best one
    price: float = 0.0  # what finishing a unit of time sooner is worth
    open_count: int = 0  # the activities that have not started
    # By pace:
    end: Floats
    cost: Floats  # of the work that is left
    total: Floats  # with the expected penalty
    # By resource:
    free: Floats  # today, as a share
    load: Floats  # the time that its work would take if it were always full
    weight: Floats  # they add up to 1, and the scarce ones have most
    most_load: float = 0.0
    # By activity:
    is_ready: Flags  # it has a legal start
    bit: Ints  # a ready one has a bit of its own
    follows: Ints  # the bits of the ready ones that it comes after, directly or not
    # Those that compete for the resources, the most urgent first:
    ready: Ints
    ready_count: int = 0
    rivals: Ints  # those that could start soon, ready or not
    rival_count: int = 0
    # Today, and each of the next ends of running work; and what is then free:
    end_date: Floats
    free_then: FloatGrid
    end_count: int = 0


def new_outlook(sizes: Sizes) -> DispatchOutlook:
    count = sizes.activities
    resources = sizes.resources
    return DispatchOutlook(
        linked=new_projection(sizes),
        levelled=new_projection(sizes),
        end=floats(PACES),
        cost=floats(PACES),
        total=floats(PACES),
        free=floats(resources),
        load=floats(resources),
        weight=floats(resources),
        is_ready=zeros((count,), np.bool_),
        bit=ints(count),
        follows=ints(count),
        ready=ints(count),
        rivals=ints(MOST_RIVALS),
        end_date=floats(MOST_ENDS),
        free_then=floats(MOST_ENDS, resources),
    )


@compiled
def survey(outlook: DispatchOutlook, progress: Progress, network: Network, static: StaticFeatures) -> None:
    """Fill in the outlook, of which `is_ready` must be given."""
    tables = progress.tables
    outlook.time_left = (tables.due_date - day_number(tables, progress.today)) / network.time_unit
    outlook.open_count = 0
    variance = 0.0
    for activity in range(tables.activities):
        if progress.started[activity]:
            ticks = ticks_to_end(progress, activity)
            set_started(outlook.linked, progress, network, activity, ticks)
            set_started(outlook.levelled, progress, network, activity, ticks)
            if ticks > 0 and progress.awaits_judgement[activity]:
                variance += static.variance[activity]
        else:
            variance += static.variance[activity]
            outlook.open_count += 1
    outlook.deviation = _FELT * math.sqrt(variance) + 0.05  # never 0, as it is divided by

    _choose_pace(outlook, progress, network)
    _set_pace(outlook.linked, progress, network, outlook.pace)
    project(outlook.linked, progress, network, BY_LINKS_ALONE)
    measure_floats(outlook.linked, progress, network)
    measure_floats(outlook.levelled, progress, network)
    _weigh_resources(outlook, progress, network)
    _list_ends(outlook, progress, network)
    _list_rivals(outlook, progress, network)


@inlined
def _set_pace(projection: Projection, progress: Progress, network: Network, pace: int) -> float:
    """Give the unstarted activities the modes of a pace, and return their cost."""
    cost = 0.0
    for activity in range(progress.tables.activities):
        if not progress.started[activity]:
            mode = network.mode[activity, pace]
            projection.mode[activity] = mode
            projection.length[activity] = network.length[mode]
            cost += network.cost[mode]
    return cost


@compiled
def _choose_pace(outlook: DispatchOutlook, progress: Progress, network: Network) -> None:
    """Project each pace with the resources, and leave the best one in `outlook.levelled`."""
    outlook.pace = 0
    for pace in range(PACES):
        outlook.cost[pace] = _set_pace(outlook.levelled, progress, network, pace)
        if pace == 0 or network.has_modes:
            project(outlook.levelled, progress, network, LEVELLED)
        outlook.end[pace] = outlook.levelled.end
        late = outlook.end[pace] - outlook.time_left
        # A smooth max(late, 0). Where `late` is 0 it gives 0.4 deviations, as a normal distribution does.
        expected_lateness = (late + math.sqrt(late**2 + 0.64 * outlook.deviation**2)) / 2
        outlook.total[pace] = outlook.cost[pace] + network.penalty * expected_lateness
        if outlook.total[pace] < outlook.total[outlook.pace] - TINY:
            outlook.pace = pace
    if network.has_modes and outlook.pace < PACES - 1:
        _set_pace(outlook.levelled, progress, network, outlook.pace)
        project(outlook.levelled, progress, network, LEVELLED)
    outlook.price = _price_of_time(outlook, network)


@inlined
def _price_of_time(outlook: DispatchOutlook, network: Network) -> float:
    """The price that equals the penalty times the chance of being late, as in the newsvendor problem.

    A higher price buys faster modes, which lowers that chance. So there is one such price, and bisection finds it.
    """
    low = 0.0
    high = network.penalty
    for _ in range(_BISECTIONS):
        price = (low + high) / 2
        end = outlook.end[0]  # at this price, by interpolation between the paces
        for pace in range(1, PACES):
            lower_price = network.price[pace - 1]
            along = (price - lower_price) / (network.price[pace] - lower_price + TINY)
            change_of_end = outlook.end[pace] - outlook.end[pace - 1]
            end += change_of_end * min(max(along, 0.0), 1.0)
        late = (end - outlook.time_left) / outlook.deviation
        chance_late = (1 + late / math.sqrt(2 + late**2)) / 2  # by Student's t with 2 degrees of freedom
        if network.penalty * chance_late > price:
            low = price
        else:
            high = price
    return (low + high) / 2


@inlined
def _weigh_resources(outlook: DispatchOutlook, progress: Progress, network: Network) -> None:
    """Set what is free of each resource today, its load and its weight."""
    tables = progress.tables
    linked = outlook.linked
    uses = tables.uses
    changes = tables.extensions.changes
    for resource in range(tables.resources):
        outlook.free[resource] = 1.0
        outlook.load[resource] = 0.0
    change = 0
    while instant_of_change(tables, change) <= progress.today:
        resource = changes.resource[change]
        outlook.free[resource] += changes.step[change] / max(tables.capacity[resource], 1)
        change += 1

    for position in range(linked.placed_count):
        activity = linked.placed[position]
        mode = linked.mode[activity]
        time_left = min(linked.length[activity], linked.finish[activity])  # of running work, only what is to come
        for use in range(uses.first[mode], uses.first[mode + 1]):
            outlook.load[uses.resource[use]] += time_left * network.share[use]
        if progress.started[activity]:
            take(outlook.free, tables, network, mode, 1)

    outlook.most_load = TINY
    for resource in range(tables.resources):
        outlook.most_load = max(outlook.most_load, outlook.load[resource])
    total = TINY
    for resource in range(tables.resources):
        outlook.weight[resource] = (outlook.load[resource] / outlook.most_load) ** _SCARCITY_POWER
        total += outlook.weight[resource]
    for resource in range(tables.resources):
        outlook.weight[resource] /= total


@inlined
def _list_ends(outlook: DispatchOutlook, progress: Progress, network: Network) -> None:
    """List today and the next ends of running work, each with what is free by then if nothing more starts."""
    tables = progress.tables
    linked = outlook.linked
    uses = tables.uses
    outlook.end_count = 0
    date = 0.0
    while outlook.end_count < MOST_ENDS and date < math.inf:
        row = outlook.end_count
        next_date = math.inf
        for resource in range(tables.resources):
            outlook.free_then[row, resource] = outlook.free[resource]
        for position in range(linked.running_count):
            activity = linked.running[position]
            if linked.finish[activity] > date:
                next_date = min(next_date, linked.finish[activity])
            else:
                mode = linked.mode[activity]
                for use in range(uses.first[mode], uses.first[mode + 1]):
                    outlook.free_then[row, uses.resource[use]] += network.share[use]
        outlook.end_date[row] = date
        outlook.end_count += 1
        date = next_date


@inlined
def _list_rivals(outlook: DispatchOutlook, progress: Progress, network: Network) -> None:
    """List the ready activities and the rivals, and note which ready ones each activity comes after."""
    linked = outlook.linked
    followers = network.followers
    outlook.ready_count = 0
    outlook.rival_count = 0
    for position in range(progress.tables.activities):
        activity = network.by_urgency[position]
        outlook.bit[activity] = 0
        outlook.follows[activity] = 0
        if outlook.is_ready[activity]:
            outlook.bit[activity] = 1 << (outlook.ready_count % _BITS)
            outlook.ready[outlook.ready_count] = activity
            outlook.ready_count += 1
        is_near = not progress.started[activity] and linked.start[activity] < _REACH and linked.length[activity] > 0
        if is_near and outlook.rival_count < MOST_RIVALS:
            outlook.rivals[outlook.rival_count] = activity
            outlook.rival_count += 1
    for position in range(linked.placed_count):
        activity = linked.placed[position]
        for link in range(followers.first[activity], followers.first[activity + 1]):
            outlook.follows[followers.other[link]] |= outlook.follows[activity] | outlook.bit[activity]


@inlined
def urgency(outlook: DispatchOutlook, activity: int) -> float:
    """1 on the critical path, fading with the float."""
    return 1 / (1 + float_of(outlook.linked, activity)) ** 2


@inlined
def scarce_share(outlook: DispatchOutlook, progress: Progress, network: Network, mode: int) -> float:
    """A mode's share of the resources, weighted towards the bottlenecks."""
    uses = progress.tables.uses
    share = 0.0
    for use in range(uses.first[mode], uses.first[mode + 1]):
        share += outlook.weight[uses.resource[use]] * network.share[use]
    return share


@inlined
def priced_cost(outlook: DispatchOutlook, progress: Progress, network: Network, activity: int, mode: int) -> float:
    """A mode's cost, plus the price of the time by which it is likely to move the finish.

    It moves the finish half by how critical the activity is, and half by its use of the bottlenecks.
    """
    share_felt = 0.5 * urgency(outlook, activity) + 0.5 * scarce_share(outlook, progress, network, mode)
    return network.cost[mode] + outlook.price * share_felt * network.length[mode]
