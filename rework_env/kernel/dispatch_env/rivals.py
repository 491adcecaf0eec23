"""What a start would do to its rivals: the activities that could start beside it, and need the same resources.

These are two groups of the features in `action_features.py`. `DELAYS` say how much later the rivals would find room,
and `HARMS` what that would cost. In both, `taken` is the share of each resource that the start would hold.
"""

import math

from rework_env.kernel.compiler.compiling import inlined
from rework_env.kernel.compiler.structs import Float32Grid, Floats
from rework_env.kernel.core.progress import Progress
from rework_env.kernel.dispatch_env.features import put, squeezed
from rework_env.kernel.dispatch_env.outlook import DispatchOutlook, scarce_share, urgency
from rework_env.kernel.dispatch_env.projection import TINY, Network, float_of

DELAYS = (
    # With the rivals in their modes of the best pace:
    "delay_paced",  # their delays, weighted by their urgency
    "worst_delay_paced",  # the most by which a delay passes a rival's float
    "idling_paced",  # the most use of the bottlenecks that is put off
    # The same with the rivals in their cheapest modes:
    "delay_cheapest",
    "worst_delay_cheapest",
    "idling_cheapest",
)
HARMS = (
    # What the rivals lose, if each then takes its best mode:
    "harm_by_urgency",
    "harm",
    "worst_harm",
    "near_harm",  # only those that the levelled projection starts before this one ends
    "harm_past_float",
    # What the activity loses by starting now in this mode, and not waiting for room for its best one:
    "haste_by_urgency",
    "haste",
    "haste_past_float",
)

# A mode's cost plus the price of its finish, where a day's price counts in three ways:
_PricedCosts = tuple[float, float, float]
_BY_URGENCY = 0  # as far as the activity is critical
_BY_HALF = 1  # by half, for all alike
_PAST_FLOAT = 2  # in full, once its float is gone


@inlined
def write_delays(
    grid: Float32Grid,
    row: int,
    column: int,
    outlook: DispatchOutlook,
    progress: Progress,
    network: Network,
    activity: int,
    length: float,
    taken: Floats,
) -> None:
    """Write the DELAYS from a column on, for a start of the activity that lasts `length`."""
    linked = outlook.linked
    for in_cheapest_modes in range(2):
        weighted_delay = worst_delay = idling = 0.0
        for position in range(outlook.rival_count):
            rival = outlook.rivals[position]
            if _could_overlap(outlook, rival, activity, length):
                mode = network.mode[rival, 0] if in_cheapest_modes else linked.mode[rival]
                alone, beside = _earliest_room(outlook, progress, network, rival, mode, taken, length)
                delay = beside - alone
                weighted_delay += delay * urgency(outlook, rival)
                worst_delay = max(worst_delay, delay - float_of(linked, rival))
                idling = max(idling, delay * scarce_share(outlook, progress, network, mode))
        first = column + 3 * in_cheapest_modes
        put(grid, row, first, squeezed(2 * weighted_delay))
        put(grid, row, first + 1, squeezed(2 * worst_delay))
        put(grid, row, first + 2, 2 * idling)


