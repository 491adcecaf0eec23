"""A project's renewable resources as the kernel counts them: whole units, packed into words, and their changes."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rework_env.kernel.core.tables import FAR, MOST_UNITS, Changes, Links, Packing, Uses
from rework_env.model.capacity import capacity_steps
from rework_env.model.project import Project

Demands = list[list[tuple[int, int]]]
"""For each mode, the resources that it needs with their units."""

Capacities = list[dict[int, int]]
"""For each resource, its units from each instant on."""


def offsets(lists: Sequence[Sequence[Any]]) -> NDArray[np.int64]:
    return np.cumsum([0, *map(len, lists)])


def renewables(project: Project, wide: bool) -> tuple[Capacities, Demands]:
    """In the largest unit of each resource that makes them whole."""
    modes = [mode for activity in project.activities for mode in activity.modes]
    in_use = {name for mode in modes for name in mode.demands}
    resources = [each for each in project.resources if each.renewable and (each.name in in_use or not wide)]
    number, unit = {resource.name: index for index, resource in enumerate(resources)}, project.unit
    steps = (capacity_steps(resource, project.timeline) for resource in resources)
    capacities = [{instant: round(units * unit) for instant, units in own} for own in steps]
    demands = [
        [
            (number[name], round(units * unit))
            for name, units in mode.demands.items()
            if mode.duration and name in number
        ]
        for mode in modes
    ]
    if unit == 1:
        return capacities, demands
    common = [math.gcd(*own.values()) for own in capacities]
    for resource, units in (demand for own in demands for demand in own):
        common[resource] = math.gcd(common[resource], units)
    capacities = [
        {instant: units // max(divisor, 1) for instant, units in own.items()}
        for own, divisor in zip(capacities, common, strict=True)
    ]
    return capacities, [[(resource, units // common[resource]) for resource, units in own] for own in demands]


def build_changes(project: Project, capacities: Capacities, demands: Demands, usable: NDArray[np.bool_]) -> Changes:
    peaks, rows = [max(own.values()) for own in capacities], []
    for resource, own in enumerate(capacities):
        before, steps = peaks[resource], []
        for instant, units in own.items():
            if units != before:
                steps.append([instant, resource, units - before, units])
            before = units
        rows += [[*step, later[0]] for step, later in zip(steps, [*steps[1:], [FAR]], strict=False)]
    is_passing = np.zeros_like(usable)
    if rows and not project.budgets:  # with budgets, giving such a mode up might leave no way to finish
        is_passing = ~usable & [all(units <= peaks[resource] for resource, units in own) for own in demands]
    columns = np.array(sorted(rows), dtype=np.int64).reshape(-1, 5).T
    names = "instant", "resource", "step", "capacity", "until"
    return Changes(count=len(rows), is_passing=is_passing, **dict(zip(names, columns, strict=True)))


def uses_of(demands: Demands) -> Uses:
    resource, units = np.array([demand for own in demands for demand in own], dtype=np.int64).reshape(-1, 2).T
    return Uses(first=offsets(demands), resource=resource, units=units)


def coarse_uses(uses: Uses, capacities: NDArray[np.int64]) -> Uses:
    capacity = capacities[uses.resource]
    units = np.minimum(uses.units, capacity)
    coarse = (units * MOST_UNITS + capacity // 2) // np.maximum(capacity, 1)
    return uses.replace(units=np.where(capacity <= MOST_UNITS, units, coarse))


def packing_of(capacities: list[int]) -> Packing:
    word, shift, guards, full, used = [], [], [0], [0], 0
    for capacity in capacities:
        bits = capacity.bit_length() + 1
        if used + bits > 63:  # the sign bit stays clear
            guards.append(0)
            full.append(0)
            used = 0
        word.append(len(guards) - 1)
        shift.append(used)
        guards[-1] |= 1 << (used + bits - 1)
        full[-1] |= guards[-1] | capacity << used
        used += bits
    mask = [2 ** capacity.bit_length() - 1 for capacity in capacities]
    columns = {"word": word, "shift": shift, "mask": mask, "guards": guards, "full": full}
    return Packing(words=len(guards), **{name: np.array(values) for name, values in columns.items()})


def packed_rows(uses: Uses, usable: NDArray[np.bool_], packing: Packing) -> NDArray[np.int64]:
    rows = np.zeros((len(usable), packing.words), dtype=np.int64)
    mode = np.repeat(range(len(usable)), np.diff(uses.first))
    np.add.at(rows, (mode, packing.word[uses.resource]), (uses.units * usable[mode]) << packing.shift[uses.resource])
    return rows


def packed_demands(demands: Demands, usable: NDArray[np.bool_], packing: Packing) -> Demands:
    word, shift, packed = packing.word.tolist(), packing.shift.tolist(), []
    for own, is_usable in zip(demands, usable.tolist(), strict=True):
        by_word: dict[int, int] = {}
        for resource, units in own if is_usable else ():
            by_word[word[resource]] = by_word.get(word[resource], 0) | units << shift[resource]
        packed.append(list(by_word.items()))
    return packed


def plain_links(others: Sequence[Sequence[int]]) -> Links:
    other, none = np.array([other for own in others for other in own], dtype=np.int64), np.zeros(0, dtype=np.int64)
    return Links(first=offsets(others), other=other, kind=none, lag=none, calendar=none)
