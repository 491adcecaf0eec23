"""The player's count of resources where more may be held than there is: after a status, or a drop in capacity.

None of such a resource is free until the overload has gone.
"""

from rework_env.kernel.compiler.compiling import compiled, inlined
from rework_env.kernel.core.capacity import instant_of_change
from rework_env.kernel.core.tables import Tables
from rework_env.kernel.rules.queues import mark_changed
from rework_env.kernel.rules.state import Player


@compiled
def hold(player: Player, tables: Tables, mode: int) -> None:
    for use in range(tables.uses.first[mode], tables.uses.first[mode + 1]):
        _add_held(player, tables, tables.uses.resource[use], tables.uses.units[use])


@compiled
def release(player: Player, tables: Tables, mode: int) -> None:
    for use in range(tables.uses.first[mode], tables.uses.first[mode + 1]):
        _add_held(player, tables, tables.uses.resource[use], -tables.uses.units[use])


@compiled
def pass_changes(player: Player, tables: Tables) -> None:
    changes = tables.wider.changes
    while instant_of_change(tables, player.change) <= player.now:
        _add_held(player, tables, changes.resource[player.change], -changes.step[player.change])
        player.change += 1


@inlined
def _add_held(player: Player, tables: Tables, resource: int, units: int) -> None:
    capacity, held, word = tables.capacity[resource], player.held[resource], tables.packing.word[resource]
    freed = min(held, capacity) - min(held + units, capacity)
    player.held[resource] = held + units
    player.free[word] += freed << tables.packing.shift[resource]
    if units < 0:
        mark_changed(player.waiting, word, 0)
