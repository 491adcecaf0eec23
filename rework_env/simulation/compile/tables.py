"""From a project to the kernel's tables."""

import functools
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rework_env.kernel.core.clock import Clock
from rework_env.kernel.core.tables import (
    FROM_FINISH,
    NO_LAW,
    SCORE_REACH,
    SCORE_STEPS,
    TO_FINISH,
    Changes,
    Links,
    Packing,
    Tables,
    Uses,
    Wider,
)
from rework_env.model.critical_path import earliest_start, early_dates
from rework_env.model.links import Arc
from rework_env.model.lowering.core import Lowered
from rework_env.model.parts import AT_END
from rework_env.model.project import Project
from rework_env.model.rework import expected_reworks
from rework_env.model.spread import expected_overrun
from rework_env.model.timeline import PROJECT, SharedTimeline
from rework_env.simulation.compile.events import build_events, overruns_with_events
from rework_env.simulation.compile.loops import build_loops
from rework_env.simulation.compile.resources import (
    Demands,
    build_changes,
    coarse_uses,
    offsets,
    packed_demands,
    packed_rows,
    packing_of,
    plain_links,
    renewables,
    uses_of,
)

MOST_PLAIN_RESOURCES = 50  # past this, it pays to book each word of resources on its own
_NONE: NDArray[Any] = np.zeros(0, dtype=np.int64)
_NO_ROWS = _NONE.reshape(0, 0)
_SCORES = 1024


def needs_wide_kernel(project: Project) -> bool:
    """Ticks, fractions, groups, deadlines and a single calendar do not: they are settled before the kernel."""
    return (
        sum(resource.renewable for resource in project.resources) > MOST_PLAIN_RESOURCES
        or any(resource.changes for resource in project.resources)
        or bool(project.events)
        or isinstance(project.timeline, SharedTimeline)
        or any(each.spread or each.not_before or each.judged == AT_END or each.redo != 1 for each in project.activities)
        or any(arc.lag or arc.type != "FS" for own in project.arcs for arc in own)
    )


def build_tables(lowered: Lowered, always_wide: bool = False) -> Tables:
    project, activities = lowered.core, lowered.core.activities
    wide = always_wide or needs_wide_kernel(project)
    ticks = project.resolution.ticks
    modes = [mode for activity in activities for mode in activity.modes]
    first_mode = offsets([activity.modes for activity in activities])
    duration = np.array([ticks(mode.duration, each.calendar) for each in activities for mode in each.modes])
    cost = np.array([mode.cost for mode in modes])
    usable = np.zeros(len(modes), dtype=bool)
    usable[[first_mode[index] + mode for index, own in enumerate(project.usable_modes) for mode in own]] = True
    over_time, demands = renewables(project, wide)
    capacities = [max(own.values()) for own in over_time]
    uses = uses_of(demands)
    capacity = np.array(capacities, dtype=np.int64)
    packing = packing_of(capacities)
    draws = [[round(mode.demands.get(budget.name, 0) * project.unit) for budget in project.budgets] for mode in modes]
    probability, reworks_to_come = _rework_tables(project)

    initial_mode = first_mode[:-1] + project.first_modes
    shortest = np.minimum.reduceat(np.where(usable, duration, duration.max()), first_mode[:-1])
    horizon = _horizon(project, shortest.tolist(), [demands[mode] for mode in initial_mode], capacities)
    penalty = project.penalty_per_day / project.ticks_per_day
    wider = _nothing()
    if wide:
        changes = build_changes(project, over_time, demands, usable)
        loops = build_loops(lowered, first_mode, duration) if lowered.repeats else wider.loops
        may_run = usable | changes.is_passing | (loops.is_repeat if loops.count else False)
        wider = _wider(lowered, duration, first_mode, uses, packed_demands(demands, may_run, packing), packing, changes)
        wider.loops = loops
    return Tables(
        wide=wide,
        activities=len(activities),
        resources=len(capacities),
        budgets=len(project.budgets),
        due_date=ticks(project.due_date),
        penalty=penalty,
        horizon=horizon,
        typical_cost=float(cost[initial_mode].sum() + 0.05 * penalty * horizon) or 1.0,
        sunk_cost=lowered.sunk_cost,
        predecessors=_links(project, project.arcs) if wide else plain_links(project.predecessors),
        first_mode=first_mode,
        initial_order=np.array(project.order),
        initial_mode=initial_mode,
        probability=probability,
        reworks_to_come=reworks_to_come,
        duration=duration,
        cost=cost,
        usable=usable,
        uses=uses,
        coarse_uses=coarse_uses(uses, capacity),
        packed_demand=_NO_ROWS if wide else packed_rows(uses, usable, packing),
        draw=np.array(draws, dtype=np.int64).reshape(len(modes), len(project.budgets)),
        capacity=capacity,
        budget=np.array([round(budget.capacity * project.unit) for budget in project.budgets], dtype=np.int64),
        packing=packing,
        wider=wider,
    )


def _rework_tables(project: Project) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    risks = [activity.risks for activity in project.activities]
    probability, reworks_to_come = np.zeros((2, len(risks), 1 + max(map(len, risks))))
    for index, own in enumerate(risks):
        if own:
            probability[index, : len(own)] = own
            reworks_to_come[index, : len(own) + 1] = expected_reworks(own)
    return probability, reworks_to_come


