"""How the scenarios behind a forecast are played: dispatched by a rule, or replanned where that does better.

A *method* is a `Dispatching` or a `Replanning`. `rework evaluate` plays the same rules, under their names.
The odds differ from that in two ways: links count from real dates, and every scenario goes on from today's decision.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from rework_env.advice.forecast.today import Decision
from rework_env.model.project import Project
from rework_env.model.schedule import Schedule
from rework_env.model.status import Status
from rework_env.simulation.compile.project import CompiledProject
from rework_env.simulation.episodes.rollouts import order_without_risk
from rework_env.simulation.monte_carlo import Sample, Sampler
from rework_env.simulation.rules.adaptive import AdaptiveTuner
from rework_env.simulation.rules.feedback import refitted
from rework_env.simulation.rules.fixed_order import (
    fits_for_good,
    in_order_of,
    on_trial,
    order_beats_rule,
    rule_as_planned,
    rule_of,
    starts_before_drops,
)
from rework_env.simulation.rules.play import SCENARIOS_IN_A_BLOCK, PriorityRule, RuleTrials
from rework_env.simulation.rules.tuning import default_schedules, tuned_priorities

METHODS = ("auto", "replan", "dispatch")
PLAN_RULE = "rule:plan"
TUNED_RULE = "rule:tuned"
ADAPTIVE_RULE = "rule:adaptive"


@dataclass(frozen=True)
class Budget:
    """How much work goes into choosing a method, and into playing it."""

    most_replanned: int = 45  # activities. With more, replanning at an effort that can be afforded beats no rule
    full_effort_activities: int = 7  # with more still to start, the effort of replanning falls as their cube
    least_effort: float = 0.04  # one sweep of the search
    trial_scenarios: int = 128  # on which replanning and dispatching are compared
    trial_seed: int = 2**20  # so that those are not the scenarios of the forecast
    trial_work: int = 100_000  # activities played, to compare two rules
    tuning_per_scenario: int = 20  # schedules, so that tuning grows with the precision that is asked for


BUDGET = Budget()


@dataclass(frozen=True)
class Replanning:
    """A planner plans anew at each event, beginning from today's plan."""

    today: Decision
    planner: str
    effort: float
    multiplier: float

    def play(self, sampler: Sampler) -> Iterator[Sample]:
        sampler = replace(sampler, compiled=self.today.taken(sampler.compiled))
        return sampler.replanned(self.today.plan, self.planner, self.effort, self.multiplier)

    def to_dict(self) -> dict[str, Any]:
        return {
            "method": "replan",
            "caution": f"In each, the rest of the work is planned anew as things turn out, at effort {self.effort:g}.",
            "policy": f"constant:{self.multiplier:.12g}@{self.planner}:{self.effort:.12g}",
            "planner": self.planner,
            "effort": self.effort,
        }


@dataclass(frozen=True)
class Dispatching:
    """A priority rule starts whatever is ready and fits."""

    rule: PriorityRule
    policy: str  # the spec under which `rework evaluate` plays it
    description: str
    keeps_order: bool = False  # each resource is kept for the next activity in the rule's order
    by_real_dates: bool = False
    earliest: list[int] | None = None  # by piece: an instant before which it does not start

    def playable(self, compiled: CompiledProject) -> CompiledProject:
        """The project with the gates at which this rule lets activities through."""
        if self.by_real_dates:
            compiled = compiled.by_real_dates(self.earliest)
        return in_order_of(compiled, self.rule) if self.keeps_order else compiled

    def play(self, sampler: Sampler) -> Iterator[Sample]:
        return replace(sampler, compiled=self.playable(sampler.compiled)).dispatched(self.rule)

    def to_dict(self) -> dict[str, Any]:
        return {
            "method": "dispatch",
            "caution": self.description,
            "policy": self.policy,
            "planner": "dispatch",
            "effort": 1.0,
        }


def has_modes_to_choose(project: Project, status: Status) -> bool:
    """Whether an activity that has not started has several modes that fit."""
    started = {project.index[row.id] for row in status.activities}
    return any(len(modes) > 1 and index not in started for index, modes in enumerate(project.usable_modes))


def replanning(
    compiled: CompiledProject, today: Decision, planner: str, effort: float, multiplier: float
) -> Replanning:
    """The scenario planner goes on from its last plan, so it can do with less effort as the project grows."""
    if planner == "scenario":
        lowered = compiled.lowered
        to_start = len(lowered.project.activities) - len(lowered.status.activities if lowered.status else ())
        share = (BUDGET.full_effort_activities / max(to_start, 1)) ** 3
        effort = min(effort, float(f"{max(share, BUDGET.least_effort):.1g}"))  # one digit, as the policy's name has it
    return Replanning(today, planner, effort, multiplier)


