"""Seeded random projects in the paper's style, and rework added to a given network.

A project is drawn in three steps: the network with its modes, the rework, and the due date. What the paper's model
lacks is added afterwards (`extensions.py`, `risks.py`) from streams of its own, which leaves those draws as they are.
"""

import functools
from collections.abc import Sequence
from dataclasses import KW_ONLY, asdict, dataclass, fields, replace
from typing import Any

from rework_env.errors import ProjectError
from rework_env.generator.draws import StableRandom
from rework_env.generator.due_dates import slow_and_fast_makespans
from rework_env.generator.extensions import with_extensions
from rework_env.generator.risks import with_events, with_loops
from rework_env.model import limits
from rework_env.model.links import Arc
from rework_env.model.network import Network
from rework_env.model.parts import Activity, Mode, Resource
from rework_env.model.project import Project, unchecked_project

ATTEMPTS = 3  # how often an activity with rework can be sent back
MOST_PREDECESSORS = 2
_NEIGHBOURHOOD = 5  # an activity's predecessors are among this many before it
_MOST_STARTERS = 3  # the first activities have no predecessors
_CAPACITY = 12  # of each resource: room for two to six activities in their slowest modes
_STEEPNESS = (1.2, 1.8)  # a mode's cost grows with its speed to a power in this range

# The least and the most of each setting. Any other is a share, from 0 to 1.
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

# Added to the seed, each gives a stream that no other seed shares.
_EXTENSION_STREAM = 2**70
_LOOP_STREAM = 2**71
_EVENT_STREAM = 2**72


