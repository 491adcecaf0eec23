"""The rule player's queues: the events to come, the opened nodes, and the activities that wait for resources.

The events are a binary heap of numbers, each an instant with a node in its low bits, so that one comparison orders two.

Several resources are packed into each 64-bit *word* (`Packing`). A ready activity waits at one word that had no room
for it, as a bit at its rank, so the lowest bit is the first in priority. The ranks come in *blocks* of 64, and one
vector instruction tests a whole block against what is free. Only the words at which something has changed are searched.
"""

from rework_env.kernel.compiler.compiling import inlined
from rework_env.kernel.compiler.vectors import BLOCK, lowest_bit, those_that_fit
from rework_env.kernel.core.tables import Tables
from rework_env.kernel.rules.state import BLOCK_BITS, IN_BLOCK, NOBODY, Player, Rule, Waiting

NODE_BITS = 16  # enough for both nodes of the most activities that a project may have
NODE_MASK = (1 << NODE_BITS) - 1
FIRST_EVENT = 1  # the heap's root. The entry before it is always 0, which stops an event from rising further
NO_EVENT = 2**63 - 1  # follows the last event, so that a lone child has a sibling to be compared with


# The events.


@inlined
def add_event(player: Player, instant: int, node: int) -> None:
    """Schedule a node. A finish stands for the end of an activity's work, and a start for another look at it."""
    events = player.events
    event = instant << NODE_BITS | node
    hole = player.event_count + 1
    player.event_count = hole
    events[hole + 1] = NO_EVENT
    while event < events[hole >> 1]:
        parent = hole >> 1
        events[hole] = events[parent]
        hole = parent
    events[hole] = event


@inlined
def take_event(player: Player) -> int:
    """Take out the first event, and return its node."""
    events = player.events
    size = player.event_count - 1
    first = events[FIRST_EVENT]
    last = events[size + 1]
    player.event_count = size
    events[size + 1] = NO_EVENT

    # The last event sinks from the root to its place.
    hole = FIRST_EVENT
    while 2 * hole <= size:
        left = 2 * hole
        child = left + (events[left + 1] < events[left])
        if events[child] > last:
            break
        events[hole] = events[child]
        hole = child
    events[hole] = last if size > 0 else NO_EVENT
    return first & NODE_MASK


# The nodes that wait for nothing more, and the activities that will be opened again at the next event.


@inlined
def put_opened(player: Player, node: int) -> None:
    player.opened[player.opened_count] = node
    player.opened_count += 1


@inlined
def take_opened(player: Player) -> int:
    player.opened_count -= 1
    return player.opened[player.opened_count]


@inlined
def put_off(player: Player, activity: int) -> None:
    player.put_off[player.put_off_count] = activity
    player.put_off_count += 1


@inlined
def reopen_put_off(player: Player) -> None:
    while player.put_off_count > 0:
        player.put_off_count -= 1
        activity = player.put_off[player.put_off_count]
        put_opened(player, 2 * activity)


# The activities that wait for resources.


@inlined
def join_queue(waiting: Waiting, word: int, rank: int, demand: int) -> None:
    """Add an activity that has just become ready. It may fit at once, so its word will be searched."""
    waiting.demand[rank] = demand
    wait_at(waiting, word, rank)
    mark_changed(waiting, word, rank >> BLOCK_BITS)


@inlined
def wait_at(waiting: Waiting, word: int, rank: int) -> None:
    """Set the bit of a rank, and that of its block."""
    block = rank >> BLOCK_BITS
    waiting.bits[word, block] |= 1 << (rank & IN_BLOCK)
    waiting.filled[word, block >> BLOCK_BITS] |= 1 << (block & IN_BLOCK)


@inlined
def _leave(waiting: Waiting, word: int, rank: int) -> None:
    """Clear the bit of a rank, and that of its block if it was the last there."""
    block = rank >> BLOCK_BITS
    waiting.bits[word, block] &= ~(1 << (rank & IN_BLOCK))
    is_empty = waiting.bits[word, block] == 0
    waiting.filled[word, block >> BLOCK_BITS] &= ~(is_empty << (block & IN_BLOCK))


@inlined
def mark_changed(waiting: Waiting, word: int, block: int) -> None:
    """Note that something may now fit at a word, from this block of ranks on."""
    is_listed = waiting.from_block[word] <= waiting.blocks
    if not is_listed:
        waiting.changed[waiting.changed_count] = word
        waiting.changed_count += 1
    waiting.from_block[word] = min(waiting.from_block[word], block)


@inlined
def take_first_that_fits(player: Player, tables: Tables, rule: Rule) -> int:
    """Take out the activity of lowest rank that has room at the word where it waits. NOBODY if none has."""
    waiting = player.waiting
    best_rank = NOBODY
    best_word = 0
    position = 0
    while position < waiting.changed_count:
        word = waiting.changed[position]
        rank = _first_that_fits_at(player, tables, word)
        if rank == NOBODY:  # strike the word off the list, until it changes again
            waiting.changed_count -= 1
            waiting.changed[position] = waiting.changed[waiting.changed_count]
            waiting.from_block[word] = waiting.blocks + 1
            continue
        if best_rank == NOBODY or rank < best_rank:
            best_rank = rank
            best_word = word
        position += 1
    if best_rank == NOBODY:
        return NOBODY
    _leave(waiting, best_word, best_rank)
    return rule.activity[best_rank]


@inlined
def _first_that_fits_at(player: Player, tables: Tables, word: int) -> int:
    """The lowest rank that waits at a word and has room there, or NOBODY."""
    waiting = player.waiting
    block = _next_filled(waiting, word, waiting.from_block[word])
    while block < waiting.blocks:
        first_rank = block * BLOCK
        fitting = those_that_fit(waiting.demand, first_rank, player.free[word], tables.packing.guards[word])
        fitting &= waiting.bits[word, block]
        if fitting:
            waiting.from_block[word] = block
            return first_rank + lowest_bit(fitting)
        block = _next_filled(waiting, word, block + 1)
    return NOBODY


@inlined
def _next_filled(waiting: Waiting, word: int, block: int) -> int:
    """The first block from this one on in which any activity waits at the word; `waiting.blocks` if there is none."""
    while block < waiting.blocks:
        filled_from_here = waiting.filled[word, block >> BLOCK_BITS] >> (block & IN_BLOCK)
        if filled_from_here:
            return block + lowest_bit(filled_from_here)
        block = (block | IN_BLOCK) + 1  # the first of the next 64 blocks
    return waiting.blocks
