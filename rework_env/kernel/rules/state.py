"""The rule player's data: a priority `Rule`, and the `Player`, the working memory in which a scenario is played by it.

The player follows a graph with two *nodes* for each activity a: `2 * a` is its start, and `2 * a + FINISH` its finish.
So `node >> 1` is a node's activity, and `node & FINISH` tells which of the two it is. A *word* is a 64-bit number into
which several resources are packed (`Packing` in `core/tables.py`).
"""

import math

import numpy as np

from rework_env.kernel.compiler.heap import Heap, new_heap
from rework_env.kernel.compiler.structs import Flags, Floats, Int32s, IntGrid, Ints, Struct, floats, ints, zeros
from rework_env.kernel.compiler.vectors import BLOCK, SHORT
from rework_env.kernel.core.tables import Sizes
from rework_env.kernel.scenario.realised import RealisedScenario, new_realised

NOBODY = -1
FINISH = 1
# A bit set keeps number n in block `n >> BLOCK_BITS`, at bit `n & IN_BLOCK`.
BLOCK_BITS = 6
IN_BLOCK = BLOCK - 1
MOST_LEVELS = 1024  # on the fast path, of all resources together. Its table then takes 16 kB, and stays in the cache
_MOST_SETTINGS = 16  # room for those of `feedback.py`


class Guide(Struct):
    """What an adaptive rule knows of a project beforehand, from a plan. Time is in the project's ticks."""

    # By mode, with the rework and overruns that are expected:
    length: Floats
    cost: Floats
    usage: Floats  # its share of the resources, of which the scarce ones count most
    is_allowed: Flags
    # By activity:
    planned_mode: Ints
    has_choice: Flags
    is_held_today: Flags  # it could start today, but the plan has it wait
    least_word: Ints  # the word at which it waits for resources
    least_demand: Ints  # what all its modes need of that word
    share: Floats  # its part of the time that the plan has left
    path: Floats  # the longest path from its start to the end
    # For the whole project:
    by_path: Ints  # the activities with work left, longest path first
    path_scale: float = 0.0  # from a path to the time that the plan takes
    work: float = 0.0  # the sum of the shares
    spare: Ints  # by budget: what the planned modes leave of it


class Prospect(Struct):
    """How an episode stands, as an adaptive rule sees it."""

    has_ended: Flags  # by activity
    spare: Ints  # by budget
    running: int = 0  # how many activities are
    last_end: int = 0  # the instant at which work last ended
    work_left: float = 0.0  # the shares of the activities that have not ended
    first_open: int = 0  # the position in `Guide.by_path` before which all have ended
    is_stale: bool = False  # work has ended since the next two were worked out
    path: float = 0.0  # the longest that is left
    price: float = 0.0  # of a tick


NO_GUIDE = Guide.empty()


class Rule(Struct):
    """A mode and a rank for each activity. Of the work that is ready and fits, the lowest rank starts first."""

    _borrowed = ("guide",)

    # By activity:
    given_mode: Ints
    mode: Ints  # in the scenario in hand, which may have had to take another
    rank: Ints  # 0 goes first
    # By rank:
    activity: Ints
    # Only if it picks each mode as the work starts (`feedback.py`):
    adapts: bool = False
    guide: Guide
    settings: Floats
    weight: Floats  # by activity: the share of its length that reaches the finish in any case
    # Only for the fast path (`play_small.py`):
    is_small: bool = False
    demand: Ints  # by rank: its packed demands
    bit: Ints  # two words for each activity: the set that has only it
    first_level: Ints  # by resource
    too_large: Ints  # two words for each resource and number of free units: the set of those that need more


class Waiting(Struct):
    """The ready activities, as bits by rank. Each waits at one word of resources: the last that had no room for it."""

    blocks: int
    bits: IntGrid  # by word and block
    filled: IntGrid  # by word: a bit for each block that has any
    demand: Ints  # by rank: on the word at which it waits
    # The words at which something may fit by now, and the block from which to look:
    changed: Ints
    changed_count: int = 0
    from_block: Ints  # by word; past the last if it is not changed


