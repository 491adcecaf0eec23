"""The rule player's mode for a repeat: none if it was not asked for, and otherwise that of its original."""

from rework_env.kernel.compiler.compiling import compiled
from rework_env.kernel.core.progress import Progress
from rework_env.kernel.rules.state import Player, Rule


@compiled
def settle_repeat(player: Player, progress: Progress, rule: Rule, activity: int) -> None:
    """Its trigger must have ended, so that the verdict is known."""
    tables, loops = progress.tables, progress.tables.wider.loops
    trigger, original, skipped = loops.trigger[activity], tables.wider.owner[activity], tables.first_mode[activity]
    was_judged = (
        progress.awaits_judgement[trigger] if progress.started[trigger] else tables.duration[rule.mode[trigger]] > 0
    )
    rule.mode[activity] = skipped
    if progress.attempt[trigger] > 0 or (was_judged and player.luck.sent_back[trigger, 0]):
        mode = skipped + 1 + rule.mode[original] - tables.first_mode[original]
        while not loops.is_repeat[mode]:  # a status may have run the original in one that does not fit
            mode = mode + 1 if mode + 1 < tables.first_mode[activity + 1] else skipped + 1
        rule.mode[activity] = mode
