"""What `rule:adaptive` takes from a plan, and its choice of modes in one state of RCPSPDispatch-v0.

The rule gives each mode a score: its cost, plus a price of time for the delay that it causes. The price rises as the
project looks later. `build_guide` works out beforehand all that this needs from the plan. `chosen_modes` makes the
choice in Python, as `kernel/rules/feedback.py` does for whole scenarios. The two must agree.
"""

import math
from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from rework_env.kernel.core.progress import Progress
from rework_env.kernel.core.tables import TO_FINISH, Tables
from rework_env.kernel.rules import feedback as setting
from rework_env.kernel.rules.state import Guide
from rework_env.model.lowering.lift import early_schedule
from rework_env.model.schedule import Schedule
from rework_env.model.timeline import PROJECT
from rework_env.simulation.compile.network_measures import latest_finishes
from rework_env.simulation.compile.project import CompiledProject
from rework_env.simulation.compile.ragged import owners_of
from rework_env.simulation.compile.static_features import expected_ticks_and_costs, resource_shares
from rework_env.simulation.rules.fixed_order import rule_of
from rework_env.simulation.rules.play import Feedback, PriorityRule
from rework_env.simulation.state.write import progress_today

_IDLE_SHARE = 0.12  # of the resources: what any work is taken to leave unused beside it
_LARGEST_EXPONENT = 50  # as in the kernel. The price is as good as 0 there, and `exp` does not overflow


def starts_today(compiled: CompiledProject, plan: Schedule) -> NDArray[np.bool_]:
    """By activity of the core, whether the plan starts it today."""
    today = compiled.status.day if compiled.status else 0
    planned_start = rule_of(compiled, plan).priority
    return (planned_start <= today) & ~progress_today(compiled).started


def build_guide(compiled: CompiledProject, plan: Schedule) -> Guide:
    """What the rule knows beforehand. With it, the rule starts today what the plan does, in the same modes."""
    tables = compiled.tables
    project = compiled.project
    progress = progress_today(compiled)
    first_mode = tables.first_mode[:-1]
    activity_of_mode = owners_of(tables.first_mode)
    planned = np.where(progress.started, progress.mode, first_mode + rule_of(compiled, plan).modes)
    length, cost = expected_ticks_and_costs(tables)
    usage = resource_shares(tables, planned, length)[1]

    # The modes among which the rule may choose.
    starts_now = starts_today(compiled, plan)
    is_free = ~progress.started & ~starts_now & ~_is_timed_by_its_mode(tables)
    is_allowed = tables.usable & is_free[activity_of_mode]
    is_allowed[planned] = True
    has_several_modes = np.bincount(activity_of_mode, is_allowed) > 1
    least_word, least_demand = _least_demands(tables, is_allowed)

    # The work that could start today, but that the plan has wait.
    earliest = early_schedule(compiled.lowered.project, compiled.lowered.status, plan)
    could_start = starts_today(compiled, earliest)
    is_held = could_start & ~starts_now & (tables.duration[planned] > 0) & ~_waits_for_a_finish(tables)

    # Two measures of the time that is left, by paths and by work. Each is scaled to what the plan takes.
    today = project.timeline.tick_at(PROJECT, progress.today)
    time_left = max(project.resolution.ticks(plan.makespan) - today, 1)
    ticks_to_end = [project.timeline.tick_at(PROJECT, end) - today for end in progress.attempt_end.tolist()]
    ticks_left = np.where(progress.started, np.maximum(ticks_to_end, 0), length[planned])
    path = ticks_left - latest_finishes(project, tables, planned - first_mode)
    longest_first = np.argsort(-path, kind="stable")
    longest_path = max(path[ticks_left > 0].max(initial=0), 1)
    work = ticks_left * (_IDLE_SHARE + usage[planned])
    return Guide(
        length=length,
        cost=cost,
        usage=usage,
        is_allowed=is_allowed,
        planned_mode=planned,
        has_choice=has_several_modes | is_held,
        is_held_today=is_held,
        least_word=least_word,
        least_demand=least_demand,
        share=work * time_left / (work.sum() or 1),
        path=path,
        by_path=np.array([index for index in longest_first if ticks_left[index] > 0]),
        path_scale=time_left / longest_path,
        work=time_left,
        spare=_spare_budgets(tables, planned),
    )


def refitted(rule: PriorityRule, compiled: CompiledProject, modes: Mapping[int, int]) -> PriorityRule:
    """The same rule for a project with other capacities, or with some activities held to one mode."""
    tables = compiled.with_gates.tables
    new_modes = rule.modes.copy()
    new_modes[list(modes)] = list(modes.values())
    if rule.feedback is None:
        return rule._replace(modes=new_modes)
    planned = tables.first_mode[:-1] + new_modes
    is_allowed = rule.feedback.guide.is_allowed.copy()
    for activity in modes:
        is_allowed[tables.first_mode[activity] : tables.first_mode[activity + 1]] = False
        is_allowed[planned[activity]] = True
    least_word, least_demand = _least_demands(tables, is_allowed)
    guide = rule.feedback.guide.replace(
        is_allowed=is_allowed,
        planned_mode=planned,
        least_word=least_word,
        least_demand=least_demand,
        spare=_spare_budgets(tables, planned),
    )
    return PriorityRule(new_modes, rule.priority, rule.feedback._replace(guide=guide))


def without_holding_back(rule: PriorityRule) -> PriorityRule | None:
    """The same rule, but free to start today what the plan has wait. None if it holds nothing back."""
    if rule.feedback is None or not rule.feedback.guide.is_held_today.any():
        return None
    guide = rule.feedback.guide.replace(is_held_today=np.zeros_like(rule.feedback.guide.is_held_today))
    return rule._replace(feedback=rule.feedback._replace(guide=guide))


