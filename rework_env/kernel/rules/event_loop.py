"""The general rule player: a discrete-event simulation of the parallel schedule generation scheme.

At each instant it starts the ready activities that fit, lowest rank first, and then moves to the next event. On its
way to a start, an activity is in one of these places (`queues.py`):

| Place | It waits for | And leaves when |
|---|---|---|
| The gates | Its predecessors | Its count reaches 0, which *opens* it |
| The events | A date: a lag, a calendar or a constraint | That date comes |
| A word of resources | Room | Work that held the word ends |
| *Put off* | A better mode, or room beyond a drop in capacity | Any event comes |
"""

from rework_env.kernel.compiler.compiling import compiled, inlined
from rework_env.kernel.core.capacity import instant_of_change
from rework_env.kernel.core.clock import after
from rework_env.kernel.core.offer import is_repeat
from rework_env.kernel.core.progress import Progress
from rework_env.kernel.core.tables import NEVER, Tables
from rework_env.kernel.rules.dates import has_room_ahead, next_chance
from rework_env.kernel.rules.feedback import begin_feedback, choose_mode, has_room, note_end, note_start
from rework_env.kernel.rules.gates import count_down, finish_activity, open_after
from rework_env.kernel.rules.holding import hold, pass_changes, release
from rework_env.kernel.rules.queues import (
    FIRST_EVENT,
    NO_EVENT,
    NODE_BITS,
    add_event,
    join_queue,
    mark_changed,
    put_off,
    put_opened,
    reopen_put_off,
    take_event,
    take_first_that_fits,
    take_opened,
    wait_at,
)
from rework_env.kernel.rules.real_dates import next_real_chance, note_real_start
from rework_env.kernel.rules.repeats import settle_repeat
from rework_env.kernel.rules.state import FINISH, NOBODY, Player, Rule


@compiled
def play_events(player: Player, progress: Progress, rule: Rule) -> None:
    """Play one scenario from today until nothing is left to happen."""
    tables = progress.tables
    _begin(player, progress, rule)
    while True:
        # Start all that can start now.
        while True:
            while player.opened_count > 0:
                _handle_opened(player, progress, rule)
            activity = take_first_that_fits(player, tables, rule)
            if activity == NOBODY:
                break
            if rule.adapts and rule.guide.has_choice[activity]:
                _start_in_best_mode(player, progress, rule, activity)
            elif _may_start(player, progress, rule, activity):
                _start(player, tables, rule, activity)

        # Move the clock to the next event or change of capacity.
        next_event = player.events[FIRST_EVENT] >> NODE_BITS
        if player.change < tables.extensions.changes.count:
            player.now = min(next_event, instant_of_change(tables, player.change))
            pass_changes(player, tables)
        elif player.event_count > 0:
            player.now = next_event
        elif player.put_off_count > 0:
            player.now += 1
        else:
            return

        # Take all the events of that instant.
        reopen_put_off(player)
        while player.events[FIRST_EVENT] >> NODE_BITS == player.now:
            node = take_event(player)
            if node & FINISH:
                _end_work(player, progress, rule, node >> 1)
            else:
                put_opened(player, node)


@compiled
def _begin(player: Player, progress: Progress, rule: Rule) -> None:
    """Go back to today's state, as `prepare` left it."""
    tables = progress.tables
    packing = tables.packing
    waiting = player.waiting
    waits = player.waits
    first_waits = player.first_waits
    for node in range(2 * tables.activities):
        waits[node] = first_waits[node]
    player.events[FIRST_EVENT] = NO_EVENT
    player.makespan = player.first_makespan
    player.ended_count = 0
    player.opened_count = 0
    waiting.changed_count = 0

    for word in range(packing.words):
        player.free[word] = packing.full[word]
        waiting.from_block[word] = waiting.blocks + 1
    for resource in range(tables.resources):
        player.held[resource] = 0
    if rule.adapts:
        begin_feedback(player, progress, rule)
    player.change = 0
    pass_changes(player, tables)

    for position in range(player.running_count):
        activity = player.running[position]
        add_event(player, player.work_end[activity], 2 * activity + FINISH)
        hold(player, tables, progress.mode[activity])
    for position in range(player.first_opened_count):
        put_opened(player, player.first_opened[position])


@inlined
def _handle_opened(player: Player, progress: Progress, rule: Rule) -> None:
    """Take one opened node. A finish happens at once, and a start goes to wait for whatever it still needs."""
    tables = progress.tables
    waiting = player.waiting
    uses = tables.extensions.packed_uses
    node = take_opened(player)
    activity = node >> 1
    if node & FINISH:
        finish_activity(player, tables, activity, False)
        return
    if is_repeat(tables, activity):
        settle_repeat(player, progress, rule, activity)
    if _waits_for_a_date(player, progress, rule, activity):
        return
    if player.now == progress.today:
        for position in range(player.barred_count):
            if player.barred[position] == activity:
                put_off(player, activity)
                return
    changes = tables.extensions.changes
    fits_for_a_while = changes.count > 0 and changes.is_passing[rule.mode[activity]]
    if fits_for_a_while and _starts_before_the_drop(player, progress, rule, activity):
        return

    rank = rule.rank[activity]
    mode = rule.mode[activity]
    first_use = uses.first[mode]
    if rule.adapts and rule.guide.has_choice[activity]:
        join_queue(waiting, rule.guide.least_word[activity], rank, rule.guide.least_demand[activity])
    elif first_use == uses.first[mode + 1]:
        _start_without_resources(player, progress, rule, activity)
    else:
        join_queue(waiting, uses.resource[first_use], rank, uses.units[first_use])


