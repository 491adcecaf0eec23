"""Observations. They are computed from `Progress` alone, so they cannot depend on the future.

The plan is always measured with buffers of exactly the expected rework, whatever multiplier made it.
"""

import math

from rework_env.kernel.compiler.compiling import WIDE, compiled, inlined
from rework_env.kernel.compiler.structs import Float32Grid, Floats, Ints, Struct, floats, ints
from rework_env.kernel.core.progress import Progress, day_number, extra_to_come, is_uncertain, pro_rata, ticks_between
from rework_env.kernel.core.tables import FROM_FINISH, NEVER, NO_LAW, TO_FINISH, Sizes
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


class Outlook(Struct):
    """The current plan under buffers of the expected rework, in days from today."""

    ones: Floats
    finish: Ints  # by activity
    float_days: Ints  # by activity: how long it can slip, at its place in the order, without delaying the end
    makespan: int = 0
    critical_path: int = 0
    cost: float = 0.0


def new_outlook(sizes: Sizes) -> Outlook:
    count = sizes.activities
    return Outlook(ones=floats(count) + 1, finish=ints(count), float_days=ints(count))


@compiled
def survey(search: Search, progress: Progress, outlook: Outlook) -> None:
    """Decode the current plan forwards for its finishes, and backwards for each activity's float."""
    problem, decoder, plan = search.problem, search.decoder, search.current
    set_up(problem, progress, outlook.ones)
    resume_last_plan(problem, plan)
    measure_tails(problem, decoder, plan, 0)
    decode(problem, decoder, plan)
    outlook.makespan = max(plan.makespan, 0)
    outlook.cost = plan.cost
    outlook.critical_path = problem.busy_until
    for activity in range(progress.tables.activities):
        started = progress.started[activity]
        outlook.finish[activity] = (
            problem.running_finish[activity] if started else finish_of(decoder, problem.task[activity])
        )
        outlook.float_days[activity] = outlook.makespan - outlook.finish[activity]
    reverse_by_finish(search, plan, problem.forward)
    decode_from(problem, problem.backward, decoder, plan, problem.backward.profile, 0, NEVER)
    if WIDE:
        _measure_float_along_links(search, progress, outlook)
        return
    links = progress.tables.predecessors
    for task in range(problem.tasks):
        activity, duration = problem.activity[task], problem.duration[plan.choice[task]]
        release = problem.forward.profile.day[problem.forward.release[task]]
        outlook.critical_path = max(outlook.critical_path, release + duration + decoder.tail[task])
        latest_start = outlook.makespan - finish_of(decoder, task)
        outlook.float_days[activity] = max(0, latest_start + duration - outlook.finish[activity])
        for link in range(links.first[activity], links.first[activity + 1]):
            other = links.other[link]
            if progress.started[other]:
                outlook.float_days[other] = max(0, min(outlook.float_days[other], latest_start - outlook.finish[other]))


@inlined
def _measure_float_along_links(search: Search, progress: Progress, outlook: Outlook) -> None:
    """As the end of `survey`, with kinds of link. With several calendars, a float is an estimate."""
    problem, decoder, tables = search.problem, search.decoder, progress.tables
    links, float_days = tables.predecessors, outlook.float_days
    for task in range(problem.tasks):
        activity, duration = problem.activity[task], problem.backward.ticks[search.current.choice[task]]
        release = day_number(tables, problem.forward.release[task]) - problem.forward.first_day
        outlook.critical_path = max(outlook.critical_path, release + decoder.chain[2 * task + 1])
        latest_start = outlook.makespan - finish_of(decoder, task)
        float_days[activity] = max(0, latest_start + duration - outlook.finish[activity])
        for link in range(links.first[activity], links.first[activity + 1]):
            other = links.other[link]
            if progress.started[other] and links.kind[link] & FROM_FINISH:
                latest = latest_start + (duration if links.kind[link] & TO_FINISH else 0)
                lag = int(links.lag[link] * tables.wider.clock.pace[links.calendar[link]])
                float_days[other] = max(0, min(float_days[other], latest - lag - outlook.finish[other]))
    outlook.critical_path = min(outlook.critical_path, outlook.makespan)


