"""Following a plan to the next event, in the wide variant.

An event is a judgement, the end of work that has a spread, or a change of capacity while planned work waits. Work may
overrun without an event. So the planned starts are taken in the order of time, and each is checked against the links
and capacities of its day. One that fails is *blocked* until the next plan.

RCPSPDispatch-v0 starts work and settles events with the same functions.
"""

import numpy as np

from rework_env.kernel.compiler.compiling import compiled, inlined
from rework_env.kernel.compiler.heap import Heap, new_heap, pop, push
from rework_env.kernel.compiler.structs import Flags, Ints, Struct, ints, zeros
from rework_env.kernel.core.capacity import held_at, instant_of_change, next_drop, units_of
from rework_env.kernel.core.clock import after, end_of, tick_at, ticks_done
from rework_env.kernel.core.links import firm_start, is_firm
from rework_env.kernel.core.progress import (
    Progress,
    is_remainder,
    is_uncertain,
    is_wait,
    planned_length,
    ticks_between,
    uncertain_ticks,
    work_done_before,
    work_kept,
)
from rework_env.kernel.core.tables import FROM_FINISH, NEVER, NO_DISTRIBUTION, TO_FINISH, Sizes, Tables
from rework_env.kernel.execute.finishes import Finishes, clear_finishes, new_finishes, report_start, report_work_end
from rework_env.kernel.scenario.distributions import score_of
from rework_env.kernel.scenario.realised import (
    RealisedScenario,
    first_attempt_ticks,
    length_after_verdict,
    ticks_to_judgement,
)


class Follower(Struct):
    """Working memory. Nothing in it outlives a step."""

    planned: Heap  # positions in the order, by planned start
    running: Heap  # activities, by the end of their work where that is known
    free: Ints  # by resource
    change: int = 0  # the first change of capacity that is not yet in `free`
    blocked: Flags  # by activity: it could not start when the plan said
    finishes: Finishes
    makespan: int = 0  # once the project has ended


def new_follower(sizes: Sizes) -> Follower:
    """Memory for any project within these sizes."""
    count = sizes.activities
    return Follower(
        planned=new_heap(count),
        running=new_heap(count),
        free=ints(sizes.resources),
        blocked=zeros((count,), np.bool_),
        finishes=new_finishes(count),
    )


@compiled
def follow(follower: Follower, progress: Progress, realised: RealisedScenario) -> bool:
    """Follow the plan to the next event and settle it. True if none was left and the project has ended."""
    next_event = take_stock(follower, progress, realised)
    planned = follower.planned
    is_all_certain = next_event == NEVER  # then the plan holds, and no start needs a check
    for position in range(progress.unstarted):
        activity = progress.order[position]
        if not progress.started[activity]:
            is_all_certain &= not is_uncertain(progress, activity)
            push(planned, progress.start[activity], position)

    # Start what is planned before the next event. Each start may bring an earlier event.
    is_any_blocked = False
    last_start = progress.today
    while planned.size > 0 and planned.key[0] < next_event:
        activity = progress.order[pop(planned)]
        if is_all_certain or (_links_allow(follower, progress, activity) and _has_room(follower, progress, activity)):
            start_activity(progress, realised, activity)
            last_start = progress.start[activity]
            next_event = min(next_event, _enter(follower, progress, realised, activity))
            if is_wait(progress.tables, activity) and not is_uncertain(progress, activity):
                next_event = last_start  # that there is no wait is an event too, as the plan had a buffer for it
        else:
            follower.blocked[activity] = True
            is_any_blocked = True
            _pass_changes(follower, progress.tables, progress.start[activity])
            next_event = min(next_event, instant_of_change(progress.tables, follower.change))

    if next_event != NEVER:
        progress.today = next_event
    elif is_any_blocked:  # that needs another plan
        progress.today = last_start + 1
    else:
        end_project(follower, progress)
        return True
    settle_today(progress, realised)
    return False


@compiled
def settle_today(progress: Progress, realised: RealisedScenario) -> None:
    """Give the verdicts that fall today, and note which work has ended or is overrunning."""
    for activity in range(progress.tables.activities):
        if progress.started[activity] and is_uncertain(progress, activity):
            _settle(progress, realised, activity)


@inlined
def take_stock(follower: Follower, progress: Progress, realised: RealisedScenario) -> int:
    """Enter all that has started, and return the first event among it."""
    tables = progress.tables
    follower.planned.size = 0
    follower.running.size = 0
    follower.makespan = 0
    clear_finishes(follower.finishes, tables)
    for resource in range(tables.resources):
        follower.free[resource] = tables.capacity[resource]
    follower.change = 0
    _pass_changes(follower, tables, progress.today)
    next_event = NEVER
    for activity in range(tables.activities):
        follower.blocked[activity] = False
        if progress.started[activity]:
            next_event = min(next_event, _enter(follower, progress, realised, activity))
    return next_event


