"""What a start would do to its rivals: the activities that could start beside it, and need the same resources."""

import math

from rework_env.kernel.compiler.compiling import inlined
from rework_env.kernel.compiler.structs import Float32Grid, Floats
from rework_env.kernel.core.progress import Progress
from rework_env.kernel.dispatch_env.features import put, squeezed
from rework_env.kernel.dispatch_env.outlook import DispatchOutlook, scarce_share, urgency
from rework_env.kernel.dispatch_env.projection import TINY, Network, float_of

DELAYS = tuple(f"{what}_{modes}" for modes in ("paced", "cheapest") for what in ("delay", "worst_delay", "idling"))
# A day's price can count by an activity's urgency, by half for all alike, or in full once its float is gone.
HARMS = ("harm_by_urgency", "harm", "worst_harm", "near_harm", "harm_past_float")
HARMS += ("haste_by_urgency", "haste", "haste_past_float")  # type: ignore[assignment]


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
    """How much later its rivals find room, in their modes at the pace that pays, and in their cheapest."""
    linked = outlook.linked
    for kind in range(2):
        felt, worst, idling = 0.0, 0.0, 0.0
        for position in range(outlook.rival_count):
            rival = outlook.rivals[position]
            if _is_beside(outlook, rival, activity, length):
                mode = network.mode[rival, 0] if kind else linked.mode[rival]
                alone, beside = _room_on(outlook, progress, network, rival, mode, taken, length)
                felt += (beside - alone) * urgency(outlook, rival)
                worst = max(worst, beside - alone - float_of(linked, rival))
                idling = max(idling, (beside - alone) * scarce_share(outlook, progress, network, mode))
        put(grid, row, column + 3 * kind, squeezed(2 * felt))
        put(grid, row, column + 3 * kind + 1, squeezed(2 * worst))
        put(grid, row, column + 3 * kind + 2, 2 * idling)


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
    """What it costs its rivals, if each then takes its best mode; and what it loses by not waiting for its own best."""
    length, by_urgency, total, worst, near, past_float = network.length[mode], 0.0, 0.0, 0.0, 0.0, 0.0
    for position in range(outlook.rival_count):
        rival = outlook.rivals[position]
        if _is_beside(outlook, rival, activity, length):
            alone, beside = _best_worths(outlook, progress, network, rival, taken, length)
            harm = beside[1] - alone[1]
            by_urgency += beside[0] - alone[0]
            total += harm
            worst = max(worst, harm)
            near += harm * (outlook.levelled.start[rival] < outlook.levelled.start[activity] + length)
            past_float = max(past_float, beside[2] - alone[2])
    put(grid, row, column, squeezed(4 * by_urgency))
    put(grid, row, column + 1, squeezed(4 * total))
    put(grid, row, column + 2, squeezed(4 * worst))
    put(grid, row, column + 3, squeezed(4 * near))
    put(grid, row, column + 4, squeezed(4 * past_float))
    now = _worths(outlook, network, activity, mode, outlook.linked.start[activity])
    best = _best_worths(outlook, progress, network, activity, taken, 0.0)[0]
    for kind in range(3):
        put(grid, row, column + 5 + kind, squeezed(4 * (now[kind] - best[kind])))


_Worths = tuple[float, float, float]


@inlined
def _worths(outlook: DispatchOutlook, network: Network, activity: int, mode: int, start: float) -> _Worths:
    """The mode's cost with the price of its finish, counted in each of the three ways."""
    cost, finish = network.cost[mode], start + network.length[mode]
    return (
        cost + outlook.price * urgency(outlook, activity) * finish,
        cost + outlook.price * 0.5 * finish,
        cost + outlook.price * max(finish - outlook.linked.latest_finish[activity], 0.0),
    )


@inlined
def _best_worths(
    outlook: DispatchOutlook, progress: Progress, network: Network, activity: int, taken: Floats, until: float
) -> tuple[_Worths, _Worths]:
    """Over its modes, each started once it has room: as things are, and with `taken` held until then."""
    tables = progress.tables
    best_alone = best_beside = (math.inf, math.inf, math.inf)
    for mode in range(tables.first_mode[activity], tables.first_mode[activity + 1]):
        if tables.usable[mode]:
            alone, beside = _room_on(outlook, progress, network, activity, mode, taken, until)
            best_alone = _least(best_alone, _worths(outlook, network, activity, mode, alone))
            best_beside = _least(best_beside, _worths(outlook, network, activity, mode, beside))
    return best_alone, best_beside


@inlined
def _least(one: _Worths, other: _Worths) -> _Worths:
    return min(one[0], other[0]), min(one[1], other[1]), min(one[2], other[2])


@inlined
def _is_beside(outlook: DispatchOutlook, rival: int, activity: int, length: float) -> bool:
    follows = outlook.follows[rival] & outlook.bit[activity]
    return rival != activity and outlook.linked.start[rival] < length and not follows


@inlined
def _room_on(
    outlook: DispatchOutlook,
    progress: Progress,
    network: Network,
    activity: int,
    mode: int,
    taken: Floats,
    until: float,
) -> tuple[float, float]:
    """When it could start in this mode: as things are, and with `taken` held until then."""
    uses, without, beside = progress.tables.uses, 0, 0
    for use in range(uses.first[mode], uses.first[mode + 1]):
        resource, needed = uses.resource[use], network.share[use] - TINY
        while without < outlook.end_count - 1 and outlook.free_then[without, resource] < needed:
            without += 1
        while beside < outlook.end_count and outlook.free_then[beside, resource] - taken[resource] < needed:
            beside += 1
    alone = max(outlook.end_date[without], outlook.linked.start[activity])
    return alone, max(alone, min(outlook.end_date[beside], until) if beside < outlook.end_count else until)
