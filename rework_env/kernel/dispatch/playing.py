"""Playing the rest of an episode by a rule.

A rule looks only at what has ended, so rework and overruns matter only through each activity's whole length.
"""

from __future__ import annotations

from rework_env.kernel.clock import after
from rework_env.kernel.compiler.compiling import compiled, inlined
from rework_env.kernel.dispatch.dates import held_finish, next_chance
from rework_env.kernel.dispatch.queues import (
    NO_EVENT,
    NODE_BITS,
    add_event,
    stir,
    take_event,
    take_first_that_fits,
    wait_at,
)
from rework_env.kernel.dispatch.quick import play_quickly
from rework_env.kernel.dispatch.state import NOBODY, Dispatcher, Rule
from rework_env.kernel.progress import Progress, is_uncertain
from rework_env.kernel.tables import NEVER, Tables


@compiled
def prepare(dispatcher: Dispatcher, progress: Progress) -> None:
    """Settle what is the same in every future: all that has started or ended by today."""
    tables, gates = progress.tables, progress.tables.wider.gates
    dispatcher.opened_count = dispatcher.running_count = dispatcher.first_opened_count = dispatcher.makespan = 0
    dispatcher.needs_resources = tables.uses.first[tables.first_mode[tables.activities]] > 0
    for activity in range(tables.activities):
        dispatcher.waits[2 * activity] = NEVER if progress.started[activity] else gates.waits[2 * activity] + 1
        dispatcher.waits[2 * activity + 1] = gates.waits[2 * activity + 1]
    for activity in range(tables.activities):
        _count_down(dispatcher, 2 * activity)
        if not progress.started[activity]:
            continue
        dispatcher.start[activity] = progress.start[activity]
        dispatcher.work_end[activity] = progress.attempt_end[activity]
        _open_after(dispatcher, tables, 2 * activity)
        if is_uncertain(progress, activity) or progress.attempt_end[activity] > progress.today:
            dispatcher.running[dispatcher.running_count] = activity
            dispatcher.running_count += 1
        else:
            _count_down(dispatcher, 2 * activity + 1)
    while dispatcher.opened_count > 0:
        node = _take_opened(dispatcher)
        if node & 1:
            _finish(dispatcher, tables, node >> 1, False)
        else:
            dispatcher.first_opened[dispatcher.first_opened_count] = node
            dispatcher.first_opened_count += 1
    for node in range(2 * tables.activities):
        dispatcher.first_waits[node] = dispatcher.waits[node]
    dispatcher.first_makespan = dispatcher.makespan


@compiled
def play(dispatcher: Dispatcher, progress: Progress, rule: Rule) -> None:
    """After `prepare`, with `ticks` filled in. For a running activity they are those that are left."""
    dispatcher.now = progress.today
    dispatcher.makespan = dispatcher.first_makespan
    dispatcher.ended_count = 0
    if not dispatcher.needs_resources:
        _follow_links(dispatcher, progress, rule)
        return
    for position in range(dispatcher.running_count):
        activity = dispatcher.running[position]
        dispatcher.work_end[activity] = _end_of_started(dispatcher, progress, activity)
    if not (rule.is_quick and play_quickly(dispatcher, progress, rule)):
        _play_events(dispatcher, progress, rule)


@inlined
def _follow_links(dispatcher: Dispatcher, progress: Progress, rule: Rule) -> None:
    """With no resources no activity waits for a choice, and one pass along the links gives every date."""
    tables, links, makespan = progress.tables, progress.tables.predecessors, 0
    for position in range(tables.activities):
        activity, start, end = tables.initial_order[position], progress.today, 0
        is_simple = tables.wider.gates.is_simple[activity]
        if progress.started[activity]:
            end = _end_of_started(dispatcher, progress, activity)
        elif is_simple:
            for link in range(links.first[activity], links.first[activity + 1]):
                start = max(start, dispatcher.finish[links.other[link]])
            dispatcher.start[activity], end = start, start + dispatcher.ticks[rule.mode[activity]]
        else:
            start = dispatcher.start[activity] = _first_chance(dispatcher, progress, rule, activity)
            end = after(
                tables.wider.clock, tables.wider.calendar[activity], start, dispatcher.ticks[rule.mode[activity]]
            )
        dispatcher.work_end[activity] = end
        dispatcher.finish[activity] = end if is_simple else held_finish(dispatcher, tables, activity)
        makespan = max(makespan, dispatcher.finish[activity])
    dispatcher.makespan = makespan


