"""The observation of RCPSPDispatch-v0: a summary, a row for each activity, and a row for each mode.

All of it comes from `Progress` and the project, and so none from the future. docs/dispatch.md explains each feature.
The first columns never change, and are copied from `StaticFeatures` when an episode begins. The rows keep their values
from step to step, so those of finished activities, and of modes that stay illegal, are not written again.
"""

import math

from rework_env.kernel.compiler.compiling import compiled, inlined
from rework_env.kernel.compiler.structs import Float32Grid
from rework_env.kernel.core.progress import Progress, day_number, extra_to_come, pro_rata, ticks_between
from rework_env.kernel.core.tables import FROM_FINISH, TO_FINISH
from rework_env.kernel.dispatch_env.state import PACES, Decisions, Scratch, StaticFeatures
from rework_env.kernel.execute.follow_wide import Follower

BOUND = 20.0  # no feature is further from 0
PACE_NAMES = ("cheapest", "cheap", "quick", "fastest")
USUAL = 1  # the pace that single figures are for

FIXED_SUMMARY = ("penalty", "cheap_price", "quick_price")
SUMMARY: tuple[str, ...] = (
    *FIXED_SUMMARY,
    "time_left",
    "activities_left",
    "running",
    "ready",
    "least_free",
    "mean_free",
    "deviation",
    "cost_to_come",
    "next_end",
    *(f"path_slack_{pace}" for pace in PACE_NAMES),
    *(f"work_slack_{pace}" for pace in PACE_NAMES),
)
FIXED_ACTIVITY = ("length", "cheapest_length", "fastest_length", "cost", "rework", "deviation", "followers")
ACTIVITY: tuple[str, ...] = (
    *FIXED_ACTIVITY,
    "unfinished",
    "running",
    "ready",
    "awaits_judgement",
    "time_to_end",
    "rework_to_come",
    "pressure",
    "earliest_start",
    "tail",
    "float",
    "slack",
)
FIXED_MODE = ("usable", "more_length", "more_cost", "more_work", "length", "largest_share", "pressure", "budget_share")
MODE = (*FIXED_MODE, "legal", "free_after", "outlasts")

# Compiled code cannot look a name up, so each column has a constant.
_SUMMARY_FIXED_COLUMNS = len(FIXED_SUMMARY)
_SUMMARY_TIME_LEFT = SUMMARY.index("time_left")
_SUMMARY_ACTIVITIES_LEFT = SUMMARY.index("activities_left")
_SUMMARY_RUNNING = SUMMARY.index("running")
_SUMMARY_READY = SUMMARY.index("ready")
_SUMMARY_LEAST_FREE = SUMMARY.index("least_free")
_SUMMARY_MEAN_FREE = SUMMARY.index("mean_free")
_SUMMARY_DEVIATION = SUMMARY.index("deviation")
_SUMMARY_COST_TO_COME = SUMMARY.index("cost_to_come")
_SUMMARY_NEXT_END = SUMMARY.index("next_end")
_SUMMARY_PATH_SLACK = SUMMARY.index("path_slack_cheapest")
_SUMMARY_WORK_SLACK = SUMMARY.index("work_slack_cheapest")

_ACTIVITY_COLUMNS = len(ACTIVITY)
_ACTIVITY_FIXED_COLUMNS = len(FIXED_ACTIVITY)
_UNFINISHED = ACTIVITY.index("unfinished")
_RUNNING = ACTIVITY.index("running")
_READY = ACTIVITY.index("ready")
_AWAITS_JUDGEMENT = ACTIVITY.index("awaits_judgement")
_TIME_TO_END = ACTIVITY.index("time_to_end")
_REWORK_TO_COME = ACTIVITY.index("rework_to_come")
_PRESSURE = ACTIVITY.index("pressure")
_EARLIEST_START = ACTIVITY.index("earliest_start")
_TAIL = ACTIVITY.index("tail")
_FLOAT = ACTIVITY.index("float")
_SLACK = ACTIVITY.index("slack")

_MODE_COLUMNS = len(MODE)
_MODE_FIXED_COLUMNS = len(FIXED_MODE)
_MODE_LENGTH = MODE.index("length")
_MODE_LEGAL = MODE.index("legal")
_MODE_FREE_AFTER = MODE.index("free_after")
_MODE_OUTLASTS = MODE.index("outlasts")


@inlined
def put(grid: Float32Grid, row: int, column: int, value: float) -> None:
    """Write a feature, clipped to the bound."""
    if value < -BOUND:
        value = -BOUND
    if value > BOUND:
        value = BOUND
    grid[row, column] = value


@inlined
def squeezed(value: float) -> float:
    """Like the value near 0, and like its root far from it, so that large projects stay within reach."""
    return value / math.sqrt(1 + abs(value))


@inlined
def slack(time_left: float, needed: float) -> float:
    """The time to spare, relative to the time in question: from -4 to 4 in a project of any size."""
    return 4 * (time_left - needed) / (abs(time_left) + needed + 1)


