"""The features of a project that never change, for RCPSPDispatch-v0."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from rework_env.kernel.core.tables import Tables
from rework_env.kernel.dispatch_env.features import BOUND, USUAL
from rework_env.kernel.dispatch_env.projection import Network
from rework_env.kernel.dispatch_env.state import StaticFeatures
from rework_env.model.project import Project
from rework_env.simulation.compile.network_measures import latest_finishes, sums_over_descendants

_PRICE_QUANTILES = (0.3, 0.65)  # of what a tick costs between neighbouring modes


def build_static_features(project: Project, tables: Tables) -> StaticFeatures:
    """The tables are the wide variant's."""
    owner, wider = np.repeat(np.arange(tables.activities), np.diff(tables.first_mode)), tables.wider
    rework, (ticks, cost) = _rework_shares(tables), expected_ticks_and_costs(tables)
    prices = _prices(tables, owner, ticks, cost)
    paced = _paced_modes(tables, owner, ticks, cost, prices)
    usual = paced[:, USUAL]
    time_unit, day_price = max(float(ticks[usual].mean()), 1.0), tables.penalty or 1.0
    cost_unit = float(cost[usual].mean()) or day_price * time_unit
    length, cost = ticks / time_unit, cost / cost_unit
    tails = [-latest_finishes(project, tables, own - tables.first_mode[:-1]) / time_unit for own in paced.T]

    largest_share, pressure = resource_shares(tables, usual, length)
    variance = (rework * (0.67 + rework) + np.append(wider.variance, 0)[wider.law]) * (
        tables.duration[usual] / time_unit
    ) ** 2
    followers = np.bincount(tables.predecessors.other, minlength=tables.activities)
    budget_share = (tables.draw / np.maximum(tables.budget, 1)).max(axis=1, initial=0) * tables.activities
    work = length * pressure
    more = [own - own[usual][owner] for own in (length, cost, work)]
    by_activity = [
        length[usual],
        length[paced[:, 0]],
        length[paced[:, -1]],
        cost[usual],
        rework,
        variance**0.5,
        np.log1p(followers),
    ]
    return StaticFeatures(
        time_unit=time_unit,
        cost_unit=cost_unit,
        constants=np.log1p(np.array([tables.penalty, *prices]) * time_unit / cost_unit) / 2,
        length=length[paced],
        tail=np.stack(tails, axis=1),
        usual_mode=usual,
        usual_cost=cost[usual] * cost_unit,
        variance=variance,
        activity_features=_table(by_activity),
        pressure=pressure,
        mode_features=_table([tables.usable, *more, length, largest_share, pressure, budget_share]),
        pace_pressure=pressure[paced],
    )


def build_network(project: Project, tables: Tables, static: StaticFeatures) -> Network:
    count, links, uses = tables.activities, tables.predecessors, tables.uses
    owner, (ticks, cost) = np.repeat(np.arange(count), np.diff(tables.first_mode)), expected_ticks_and_costs(tables)
    cheap, quick = prices = _prices(tables, owner, ticks, cost)
    paced, in_units = _paced_modes(tables, owner, ticks, cost, prices), static.time_unit / static.cost_unit
    by_source = np.argsort(links.other, kind="stable")
    followers = links.replace(
        first=np.searchsorted(links.other[by_source], np.arange(count + 1)),
        other=np.repeat(np.arange(count), np.diff(links.first))[by_source],
        kind=links.kind[by_source],
    )
    by_urgency = np.argsort(-(static.tail + static.length / 2)[:, USUAL], kind="stable")
    work = (static.length * static.pace_pressure)[:, USUAL]
    return Network(
        time_unit=static.time_unit,
        has_modes=bool((paced != paced[:, :1]).any()),
        penalty=tables.penalty * in_units,
        price=np.array([0.5 * cheap, 1.4 * cheap, 1.4 * quick, 4 * quick]) * in_units,
        followers=followers,
        lag=(links.lag * tables.wider.clock.pace[links.calendar])[by_source] / static.time_unit,
        by_urgency=by_urgency,
        rank=by_urgency.argsort(),
        mode=paced,
        after=sums_over_descendants(project, np.stack([work, np.ones(count)], axis=1)),
        length=ticks / static.time_unit,
        cost=cost / static.cost_unit,
        share=uses.units / np.maximum(tables.capacity[uses.resource], 1),
    )


def _paced_modes(
    tables: Tables, owner: NDArray[np.int64], ticks: NDArray[np.float64], cost: NDArray[np.float64], prices: list[float]
) -> NDArray[np.int64]:
    return np.stack([_best_modes(tables, owner, cost + price * ticks) for price in (1e-9, *prices, 1e9)], axis=1)


def _rework_shares(tables: Tables) -> NDArray[np.float64]:
    own, loops = (
        tables.reworks_to_come[:, 0] * tables.wider.redo * np.where(tables.wider.at_end, 1, 0.5),
        tables.wider.loops,
    )
    if not loops.count:
        return own
    return own + loops.loss / np.maximum(np.maximum.reduceat(tables.duration, tables.first_mode[:-1]), 1)


def expected_ticks_and_costs(tables: Tables) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """By mode, with its rework and overrun. The ticks are the project's."""
    owner, wider = np.repeat(np.arange(tables.activities), np.diff(tables.first_mode)), tables.wider
    factor = (1 + _rework_shares(tables))[owner] + wider.overrun / np.maximum(tables.duration, 1)
    return tables.duration * factor * wider.clock.pace[wider.calendar][owner], tables.cost * factor


def _table(columns: list[NDArray[Any]]) -> NDArray[np.float32]:
    return np.stack(columns, axis=1).clip(-BOUND, BOUND).astype(np.float32)


def _prices(
    tables: Tables, owner: NDArray[np.int64], ticks: NDArray[np.float64], cost: NDArray[np.float64]
) -> list[float]:
    order = np.lexsort((ticks, owner))
    order = order[tables.usable[order]]
    slower, saved = np.diff(ticks[order]), -np.diff(cost[order])
    is_trade = (np.diff(owner[order]) == 0) & (slower > 0) & (saved > 0)
    return (
        np.quantile(saved[is_trade] / slower[is_trade], _PRICE_QUANTILES).tolist() if is_trade.any() else [1e-9, 1e-9]
    )


def _best_modes(tables: Tables, owner: NDArray[np.int64], score: NDArray[np.float64]) -> NDArray[np.int64]:
    return np.lexsort((score, ~tables.usable, owner))[tables.first_mode[:-1]]


def resource_shares(
    tables: Tables, usual: NDArray[np.int64], length: NDArray[np.float64]
) -> tuple[NDArray[np.float64], ...]:
    """By mode: its largest share of any resource, and its mean share with the busiest counting most."""
    uses, modes = tables.uses, len(length)
    mode = np.repeat(np.arange(modes), np.diff(uses.first))
    share = uses.units / np.maximum(tables.capacity[uses.resource], 1)
    load = np.bincount(uses.resource, share * length[mode] * np.isin(mode, usual), tables.resources)
    weight, largest = (load / (load.max(initial=0) or 1)) ** 6, np.zeros(modes)
    np.maximum.at(largest, mode, share)
    return largest, np.bincount(mode, share * weight[uses.resource], modes) / (weight.sum() or 1)
