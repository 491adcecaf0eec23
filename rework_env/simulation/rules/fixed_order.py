"""Whether a project does better in a plan's fixed order than by a priority rule.

A rule never leaves a resource idle, so long work that could wait may take what urgent work is about to need.
"""

import numpy as np
from numpy.typing import NDArray

from rework_env.model.lowering.lower import lower_plan
from rework_env.model.schedule import Schedule
from rework_env.simulation.compile.gates import turns_on_resources
from rework_env.simulation.compile.project import CompiledProject
from rework_env.simulation.rules.play import Played, PriorityRule, RuleTrials

_MARGIN = 0.98  # a rule also gains more from replanning, so the order must be clearly better


def rule_as_planned(compiled: CompiledProject, plan: Schedule) -> PriorityRule:
    """A plan's modes, with its starts as priorities."""
    modes, starts = lower_plan(compiled.lowered, plan)
    return PriorityRule(np.array(modes), np.array(starts))


def rule_of(compiled: CompiledProject, plan: Schedule) -> PriorityRule:
    """A plan as a priority rule, in modes that fit however late they start."""
    rule = rule_as_planned(compiled, plan)
    return rule._replace(modes=np.where(fits_for_good(compiled, rule), rule.modes, compiled.project.first_modes))


def fits_for_good(compiled: CompiledProject, rule: PriorityRule) -> NDArray[np.bool_]:
    """By piece, whether the rule's mode still fits after the last change of capacity."""
    return compiled.tables.usable[compiled.tables.first_mode[:-1] + rule.modes]


def planned_instants(compiled: CompiledProject, plan: Schedule) -> list[int]:
    """By piece, the instant at which a plan starts it; 0 for a wait or a repeat."""
    lowered = compiled.lowered
    days = lower_plan(lowered, plan).starts
    instants = [0] * len(days)
    for index in range(len(lowered.project.activities)):
        known = plan.activities[index].piece_starts
        for position, piece in enumerate(lowered.pieces_of(index)):
            instants[piece] = known[position] if known else lowered.core.timeline.instant_of(days[piece], ending=True)
    return instants


def starts_before_drops(compiled: CompiledProject, plan: Schedule, rule: PriorityRule) -> list[int] | None:
    """A mode that fits only for a while gets one chance, so that must not come before the plan's start.

    This gives that instant for each piece in such a mode, and 0 for the others; or None if there is no such piece.
    """
    fits = fits_for_good(compiled, rule)
    return None if fits.all() else np.where(fits, 0, planned_instants(compiled, plan)).tolist()


def turns_of(compiled: CompiledProject, order: PriorityRule) -> list[tuple[int, int]]:
    """Pairs of pieces that share a resource, of which the second waits for the start of the first."""
    return turns_on_resources(compiled.with_gates.tables, order.modes.tolist(), order.priority.tolist())


def in_order_of(compiled: CompiledProject, order: PriorityRule) -> CompiledProject:
    """A resource is kept for the next activity in the order, and no later one takes it."""
    return compiled.keeping_order(turns_of(compiled, order))


def on_trial(compiled: CompiledProject, rule: PriorityRule, blocks: int = 8) -> Played:
    """Play a rule on scenarios that are the same for every rule."""
    return RuleTrials(compiled, workers=1).on_sampled_scenarios(rule, np.arange(blocks))


def order_beats_rule(compiled: CompiledProject, order: PriorityRule, rule: PriorityRule) -> bool:
    """Whether keeping a fixed order does better than a rule. It must be sooner, counted from today, and no dearer."""
    ordered = on_trial(in_order_of(compiled, order), order)
    free = on_trial(compiled, rule)
    today = compiled.status.day if compiled.status else 0
    is_sooner = ordered.makespan.mean() - today < _MARGIN * (free.makespan.mean() - today)
    return bool(is_sooner and ordered.total_cost.mean() <= free.total_cost.mean())
