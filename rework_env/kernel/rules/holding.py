"""The rule player's count of resources where more may be held than there is: after a status, or a drop in capacity.

The packed words of `player.free` cannot go below 0. So `player.held` keeps the true count for each resource, and none
of an overloaded resource is free until the overload has gone. What a resource lacks of its peak counts as held.
"""

from rework_env.kernel.compiler.compiling import compiled, inlined
from rework_env.kernel.core.capacity import instant_of_change
from rework_env.kernel.core.tables import Tables
from rework_env.kernel.rules.queues import mark_changed
from rework_env.kernel.rules.state import Player


@compiled
def hold(player: Player, tables: Tables, mode: int) -> None:
    """Take the resources of a mode, whether or not they are free."""
    uses = tables.uses
    for use in range(uses.first[mode], uses.first[mode + 1]):
        _add_held(player, tables, uses.resource[use], uses.units[use])


@compiled
def release(player: Player, tables: Tables, mode: int) -> None:
    """Give back what `hold` took."""
    uses = tables.uses
    for use in range(uses.first[mode], uses.first[mode + 1]):
        _add_held(player, tables, uses.resource[use], -uses.units[use])


@compiled
def pass_changes(player: Player, tables: Tables) -> None:
    """Apply the changes of capacity that have come by now."""
    changes = tables.extensions.changes
    while instant_of_change(tables, player.change) <= player.now:
        _add_held(player, tables, changes.resource[player.change], -changes.step[player.change])
        player.change += 1


@inlined
def _add_held(player: Player, tables: Tables, resource: int, units: int) -> None:
    capacity = tables.capacity[resource]
    held = player.held[resource]
    word = tables.packing.word[resource]
    freed = min(held, capacity) - min(held + units, capacity)  # negative if units were taken
    player.held[resource] = held + units
    player.free[word] += freed << tables.packing.shift[resource]
    if units < 0:
        mark_changed(player.waiting, word, 0)