@inlined
def _variance(progress: Progress, activity: int, extra: float) -> float:
    """Of the time that an activity will still take."""
    wider, mode = progress.tables.wider, progress.mode[activity]
    if wider.law[activity] == NO_LAW or not is_uncertain(progress, activity):
        return extra * (2 / 3 * progress.tables.duration[mode] + extra)
    duration, rework = progress.tables.duration[mode], max(0.0, extra - wider.overrun[mode])
    return rework * (2 / 3 * duration + rework) + wider.variance[wider.law[activity]] * duration * duration


@inlined
def _criticality(progress: Progress, outlook: Outlook, activity: int) -> float:
    """1 on the critical chain, fading as the float grows beyond a fraction of the activity's own duration."""
    duration = progress.tables.duration[progress.mode[activity]]
    return (duration + 1) / (duration + 1 + 4 * outlook.float_days[activity])


@inlined
def _ratio(part: float, other: float) -> float:
    """Compares two amounts on a scale of 0 to 1, where 0.5 means equal."""
    return part / (part + other) if part > 0 else 0.0


@compiled
def _next_day_price(problem: Problem, task: int) -> float:
    """The lowest price per day at which the task can be sped up; infinite if it cannot."""
    chosen, price = problem.last_choice[task], math.inf
    for option in range(problem.first_option[task], chosen):
        days = problem.duration[chosen] - problem.duration[option]
        if days > 0:
            price = min(price, max(0.0, problem.cost[option] - problem.cost[chosen]) / days)
    return price


@inlined
def _price_feature(problem: Problem, price: float) -> float:
    return 1.0 if price == math.inf else _ratio(price, problem.penalty / 4)


@compiled
def _decode_extreme(search: Search, plan: Plan, fastest: bool) -> None:
    """The current order with every task in its fastest option, or its cheapest, whatever the budgets."""
    problem = search.problem
    for task in range(problem.tasks):
        plan.order[task], plan.choice[task] = task, problem.first_option[task]
        for option in range(problem.first_option[task], problem.first_option[task + 1]):
            if not fastest and problem.cost[option] < problem.cost[plan.choice[task]]:
                plan.choice[task] = option
    add_up(problem, plan)
    decode(problem, search.decoder, plan)


