"""Playing the rest of an episode by a priority rule, on one scenario.

A rule looks only at what has ended, so rework and overruns matter only through each activity's whole length.
`prepare` settles the past, once for all scenarios. `play` then takes the quickest way that gives the right dates:

| The project | Is played by |
|---|---|
| Needs no resource, and has no mode to choose | One forward pass along the links: here, or in `real_dates.py` |
| Is small, with simple links | `play_small.py` |
| Any other | `event_loop.py` |
"""

from rework_env.kernel.compiler.compiling import compiled, inlined
from rework_env.kernel.core.clock import after
from rework_env.kernel.core.links import held_finish
from rework_env.kernel.core.offer import is_repeat
from rework_env.kernel.core.progress import Progress, is_uncertain
from rework_env.kernel.core.tables import NEVER
from rework_env.kernel.rules.dates import next_chance
from rework_env.kernel.rules.event_loop import play_events
from rework_env.kernel.rules.gates import count_down, finish_activity, open_after
from rework_env.kernel.rules.play_small import play_small
from rework_env.kernel.rules.queues import take_opened
from rework_env.kernel.rules.real_dates import clear_floors, raise_floors, schedule_on_links
from rework_env.kernel.rules.repeats import settle_repeat
from rework_env.kernel.rules.state import FINISH, Player, Rule

# With real dates a scenario is played again while a lead is broken. Two or three plays are usually enough.
_MOST_PLAYS = 12


@compiled
def prepare(player: Player, progress: Progress) -> None:
    """Settle what is the same in every scenario: all that has started or ended by today."""
    tables = progress.tables
    gates = tables.extensions.gates
    all_modes = tables.first_mode[tables.activities]
    player.needs_resources = tables.uses.first[all_modes] > 0
    player.opened_count = 0
    player.running_count = 0
    player.first_opened_count = 0
    player.makespan = 0

    # Each start waits once too often, so that the first count down opens those with nothing to wait for.
    for activity in range(tables.activities):
        start_node = 2 * activity
        player.waits[start_node] = NEVER if progress.started[activity] else gates.waits[start_node] + 1
        player.waits[start_node + FINISH] = gates.waits[start_node + FINISH]

    # Tell the gates of the work that has started, and of the work that has ended.
    for activity in range(tables.activities):
        count_down(player, 2 * activity)
        if not progress.started[activity]:
            continue
        player.start[activity] = progress.start[activity]
        player.work_end[activity] = progress.attempt_end[activity]
        open_after(player, tables, 2 * activity)
        if is_uncertain(progress, activity) or progress.attempt_end[activity] > progress.today:
            player.running[player.running_count] = activity
            player.running_count += 1
        else:
            count_down(player, 2 * activity + FINISH)

    # A finish that opens may open more. The starts that open are those with which every scenario begins.
    while player.opened_count > 0:
        node = take_opened(player)
        if node & FINISH:
            finish_activity(player, tables, node >> 1, False)
        else:
            player.first_opened[player.first_opened_count] = node
            player.first_opened_count += 1
    for node in range(2 * tables.activities):
        player.first_waits[node] = player.waits[node]
    player.first_makespan = player.makespan


@compiled
def play(player: Player, progress: Progress, rule: Rule) -> None:
    """Play one scenario, and leave its dates and makespan in `player`.

    `prepare` must have been called, and `player.ticks` filled in. For a running activity, those ticks are the ones that
    are left.
    """
    tables = progress.tables
    by_real_dates = tables.extensions.gates.real_dates.are_used
    has_choices = player.needs_resources or rule.adapts
    player.ended_count = 0
    for position in range(player.running_count):
        activity = player.running[position]
        player.work_end[activity] = _end_of_running_work(player, progress, activity)
    if not (has_choices or by_real_dates):
        _forward_pass(player, progress, rule)
        return

    if by_real_dates:
        clear_floors(player, tables)
    for plays in range(1, _MOST_PLAYS + 1):
        player.now = progress.today
        if by_real_dates or tables.extensions.changes.count > 0:  # the play before may have changed modes
            for activity in range(tables.activities):
                rule.mode[activity] = rule.given_mode[activity]
        if by_real_dates:
            player.real.is_last_play = plays == _MOST_PLAYS
            schedule_on_links(player, progress, rule)
        if not has_choices:
            return
        player.makespan = player.first_makespan
        is_played = rule.is_small and play_small(player, progress, rule)
        if not is_played:
            play_events(player, progress, rule)
        must_play_again = by_real_dates and raise_floors(player, progress)
        if not must_play_again:
            return


@inlined
def _end_of_running_work(player: Player, progress: Progress, activity: int) -> int:
    if not is_uncertain(progress, activity):
        return progress.attempt_end[activity]
    extensions = progress.tables.extensions
    ticks_left = player.ticks[progress.mode[activity]]
    return after(extensions.clock, extensions.calendar[activity], progress.today, ticks_left)


@inlined
def _forward_pass(player: Player, progress: Progress, rule: Rule) -> None:
    """Date every activity in one pass along the links. With no resources, none waits for a choice."""
    tables = progress.tables
    links = tables.predecessors
    makespan = 0
    for position in range(tables.activities):
        activity = tables.initial_order[position]
        is_simple = tables.extensions.gates.is_simple[activity]
        if is_repeat(tables, activity):
            settle_repeat(player, progress, rule, activity)
        if progress.started[activity]:
            end = player.work_end[activity]
        elif is_simple:
            start = progress.today
            for link in range(links.first[activity], links.first[activity + 1]):
                start = max(start, player.finish[links.other[link]])
            player.start[activity] = start
            end = start + player.ticks[rule.mode[activity]]
        else:
            start = _earliest_start(player, progress, rule, activity)
            player.start[activity] = start
            ticks = player.ticks[rule.mode[activity]]
            end = after(tables.extensions.clock, tables.extensions.calendar[activity], start, ticks)
        player.work_end[activity] = end
        finish = end if is_simple else held_finish(tables, activity, end, player.start, player.finish)
        player.finish[activity] = finish
        makespan = max(makespan, finish)
    player.makespan = makespan


@compiled
def _earliest_start(player: Player, progress: Progress, rule: Rule, activity: int) -> int:
    """The first instant at which the links allow a start, by what would be known at that instant."""
    expected = progress.tables.extensions.gates.expected
    start = progress.today
    if expected.first[activity] == expected.first[activity + 1]:
        return next_chance(player, progress, rule, activity, start)

    # An expected date is known once its source has started, and may move. So ask until the answer is "now".
    for link in range(expected.first[activity], expected.first[activity + 1]):
        start = max(start, player.start[expected.other[link]])
    asked_at = -1
    while start > asked_at:
        asked_at = start
        start = next_chance(player, progress, rule, activity, start)
    return start
