"""The entry points behind a forecast: play futures by a rule, or take in episodes that replanned, and sum them up."""

from rework_env.kernel.batch import Batch
from rework_env.kernel.compiler.compiling import WIDE, compiled, entry_point, entry_point_in_both_variants, inlined
from rework_env.kernel.compiler.heap import Heap, pop, push
from rework_env.kernel.compiler.struct_access import take_ticket
from rework_env.kernel.compiler.structs import FloatGrid, Floats, IntGrid, Ints, Struct
from rework_env.kernel.core.links import (
    held_finish,
)
from rework_env.kernel.core.penalty import penalty_at
from rework_env.kernel.core.progress import Progress, day_number, pro_rata, ticks_between
from rework_env.kernel.core.tables import Tables
from rework_env.kernel.rules.critical_chain import Chain, find_chain, length_counts
from rework_env.kernel.rules.futures import Strata, begin_block, imagine_future, ticks_worked
from rework_env.kernel.rules.play import play, prepare
from rework_env.kernel.rules.play_small import complete_rule
from rework_env.kernel.rules.state import Player, Rule
from rework_env.kernel.scenario.events import total_event_cost
from rework_env.kernel.scenario.realised import Luck, first_attempt_ticks

# What is summed over the episodes for each activity. An extra is what it took, or cost, beyond its mode.
# The pay is its extra cost, and the price is what its mode costs as planned, fixed cost included.
SUMS = (
    *("extra", "extra_squared", "pay", "pay_squared"),
    *("critical", "length_counts", "length_counts_and_late", "in_time"),
    *("sent_back", "lost", "lost_pay", "total_if_sent_back", "total_squared_if_sent_back"),
    "price",
)
EXTRA, EXTRA_SQUARED, PAY, PAY_SQUARED = range(4)
CRITICAL, LENGTH_COUNTS, LENGTH_COUNTS_AND_LATE, IN_TIME = range(4, 8)
SENT_BACK, LOST, LOST_PAY, TOTAL_IF_SENT_BACK, TOTAL_SQUARED_IF_SENT_BACK = range(8, 13)
PRICE = 13


class Tally(Struct):
    progress: Progress  # today's
    episodes: int
    seeds: Ints  # by block
    queue: Ints
    # The activities with a deadline, and its instant; those that can be sent back; and those whose finish is kept:
    due: Ints
    deadline: Ints
    due_count: int
    risky: Ints
    risky_count: int
    watched: Ints
    watched_count: int
    unspoilt_end: IntGrid  # of replanned episodes: when what was running today would have ended with no more rework
    # Out, by block and activity; and by episode:
    sums: FloatGrid
    activity_cost: Floats
    event_cost: Floats  # the part of that which risk events charged
    penalty_cost: Floats
    makespan: Ints  # in the project's ticks
    end: Ints  # the same as an instant
    common: Floats
    watched_finish: IntGrid  # instants


class TallyWorker(Struct):
    """One thread's working memory."""

    player: Player
    strata: Strata
    rule: Rule
    chain: Chain
    heap: Heap
    # By activity:
    worked: Ints
    lost: Ints
    looped: Ints  # the ticks of the repeats that it asked for
    looped_pay: Floats


@entry_point
def tally_futures(tally: Tally, own: TallyWorker) -> None:
    progress, player, rule, size = tally.progress, own.player, own.rule, own.strata.size
    tables = progress.tables
    complete_rule(rule, tables)
    prepare(player, progress)
    block = take_ticket(tally.queue)
    while block * size < tally.episodes:
        begin_block(own.strata, progress, tally.seeds[block])
        for episode in range(block * size, min((block + 1) * size, tally.episodes)):
            imagine_future(player, progress, own.strata, episode - block * size)
            play(player, progress, rule)
            for activity in range(tables.activities):
                own.worked[activity] = ticks_worked(player, progress, rule, activity)
            for position in range(tally.risky_count):
                activity = tally.risky[position]
                own.lost[activity] = _lost(own, progress, player.luck, activity, player.luck.work_end[activity])
            tally.common[episode] = own.strata.common
            _add_episode(tally, own, player.luck, block, episode)
        block = take_ticket(tally.queue)


@entry_point_in_both_variants
def tally_episodes(tally: Tally, own: TallyWorker, batch: Batch) -> None:
    tables, dates = tally.progress.tables, own.player
    for slot in range(tally.episodes):
        played, dates.makespan = batch.episodes[slot].progress, 0
        for position in range(tables.activities):
            activity = tables.initial_order[position]
            start, end = played.start[activity], played.attempt_end[activity]
            dates.start[activity] = start
            dates.work_end[activity] = end
            own.rule.mode[activity] = played.mode[activity]
            dates.finish[activity] = held_finish(tables, activity, end, dates.start, dates.finish) if WIDE else end
            dates.makespan = max(dates.makespan, dates.finish[activity])
            own.worked[activity] = ticks_between(tables, activity, start, end)
            push(own.heap, end, activity)
        for position in range(tables.activities):
            dates.ended[position], dates.ended_count = pop(own.heap), position + 1
        for position in range(tally.risky_count):
            activity, luck = tally.risky[position], batch.episodes[slot].luck
            own.lost[activity] = _lost(own, tally.progress, luck, activity, tally.unspoilt_end[slot, activity])
        _add_episode(tally, own, batch.episodes[slot].luck, 0, slot)


