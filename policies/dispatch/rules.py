"""Priority rules, as policies: at each event, start whatever is ready and fits, in the order of a priority list.

This is parallel schedule generation. The rules differ in where the priorities and the modes come from:

    rule:lft       Latest finish first, with the cheapest modes at one price of time.
    rule:tuned     Priorities and modes that a search has tuned for the project. rule:tuned:N plays N schedules for it.
    rule:adaptive  A tuned rule that picks each mode as its work starts, by how late the project is.
    rule:plan      The modes of today's plan, by priority or in that plan's order.

`rework_env/simulation/rules` makes the rules. Here they are played: step by step on an environment, or all at once.
"""

import functools
import itertools
import re
import time

import numpy as np
from numpy.typing import NDArray

from policies.dispatch.base import WAIT, DispatchPolicy
from rework_env.advice.forecast.methods import (
    ADAPTIVE_RULE,
    PLAN_RULE,
    Dispatching,
    adapting,
    dispatching,
    has_modes_to_choose,
)
from rework_env.advice.forecast.odds import USUAL_EPISODES
from rework_env.advice.planning import quiet_plan, todays_plan
from rework_env.errors import ProjectError, quoted
from rework_env.model import limits
from rework_env.model.project import Project
from rework_env.model.status import Status
from rework_env.simulation.compile.project import CompiledProject
from rework_env.simulation.episodes.dispatch import DispatchBatch
from rework_env.simulation.episodes.sources import Projects, ProjectSource
from rework_env.simulation.outcomes import Outcomes
from rework_env.simulation.rules.feedback import chosen_modes
from rework_env.simulation.rules.fixed_order import rule_of, turns_of
from rework_env.simulation.rules.play import PriorityRule, RuleTrials
from rework_env.simulation.rules.tuning import Tuner, default_schedules, tuned_priorities
from rework_env.simulation.settings import ReworkScale

_SPEC = re.compile(r"rule:(?:lft|plan|adaptive|tuned(?::(?P<schedules>[0-9]+))?)")
_MOST_SCHEDULES = 10**9  # of rule:tuned:N; it only refuses what could never end
# Tuning begins from the modes of a plan. Its effort falls with the square of the size, so that its time stays level.
_PLAN_WORK = 20_000
_PLAN_LEAST_SIZE = 20  # activities; a smaller project gets no more effort than this one
_PLAN_MULTIPLIER = 1.4  # of that plan's buffers
_NO_TURNS = np.zeros((0, 2), dtype=np.int64)


class Rule(DispatchPolicy):
    """The rule that a spec names. It is made for each project when that is first met."""

    def __init__(self, spec: str) -> None:
        found = _SPEC.fullmatch(spec)
        if not found:
            known = "rule:lft, rule:adaptive, rule:plan, rule:tuned, rule:tuned:SCHEDULES"
            raise ProjectError(f"unknown rule {quoted(spec)}; choose from: {known}")
        self.name = spec
        self._schedules = None
        if found["schedules"]:
            digits = found["schedules"][:20]  # enough to be past the limit; Python refuses to read thousands
            self._schedules = limits.whole_number("the schedules", int(digits), _MOST_SCHEDULES)

    def rule_for(self, project: Project, workers: int | None = None) -> Dispatching:
        return _rule_for(project, self.name, self._schedules, workers)

    def outcomes(
        self, projects: Projects, seeds: range, workers: int | None, true_rework_scale: ReworkScale = 1.0
    ) -> Outcomes:
        """Play whole episodes on the rule player, which makes the choices that `actions` would, far more quickly."""
        source = ProjectSource(projects, always_wide=True)
        episodes = []
        for seed in seeds:  # the same draws as those of `reset(seed=seed)`
            bits = np.random.PCG64(seed)
            compiled = source.pick(int(bits.random_raw()))
            _, scenario = compiled.draw_scenario(bits, true_rework_scale)
            episodes.append((compiled, scenario))

        parts = []
        for compiled, of_one_project in itertools.groupby(episodes, key=lambda episode: episode[0]):
            method = self.rule_for(compiled.lowered.project, workers)
            trials = RuleTrials(method.playable(compiled), workers=1)
            began = time.perf_counter()
            played = trials.on_scenarios(method.rule, [scenario for _, scenario in of_one_project])
            outcomes = Outcomes(
                activity_cost=played.activity_cost[:, 0],
                penalty_cost=played.penalty_cost[:, 0],
                makespan=played.makespan[:, 0],
                on_time=played.on_time[:, 0],
                steps=len(played.makespan) * compiled.sizes.activities,
                seconds=time.perf_counter() - began,
            )
            parts.append(outcomes)
        return Outcomes.join(parts)

    def actions(self, episodes: DispatchBatch, slots: NDArray[np.int64], seeds: range, step: int) -> NDArray[np.int64]:
        rule_and_turns = functools.cache(self._rule_and_turns)  # the slots mostly share one project
        actions = []
        for slot in slots.tolist():
            rule, turns = rule_and_turns(episodes.simulator.projects[slot])
            actions.append(_next_action(episodes, slot, rule, turns))
        return np.array(actions)

    def _rule_and_turns(self, compiled: CompiledProject) -> tuple[PriorityRule, NDArray[np.int64]]:
        """The rule; and, if it keeps a plan's order, the pairs of which the first must start before the second."""
        lowered = compiled.lowered
        # The adaptive rule measures lateness against a plan from then on, and a status changes which repeats may come.
        if compiled.status and (self.name == ADAPTIVE_RULE or lowered.project.loops):
            spec = ADAPTIVE_RULE if self.name == PLAN_RULE else self.name
            return _rule_for(lowered.project, spec, self._schedules, None, lowered.status).rule, _NO_TURNS

        method = self.rule_for(lowered.project)
        modes = method.rule.modes.copy()
        modes[list(lowered.past)] = 0  # a remainder has only the mode in which it began
        rule = method.rule._replace(modes=modes)
        if not method.keeps_order:
            return rule, _NO_TURNS
        return rule, np.array(turns_of(compiled, rule), dtype=np.int64).reshape(-1, 2)


