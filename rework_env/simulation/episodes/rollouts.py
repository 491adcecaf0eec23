"""When the scenario planner plans by rollouts of a tuned rule, and the priorities that it then leans on."""

import functools

import numpy as np
from numpy.typing import NDArray

from rework_env.kernel.batch import BY_ROLLOUTS
from rework_env.model.project import Project
from rework_env.model.status import Status
from rework_env.simulation.compile.project import CompiledProject
from rework_env.simulation.episodes.slots import Slots
from rework_env.simulation.rules.fixed_order import order_beats_rule, rule_of
from rework_env.simulation.rules.play import PriorityRule, orders_of
from rework_env.simulation.rules.tuning import default_schedules, tuned_priorities

_QUICK_PLAN_TASKS = 150  # with more, a quick plan gets less effort


def is_only_sequencing(project: Project) -> bool:
    """Lengths are uncertain, and all that can be chosen is who gets the resources first."""
    has_choice = any(len(modes) > 1 for modes in project.usable_modes) or any(
        each.sends_back for each in project.activities
    )
    return bool(project.spreads) and not has_choice and any(each.renewable for each in project.resources)


def order_without_risk(compiled: CompiledProject) -> PriorityRule:
    """That of a quick plan on the durations as given."""
    slots = Slots(1, compiled, "scenario", min(1, (_QUICK_PLAN_TASKS / compiled.sizes.activities) ** 2), workers=1)
    kind = BY_ROLLOUTS if is_only_sequencing(compiled.project) else int(compiled.wide)
    slots.load(0, compiled, kind, *compiled.draw_luck(np.random.PCG64(0)))
    slots.plan(0.0)
    return rule_of(compiled, slots.schedule(0))


def rollout_order(compiled: CompiledProject, effort: float, workers: int) -> NDArray[np.int64] | None:
    """The activities by priority; None where a search for a fixed order does better than rollouts."""
    if not is_only_sequencing(compiled.project):
        return None
    lowered = compiled.with_gates.lowered  # rollouts read the gates
    return _rollout_order(lowered.project, lowered.status, min(effort, 1.0), workers)


@functools.lru_cache(maxsize=128)
def _rollout_order(project: Project, status: Status | None, effort: float, workers: int) -> NDArray[np.int64] | None:
    compiled = CompiledProject(project, status)
    order = order_without_risk(compiled)
    priority = tuned_priorities(project, status, default_schedules(compiled, effort), workers)
    if order_beats_rule(compiled, order, PriorityRule(order.modes, priority)):
        return None
    return orders_of(priority, compiled.tables.duration[compiled.tables.initial_mode] == 0)
