"""A project as it looks to one who knows the scenario."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rework_env.kernel.core.tables import NO_LAW, Tables
from rework_env.model.scenario import Scenario


class KnownProblem(NamedTuple):
    """What foresight changes, and a first solution. Modes are numbered straight through all activities."""

    duration: NDArray[Any]  # by mode
    cost: NDArray[Any]  # by mode
    start: NDArray[Any]  # by activity
    mode: NDArray[Any]  # by activity


def true_lengths(tables: Tables, scenario: Scenario, factors: NDArray[np.float64]) -> NDArray[np.int64]:
    """How long each mode would take under a scenario, rework included."""
    owner = np.repeat(np.arange(tables.activities), np.diff(tables.first_mode))
    at_end, redo = (tables.wider.at_end[owner], tables.wider.redo[owner]) if tables.wide else (False, 1.0)
    length = np.maximum((factors[owner] * tables.duration + 0.5).astype(np.int64), tables.duration > 0)
    ticks, kept, going_on = length.copy(), np.zeros_like(length), np.ones(len(owner), dtype=bool)
    for at, sent_back in zip(scenario.at[owner].T, scenario.sent_back[owner].T, strict=True):
        going_on &= sent_back & (kept < length)
        done = np.where(at_end, length, kept + 1 + (at * (length - kept)).astype(np.int64))
        kept = ((1 - redo) * done + 1e-9).astype(np.int64)
        ticks += (done - kept) * going_on
    return ticks


def with_foresight(tables: Tables, scenario: Scenario, factors: NDArray[np.float64]) -> Tables:
    """The project as it looks to one who knows the scenario: no risk, and each mode as long as it would turn out."""
    ticks, no_risk = true_lengths(tables, scenario, factors), np.zeros_like(tables.probability)
    cost = tables.cost * np.maximum(ticks, 1) / np.maximum(tables.duration, 1)
    wider = tables.wider.replace(law=np.full_like(tables.wider.law, NO_LAW), overrun=0 * tables.wider.overrun)
    return tables.replace(duration=ticks, cost=cost, probability=no_risk, reworks_to_come=no_risk, wider=wider)