def the_better(sampler: Sampler, replanned: Replanning) -> Replanning | Dispatching:
    """By a trial on the same scenarios. A planner other than `scenario` is one that the user has asked about."""
    compiled = sampler.compiled
    to_start = compiled.sizes.activities - len(compiled.status.activities if compiled.status else ())
    is_small = to_start <= BUDGET.most_replanned
    if is_small and replanned.planner != "scenario":
        return replanned
    dispatched = with_modes(compiled, replanned.today, sampler.workers)
    if not is_small:
        return dispatched
    trial = replace(sampler, episodes=BUDGET.trial_scenarios, seed=BUDGET.trial_seed, watched=())
    rule_trials = RuleTrials(dispatched.playable(compiled), workers=1)
    by_rule = rule_trials.on_scenarios(dispatched.rule, trial.first_scenarios()).total_cost.mean()
    by_planner = Sample.join(replanned.play(trial)).outcomes.total_cost.mean()
    return replanned if by_planner < by_rule * (1 - 1e-9) else dispatched


def with_modes(compiled: CompiledProject, today: Decision, workers: int | None) -> Dispatching:
    """The adaptive rule, unless keeping to the plan costs no more, as it may where little is uncertain."""
    blocks = int(np.clip(BUDGET.trial_work / compiled.sizes.activities / SCENARIOS_IN_A_BLOCK, 4, 128))
    rules = dispatching(compiled, today.plan, 0, workers), adapting(compiled, today.plan, workers)
    candidates = [for_the_odds(rule, compiled, today) for rule in rules]
    return min(candidates, key=lambda how: on_trial(how.playable(compiled), how.rule, blocks).total_cost.mean())


def adapting(compiled: CompiledProject, plan: Schedule, workers: int | None) -> Dispatching:
    """The adaptive rule, tuned from a plan on."""
    description = (
        "In each, resources go to the most urgent work that is ready, "
        "and time is bought by how late the project looks as that work starts."
    )
    return Dispatching(AdaptiveTuner(compiled, plan, workers).adaptive(), ADAPTIVE_RULE, description)


def dispatching(compiled: CompiledProject, plan: Schedule | None, episodes: int, workers: int | None) -> Dispatching:
    """Choose the rule that plays a forecast's scenarios.

    It is the best that is found, or a plan's order if that is better. It takes the plan's modes, if there is a plan.
    """
    if compiled.has_no_choice or (plan is None and not compiled.sizes.resources):
        rule = PriorityRule(np.array(compiled.project.first_modes), np.zeros(compiled.sizes.activities))
        return Dispatching(rule, "rule:lft", "In each, an activity starts as soon as its links allow.")
    if plan is not None:
        order = rule = rule_of(compiled, plan)
        policy = PLAN_RULE
        ending = ", in the modes of today's plan."
    else:
        order = order_without_risk(compiled)
        schedules = min(default_schedules(compiled), BUDGET.tuning_per_scenario * episodes)
        priority = tuned_priorities(compiled.lowered.project, compiled.lowered.status, schedules, workers)
        rule = PriorityRule(order.modes, priority)
        policy = f"{TUNED_RULE}:{schedules}"
        ending = "."
    if order_beats_rule(compiled, order, rule):
        return Dispatching(order, PLAN_RULE, f"In each, resources keep to a planned order{ending}", keeps_order=True)
    return Dispatching(rule, policy, f"In each, resources go to the most urgent work that is ready{ending}")


def for_the_odds(how: Dispatching, compiled: CompiledProject, today: Decision | None) -> Dispatching:
    """The rule with links that count from real dates, and with what the plan starts now first, in the plan's modes."""
    how = replace(how, by_real_dates=True)
    if today is None:
        return how
    starts_now = today.pieces(compiled)
    rule = how.rule._replace(priority=np.where(starts_now, how.rule.priority.min() - 1, how.rule.priority))
    # A rule gives up a mode that fits only before a drop in capacity. The adaptive one cannot weigh it, but for today.
    planned = rule_as_planned(compiled, today.plan)
    is_taken_back = ~fits_for_good(compiled, planned)
    if rule.feedback is not None:
        is_taken_back &= starts_now
    if is_taken_back.any():
        pieces = np.flatnonzero(is_taken_back).tolist()
        rule = refitted(rule, compiled, {piece: planned.modes[piece] for piece in pieces})
    return replace(how, rule=rule, earliest=starts_before_drops(compiled, today.plan, rule))