@dataclass(frozen=True)
class ProjectGenerator:
    """A family of random projects. Each setting is one value, or a range `(low, high)` to draw from.

    A range is drawn once a project, but for `rework_probability` and `redo`, which are drawn once an activity. The
    settings from `ticks_per_day` on add what real schedules have, and leave the project underneath as it is.

    Attributes:
        activities: How many activities a project has.
        modes: How many modes each activity has. Faster ones cost more, and need more of each resource.
        resources: How many renewable resources there are.
        rework_share: The share of the activities that can be sent back, up to three times each.
        rework_probability: The chance that an attempt of such an activity is sent back.
        tightness: How early the due date is. At 0 the cheapest modes meet it with twice the expected rework; at 1
            only the fastest do, with none.
        penalty_per_day: The cost of each day past the due date.
        ticks_per_day: The resolution of time. Above 1, durations get fractions of a day.
        lag_share: The chance that a link gets a type and a lag.
        date_share: The chance that an activity gets a `not_before`, and the chance that it gets a deadline.
        fraction_share: The chance that a demand is not a whole number.
        inspection_share: The chance that an activity with rework is judged at its end.
        redo: The share of the work done that a verdict undoes.
        spread_share: The chance that an activity's duration is uncertain.
        correlation: The correlation between the uncertain durations.
        calendars: How many calendars there are, up to 4.
        groups: Into how many groups the activities fall.
        events: How many risk events there are.
        loops: How many of the activities with rework send their predecessors back.

    Raises:
        ProjectError: If a setting is outside its limits, or a range is not `(low, high)`.
    """

    activities: int | tuple[int, int] = 20
    modes: int | tuple[int, int] = 5
    resources: int | tuple[int, int] = 2
    rework_share: float | tuple[float, float] = 0.6
    rework_probability: float | tuple[float, float] = (0.3, 0.5)
    tightness: float | tuple[float, float] = 0.55
    penalty_per_day: float | tuple[float, float] = 50.0

    _: KW_ONLY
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
            object.__setattr__(self, setting.name, _clean_range(setting.name, getattr(self, setting.name)))

    def __repr__(self) -> str:
        """Stored runs know a family by this, so it leaves out the extensions that are not in use."""
        shown = [setting.name for setting in fields(self) if not setting.kw_only] + self.extension_settings
        arguments = ", ".join(f"{name}={getattr(self, name)!r}" for name in shown)
        return f"ProjectGenerator({arguments})"

    def to_dict(self) -> dict[str, Any]:
        """Give the settings in a form that JSON can hold.

        Returns:
            The range of each setting, by its name.
        """
        return asdict(self)

    @functools.cached_property
    def extension_settings(self) -> list[str]:
        """The names of the settings beyond the paper's model that are in use."""
        return [name for name, unused in _UNUSED_EXTENSIONS.items() if self.range_of(name) != unused]

    def range_of(self, setting: str) -> tuple[int, int]:
        """The lowest and the highest value of a setting."""
        value = getattr(self, setting)
        if isinstance(value, tuple):
            return value
        return value, value  # the default, in a family that was pickled before there was such a setting

    def generate(self, seed: int) -> Project:
        """Draw a project. A seed gives the same one on every machine and in every release.

        Args:
            seed: A whole number from 0.

        Returns:
            The project, named "random-" and the seed.

        Raises:
            ProjectError: If the seed is negative or not whole.
        """
        rng = StableRandom(seed)
        activity_count = rng.integer(*self.range_of("activities"))
        mode_count = rng.integer(*self.range_of("modes"))
        resource_count = rng.integer(*self.range_of("resources"))
        resources = tuple(Resource(f"R{number + 1}", _CAPACITY) for number in range(resource_count))

        predecessors = []
        modes = []
        for index in range(activity_count):
            predecessors.append(_draw_predecessors(rng, index, activity_count))
            modes.append(_draw_modes(rng, mode_count, resources))
        risks = self._draw_risks(rng, activity_count, candidates=range(activity_count))
        due_date = self._draw_due_date(rng, predecessors, resources, modes, risks)

        ids = [str(index + 1) for index in range(activity_count)]
        activities = []
        for index in range(activity_count):
            predecessor_ids = tuple([ids[other] for other in predecessors[index]])
            activities.append(Activity(ids[index], modes[index], predecessor_ids, risks[index]))

        # Training draws a project for each episode, and checking one takes longer than drawing it.
        project = unchecked_project(
            activities=tuple(activities),
            resources=resources,
            due_date=due_date,
            penalty_per_day=self._draw_penalty(rng),
            name=f"random-{seed}",
            # What it would otherwise have to work out:
            predecessors=tuple(predecessors),
            arcs=tuple([_arcs_from(earlier) for earlier in predecessors]),
            order=tuple(range(activity_count)),
            unit=1,
            usable_modes=(tuple(range(mode_count)),) * activity_count,
        )
        return self._extended(project, seed)

    def add_rework(self, project: Project, seed: int) -> Project:
        """Turn a network, such as one of PSPLIB, into a project of this family.

        Args:
            project: Its links, durations, demands and capacities are kept.
            seed: A whole number from 0.

        Returns:
            A copy whose costs, rework, due date and penalty are drawn anew.

        Raises:
            ProjectError: If the seed is negative or not whole.
        """
        rng = StableRandom(seed)
        priced = [_with_drawn_costs(rng, activity) for activity in project.activities]
        project = replace(project, activities=priced, name=f"{project.name}-rework-{seed}")

        work = []  # all but the milestones
        usable_modes = []
        for index, activity in enumerate(project.activities):
            if any(mode.duration for mode in activity.modes):
                work.append(index)
            usable_modes.append([activity.modes[mode] for mode in project.usable_modes[index]])
        risks = self._draw_risks(rng, len(project.activities), candidates=work)
        due_date = self._draw_due_date(rng, project.predecessors, project.resources, usable_modes, risks)

        activities = [replace(activity, rework=risks[index]) for index, activity in enumerate(project.activities)]
        project = replace(project, activities=activities, due_date=due_date, penalty_per_day=self._draw_penalty(rng))
        return self._extended(project, seed)

    def _draw_risks(self, rng: StableRandom, activity_count: int, candidates: Sequence[int]) -> list[tuple[float, ...]]:
        """The chances of rework of each activity. Only some of the candidates get any."""
        share = rng.uniform(*self.range_of("rework_share"))
        risky_count = int(share * len(candidates) + 0.5)
        low, high = self.range_of("rework_probability")
        risks: list[tuple[float, ...]] = [()] * activity_count
        for index in rng.sample(candidates, risky_count):
            chance = round(rng.uniform(low, high), 4)
            if chance:
                risks[index] = (chance,) * ATTEMPTS
        return risks

    def _draw_due_date(
        self,
        rng: StableRandom,
        predecessors: Network,
        resources: Sequence[Resource],
        usable_modes: Sequence[Sequence[Mode]],
        risks: Sequence[Sequence[float]],
    ) -> int:
        slow, fast = slow_and_fast_makespans(predecessors, resources, usable_modes, risks)
        tightness = rng.uniform(*self.range_of("tightness"))
        return round(slow - tightness * (slow - fast))

    def _draw_penalty(self, rng: StableRandom) -> float:
        return round(rng.uniform(*self.range_of("penalty_per_day")), 2)

    def _extended(self, project: Project, seed: int) -> Project:
        """Add what the settings beyond the paper's model ask for."""
        in_use = set(self.extension_settings)
        if in_use - {"loops", "events"}:
            project = with_extensions(project, self.range_of, StableRandom(_EXTENSION_STREAM + seed))
        if "loops" in in_use:
            rng = StableRandom(_LOOP_STREAM + seed)
            project = with_loops(project, rng.integer(*self.range_of("loops")), rng)
        if "events" in in_use:
            rng = StableRandom(_EVENT_STREAM + seed)
            project = with_events(project, rng.integer(*self.range_of("events")), rng)
        return project


