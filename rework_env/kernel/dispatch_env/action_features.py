"""The features of `action_features=True`: a row for each legal action (`ACTION`), and one for the state (`OUTLOOK`).

The shipped network rates each action from these two rows alone. So they hold what a planner would work out: floats,
prices, and what a start does to others. `outlook.py` surveys the state, and explains *pace* and *price*.

The columns come in groups, each with its names below and a function that writes it. Time is in the durations of a mean
activity, and money in its cost. The factors, logarithms and `squeezed` only bring a feature to a range of about 1.
Trained policies depend on every one of them, so none may change.
"""

import math

from rework_env.kernel.batch import Batch
from rework_env.kernel.compiler.compiling import compiled, entry_point, inlined
from rework_env.kernel.compiler.structs import Float32Grid, Floats, Ints, Struct
from rework_env.kernel.core.progress import Progress
from rework_env.kernel.core.tables import NO_DISTRIBUTION
from rework_env.kernel.dispatch_env.features import ACTIVITY, MODE, PACE_NAMES, SUMMARY, USUAL, put, slack, squeezed
from rework_env.kernel.dispatch_env.outlook import DispatchOutlook, priced_cost, scarce_share, survey, urgency
from rework_env.kernel.dispatch_env.projection import TINY, Network, float_of, has_room, take
from rework_env.kernel.dispatch_env.rivals import DELAYS, HARMS, write_delays, write_harms
from rework_env.kernel.dispatch_env.state import PACES, WAIT, Decisions, StaticFeatures
from rework_env.kernel.scenario.sample import common_score

# The state's row:
_BY_PACE = tuple(
    f"{what}_{pace}"
    for pace in PACE_NAMES
    for what in (
        "margin",  # from the projected end to the due date, in standard deviations
        "levelled_slack",  # the same, against the time that is left
        "excess",  # its expected cost above that of the best pace
    )
)
_PRICES = (
    "has_modes",
    "pace",  # the best one
    "price",  # of time
    "price_share",  # that price over the penalty
    "path_share",  # how far the longest path falls short of the projected end
    "load_share",  # and how far the bottleneck's work does
    "idle",  # the share of the bottlenecks that is free
    "choices",  # the number of activities that can start
)
_WAITING = (
    # The least float among the activities that...
    "ready_float",  # can start
    "blocked_float",  # lack only room
    "coming_float",  # the next end lets start
    "running_float",  # are running
    "waiting_delay",  # how far waiting for the next end would pass the first of those
    "waiting_loss",  # what the most urgent ready activity loses for lack of room for its best mode
)
_DRIFT = (
    "drift",  # if durations are correlated: the overrun of the rest that those seen so far point to
    "drift_deviation",
)
OUTLOOK = (*SUMMARY, *_BY_PACE, *_PRICES, *_WAITING, *_DRIFT)

# An action's row:
_PLACE = (
    "total_float",
    "free_float",
    "levelled_float",  # the total float with the resources
    "levelled_start",  # when that projection starts it
    "later_start",  # its float above the least of any ready activity
    "later_finish",  # its latest finish after the first of any ready activity
    "rank",  # the ready activities that must finish sooner
    "work_after",  # that follows it, directly or not
    "activities_after",
    "unlocks",  # the successors that its finish lets start
)
_PACE = (
    # Against the activity's mode at the best pace:
    "longer",
    "dearer",
    "heavier",  # in work on the bottlenecks
    "loss",  # in cost plus the price of time
    # How far being longer passes each kind of float:
    "past_total_float",
    "past_free_float",
    "past_levelled_float",
)
_RISKS = (
    # If what follows it keeps the best pace:
    "riskier_paced",  # the next, above that of the best pace's mode
    "risk_paced",  # the penalty that the activity's own path is expected to cost
    "own_margin_paced",  # from the end of that path to the due date, in standard deviations
    # The same if what follows it is rushed:
    "riskier_fastest",
    "risk_fastest",
    "own_margin_fastest",
)
_PACKING = (
    "scarce_share",  # the mode's share of the bottlenecks
    "alignment",  # how far it uses what is both free and in demand
    # If others then start beside it, the most urgent first:
    "fill",  # the share of the bottlenecks in use
    "partners",  # how many start
    "partner_urgency",
    "displaced",  # the ready activities that have no room beside it, even in their cheapest modes
    "partner_loss",  # what the most urgent other one loses for lack of room for its best mode
    "less_fill",  # how far `fill` is below that of the best action
)
ACTION = (*ACTIVITY, *(f"mode_{name}" for name in MODE), *_PLACE, *_PACE, *_RISKS, *_PACKING, *DELAYS, *HARMS, "waits")

