"""A project as arrays. Modes are numbered straight through all activities."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rework_env.kernel.compiler.structs import Flags, FloatGrid, Floats, IntGrid, Ints, Struct
from rework_env.model.project import Project, Resource
from rework_env.model.rework import expected_reworks


class Links(Struct):
    """The neighbours of `i` are `other[first[i]]` up to `other[first[i + 1]]`."""

    first: Ints
    other: Ints


class Packing(Struct):
    """Renewable resources share 64-bit words, each under a guard bit that a subtraction clears if it overdraws."""

    words: int
    word: Ints  # by resource
    shift: Ints  # by resource
    guards: Ints  # by word


class Tables(Struct):
    activities: int
    resources: int  # renewable ones
    budgets: int
    due_date: int
    penalty: float
    horizon: float  # a typical length of the project, in days
    typical_cost: float
    predecessors: Links
    # By activity:
    first_mode: Ints
    initial_order: Ints
    initial_mode: Ints
    # By activity and attempt, with a last column of zeros:
    probability: FloatGrid
    reworks_to_come: FloatGrid
    # By mode:
    duration: Ints
    cost: Floats
    usable: Flags
    demand: IntGrid
    packed_demand: IntGrid
    draw: IntGrid
    # By resource, or by budget:
    capacity: Ints
    budget: Ints
    packing: Packing


class Sizes(NamedTuple):
    """How large working memory must be for a project."""

    activities: int
    modes: int
    links: int
    attempts: int
    resources: int
    words: int
    budgets: int

    @classmethod
    def of(cls, tables: Tables) -> Sizes:
        counts = len(tables.duration), len(tables.predecessors.other), tables.probability.shape[1]
        return cls(tables.activities, *counts, tables.resources, tables.packing.words, tables.budgets)

    def covering(self, other: Sizes) -> Sizes:
        return Sizes(*map(max, self, other))


def build_tables(project: Project) -> Tables:
    activities = project.activities
    modes = [mode for activity in activities for mode in activity.modes]
    renewables = [resource for resource in project.resources if resource.renewable]
    first_mode = np.cumsum([0, *(len(activity.modes) for activity in activities)])

    def demands(resources: Sequence[Resource]) -> IntGrid:
        rows = [[mode.demands.get(resource.name, 0) for resource in resources] for mode in modes]
        return np.array(rows, dtype=np.int64).reshape(len(modes), len(resources))

    duration = np.array([mode.duration for mode in modes])
    cost = np.array([mode.cost for mode in modes])
    usable = np.zeros(len(modes), dtype=bool)
    usable[[first_mode[index] + mode for index, own in enumerate(project.usable_modes) for mode in own]] = True
    demand = demands(renewables) * (duration > 0)[:, None]
    capacity = np.array([resource.capacity for resource in renewables], dtype=np.int64)
    packing = _packing([resource.capacity for resource in renewables])
    packed_demand = np.zeros((len(modes), packing.words), dtype=np.int64)
    for resource in range(len(renewables)):
        packed_demand[:, packing.word[resource]] |= (demand[:, resource] * usable) << packing.shift[resource]

    probability = np.zeros((len(activities), 1 + max(len(activity.risks) for activity in activities)))
    reworks_to_come = np.zeros_like(probability)
    for index, activity in enumerate(activities):
        if risks := activity.risks:
            probability[index, : len(risks)] = risks
            reworks_to_come[index, : len(risks) + 1] = expected_reworks(risks)

    initial_mode = first_mode[:-1] + project.first_modes
    shortest = np.minimum.reduceat(np.where(usable, duration, duration.max()), first_mode[:-1])
    energy = demand[initial_mode] / np.maximum(capacity, 1) * shortest[:, None]
    horizon = max(1, _critical_path(project, shortest.tolist()), energy.sum(axis=0).max(initial=0))
    horizon = min(max(horizon, project.due_date), 5 * horizon)  # neither a due date of 0 nor a remote one is a scale
    return Tables(
        activities=len(activities),
        resources=len(renewables),
        budgets=len(project.budgets),
        due_date=project.due_date,
        penalty=project.penalty_per_day,
        horizon=horizon,
        typical_cost=float(cost[initial_mode].sum() + 0.05 * project.penalty_per_day * horizon) or 1.0,
        predecessors=Links(
            first=np.cumsum([0, *map(len, project.predecessors)]),
            other=np.array([other for own in project.predecessors for other in own], dtype=np.int64),
        ),
        first_mode=first_mode,
        initial_order=np.array(project.order),
        initial_mode=initial_mode,
        probability=probability,
        reworks_to_come=reworks_to_come,
        duration=duration,
        cost=cost,
        usable=usable,
        demand=demand,
        packed_demand=packed_demand,
        draw=demands(project.budgets),
        capacity=capacity,
        budget=np.array([budget.capacity for budget in project.budgets], dtype=np.int64),
        packing=packing,
    )


def _packing(capacities: list[int]) -> Packing:
    word, shift, guards, used = [], [], [0], 0
    for capacity in capacities:
        bits = capacity.bit_length() + 1
        if used + bits > 63:  # the sign bit stays clear
            guards.append(0)
            used = 0
        word.append(len(guards) - 1)
        shift.append(used)
        used += bits
        guards[-1] |= 1 << (used - 1)
    return Packing(words=len(guards), word=np.array(word), shift=np.array(shift), guards=np.array(guards))


def _critical_path(project: Project, durations: list[int]) -> int:
    finish = [0] * len(durations)
    for index in project.order:
        finish[index] = durations[index] + max((finish[other] for other in project.predecessors[index]), default=0)
    return max(finish)
