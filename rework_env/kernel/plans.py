"""A candidate plan, an option per task and an order of the tasks, and how it is decoded into start days."""

from __future__ import annotations

from rework_env.kernel.compiler.compiling import WIDE, compiled, inlined
from rework_env.kernel.compiler.structs import Ints, Struct, ints
from rework_env.kernel.problem import Direction, Problem
from rework_env.kernel.profile import Profile, book, copy_profile, earliest_fit, new_profile
from rework_env.kernel.progress import day_number
from rework_env.kernel.tables import NEVER, Sizes
from rework_env.kernel.wider import placing as wider


class Plan(Struct):
    order: Ints
    choice: Ints  # by task
    drawn: Ints  # by budget
    cost: float = 0.0  # of the chosen options
    makespan: int = 0


class Decoder(Struct):
    """The schedule being built."""

    profile: Profile
    finish_point: Ints  # by task
    tail: Ints  # by task: at least this many days must follow its finish
    # Only in the wide variant, by task:
    finish_day: Ints
    date: Ints  # two each: the instants of its start and its finish
    chain: Ints  # two each: the longest chains that follow its finish and its start


def new_plan(sizes: Sizes) -> Plan:
    return Plan(order=ints(sizes.activities), choice=ints(sizes.activities), drawn=ints(sizes.budgets))


def new_decoder(sizes: Sizes) -> Decoder:
    count = sizes.activities
    return Decoder(
        profile=new_profile(sizes),
        finish_point=ints(count),
        tail=ints(count),
        finish_day=ints(count),
        date=ints(2 * count),
        chain=ints(2 * count),
    )


@compiled
def copy_plan(problem: Problem, source: Plan, target: Plan) -> None:
    for task in range(problem.tasks):
        target.order[task] = source.order[task]
        target.choice[task] = source.choice[task]
    for budget in range(problem.budgets):
        target.drawn[budget] = source.drawn[budget]
    target.cost, target.makespan = source.cost, source.makespan


@compiled
def resume_last_plan(problem: Problem, plan: Plan) -> None:
    for task in range(problem.tasks):
        plan.order[task] = task
        plan.choice[task] = problem.last_choice[task]
    add_up(problem, plan)


@compiled
def add_up(problem: Problem, plan: Plan) -> None:
    """Work out the cost and the draws of the chosen options."""
    cost = 0.0
    for task in range(problem.tasks):
        cost += problem.cost[plan.choice[task]]
    plan.cost = cost
    for budget in range(problem.budgets):
        drawn = 0
        for task in range(problem.tasks):
            drawn += problem.draw[plan.choice[task], budget]
        plan.drawn[budget] = drawn


@inlined
def choose(problem: Problem, plan: Plan, task: int, option: int) -> None:
    old = plan.choice[task]
    plan.choice[task] = option
    plan.cost += problem.cost[option] - problem.cost[old]
    for budget in range(problem.budgets):
        plan.drawn[budget] += problem.draw[option, budget] - problem.draw[old, budget]


@inlined
def overdraft(problem: Problem, plan: Plan, old: int, new: int) -> int:
    """By how much the budgets would be overdrawn with one option in place of another. Pass 0, 0 for no change."""
    excess = 0
    for budget in range(problem.budgets):
        drawn = plan.drawn[budget] + problem.draw[new, budget] - problem.draw[old, budget]
        excess += max(0, drawn - problem.budget_left[budget])
    return excess


@inlined
def planned_cost(problem: Problem, plan: Plan) -> float:
    return plan.cost + problem.penalty * max(0, plan.makespan - problem.days_left)


@inlined
def ready_point(direction: Direction, decoder: Decoder, profile: Profile, task: int) -> int:
    """The breakpoint at which the last thing that the task waits for finishes."""
    links, point = direction.waits_for, direction.release[task]
    day = profile.day[point]
    for link in range(links.first[task], links.first[task + 1]):
        finish = decoder.finish_point[links.other[link]]
        if profile.day[finish] > day:
            point, day = finish, profile.day[finish]
    return point


@inlined
def place(problem: Problem, decoder: Decoder, profile: Profile, plan: Plan, position: int) -> int:
    """Give one task the earliest start that precedence and resources allow, and return its finish."""
    if WIDE:
        return wider.place_from(
            problem, problem.forward, decoder, plan, profile.bookings, position, position + 1, NEVER
        )
    task = plan.order[position]
    option = plan.choice[task]
    duration, words = problem.duration[option], problem.demands.words
    ready = ready_point(problem.forward, decoder, profile, task)
    start = earliest_fit(profile, problem.demands, ready, option, duration, words)
    decoder.finish_point[task] = book(profile, problem.demands, start, option, duration, words)
    return profile.day[start] + duration


@inlined
def _place_from(
    problem: Problem, way: Direction, decoder: Decoder, plan: Plan, first: int, limit: int, words: int
) -> int:
    profile, makespan = decoder.profile, 0
    for position in range(first, problem.tasks):
        task = plan.order[position]
        option = plan.choice[task]
        duration = problem.duration[option]
        start = earliest_fit(
            profile, problem.demands, ready_point(way, decoder, profile, task), option, duration, words
        )
        finish = profile.day[start] + duration
        if finish + decoder.tail[task] > limit:
            return NEVER
        decoder.finish_point[task] = book(profile, problem.demands, start, option, duration, words)
        makespan = max(makespan, finish)
    return makespan


@compiled
def decode_from(
    problem: Problem, way: Direction, decoder: Decoder, plan: Plan, placed: Profile, first: int, limit: int
) -> int:
    """Place the tasks from position `first` on, around those already `placed`, and return their last finish.

    Gives up, with NEVER, as soon as the plan cannot end by `limit`.
    """
    words = problem.demands.words
    copy_profile(placed, decoder.profile, words)
    if WIDE:
        return wider.place_from(problem, way, decoder, plan, decoder.profile.bookings, first, problem.tasks, limit)
    if words == 1:  # a constant, so that this copy of the loops is compiled without the further words
        return _place_from(problem, way, decoder, plan, first, limit, 1)
    return _place_from(problem, way, decoder, plan, first, limit, words)


@compiled
def decode(problem: Problem, decoder: Decoder, plan: Plan) -> None:
    """Place every task, and set the plan's makespan."""
    finish = decode_from(problem, problem.forward, decoder, plan, problem.forward.profile, 0, NEVER)
    plan.makespan = max(finish, problem.busy_until) if problem.tasks else problem.busy_until


@inlined
def finish_of(decoder: Decoder, task: int) -> int:
    return decoder.finish_day[task] if WIDE else decoder.profile.day[decoder.finish_point[task]]


@inlined
def start_of(problem: Problem, decoder: Decoder, plan: Plan, task: int) -> int:
    """Of a plan that was decoded forwards."""
    if WIDE:
        return day_number(problem.tables, decoder.date[2 * task]) - problem.forward.first_day
    return finish_of(decoder, task) - problem.duration[plan.choice[task]]


@compiled
def measure_tails(problem: Problem, decoder: Decoder, plan: Plan, first: int) -> None:
    """The longest chain of successors after each task from position `first` on, in the chosen options."""
    if WIDE:
        wider.measure_tails(problem, decoder, plan, first)
        return
    links = problem.backward.waits_for
    for position in range(problem.tasks - 1, first - 1, -1):
        task, tail = plan.order[position], 0
        for link in range(links.first[task], links.first[task + 1]):
            successor = links.other[link]
            tail = max(tail, problem.duration[plan.choice[successor]] + decoder.tail[successor])
        decoder.tail[task] = tail