def _next_action(episodes: DispatchBatch, slot: int, rule: PriorityRule, turns: NDArray[np.int64]) -> int:
    """Start the activity with the lowest priority value of those that can start in the rule's mode; or else wait."""
    simulator = episodes.simulator
    progress = simulator.progress(slot)
    legal = simulator.legal[slot]
    modes = rule.modes
    if rule.feedback:
        legal_starts = legal[1:].reshape(-1, episodes.width)
        modes = chosen_modes(rule.feedback, simulator.projects[slot], progress, legal_starts)
    modes, priority = _with_repeats(episodes, slot, modes, rule.priority)

    start_actions = 1 + np.arange(len(modes)) * episodes.width + modes
    can_start = legal[start_actions] & (modes >= 0)  # the adaptive rule gives no mode to work that is to wait
    earlier, later = turns.T
    can_start[later[~progress.started[earlier]]] = False
    priority = np.where(can_start, priority, np.inf)
    return int(start_actions[priority.argmin()]) if priority.min() < np.inf else WAIT


def suits_the_rule_player(projects: Projects) -> bool:
    """Whether `Rule.outcomes` gives the environment's episodes.

    Under a negative lag to a finish, the environment lets what follows go once that finish is *known*, which may be
    before the work that it counts from has ended. The rule player learns of an end only as it comes.
    """
    given = [project for project in projects if isinstance(project, Project)]  # a generator makes no such link
    return not any(arc.to_finish and arc.lag < 0 for project in given for arcs in project.arcs for arc in arcs)


def _with_repeats(
    episodes: DispatchBatch, slot: int, modes: NDArray[np.int64], priority: NDArray[np.float64]
) -> tuple[NDArray[np.int64], NDArray[np.float64]]:
    """The modes and priorities, where work that was sent back goes first, in the mode of its original."""
    compiled = episodes.simulator.projects[slot]
    progress = episodes.simulator.progress(slot)
    modes = modes.copy()
    priority = priority.astype(float)
    for piece, repeat in compiled.lowered.repeats.items():
        usable = compiled.lowered.project.usable_modes[repeat.original]
        original_mode = progress.mode[repeat.original] - compiled.tables.first_mode[repeat.original]
        nearest_usable = next((mode for mode in usable if mode >= original_mode), usable[0])
        modes[piece] = 1 + nearest_usable  # a repeat's first mode is the one that skips it
        priority[piece] = -np.inf
    return modes, priority


@functools.lru_cache(maxsize=128)
def _rule_for(
    project: Project, spec: str, schedules: int | None, workers: int | None, status: Status | None = None
) -> Dispatching:
    """Make the rule that a spec names, for one project."""
    compiled = CompiledProject(project, status, always_wide=True)
    has_choice = has_modes_to_choose(project, Status(0))
    if spec == ADAPTIVE_RULE and (has_choice or status):
        plan = todays_plan(project, status or Status(0), "scenario", 1.0, 1.0, seed=0)
        return adapting(compiled, plan, workers)
    if spec == PLAN_RULE:
        first_plan = todays_plan(project, Status(0), "scenario", 1.0, 1.0, seed=0) if has_choice else None
        return dispatching(compiled, first_plan, USUAL_EPISODES, workers)

    if spec == "rule:lft" or schedules == 0:
        rule = Tuner(compiled, workers).latest_finish()
    elif has_choice:
        effort = _PLAN_WORK / max(len(project.activities), _PLAN_LEAST_SIZE) ** 2
        plan = quiet_plan(project, multiplier=_PLAN_MULTIPLIER, effort=effort, status=status or Status(0))
        rule = Tuner(compiled, workers).tuned(schedules or default_schedules(compiled), rule_of(compiled, plan).modes)
    else:  # also the adaptive rule, which has no modes to adapt
        priority = tuned_priorities(project, status, schedules or default_schedules(compiled), workers)
        rule = PriorityRule(np.array(compiled.project.first_modes), priority)
    return Dispatching(rule, spec, "")
