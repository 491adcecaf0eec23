"""The player's two queues: the events to come, and the ready activities that wait for resources."""

from rework_env.kernel.compiler.compiling import inlined
from rework_env.kernel.compiler.vectors import BLOCK, lowest_bit, those_that_fit
from rework_env.kernel.core.tables import Tables
from rework_env.kernel.rules.state import NOBODY, Player, Rule, Waiting

NODE_BITS = 16
NO_EVENT = 2**63 - 1


@inlined
def add_event(player: Player, instant: int, node: int) -> None:
    events, hole, event = player.events, player.event_count + 1, instant << NODE_BITS | node
    player.event_count = hole
    events[hole + 1] = NO_EVENT
    while event < events[hole >> 1]:  # the heap begins at 1, under an entry that is always 0
        events[hole], hole = events[hole >> 1], hole >> 1
    events[hole] = event


@inlined
def take_event(player: Player) -> int:
    """The node of the first event."""
    events, size, hole = player.events, player.event_count - 1, 1
    first, last = events[1], events[size + 1]
    player.event_count, events[size + 1] = size, NO_EVENT
    while 2 * hole <= size:
        child = 2 * hole + (events[2 * hole + 1] < events[2 * hole])
        if events[child] > last:
            break
        events[hole], hole = events[child], child
    events[hole] = last if size > 0 else NO_EVENT
    return first & (1 << NODE_BITS) - 1


@inlined
def wait_at(waiting: Waiting, word: int, rank: int) -> None:
    block = rank >> 6
    waiting.bits[word, block] |= 1 << (rank & 63)
    waiting.filled[word, block >> 6] |= 1 << (block & 63)


@inlined
def mark_changed(waiting: Waiting, word: int, block: int) -> None:
    if waiting.from_block[word] > waiting.blocks:
        waiting.changed[waiting.changed_count] = word
        waiting.changed_count += 1
    waiting.from_block[word] = min(waiting.from_block[word], block)


@inlined
def _next_filled(waiting: Waiting, word: int, block: int) -> int:
    """From this block on; `blocks` if there is none."""
    while block < waiting.blocks:
        if waiting.filled[word, block >> 6] >> (block & 63):
            return block + lowest_bit(waiting.filled[word, block >> 6] >> (block & 63))
        block = (block | 63) + 1
    return waiting.blocks


@inlined
def _first_at(player: Player, tables: Tables, word: int) -> int:
    waiting = player.waiting
    block = _next_filled(waiting, word, waiting.from_block[word])
    while block < waiting.blocks:
        fitting = those_that_fit(waiting.demand, block * BLOCK, player.free[word], tables.packing.guards[word])
        if fitting & waiting.bits[word, block]:
            waiting.from_block[word] = block
            return block * BLOCK + lowest_bit(fitting & waiting.bits[word, block])
        block = _next_filled(waiting, word, block + 1)
    return NOBODY


@inlined
def _leave(waiting: Waiting, word: int, rank: int) -> None:
    block = rank >> 6
    waiting.bits[word, block] &= ~(1 << (rank & 63))
    waiting.filled[word, block >> 6] &= ~((waiting.bits[word, block] == 0) << (block & 63))


@inlined
def take_first_that_fits(player: Player, tables: Tables, rule: Rule) -> int:
    """The first ready activity that has room at the word where it waits, or NOBODY."""
    waiting, best, best_word, position = player.waiting, NOBODY, 0, 0
    while position < waiting.changed_count:
        word = waiting.changed[position]
        rank = _first_at(player, tables, word)
        if rank == NOBODY:
            waiting.changed_count -= 1
            waiting.changed[position] = waiting.changed[waiting.changed_count]
            waiting.from_block[word] = waiting.blocks + 1
            continue
        if best == NOBODY or rank < best:
            best, best_word = rank, word
        position += 1
    if best == NOBODY:
        return NOBODY
    _leave(waiting, best_word, best)
    return rule.activity[best]
