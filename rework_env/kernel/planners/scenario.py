"""The scenario planner: choose the modes and the order for the least expected cost over sampled futures.

It works in rounds. Each anneals a copy of the champion on a fresh sample, and the result takes the champion's place
only if it also wins on other samples. So more effort finds better plans, and not plans that fit one sample better.
"""

import math

from rework_env.kernel.compiler.compiling import WIDE, compiled, inlined
from rework_env.kernel.core.capacity import changes_after
from rework_env.kernel.core.progress import Progress, buffer_days, is_uncertain
from rework_env.kernel.core.rng import exponential
from rework_env.kernel.decode.candidate import Plan, copy_plan, resume_last_plan
from rework_env.kernel.decode.serial import decode, measure_tails, start_of
from rework_env.kernel.decode.setup import drop_dominated_options, set_up_around_running
from rework_env.kernel.planners.anneal import HOT, MOVES_PER_POSITION, anneal, set_scales, sweep_work
from rework_env.kernel.planners.improved import plan_improved
from rework_env.kernel.planners.moves import changes_tails, propose, undo
from rework_env.kernel.planners.playout import begin_prefix, expected_penalty, play_task, prepare_playouts
from rework_env.kernel.planners.recourse import forget_measurements, work_out_recourse
from rework_env.kernel.planners.samples import Futures, expect_rework, sample_futures
from rework_env.kernel.planners.search import (
    WORK_PER_SECOND,
    Search,
    decode_champion,
    out_of_time,
    settled_without_search,
)

SWEEPS = 32  # at effort 1
_FIRST_PLAN_EFFORT = 2
_SWEEPS_PER_ROUND = 8
_ROUNDS_PER_RECOURSE = 2
_FEW_TASKS = 7
_CHEAP_TO_PLAN = 45  # tasks
_PLAYOUT_WORK = 7  # how much longer a sweep takes on futures than on planned days
_SAMPLES_PER_CONTEST = 4
_ABOUT_TO_START = 3  # positions; only what starts before the next judgement is binding, so these get twice the moves
_HOT, _COLD = 0.18, 0.015
_DOUBT = 0.012  # of the horizon: how far a move may seem to delay the end and still be played out


@compiled
def plan_on_futures(search: Search, futures: Futures, progress: Progress) -> None:
    problem, allowance, first = search.problem, search.allowance, progress.plans_made == 0
    if progress.plans_made <= 1:  # an episode may begin from a plan that was made elsewhere
        forget_measurements(progress)
    is_risky = set_up_by_sampling(search, futures, progress)
    # With no risk every future is the same. And only decoding, not a playout, knows of a change in capacity.
    if not is_risky or (WIDE and changes_after(progress.tables, progress.today)):
        plan_improved(search, progress)
        return
    if WIDE and settled_without_search(search):
        return
    sweeps = SWEEPS * allowance.effort
    if first:  # a low effort is for mending the last plan, and a first plan has none to mend
        sweeps = _FIRST_PLAN_EFFORT * max(sweeps, SWEEPS if problem.tasks <= _CHEAP_TO_PLAN else 0.0)
    if allowance.timed:
        sweeps = allowance.seconds * WORK_PER_SECOND / (_PLAYOUT_WORK * sweep_work(problem))
    resume_last_plan(problem, search.champion)
    if first:  # planned days are quicker to search on, and give a fair start
        copy_plan(problem, search.champion, search.current)
        anneal(search, int(2 * sweeps) + 1, HOT)
        copy_plan(problem, search.best, search.champion)
    prepare_playouts(futures, progress)
    rounds, done = max(1, int(sweeps / _SWEEPS_PER_ROUND)), 0
    while problem.tasks > 0 and (allowance.timed or done < rounds) and not out_of_time(search):
        sample_futures(futures, progress, search.random)
        if done % _ROUNDS_PER_RECOURSE == 0 or problem.tasks <= _FEW_TASKS:
            _update_recourse(search, futures, progress, search.champion)
        _anneal_on_futures(search, futures, progress, max(1, int(sweeps / rounds)))
        if _wins_on_fresh_samples(search, futures, progress):
            copy_plan(problem, search.best, search.champion)
        done += 1
    decode_champion(search)


