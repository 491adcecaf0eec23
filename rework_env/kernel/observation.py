"""The observations of RCPSPRework-v0: a summary of the project, and a row for each activity.

They are computed from `Progress` alone, so they cannot depend on the future. `survey` measures the current plan, and
`write_summary` and `write_activities` turn that into features. docs/environment.md says what each one means.

The plan is always measured with buffers of exactly the expected rework, whatever multiplier made it. Days are divided
by the project's horizon and money by its typical cost, so that all projects look alike. Trained policies depend on
every number here, so none may change.
"""

import math

from rework_env.kernel.compiler.compiling import WIDE, compiled, inlined
from rework_env.kernel.compiler.structs import Float32Grid, Floats, Ints, Struct, floats, ints
from rework_env.kernel.core.progress import Progress, day_number, extra_to_come, is_uncertain, pro_rata, ticks_between
from rework_env.kernel.core.tables import FROM_FINISH, NEVER, NO_DISTRIBUTION, TO_FINISH, Sizes
from rework_env.kernel.decode.candidate import Plan, add_up, resume_last_plan
from rework_env.kernel.decode.problem import Problem
from rework_env.kernel.decode.serial import decode, decode_from, finish_of, measure_tails
from rework_env.kernel.decode.setup import set_up
from rework_env.kernel.planners.justify import reverse_by_finish
from rework_env.kernel.planners.search import Search

BOUND = 4.0  # every feature is clipped to -BOUND..BOUND

SUMMARY_FEATURES = (
    "day",
    "unstarted_share",
    "risky_share",
    "work_left",
    "rework_left",
    "rework_running",
    "time_left",
    "slack",
    "slack_if_cheapest",
    "slack_if_fastest",
    "critical_rework",
    "spread",
    "slack_in_spreads",
    "time_to_buy",
    "price_to_buy",
    "price_of_next_day",
    "price_paid",
    "cost_left",
    "penalty_weight",
    "congestion",
    "size",
    "has_plan",
    "last_multiplier",
)
"""The names of the numbers in the summary observation of RCPSPRework-v0, in order."""

ACTIVITY_FEATURES = (
    "unstarted",
    "running",
    "buffered",
    "probability",
    "reworks_to_come",
    "attempt_elapsed",
    "duration",
    "starts_in",
    "ends_before_end",
    "float",
    "critical",
    "time_to_buy",
    "price_of_next_day",
    "time_to_sell",
    "cost",
    "load",
    "last_multiplier",
)
"""The names of the columns in each activity's row, with `observation_mode="activities"`."""

_FASTEST = True
_CHEAPEST = False


class Outlook(Struct):
    """The current plan under buffers of the expected rework, in days from today."""

    ones: Floats  # by activity: the multipliers for those buffers
    finish: Ints  # by activity
    float_days: Ints  # by activity: how long it can slip, at its place in the order, without delaying the end
    makespan: int = 0
    critical_path: int = 0  # the makespan if there were no resources
    cost: float = 0.0  # of the activities that have not started


def new_outlook(sizes: Sizes) -> Outlook:
    count = sizes.activities
    return Outlook(ones=floats(count) + 1, finish=ints(count), float_days=ints(count))


@compiled
def survey(search: Search, progress: Progress, outlook: Outlook) -> None:
    """Decode the current plan forwards for its finishes, and backwards for each activity's float."""
    problem = search.problem
    decoder = search.decoder
    plan = search.current
    set_up(problem, progress, outlook.ones)
    resume_last_plan(problem, plan)
    measure_tails(problem, decoder, plan, 0)
    decode(problem, decoder, plan)
    outlook.makespan = max(plan.makespan, 0)
    outlook.cost = plan.cost
    outlook.critical_path = problem.busy_until
    for activity in range(progress.tables.activities):
        if progress.started[activity]:
            finish = problem.running_finish[activity]
        else:
            finish = finish_of(decoder, problem.task[activity])
        outlook.finish[activity] = finish
        outlook.float_days[activity] = outlook.makespan - finish  # at most

    # Decoded backwards, a task's "finish" is the days from its latest start to the end.
    reverse_by_finish(search, plan, problem.forward)
    decode_from(problem, problem.backward, decoder, plan, problem.backward.profile, 0, NEVER)
    if WIDE:
        _measure_floats_wide(search, progress, outlook)
    else:
        _measure_floats(search, progress, outlook)


@inlined
def _measure_floats(search: Search, progress: Progress, outlook: Outlook) -> None:
    """Set the floats and the critical path, from the backward decoding."""
    problem = search.problem
    decoder = search.decoder
    links = progress.tables.predecessors
    float_days = outlook.float_days
    for task in range(problem.tasks):
        activity = problem.activity[task]
        duration = problem.duration[search.current.choice[task]]
        release = problem.forward.profile.day[problem.forward.release[task]]
        outlook.critical_path = max(outlook.critical_path, release + duration + decoder.tail[task])
        latest_start = outlook.makespan - finish_of(decoder, task)
        float_days[activity] = max(0, latest_start + duration - outlook.finish[activity])
        for link in range(links.first[activity], links.first[activity + 1]):
            other = links.other[link]
            if progress.started[other]:  # it can slip only until its successor's latest start
                float_days[other] = max(0, min(float_days[other], latest_start - outlook.finish[other]))


