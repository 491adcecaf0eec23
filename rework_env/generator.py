"""Seeded random projects in the paper's style, and rework added to a given network."""

from __future__ import annotations

import heapq
import random
from collections.abc import Sequence
from dataclasses import dataclass, fields, replace

from rework_env.errors import ProjectError
from rework_env.model import limits
from rework_env.model.network import successors_of
from rework_env.model.project import Activity, Mode, Project, Resource
from rework_env.model.rework import expected_extra_days

_CAPACITY = 12
ATTEMPTS = 3
_NEIGHBOURHOOD = 5  # an activity's predecessors are among this many before it
MOST_PREDECESSORS = 2

_RANGES = {
    "activities": (1, limits.MAX_ACTIVITIES),
    "modes": (1, limits.MAX_MODES),
    "resources": (0, limits.MAX_RESOURCES),
    "rework_share": (0, 1),
    "rework_probability": (0, 1),
    "tightness": (0, 1),
    "penalty_per_day": (0, limits.MAX_MONEY),
}


class _Dice:
    """Built on `random.random` alone, the one method whose sequence Python promises to keep."""

    def __init__(self, seed: int) -> None:
        self._next = random.Random(limits.whole_number("the seed", seed)).random

    def real(self, low: float, high: float) -> float:
        return low + (high - low) * self._next()

    def whole(self, low: int, high: int) -> int:
        return low + int((high - low + 1) * self._next())

    def sample(self, items: Sequence[int], count: int) -> list[int]:
        return sorted(sorted(items, key=lambda _: self._next())[:count])


