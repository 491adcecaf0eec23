"""The neighbourhood of a plan. Each move leaves the plan as it is before a given position, and can be undone."""

from rework_env.kernel.compiler.compiling import compiled, inlined
from rework_env.kernel.core.rng import below, uniform
from rework_env.kernel.decode.candidate import Plan, choose, overdraft
from rework_env.kernel.decode.problem import Problem
from rework_env.kernel.planners.search import MOST_CHANGES, Move, Search
from rework_env.kernel.planners.shuffles import another_option, option_count

# How often each kind of move is drawn:
_ONLY_SHIFT = 0.35
_NEXT_OPTION = 0.8
_WITH_NEIGHBOUR = 0.25
_WITH_TRADE = 0.2
_WITH_SHIFT = 0.2

_REACH = 24  # positions; a longer shift is rarely allowed, and costs more to check
_REPAIR_CANDIDATES = 6


@compiled
def propose(search: Search, plan: Plan, position: int) -> bool:
    """Make a random move at this position. False if the one drawn is not possible, and nothing has changed."""
    problem, move = search.problem, search.move
    move.changes, move.old_cost, move.days_saved_later = 0, plan.cost, 0
    move.source = move.target = position
    task = plan.order[position]
    if option_count(problem, task) == 1 or uniform(search.random) < _ONLY_SHIFT:
        return _shift(search, plan, position)
    old = plan.choice[task]
    _change(search, plan, task, _nearby_option(search, task, old))
    step, draw = 1 if plan.choice[task] > old else -1, uniform(search.random)
    if draw < _WITH_NEIGHBOUR:  # tasks that run side by side must often change together
        _change_later(search, plan, position, 2, step)
    elif draw < _WITH_NEIGHBOUR + _WITH_TRADE:  # buy time here and sell it there, or the reverse
        _change_later(search, plan, position, problem.tasks, -step)
    if uniform(search.random) < _WITH_SHIFT:
        _shift(search, plan, position)
    if problem.budgets > 0 and not _restore_budgets(search, plan, position):
        undo(search, plan)
        return False
    return True


@inlined
def undo(search: Search, plan: Plan) -> None:
    move = search.move
    for change in range(move.changes - 1, -1, -1):
        choose(search.problem, plan, move.task[change], move.old_choice[change])
    plan.cost = move.old_cost  # exactly, so that rounding does not build up
    _slide(plan, move.target, move.source)


@inlined
def changes_tails(move: Move) -> bool:
    """Whether the move changed the option of a task that is now after the position it was made at."""
    return move.changes > 1 or (move.changes == 1 and move.source != move.target)


@inlined
def _change(search: Search, plan: Plan, task: int, option: int) -> None:
    problem, move = search.problem, search.move
    if move.changes > 0:
        move.days_saved_later += max(0, problem.duration[plan.choice[task]] - problem.duration[option])
    move.task[move.changes], move.old_choice[move.changes] = task, plan.choice[task]
    move.changes += 1
    choose(problem, plan, task, option)


@inlined
def _nearby_option(search: Search, task: int, option: int) -> int:
    """Usually the next faster or slower option; sometimes any other."""
    problem, draw = search.problem, uniform(search.random)
    neighbour = option + 1 if draw < _NEXT_OPTION / 2 else option - 1
    if draw < _NEXT_OPTION and problem.first_option[task] <= neighbour < problem.first_option[task + 1]:
        return neighbour
    return another_option(problem, search.random, task, option)


@compiled
def _change_later(search: Search, plan: Plan, position: int, reach: int, step: int) -> None:
    """Move one of the next `reach` tasks to its next slower option (step 1) or faster one (step -1)."""
    problem, later = search.problem, min(reach, search.problem.tasks - position - 1)
    for _ in range(min(later, 3)):
        task = plan.order[position + 1 + below(search.random, later)]
        if problem.first_option[task] <= plan.choice[task] + step < problem.first_option[task + 1]:
            _change(search, plan, task, plan.choice[task] + step)
            return


@compiled
def _restore_budgets(search: Search, plan: Plan, position: int) -> bool:
    """Change later tasks, each the most helpful of a few drawn at random, until no budget is overdrawn."""
    problem, later = search.problem, search.problem.tasks - position - 1
    excess = overdraft(problem, plan, 0, 0)
    while excess > 0 and later > 0 and search.move.changes < MOST_CHANGES:
        best_task = best_option = -1
        for _ in range(_REPAIR_CANDIDATES):
            task = plan.order[position + 1 + below(search.random, later)]
            option = another_option(problem, search.random, task, plan.choice[task])
            left = overdraft(problem, plan, plan.choice[task], option)
            if left < excess:
                best_task, best_option, excess = task, option, left
        if best_task < 0:
            return False
        _change(search, plan, best_task, best_option)
    return excess == 0


@compiled
def _shift(search: Search, plan: Plan, position: int) -> bool:
    """Put off the task at this position, or bring a later one forward to it."""
    problem, move = search.problem, search.move
    end, count = min(problem.tasks, position + _REACH), 0
    if below(search.random, 2):
        task = plan.order[position]
        while position + count + 1 < end and not _waits_for(problem, plan.order[position + count + 1], task):
            count += 1
        if count == 0:
            return False
        move.target = position + 1 + below(search.random, count)
    else:
        if position + 1 == end:
            return False
        source = position + 1 + below(search.random, min(end - position - 1, 1 + below(search.random, _REACH)))
        # Go no further forward than its predecessors allow.
        target = source
        while target > position and not _waits_for(problem, plan.order[source], plan.order[target - 1]):
            target -= 1
        if target == source:
            return False
        move.source, move.target = source, target
    _slide(plan, move.source, move.target)
    return True


@compiled
def shift_far(search: Search, plan: Plan, position: int, reach: int) -> None:
    """Move the task at this position either way, by up to so many places, as far as its links allow. For good."""
    problem, task, step = search.problem, plan.order[position], 2 * below(search.random, 2) - 1
    for _ in range(1 + below(search.random, reach)):
        if not 0 <= position + step < problem.tasks:
            return
        other = plan.order[position + step]
        if _waits_for(problem, other, task) or _waits_for(problem, task, other):
            return
        plan.order[position], plan.order[position + step] = other, task
        position += step


@inlined
def _waits_for(problem: Problem, task: int, other: int) -> bool:
    links, found = problem.forward.waits_for, False
    for link in range(links.first[task], links.first[task + 1]):
        found |= links.other[link] == other
    return found


@inlined
def _slide(plan: Plan, source: int, target: int) -> None:
    task, step = plan.order[source], 1 if target > source else -1
    while source != target:
        plan.order[source] = plan.order[source + step]
        source += step
    plan.order[target] = task
