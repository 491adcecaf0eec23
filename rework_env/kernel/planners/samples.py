"""Sampled futures: how much rework each activity may still meet, given only what is known today."""

import numpy as np

from rework_env.kernel.compiler.compiling import WIDE, compiled, inlined
from rework_env.kernel.compiler.lanes import LANES, everywhere, load, mean, store
from rework_env.kernel.compiler.structs import Flags, Float32Grid, FloatGrid, Floats, Ints, Struct, floats, ints, zeros
from rework_env.kernel.core.progress import Progress, is_uncertain, loop_loss, ticks_between
from rework_env.kernel.core.rng import Random, below, uniform
from rework_env.kernel.core.tables import MOST_UNITS, Sizes, Tables
from rework_env.kernel.scenario.events import clear_events, imagine_event
from rework_env.kernel.scenario.realised import Luck, new_luck, realised_ticks, ticks_left
from rework_env.kernel.scenario.sample import common_score, imagine

BINS = 8
_GOLDEN, _SILVER = 0.6180339887, 0.4142135624  # steps that spread evenly over 0..1


class Frontier(Struct):
    """Where a partly placed plan stands, in each future."""

    free_at: Float32Grid  # by resource and unit, earliest first: the day on which the unit comes free
    end: Float32Grid  # one row: the last finish
    shift: float = 0.0  # the sum of its options' `Recourse.shift`


class Recourse(Struct):
    """What the rest of the project will cost beyond the plan, by the day on which the plan ends. See `recourse.py`."""

    is_known: bool = False  # if not, that is just the penalty
    first_day: float = 0.0  # of the grid
    per_day: float = 0.0  # its cells
    price: float = 0.0  # of a day, for the plan that it was worked out for
    value: Float32Grid  # one row: the grid, with as much again on each side
    next_value: Float32Grid
    shift: Floats  # by option: how far it moves the mean end. 0 for a task that is about to start
    criticality: Floats  # by task
    # A task's surprise, in a few bins:
    chance: Floats
    size: Floats


class Futures(Struct):
    # By activity. Rework is measured in durations, so that it holds for every mode.
    surprise: Float32Grid  # in each future, the rework minus its mean
    mean_rework: Floats
    weight: Floats  # how much of its surprise is played out
    is_later: Flags  # it will be planned again before it starts
    recourse: Recourse
    finish: Float32Grid
    # By resource:
    first_unit: Ints
    units: Ints
    prefix: Frontier
    frontier: Frontier
    # Only in the wide variant:
    start: Float32Grid  # by activity
    luck: Luck  # imagined
    scale: FloatGrid  # by activity and lane: what the events do
    added: FloatGrid
    common: Floats  # by lane
    shuffled: Ints  # the lanes
    copied: Flags  # by resource: whether `frontier` has it from `prefix` yet
    # Of the plan last judged:
    mean_end: float = 0.0
    delay_price: float = 0.0  # what a day's delay in every future would add to the mean penalty


def new_futures(sizes: Sizes) -> Futures:
    def lanes(rows: int) -> Float32Grid:
        return zeros((rows, LANES), np.float32)

    def frontier() -> Frontier:
        return Frontier(free_at=lanes(2 * MOST_UNITS * sizes.resources), end=lanes(1))

    return Futures(
        surprise=lanes(sizes.activities),
        mean_rework=floats(sizes.activities),
        weight=floats(sizes.activities),
        is_later=zeros((sizes.activities,), np.bool_),
        recourse=Recourse(
            value=zeros((1, 3 * LANES), np.float32),
            next_value=lanes(1),
            shift=floats(sizes.modes),
            criticality=floats(sizes.activities),
            chance=floats(BINS),
            size=floats(BINS),
        ),
        finish=lanes(sizes.activities),
        first_unit=ints(sizes.resources),
        units=ints(sizes.resources),
        start=lanes(sizes.activities if sizes.points else 0),
        luck=new_luck(sizes),
        scale=floats(sizes.activities if sizes.events else 0, LANES),
        added=floats(sizes.activities if sizes.events else 0, LANES),
        common=floats(LANES),
        shuffled=ints(LANES),
        copied=zeros((sizes.resources,), np.bool_),
        prefix=frontier(),
        frontier=frontier(),
    )


@inlined
def _judgement_window(progress: Progress, activity: int) -> tuple[float, float]:
    """When the current attempt can still be judged, in durations: after e days without a judgement, later than e."""
    if not progress.started[activity]:
        return 0.0, 1.0
    began, length = progress.attempt_start[activity], progress.tables.duration[progress.mode[activity]] + 1
    return (progress.today - began + 0.5) / length, (progress.attempt_end[activity] - began + 0.5) / length


