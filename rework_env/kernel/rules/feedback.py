"""How an adaptive rule picks a mode: the cheapest, at a price of time that follows how late the project looks.

A mode's score is its cost, plus that price for the share of its length that is taken to reach the finish. The rule
knows only which work has ended, and when the last of it did. `simulation/rules/feedback.py` makes the same choice for
one state of RCPSPDispatch-v0, and `simulation/rules/adaptive.py` tunes the settings.
"""

import math

from rework_env.kernel.compiler.compiling import compiled, inlined
from rework_env.kernel.core.progress import Progress, day_number
from rework_env.kernel.core.tables import Tables
from rework_env.kernel.rules.dates import has_room_ahead
from rework_env.kernel.rules.state import NOBODY, Player, Rule

# The positions in `Rule.settings`. Time is in ticks.
# The price of time is the penalty times logistic(offset + lateness / reach).
OFFSET = 0
REACH = 1  # the part of the reach that grows with the time left
ROOT_REACH = 2  # the part that grows with its square root
# The time that the project still needs:
BY_PATH = 3  # how far it is told by the longest path, and not by the work that is left
STRETCH = 4  # a factor on it
MARGIN = 5  # added to it
# How far a mode's length moves the finish, beyond `Rule.weight`:
FADING = 6  # the slack over which an activity's criticality falls by a factor of e
CRITICAL = 7  # for a critical activity
USAGE = 8  # for a mode that takes all the resources
# The time that an activity would lose in a worse mode, rather than wait for room for its best:
PATIENCE = 9
CRITICAL_PATIENCE = 10  # added for a critical activity
SETTINGS = 11  # how many there are

_LARGEST_EXPONENT = 50.0  # the price is as good as 0 there, and `exp` does not overflow


@compiled
def begin_feedback(player: Player, progress: Progress, rule: Rule) -> None:
    """Put the player's prospect back to today's."""
    guide = rule.guide
    prospect = player.prospect
    for activity in range(progress.tables.activities):
        prospect.has_ended[activity] = False
    for budget in range(progress.tables.budgets):
        prospect.spare[budget] = guide.spare[budget]
    prospect.work_left = guide.work
    prospect.first_open = 0
    prospect.last_end = progress.today
    prospect.running = player.running_count
    prospect.is_stale = True


@inlined
def note_start(player: Player, tables: Tables, rule: Rule, activity: int) -> None:
    """Count a start, and charge the budgets for what its mode draws beyond the planned one."""
    prospect = player.prospect
    mode = rule.mode[activity]
    planned_mode = rule.guide.planned_mode[activity]
    prospect.running += 1
    for budget in range(tables.budgets):
        prospect.spare[budget] -= tables.draw[mode, budget] - tables.draw[planned_mode, budget]


@inlined
def note_end(player: Player, rule: Rule, activity: int) -> None:
    """Count the end of an activity's work, which outdates the price of time."""
    prospect = player.prospect
    prospect.has_ended[activity] = True
    prospect.last_end = player.now
    prospect.work_left -= rule.guide.share[activity]
    prospect.running -= 1
    prospect.is_stale = True


@compiled
def choose_mode(player: Player, progress: Progress, rule: Rule, activity: int) -> int:
    """The best mode that has room; NOBODY if it is better to wait for another."""
    tables = progress.tables
    guide = rule.guide
    settings = rule.settings
    prospect = player.prospect
    if guide.is_held_today[activity] and player.ended_count == 0 and prospect.running > 0:
        return NOBODY
    if prospect.is_stale:
        _update_price(player, tables, rule)

    # Criticality is 1 on the longest path, and fades with slack.
    criticality = math.exp((guide.path[activity] - prospect.path) / settings[FADING])
    activity_weight = rule.weight[activity] + settings[CRITICAL] * criticality
    chosen = NOBODY
    chosen_score = math.inf
    best_score = math.inf  # with room or without
    for mode in range(tables.first_mode[activity], tables.first_mode[activity + 1]):
        if guide.is_allowed[mode] and _is_affordable(player, tables, rule, activity, mode):
            weight = activity_weight + settings[USAGE] * guide.usage[mode]
            score = guide.cost[mode] + prospect.price * guide.length[mode] * weight
            best_score = min(best_score, score)
            if score < chosen_score and has_room(player, progress, rule, activity, mode):
                chosen = mode
                chosen_score = score

    patience = max(settings[PATIENCE] + settings[CRITICAL_PATIENCE] * criticality, 0.0)
    is_good_enough = chosen_score - best_score <= prospect.price * patience
    return chosen if is_good_enough else NOBODY


@compiled
def _update_price(player: Player, tables: Tables, rule: Rule) -> None:
    """Work out the longest path that is left, and from it what a tick is worth."""
    guide = rule.guide
    settings = rule.settings
    prospect = player.prospect
    while prospect.has_ended[guide.by_path[prospect.first_open]]:  # the one in hand has not ended, so this stops
        prospect.first_open += 1
    prospect.path = guide.path[guide.by_path[prospect.first_open]]

    path_left = guide.path_scale * prospect.path
    time_left = max(prospect.work_left + settings[BY_PATH] * (path_left - prospect.work_left), 0.0)
    finish = day_number(tables, prospect.last_end) + settings[STRETCH] * time_left + settings[MARGIN]
    lateness = finish - tables.due_date
    reach = settings[REACH] * time_left + settings[ROOT_REACH] * math.sqrt(time_left) + 1
    exponent = min(-settings[OFFSET] - lateness / reach, _LARGEST_EXPONENT)
    prospect.price = tables.penalty / (1 + math.exp(exponent))
    prospect.is_stale = False


@inlined
def _is_affordable(player: Player, tables: Tables, rule: Rule, activity: int, mode: int) -> bool:
    """Whether the budgets allow this mode, if all that is still to start takes its planned one."""
    planned_mode = rule.guide.planned_mode[activity]
    is_affordable = True
    for budget in range(tables.budgets):
        extra_draw = tables.draw[mode, budget] - tables.draw[planned_mode, budget]
        is_affordable &= extra_draw <= player.prospect.spare[budget]
    return is_affordable


@inlined
def has_room(player: Player, progress: Progress, rule: Rule, activity: int, mode: int) -> bool:
    """Whether the resources allow a start in this mode now. It may leave the mode in `rule.mode`."""
    tables = progress.tables
    uses = tables.extensions.packed_uses
    guards = tables.packing.guards
    cleared_guards = 0
    for use in range(uses.first[mode], uses.first[mode + 1]):
        word = uses.resource[use]
        cleared_guards |= ~(player.free[word] - uses.units[use]) & guards[word]
    if cleared_guards:
        return False
    if player.change == tables.extensions.changes.count:  # no change of capacity is to come
        return True
    rule.mode[activity] = mode
    return has_room_ahead(player, progress, rule, activity)
