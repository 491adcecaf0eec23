"""The `scenario` planner: sample average approximation of the least expected cost.

It chooses the modes and the order that cost least on average over sampled scenarios (`samples.py`). A plan is simulated
in them (`playout.py`), and an approximate value function prices what later replans can mend (`recourse.py`).

It works in rounds. Each anneals a copy of the incumbent on a fresh sample, and the result takes the incumbent's place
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
from rework_env.kernel.planners.samples import SampledScenarios, expect_rework, sample_scenarios
from rework_env.kernel.planners.search import (
    WORK_PER_SECOND,
    Search,
    decode_incumbent,
    out_of_time,
    settled_without_search,
    sort_key,
)

SWEEPS = 32  # at effort 1
_FIRST_PLAN_EFFORT = 2  # it has no last plan to start from
_SWEEPS_PER_ROUND = 8  # on one sample; many more would fit it too closely
_ROUNDS_PER_RECOURSE = 2  # the value function is dear to work out, and changes slowly
_FEW_TASKS = 7  # with no more than these, it is worked out for every plan that is judged
_CHEAP_TO_PLAN = 45  # tasks; with no more than these, a first plan gets at least the usual effort
_PLAYOUT_WORK = 7  # how much longer a sweep takes on scenarios than on planned days
_SAMPLES_PER_CONTEST = 4  # between a round's result and the incumbent
_ABOUT_TO_START = 3  # positions; only what starts before the next judgement is binding, so these get twice the moves
# The first and last temperature of a round, in units of `step_cost`:
_HOT = 0.18
_COLD = 0.015
_DOUBT = 0.012  # of the horizon: how far a move may seem to delay the end and still be played out


@compiled
def plan_on_scenarios(search: Search, sampled: SampledScenarios, progress: Progress) -> None:
    """Make the plan with the least expected cost that the search budget finds the incumbent."""
    problem = search.problem
    budget = search.budget
    is_first_plan = progress.plans_made == 0
    if progress.plans_made <= 1:  # an episode may begin from a plan that was made elsewhere
        forget_measurements(progress)
    is_risky = set_up_by_sampling(search, sampled, progress)
    # With no risk every scenario is the same. And only decoding, not a playout, knows of a change in capacity.
    if not is_risky or (WIDE and changes_after(progress.tables, progress.today)):
        plan_improved(search, progress)
        return
    if WIDE and settled_without_search(search):
        return

    sweeps = SWEEPS * budget.effort
    if is_first_plan:  # a low effort is for mending the last plan, and a first plan has none to mend
        fewest_sweeps = SWEEPS if problem.tasks <= _CHEAP_TO_PLAN else 0.0
        sweeps = _FIRST_PLAN_EFFORT * max(sweeps, fewest_sweeps)
    if budget.timed:
        sweeps = budget.seconds * WORK_PER_SECOND / (_PLAYOUT_WORK * sweep_work(problem))

    resume_last_plan(problem, search.incumbent)
    if is_first_plan:  # planned days are quicker to search on, and give a fair start
        copy_plan(problem, search.incumbent, search.current)
        anneal(search, int(2 * sweeps) + 1, HOT)
        copy_plan(problem, search.best, search.incumbent)

    prepare_playouts(sampled, progress)
    rounds = max(1, int(sweeps / _SWEEPS_PER_ROUND))
    rounds_done = 0
    while problem.tasks > 0 and (budget.timed or rounds_done < rounds) and not out_of_time(search):
        sample_scenarios(sampled, progress, search.random)
        if rounds_done % _ROUNDS_PER_RECOURSE == 0 or problem.tasks <= _FEW_TASKS:
            _update_recourse(search, sampled, progress, search.incumbent)
        _anneal_on_scenarios(search, sampled, progress, max(1, int(sweeps / rounds)))
        if _wins_on_fresh_samples(search, sampled, progress):
            copy_plan(problem, search.best, search.incumbent)
        rounds_done += 1
    decode_incumbent(search)


@inlined
def set_up_by_sampling(search: Search, sampled: SampledScenarios, progress: Progress) -> bool:
    """Set today's problem up, and return whether any risk is left.

    Unlike `set_up`, it lets a running attempt's buffer allow for the days that have gone by with no judgement.
    """
    problem = search.problem
    tables = progress.tables
    if WIDE:
        sample_scenarios(sampled, progress, search.random)
    else:
        expect_rework(sampled, progress)
    is_risky = False
    for activity in range(tables.activities):
        is_risky |= progress.multiplier[activity] > 0 and is_uncertain(progress, activity)
        if progress.started[activity]:
            rework = max(progress.multiplier[activity] * sampled.mean_rework[activity], 0.0)
            problem.buffer[activity] = buffer_days(rework * (tables.duration[progress.mode[activity]] + 1))
    set_up_around_running(problem, progress, progress.multiplier)
    drop_dominated_options(problem, tables)
    set_scales(search)
    return is_risky


@compiled
def _sort_by_start(search: Search, plan: Plan) -> None:
    """A playout never fits a task into an earlier gap, so it needs the order in which they start."""
    problem = search.problem
    start = search.start
    decode(problem, search.decoder, plan)
    for position in range(problem.tasks):  # an insertion sort, as the order is nearly right already
        task = plan.order[position]
        start[task] = start_of(problem, search.decoder, plan, task)
        if WIDE:
            start[task] = sort_key(problem.forward.waits_for, start, task, start[task])
        while position > 0 and start[plan.order[position - 1]] > start[task]:
            plan.order[position] = plan.order[position - 1]
            position -= 1
        plan.order[position] = task


@inlined
def _expected_cost(search: Search, sampled: SampledScenarios, progress: Progress, plan: Plan) -> float:
    begin_prefix(search.problem, sampled, progress)
    return plan.cost + expected_penalty(search, sampled, progress, plan, 0, math.inf)


@compiled
def _cost_on_samples(search: Search, sampled: SampledScenarios, progress: Progress, plan: Plan) -> float:
    """The plan's expected cost, summed over a few fresh samples. A very low effort has fewer."""
    samples = max(1, min(int(SWEEPS * search.budget.effort), _SAMPLES_PER_CONTEST))
    cost = 0.0
    for _ in range(samples):
        sample_scenarios(sampled, progress, search.random)
        cost += _expected_cost(search, sampled, progress, plan)
    return cost


