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
    return (finish if links.kind[link] & FROM_FINISH else start)[links.other[link]]


@inlined
def after_lag(tables: Tables, links: Links, link: int, date: int) -> int:
    return after(tables.wider.clock, links.calendar[link], date, links.lag[link])


@inlined
def link_bound(tables: Tables, link: int, start: Ints, finish: Ints) -> int:
    """The instant to which a link holds its successor."""
    return after_lag(tables, tables.predecessors, link, source_date(tables.predecessors, link, start, finish))


@inlined
def is_firm(tables: Tables, link: int) -> bool:
    return tables.predecessors.lag[link] >= 0 and not tables.predecessors.kind[link] & TO_FINISH


@inlined
def firm_start(tables: Tables, activity: int, earliest: int, start: Ints, finish: Ints) -> int:
    """The first instant from `earliest` on that the activity's firm links allow. Their dates must be known."""
    for link in range(tables.predecessors.first[activity], tables.predecessors.first[activity + 1]):
        if is_firm(tables, link):
            earliest = max(earliest, link_bound(tables, link, start, finish))
    return earliest


@inlined
def held_finish(tables: Tables, activity: int, work_end: int, start: Ints, finish: Ints) -> int:
    """When the links to an activity's finish let go of it."""
    for link in range(tables.predecessors.first[activity], tables.predecessors.first[activity + 1]):
        if tables.predecessors.kind[link] & TO_FINISH:
            work_end = max(work_end, link_bound(tables, link, start, finish))
    return work_end


@inlined
def expected_start(tables: Tables, activity: int, mode: int, link: int, date: int) -> int:
    """The start that one of the `expected` links allows, given the date that it counts from."""
    gates, clock = tables.wider.gates, tables.wider.clock
    calendar = tables.wider.calendar[activity]
    earlier = gates.ticks_before[link] + (tables.duration[mode] if gates.expected.kind[link] & TO_FINISH else 0)
    bound = after_lag(tables, gates.expected, link, date)
    return begin_of(clock, calendar, max(tick_at(clock, calendar, max(bound, 0)) - earlier, 0)) if earlier else bound


@inlined
def on_calendar(tables: Tables, activity: int, mode: int, instant: int) -> int:
    """When the activity can next begin to work."""
    clock, calendar = tables.wider.clock, tables.wider.calendar[activity]
    if tables.duration[mode] or tables.wider.starts_work[activity]:
        return begin_of(clock, calendar, tick_at(clock, calendar, instant))
    return instant
