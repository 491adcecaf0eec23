"""Which of an activity's modes can be chosen today."""

from rework_env.kernel.compiler.compiling import inlined
from rework_env.kernel.core.capacity import changes_after
from rework_env.kernel.core.progress import Progress
from rework_env.kernel.core.tables import Tables


@inlined
def is_repeat(tables: Tables, activity: int) -> bool:
    return activity >= tables.activities - tables.wider.loops.count


@inlined
def is_on_offer(progress: Progress, activity: int, mode: int) -> bool:
    """It may still find room. A repeat can only be skipped, until its trigger is sent back."""
    tables = progress.tables
    if is_repeat(tables, activity):
        is_open = progress.attempt[tables.wider.loops.trigger[activity]] > 0
        return tables.wider.loops.is_repeat[mode] if is_open else tables.usable[mode]
    return tables.usable[mode] or (changes_after(tables, progress.today) and tables.wider.changes.is_passing[mode])
