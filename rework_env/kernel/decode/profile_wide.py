"""The wide variant's free capacity over time: sorted breakpoints for each word of resources.

A lag or a calendar can start work between breakpoints, and an activity touches only the words that it uses.
"""

from rework_env.kernel.compiler.compiling import compiled, inlined
from rework_env.kernel.compiler.structs import Ints, Struct, ints
from rework_env.kernel.core.tables import NEVER, Sizes, Tables

_NEAR = 12  # breakpoints; most work is placed near the end, where a scan beats a bisection


class Bookings(Struct):
    """From `instant[point]` until the next, `free[point]` is left. Each word's last point is never reached."""

    words: int = 0
    first: Ints  # by word
    last: Ints  # by word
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
        first = bookings.first[word] = tables.wider.first_point[word]
        bookings.last[word] = first + 1
        bookings.instant[first], bookings.instant[first + 1] = 0, NEVER
        bookings.free[first] = tables.packing.full[word]


@inlined
def copy_bookings(source: Bookings, target: Bookings) -> None:
    target.words = source.words
    for word in range(source.words):
        target.first[word], target.last[word] = source.first[word], source.last[word]
        for point in range(source.first[word], source.last[word] + 1):
            target.instant[point], target.free[point] = source.instant[point], source.free[point]


@inlined
def point_at(bookings: Bookings, word: int, instant: int) -> int:
    """The last breakpoint until an instant."""
    low, point = bookings.first[word], bookings.last[word] - 1
    while point - low > _NEAR and bookings.instant[point - _NEAR] > instant:
        middle = (low + point) >> 1
        low, point = (low, middle) if bookings.instant[middle] > instant else (middle, point)
    while bookings.instant[point] > instant:
        point -= 1
    return point


@inlined
def take(bookings: Bookings, word: int, first: int, after: int, begin: int, end: int, demand: int) -> None:
    """Book a packed demand. `first` is the last breakpoint until it begins, and `after` the first from its end on."""
    instant, free, last = bookings.instant, bookings.free, bookings.last[word]
    # Whether the begin and the end need breakpoints of their own is counted in, as no processor could guess it.
    new_begin, new_end = int(instant[first] < begin), int(instant[after] > end)
    added, free_afterwards = new_begin + new_end, free[after - new_end]
    bookings.last[word] = last + added
    while last >= after:
        instant[last + added], free[last + added] = instant[last], free[last]
        last -= 1
    instant[after + new_begin], free[after + new_begin] = end, free_afterwards
    while last >= first:
        instant[last + new_begin], free[last + new_begin] = instant[last], free[last] - demand
        last -= 1
    instant[first + new_begin] = begin


@compiled
def take_between(bookings: Bookings, word: int, begin: int, end: int, demand: int) -> None:
    take(bookings, word, point_at(bookings, word, begin), point_at(bookings, word, end - 1) + 1, begin, end, demand)


@compiled
def withhold(bookings: Bookings, tables: Tables, today: int) -> None:
    """Book what each resource lacks of its peak capacity."""
    changes, packing = tables.wider.changes, tables.packing
    for change in range(changes.count):
        resource = changes.resource[change]
        lacking = (tables.capacity[resource] - changes.capacity[change]) << packing.shift[resource]
        if lacking > 0 and changes.until[change] > today:
            take_between(bookings, packing.word[resource], changes.instant[change], changes.until[change], lacking)


@compiled
def reserve(bookings: Bookings, tables: Tables, mode: int, end: int) -> None:
    """Book a running activity. An overload, which a status or a drop in capacity can bring, leaves none."""
    packing, uses = tables.packing, tables.uses
    for use in range(uses.first[mode], uses.first[mode + 1]):
        resource = uses.resource[use]
        word, shift = packing.word[resource], packing.shift[resource]
        take_between(bookings, word, 0, end, 0)
        for point in range(bookings.first[word], point_at(bookings, word, end)):
            free = (bookings.free[point] >> shift) & packing.mask[resource]
            bookings.free[point] -= min(free, uses.units[use]) << shift
