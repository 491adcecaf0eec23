"""The entry points behind a forecast: Monte Carlo simulation of a project, summed up in a `Tally`.

`tally_scenarios` samples scenarios and plays each by a priority rule. `tally_episodes` takes in episodes that a planner
has played. Both leave an episode's dates in a `Player`, from which `_add_episode` records its cost and finish, and adds
to each activity's sums. `simulation/monte_carlo.py` turns those into means.
"""

from rework_env.kernel.batch import Batch
from rework_env.kernel.compiler.compiling import WIDE, compiled, entry_point, entry_point_in_both_variants, inlined
from rework_env.kernel.compiler.heap import Heap, pop, push
from rework_env.kernel.compiler.struct_access import take_ticket
from rework_env.kernel.compiler.structs import FloatGrid, Floats, IntGrid, Ints, Struct
from rework_env.kernel.core.links import held_finish
from rework_env.kernel.core.penalty import penalty_at
from rework_env.kernel.core.progress import Progress, day_number, pro_rata, ticks_between
from rework_env.kernel.core.tables import Tables
from rework_env.kernel.rules.critical_chain import Chain, find_chain, length_counts
from rework_env.kernel.rules.play import play, prepare
from rework_env.kernel.rules.play_small import complete_rule
from rework_env.kernel.rules.sampling import Strata, begin_block, sample_scenario, ticks_worked
from rework_env.kernel.rules.state import FINISH, Player, Rule
from rework_env.kernel.scenario.events import total_event_cost
from rework_env.kernel.scenario.realised import RealisedScenario, first_attempt_ticks

# The columns of `Tally.sums`: what is summed over the episodes for each activity. Time is in ticks.
SUMS = (
    "extra",  # the time that it took beyond its mode's duration, with the repeats that it asked for
    "extra_squared",
    "pay",  # what that time cost
    "pay_squared",
    "critical",  # it lay on the critical chain
    "length_counts",  # and the project would have finished later if it had taken longer
    "length_counts_and_late",  # and the project was late
    "in_time",  # it met its own deadline
    "sent_back",  # it lost time to rework
    "lost",  # that time
    "lost_pay",  # and its cost
    "total_if_sent_back",  # the episode's total cost, where it lost time
    "total_squared_if_sent_back",
    "price",  # what its mode costs as planned, fixed cost included
)
EXTRA = SUMS.index("extra")
EXTRA_SQUARED = SUMS.index("extra_squared")
PAY = SUMS.index("pay")
PAY_SQUARED = SUMS.index("pay_squared")
CRITICAL = SUMS.index("critical")
LENGTH_COUNTS = SUMS.index("length_counts")
LENGTH_COUNTS_AND_LATE = SUMS.index("length_counts_and_late")
IN_TIME = SUMS.index("in_time")
SENT_BACK = SUMS.index("sent_back")
LOST = SUMS.index("lost")
LOST_PAY = SUMS.index("lost_pay")
TOTAL_IF_SENT_BACK = SUMS.index("total_if_sent_back")
TOTAL_SQUARED_IF_SENT_BACK = SUMS.index("total_squared_if_sent_back")
PRICE = SUMS.index("price")


class Tally(Struct):
    """What goes into a run of episodes, and what comes out. All threads share it."""

    progress: Progress  # today's
    episodes: int
    seeds: Ints  # by block
    queue: Ints  # the next block that no thread has taken
    # The activities with a deadline, and its instant:
    due: Ints
    deadline: Ints
    due_count: int
    # Those that can be sent back:
    risky: Ints
    risky_count: int
    # Those whose finish is kept for each episode:
    watched: Ints
    watched_count: int
    # By replanned episode and activity: when what was running today would have ended with no more rework.
    unspoilt_end: IntGrid
    # Out, with a row for each block and activity:
    sums: FloatGrid
    # Out, by episode:
    activity_cost: Floats
    event_cost: Floats  # the part of that which risk events charged
    penalty_cost: Floats
    makespan: Ints  # in the project's ticks
    end: Ints  # the same as an instant
    common: Floats  # the normal score that its lengths had in common
    watched_finish: IntGrid  # instants