def _spare_budgets(tables: Tables, planned: NDArray[np.int64]) -> NDArray[np.int64]:
    """By budget, what the planned modes leave of it."""
    return np.maximum(tables.budget - tables.draw[planned].sum(axis=0), 0)


def _waits_for_a_finish(tables: Tables) -> NDArray[np.bool_]:
    """By activity, whether a link holds its finish."""
    successors = owners_of(tables.predecessors.first)
    return np.bincount(successors, tables.predecessors.kind & TO_FINISH, tables.activities) > 0


def _is_timed_by_its_mode(tables: Tables) -> NDArray[np.bool_]:
    """By activity, whether the day on which it may start depends on its mode, which is then settled beforehand."""
    can_take_no_time = np.minimum.reduceat(tables.duration, tables.first_mode[:-1]) == 0
    return _waits_for_a_finish(tables) | can_take_no_time


def _least_demands(tables: Tables, is_allowed: NDArray[np.bool_]) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """A quick test that an activity has no room in any mode.

    The kernel packs several resources into each machine word. This gives, by activity, the word of a resource that it
    may use, and what all its allowed modes need of that word.
    """
    uses = tables.uses
    packing = tables.packing
    activity_of_mode = owners_of(tables.first_mode)
    mode_of_use = owners_of(uses.first)
    is_allowed_use = is_allowed[mode_of_use]

    # For each pair of an activity and a resource: how many allowed modes use it, and the fewest units that one takes.
    pairs = np.stack([activity_of_mode[mode_of_use], uses.resource])[:, is_allowed_use]
    (activity, resource), pair_of_use, modes_using = np.unique(pairs, axis=1, return_inverse=True, return_counts=True)
    least_units = np.full(len(modes_using), np.iinfo(np.int64).max)
    np.minimum.at(least_units, pair_of_use.ravel(), uses.units[is_allowed_use])

    word = np.zeros(tables.activities, dtype=np.int64)
    word[activity] = packing.word[resource]
    is_in_every_mode = modes_using == np.bincount(activity_of_mode, is_allowed)[activity]
    is_counted = is_in_every_mode & (packing.word[resource] == word[activity])
    demand = np.zeros(tables.activities, dtype=np.int64)
    np.add.at(demand, activity[is_counted], least_units[is_counted] << packing.shift[resource[is_counted]])
    return word, demand


def chosen_modes(
    feedback: Feedback, compiled: CompiledProject, progress: Progress, fits: NDArray[np.bool_]
) -> NDArray[np.int64]:
    """By activity, the mode from 0 in which the rule would start it now, or -1. `fits` is by activity and mode."""
    guide, settings, weights = feedback
    tables = compiled.tables
    count = tables.activities
    first_mode = tables.first_mode
    started = progress.started[:count]
    current_mode = progress.mode[:count]
    ends = progress.attempt_end[:count]

    # How the project stands.
    is_started_work = started & (tables.duration[current_mode] > 0)
    has_ended = is_started_work & (ends <= progress.today)
    still_open = guide.by_path[~has_ended[guide.by_path]]
    longest_path = guide.path[still_open].max(initial=0)
    last_end = compiled.project.timeline.tick_at(PROJECT, int(ends[has_ended].max(initial=0)))
    work_left = guide.work - guide.share[has_ended].sum()
    price = _price_of_time(tables, feedback, work_left, longest_path, last_end)
    drawn_beyond_plan = (tables.draw[current_mode] - tables.draw[guide.planned_mode])[started].sum(axis=0)
    spare = np.maximum(guide.spare - drawn_beyond_plan, 0)

    is_still_today = not has_ended.any() and is_started_work.any()
    may_start = fits[:count].any(axis=1) & ~(guide.is_held_today & is_still_today)
    chosen = np.full(count, -1)
    for activity in np.flatnonzero(may_start).tolist():
        modes = np.arange(first_mode[activity], first_mode[activity + 1])
        extra_draws = tables.draw[modes] - tables.draw[guide.planned_mode[activity]]
        modes = modes[guide.is_allowed[modes] & (extra_draws <= spare).all(axis=1)]

        # Criticality is 1 on the longest path, and fades with slack.
        criticality = math.exp(min(guide.path[activity] - longest_path, 0) / settings[setting.FADING])
        activity_weight = weights[activity] + settings[setting.CRITICAL] * criticality
        mode_weights = activity_weight + settings[setting.USAGE] * guide.usage[modes]
        scores = guide.cost[modes] + price * guide.length[modes] * mode_weights

        # It takes the best mode that has room, unless one that has none is worth waiting for.
        scores_with_room = np.where(fits[activity, modes - first_mode[activity]], scores, np.inf)
        patience = max(settings[setting.PATIENCE] + settings[setting.CRITICAL_PATIENCE] * criticality, 0)
        if scores_with_room.min() - scores.min() <= price * patience:
            chosen[activity] = modes[scores_with_room.argmin()] - first_mode[activity]
    return chosen


def _price_of_time(tables: Tables, feedback: Feedback, work_left: float, longest_path: float, last_end: int) -> float:
    """What a tick is worth: from nothing to the whole penalty, by a logistic function of the expected lateness."""
    settings = feedback.settings
    path_left = feedback.guide.path_scale * longest_path
    time_left = max(work_left + settings[setting.BY_PATH] * (path_left - work_left), 0)
    finish = last_end + settings[setting.STRETCH] * time_left + settings[setting.MARGIN]
    lateness = finish - tables.due_date
    reach = settings[setting.REACH] * time_left + settings[setting.ROOT_REACH] * math.sqrt(time_left) + 1
    exponent = min(-settings[setting.OFFSET] - lateness / reach, _LARGEST_EXPONENT)
    return tables.penalty / (1 + math.exp(exponent))