@compiled
def write_features(
    decisions: Decisions, progress: Progress, follower: Follower, scratch: Scratch, slot: int, is_new: bool
) -> None:
    """Write one episode's observation. `follower` and `scratch` must be as finding its legal actions left them."""
    tables = progress.tables
    static = decisions.choices[slot].static
    if is_new:
        _write_fixed(decisions, progress, slot)
    time_left = (tables.due_date - day_number(tables, progress.today)) / static.time_unit
    critical_path, next_end = _look_ahead(progress, static, scratch)

    for pace in range(PACES):
        scratch.path[pace] = 0.0
        scratch.work[pace] = 0.0
    unstarted = running = ready = 0.0
    variance = cost_to_come = 0.0
    grid = decisions.activity_features
    first_row = slot * decisions.rows
    for activity in range(tables.activities):
        row = first_row + activity
        is_ready = scratch.is_ready[activity]
        if is_ready or grid[row, _READY]:
            _write_modes(decisions, progress, follower, slot, activity, next_end)
        if not progress.started[activity]:
            _write_unstarted(grid, row, static, scratch, activity)
            unstarted += 1
            ready += is_ready
            variance += static.variance[activity]
            cost_to_come += static.usual_cost[activity]
        elif progress.attempt_end[activity] > progress.today:
            _write_running(grid, row, static, scratch, progress, activity)
            running += 1
            cost_to_come += pro_rata(tables, progress.mode[activity], scratch.ticks_to_end[activity])
        else:
            if grid[row, _UNFINISHED]:
                for column in range(_ACTIVITY_FIXED_COLUMNS, _ACTIVITY_COLUMNS):
                    grid[row, column] = 0
            continue
        finish = scratch.earliest[activity]
        tail = static.tail[activity, USUAL]
        grid[row, _UNFINISHED] = 1
        grid[row, _READY] = is_ready
        put(grid, row, _TAIL, 2 * tail / (critical_path + 1))
        put(grid, row, _FLOAT, squeezed(critical_path - finish - tail))
        put(grid, row, _SLACK, slack(time_left, finish + tail))

    summary = decisions.summary
    put(summary, slot, _SUMMARY_TIME_LEFT, squeezed(time_left) / 2)
    put(summary, slot, _SUMMARY_ACTIVITIES_LEFT, math.log1p(unstarted) / 2)
    put(summary, slot, _SUMMARY_RUNNING, squeezed(running))
    put(summary, slot, _SUMMARY_READY, squeezed(ready))
    put(summary, slot, _SUMMARY_DEVIATION, 4 * math.sqrt(variance) / (critical_path + 1))
    put(summary, slot, _SUMMARY_COST_TO_COME, cost_to_come / (static.cost_unit * tables.activities))
    put(summary, slot, _SUMMARY_NEXT_END, next_end)
    for pace in range(PACES):
        put(summary, slot, _SUMMARY_PATH_SLACK + pace, slack(time_left, scratch.path[pace]))
        put(summary, slot, _SUMMARY_WORK_SLACK + pace, slack(time_left, scratch.work[pace]))
    _write_free_shares(summary, slot, progress, follower)


@compiled
def _write_fixed(decisions: Decisions, progress: Progress, slot: int) -> None:
    """Clear what the slot's last episode left, and copy in the features that never change."""
    tables = progress.tables
    static = decisions.choices[slot].static
    rows = decisions.rows
    width = decisions.width
    for action in range(1 + tables.activities * width, 1 + rows * width):
        decisions.legal[slot, action] = False
    for column in range(_SUMMARY_FIXED_COLUMNS):
        put(decisions.summary, slot, column, static.constants[column])
    for activity in range(rows):
        row = slot * rows + activity
        first_mode = mode_count = 0
        for column in range(_ACTIVITY_COLUMNS):
            decisions.activity_features[row, column] = 0
        if activity < tables.activities:
            first_mode = tables.first_mode[activity]
            mode_count = tables.first_mode[activity + 1] - first_mode
            for column in range(_ACTIVITY_FIXED_COLUMNS):
                decisions.activity_features[row, column] = static.activity_features[activity, column]
        for place in range(width):
            mode_row = row * width + place
            for column in range(_MODE_COLUMNS):
                decisions.mode_features[mode_row, column] = 0
            if place < mode_count:
                for column in range(_MODE_FIXED_COLUMNS):
                    decisions.mode_features[mode_row, column] = static.mode_features[first_mode + place, column]


@inlined
def ticks_to_end(progress: Progress, activity: int) -> float:
    """The ticks that a started activity is expected still to take, with its rework."""
    if progress.attempt_end[activity] <= progress.today:
        return 0.0
    this_attempt = ticks_between(progress.tables, activity, progress.today, progress.attempt_end[activity])
    return this_attempt + extra_to_come(progress, activity)