class TallyWorker(Struct):
    """One thread's working memory."""

    player: Player
    strata: Strata
    rule: Rule
    chain: Chain
    heap: Heap
    # By activity, for the episode in hand:
    worked: Ints  # the ticks from its start to the end of its work
    lost: Ints  # those of them that rework took
    looped: Ints  # the ticks of the repeats that it asked for
    looped_pay: Floats  # and their cost


@entry_point
def tally_scenarios(tally: Tally, worker: TallyWorker) -> None:
    """Sample blocks of scenarios and play them by the worker's rule, until the queue is empty."""
    progress = tally.progress
    player = worker.player
    rule = worker.rule
    size = worker.strata.size
    tables = progress.tables
    complete_rule(rule, tables)
    prepare(player, progress)
    block = take_ticket(tally.queue)
    while block * size < tally.episodes:
        begin_block(worker.strata, progress, tally.seeds[block])
        first_episode = block * size
        for episode in range(first_episode, min(first_episode + size, tally.episodes)):
            sample_scenario(player, progress, worker.strata, episode - first_episode)
            play(player, progress, rule)
            for activity in range(tables.activities):
                worker.worked[activity] = ticks_worked(player, progress, rule, activity)
            for position in range(tally.risky_count):
                activity = tally.risky[position]
                unspoilt_end = player.realised.work_end[activity]
                worker.lost[activity] = _lost(worker, progress, player.realised, activity, unspoilt_end)
            tally.common[episode] = worker.strata.common
            _add_episode(tally, worker, player.realised, block, episode)
        block = take_ticket(tally.queue)


@entry_point_in_both_variants
def tally_episodes(tally: Tally, worker: TallyWorker, batch: Batch) -> None:
    """Take in the ended episodes of a batch, as one block."""
    tables = tally.progress.tables
    dates = worker.player
    for slot in range(tally.episodes):
        played = batch.episodes[slot].progress
        realised = batch.episodes[slot].realised
        dates.makespan = 0
        for position in range(tables.activities):
            activity = tables.initial_order[position]
            start = played.start[activity]
            end = played.attempt_end[activity]
            dates.start[activity] = start
            dates.work_end[activity] = end
            worker.rule.mode[activity] = played.mode[activity]
            dates.finish[activity] = held_finish(tables, activity, end, dates.start, dates.finish) if WIDE else end
            dates.makespan = max(dates.makespan, dates.finish[activity])
            worker.worked[activity] = ticks_between(tables, activity, start, end)
            push(worker.heap, end, activity)
        for position in range(tables.activities):  # the critical chain needs them in the order of their ends
            dates.ended[position] = pop(worker.heap)
        dates.ended_count = tables.activities
        for position in range(tally.risky_count):
            activity = tally.risky[position]
            unspoilt_end = tally.unspoilt_end[slot, activity]
            worker.lost[activity] = _lost(worker, tally.progress, realised, activity, unspoilt_end)
        _add_episode(tally, worker, realised, 0, slot)


@inlined
def _lost(worker: TallyWorker, today: Progress, realised: RealisedScenario, activity: int, unspoilt_end: int) -> int:
    """The ticks that rework took from today on."""
    tables = today.tables
    if today.started[activity]:
        return ticks_between(tables, activity, unspoilt_end, worker.player.work_end[activity])
    return worker.worked[activity] - first_attempt_ticks(tables, realised, activity, worker.rule.mode[activity])


