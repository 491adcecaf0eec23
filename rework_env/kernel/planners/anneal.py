"""Simulated annealing on the planned cost.

A *sweep* goes along the order and tries a few moves at each position. The tasks before that position stay booked in
`Search.prefix`, so a move is decoded only from there on.

The Metropolis rule accepts a move that costs more with the chance `exp(-rise / temperature)`. That is the same as
drawing beforehand how much it may rise, from an exponential distribution. The draw gives the latest finish that would
be accepted, and decoding stops as soon as the plan must end later.
"""

from rework_env.kernel.compiler.compiling import WIDE, compiled, inlined
from rework_env.kernel.core.clock import PROJECT, end_of
from rework_env.kernel.core.penalty import calendar_penalty_at
from rework_env.kernel.core.rng import exponential
from rework_env.kernel.core.tables import NEVER
from rework_env.kernel.decode.candidate import Plan, copy_plan, planned_cost
from rework_env.kernel.decode.problem import Problem
from rework_env.kernel.decode.profile import copy_profile
from rework_env.kernel.decode.serial import decode, decode_from, measure_tails, place
from rework_env.kernel.planners.justify import MODE_SHARE, justify
from rework_env.kernel.planners.moves import changes_tails, propose, undo
from rework_env.kernel.planners.search import Search, out_of_time

MOVES_PER_POSITION = 3  # tried at each position of the order, in one sweep
BY_THE_CLOCK = 0  # as a number of sweeps: cool as the time runs out
# Temperatures, in units of `step_cost`. Cooling is geometric.
HOT = 0.5  # to start from a poor plan
WARM = 0.25  # to start from a good one
COLD = 0.08  # at the end
# While it is hot, a day has a price on both sides of the due date, in units of `day_price`. That lets the search
# trade time across the kink of the penalty. As it cools, the prices become the true ones.
_EARLY_PRICE = 1.2
_LATE_PRICE = 1.5
_TIE_BREAK = 1e-7  # of `day_price`: too little to outweigh a real difference in cost
_MOST_DAYS = 2.0**58  # more would overflow


@compiled
def set_scales(search: Search) -> None:
    """Measure what a step to the next option typically costs, and a day bought that way. Temperatures scale by them."""
    problem = search.problem
    money = 0.0
    days_saved = 0
    steps = 0
    total_duration = 0
    for task in range(problem.tasks):
        option = problem.last_choice[task]
        total_duration += problem.duration[option]
        faster = option - 1 if option > problem.first_option[task] else option
        slower = faster + 1
        if slower < problem.first_option[task + 1]:
            money += abs(problem.cost[faster] - problem.cost[slower])
            days_saved += problem.duration[slower] - problem.duration[faster]
            steps += 1

    # Where options cost the same, only the penalty gives a scale: that of a sixth of a mean task.
    delay_cost = problem.penalty * total_duration / max(problem.tasks, 1) / 6
    search.step_cost = delay_cost
    search.day_price = problem.penalty
    search.priced = money > 0
    if search.priced:
        search.step_cost = min(money / steps, delay_cost) if delay_cost > 0 else money / steps
        search.day_price = min(money / max(days_saved, 1), problem.penalty)


@inlined
def value_of(search: Search, plan: Plan) -> float:
    """The planned cost; of two plans that cost the same, the shorter is better."""
    problem = search.problem
    cost = planned_cost(problem, plan)
    if WIDE and problem.tables.extensions.calendar_penalty.dates:
        # Moves go by the mean rate, but the plan that is kept is judged by the dates that it would be charged for.
        extensions = problem.tables.extensions
        last_tick = max(extensions.calendar_penalty.due_date + plan.makespan - problem.days_left, 0)
        end = end_of(extensions.clock, PROJECT, last_tick)
        cost = plan.cost + calendar_penalty_at(extensions.calendar_penalty, end)
    return cost + _TIE_BREAK * search.day_price * plan.makespan


@inlined
def sweep_work(problem: Problem) -> float:
    """About how long a sweep takes, in the time of placing one task. A move decodes about a quarter of the tasks."""
    return MOVES_PER_POSITION * problem.tasks * (5 + problem.tasks / 4) + 1


@compiled
def anneal(search: Search, sweeps: int, first_temperature: float) -> None:
    """Improve `search.current`, and leave the best plan met in `search.best`."""
    problem = search.problem
    decode(problem, search.decoder, search.current)
    copy_plan(problem, search.current, search.best)
    sweep = 0
    while problem.tasks > 0 and (sweeps == BY_THE_CLOCK or sweep < sweeps) and not out_of_time(search):
        if sweep % 2 == 0:
            _try_justifying(search)
        sweep += 1
        # From 0 to 1. By the clock it reaches 1 a little early, so that some sweeps are sure to be cold.
        cooled = min(1.1 * search.budget.elapsed, 1.0) if sweeps == BY_THE_CLOCK else sweep / sweeps
        temperature = search.step_cost * first_temperature * (COLD / first_temperature) ** cooled
        early_price = search.day_price * (_EARLY_PRICE * (1 - cooled) + _TIE_BREAK)
        late_price = problem.penalty
        if cooled < 1:
            late_price = min(late_price, search.day_price * _LATE_PRICE / (1 - cooled))
        _sweep(search, temperature, early_price, max(late_price, early_price))


@inlined
def _try_justifying(search: Search) -> None:
    """Apply forward-backward improvement to a copy of the current plan, and keep that unless it is worse."""
    problem = search.problem
    plan = search.current
    trial = search.trial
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
def _sweep(search: Search, temperature: float, early_price: float, late_price: float) -> None:
    """Try a few moves at each position. The prices are those of a day before the due date, and after it."""
    problem = search.problem
    decoder = search.decoder
    plan = search.current
    move = search.move
    copy_profile(problem.forward.profile, search.prefix, problem.demands.words)
    measure_tails(problem, decoder, plan, 0)
    prefix_finish = problem.busy_until
    for position in range(problem.tasks):
        if out_of_time(search):
            return
        for _ in range(MOVES_PER_POSITION):
            if not propose(search, plan, position):
                continue
            # How late may the plan now end? The makespan is still that from before the move.
            lateness = plan.makespan - problem.days_left
            time_cost = lateness * (late_price if lateness > 0 else early_price)
            allowed_rise = temperature * exponential(search.random)
            spare = move.old_cost - plan.cost + time_cost + allowed_rise
            limit = _latest_finish(problem, spare, early_price, late_price)

            finish = NEVER
            if limit >= prefix_finish:
                give_up_at = limit + move.days_saved_later  # the tails do not know of those days yet
                finish = decode_from(problem, problem.forward, decoder, plan, search.prefix, position, give_up_at)
            if finish > limit:
                undo(search, plan)
                continue

            plan.makespan = max(finish, prefix_finish)
            if changes_tails(move):
                measure_tails(problem, decoder, plan, position)
            _keep_if_best(search)
        prefix_finish = max(prefix_finish, place(problem, decoder, search.prefix, plan, position))


@inlined
def _latest_finish(problem: Problem, spare: float, early_price: float, late_price: float) -> int:
    """The longest makespan that `spare` money pays for. With less than none, the plan must end early to earn it."""
    price = late_price if spare > 0 else early_price
    if abs(spare) >= price * _MOST_DAYS:
        return NEVER // 2 if spare >= 0 else -NEVER // 2
    return problem.days_left + int((spare / price + 1e-9) // 1)
