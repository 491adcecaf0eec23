"""The serial schedule generation scheme of `serial.py`, with links of any kind, dates and calendars.

Dates are *instants*, which all calendars share, and a duration counts the *ticks* of a task's own calendar. With one
calendar the two are the same. A link can hold a task's start or its finish, and work is started so late that it does
not end before its finish is free.
"""

from rework_env.kernel.compiler.compiling import compiled, inlined
from rework_env.kernel.core.clock import PROJECT, Clock, after, begin_of, end_of, tick_at
from rework_env.kernel.core.tables import FROM_FINISH, NEVER, TO_FINISH, Tables
from rework_env.kernel.decode.buffers import is_buffer_apart, place_with_buffer
from rework_env.kernel.decode.candidate import Decoder, Plan
from rework_env.kernel.decode.problem import Direction, Problem
from rework_env.kernel.decode.profile_wide import Bookings, point_at, take, take_between

_TRUSTED_TAIL = 0.93  # with several calendars a tail is only an estimate, and one too long would hide good plans
_NO_CALENDAR = -1  # ticks are instants


@compiled
def place_from(
    problem: Problem,
    direction: Direction,
    decoder: Decoder,
    plan: Plan,
    bookings: Bookings,
    first: int,
    end: int,
    limit: int,
) -> int:
    """Place the tasks from position `first` to before `end`, and return their last finish; NEVER if past `limit`."""
    # The last two arguments are constants, so that each copy of the loops is compiled without what it does not need.
    if direction.on_calendars:
        return _place_all(problem, direction, decoder, plan, bookings, first, end, limit, True, False)
    if bookings.words == 1:
        return _place_all(problem, direction, decoder, plan, bookings, first, end, limit, False, True)
    return _place_all(problem, direction, decoder, plan, bookings, first, end, limit, False, False)


@inlined
def _place_all(
    problem: Problem,
    direction: Direction,
    decoder: Decoder,
    plan: Plan,
    bookings: Bookings,
    first: int,
    end: int,
    limit: int,
    on_calendars: bool,
    one_word: bool,
) -> int:
    tables = problem.tables
    clock = tables.extensions.clock
    first_day = direction.first_day
    makespan = -first_day
    for position in range(first, end):
        task = plan.order[position]
        option = plan.choice[task]
        activity = problem.activity[task]
        calendar = tables.extensions.calendar[activity] if on_calendars else _NO_CALENDAR
        earliest_start, earliest_finish = _link_bounds(clock, direction, decoder, task, on_calendars)
        ticks = direction.ticks[option]

        start = finish = max(earliest_start, earliest_finish)  # those of a milestone
        if direction.tells_buffers_apart and is_buffer_apart(tables, activity, problem.mode[option], ticks):
            start, work_end = place_with_buffer(
                tables, bookings, activity, problem.mode[option], ticks, earliest_start, earliest_finish
            )
            finish = max(work_end, earliest_finish)
        elif ticks > 0:
            tick = max(_tick(clock, calendar, earliest_start), _tick(clock, calendar, earliest_finish) - ticks)
            if one_word:
                demand = problem.demands.first[option]
                start, work_end, point, after_point = _fit(tables, bookings, 0, demand, _NO_CALENDAR, tick, ticks)
                if demand:
                    take(bookings, 0, point, after_point, start, work_end, demand)
            else:
                start, work_end = _book(tables, bookings, problem.mode[option], calendar, tick, ticks)
            finish = max(work_end, earliest_finish)
        elif on_calendars and tables.extensions.starts_work[activity]:  # it falls with the next working time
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
def _link_bounds(
    clock: Clock, direction: Direction, decoder: Decoder, task: int, on_calendars: bool
) -> tuple[int, int]:
    """The earliest start and the earliest finish that the task's links allow."""
    links = direction.waits_for
    earliest_start = direction.release[task]
    earliest_finish = direction.held_until[task]
    for link in range(links.first[task], links.first[task + 1]):
        kind = links.kind[link]
        date = decoder.date[2 * links.other[link] + (kind & FROM_FINISH)]
        bound = after(clock, links.calendar[link], date, links.lag[link]) if on_calendars else date + links.lag[link]
        to_finish = -(kind >> 1)  # all bits for a link to the finish and none for the others, in place of a branch
        earliest_start = max(earliest_start, bound & ~to_finish)
        earliest_finish = max(earliest_finish, bound & to_finish)
    return earliest_start, earliest_finish


