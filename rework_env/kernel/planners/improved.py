"""The `improved` planner: the paper's problem, searched by simulated annealing from the last plan.

Given much more work to do, it anneals only briefly, and spends the rest on a genetic algorithm. Work is counted in
*sweeps* of the annealing, each of which tries a few moves at every position of the order.
"""

from rework_env.kernel.compiler.compiling import WIDE, compiled
from rework_env.kernel.core.progress import Progress
from rework_env.kernel.decode.candidate import copy_plan, resume_last_plan
from rework_env.kernel.decode.setup import drop_dominated_options, set_up
from rework_env.kernel.planners.anneal import BY_THE_CLOCK, HOT, WARM, anneal, set_scales, sweep_work
from rework_env.kernel.planners.evolve import child_work, evolve
from rework_env.kernel.planners.search import WORK_PER_SECOND, Search, decode_incumbent, settled_without_search

SWEEPS = 13  # at effort 1
FIRST_PLAN_EFFORT = 3  # it has no last plan to start from
# A population needs many children to pay, so with less work than either of these it only anneals.
_EVOLVE_FROM_SWEEPS = 200
_FEWEST_CHILDREN = 100


@compiled
def plan_improved(search: Search, progress: Progress) -> None:
    """Make the best plan that the search budget finds the incumbent."""
    problem = search.problem
    budget = search.budget
    is_first_plan = progress.plans_made == 0
    set_up(problem, progress, progress.multiplier)
    drop_dominated_options(problem, progress.tables)
    if WIDE and settled_without_search(search):
        return
    set_scales(search)
    resume_last_plan(problem, search.current)

    sweeps = SWEEPS * budget.effort * (FIRST_PLAN_EFFORT if is_first_plan else 1)
    if budget.timed:
        sweeps = budget.seconds * WORK_PER_SECOND / sweep_work(problem)
    children = sweeps * sweep_work(problem) / child_work(search)  # what the same work would breed
    is_long_search = budget.timed or sweeps >= _EVOLVE_FROM_SWEEPS
    evolves = problem.tasks > 0 and children >= _FEWEST_CHILDREN and is_long_search

    if evolves:  # a fiftieth of the work goes to a good first member
        anneal(search, min(int(sweeps / 50), SWEEPS) + 1, WARM)
    else:
        first_temperature = HOT if is_first_plan else WARM
        anneal(search, BY_THE_CLOCK if budget.timed else int(sweeps) + 1, first_temperature)
    copy_plan(problem, search.best, search.incumbent)
    if evolves:
        evolve(search, children)
    decode_incumbent(search)
