"""How the project stands, for the features of each legal action: the pace that pays, the price of time, the scarce
resources, and the activities that compete for them. All of it comes from `Progress`.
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

MOST_RIVALS, MOST_ENDS = 12, 12
_REACH = 2.0  # the rivals are those that could start within this time
_FELT = 0.6  # of the deviation of all the lengths together: what reaches the finish


class DispatchOutlook(Struct):
    linked: Projection  # at the pace that pays, by the links alone
    levelled: Projection  # and with the resources
    time_left: float = 0.0
    deviation: float = 0.0
    pace: int = 0
    price: float = 0.0
    open_count: int = 0
    # By pace:
    end: Floats
    cost: Floats  # of the work that is left
    total: Floats  # with the expected penalty
    # By resource:
    free: Floats
    load: Floats  # the time that its work would take if it were always full
    weight: Floats  # they add up to 1, and the scarce ones have most
    most_load: float = 0.0
    # By activity:
    is_ready: Flags
    bit: Ints  # of a ready one
    follows: Ints  # the bits of those that it comes after
    # Those that compete for the resources, the most urgent first:
    ready: Ints
    ready_count: int = 0
    rivals: Ints
    rival_count: int = 0
    # Today, and each of the next ends of running work; and what is then free:
    end_date: Floats
    free_then: FloatGrid
    end_count: int = 0


def new_outlook(sizes: Sizes) -> DispatchOutlook:
    count, resources = sizes.activities, sizes.resources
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
    """`is_ready` must have been filled in."""
    tables, variance = progress.tables, 0.0
    outlook.time_left = (tables.due_date - day_number(tables, progress.today)) / network.time_unit
    outlook.open_count = 0
    for activity in range(tables.activities):
        if progress.started[activity]:
            ticks = ticks_to_end(progress, activity)
            set_started(outlook.linked, progress, network, activity, ticks)
            set_started(outlook.levelled, progress, network, activity, ticks)
            variance += static.variance[activity] * (ticks > 0 and progress.awaits_judgement[activity])
        else:
            variance += static.variance[activity]
            outlook.open_count += 1
    outlook.deviation = _FELT * math.sqrt(variance) + 0.05
    _choose_pace(outlook, progress, network)
    _set_pace(outlook.linked, progress, network, outlook.pace)
    project(outlook.linked, progress, network, False)
    measure_floats(outlook.linked, progress, network)
    measure_floats(outlook.levelled, progress, network)
    _weigh_resources(outlook, progress, network)
    _list_ends(outlook, progress, network)
    _list_rivals(outlook, progress, network)


@inlined
def _set_pace(projection: Projection, progress: Progress, network: Network, pace: int) -> float:
    """Returns the cost of the work that has not started."""
    cost = 0.0
    for activity in range(progress.tables.activities):
        if not progress.started[activity]:
            mode = projection.mode[activity] = network.mode[activity, pace]
            projection.length[activity] = network.length[mode]
            cost += network.cost[mode]
    return cost


@compiled
def _choose_pace(outlook: DispatchOutlook, progress: Progress, network: Network) -> None:
    outlook.pace = 0
    for pace in range(PACES):
        outlook.cost[pace] = _set_pace(outlook.levelled, progress, network, pace)
        if pace == 0 or network.has_modes:
            project(outlook.levelled, progress, network, True)
        outlook.end[pace] = outlook.levelled.end
        late = outlook.end[pace] - outlook.time_left
        expected_lateness = (late + math.sqrt(late**2 + 0.64 * outlook.deviation**2)) / 2
        outlook.total[pace] = outlook.cost[pace] + network.penalty * expected_lateness
        outlook.pace = pace if outlook.total[pace] < outlook.total[outlook.pace] - TINY else outlook.pace
    if network.has_modes and outlook.pace < PACES - 1:
        _set_pace(outlook.levelled, progress, network, outlook.pace)
        project(outlook.levelled, progress, network, True)
    outlook.price = _price_of_time(outlook, network)


@inlined
def _price_of_time(outlook: DispatchOutlook, network: Network) -> float:
    """That at which the pace that it pays for leaves a chance of being late of that price over the penalty."""
    low, high = 0.0, network.penalty
    for _ in range(10):
        price, end = (low + high) / 2, outlook.end[0]
        for pace in range(1, PACES):
            along = (price - network.price[pace - 1]) / (network.price[pace] - network.price[pace - 1] + TINY)
            end += (outlook.end[pace] - outlook.end[pace - 1]) * min(max(along, 0.0), 1.0)
        late = (end - outlook.time_left) / outlook.deviation
        is_worth_more = network.penalty * (1 + late / math.sqrt(2 + late**2)) / 2 > price
        low, high = (price, high) if is_worth_more else (low, price)
    return (low + high) / 2


@inlined
def _weigh_resources(outlook: DispatchOutlook, progress: Progress, network: Network) -> None:
    tables, linked, uses, changes = progress.tables, outlook.linked, progress.tables.uses, progress.tables.wider.changes
    for resource in range(tables.resources):
        outlook.free[resource], outlook.load[resource] = 1.0, 0.0
    change = 0
    while instant_of_change(tables, change) <= progress.today:
        outlook.free[changes.resource[change]] += changes.step[change] / max(
            tables.capacity[changes.resource[change]], 1
        )
        change += 1
    for position in range(linked.placed_count):
        activity = linked.placed[position]
        mode, left = linked.mode[activity], min(linked.length[activity], linked.finish[activity])
        for use in range(uses.first[mode], uses.first[mode + 1]):
            outlook.load[uses.resource[use]] += left * network.share[use]
        take(outlook.free, tables, network, mode, 1 * progress.started[activity])
    outlook.most_load, total = TINY, TINY
    for resource in range(tables.resources):
        outlook.most_load = max(outlook.most_load, outlook.load[resource])
    for resource in range(tables.resources):
        outlook.weight[resource] = (outlook.load[resource] / outlook.most_load) ** 5
        total += outlook.weight[resource]
    for resource in range(tables.resources):
        outlook.weight[resource] /= total


@inlined
def _list_ends(outlook: DispatchOutlook, progress: Progress, network: Network) -> None:
    tables, linked, uses = progress.tables, outlook.linked, progress.tables.uses
    outlook.end_count, date = 0, 0.0
    while outlook.end_count < MOST_ENDS and date < math.inf:
        row, next_date = outlook.end_count, math.inf
        for resource in range(tables.resources):
            outlook.free_then[row, resource] = outlook.free[resource]
        for position in range(linked.running_count):
            activity = linked.running[position]
            if linked.finish[activity] > date:
                next_date = min(next_date, linked.finish[activity])
            else:
                for use in range(uses.first[linked.mode[activity]], uses.first[linked.mode[activity] + 1]):
                    outlook.free_then[row, uses.resource[use]] += network.share[use]
        outlook.end_date[row], outlook.end_count, date = date, row + 1, next_date


@inlined
def _list_rivals(outlook: DispatchOutlook, progress: Progress, network: Network) -> None:
    tables, linked, followers = progress.tables, outlook.linked, network.followers
    outlook.ready_count = outlook.rival_count = 0
    for position in range(tables.activities):
        activity = network.by_urgency[position]
        outlook.bit[activity] = outlook.follows[activity] = 0
        if outlook.is_ready[activity]:
            outlook.bit[activity] = 1 << outlook.ready_count % 63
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
    uses, share = progress.tables.uses, 0.0
    for use in range(uses.first[mode], uses.first[mode + 1]):
        share += outlook.weight[uses.resource[use]] * network.share[use]
    return share


@inlined
def worth_of(outlook: DispatchOutlook, progress: Progress, network: Network, activity: int, mode: int) -> float:
    """Its cost, with the price of the time by which it is likely to move the finish."""
    moves = 0.5 * urgency(outlook, activity) + 0.5 * scarce_share(outlook, progress, network, mode)
    return network.cost[mode] + outlook.price * moves * network.length[mode]
