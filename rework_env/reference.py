"""The paper in one file: its model, its heuristic and an environment on them, in plain Python.

Lee, Paek, Kim and Ahn (2021), "Resource Constrained Project Scheduling Problem - Case with Possible Rework while
Activity". This is written to be read, and to be copied and changed. It shares no logic with the compiled kernel behind
RCPSPRework-v0, which is far quicker, and the tests step the two side by side.

| The paper | Here |
|---|---|
| 3.1, the problem: attempts, judgements and costs | `Run`, `draw_scenario`, `Simulation.cost_so_far` |
| 4.1.2, the deterministic problem of day t | `Simulation.subproblem` |
| 4.1.3, the expected rework | `expected_rework` |
| 4.1.4, the multiplier | `buffered`, `buffer_days` |
| 4.2.1, the heuristic | `paper_heuristic`, `serial_schedule`, `planned_cost` |
| 4.2.2, the simulation | `Simulation.follow`, `ReferenceEnv` |

Example:
    >>> env = ReferenceEnv("paper-1", effort=0.1)
    >>> observation, info = env.reset(seed=0)
    >>> observation, reward, terminated, truncated, info = env.step(env.action_for(1.6))
"""

import math
import random
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, NamedTuple

import gymnasium as gym
import numpy as np

from rework_env.errors import ProjectError, quoted, require_choice
from rework_env.formats.files import StrPath
from rework_env.formats.projects import load_project
from rework_env.model.parts import Activity, Link, Mode, Resource
from rework_env.model.project import Project
from rework_env.model.subproblem import BufferedMode, RunningActivity, Subproblem, UnstartedActivity

__all__ = ["ReferenceEnv", "paper_heuristic"]

Scenario = Mapping[str, Sequence[Mapping[str, Any]]]
"""All that is random in an episode. By activity and attempt: "at", how far into the attempt its judgement falls, from 0
up to 1, and "rework", whether that sends the work back."""

Answer = list[tuple[str, int]]
"""A planner's answer: each unstarted activity's id and mode, from 1, in the order in which to place them."""


class Planned(NamedTuple):
    """An activity's place in a plan. Modes count from 1, and the finish includes the buffer."""

    mode: int
    start: float
    finish: float


Plan = dict[str, Planned]


# Sections 4.1.3 and 4.1.4: buffers


def expected_rework(duration: float, chances: Sequence[float]) -> float:
    """E(d+), the days that rework is expected to add. `chances` are those of the judgements still to come.

    A judgement falls on any of an attempt's D days, so each rework loses (D + 1) / 2 days on average. The k-th rework
    happens only if all those before it did.
    """
    expected_reworks = sum(math.prod(chances[: k + 1]) for k in range(len(chances)))
    return (duration + 1) / 2 * expected_reworks if duration > 0 else 0.0


def buffer_days(padding: float) -> int:
    """Round half up. The nudge keeps a product such as 0.7 * 5 from falling just short of its half."""
    return math.floor(padding + 0.5 + 1e-9)


def buffered(mode: Mode, chances: Sequence[float], multiplier: float, usable: bool = True) -> BufferedMode:
    """A mode as a plan sees it: longer by M * F(t) * E(d+) days, which cost as much as its other days."""
    if mode.duration == 0:
        return BufferedMode(0, mode.fixed_cost + mode.cost, mode.demands, usable)
    padding = multiplier * expected_rework(mode.duration, chances)
    cost = mode.fixed_cost + mode.cost * (mode.duration + padding) / mode.duration
    return BufferedMode(mode.duration + buffer_days(padding), cost, mode.demands, usable)


# Sections 3.1 and 4.2.2: the project as it really goes


def draw_scenario(project: Project, rng: np.random.Generator) -> Scenario:
    """Fix each judgement in advance, so that two policies on one seed meet the same scenario.

    It takes from `rng` what RCPSPRework-v0 does, so a seed gives the same scenario in both.
    """
    rng.random(2)  # there, these pick the project and seed the planner
    attempts = 1 + max(len(activity.risks) for activity in project.activities)
    at, verdict = rng.random((2, len(project.activities), attempts)).tolist()
    return {
        activity.id: [{"at": at[row][k], "rework": verdict[row][k] < chance} for k, chance in enumerate(activity.risks)]
        for row, activity in enumerate(project.activities)
    }


