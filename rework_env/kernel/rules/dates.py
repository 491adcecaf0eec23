"""When the rule player may start an activity, by what is known at that point of its episode.

A lead, or a link to a finish, holds a start by a date that has not come yet. The player holds the whole scenario, but
must not use it for that. It goes by the *outlook* of the running work: when it is expected to end, from the verdicts
and overruns so far. The scenario only says when that outlook next changes, which is when to ask again.
"""

from rework_env.kernel.compiler.compiling import compiled, inlined
from rework_env.kernel.core.capacity import held_at, next_drop, units_of
from rework_env.kernel.core.clock import after, end_of, tick_at
from rework_env.kernel.core.links import expected_start, firm_start, on_calendar
from rework_env.kernel.core.progress import Progress, work_done_before, work_kept
from rework_env.kernel.core.tables import FROM_FINISH
from rework_env.kernel.rules.queues import FIRST_EVENT, NODE_MASK
from rework_env.kernel.rules.state import FINISH, Player, Rule
from rework_env.kernel.scenario.realised import first_attempt_ticks, ticks_to_judgement

_UNFORESEEABLE = 2**60  # an end that is later than any other, and that a lag can be added to without overflow


@compiled
def next_chance(player: Player, progress: Progress, rule: Rule, activity: int, now: int) -> int:
    """`now` if the links allow a start now, and otherwise when to ask again. Its gates must have let it through."""
    tables = progress.tables
    gates = tables.extensions.gates
    earliest = max(now, gates.not_before[activity])
    start = firm_start(tables, activity, earliest, player.start, player.finish)
    for link in range(gates.expected.first[activity], gates.expected.first[activity + 1]):
        start = max(start, _expected_bound(player, progress, rule, activity, link, now))
    return on_calendar(tables, activity, rule.mode[activity], start)


@compiled
def has_room_ahead(player: Player, progress: Progress, rule: Rule, activity: int) -> bool:
    """Whether a start now has room at each drop in capacity within its duration.

    It shares that room with the running work that is expected to last until then.
    """
    tables = progress.tables
    changes = tables.extensions.changes
    mode = rule.mode[activity]
    end = after(tables.extensions.clock, tables.extensions.calendar[activity], player.now, tables.duration[mode])
    drop = next_drop(tables, player.change, mode, end)
    while drop >= 0:
        resource = changes.resource[drop]
        needed = units_of(tables, mode, resource)
        for position in range(FIRST_EVENT, FIRST_EVENT + player.event_count):
            node = player.events[position] & NODE_MASK
            other = node >> 1
            is_running = node & FINISH
            if is_running and units_of(tables, rule.mode[other], resource) > 0:
                expected_end = _expected_end(player, progress, rule, other)
                needed += held_at(tables, drop, other, rule.mode[other], expected_end, player.now)
        if needed > changes.capacity[drop]:
            return False
        drop = next_drop(tables, drop + 1, mode, end)
    return True


@inlined
def _expected_end(player: Player, progress: Progress, rule: Rule, activity: int) -> int:
    if progress.started[activity]:
        end, _ = _outlook_of_todays_work(player, progress, activity, player.now)
    else:
        end, _ = _outlook_of_later_work(player, progress, rule, activity, player.now)
    return end


@compiled
def _expected_bound(player: Player, progress: Progress, rule: Rule, activity: int, link: int, now: int) -> int:
    """The start that a link allows as things look now, or the instant of an event that may allow an earlier one."""
    links = progress.tables.extensions.gates.expected
    source = links.other[link]
    next_event = now
    if not links.kind[link] & FROM_FINISH:
        date = player.start[source]
    elif player.work_end[source] <= now:
        date = player.work_end[source]
    elif progress.started[source]:
        date, next_event = _outlook_of_todays_work(player, progress, source, now)
    else:
        date, next_event = _outlook_of_later_work(player, progress, rule, source, now)
    bound = expected_start(progress.tables, activity, rule.mode[activity], link, date)
    if next_event <= now:  # the date has come, and cannot move
        return bound
    if bound > now and date <= now + 1:  # an overrun moves the bound on with each tick
        return next_event
    return min(bound, next_event)


@inlined
def _outlook_of_todays_work(player: Player, progress: Progress, activity: int, now: int) -> tuple[int, int]:
    """When work that was running today is now expected to end, and the instant at which that next changes."""
    realised = player.realised
    expected_end = max(progress.attempt_end[activity], now + 1)
    attempt = progress.attempt[activity]
    if not (progress.awaits_judgement[activity] and realised.sent_back[activity, attempt]):
        return expected_end, player.work_end[activity]
    if now < realised.judgement_day[activity]:
        return expected_end, realised.judgement_day[activity]
    return _UNFORESEEABLE, player.work_end[activity]  # it was sent back, so what counts from it waits until it ends


@inlined
def _outlook_of_later_work(player: Player, progress: Progress, rule: Rule, activity: int, now: int) -> tuple[int, int]:
    """When work that the rule has started is now expected to end, and the instant at which that next changes."""
    tables = progress.tables
    realised = player.realised
    clock = tables.extensions.clock
    calendar = tables.extensions.calendar[activity]
    mode = rule.mode[activity]
    kept = work_done_before(tables, activity)
    expected_length = kept + tables.duration[mode]
    true_length = kept + first_attempt_ticks(tables, realised, activity, mode)

    # Go through the verdicts that have sent it back by now.
    attempt = 0
    attempt_start = tick_at(clock, calendar, player.start[activity])
    next_event = player.work_end[activity]
    while tables.probability[activity, attempt] > 0 and realised.sent_back[activity, attempt] and kept < true_length:
        until_judged = ticks_to_judgement(tables, realised, activity, attempt, true_length - kept)
        judged_at = end_of(clock, calendar, attempt_start + until_judged)
        if judged_at > now:
            next_event = judged_at
            break
        attempt += 1
        attempt_start += until_judged
        kept = work_kept(tables, activity, kept + until_judged)
        if tables.extensions.at_end[activity]:  # an inspection at the end shows the length
            expected_length = true_length
    expected_end = end_of(clock, calendar, attempt_start + max(expected_length - kept, 1))
    return max(expected_end, now + 1), next_event