@inlined
def _waits_for_a_date(player: Player, progress: Progress, rule: Rule, activity: int) -> bool:
    """Whether the links or the calendar forbid a start now. If so, the activity will be opened again in time."""
    gates = progress.tables.extensions.gates
    if gates.is_simple[activity]:
        return False
    if gates.real_dates.are_used:
        ask_again_at = next_real_chance(player, progress, rule, activity)
    else:
        ask_again_at = next_chance(player, progress, rule, activity, player.now)
    if player.now < ask_again_at < NEVER:
        add_event(player, ask_again_at, 2 * activity)
    return ask_again_at > player.now


@compiled
def _starts_before_the_drop(player: Player, progress: Progress, rule: Rule, activity: int) -> bool:
    """A mode that fits only until a capacity drops cannot be waited for. It gets one chance, and is then given up."""
    tables = progress.tables
    if is_repeat(tables, activity):
        return False
    if has_room(player, progress, rule, activity, rule.mode[activity]):
        _start(player, tables, rule, activity)
        return True
    rule.mode[activity] = tables.initial_mode[activity]
    return False


@compiled
def _start_without_resources(player: Player, progress: Progress, rule: Rule, activity: int) -> None:
    """Start an activity that needs no room. A milestone also ends at once, so that what follows it can compete now."""
    tables = progress.tables
    if player.ticks[rule.mode[activity]] > 0:
        _start(player, tables, rule, activity)
        return
    player.start[activity] = player.now
    player.work_end[activity] = player.now
    if tables.extensions.gates.real_dates.are_used:
        note_real_start(player, activity)
    open_after(player, tables, 2 * activity)
    if tables.extensions.gates.is_simple[activity]:
        finish_activity(player, tables, activity, True)
    else:
        count_down(player, 2 * activity + FINISH)


@compiled
def _start_in_best_mode(player: Player, progress: Progress, rule: Rule, activity: int) -> None:
    """Let an adaptive rule pick the mode, or put the activity off until a better one has room."""
    if _waits_for_a_date(player, progress, rule, activity):
        return
    mode = choose_mode(player, progress, rule, activity)
    if mode == NOBODY:
        put_off(player, activity)
        return
    rule.mode[activity] = mode
    _start(player, progress.tables, rule, activity)
    if progress.tables.budgets > 0:  # what it left of them may open a mode to those that wait
        reopen_put_off(player)


@inlined
def _may_start(player: Player, progress: Progress, rule: Rule, activity: int) -> bool:
    """Whether an activity that has room at one word of resources can start. If not, it is sent to wait elsewhere."""
    tables = progress.tables
    uses = tables.extensions.packed_uses
    guards = tables.packing.guards
    mode = rule.mode[activity]
    for use in range(uses.first[mode], uses.first[mode + 1]):
        word = uses.resource[use]
        cleared_guards = ~(player.free[word] - uses.units[use]) & guards[word]
        if cleared_guards:
            rank = rule.rank[activity]
            player.waiting.demand[rank] = uses.units[use]
            wait_at(player.waiting, word, rank)
            return False
    if _waits_for_a_date(player, progress, rule, activity):
        return False
    capacity_will_change = player.change < tables.extensions.changes.count
    if capacity_will_change and not has_room_ahead(player, progress, rule, activity):
        put_off(player, activity)
        return False
    return True


@inlined
def _start(player: Player, tables: Tables, rule: Rule, activity: int) -> None:
    """Start an activity now: take its resources, open what waits for its start, and schedule the end of its work."""
    mode = rule.mode[activity]
    now = player.now
    uses = tables.extensions.packed_uses
    end = after(tables.extensions.clock, tables.extensions.calendar[activity], now, player.ticks[mode])
    if tables.extensions.changes.count > 0:
        hold(player, tables, mode)
    else:
        for use in range(uses.first[mode], uses.first[mode + 1]):
            player.free[uses.resource[use]] -= uses.units[use]
    if rule.adapts:
        note_start(player, tables, rule, activity)
    open_after(player, tables, 2 * activity)
    player.start[activity] = now
    player.work_end[activity] = end
    add_event(player, end, 2 * activity + FINISH)
    if tables.extensions.gates.real_dates.are_used:
        note_real_start(player, activity)


@inlined
def _end_work(player: Player, progress: Progress, rule: Rule, activity: int) -> None:
    """Give an activity's resources back, and finish it unless a link holds its finish."""
    tables = progress.tables
    uses = tables.extensions.packed_uses
    player.ended[player.ended_count] = activity
    player.ended_count += 1
    if rule.adapts:
        note_end(player, rule, activity)
    if progress.started[activity]:
        release(player, tables, progress.mode[activity])
    elif tables.extensions.changes.count > 0:
        release(player, tables, rule.mode[activity])
    else:
        mode = rule.mode[activity]
        for use in range(uses.first[mode], uses.first[mode + 1]):
            word = uses.resource[use]
            player.free[word] += uses.units[use]
            mark_changed(player.waiting, word, 0)
    if tables.extensions.gates.is_simple[activity]:
        finish_activity(player, tables, activity, True)
    else:
        count_down(player, 2 * activity + FINISH)
