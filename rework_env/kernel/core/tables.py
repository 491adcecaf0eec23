"""A project as arrays. Modes are numbered straight through all activities, and all time is in ticks."""

from __future__ import annotations

from typing import NamedTuple

from rework_env.kernel.compiler.structs import Flags, FloatGrid, Floats, IntGrid, Ints, Struct
from rework_env.kernel.core.clock import Clock

NEVER = 2**61
FAR = 2**56  # where a plan puts work that has no room before
FROM_FINISH, TO_FINISH = 1, 2  # the bits of a link's kind
NO_LAW = -1
FOLLOWERS_AT_ONCE = 3
MOST_UNITS = 48  # playouts count a greater capacity in coarser units
SCORE_REACH, SCORE_STEPS = 4.0, 256  # a law's factors are tabled by normal score, from minus the reach to plus it


class Links(Struct):
    """The neighbours of `i` are `other[first[i]]` up to `other[first[i + 1]]`."""

    first: Ints
    other: Ints
    # Only in the wide variant:
    kind: Ints
    lag: Ints
    calendar: Ints  # of the lag


class Uses(Struct):
    """What each mode demands of the renewable resources, or of their words, listed as links are."""

    first: Ints
    resource: Ints
    units: Ints


class Packing(Struct):
    """Renewable resources share 64-bit words, each under a guard bit that a subtraction clears if it overdraws."""

    words: int
    word: Ints  # by resource
    shift: Ints  # by resource
    mask: Ints  # by resource: its bits, once shifted down
    guards: Ints  # by word
    full: Ints  # by word: the guards and the capacities


class RealDates(Struct):
    """What the rule player needs where every link counts from a future's real dates. See `rules/real_dates.py`."""

    are_used: bool = False
    # By link of `Tables.predecessors`:
    looks_ahead: Flags  # it may allow a start before the date that it counts from has come
    stands_for_finish: Flags  # it is a lead by which a link to the finish holds the first of several pieces
    # By activity:
    has_look_ahead: Flags
    position: Ints  # in `Tables.initial_order`
    pieces: Links  # those whose lengths such a lead is longer by, and
    planned_ticks: Ints  # what they take as planned


class Gates(Struct):
    """The links, for the rule player. Node `2 * a` is the start of activity a, and `2 * a + 1` its finish."""

    opens: Links  # by node: the nodes that wait for it
    waits: Ints  # by node: for how many it waits. A finish also waits for its own work
    # Leads, and links to a finish, hold a start by a date that is only expected. Each source must have started.
    expected: Links
    ticks_before: Ints  # by such link: how much earlier still the start may be
    # By activity:
    not_before: Ints
    is_simple: Flags  # it starts as soon as its predecessors have finished, and nothing holds its finish
    is_small: bool = False  # few activities, all simple, and fixed capacities: it suits `rules/play_small.py`
    followers: Links  # by activity, if all are simple; filled up to whole groups with one past the last
    real_dates: RealDates


class Changes(Struct):
    """The changes of capacity, in the order of time. Before its first, a resource has its peak, `Tables.capacity`."""

    count: int
    instant: Ints
    resource: Ints
    step: Ints
    capacity: Ints  # from then on
    until: Ints  # the resource's next change, or FAR
    is_passing: Flags  # by mode: it fits the peaks, but not the last capacities


class Events(Struct):
    count: int
    # By event:
    stream: Ints
    chance: Floats
    impacts: FloatGrid  # the low, likeliest and high of its days, then of its factor, then of its cost
    scaled: Links
    delayed: Links
    payers: Links
    share: Floats  # by link of `delayed`: the share of the event's days that the activity takes
    # By activity:
    ticks_per_day: Floats
    is_exposed: Flags  # an event may change its length
    is_wait: Flags  # it has no length but the days of its events


