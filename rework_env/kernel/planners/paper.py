"""The paper's heuristic (section 4.2.1): independent passes of a neighbourhood search from random plans.

Its results, random numbers included, are part of RCPSPRework-v0 and must not change.
"""

from rework_env.kernel.compiler.compiling import WIDE, compiled, inlined
from rework_env.kernel.core.progress import Progress
from rework_env.kernel.core.rng import below, uniform
from rework_env.kernel.core.tables import NEVER
from rework_env.kernel.decode.candidate import Plan, choose, copy_plan, overdraft, planned_cost
from rework_env.kernel.decode.serial import decode, decode_from
from rework_env.kernel.decode.setup import set_up
from rework_env.kernel.planners.search import Search, decode_champion, out_of_time, settled_without_search
from rework_env.kernel.planners.shuffles import another_option, shuffle_options, shuffle_order

PASSES = 10
FAILURES_PER_TASK = 3
MODE_MOVE_SHARE = 0.7
_RELATIVE_GAIN = 1e-12  # less than this is rounding, not an improvement


@compiled
def plan_as_the_paper(search: Search, progress: Progress) -> None:
    problem, plan, allowance = search.problem, search.current, search.allowance
    set_up(problem, progress, progress.multiplier)
    if WIDE and settled_without_search(search):
        return
    for task in range(problem.tasks):
        search.decoder.tail[task] = 0
    passes = PASSES * allowance.effort
    patience = int(FAILURES_PER_TASK * problem.tasks * min(passes, 1.0))  # less than one pass is a shorter pass
    done = 0
    while done == 0 or (((allowance.timed and patience > 0) or done + 0.5 <= passes) and not out_of_time(search)):
        _one_pass(search, patience)
        if done == 0 or planned_cost(problem, plan) < planned_cost(problem, search.champion):
            copy_plan(problem, plan, search.champion)
        done += 1
    decode_champion(search)


@inlined
def _one_pass(search: Search, patience: int) -> None:
    shuffle_options(search, search.current)
    shuffle_order(search, search.current)
    decode(search.problem, search.decoder, search.current)
    failures = 0
    while failures < patience and not out_of_time(search):
        improved = _try_mode(search) if uniform(search.random) < MODE_MOVE_SHARE else _try_order(search)
        failures = 0 if improved else failures + 1


@inlined
def _try_mode(search: Search) -> bool:
    problem, plan = search.problem, search.current
    task = below(search.random, problem.tasks)
    old = plan.choice[task]
    new = another_option(problem, search.random, task, old)
    if new == old or overdraft(problem, plan, old, new) > 0:
        return False
    to_beat, old_cost = planned_cost(problem, plan), plan.cost
    choose(problem, plan, task, new)
    if _beats(search, plan, to_beat):
        return True
    choose(problem, plan, task, old)
    plan.cost = old_cost
    return False


@inlined
def _try_order(search: Search) -> bool:
    problem, plan, trial = search.problem, search.current, search.trial
    if planned_cost(problem, plan) == plan.cost:  # no penalty to save, so no order can win
        return False
    copy_plan(problem, plan, trial)
    shuffle_order(search, trial)
    if not _beats(search, trial, planned_cost(problem, plan)):
        return False
    copy_plan(problem, trial, plan)
    return True


@compiled
def _beats(search: Search, plan: Plan, to_beat: float) -> bool:
    """Whether the plan is cheaper; if so, its makespan is set. Decoding stops once it cannot be."""
    problem = search.problem
    spare = to_beat * (1 - _RELATIVE_GAIN) - plan.cost
    if spare <= 0:
        return False
    limit = NEVER - 1
    if problem.penalty * 2.0**60 > spare:
        limit = problem.days_left + int(spare / problem.penalty)
    finish = decode_from(problem, problem.forward, search.decoder, plan, problem.forward.profile, 0, limit)
    if max(finish, problem.busy_until) > limit:
        return False
    plan.makespan = max(finish, problem.busy_until)
    return True
