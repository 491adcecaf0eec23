"""The scenario planner where lengths are uncertain and there are no modes to choose.

A fixed order does badly there, so the plan follows a tuned priority rule. What is searched is today's choice: whether
to hold back something that the rule would start, judged by dispatching the rest in sampled futures.
"""

from __future__ import annotations

import math

from rework_env.kernel.compiler.compiling import compiled, inlined
from rework_env.kernel.compiler.heap import pop, push
from rework_env.kernel.compiler.structs import Floats, Ints, Struct, floats, ints
from rework_env.kernel.dispatch.futures import Strata, begin_block, imagine_future, new_strata, penalty_cost
from rework_env.kernel.dispatch.playing import play, prepare
from rework_env.kernel.dispatch.quick import complete_rule
from rework_env.kernel.dispatch.state import Dispatcher, Rule, new_dispatcher, new_rule
from rework_env.kernel.planners.improved import plan_improved
from rework_env.kernel.plans import resume_last_plan
from rework_env.kernel.posing import pose
from rework_env.kernel.progress import Progress, day_number, is_uncertain, ticks_between
from rework_env.kernel.rng import below
from rework_env.kernel.search import Search, decode_champion, out_of_time
from rework_env.kernel.tables import Sizes

WORK = 150_000  # activities played for one choice, at effort 1
_MOST_WORK = 20_000_000
_MOST_BARRED = 3
_BLOCK = 16  # futures
_DROP_AT, _TAKE_AT = 1.2, 0.8  # standard errors by which an alternative is behind, or ahead
_EARLINESS = 0.02  # of the penalty: what a day is worth before the due date


class Rollouts(Struct):
    dispatcher: Dispatcher
    strata: Strata
    rule: Rule
    # By alternative: the activity that it holds back, and what that added to the cost
    held_back: Ints
    total: Floats
    total_squared: Floats


def new_rollouts(sizes: Sizes) -> Rollouts:
    count, parts = sizes.activities, (new_dispatcher(sizes), new_strata(sizes, _BLOCK), new_rule(sizes))
    sums = {"total": floats(count), "total_squared": floats(count)}
    return Rollouts(dispatcher=parts[0], strata=parts[1], rule=parts[2], held_back=ints(count), **sums)


@compiled
def plan_by_rollouts(search: Search, rollouts: Rollouts, progress: Progress) -> None:
    tables, dispatcher, rule, risky = progress.tables, rollouts.dispatcher, rollouts.rule, False
    for activity in range(tables.activities):
        rule.mode[activity], rule.activity[activity] = progress.mode[activity], progress.work.by_priority[activity]
        risky |= progress.multiplier[activity] > 0 and is_uncertain(progress, activity)
    if not risky:
        plan_improved(search, progress)
        return
    complete_rule(rule, tables)
    prepare(dispatcher, progress)
    pose(search.problem, progress, progress.multiplier)
    dispatcher.barred_count = 0
    _play_as_planned(search, rollouts, progress)
    while dispatcher.barred_count < _MOST_BARRED and _bar_one_more(search, rollouts, progress):
        dispatcher.barred_count += 1
        _play_as_planned(search, rollouts, progress)
    _play_as_planned(search, rollouts, progress)
    _adopt_order(search, dispatcher, progress)


@compiled
def _play_as_planned(search: Search, rollouts: Rollouts, progress: Progress) -> None:
    """With the buffers in place of luck."""
    problem, dispatcher, tables = search.problem, rollouts.dispatcher, progress.tables
    for activity in range(tables.activities):
        dispatcher.luck.factor[activity], dispatcher.luck.sent_back[activity, progress.attempt[activity]] = 1.0, False
        if progress.started[activity]:
            ticks = ticks_between(tables, activity, progress.today, problem.planned_end[activity])
        else:
            ticks = problem.duration[problem.last_choice[problem.task[activity]]]
        dispatcher.ticks[progress.mode[activity]] = ticks
    play(dispatcher, progress, rollouts.rule)


@compiled
def _bar_one_more(search: Search, rollouts: Rollouts, progress: Progress) -> bool:
    """Race the activities that would start today. True if holding one back wins; it is then next among `barred`."""
    tables, dispatcher, count, others = progress.tables, rollouts.dispatcher, 0, 0
    for activity in range(tables.activities):
        mode = progress.mode[activity]
        if not progress.started[activity] and tables.uses.first[mode] < tables.uses.first[mode + 1]:
            rollouts.held_back[count] = activity
            rollouts.total[count] = 0.0
            rollouts.total_squared[count] = 0.0
            count += dispatcher.start[activity] == progress.today
            others += 1
    work, futures = min(WORK * search.allowance.effort, _MOST_WORK), 0
    if others < 2 or count + dispatcher.running_count < 1 or work < 2 * _BLOCK * (count + 1) * others:
        return False
    while count > 0 and work > 0 and not out_of_time(search):
        _play_block(search, rollouts, progress, count)
        work, futures = work - _BLOCK * (count + 1) * (others + 5), futures + _BLOCK
        count = _drop_losers(rollouts, count, futures) if futures > _BLOCK else count
    best = 0
    for alternative in range(count):
        best = alternative if rollouts.total[alternative] < rollouts.total[best] else best
    dispatcher.barred[dispatcher.barred_count] = rollouts.held_back[best]
    return count > 0 and rollouts.total[best] < -_TAKE_AT * _error(rollouts, best, futures)


@inlined
def _play_block(search: Search, rollouts: Rollouts, progress: Progress, count: int) -> None:
    dispatcher, barred = rollouts.dispatcher, rollouts.dispatcher.barred_count
    begin_block(rollouts.strata, progress, below(search.random, 2**31))
    for future in range(_BLOCK):
        imagine_future(dispatcher, progress, rollouts.strata, future)
        as_it_is = _cost(rollouts, progress)
        for alternative in range(count):
            dispatcher.barred[barred], dispatcher.barred_count = rollouts.held_back[alternative], barred + 1
            added = _cost(rollouts, progress) - as_it_is
            rollouts.total[alternative] += added
            rollouts.total_squared[alternative] += added * added
        dispatcher.barred_count = barred


@inlined
def _cost(rollouts: Rollouts, progress: Progress) -> float:
    play(rollouts.dispatcher, progress, rollouts.rule)
    days = day_number(progress.tables, rollouts.dispatcher.makespan)
    return penalty_cost(rollouts.dispatcher, progress) + _EARLINESS * (progress.tables.penalty + 1e-9) * days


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
def _adopt_order(search: Search, dispatcher: Dispatcher, progress: Progress) -> None:
    """Decode the tasks exactly, in the order of their dispatched starts."""
    problem, links = search.problem, search.problem.forward.waits_for
    for position in range(dispatcher.barred_count):
        task = problem.task[dispatcher.barred[position]]
        problem.forward.release[task] = max(
            problem.forward.release[task], dispatcher.start[dispatcher.barred[position]]
        )
    resume_last_plan(problem, search.champion)
    for task in range(problem.tasks):
        search.start[task] = dispatcher.start[problem.activity[task]]
        for link in range(links.first[task], links.first[task + 1]):  # a lead must not break the order
            search.start[task] = max(search.start[task], search.start[links.other[link]])
        push(search.heap, search.start[task], task)
    for position in range(problem.tasks):
        search.champion.order[position] = pop(search.heap)
    decode_champion(search)