@inlined
def _pass_changes(follower: Follower, tables: Tables, instant: int) -> None:
    """Apply the changes of capacity that have come by this instant."""
    changes = tables.extensions.changes
    while instant_of_change(tables, follower.change) <= instant:
        resource = changes.resource[follower.change]
        follower.free[resource] += changes.step[follower.change]
        follower.change += 1


@inlined
def _enter(follower: Follower, progress: Progress, realised: RealisedScenario, activity: int) -> int:
    """Note what a started activity holds and when it ends, and return its next event."""
    tables = progress.tables
    end = progress.attempt_end[activity]
    event = NEVER
    report_start(follower.finishes, tables, activity, progress.start[activity])
    if is_uncertain(progress, activity):
        end = NEVER  # it holds its resources until its event
        event = realised.work_end[activity]
        if progress.awaits_judgement[activity]:
            event = realised.judgement_day[activity]
    else:
        report_work_end(follower.finishes, tables, activity, end)
    if end > progress.today:
        push(follower.running, end, activity)
        _add_to_free(follower, tables, progress.mode[activity], -1)
    return event


@inlined
def _add_to_free(follower: Follower, tables: Tables, mode: int, sign: int) -> None:
    """Give a mode's resources back if the sign is 1, and take them if it is -1."""
    uses = tables.uses
    for use in range(uses.first[mode], uses.first[mode + 1]):
        follower.free[uses.resource[use]] += sign * uses.units[use]


@inlined
def known_firm_start(follower: Follower, progress: Progress, activity: int, earliest: int) -> int:
    """As `firm_start`, or NEVER while something that the activity waits for has no date yet."""
    tables = progress.tables
    links = tables.predecessors
    for link in range(links.first[activity], links.first[activity + 1]):
        source = links.other[link]
        from_finish = links.kind[link] & FROM_FINISH
        is_known = follower.finishes.unreported[source] == 0 if from_finish else progress.started[source]
        if not is_known and is_firm(tables, link):
            return NEVER
    return firm_start(tables, activity, earliest, progress.start, follower.finishes.at_least)


@inlined
def _links_allow(follower: Follower, progress: Progress, activity: int) -> bool:
    """Whether the links allow an activity's planned start."""
    links = progress.tables.predecessors
    for link in range(links.first[activity], links.first[activity + 1]):
        # A lead counts from the date in the plan, as long as that can still be expected.
        is_lead = links.lag[link] < 0 and not links.kind[link] & TO_FINISH
        if is_lead and follower.blocked[links.other[link]]:
            return False
    return known_firm_start(follower, progress, activity, 0) <= progress.start[activity]


@inlined
def _has_room(follower: Follower, progress: Progress, activity: int) -> bool:
    """Bring the free resources up to an activity's planned start, and say whether it fits then."""
    running = follower.running
    start = progress.start[activity]
    while running.size > 0 and running.key[0] <= start:
        ended = pop(running)
        _add_to_free(follower, progress.tables, progress.mode[ended], 1)
    _pass_changes(follower, progress.tables, start)
    return fits(follower, progress, activity, progress.mode[activity], start)


@inlined
def fits(follower: Follower, progress: Progress, activity: int, mode: int, now: int) -> bool:
    """Whether a start in this mode has room now, and at each drop in capacity within its duration."""
    tables = progress.tables
    uses = tables.uses
    has_room = True
    for use in range(uses.first[mode], uses.first[mode + 1]):
        has_room &= uses.units[use] <= follower.free[uses.resource[use]]
    if has_room and follower.change < tables.extensions.changes.count:
        return _has_room_ahead(follower, progress, activity, mode, now)
    return has_room


@compiled
def _has_room_ahead(follower: Follower, progress: Progress, activity: int, mode: int, now: int) -> bool:
    tables = progress.tables
    changes = tables.extensions.changes
    end = after(tables.extensions.clock, tables.extensions.calendar[activity], now, tables.duration[mode])
    drop = next_drop(tables, follower.change, mode, end)
    while drop >= 0:
        needed = units_of(tables, mode, changes.resource[drop])
        for position in range(follower.running.size):
            other = follower.running.item[position]
            needed += held_at(tables, drop, other, progress.mode[other], progress.attempt_end[other], now)
        if needed > changes.capacity[drop]:
            return False
        drop = next_drop(tables, drop + 1, mode, end)
    return True


@inlined
def end_project(follower: Follower, progress: Progress) -> None:
    """Move today to the last finish. Every finish must be firm."""
    for activity in range(progress.tables.activities):
        follower.makespan = max(follower.makespan, follower.finishes.at_least[activity])
    progress.today = max(progress.today, follower.makespan)


