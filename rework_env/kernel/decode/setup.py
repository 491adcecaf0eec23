"""Setting up the planning problem of one day from what is known of the episode.

Running work is booked into the profile, the other activities become tasks with links among them, and each of their
modes becomes an option whose duration and cost include the buffer.
"""

from rework_env.kernel.compiler.compiling import WIDE, compiled, inlined
from rework_env.kernel.compiler.structs import Floats
from rework_env.kernel.core.offer import is_on_offer
from rework_env.kernel.core.progress import Progress, buffer_days, day_number, expected_extra, extra_to_come, full_cost
from rework_env.kernel.core.tables import Tables
from rework_env.kernel.decode import setup_wide as wide
from rework_env.kernel.decode.problem import Problem
from rework_env.kernel.decode.profile import END, TODAY, clear_profile, set_free, split

_NONE = -1  # as an option


@compiled
def set_up(problem: Problem, progress: Progress, multiplier: Floats) -> None:
    """Set up today's problem, with buffers as the model has them."""
    for activity in range(progress.tables.activities):
        if progress.started[activity]:
            problem.buffer[activity] = buffer_days(multiplier[activity] * extra_to_come(progress, activity))
    set_up_around_running(problem, progress, multiplier)


@compiled
def set_up_around_running(problem: Problem, progress: Progress, multiplier: Floats) -> None:
    """Set up today's problem, given the `buffer` of each started activity."""
    tables = progress.tables
    problem.tables = tables
    if WIDE:
        wide.drop_settled(progress)
    problem.tasks = progress.unstarted
    problem.days_left = tables.due_date - day_number(tables, progress.today)
    problem.penalty = tables.penalty
    for task in range(problem.tasks):
        problem.activity[task] = progress.order[task]
        problem.task[progress.order[task]] = task
    if WIDE:
        wide.reserve_running(problem, progress)
        wide.link_tasks(problem, progress)
    else:
        _reserve_running(problem, progress)
        _link_tasks(problem, progress)
    _list_options(problem, progress, multiplier)
    _copy_demands(problem, tables)
    _count_budgets(problem, progress)
    clear_profile(problem.backward.profile, tables)


@inlined
def _reserve_running(problem: Problem, progress: Progress) -> None:
    """Build the profile that the started activities leave, each until the end of its buffer."""
    tables = progress.tables
    profile = problem.forward.profile
    clear_profile(profile, tables)

    # A breakpoint for each finish:
    busy_until = -progress.today
    for activity in range(tables.activities):
        if progress.started[activity]:
            finish = progress.attempt_end[activity] + problem.buffer[activity] - progress.today
            problem.running_finish[activity] = finish
            busy_until = max(busy_until, finish)
            point = TODAY
            while profile.day[profile.next[point]] <= finish:
                point = profile.next[point]
            if profile.day[point] < finish:
                point = split(profile, point, finish, tables.packing.words)
            problem.finish_point[activity] = point
    problem.busy_until = busy_until

    # What is free from each breakpoint on:
    uses = tables.uses
    point = TODAY
    while point != END:
        for resource in range(tables.resources):
            problem.free_units[resource] = tables.capacity[resource]
        for activity in range(tables.activities):
            if progress.started[activity] and problem.running_finish[activity] > profile.day[point]:
                mode = progress.mode[activity]
                for use in range(uses.first[mode], uses.first[mode + 1]):
                    problem.free_units[uses.resource[use]] -= uses.units[use]
        set_free(profile, tables, point, problem.free_units)
        point = profile.next[point]


@inlined
def _link_tasks(problem: Problem, progress: Progress) -> None:
    """List the links between tasks, both ways. A link from a started activity becomes a release date."""
    links = progress.tables.predecessors
    predecessors = problem.forward.waits_for
    successors = problem.backward.waits_for
    day = problem.forward.profile.day
    for task in range(problem.tasks + 1):
        successors.first[task] = 0  # for now, a count

    count = 0
    for task in range(problem.tasks):
        activity = problem.activity[task]
        release = TODAY
        predecessors.first[task] = count
        for link in range(links.first[activity], links.first[activity + 1]):
            other = links.other[link]
            if not progress.started[other]:
                predecessors.other[count] = problem.task[other]
                successors.first[problem.task[other]] += 1
                count += 1
            elif day[problem.finish_point[other]] > day[release]:
                release = problem.finish_point[other]
        problem.forward.release[task] = release
    predecessors.first[problem.tasks] = count

    # A counting sort turns the links around: each `first` is summed up to its end, and filled downwards.
    for task in range(problem.tasks):
        successors.first[task + 1] += successors.first[task]
    for task in range(problem.tasks):
        for link in range(predecessors.first[task], predecessors.first[task + 1]):
            predecessor = predecessors.other[link]
            successors.first[predecessor] -= 1
            successors.other[successors.first[predecessor]] = task


