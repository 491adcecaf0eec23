"""A priority rule, and the working memory in which an episode is played by it."""

import numpy as np

from rework_env.kernel.compiler.structs import Flags, Floats, Int32s, IntGrid, Ints, Struct, floats, ints, zeros
from rework_env.kernel.compiler.vectors import BLOCK, SHORT
from rework_env.kernel.core.tables import Sizes
from rework_env.kernel.scenario.realised import Luck, new_luck

NOBODY = -1
MOST_LEVELS = 1024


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
    least_word: Ints  # one of the resources' words, and
    least_demand: Ints  # what all its modes need of that
    share: Floats  # of the time that is left
    path: Floats  # the longest, from its start to the end
    by_path: Ints  # the activities with work left, longest first
    path_scale: float = 0.0  # from a path to the time that the plan takes
    work: float = 0.0  # the sum of the shares
    spare: Ints  # by budget


class Prospect(Struct):
    """How an episode stands, as an adaptive rule sees it."""

    has_ended: Flags
    spare: Ints
    running: int = 0
    last_end: int = 0
    work_left: float = 0.0
    first_open: int = 0  # in `by_path`
    is_stale: bool = False  # work has ended since the next two were worked out
    path: float = 0.0
    price: float = 0.0  # of a tick


NO_GUIDE = Guide.empty()
_MOST_SETTINGS = 16


class Rule(Struct):
    _borrowed = ("guide",)

    # By activity:
    mode: Ints
    rank: Ints  # 0 goes first
    # By rank:
    activity: Ints
    # Only if it picks each mode as the work starts:
    adapts: bool = False
    guide: Guide
    settings: Floats
    weight: Floats  # by activity: the share of its length that reaches the finish in any case
    # Only for the fast path:
    is_small: bool = False
    demand: Ints  # by rank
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


class Player(Struct):
    now: int = 0
    makespan: int = 0  # an instant
    luck: Luck  # imagined, or an episode's own
    ticks: Ints  # by mode: how long it will really take. Only the events' times depend on it, and no choice
    # By activity:
    start: Ints
    work_end: Ints
    finish: Ints
    ended: Ints  # the activities, in the order in which their work ended
    ended_count: int = 0
    # By node:
    waits: Ints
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
    ends: Int32s  # in place of `events`, on the fast path
    # How every episode begins, given today's progress:
    first_makespan: int = 0
    first_waits: Ints
    first_opened: Ints
    first_opened_count: int = 0
    running: Ints
    running_count: int = 0
    needs_resources: bool = False
    # The activities that may not start before the next event; and the ready ones that wait for it:
    barred: Ints
    barred_count: int = 0
    put_off: Ints
    put_off_count: int = 0


def _padded(count: int) -> int:
    return -(-count // BLOCK) * BLOCK


def new_rule(sizes: Sizes) -> Rule:
    count = sizes.activities
    return Rule(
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
    count = sizes.activities
    words = max(sizes.resources, 1)
    blocks = _padded(sizes.activities) // BLOCK
    waiting = Waiting(
        blocks=blocks,
        bits=ints(words, blocks),
        filled=ints(words, blocks // BLOCK + 1),
        demand=ints(_padded(count)),
        changed=ints(words),
        from_block=ints(words) + blocks + 1,
    )
    by_activity = {
        name: ints(count + 1) for name in ("start", "work_end", "finish", "ended", "running", "barred", "put_off")
    }
    by_node = {name: ints(2 * count + 2) for name in ("waits", "opened", "events", "first_waits", "first_opened")}
    return Player(
        luck=new_luck(sizes),
        ticks=ints(sizes.modes),
        free=ints(words),
        held=ints(words),
        waiting=waiting,
        prospect=Prospect(has_ended=zeros((count,), np.bool_), spare=ints(sizes.budgets)),
        ends=zeros((SHORT,), np.int32),
        **by_activity | by_node,  # type: ignore[arg-type]
    )
