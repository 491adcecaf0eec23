"""The steps of `setup.py` for links of any kind, dates and calendars.

One case is new. A link to its finish can tie a started activity to one that has not started. The started one is then
*pinned*: it stays in the problem as a task of no length, so that its successors wait for that finish.
"""

from rework_env.kernel.compiler.compiling import compiled, inlined
from rework_env.kernel.core.clock import after
from rework_env.kernel.core.links import link_bound
from rework_env.kernel.core.progress import Progress, day_number
from rework_env.kernel.core.tables import FROM_FINISH, TO_FINISH, Tables
from rework_env.kernel.decode.problem import Problem
from rework_env.kernel.decode.profile_wide import clear_bookings, take_what_is_left, withhold


@inlined
def _is_open(progress: Progress, link: int) -> bool:
    """Whether the date that a link counts from is still up to the plan."""
    links = progress.tables.predecessors
    other = links.other[link]
    if not progress.started[other]:
        return True
    return progress.work.pinned[other] and links.kind[link] & FROM_FINISH != 0


@compiled
def drop_settled(progress: Progress) -> None:
    """Take the started activities out of the order, unless a date that is still open holds their finish."""
    links = progress.tables.predecessors
    kept = 0
    for position in range(progress.unstarted):
        activity = progress.order[position]
        is_pinned = False
        if progress.started[activity]:
            for link in range(links.first[activity], links.first[activity + 1]):
                is_pinned |= links.kind[link] & TO_FINISH != 0 and _is_open(progress, link)
            progress.work.pinned[activity] = is_pinned
        if is_pinned or not progress.started[activity]:
            progress.order[kept] = activity
            kept += 1
    progress.unstarted = kept


@compiled
def reserve_running(problem: Problem, progress: Progress) -> None:
    """Work out when each started activity ends and finishes, and build the profile that they leave."""
    tables = progress.tables
    links = tables.predecessors
    forward = problem.forward
    clear_bookings(forward.profile.bookings, tables)
    withhold(forward.profile.bookings, tables, progress.today)
    forward.on_calendars = tables.extensions.clock.shared
    forward.tells_buffers_apart = tables.extensions.changes.count > 0 or tables.extensions.loops.count > 0
    forward.first_day = day_number(tables, progress.today)
    problem.busy_until = -forward.first_day

    for position in range(tables.activities):
        activity = tables.initial_order[position]  # predecessors first, as one finish may hold another
        if not progress.started[activity]:
            continue
        calendar = tables.extensions.calendar[activity]
        work_end = after(tables.extensions.clock, calendar, progress.attempt_end[activity], problem.buffer[activity])
        finish = work_end
        for link in range(links.first[activity], links.first[activity + 1]):
            if links.kind[link] & TO_FINISH and progress.started[links.other[link]]:
                finish = max(finish, link_bound(tables, link, progress.start, problem.held_finish))
        problem.planned_end[activity] = work_end
        problem.held_finish[activity] = finish
        problem.running_finish[activity] = day_number(tables, finish) - forward.first_day
        problem.busy_until = max(problem.busy_until, problem.running_finish[activity])
        if work_end > progress.today:
            take_what_is_left(forward.profile.bookings, tables, progress.mode[activity], 0, work_end)


@compiled
def link_tasks(problem: Problem, progress: Progress) -> None:
    """List the links between tasks, both ways. A link from a known date becomes an earliest start or finish."""
    tables = progress.tables
    links = tables.predecessors
    predecessors = problem.forward.waits_for
    count = 0
    for task in range(problem.tasks):
        activity = problem.activity[task]
        is_pinned = progress.started[activity]
        predecessors.first[task] = count
        earliest_finish = 0
        if is_pinned:
            earliest_start = problem.held_finish[activity]
        else:
            earliest_start = max(progress.today, tables.extensions.not_before[activity])

        for link in range(links.first[activity], links.first[activity + 1]):
            to_finish = links.kind[link] & TO_FINISH != 0
            if is_pinned and not to_finish:
                continue
            if _is_open(progress, link):
                predecessors.other[count] = problem.task[links.other[link]]
                predecessors.kind[count] = links.kind[link]
                predecessors.lag[count] = links.lag[link]
                predecessors.calendar[count] = links.calendar[link]
                count += 1
                continue
            bound = link_bound(tables, link, progress.start, problem.held_finish)
            if to_finish:
                earliest_finish = max(earliest_finish, bound)
            else:
                earliest_start = max(earliest_start, bound)
        problem.forward.release[task] = earliest_start
        problem.forward.held_until[task] = earliest_finish
    predecessors.first[problem.tasks] = count
    _mirror_links(problem, tables)


@inlined
def _mirror_links(problem: Problem, tables: Tables) -> None:
    """Turn the links around, by a counting sort. Backwards, a start is a finish, so SS and FF change places."""
    predecessors = problem.forward.waits_for
    successors = problem.backward.waits_for
    for task in range(problem.tasks + 1):
        successors.first[task] = 0
    for link in range(predecessors.first[problem.tasks]):
        successors.first[predecessors.other[link]] += 1
    for task in range(problem.tasks):
        successors.first[task + 1] += successors.first[task]
        problem.backward.release[task] = 0

    # Each `first` now marks the end of its task's links, and comes down to their beginning as they are filled in.
    for task in range(problem.tasks):
        for link in range(predecessors.first[task], predecessors.first[task + 1]):
            predecessor = predecessors.other[link]
            mirrored = successors.first[predecessor] - 1
            successors.first[predecessor] = mirrored
            source = 0 if predecessors.kind[link] & TO_FINISH else FROM_FINISH
            target = 0 if predecessors.kind[link] & FROM_FINISH else TO_FINISH
            calendar_rate = tables.extensions.clock.rate[predecessors.calendar[link]]
            successors.other[mirrored] = task
            successors.kind[mirrored] = source + target
            successors.lag[mirrored] = int(predecessors.lag[link] * calendar_rate)


@compiled
def describe_options(problem: Problem, tables: Tables) -> None:
    """Give each option its first word of demands, its duration in each direction, and its draws on the budgets."""
    uses = tables.extensions.packed_uses
    problem.budgets = tables.budgets
    for task in range(problem.tasks):
        calendar_rate = tables.extensions.clock.rate[tables.extensions.calendar[problem.activity[task]]]
        for option in range(problem.first_option[task], problem.first_option[task + 1]):
            mode = problem.mode[option]
            first_use = uses.first[mode]
            problem.demands.first[option] = uses.units[first_use] if first_use < uses.first[mode + 1] else 0
            problem.forward.ticks[option] = problem.duration[option]
            problem.backward.ticks[option] = int(problem.duration[option] * calendar_rate)
            for budget in range(tables.budgets):
                problem.draw[option, budget] = tables.draw[mode, budget]
