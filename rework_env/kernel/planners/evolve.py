"""A steady-state genetic algorithm, for when there is time for far more than one annealing.

Children are bred one at a time. Each takes a stretch of its mother's order and the rest from its father, is mutated,
and is improved by justification, and by a short annealing if modes have prices. It then replaces a worse member.

- With one mode a task, the mother's stretch is that in which the resources are used best: *peak crossover*.
- To keep the population diverse, a child that is too like a member competes only with that member.
"""

from rework_env.kernel.compiler.compiling import WIDE, compiled, inlined
from rework_env.kernel.compiler.heap import pop, push
from rework_env.kernel.core.rng import below, uniform
from rework_env.kernel.core.tables import Tables
from rework_env.kernel.decode.candidate import add_up, choose, copy_plan, overdraft, overdraft_after
from rework_env.kernel.decode.serial import decode, measure_tails, start_of
from rework_env.kernel.planners.anneal import HOT, WARM, anneal, sweep_work, value_of
from rework_env.kernel.planners.justify import MODE_SHARE, justify
from rework_env.kernel.planners.moves import propose, shift_far
from rework_env.kernel.planners.search import MOST_MEMBERS, Search, out_of_time, sort_key
from rework_env.kernel.planners.shuffles import shuffle_options

_CHILD_SWEEPS = 8  # of annealing, where modes have prices
_MEMBERS = 0.9  # the size of the population, over the root of the number of children
_FOUNDERS_NOISE = 0.4  # of the longest path, on each task's priority
_APART = 0.028  # of the makespan: the mean distance of starts that two members must keep at first. It falls to nothing
_REACH = 80  # positions, of a child's mutation
_PATIENCE = 100  # generations without progress, before starting again
_KEY_SCALE = 2**30  # the heap takes whole numbers
# Where the mother has a task, against the stretch that the child keeps:
_BEFORE = -1
_WITHIN = 0


@inlined
def child_work(search: Search) -> float:
    """About how long a child takes, in the time of placing one task.

    Where modes have prices, each child is annealed, to trade cost against time. Otherwise justifying is enough.
    """
    annealing = _CHILD_SWEEPS * sweep_work(search.problem) if search.priced else 0.0
    return 5 * search.problem.tasks + 1 + annealing


@compiled
def evolve(search: Search, children: float) -> None:
    """Improve the incumbent by breeding so many children; when timed, that is only an estimate."""
    problem = search.problem
    population = search.population
    child = search.current
    size = min(MOST_MEMBERS, max(4, int(_MEMBERS * children**0.5)))
    has_modes = problem.first_option[problem.tasks] > problem.tasks
    mode_share = MODE_SHARE if has_modes else 0.0
    # Where modes have no price, choosing them matters more than the order, and plans with like starts can differ much.
    has_free_modes = has_modes and not search.priced
    least_distance = _APART / 4 if has_free_modes else _APART
    _weigh_options(search)

    population.size = 0
    born = 0
    born_since_progress = 0
    while (search.budget.timed or born < children) and not out_of_time(search):
        is_founder = population.size < size
        if born == 0:
            copy_plan(problem, search.incumbent, child)
        elif is_founder:
            shuffle_options(search, child)
            _order_by_noisy_tails(search)
        else:
            _cross(search, born % size, _tournament(search))  # the members take turns as the mother
            if has_free_modes:
                propose(search, child, below(search.random, problem.tasks))
            else:
                shift_far(search, child, below(search.random, problem.tasks), _REACH)
            if has_modes:
                propose(search, child, below(search.random, problem.tasks))

        if search.priced:
            anneal(search, _CHILD_SWEEPS, HOT if is_founder else WARM)
            copy_plan(problem, search.best, child)
        decode(problem, search.decoder, child)
        _keep_if_incumbent(search)  # around running work, justifying can make a plan worse
        justify(search, child, mode_share)
        _keep_if_incumbent(search)

        born += 1
        share_done = search.budget.elapsed if search.budget.timed else born / children
        if _admit(search, is_founder, least_distance * (1 - share_done)):
            born_since_progress = 0
        else:
            born_since_progress += 1
        if born_since_progress > _PATIENCE * size:
            population.size = 0
            born_since_progress = 0


@inlined
def _keep_if_incumbent(search: Search) -> None:
    if value_of(search, search.current) < value_of(search, search.incumbent):
        copy_plan(search.problem, search.current, search.incumbent)


@inlined
def _tournament(search: Search) -> int:
    """The better of two random members."""
    population = search.population
    first = below(search.random, population.size)
    second = below(search.random, population.size)
    return first if population.value[first] <= population.value[second] else second


@compiled
def _order_by_noisy_tails(search: Search) -> None:
    """Order a founder by the latest-finish rule with noise: of the ready tasks, that with most to follow goes first."""
    problem = search.problem
    child = search.current
    predecessors = problem.forward.waits_for
    successors = problem.backward.waits_for
    tail = search.decoder.tail
    waiting_for = search.marks
    keys = search.queue

    measure_tails(problem, search.decoder, child, 0)
    longest = 1
    for task in range(problem.tasks):
        longest = max(longest, tail[task])
    for task in range(problem.tasks):
        priority = tail[task] / longest + _FOUNDERS_NOISE * uniform(search.random)
        keys[task] = int(-priority * _KEY_SCALE)
        waiting_for[task] = predecessors.first[task + 1] - predecessors.first[task]
        if waiting_for[task] == 0:
            push(search.heap, keys[task], task)

    for position in range(problem.tasks):
        task = pop(search.heap)
        child.order[position] = task
        for link in range(successors.first[task], successors.first[task + 1]):
            successor = successors.other[link]
            waiting_for[successor] -= 1
            if waiting_for[successor] == 0:
                push(search.heap, keys[successor], successor)