@inlined
def _lost(own: TallyWorker, today: Progress, luck: Luck, activity: int, unspoilt_end: int) -> int:
    """The ticks that rework took from today on."""
    tables = today.tables
    if today.started[activity]:
        return ticks_between(tables, activity, unspoilt_end, own.player.work_end[activity])
    return own.worked[activity] - first_attempt_ticks(tables, luck, activity, own.rule.mode[activity])


@compiled
def _add_episode(tally: Tally, own: TallyWorker, luck: Luck, block: int, episode: int) -> None:
    tables, dates, sums = tally.progress.tables, own.player, tally.sums
    tally.event_cost[episode] = total_event_cost(tables, luck)
    cost = tables.sunk_cost + tally.event_cost[episode]
    _add_up_loops(own, tables)
    first_row = block * tables.activities
    for activity in range(tables.activities):
        mode, row = own.rule.mode[activity], first_row + activity
        extra = float(own.worked[activity] - tables.duration[mode] + own.looped[activity])
        sums[row, EXTRA] += extra
        sums[row, EXTRA_SQUARED] += extra * extra
        sums[row, PRICE] += tables.cost[mode] + tables.fixed_cost[mode]
        cost += tables.fixed_cost[mode]
        if tables.cost[mode] > 0 or own.looped[activity] > 0:
            paid = pro_rata(tables, mode, own.worked[activity])
            cost += paid
            extra_pay = paid - tables.cost[mode] + own.looped_pay[activity]
            sums[row, PAY] += extra_pay
            sums[row, PAY_SQUARED] += extra_pay**2
    late_by = day_number(tables, dates.makespan) - tables.due_date
    tally.activity_cost[episode], tally.makespan[episode] = cost, late_by + tables.due_date
    tally.end[episode] = dates.makespan
    tally.penalty_cost[episode] = penalty_at(tables, dates.makespan)
    _add_chain(tally, own, first_row, late_by > 0)
    _add_rework(tally, own, tables, first_row, cost + tally.penalty_cost[episode])
    for position in range(tally.due_count):
        sums[first_row + tally.due[position], IN_TIME] += dates.finish[tally.due[position]] <= tally.deadline[position]
    for position in range(tally.watched_count):
        tally.watched_finish[episode, position] = dates.finish[tally.watched[position]]


@inlined
def _add_up_loops(own: TallyWorker, tables: Tables) -> None:
    loops = tables.wider.loops
    for repeat in range(tables.activities - loops.count, tables.activities):
        own.looped[loops.judge[repeat]], own.looped_pay[loops.judge[repeat]] = 0, 0.0
    for repeat in range(tables.activities - loops.count, tables.activities):
        own.looped[loops.judge[repeat]] += own.worked[repeat]
        own.looped_pay[loops.judge[repeat]] += pro_rata(tables, own.rule.mode[repeat], own.worked[repeat])


@inlined
def _add_chain(tally: Tally, own: TallyWorker, first_row: int, is_late: bool) -> None:
    chain = own.chain
    find_chain(chain, own.player, tally.progress.tables, own.rule.mode, tally.progress.today)
    for position in range(chain.length):
        node = chain.nodes[position]
        if not node & 1 or chain.seen_in[node - 1] != chain.search:  # each activity once
            row = first_row + (node >> 1)
            tally.sums[row, CRITICAL] += 1
            if length_counts(chain, tally.progress.tables, node >> 1):
                tally.sums[row, LENGTH_COUNTS] += 1
                tally.sums[row, LENGTH_COUNTS_AND_LATE] += is_late


@inlined
def _add_rework(tally: Tally, own: TallyWorker, tables: Tables, first_row: int, total: float) -> None:
    for position in range(tally.risky_count):
        activity = tally.risky[position]
        if own.lost[activity] + own.looped[activity] > 0:
            row = first_row + activity
            tally.sums[row, SENT_BACK] += 1
            tally.sums[row, LOST] += own.lost[activity] + own.looped[activity]
            tally.sums[row, LOST_PAY] += (
                pro_rata(tables, own.rule.mode[activity], own.lost[activity]) + own.looped_pay[activity]
            )
            tally.sums[row, TOTAL_IF_SENT_BACK] += total
            tally.sums[row, TOTAL_SQUARED_IF_SENT_BACK] += total * total
