"""The tables of what real schedules add to the paper's model. Only the wide variant of the kernel reads them."""

import functools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rework_env.kernel.core.clock import Clock
from rework_env.kernel.core.tables import (
    NO_DISTRIBUTION,
    SCORE_REACH,
    SCORE_STEPS,
    TO_FINISH,
    CalendarPenalty,
    Changes,
    Extensions,
    Tables,
)
from rework_env.model.at_risk import ProjectAtRisk
from rework_env.model.critical_path import earliest_start
from rework_env.model.lowering.core import Lowered
from rework_env.model.parts import AT_END
from rework_env.model.project import Project
from rework_env.model.spread import Spread, expected_overrun
from rework_env.model.timeline import SharedTimeline
from rework_env.simulation.compile.events import build_events, overruns_with_events
from rework_env.simulation.compile.loops import build_loops
from rework_env.simulation.compile.ragged import Indices, owners_of, reversed_links
from rework_env.simulation.compile.remainders import build_remainders, uncertain_ticks
from rework_env.simulation.compile.resources import Renewables, build_changes, packed_uses

_SCORES = 1024  # evenly spaced quantiles of the normal distribution, from which the kernel samples


@functools.cache
def no_extensions() -> Extensions:
    """Empty tables, which all the projects that lack a feature share."""
    return Extensions.empty(clock=Clock.empty(rate=np.ones(1)))


def build_extensions(lowered: Lowered, tables: Tables, renewables: Renewables) -> Extensions:
    """The `extensions` of tables that are complete but for it. Its gates are built only when they are needed."""
    project = lowered.core
    activities = project.activities
    nothing = no_extensions()

    changes = build_changes(project, renewables, tables.usable)
    may_run = tables.usable | changes.is_passing
    loops = nothing.loops
    if lowered.repeats:
        loops = build_loops(lowered, tables.first_mode, tables.duration)
        may_run |= loops.is_repeat

    remainders = build_remainders(lowered) if lowered.past else nothing.remainders
    overrun = _expected_overruns(project, tables, uncertain_ticks(tables, remainders))
    tells_common = np.arange(len(activities)) < len(activities) - len(lowered.repeats)
    events = nothing.events
    if lowered.exposures:
        events = build_events(lowered)
        for mode, ticks in overruns_with_events(lowered, events, tables, remainders).items():
            overrun[mode] = ticks
        tells_common &= ~events.is_exposed

    links_to_a_finish = (tables.predecessors.kind & TO_FINISH).nonzero()[0]
    number_of_spread = {spread: number for number, spread in enumerate(project.spreads)}
    distributions = _distribution_tables(list(project.spreads))
    return Extensions(
        clock=_clock(project),
        changes=changes,
        events=events,
        loops=loops,
        remainders=remainders,
        calendar_penalty=_calendar_penalty(lowered.project),
        judgement_ticks=lowered.project.judgement_ticks if isinstance(lowered.project, ProjectAtRisk) else 1,
        tells_common=tells_common,
        correlation=project.correlation,
        gates=nothing.gates,
        holds=reversed_links(tables.predecessors, links_to_a_finish),
        calendar=np.array([project.calendar_numbers[activity.calendar] for activity in activities]),
        not_before=np.array([earliest_start(project, index) for index in range(len(activities))]),
        starts_work=np.array([activity.start_milestone for activity in activities]),
        owner=np.array(lowered.owners),
        at_end=np.array([activity.judged == AT_END for activity in activities]),
        redo=np.array([activity.redo for activity in activities]),
        rounding_loss=np.array([_rounding_loss(activity.redo) for activity in activities]),
        distribution=np.array(
            [number_of_spread[activity.spread] if activity.spread else NO_DISTRIBUTION for activity in activities]
        ),
        overrun=overrun,
        packed_uses=packed_uses(renewables, may_run),
        factors=distributions.factors,
        variance=distributions.variance,
        first_point=_first_breakpoints(tables, renewables, changes),
        scores=distributions.scores,
        score_count=len(distributions.scores),
    )


