"""The dispatcher's entry points for comparing rules: on imagined futures, or on an episode's own luck."""

from __future__ import annotations

from rework_env.kernel.compiler.compiling import entry_point, inlined
from rework_env.kernel.compiler.lowering import take_ticket
from rework_env.kernel.compiler.structs import FloatGrid, IntGrid, Ints, Struct
from rework_env.kernel.dispatch.futures import Strata, activity_cost, begin_block, imagine_future, realise_luck
from rework_env.kernel.dispatch.playing import play, prepare
from rework_env.kernel.dispatch.quick import complete_rule
from rework_env.kernel.dispatch.state import Dispatcher, Rule
from rework_env.kernel.progress import Progress, day_number


class Trial(Struct):
    progress: Progress
    rules: int  # on each block of futures
    stride: int  # 0 if they are the same on each
    # By rule, and activity or rank:
    modes: IntGrid
    orders: IntGrid
    seeds: Ints  # by block of futures
    blocks: int
    imagined: bool  # if not, the one future is the luck that the dispatcher holds
    queue: Ints
    is_priced: bool  # some mode has a cost
    # Out, by future and rule:
    activity_cost: FloatGrid
    makespan: IntGrid  # in the project's ticks


class Trier(Struct):
    """One thread's working memory."""

    dispatcher: Dispatcher
    strata: Strata
    rules: tuple[Rule, ...]


@entry_point
def try_rules(trial: Trial, trier: Trier) -> None:
    progress = trial.progress
    dispatcher = trier.dispatcher
    size = trier.strata.size if trial.imagined else 1
    prepare(dispatcher, progress)
    block = take_ticket(trial.queue)
    while block < trial.blocks:
        for number in range(trial.rules):
            _load(trier.rules[number], trial, block * trial.stride + number)
        begin_block(trier.strata, progress, trial.seeds[block])
        for future in range(size):
            if trial.imagined:
                imagine_future(dispatcher, progress, trier.strata, future)
            else:
                realise_luck(dispatcher, progress)
            for number in range(trial.rules):
                rule, row = trier.rules[number], block * size + future
                play(dispatcher, progress, rule)
                trial.makespan[row, number] = day_number(progress.tables, dispatcher.makespan)
                trial.activity_cost[row, number] = activity_cost(dispatcher, progress, rule) if trial.is_priced else 0.0
        block = take_ticket(trial.queue)


@inlined
def _load(rule: Rule, trial: Trial, row: int) -> None:
    for index in range(trial.progress.tables.activities):
        rule.mode[index], rule.activity[index] = trial.modes[row, index], trial.orders[row, index]
    complete_rule(rule, trial.progress.tables)
