"""Simulated annealing for a large plan, with work that grows only as its size does.

As in `anneal.py`, a sweep goes along the order. But a move is decoded only in a *window*: a few positions that may
change, and then a *margin* of tasks that show its effect. What follows the window is not decoded. The plan is taken to
end as long after each task as it did when it was last decoded backwards.

A window cannot tell whether the whole plan will meet its due date. So each day has a price, like a Lagrange multiplier,
which is steered towards the one at which the plan just meets it. Only the wide variant has this search.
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
from rework_env.kernel.planners.search import Search, out_of_time, sort_key

_MOVABLE = 5  # positions at the head of a window, which a move may change
_LOOK_BACK = 4  # positions: how far before its turn a task may fill a gap
_STEERING = 0.015  # of the plan's length: the lateness at which a day's price is e times as high
_EXACT_FROM = 0.85  # of the cooling: from then on, the price of a day goes over to the true one
_MOST_DAYS = 2.0**58  # more would overflow


class Windows(Struct):
    """The settings of the search, which Python gives, and its working memory."""

    # The settings:
    sweeps: int = 0  # 0 to cool by the clock
    margin: int = 0  # the tasks at the end of a window, which do not move
    hot: float = 0.0  # the first temperature, in units of `step_cost`
    cold: float = 0.0  # the last one
    price: float = 0.0  # of a day; the search goes on to steer it
    # By task:
    head: Ints  # the days from its start to the end of the plan
    tail: Ints  # and from its finish
    position: Ints
    release: Ints  # the problem's own, which a window overwrites
    start: Ints  # an instant
    # The end of the plan that the tasks before the window already force, through the task at each position.
    # It is a Fenwick tree of maxima, counted from the last position, so that "from here on" is a quick question.
    forced: Ints
    placed_end: int = 0  # the last finish of the tasks before the window


def new_windows(sizes: Sizes) -> Windows:
    count = sizes.activities + 1
    return Windows(
        head=ints(count),
        tail=ints(count),
        position=ints(count),
        release=ints(count),
        start=ints(count),
        forced=ints(count),
    )


@compiled
def anneal_in_windows(search: Search, windows: Windows) -> None:
    """Improve the incumbent. After each sweep the whole plan is decoded, so only a real gain is kept."""
    problem = search.problem
    plan = search.current
    for task in range(problem.tasks):
        windows.release[task] = problem.forward.release[task]
        search.decoder.tail[task] = 0
    decode(problem, search.decoder, search.incumbent)
    copy_plan(problem, search.incumbent, plan)

    sweep = 0
    while (windows.sweeps == 0 or sweep < windows.sweeps) and not out_of_time(search):
        sweep += 1
        # From 0 to 1. By the clock it reaches 1 a little early, so that some sweeps are sure to be cold.
        cooled = sweep / windows.sweeps if windows.sweeps else min(1.05 * search.budget.elapsed, 1.0)
        temperature = search.step_cost * windows.hot * (windows.cold / windows.hot) ** cooled
        exactness = max(cooled - _EXACT_FROM, 0) / (1 - _EXACT_FROM)
        if sweep % 2:
            justify(search, plan, 0.0)
        _sort_by_start(search, windows)
        _measure_from_the_end(search, windows)
        _sweep(search, windows, temperature, exactness)

        _sort_by_start(search, windows)  # so that no task loses the place that it had in its window
        for task in range(problem.tasks):
            problem.forward.release[task] = windows.release[task]
            search.decoder.tail[task] = 0
        decode(problem, search.decoder, plan)
        if value_of(search, plan) < value_of(search, search.incumbent):
            copy_plan(problem, plan, search.incumbent)


@compiled
def _sort_by_start(search: Search, windows: Windows) -> None:
    """Order the plan by the starts that the decoder holds, so that a window of positions is a window of time."""
    problem = search.problem
    plan = search.current
    old_order = search.queue
    keys = search.marks
    for position in range(problem.tasks):
        task = plan.order[position]
        old_order[position] = task
        windows.start[task] = search.decoder.date[2 * task]
        keys[task] = sort_key(problem.forward.waits_for, keys, task, windows.start[task])
        push(search.heap, keys[task], position)
    for position in range(problem.tasks):
        task = old_order[pop(search.heap)]
        plan.order[position] = task
        windows.position[task] = position


@inlined
def _measure_from_the_end(search: Search, windows: Windows) -> None:
    """Decode the plan backwards, for each task's `head` and `tail`."""
    problem = search.problem
    plan = search.current
    mirrored = search.trial
    for position in range(problem.tasks):
        task = plan.order[position]
        mirrored.order[problem.tasks - 1 - position] = task
        mirrored.choice[task] = plan.choice[task]
        windows.forced[position + 1] = 0
    decode_from(problem, problem.backward, search.decoder, mirrored, problem.backward.profile, 0, NEVER)

    for task in range(problem.tasks):
        windows.tail[task] = search.decoder.date[2 * task]
        windows.head[task] = search.decoder.date[2 * task + 1]
        if not problem.forward.on_calendars:  # a release date forces an end too
            release_day = windows.release[task] - problem.forward.first_day
            _force(windows, problem.tasks, windows.position[task], release_day + windows.head[task])


