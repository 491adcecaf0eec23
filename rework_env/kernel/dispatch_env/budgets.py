"""Whether a start leaves a way to finish within the budgets."""

from rework_env.kernel.compiler.compiling import compiled, inlined
from rework_env.kernel.compiler.structs import Ints
from rework_env.kernel.core.progress import Progress
from rework_env.kernel.core.tables import NEVER, Tables
from rework_env.kernel.dispatch_env.state import Scratch

_MOST_TRIES = 3000  # the question is NP-hard; a start for which no way is found by then counts as having none
_SCALE = 2**20


@compiled
def leaves_a_way(progress: Progress, witness: Ints, scratch: Scratch, activity: int, mode: int, keep: bool) -> bool:
    """With `keep`, the way that is found becomes the witness."""
    tables, fits = progress.tables, True
    for budget in range(tables.budgets):
        drawn = open_draws = 0
        for other in range(tables.activities):
            draw = tables.draw[progress.mode[other] if progress.started[other] else witness[other], budget]
            drawn, open_draws = drawn + draw, open_draws + (0 if progress.started[other] or other == activity else draw)
        # Only a status can force an overdraft, which then must not grow.
        spare = (
            max(tables.budget[budget] - drawn, 0) + tables.draw[witness[activity], budget] - tables.draw[mode, budget]
        )
        scratch.left[budget], fits = spare + open_draws, fits and spare >= 0
    if fits:
        return True
    depth = _list_open(progress, scratch, activity)
    if not _search(tables, scratch, depth):
        return False
    for position in range(depth if keep else 0):
        witness[scratch.activity[position]] = scratch.mode[position]
    return True


@inlined
def _draw(tables: Tables, scratch: Scratch, mode: int, budget: int) -> int:
    """One past the last budget stands for their weighted sum, which prunes far more than each does alone."""
    if budget < tables.budgets:
        return tables.draw[mode, budget]
    total = 0
    for each in range(tables.budgets):
        total += scratch.weight[each] * tables.draw[mode, each]
    return total


@inlined
def _list_open(progress: Progress, scratch: Scratch, starting: int) -> int:
    tables, depth = progress.tables, 0
    for activity in range(tables.activities):
        scratch.activity[depth] = activity
        depth += not progress.started[activity] and activity != starting
    scratch.left[tables.budgets] = 0
    for budget in range(tables.budgets):
        scratch.weight[budget] = _SCALE // (max(scratch.left[budget], 0) + 1)
        scratch.left[tables.budgets] += scratch.weight[budget] * scratch.left[budget]
    for budget in range(tables.budgets + 1):
        scratch.needed[depth, budget] = 0
        for position in range(depth - 1, -1, -1):
            least, activity = NEVER, scratch.activity[position]
            for mode in range(tables.first_mode[activity], tables.first_mode[activity + 1]):
                least = min(least, _draw(tables, scratch, mode, budget)) if tables.usable[mode] else least
            scratch.needed[position, budget] = scratch.needed[position + 1, budget] + least
    return depth


@inlined
def _search(tables: Tables, scratch: Scratch, depth: int) -> bool:
    """Depth first, with each activity's lightest modes first."""
    position, scratch.mode[0] = 0, -1
    for _ in range(_MOST_TRIES + 4 * depth):
        fits = True
        for budget in range(tables.budgets + 1):
            fits &= scratch.needed[position, budget] <= scratch.left[budget]
        if fits and position == depth:
            return True
        mode = _next_heavier(tables, scratch, scratch.activity[position], scratch.mode[position]) if fits else -1
        if mode >= 0:
            scratch.mode[position], scratch.mode[position + 1] = mode, -1
        elif position == 0:
            return False
        position += 1 if mode >= 0 else -1
        for budget in range(tables.budgets + 1):
            scratch.left[budget] += (
                -_draw(tables, scratch, mode, budget)
                if mode >= 0
                else _draw(tables, scratch, scratch.mode[position], budget)
            )
    return False


@inlined
def _next_heavier(tables: Tables, scratch: Scratch, activity: int, last: int) -> int:
    """The mode to try after the `last`, or -1. One that draws no less of anything than the last cannot help."""
    best, best_key = -1, NEVER
    last_key = (
        _draw(tables, scratch, last, tables.budgets) * 64 + last - tables.first_mode[activity] if last >= 0 else -1
    )
    for mode in range(tables.first_mode[activity], tables.first_mode[activity + 1]):
        key, may_help = _draw(tables, scratch, mode, tables.budgets) * 64 + mode - tables.first_mode[activity], last < 0
        for budget in range(tables.budgets if last >= 0 else 0):
            may_help |= tables.draw[mode, budget] < tables.draw[last, budget]
        if tables.usable[mode] and may_help and last_key < key < best_key:
            best, best_key = mode, key
    return best
