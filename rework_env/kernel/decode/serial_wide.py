"""Decoding a plan with links of any kind, dates and calendars."""

from rework_env.kernel.compiler.compiling import compiled, inlined
from rework_env.kernel.core.clock import PROJECT, Clock, after, begin_of, end_of, tick_at
from rework_env.kernel.core.tables import FROM_FINISH, NEVER, TO_FINISH, Tables
from rework_env.kernel.decode.candidate import Decoder, Plan
from rework_env.kernel.decode.problem import Direction, Problem
from rework_env.kernel.decode.profile_wide import Bookings, point_at, take, take_between

_TRUSTED_TAIL = 0.93  # with several calendars a tail is only an estimate, and one too long would hide good plans


@compiled
def place_from(
    problem: Problem, way: Direction, decoder: Decoder, plan: Plan, bookings: Bookings, first: int, end: int, limit: int
) -> int:
    """Place the tasks from position `first` to before `end`, and return their last finish; NEVER if past `limit`."""
    if way.on_calendars:
        return _place_all(problem, way, decoder, plan, bookings, first, end, limit, True, False)
    if bookings.words == 1:  # constants, so that each copy of the loops is compiled without what it does not need
        return _place_all(problem, way, decoder, plan, bookings, first, end, limit, False, True)
    return _place_all(problem, way, decoder, plan, bookings, first, end, limit, False, False)


@inlined
def _place_all(
    problem: Problem,
    way: Direction,
    decoder: Decoder,
    plan: Plan,
    bookings: Bookings,
    first: int,
    end: int,
    limit: int,
    on_calendars: bool,
    one_word: bool,
) -> int:
    tables, first_day = problem.tables, way.first_day
    clock, makespan = tables.wider.clock, -first_day
    for position in range(first, end):
        task = plan.order[position]
        option, calendar = plan.choice[task], tables.wider.calendar[problem.activity[task]] if on_calendars else -1
        ready, held = _bounds(clock, way, decoder, task, on_calendars)
        start = finish = max(ready, held)
        ticks = way.ticks[option]
        if ticks > 0:
            tick = max(_tick(clock, calendar, ready), _tick(clock, calendar, held) - ticks)
            if one_word:
                start, work_end, point, later = _fit(
                    tables, bookings, 0, problem.demands.first[option], -1, tick, ticks
                )
                if problem.demands.first[option]:
                    take(bookings, 0, point, later, start, work_end, problem.demands.first[option])
            else:
                start, work_end = _book(tables, bookings, problem.mode[option], calendar, tick, ticks)
            finish = max(work_end, held)
        elif on_calendars and tables.wider.starts_work[problem.activity[task]]:
            start = finish = begin_of(clock, calendar, tick_at(clock, calendar, start))
        day = (tick_at(clock, PROJECT, finish) if on_calendars else finish) - first_day
        if day + decoder.tail[task] > limit:
            return NEVER
        decoder.date[2 * task] = start
        decoder.date[2 * task + FROM_FINISH] = finish
        decoder.finish_day[task] = day
        makespan = max(makespan, day)
    return makespan


@inlined
def _bounds(clock: Clock, way: Direction, decoder: Decoder, task: int, on_calendars: bool) -> tuple[int, int]:
    """The earliest start and the earliest finish that the task's links allow."""
    links, ready, held = way.waits_for, way.release[task], way.held_until[task]
    for link in range(links.first[task], links.first[task + 1]):
        kind = links.kind[link]
        date = decoder.date[2 * links.other[link] + (kind & FROM_FINISH)]
        bound = after(clock, links.calendar[link], date, links.lag[link]) if on_calendars else date + links.lag[link]
        to_finish = -(kind >> 1)  # all bits or none, in place of a branch
        ready, held = max(ready, bound & ~to_finish), max(held, bound & to_finish)
    return ready, held


@inlined
def _tick(clock: Clock, calendar: int, instant: int) -> int:
    return instant if calendar < 0 else tick_at(clock, calendar, instant)


@inlined
def _span(clock: Clock, calendar: int, tick: int, ticks: int) -> tuple[int, int]:
    if calendar < 0:
        return tick, tick + ticks
    return begin_of(clock, calendar, tick), end_of(clock, calendar, tick + ticks)


@inlined
def _fit(
    tables: Tables, bookings: Bookings, word: int, demand: int, calendar: int, tick: int, ticks: int
) -> tuple[int, int, int, int]:
    """The first span from a tick on in which a word has room: its begin and end, and the points that `take` needs."""
    clock, guards = tables.wider.clock, tables.packing.guards[word]
    begin, end = _span(clock, calendar, tick, ticks)
    point = first = point_at(bookings, word, begin)
    while bookings.instant[point] < end:
        overdrawn = ~(bookings.free[point] - demand) & guards
        point += 1
        if overdrawn:
            begin, end = _span(clock, calendar, _tick(clock, calendar, bookings.instant[point]), ticks)
            while calendar >= 0 and bookings.instant[point + 1] <= begin:
                point += 1
            first = point
    return begin, end, first, point


@inlined
def _book(tables: Tables, bookings: Bookings, mode: int, calendar: int, tick: int, ticks: int) -> tuple[int, int]:
    """Book the mode from the first tick on at which it fits, and return when its work begins and ends."""
    clock, uses = tables.wider.clock, tables.wider.packed_uses
    first, last = uses.first[mode], uses.first[mode + 1] - 1
    if last < first:
        return _span(clock, calendar, tick, ticks)
    # Go round the words until all have had room at one and the same start.
    use, final, tried = first, last, -1
    while True:
        begin, end, point, later = _fit(tables, bookings, uses.resource[use], uses.units[use], calendar, tick, ticks)
        if begin != tried:
            final, tried = use - 1 if use > first else last, begin
        if use == final:
            break
        use, tick = use + 1 if use < last else first, _tick(clock, calendar, begin)
    take(bookings, uses.resource[use], point, later, begin, end, uses.units[use])
    for other in range(first, last + 1):
        if other != use:
            take_between(bookings, uses.resource[other], begin, end, uses.units[other])
    return begin, end


@compiled
def measure_tails(problem: Problem, decoder: Decoder, plan: Plan, first: int) -> None:
    """A `tail` leaves out links from the task's own start, so that it holds whichever option the task takes."""
    links, ticks = problem.backward.waits_for, problem.backward.ticks
    trust = _TRUSTED_TAIL if problem.forward.on_calendars else 1.0
    for position in range(problem.tasks - 1, first - 1, -1):
        task, from_start, from_finish = plan.order[position], 0, 0
        for link in range(links.first[task], links.first[task + 1]):  # mirrored: read "finish" as "start"
            successor, kind = links.other[link], links.kind[link]
            length = links.lag[link] + decoder.chain[2 * successor + (kind & FROM_FINISH)]
            from_start, from_finish = (
                (max(from_start, length), from_finish) if kind & TO_FINISH else (from_start, max(from_finish, length))
            )
        decoder.chain[2 * task] = from_finish
        decoder.chain[2 * task + 1] = max(from_start, from_finish + ticks[plan.choice[task]])
        decoder.tail[task] = int(trust * from_finish)