@inlined
def start_activity(progress: Progress, realised: RealisedScenario, activity: int) -> None:
    """Begin the activity's first attempt, in the mode and at the instant that `progress` has for it."""
    tables = progress.tables
    work = progress.work
    mode = progress.mode[activity]
    done = work_done_before(tables, activity)
    ticks = first_attempt_ticks(tables, realised, activity, mode)
    progress.started[activity] = True
    work.pinned[activity] = True  # until the next plan is set up, and finds that it need not be
    work.kept[activity] = done
    work.length[activity] = done + tables.duration[mode]
    work.length_known[activity] = tables.extensions.distribution[activity] == NO_DISTRIBUTION or ticks == 0
    _begin_attempt(progress, realised, activity, progress.start[activity], done + ticks)
    if is_remainder(tables, activity) and not work.length_known[activity]:
        # Its factor acts on the whole activity, or on the estimate alone. The attempt is counted in the same way.
        work.length[activity] = uncertain_ticks(tables, activity, mode)
        if tables.extensions.remainders.is_estimated[activity]:
            work.counted_from[activity] += done


@compiled
def _begin_attempt(progress: Progress, realised: RealisedScenario, activity: int, instant: int, length: int) -> None:
    """Date an attempt twice: in `progress` as it is expected to go, and in the scenario by its true `length`."""
    tables = progress.tables
    work = progress.work
    attempt = progress.attempt[activity]
    clock = tables.extensions.clock
    calendar = tables.extensions.calendar[activity]
    rest = length - work.kept[activity]
    expected_rest = max(work.length[activity] - work.kept[activity], 1) if rest > 0 else 0
    progress.attempt_start[activity] = instant
    progress.attempt_end[activity] = after(clock, calendar, instant, expected_rest)
    progress.awaits_judgement[activity] = rest > 0 and tables.probability[activity, attempt] > 0
    work.counted_from[activity] = tick_at(clock, calendar, instant) - work.kept[activity]
    work.awaits_end[activity] = rest > 0 and tables.extensions.distribution[activity] != NO_DISTRIBUTION
    work.length_known[activity] |= rest == 0
    realised.work_end[activity] = after(clock, calendar, instant, rest)
    until_judged = ticks_to_judgement(tables, realised, activity, attempt, rest)
    realised.judgement_day[activity] = after(clock, calendar, instant, until_judged)


@inlined
def _settle(progress: Progress, realised: RealisedScenario, activity: int) -> None:
    work = progress.work
    today = progress.today
    if progress.awaits_judgement[activity] and realised.judgement_day[activity] == today:
        progress.awaits_judgement[activity] = False
        if realised.sent_back[activity, progress.attempt[activity]]:
            _send_back(progress, realised, activity)
    if not work.awaits_end[activity]:
        return
    clock = progress.tables.extensions.clock
    calendar = progress.tables.extensions.calendar[activity]
    if realised.work_end[activity] == today:
        length = tick_at(clock, calendar, today) - work.counted_from[activity]
        _learn_length(progress, activity, length)
        work.awaits_end[activity] = False
        progress.attempt_end[activity] = today
    elif progress.attempt_end[activity] <= today:  # it is overrunning, and is expected to end with its next tick
        next_tick = ticks_done(clock, calendar, today) + 1
        progress.attempt_end[activity] = end_of(clock, calendar, next_tick)


@inlined
def _send_back(progress: Progress, realised: RealisedScenario, activity: int) -> None:
    """Undo the share of the work that a verdict takes, and begin the next attempt today."""
    tables = progress.tables
    work = progress.work
    today = progress.today
    done = work.kept[activity] + ticks_between(tables, activity, progress.attempt_start[activity], today)
    length = length_after_verdict(tables, realised, activity, progress.mode[activity], done)
    if tables.extensions.at_end[activity]:
        _learn_length(progress, activity, length)
    planned = planned_length(tables, activity, progress.mode[activity])
    work.length[activity] = length if work.length_known[activity] else planned
    work.kept[activity] = work_kept(tables, activity, done)
    progress.restarts[activity, progress.attempt[activity]] = today
    progress.attempt[activity] += 1
    _begin_attempt(progress, realised, activity, today, length)


@compiled
def _learn_length(progress: Progress, activity: int, length: int) -> None:
    """Note an activity's true length, and what it says of the score that all lengths have in common."""
    extensions = progress.tables.extensions
    work = progress.work
    if not work.length_known[activity]:
        if extensions.tells_common[activity]:
            work.scores += 1
            work.score_sum += score_of(extensions, extensions.distribution[activity], length / work.length[activity])
        work.length[activity] = length
        work.length_known[activity] = True
