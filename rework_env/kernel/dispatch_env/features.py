"""What is seen of an episode. All of it comes from `Progress` and the project. See docs/dispatch.md."""

import math

from rework_env.kernel.compiler.compiling import compiled, inlined
from rework_env.kernel.compiler.structs import Float32Grid
from rework_env.kernel.core.progress import Progress, day_number, extra_to_come, pro_rata, ticks_between
from rework_env.kernel.core.tables import FROM_FINISH, TO_FINISH
from rework_env.kernel.dispatch_env.state import PACES, Decisions, Scratch, StaticFeatures
from rework_env.kernel.execute.follow_wide import Follower

BOUND = 20.0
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
)
SUMMARY += (
    "cost_to_come",
    "next_end",
    *(f"{what}_{pace}" for what in ("path_slack", "work_slack") for pace in PACE_NAMES),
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
)
ACTIVITY += ("pressure", "earliest_start", "tail", "float", "slack")
FIXED_MODE = ("usable", "more_length", "more_cost", "more_work", "length", "largest_share", "pressure", "budget_share")
MODE = (*FIXED_MODE, "legal", "free_after", "outlasts")
_SUMMARY, _ACTIVITY, _MODE = len(FIXED_SUMMARY), len(FIXED_ACTIVITY), len(FIXED_MODE)
_ACTIVITY_COLUMNS, _MODE_COLUMNS, _LENGTH = len(ACTIVITY), len(MODE), MODE.index("length")


@inlined
def put(grid: Float32Grid, row: int, column: int, value: float) -> None:
    grid[row, column] = min(max(value, -BOUND), BOUND)


@inlined
def squeezed(value: float) -> float:
    """Like the value near 0, and like its root far from it, so that large projects stay within reach."""
    return value / math.sqrt(1 + abs(value))


@inlined
def slack(time_left: float, needed: float) -> float:
    return 4 * (time_left - needed) / (abs(time_left) + needed + 1)


@compiled
def write_features(
    decisions: Decisions, progress: Progress, follower: Follower, scratch: Scratch, slot: int, is_new: bool
) -> None:
    tables, static, summary = progress.tables, decisions.choices[slot].static, decisions.summary
    if is_new:
        _write_fixed(decisions, progress, slot)
    time_left = (tables.due_date - day_number(tables, progress.today)) / static.time_unit
    path, next_end = _look_ahead(progress, static, scratch)
    left = running = ready = variance = cost = 0.0
    for activity in range(tables.activities):
        is_ready = _write_modes(decisions, progress, follower, slot, activity, next_end)
        _write_activity(decisions, progress, scratch, slot, activity, is_ready, path, time_left)
        if not progress.started[activity]:
            left += 1
            ready += is_ready
            variance += static.variance[activity]
            cost += static.usual_cost[activity]
        elif progress.attempt_end[activity] > progress.today:
            running += 1
            cost += pro_rata(tables, progress.mode[activity], ticks_to_end(progress, activity))
    least_free, mean_free = 1.0, 0.0
    for resource in range(tables.resources):
        share = follower.free[resource] / max(tables.capacity[resource], 1)
        least_free, mean_free = min(least_free, share), mean_free + share / tables.resources
    put(summary, slot, _SUMMARY, squeezed(time_left) / 2)
    put(summary, slot, _SUMMARY + 1, math.log1p(left) / 2)
    put(summary, slot, _SUMMARY + 2, squeezed(running))
    put(summary, slot, _SUMMARY + 3, squeezed(ready))
    put(summary, slot, _SUMMARY + 4, least_free)
    put(summary, slot, _SUMMARY + 5, mean_free)
    put(summary, slot, _SUMMARY + 6, 4 * math.sqrt(variance) / (path + 1))
    put(summary, slot, _SUMMARY + 7, cost / (static.cost_unit * tables.activities))
    put(summary, slot, _SUMMARY + 8, next_end)
    for pace in range(PACES):
        path, work = _still_needed(progress, static, scratch, pace)
        put(summary, slot, _SUMMARY + 9 + pace, slack(time_left, path))
        put(summary, slot, _SUMMARY + 9 + PACES + pace, slack(time_left, work))


@compiled
def _write_fixed(decisions: Decisions, progress: Progress, slot: int) -> None:
    tables, static = progress.tables, decisions.choices[slot].static
    for column in range(_SUMMARY):
        put(decisions.summary, slot, column, static.constants[column])
    for action in range(1 + tables.activities * decisions.width, 1 + decisions.rows * decisions.width):
        decisions.legal[slot, action] = False
    for activity in range(decisions.rows):
        row, exists = slot * decisions.rows + activity, activity < tables.activities
        for column in range(_ACTIVITY_COLUMNS):
            decisions.activity_features[row, column] = (
                static.activity_features[activity, column] if exists and column < _ACTIVITY else 0
            )
        for place in range(decisions.width):
            mode = tables.first_mode[activity] + place if exists else 0
            has_mode = exists and mode < tables.first_mode[activity + 1]
            for column in range(_MODE_COLUMNS):
                decisions.mode_features[row * decisions.width + place, column] = (
                    static.mode_features[mode, column] if has_mode and column < _MODE else 0
                )