# Compiled code cannot look a name up, so here are the sizes, and where each group begins.
_SUMMARY_COLUMNS = len(SUMMARY)
_ACTIVITY_COLUMNS = len(ACTIVITY)
_MODE_COLUMNS = len(MODE)
_ACTION_COLUMNS = len(ACTION)
_AT_BY_PACE = OUTLOOK.index(_BY_PACE[0])
_AT_PRICES = OUTLOOK.index(_PRICES[0])
_AT_WAITING = OUTLOOK.index(_WAITING[0])
_AT_DRIFT = OUTLOOK.index(_DRIFT[0])
_AT_PLACE = ACTION.index(_PLACE[0])
_AT_PACE = ACTION.index(_PACE[0])
_AT_RISKS = ACTION.index(_RISKS[0])
_AT_PACKING = ACTION.index(_PACKING[0])
_AT_DELAYS = ACTION.index(DELAYS[0])
_AT_HARMS = ACTION.index(HARMS[0])
_FILL = ACTION.index("fill")
_LESS_FILL = ACTION.index("less_fill")
_WAITS = ACTION.index("waits")

_AMPLE_FLOAT = 9.0  # stands for the least float of no activities
_MOST_LOSS = 1.0  # of an activity that has room for no mode, and has to wait
_MOST_PARTNERS = 24  # so that the work for each action does not grow with the project
_A_DEVIATION_UP = 0.84  # the quantile of a normal distribution at one standard deviation
_TAIL_VARIANCE = 0.06  # for each unit of the time that must follow an activity
_SOME_DEVIATION = 0.1  # with less in the whole project, what follows is taken as certain
_LEAST_DEVIATION = 0.02  # of a path, as it is divided by


class Request(Struct):
    """The episodes to describe. The legal actions of the i-th are the rows from `first[i]` to before `first[i + 1]`."""

    networks: tuple[Network, ...]  # by slot
    count: int = 0  # of episodes
    slots: Ints  # their places in the batch
    first: Ints
    action: Ints  # by row
    outlooks: Float32Grid  # out: a row of OUTLOOK for each episode
    rows: Float32Grid  # out: a row of ACTION for each action
    free: Floats  # working memory, by resource