@inlined
def _look_ahead(progress: Progress, static: StaticFeatures, scratch: Scratch) -> tuple[float, float]:
    """The forward pass of the critical path method, at the usual pace and in time units from today.

    It leaves each activity's finish in `scratch.earliest`. It returns the last of those, and the first of running work.
    """
    tables = progress.tables
    time_unit = static.time_unit
    today = progress.today
    critical_path = 0.0
    next_end = math.inf
    for position in range(tables.activities):
        activity = tables.initial_order[position]
        finish = 0.0
        if not progress.started[activity]:
            start = _earliest_start(progress, static, scratch, activity)
            finish = start + static.length[activity, USUAL]
            progress.start[activity] = today + int(start * time_unit)  # for a picture of the episode to show
        elif progress.attempt_end[activity] > today:
            scratch.ticks_to_end[activity] = ticks_to_end(progress, activity)
            calendar_rate = tables.extensions.clock.rate[tables.extensions.calendar[activity]]
            finish = scratch.ticks_to_end[activity] * calendar_rate / time_unit
            if 0 < finish < next_end:
                next_end = finish
        scratch.earliest[activity] = finish
        if finish > critical_path:
            critical_path = finish
    if next_end == math.inf:
        next_end = 0.0
    return critical_path, next_end


@inlined
def _earliest_start(progress: Progress, static: StaticFeatures, scratch: Scratch, activity: int) -> float:
    tables = progress.tables
    links = tables.predecessors
    start = 0.0
    if tables.extensions.not_before[activity] > progress.today:
        ticks = day_number(tables, tables.extensions.not_before[activity]) - day_number(tables, progress.today)
        start = ticks / static.time_unit
    for link in range(links.first[activity], links.first[activity + 1]):
        predecessor = links.other[link]
        date = scratch.earliest[predecessor]
        if not links.kind[link] & FROM_FINISH:
            date -= static.length[predecessor, USUAL]
        if links.lag[link]:
            date += links.lag[link] * tables.extensions.clock.rate[links.calendar[link]] / static.time_unit
        if links.kind[link] & TO_FINISH:
            date -= static.length[activity, USUAL]
        if date > start:
            start = date
    return start


@inlined
def _write_unstarted(grid: Float32Grid, row: int, static: StaticFeatures, scratch: Scratch, activity: int) -> None:
    """Its features of running work are still 0, as `_write_fixed` left them."""
    put(grid, row, _PRESSURE, static.pressure[static.usual_mode[activity]])
    put(grid, row, _EARLIEST_START, squeezed(scratch.earliest[activity] - static.length[activity, USUAL]))
    for pace in range(PACES):
        length = static.length[activity, pace]
        _count_as_needed(
            scratch, pace, length + static.tail[activity, pace], length * static.pace_pressure[activity, pace]
        )


@inlined
def _write_running(
    grid: Float32Grid, row: int, static: StaticFeatures, scratch: Scratch, progress: Progress, activity: int
) -> None:
    finish = scratch.earliest[activity]
    pressure = static.pressure[progress.mode[activity]]
    grid[row, _RUNNING] = 1
    grid[row, _AWAITS_JUDGEMENT] = progress.awaits_judgement[activity]
    grid[row, _EARLIEST_START] = 0
    put(grid, row, _TIME_TO_END, finish)
    put(grid, row, _REWORK_TO_COME, extra_to_come(progress, activity) / static.time_unit)
    put(grid, row, _PRESSURE, pressure)
    if finish > 0:
        for pace in range(PACES):
            _count_as_needed(scratch, pace, finish + static.tail[activity, pace], finish * pressure)


@inlined
def _count_as_needed(scratch: Scratch, pace: int, path: float, work: float) -> None:
    """Add an activity to the two bounds on the time that is still needed at a pace."""
    longest = scratch.path[pace]
    if path > longest:
        longest = path
    scratch.path[pace] = longest
    scratch.work[pace] += work


@inlined
def _write_modes(
    decisions: Decisions, progress: Progress, follower: Follower, slot: int, activity: int, next_end: float
) -> None:
    tables = progress.tables
    uses = tables.uses
    static = decisions.choices[slot].static
    grid = decisions.mode_features
    first_mode = tables.first_mode[activity]
    first_row = (slot * decisions.rows + activity) * decisions.width
    first_action = 1 + activity * decisions.width
    for place in range(tables.first_mode[activity + 1] - first_mode):
        mode = first_mode + place
        is_legal = decisions.legal[slot, first_action + place]
        free_after = outlasts = 0.0
        if is_legal:
            outlasts = squeezed(static.mode_features[mode, _MODE_LENGTH] - next_end)
            free_after = 1.0
            for use in range(uses.first[mode], uses.first[mode + 1]):
                resource = uses.resource[use]
                free_after = min(free_after, (follower.free[resource] - uses.units[use]) / tables.capacity[resource])
        grid[first_row + place, _MODE_LEGAL] = is_legal
        grid[first_row + place, _MODE_FREE_AFTER] = free_after
        put(grid, first_row + place, _MODE_OUTLASTS, outlasts)


@inlined
def _write_free_shares(summary: Float32Grid, slot: int, progress: Progress, follower: Follower) -> None:
    tables = progress.tables
    least_free = 1.0
    mean_free = 0.0
    for resource in range(tables.resources):
        share = follower.free[resource] / max(tables.capacity[resource], 1)
        least_free = min(least_free, share)
        mean_free += share / tables.resources
    put(summary, slot, _SUMMARY_LEAST_FREE, least_free)
    put(summary, slot, _SUMMARY_MEAN_FREE, mean_free)