@dataclass
class Run:
    """An activity that has started. Each time that it is sent back, a new attempt begins on that very day."""

    activity: Activity
    mode_number: int  # from 1
    start: float
    restarts: list[float] = field(default_factory=list)
    passed: bool = False

    @property
    def mode(self) -> Mode:
        return self.activity.modes[self.mode_number - 1]

    @property
    def attempt_start(self) -> float:
        return self.restarts[-1] if self.restarts else self.start

    @property
    def attempt_end(self) -> float:
        """Its finish, unless it is sent back."""
        return self.attempt_start + self.mode.duration

    @property
    def chances_left(self) -> Sequence[float]:
        """The chances of rework at the judgements that may still come. A milestone is never judged."""
        if self.passed or self.mode.duration == 0:
            return ()
        return self.activity.risks[len(self.restarts) :]

    def planned_finish(self, multiplier: float) -> float:
        """Its finish with its buffer.

        As in the paper, the buffer takes no account of the days that the attempt has already lasted.
        """
        return self.attempt_end + buffer_days(multiplier * expected_rework(self.mode.duration, self.chances_left))

    def cost_until(self, day: float) -> float:
        """Work is paid by the day, even if it is sent back. A fixed cost, which the paper lacks, is paid once."""
        if self.mode.duration == 0:
            return self.mode.fixed_cost + self.mode.cost
        days_worked = min(day, self.attempt_end) - self.start
        return self.mode.fixed_cost + self.mode.cost * days_worked / self.mode.duration


class Simulation:
    """One episode. Only `follow` reads the scenario, so no plan can depend on the future."""

    def __init__(self, project: Project, scenario: Scenario) -> None:
        self.project = project
        self.today: float = 0
        self.runs: dict[str, Run] = {}
        self.ended = False
        self._scenario = scenario

    @property
    def unstarted(self) -> list[Activity]:
        """The activities that have not started, with predecessors before successors."""
        in_order = [self.project.activities[index] for index in self.project.order]
        return [activity for activity in in_order if activity.id not in self.runs]

    def subproblem(self, multiplier: float, seed: int = 0) -> Subproblem:
        """Section 4.1.2: today's problem, in which a buffer stands for all the rework that may come."""
        finishes = {key: run.planned_finish(multiplier) for key, run in self.runs.items()}
        renewables = {resource.name for resource in self.project.resources if resource.renewable}

        running = []
        for key, run in self.runs.items():
            if finishes[key] > self.today:
                held = {name: units for name, units in run.mode.demands.items() if name in renewables}
                running.append(RunningActivity(key, run.start, finishes[key], held))

        activities = []
        for activity in self.unstarted:
            usable = self.project.usable_modes[self.project.index[activity.id]]
            modes = [buffered(mode, activity.risks, multiplier, m in usable) for m, mode in enumerate(activity.modes)]
            predecessors = [str(key) for key in activity.predecessors]
            links = [Link(key) for key in predecessors if key not in self.runs]
            earliest_start = max([self.today, *(finishes[key] for key in predecessors if key in self.runs)])
            activities.append(UnstartedActivity(activity.id, tuple(modes), tuple(links), earliest_start, self.today))

        resources = []
        for resource in self.project.resources:
            drawn = sum(run.mode.demands.get(resource.name, 0) for run in self.runs.values())
            resources.append(
                resource if resource.renewable else Resource(resource.name, resource.capacity - drawn, False)
            )

        return Subproblem(
            day=self.today,
            due_date=self.project.due_date,
            penalty_per_day=self.project.penalty_per_day,
            activities=tuple(activities),
            running=tuple(running),
            resources=tuple(resources),
            seed=seed,
        )

    def follow(self, plan: Plan) -> None:
        """Section 4.2.2: follow the plan to the next day with a judgement, and settle each judgement of that day."""
        runs = dict(self.runs)
        for activity in self.unstarted:
            runs[activity.id] = Run(activity, plan[activity.id].mode, plan[activity.id].start)
        next_day = min(self._judgement_day(run) for run in runs.values())
        if next_day == math.inf:  # nothing is left to judge, so the plan holds to the end
            self.runs = runs
            self.today = max(run.attempt_end for run in runs.values())
            self.ended = True
            return

        # What was planned for that very day has not started, so the next plan may still change it.
        self.runs = {key: run for key, run in runs.items() if run.start < next_day}
        self.today = next_day
        for run in self.runs.values():
            if self._judgement_day(run) == self.today:
                if self._judgement(run)["rework"]:
                    run.restarts.append(self.today)
                else:
                    run.passed = True

    def cost_so_far(self) -> float:
        """Section 3.1: the work done until today, and the penalty for each day past the due date."""
        days_late = max(0, self.today - self.project.due_date)
        return sum(run.cost_until(self.today) for run in self.runs.values()) + self.project.penalty_per_day * days_late

    def _judgement_day(self, run: Run) -> float:
        if not run.chances_left:
            return math.inf
        return run.attempt_start + 1 + math.floor(self._judgement(run)["at"] * run.mode.duration)

    def _judgement(self, run: Run) -> Mapping[str, Any]:
        """The judgement of the run's present attempt. One that the scenario leaves out passes on the last day."""
        listed = self._scenario.get(run.activity.id, ())
        attempt = len(run.restarts)
        return listed[attempt] if attempt < len(listed) else {"at": 1 - 1e-9, "rework": False}