@inlined
def _list_options(problem: Problem, progress: Progress, multiplier: Floats) -> None:
    """List the modes that each task may take, with their buffers, fastest first."""
    tables = progress.tables
    count = 0
    for task in range(problem.tasks):
        activity = problem.activity[task]
        first = count
        problem.first_option[task] = first
        problem.last_choice[task] = first  # unless its last mode is found below
        if WIDE and progress.started[activity]:  # it is pinned: all that is left of it is its finish
            problem.mode[count] = progress.mode[activity]
            problem.duration[count] = 0
            problem.cost[count] = 0.0
            count += 1
            continue
        for mode in range(tables.first_mode[activity], tables.first_mode[activity + 1]):
            is_usable = is_on_offer(progress, activity, mode) if WIDE else tables.usable[mode]
            if is_usable:
                padding = multiplier[activity] * expected_extra(tables, activity, mode, 0)
                duration = tables.duration[mode] + buffer_days(padding)
                option = count
                while option > first and problem.duration[option - 1] > duration:  # an insertion sort
                    _copy_option(problem, option - 1, option)
                    option -= 1
                problem.mode[option] = mode
                problem.duration[option] = duration
                problem.cost[option] = full_cost(tables, mode, tables.duration[mode] + padding)
                count += 1
        for option in range(first, count):
            if problem.mode[option] == progress.mode[activity]:
                problem.last_choice[task] = option
    problem.first_option[problem.tasks] = count


@compiled
def _copy_demands(problem: Problem, tables: Tables) -> None:
    """Copy each option's demands and draws from its mode, so that decoding needs one look-up fewer."""
    if WIDE:
        wide.describe_options(problem, tables)
        return
    demands = problem.demands
    demands.words = tables.packing.words
    problem.budgets = tables.budgets
    for word in range(demands.words):
        demands.guards[word] = tables.packing.guards[word]
    for option in range(problem.first_option[problem.tasks]):
        mode = problem.mode[option]
        demands.first[option] = tables.packed_demand[mode, 0]
        for word in range(1, demands.words):
            demands.more[option, word] = tables.packed_demand[mode, word]
        for budget in range(tables.budgets):
            problem.draw[option, budget] = tables.draw[mode, budget]


@inlined
def _count_budgets(problem: Problem, progress: Progress) -> None:
    """Work out what the started activities have left of each budget."""
    tables = progress.tables
    for budget in range(tables.budgets):
        left = tables.budget[budget]
        planned = 0
        for activity in range(tables.activities):
            if progress.started[activity] and not (WIDE and progress.work.pinned[activity]):  # a pinned one is a task
                left -= tables.draw[progress.mode[activity], budget]
            else:
                planned += tables.draw[progress.mode[activity], budget]
        problem.budget_left[budget] = max(left, planned)  # only a status can force an overdraft


@inlined
def _copy_option(problem: Problem, source: int, target: int) -> None:
    problem.mode[target] = problem.mode[source]
    problem.duration[target] = problem.duration[source]
    problem.cost[target] = problem.cost[source]


@compiled
def drop_dominated_options(problem: Problem, tables: Tables) -> None:
    """Remove each option that another matches or beats in every respect. The others are moved up in place."""
    kept = 0
    for task in range(problem.tasks):
        first = problem.first_option[task]
        end = problem.first_option[task + 1]
        last_choice = problem.last_choice[task]
        problem.first_option[task] = kept
        for option in range(first, end):
            better = _NONE
            for other in range(problem.first_option[task], kept):  # those that were kept
                if _dominates(problem, tables, other, option):
                    better = other
            for other in range(option + 1, end):  # those still to be looked at
                if better == _NONE and _dominates(problem, tables, other, option):
                    better = other
            if option == last_choice:  # it follows the option to its new place, or goes to the better one
                last_choice = kept if better == _NONE else better
                problem.last_choice[task] = last_choice
            if better == _NONE:
                _copy_option(problem, option, kept)
                kept += 1
    problem.first_option[problem.tasks] = kept
    _copy_demands(problem, tables)


@compiled
def _dominates(problem: Problem, tables: Tables, option: int, rival: int) -> bool:
    """Whether the option is no slower and no dearer than its rival, and needs no more of any resource or budget."""
    if problem.duration[option] > problem.duration[rival] or problem.cost[option] > problem.cost[rival]:
        return False
    mode = problem.mode[option]
    rival_mode = problem.mode[rival]
    uses = tables.uses
    needs_more = False
    for use in range(uses.first[mode], uses.first[mode + 1]):
        rivals_units = 0
        for rivals_use in range(uses.first[rival_mode], uses.first[rival_mode + 1]):
            if uses.resource[rivals_use] == uses.resource[use]:
                rivals_units += uses.units[rivals_use]
        needs_more |= uses.units[use] > rivals_units
    for budget in range(tables.budgets):
        needs_more |= tables.draw[mode, budget] > tables.draw[rival_mode, budget]
    return not needs_more
