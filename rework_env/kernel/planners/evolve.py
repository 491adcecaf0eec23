"""A steady-state population of justified plans, for when there is time for far more than one annealing."""

from rework_env.kernel.compiler.compiling import compiled, inlined
from rework_env.kernel.core.rng import below
from rework_env.kernel.decode.candidate import add_up, choose, copy_plan, overdraft
from rework_env.kernel.decode.serial import decode, finish_of
from rework_env.kernel.planners.anneal import HOT, WARM, anneal, sweep_work, value_of
from rework_env.kernel.planners.justify import MODE_SHARE, justify
from rework_env.kernel.planners.moves import propose
from rework_env.kernel.planners.search import MOST_MEMBERS, Search, out_of_time
from rework_env.kernel.planners.shuffles import shuffle_options, shuffle_order

_CHILD_SWEEPS = 8
_MUTATIONS = 2
_PATIENCE = 10  # generations without progress, before starting again


@inlined
def child_work(search: Search) -> float:
    """Where modes have prices, each child is annealed, to trade cost against time. Otherwise justifying is enough."""
    return 5 * search.problem.tasks + 1 + (_CHILD_SWEEPS * sweep_work(search.problem) if search.priced else 0.0)


@compiled
def evolve(search: Search, children: float) -> None:
    """Improve the champion by breeding so many children; when timed, that is only an estimate."""
    problem, population, child = search.problem, search.population, search.current
    size = min(MOST_MEMBERS, max(4, int(children**0.5)))
    mode_share = MODE_SHARE if problem.first_option[problem.tasks] > problem.tasks else 0.0
    population.size, born, stale = 0, 0, 0
    while (search.allowance.timed or born < children) and not out_of_time(search):
        founding = population.size < size
        if born == 0:
            copy_plan(problem, search.champion, child)
        elif founding:
            shuffle_options(search, child)
            shuffle_order(search, child)
        else:
            _cross(search, _tournament(search), _tournament(search))
            for _ in range(_MUTATIONS):
                propose(search, child, below(search.random, problem.tasks))
        if search.priced:
            anneal(search, _CHILD_SWEEPS, HOT if founding else WARM)
            copy_plan(problem, search.best, child)
        decode(problem, search.decoder, child)
        _keep_if_champion(search)
        justify(search, child, mode_share)
        _keep_if_champion(search)
        born, stale = born + 1, 0 if _admit(search, founding) else stale + 1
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


@inlined
def _cross(search: Search, mother: int, father: int) -> None:
    """The mother's plan, with a stretch of positions filled in the father's order and options."""
    problem = search.problem
    population = search.population
    child = search.current
    taken = search.marks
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
        worst = below(search.random, population.size)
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