class RealDatesMemory(Struct):
    """The working memory of `real_dates.py`."""

    is_last_play: bool = False  # then no start comes before that of a source, so that no link can be broken
    floor: Ints  # by node: the instant that earlier plays of this scenario have shown to be the earliest
    # By activity:
    early_start: Ints  # on links alone
    early_finish: Ints
    has_begun: Flags
    first_waiter: Ints  # the head of a linked list of those that wait for its start
    next_waiter: Ints  # the next in the list in which it waits
    # For a look back along the links:
    search: int = 0  # counts them
    sources: Heap  # the activities that are still to be visited
    seen_in: Ints  # by activity: the last search that reached it
    start_slack: Floats
    finish_slack: Floats


class Player(Struct):
    """One scenario as it is being played. All dates are instants."""

    now: int = 0
    makespan: int = 0
    realised: RealisedScenario  # sampled, or an episode's own
    ticks: Ints  # by mode: how long it will really take. Only the events' times depend on it, and no choice
    # By activity:
    start: Ints
    work_end: Ints
    finish: Ints  # later than the end of its work, if a link holds it
    ended: Ints  # the activities, in the order in which their work ended
    ended_count: int = 0
    # By node:
    waits: Ints  # for how many things it still waits
    opened: Ints  # a stack of those that wait no more
    opened_count: int = 0
    events: Ints  # a heap of instants, each with a node in its low bits
    event_count: int = 0
    free: Ints  # by word
    # By resource: what today's running activities hold, which may be more than there is. Where capacities change,
    # also what all other work holds, and what the resource lacks of its peak.
    held: Ints
    change: int = 0  # the first change of capacity that is still to come
    waiting: Waiting
    prospect: Prospect
    real: RealDatesMemory
    ends: Int32s  # in place of `events`, on the fast path
    # How every episode begins, given today's progress:
    first_makespan: int = 0
    first_waits: Ints
    first_opened: Ints
    first_opened_count: int = 0
    running: Ints
    running_count: int = 0
    needs_resources: bool = False
    # The activities that may not start today, because a planner is trying out what it would gain by that:
    barred: Ints
    barred_count: int = 0
    # The ready activities that will be looked at again at the next event:
    put_off: Ints
    put_off_count: int = 0


def new_rule(sizes: Sizes) -> Rule:
    """Memory for a rule, which `complete_rule` fills in."""
    count = sizes.activities
    return Rule(
        given_mode=ints(count),
        mode=ints(count),
        rank=ints(count + 1),
        activity=ints(count),
        guide=NO_GUIDE,
        settings=floats(_MOST_SETTINGS),
        weight=floats(count),
        demand=ints(count),
        bit=ints(2 * count + 2),
        first_level=ints(sizes.resources),
        too_large=ints(2 * MOST_LEVELS),
    )


def new_player(sizes: Sizes) -> Player:
    """Memory for playing any project within these sizes."""
    count = sizes.activities
    words = max(sizes.resources, 1)
    activity_room = count + 1  # some loops write one entry ahead, to do without a branch
    node_room = 2 * activity_room
    return Player(
        realised=new_realised(sizes),
        ticks=ints(sizes.modes),
        start=ints(activity_room),
        work_end=ints(activity_room),
        finish=ints(activity_room),
        ended=ints(activity_room),
        waits=ints(node_room),
        opened=ints(node_room),
        events=ints(node_room),
        free=ints(words),
        held=ints(words),
        waiting=_new_waiting(count, words),
        prospect=Prospect(has_ended=zeros((count,), np.bool_), spare=ints(sizes.budgets)),
        real=_new_real_dates_memory(count),
        ends=zeros((SHORT,), np.int32),
        first_waits=ints(node_room),
        first_opened=ints(node_room),
        running=ints(activity_room),
        barred=ints(activity_room),
        put_off=ints(activity_room),
    )


def _new_waiting(count: int, words: int) -> Waiting:
    blocks = math.ceil(count / BLOCK)
    return Waiting(
        blocks=blocks,
        bits=ints(words, blocks),
        filled=ints(words, blocks // BLOCK + 1),
        demand=ints(blocks * BLOCK),
        changed=ints(words),
        from_block=ints(words) + blocks + 1,
    )


def _new_real_dates_memory(count: int) -> RealDatesMemory:
    return RealDatesMemory(
        floor=ints(2 * count),
        early_start=ints(count),
        early_finish=ints(count),
        has_begun=zeros((count,), np.bool_),
        first_waiter=ints(count),
        next_waiter=ints(count),
        sources=new_heap(count),
        seen_in=ints(count),
        start_slack=floats(count),
        finish_slack=floats(count),
    )