@inlined
def _wins_on_fresh_samples(search: Search, sampled: SampledScenarios, progress: Progress) -> bool:
    """Whether the round's best plan is as cheap as the incumbent, with common random numbers.

    It may start other tasks first, which the incumbent's recourse takes as still open. So among few tasks it is judged
    with a recourse of its own. Among many, two recourses differ too much by chance.
    """
    same_samples = search.random.state
    to_beat = _cost_on_samples(search, sampled, progress, search.incumbent)
    if search.problem.tasks <= _FEW_TASKS:
        _update_recourse(search, sampled, progress, search.best)
    search.random.state = same_samples
    return _cost_on_samples(search, sampled, progress, search.best) <= to_beat


@inlined
def _update_recourse(search: Search, sampled: SampledScenarios, progress: Progress, plan: Plan) -> None:
    _sort_by_start(search, plan)
    work_out_recourse(search, sampled, progress, plan)


@compiled
def _anneal_on_scenarios(search: Search, sampled: SampledScenarios, progress: Progress, sweeps: int) -> None:
    """Anneal a copy of the incumbent on one sample, and leave the best plan met in `search.best`.

    As in `anneal.py`, it sweeps along the order, and draws beforehand how much a move may add to the cost.
    """
    problem = search.problem
    plan = search.current
    move = search.move
    best_value = math.inf
    copy_plan(problem, search.incumbent, plan)
    for sweep in range(1, sweeps + 1):
        temperature = search.step_cost * _HOT * (_COLD / _HOT) ** (sweep / sweeps)
        measure_tails(problem, search.decoder, plan, 0)
        value = _expected_cost(search, sampled, progress, plan)
        mean_end = sampled.mean_end
        delay_price = sampled.delay_price
        for position in range(problem.tasks):
            moves = MOVES_PER_POSITION * (2 if position < _ABOUT_TO_START else 1)
            for _ in range(moves):
                if value < best_value:
                    best_value = value
                    copy_plan(problem, plan, search.best)
                if out_of_time(search):
                    return
                if not propose(search, plan, position):
                    continue

                spare = move.old_cost - plan.cost + temperature * exponential(search.random)
                most_penalty = value - move.old_cost + spare
                # The penalty is convex in the end, so its tangent says about how late an end the spare money allows.
                latest_end = mean_end + spare / (delay_price + 1e-300) + _DOUBT * progress.tables.horizon
                penalty = math.inf
                if most_penalty >= 0 or sampled.recourse.is_known:  # a cost-to-go can be negative
                    give_up_at = latest_end + move.days_saved_later
                    penalty = expected_penalty(search, sampled, progress, plan, position, give_up_at)
                if penalty > most_penalty:
                    undo(search, plan)
                    continue

                value = plan.cost + penalty
                mean_end = sampled.mean_end
                delay_price = sampled.delay_price
                if changes_tails(move):
                    measure_tails(problem, search.decoder, plan, position)
            task = plan.order[position]
            play_task(problem, sampled, progress, sampled.prefix, task, plan.choice[task])
