"""The player's entry points for comparing rules: on imagined futures, or on an episode's own luck."""

from rework_env.kernel.compiler.compiling import entry_point, inlined
from rework_env.kernel.compiler.struct_access import take_ticket
from rework_env.kernel.compiler.structs import FloatGrid, IntGrid, Ints, Struct
from rework_env.kernel.core.penalty import penalty_at
from rework_env.kernel.core.progress import Progress, day_number
from rework_env.kernel.rules.feedback import SETTINGS
from rework_env.kernel.rules.futures import Strata, activity_cost, begin_block, imagine_future, realise_luck
from rework_env.kernel.rules.play import play, prepare
from rework_env.kernel.rules.play_small import complete_rule
from rework_env.kernel.rules.state import Guide, Player, Rule


class Trial(Struct):
    progress: Progress
    rules: int  # on each block of futures
    stride: int  # 0 if they are the same on each
    # By rule, and activity or rank:
    modes: IntGrid
    orders: IntGrid
    # The same for adaptive rules:
    adapts: bool = False
    guide: Guide
    settings: FloatGrid
    weights: FloatGrid
    seeds: Ints  # by block of futures
    blocks: int
    imagined: bool  # if not, the one future is the luck that the player holds
    queue: Ints
    is_priced: bool  # some mode has a cost
    # Out, by future and rule:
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
    progress = trial.progress
    player = worker.player
    size = worker.strata.size if trial.imagined else 1
    prepare(player, progress)
    block = take_ticket(trial.queue)
    while block < trial.blocks:
        for number in range(trial.rules):
            _load(worker.rules[number], trial, block * trial.stride + number)
        begin_block(worker.strata, progress, trial.seeds[block])
        for future in range(size):
            if trial.imagined:
                imagine_future(player, progress, worker.strata, future)
            else:
                realise_luck(player, progress)
            for number in range(trial.rules):
                rule, row = worker.rules[number], block * size + future
                play(player, progress, rule)
                trial.makespan[row, number] = day_number(progress.tables, player.makespan)
                trial.end[row, number] = player.makespan
                trial.penalty_cost[row, number] = penalty_at(progress.tables, player.makespan)
                trial.activity_cost[row, number] = activity_cost(player, progress, rule) if trial.is_priced else 0.0
        block = take_ticket(trial.queue)


@inlined
def _load(rule: Rule, trial: Trial, row: int) -> None:
    for index in range(trial.progress.tables.activities):
        rule.mode[index], rule.activity[index] = trial.modes[row, index], trial.orders[row, index]
    rule.adapts, rule.guide = trial.adapts, trial.guide
    for index in range(trial.progress.tables.activities if trial.adapts else 0):
        rule.weight[index] = trial.weights[row, index]
    for setting in range(SETTINGS if trial.adapts else 0):
        rule.settings[setting] = trial.settings[row, setting]
    complete_rule(rule, trial.progress.tables)
