"""A steady-state population of justified plans, for when there is time for far more than one annealing.

A child keeps the stretch of its mother in which the resources are best used (peak crossover), and plans that are too
alike may not live together.
"""

from rework_env.kernel.compiler.compiling import WIDE, compiled, inlined
from rework_env.kernel.compiler.heap import pop, push
from rework_env.kernel.core.rng import below, uniform
from rework_env.kernel.core.tables import Tables
from rework_env.kernel.decode.candidate import add_up, choose, copy_plan, overdraft
from rework_env.kernel.decode.serial import decode, measure_tails, start_of
from rework_env.kernel.planners.anneal import HOT, WARM, anneal, sweep_work, value_of
from rework_env.kernel.planners.justify import MODE_SHARE, justify
from rework_env.kernel.planners.moves import propose, shift_far
from rework_env.kernel.planners.search import MOST_MEMBERS, Search, out_of_time
from rework_env.kernel.planners.shuffles import shuffle_options

_CHILD_SWEEPS = 8
_MEMBERS = 0.9  # times the root of the children
_FOUNDERS_NOISE = 0.4  # of the longest path, on each task's priority
_APART = 0.028  # of the makespan: the mean distance of starts that two members must keep at first. It falls to nothing
_REACH = 80  # positions, of a child's mutation
_PATIENCE = 100  # generations without progress, before starting again


@inlined
def child_work(search: Search) -> float:
    """Where modes have prices, each child is annealed, to trade cost against time. Otherwise justifying is enough."""
    return 5 * search.problem.tasks + 1 + (_CHILD_SWEEPS * sweep_work(search.problem) if search.priced else 0.0)


@compiled
def evolve(search: Search, children: float) -> None:
    """Improve the champion by breeding so many children; when timed, that is only an estimate."""
    problem, population, child = search.problem, search.population, search.current
    size = min(MOST_MEMBERS, max(4, int(_MEMBERS * children**0.5)))
    mode_share = MODE_SHARE if problem.first_option[problem.tasks] > problem.tasks else 0.0
    # Where modes have no price, choosing them matters more than the order, and plans with like starts can differ much.
    has_free_modes = mode_share > 0 and not search.priced
    apart = _APART / 4 if has_free_modes else _APART
    population.size, born, stale = 0, 0, 0
    _weigh_options(search)
    while (search.allowance.timed or born < children) and not out_of_time(search):
        founding = population.size < size
        if born == 0:
            copy_plan(problem, search.champion, child)
        elif founding:
            shuffle_options(search, child)
            _order_by_noisy_tails(search)
        else:
            _cross(search, born % size, _tournament(search))
            if has_free_modes:
                propose(search, child, below(search.random, problem.tasks))
            else:
                shift_far(search, child, below(search.random, problem.tasks), _REACH)
            if mode_share:
                propose(search, child, below(search.random, problem.tasks))
        if search.priced:
            anneal(search, _CHILD_SWEEPS, HOT if founding else WARM)
            copy_plan(problem, search.best, child)
        decode(problem, search.decoder, child)
        _keep_if_champion(search)
        justify(search, child, mode_share)
        _keep_if_champion(search)
        born += 1
        share_left = 1 - (search.allowance.elapsed if search.allowance.timed else born / children)
        stale = 0 if _admit(search, founding, apart * share_left) else stale + 1
        if stale > _PATIENCE * size:
            population.size, stale = 0, 0


@inlined
def _keep_if_champion(search: Search) -> None:
    if value_of(search, search.current) < value_of(search, search.champion):
        copy_plan(search.problem, search.current, search.champion)


@inlined
def _tournament(search: Search) -> int:
    population = search.population
    first, second = below(search.random, population.size), below(search.random, population.size)
    return first if population.value[first] <= population.value[second] else second


@compiled
def _order_by_noisy_tails(search: Search) -> None:
    """Of the tasks that are ready, that with the most to follow it tends to go first."""
    problem, child, waiting_for, tail = search.problem, search.current, search.marks, search.decoder.tail
    before, after, longest = problem.forward.waits_for, problem.backward.waits_for, 1
    measure_tails(problem, search.decoder, child, 0)
    for task in range(problem.tasks):
        longest = max(longest, tail[task])
    for task in range(problem.tasks):
        search.queue[task] = int(-(tail[task] / longest + _FOUNDERS_NOISE * uniform(search.random)) * 2**30)
        waiting_for[task] = before.first[task + 1] - before.first[task]
        if waiting_for[task] == 0:
            push(search.heap, search.queue[task], task)
    for position in range(problem.tasks):
        task = child.order[position] = pop(search.heap)
        for link in range(after.first[task], after.first[task + 1]):
            waiting_for[after.other[link]] -= 1
            if waiting_for[after.other[link]] == 0:
                push(search.heap, search.queue[after.other[link]], after.other[link])