@dataclass(frozen=True)
class ProjectGenerator:
    """A family of random projects. Each setting is one value, or a range `(low, high)` to draw from.

    Ranges are drawn once a project, except `rework_probability`, which is drawn once an activity. At `tightness` 0
    the cheapest modes meet the due date with twice the expected rework; at 1 only the fastest do, with none.
    """

    activities: int | tuple[int, int] = 20
    modes: int | tuple[int, int] = 5
    resources: int | tuple[int, int] = 2
    rework_share: float | tuple[float, float] = 0.6
    rework_probability: float | tuple[float, float] = (0.3, 0.5)
    tightness: float | tuple[float, float] = 0.55
    penalty_per_day: float | tuple[float, float] = 50.0

    def __post_init__(self) -> None:
        for setting in fields(self):
            what, (least, most) = setting.name.replace("_", " "), _RANGES[setting.name]
            value = getattr(self, setting.name)
            ends = list(value) if isinstance(value, tuple | list) else [value, value]
            if setting.name in ("activities", "modes", "resources"):
                clean: list[float] = [limits.whole_number(what, end, most, least) for end in ends]
            else:
                clean = [limits.real_number(what, end, most) for end in ends]
            if len(clean) != 2 or clean[0] > clean[1]:
                raise ProjectError(f"a range of {what} must be (low, high), not {value}")
            object.__setattr__(self, setting.name, tuple(clean))

    def generate(self, seed: int) -> Project:
        """The project of this seed."""
        dice = _Dice(seed)
        count, modes = dice.whole(*self.range_of("activities")), dice.whole(*self.range_of("modes"))
        resources = [Resource(f"R{index + 1}", _CAPACITY) for index in range(dice.whole(*self.range_of("resources")))]
        activities = []
        for index in range(count):
            earlier = range(max(0, index - _NEIGHBOURHOOD), index) if index >= min(3, count // 3) else ()
            predecessors = [str(other + 1) for other in dice.sample(earlier, dice.whole(1, MOST_PREDECESSORS))]
            activities.append(Activity(str(index + 1), _draw_modes(dice, modes, resources), predecessors))
        return self._with_rework(dice, Project(activities, resources, name=f"random-{seed}"))

    def add_rework(self, project: Project, seed: int) -> Project:
        """Keep a project's network, durations and demands; draw its costs and rework, and set its due date."""
        dice = _Dice(seed)
        activities = []
        for activity in project.activities:
            slowest = max(mode.duration for mode in activity.modes)
            base_cost, steepness = slowest * dice.real(2, 4), dice.real(1.2, 1.8)
            modes = [
                replace(mode, cost=round(base_cost * (slowest / max(mode.duration, 1)) ** steepness, 2))
                for mode in activity.modes
            ]
            activities.append(replace(activity, modes=modes))
        return self._with_rework(dice, replace(project, activities=activities, name=f"{project.name}-rework-{seed}"))

    def range_of(self, setting: str) -> tuple[int, int]:
        low, high = getattr(self, setting)
        return low, high

    def _with_rework(self, dice: _Dice, project: Project) -> Project:
        real = [index for index, each in enumerate(project.activities) if any(mode.duration for mode in each.modes)]
        risky = dice.sample(real, int(dice.real(*self.range_of("rework_share")) * len(real) + 0.5))
        chances = {index: round(dice.real(*self.range_of("rework_probability")), 4) for index in risky}
        activities = [
            replace(activity, rework=[chances[index]] * ATTEMPTS if chances.get(index) else [])
            for index, activity in enumerate(project.activities)
        ]
        usable = [
            [each.modes[mode] for mode in own] for each, own in zip(activities, project.usable_modes, strict=True)
        ]
        cheapest = [min(modes, key=lambda mode: mode.cost) for modes in usable]
        fastest = [min(modes, key=lambda mode: mode.duration) for modes in usable]
        padded = [
            mode.duration + 2 * expected_extra_days(mode.duration, activity.risks)
            for mode, activity in zip(cheapest, activities, strict=True)
        ]
        slow = _greedy_makespan(project, cheapest, padded)
        fast = min(slow, _greedy_makespan(project, fastest, [mode.duration for mode in fastest]))
        due_date = round(slow - dice.real(*self.range_of("tightness")) * (slow - fast))
        penalty = round(dice.real(*self.range_of("penalty_per_day")), 2)
        return replace(project, activities=activities, due_date=due_date, penalty_per_day=penalty)


GENERATORS = {
    "random": ProjectGenerator(),
    "random-varied": ProjectGenerator(
        activities=(10, 40),
        modes=(3, 5),
        resources=(1, 3),
        rework_share=(0.3, 0.9),
        rework_probability=(0.15, 0.55),
        tightness=(0.35, 0.75),
        penalty_per_day=(20, 100),
    ),
}


def _draw_modes(dice: _Dice, count: int, resources: list[Resource]) -> list[Mode]:
    """A slow, cheap mode first; faster ones cost more than in proportion, and need more of each resource."""
    slowest, base_cost, steepness = dice.whole(18, 52), dice.real(50, 140), dice.real(1.2, 1.8)
    base_demands = {resource.name: dice.whole(2, 6) for resource in resources}
    modes = [Mode(slowest, round(base_cost), base_demands)]
    for duration in sorted((round(slowest * dice.real(0.35, 0.95)) for _ in range(count - 1)), reverse=True):
        speed = slowest / duration
        demands = {
            name: min(_CAPACITY, round(units * speed**0.5 * dice.real(0.85, 1.15)))
            for name, units in base_demands.items()
        }
        modes.append(Mode(duration, round(base_cost * speed**steepness * dice.real(0.95, 1.05)), demands))
    return modes


def _greedy_makespan(project: Project, modes: Sequence[Mode], durations: Sequence[float]) -> float:
    """Start whatever fits, in file order. Not a planner's figure, so due dates stay put as planners improve."""
    free = {resource.name: resource.capacity for resource in project.resources if resource.renewable}
    needs = [[item for item in mode.demands.items() if item[0] in free and mode.duration] for mode in modes]
    successors = successors_of(project.predecessors)
    waiting_for = [len(earlier) for earlier in project.predecessors]
    ready = [index for index, count in enumerate(waiting_for) if count == 0]
    running: list[tuple[float, int]] = []
    day = 0.0
    while ready or running:
        blocked = []
        for index in sorted(ready):
            if all(units <= free[name] for name, units in needs[index]):
                free.update((name, free[name] - units) for name, units in needs[index])
                heapq.heappush(running, (day + durations[index], index))
            else:
                blocked.append(index)
        day, done = heapq.heappop(running)
        free.update((name, free[name] + units) for name, units in needs[done])
        for successor in successors[done]:
            waiting_for[successor] -= 1
        ready = blocked + [successor for successor in successors[done] if waiting_for[successor] == 0]
    return day
