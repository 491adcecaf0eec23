"""The `scenario` planner where durations are uncertain and there are no modes to choose: a rollout algorithm.

A fixed order does badly there, so the plan follows a tuned priority rule. What is searched is today's choice: whether
to hold back, or *bar*, something that the rule would start. Each such alternative is judged by letting the rule finish
the project in sampled scenarios, with common random numbers. It is a *race*: one that falls behind is dropped.
"""

import math

from rework_env.kernel.compiler.compiling import compiled, inlined
from rework_env.kernel.compiler.heap import pop, push
from rework_env.kernel.compiler.structs import Floats, Ints, Struct, floats, ints
from rework_env.kernel.core.penalty import penalty_at
from rework_env.kernel.core.progress import Progress, day_number, is_uncertain, ticks_between
from rework_env.kernel.core.rng import below
from rework_env.kernel.core.tables import Sizes
from rework_env.kernel.decode.candidate import resume_last_plan
from rework_env.kernel.decode.setup import set_up
from rework_env.kernel.planners.improved import plan_improved
from rework_env.kernel.planners.search import Search, decode_incumbent, out_of_time, sort_key
from rework_env.kernel.rules.play import play, prepare
from rework_env.kernel.rules.play_small import complete_rule
from rework_env.kernel.rules.sampling import Strata, begin_block, new_strata, sample_scenario
from rework_env.kernel.rules.state import Player, Rule, new_player, new_rule
from rework_env.kernel.scenario.events import clear_events

WORK = 150_000  # activities played for one choice, at effort 1
_MOST_WORK = 20_000_000  # at any effort
_MOST_BARRED = 3  # activities held back on one day
_BLOCK = 16  # scenarios that are stratified together, and played between two looks at the race
# In standard errors of an alternative's difference from the rule:
_DROP_AT = 1.2  # so far behind, it leaves the race
_TAKE_AT = 0.8  # so far ahead at the end, it is taken
_EARLINESS = 0.02  # of the penalty: what a day is worth before the due date


class Rollouts(Struct):
    """One thread's working memory."""

    player: Player
    strata: Strata
    rule: Rule
    schedules: int = 0  # played so far, for comparisons with published methods
    # By alternative:
    held_back: Ints  # the activity
    total: Floats  # what holding it back added to the cost, summed over the scenarios
    total_squared: Floats


def new_rollouts(sizes: Sizes) -> Rollouts:
    """Memory for any project within these sizes."""
    return Rollouts(
        player=new_player(sizes),
        strata=new_strata(sizes, _BLOCK),
        rule=new_rule(sizes),
        held_back=ints(sizes.activities),
        total=floats(sizes.activities),
        total_squared=floats(sizes.activities),
    )


@compiled
def plan_by_rollouts(search: Search, rollouts: Rollouts, progress: Progress) -> None:
    """Make the rule's schedule the incumbent, after holding back whatever is better started later."""
    tables = progress.tables
    player = rollouts.player
    rule = rollouts.rule
    is_risky = False
    for activity in range(tables.activities):
        rule.mode[activity] = progress.mode[activity]
        rule.activity[activity] = progress.work.by_priority[activity]
        is_risky |= progress.multiplier[activity] > 0 and is_uncertain(progress, activity)
    if not is_risky:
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
    _play_as_planned(search, rollouts, progress)  # the last race has left a sampled scenario in the player
    _adopt_order(search, player, progress)


@compiled
def _play_as_planned(search: Search, rollouts: Rollouts, progress: Progress) -> None:
    """Play the rule with nothing random: each activity takes its duration and its buffer."""
    problem = search.problem
    player = rollouts.player
    tables = progress.tables
    clear_events(tables, player.realised)
    for activity in range(tables.activities):
        player.realised.factor[activity] = 1.0
        player.realised.sent_back[activity, progress.attempt[activity]] = False
        if progress.started[activity]:
            ticks = ticks_between(tables, activity, progress.today, problem.planned_end[activity])
        else:
            ticks = problem.duration[problem.last_choice[problem.task[activity]]]
        player.ticks[progress.mode[activity]] = ticks
    play(player, progress, rollouts.rule)