def _expected_overruns(project: Project, tables: Tables, ticks: NDArray[np.int64]) -> NDArray[np.float64]:
    """By mode, by how much its spread is expected to make so many `ticks` longer."""
    overrun = np.zeros(len(tables.duration))
    for spread, indices in project.spreads.items():
        for index in indices:
            for mode in range(tables.first_mode[index], tables.first_mode[index + 1]):
                overrun[mode] = expected_overrun(spread, int(ticks[mode]))
    return overrun


def _first_breakpoints(tables: Tables, renewables: Renewables, changes: Changes) -> Indices:
    """Where the breakpoints of each word's resource profile begin.

    A word needs two for each activity that may use it, two for each change of capacity, and two for its ends. A status
    may run a mode that is not usable, so those count too.
    """
    packing = renewables.packing
    user = owners_of(tables.first_mode)[renewables.mode_of_use]
    may_use = np.zeros((packing.words, tables.activities), dtype=bool)
    may_use[packing.word[renewables.uses.resource], user] = True
    change_counts = np.bincount(packing.word[changes.resource], minlength=packing.words)
    breakpoints = 2 * (may_use.sum(axis=1) + change_counts + 1)
    return np.concatenate([[0], breakpoints.cumsum()])


class _Distributions(NamedTuple):
    factors: NDArray[np.float64]  # by spread and normal score: the factor on a duration
    variance: NDArray[np.float64]  # by spread: that of the factor
    scores: NDArray[np.float64]


_NO_DISTRIBUTIONS = _Distributions(np.zeros((0, 0)), np.zeros(0), np.zeros(0))


def _distribution_tables(spreads: Sequence[Spread]) -> _Distributions:
    if not spreads:
        return _NO_DISTRIBUTIONS
    from scipy.special import ndtr, ndtri  # slow to import, and most projects do without

    grid = np.linspace(-SCORE_REACH, SCORE_REACH, SCORE_STEPS + 1)
    factors = np.array([spread.factor(ndtr(grid)) for spread in spreads])
    density = np.exp(-(grid**2) / 2)
    mean = np.average(factors, axis=1, weights=density)
    mean_square = np.average(factors**2, axis=1, weights=density)
    quantiles = (np.arange(_SCORES) + 0.5) / _SCORES
    return _Distributions(factors, variance=np.maximum(mean_square - mean**2, 0), scores=ndtri(quantiles))


@functools.cache
def _rounding_loss(redo: float) -> float:
    """The ticks that rounding down takes from the work that a verdict leaves, on average over many lengths."""
    kept = (1 - redo) * np.arange(1, 1001)
    return float(np.maximum(kept - np.floor(kept + 1e-9), 0).mean())


def _calendar_penalty(project: Project) -> CalendarPenalty:
    late_dates = project.late_dates
    if late_dates is None:
        return no_extensions().calendar_penalty
    return CalendarPenalty(
        dates=len(late_dates.first_instants),
        per_date=project.penalty_per_day,
        due_date=project.resolution.ticks(project.due_date),
        period_dates=late_dates.period_dates,
        period_instants=late_dates.period_instants,
        first_instant=late_dates.first_instants,
    )


def _clock(project: Project) -> Clock:
    """The tables of the project's timeline. With one calendar there are none."""
    timeline = project.timeline
    if not isinstance(timeline, SharedTimeline):
        return no_extensions().clock
    return Clock(
        shared=True,
        instants=timeline.instants,
        period_instants=timeline.period_instants,
        rate=np.array([timeline.rate(calendar) for calendar in range(len(timeline.calendars))]),
        ticks=timeline.ticks,
        period_ticks=timeline.period_ticks,
        ticks_before=timeline.ticks_before,
        begins=timeline.begins,
        ends=timeline.ends,
    )
