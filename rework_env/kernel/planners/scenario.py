"""The scenario planner: anneal the modes and the order for the least expected cost over sampled futures."""

from __future__ import annotations

import math

from rework_env.kernel.compiling import compiled, inlined
from rework_env.kernel.lanes import load, maximum, mean, minimum
from rework_env.kernel.planners.anneal import anneal, set_scales
from rework_env.kernel.planners.futures import Futures, sample_futures
from rework_env.kernel.planners.moves import propose, undo
from rework_env.kernel.planners.playout import begin_prefix, copy_prefix, play_task, prepare_playouts
from rework_env.kernel.plans import Plan, copy_plan, decode, finish_of, measure_tails, resume_last_plan
from rework_env.kernel.problem import drop_dominated_options, pose_around_running
from rework_env.kernel.progress import Progress, buffer_days
from rework_env.kernel.rng import exponential
from rework_env.kernel.search import Search, decode_champion, out_of_time


@compiled
def plan_on_futures(search: Search, futures: Futures, progress: Progress) -> None:
    problem, tables, plan, tune = search.problem, progress.tables, search.current, search.tune
    sample_futures(futures, progress, search.random)
    risk = False
    for activity in range(tables.activities):
        rework = progress.multiplier[activity] * futures.mean_rework[activity]
        risk |= rework > 0
        if progress.started[activity]:
            buffer = buffer_days(rework * (tables.duration[progress.mode[activity]] + 1))
            problem.running_finish[activity] = progress.attempt_end[activity] + buffer - progress.today
    pose_around_running(problem, progress, progress.multiplier)
    drop_dominated_options(problem, tables)
    set_scales(search)
    resume_last_plan(problem, plan)
    effort = search.allowance.effort * (tune[22] if progress.plans_made == 0 else 1)
    if progress.plans_made == 0 or not risk:
        anneal(search, int(60 * effort) + 1, tune[40], tune[5])
        copy_plan(problem, search.best, plan)
    copy_plan(problem, plan, search.champion)
    if risk and problem.tasks > 0:
        decode(problem, search.decoder, plan)
        _sort_by_start(search, plan)
        futures.planned_end, futures.tau, futures.floor = plan.makespan, tune[25], tune[24]
        futures.absorb = tune[35]
        prepare_playouts(problem, futures, progress)
        _anneal_on_futures(search, futures, progress, int(tune[23] * effort) + 1)
    decode_champion(search)


@inlined
def _sort_by_start(search: Search, plan: Plan) -> None:
    problem, start = search.problem, search.start
    for position in range(problem.tasks):
        task = plan.order[position]
        start[task] = finish_of(search.decoder, task) - problem.duration[plan.choice[task]]
        while position > 0 and start[plan.order[position - 1]] > start[task]:
            plan.order[position] = plan.order[position - 1]
            position -= 1
        plan.order[position] = task


@compiled
def _expected_penalty(search: Search, futures: Futures, progress: Progress, first: int, latest: float) -> float:
    """Play the current plan from position `first` on. Infinite as soon as its mean end must be after `latest`."""
    problem, plan = search.problem, search.current
    copy_prefix(futures, progress.tables)
    for position in range(first, problem.tasks):
        task = plan.order[position]
        finish = play_task(problem, futures, progress, futures.frontier, task, plan.choice[task])
        if finish + search.decoder.tail[task] > latest:
            return math.inf
    # The penalty's corner is rounded, so that the search does not fit the very futures that it drew.
    end, width = load(futures.frontier.end, 0), search.tune[27] * progress.tables.horizon
    late = end * search.tune[34] + mean(end) * (1 - search.tune[34]) - (problem.days_left - width * search.tune[26])
    corner = minimum(maximum(late, 0.0), width)
    futures.mean_end, futures.delay_price = mean(end), problem.penalty * mean(corner) / width
    return problem.penalty * mean(corner * corner * (0.5 / width) + maximum(late - width, 0.0)) + search.tune[33] * search.day_price * futures.mean_end


@inlined
def _anneal_on_futures(search: Search, futures: Futures, progress: Progress, sweeps: int) -> None:
    problem, plan, move, tune = search.problem, search.current, search.move, search.tune
    best = math.inf
    for sweep in range(sweeps):
        temperature = search.step_cost * tune[28] * (tune[29] / tune[28]) ** (sweep / max(sweeps - 1, 1))
        begin_prefix(problem, futures, progress)
        measure_tails(problem, search.decoder, plan, 0)
        value = plan.cost + _expected_penalty(search, futures, progress, 0, math.inf)
        mean_end, price = futures.mean_end, futures.delay_price
        if value < best:
            best = value
            copy_plan(problem, plan, search.champion)
        for position in range(problem.tasks):
            if out_of_time(search):
                return
            for _ in range(int(tune[31]) if position < 3 else 3):
                if not propose(search, plan, position):
                    continue
                limit = value - plan.cost + temperature * exponential(search.random)
                latest = mean_end + (limit - (value - move.old_cost)) / (price + 1e-9) + move.days_saved_later + tune[36]
                penalty = _expected_penalty(search, futures, progress, position, latest) if limit >= 0 else math.inf
                if penalty > limit:
                    undo(search, plan)
                    continue
                value, mean_end, price = plan.cost + penalty, futures.mean_end, futures.delay_price
                if move.changes > 1 or (move.changes == 1 and move.source != move.target):
                    measure_tails(problem, search.decoder, plan, position)
                if value < best:
                    best = value
                    copy_plan(problem, plan, search.champion)
            task = plan.order[position]
            play_task(problem, futures, progress, futures.prefix, task, plan.choice[task])