@inlined
def _force(windows: Windows, tasks: int, position: int, end: int) -> None:
    """Note that the plan cannot end before `end`, through the task at this position."""
    node = tasks - position
    while node <= tasks:
        windows.forced[node] = max(windows.forced[node], end)
        node += node & -node  # add its lowest bit


@inlined
def _forced_from(windows: Windows, tasks: int, position: int) -> int:
    """The latest end that is forced through any task from this position on."""
    end = windows.placed_end
    node = tasks - position
    while node > 0:
        end = max(end, windows.forced[node])
        node &= node - 1  # clear its lowest bit
    return end


@inlined
def _after_finish(search: Search, windows: Windows, task: int, link: int) -> int:
    """The days from a task's finish to the end, by one of the mirrored links. Its length is taken as fixed."""
    backward = search.problem.backward
    links = backward.waits_for  # in the kind of a mirrored link, read "finish" as "start"
    successor = links.other[link]
    kind = links.kind[link]
    days = links.lag[link] + (windows.head[successor] if kind & FROM_FINISH else windows.tail[successor])
    if kind & TO_FINISH:  # it counts from the task's start
        days -= backward.ticks[search.current.choice[task]]
    return days


@inlined
def _open_window(search: Search, windows: Windows, position: int, end: int) -> None:
    """Prepare to decode the positions from `position` to before `end`: forget the far past, and set their tails."""
    problem = search.problem
    plan = search.current
    successors = problem.backward.waits_for
    bookings = search.prefix.bookings

    # No task of the window may start before the floor, so what lies before it need never be copied again.
    floor_position = max(position - _LOOK_BACK - windows.margin // 2, 0)
    floor = windows.start[plan.order[floor_position]]
    for word in range(bookings.words):
        floor = max(floor, bookings.instant[bookings.first[word]])
    for word in range(bookings.words):
        bookings.first[word] = point_at(bookings, word, floor)

    # The last third of the margin stands for all that follows. The other tasks count only links that leave the window.
    for place in range(position, end):
        task = plan.order[place]
        if problem.tables.resources:
            problem.forward.release[task] = max(windows.release[task], floor)
        tail = 0
        if end < problem.tasks and place >= end - windows.margin // 3:
            tail = windows.tail[task]
        else:
            for link in range(successors.first[task], successors.first[task + 1]):
                leaves_window = windows.position[successors.other[link]] >= end
                if leaves_window and not successors.kind[link] & TO_FINISH:
                    tail = max(tail, _after_finish(search, windows, task, link))
        search.decoder.tail[task] = tail


@compiled
def _estimate_end(search: Search, position: int, end: int, forced_end: int, limit: int) -> int:
    """When the plan would end, as far as the window shows; NEVER if after the limit."""
    problem = search.problem
    decoder = search.decoder
    plan = search.current
    copy_bookings(search.prefix.bookings, decoder.profile.bookings)
    if place_from(problem, problem.forward, decoder, plan, decoder.profile.bookings, position, end, limit) == NEVER:
        return NEVER
    plan_end = forced_end
    for place in range(position, end):
        task = plan.order[place]
        plan_end = max(plan_end, decoder.finish_day[task] + decoder.tail[task])
    return plan_end


@inlined
def _sweep(search: Search, windows: Windows, temperature: float, exactness: float) -> None:
    """Slide the window along the order. As `exactness` goes from 0 to 1, a day's price becomes the true one."""
    problem = search.problem
    plan = search.current
    tasks = problem.tasks
    copy_bookings(problem.forward.profile.bookings, search.prefix.bookings)
    windows.placed_end = problem.busy_until
    due = problem.days_left
    total_steering = 0.0
    for position in range(tasks):
        margin_begin = min(position + _MOVABLE, tasks)
        end = min(margin_begin + windows.margin, tasks)
        _open_window(search, windows, position, end)
        forced_end = _forced_from(windows, tasks, end)
        finish = _estimate_end(search, position, end, forced_end, NEVER - 1)
        if position == 0:  # the ends that windows show are a little off that of the whole plan
            due += finish - plan.makespan

        # A day is dearer while the plan looks late, and cheaper while it looks early.
        lateness = (finish - due) / (_STEERING * plan.makespan + 1)
        steering = min(max(lateness, -1.0), 1.0)
        total_steering += steering
        price = min(windows.price * math.exp(steering), problem.penalty)
        early_price = price * (1 - exactness) ** 2 + 1e-6 * price
        late_price = problem.penalty if exactness else price

        moves = 0 if out_of_time(search) else MOVES_PER_POSITION  # the sweep must still place every task
        for _ in range(moves):
            problem.tasks = margin_begin  # so that no move reaches further
            is_made = propose(search, plan, position)
            problem.tasks = tasks
            if is_made:
                spare = search.move.old_cost - plan.cost + temperature * exponential(search.random)
                limit = _latest_end(finish, due, spare, early_price, late_price)
                new_finish = _estimate_end(search, position, end, forced_end, limit) if limit >= forced_end else NEVER
                if new_finish == NEVER:
                    undo(search, plan)
                else:
                    finish = new_finish
        _place(search, windows, position)
    # The next sweep starts from a price that has moved by half of the mean steering.
    windows.price = min(windows.price * math.exp(total_steering / tasks / 2), problem.penalty)


@inlined
def _latest_end(finish: int, due: int, spare: float, early_price: float, late_price: float) -> int:
    """How late the plan may end, if it may cost `spare` more than ending on `finish` does."""
    spare += (finish - due) * (late_price if finish > due else early_price)
    price = late_price if spare > 0 else early_price
    days = spare / max(price, 1e-300)
    return due + int(min(max(days, -_MOST_DAYS), _MOST_DAYS) // 1)


@inlined
def _place(search: Search, windows: Windows, position: int) -> None:
    """Book the first task of the window for good, and note the end that it forces through each of its successors."""
    problem = search.problem
    plan = search.current
    successors = problem.backward.waits_for
    bookings = search.prefix.bookings
    task = plan.order[position]
    finish = place_from(problem, problem.forward, search.decoder, plan, bookings, position, position + 1, NEVER)
    windows.start[task] = search.decoder.date[2 * task]
    windows.placed_end = max(windows.placed_end, finish)
    for link in range(successors.first[task], successors.first[task + 1]):
        later = windows.position[successors.other[link]]
        _force(windows, problem.tasks, later, finish + _after_finish(search, windows, task, link))
