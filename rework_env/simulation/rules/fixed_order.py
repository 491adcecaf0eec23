"""Whether a project does better in a plan's fixed order than by a priority rule.

A rule never leaves a resource idle, so long work that could wait may take what urgent work is about to need.
"""

import numpy as np

from rework_env.model.lowering.lower import lower_plan
from rework_env.model.schedule import Schedule
from rework_env.simulation.compile.gates import turns_on_resources
from rework_env.simulation.compile.project import CompiledProject
from rework_env.simulation.rules.play import Played, PriorityRule, RuleTrials

_MARGIN = 0.98  # a rule also gains more from replanning, so the order must be clearly better


def rule_of(compiled: CompiledProject, plan: Schedule) -> PriorityRule:
    """A plan's modes, with its starts as priorities."""
    modes, starts = lower_plan(compiled.lowered, plan)
    return PriorityRule(np.array(modes), np.array(starts))


def turns_of(compiled: CompiledProject, order: PriorityRule) -> list[tuple[int, int]]:
    return turns_on_resources(compiled.with_gates.tables, order.modes.tolist(), order.priority.tolist())


def in_order_of(compiled: CompiledProject, order: PriorityRule) -> CompiledProject:
    """A resource is kept for the next activity in the order, and no later one takes it."""
    return compiled.keeping_order(turns_of(compiled, order))


def on_trial(compiled: CompiledProject, rule: PriorityRule, blocks: int = 8) -> Played:
    """On futures that are the same for every rule."""
    return RuleTrials(compiled, workers=1).on_futures(rule, np.arange(blocks))


def order_beats_rule(compiled: CompiledProject, order: PriorityRule, rule: PriorityRule) -> bool:
    """It must be sooner, counted from today, and no dearer."""
    ordered, free = on_trial(in_order_of(compiled, order), order), on_trial(compiled, rule)
    today = compiled.status.day if compiled.status else 0
    is_sooner = ordered.makespan.mean() - today < _MARGIN * (free.makespan.mean() - today)
    return bool(is_sooner and ordered.total_cost.mean() <= free.total_cost.mean())
