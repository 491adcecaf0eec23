"""Simulated annealing for a large plan, with work that grows only as its size does.

A move is judged on a window of the order alone. The last tasks of the window cannot move, and the plan is taken to end
as long after them as it did when it was last decoded backwards. A day has a price, which is steered towards the one at
which the plan just meets its due date. Only the wide variant has it.
"""

import math

from rework_env.kernel.compiler.compiling import compiled, inlined
from rework_env.kernel.compiler.heap import pop, push
from rework_env.kernel.compiler.structs import Ints, Struct, ints
from rework_env.kernel.core.rng import exponential
from rework_env.kernel.core.tables import FROM_FINISH, NEVER, TO_FINISH, Sizes
from rework_env.kernel.decode.candidate import copy_plan
from rework_env.kernel.decode.profile_wide import copy_bookings, point_at
from rework_env.kernel.decode.serial import decode, decode_from
from rework_env.kernel.decode.serial_wide import place_from
from rework_env.kernel.planners.anneal import MOVES_PER_POSITION, value_of
from rework_env.kernel.planners.justify import justify
from rework_env.kernel.planners.moves import propose, undo
from rework_env.kernel.planners.search import Search, out_of_time

_MOVABLE = 5  # positions
_LOOK_BACK = 4  # positions: how far before its turn a task may fill a gap
_STEERING = 0.015  # of the plan's length: the lateness at which a day's price is e times as high
_EXACT_FROM = 0.85  # of the cooling: from then on, the price of a day goes over to the true one


class Windows(Struct):
    # In:
    sweeps: int = 0  # 0 to cool by the clock
    margin: int = 0  # the tasks at the end of a window, which do not move
    hot: float = 0.0  # in units of `step_cost`
    cold: float = 0.0
    price: float = 0.0  # of a day
    # By task:
    head: Ints  # the days from its start to the end of the plan
    tail: Ints  # and from its finish
    position: Ints
    release: Ints  # the problem's own
    start: Ints  # an instant
    # By position from the last, as a Fenwick tree: the end that the tasks before the window already force through it
    forced: Ints
    placed_end: int = 0


def new_windows(sizes: Sizes) -> Windows:
    count = sizes.activities + 1
    names = "head", "tail", "position", "release", "start", "forced"
    return Windows(**{name: ints(count) for name in names})  # type: ignore[arg-type]


@compiled
def anneal_in_windows(search: Search, windows: Windows) -> None:
    """Improve the champion."""
    problem, plan, sweep = search.problem, search.current, 0
    for task in range(problem.tasks):
        windows.release[task], search.decoder.tail[task] = problem.forward.release[task], 0
    decode(problem, search.decoder, search.champion)
    copy_plan(problem, search.champion, plan)
    while (windows.sweeps == 0 or sweep < windows.sweeps) and not out_of_time(search):
        sweep += 1
        cooled = sweep / windows.sweeps if windows.sweeps else min(1.05 * search.allowance.elapsed, 1.0)
        if sweep % 2:
            justify(search, plan, 0.0)
        _sort_by_start(search, windows)
        _measure_from_the_end(search, windows)
        temperature = search.step_cost * windows.hot * (windows.cold / windows.hot) ** cooled
        _sweep(search, windows, temperature, max(cooled - _EXACT_FROM, 0) / (1 - _EXACT_FROM))
        _sort_by_start(search, windows)  # so that no task loses the place that it had in its window
        for task in range(problem.tasks):
            problem.forward.release[task], search.decoder.tail[task] = windows.release[task], 0
        decode(problem, search.decoder, plan)
        if value_of(search, plan) < value_of(search, search.champion):
            copy_plan(problem, plan, search.champion)


@compiled
def _sort_by_start(search: Search, windows: Windows) -> None:
    problem, plan, links = search.problem, search.current, search.problem.forward.waits_for
    for position in range(problem.tasks):
        task = search.queue[position] = plan.order[position]
        search.marks[task] = windows.start[task] = search.decoder.date[2 * task]
        for link in range(links.first[task], links.first[task + 1]):  # a lead must not break the order
            search.marks[task] = max(search.marks[task], search.marks[links.other[link]])
        push(search.heap, search.marks[task], position)
    for position in range(problem.tasks):
        task = plan.order[position] = search.queue[pop(search.heap)]
        windows.position[task] = position


@inlined
def _measure_from_the_end(search: Search, windows: Windows) -> None:
    problem, plan, mirrored = search.problem, search.current, search.trial
    for position in range(problem.tasks):
        task = mirrored.order[problem.tasks - 1 - position] = plan.order[position]
        mirrored.choice[task], windows.forced[position + 1] = plan.choice[task], 0
    decode_from(problem, problem.backward, search.decoder, mirrored, problem.backward.profile, 0, NEVER)
    for task in range(problem.tasks):
        windows.tail[task], windows.head[task] = search.decoder.date[2 * task], search.decoder.date[2 * task + 1]
        if not problem.forward.on_calendars:
            release = windows.release[task] - problem.forward.first_day
            _force(windows, problem.tasks, windows.position[task], release + windows.head[task])