@compiled
def expect_rework(futures: Futures, progress: Progress) -> None:
    tables = progress.tables
    for activity in range(tables.activities):
        attempt, futures.mean_rework[activity] = progress.attempt[activity], 0.0
        if progress.awaits_judgement[activity] or not progress.started[activity]:
            earliest, latest = _judgement_window(progress, activity)
            # Each rework loses half a duration on average, except that the next one is known to fall in its window.
            correction = tables.probability[activity, attempt] * (earliest + latest - 1)
            futures.mean_rework[activity] = (tables.reworks_to_come[activity, attempt] + correction) / 2


@compiled
def sample_futures(futures: Futures, progress: Progress, random: Random) -> None:
    if WIDE:
        _sample_with_lengths(futures, progress, random)
        return
    for activity in range(progress.tables.activities):
        if futures.mean_rework[activity] > 0:
            _sample_activity(futures, progress, random, activity)
        else:
            store(futures.surprise, activity, everywhere(0.0))


@inlined
def _sample_activity(futures: Futures, progress: Progress, random: Random, activity: int) -> None:
    """Stratified: the lanes share out the verdicts and the judgement days evenly, and are then shuffled."""
    probability = progress.tables.probability
    current = progress.attempt[activity]
    surprise = futures.surprise
    earliest, latest = _judgement_window(progress, activity)
    verdict_offset, day_offset = uniform(random), uniform(random)
    for lane in range(LANES):
        chance, rework, attempt = (lane + verdict_offset) / LANES, 0.0, current
        while chance < probability[activity, attempt]:
            chance /= probability[activity, attempt]
            at = day_offset + lane * (_GOLDEN + _SILVER * (attempt - current))
            at -= int(at)
            rework += earliest + at * (latest - earliest) if attempt == current else at
            attempt += 1
        other = below(random, lane + 1)
        surprise[activity, lane] = surprise[activity, other]
        surprise[activity, other] = rework
    store(surprise, activity, load(surprise, activity) - mean(load(surprise, activity)))


@inlined
def _sample_with_lengths(futures: Futures, progress: Progress, random: Random) -> None:
    """With spreads and partial rework there is no formula for the mean, so each sample brings its own."""
    tables, luck, offset = progress.tables, futures.luck, uniform(random)
    for lane in range(LANES):
        futures.common[lane], futures.shuffled[lane] = common_score(progress, (lane + offset) / LANES), lane
    clear_events(tables, luck)
    if tables.wider.events.count:
        _sample_events(futures, tables, random)
    for activity in range(tables.activities):
        store(futures.surprise, activity, everywhere(0.0))
        mode, started = progress.mode[activity], progress.started[activity]
        expected = tables.duration[mode]
        if started:
            expected = ticks_between(tables, activity, progress.today, progress.attempt_end[activity])
        own_offset, verdict_offset, day_offset = uniform(random), uniform(random), uniform(random)
        for lane in range(LANES if is_uncertain(progress, activity) else 0):
            other = lane + below(random, LANES - lane)
            stratum, futures.shuffled[other] = futures.shuffled[other], futures.shuffled[lane]
            futures.shuffled[lane] = stratum
            own, at = (own_offset + stratum * _GOLDEN) % 1, (day_offset + stratum * _SILVER) % 1
            if tables.wider.events.count:
                luck.scale[activity], luck.added[activity] = (
                    futures.scale[activity, lane],
                    futures.added[activity, lane],
                )
            imagine(progress, luck, activity, futures.common[lane], own, (stratum + verdict_offset) / LANES, at)
            ticks = ticks_left(progress, luck, activity) if started else realised_ticks(tables, luck, activity, mode)
            extra = ticks - expected + _time_in_loops(progress, luck, activity)
            futures.surprise[activity, lane] = extra / (tables.duration[mode] + 1)
        futures.mean_rework[activity] = mean(load(futures.surprise, activity))
        store(futures.surprise, activity, load(futures.surprise, activity) - futures.mean_rework[activity])


@compiled
def _sample_events(futures: Futures, tables: Tables, random: Random) -> None:
    luck, events = futures.luck, tables.wider.events
    seed = random.state
    for lane in range(LANES):
        random.state = seed  # so that each event goes through its strata in one order
        for event in range(events.count):
            step, first = 2 * below(random, LANES // 2) + 1, below(random, LANES)
            imagine_event(events, luck, event, ((first + step * lane) % LANES + uniform(random)) / LANES)
        for activity in range(tables.activities):
            futures.scale[activity, lane], futures.added[activity, lane] = luck.scale[activity], luck.added[activity]
        clear_events(tables, luck)


@inlined
def _time_in_loops(progress: Progress, luck: Luck, activity: int) -> float:
    """What other work that it sends back is expected to take, given its imagined verdict."""
    tables, loss = progress.tables, loop_loss(progress.tables, activity)
    is_due = (
        progress.awaits_judgement[activity]
        if progress.started[activity]
        else tables.duration[progress.mode[activity]] > 0
    )
    return loss / tables.probability[activity, 0] if loss > 0 and is_due and luck.sent_back[activity, 0] else 0.0
