"""Forward-backward improvement, or double justification: push every task to the end, then pull each back.

The backward pass is serial schedule generation on the reversed network, with the tasks in the order of their finishes,
latest first. The forward pass does the same again from its result. That closes gaps in the use of the resources.
"""

from rework_env.kernel.compiler.compiling import WIDE, compiled, inlined
from rework_env.kernel.compiler.heap import pop, push
from rework_env.kernel.core.rng import uniform
from rework_env.kernel.core.tables import NEVER
from rework_env.kernel.decode.candidate import Plan, choose, overdraft_after
from rework_env.kernel.decode.problem import Direction
from rework_env.kernel.decode.profile import END, TODAY, book, copy_profile, earliest_fit
from rework_env.kernel.decode.serial import decode_from, finish_of, ready_point
from rework_env.kernel.planners.search import Search, sort_key

MODE_SHARE = 0.3  # of the tasks, which look for a better mode as they are placed


@compiled
def justify(search: Search, plan: Plan, mode_share: float) -> None:
    """Justify the plan that the decoder holds. A share of the tasks may take an option that finishes sooner."""
    problem = search.problem
    reverse_by_finish(search, plan, problem.forward)
    _one_pass(search, problem.backward, plan, mode_share)
    reverse_by_finish(search, plan, problem.backward)
    plan.makespan = max(_one_pass(search, problem.forward, plan, mode_share), problem.busy_until)


@compiled
def reverse_by_finish(search: Search, plan: Plan, direction: Direction) -> None:
    """Order the tasks of the last decoding latest finish first. Ties are reversed too, which keeps precedence."""
    if WIDE:
        _reverse_along_links(search, plan, direction)
        return
    # A counting sort on the breakpoints, which the profile has in the order of time.
    tasks = search.problem.tasks
    profile = search.decoder.profile
    finish_point = search.decoder.finish_point
    old_order = search.queue
    slots = search.marks  # by breakpoint: first how many tasks finish there, and then where their positions end
    for point in range(profile.points):
        slots[point] = 0
    for position in range(tasks):
        old_order[position] = plan.order[position]
        slots[finish_point[plan.order[position]]] += 1

    point = TODAY
    remaining = tasks
    while point != END:
        finishing_here = slots[point]
        slots[point] = remaining
        remaining -= finishing_here
        point = profile.next[point]

    for position in range(tasks):
        task = old_order[position]
        slots[finish_point[task]] -= 1
        plan.order[slots[finish_point[task]]] = task


@inlined
def _reverse_along_links(search: Search, plan: Plan, direction: Direction) -> None:
    """The wide variant of `reverse_by_finish`.

    With leads, a task may finish before one that it waits for. It is then sorted as if it did not.
    """
    tasks = search.problem.tasks
    old_order = search.queue
    keys = search.marks
    for position in range(tasks):
        task = plan.order[position]
        old_order[position] = task
        keys[task] = sort_key(direction.waits_for, keys, task, finish_of(search.decoder, task))
        push(search.heap, keys[task], position)
    for position in range(tasks - 1, -1, -1):
        plan.order[position] = old_order[pop(search.heap)]


@compiled
def _one_pass(search: Search, direction: Direction, plan: Plan, mode_share: float) -> int:
    """Decode the plan in one direction, and return its last finish. Only the plain variant changes modes on the way."""
    problem = search.problem
    decoder = search.decoder
    if WIDE or mode_share == 0:
        return decode_from(problem, direction, decoder, plan, direction.profile, 0, NEVER)

    profile = decoder.profile
    words = problem.demands.words
    makespan = 0
    copy_profile(direction.profile, profile, words)
    for position in range(problem.tasks):
        task = plan.order[position]
        option = plan.choice[task]
        ready = ready_point(direction, decoder, profile, task)
        start = earliest_fit(profile, problem.demands, ready, option, problem.duration[option], words)
        if uniform(search.random) < mode_share:
            start = _take_sooner_option(search, plan, task, ready, start)
            option = plan.choice[task]
        duration = problem.duration[option]
        decoder.finish_point[task] = book(profile, problem.demands, start, option, duration, words)
        makespan = max(makespan, profile.day[start] + duration)
    return makespan


@inlined
def _take_sooner_option(search: Search, plan: Plan, task: int, ready: int, start: int) -> int:
    """Switch to the option that finishes first and costs no more, and return the breakpoint of its start."""
    problem = search.problem
    profile = search.decoder.profile
    finish = profile.day[start] + problem.duration[plan.choice[task]]
    for option in range(problem.first_option[task], problem.first_option[task + 1]):
        chosen = plan.choice[task]
        duration = problem.duration[option]
        if profile.day[ready] + duration >= finish:  # it cannot win, and the rest are slower still
            break
        if option == chosen or problem.cost[option] > problem.cost[chosen]:
            continue
        if overdraft_after(problem, plan, chosen, option) == 0:
            fit = earliest_fit(profile, problem.demands, ready, option, duration, problem.demands.words)
            if profile.day[fit] + duration < finish:
                start = fit
                finish = profile.day[fit] + duration
                choose(problem, plan, task, option)
    return start
