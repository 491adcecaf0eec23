"""A row of features for each legal action, and one for the state. See docs/dispatch.md."""

import math

from rework_env.kernel.batch import Batch
from rework_env.kernel.compiler.compiling import compiled, entry_point, inlined
from rework_env.kernel.compiler.structs import Float32Grid, Floats, Ints, Struct
from rework_env.kernel.core.progress import Progress
from rework_env.kernel.core.tables import NO_LAW
from rework_env.kernel.dispatch_env.features import ACTIVITY, MODE, PACE_NAMES, SUMMARY, USUAL, put, slack, squeezed
from rework_env.kernel.dispatch_env.outlook import DispatchOutlook, scarce_share, survey, urgency, worth_of
from rework_env.kernel.dispatch_env.projection import TINY, Network, float_of, has_room, take
from rework_env.kernel.dispatch_env.rivals import DELAYS, HARMS, write_delays, write_harms
from rework_env.kernel.dispatch_env.state import PACES, WAIT, Decisions, StaticFeatures
from rework_env.kernel.scenario.sample import common_score

_BY_PACE = tuple(f"{what}_{pace}" for pace in PACE_NAMES for what in ("margin", "levelled_slack", "excess"))
_PRICES = ("has_modes", "pace", "price", "price_share", "path_share", "load_share", "idle", "choices")
_WAITING = ("ready_float", "blocked_float", "coming_float", "running_float", "waiting_delay", "waiting_loss")
OUTLOOK = (*SUMMARY, *_BY_PACE, *_PRICES, *_WAITING, "drift", "drift_deviation")
_PLACE = ("total_float", "free_float", "levelled_float", "levelled_start", "later_start", "later_finish", "rank")
_PLACE += ("work_after", "activities_after", "unlocks")  # type: ignore[assignment]
_PACE = ("longer", "dearer", "heavier", "loss", "past_total_float", "past_free_float", "past_levelled_float")
_RISKS = tuple(f"{what}_{pace}" for pace in ("paced", "fastest") for what in ("riskier", "risk", "own_margin"))
_PACKING = (
    "scarce_share",
    "alignment",
    "fill",
    "partners",
    "partner_urgency",
    "displaced",
    "partner_loss",
    "less_fill",
)
ACTION = (*ACTIVITY, *(f"mode_{name}" for name in MODE), *_PLACE, *_PACE, *_RISKS, *_PACKING, *DELAYS, *HARMS, "waits")
_SUMMARY, _ACTIVITY, _MODE, _COLUMNS = len(SUMMARY), len(ACTIVITY), len(MODE), len(ACTION)
_AT_PRICES, _AT_WAITING = OUTLOOK.index(_PRICES[0]), OUTLOOK.index(_WAITING[0])
_AT_PLACE, _AT_PACE, _AT_PACKING, _AT_DELAYS = (ACTION.index(each[0]) for each in (_PLACE, _PACE, _PACKING, DELAYS))
_AT_RISKS, _FILL, _LESS_FILL = ACTION.index(_RISKS[0]), ACTION.index("fill"), ACTION.index("less_fill")
_AT_HARMS, _AT_DRIFT = ACTION.index(HARMS[0]), OUTLOOK.index("drift")
_NONE = 9.0  # the float of nothing
_MOST_LOSS = 1.0  # of a rival that has to wait
_MOST_PARTNERS = 24
_A_DEVIATION_UP = 0.84  # as a quantile
_TAIL_VARIANCE, _SOME_DEVIATION = 0.06, 0.1  # of a unit of the time that follows, unless all is certain


class Request(Struct):
    """For some slots. The legal actions of the i-th are the rows from `first[i]` to `first[i + 1]`."""

    networks: tuple[Network, ...]  # by slot
    count: int = 0
    slots: Ints
    first: Ints
    action: Ints  # by row
    outlooks: Float32Grid
    rows: Float32Grid
    free: Floats  # working memory, by resource