@inlined
def _measure_floats_wide(search: Search, progress: Progress, outlook: Outlook) -> None:
    """Measure the floats with kinds of link and lags. With several calendars, a float is an estimate."""
    problem = search.problem
    decoder = search.decoder
    tables = progress.tables
    links = tables.predecessors
    float_days = outlook.float_days
    for task in range(problem.tasks):
        activity = problem.activity[task]
        duration = problem.backward.ticks[search.current.choice[task]]
        release = day_number(tables, problem.forward.release[task]) - problem.forward.first_day
        outlook.critical_path = max(outlook.critical_path, release + decoder.chain[2 * task + 1])
        latest_start = outlook.makespan - finish_of(decoder, task)
        float_days[activity] = max(0, latest_start + duration - outlook.finish[activity])
        for link in range(links.first[activity], links.first[activity + 1]):
            other = links.other[link]
            if progress.started[other] and links.kind[link] & FROM_FINISH:
                latest = latest_start + (duration if links.kind[link] & TO_FINISH else 0)
                lag = int(links.lag[link] * tables.extensions.clock.rate[links.calendar[link]])
                float_by_link = latest - lag - outlook.finish[other]
                float_days[other] = max(0, min(float_days[other], float_by_link))
    outlook.critical_path = min(outlook.critical_path, outlook.makespan)


@inlined
def _variance(progress: Progress, activity: int, extra: float) -> float:
    """The variance of the time that an activity will still take, given its expected `extra` days. With spreads."""
    extensions = progress.tables.extensions
    mode = progress.mode[activity]
    duration = progress.tables.duration[mode]
    if extensions.distribution[activity] == NO_DISTRIBUTION or not is_uncertain(progress, activity):
        return extra * (2 / 3 * duration + extra)
    rework = max(0.0, extra - extensions.overrun[mode])
    of_rework = rework * (2 / 3 * duration + rework)
    of_spread = extensions.variance[extensions.distribution[activity]] * duration * duration
    return of_rework + of_spread


@inlined
def _criticality(progress: Progress, outlook: Outlook, activity: int) -> float:
    """1 on the critical chain, and a half where the float is a quarter of the activity's own duration."""
    duration = progress.tables.duration[progress.mode[activity]]
    return (duration + 1) / (duration + 1 + 4 * outlook.float_days[activity])


@inlined
def _ratio(part: float, other: float) -> float:
    """Compare two amounts on a scale of 0 to 1, where 0.5 means equal."""
    return part / (part + other) if part > 0 else 0.0


@compiled
def _next_day_price(problem: Problem, task: int) -> float:
    """The lowest price per day at which the task can be sped up; infinite if it cannot."""
    chosen = problem.last_choice[task]
    price = math.inf
    for option in range(problem.first_option[task], chosen):
        days = problem.duration[chosen] - problem.duration[option]
        if days > 0:
            price = min(price, max(0.0, problem.cost[option] - problem.cost[chosen]) / days)
    return price


@inlined
def _price_feature(problem: Problem, price: float) -> float:
    """The price of a day from 0 to 1: a half at a quarter of the penalty, and 1 if no day can be bought."""
    return 1.0 if price == math.inf else _ratio(price, problem.penalty / 4)


@compiled
def _decode_extreme(search: Search, plan: Plan, fastest: bool) -> None:
    """Decode the current order with every task in its fastest option, or its cheapest, whatever the budgets."""
    problem = search.problem
    for task in range(problem.tasks):
        plan.order[task] = task
        plan.choice[task] = problem.first_option[task]
        for option in range(problem.first_option[task], problem.first_option[task + 1]):
            if not fastest and problem.cost[option] < problem.cost[plan.choice[task]]:
                plan.choice[task] = option
    add_up(problem, plan)
    decode(problem, search.decoder, plan)


