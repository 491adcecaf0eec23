"""What a changing capacity allows. Work starts only if it has room now, and at each drop within its duration.

The changes of all resources are numbered together, in the order of time (`Changes` in `tables.py`). A *drop* is one
that lowers a capacity.
"""

from rework_env.kernel.compiler.compiling import compiled, inlined
from rework_env.kernel.core.clock import end_of, ticks_done
from rework_env.kernel.core.tables import NEVER, Tables


@inlined
def instant_of_change(tables: Tables, change: int) -> int:
    """When a change comes. NEVER for a number past the last."""
    changes = tables.extensions.changes
    return changes.instant[change] if change < changes.count else NEVER


@inlined
def changes_after(tables: Tables, instant: int) -> bool:
    """Whether any capacity changes after this instant."""
    changes = tables.extensions.changes
    return changes.count > 0 and changes.instant[changes.count - 1] > instant


@compiled
def units_of(tables: Tables, mode: int, resource: int) -> int:
    """How much of a resource a mode demands."""
    uses = tables.uses
    units = 0
    for use in range(uses.first[mode], uses.first[mode + 1]):
        if uses.resource[use] == resource:
            units += uses.units[use]
    return units


@compiled
def next_drop(tables: Tables, change: int, mode: int, end: int) -> int:
    """From this change on, the first before `end` that lowers a resource which the mode needs; -1 if none does."""
    changes = tables.extensions.changes
    while instant_of_change(tables, change) < end:
        if changes.step[change] < 0 and units_of(tables, mode, changes.resource[change]) > 0:
            return change
        change += 1
    return -1


@compiled
def held_at(tables: Tables, change: int, activity: int, mode: int, expected_end: int, now: int) -> int:
    """What running work is expected to hold of a resource when that changes. An overrun ends with its next tick."""
    clock = tables.extensions.clock
    calendar = tables.extensions.calendar[activity]
    changes = tables.extensions.changes
    end_of_next_tick = end_of(clock, calendar, ticks_done(clock, calendar, now) + 1)
    if max(expected_end, end_of_next_tick) <= changes.instant[change]:
        return 0
    return units_of(tables, mode, changes.resource[change])