@compiled
def _bar_one_more(search: Search, rollouts: Rollouts, progress: Progress) -> bool:
    """Race the activities that would start today. True if holding one back wins; it is then next among `barred`."""
    tables = progress.tables
    player = rollouts.player
    alternatives = 0
    competing = 0  # the unstarted activities that need a resource
    for activity in range(tables.activities):
        mode = progress.mode[activity]
        if not progress.started[activity] and tables.uses.first[mode] < tables.uses.first[mode + 1]:
            competing += 1
            if player.start[activity] == progress.today:
                rollouts.held_back[alternatives] = activity
                rollouts.total[alternatives] = 0.0
                rollouts.total_squared[alternatives] = 0.0
                alternatives += 1

    work_left = min(WORK * search.budget.effort, _MOST_WORK)
    work_of_two_blocks = 2 * _BLOCK * (alternatives + 1) * competing
    if competing < 2 or alternatives + player.running_count < 1 or work_left < work_of_two_blocks:
        return False
    scenarios = 0
    while alternatives > 0 and work_left > 0 and not out_of_time(search):
        _play_block(search, rollouts, progress, alternatives)
        work_left -= _BLOCK * (alternatives + 1) * (competing + 5)  # beginning a schedule costs about 5 activities
        scenarios += _BLOCK
        if scenarios > _BLOCK:  # one block says too little
            alternatives = _drop_losers(rollouts, alternatives, scenarios)

    best = 0
    for alternative in range(alternatives):
        if rollouts.total[alternative] < rollouts.total[best]:
            best = alternative
    player.barred[player.barred_count] = rollouts.held_back[best]
    return alternatives > 0 and rollouts.total[best] < -_TAKE_AT * _standard_error(rollouts, best, scenarios)


@inlined
def _play_block(search: Search, rollouts: Rollouts, progress: Progress, alternatives: int) -> None:
    """In each of a block of scenarios, play the rule as it is and with each alternative, and add up the differences."""
    player = rollouts.player
    already_barred = player.barred_count
    begin_block(rollouts.strata, progress, below(search.random, 2**31))
    for scenario in range(_BLOCK):
        sample_scenario(player, progress, rollouts.strata, scenario)
        base_cost = _rollout_cost(rollouts, progress)
        for alternative in range(alternatives):
            player.barred[already_barred] = rollouts.held_back[alternative]
            player.barred_count = already_barred + 1
            difference = _rollout_cost(rollouts, progress) - base_cost
            rollouts.total[alternative] += difference
            rollouts.total_squared[alternative] += difference * difference
        player.barred_count = already_barred


@inlined
def _rollout_cost(rollouts: Rollouts, progress: Progress) -> float:
    """Play the rule to the end. With no modes to choose, only the penalty and the finish can differ."""
    play(rollouts.player, progress, rollouts.rule)
    rollouts.schedules += 1
    days = day_number(progress.tables, rollouts.player.makespan)
    penalty = penalty_at(progress.tables, rollouts.player.makespan)
    return penalty + _EARLINESS * (progress.tables.penalty + 1e-9) * days


@inlined
def _standard_error(rollouts: Rollouts, alternative: int, scenarios: int) -> float:
    """The standard error of an alternative's `total` over so many scenarios."""
    sum_of_squares = rollouts.total_squared[alternative] - rollouts.total[alternative] ** 2 / scenarios
    return math.sqrt(max(sum_of_squares, 0.0))


@inlined
def _drop_losers(rollouts: Rollouts, alternatives: int, scenarios: int) -> int:
    """Take out the alternatives that are clearly worse than the rule, and return how many are left."""
    kept = 0
    for alternative in range(alternatives):
        if rollouts.total[alternative] < _DROP_AT * _standard_error(rollouts, alternative, scenarios):
            rollouts.held_back[kept] = rollouts.held_back[alternative]
            rollouts.total[kept] = rollouts.total[alternative]
            rollouts.total_squared[kept] = rollouts.total_squared[alternative]
            kept += 1
    return kept


@inlined
def _adopt_order(search: Search, player: Player, progress: Progress) -> None:
    """Decode the tasks exactly, in the order of their dispatched starts."""
    problem = search.problem
    for position in range(player.barred_count):  # decoding would start these today again
        activity = player.barred[position]
        task = problem.task[activity]
        problem.forward.release[task] = max(problem.forward.release[task], player.start[activity])
    resume_last_plan(problem, search.incumbent)
    keys = search.start
    for task in range(problem.tasks):
        keys[task] = sort_key(problem.forward.waits_for, keys, task, player.start[problem.activity[task]])
        push(search.heap, keys[task], task)
    for position in range(problem.tasks):
        search.incumbent.order[position] = pop(search.heap)
    decode_incumbent(search)
