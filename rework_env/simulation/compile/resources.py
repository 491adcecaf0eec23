"""A project's renewable resources as the kernel counts them: whole units, packed into words, and their changes.

A *use* is what one mode demands of one resource. Uses are listed mode by mode, as in `ragged.py`.
"""

import functools
import math
from collections.abc import Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rework_env.kernel.core.tables import FAR, MOST_UNITS, Changes, Packing, Uses
from rework_env.model.capacity import capacity_steps
from rework_env.model.parts import Mode
from rework_env.model.project import Project
from rework_env.simulation.compile.ragged import Indices, offsets, offsets_of, owners_of

_WORD_BITS = 63  # the sign bit stays clear


class Renewables(NamedTuple):
    """The capacities and demands, each resource in the largest unit that makes them whole."""

    steps: list[dict[int, int]]  # by resource: its units from each instant on
    peaks: NDArray[np.int64]  # by resource: the most units that it ever has
    uses: Uses
    mode_of_use: Indices
    packing: Packing


def renewables_of(project: Project, modes: Sequence[Mode], wide: bool) -> Renewables:
    """`modes` are those of all the activities. The wide variant leaves out resources that no mode names."""
    resources = [resource for resource in project.resources if resource.renewable]
    if wide:
        named = set[str]().union(*[mode.demands for mode in modes])
        resources = [resource for resource in resources if resource.name in named]
    steps = [
        {instant: round(units * project.unit) for instant, units in capacity_steps(resource, project.timeline)}
        for resource in resources
    ]

    number_of = {resource.name: number for number, resource in enumerate(resources)}
    held = [mode.demands if mode.duration else {} for mode in modes]  # a milestone holds nothing
    if project.budgets:
        held = [{name: units for name, units in demands.items() if name in number_of} for demands in held]
    resource = np.fromiter(map(number_of.get, chain.from_iterable(held)), dtype=np.int64)
    units = np.array([units for demands in held for units in demands.values()])
    if project.unit > 1:
        steps, units = _in_largest_units(steps, resource, np.rint(units * project.unit).astype(np.int64))

    uses = Uses(first=offsets(held), resource=resource, units=units)
    peaks = tuple(max(capacities.values()) for capacities in steps)
    return Renewables(steps, np.array(peaks, dtype=np.int64), uses, owners_of(uses.first), _packing_of(peaks))


def _in_largest_units(
    steps: list[dict[int, int]], resource: Indices, units: NDArray[np.int64]
) -> tuple[list[dict[int, int]], NDArray[np.int64]]:
    """Divide all the amounts of each resource by their greatest common divisor, so that they take fewer bits."""
    divisors = np.array([math.gcd(*capacities.values()) for capacities in steps], dtype=np.int64)
    np.gcd.at(divisors, resource, units)
    divisors = np.maximum(divisors, 1)
    divided_steps = [
        {instant: capacity // divisor for instant, capacity in capacities.items()}
        for capacities, divisor in zip(steps, divisors.tolist(), strict=True)
    ]
    return divided_steps, units // divisors[resource]


@functools.lru_cache(maxsize=64)  # the projects of a family have the same few capacities
def _packing_of(capacities: tuple[int, ...]) -> Packing:
    """Give each resource a field in a word: the bits of its capacity, and a guard bit above them."""
    word = []
    shift = []
    guards = [0]
    full = [0]
    bits_used = 0
    for capacity in capacities:
        bits = capacity.bit_length() + 1
        if bits_used + bits > _WORD_BITS:
            guards.append(0)
            full.append(0)
            bits_used = 0
        word.append(len(guards) - 1)
        shift.append(bits_used)
        guard = 1 << (bits_used + bits - 1)
        guards[-1] |= guard
        full[-1] |= guard | (capacity << bits_used)
        bits_used += bits
    return Packing(
        words=len(guards),
        word=np.array(word),
        shift=np.array(shift),
        mask=np.array([2 ** capacity.bit_length() - 1 for capacity in capacities]),
        guards=np.array(guards),
        full=np.array(full),
    )


def packed_rows(renewables: Renewables, may_run: NDArray[np.bool_]) -> NDArray[np.int64]:
    """By mode and word, what the mode demands of all the resources in that word. For the plain variant."""
    is_chosen = may_run[renewables.mode_of_use]  # any other mode might overflow its fields
    resource = renewables.uses.resource
    bits = (renewables.uses.units * is_chosen) << renewables.packing.shift[resource]
    rows = np.zeros((len(may_run), renewables.packing.words), dtype=np.int64)
    np.add.at(rows, (renewables.mode_of_use, renewables.packing.word[resource]), bits)
    return rows


def packed_uses(renewables: Renewables, may_run: NDArray[np.bool_]) -> Uses:
    """The packed demands for the wide variant, which lists only the words that a mode needs."""
    rows = packed_rows(renewables, may_run)
    mode, word = rows.nonzero()
    return Uses(first=offsets_of(mode, len(rows)), resource=word, units=rows[mode, word])


def coarse_uses(renewables: Renewables) -> Uses:
    """The uses as playouts count them: no capacity has more than MOST_UNITS, and no demand is above its capacity."""
    uses = renewables.uses
    capacity = renewables.peaks[uses.resource]
    if ((uses.units <= capacity) & (capacity <= MOST_UNITS)).all():
        return uses
    units = np.minimum(uses.units, capacity)
    rescaled = (units * MOST_UNITS + capacity // 2) // np.maximum(capacity, 1)
    return Uses(first=uses.first, resource=uses.resource, units=np.where(capacity <= MOST_UNITS, units, rescaled))


@functools.lru_cache(maxsize=256)
def _no_changes(mode_count: int) -> Changes:
    return Changes.empty(is_passing=np.zeros(mode_count, dtype=bool))


def build_changes(project: Project, renewables: Renewables, usable: NDArray[np.bool_]) -> Changes:
    """All the changes of capacity, in the order of time. Each resource is taken to begin at its peak."""
    if all(len(set(capacities.values())) == 1 for capacities in renewables.steps):
        return _no_changes(len(usable))
    rows = []
    for resource, capacities in enumerate(renewables.steps):
        before = max(capacities.values())
        changes = []
        for instant, units in capacities.items():
            if units != before:
                changes.append((instant, resource, units - before, units))
            before = units
        for position, change in enumerate(changes, start=1):
            until = changes[position][0] if position < len(changes) else FAR
            rows.append((*change, until))

    is_passing = np.zeros(len(usable), dtype=bool)
    if not project.budgets:  # with budgets, giving such a mode up might leave no way to finish
        is_over_peak = renewables.uses.units > renewables.peaks[renewables.uses.resource]
        is_passing = ~usable
        is_passing[renewables.mode_of_use[is_over_peak]] = False
    instants, resources, steps, capacity, untils = np.array(sorted(rows), dtype=np.int64).T
    return Changes(
        count=len(rows),
        instant=instants,
        resource=resources,
        step=steps,
        capacity=capacity,
        until=untils,
        is_passing=is_passing,
    )
