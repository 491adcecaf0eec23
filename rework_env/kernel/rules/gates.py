"""How the rule player keeps track of precedence: by counting down.

Each activity has two nodes, its start and its finish, and `player.waits` says for how many things each still waits. A
node that waits for nothing more is *opened*, and goes on a stack for the player to handle. The graph of the nodes is
`Gates`, which `simulation/compile/gates.py` builds from the links.
"""

from rework_env.kernel.compiler.compiling import inlined
from rework_env.kernel.core.links import held_finish
from rework_env.kernel.core.tables import Tables
from rework_env.kernel.rules.real_dates import real_finish
from rework_env.kernel.rules.state import FINISH, Player


@inlined
def count_down(player: Player, node: int) -> None:
    """Note that a node waits for one thing less, and open it if that was the last."""
    waits_left = player.waits[node] - 1
    top = player.opened_count
    player.waits[node] = waits_left
    # The node is always written, and only kept if it has opened. That saves a branch which cannot be predicted.
    player.opened[top] = node
    player.opened_count = top + (waits_left == 0)


@inlined
def open_after(player: Player, tables: Tables, node: int) -> None:
    """Tell all that wait for a node that it has happened."""
    opens = tables.extensions.gates.opens
    for link in range(opens.first[node], opens.first[node + 1]):
        count_down(player, opens.other[link])


@inlined
def finish_activity(player: Player, tables: Tables, activity: int, is_simple: bool) -> None:
    """Date the finish of an activity whose work has ended. Unless it `is_simple`, a link may hold that back."""
    if is_simple:
        finish = player.work_end[activity]
    elif tables.extensions.gates.real_dates.are_used:
        finish = real_finish(player, tables, activity)
    else:
        finish = held_finish(tables, activity, player.work_end[activity], player.start, player.finish)
    player.finish[activity] = finish
    player.makespan = max(player.makespan, finish)
    open_after(player, tables, 2 * activity + FINISH)
