"""Which of an activity's modes can be chosen today."""

from rework_env.kernel.compiler.compiling import inlined
from rework_env.kernel.core.capacity import changes_after
from rework_env.kernel.core.progress import Progress
from rework_env.kernel.core.tables import Tables


@inlined
def is_repeat(tables: Tables, activity: int) -> bool:
    """Whether it is work that is only done again if a review, its *trigger*, is sent back. Those are numbered last."""
    return activity >= tables.activities - tables.extensions.loops.count


@inlined
def is_on_offer(progress: Progress, activity: int, mode: int) -> bool:
    """Whether a mode may still find room. A repeat can only be skipped, until its trigger is sent back."""
    tables = progress.tables
    if is_repeat(tables, activity):
        loops = tables.extensions.loops
        was_sent_back = progress.attempt[loops.trigger[activity]] > 0
        return loops.is_repeat[mode] if was_sent_back else tables.usable[mode]
    if tables.usable[mode]:
        return True
    # It does not fit the last capacities, but may fit before they drop.
    return changes_after(tables, progress.today) and tables.extensions.changes.is_passing[mode]
