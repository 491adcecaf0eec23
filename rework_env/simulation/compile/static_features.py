"""The features of a project that never change, for RCPSPDispatch-v0.

Many are given at four *paces*, from the cheapest modes to the fastest. At a pace, time has a price, and each activity
takes the mode with the least cost plus price times length. The two middle prices are quantiles of what a tick costs
in this project, so the features mean the same in any project. Lengths and costs are expected ones, and are measured
in those of the mean activity at the USUAL pace.

All the tables here must be the wide variant's.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rework_env.kernel.core.tables import Tables
from rework_env.kernel.dispatch_env.features import BOUND, USUAL
from rework_env.kernel.dispatch_env.projection import Network
from rework_env.kernel.dispatch_env.state import StaticFeatures
from rework_env.model.project import Project
from rework_env.simulation.compile.network_measures import latest_finishes, sums_over_descendants
from rework_env.simulation.compile.ragged import Indices, owners_of, reversed_links

Floats = NDArray[np.float64]

_PRICE_QUANTILES = (0.3, 0.65)  # of what a tick costs between neighbouring modes
_LEAST_PRICE = 1e-9  # it only breaks ties between modes that cost the same
_MOST_PRICE = 1e9  # of a tick; so high that every activity takes its fastest mode
_SCARCITY_POWER = 6  # a resource with 90% of the load of the busiest counts about half as much


class _Paces(NamedTuple):
    ticks: Floats  # by mode
    cost: Floats  # by mode
    prices: list[float]  # of a tick, at the two middle paces
    modes: Indices  # by activity and pace


def build_static_features(project: Project, tables: Tables) -> StaticFeatures:
    """What the observations need. The columns are FIXED_SUMMARY, FIXED_ACTIVITY and FIXED_MODE of the kernel."""
    paces = _paces_of(tables)
    usual = paces.modes[:, USUAL]
    time_unit = max(float(paces.ticks[usual].sum()) / len(usual), 1.0)
    mean_cost = float(paces.cost[usual].sum()) / len(usual)
    cost_unit = mean_cost or (tables.penalty or 1.0) * time_unit  # a project may have no costs

    # By mode:
    length = paces.ticks / time_unit
    cost = paces.cost / cost_unit
    largest_share, pressure = resource_shares(tables, usual, length)
    work = length * pressure
    budget_share = (tables.draw / np.maximum(tables.budget, 1)).max(axis=1, initial=0) * tables.activities
    usual_of_mode = usual[owners_of(tables.first_mode)]
    mode_features = _feature_table(
        tables.usable,
        length - length[usual_of_mode],
        cost - cost[usual_of_mode],
        work - work[usual_of_mode],
        length,
        largest_share,
        pressure,
        budget_share,
    )

    # By activity:
    length_at_pace = length[paces.modes]
    rework = _rework_shares(tables)
    variances = np.concatenate([tables.extensions.variance, [0]])  # NO_DISTRIBUTION is -1, and so takes the last
    spread_variance = variances[tables.extensions.distribution]
    # Each rework loses a uniform share of the duration, and their number is about geometric.
    rework_variance = rework * (0.67 + rework)
    variance = (rework_variance + spread_variance) * (tables.duration[usual] / time_unit) ** 2
    follower_counts = np.bincount(tables.predecessors.other, minlength=tables.activities)
    activity_features = _feature_table(
        length_at_pace[:, USUAL],
        length_at_pace[:, 0],
        length_at_pace[:, -1],
        cost[usual],
        rework,
        variance**0.5,
        np.log1p(follower_counts),
    )
    latest = latest_finishes(project, tables, paces.modes.T - tables.first_mode[:-1])

    return StaticFeatures(
        time_unit=time_unit,
        cost_unit=cost_unit,
        constants=np.log1p(np.array([tables.penalty, *paces.prices]) * time_unit / cost_unit) / 2,
        length=length_at_pace,
        tail=-latest.T / time_unit,
        usual_mode=usual,
        usual_cost=cost[usual] * cost_unit,
        variance=variance,
        activity_features=activity_features,
        pressure=pressure,
        mode_features=mode_features,
        pace_pressure=pressure[paces.modes],
    )


def build_network(project: Project, tables: Tables, static: StaticFeatures) -> Network:
    """What the features of each action need, to project the rest of an episode."""
    paces = _paces_of(tables)
    cheap_price, quick_price = paces.prices
    in_units = static.time_unit / static.cost_unit  # turns a price of a tick into one of a time unit
    followers = reversed_links(tables.predecessors, np.arange(len(tables.predecessors.other)))
    urgency = (static.tail + static.length / 2)[:, USUAL]
    by_urgency = np.argsort(-urgency, kind="stable")
    work = (static.length * static.pace_pressure)[:, USUAL]
    return Network(
        time_unit=static.time_unit,
        has_modes=bool((paces.modes != paces.modes[:, :1]).any()),
        penalty=tables.penalty * in_units,
        price=np.array([0.5 * cheap_price, 1.4 * cheap_price, 1.4 * quick_price, 4 * quick_price]) * in_units,
        followers=followers,
        lag=followers.lag * tables.extensions.clock.rate[followers.calendar] / static.time_unit,
        by_urgency=by_urgency,
        rank=by_urgency.argsort(),
        mode=paces.modes,
        after=sums_over_descendants(project, np.stack([work, np.ones(tables.activities)], axis=1)),
        length=paces.ticks / static.time_unit,
        cost=paces.cost / static.cost_unit,
        share=_capacity_shares(tables),
    )


def expected_ticks_and_costs(tables: Tables) -> tuple[Floats, Floats]:
    """The length and the cost of each mode, with its rework and overrun. The ticks are the project's."""
    extensions = tables.extensions
    owner = owners_of(tables.first_mode)
    factor = (1 + _rework_shares(tables))[owner] + extensions.overrun / np.maximum(tables.duration, 1)
    calendar_rate = extensions.clock.rate[extensions.calendar][owner]
    return tables.duration * factor * calendar_rate, tables.fixed_cost + tables.cost * factor


