"""Risk events as the kernel's tables, and what a scenario's events do."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rework_env.kernel.core.tables import Events, Remainders, Tables
from rework_env.model.events import triangular
from rework_env.model.lowering.core import Exposure, Lowered
from rework_env.model.scenario import draw_events
from rework_env.model.streams import event_stream
from rework_env.simulation.compile.ragged import plain_links
from rework_env.simulation.compile.remainders import uncertain_ticks

_SAMPLES = 512  # for an expected overrun


class Effects(NamedTuple):
    """What the events of a scenario do. If there are several scenarios, they are on the last axis."""

    scale: NDArray[np.float64]  # by activity
    added: NDArray[np.float64]  # ticks, by activity
    cost: NDArray[np.float64]  # by event


def build_events(lowered: Lowered) -> Events:
    """The tables of a project that has events."""
    exposures = lowered.exposures
    core = lowered.core
    scaled = plain_links([exposure.scaled for exposure in exposures])
    delayed = plain_links([list(exposure.delayed) for exposure in exposures])
    is_exposed = np.zeros(len(core.activities), dtype=bool)
    is_exposed[scaled.other] = True
    is_exposed[delayed.other] = True
    is_wait = np.zeros(len(core.activities), dtype=bool)
    group_waits = [wait for waits in lowered.group_waits.values() for wait in waits]
    is_wait[[*lowered.waiting_milestones, *group_waits]] = True
    return Events(
        count=len(exposures),
        stream=np.array([event_stream(exposure.event) for exposure in exposures]),
        chance=np.array([exposure.event.chance for exposure in exposures]),
        impacts=np.array([_impacts(exposure) for exposure in exposures]),
        scaled=scaled,
        delayed=delayed,
        payers=plain_links([exposure.payers for exposure in exposures]),
        share=np.array([share for exposure in exposures for share in exposure.delayed.values()], dtype=float),
        ticks_per_day=np.array([1 / core.resolution.days(1, activity.calendar) for activity in core.activities]),
        is_exposed=is_exposed,
        is_wait=is_wait & is_exposed,
    )


def _impacts(exposure: Exposure) -> list[float]:
    event = exposure.event
    cost = event.corners("cost") if exposure.payers else (0, 0, 0)
    return [*event.corners("days"), *event.corners("factor"), *cost]


def effects_of(events: Events, activities: int, quantiles: NDArray[np.float64] | None) -> Effects:
    """What the events do at these quantiles, which are NaN for one that does not happen.

    They are by event, as in `Scenario.events`, or by event and scenario.
    """
    if quantiles is None:
        quantiles = np.full(events.count, np.nan)
    shape = activities, *quantiles.shape[1:]
    effects = Effects(scale=np.ones(shape), added=np.zeros(shape), cost=np.zeros(quantiles.shape))
    for event in range(events.count):
        happens = ~np.isnan(quantiles[event])
        if not happens.any():
            continue
        days, factor, cost = (triangular(corners, quantiles[event]) for corners in events.impacts[event].reshape(3, 3))
        scaled = events.scaled.other[events.scaled.first[event] : events.scaled.first[event + 1]]
        links = slice(events.delayed.first[event], events.delayed.first[event + 1])
        delayed = events.delayed.other[links]
        ticks_for_a_day = events.share[links] * events.ticks_per_day[delayed]
        effects.scale[scaled] *= np.where(happens, factor, 1)
        effects.added[delayed] += np.multiply.outer(ticks_for_a_day, np.where(happens, days, 0))
        effects.cost[event] = np.where(happens, cost, 0)
    return effects


def overruns_with_events(lowered: Lowered, events: Events, tables: Tables, remainders: Remainders) -> dict[int, float]:
    """By mode of each activity that events reach: the mean of max(0, length - duration), from stratified samples."""
    quantiles = draw_events([exposure.event for exposure in lowered.exposures], 0, _SAMPLES).T
    scale, added, _ = effects_of(events, tables.activities, quantiles)
    own_quantiles = (np.random.PCG64(0).random_raw(_SAMPLES).argsort() + 0.5) / _SAMPLES
    factors = {spread: spread.factor(own_quantiles) for spread in lowered.core.spreads}
    stretched = uncertain_ticks(tables, remainders)
    overruns = {}
    for piece in np.flatnonzero(events.is_exposed).tolist():
        spread = lowered.core.activities[piece].spread
        share = lowered.repeats[piece].share if piece in lowered.repeats else 1
        for mode in range(tables.first_mode[piece], tables.first_mode[piece + 1]):
            if spread and (tables.duration[mode] or events.is_wait[piece]):
                scaled = stretched[mode] * factors[spread] * scale[piece]
                lengths = np.floor(scaled + share * added[piece] + 0.5)
                overruns[mode] = float(np.maximum(lengths - stretched[mode], 0).mean())
    return overruns
