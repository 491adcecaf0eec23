"""What a link allows. `start` and `finish` hold the instants of all the activities, from whichever run is asking.

A link is *firm* if it holds a start until a date that has come. A lead, or a link to a finish, holds a start by a date
that is only expected: those are the `expected` links of the gates.
"""

from rework_env.kernel.compiler.compiling import inlined
from rework_env.kernel.compiler.structs import Ints
from rework_env.kernel.core.clock import after, begin_of, tick_at
from rework_env.kernel.core.tables import FROM_FINISH, TO_FINISH, Links, Tables


@inlined
def source_date(links: Links, link: int, start: Ints, finish: Ints) -> int:
    """The start or finish from which a link counts."""
    dates = finish if links.kind[link] & FROM_FINISH else start
    return dates[links.other[link]]


@inlined
def after_lag(tables: Tables, links: Links, link: int, date: int) -> int:
    """A date plus a link's lag, which is counted on the link's own calendar."""
    return after(tables.extensions.clock, links.calendar[link], date, links.lag[link])


@inlined
def link_bound(tables: Tables, link: int, start: Ints, finish: Ints) -> int:
    """The instant to which a link holds its successor."""
    links = tables.predecessors
    return after_lag(tables, links, link, source_date(links, link, start, finish))


@inlined
def is_firm(tables: Tables, link: int) -> bool:
    links = tables.predecessors
    return links.lag[link] >= 0 and not links.kind[link] & TO_FINISH


@inlined
def firm_start(tables: Tables, activity: int, earliest: int, start: Ints, finish: Ints) -> int:
    """The first instant from `earliest` on that the activity's firm links allow. Their dates must be known."""
    links = tables.predecessors
    for link in range(links.first[activity], links.first[activity + 1]):
        if is_firm(tables, link):
            earliest = max(earliest, link_bound(tables, link, start, finish))
    return earliest


@inlined
def held_finish(tables: Tables, activity: int, work_end: int, start: Ints, finish: Ints) -> int:
    """An activity's finish: the end of its work, or later if a link to its finish holds it."""
    links = tables.predecessors
    held_until = work_end
    for link in range(links.first[activity], links.first[activity + 1]):
        if links.kind[link] & TO_FINISH:
            held_until = max(held_until, link_bound(tables, link, start, finish))
    return held_until


@inlined
def expected_start(tables: Tables, activity: int, mode: int, link: int, date: int) -> int:
    """The start that one of the `expected` links allows, given the date that it counts from."""
    gates = tables.extensions.gates
    bound = after_lag(tables, gates.expected, link, date)
    ticks_earlier = gates.ticks_before[link]
    if gates.expected.kind[link] & TO_FINISH:
        ticks_earlier += tables.duration[mode]
    if ticks_earlier == 0:
        return bound
    clock = tables.extensions.clock
    calendar = tables.extensions.calendar[activity]
    tick = tick_at(clock, calendar, max(bound, 0)) - ticks_earlier
    return begin_of(clock, calendar, max(tick, 0))


@inlined
def on_calendar(tables: Tables, activity: int, mode: int, instant: int) -> int:
    """When the activity can next begin to work. Most milestones can fall at any instant."""
    clock = tables.extensions.clock
    calendar = tables.extensions.calendar[activity]
    if tables.duration[mode] or tables.extensions.starts_work[activity]:
        return begin_of(clock, calendar, tick_at(clock, calendar, instant))
    return instant
