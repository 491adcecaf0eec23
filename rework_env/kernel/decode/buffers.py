"""Placing a task whose buffer must be told from its work. A buffer is not work, which matters in two cases.

- Running work is never stopped, so a buffer may reach into a drop in capacity. It must only keep clear of other work.
- The buffer of a review stands for the work that it may send back. That comes after the finish that its links hold.
"""

from rework_env.kernel.compiler.compiling import compiled, inlined
from rework_env.kernel.core.clock import begin_of, end_of, tick_at
from rework_env.kernel.core.progress import loop_loss
from rework_env.kernel.core.tables import Tables
from rework_env.kernel.decode.profile_wide import Bookings, point_at, take_what_is_left

_HAS_ROOM = -1


@inlined
def is_buffer_apart(tables: Tables, activity: int, mode: int, ticks: int) -> bool:
    """Whether a task of so many ticks in all needs `place_with_buffer`."""
    has_work_and_buffer = 0 < tables.duration[mode] < ticks
    return has_work_and_buffer and (tables.extensions.changes.count > 0 or loop_loss(tables, activity) > 0)


@compiled
def place_with_buffer(
    tables: Tables, bookings: Bookings, activity: int, mode: int, ticks: int, earliest_start: int, earliest_finish: int
) -> tuple[int, int]:
    """Book the task where it first fits. Return the instants at which it begins, and at which its buffer ends."""
    clock = tables.extensions.clock
    calendar = tables.extensions.calendar[activity]
    work = tables.duration[mode]
    before_its_finish = work if loop_loss(tables, activity) > 0 else ticks
    tick = max(tick_at(clock, calendar, earliest_start), tick_at(clock, calendar, earliest_finish) - before_its_finish)
    while True:
        begin = begin_of(clock, calendar, tick)
        end = end_of(clock, calendar, tick + ticks)
        blocked_until = _blocked_until(tables, bookings, mode, begin, end_of(clock, calendar, tick + work), end)
        if blocked_until == _HAS_ROOM:
            take_what_is_left(bookings, tables, mode, begin, end)
            return begin, end
        tick = tick_at(clock, calendar, blocked_until)


@inlined
def _blocked_until(tables: Tables, bookings: Bookings, mode: int, begin: int, work_end: int, end: int) -> int:
    """The end of the first stretch in which a resource has no room for the work, or for the buffer after it."""
    uses = tables.uses
    packing = tables.packing
    for use in range(uses.first[mode], uses.first[mode + 1]):
        resource = uses.resource[use]
        point = point_at(bookings, packing.word[resource], begin)
        while bookings.instant[point] < end:
            free = (bookings.free[point] >> packing.shift[resource]) & packing.mask[resource]
            if free < uses.units[use] and bookings.instant[point] >= work_end:
                free += _lacking(tables, resource, bookings.instant[point])
            point += 1
            if free < uses.units[use]:
                return bookings.instant[point]
    return _HAS_ROOM


@inlined
def _lacking(tables: Tables, resource: int, instant: int) -> int:
    """What a resource then lacks of its peak capacity."""
    changes = tables.extensions.changes
    for change in range(changes.count):
        if changes.resource[change] == resource and changes.instant[change] <= instant < changes.until[change]:
            return tables.capacity[resource] - changes.capacity[change]
    return 0
