"""Seeded random projects in the paper's style, and rework added to a given network."""

import heapq
from collections.abc import Sequence
from dataclasses import KW_ONLY, asdict, dataclass, fields, replace
from typing import Any

from rework_env.errors import ProjectError
from rework_env.generator.draws import Dice
from rework_env.generator.extensions import widened
from rework_env.generator.risks import with_events, with_loops
from rework_env.model import limits
from rework_env.model.network import successors_of
from rework_env.model.parts import Activity, Mode, Resource
from rework_env.model.project import Project
from rework_env.model.rework import expected_extra_days

_CAPACITY = 12
_NO_WORK = (Mode(0),)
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
    "ticks_per_day": (1, 100),
    "calendars": (0, 4),
    "groups": (0, limits.MAX_ACTIVITIES),
    "events": (0, limits.MAX_EVENTS),
    "loops": (0, 1000),
}
_WHOLE = ("activities", "modes", "resources", "ticks_per_day", "calendars", "groups", "events", "loops")
_WIDER_STREAM, _LOOP_STREAM, _EVENT_STREAM = 2**70, 2**71, 2**72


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

    _: KW_ONLY  # the wider model; a share is the chance for each link, activity or demand
    ticks_per_day: int | tuple[int, int] = 1
    lag_share: float | tuple[float, float] = 0.0
    date_share: float | tuple[float, float] = 0.0
    fraction_share: float | tuple[float, float] = 0.0
    inspection_share: float | tuple[float, float] = 0.0
    redo: float | tuple[float, float] = 1.0
    spread_share: float | tuple[float, float] = 0.0
    correlation: float | tuple[float, float] = 0.0
    calendars: int | tuple[int, int] = 0
    groups: int | tuple[int, int] = 0
    events: int | tuple[int, int] = 0
    loops: int | tuple[int, int] = 0

    def __post_init__(self) -> None:
        for setting in fields(self):
            what, (least, most) = setting.name.replace("_", " "), _RANGES.get(setting.name, (0, 1))
            value = getattr(self, setting.name)
            ends = list(value) if isinstance(value, tuple | list) else [value, value]
            if setting.name in _WHOLE:
                clean: list[float] = [limits.whole_number(what, end, most, least) for end in ends]
            else:
                clean = [limits.real_number(what, end, most) for end in ends]
            if len(clean) != 2 or clean[0] > clean[1]:
                raise ProjectError(f"a range of {what} must be (low, high), not {value}")
            object.__setattr__(self, setting.name, tuple(clean))

    def __repr__(self) -> str:
        """Stored runs know a family by this, so it leaves out the wider settings that are not in use."""
        shown = [each.name for each in fields(self) if not each.kw_only or each.name in self.wider_settings]
        return f"ProjectGenerator({', '.join(f'{name}={getattr(self, name)!r}' for name in shown)})"

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)

    @property
    def wider_settings(self) -> list[str]:
        """Those that are in use."""
        return [each.name for each in fields(self) if each.kw_only and {*self.range_of(each.name)} != {each.default}]

    def generate(self, seed: int) -> Project:
        """The project of this seed."""
        dice = Dice(seed)
        count, modes = dice.whole(*self.range_of("activities")), dice.whole(*self.range_of("modes"))
        resources = [Resource(f"R{index + 1}", _CAPACITY) for index in range(dice.whole(*self.range_of("resources")))]
        activities = []
        for index in range(count):
            earlier = range(max(0, index - _NEIGHBOURHOOD), index) if index >= min(3, count // 3) else ()
            predecessors = [str(other + 1) for other in dice.sample(earlier, dice.whole(1, MOST_PREDECESSORS))]
            activities.append(Activity(str(index + 1), _draw_modes(dice, modes, resources), predecessors))
        bare = [Activity(each.id, _NO_WORK, each.predecessors) for each in activities]  # the modes are checked later
        network, usable = Project(bare, resources, name=f"random-{seed}"), [range(modes)] * count
        return self._widened(self._with_rework(dice, network, activities, usable), seed)

    def add_rework(self, project: Project, seed: int) -> Project:
        """Keep a project's network, durations and demands; draw its costs and rework, and set its due date."""
        dice = Dice(seed)
        activities = []
        for activity in project.activities:
            slowest = max(mode.duration for mode in activity.modes)
            base_cost, steepness = slowest * dice.real(2, 4), dice.real(1.2, 1.8)
            modes = [
                replace(mode, cost=round(base_cost * (slowest / max(mode.duration, 1)) ** steepness, 2))
                for mode in activity.modes
            ]
            activities.append(replace(activity, modes=modes))
        priced = replace(project, activities=activities, name=f"{project.name}-rework-{seed}")
        return self._widened(self._with_rework(dice, priced, priced.activities, priced.usable_modes), seed)

    def range_of(self, setting: str) -> tuple[int, int]:
        value = getattr(self, setting)
        low, high = value if isinstance(value, tuple) else (value, value)  # a family pickled without this setting
        return low, high

    def _widened(self, project: Project, seed: int) -> Project:
        """With dice of its own, so that the project underneath stays as it is."""
        settings = set(self.wider_settings)
        if settings - {"loops", "events"}:
            project = widened(project, self.range_of, Dice(_WIDER_STREAM + seed))
        for setting, add, stream in ("loops", with_loops, _LOOP_STREAM), ("events", with_events, _EVENT_STREAM):
            if setting in settings:
                dice = Dice(stream + seed)
                project = add(project, dice.whole(*self.range_of(setting)), dice)
        return project

    def _with_rework(
        self, dice: Dice, project: Project, activities: Sequence[Activity], usable_modes: Sequence[Sequence[int]]
    ) -> Project:
        """The project, with these activities in place of its own."""
        real = [index for index, each in enumerate(activities) if any(mode.duration for mode in each.modes)]
        risky = dice.sample(real, int(dice.real(*self.range_of("rework_share")) * len(real) + 0.5))
        chances = {index: round(dice.real(*self.range_of("rework_probability")), 4) for index in risky}
        activities = [
            replace(activity, rework=[chances[index]] * ATTEMPTS if chances.get(index) else [])
            for index, activity in enumerate(activities)
        ]
        usable = [[each.modes[mode] for mode in own] for each, own in zip(activities, usable_modes, strict=True)]
        cheapest = [min(modes, key=lambda mode: mode.cost) for modes in usable]
        fastest = [min(modes, key=lambda mode: mode.duration) for modes in usable]
        padded = [
            mode.duration + 2 * expected_extra_days(mode.duration, activity.risks)
            for mode, activity in zip(cheapest, activities, strict=True)
        ]
        slow = greedy_makespan(project, cheapest, padded)
        fast = min(slow, greedy_makespan(project, fastest, [mode.duration for mode in fastest]))
        due_date = round(slow - dice.real(*self.range_of("tightness")) * (slow - fast))
        penalty = round(dice.real(*self.range_of("penalty_per_day")), 2)
        return replace(project, activities=activities, due_date=due_date, penalty_per_day=penalty)


def _draw_modes(dice: Dice, count: int, resources: list[Resource]) -> list[Mode]:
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


def greedy_makespan(project: Project, modes: Sequence[Mode], durations: Sequence[float]) -> float:
    """Start whatever fits, in file order. Not a planner's figure, so due dates stay put as planners improve."""
    free = {resource.name: resource.peak_capacity for resource in project.resources if resource.renewable}
    needs = [[item for item in mode.demands.items() if item[0] in free and mode.duration] for mode in modes]
    successors = successors_of(project.predecessors)
    waiting_for = [len(earlier) for earlier in project.predecessors]
    ready = [index for index, count in enumerate(waiting_for) if count == 0]
    running: list[tuple[float, int]] = []
    day = 0.0
    while ready or running:
        blocked = []
        for index in sorted(ready):
            if all(units <= free[name] + 1e-6 for name, units in needs[index]):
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