def _horizon(project: Project, shortest: list[int], demands: Demands, capacities: list[int]) -> float:
    energy = [0.0] * len(capacities)
    for ticks, own in zip(shortest, demands, strict=True):
        for resource, units in own:
            energy[resource] += units / max(capacities[resource], 1) * ticks
    critical_path = project.timeline.tick_at(PROJECT, max(early_dates(project, shortest)[1]))
    bound = max(1, critical_path, *energy)
    # Neither a due date of 0 nor a remote one is a scale.
    return min(max(bound, project.resolution.ticks(project.due_date)), 5 * bound)


def _links(project: Project, arcs: Sequence[Sequence[Arc]]) -> Links:
    flat = [arc for own in arcs for arc in own]
    return Links(
        first=offsets(arcs),
        other=np.array([arc.other for arc in flat]),
        kind=np.array([FROM_FINISH * (not arc.from_start) + TO_FINISH * arc.to_finish for arc in flat]),
        lag=np.array([project.resolution.ticks(arc.lag, arc.calendar) for arc in flat]),
        calendar=np.array([project.calendar_numbers[arc.calendar] for arc in flat]),
    )


def _wider(
    lowered: Lowered,
    duration: NDArray[Any],
    first_mode: NDArray[Any],
    uses: Uses,
    packed: Demands,
    packing: Packing,
    changes: Changes,
) -> Wider:
    project = lowered.core
    activities, holds = project.activities, [list[Arc]() for _ in project.activities]
    overrun, points = np.zeros(len(duration)), np.full(packing.words, 2)
    for index, activity in enumerate(activities):
        for arc in (arc for arc in project.arcs[index] if arc.to_finish):
            holds[arc.other].append(arc._replace(other=index))
        modes = range(first_mode[index], first_mode[index + 1])
        if activity.spread:
            overrun[modes] = [expected_overrun(activity.spread, int(duration[mode])) for mode in modes]
        # A status may run a mode that is not usable, so those count too.
        used = uses.resource[uses.first[modes.start] : uses.first[modes.stop]]
        points[packing.word[used]] += 2
    np.add.at(points, packing.word[changes.resource], 2)
    events, tells_common = _nothing().events, np.arange(len(activities)) < len(activities) - len(lowered.repeats)
    if lowered.exposures:
        events = build_events(lowered)
        with_events = overruns_with_events(lowered, events, first_mode, duration)
        overrun[list(with_events)] = list(with_events.values())
        tells_common[events.scaled.other] = tells_common[events.delayed.other] = False
    laws = {law: number for number, law in enumerate(project.spreads)}
    factors, variance, scores = _law_tables(tuple(laws))
    return Wider(
        clock=_clock(project),
        changes=changes,
        events=events,
        loops=_nothing().loops,
        tells_common=tells_common,
        correlation=project.correlation,
        gates=_nothing().gates,
        holds=_links(project, holds),
        calendar=np.array([project.calendar_numbers[activity.calendar] for activity in activities]),
        not_before=np.array([earliest_start(project, index) for index in range(len(activities))]),
        starts_work=np.array([activity.start_milestone for activity in activities]),
        owner=np.array(lowered.owners),
        at_end=np.array([activity.judged == AT_END for activity in activities]),
        redo=np.array([activity.redo for activity in activities]),
        rounding_loss=np.array([_rounding_loss(activity.redo) for activity in activities]),
        law=np.array([laws[activity.spread] if activity.spread else NO_LAW for activity in activities]),
        overrun=overrun,
        packed_uses=uses_of(packed),
        factors=factors,
        variance=variance,
        first_point=np.cumsum([0, *points]),
        scores=scores,
        score_count=len(scores),
    )


def _law_tables(laws: Sequence[Any]) -> tuple[NDArray[Any], NDArray[Any], NDArray[Any]]:
    if not laws:
        return _NO_ROWS, _NONE, _NONE
    from scipy.special import ndtr, ndtri

    grid = np.linspace(-SCORE_REACH, SCORE_REACH, SCORE_STEPS + 1)
    factors, weights = np.array([law.factor(ndtr(grid)) for law in laws]), np.exp(-(grid**2) / 2)
    mean, mean_square = (np.average(factors**power, axis=1, weights=weights) for power in (1, 2))
    return factors, np.maximum(mean_square - mean**2, 0), ndtri((np.arange(_SCORES) + 0.5) / _SCORES)


@functools.cache
def _rounding_loss(redo: float) -> float:
    kept = (1 - redo) * np.arange(1, 1001)
    return float(np.maximum(kept - np.floor(kept + 1e-9), 0).mean())


def _clock(project: Project) -> Clock:
    timeline = project.timeline
    if not isinstance(timeline, SharedTimeline):
        return _nothing().clock
    names = ("instants", "period_instants", "ticks", "period_ticks", "ticks_before", "begins", "ends")
    pace = np.array([timeline.pace(calendar) for calendar in range(len(timeline.calendars))])
    return Clock(shared=True, pace=pace, **{name: getattr(timeline, name) for name in names})


@functools.cache
def _nothing() -> Wider:
    return Wider.empty(clock=Clock.empty(pace=np.ones(1)))
