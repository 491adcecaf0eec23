"""How the episodes behind a forecast are played: replanned at every event where that is affordable, or dispatched."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from rework_env.model.project import Project
from rework_env.model.rework import expected_reworks
from rework_env.model.schedule import Schedule
from rework_env.model.standing import awaits_judgement
from rework_env.model.status import Status
from rework_env.simulation.dispatching import PriorityRule
from rework_env.simulation.ordering import in_order_of, order_beats_rule, rule_of
from rework_env.simulation.rules import Tuner, standing_priorities
from rework_env.simulation.sampling import Sample, Sampler
from rework_env.simulation.simulator import Simulator

METHODS = ("auto", "replan", "dispatch")
# An estimate of the work in seconds of one core, not a clock, so that the same call always gives the same forecast.
_USUAL_SECONDS, _MOST_SECONDS = 2.0, 60.0  # for a thousand episodes
# One sweep of the search, or two. A larger project's costs lie closer together, so the same caution moves its P80 more.
_LEAST_EFFORT, _LEAST_IF_LARGE, _LARGE = 0.04, 0.07, 30
_TUNING_AN_EPISODE = 20  # schedules


@dataclass(frozen=True)
class Replanning:
    plan: Schedule
    planner: str
    effort: float
    multiplier: float

    def play(self, sampler: Sampler) -> Iterator[Sample]:
        return sampler.replanned(self.plan, self.planner, self.effort, self.multiplier)


@dataclass(frozen=True)
class Dispatching:
    rule: PriorityRule
    keeps_modes: bool  # there were others to choose from
    keeps_order: bool = False

    def play(self, sampler: Sampler) -> Iterator[Sample]:
        if self.keeps_order:
            sampler = replace(sampler, compiled=in_order_of(sampler.compiled, self.rule))
        return sampler.dispatched(self.rule)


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


def dispatching(sampler: Sampler, plan: Schedule | None) -> Dispatching:
    """In the plan's modes, if there is one. By the best rule that is found, or in a plan's order if that is better."""
    compiled, status, has_plan = sampler.compiled, sampler.status, plan is not None
    if plan is not None:
        order, tuner = rule_of(plan), Tuner(compiled, status, sampler.workers)
        rule = tuner.best_of([order, tuner.latest_finish(order.modes)])
    elif compiled.sizes.resources:
        order = Simulator.order_without_risk(compiled, status)
        schedules = _TUNING_AN_EPISODE * sampler.episodes
        rule = PriorityRule(order.modes, standing_priorities(compiled, status, 1, sampler.workers, schedules))
    else:
        return Dispatching(
            PriorityRule(np.array(compiled.project.first_modes), np.zeros(compiled.sizes.activities)), False
        )
    keeps_order = order_beats_rule(compiled, status, order, rule)
    return Dispatching(order if keeps_order else rule, has_plan, keeps_order)
