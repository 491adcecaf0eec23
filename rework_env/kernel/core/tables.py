"""A project as arrays, which no episode changes. `simulation/compile` builds them.

`Tables`, near the end, holds the paper's model, and its `extensions` all the rest. Modes are numbered straight through
all activities, and all time is in ticks. Lists of lists, such as each activity's links, are stored as compressed sparse
rows: one flat array, and `first`, which says where each list begins.
"""

from __future__ import annotations

from typing import NamedTuple

from rework_env.kernel.compiler.structs import Flags, FloatGrid, Floats, IntGrid, Ints, Struct
from rework_env.kernel.core.clock import Clock

NEVER = 2**61  # later than any date, and two of them can be added without overflow
FAR = 2**56  # where a plan puts work that has no room before
# The bits of a link's kind. Finish-to-start is FROM_FINISH alone.
FROM_FINISH = 1
TO_FINISH = 2
NO_DISTRIBUTION = -1  # the activity's length is certain
FOLLOWERS_AT_ONCE = 3  # in `rules/play_small.py`. Few activities have more successors
MOST_UNITS = 48  # playouts count a greater capacity in coarser units
# A distribution's factors are tabled by normal score, in so many steps from minus the reach to plus it.
SCORE_REACH = 4.0
SCORE_STEPS = 256


class Links(Struct):
    """The neighbours of `i` are `other[first[i]]` up to `other[first[i + 1]]`."""

    first: Ints
    other: Ints
    # Only in the wide variant:
    kind: Ints
    lag: Ints  # negative for a lead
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
    """What the rule player needs where every link counts from a scenario's real dates. See `rules/real_dates.py`."""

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
    step: Ints  # negative for a drop
    capacity: Ints  # from then on
    until: Ints  # the resource's next change, or FAR
    is_passing: Flags  # by mode: it fits the peaks, but not the last capacities


class Events(Struct):
    """The risk events. See `model/lowering/exposure.py`."""

    count: int
    # By event:
    stream: Ints  # seeds its random numbers
    chance: Floats
    impacts: FloatGrid  # the low, likeliest and high of its days, then of its factor, then of its cost
    scaled: Links  # the activities whose lengths its factor multiplies
    delayed: Links  # those to which its days are added
    payers: Links  # its cost is paid when the first of these ends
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
    is_estimated: Flags  # the status said how much remains, so the first attempt's factor acts on that alone


class Loops(Struct):
    """The repeats are the last `count` activities. See `model/lowering/loops.py`."""

    count: int
    # By activity:
    trigger: Ints  # the review whose verdict opens this repeat
    judge: Ints  # the first review of its loop, to which its time and cost are put down
    share: Floats  # of the original's work, that is done again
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


class Extensions(Struct):
    """What lags, calendars, spreads and the like add to the paper's model. Only the wide variant reads it."""

    clock: Clock
    changes: Changes
    events: Events
    loops: Loops
    remainders: Remainders
    calendar_penalty: CalendarPenalty
    judgement_ticks: int = 1  # judgements during the work fall on multiples of this many ticks
    correlation: float  # of the normal scores of any two activities' lengths
    gates: Gates  # only once the project has been dispatched
    holds: Links  # the activities whose finish each one holds back
    # By activity:
    calendar: Ints
    not_before: Ints  # the earliest instant of its start
    starts_work: Flags  # a milestone that falls with the next work of its calendar
    owner: Ints  # the one whose draw of the spread it takes: itself, or its first piece
    at_end: Flags  # it is judged by an inspection at its end, and not during the work
    redo: Floats  # the share of its work that a verdict undoes
    rounding_loss: Floats  # the ticks that rounding down takes, on average, from the work that a verdict leaves
    distribution: Ints  # the number of its factor's distribution, or NO_DISTRIBUTION
    tells_common: Flags  # its length is evidence of the common score: it is no repeat, and no event reaches it
    # By mode:
    overrun: Floats  # the ticks by which it is expected to outlast its duration
    packed_uses: Uses  # by word, in place of by resource
    # By distribution:
    factors: FloatGrid  # by normal score
    variance: Floats
    # By word: where its breakpoints begin
    first_point: Ints
    # Normal scores, of evenly spaced quantiles
    scores: Floats
    score_count: int


class Tables(Struct):
    """One project."""

    wide: bool  # it needs the wide variant of the kernel
    activities: int
    resources: int  # renewable ones
    budgets: int  # non-renewable resources
    due_date: int
    penalty: float  # a tick; only on average, if it is by the calendar day
    horizon: float  # a typical length of the project
    typical_cost: float
    sunk_cost: float = 0.0  # of work that lowering has taken out of the project
    predecessors: Links
    # By activity:
    first_mode: Ints  # with one more entry, for the end of the last activity's modes
    initial_order: Ints  # one that respects precedence
    initial_mode: Ints
    # By activity and attempt, with a last column of zeros:
    probability: FloatGrid  # that this attempt is sent back
    reworks_to_come: FloatGrid  # how often it is expected to be sent back, from this attempt on
    # By mode:
    duration: Ints
    cost: Floats  # of that duration, and paid by the tick
    fixed_cost: Floats  # paid once, as the work starts
    usable: Flags  # it fits however late it starts
    uses: Uses
    coarse_uses: Uses  # as if no capacity were above MOST_UNITS
    packed_demand: IntGrid  # not in the wide variant
    draw: IntGrid  # by mode and budget: what it uses up
    # By resource, or by budget:
    capacity: Ints
    budget: Ints
    packing: Packing
    extensions: Extensions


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
        """The sizes that one project needs."""
        return cls(
            activities=tables.activities,
            modes=len(tables.duration),
            links=len(tables.predecessors.other),
            attempts=tables.probability.shape[1],
            resources=tables.resources,
            words=1 if tables.wide else tables.packing.words,
            budgets=tables.budgets,
            points=int(tables.extensions.first_point[-1]) if tables.wide else 0,
            events=tables.extensions.events.count,
        )

    def covering(self, other: Sizes) -> Sizes:
        """The sizes that serve both."""
        return Sizes(*map(max, self, other))
