"""The rule player's mode for a *repeat*: work that is done again if a review, its *trigger*, sends it back.

A repeat's first mode skips it, and the others mirror the modes of the original activity. See
`model/lowering/loops.py`.
"""

from rework_env.kernel.compiler.compiling import compiled
from rework_env.kernel.core.progress import Progress
from rework_env.kernel.rules.state import Player, Rule


@compiled
def settle_repeat(player: Player, progress: Progress, rule: Rule, activity: int) -> None:
    """Skip a repeat, or give it the mode of its original. Its trigger must have ended, so that the verdict is known."""
    tables = progress.tables
    loops = tables.extensions.loops
    trigger = loops.trigger[activity]
    if progress.started[trigger]:
        is_judged_from_today = progress.awaits_judgement[trigger]
    else:  # the trigger may itself be a repeat that was skipped
        is_judged_from_today = tables.duration[rule.mode[trigger]] > 0
    was_sent_back = progress.attempt[trigger] > 0

    skipping_mode = tables.first_mode[activity]
    rule.mode[activity] = skipping_mode
    if was_sent_back or (is_judged_from_today and player.realised.sent_back[trigger, 0]):
        original = tables.extensions.owner[activity]
        first_working_mode = skipping_mode + 1
        mode = first_working_mode + rule.mode[original] - tables.first_mode[original]
        while not loops.is_repeat[mode]:  # a status may have run the original in a mode that does not fit
            mode += 1
            if mode >= tables.first_mode[activity + 1]:
                mode = first_working_mode
        rule.mode[activity] = mode
