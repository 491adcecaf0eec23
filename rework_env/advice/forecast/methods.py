"""How the episodes behind a forecast are played: replanned at every event where that is affordable, or dispatched."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from rework_env.model.project import Project
from rework_env.model.rework import expected_reworks
from rework_env.model.schedule import Schedule
from rework_env.model.standing import awaits_judgement
from rework_env.model.status import Status
from rework_env.simulation.compile.project import CompiledProject
from rework_env.simulation.episodes.rollouts import order_without_risk
from rework_env.simulation.monte_carlo import Sample, Sampler
from rework_env.simulation.rules.fixed_order import in_order_of, order_beats_rule, rule_of
from rework_env.simulation.rules.play import PriorityRule
from rework_env.simulation.rules.tuning import Tuner, default_schedules, tuned_priorities

METHODS = ("auto", "replan", "dispatch")
# The work is estimated in seconds of one core, and not read off a clock, so that a call always gives the same forecast.
_USUAL_SECONDS = 2.0  # for a thousand episodes
_MOST_SECONDS = 60.0  # past this, the episodes dispatch
_LEAST_EFFORT = 0.04  # one sweep of the search
_LARGE, _LEAST_IF_LARGE = 30, 0.07  # two sweeps: a larger project's costs lie closer together, so a bias shows more
_TUNING_AN_EPISODE = 20  # schedules, so that tuning grows with the precision that is asked for
PLAN_RULE = "rule:plan"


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
        return said | {"policy": f"constant:{self.multiplier:.12g}", "planner": self.planner, "effort": self.effort}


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
    return expected


def has_modes_to_choose(project: Project, status: Status) -> bool:
    started = {project.index[row.id] for row in status.activities}
    return any(len(modes) > 1 and index not in started for index, modes in enumerate(project.usable_modes))


def affordable_effort(project: Project, status: Status, planner: str, effort: float) -> tuple[float, bool]:
    """The effort for the replans, and whether even that is affordable."""
    tasks = len(project.activities) - len(status.activities)
    seconds = (events_to_come(project, status) + 4) * (20 + 20 * tasks + 1.6 * tasks**2) * 1e-3
    seconds *= 2 if planner == "scenario" else 0.15
    least = _LEAST_IF_LARGE if tasks > _LARGE else _LEAST_EFFORT
    if planner != "scenario":  # the others start afresh, or nearly
        least = 1.0
    chosen = min(effort, float(f"{max(least, _USUAL_SECONDS / seconds):.1g}"))
    return chosen, seconds * chosen <= _MOST_SECONDS


def dispatching(compiled: CompiledProject, plan: Schedule | None, episodes: int, workers: int | None) -> Dispatching:
    """In the plan's modes, if there is one. By the best rule that is found, or in a plan's order if that is better."""
    if compiled.has_no_choice or (plan is None and not compiled.sizes.resources):
        rule = PriorityRule(np.array(compiled.project.first_modes), np.zeros(compiled.sizes.activities))
        return Dispatching(rule, "rule:lft", "They start each activity as soon as its links allow.")
    if plan is not None:
        order, tuner = rule_of(compiled, plan), Tuner(compiled, workers)
        rule, policy = tuner.best_of([order, tuner.latest_finish(order.modes)]), PLAN_RULE
    else:
        order, lowered = order_without_risk(compiled), compiled.lowered
        schedules = min(default_schedules(compiled), _TUNING_AN_EPISODE * episodes)
        rule = PriorityRule(order.modes, tuned_priorities(lowered.project, lowered.status, schedules, workers))
        policy = f"rule:tuned:{schedules}"
    ending = ", and never replan." if plan is None else ", in today's modes, and never replan."
    if order_beats_rule(compiled, order, rule):
        return Dispatching(order, PLAN_RULE, f"They keep a plan's order on each resource{ending}", keeps_order=True)
    return Dispatching(rule, policy, f"They dispatch by priority{ending}")