@inlined
def _tick(clock: Clock, calendar: int, instant: int) -> int:
    return instant if calendar < 0 else tick_at(clock, calendar, instant)


@inlined
def _span(clock: Clock, calendar: int, tick: int, ticks: int) -> tuple[int, int]:
    """The instants at which work of so many ticks begins and ends, if it starts on a given tick."""
    if calendar < 0:
        return tick, tick + ticks
    return begin_of(clock, calendar, tick), end_of(clock, calendar, tick + ticks)


@inlined
def _fit(
    tables: Tables, bookings: Bookings, word: int, demand: int, calendar: int, tick: int, ticks: int
) -> tuple[int, int, int, int]:
    """The first span from a tick on in which a word has room: its begin and end, and the points that `take` needs."""
    clock = tables.extensions.clock
    guards = tables.packing.guards[word]
    begin, end = _span(clock, calendar, tick, ticks)
    first = point_at(bookings, word, begin)
    point = first
    while bookings.instant[point] < end:
        overdrawn = ~(bookings.free[point] - demand) & guards
        point += 1
        if overdrawn:  # try again from the next breakpoint
            begin, end = _span(clock, calendar, _tick(clock, calendar, bookings.instant[point]), ticks)
            while calendar >= 0 and bookings.instant[point + 1] <= begin:  # skip those that fell in its time off
                point += 1
            first = point
    return begin, end, first, point


@inlined
def _book(tables: Tables, bookings: Bookings, mode: int, calendar: int, tick: int, ticks: int) -> tuple[int, int]:
    """Book the mode from the first tick on at which it fits, and return when its work begins and ends."""
    clock = tables.extensions.clock
    uses = tables.extensions.packed_uses  # here a `resource` is a word, and its `units` are a packed demand
    first_use = uses.first[mode]
    last_use = uses.first[mode + 1] - 1
    if last_use < first_use:
        return _span(clock, calendar, tick, ticks)

    # Go round the words until all have had room at one and the same start.
    use = first_use
    last_to_agree = last_use
    proposed_begin = -1
    while True:
        word = uses.resource[use]
        begin, end, point, after_point = _fit(tables, bookings, word, uses.units[use], calendar, tick, ticks)
        if begin != proposed_begin:  # this word put the start off, so all the others must be asked again
            proposed_begin = begin
            last_to_agree = use - 1 if use > first_use else last_use
        if use == last_to_agree:
            break
        use = use + 1 if use < last_use else first_use
        tick = _tick(clock, calendar, begin)

    take(bookings, word, point, after_point, begin, end, uses.units[use])
    for other in range(first_use, last_use + 1):
        if other != use:
            take_between(bookings, uses.resource[other], begin, end, uses.units[other])
    return begin, end


@compiled
def measure_tails(problem: Problem, decoder: Decoder, plan: Plan, first: int) -> None:
    """Set the `chain` and the `tail` of each task from position `first` on.

    A `tail` leaves out links from the task's own start, so that it holds whichever option the task takes.
    """
    mirrored = problem.backward.waits_for  # in the kind of a mirrored link, read "finish" as "start"
    ticks = problem.backward.ticks
    trust = _TRUSTED_TAIL if problem.forward.on_calendars else 1.0
    for position in range(problem.tasks - 1, first - 1, -1):
        task = plan.order[position]
        from_start = 0
        from_finish = 0
        for link in range(mirrored.first[task], mirrored.first[task + 1]):
            kind = mirrored.kind[link]
            node = 2 * mirrored.other[link] + (kind & FROM_FINISH)
            length = mirrored.lag[link] + decoder.chain[node]
            if kind & TO_FINISH:
                from_start = max(from_start, length)
            else:
                from_finish = max(from_finish, length)
        decoder.chain[2 * task] = from_finish
        through_its_work = from_finish + ticks[plan.choice[task]]
        decoder.chain[2 * task + 1] = max(from_start, through_its_work)
        decoder.tail[task] = int(trust * from_finish)
