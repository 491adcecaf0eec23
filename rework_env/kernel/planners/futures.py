"""Sampled futures: how much rework each activity may still meet, given only what is known today."""

from __future__ import annotations

import numpy as np

from rework_env.kernel.compiling import compiled, inlined
from rework_env.kernel.lanes import LANES
from rework_env.kernel.progress import Progress
from rework_env.kernel.rng import Random, below, uniform
from rework_env.kernel.structs import Float32Grid, Floats, IntGrid, Ints, Struct, floats, ints, zeros
from rework_env.kernel.tables import Sizes

MOST_UNITS = 48  # a greater capacity is counted in coarser units; only the judging of plans is approximate


class Frontier(Struct):
    """Where a partly placed plan stands, in each future."""

    free_at: Float32Grid  # by resource and unit, earliest first: the day on which the unit comes free
    end: Float32Grid  # one row: the last finish


class Futures(Struct):
    # By activity. Rework is measured in durations, so that it holds for every mode.
    surprise: Float32Grid  # in each future, the rework minus its mean
    mean_rework: Floats
    finish: Float32Grid
    # By resource:
    first_unit: Ints
    units: Ints
    demand: IntGrid  # by option and resource, in those units
    prefix: Frontier
    frontier: Frontier
    planned_end: float = 0.0
    # Of the plan last judged:
    mean_end: float = 0.0
    delay_price: float = 0.0  # what a day's delay in every future would add to the mean penalty
    draws: Floats
    absorb: float = 0.0
    tau: float = 0.0
    floor: float = 0.0


def new_futures(sizes: Sizes) -> Futures:
    def lanes(rows: int) -> Float32Grid:
        return zeros((rows, LANES), np.float32)

    def frontier() -> Frontier:
        return Frontier(free_at=lanes(2 * MOST_UNITS * sizes.resources), end=lanes(1))

    return Futures(
        surprise=lanes(sizes.activities),
        mean_rework=floats(sizes.activities),
        finish=lanes(sizes.activities),
        first_unit=ints(sizes.resources),
        units=ints(sizes.resources),
        demand=ints(sizes.modes, sizes.resources),
        prefix=frontier(),
        frontier=frontier(),
        draws=floats(LANES),
    )


@compiled
def sample_futures(futures: Futures, progress: Progress, random: Random) -> None:
    for activity in range(progress.tables.activities):
        attempt = progress.attempt[activity]
        pending = progress.awaits_judgement[activity] if progress.started[activity] else True
        if pending and progress.tables.probability[activity, attempt] > 0:
            _sample_activity(futures, progress, random, activity)
        else:
            futures.mean_rework[activity] = 0.0
            for lane in range(LANES):
                futures.surprise[activity, lane] = 0.0


@inlined
def _sample_activity(futures: Futures, progress: Progress, random: Random, activity: int) -> None:
    """Stratified: each lane takes its own slice of the chances, and then the lanes are shuffled."""
    tables, attempt, draws = progress.tables, progress.attempt[activity], futures.draws
    # An attempt that has gone e days without a judgement will be judged later than that.
    earliest, latest = 0.0, 1.0
    if progress.started[activity]:
        length = tables.duration[progress.mode[activity]] + 1
        earliest = (progress.today - progress.attempt_start[activity] + 0.5) / length
        latest = (progress.attempt_end[activity] - progress.attempt_start[activity] + 0.5) / length
    expected = tables.probability[activity, attempt] * (
        (earliest + latest) / 2 + tables.reworks_to_come[activity, attempt + 1] / 2
    )
    offset, total = uniform(random), 0.0
    for lane in range(LANES):
        chance, extra, current = (lane + 0.5) / LANES, 0.0, attempt
        while chance < tables.probability[activity, current]:
            chance /= tables.probability[activity, current]
            at = (offset + lane * (0.6180339887 + 0.1372 * (current - attempt))) % 1.0
            extra += earliest + at * (latest - earliest) if current == attempt else at
            current += 1
        other = below(random, lane + 1)
        draws[lane] = draws[other]
        draws[other] = extra
        total += extra
    futures.mean_rework[activity] = expected
    for lane in range(LANES):
        futures.surprise[activity, lane] = draws[lane] - total / LANES
