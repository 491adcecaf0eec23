"""Simulated annealing that sweeps along the order, so that each move is decoded only from its own position."""

from rework_env.kernel.compiler.compiling import compiled, inlined
from rework_env.kernel.core.rng import exponential
from rework_env.kernel.core.tables import NEVER
from rework_env.kernel.decode.candidate import Plan, copy_plan, planned_cost
from rework_env.kernel.decode.problem import Problem
from rework_env.kernel.decode.profile import copy_profile
from rework_env.kernel.decode.serial import decode, decode_from, measure_tails, place
from rework_env.kernel.planners.justify import MODE_SHARE, justify
from rework_env.kernel.planners.moves import changes_tails, propose, undo
from rework_env.kernel.planners.search import Search, out_of_time

MOVES_PER_POSITION = 3
BY_THE_CLOCK = 0  # as a number of sweeps: cool as the time runs out
# Temperatures, in units of `step_cost`:
HOT, WARM, COLD = 0.5, 0.25, 0.08
# While it is hot, a day has a price on both sides of the due date, in units of `day_price`. That lets the search
# trade time across the corner of the penalty. As it cools, the prices become the true ones.
_EARLY_PRICE, _LATE_PRICE = 1.2, 1.5
_TIE_BREAK = 1e-7


@compiled
def set_scales(search: Search) -> None:
    """Measure what a step to the next option typically costs, and a day bought that way."""
    problem = search.problem
    money, days, steps, total_days = 0.0, 0, 0, 0
    for task in range(problem.tasks):
        option = problem.last_choice[task]
        total_days += problem.duration[option]
        faster = option - 1 if option > problem.first_option[task] else option
        if faster + 1 < problem.first_option[task + 1]:
            money += abs(problem.cost[faster] - problem.cost[faster + 1])
            days += problem.duration[faster + 1] - problem.duration[faster]
            steps += 1
    delay_cost = problem.penalty * total_days / max(problem.tasks, 1) / 6
    search.step_cost, search.day_price = delay_cost, problem.penalty
    search.priced = money > 0
    if search.priced:
        search.step_cost = min(money / steps, delay_cost) if delay_cost > 0 else money / steps
        search.day_price = min(money / max(days, 1), problem.penalty)


@inlined
def value_of(search: Search, plan: Plan) -> float:
    """The planned cost; of two plans that cost the same, the shorter is better."""
    return planned_cost(search.problem, plan) + _TIE_BREAK * search.day_price * plan.makespan


@inlined
def sweep_work(problem: Problem) -> float:
    """About how long a sweep takes, in the time of placing one task."""
    return MOVES_PER_POSITION * problem.tasks * (5 + problem.tasks / 4) + 1


@compiled
def anneal(search: Search, sweeps: int, hot: float) -> None:
    """Improve `current`, leaving the best plan met in `best`."""
    problem, sweep = search.problem, 0
    decode(problem, search.decoder, search.current)
    copy_plan(problem, search.current, search.best)
    while problem.tasks > 0 and (sweeps == BY_THE_CLOCK or sweep < sweeps) and not out_of_time(search):
        if sweep % 2 == 0:
            _try_justifying(search)
        sweep += 1
        cooled = min(1.1 * search.allowance.elapsed, 1.0) if sweeps == BY_THE_CLOCK else sweep / sweeps
        early = search.day_price * (_EARLY_PRICE * (1 - cooled) + _TIE_BREAK)
        late = problem.penalty
        if cooled < 1:
            late = min(late, search.day_price * _LATE_PRICE / (1 - cooled))
        _sweep(search, search.step_cost * hot * (COLD / hot) ** cooled, early, max(late, early))


@inlined
def _try_justifying(search: Search) -> None:
    problem, plan, trial = search.problem, search.current, search.trial
    copy_plan(problem, plan, trial)
    decode(problem, search.decoder, trial)
    justify(search, trial, 0.0 if search.priced else MODE_SHARE)
    if value_of(search, trial) <= value_of(search, plan):
        copy_plan(problem, trial, plan)
        _keep_if_best(search)


@inlined
def _keep_if_best(search: Search) -> None:
    if value_of(search, search.current) < value_of(search, search.best):
        copy_plan(search.problem, search.current, search.best)


@inlined
def _sweep(search: Search, temperature: float, early: float, late: float) -> None:
    """Try a few moves at each position. A day costs `early` before the due date and `late` after it."""
    problem, decoder, plan, move = search.problem, search.decoder, search.current, search.move
    copy_profile(problem.forward.profile, search.prefix, problem.demands.words)
    measure_tails(problem, decoder, plan, 0)
    prefix_finish = problem.busy_until
    for position in range(problem.tasks):
        if out_of_time(search):
            return
        for _ in range(MOVES_PER_POSITION):
            if not propose(search, plan, position):
                continue
            lateness = plan.makespan - problem.days_left
            spare = move.old_cost - plan.cost + lateness * (late if lateness > 0 else early)
            limit = _latest_finish(problem, spare + temperature * exponential(search.random), early, late)
            finish = NEVER
            if limit >= prefix_finish:
                lenient = limit + move.days_saved_later
                finish = decode_from(problem, problem.forward, decoder, plan, search.prefix, position, lenient)
            if finish > limit:
                undo(search, plan)
                continue
            plan.makespan = max(finish, prefix_finish)
            if changes_tails(move):
                measure_tails(problem, decoder, plan, position)
            _keep_if_best(search)
        prefix_finish = max(prefix_finish, place(problem, decoder, search.prefix, plan, position))


@inlined
def _latest_finish(problem: Problem, spare: float, early: float, late: float) -> int:
    """The longest makespan that `spare` money pays for."""
    price = late if spare > 0 else early
    if abs(spare) >= price * 2.0**58:
        return NEVER // 2 if spare >= 0 else -NEVER // 2
    return problem.days_left + int((spare / price + 1e-9) // 1)