@compiled
def _weigh_options(search: Search) -> None:
    """Each option's work on the resources, of which those that the champion needs most count most."""
    problem, population, tables, most = search.problem, search.population, search.problem.tables, 1e-9
    uses = tables.uses
    for resource in range(tables.resources):
        population.load[resource] = 0.0
    for task in range(problem.tasks):
        option = search.champion.choice[task]
        for use in range(uses.first[problem.mode[option]], uses.first[problem.mode[option] + 1]):
            population.load[uses.resource[use]] += problem.duration[option] * _share(tables, use)
            most = max(most, population.load[uses.resource[use]])
    for option in range(problem.first_option[problem.tasks]):
        population.work[option] = 0.0
        for use in range(uses.first[problem.mode[option]], uses.first[problem.mode[option] + 1]):
            weight = (population.load[uses.resource[use]] / most) ** 2
            population.work[option] += weight * problem.duration[option] * _share(tables, use)


@inlined
def _share(tables: Tables, use: int) -> float:
    return tables.uses.units[use] / max(tables.capacity[tables.uses.resource[use]], 1)


@inlined
def _peak(search: Search, member: int, length: int) -> int:
    """The first position of the stretch, of so many tasks, that gets most work done in a day."""
    population, tasks = search.population, search.problem.tasks
    order, start, work, best, best_rate = population.order, population.start, 0.0, 0, -1.0
    for position in range(tasks):
        work += population.work[population.choice[member, order[member, position]]]
        begin = position + 1 - length
        if begin >= 0:
            until = start[member, order[member, position + 1]] if position + 1 < tasks else population.makespan[member]
            rate = work / (max(until - start[member, order[member, begin]], 0) + 1)
            best, best_rate = (begin, rate) if rate > best_rate else (best, best_rate)
            work -= population.work[population.choice[member, order[member, begin]]]
    return best


@inlined
def _cross(search: Search, mother: int, father: int) -> None:
    """The mother's peak. The tasks that she has before it, and after it, take the father's order and options."""
    problem, population, child, part = search.problem, search.population, search.current, search.marks
    length = max(1, int(problem.tasks * (0.25 + 0.5 * uniform(search.random))))
    # With modes, a peak would favour those that waste resources.
    is_blind = search.priced or problem.first_option[problem.tasks] > problem.tasks
    begin = below(search.random, problem.tasks - length + 1) if is_blind else _peak(search, mother, length)
    for position in range(problem.tasks):
        task = child.order[position] = population.order[mother, position]
        child.choice[task], part[task] = (
            population.choice[mother, task],
            (position >= begin + length) - (position < begin),
        )
    before, after = 0, begin + length
    for position in range(problem.tasks):
        task = population.order[father, position]
        if part[task] != 0:
            child.order[before if part[task] < 0 else after], child.choice[task] = task, population.choice[father, task]
            before, after = before + (part[task] < 0), after + (part[task] > 0)
    add_up(problem, child)
    # The mother keeps the budgets, so going back to her options must end within them.
    while overdraft(problem, child, 0, 0) > 0:
        task = below(search.random, problem.tasks)
        option = population.choice[mother, task]
        if (
            overdraft(problem, child, child.choice[task], option) < overdraft(problem, child, 0, 0)
            or below(search.random, 8) == 0
        ):
            choose(problem, child, task, option)


@inlined
def _admit(search: Search, founding: bool, apart: float) -> bool:
    """The child replaces a member that is too like it, or else the worst. True if that raised the standard."""
    problem, population, child = search.problem, search.population, search.current
    value, leaving = value_of(search, child), population.size if founding else below(search.random, population.size)
    for member in range(0 if founding else population.size):
        leaving = member if population.value[member] > population.value[leaving] else leaving
    if not founding and value > population.value[leaving]:
        return False
    for task in range(problem.tasks):
        search.start[task] = start_of(problem, search.decoder, child, task)
    is_near = False
    for member in range(0 if founding else population.size):
        if _distance(search, member) <= apart * problem.tasks * child.makespan:
            if population.value[member] < value:
                return False
            if not is_near or population.value[member] > population.value[leaving]:
                leaving, is_near = member, True
    improves = founding or value < population.value[leaving]
    population.size += founding
    _store(search, leaving, value)
    return improves


@inlined
def _distance(search: Search, member: int) -> int:
    days, starts, own = 0, search.population.start, search.start
    for task in range(search.problem.tasks):
        days += abs(starts[member, task] - own[task])
    return days


@compiled
def _store(search: Search, member: int, value: float) -> None:
    """In the order of the starts."""
    problem, population, child, key = search.problem, search.population, search.current, search.marks
    links = problem.forward.waits_for
    population.value[member], population.makespan[member] = value, child.makespan
    for position in range(problem.tasks):
        task = child.order[position]
        population.choice[member, task] = child.choice[task]
        key[task] = population.start[member, task] = search.start[task]
        for link in range(links.first[task], links.first[task + 1] if WIDE else 0):  # a lead must not break the order
            key[task] = max(key[task], key[links.other[link]])
        push(search.heap, key[task], position)
    for position in range(problem.tasks):
        population.order[member, position] = child.order[pop(search.heap)]
