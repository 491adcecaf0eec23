"""Working time on several calendars: the tables of `model/timeline.py`, and its arithmetic.

Each calendar counts its own *ticks* of working time. An *instant* is a point at which a tick of any calendar begins or
ends, so dates on different calendars can be compared as instants. With one calendar, an instant is a tick.

Beyond its last holiday a calendar only repeats itself. So the tables end with one whole *period* of that repetition,
and a later date is looked up in that period.
"""

from rework_env.kernel.compiler.compiling import compiled, inlined
from rework_env.kernel.compiler.structs import Floats, IntGrid, Ints, Struct

PROJECT = 0  # the number of the project's own calendar


class Clock(Struct):
    """The tables that lead from instants to each calendar's ticks, and back."""

    shared: bool  # there are several calendars
    instants: int  # in the tables
    period_instants: int
    # By calendar:
    rate: Floats  # the project's ticks in one of its own, on average
    ticks: Ints  # in the tables
    period_ticks: Ints
    # By calendar and instant:
    ticks_before: IntGrid
    # By calendar and tick, as instants:
    begins: IntGrid
    ends: IntGrid


@inlined
def tick_at(clock: Clock, calendar: int, instant: int) -> int:
    """How many ticks begin before the instant."""
    if not clock.shared:
        return instant
    if instant < clock.instants:
        return clock.ticks_before[calendar, instant]
    return _far_tick(clock, calendar, instant)


@inlined
def begin_of(clock: Clock, calendar: int, tick: int) -> int:
    """The instant at which a tick begins."""
    if not clock.shared:
        return tick
    if tick < clock.ticks[calendar]:
        return clock.begins[calendar, tick]
    return _far_instant(clock, calendar, tick, False)


@inlined
def end_of(clock: Clock, calendar: int, ticks: int) -> int:
    """The instant at which so many ticks are complete."""
    if not clock.shared or ticks == 0:
        return ticks
    last = ticks - 1
    if last < clock.ticks[calendar]:
        return clock.ends[calendar, last]
    return _far_instant(clock, calendar, last, True)


@compiled
def ticks_done(clock: Clock, calendar: int, instant: int) -> int:
    """How many ticks are complete by the instant."""
    begun = tick_at(clock, calendar, instant)
    is_one_under_way = end_of(clock, calendar, begun) > instant
    return begun - is_one_under_way


@inlined
def after(clock: Clock, calendar: int, instant: int, ticks: int) -> int:
    """The instant that is so many working ticks later, or earlier if they are negative."""
    if not clock.shared or ticks == 0:
        return instant + ticks
    return _after_on_calendar(clock, calendar, instant, ticks)


@compiled
def _after_on_calendar(clock: Clock, calendar: int, instant: int, ticks: int) -> int:
    if ticks > 0:
        return end_of(clock, calendar, tick_at(clock, calendar, instant) + ticks)
    return begin_of(clock, calendar, max(0, ticks_done(clock, calendar, instant) + ticks))


@compiled
def _far_tick(clock: Clock, calendar: int, instant: int) -> int:
    """`tick_at`, beyond the tables."""
    periods = (instant - clock.instants) // clock.period_instants + 1
    within = instant - periods * clock.period_instants
    return clock.ticks_before[calendar, within] + periods * clock.period_ticks[calendar]


@compiled
def _far_instant(clock: Clock, calendar: int, tick: int, ending: bool) -> int:
    """The instant at which a tick beyond the tables ends, or begins."""
    periods = (tick - clock.ticks[calendar]) // clock.period_ticks[calendar] + 1
    within = tick - periods * clock.period_ticks[calendar]
    instant = clock.ends[calendar, within] if ending else clock.begins[calendar, within]
    return instant + periods * clock.period_instants
