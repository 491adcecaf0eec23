"""Links that count from a scenario's real dates, as in the forward pass of the critical path method.

A lead, or a link to a finish, lets work start before the date that it counts from. An environment's agent cannot know
that date, and goes by the one that is expected (`dates.py`). The odds go by the real one, as risk tools do: the crew
can tell when the work will end. Only the links see ahead. Who gets a resource, and in which mode, is still decided
from what has happened.

1. `schedule_on_links` gives each activity the dates that it would have if no resource were in the way. If none is,
   those are its dates.
2. Otherwise those dates are lower bounds, and are raised as work really starts. Before an activity starts,
   `next_real_chance` looks back along its links for delays that are already known.
3. A source can still be held up after a long lead has let its successor go. `raise_floors` finds that, and the
   scenario is played again with the successor held back.
"""

from rework_env.kernel.compiler.compiling import compiled, inlined
from rework_env.kernel.compiler.heap import pop, push
from rework_env.kernel.compiler.structs import Ints
from rework_env.kernel.core.clock import PROJECT, after, begin_of, tick_at
from rework_env.kernel.core.links import held_finish, link_bound, on_calendar, source_date
from rework_env.kernel.core.offer import is_repeat
from rework_env.kernel.core.progress import Progress, day_number
from rework_env.kernel.core.tables import FROM_FINISH, NEVER, TO_FINISH, Tables
from rework_env.kernel.rules.queues import put_opened
from rework_env.kernel.rules.repeats import settle_repeat
from rework_env.kernel.rules.state import FINISH, NOBODY, Player, Rule

_NO_LIMIT = 1e18  # the slack of a date that nothing depends on


@compiled
def clear_floors(player: Player, tables: Tables) -> None:
    """Begin a new scenario, in which no date is held back yet."""
    for node in range(2 * tables.activities):
        player.real.floor[node] = 0


@compiled
def schedule_on_links(player: Player, progress: Progress, rule: Rule) -> None:
    """The forward pass. The ends of the work that had started by today must be filled in."""
    tables = progress.tables
    real = player.real
    player.makespan = 0
    for position in range(tables.activities):
        activity = tables.initial_order[position]
        if is_repeat(tables, activity):
            settle_repeat(player, progress, rule, activity)
        if not progress.started[activity]:
            start = _allowed_start(player, tables, rule, activity, progress.today)
            ticks = player.ticks[rule.mode[activity]]
            player.start[activity] = start
            calendar = tables.extensions.calendar[activity]
            player.work_end[activity] = after(tables.extensions.clock, calendar, start, ticks)
        finish = real_finish(player, tables, activity)
        player.finish[activity] = finish
        player.makespan = max(player.makespan, finish)
        real.early_start[activity] = player.start[activity]
        real.early_finish[activity] = finish
        real.has_begun[activity] = progress.started[activity]
        real.first_waiter[activity] = NOBODY


@inlined
def real_finish(player: Player, tables: Tables, activity: int) -> int:
    """When the links to an activity's finish let go of it, as far as that is known."""
    earliest = max(player.work_end[activity], player.real.floor[2 * activity + FINISH])
    return held_finish(tables, activity, earliest, player.start, player.finish)


@compiled
def real_bound(player: Player, tables: Tables, mode: Ints, activity: int, link: int) -> int:
    """The instant to which a link holds its successor."""
    links = tables.predecessors
    date = source_date(links, link, player.start, player.finish)
    return after(tables.extensions.clock, links.calendar[link], date, _real_lag(player, tables, mode, activity, link))


@inlined
def _real_lag(player: Player, tables: Tables, mode: Ints, activity: int, link: int) -> int:
    """A lead that stands for a link to the finish grows with the work of the activity's pieces."""
    dates = tables.extensions.gates.real_dates
    lag = tables.predecessors.lag[link]
    if dates.stands_for_finish[link]:
        lag += dates.planned_ticks[activity]
        for entry in range(dates.pieces.first[activity], dates.pieces.first[activity + 1]):
            lag -= player.ticks[mode[dates.pieces.other[entry]]]
    return lag


@compiled
def _allowed_start(player: Player, tables: Tables, rule: Rule, activity: int, earliest: int) -> int:
    """The first start from `earliest` on that the links allow, by the dates that the player holds."""
    links = tables.predecessors
    ready = max(earliest, tables.extensions.gates.not_before[activity], player.real.floor[2 * activity])
    finish_bound = player.real.floor[2 * activity + FINISH]
    for link in range(links.first[activity], links.first[activity + 1]):
        if links.lag[link] == 0 and not tables.extensions.gates.real_dates.stands_for_finish[link]:
            bound = source_date(links, link, player.start, player.finish)
        else:
            bound = real_bound(player, tables, rule.mode, activity, link)
        if links.kind[link] & TO_FINISH:
            finish_bound = max(finish_bound, bound)
        else:
            ready = max(ready, bound)
    mode = rule.mode[activity]
    if tables.duration[mode] == 0:
        return on_calendar(tables, activity, mode, max(ready, finish_bound))
    clock = tables.extensions.clock
    calendar = tables.extensions.calendar[activity]
    ready_tick = tick_at(clock, calendar, ready)
    just_in_time = tick_at(clock, calendar, finish_bound) - player.ticks[mode]  # so that it ends as its finish may
    return begin_of(clock, calendar, max(ready_tick, just_in_time))


