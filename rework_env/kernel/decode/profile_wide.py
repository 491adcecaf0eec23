"""The wide variant's resource profile: the free capacity over time, as a sorted array of breakpoints.

Resources are packed into words as in `profile.py`. Here a lag or a calendar can start work between breakpoints, so they
must be found by their instant, which a linked list cannot do. Each word has breakpoints of its own, so that among
hundreds of resources an activity touches only the words that it uses.
"""

from rework_env.kernel.compiler.compiling import compiled, inlined
from rework_env.kernel.compiler.structs import Ints, Struct, ints
from rework_env.kernel.core.tables import NEVER, Sizes, Tables

_NEAR = 12  # breakpoints; most work is placed near the end, where a scan beats a bisection


class Bookings(Struct):
    """From `instant[point]` until the next, `free[point]` is left. Each word's last point is never reached."""

    words: int = 0
    first: Ints  # by word: its first point
    last: Ints  # by word: its last point
    instant: Ints
    free: Ints


_UNUSED = Bookings.empty()


def new_bookings(sizes: Sizes) -> Bookings:
    if not sizes.points:
        return _UNUSED
    words = max(sizes.resources, 1)
    return Bookings(first=ints(words), last=ints(words), instant=ints(sizes.points), free=ints(sizes.points))


@compiled
def clear_bookings(bookings: Bookings, tables: Tables) -> None:
    bookings.words = tables.packing.words
    for word in range(bookings.words):
        first = tables.extensions.first_point[word]
        bookings.first[word] = first
        bookings.last[word] = first + 1
        bookings.instant[first] = 0
        bookings.instant[first + 1] = NEVER
        bookings.free[first] = tables.packing.full[word]


@inlined
def copy_bookings(source: Bookings, target: Bookings) -> None:
    target.words = source.words
    for word in range(source.words):
        target.first[word] = source.first[word]
        target.last[word] = source.last[word]
        for point in range(source.first[word], source.last[word] + 1):
            target.instant[point] = source.instant[point]
            target.free[point] = source.free[point]


@inlined
def point_at(bookings: Bookings, word: int, instant: int) -> int:
    """The last breakpoint at or before an instant."""
    low = bookings.first[word]
    point = bookings.last[word] - 1
    while point - low > _NEAR and bookings.instant[point - _NEAR] > instant:
        middle = (low + point) >> 1
        if bookings.instant[middle] > instant:
            point = middle
        else:
            low = middle
    while bookings.instant[point] > instant:
        point -= 1
    return point


@inlined
def take(bookings: Bookings, word: int, first: int, after: int, begin: int, end: int, demand: int) -> None:
    """Book a packed demand between two instants.

    `first` is the last breakpoint at or before `begin`, and `after` is the first one at or after `end`.
    """
    instant = bookings.instant
    free = bookings.free
    point = bookings.last[word]
    # Each is 1 if a new breakpoint is needed there. They are added and not branched on: no processor could guess them.
    new_begin = int(instant[first] < begin)
    new_end = int(instant[after] > end)
    added = new_begin + new_end
    free_afterwards = free[after - new_end]
    bookings.last[word] = point + added

    # Move the later points up to make room, from the last one down.
    while point >= after:
        instant[point + added] = instant[point]
        free[point + added] = free[point]
        point -= 1
    instant[after + new_begin] = end
    free[after + new_begin] = free_afterwards

    # Move those that the work covers, and take its demand from them.
    while point >= first:
        instant[point + new_begin] = instant[point]
        free[point + new_begin] = free[point] - demand
        point -= 1
    instant[first + new_begin] = begin


@compiled
def take_between(bookings: Bookings, word: int, begin: int, end: int, demand: int) -> None:
    """As `take`, for a caller that does not know the breakpoints."""
    first = point_at(bookings, word, begin)
    after = point_at(bookings, word, end - 1) + 1
    take(bookings, word, first, after, begin, end, demand)


@compiled
def withhold(bookings: Bookings, tables: Tables, today: int) -> None:
    """Model capacities that change: book, as if it were work, what each resource lacks of its peak capacity."""
    changes = tables.extensions.changes
    packing = tables.packing
    for change in range(changes.count):
        resource = changes.resource[change]
        lacking = (tables.capacity[resource] - changes.capacity[change]) << packing.shift[resource]
        if lacking > 0 and changes.until[change] > today:
            take_between(bookings, packing.word[resource], changes.instant[change], changes.until[change], lacking)


@compiled
def take_what_is_left(bookings: Bookings, tables: Tables, mode: int, begin: int, end: int) -> None:
    """Book work that is never stopped. An overload, from a status or a drop in capacity, leaves no units free."""
    packing = tables.packing
    uses = tables.uses
    for use in range(uses.first[mode], uses.first[mode + 1]):
        resource = uses.resource[use]
        word = packing.word[resource]
        shift = packing.shift[resource]
        take_between(bookings, word, begin, end, 0)  # only to have breakpoints at both ends
        for point in range(point_at(bookings, word, begin), point_at(bookings, word, end)):
            free = (bookings.free[point] >> shift) & packing.mask[resource]
            bookings.free[point] -= min(free, uses.units[use]) << shift