@compiled
def _weigh_options(search: Search) -> None:
    """Work out each option's work on the resources, of which those that the incumbent loads most count most."""
    problem = search.problem
    tables = problem.tables
    uses = tables.uses
    load = search.population.load
    work = search.population.work

    for resource in range(tables.resources):
        load[resource] = 0.0
    most_load = 1e-9
    for task in range(problem.tasks):
        option = search.incumbent.choice[task]
        mode = problem.mode[option]
        for use in range(uses.first[mode], uses.first[mode + 1]):
            resource = uses.resource[use]
            load[resource] += problem.duration[option] * _share_of_capacity(tables, use)
            most_load = max(most_load, load[resource])

    for option in range(problem.first_option[problem.tasks]):
        mode = problem.mode[option]
        work[option] = 0.0
        for use in range(uses.first[mode], uses.first[mode + 1]):
            weight = (load[uses.resource[use]] / most_load) ** 2
            work[option] += weight * problem.duration[option] * _share_of_capacity(tables, use)


@inlined
def _share_of_capacity(tables: Tables, use: int) -> float:
    return tables.uses.units[use] / max(tables.capacity[tables.uses.resource[use]], 1)


@inlined
def _peak(search: Search, member: int, length: int) -> int:
    """The first position of the stretch, of so many tasks, that gets most work done in a day."""
    population = search.population
    tasks = search.problem.tasks
    order = population.order
    start = population.start
    best_first = 0
    best_rate = -1.0
    work = 0.0  # of the stretch, as it slides along
    for last in range(tasks):
        work += population.work[population.choice[member, order[member, last]]]
        first = last + 1 - length
        if first >= 0:
            first_task = order[member, first]
            until = population.makespan[member]
            if last + 1 < tasks:
                until = start[member, order[member, last + 1]]
            days = max(until - start[member, first_task], 0) + 1
            rate = work / days
            if rate > best_rate:
                best_first = first
                best_rate = rate
            work -= population.work[population.choice[member, first_task]]
    return best_first


@inlined
def _cross(search: Search, mother: int, father: int) -> None:
    """Breed a child that keeps a stretch of its mother: from a quarter to three quarters of her order.

    The tasks that she has before the stretch stay before it, and likewise after it, so precedence holds. They take the
    father's order and options.
    """
    problem = search.problem
    population = search.population
    child = search.current
    side = search.marks
    length = max(1, int(problem.tasks * (0.25 + 0.5 * uniform(search.random))))
    # With modes, a peak would favour those that waste resources.
    has_modes = problem.first_option[problem.tasks] > problem.tasks
    begin = below(search.random, problem.tasks - length + 1) if has_modes else _peak(search, mother, length)
    end = begin + length

    for position in range(problem.tasks):
        task = population.order[mother, position]
        child.order[position] = task
        child.choice[task] = population.choice[mother, task]
        side[task] = int(position >= end) - int(position < begin)

    next_before = 0
    next_after = end
    for position in range(problem.tasks):
        task = population.order[father, position]
        if side[task] != _WITHIN:
            goes_before = side[task] == _BEFORE
            child.choice[task] = population.choice[father, task]
            child.order[next_before if goes_before else next_after] = task
            next_before += goes_before
            next_after += not goes_before
    add_up(problem, child)

    # The mother keeps the budgets, so going back to her options must end within them.
    while overdraft(problem, child) > 0:
        task = below(search.random, problem.tasks)
        option = population.choice[mother, task]
        helps = overdraft_after(problem, child, child.choice[task], option) < overdraft(problem, child)
        if helps or below(search.random, 8) == 0:  # now and then one that does not, as no single change may help
            choose(problem, child, task, option)


@inlined
def _admit(search: Search, is_founder: bool, least_distance: float) -> bool:
    """Let the child in, if it is good enough. True if that made the population better.

    A founder is added. Any other child replaces the worst of the members that are too like it or, if none is, the worst
    of all.
    """
    problem = search.problem
    population = search.population
    child = search.current
    value = value_of(search, child)
    rivals = 0 if is_founder else population.size
    leaving = population.size if is_founder else below(search.random, population.size)  # random among equals
    for member in range(rivals):
        if population.value[member] > population.value[leaving]:
            leaving = member
    if not is_founder and value > population.value[leaving]:
        return False

    for task in range(problem.tasks):
        search.start[task] = start_of(problem, search.decoder, child, task)
    has_twin = False
    for member in range(rivals):
        if _distance(search, member) <= least_distance * problem.tasks * child.makespan:
            if population.value[member] < value:
                return False
            if not has_twin or population.value[member] > population.value[leaving]:
                leaving = member
                has_twin = True

    improves = is_founder or value < population.value[leaving]
    population.size += is_founder
    _store(search, leaving, value)
    return improves


@inlined
def _distance(search: Search, member: int) -> int:
    """The days between a member's starts and the child's, summed over the tasks."""
    member_start = search.population.start
    child_start = search.start
    days = 0
    for task in range(search.problem.tasks):
        days += abs(member_start[member, task] - child_start[task])
    return days


@compiled
def _store(search: Search, member: int, value: float) -> None:
    """Make the child a member, with its tasks in the order of their starts."""
    problem = search.problem
    population = search.population
    child = search.current
    keys = search.marks
    population.value[member] = value
    population.makespan[member] = child.makespan
    for position in range(problem.tasks):
        task = child.order[position]
        start = search.start[task]
        population.choice[member, task] = child.choice[task]
        population.start[member, task] = start
        keys[task] = sort_key(problem.forward.waits_for, keys, task, start) if WIDE else start
        push(search.heap, keys[task], position)
    for position in range(problem.tasks):
        population.order[member, position] = child.order[pop(search.heap)]
