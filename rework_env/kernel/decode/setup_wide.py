"""Today's problem, with links of any kind, dates and calendars."""

from rework_env.kernel.compiler.compiling import compiled, inlined
from rework_env.kernel.core.clock import after
from rework_env.kernel.core.links import (
    link_bound,
)
from rework_env.kernel.core.progress import Progress, day_number
from rework_env.kernel.core.tables import FROM_FINISH, TO_FINISH, Tables
from rework_env.kernel.decode.problem import Problem
from rework_env.kernel.decode.profile_wide import clear_bookings, reserve, withhold


@inlined
def _is_open(progress: Progress, link: int) -> bool:
    """Whether the date that a link counts from is still up to the plan."""
    links = progress.tables.predecessors
    other = links.other[link]
    return not progress.started[other] or (progress.work.pinned[other] and links.kind[link] & FROM_FINISH != 0)


@compiled
def drop_settled(progress: Progress) -> None:
    """Take the started activities out of the order, unless a date that is still open holds their finish."""
    links, kept = progress.tables.predecessors, 0
    for position in range(progress.unstarted):
        activity, held = progress.order[position], False
        if progress.started[activity]:
            for link in range(links.first[activity], links.first[activity + 1]):
                held |= links.kind[link] & TO_FINISH != 0 and _is_open(progress, link)
            progress.work.pinned[activity] = held
        if held or not progress.started[activity]:
            progress.order[kept] = activity
            kept += 1
    progress.unstarted = kept


@compiled
def reserve_running(problem: Problem, progress: Progress) -> None:
    tables, links, forward = progress.tables, progress.tables.predecessors, problem.forward
    clear_bookings(forward.profile.bookings, tables)
    withhold(forward.profile.bookings, tables, progress.today)
    forward.on_calendars, forward.first_day = tables.wider.clock.shared, day_number(tables, progress.today)
    problem.busy_until = -forward.first_day
    for position in range(tables.activities):
        activity = tables.initial_order[position]
        if not progress.started[activity]:
            continue
        calendar = tables.wider.calendar[activity]
        end = finish = after(tables.wider.clock, calendar, progress.attempt_end[activity], problem.buffer[activity])
        for link in range(links.first[activity], links.first[activity + 1]):
            if links.kind[link] & TO_FINISH and progress.started[links.other[link]]:
                finish = max(finish, link_bound(progress.tables, link, progress.start, problem.held_finish))
        problem.planned_end[activity], problem.held_finish[activity] = end, finish
        problem.running_finish[activity] = day_number(tables, finish) - forward.first_day
        problem.busy_until = max(problem.busy_until, problem.running_finish[activity])
        if end > progress.today:
            reserve(forward.profile.bookings, tables, progress.mode[activity], end)


@compiled
def link_tasks(problem: Problem, progress: Progress) -> None:
    links, forward, before, count = progress.tables.predecessors, problem.forward, problem.forward.waits_for, 0
    for task in range(problem.tasks):
        activity, held, before.first[task] = problem.activity[task], 0, count
        pinned = progress.started[activity]
        release = (
            problem.held_finish[activity] if pinned else max(progress.today, progress.tables.wider.not_before[activity])
        )
        for link in range(links.first[activity], links.first[activity + 1]):
            to_finish = links.kind[link] & TO_FINISH != 0
            if pinned and not to_finish:
                continue
            if _is_open(progress, link):
                before.other[count], before.kind[count] = problem.task[links.other[link]], links.kind[link]
                before.lag[count], before.calendar[count] = links.lag[link], links.calendar[link]
                count += 1
            else:
                bound = link_bound(progress.tables, link, progress.start, problem.held_finish)
                release, held = (release, max(held, bound)) if to_finish else (max(release, bound), held)
        forward.release[task], forward.held_until[task] = release, held
    before.first[problem.tasks] = count
    _mirror_links(problem, progress.tables)


@inlined
def _mirror_links(problem: Problem, tables: Tables) -> None:
    """A counting sort turns the links around. Backwards, a start is a finish, so SS and FF change places."""
    before, behind = problem.forward.waits_for, problem.backward.waits_for
    for task in range(problem.tasks + 1):
        behind.first[task] = 0
    for link in range(before.first[problem.tasks]):
        behind.first[before.other[link]] += 1
    for task in range(problem.tasks):
        behind.first[task + 1] += behind.first[task]
        problem.backward.release[task] = 0
    for task in range(problem.tasks):
        for link in range(before.first[task], before.first[task + 1]):
            turned = behind.first[before.other[link]] = behind.first[before.other[link]] - 1
            kind = before.kind[link]
            behind.kind[turned] = (0 if kind & TO_FINISH else FROM_FINISH) + (0 if kind & FROM_FINISH else TO_FINISH)
            behind.other[turned] = task
            behind.lag[turned] = int(before.lag[link] * tables.wider.clock.pace[before.calendar[link]])


@compiled
def describe_options(problem: Problem, tables: Tables) -> None:
    problem.budgets, uses = tables.budgets, tables.wider.packed_uses
    for task in range(problem.tasks):
        pace = tables.wider.clock.pace[tables.wider.calendar[problem.activity[task]]]
        for option in range(problem.first_option[task], problem.first_option[task + 1]):
            use, end = uses.first[problem.mode[option]], uses.first[problem.mode[option] + 1]
            problem.demands.first[option] = uses.units[use] if use < end else 0
            problem.forward.ticks[option] = problem.duration[option]
            problem.backward.ticks[option] = int(problem.duration[option] * pace)
            for budget in range(tables.budgets):
                problem.draw[option, budget] = tables.draw[problem.mode[option], budget]