@inlined
def set_up_by_sampling(search: Search, futures: Futures, progress: Progress) -> bool:
    """As `set_up`, but a running attempt's buffer allows for the days gone with no judgement. True if risk is left."""
    problem, tables, risky = search.problem, progress.tables, False
    if WIDE:
        sample_futures(futures, progress, search.random)
    else:
        expect_rework(futures, progress)
    for activity in range(tables.activities):
        rework = progress.multiplier[activity] * futures.mean_rework[activity]
        risky |= progress.multiplier[activity] > 0 and is_uncertain(progress, activity)
        if progress.started[activity]:
            problem.buffer[activity] = buffer_days(max(rework, 0.0) * (tables.duration[progress.mode[activity]] + 1))
    set_up_around_running(problem, progress, progress.multiplier)
    drop_dominated_options(problem, tables)
    set_scales(search)
    return risky


@compiled
def _sort_by_start(search: Search, plan: Plan) -> None:
    """A playout never fits a task into an earlier gap, so it needs the order in which they start."""
    problem, start, links = search.problem, search.start, search.problem.forward.waits_for
    decode(problem, search.decoder, plan)
    for position in range(problem.tasks):
        task = plan.order[position]
        start[task] = start_of(problem, search.decoder, plan, task)
        for link in range(links.first[task], links.first[task + 1] if WIDE else 0):  # a lead must not break the order
            start[task] = max(start[task], start[links.other[link]])
        while position > 0 and start[plan.order[position - 1]] > start[task]:
            plan.order[position] = plan.order[position - 1]
            position -= 1
        plan.order[position] = task


@inlined
def _expected_cost(search: Search, futures: Futures, progress: Progress, plan: Plan) -> float:
    begin_prefix(search.problem, futures, progress)
    return plan.cost + expected_penalty(search, futures, progress, plan, 0, math.inf)


@compiled
def _cost_on_samples(search: Search, futures: Futures, progress: Progress, plan: Plan) -> float:
    cost = 0.0
    for _ in range(max(1, min(int(SWEEPS * search.allowance.effort), _SAMPLES_PER_CONTEST))):
        sample_futures(futures, progress, search.random)
        cost += _expected_cost(search, futures, progress, plan)
    return cost


@inlined
def _wins_on_fresh_samples(search: Search, futures: Futures, progress: Progress) -> bool:
    """The challenger may start other tasks first, which the champion's recourse takes as still open.

    So among few tasks it is judged with a recourse of its own. Among many, two recourses differ too much by chance.
    """
    same_samples = search.random.state
    to_beat = _cost_on_samples(search, futures, progress, search.champion)
    if search.problem.tasks <= _FEW_TASKS:
        _update_recourse(search, futures, progress, search.best)
    search.random.state = same_samples
    return _cost_on_samples(search, futures, progress, search.best) <= to_beat


@inlined
def _update_recourse(search: Search, futures: Futures, progress: Progress, plan: Plan) -> None:
    _sort_by_start(search, plan)
    work_out_recourse(search, futures, progress, plan)


@compiled
def _anneal_on_futures(search: Search, futures: Futures, progress: Progress, sweeps: int) -> None:
    """Anneal a copy of the champion, leaving the best plan met in `best`."""
    problem, plan, move, best = search.problem, search.current, search.move, math.inf
    copy_plan(problem, search.champion, plan)
    for sweep in range(1, sweeps + 1):
        temperature = search.step_cost * _HOT * (_COLD / _HOT) ** (sweep / sweeps)
        measure_tails(problem, search.decoder, plan, 0)
        value = _expected_cost(search, futures, progress, plan)
        mean_end, delay_price = futures.mean_end, futures.delay_price
        for position in range(problem.tasks):
            for _ in range(MOVES_PER_POSITION * (2 if position < _ABOUT_TO_START else 1)):
                if value < best:
                    best = value
                    copy_plan(problem, plan, search.best)
                if out_of_time(search):
                    return
                if not propose(search, plan, position):
                    continue
                spare = move.old_cost - plan.cost + temperature * exponential(search.random)
                # The penalty is convex in the end, so its tangent says about how late an end the spare money allows.
                latest = mean_end + spare / (delay_price + 1e-300) + _DOUBT * progress.tables.horizon
                limit, penalty = value - move.old_cost + spare, math.inf
                if limit >= 0 or futures.recourse.is_known:
                    penalty = expected_penalty(
                        search, futures, progress, plan, position, latest + move.days_saved_later
                    )
                if penalty > limit:
                    undo(search, plan)
                    continue
                value = plan.cost + penalty
                mean_end = futures.mean_end
                delay_price = futures.delay_price
                if changes_tails(move):
                    measure_tails(problem, search.decoder, plan, position)
            task = plan.order[position]
            play_task(problem, futures, progress, futures.prefix, task, plan.choice[task])