@compiled
def _first_chance(dispatcher: Dispatcher, progress: Progress, rule: Rule, activity: int) -> int:
    expected, start, asked = progress.tables.wider.gates.expected, progress.today, -1
    if expected.first[activity] == expected.first[activity + 1]:
        return next_chance(dispatcher, progress, rule, activity, start)
    for link in range(expected.first[activity], expected.first[activity + 1]):
        start = max(start, dispatcher.start[expected.other[link]])
    while start > asked:
        asked, start = start, next_chance(dispatcher, progress, rule, activity, start)
    return start


@inlined
def _end_of_started(dispatcher: Dispatcher, progress: Progress, activity: int) -> int:
    wider = progress.tables.wider
    if not is_uncertain(progress, activity):
        return progress.attempt_end[activity]
    return after(wider.clock, wider.calendar[activity], progress.today, dispatcher.ticks[progress.mode[activity]])


@compiled
def _play_events(dispatcher: Dispatcher, progress: Progress, rule: Rule) -> None:
    tables = progress.tables
    _begin(dispatcher, progress, rule)
    while True:
        while True:
            while dispatcher.opened_count > 0:
                _handle_opened(dispatcher, progress, rule)
            activity = take_first_that_fits(dispatcher, tables, rule)
            if activity == NOBODY:
                break
            if _may_start(dispatcher, progress, rule, activity):
                _start(dispatcher, tables, rule, activity)
        if dispatcher.event_count == 0 and dispatcher.put_off_count == 0:
            return
        dispatcher.now = dispatcher.events[1] >> NODE_BITS if dispatcher.event_count else dispatcher.now + 1
        while dispatcher.put_off_count > 0:
            dispatcher.put_off_count -= 1
            _put_opened(dispatcher, 2 * dispatcher.put_off[dispatcher.put_off_count])
        while dispatcher.events[1] >> NODE_BITS == dispatcher.now:
            node = take_event(dispatcher)
            if node & 1:
                _end_work(dispatcher, progress, rule, node >> 1)
            else:
                _put_opened(dispatcher, node)


@compiled
def _begin(dispatcher: Dispatcher, progress: Progress, rule: Rule) -> None:
    tables, packing, uses = progress.tables, progress.tables.packing, progress.tables.uses
    waits, first_waits = dispatcher.waits, dispatcher.first_waits
    for node in range(2 * tables.activities):
        waits[node] = first_waits[node]
    dispatcher.events[1] = NO_EVENT
    dispatcher.makespan = dispatcher.first_makespan
    dispatcher.ended_count = 0
    dispatcher.waiting.stirred_count = dispatcher.opened_count = 0
    for word in range(packing.words):
        dispatcher.free[word], dispatcher.waiting.from_block[word] = packing.full[word], dispatcher.waiting.blocks + 1
    for position in range(dispatcher.running_count):
        activity = dispatcher.running[position]
        add_event(dispatcher, dispatcher.work_end[activity], 2 * activity + 1)
        for use in range(uses.first[progress.mode[activity]], uses.first[progress.mode[activity] + 1]):
            _change_held(dispatcher, tables, uses.resource[use], uses.units[use])
    for position in range(dispatcher.first_opened_count):
        _put_opened(dispatcher, dispatcher.first_opened[position])


@inlined
def _change_held(dispatcher: Dispatcher, tables: Tables, resource: int, units: int) -> None:
    """A status may overload a resource. Then none of it is free until the overload has gone."""
    capacity, held = tables.capacity[resource], dispatcher.held[resource]
    freed = min(held, capacity) - min(held + units, capacity)
    dispatcher.held[resource] = held + units
    dispatcher.free[tables.packing.word[resource]] += freed << tables.packing.shift[resource]


@inlined
def _put_opened(dispatcher: Dispatcher, node: int) -> None:
    dispatcher.opened[dispatcher.opened_count] = node
    dispatcher.opened_count += 1


@inlined
def _take_opened(dispatcher: Dispatcher) -> int:
    dispatcher.opened_count -= 1
    return dispatcher.opened[dispatcher.opened_count]


@inlined
def _count_down(dispatcher: Dispatcher, node: int) -> None:
    left, count = dispatcher.waits[node] - 1, dispatcher.opened_count
    dispatcher.waits[node] = left
    dispatcher.opened[count] = node
    dispatcher.opened_count = count + (left == 0)


@inlined
def _open_after(dispatcher: Dispatcher, tables: Tables, node: int) -> None:
    opens = tables.wider.gates.opens
    for link in range(opens.first[node], opens.first[node + 1]):
        _count_down(dispatcher, opens.other[link])


