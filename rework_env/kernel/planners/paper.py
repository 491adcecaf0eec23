"""The paper's heuristic (section 4.2.1): independent passes of a neighbourhood search from random plans.

Its results, random numbers included, are part of RCPSPRework-v0 and must not change.
"""

from rework_env.kernel.compiler.compiling import WIDE, compiled, inlined
from rework_env.kernel.core.progress import Progress
from rework_env.kernel.core.rng import below, uniform
from rework_env.kernel.core.tables import NEVER
from rework_env.kernel.decode.candidate import Plan, choose, copy_plan, overdraft_after, planned_cost
from rework_env.kernel.decode.serial import decode, decode_from
from rework_env.kernel.decode.setup import set_up
from rework_env.kernel.planners.search import Search, decode_incumbent, out_of_time, settled_without_search
from rework_env.kernel.planners.shuffles import another_option, shuffle_options, shuffle_order

# The paper leaves these open. docs/model.md lists them among our choices.
PASSES = 10  # at effort 1
FAILURES_PER_TASK = 3  # a pass ends after so many failed moves in a row, times the number of tasks
MODE_MOVE_SHARE = 0.7  # the other moves draw a new order

_RELATIVE_GAIN = 1e-12  # less than this is rounding, not an improvement


@compiled
def plan_as_the_paper(search: Search, progress: Progress) -> None:
    """Make the best plan of several passes the incumbent."""
    problem = search.problem
    plan = search.current
    budget = search.budget
    set_up(problem, progress, progress.multiplier)
    if WIDE and settled_without_search(search):
        return
    for task in range(problem.tasks):
        search.decoder.tail[task] = 0  # it uses no bound on what must follow a task
    passes = PASSES * budget.effort
    patience = int(FAILURES_PER_TASK * problem.tasks * min(passes, 1.0))  # less than one pass is a shorter pass
    goes_by_the_clock = budget.timed and patience > 0
    done = 0
    while done == 0 or ((goes_by_the_clock or done + 0.5 <= passes) and not out_of_time(search)):
        _one_pass(search, patience)
        if done == 0 or planned_cost(problem, plan) < planned_cost(problem, search.incumbent):
            copy_plan(problem, plan, search.incumbent)
        done += 1
    decode_incumbent(search)


@inlined
def _one_pass(search: Search, patience: int) -> None:
    """Descend from a random plan, until `patience` moves in a row have failed."""
    shuffle_options(search, search.current)
    shuffle_order(search, search.current)
    decode(search.problem, search.decoder, search.current)
    failures = 0
    while failures < patience and not out_of_time(search):
        improved = _try_mode(search) if uniform(search.random) < MODE_MOVE_SHARE else _try_order(search)
        failures = 0 if improved else failures + 1


@inlined
def _try_mode(search: Search) -> bool:
    """Give a random task another mode, and keep that if it lowers the cost."""
    problem = search.problem
    plan = search.current
    task = below(search.random, problem.tasks)
    old = plan.choice[task]
    new = another_option(problem, search.random, task, old)
    if new == old or overdraft_after(problem, plan, old, new) > 0:
        return False
    to_beat = planned_cost(problem, plan)
    old_cost = plan.cost
    choose(problem, plan, task, new)
    if _beats(search, plan, to_beat):
        return True
    choose(problem, plan, task, old)
    plan.cost = old_cost  # exactly, so that rounding does not build up
    return False


@inlined
def _try_order(search: Search) -> bool:
    """Draw a new order, and keep it if it lowers the cost."""
    problem = search.problem
    plan = search.current
    trial = search.trial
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
    spare = to_beat * (1 - _RELATIVE_GAIN) - plan.cost  # what is left for the penalty
    if spare <= 0:
        return False
    limit = NEVER - 1
    if problem.penalty * 2.0**60 > spare:  # or else the days that it pays for would overflow
        limit = problem.days_left + int(spare / problem.penalty)
    finish = decode_from(problem, problem.forward, search.decoder, plan, problem.forward.profile, 0, limit)
    makespan = max(finish, problem.busy_until)
    if makespan > limit:
        return False
    plan.makespan = makespan
    return True