@inlined
def ticks_to_end(progress: Progress, activity: int) -> float:
    """Expected, of a started activity."""
    if progress.attempt_end[activity] <= progress.today:
        return 0.0
    return ticks_between(progress.tables, activity, progress.today, progress.attempt_end[activity]) + extra_to_come(
        progress, activity
    )


@inlined
def _look_ahead(progress: Progress, static: StaticFeatures, scratch: Scratch) -> tuple[float, float]:
    """Each activity's earliest finish at the usual pace, without resources; the last; and the next of running work."""
    tables, links, path, next_end = progress.tables, progress.tables.predecessors, 0.0, math.inf
    pace, today = tables.wider.clock.pace, day_number(tables, progress.today)
    for position in range(tables.activities):
        activity = tables.initial_order[position]
        if progress.started[activity]:
            finish = ticks_to_end(progress, activity) * pace[tables.wider.calendar[activity]] / static.time_unit
            next_end = min(next_end, finish) if finish > 0 else next_end
        else:
            start = max(day_number(tables, tables.wider.not_before[activity]) - today, 0) / static.time_unit
            for link in range(links.first[activity], links.first[activity + 1]):
                other, kind = links.other[link], links.kind[link]
                date = scratch.earliest[other] - (0 if kind & FROM_FINISH else static.length[other, USUAL])
                date += links.lag[link] * pace[links.calendar[link]] / static.time_unit
                start = max(start, date - (static.length[activity, USUAL] if kind & TO_FINISH else 0))
            finish = start + static.length[activity, USUAL]
            # So that a picture of the episode has something to show:
            progress.start[activity] = progress.today + int(start * static.time_unit)
        scratch.earliest[activity], path = finish, max(path, finish)
    return path, next_end if next_end < math.inf else 0.0


@inlined
def _still_needed(progress: Progress, static: StaticFeatures, scratch: Scratch, pace: int) -> tuple[float, float]:
    """The longest path, and the time that the work would take if the resources were always full."""
    path = work = 0.0
    for activity in range(progress.tables.activities):
        if not progress.started[activity]:
            path = max(path, static.length[activity, pace] + static.tail[activity, pace])
            work += static.length[activity, pace] * static.pace_pressure[activity, pace]
        elif scratch.earliest[activity] > 0:
            path = max(path, scratch.earliest[activity] + static.tail[activity, pace])
            work += scratch.earliest[activity] * static.pressure[progress.mode[activity]]
    return path, work


@inlined
def _write_activity(
    decisions: Decisions,
    progress: Progress,
    scratch: Scratch,
    slot: int,
    activity: int,
    is_ready: bool,
    path: float,
    time_left: float,
) -> None:
    static = decisions.choices[slot].static
    grid = decisions.activity_features
    row = slot * decisions.rows + activity
    started = progress.started[activity]
    finish = scratch.earliest[activity]
    tail = static.tail[activity, USUAL]
    if started and progress.attempt_end[activity] <= progress.today:
        for column in range(_ACTIVITY, _ACTIVITY_COLUMNS):
            grid[row, column] = 0
        return
    grid[row, _ACTIVITY], grid[row, _ACTIVITY + 1], grid[row, _ACTIVITY + 2] = 1, started, is_ready
    grid[row, _ACTIVITY + 3] = started and progress.awaits_judgement[activity]
    put(grid, row, _ACTIVITY + 4, finish if started else 0.0)
    put(grid, row, _ACTIVITY + 5, extra_to_come(progress, activity) / static.time_unit if started else 0.0)
    put(grid, row, _ACTIVITY + 6, static.pressure[progress.mode[activity] if started else static.usual_mode[activity]])
    put(grid, row, _ACTIVITY + 7, 0.0 if started else squeezed(finish - static.length[activity, USUAL]))
    put(grid, row, _ACTIVITY + 8, 2 * tail / (path + 1))
    put(grid, row, _ACTIVITY + 9, squeezed(path - finish - tail))
    put(grid, row, _ACTIVITY + 10, slack(time_left, finish + tail))


@inlined
def _write_modes(
    decisions: Decisions, progress: Progress, follower: Follower, slot: int, activity: int, next_end: float
) -> bool:
    """Whether it may start in any."""
    tables, uses, grid, is_ready = progress.tables, progress.tables.uses, decisions.mode_features, False
    static, first = decisions.choices[slot].static, tables.first_mode[activity]
    for place in range(tables.first_mode[activity + 1] - first):
        row = (slot * decisions.rows + activity) * decisions.width + place
        is_legal = decisions.legal[slot, 1 + activity * decisions.width + place]
        free_after = outlasts = 0.0
        if is_legal:
            free_after, is_ready = 1.0, True
            outlasts = squeezed(static.mode_features[first + place, _LENGTH] - next_end)
            for use in range(uses.first[first + place], uses.first[first + place + 1]):
                free = follower.free[uses.resource[use]] - uses.units[use]
                free_after = min(free_after, free / tables.capacity[uses.resource[use]])
        grid[row, _MODE], grid[row, _MODE + 1] = is_legal, free_after
        put(grid, row, _MODE + 2, outlasts)
    return is_ready
