"""The improved planner: anneal from the last plan or, given much more work to do, go on to evolve a population."""

from rework_env.kernel.compiler.compiling import WIDE, compiled
from rework_env.kernel.core.progress import Progress
from rework_env.kernel.decode.candidate import copy_plan, resume_last_plan
from rework_env.kernel.decode.setup import drop_dominated_options, set_up
from rework_env.kernel.planners.anneal import BY_THE_CLOCK, HOT, WARM, anneal, set_scales, sweep_work
from rework_env.kernel.planners.evolve import child_work, evolve
from rework_env.kernel.planners.search import WORK_PER_SECOND, Search, decode_champion, settled_without_search

SWEEPS = 13  # at effort 1
FIRST_PLAN_EFFORT = 3  # it has no last plan to start from
_EVOLVE_FROM_SWEEPS = 200
_FEWEST_CHILDREN = 100


@compiled
def plan_improved(search: Search, progress: Progress) -> None:
    problem, allowance, first = search.problem, search.allowance, progress.plans_made == 0
    set_up(problem, progress, progress.multiplier)
    drop_dominated_options(problem, progress.tables)
    if WIDE and settled_without_search(search):
        return
    set_scales(search)
    resume_last_plan(problem, search.current)
    sweeps = SWEEPS * allowance.effort * (FIRST_PLAN_EFFORT if first else 1)
    if allowance.timed:
        sweeps = allowance.seconds * WORK_PER_SECOND / sweep_work(problem)
    children = sweeps * sweep_work(problem) / child_work(search)
    evolving = problem.tasks > 0 and children >= _FEWEST_CHILDREN and (allowance.timed or sweeps >= _EVOLVE_FROM_SWEEPS)
    if evolving:
        anneal(search, min(int(sweeps / 50), SWEEPS) + 1, WARM)
    else:
        anneal(search, BY_THE_CLOCK if allowance.timed else int(sweeps) + 1, HOT if first else WARM)
    copy_plan(problem, search.best, search.champion)
    if evolving:
        evolve(search, children)
    decode_champion(search)