@compiled
def write_summary(search: Search, progress: Progress, outlook: Outlook, summary: Float32Grid, row: int) -> None:
    """Write the SUMMARY_FEATURES into a row. Call `survey` first."""
    tables = progress.tables
    problem = search.problem
    fastest = search.trial
    cheapest = search.best
    _decode_extreme(search, fastest, _FASTEST)
    _decode_extreme(search, cheapest, _CHEAPEST)

    # Sums over the activities:
    unstarted = 0
    risky = 0.0
    work_left = all_work = 0.0
    rework = running_rework = critical_rework = 0.0
    variance = 0.0
    buffers = 0.0  # as the last multipliers made them
    cost_left = outlook.cost
    next_day_price = math.inf
    for activity in range(tables.activities):
        mode = progress.mode[activity]
        duration = tables.duration[mode]
        extra = extra_to_come(progress, activity)
        criticality = _criticality(progress, outlook, activity)
        progress.extra[activity] = extra
        all_work += duration
        risky += extra > 0
        rework += extra
        critical_rework += criticality * extra
        buffers += progress.multiplier[activity] * extra
        if WIDE:
            variance += criticality * _variance(progress, activity, extra)
        else:
            variance += criticality * extra * (2 / 3 * duration + extra)  # exact for a geometric number of reworks
        if not progress.started[activity]:
            unstarted += 1
            work_left += duration
            if outlook.float_days[activity] == 0:
                next_day_price = min(next_day_price, _next_day_price(problem, problem.task[activity]))
        elif progress.attempt_end[activity] > progress.today:
            days = ticks_between(tables, activity, progress.today, progress.attempt_end[activity])
            work_left += days
            running_rework += extra
            cost_left += pro_rata(tables, mode, days + extra)

    horizon = tables.horizon
    slack = problem.days_left - outlook.makespan
    deviation = math.sqrt(variance)
    days_to_buy = outlook.makespan - fastest.makespan
    price_to_buy = (fastest.cost - outlook.cost) / days_to_buy if days_to_buy > 0 else math.inf
    days_bought = cheapest.makespan - outlook.makespan
    price_paid = (outlook.cost - cheapest.cost) / max(days_bought, 1)
    values = (
        day_number(tables, progress.today) / (tables.due_date if tables.due_date > 0 else horizon),  # day
        unstarted / tables.activities,  # unstarted_share
        risky / tables.activities,  # risky_share
        work_left / max(all_work, 1.0),  # work_left
        rework / horizon,  # rework_left
        running_rework / horizon,  # rework_running
        outlook.makespan / horizon,  # time_left
        slack / horizon,  # slack
        (problem.days_left - max(cheapest.makespan, 0)) / horizon,  # slack_if_cheapest
        (problem.days_left - max(fastest.makespan, 0)) / horizon,  # slack_if_fastest
        critical_rework / horizon,  # critical_rework
        deviation / horizon,  # spread
        slack / (deviation + horizon / 100),  # slack_in_spreads
        max(days_to_buy, 0) / horizon,  # time_to_buy
        _price_feature(problem, price_to_buy),  # price_to_buy
        _price_feature(problem, next_day_price),  # price_of_next_day
        _price_feature(problem, price_paid),  # price_paid
        cost_left / tables.typical_cost,  # cost_left
        _ratio(tables.penalty * horizon / 10, tables.typical_cost),  # penalty_weight
        1 - max(outlook.critical_path, 1) / max(outlook.makespan, 1),  # congestion
        math.log10(tables.activities) / 2,  # size
        1.0 if progress.plans_made > 0 else 0.0,  # has_plan
        _ratio(buffers, 2 * rework),  # last_multiplier
    )
    for column in range(len(values)):
        summary[row, column] = min(max(values[column], -BOUND), BOUND)


@compiled
def write_activities(search: Search, progress: Progress, outlook: Outlook, features: Float32Grid, first: int) -> None:
    """Write the ACTIVITY_FEATURES, with a row for each activity from row `first` on. Call `survey` first."""
    tables = progress.tables
    problem = search.problem
    uses = tables.uses
    horizon = tables.horizon
    for activity in range(tables.activities):
        mode = progress.mode[activity]
        attempt = progress.attempt[activity]
        started = progress.started[activity]
        duration = tables.duration[mode]
        finish = outlook.finish[activity]
        will_be_judged = progress.awaits_judgement[activity] or not started

        elapsed = starts_in = days_to_buy = days_to_sell = 0
        price = math.inf
        if started:
            elapsed = ticks_between(tables, activity, progress.attempt_start[activity], progress.today)
        else:
            task = problem.task[activity]
            planned = problem.duration[problem.last_choice[task]]
            starts_in = finish - planned
            price = _next_day_price(problem, task)
            days_to_buy = planned - problem.duration[problem.first_option[task]]
            days_to_sell = problem.duration[problem.first_option[task + 1] - 1] - planned
        load = 0.0
        for use in range(uses.first[mode], uses.first[mode + 1]):
            load = max(load, uses.units[use] / max(tables.capacity[uses.resource[use]], 1))

        values = (
            0.0 if started else 1.0,  # unstarted
            1.0 if started else 0.0,  # running
            1.0 if is_uncertain(progress, activity) else 0.0,  # buffered
            tables.probability[activity, attempt] * will_be_judged,  # probability
            tables.reworks_to_come[activity, attempt] * will_be_judged,  # reworks_to_come
            elapsed / max(duration, 1),  # attempt_elapsed
            duration / horizon,  # duration
            starts_in / horizon,  # starts_in
            (outlook.makespan - finish) / horizon,  # ends_before_end
            outlook.float_days[activity] / horizon,  # float
            _criticality(progress, outlook, activity),  # critical
            days_to_buy / horizon,  # time_to_buy
            _price_feature(problem, price),  # price_of_next_day
            days_to_sell / horizon,  # time_to_sell
            (tables.cost[mode] + tables.fixed_cost[mode]) / tables.typical_cost,  # cost
            load,  # load
            _ratio(progress.multiplier[activity], 2.0),  # last_multiplier
        )
        finished = started and progress.attempt_end[activity] <= progress.today
        for column in range(len(values)):
            features[first + activity, column] = 0.0 if finished else min(max(values[column], -BOUND), BOUND)
