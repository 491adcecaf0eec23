"""The `scenario` planner's sample: how much rework each activity may still meet, given only what is known today.

A sample is 64 scenarios, one in each *lane* of a vector. It is stratified: the lanes share out each activity's
outcomes evenly, and are then shuffled, so that the activities are independent.

Rework is held as its mean and each scenario's *deviation* from that, in units of the duration plus one. One sample thus
serves for whichever mode a plan chooses. This module also has the working memory of `playout.py` and `recourse.py`.
"""

import numpy as np

from rework_env.kernel.compiler.compiling import WIDE, compiled, inlined
from rework_env.kernel.compiler.lanes import LANES, everywhere, load, mean, store
from rework_env.kernel.compiler.structs import Flags, Float32Grid, FloatGrid, Floats, Ints, Struct, floats, ints, zeros
from rework_env.kernel.core.progress import Progress, is_uncertain, loop_loss, ticks_between
from rework_env.kernel.core.rng import Random, below, uniform
from rework_env.kernel.core.tables import MOST_UNITS, Sizes, Tables
from rework_env.kernel.scenario.events import clear_events, sample_event
from rework_env.kernel.scenario.realised import RealisedScenario, new_realised, realised_ticks, ticks_left
from rework_env.kernel.scenario.sample import common_score, sample_activity

BINS = 8  # the values by which the recourse stands for an activity's deviation
# The multiples of these spread evenly over 0..1, and unlike each other: the golden ratio and the root of 2, less 1.
_GOLDEN = 0.6180339887
_SILVER = 0.4142135624


class Frontier(Struct):
    """Where a partly placed plan stands, in each scenario."""

    free_at: Float32Grid  # by resource and unit, earliest first: the day on which the unit comes free
    end: Float32Grid  # one row: the last finish
    shift: float = 0.0  # the sum of its options' `Recourse.shift`


class Recourse(Struct):
    """What the rest of the project will cost beyond the plan, by the day on which the plan ends. See `recourse.py`."""

    is_known: bool = False  # if not, that is just the penalty
    first_day: float = 0.0  # of the grid of days on which the value is known
    per_day: float = 0.0  # the grid's cells in a day
    price: float = 0.0  # of a day, for the plan that it was worked out for
    value: Float32Grid  # one row: the grid, with as much again on each side
    next_value: Float32Grid  # working memory
    shift: Floats  # by option: how far it moves the mean end. 0 for a task that is about to start
    criticality: Floats  # by task
    # A task's deviation, in a few bins:
    chance: Floats
    size: Floats


class SampledScenarios(Struct):
    """A sample, and the memory to play plans out in it."""

    # By activity. Rework is measured in durations, so that it holds for every mode.
    deviation: Float32Grid  # in each scenario, the rework minus its mean
    mean_rework: Floats
    weight: Floats  # how much of its deviation is played out
    is_later: Flags  # it will be planned again before it starts
    recourse: Recourse
    finish: Float32Grid  # in each scenario
    # By resource:
    first_unit: Ints  # its first row of `Frontier.free_at`
    units: Ints
    # Where the plan stands:
    prefix: Frontier  # after the tasks before the position that is being changed
    frontier: Frontier  # as the rest is played out
    # Only in the wide variant:
    start: Float32Grid  # by activity
    realised: RealisedScenario  # the scenario that is being drawn
    scale: FloatGrid  # by activity and lane: the factor that risk events put on it
    added: FloatGrid  # and the ticks that they add
    common: Floats  # by lane: the normal score that correlated durations share
    shuffled: Ints  # by lane: its stratum
    copied: Flags  # by resource: whether `frontier` has it from `prefix` yet
    # Of the plan last judged:
    mean_end: float = 0.0
    delay_price: float = 0.0  # what a day's delay in every scenario would add to the mean penalty


