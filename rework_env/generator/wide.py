"""Wide networks with scarce resources, on which only the makespan counts.

They follow the parameters of Kolisch, Sprecher and Drexl (1995): the links an activity, the resource factor and the
resource strength.
"""

from collections import Counter

from rework_env.generator.draws import Dice
from rework_env.model.parts import Activity, Mode, Resource
from rework_env.model.project import Project

_STARTERS, _MOST_NEIGHBOURS, _RESOURCES = 3, 3, ("R1", "R2", "R3", "R4")


def wide_project(dice: Dice, count: int) -> Project:
    factor, strength = dice.real(0.15, 1.1), dice.real(0.07, 0.55)
    predecessors, modes = _network(dice, count, round(count * dice.real(1.4, 2))), []
    for _ in range(count):
        used = [name for name in _RESOURCES if dice.chance(factor)] or [_RESOURCES[dice.whole(0, 3)]]
        modes.append(Mode(dice.whole(1, 10), 0, {name: dice.whole(1, 10) for name in used}))
    finishes, use = list[int](), {name: Counter[int]() for name in _RESOURCES}
    for earlier, mode in zip(predecessors, modes, strict=True):
        start = max((finishes[other] for other in earlier), default=0)
        finishes.append(start + int(mode.duration))
        for name, units in mode.demands.items():
            use[name].update(dict.fromkeys(range(start, finishes[-1]), int(units)))
    resources = []
    for name in _RESOURCES:
        least = max(mode.demands.get(name, 1) for mode in modes)
        resources.append(Resource(name, round(least + strength * (max(use[name].values(), default=least) - least))))
    activities = [
        Activity(str(index + 1), [mode], [str(other + 1) for other in sorted(earlier)])
        for index, (earlier, mode) in enumerate(zip(predecessors, modes, strict=True))
    ]
    return Project(activities, resources, due_date=max(finishes) * dice.chance(0.5), penalty_per_day=1)


def _network(dice: Dice, count: int, links: int) -> list[set[int]]:
    """Each activity gets a predecessor and then a successor, and further links are drawn until there are enough."""
    before, after = [set[int]() for _ in range(count)], [set[int]() for _ in range(count)]
    ancestors = [1 << index for index in range(count)]

    def link(source: int, target: int) -> bool:
        is_full = max(len(after[source]), len(before[target])) >= _MOST_NEIGHBOURS
        if (
            is_full
            or ancestors[target] >> source & 1
            or any(ancestors[source] >> other & 1 for other in before[target])
        ):
            return False
        before[target].add(source)
        after[source].add(target)
        for later in range(target, count):
            ancestors[later] |= ancestors[source] * (ancestors[later] >> target & 1)
        return True

    for target in range(_STARTERS, count):
        any(link(dice.whole(0, target - 1), target) for _ in range(count))
    for source in (source for source in range(count - _STARTERS) if not after[source]):
        any(link(source, dice.whole(max(source + 1, _STARTERS), count - 1)) for _ in range(count))
    missing = links - sum(map(len, before))
    for _ in range(20 * count):
        source = dice.whole(0, count - _STARTERS - 1)
        missing -= missing > 0 and link(source, dice.whole(max(source + 1, _STARTERS), count - 1))
    return before