@inlined
def write_harms(
    grid: Float32Grid,
    row: int,
    column: int,
    outlook: DispatchOutlook,
    progress: Progress,
    network: Network,
    activity: int,
    mode: int,
    taken: Floats,
) -> None:
    """Write the HARMS from a column on, for a start of the activity in this mode."""
    length = network.length[mode]
    harm_by_urgency = total_harm = worst_harm = near_harm = harm_past_float = 0.0
    for position in range(outlook.rival_count):
        rival = outlook.rivals[position]
        if _could_overlap(outlook, rival, activity, length):
            alone, beside = _least_priced_costs(outlook, progress, network, rival, taken, length)
            harm = beside[_BY_HALF] - alone[_BY_HALF]
            is_near = outlook.levelled.start[rival] < outlook.levelled.start[activity] + length
            harm_by_urgency += beside[_BY_URGENCY] - alone[_BY_URGENCY]
            total_harm += harm
            worst_harm = max(worst_harm, harm)
            near_harm += harm * is_near
            harm_past_float = max(harm_past_float, beside[_PAST_FLOAT] - alone[_PAST_FLOAT])
    put(grid, row, column, squeezed(4 * harm_by_urgency))
    put(grid, row, column + 1, squeezed(4 * total_harm))
    put(grid, row, column + 2, squeezed(4 * worst_harm))
    put(grid, row, column + 3, squeezed(4 * near_harm))
    put(grid, row, column + 4, squeezed(4 * harm_past_float))

    now = _priced_costs(outlook, network, activity, mode, outlook.linked.start[activity])
    if_it_waits, _ = _least_priced_costs(outlook, progress, network, activity, taken, 0.0)
    for way in range(3):
        loss_by_starting = now[way] - if_it_waits[way]
        put(grid, row, column + 5 + way, squeezed(4 * loss_by_starting))


@inlined
def _priced_costs(outlook: DispatchOutlook, network: Network, activity: int, mode: int, start: float) -> _PricedCosts:
    cost = network.cost[mode]
    finish = start + network.length[mode]
    return (
        cost + outlook.price * urgency(outlook, activity) * finish,
        cost + outlook.price * 0.5 * finish,
        cost + outlook.price * max(finish - outlook.linked.latest_finish[activity], 0.0),
    )


@inlined
def _least_priced_costs(
    outlook: DispatchOutlook, progress: Progress, network: Network, activity: int, taken: Floats, until: float
) -> tuple[_PricedCosts, _PricedCosts]:
    """The least over an activity's modes, each started once it has room: as things are, and with `taken` held."""
    tables = progress.tables
    best_alone = best_beside = (math.inf, math.inf, math.inf)
    for mode in range(tables.first_mode[activity], tables.first_mode[activity + 1]):
        if tables.usable[mode]:
            alone, beside = _earliest_room(outlook, progress, network, activity, mode, taken, until)
            best_alone = _least(best_alone, _priced_costs(outlook, network, activity, mode, alone))
            best_beside = _least(best_beside, _priced_costs(outlook, network, activity, mode, beside))
    return best_alone, best_beside


@inlined
def _least(one: _PricedCosts, other: _PricedCosts) -> _PricedCosts:
    """The lower of two costs, at each of the prices."""
    return (
        min(one[0], other[0]),
        min(one[1], other[1]),
        min(one[2], other[2]),
    )


@inlined
def _could_overlap(outlook: DispatchOutlook, rival: int, activity: int, length: float) -> bool:
    """Whether the links would let the rival start while the activity runs."""
    comes_after = outlook.follows[rival] & outlook.bit[activity]
    return rival != activity and outlook.linked.start[rival] < length and not comes_after


@inlined
def _earliest_room(
    outlook: DispatchOutlook,
    progress: Progress,
    network: Network,
    activity: int,
    mode: int,
    taken: Floats,
    until: float,
) -> tuple[float, float]:
    """When an activity could start in this mode: as things are, and with `taken` held until `until`."""
    uses = progress.tables.uses
    # For each case, the first of the outlook's ends by which enough is free:
    end_alone = 0
    end_beside = 0
    for use in range(uses.first[mode], uses.first[mode + 1]):
        resource = uses.resource[use]
        needed = network.share[use] - TINY
        while end_alone < outlook.end_count - 1 and outlook.free_then[end_alone, resource] < needed:
            end_alone += 1
        while end_beside < outlook.end_count and outlook.free_then[end_beside, resource] - taken[resource] < needed:
            end_beside += 1
    alone = max(outlook.end_date[end_alone], outlook.linked.start[activity])
    beside = until  # at the latest, when `taken` is given back
    if end_beside < outlook.end_count:
        beside = min(outlook.end_date[end_beside], until)
    return alone, max(alone, beside)