@compiled
def _add_episode(tally: Tally, worker: TallyWorker, realised: RealisedScenario, block: int, episode: int) -> None:
    """Record the episode whose dates and modes the worker holds."""
    tables = tally.progress.tables
    dates = worker.player
    sums = tally.sums
    tally.event_cost[episode] = total_event_cost(tables, realised)
    cost = tables.sunk_cost + tally.event_cost[episode]
    _add_up_loops(worker, tables)

    # What each activity took, and what it cost.
    first_row = block * tables.activities
    for activity in range(tables.activities):
        mode = worker.rule.mode[activity]
        row = first_row + activity
        extra = float(worker.worked[activity] - tables.duration[mode] + worker.looped[activity])
        sums[row, EXTRA] += extra
        sums[row, EXTRA_SQUARED] += extra * extra
        sums[row, PRICE] += tables.cost[mode] + tables.fixed_cost[mode]
        cost += tables.fixed_cost[mode]
        if tables.cost[mode] > 0 or worker.looped[activity] > 0:
            paid = pro_rata(tables, mode, worker.worked[activity])
            cost += paid
            extra_pay = paid - tables.cost[mode] + worker.looped_pay[activity]
            sums[row, PAY] += extra_pay
            sums[row, PAY_SQUARED] += extra_pay**2

    # The project as a whole.
    makespan = day_number(tables, dates.makespan)
    tally.activity_cost[episode] = cost
    tally.makespan[episode] = makespan
    tally.end[episode] = dates.makespan
    tally.penalty_cost[episode] = penalty_at(tables, dates.makespan)
    _add_chain(tally, worker, first_row, makespan > tables.due_date)
    _add_rework(tally, worker, tables, first_row, cost + tally.penalty_cost[episode])
    for position in range(tally.due_count):
        activity = tally.due[position]
        sums[first_row + activity, IN_TIME] += dates.finish[activity] <= tally.deadline[position]
    for position in range(tally.watched_count):
        tally.watched_finish[episode, position] = dates.finish[tally.watched[position]]


@inlined
def _add_up_loops(worker: TallyWorker, tables: Tables) -> None:
    """Put the time and cost of each repeat down to the review that asked for it."""
    loops = tables.extensions.loops
    first_repeat = tables.activities - loops.count
    for repeat in range(first_repeat, tables.activities):
        judge = loops.judge[repeat]
        worker.looped[judge] = 0
        worker.looped_pay[judge] = 0.0
    for repeat in range(first_repeat, tables.activities):
        judge = loops.judge[repeat]
        worker.looped[judge] += worker.worked[repeat]
        worker.looped_pay[judge] += pro_rata(tables, worker.rule.mode[repeat], worker.worked[repeat])


@inlined
def _add_chain(tally: Tally, worker: TallyWorker, first_row: int, is_late: bool) -> None:
    """Count the activities of the critical chain."""
    tables = tally.progress.tables
    chain = worker.chain
    find_chain(chain, worker.player, tables, worker.rule.mode, tally.progress.today)
    for position in range(chain.length):
        node = chain.nodes[position]
        activity = node >> 1
        is_counted_at_its_start = node & FINISH != 0 and chain.seen_in[2 * activity] == chain.search
        if not is_counted_at_its_start:
            row = first_row + activity
            tally.sums[row, CRITICAL] += 1
            if length_counts(chain, tables, activity):
                tally.sums[row, LENGTH_COUNTS] += 1
                tally.sums[row, LENGTH_COUNTS_AND_LATE] += is_late


@inlined
def _add_rework(tally: Tally, worker: TallyWorker, tables: Tables, first_row: int, total: float) -> None:
    """Count the activities that lost time to rework, in an episode with this total cost."""
    for position in range(tally.risky_count):
        activity = tally.risky[position]
        lost = worker.lost[activity] + worker.looped[activity]
        if lost > 0:
            row = first_row + activity
            own_pay = pro_rata(tables, worker.rule.mode[activity], worker.lost[activity])
            tally.sums[row, SENT_BACK] += 1
            tally.sums[row, LOST] += lost
            tally.sums[row, LOST_PAY] += own_pay + worker.looped_pay[activity]
            tally.sums[row, TOTAL_IF_SENT_BACK] += total
            tally.sums[row, TOTAL_SQUARED_IF_SENT_BACK] += total * total