@entry_point
def describe_actions(batch: Batch, decisions: Decisions, request: Request, outlook: DispatchOutlook) -> None:
    for index in range(request.count):
        slot, begin, end = request.slots[index], request.first[index], request.first[index + 1]
        progress, network, best_fill = batch.episodes[slot].progress, request.networks[slot], 0.0
        for activity in range(progress.tables.activities):
            outlook.is_ready[activity] = False
        for row in range(begin + (request.action[begin] == WAIT), end):
            outlook.is_ready[(request.action[row] - 1) // decisions.width] = True
        survey(outlook, progress, network, decisions.choices[slot].static)
        for column in range(_SUMMARY):
            request.outlooks[index, column] = decisions.summary[slot, column]
        _write_prices(request.outlooks, index, outlook, progress, network)
        _write_waiting(request.outlooks, index, outlook, progress, network)
        _write_drift(request.outlooks, index, progress, decisions.choices[slot].static)
        for row in range(begin, end):
            _write_action(request, row, decisions, slot, outlook, progress)
            best_fill = max(best_fill, request.rows[row, _FILL])
        for row in range(begin + (request.action[begin] == WAIT), end):
            request.rows[row, _LESS_FILL] = 4 * (best_fill - request.rows[row, _FILL])


@inlined
def _write_prices(grid: Float32Grid, row: int, outlook: DispatchOutlook, progress: Progress, network: Network) -> None:
    for pace in range(PACES):
        margin = (outlook.time_left - outlook.end[pace]) / (outlook.deviation + 0.3)
        put(grid, row, _SUMMARY + 3 * pace, 3 * margin / (3 + abs(margin)))
        put(grid, row, _SUMMARY + 3 * pace + 1, slack(outlook.time_left, outlook.end[pace]))
        put(grid, row, _SUMMARY + 3 * pace + 2, math.log1p(max(outlook.total[pace] - outlook.total[outlook.pace], 0.0)))
    put(grid, row, _AT_PRICES, 1.0 * network.has_modes)
    put(grid, row, _AT_PRICES + 1, outlook.pace / 2)
    put(grid, row, _AT_PRICES + 2, math.log1p(outlook.price))
    put(grid, row, _AT_PRICES + 3, outlook.price / (network.penalty + TINY))
    put(grid, row, _AT_PRICES + 4, 4 * (1 - outlook.linked.end / (outlook.levelled.end + TINY)))
    put(grid, row, _AT_PRICES + 5, 4 * (1 - outlook.most_load / (outlook.levelled.end + TINY)))
    put(grid, row, _AT_PRICES + 6, 2 * _idle(outlook, progress, outlook.free))
    put(grid, row, _AT_PRICES + 7, math.log1p(outlook.ready_count))


@inlined
def _idle(outlook: DispatchOutlook, progress: Progress, free: Floats) -> float:
    share = 0.0
    for resource in range(progress.tables.resources):
        share += outlook.weight[resource] * free[resource]
    return share


@inlined
def _write_waiting(grid: Float32Grid, row: int, outlook: DispatchOutlook, progress: Progress, network: Network) -> None:
    """The least float among what can start, what has no room, what the next end lets start, and what runs."""
    linked, next_end = outlook.linked, outlook.end_date[min(1, outlook.end_count - 1)]
    ready = blocked = coming = running = _NONE
    for position in range(linked.placed_count):
        activity = linked.placed[position]
        own = float_of(linked, activity)
        if progress.started[activity]:
            running = min(running, own)
        elif outlook.is_ready[activity]:
            ready = min(ready, own)
        elif linked.start[activity] <= TINY:
            blocked = min(blocked, own)
        elif linked.start[activity] <= next_end + TINY:
            coming = min(coming, own)
    put(grid, row, _AT_WAITING, math.log1p(ready))
    put(grid, row, _AT_WAITING + 1, math.log1p(blocked))
    put(grid, row, _AT_WAITING + 2, math.log1p(coming))
    put(grid, row, _AT_WAITING + 3, math.log1p(running))
    put(grid, row, _AT_WAITING + 4, max(next_end - ready, 0.0))
    loss = _loss(outlook, progress, network, outlook.ready[0], outlook.free) if outlook.ready_count else 0.0
    put(grid, row, _AT_WAITING + 5, 4 * loss)


@inlined
def _write_drift(grid: Float32Grid, row: int, progress: Progress, static: StaticFeatures) -> None:
    """If lengths are correlated: the overrun of the rest that those seen so far point to, and its deviation."""
    wider, length, deviation = progress.tables.wider, TINY, 0.0
    for activity in range(progress.tables.activities):
        if not progress.started[activity]:
            length += static.length[activity, USUAL]
            if wider.law[activity] != NO_LAW:
                deviation += math.sqrt(wider.variance[wider.law[activity]]) * static.length[activity, USUAL]
    likeliest = common_score(progress, 0.5)
    put(grid, row, _AT_DRIFT, 16 * likeliest * deviation / length)
    put(grid, row, _AT_DRIFT + 1, 16 * (common_score(progress, _A_DEVIATION_UP) - likeliest) * deviation / length)


@compiled
def _loss(outlook: DispatchOutlook, progress: Progress, network: Network, activity: int, free: Floats) -> float:
    """What the best of an activity's modes that has room is worse than its very best."""
    tables, best, best_with_room = progress.tables, math.inf, math.inf
    for mode in range(tables.first_mode[activity], tables.first_mode[activity + 1]):
        if tables.usable[mode]:
            worth = worth_of(outlook, progress, network, activity, mode)
            best = min(best, worth)
            best_with_room = min(best_with_room, worth) if has_room(free, tables, network, mode) else best_with_room
    return min(best_with_room - best, _MOST_LOSS)


@inlined
def _write_action(
    request: Request, row: int, decisions: Decisions, slot: int, outlook: DispatchOutlook, progress: Progress
) -> None:
    grid, action, network = request.rows, request.action[row], request.networks[slot]
    for column in range(_COLUMNS):
        grid[row, column] = action == WAIT and column == _COLUMNS - 1
    if action == WAIT:
        return
    activity = (action - 1) // decisions.width
    mode = progress.tables.first_mode[activity] + (action - 1) % decisions.width
    for column in range(_ACTIVITY):
        grid[row, column] = decisions.activity_features[slot * decisions.rows + activity, column]
    for column in range(_MODE):
        grid[row, _ACTIVITY + column] = decisions.mode_features[
            slot * decisions.rows * decisions.width + action - 1, column
        ]
    _write_place(grid, row, outlook, progress, network, activity)
    _write_pace(grid, row, outlook, progress, network, activity, mode)
    _write_risks(grid, row, outlook, network, decisions.choices[slot].static, activity, mode)
    taken = request.free
    for resource in range(progress.tables.resources):
        taken[resource] = 0.0
    take(taken, progress.tables, network, mode, -1)
    write_delays(grid, row, _AT_DELAYS, outlook, progress, network, activity, network.length[mode], taken)
    write_harms(grid, row, _AT_HARMS, outlook, progress, network, activity, mode, taken)
    _write_packing(request, row, outlook, progress, network, activity, mode)


@inlined
def _write_place(
    grid: Float32Grid, row: int, outlook: DispatchOutlook, progress: Progress, network: Network, activity: int
) -> None:
    """In the network, and among the others that are ready."""
    linked, followers = outlook.linked, network.followers
    latest, own_float = linked.latest_finish[activity], float_of(linked, activity)
    first_finish, least_float, rank, unlocks = latest, own_float, 0, 0
    for position in range(outlook.ready_count):
        other = outlook.ready[position]
        first_finish = min(first_finish, linked.latest_finish[other])
        least_float = min(least_float, float_of(linked, other))
        rank += linked.latest_finish[other] < latest - TINY
    for link in range(followers.first[activity], followers.first[activity + 1]):
        unlocks += linked.start[followers.other[link]] <= linked.finish[activity] + TINY
    put(grid, row, _AT_PLACE, squeezed(own_float))
    put(grid, row, _AT_PLACE + 1, squeezed(linked.free_float[activity]))
    put(grid, row, _AT_PLACE + 2, squeezed(float_of(outlook.levelled, activity)))
    put(grid, row, _AT_PLACE + 3, squeezed(outlook.levelled.start[activity]))
    put(grid, row, _AT_PLACE + 4, squeezed(own_float - least_float))
    put(grid, row, _AT_PLACE + 5, squeezed(latest - first_finish))
    put(grid, row, _AT_PLACE + 6, math.log1p(rank))
    put(grid, row, _AT_PLACE + 7, 3 * network.after[activity, 0] / (outlook.most_load + 1))
    put(grid, row, _AT_PLACE + 8, 3 * network.after[activity, 1] / (outlook.open_count + 1))
    put(grid, row, _AT_PLACE + 9, math.log1p(unlocks))


@inlined
def _write_pace(
    grid: Float32Grid,
    row: int,
    outlook: DispatchOutlook,
    progress: Progress,
    network: Network,
    activity: int,
    mode: int,
) -> None:
    """Against the activity's mode at the pace that pays."""
    linked, paced = outlook.linked, outlook.linked.mode[activity]
    longer = network.length[mode] - network.length[paced]
    work = network.length[mode] * scarce_share(outlook, progress, network, mode)
    paced_work = network.length[paced] * scarce_share(outlook, progress, network, paced)
    loss = worth_of(outlook, progress, network, activity, mode) - worth_of(outlook, progress, network, activity, paced)
    put(grid, row, _AT_PACE, 2 * longer)
    put(grid, row, _AT_PACE + 1, 2 * (network.cost[mode] - network.cost[paced]))
    put(grid, row, _AT_PACE + 2, 4 * (work - paced_work))
    put(grid, row, _AT_PACE + 3, squeezed(4 * loss))
    put(grid, row, _AT_PACE + 4, 2 * max(longer - float_of(linked, activity), 0.0))
    put(grid, row, _AT_PACE + 5, 2 * max(longer - linked.free_float[activity], 0.0))
    put(grid, row, _AT_PACE + 6, 2 * max(longer - float_of(outlook.levelled, activity), 0.0))


@inlined
def _write_risks(
    grid: Float32Grid,
    row: int,
    outlook: DispatchOutlook,
    network: Network,
    static: StaticFeatures,
    activity: int,
    mode: int,
) -> None:
    """The penalty that its own path is expected to cost, if what follows keeps the pace, and if that is rushed."""
    variance = static.variance[activity] / (static.length[activity, USUAL] ** 2 + TINY)
    length, paced_length = network.length[mode], outlook.linked.length[activity]
    for kind in range(2):
        tail = static.tail[activity, PACES - 1 if kind else outlook.pace]
        margin, of_tail = outlook.time_left - tail, _TAIL_VARIANCE * tail * (outlook.deviation > _SOME_DEVIATION)
        deviation = math.sqrt(variance * length**2 + of_tail) + 0.02
        risk = network.penalty * _lateness(margin - length, deviation)
        paced_risk = network.penalty * _lateness(
            margin - paced_length, math.sqrt(variance * paced_length**2 + of_tail) + 0.02
        )
        put(grid, row, _AT_RISKS + 3 * kind, squeezed(2 * (risk - paced_risk)) * network.has_modes)
        put(grid, row, _AT_RISKS + 3 * kind + 1, math.log1p(4 * risk) / 2 * network.has_modes)
        put(grid, row, _AT_RISKS + 3 * kind + 2, 3 * (margin - length) / (3 * deviation + abs(margin - length)))


@inlined
def _lateness(margin: float, deviation: float) -> float:
    """Expected, with a tail as long as that of rework."""
    scale = 0.65 * deviation
    return max(-margin, 0.0) + scale * math.log1p(math.exp(-abs(margin) / scale))


@inlined
def _write_packing(
    request: Request, row: int, outlook: DispatchOutlook, progress: Progress, network: Network, activity: int, mode: int
) -> None:
    """What else could start today beside it, the most urgent first."""
    tables, free, uses, grid = progress.tables, request.free, progress.tables.uses, request.rows
    alignment, partners, urgent, displaced, loss = 0.0, 0, 0.0, 0, -1.0
    for resource in range(tables.resources):
        free[resource] = outlook.free[resource]
    for use in range(uses.first[mode], uses.first[mode + 1]):
        alignment += network.share[use] * free[uses.resource[use]] * outlook.load[uses.resource[use]]
    take(free, tables, network, mode, 1)
    for position in range(min(outlook.ready_count, _MOST_PARTNERS)):
        other = outlook.ready[position]
        if other != activity:
            displaced += not has_room(free, tables, network, network.mode[other, 0])
            loss = _loss(outlook, progress, network, other, free) if loss < 0 else loss
    for position in range(min(outlook.ready_count, _MOST_PARTNERS)):
        other, pace = outlook.ready[position], outlook.pace
        while pace >= 0 and not has_room(free, tables, network, network.mode[other, pace]):
            pace -= 1
        if other != activity and pace >= 0:
            take(free, tables, network, network.mode[other, pace], 1)
            partners, urgent = partners + 1, urgent + urgency(outlook, other)
    put(grid, row, _AT_PACKING, 2 * scarce_share(outlook, progress, network, mode))
    put(grid, row, _AT_PACKING + 1, 2 * alignment / outlook.most_load)
    put(grid, row, _AT_PACKING + 2, 1 - _idle(outlook, progress, free))
    put(grid, row, _AT_PACKING + 3, math.log1p(partners))
    put(grid, row, _AT_PACKING + 4, urgent)
    put(grid, row, _AT_PACKING + 5, math.log1p(displaced))
    put(grid, row, _AT_PACKING + 6, math.sqrt(4 * max(loss, 0.0)))