@inlined
def _handle_opened(dispatcher: Dispatcher, progress: Progress, rule: Rule) -> None:
    tables, node, waiting, uses = (
        progress.tables,
        _take_opened(dispatcher),
        dispatcher.waiting,
        progress.tables.wider.packed_uses,
    )
    activity = node >> 1
    if node & 1:
        _finish(dispatcher, tables, activity, False)
        return
    if _must_wait(dispatcher, progress, rule, activity):
        return
    for position in range(dispatcher.barred_count if dispatcher.now == progress.today else 0):
        if dispatcher.barred[position] == activity:
            dispatcher.put_off[dispatcher.put_off_count] = activity
            dispatcher.put_off_count += 1
            return
    rank, use = rule.rank[activity], uses.first[rule.mode[activity]]
    if use == uses.first[rule.mode[activity] + 1]:
        _start_at_once(dispatcher, progress, rule, activity)
    else:
        waiting.demand[rank] = uses.units[use]
        wait_at(waiting, uses.resource[use], rank)
        stir(waiting, uses.resource[use], rank >> 6)


@compiled
def _start_at_once(dispatcher: Dispatcher, progress: Progress, rule: Rule, activity: int) -> None:
    """It needs no resource. A milestone also ends at once, so that what follows it can compete today."""
    if dispatcher.ticks[rule.mode[activity]] > 0:
        _start(dispatcher, progress.tables, rule, activity)
        return
    dispatcher.start[activity] = dispatcher.work_end[activity] = dispatcher.now
    _open_after(dispatcher, progress.tables, 2 * activity)
    if progress.tables.wider.gates.is_simple[activity]:
        _finish(dispatcher, progress.tables, activity, True)
    else:
        _count_down(dispatcher, 2 * activity + 1)


@inlined
def _must_wait(dispatcher: Dispatcher, progress: Progress, rule: Rule, activity: int) -> bool:
    """For a date; it is then opened again when that comes."""
    if progress.tables.wider.gates.is_simple[activity]:
        return False
    chance = next_chance(dispatcher, progress, rule, activity, dispatcher.now)
    if chance > dispatcher.now:
        add_event(dispatcher, chance, 2 * activity)
    return chance > dispatcher.now


@inlined
def _may_start(dispatcher: Dispatcher, progress: Progress, rule: Rule, activity: int) -> bool:
    """It has room at one word. If another has none, it goes to wait there."""
    uses, guards = progress.tables.wider.packed_uses, progress.tables.packing.guards
    for use in range(uses.first[rule.mode[activity]], uses.first[rule.mode[activity] + 1]):
        word = uses.resource[use]
        if ~(dispatcher.free[word] - uses.units[use]) & guards[word]:
            dispatcher.waiting.demand[rule.rank[activity]] = uses.units[use]
            wait_at(dispatcher.waiting, word, rule.rank[activity])
            return False
    return not _must_wait(dispatcher, progress, rule, activity)


@inlined
def _start(dispatcher: Dispatcher, tables: Tables, rule: Rule, activity: int) -> None:
    mode, now, uses = rule.mode[activity], dispatcher.now, tables.wider.packed_uses
    end = after(tables.wider.clock, tables.wider.calendar[activity], now, dispatcher.ticks[mode])
    for use in range(uses.first[mode], uses.first[mode + 1]):
        dispatcher.free[uses.resource[use]] -= uses.units[use]
    _open_after(dispatcher, tables, 2 * activity)
    dispatcher.start[activity], dispatcher.work_end[activity] = now, end
    add_event(dispatcher, end, 2 * activity + 1)


@inlined
def _end_work(dispatcher: Dispatcher, progress: Progress, rule: Rule, activity: int) -> None:
    tables, uses = progress.tables, progress.tables.wider.packed_uses
    dispatcher.ended[dispatcher.ended_count] = activity
    dispatcher.ended_count += 1
    if progress.started[activity]:
        _release_running(dispatcher, tables, progress.mode[activity])
    else:
        for use in range(uses.first[rule.mode[activity]], uses.first[rule.mode[activity] + 1]):
            dispatcher.free[uses.resource[use]] += uses.units[use]
            stir(dispatcher.waiting, uses.resource[use], 0)
    if tables.wider.gates.is_simple[activity]:
        _finish(dispatcher, tables, activity, True)
    else:
        _count_down(dispatcher, 2 * activity + 1)


@compiled
def _release_running(dispatcher: Dispatcher, tables: Tables, mode: int) -> None:
    for use in range(tables.uses.first[mode], tables.uses.first[mode + 1]):
        _change_held(dispatcher, tables, tables.uses.resource[use], -tables.uses.units[use])
        stir(dispatcher.waiting, tables.packing.word[tables.uses.resource[use]], 0)


@inlined
def _finish(dispatcher: Dispatcher, tables: Tables, activity: int, is_simple: bool) -> None:
    finish = dispatcher.work_end[activity] if is_simple else held_finish(dispatcher, tables, activity)
    dispatcher.finish[activity], dispatcher.makespan = finish, max(dispatcher.makespan, finish)
    _open_after(dispatcher, tables, 2 * activity + 1)