# The range at which each setting beyond the paper's model changes nothing.
_UNUSED_EXTENSIONS: dict[str, object] = {
    setting.name: (setting.default, setting.default) for setting in fields(ProjectGenerator) if setting.kw_only
}


def _clean_range(setting: str, value: object) -> tuple[float, ...]:
    """Check one setting, and give it as `(low, high)`."""
    what = setting.replace("_", " ")
    least, most = _RANGES.get(setting, (0, 1))
    given = value if isinstance(value, tuple | list) else (value, value)
    ends: list[float]
    if setting in _WHOLE:
        ends = [limits.whole_number(what, end, most, least) for end in given]
    else:
        ends = [limits.real_number(what, end, most) for end in given]
    if len(ends) != 2 or ends[0] > ends[1]:
        raise ProjectError(f"a range of {what} must be (low, high), not {value}")
    return tuple(ends)


def _draw_predecessors(rng: StableRandom, index: int, activity_count: int) -> tuple[int, ...]:
    count = rng.integer(1, MOST_PREDECESSORS)
    if index < min(_MOST_STARTERS, activity_count // 3):
        return ()
    neighbours = range(max(0, index - _NEIGHBOURHOOD), index)
    return tuple(rng.sample(neighbours, count))


@functools.lru_cache(maxsize=4096)  # an activity has few sets of predecessors to choose from
def _arcs_from(predecessors: tuple[int, ...]) -> tuple[Arc, ...]:
    return tuple(map(Arc, predecessors))


def _draw_modes(rng: StableRandom, count: int, resources: Sequence[Resource]) -> tuple[Mode, ...]:
    """A slow, cheap mode first; faster ones cost more than in proportion, and need more of each resource."""
    slowest = rng.integer(18, 52)
    base_cost = rng.uniform(50, 140)
    steepness = rng.uniform(*_STEEPNESS)
    base_demands = {resource.name: rng.integer(2, 6) for resource in resources}
    modes = [Mode(slowest, float(round(base_cost)), base_demands)]

    # Most of a project's draws are made here, so `uniform(low, high)` is spelt out as low + (high - low) * random().
    random = rng.random
    durations = []
    for _ in range(count - 1):
        share_of_slowest = 0.35 + (0.95 - 0.35) * random()
        durations.append(round(slowest * share_of_slowest))
    durations.sort(reverse=True)
    for duration in durations:
        speed = slowest / duration
        crowding = speed**0.5
        demands = {}
        for name, base_units in base_demands.items():
            demand_noise = 0.85 + (1.15 - 0.85) * random()
            units = round(base_units * crowding * demand_noise)
            demands[name] = units if units < _CAPACITY else _CAPACITY
        cost_noise = 0.95 + (1.05 - 0.95) * random()
        cost = round(base_cost * speed**steepness * cost_noise)
        modes.append(Mode(duration, float(cost), demands))
    return tuple(modes)


def _with_drawn_costs(rng: StableRandom, activity: Activity) -> Activity:
    """The slowest mode costs 2 to 4 a day, and faster ones more than in proportion."""
    slowest = max(mode.duration for mode in activity.modes)
    base_cost = slowest * rng.uniform(2, 4)
    steepness = rng.uniform(*_STEEPNESS)
    modes = []
    for mode in activity.modes:
        speed = slowest / max(mode.duration, 1)
        modes.append(replace(mode, cost=round(base_cost * speed**steepness, 2), fixed_cost=0.0))
    return replace(activity, modes=modes)