@entry_point
def describe_actions(batch: Batch, decisions: Decisions, request: Request, outlook: DispatchOutlook) -> None:
    """Fill in the request's rows. The episodes' ordinary features, which they begin with, must be up to date."""
    for index in range(request.count):
        slot = request.slots[index]
        progress = batch.episodes[slot].progress
        network = request.networks[slot]
        static = decisions.choices[slot].static
        first_row = request.first[index]
        end_row = request.first[index + 1]
        first_start_row = first_row + (request.action[first_row] == WAIT)  # waiting comes first, if it is legal

        for activity in range(progress.tables.activities):
            outlook.is_ready[activity] = False
        for row in range(first_start_row, end_row):
            outlook.is_ready[(request.action[row] - 1) // decisions.width] = True
        survey(outlook, progress, network, static)

        for column in range(_SUMMARY_COLUMNS):
            request.outlooks[index, column] = decisions.summary[slot, column]
        _write_prices(request.outlooks, index, outlook, progress, network)
        _write_waiting(request.outlooks, index, outlook, progress, network)
        _write_drift(request.outlooks, index, progress, static)

        best_fill = 0.0
        for row in range(first_row, end_row):
            _write_action(request, row, decisions, slot, outlook, progress)
            best_fill = max(best_fill, request.rows[row, _FILL])
        for row in range(first_start_row, end_row):
            request.rows[row, _LESS_FILL] = 4 * (best_fill - request.rows[row, _FILL])


@inlined
def _write_prices(grid: Float32Grid, row: int, outlook: DispatchOutlook, progress: Progress, network: Network) -> None:
    """The groups _BY_PACE and _PRICES."""
    for pace in range(PACES):
        margin = (outlook.time_left - outlook.end[pace]) / (outlook.deviation + 0.3)
        excess = max(outlook.total[pace] - outlook.total[outlook.pace], 0.0)
        first = _AT_BY_PACE + 3 * pace
        put(grid, row, first, 3 * margin / (3 + abs(margin)))
        put(grid, row, first + 1, slack(outlook.time_left, outlook.end[pace]))
        put(grid, row, first + 2, math.log1p(excess))
    end = outlook.levelled.end + TINY
    put(grid, row, _AT_PRICES, 1.0 * network.has_modes)  # has_modes
    put(grid, row, _AT_PRICES + 1, outlook.pace / 2)  # pace
    put(grid, row, _AT_PRICES + 2, math.log1p(outlook.price))  # price
    put(grid, row, _AT_PRICES + 3, outlook.price / (network.penalty + TINY))  # price_share
    put(grid, row, _AT_PRICES + 4, 4 * (1 - outlook.linked.end / end))  # path_share
    put(grid, row, _AT_PRICES + 5, 4 * (1 - outlook.most_load / end))  # load_share
    put(grid, row, _AT_PRICES + 6, 2 * _idle(outlook, progress, outlook.free))  # idle
    put(grid, row, _AT_PRICES + 7, math.log1p(outlook.ready_count))  # choices


@inlined
def _idle(outlook: DispatchOutlook, progress: Progress, free: Floats) -> float:
    """The free share of the resources, weighted towards the bottlenecks."""
    share = 0.0
    for resource in range(progress.tables.resources):
        share += outlook.weight[resource] * free[resource]
    return share


@inlined
def _write_waiting(grid: Float32Grid, row: int, outlook: DispatchOutlook, progress: Progress, network: Network) -> None:
    """The group _WAITING: what it would cost to wait, and what could be gained."""
    linked = outlook.linked
    next_end = outlook.end_date[min(1, outlook.end_count - 1)]  # today, if nothing runs
    ready_float = blocked_float = coming_float = running_float = _AMPLE_FLOAT
    for position in range(linked.placed_count):
        activity = linked.placed[position]
        total_float = float_of(linked, activity)
        if progress.started[activity]:
            running_float = min(running_float, total_float)
        elif outlook.is_ready[activity]:
            ready_float = min(ready_float, total_float)
        elif linked.start[activity] <= TINY:
            blocked_float = min(blocked_float, total_float)
        elif linked.start[activity] <= next_end + TINY:
            coming_float = min(coming_float, total_float)
    loss = 0.0
    if outlook.ready_count:
        loss = _loss_for_lack_of_room(outlook, progress, network, outlook.ready[0], outlook.free)
    put(grid, row, _AT_WAITING, math.log1p(ready_float))
    put(grid, row, _AT_WAITING + 1, math.log1p(blocked_float))
    put(grid, row, _AT_WAITING + 2, math.log1p(coming_float))
    put(grid, row, _AT_WAITING + 3, math.log1p(running_float))
    put(grid, row, _AT_WAITING + 4, max(next_end - ready_float, 0.0))  # waiting_delay
    put(grid, row, _AT_WAITING + 5, 4 * loss)  # waiting_loss


@inlined
def _write_drift(grid: Float32Grid, row: int, progress: Progress, static: StaticFeatures) -> None:
    """The group _DRIFT, from the posterior of the normal score that correlated durations share."""
    extensions = progress.tables.extensions
    total_length = TINY
    total_deviation = 0.0
    for activity in range(progress.tables.activities):
        if not progress.started[activity]:
            length = static.length[activity, USUAL]
            total_length += length
            if extensions.distribution[activity] != NO_DISTRIBUTION:
                total_deviation += math.sqrt(extensions.variance[extensions.distribution[activity]]) * length
    median_score = common_score(progress, 0.5)
    score_deviation = common_score(progress, _A_DEVIATION_UP) - median_score
    put(grid, row, _AT_DRIFT, 16 * median_score * total_deviation / total_length)
    put(grid, row, _AT_DRIFT + 1, 16 * score_deviation * total_deviation / total_length)


@compiled
def _loss_for_lack_of_room(
    outlook: DispatchOutlook, progress: Progress, network: Network, activity: int, free: Floats
) -> float:
    """By how much the best of an activity's modes that fit into `free` is worse than its very best."""
    tables = progress.tables
    best = best_with_room = math.inf
    for mode in range(tables.first_mode[activity], tables.first_mode[activity + 1]):
        if tables.usable[mode]:
            cost = priced_cost(outlook, progress, network, activity, mode)
            best = min(best, cost)
            if has_room(free, tables, network, mode):
                best_with_room = min(best_with_room, cost)
    return min(best_with_room - best, _MOST_LOSS)


@inlined
def _write_action(
    request: Request, row: int, decisions: Decisions, slot: int, outlook: DispatchOutlook, progress: Progress
) -> None:
    """One row of ACTION. That of waiting is all zeros, but for `waits`."""
    grid = request.rows
    action = request.action[row]
    network = request.networks[slot]
    for column in range(_ACTION_COLUMNS):
        grid[row, column] = 0.0
    if action == WAIT:
        grid[row, _WAITS] = 1.0
        return

    activity = (action - 1) // decisions.width
    mode = progress.tables.first_mode[activity] + (action - 1) % decisions.width
    activity_row = slot * decisions.rows + activity
    mode_row = slot * decisions.rows * decisions.width + action - 1
    for column in range(_ACTIVITY_COLUMNS):
        grid[row, column] = decisions.activity_features[activity_row, column]
    for column in range(_MODE_COLUMNS):
        grid[row, _ACTIVITY_COLUMNS + column] = decisions.mode_features[mode_row, column]
    _write_place(grid, row, outlook, progress, network, activity)
    _write_pace(grid, row, outlook, progress, network, activity, mode)
    _write_risks(grid, row, outlook, network, decisions.choices[slot].static, activity, mode)

    taken = request.free
    for resource in range(progress.tables.resources):
        taken[resource] = 0.0
    take(taken, progress.tables, network, mode, -1)  # which adds the mode's shares
    write_delays(grid, row, _AT_DELAYS, outlook, progress, network, activity, network.length[mode], taken)
    write_harms(grid, row, _AT_HARMS, outlook, progress, network, activity, mode, taken)
    _write_packing(request, row, outlook, progress, network, activity, mode)


@inlined
def _write_place(
    grid: Float32Grid, row: int, outlook: DispatchOutlook, progress: Progress, network: Network, activity: int
) -> None:
    """The group _PLACE: where the activity stands in the network, and among the others that are ready."""
    linked = outlook.linked
    followers = network.followers
    latest_finish = linked.latest_finish[activity]
    total_float = float_of(linked, activity)

    first_latest_finish = latest_finish
    least_float = total_float
    rank = 0
    for position in range(outlook.ready_count):
        other = outlook.ready[position]
        first_latest_finish = min(first_latest_finish, linked.latest_finish[other])
        least_float = min(least_float, float_of(linked, other))
        rank += linked.latest_finish[other] < latest_finish - TINY
    unlocks = 0
    for link in range(followers.first[activity], followers.first[activity + 1]):
        unlocks += linked.start[followers.other[link]] <= linked.finish[activity] + TINY

    put(grid, row, _AT_PLACE, squeezed(total_float))  # total_float
    put(grid, row, _AT_PLACE + 1, squeezed(linked.free_float[activity]))  # free_float
    put(grid, row, _AT_PLACE + 2, squeezed(float_of(outlook.levelled, activity)))  # levelled_float
    put(grid, row, _AT_PLACE + 3, squeezed(outlook.levelled.start[activity]))  # levelled_start
    put(grid, row, _AT_PLACE + 4, squeezed(total_float - least_float))  # later_start
    put(grid, row, _AT_PLACE + 5, squeezed(latest_finish - first_latest_finish))  # later_finish
    put(grid, row, _AT_PLACE + 6, math.log1p(rank))  # rank
    put(grid, row, _AT_PLACE + 7, 3 * network.after[activity, 0] / (outlook.most_load + 1))  # work_after
    put(grid, row, _AT_PLACE + 8, 3 * network.after[activity, 1] / (outlook.open_count + 1))  # activities_after
    put(grid, row, _AT_PLACE + 9, math.log1p(unlocks))  # unlocks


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
    """The group _PACE: the mode against the one that the activity has at the best pace."""
    linked = outlook.linked
    paced = linked.mode[activity]
    longer = network.length[mode] - network.length[paced]
    work = network.length[mode] * scarce_share(outlook, progress, network, mode)
    paced_work = network.length[paced] * scarce_share(outlook, progress, network, paced)
    cost = priced_cost(outlook, progress, network, activity, mode)
    paced_cost = priced_cost(outlook, progress, network, activity, paced)
    put(grid, row, _AT_PACE, 2 * longer)  # longer
    put(grid, row, _AT_PACE + 1, 2 * (network.cost[mode] - network.cost[paced]))  # dearer
    put(grid, row, _AT_PACE + 2, 4 * (work - paced_work))  # heavier
    put(grid, row, _AT_PACE + 3, squeezed(4 * (cost - paced_cost)))  # loss
    put(grid, row, _AT_PACE + 4, 2 * max(longer - float_of(linked, activity), 0.0))  # past_total_float
    put(grid, row, _AT_PACE + 5, 2 * max(longer - linked.free_float[activity], 0.0))  # past_free_float
    put(grid, row, _AT_PACE + 6, 2 * max(longer - float_of(outlook.levelled, activity), 0.0))  # past_levelled_float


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
    """The group _RISKS: the penalty that the longest path through the activity is expected to cost."""
    relative_variance = static.variance[activity] / (static.length[activity, USUAL] ** 2 + TINY)
    length = network.length[mode]
    paced_length = outlook.linked.length[activity]
    for is_rushed in range(2):
        tail = static.tail[activity, PACES - 1 if is_rushed else outlook.pace]
        tail_variance = _TAIL_VARIANCE * tail * (outlook.deviation > _SOME_DEVIATION)
        time_for_it = outlook.time_left - tail

        margin = time_for_it - length
        deviation = math.sqrt(relative_variance * length**2 + tail_variance) + _LEAST_DEVIATION
        risk = network.penalty * _expected_lateness(margin, deviation)
        paced_deviation = math.sqrt(relative_variance * paced_length**2 + tail_variance) + _LEAST_DEVIATION
        paced_risk = network.penalty * _expected_lateness(time_for_it - paced_length, paced_deviation)

        first = _AT_RISKS + 3 * is_rushed
        put(grid, row, first, squeezed(2 * (risk - paced_risk)) * network.has_modes)  # riskier
        put(grid, row, first + 1, math.log1p(4 * risk) / 2 * network.has_modes)  # risk
        put(grid, row, first + 2, 3 * margin / (3 * deviation + abs(margin)))  # own_margin


@inlined
def _expected_lateness(margin: float, deviation: float) -> float:
    """The mean days late under a logistic distribution, whose tail is as long as that of rework: a softplus."""
    scale = 0.65 * deviation
    return max(-margin, 0.0) + scale * math.log1p(math.exp(-abs(margin) / scale))


@inlined
def _write_packing(
    request: Request, row: int, outlook: DispatchOutlook, progress: Progress, network: Network, activity: int, mode: int
) -> None:
    """The group _PACKING, but for `less_fill`: how well the start packs with what else could start today."""
    tables = progress.tables
    uses = tables.uses
    grid = request.rows
    free = request.free
    candidates = min(outlook.ready_count, _MOST_PARTNERS)
    for resource in range(tables.resources):
        free[resource] = outlook.free[resource]
    alignment = 0.0
    for use in range(uses.first[mode], uses.first[mode + 1]):
        resource = uses.resource[use]
        alignment += network.share[use] * free[resource] * outlook.load[resource]
    take(free, tables, network, mode, 1)

    displaced = 0
    partner_loss = -1.0  # until the first other activity, which is the most urgent, has set it
    for position in range(candidates):
        other = outlook.ready[position]
        if other != activity:
            displaced += not has_room(free, tables, network, network.mode[other, 0])
            if partner_loss < 0:
                partner_loss = _loss_for_lack_of_room(outlook, progress, network, other, free)

    # Start the others greedily, each at the best pace or the nearest slower one that has room.
    partners = 0
    partner_urgency = 0.0
    for position in range(candidates):
        other = outlook.ready[position]
        pace = outlook.pace
        while pace >= 0 and not has_room(free, tables, network, network.mode[other, pace]):
            pace -= 1
        if other != activity and pace >= 0:
            take(free, tables, network, network.mode[other, pace], 1)
            partners += 1
            partner_urgency += urgency(outlook, other)

    put(grid, row, _AT_PACKING, 2 * scarce_share(outlook, progress, network, mode))  # scarce_share
    put(grid, row, _AT_PACKING + 1, 2 * alignment / outlook.most_load)  # alignment
    put(grid, row, _AT_PACKING + 2, 1 - _idle(outlook, progress, free))  # fill
    put(grid, row, _AT_PACKING + 3, math.log1p(partners))
    put(grid, row, _AT_PACKING + 4, partner_urgency)
    put(grid, row, _AT_PACKING + 5, math.log1p(displaced))
    put(grid, row, _AT_PACKING + 6, math.sqrt(4 * max(partner_loss, 0.0)))