def resource_shares(tables: Tables, usual: Indices, length: Floats) -> tuple[Floats, Floats]:
    """For each mode: its largest share of any resource, and its *pressure*.

    The pressure is its mean share, in which the resources that are busiest in the `usual` modes count most.
    """
    mode_count = len(length)
    mode = owners_of(tables.uses.first)
    resource = tables.uses.resource
    share = _capacity_shares(tables)
    largest_share = np.zeros(mode_count)
    np.maximum.at(largest_share, mode, share)

    usual_length = np.zeros(mode_count)
    usual_length[usual] = length[usual]
    load = np.bincount(resource, weights=share * usual_length[mode], minlength=tables.resources)
    scarcity = (load / (load.max(initial=0) or 1)) ** _SCARCITY_POWER
    weighted_shares = np.bincount(mode, weights=share * scarcity[resource], minlength=mode_count)
    return largest_share, weighted_shares / (scarcity.sum() or 1)


def _capacity_shares(tables: Tables) -> Floats:
    """For each use, its share of the resource's capacity."""
    return tables.uses.units / np.maximum(tables.capacity, 1)[tables.uses.resource]


def _rework_shares(tables: Tables) -> Floats:
    """For each activity, the work that rework is expected to add, as a share of its duration."""
    extensions = tables.extensions
    done_when_judged = np.where(extensions.at_end, 1, 0.5)
    shares = tables.reworks_to_come[:, 0] * extensions.redo * done_when_judged
    if extensions.loops.count:
        longest = np.maximum.reduceat(tables.duration, tables.first_mode[:-1])
        shares += extensions.loops.loss / np.maximum(longest, 1)
    return shares


def _paces_of(tables: Tables) -> _Paces:
    owner = owners_of(tables.first_mode)
    ticks, cost = expected_ticks_and_costs(tables)
    prices = _middle_prices(tables, owner, ticks, cost)

    # A grid of the activities' modes, in which a mode that is missing or not usable can never be the best.
    first = tables.first_mode[:-1]
    place = np.arange(len(owner)) - first[owner]
    all_prices = np.array([_LEAST_PRICE, *prices, _MOST_PRICE])
    scores = np.full((tables.activities, place.max() + 1, len(all_prices)), np.inf)
    scores[owner, place] = np.where(tables.usable, cost, np.inf)[:, None] + all_prices * ticks[:, None]
    return _Paces(ticks, cost, prices, modes=first[:, None] + scores.argmin(axis=1))


def _middle_prices(tables: Tables, owner: Indices, ticks: Floats, cost: Floats) -> list[float]:
    """Two quantiles of the money that is saved for each tick, in going from a mode to the next slower one."""
    order = np.lexsort((ticks, owner))
    order = order[tables.usable[order]]
    faster = order[:-1]
    slower = order[1:]
    ticks_lost = ticks[slower] - ticks[faster]
    money_saved = cost[faster] - cost[slower]
    is_trade_off = (owner[faster] == owner[slower]) & (ticks_lost > 0) & (money_saved > 0)
    if not is_trade_off.any():
        return [_LEAST_PRICE, _LEAST_PRICE]
    prices = sorted((money_saved[is_trade_off] / ticks_lost[is_trade_off]).tolist())
    return [_quantile(prices, level) for level in _PRICE_QUANTILES]


def _quantile(ordered: list[float], level: float) -> float:
    """Just what `np.quantile` gives, which takes as long as a quarter of all these features."""
    position = (len(ordered) - 1) * level
    below = ordered[math.floor(position)]
    above = ordered[math.ceil(position)]
    share = position % 1
    if share < 0.5:
        return below + (above - below) * share
    return above - (above - below) * (1 - share)


def _feature_table(*columns: ArrayLike) -> NDArray[np.float32]:
    table = np.array(columns, dtype=np.float32).T
    return np.minimum(np.maximum(table, -BOUND), BOUND)
