"""Priority rules: at each event, start whatever is ready and fits, in a fixed order and in fixed modes."""

from __future__ import annotations

import functools
import itertools
import time
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from policies.dispatch.base import DispatchPolicy
from rework_env.advice.planning import plan
from rework_env.errors import ProjectError, quoted
from rework_env.model import limits
from rework_env.model.project import Project
from rework_env.simulation.compiled import CompiledProject
from rework_env.simulation.dispatching import PriorityRule, RuleTrials
from rework_env.simulation.games import GameBatch
from rework_env.simulation.outcomes import Outcomes
from rework_env.simulation.rules import Tuner, default_schedules, standing_priorities
from rework_env.simulation.sources import ProjectLike, ProjectSource

_PLAN_WORK = 20_000  # the plan whose modes tuning may begin from gets this over the square of the size as its effort
_PLAN_MULTIPLIER = 1.4


class Rule(DispatchPolicy):
    """`rule:lft`, `rule:tuned`, or `rule:tuned:N` for a budget of N schedules."""

    def __init__(self, spec: str) -> None:
        self.name, (_, kind, *budget) = spec, spec.split(":")
        if (kind, len(budget)) not in (("lft", 0), ("tuned", 0), ("tuned", 1)) or not all(map(str.isdecimal, budget)):
            raise ProjectError(f"unknown rule {quoted(spec)}; choose from: rule:lft, rule:tuned, rule:tuned:SCHEDULES")
        self._schedules = 0 if kind == "lft" else None
        if budget:
            self._schedules = limits.whole_number("the schedules", int(budget[0][:20]), 10**9)

    def rule_for(self, project: Project, workers: int | None = None) -> PriorityRule:
        return _rule_for(project, self._schedules, workers)

    def outcomes(self, projects: ProjectLike, seeds: range, workers: int | None) -> Outcomes:
        """On the dispatcher, which makes the choices that `actions` would, far more quickly."""
        source, episodes = ProjectSource(projects, always_wide=True), []
        for seed in seeds:
            bits = np.random.PCG64(seed)
            compiled = source.pick(int(bits.random_raw()))
            episodes.append((compiled, compiled.draw_luck(bits)[1]))
        parts = []
        for compiled, run in itertools.groupby(episodes, lambda episode: episode[0]):
            rule = self.rule_for(compiled.project, workers)
            trials = RuleTrials(compiled, workers=1)
            began = time.perf_counter()
            activity_cost, penalty, makespan = (
                each[:, 0] for each in trials.on_scenarios(rule, [luck for _, luck in run])
            )
            on_time, steps = makespan <= compiled.project.due_date, len(makespan) * compiled.sizes.activities
            parts.append(Outcomes(activity_cost, penalty, makespan, on_time, steps, time.perf_counter() - began))
        return Outcomes.join(parts)

    def actions(self, games: GameBatch, slots: NDArray[np.int64], seeds: range, step: int) -> NDArray[np.int64]:
        actions, rule_for = [], functools.cache(lambda compiled: self.rule_for(compiled.project))
        for slot in slots.tolist():
            rule = rule_for(games.simulator.projects[slot])
            own = 1 + np.arange(len(rule.modes)) * games.width + rule.modes
            priority = np.where(games.simulator.legal[slot, own], rule.priority, np.inf)
            actions.append(own[priority.argmin()] if priority.min() < np.inf else 0)
        return np.array(actions)


@functools.lru_cache(maxsize=128)
def _rule_for(project: Project, schedules: int | None, workers: int | None) -> PriorityRule:
    compiled = CompiledProject(project, always_wide=True)
    tuner, planned_modes = Tuner(compiled, workers=workers), None
    if schedules == 0:
        return tuner.latest_finish()
    has_choice = any(len(modes) > 1 for modes in project.usable_modes)
    if schedules is None and not has_choice:  # the scenario planner has these too, so they are tuned only once
        return PriorityRule(np.array(project.first_modes), standing_priorities(compiled, None, 1, workers))
    if has_choice:
        first = plan(
            replace(project, status=None),
            multiplier=_PLAN_MULTIPLIER,
            effort=_PLAN_WORK / max(len(project.activities), 20) ** 2,
        )
        planned_modes = np.array([row.mode - 1 for row in first.activities])
    return tuner.tuned(schedules or default_schedules(compiled), planned_modes)
