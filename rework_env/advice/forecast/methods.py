"""How the episodes behind a forecast are played: dispatched by a rule, or replanned where that does better."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from rework_env.model.events import Event
from rework_env.model.project import Project
from rework_env.model.rework import expected_reworks
from rework_env.model.schedule import Schedule
from rework_env.model.standing import awaits_judgement
from rework_env.model.status import Status
from rework_env.simulation.compile.project import CompiledProject
from rework_env.simulation.episodes.rollouts import order_without_risk
from rework_env.simulation.monte_carlo import Sample, Sampler
from rework_env.simulation.rules.adaptive import AdaptiveTuner
from rework_env.simulation.rules.fixed_order import in_order_of, on_trial, order_beats_rule, rule_of
from rework_env.simulation.rules.play import FUTURES_IN_A_BLOCK, PriorityRule, RuleTrials
from rework_env.simulation.rules.tuning import default_schedules, tuned_priorities

METHODS = ("auto", "replan", "dispatch")
PLAN_RULE, ADAPTIVE_RULE = "rule:plan", "rule:adaptive"
_MOST_REPLANNED = 45  # activities. With more, replanning at an effort that can be afforded is no better than a rule
_FULL_EFFORT_TASKS, _LEAST_EFFORT = 7, 0.04  # that is one sweep of the search
_TRIAL_EPISODES, _TRIAL_SEED = 128, 2**20  # on which replanning and dispatching are compared
_TRIAL_WORK = 100_000  # activities played, to compare two rules
_TUNING_AN_EPISODE = 20  # schedules, so that tuning grows with the precision that is asked for


@dataclass(frozen=True)
class Replanning:
    plan: Schedule
    planner: str
    effort: float
    multiplier: float

    def play(self, sampler: Sampler) -> Iterator[Sample]:
        return sampler.replanned(self.plan, self.planner, self.effort, self.multiplier)

    def to_dict(self) -> dict[str, Any]:
        said = {"method": "replan", "caution": f"They replan at every event, at effort {self.effort:g}."}
        policy = f"constant:{self.multiplier:.12g}@{self.planner}:{self.effort:.12g}"
        return said | {"policy": policy, "planner": self.planner, "effort": self.effort}


@dataclass(frozen=True)
class Dispatching:
    rule: PriorityRule
    policy: str  # the spec under which `rework evaluate` plays it
    how: str
    keeps_order: bool = False

    def playable(self, compiled: CompiledProject) -> CompiledProject:
        return in_order_of(compiled, self.rule) if self.keeps_order else compiled

    def play(self, sampler: Sampler) -> Iterator[Sample]:
        return replace(sampler, compiled=self.playable(sampler.compiled)).dispatched(self.rule)

    def to_dict(self) -> dict[str, Any]:
        return {"method": "dispatch", "caution": self.how, "policy": self.policy, "planner": "dispatch", "effort": 1.0}


def events_to_come(project: Project, status: Status) -> float:
    """How many more judgements, and ends of uncertain work, are expected."""
    started, expected = {row.id: row for row in status.activities}, 0.0
    for activity in project.activities:
        row = started.get(activity.id)
        expected += activity.spread is not None and (row is None or row.finish is None)
        if activity.risks and (row is None or awaits_judgement(project, row)):
            risks = activity.risks[len(row.restarts) if row else 0 :]
            # Each rework brings one more judgement, except the last that is allowed.
            expected += 1 + expected_reworks(risks[:-1])[0]
    return expected + sum(_is_to_come(project, status, event) for event in project.events)


def _is_to_come(project: Project, status: Status, event: Event) -> bool:
    finished = {project.index[row.id] for row in status.activities if row.finish is not None}
    reached = (project.members[key] if key in project.members else [project.index[key]] for key in event.activities)
    return status.events.get(event.id, event.chance > 0) and not all(map(finished.issuperset, reached))


def has_modes_to_choose(project: Project, status: Status) -> bool:
    started = {project.index[row.id] for row in status.activities}
    return any(len(modes) > 1 and index not in started for index, modes in enumerate(project.usable_modes))


def replanning(
    project: Project, status: Status, plan: Schedule, planner: str, effort: float, multiplier: float
) -> Replanning:
    """The scenario planner goes on from its last plan, so it can do with less effort as the project grows."""
    if planner == "scenario":
        share = (_FULL_EFFORT_TASKS / max(len(project.activities) - len(status.activities), 1)) ** 3
        effort = min(effort, float(f"{max(share, _LEAST_EFFORT):.1g}"))
    return Replanning(plan, planner, effort, multiplier)


def the_better(sampler: Sampler, replanned: Replanning) -> Replanning | Dispatching:
    """By a trial on the same scenarios. A planner other than `scenario` is one that the user has asked about."""
    compiled, workers = sampler.compiled, sampler.workers
    is_small = compiled.sizes.activities - len(compiled.status.activities if compiled.status else ()) <= _MOST_REPLANNED
    if is_small and replanned.planner != "scenario":
        return replanned
    dispatched = with_modes(compiled, replanned.plan, workers)
    if not is_small:
        return dispatched
    trial = replace(sampler, episodes=_TRIAL_EPISODES, seed=_TRIAL_SEED, watched=())
    by_rule = RuleTrials(dispatched.playable(compiled), workers=1).on_scenarios(
        dispatched.rule, trial.first_scenarios()
    )
    by_planner = Sample.join(replanned.play(trial)).outcomes
    return replanned if by_planner.total_cost.mean() < by_rule.total_cost.mean() * (1 - 1e-9) else dispatched


def adapting(compiled: CompiledProject, plan: Schedule, workers: int | None) -> Dispatching:
    how = "They dispatch by priority, and pick each mode as its work starts, by how late the project then looks."
    return Dispatching(AdaptiveTuner(compiled, plan, workers).adaptive(), ADAPTIVE_RULE, how)


def with_modes(compiled: CompiledProject, plan: Schedule, workers: int | None) -> Dispatching:
    """The adaptive rule, unless keeping to the plan costs no more, as it may where little is uncertain."""
    blocks = int(np.clip(_TRIAL_WORK / compiled.sizes.activities / FUTURES_IN_A_BLOCK, 4, 128))
    candidates = dispatching(compiled, plan, 0, workers), adapting(compiled, plan, workers)
    return min(candidates, key=lambda each: on_trial(each.playable(compiled), each.rule, blocks).total_cost.mean())


def dispatching(compiled: CompiledProject, plan: Schedule | None, episodes: int, workers: int | None) -> Dispatching:
    """In the plan's modes, if there is one. By the best rule that is found, or in a plan's order if that is better."""
    if compiled.has_no_choice or (plan is None and not compiled.sizes.resources):
        rule = PriorityRule(np.array(compiled.project.first_modes), np.zeros(compiled.sizes.activities))
        return Dispatching(rule, "rule:lft", "They start each activity as soon as its links allow.")
    if plan is not None:
        order = rule = rule_of(compiled, plan)
        policy = PLAN_RULE
    else:
        order, lowered = order_without_risk(compiled), compiled.lowered
        schedules = min(default_schedules(compiled), _TUNING_AN_EPISODE * episodes)
        rule = PriorityRule(order.modes, tuned_priorities(lowered.project, lowered.status, schedules, workers))
        policy = f"rule:tuned:{schedules}"
    ending = ", and never replan." if plan is None else ", in today's modes, and never replan."
    if order_beats_rule(compiled, order, rule):
        return Dispatching(order, PLAN_RULE, f"They keep a plan's order on each resource{ending}", keeps_order=True)
    return Dispatching(rule, policy, f"They dispatch by priority{ending}")