@compiled
def next_real_chance(player: Player, progress: Progress, rule: Rule, activity: int) -> int:
    """`player.now` if the links allow a start now, and otherwise when to ask again.

    NEVER means that the activity waits for another to start, and is among that one's waiters.
    """
    tables = progress.tables
    start = _allowed_start(player, tables, rule, activity, player.now)
    if start > player.now or not tables.extensions.gates.real_dates.has_look_ahead[activity]:
        return start
    return _look_back(player, tables, rule, activity)


@inlined
def _look_back(player: Player, tables: Tables, rule: Rule, activity: int) -> int:
    """A backward pass from a start now, through the work that has not finished.

    Each source gets its *slack*: the project's ticks after now by which it must start, and finish, for this start to
    stand. One that has been delayed beyond that puts the start off by as much.
    """
    real = player.real
    now = day_number(tables, player.now)
    allowed = float(now)
    real.search += 1
    real.sources.size = 0
    _pass_slack_on(player, tables, rule, activity, 0.0, _length(player, tables, rule, activity), True)
    while real.sources.size > 0:
        source = pop(real.sources)
        start_slack = real.start_slack[source]
        finish_slack = real.finish_slack[source]
        if real.has_begun[source]:
            if player.start[source] > real.early_start[source]:
                allowed = max(allowed, day_number(tables, player.start[source]) - start_slack)
            if player.finish[source] > real.early_finish[source]:
                allowed = max(allowed, day_number(tables, player.finish[source]) - finish_slack)
            if player.waits[2 * source + FINISH] > 0:  # its finish is still open
                _pass_slack_on(player, tables, rule, source, _NO_LIMIT, finish_slack, False)
            continue
        length = _length(player, tables, rule, source)
        start_slack = min(start_slack, finish_slack - length)
        should_have_begun = start_slack <= 0 and real.early_start[source] <= player.now
        if should_have_begun or real.is_last_play:
            real.next_waiter[activity] = real.first_waiter[source]
            real.first_waiter[source] = activity
            return NEVER
        _pass_slack_on(player, tables, rule, source, start_slack, start_slack + length, False)
    if int(allowed) > now:
        return begin_of(tables.extensions.clock, PROJECT, int(allowed))
    return player.now


@inlined
def _length(player: Player, tables: Tables, rule: Rule, activity: int) -> float:
    """An activity's length in the project's ticks, which is only approximate for work on another calendar."""
    calendar_rate = tables.extensions.clock.rate[tables.extensions.calendar[activity]]
    return player.ticks[rule.mode[activity]] * calendar_rate


@compiled
def _pass_slack_on(
    player: Player,
    tables: Tables,
    rule: Rule,
    activity: int,
    start_slack: float,
    finish_slack: float,
    only_look_ahead: bool,
) -> None:
    """Give the sources of an activity's links the slack that its own leaves them, and queue them for a visit."""
    real = player.real
    links = tables.predecessors
    dates = tables.extensions.gates.real_dates
    for link in range(links.first[activity], links.first[activity + 1]):
        slack = finish_slack if links.kind[link] & TO_FINISH else start_slack
        if slack >= _NO_LIMIT or (only_look_ahead and not dates.looks_ahead[link]):
            continue
        calendar_rate = tables.extensions.clock.rate[links.calendar[link]]
        slack -= _real_lag(player, tables, rule.mode, activity, link) * calendar_rate
        source = links.other[link]
        if real.seen_in[source] != real.search:
            real.seen_in[source] = real.search
            real.start_slack[source] = _NO_LIMIT
            real.finish_slack[source] = _NO_LIMIT
            push(real.sources, -dates.position[source], source)  # latest first, so that each is taken once
        if links.kind[link] & FROM_FINISH:
            real.finish_slack[source] = min(real.finish_slack[source], slack)
        else:
            real.start_slack[source] = min(real.start_slack[source], slack)


@compiled
def note_real_start(player: Player, activity: int) -> None:
    """An activity has started and its dates are known, so those that waited for its start may ask again."""
    real = player.real
    real.has_begun[activity] = True
    player.finish[activity] = max(player.finish[activity], player.work_end[activity])
    waiter = real.first_waiter[activity]
    while waiter != NOBODY:
        put_opened(player, 2 * waiter)
        waiter = real.next_waiter[waiter]


@compiled
def raise_floors(player: Player, progress: Progress) -> bool:
    """After a play, hold back each date that a negative lag let go too early. True if there was any."""
    tables = progress.tables
    links = tables.predecessors
    dates = tables.extensions.gates.real_dates
    is_raised = False
    for activity in range(tables.activities):
        if not dates.has_look_ahead[activity]:
            continue
        for link in range(links.first[activity], links.first[activity + 1]):
            to_finish = links.kind[link] & TO_FINISH != 0
            is_past = progress.started[activity] and not to_finish
            if links.lag[link] >= 0 or dates.stands_for_finish[link] or is_past:
                continue
            bound = link_bound(tables, link, player.start, player.finish)
            date = player.finish[activity] if to_finish else player.start[activity]
            if bound > date:
                node = 2 * activity + int(to_finish)
                player.real.floor[node] = max(player.real.floor[node], bound)
                is_raised = True
    return is_raised
