"""Setting up the planning problem of one day from what is known."""

from rework_env.kernel.compiler.compiling import WIDE, compiled, inlined
from rework_env.kernel.compiler.structs import Floats
from rework_env.kernel.core.offer import is_on_offer
from rework_env.kernel.core.progress import Progress, buffer_days, day_number, expected_extra, extra_to_come, pro_rata
from rework_env.kernel.core.tables import Tables
from rework_env.kernel.decode import setup_wide as wide
from rework_env.kernel.decode.problem import Problem
from rework_env.kernel.decode.profile import END, TODAY, clear_profile, set_free, split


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
    tables = problem.tables = progress.tables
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
    tables, profile = progress.tables, problem.forward.profile
    clear_profile(profile, tables)
    busy_until = -progress.today
    for activity in range(tables.activities):
        if progress.started[activity]:
            finish, point = progress.attempt_end[activity] + problem.buffer[activity] - progress.today, TODAY
            problem.running_finish[activity], busy_until = finish, max(busy_until, finish)
            while profile.day[profile.next[point]] <= finish:
                point = profile.next[point]
            if profile.day[point] < finish:
                point = split(profile, point, finish, tables.packing.words)
            problem.finish_point[activity] = point
    problem.busy_until = busy_until

    point, uses = TODAY, tables.uses
    while point != END:
        for resource in range(tables.resources):
            problem.free_units[resource] = tables.capacity[resource]
        for activity in range(tables.activities):
            if progress.started[activity] and problem.running_finish[activity] > profile.day[point]:
                for use in range(uses.first[progress.mode[activity]], uses.first[progress.mode[activity] + 1]):
                    problem.free_units[uses.resource[use]] -= uses.units[use]
        set_free(profile, tables, point, problem.free_units)
        point = profile.next[point]


@inlined
def _link_tasks(problem: Problem, progress: Progress) -> None:
    links, forward = progress.tables.predecessors, problem.forward
    before, after, day = forward.waits_for, problem.backward.waits_for, forward.profile.day
    for task in range(problem.tasks + 1):
        after.first[task] = 0
    count = 0
    for task in range(problem.tasks):
        activity, release = problem.activity[task], TODAY
        before.first[task] = count
        for link in range(links.first[activity], links.first[activity + 1]):
            other = links.other[link]
            if not progress.started[other]:
                before.other[count] = problem.task[other]
                after.first[problem.task[other]] += 1
                count += 1
            elif day[problem.finish_point[other]] > day[release]:
                release = problem.finish_point[other]
        forward.release[task] = release
    before.first[problem.tasks] = count

    # A counting sort turns the links around: each `first` is summed up to its end, and filled downwards.
    for task in range(problem.tasks):
        after.first[task + 1] += after.first[task]
    for task in range(problem.tasks):
        for link in range(before.first[task], before.first[task + 1]):
            after.first[before.other[link]] -= 1
            after.other[after.first[before.other[link]]] = task


@inlined
def _list_options(problem: Problem, progress: Progress, multiplier: Floats) -> None:
    tables, count = progress.tables, 0
    for task in range(problem.tasks):
        activity = problem.activity[task]
        first = problem.first_option[task] = count
        if WIDE and progress.started[activity]:  # pinned: all that is left of it is its finish
            problem.mode[count] = progress.mode[activity]
            problem.duration[count] = 0
            problem.cost[count] = 0.0
            problem.last_choice[task], count = count, count + 1
            continue
        for mode in range(tables.first_mode[activity], tables.first_mode[activity + 1]):
            if is_on_offer(progress, activity, mode) if WIDE else tables.usable[mode]:
                padding = multiplier[activity] * expected_extra(tables, activity, mode, 0)
                duration, option = tables.duration[mode] + buffer_days(padding), count
                while option > first and problem.duration[option - 1] > duration:
                    _copy_option(problem, option - 1, option)
                    option -= 1
                problem.mode[option], problem.duration[option] = mode, duration
                problem.cost[option] = pro_rata(tables, mode, tables.duration[mode] + padding)
                count += 1
        problem.last_choice[task] = first  # if its last mode is no longer on offer
        for option in range(first, count):
            if problem.mode[option] == progress.mode[activity]:
                problem.last_choice[task] = option
    problem.first_option[problem.tasks] = count


@compiled
def _copy_demands(problem: Problem, tables: Tables) -> None:
    if WIDE:
        wide.describe_options(problem, tables)
        return
    demands = problem.demands
    demands.words, problem.budgets = tables.packing.words, tables.budgets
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
    tables = progress.tables
    for budget in range(tables.budgets):
        left, planned = tables.budget[budget], 0
        for activity in range(tables.activities):
            if progress.started[activity] and not (WIDE and progress.work.pinned[activity]):  # a task draws anew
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
    """Remove each option that another matches or beats in every respect."""
    kept = 0
    for task in range(problem.tasks):
        first, end = problem.first_option[task], problem.first_option[task + 1]
        problem.first_option[task], last_choice = kept, problem.last_choice[task]
        for option in range(first, end):
            better = -1
            for other in range(problem.first_option[task], kept):
                if _dominates(problem, tables, other, option):
                    better = other
            for other in range(option + 1, end):
                if better < 0 and _dominates(problem, tables, other, option):
                    better = other
            if option == last_choice:
                last_choice = problem.last_choice[task] = kept if better < 0 else better
            if better < 0:
                _copy_option(problem, option, kept)
                kept += 1
    problem.first_option[problem.tasks] = kept
    _copy_demands(problem, tables)


@compiled
def _dominates(problem: Problem, tables: Tables, option: int, rival: int) -> bool:
    if problem.duration[option] > problem.duration[rival] or problem.cost[option] > problem.cost[rival]:
        return False
    mode, rival_mode = problem.mode[option], problem.mode[rival]
    uses, worse = tables.uses, False
    for use in range(uses.first[mode], uses.first[mode + 1]):
        rivals_units = 0
        for other in range(uses.first[rival_mode], uses.first[rival_mode + 1]):
            rivals_units += uses.units[other] if uses.resource[other] == uses.resource[use] else 0
        worse |= uses.units[use] > rivals_units
    for budget in range(tables.budgets):
        worse |= tables.draw[mode, budget] > tables.draw[rival_mode, budget]
    return not worse
