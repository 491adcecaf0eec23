"""What a changing capacity allows. Work starts only if it has room now, and at each drop within its duration."""

from rework_env.kernel.compiler.compiling import compiled, inlined
from rework_env.kernel.core.clock import end_of, ticks_done
from rework_env.kernel.core.tables import NEVER, Tables


@inlined
def instant_of_change(tables: Tables, change: int) -> int:
    """NEVER past the last."""
    return tables.wider.changes.instant[change] if change < tables.wider.changes.count else NEVER


@inlined
def changes_after(tables: Tables, instant: int) -> bool:
    changes = tables.wider.changes
    return changes.count > 0 and changes.instant[changes.count - 1] > instant


@compiled
def units_of(tables: Tables, mode: int, resource: int) -> int:
    units = 0
    for use in range(tables.uses.first[mode], tables.uses.first[mode + 1]):
        units += tables.uses.units[use] if tables.uses.resource[use] == resource else 0
    return units


@compiled
def next_drop(tables: Tables, change: int, mode: int, end: int) -> int:
    """From this change on, the first before `end` that lowers a resource which the mode needs; -1 if none does."""
    changes = tables.wider.changes
    while instant_of_change(tables, change) < end:
        if changes.step[change] < 0 and units_of(tables, mode, changes.resource[change]) > 0:
            return change
        change += 1
    return -1


@compiled
def held_at(tables: Tables, change: int, activity: int, mode: int, expected_end: int, now: int) -> int:
    """What running work is expected to hold of a resource when that changes. An overrun ends with its next tick."""
    clock, calendar, changes = tables.wider.clock, tables.wider.calendar[activity], tables.wider.changes
    end = max(expected_end, end_of(clock, calendar, ticks_done(clock, calendar, now) + 1))
    return units_of(tables, mode, changes.resource[change]) if end > changes.instant[change] else 0
