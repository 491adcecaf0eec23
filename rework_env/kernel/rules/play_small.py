"""The rule player's fast path, for tuning: a small network of simple links, with all its resources in one word.

It makes the same choices as `event_loop.py`. Nearly all of that one's branches cannot be predicted, so here they are
arithmetic on bit sets:

- A set of activities has a bit for each rank, in two words that are called `low` and `high`.
- For each resource and each number of free units, a *level*, `rule.too_large` holds the set of those that need more.
  So the ready activities that fit are found with one look-up for each resource, and the first is the lowest bit.
- `-(condition)` has all its bits set if the condition holds, and none otherwise. It serves as a mask.
- The running activities are a short sorted list of numbers, each an end with a rank in its low bits.
"""

from rework_env.kernel.compiler.compiling import compiled, inlined
from rework_env.kernel.compiler.vectors import NOTHING, SHORT, insert_sorted, lowest_bit, take_least
from rework_env.kernel.core.progress import Progress
from rework_env.kernel.core.tables import FOLLOWERS_AT_ONCE, Tables
from rework_env.kernel.rules.state import BLOCK_BITS, IN_BLOCK, MOST_LEVELS, Player, Rule

_RANK_BITS = 7  # a set of two words has room for 128 ranks
MOST_ACTIVITIES = 2**_RANK_BITS
_RANK_MASK = MOST_ACTIVITIES - 1
_LATEST_END = NOTHING >> (_RANK_BITS + 1)  # in ticks from today. With its rank, an end must fit into 32 bits
_GIVE_UP = 0  # in place of the free resources, whose guard bits are never all clear


@compiled
def complete_rule(rule: Rule, tables: Tables) -> None:
    """Fill in the rest of a rule, from its `mode` and the `activity` of each rank. Milestones must rank first."""
    for rank in range(tables.activities):
        rule.rank[rule.activity[rank]] = rank
    for activity in range(tables.activities):
        rule.given_mode[activity] = rule.mode[activity]
    levels = 0
    for resource in range(tables.resources):
        rule.first_level[resource] = levels
        levels += tables.capacity[resource] + 1
    has_few_resources = tables.packing.words == 1 and levels <= MOST_LEVELS
    rule.is_small = tables.extensions.gates.is_small and has_few_resources and not rule.adapts
    if not rule.is_small:
        return

    # Enter each activity as too large for one unit less than it needs.
    uses = tables.uses
    packed_uses = tables.extensions.packed_uses
    for entry in range(2 * levels):
        rule.too_large[entry] = 0
    for rank in range(tables.activities):
        activity = rule.activity[rank]
        mode = rule.mode[activity]
        half = rank >> BLOCK_BITS  # 0 for the low word, and 1 for the high one
        bit = 1 << (rank & IN_BLOCK)
        rule.bit[2 * activity + half] = bit
        rule.bit[2 * activity + 1 - half] = 0
        packed_use = packed_uses.first[mode]
        needs_resources = packed_use < packed_uses.first[mode + 1]
        rule.demand[rank] = packed_uses.units[packed_use] if needs_resources else 0
        if not tables.usable[mode]:  # it may need more than there is, and there is no level for that
            rule.is_small = False
            continue
        for use in range(uses.first[mode], uses.first[mode + 1]):
            level = rule.first_level[uses.resource[use]] + uses.units[use] - 1
            rule.too_large[2 * level + half] |= bit

    # What is too large for one level is too large for all below it.
    for resource in range(tables.resources):
        first_entry = 2 * rule.first_level[resource]
        last_entry = first_entry + 2 * tables.capacity[resource] - 1
        for entry in range(last_entry, first_entry - 1, -1):
            rule.too_large[entry] |= rule.too_large[entry + 2]