class Remainders(Struct):
    """What the remainders of paused work keep of their past, in ticks. See `model/lowering/remainders.py`."""

    count: int
    # By activity:
    planned: Ints  # the length of the whole activity; 0 if it is no remainder
    done: Ints  # the work that stands
    is_estimated: Flags  # the status said how much remains, so the first attempt's luck acts on that alone


class Loops(Struct):
    """The repeats are the last `count` activities. See `model/lowering/loops.py`."""

    count: int
    # By activity:
    trigger: Ints
    judge: Ints
    share: Floats
    loss: Floats  # the ticks that its verdict, and those after it, are expected to cost
    # By mode:
    whole: Ints  # the duration of which a repeat takes a share
    is_repeat: Flags  # it is on offer once the trigger has been sent back


class CalendarPenalty(Struct):
    """A penalty by the calendar day, with the table of `model/late_dates.py`."""

    dates: int  # in the table; 0 if the penalty is by the working day
    per_date: float
    due_date: int  # the true one, where a search may aim at an earlier
    period_dates: int
    period_instants: int
    first_instant: Ints  # by date after the due date: from which on it is charged


class Wider(Struct):
    """What the wider model adds. Only the wide variant of the kernel reads it."""

    clock: Clock
    changes: Changes
    events: Events
    loops: Loops
    remainders: Remainders
    calendar_penalty: CalendarPenalty
    judgement_ticks: int = 1  # judgements during the work fall on multiples of this many ticks
    correlation: float
    gates: Gates  # only once the project has been dispatched
    holds: Links  # the activities whose finish each one holds back
    # By activity:
    calendar: Ints
    not_before: Ints
    starts_work: Flags  # a milestone that falls with the next work of its calendar
    owner: Ints  # the one whose draw of the spread it takes: itself, or its first piece
    at_end: Flags
    redo: Floats
    rounding_loss: Floats  # the ticks that rounding down takes, on average, from the work that a verdict leaves
    law: Ints
    tells_common: Flags  # its length is news of what all have in common: it is no repeat, and no event reaches it
    # By mode:
    overrun: Floats
    packed_uses: Uses
    # By law:
    factors: FloatGrid
    variance: Floats
    # By word: where its breakpoints begin
    first_point: Ints
    # Normal scores, of evenly spaced quantiles
    scores: Floats
    score_count: int


class Tables(Struct):
    wide: bool
    activities: int
    resources: int  # renewable ones
    budgets: int
    due_date: int
    penalty: float  # a tick; only on average, if it is by the calendar day
    horizon: float  # a typical length of the project
    typical_cost: float
    sunk_cost: float = 0.0  # of work that lowering has taken out of the project
    predecessors: Links
    # By activity:
    first_mode: Ints
    initial_order: Ints
    initial_mode: Ints
    # By activity and attempt, with a last column of zeros:
    probability: FloatGrid
    reworks_to_come: FloatGrid
    # By mode:
    duration: Ints
    cost: Floats  # of that duration, and paid by the tick
    fixed_cost: Floats  # paid once, as the work starts
    usable: Flags
    uses: Uses
    coarse_uses: Uses
    packed_demand: IntGrid  # not in the wide variant
    draw: IntGrid
    # By resource, or by budget:
    capacity: Ints
    budget: Ints
    packing: Packing
    wider: Wider


class Sizes(NamedTuple):
    """How large working memory must be for a project."""

    activities: int
    modes: int
    links: int
    attempts: int
    resources: int
    words: int  # in the plain variant
    budgets: int
    points: int = 0  # in the wide variant: the breakpoints of all words, and so above 0
    events: int = 0

    @classmethod
    def of(cls, tables: Tables) -> Sizes:
        counts = len(tables.duration), len(tables.predecessors.other), tables.probability.shape[1]
        words, points = (1, int(tables.wider.first_point[-1])) if tables.wide else (tables.packing.words, 0)
        return cls(
            tables.activities, *counts, tables.resources, words, tables.budgets, points, tables.wider.events.count
        )

    def covering(self, other: Sizes) -> Sizes:
        return Sizes(*map(max, self, other))
