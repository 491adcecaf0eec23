"""Sampled scenarios for the rule player, and what one that it has played costs.

They come in blocks, each a Latin hypercube. A *variable* is the length of an activity, or its verdicts, or what all the
lengths have in common. Within a block each variable meets every stratum once, in an order of its own.
"""

import functools
import math
from collections.abc import Sequence

import numpy as np

from rework_env.kernel.compiler.compiling import compiled, inlined
from rework_env.kernel.compiler.structs import Floats, IntGrid, Ints, Struct, floats, ints
from rework_env.kernel.core.progress import Progress, is_remainder, is_uncertain, pro_rata, ticks_between
from rework_env.kernel.core.rng import Random, below, uniform
from rework_env.kernel.core.tables import NO_DISTRIBUTION, Sizes, Tables
from rework_env.kernel.rules.state import Player, Rule
from rework_env.kernel.scenario.distributions import factor_at, normal_score
from rework_env.kernel.scenario.events import clear_events, sample_event, total_event_cost
from rework_env.kernel.scenario.realised import RealisedScenario, realised_ticks, ticks_left, true_length
from rework_env.kernel.scenario.sample import common_score, sample_activity

_SHUFFLES = 256  # each is read from any offset, so two variables seldom meet their strata in the same order


class Strata(Struct):
    """The Latin hypercube of the block in hand."""

    size: int  # of a block
    shuffles: IntGrid  # each row is a shuffle of the strata, twice over
    random: Random
    seed: int = 0  # of the block in hand
    event_random: Random
    common: float = 0.0  # the normal score that the scenario in hand has in common
    # A forecast gives each activity a stream of its own. A search draws for them one after another.
    has_streams: bool
    stream: Ints  # by activity
    # By variable. Those of an activity are at twice its index and one more, and the common one is last.
    row: Ints
    offset: Ints
    within: Floats  # where in each stratum
    score: Floats  # by activity, for the scenario in hand


@functools.lru_cache(maxsize=8)
def _shuffles(size: int) -> IntGrid:
    return np.tile(np.random.PCG64(size).random_raw((_SHUFFLES, size)).argsort(), 2)


def new_strata(sizes: Sizes, size: int, streams: Sequence[int] = ()) -> Strata:
    """Memory for blocks of so many scenarios. `streams` has one for each activity, or is empty."""
    variables = 2 * sizes.activities + 1
    return Strata(
        size=size,
        shuffles=_shuffles(size),
        random=Random(),
        event_random=Random(),
        has_streams=bool(streams),
        stream=np.array(streams, dtype=np.int64),
        row=ints(variables),
        offset=ints(variables),
        within=floats(variables),
        score=floats(sizes.activities),
    )