@inlined
def _force(windows: Windows, tasks: int, position: int, end: int) -> None:
    node = tasks - position
    while node <= tasks:
        windows.forced[node] = max(windows.forced[node], end)
        node += node & -node


@inlined
def _forced_from(windows: Windows, tasks: int, position: int) -> int:
    node, end = tasks - position, windows.placed_end
    while node > 0:
        end, node = max(end, windows.forced[node]), node & node - 1
    return end


@inlined
def _after_finish(search: Search, windows: Windows, task: int, link: int) -> int:
    """The days from a task's finish to the end, by one of the mirrored links. Its length is taken as fixed."""
    problem, links = search.problem, search.problem.backward.waits_for
    successor, kind = links.other[link], links.kind[link]
    days = links.lag[link] + (windows.head[successor] if kind & FROM_FINISH else windows.tail[successor])
    return days - (problem.backward.ticks[search.current.choice[task]] if kind & TO_FINISH else 0)


@inlined
def _open_window(search: Search, windows: Windows, position: int, end: int) -> None:
    """Give each task in it a `tail`. For all but the last few, it counts only the links that leave the window."""
    problem, plan, links = search.problem, search.current, search.problem.backward.waits_for
    floor, bookings = (
        windows.start[plan.order[max(position - _LOOK_BACK - windows.margin // 2, 0)]],
        search.prefix.bookings,
    )
    for word in range(bookings.words):  # what lies before the floor need never be copied again
        floor = max(floor, bookings.instant[bookings.first[word]])
    for word in range(bookings.words):
        bookings.first[word] = point_at(bookings, word, floor)
    for place in range(position, end):
        task, tail = plan.order[place], 0
        if problem.tables.resources:
            problem.forward.release[task] = max(windows.release[task], floor)
        if end < problem.tasks and place >= end - windows.margin // 3:
            tail = windows.tail[task]
        else:
            for link in range(links.first[task], links.first[task + 1]):
                if windows.position[links.other[link]] >= end and not links.kind[link] & TO_FINISH:
                    tail = max(tail, _after_finish(search, windows, task, link))
        search.decoder.tail[task] = tail


@compiled
def _end_with(search: Search, position: int, end: int, floor: int, limit: int) -> int:
    """When the plan would end, as far as the window shows; NEVER if after the limit."""
    problem, decoder, plan = search.problem, search.decoder, search.current
    copy_bookings(search.prefix.bookings, decoder.profile.bookings)
    if place_from(problem, problem.forward, decoder, plan, decoder.profile.bookings, position, end, limit) == NEVER:
        return NEVER
    for place in range(position, end):
        floor = max(floor, decoder.finish_day[plan.order[place]] + decoder.tail[plan.order[place]])
    return floor


@inlined
def _sweep(search: Search, windows: Windows, temperature: float, exactness: float) -> None:
    problem, plan, tasks = search.problem, search.current, search.problem.tasks
    copy_bookings(problem.forward.profile.bookings, search.prefix.bookings)
    windows.placed_end, steered, due = problem.busy_until, 0.0, problem.days_left
    for position in range(tasks):
        fixed = min(position + _MOVABLE, tasks)
        end = min(fixed + windows.margin, tasks)
        _open_window(search, windows, position, end)
        floor = _forced_from(windows, tasks, end)
        finish = _end_with(search, position, end, floor, NEVER - 1)
        if position == 0:  # the ends that windows show are a little off that of the whole plan
            due += finish - plan.makespan
        steering = min(max((finish - due) / (_STEERING * plan.makespan + 1), -1.0), 1.0)
        price = min(windows.price * math.exp(steering), problem.penalty)
        steered += steering
        early, late = price * (1 - exactness) ** 2 + 1e-6 * price, problem.penalty if exactness else price
        for _ in range(0 if out_of_time(search) else MOVES_PER_POSITION):
            problem.tasks = fixed  # no move reaches further
            is_made = propose(search, plan, position)
            problem.tasks = tasks
            if is_made:
                spare = search.move.old_cost - plan.cost + temperature * exponential(search.random)
                limit = _latest_end(finish, due, spare, early, late)
                moved = _end_with(search, position, end, floor, limit) if limit >= floor else NEVER
                if moved == NEVER:
                    undo(search, plan)
                else:
                    finish = moved
        _place(search, windows, position)
    windows.price = min(windows.price * math.exp(steered / tasks / 2), problem.penalty)


@inlined
def _latest_end(finish: int, due: int, spare: float, early: float, late: float) -> int:
    spare += (finish - due) * (late if finish > due else early)
    days = spare / max(late if spare > 0 else early, 1e-300)
    return due + int(min(max(days, -(2.0**58)), 2.0**58) // 1)


@inlined
def _place(search: Search, windows: Windows, position: int) -> None:
    problem, plan, links = search.problem, search.current, search.problem.backward.waits_for
    task = plan.order[position]
    finish = place_from(
        problem, problem.forward, search.decoder, plan, search.prefix.bookings, position, position + 1, NEVER
    )
    windows.start[task], windows.placed_end = search.decoder.date[2 * task], max(windows.placed_end, finish)
    for link in range(links.first[task], links.first[task + 1]):
        later = windows.position[links.other[link]]
        _force(windows, problem.tasks, later, finish + _after_finish(search, windows, task, link))
