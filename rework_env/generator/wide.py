"""Wide networks with scarce resources, on which only the makespan counts.

They follow the parameters of ProGen (Kolisch, Sprecher and Drexl, 1995), which made PSPLIB:

- the network complexity, or links for each activity;
- the resource factor, or the share of the resources that an activity uses;
- the resource strength, from 0 where a capacity just holds the largest demand, to 1 where it delays nothing.
"""

from collections import Counter

from rework_env.generator.draws import StableRandom
from rework_env.model.parts import Activity, Mode, Resource
from rework_env.model.project import Project

_STARTERS = 3  # activities with no predecessor. As many at the end need no successor
_MOST_NEIGHBOURS = 3  # predecessors of an activity, and successors
_RESOURCES = ("R1", "R2", "R3", "R4")
_TRIES_PER_ACTIVITY = 20  # at further links, most of which are refused


def wide_project(rng: StableRandom, count: int) -> Project:
    """Draw a project of so many activities. Half of them are due at once, and the rest with the critical path."""
    resource_factor = rng.uniform(0.15, 1.1)
    resource_strength = rng.uniform(0.07, 0.55)
    complexity = rng.uniform(1.4, 2)
    predecessors = _draw_network(rng, count, links=round(count * complexity))
    modes = [_draw_mode(rng, resource_factor) for _ in range(count)]

    early_spans: list[range] = []  # the days of each activity, if it starts as early as its links allow
    for earlier, mode in zip(predecessors, modes, strict=True):
        start = max((early_spans[other].stop for other in earlier), default=0)
        early_spans.append(range(start, start + int(mode.duration)))
    resources = [_resource(name, resource_strength, modes, early_spans) for name in _RESOURCES]

    activities = []
    for index, mode in enumerate(modes):
        predecessor_ids = [str(other + 1) for other in sorted(predecessors[index])]
        activities.append(Activity(str(index + 1), [mode], predecessor_ids))
    critical_path = max(span.stop for span in early_spans)
    due_date = critical_path if rng.chance(0.5) else 0
    return Project(activities, resources, due_date=due_date, penalty_per_day=1)


def _draw_mode(rng: StableRandom, resource_factor: float) -> Mode:
    used = [name for name in _RESOURCES if rng.chance(resource_factor)]
    if not used:
        used = [_RESOURCES[rng.integer(0, len(_RESOURCES) - 1)]]
    duration = rng.integer(1, 10)
    return Mode(duration, 0, {name: rng.integer(1, 10) for name in used})


def _resource(name: str, strength: float, modes: list[Mode], early_spans: list[range]) -> Resource:
    """Its capacity lies between the largest demand and the peak of the early schedule."""
    use_by_day = Counter[int]()
    for mode, span in zip(modes, early_spans, strict=True):
        if name in mode.demands:
            use_by_day.update(dict.fromkeys(span, int(mode.demands[name])))
    largest_demand = max(mode.demands.get(name, 1) for mode in modes)
    peak = max(use_by_day.values(), default=largest_demand)
    return Resource(name, round(largest_demand + strength * (peak - largest_demand)))


def _draw_network(rng: StableRandom, count: int, links: int) -> list[set[int]]:
    """Draw the links.

    Each activity gets a predecessor and then a successor, and further links are drawn until there are enough.
    """
    network = _Network(count)

    def draw_later_than(source: int) -> int:
        return rng.integer(max(source + 1, _STARTERS), count - 1)

    for target in range(_STARTERS, count):
        for _ in range(count):
            if network.try_to_link(rng.integer(0, target - 1), target):
                break
    for source in range(count - _STARTERS):
        for _ in range(count):
            if network.successors[source]:
                break
            network.try_to_link(source, draw_later_than(source))
    for _ in range(_TRIES_PER_ACTIVITY * count):
        source = rng.integer(0, count - _STARTERS - 1)  # drawn even when there are enough, to keep later draws in place
        if network.links < links:
            network.try_to_link(source, draw_later_than(source))
    return network.predecessors


class _Network:
    """A network that grows by links from lower to higher indices."""

    def __init__(self, count: int) -> None:
        self.predecessors: list[set[int]] = [set() for _ in range(count)]
        self.successors: list[set[int]] = [set() for _ in range(count)]
        self.links = 0
        self._ancestors = [{activity} for activity in range(count)]  # each counts as one of its own

    def try_to_link(self, source: int, target: int) -> bool:
        """Add a link, unless either end has enough, it is redundant, or it makes another into the target so."""
        if max(len(self.successors[source]), len(self.predecessors[target])) >= _MOST_NEIGHBOURS:
            return False
        if source in self._ancestors[target] or self._ancestors[source] & self.predecessors[target]:
            return False
        self.predecessors[target].add(source)
        self.successors[source].add(target)
        self.links += 1
        for ancestors in self._ancestors[target:]:
            if target in ancestors:
                ancestors |= self._ancestors[source]
        return True