@compiled
def play_small(player: Player, progress: Progress, rule: Rule) -> bool:
    """Play one scenario. False if it had to give up: too many ran at once, or for too long, or nothing could run."""
    tables = progress.tables
    ends = player.ends
    today = progress.today
    free = _begin(player, progress, rule)
    running = player.running_count
    if running > SHORT or free == _GIVE_UP:
        return False

    # The activities that are ready today, and those that may not start today.
    ready_low = 0
    ready_high = 0
    for position in range(player.first_opened_count):
        node = player.first_opened[position]
        ready_low |= rule.bit[node]
        ready_high |= rule.bit[node + 1]
    barred_low = 0
    barred_high = 0
    for position in range(player.barred_count):
        node = 2 * player.barred[position]
        barred_low |= rule.bit[node]
        barred_high |= rule.bit[node + 1]

    now = 0  # in ticks from today
    ended = 0
    while True:
        # Start the first ready activity that fits.
        low, high = _those_that_fit(tables, rule, free, ready_low & ~barred_low, ready_high & ~barred_high)
        if low | high:
            rank = lowest_bit(low) + (lowest_bit(high) & -(low == 0))  # the lowest bit of an empty word is 64
            activity = rule.activity[rank]
            ready_low ^= rule.bit[2 * activity]
            ready_high ^= rule.bit[2 * activity + 1]
            end = now + player.ticks[rule.mode[activity]]
            if running == SHORT or end > _LATEST_END:
                return False
            player.start[activity] = today + now
            player.work_end[activity] = today + end
            player.finish[activity] = today + end
            insert_sorted(ends, end << _RANK_BITS | rank)
            free -= rule.demand[rank]
            running += 1
            if end > now:  # a milestone goes on to end at once, so that what follows it can compete now
                continue
        elif running == 0:
            if ended:
                player.makespan = today + now
            player.ended_count = ended
            return ready_low | ready_high == 0

        # Move to the next end, and end all the work that ends with it.
        while True:
            event = take_least(ends)
            now = event >> _RANK_BITS
            rank = event & _RANK_MASK
            activity = rule.activity[rank]
            free += rule.demand[rank]
            running -= 1
            player.ended[ended] = activity
            ended += 1
            ready_low, ready_high = _with_followers(player, tables, rule, activity, ready_low, ready_high)
            if ends[0] >> _RANK_BITS > now:
                break
        while_today = -(now == 0)
        barred_low &= while_today
        barred_high &= while_today


@inlined
def _begin(player: Player, progress: Progress, rule: Rule) -> int:
    """Go back to today's state, and return the free resources. _GIVE_UP if running work overloads one, or ends late."""
    tables = progress.tables
    waits = player.waits
    first_waits = player.first_waits
    for node in range(2 * tables.activities):
        waits[node] = first_waits[node]
    waits[2 * tables.activities] = -1  # the dummy that fills up a group of followers never becomes ready
    for slot in range(SHORT):
        player.ends[slot] = NOTHING

    free = tables.packing.full[0]
    guards = tables.packing.guards[0]
    for position in range(player.running_count):
        activity = player.running[position]
        rank = rule.rank[activity]
        end = player.work_end[activity] - progress.today
        free -= rule.demand[rank]
        if ~free & guards or end > _LATEST_END:
            return _GIVE_UP
        player.finish[activity] = player.work_end[activity]
        insert_sorted(player.ends, end << _RANK_BITS | rank)
    return free


@inlined
def _those_that_fit(tables: Tables, rule: Rule, free: int, low: int, high: int) -> tuple[int, int]:
    """A set of activities, without those that need more of some resource than is free."""
    packing = tables.packing
    resource = 0
    while resource < tables.resources:
        free_units = free >> packing.shift[resource] & packing.mask[resource]
        level = rule.first_level[resource] + free_units
        low &= ~rule.too_large[2 * level]
        high &= ~rule.too_large[2 * level + 1]
        resource += 1
    return low, high


@inlined
def _with_followers(player: Player, tables: Tables, rule: Rule, activity: int, low: int, high: int) -> tuple[int, int]:
    """The ready set, with the successors that waited only for this activity.

    They come in groups of a fixed size, so that the loop nearly always runs once.
    """
    followers = tables.extensions.gates.followers
    link = followers.first[activity]
    while True:
        for offset in range(FOLLOWERS_AT_ONCE):
            node = 2 * followers.other[link + offset]
            waits_left = player.waits[node] - 1
            player.waits[node] = waits_left
            if_ready = -(waits_left == 0)
            low |= rule.bit[node] & if_ready
            high |= rule.bit[node + 1] & if_ready
        link += FOLLOWERS_AT_ONCE
        if link >= followers.first[activity + 1]:
            return low, high
