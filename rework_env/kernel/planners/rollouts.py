"""The scenario planner where lengths are uncertain and there are no modes to choose.

A fixed order does badly there, so the plan follows a tuned priority rule. What is searched is today's choice: whether
to hold back something that the rule would start, judged by dispatching the rest in sampled futures.
"""

import math
from typing import Any

from rework_env.kernel.compiler.compiling import compiled, inlined
from rework_env.kernel.compiler.heap import pop, push
from rework_env.kernel.compiler.structs import Floats, Ints, Struct, floats, ints
from rework_env.kernel.core.progress import Progress, day_number, is_uncertain, ticks_between
from rework_env.kernel.core.rng import below
from rework_env.kernel.core.tables import Sizes
from rework_env.kernel.decode.candidate import resume_last_plan
from rework_env.kernel.decode.setup import set_up
from rework_env.kernel.planners.improved import plan_improved
from rework_env.kernel.planners.search import Search, decode_champion, out_of_time
from rework_env.kernel.rules.futures import Strata, begin_block, imagine_future, new_strata, penalty_cost
from rework_env.kernel.rules.play import play, prepare
from rework_env.kernel.rules.play_small import complete_rule
from rework_env.kernel.rules.state import Player, Rule, new_player, new_rule
from rework_env.kernel.scenario.events import clear_events

WORK = 150_000  # activities played for one choice, at effort 1
_MOST_WORK = 20_000_000
_MOST_BARRED = 3
_BLOCK = 16  # futures
_DROP_AT, _TAKE_AT = 1.2, 0.8  # standard errors by which an alternative is behind, or ahead
_EARLINESS = 0.02  # of the penalty: what a day is worth before the due date


class Rollouts(Struct):
    player: Player
    strata: Strata
    rule: Rule
    schedules: int = 0  # played so far, for comparisons with published methods
    # By alternative: the activity that it holds back, and what that added to the cost
    held_back: Ints
    total: Floats
    total_squared: Floats


def new_rollouts(sizes: Sizes) -> Rollouts:
    count = sizes.activities
    sums: dict[str, Any] = {"held_back": ints(count), "total": floats(count), "total_squared": floats(count)}
    return Rollouts(player=new_player(sizes), strata=new_strata(sizes, _BLOCK), rule=new_rule(sizes), **sums)


@compiled
def plan_by_rollouts(search: Search, rollouts: Rollouts, progress: Progress) -> None:
    tables, player, rule, risky = progress.tables, rollouts.player, rollouts.rule, False
    for activity in range(tables.activities):
        rule.mode[activity], rule.activity[activity] = progress.mode[activity], progress.work.by_priority[activity]
        risky |= progress.multiplier[activity] > 0 and is_uncertain(progress, activity)
    if not risky:
        plan_improved(search, progress)
        return
    complete_rule(rule, tables)
    prepare(player, progress)
    set_up(search.problem, progress, progress.multiplier)
    player.barred_count = 0
    _play_as_planned(search, rollouts, progress)
    while player.barred_count < _MOST_BARRED and _bar_one_more(search, rollouts, progress):
        player.barred_count += 1
        _play_as_planned(search, rollouts, progress)
    _play_as_planned(search, rollouts, progress)
    _adopt_order(search, player, progress)


@compiled
def _play_as_planned(search: Search, rollouts: Rollouts, progress: Progress) -> None:
    """With the buffers in place of luck."""
    problem, player, tables = search.problem, rollouts.player, progress.tables
    clear_events(tables, player.luck)
    for activity in range(tables.activities):
        player.luck.factor[activity], player.luck.sent_back[activity, progress.attempt[activity]] = 1.0, False
        if progress.started[activity]:
            ticks = ticks_between(tables, activity, progress.today, problem.planned_end[activity])
        else:
            ticks = problem.duration[problem.last_choice[problem.task[activity]]]
        player.ticks[progress.mode[activity]] = ticks
    play(player, progress, rollouts.rule)