# Section 4.2.1: the heuristic. The paper gives no numbers, so these three are this package's choice.

PASSES = 10  # of the heuristic, at an effort of 1
FAILURES_PER_ACTIVITY = 3  # a pass ends after so many moves in a row, for each activity, have gained nothing
MODE_MOVE_SHARE = 0.7  # the other moves draw a new order


def paper_heuristic(problem: Subproblem, effort: float = 1.0) -> Answer:
    """Plan as the paper does: keep the best of several passes of a neighbourhood search, each from a random plan.

    It is a planner as `gym.make("RCPSPRework-v0", planner=paper_heuristic)` takes one. It takes every link for
    finish-to-start, and each capacity for constant.

    Args:
        problem: Today's problem. Its `seed` fixes the search.
        effort: Scales the work. At 1 there are ten passes, and less than one pass is a shorter pass.

    Returns:
        Each activity's id and mode, from 1, in the order in which to place them.
    """
    rng = random.Random(problem.seed)
    passes = PASSES * effort
    patience = int(FAILURES_PER_ACTIVITY * len(problem.activities) * min(passes, 1))
    results = [_one_pass(problem, patience, rng) for _ in range(max(1, math.floor(passes + 0.5)))]  # step 3
    _, answer = min(results, key=lambda result: result[0])
    return answer


def _one_pass(problem: Subproblem, patience: int, rng: random.Random) -> tuple[float, Answer]:
    # Step 1: a random feasible plan.
    modes = _random_modes(problem, rng)
    order = _random_order(problem, rng)
    cost = planned_cost(problem, [(key, modes[key]) for key in order])

    # Step 2: try neighbours, and keep those that are cheaper.
    failures = 0
    while failures < patience:
        new_modes = modes
        new_order = order
        if rng.random() < MODE_MOVE_SHARE:
            new_modes = _with_another_mode(problem, modes, rng)
        else:
            new_order = _random_order(problem, rng)
        new_cost = planned_cost(problem, [(key, new_modes[key]) for key in new_order])
        if new_cost < cost and _overdraft(problem, new_modes) == 0:
            cost, modes, order = new_cost, new_modes, new_order
            failures = 0
        else:
            failures += 1
    return cost, [(key, modes[key]) for key in order]


def _usable_modes(activity: UnstartedActivity) -> list[int]:
    return [number for number, mode in enumerate(activity.modes, start=1) if mode.usable]


def _random_modes(problem: Subproblem, rng: random.Random) -> dict[str, int]:
    """The paper has no budgets. Where there are some, modes are changed at random until they fit."""
    modes = {activity.id: rng.choice(_usable_modes(activity)) for activity in problem.activities}
    for _ in range(100_000):
        overdraft = _overdraft(problem, modes)
        if overdraft == 0:
            return modes
        changed = _with_another_mode(problem, modes, rng)
        if _overdraft(problem, changed) <= overdraft or rng.random() < 0.02:  # at times uphill, to leave a dead end
            modes = changed
    raise ProjectError("the heuristic found no modes that keep the budgets")


def _with_another_mode(problem: Subproblem, modes: dict[str, int], rng: random.Random) -> dict[str, int]:
    activity = rng.choice(problem.activities)
    others = [number for number in _usable_modes(activity) if number != modes[activity.id]]
    return modes | {activity.id: rng.choice(others)} if others else modes


def _random_order(problem: Subproblem, rng: random.Random) -> list[str]:
    """Again and again, pick any activity whose predecessors have all been picked."""
    order = []
    waiting_for = {activity.id: set(activity.predecessors) for activity in problem.activities}
    while waiting_for:
        picked = rng.choice([key for key, predecessors in waiting_for.items() if not predecessors])
        order.append(picked)
        del waiting_for[picked]
        for predecessors in waiting_for.values():
            predecessors.discard(picked)
    return order


