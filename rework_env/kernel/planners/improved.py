"""The improved planner: anneal from the last plan and, if much work is left after that, evolve a population."""

from __future__ import annotations

from rework_env.kernel.compiling import compiled
from rework_env.kernel.planners.anneal import anneal, set_scales
from rework_env.kernel.planners.evolve import evolve
from rework_env.kernel.plans import copy_plan, resume_last_plan
from rework_env.kernel.problem import drop_dominated_options, pose
from rework_env.kernel.progress import Progress
from rework_env.kernel.search import Search, decode_champion


@compiled
def plan_improved(search: Search, progress: Progress) -> None:
    problem, allowance, decoder = search.problem, search.allowance, search.decoder
    pose(problem, progress, progress.multiplier)
    effort = allowance.effort * (search.tune[18] if progress.plans_made == 0 else 1)
    if allowance.timed:
        effort = 0.2
    work_before = decoder.work
    anneal_last_plan(search, progress, min(effort, 20.0))
    work = decoder.work - work_before
    if problem.tasks > 1 and (allowance.timed or effort > 20):
        spare = 1 / max(allowance.elapsed, 1e-4) - 1 if allowance.timed else effort / 20 - 1
        sweeps = int(search.tune[19]) if problem.first_option[problem.tasks] > problem.tasks else 0
        evolve(search, work * spare if search.tune[20] == 0 else search.tune[20], sweeps)
    decode_champion(search)


@compiled
def anneal_last_plan(search: Search, progress: Progress, effort: float) -> None:
    """Make the champion an annealed copy of the last plan."""
    problem = search.problem
    drop_dominated_options(problem, progress.tables)
    set_scales(search)
    resume_last_plan(problem, search.current)
    anneal(search, int(search.tune[21] * effort) + 1, search.tune[4] if progress.plans_made else search.tune[40], search.tune[5])
    copy_plan(problem, search.best, search.champion)