@compiled
def begin_block(strata: Strata, progress: Progress, seed: int) -> None:
    """Draw the order in which each variable meets its strata."""
    activities = progress.tables.activities
    strata.seed = seed
    strata.random.state = seed
    for variable in range(2 * activities + 1):
        if strata.has_streams and variable % 2 == 0:
            is_common = variable == 2 * activities
            strata.random.state = seed if is_common else seed ^ strata.stream[variable // 2]
        strata.row[variable] = below(strata.random, _SHUFFLES)
        strata.offset[variable] = below(strata.random, strata.size)
        strata.within[variable] = uniform(strata.random)


@inlined
def _quantile(strata: Strata, variable: int, scenario: int, width: float) -> float:
    stratum = strata.shuffles[strata.row[variable], strata.offset[variable] + scenario]
    return (stratum + strata.within[variable]) * width


@inlined
def _judged_at(strata: Strata, activity: int, scenario: int) -> float:
    """How far into its attempt an activity is judged. This is not stratified."""
    if strata.has_streams:
        strata.random.state = strata.seed ^ strata.stream[activity] ^ (scenario + 1)
    return uniform(strata.random)


@compiled
def sample_scenario(player: Player, progress: Progress, strata: Strata, scenario: int) -> None:
    """Give the player the scenario that has this number in the block in hand, and the ticks that follow from it."""
    tables = progress.tables
    extensions = tables.extensions
    realised = player.realised
    width = 1 / strata.size
    common = common_score(progress, _quantile(strata, 2 * tables.activities, scenario, width))
    strata.common = common
    own_share = math.sqrt(1 - extensions.correlation)
    if extensions.events.count:
        _sample_events(tables, realised, strata, scenario)
    # Most activities have neither started nor any rework. Short loops let the processor overlap several of them.
    for activity in range(tables.activities if extensions.score_count else 0):
        quantile = _quantile(strata, 2 * extensions.owner[activity], scenario, width)
        strata.score[activity] = common + own_share * normal_score(extensions, quantile)
    for activity in range(tables.activities):
        distribution = extensions.distribution[activity]
        factor = 1.0
        if distribution != NO_DISTRIBUTION:
            factor = factor_at(extensions, distribution, strata.score[activity])
        realised.factor[activity] = factor
    is_spread_alone = extensions.events.count == 0 and extensions.loops.count == 0
    for activity in range(tables.activities):
        has_past = progress.started[activity] or is_remainder(tables, activity)
        is_one_attempt = not has_past and tables.probability[activity, 0] == 0
        if is_one_attempt and is_spread_alone:
            for mode in range(tables.first_mode[activity], tables.first_mode[activity + 1]):
                duration = tables.duration[mode]
                rounded = int(realised.factor[activity] * duration + 0.5)
                player.ticks[mode] = max(rounded, int(duration > 0))  # only a milestone takes no time
        elif is_one_attempt:
            for mode in range(tables.first_mode[activity], tables.first_mode[activity + 1]):
                player.ticks[mode] = true_length(tables, realised, activity, mode)
        elif is_uncertain(progress, activity) or not progress.started[activity]:
            quantile = _quantile(strata, 2 * extensions.owner[activity], scenario, width)
            verdict = _quantile(strata, 2 * activity + 1, scenario, width)
            may_be_judged = progress.awaits_judgement[activity] or not progress.started[activity]
            judged_at = _judged_at(strata, activity, scenario) if may_be_judged else 0.0
            sample_activity(progress, realised, activity, common, quantile, verdict, judged_at)
            _realise(player, progress, activity)


@compiled
def _sample_events(tables: Tables, realised: RealisedScenario, strata: Strata, scenario: int) -> None:
    """Sample each event from a stream of its own, so that no other draw depends on which events there are."""
    random = strata.event_random
    clear_events(tables, realised)
    for event in range(tables.extensions.events.count):
        random.state = strata.seed ^ tables.extensions.events.stream[event]
        row = below(random, _SHUFFLES)
        offset = below(random, strata.size)
        draw = (strata.shuffles[row, offset + scenario] + uniform(random)) / strata.size
        sample_event(tables.extensions.events, realised, event, draw)


@compiled
def realise_given_scenario(player: Player, progress: Progress) -> None:
    """Work out the player's ticks from a scenario that it was given."""
    for activity in range(progress.tables.activities):
        _realise(player, progress, activity)


@inlined
def _realise(player: Player, progress: Progress, activity: int) -> None:
    tables = progress.tables
    if not progress.started[activity]:
        for mode in range(tables.first_mode[activity], tables.first_mode[activity + 1]):
            player.ticks[mode] = realised_ticks(tables, player.realised, activity, mode)
    elif is_uncertain(progress, activity):
        player.ticks[progress.mode[activity]] = ticks_left(progress, player.realised, activity)


@inlined
def ticks_worked(player: Player, progress: Progress, rule: Rule, activity: int) -> int:
    """How long an activity took in the scenario that was played, rework included."""
    if progress.started[activity]:
        return ticks_between(progress.tables, activity, player.start[activity], player.work_end[activity])
    return player.ticks[rule.mode[activity]]


@compiled
def activity_cost(player: Player, progress: Progress, rule: Rule) -> float:
    tables = progress.tables
    cost = tables.sunk_cost + total_event_cost(tables, player.realised)
    for activity in range(tables.activities):
        mode = rule.mode[activity]
        paid = tables.fixed_cost[mode]
        if tables.cost[mode] > 0:
            paid += pro_rata(tables, mode, ticks_worked(player, progress, rule, activity))
        cost += paid
    return cost
