"""The rule player's entry point for comparing rules: on sampled scenarios, or on an episode's realised one.

All the rules of a block play the same scenarios (common random numbers). Threads take the blocks from one queue, and
each block has its own seed, so the result does not depend on the threads.
"""

from rework_env.kernel.compiler.compiling import entry_point, inlined
from rework_env.kernel.compiler.struct_access import take_ticket
from rework_env.kernel.compiler.structs import FloatGrid, IntGrid, Ints, Struct
from rework_env.kernel.core.penalty import penalty_at
from rework_env.kernel.core.progress import Progress, day_number
from rework_env.kernel.rules.feedback import SETTINGS
from rework_env.kernel.rules.play import play, prepare
from rework_env.kernel.rules.play_small import complete_rule
from rework_env.kernel.rules.sampling import Strata, activity_cost, begin_block, realise_given_scenario, sample_scenario
from rework_env.kernel.rules.state import Guide, Player, Rule


class Trial(Struct):
    """What goes into `try_rules`, and what comes out. All threads share it."""

    progress: Progress
    rules: int  # how many play each block of scenarios
    stride: int  # the rows from one block's rules to the next's; 0 if all blocks have the same rules
    # A row for each rule:
    modes: IntGrid  # by activity
    orders: IntGrid  # the activity of each rank
    # Only for adaptive rules:
    adapts: bool = False
    guide: Guide
    settings: FloatGrid  # a row for each rule
    weights: FloatGrid  # a row for each rule, by activity
    # The scenarios:
    seeds: Ints  # by block
    blocks: int
    is_sampled: bool  # if not, the only scenario is the one that the player holds
    queue: Ints  # the next block that no thread has taken
    is_priced: bool  # some mode has a cost
    # Out, by scenario and rule:
    activity_cost: FloatGrid
    penalty_cost: FloatGrid
    makespan: IntGrid  # in the project's ticks
    end: IntGrid  # the same as an instant


class TrialWorker(Struct):
    """One thread's working memory."""

    player: Player
    strata: Strata
    rules: tuple[Rule, ...]


@entry_point
def try_rules(trial: Trial, worker: TrialWorker) -> None:
    """Play blocks of scenarios by every rule, until the queue is empty."""
    progress = trial.progress
    player = worker.player
    block_size = worker.strata.size if trial.is_sampled else 1
    prepare(player, progress)
    block = take_ticket(trial.queue)
    while block < trial.blocks:
        for number in range(trial.rules):
            _load_rule(worker.rules[number], trial, block * trial.stride + number)
        begin_block(worker.strata, progress, trial.seeds[block])
        for sample in range(block_size):
            if trial.is_sampled:
                sample_scenario(player, progress, worker.strata, sample)
            else:
                realise_given_scenario(player, progress)
            row = block * block_size + sample
            for number in range(trial.rules):
                rule = worker.rules[number]
                play(player, progress, rule)
                trial.makespan[row, number] = day_number(progress.tables, player.makespan)
                trial.end[row, number] = player.makespan
                trial.penalty_cost[row, number] = penalty_at(progress.tables, player.makespan)
                trial.activity_cost[row, number] = activity_cost(player, progress, rule) if trial.is_priced else 0.0
        block = take_ticket(trial.queue)


@inlined
def _load_rule(rule: Rule, trial: Trial, row: int) -> None:
    """Copy a rule from a row of the trial into a thread's own memory."""
    tables = trial.progress.tables
    for index in range(tables.activities):
        rule.mode[index] = trial.modes[row, index]
        rule.activity[index] = trial.orders[row, index]
    rule.adapts = trial.adapts
    rule.guide = trial.guide
    if trial.adapts:
        for activity in range(tables.activities):
            rule.weight[activity] = trial.weights[row, activity]
        for setting in range(SETTINGS):
            rule.settings[setting] = trial.settings[row, setting]
    complete_rule(rule, tables)
