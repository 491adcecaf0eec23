"""The tables of `model/timeline.py`, and its arithmetic. With one calendar, an instant is a tick."""

from rework_env.kernel.compiler.compiling import compiled, inlined
from rework_env.kernel.compiler.structs import Floats, IntGrid, Ints, Struct

PROJECT = 0


class Clock(Struct):
    shared: bool  # there are several calendars
    instants: int
    period_instants: int
    # By calendar:
    pace: Floats
    ticks: Ints
    period_ticks: Ints
    # By calendar and instant, or by calendar and tick:
    ticks_before: IntGrid
    begins: IntGrid
    ends: IntGrid


@inlined
def tick_at(clock: Clock, calendar: int, instant: int) -> int:
    """How many ticks begin before the instant."""
    if not clock.shared:
        return instant
    return clock.ticks_before[calendar, instant] if instant < clock.instants else _far_tick(clock, calendar, instant)


@inlined
def begin_of(clock: Clock, calendar: int, tick: int) -> int:
    if not clock.shared:
        return tick
    return clock.begins[calendar, tick] if tick < clock.ticks[calendar] else _far_instant(clock, calendar, tick, False)


@inlined
def end_of(clock: Clock, calendar: int, ticks: int) -> int:
    """The instant at which so many ticks are complete."""
    if not clock.shared or ticks == 0:
        return ticks
    last = ticks - 1
    return clock.ends[calendar, last] if last < clock.ticks[calendar] else _far_instant(clock, calendar, last, True)


@compiled
def ticks_done(clock: Clock, calendar: int, instant: int) -> int:
    ticks = tick_at(clock, calendar, instant)
    return ticks - (end_of(clock, calendar, ticks) > instant)


@inlined
def after(clock: Clock, calendar: int, instant: int, ticks: int) -> int:
    """So much working time after an instant, or before it."""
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
    periods = (instant - clock.instants) // clock.period_instants + 1
    within = instant - periods * clock.period_instants
    return clock.ticks_before[calendar, within] + periods * clock.period_ticks[calendar]


@compiled
def _far_instant(clock: Clock, calendar: int, tick: int, ending: bool) -> int:
    periods = (tick - clock.ticks[calendar]) // clock.period_ticks[calendar] + 1
    within = tick - periods * clock.period_ticks[calendar]
    instant = clock.ends[calendar, within] if ending else clock.begins[calendar, within]
    return instant + periods * clock.period_instants
