"""When the scenario planner plans by rollouts of a tuned priority rule, and the priorities that it then leans on."""

import functools

import numpy as np
from numpy.typing import NDArray

from rework_env.kernel.batch import BY_ROLLOUTS, PLAN
from rework_env.model.project import Project
from rework_env.model.status import Status
from rework_env.simulation.compile.project import CompiledProject
from rework_env.simulation.episodes.pool import PlannerPool
from rework_env.simulation.episodes.slots import Slots
from rework_env.simulation.rules.fixed_order import order_beats_rule, rule_of
from rework_env.simulation.rules.play import PriorityRule, orders_of
from rework_env.simulation.rules.tuning import default_schedules, tuned_priorities

_QUICK_PLAN_TASKS = 150  # with more, a quick plan gets less effort


def is_only_sequencing(project: Project) -> bool:
    """Whether lengths are uncertain, and all that can be chosen is who gets the resources first."""
    has_modes = any(len(modes) > 1 for modes in project.usable_modes)
    if any(resource.changes for resource in project.resources):  # a mode may fit for a while
        has_modes = any(len(activity.modes) > 1 for activity in project.activities)
    has_loops = any(activity.sends_back for activity in project.activities)
    shares_resources = any(resource.renewable for resource in project.resources)
    return bool(project.spreads) and shares_resources and not has_modes and not has_loops


def order_without_risk(compiled: CompiledProject) -> PriorityRule:
    """The modes and the order of a quick plan on the durations as they are given."""
    effort = min(1, (_QUICK_PLAN_TASKS / compiled.sizes.activities) ** 2)
    kind = BY_ROLLOUTS if is_only_sequencing(compiled.project) else int(compiled.wide)
    slots = Slots(1, compiled, workers=1)
    slots.load(0, compiled, kind, *compiled.draw_scenario(np.random.PCG64(0)))
    slots.batch.command[:] = PLAN  # with the multiplier of 0 that loading left
    PlannerPool("scenario", effort, slots).plan(slots)
    return rule_of(compiled, slots.schedule(0))


def use_rollouts_where_better(slots: Slots, slot: int, effort: float) -> None:
    """Let the scenario planner plan this episode by rollouts, unless a search for a fixed order does better."""
    compiled = slots.projects[slot]
    if not is_only_sequencing(compiled.project):
        return
    lowered = compiled.with_gates.lowered  # rollouts read the gates
    order = _rollout_order(lowered.project, lowered.status, min(effort, 1.0), slots.cores)
    if order is not None:
        slots.set_kind(slot, BY_ROLLOUTS)
        slots.progress(slot).work.by_priority[: len(order)] = order


@functools.lru_cache(maxsize=128)
def _rollout_order(project: Project, status: Status | None, effort: float, workers: int) -> NDArray[np.int64] | None:
    """The activities by tuned priority, or None where a fixed order beats that rule."""
    compiled = CompiledProject(project, status)
    fixed_order = order_without_risk(compiled)
    priority = tuned_priorities(project, status, default_schedules(compiled, effort), workers)
    if order_beats_rule(compiled, fixed_order, PriorityRule(fixed_order.modes, priority)):
        return None
    is_milestone = compiled.tables.duration[compiled.tables.initial_mode] == 0
    return orders_of(priority, is_milestone)