@compiled
def _bar_one_more(search: Search, rollouts: Rollouts, progress: Progress) -> bool:
    """Race the activities that would start today. True if holding one back wins; it is then next among `barred`."""
    tables, player, count, others = progress.tables, rollouts.player, 0, 0
    for activity in range(tables.activities):
        mode = progress.mode[activity]
        if not progress.started[activity] and tables.uses.first[mode] < tables.uses.first[mode + 1]:
            rollouts.held_back[count] = activity
            rollouts.total[count] = 0.0
            rollouts.total_squared[count] = 0.0
            count += player.start[activity] == progress.today
            others += 1
    work, futures = min(WORK * search.allowance.effort, _MOST_WORK), 0
    if others < 2 or count + player.running_count < 1 or work < 2 * _BLOCK * (count + 1) * others:
        return False
    while count > 0 and work > 0 and not out_of_time(search):
        _play_block(search, rollouts, progress, count)
        work, futures = work - _BLOCK * (count + 1) * (others + 5), futures + _BLOCK
        count = _drop_losers(rollouts, count, futures) if futures > _BLOCK else count
    best = 0
    for alternative in range(count):
        best = alternative if rollouts.total[alternative] < rollouts.total[best] else best
    player.barred[player.barred_count] = rollouts.held_back[best]
    return count > 0 and rollouts.total[best] < -_TAKE_AT * _error(rollouts, best, futures)


@inlined
def _play_block(search: Search, rollouts: Rollouts, progress: Progress, count: int) -> None:
    player, barred = rollouts.player, rollouts.player.barred_count
    begin_block(rollouts.strata, progress, below(search.random, 2**31))
    for future in range(_BLOCK):
        imagine_future(player, progress, rollouts.strata, future)
        as_it_is = _cost(rollouts, progress)
        for alternative in range(count):
            player.barred[barred], player.barred_count = rollouts.held_back[alternative], barred + 1
            added = _cost(rollouts, progress) - as_it_is
            rollouts.total[alternative] += added
            rollouts.total_squared[alternative] += added * added
        player.barred_count = barred


@inlined
def _cost(rollouts: Rollouts, progress: Progress) -> float:
    play(rollouts.player, progress, rollouts.rule)
    rollouts.schedules += 1
    days = day_number(progress.tables, rollouts.player.makespan)
    return penalty_cost(rollouts.player, progress) + _EARLINESS * (progress.tables.penalty + 1e-9) * days


@inlined
def _error(rollouts: Rollouts, alternative: int, futures: int) -> float:
    """Of its total."""
    return math.sqrt(max(rollouts.total_squared[alternative] - rollouts.total[alternative] ** 2 / futures, 0.0))


@inlined
def _drop_losers(rollouts: Rollouts, count: int, futures: int) -> int:
    kept = 0
    for alternative in range(count):
        if rollouts.total[alternative] < _DROP_AT * _error(rollouts, alternative, futures):
            rollouts.held_back[kept] = rollouts.held_back[alternative]
            rollouts.total[kept] = rollouts.total[alternative]
            rollouts.total_squared[kept], kept = rollouts.total_squared[alternative], kept + 1
    return kept


@inlined
def _adopt_order(search: Search, player: Player, progress: Progress) -> None:
    """Decode the tasks exactly, in the order of their dispatched starts."""
    problem, links = search.problem, search.problem.forward.waits_for
    for position in range(player.barred_count):
        task = problem.task[player.barred[position]]
        problem.forward.release[task] = max(problem.forward.release[task], player.start[player.barred[position]])
    resume_last_plan(problem, search.champion)
    for task in range(problem.tasks):
        search.start[task] = player.start[problem.activity[task]]
        for link in range(links.first[task], links.first[task + 1]):  # a lead must not break the order
            search.start[task] = max(search.start[task], search.start[links.other[link]])
        push(search.heap, search.start[task], task)
    for position in range(problem.tasks):
        search.champion.order[position] = pop(search.heap)
    decode_champion(search)
