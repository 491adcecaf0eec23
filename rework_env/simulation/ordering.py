"""Whether a project does better in a plan's fixed order than by a priority rule.

A rule never leaves a resource idle, so long work that could wait may take what urgent work is about to need.
"""

from __future__ import annotations

import numpy as np

from rework_env.model.schedule import Schedule
from rework_env.model.status import Status
from rework_env.simulation.compiled import CompiledProject
from rework_env.simulation.dispatching import PriorityRule, RuleTrials

_SEEDS = np.arange(8)  # each gives a block of futures
_MARGIN = 0.98  # a rule also gains more from replanning, so the order must be clearly better


def rule_of(plan: Schedule) -> PriorityRule:
    modes = np.array([row.mode - 1 for row in plan.activities])
    return PriorityRule(modes, np.array([row.start for row in plan.activities], dtype=float))


def in_order_of(compiled: CompiledProject, rule: PriorityRule) -> CompiledProject:
    return compiled.keeping_order(rule.modes.tolist(), rule.priority.tolist())


def order_beats_rule(compiled: CompiledProject, status: Status | None, order: PriorityRule, rule: PriorityRule) -> bool:
    """It must be sooner, counted from today, and no dearer."""
    ordered = RuleTrials(in_order_of(compiled, order), status, workers=1).on_futures(order, _SEEDS)
    free = RuleTrials(compiled, status, workers=1).on_futures(rule, _SEEDS)
    today = status.day if status else 0
    is_sooner = ordered.makespan.mean() - today < _MARGIN * (free.makespan.mean() - today)
    return bool(is_sooner and ordered.total_cost.mean() <= free.total_cost.mean())