@compiled
def write_summary(search: Search, progress: Progress, outlook: Outlook, summary: Float32Grid, row: int) -> None:
    """Call `survey` first. The values are in the order of SUMMARY_FEATURES."""
    tables, problem, fastest, cheapest = progress.tables, search.problem, search.trial, search.best
    _decode_extreme(search, fastest, True)
    _decode_extreme(search, cheapest, False)
    risky = work = all_work = rework = running_rework = critical_rework = variance = multipliers = 0.0
    cost_left, next_day_price, unstarted = outlook.cost, math.inf, 0
    for activity in range(tables.activities):
        mode, extra = progress.mode[activity], extra_to_come(progress, activity)
        duration, critical = tables.duration[mode], _criticality(progress, outlook, activity)
        progress.extra[activity] = extra
        all_work += duration
        risky += extra > 0
        rework += extra
        critical_rework += critical * extra
        if WIDE:
            variance += critical * _variance(progress, activity, extra)
        else:
            variance += critical * extra * (2 / 3 * duration + extra)  # exact for a geometric number of reworks
        multipliers += progress.multiplier[activity] * extra
        if not progress.started[activity]:
            work, unstarted = work + duration, unstarted + 1
            if outlook.float_days[activity] == 0:
                next_day_price = min(next_day_price, _next_day_price(problem, problem.task[activity]))
        elif progress.attempt_end[activity] > progress.today:
            days = ticks_between(tables, activity, progress.today, progress.attempt_end[activity])
            work += days
            running_rework += extra
            cost_left += pro_rata(tables, mode, days + extra)

    horizon = tables.horizon
    slack = problem.days_left - outlook.makespan
    spread = math.sqrt(variance)
    days_to_buy, days_bought = outlook.makespan - fastest.makespan, cheapest.makespan - outlook.makespan
    values = (
        day_number(tables, progress.today) / (tables.due_date if tables.due_date > 0 else horizon),
        unstarted / tables.activities,
        risky / tables.activities,
        work / max(all_work, 1.0),
        rework / horizon,
        running_rework / horizon,
        outlook.makespan / horizon,
        slack / horizon,
        (problem.days_left - max(cheapest.makespan, 0)) / horizon,
        (problem.days_left - max(fastest.makespan, 0)) / horizon,
        critical_rework / horizon,
        spread / horizon,
        slack / (spread + horizon / 100),
        max(days_to_buy, 0) / horizon,
        _price_feature(problem, (fastest.cost - outlook.cost) / days_to_buy if days_to_buy > 0 else math.inf),
        _price_feature(problem, next_day_price),
        _price_feature(problem, (outlook.cost - cheapest.cost) / max(days_bought, 1)),
        cost_left / tables.typical_cost,
        _ratio(tables.penalty * horizon / 10, tables.typical_cost),
        1 - max(outlook.critical_path, 1) / max(outlook.makespan, 1),
        math.log10(tables.activities) / 2,
        1.0 if progress.plans_made > 0 else 0.0,
        _ratio(multipliers, 2 * rework),
    )
    for column in range(len(values)):
        summary[row, column] = min(max(values[column], -BOUND), BOUND)


@compiled
def write_activities(search: Search, progress: Progress, outlook: Outlook, features: Float32Grid, first: int) -> None:
    """Call `survey` first. A row per activity from row `first`, in the order of ACTIVITY_FEATURES."""
    tables, problem, horizon = progress.tables, search.problem, progress.tables.horizon
    for activity in range(tables.activities):
        mode = progress.mode[activity]
        attempt = progress.attempt[activity]
        started = progress.started[activity]
        duration, finish = tables.duration[mode], outlook.finish[activity]
        buffered = is_uncertain(progress, activity)
        judged = progress.awaits_judgement[activity] or not started
        starts_in = to_buy = to_sell = elapsed = 0
        price, load = math.inf, 0.0
        if started:
            elapsed = ticks_between(tables, activity, progress.attempt_start[activity], progress.today)
        else:
            task = problem.task[activity]
            planned = problem.duration[problem.last_choice[task]]
            starts_in, price = finish - planned, _next_day_price(problem, task)
            to_buy = planned - problem.duration[problem.first_option[task]]
            to_sell = problem.duration[problem.first_option[task + 1] - 1] - planned
        for use in range(tables.uses.first[mode], tables.uses.first[mode + 1]):
            load = max(load, tables.uses.units[use] / max(tables.capacity[tables.uses.resource[use]], 1))
        values = (
            0.0 if started else 1.0,
            1.0 if started else 0.0,
            1.0 if buffered else 0.0,
            tables.probability[activity, attempt] * judged,
            tables.reworks_to_come[activity, attempt] * judged,
            elapsed / max(duration, 1),
            duration / horizon,
            starts_in / horizon,
            (outlook.makespan - finish) / horizon,
            outlook.float_days[activity] / horizon,
            _criticality(progress, outlook, activity),
            to_buy / horizon,
            _price_feature(problem, price),
            to_sell / horizon,
            tables.cost[mode] / tables.typical_cost,
            load,
            _ratio(progress.multiplier[activity], 2.0),
        )
        finished = started and progress.attempt_end[activity] <= progress.today
        for column in range(len(values)):
            features[first + activity, column] = 0.0 if finished else min(max(values[column], -BOUND), BOUND)