def _overdraft(problem: Subproblem, modes: dict[str, int]) -> float:
    """By how much these modes draw more than is left of the budgets."""
    excess = 0.0
    for budget in problem.resources:
        if not budget.renewable:
            chosen = [activity.modes[modes[activity.id] - 1] for activity in problem.activities]
            drawn = sum(mode.demands.get(budget.name, 0) for mode in chosen)
            excess += max(0, round(drawn - budget.capacity, 6))
    return excess


def planned_cost(problem: Subproblem, answer: Answer) -> float:
    """The objective of section 4.1.2, less what started work costs, which no plan can change."""
    plan = serial_schedule(problem, answer)
    mode_costs = sum(activity.modes[plan[activity.id].mode - 1].cost for activity in problem.activities)
    finishes = [planned.finish for planned in plan.values()] + [work.expected_end for work in problem.running]
    return mode_costs + problem.penalty_per_day * max(0, max(finishes, default=problem.day) - problem.due_date)


class _Booking(NamedTuple):
    start: float
    finish: float
    demands: Mapping[str, float]


def serial_schedule(problem: Subproblem, answer: Iterable[tuple[str, int]]) -> Plan:
    """Serial schedule generation: give each activity in turn the earliest start that links and resources allow."""
    activities = {activity.id: activity for activity in problem.activities}
    capacities = {resource.name: resource.capacity for resource in problem.resources if resource.renewable}
    bookings = [_Booking(work.start, work.expected_end, work.demands) for work in problem.running]
    plan: Plan = {}
    for key, mode_number in answer:
        activity = activities[key]
        mode = activity.modes[mode_number - 1]
        start = max([activity.earliest_start, *(plan[link.id].finish for link in activity.links)])
        in_the_way = [booking for booking in bookings if booking.finish > start]
        while in_the_way and not _fits(mode, start, in_the_way, capacities):
            start = min(booking.finish for booking in in_the_way)  # only a finish can make room
            in_the_way = [booking for booking in in_the_way if booking.finish > start]
        plan[key] = Planned(mode_number, start, start + mode.duration)
        bookings.append(_Booking(start, start + mode.duration, mode.demands))
    return plan


def _fits(mode: BufferedMode, start: float, bookings: list[_Booking], capacities: Mapping[str, float]) -> bool:
    """Whether there is room all the way through. The load rises only where other work starts."""
    if mode.duration == 0:
        return True
    days = [start] + [booking.start for booking in bookings if start < booking.start < start + mode.duration]
    for day in days:
        held = [booking.demands for booking in bookings if booking.start <= day < booking.finish]
        for name, units in mode.demands.items():
            if name in capacities and units + sum(demands.get(name, 0) for demands in held) > capacities[name] + 1e-9:
                return False
    return True


# The environment

MAX_MULTIPLIER = 8.0  # what the greatest action selects


