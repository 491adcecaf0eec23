"""Forward-backward justification: push every task to the end, then pull each back as early as it will go."""

from rework_env.kernel.compiler.compiling import WIDE, compiled, inlined
from rework_env.kernel.compiler.heap import pop, push
from rework_env.kernel.core.rng import uniform
from rework_env.kernel.core.tables import NEVER
from rework_env.kernel.decode.candidate import Plan, choose, overdraft
from rework_env.kernel.decode.problem import Direction
from rework_env.kernel.decode.profile import END, TODAY, book, copy_profile, earliest_fit
from rework_env.kernel.decode.serial import decode_from, finish_of, ready_point
from rework_env.kernel.planners.search import Search

MODE_SHARE = 0.3


@compiled
def justify(search: Search, plan: Plan, mode_share: float) -> None:
    """Justify the plan that the decoder holds. A share of the tasks may take an option that finishes sooner."""
    problem = search.problem
    reverse_by_finish(search, plan, problem.forward)
    _one_pass(search, problem.backward, plan, mode_share)
    reverse_by_finish(search, plan, problem.backward)
    plan.makespan = max(_one_pass(search, problem.forward, plan, mode_share), problem.busy_until)


@compiled
def reverse_by_finish(search: Search, plan: Plan, way: Direction) -> None:
    """Order the tasks latest finish first: a counting sort on breakpoints, whose ties keep precedence."""
    if WIDE:
        _reverse_along_links(search, plan, way)
        return
    profile, finish_point, slots = search.decoder.profile, search.decoder.finish_point, search.marks
    tasks = search.problem.tasks
    for point in range(profile.points):
        slots[point] = 0
    for position in range(tasks):
        search.queue[position] = plan.order[position]
        slots[finish_point[plan.order[position]]] += 1
    point, remaining = TODAY, tasks
    while point != END:
        slots[point], remaining = remaining, remaining - slots[point]
        point = profile.next[point]
    for position in range(tasks):
        task = search.queue[position]
        slots[finish_point[task]] -= 1
        plan.order[slots[finish_point[task]]] = task


@inlined
def _reverse_along_links(search: Search, plan: Plan, way: Direction) -> None:
    """With leads, a task may finish before one that it waits for. It is then sorted as if it did not."""
    tasks, links, latest, heap = search.problem.tasks, way.waits_for, search.marks, search.heap
    for position in range(tasks):
        task = search.queue[position] = plan.order[position]
        latest[task] = finish_of(search.decoder, task)
        for link in range(links.first[task], links.first[task + 1]):
            latest[task] = max(latest[task], latest[links.other[link]])
        push(heap, latest[task], position)
    for position in range(tasks - 1, -1, -1):
        plan.order[position] = search.queue[pop(heap)]


@compiled
def _one_pass(search: Search, way: Direction, plan: Plan, mode_share: float) -> int:
    problem, decoder = search.problem, search.decoder
    if WIDE or mode_share == 0:
        return decode_from(problem, way, decoder, plan, way.profile, 0, NEVER)
    profile, words, makespan = decoder.profile, problem.demands.words, 0
    copy_profile(way.profile, profile, words)
    for position in range(problem.tasks):
        task = plan.order[position]
        ready, option = ready_point(way, decoder, profile, task), plan.choice[task]
        start = earliest_fit(profile, problem.demands, ready, option, problem.duration[option], words)
        if uniform(search.random) < mode_share:
            start = _take_sooner_option(search, plan, task, ready, start)
        duration = problem.duration[plan.choice[task]]
        decoder.finish_point[task] = book(profile, problem.demands, start, plan.choice[task], duration, words)
        makespan = max(makespan, profile.day[start] + duration)
    return makespan


@inlined
def _take_sooner_option(search: Search, plan: Plan, task: int, ready: int, start: int) -> int:
    """Switch to the option that finishes first and costs no more, and return its start."""
    problem, profile = search.problem, search.decoder.profile
    finish = profile.day[start] + problem.duration[plan.choice[task]]
    for option in range(problem.first_option[task], problem.first_option[task + 1]):
        chosen, duration = plan.choice[task], problem.duration[option]
        if profile.day[ready] + duration >= finish:
            break
        if (
            option != chosen
            and problem.cost[option] <= problem.cost[chosen]
            and overdraft(problem, plan, chosen, option) == 0
        ):
            fit = earliest_fit(profile, problem.demands, ready, option, duration, problem.demands.words)
            if profile.day[fit] + duration < finish:
                start, finish = fit, profile.day[fit] + duration
                choose(problem, plan, task, option)
    return start