def new_sampled(sizes: Sizes) -> SampledScenarios:
    def lanes(rows: int) -> Float32Grid:
        return zeros((rows, LANES), np.float32)

    def frontier() -> Frontier:
        return Frontier(free_at=lanes(2 * MOST_UNITS * sizes.resources), end=lanes(1))

    return SampledScenarios(
        deviation=lanes(sizes.activities),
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
        realised=new_realised(sizes),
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
    """The earliest and the latest that the current attempt can be judged, as shares of its duration plus one.

    After e days without a judgement, it must come later than e.
    """
    if not progress.started[activity]:
        return 0.0, 1.0
    began = progress.attempt_start[activity]
    length = progress.tables.duration[progress.mode[activity]] + 1
    earliest = (progress.today - began + 0.5) / length
    latest = (progress.attempt_end[activity] - began + 0.5) / length
    return earliest, latest


@compiled
def expect_rework(sampled: SampledScenarios, progress: Progress) -> None:
    """Work out each activity's `mean_rework` exactly, as the paper's model allows."""
    tables = progress.tables
    for activity in range(tables.activities):
        sampled.mean_rework[activity] = 0.0
        if progress.awaits_judgement[activity] or not progress.started[activity]:
            attempt = progress.attempt[activity]
            earliest, latest = _judgement_window(progress, activity)
            # Each rework loses half a duration on average, except that the next one is known to fall in its window.
            correction = tables.probability[activity, attempt] * (earliest + latest - 1)
            sampled.mean_rework[activity] = (tables.reworks_to_come[activity, attempt] + correction) / 2


@compiled
def sample_scenarios(sampled: SampledScenarios, progress: Progress, random: Random) -> None:
    """Draw a fresh sample. In the plain variant, call `expect_rework` first."""
    if WIDE:
        _sample_with_lengths(sampled, progress, random)
        return
    for activity in range(progress.tables.activities):
        if sampled.mean_rework[activity] > 0:
            _sample_rework(sampled, progress, random, activity)
        else:
            store(sampled.deviation, activity, everywhere(0.0))


@inlined
def _sample_rework(sampled: SampledScenarios, progress: Progress, random: Random, activity: int) -> None:
    """The lanes share out the verdicts and the judgement days evenly, and are then shuffled."""
    probability = progress.tables.probability
    current = progress.attempt[activity]
    deviation = sampled.deviation
    earliest, latest = _judgement_window(progress, activity)
    verdict_offset = uniform(random)
    day_offset = uniform(random)
    for lane in range(LANES):
        quantile = (lane + verdict_offset) / LANES
        rework = 0.0
        attempt = current
        while quantile < probability[activity, attempt]:  # it is sent back
            quantile /= probability[activity, attempt]  # uniform again, so it serves for the next verdict too
            judged_at = day_offset + lane * (_GOLDEN + _SILVER * (attempt - current))
            judged_at -= int(judged_at)
            if attempt == current:
                judged_at = earliest + judged_at * (latest - earliest)
            rework += judged_at
            attempt += 1
        # A step of the Fisher-Yates shuffle, inside out.
        other = below(random, lane + 1)
        deviation[activity, lane] = deviation[activity, other]
        deviation[activity, other] = rework
    reworks = load(deviation, activity)
    store(deviation, activity, reworks - mean(reworks))


@inlined
def _sample_with_lengths(sampled: SampledScenarios, progress: Progress, random: Random) -> None:
    """Sample each activity's whole length, with its spread and the risk events.

    There is then no formula for the mean, so each sample brings its own.
    """
    tables = progress.tables
    realised = sampled.realised
    has_events = tables.extensions.events.count > 0
    common_offset = uniform(random)
    for lane in range(LANES):
        sampled.common[lane] = common_score(progress, (lane + common_offset) / LANES)
        sampled.shuffled[lane] = lane
    clear_events(tables, realised)
    if has_events:
        _sample_events(sampled, tables, random)

    for activity in range(tables.activities):
        store(sampled.deviation, activity, everywhere(0.0))
        mode = progress.mode[activity]
        started = progress.started[activity]
        planned_ticks = tables.duration[mode]
        if started:
            planned_ticks = ticks_between(tables, activity, progress.today, progress.attempt_end[activity])
        length_offset = uniform(random)
        verdict_offset = uniform(random)
        day_offset = uniform(random)

        lanes_to_draw = LANES if is_uncertain(progress, activity) else 0
        for lane in range(lanes_to_draw):
            # A step of the Fisher-Yates shuffle gives the lane its stratum.
            other = lane + below(random, LANES - lane)
            stratum = sampled.shuffled[other]
            sampled.shuffled[other] = sampled.shuffled[lane]
            sampled.shuffled[lane] = stratum

            length_quantile = (length_offset + stratum * _GOLDEN) % 1
            verdict_quantile = (stratum + verdict_offset) / LANES
            judged_at = (day_offset + stratum * _SILVER) % 1
            if has_events:
                realised.scale[activity] = sampled.scale[activity, lane]
                realised.added[activity] = sampled.added[activity, lane]
            sample_activity(
                progress, realised, activity, sampled.common[lane], length_quantile, verdict_quantile, judged_at
            )

            if started:
                ticks = ticks_left(progress, realised, activity)
            else:
                ticks = realised_ticks(tables, realised, activity, mode)
            extra = ticks - planned_ticks + _time_in_loops(progress, realised, activity)
            sampled.deviation[activity, lane] = extra / (tables.duration[mode] + 1)
        extras = load(sampled.deviation, activity)
        sampled.mean_rework[activity] = mean(extras)
        store(sampled.deviation, activity, extras - sampled.mean_rework[activity])


@compiled
def _sample_events(sampled: SampledScenarios, tables: Tables, random: Random) -> None:
    """Draw the risk events of each lane, and note what they do to each activity."""
    realised = sampled.realised
    events = tables.extensions.events
    seed = random.state
    for lane in range(LANES):
        random.state = seed  # so that each event goes through its strata in one order
        for event in range(events.count):
            stride = 2 * below(random, LANES // 2) + 1  # an odd one reaches every stratum
            first_stratum = below(random, LANES)
            stratum = (first_stratum + stride * lane) % LANES
            sample_event(events, realised, event, (stratum + uniform(random)) / LANES)
        for activity in range(tables.activities):
            sampled.scale[activity, lane] = realised.scale[activity]
            sampled.added[activity, lane] = realised.added[activity]
        clear_events(tables, realised)


@inlined
def _time_in_loops(progress: Progress, realised: RealisedScenario, activity: int) -> float:
    """What other work that a review sends back is expected to take, given the review's sampled verdict."""
    tables = progress.tables
    loss = loop_loss(tables, activity)
    if progress.started[activity]:
        will_be_judged = progress.awaits_judgement[activity]
    else:
        will_be_judged = tables.duration[progress.mode[activity]] > 0
    if loss > 0 and will_be_judged and realised.sent_back[activity, 0]:
        return loss / tables.probability[activity, 0]
    return 0.0