class ReferenceEnv(gym.Env[Any, Any]):
    """The paper's simulation as a Gymnasium environment: a small, slow twin of RCPSPRework-v0.

    ## Description

    A step is one judgement day. The action picks the multiplier, the planner replans with it, and the plan is followed
    to the next judgement. A seed gives the same scenario as in RCPSPRework-v0. The heuristic draws other random
    numbers there, so with it the two agree on average; with a planner that draws none, they agree exactly.

    ## Action Space

    `Box(-1, 1, (1,))`. As in RCPSPRework-v0, `a` selects the multiplier `8 * ((a + 1) / 2) ** 2`.

    ## Observation Space

    `Box(0, 4, (3,))`: the paper's `t / due date`, the share of the activities that have not started, and the share
    that can still be sent back.

    ## Rewards

    Minus the cost that accrued in the step.

    ## Starting State

    Day 0, before the first plan.

    ## Episode End

    The episode terminates when the project finishes. It is never truncated.

    ## Arguments

    Args:
        project: A bundled name, a path or a `Project` of the paper's model: whole days, plain links and no spreads.
        planner: A function that answers a `Subproblem`; by default, `paper_heuristic`. Its answer is not checked.
        effort: Scales the work of that default.

    Attributes:
        project: The project.
        planner: The function that plans.
        simulation: The episode.

    Raises:
        ProjectError: The project cannot be read, or has more than the paper's model knows.
    """

    def __init__(
        self,
        project: StrPath | Project = "paper-1",
        planner: Callable[[Subproblem], Iterable[tuple[str, int]]] | None = None,
        effort: float = 1.0,
    ) -> None:
        self.project = project if isinstance(project, Project) else load_project(project)
        _require_papers_model(self.project)
        self.planner = planner or partial(paper_heuristic, effort=effort)
        self.simulation: Simulation | None = None
        self.action_space = gym.spaces.Box(-1.0, 1.0, (1,), np.float32)
        self.observation_space = gym.spaces.Box(0.0, 4.0, (3,), np.float32)

    def reset(self, *, seed: int | None = None, options: dict[str, Any] | None = None) -> tuple[Any, dict[str, Any]]:
        """Start an episode.

        Args:
            seed: Fixes the scenario and the heuristic's random numbers.
            options: Under "scenario", the judgements to meet in place of those drawn.

        Returns:
            The first observation, and `info` with the `day`.
        """
        super().reset(seed=seed)
        options = options or {}
        for key in options:
            require_choice("reset option", key, ["scenario"])
        drawn = draw_scenario(self.project, self.np_random)
        self.simulation = Simulation(self.project, options.get("scenario", drawn))
        # A stream apart, so that the next scenario does not depend on how many steps this episode takes.
        self._planner_seeds = random.Random(repr(self.np_random.bit_generator.state))
        return self._observation(self.simulation), {"day": 0}

    def step(self, action: Any) -> tuple[Any, float, bool, bool, dict[str, Any]]:
        """Replan with the action's multiplier, and follow the plan to the next judgement.

        Args:
            action: An element of the action space.

        Returns:
            The observation, the reward, whether the project has finished, False, and `info`. That has `day`,
            `multiplier` and `planned_finish`, and at the end `total_cost` and `makespan`.

        Raises:
            gymnasium.error.ResetNeeded: No episode is under way.
        """
        simulation = self.simulation
        if simulation is None or simulation.ended:
            raise gym.error.ResetNeeded("no episode is under way: call reset")
        share = (np.clip(np.asarray(action, dtype=float).item(), -1, 1) + 1) / 2
        multiplier = round(float(MAX_MULTIPLIER * share**2), 4)

        problem = simulation.subproblem(multiplier, seed=self._planner_seeds.getrandbits(31))
        answer = self.planner(problem) if problem.activities else []
        plan = serial_schedule(problem, answer)
        finishes = [planned.finish for planned in plan.values()]
        finishes += [run.planned_finish(multiplier) for run in simulation.runs.values()]

        cost_before = simulation.cost_so_far()
        simulation.follow(plan)
        reward = float(cost_before - simulation.cost_so_far())

        info = {"day": simulation.today, "multiplier": multiplier, "planned_finish": max(finishes)}
        if simulation.ended:
            info |= {"total_cost": simulation.cost_so_far(), "makespan": simulation.today}
        return self._observation(simulation), reward, simulation.ended, False, info

    def action_for(self, multiplier: float) -> Any:
        """Find the action that selects a multiplier.

        Args:
            multiplier: From 0 to 8.

        Returns:
            An element of the action space.

        Raises:
            ProjectError: No action selects it.
        """
        if not 0 <= multiplier <= MAX_MULTIPLIER:
            raise ProjectError(
                f"no action selects the multiplier {multiplier}: they reach from 0 to {MAX_MULTIPLIER:g}"
            )
        return np.array([2 * math.sqrt(multiplier / MAX_MULTIPLIER) - 1], dtype=np.float32)

    def _observation(self, simulation: Simulation) -> Any:
        count = len(self.project.activities)
        unstarted = simulation.unstarted
        risky = sum(bool(activity.risks) for activity in unstarted)
        risky += sum(bool(run.chances_left) for run in simulation.runs.values())
        time_gone = simulation.today / max(self.project.due_date, 1)
        return np.array([min(time_gone, 4), len(unstarted) / count, risky / count], dtype=np.float32)


def _require_papers_model(project: Project) -> None:
    """Refuse a project with an extension that this file would pass over in silence."""
    advice = "which the paper's model lacks; RCPSPRework-v0 can play it"
    if project.ticks_per_day != 1 or project.events or any(resource.changes for resource in project.resources):
        raise ProjectError(f"the project has fractions of days, risk events or capacities that change, {advice}")
    if project.penalty_days != "working":
        raise ProjectError(f"the project has a penalty by the calendar day, {advice}")
    for activity in project.activities:
        has_plain_links = all(key in project.index for key in activity.predecessors)
        is_in_a_linked_group = activity.group and any(group.predecessors for group in project.groups)
        plain = Activity(activity.id, activity.modes, activity.predecessors, activity.rework)
        if (
            replace(activity, name="", group=None, deadline=None) != plain
            or not has_plain_links
            or is_in_a_linked_group
        ):
            raise ProjectError(f"activity {quoted(activity.id)} has a lag, a date, a spread or the like, {advice}")
