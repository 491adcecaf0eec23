"""A steady-state population of justified plans, for when there is time for far more than one annealing."""

from __future__ import annotations

from rework_env.kernel.compiling import compiled, inlined
from rework_env.kernel.planners.anneal import anneal, value_of
from rework_env.kernel.planners.justify import justify
from rework_env.kernel.planners.moves import propose
from rework_env.kernel.planners.shuffles import shuffle_options, shuffle_order
from rework_env.kernel.plans import add_up, choose, copy_plan, decode, finish_of, overdraft
from rework_env.kernel.rng import below
from rework_env.kernel.search import MOST_MEMBERS, Search, out_of_time


@compiled
def evolve(search: Search, work: float, sweeps: int) -> None:
    """Improve the champion until so much work is done, or the time is up. Each child is annealed for `sweeps`."""
    problem, population, child, decoder = search.problem, search.population, search.current, search.decoder
    end = decoder.work + work
    children = work / (problem.tasks * (3 + sweeps * problem.tasks * 0.7))
    size = min(MOST_MEMBERS, max(4, int(search.tune[11] * children**0.5)))
    population.size = stale = 0
    while (search.allowance.timed or decoder.work < end) and not out_of_time(search):
        founding = population.size < size
        if founding:
            shuffle_options(search, child)
            shuffle_order(search, child)
        else:
            _cross(search, _tournament(search), _tournament(search))
            for _ in range(int(search.tune[12])):
                propose(search, child, below(search.random, problem.tasks))
        if sweeps > 0:
            anneal(search, sweeps * (int(search.tune[16]) if founding else 1), search.tune[14], search.tune[15])
            copy_plan(problem, search.best, child)
        decode(problem, decoder, child)
        _keep_if_champion(search)
        justify(search, child, search.tune[17] if problem.first_option[problem.tasks] > problem.tasks else 0.0)
        _keep_if_champion(search)
        stale = 0 if _admit(search, founding) else stale + 1
        if stale > search.tune[13] * size:
            population.size = stale = 0


@inlined
def _keep_if_champion(search: Search) -> None:
    if value_of(search, search.current) < value_of(search, search.champion):
        copy_plan(search.problem, search.current, search.champion)


@inlined
def _tournament(search: Search) -> int:
    population = search.population
    first, second = below(search.random, population.size), below(search.random, population.size)
    return first if population.value[first] <= population.value[second] else second


@inlined
def _cross(search: Search, mother: int, father: int) -> None:
    """The mother's plan, with a stretch of positions filled in the father's order and options."""
    problem, population, child, taken = search.problem, search.population, search.current, search.marks
    one, other = below(search.random, problem.tasks + 1), below(search.random, problem.tasks + 1)
    begin, end = min(one, other), max(one, other)
    for task in range(problem.tasks):
        taken[task] = False
    from_mother = from_father = 0
    for position in range(problem.tasks):
        if begin <= position < end:
            while taken[population.order[father, from_father]]:
                from_father += 1
            task = population.order[father, from_father]
            child.choice[task] = population.choice[father, task]
        else:
            while taken[population.order[mother, from_mother]]:
                from_mother += 1
            task = population.order[mother, from_mother]
            child.choice[task] = population.choice[mother, task]
        child.order[position], taken[task] = task, True
    add_up(problem, child)
    # The mother keeps the budgets, so going back to her options must end within them.
    while overdraft(problem, child, 0, 0) > 0:
        task = child.order[begin + below(search.random, end - begin)]
        option = population.choice[mother, task]
        if (
            overdraft(problem, child, child.choice[task], option) < overdraft(problem, child, 0, 0)
            or below(search.random, 8) == 0
        ):
            choose(problem, child, task, option)


@inlined
def _admit(search: Search, founding: bool) -> bool:
    """Let the child replace the worst member, unless it is a twin. Return whether that raised the standard."""
    problem, population, child = search.problem, search.population, search.current
    value, fingerprint = value_of(search, child), 0
    for task in range(problem.tasks):
        fingerprint = (fingerprint * 1_000_003 + finish_of(search.decoder, task)) & (2**40 - 1)
    worst, improves = population.size, True
    if founding:
        population.size += 1
    else:
        worst = oldest = below(search.random, population.size)
        for member in range(population.size):
            if population.fingerprint[member] == fingerprint and population.value[member] <= value:
                return False
            if population.value[member] > population.value[worst]:
                worst = member
        if value > population.value[worst]:
            return False
        improves = value < population.value[worst]
    population.value[worst], population.fingerprint[worst] = value, fingerprint
    for task in range(problem.tasks):
        population.order[worst, task], population.choice[worst, task] = child.order[task], child.choice[task]
    return improves
