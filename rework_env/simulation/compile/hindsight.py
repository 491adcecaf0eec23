"""A project as it looks to one who knows the scenario."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rework_env.kernel.core.tables import NO_LAW, Tables
from rework_env.model.scenario import Scenario
from rework_env.simulation.compile.events import effects_of


class KnownProblem(NamedTuple):
    """What foresight changes, and a first solution. Modes are numbered straight through all activities."""

    duration: NDArray[Any]  # by mode
    cost: NDArray[Any]  # by mode
    start: NDArray[Any]  # by activity
    mode: NDArray[Any]  # by activity
    fixed_cost: float = 0.0


def true_lengths(tables: Tables, scenario: Scenario, factors: NDArray[np.float64]) -> NDArray[np.int64]:
    """How long each mode would take under a scenario, rework included."""
    owner = np.repeat(np.arange(tables.activities), np.diff(tables.first_mode))
    at_end, redo = (tables.wider.at_end[owner], tables.wider.redo[owner]) if tables.wide else (False, 1.0)
    length = _first_attempts(tables, scenario, factors, owner)
    ticks, kept, going_on = length.copy(), np.zeros_like(length), np.ones(len(owner), dtype=bool)
    for at, sent_back in zip(scenario.at[owner].T, scenario.sent_back[owner].T, strict=True):
        going_on &= sent_back & (kept < length)
        done = np.where(at_end, length, kept + 1 + (at * (length - kept)).astype(np.int64))
        kept = ((1 - redo) * done + 1e-9).astype(np.int64)
        ticks += (done - kept) * going_on
    return ticks


def _first_attempts(
    tables: Tables, scenario: Scenario, factors: NDArray[np.float64], owner: NDArray[np.int64]
) -> NDArray[np.int64]:
    loops, (scale, added, _) = tables.wider.loops, effects_of(tables.wider.events, tables.activities, scenario.events)
    duration = loops.whole if loops.count else tables.duration
    length = np.maximum((factors[owner] * duration * scale[owner] + added[owner] + 0.5).astype(np.int64), 1)
    if loops.count:
        length -= ((1 - loops.share[owner]) * length + 1e-9).astype(np.int64)
        length = np.where(tables.wider.law[owner] == NO_LAW, tables.duration, length)
    return length * (tables.duration > 0)


def with_foresight(tables: Tables, scenario: Scenario, factors: NDArray[np.float64]) -> Tables:
    """The project as it looks to one who knows the scenario: no risk, and each mode as long as it would turn out."""
    ticks, no_risk = true_lengths(tables, scenario, factors), np.zeros_like(tables.probability)
    cost = tables.cost * np.maximum(ticks, 1) / np.maximum(tables.duration, 1)
    sunk_cost = tables.sunk_cost + effects_of(tables.wider.events, tables.activities, scenario.events).cost.sum()
    wider = tables.wider.replace(law=np.full_like(tables.wider.law, NO_LAW), overrun=0 * tables.wider.overrun)
    wider.events, wider.loops = wider.events.replace(count=0), wider.loops.replace(count=0)
    known = tables.replace(duration=ticks, cost=cost, probability=no_risk, reworks_to_come=no_risk, wider=wider)
    known.usable, known.sunk_cost = _modes_to_come(tables, scenario), sunk_cost
    return known


def _modes_to_come(tables: Tables, scenario: Scenario) -> NDArray[np.bool_]:
    """A repeat that will be asked for cannot be skipped."""
    loops, usable = tables.wider.loops, tables.usable.copy()
    is_worked = np.ones(tables.activities, dtype=bool)
    for piece in range(tables.activities - loops.count, tables.activities):
        is_worked[piece] = is_worked[loops.trigger[piece]] and scenario.sent_back[loops.trigger[piece], 0]
        if is_worked[piece]:
            modes = slice(tables.first_mode[piece], tables.first_mode[piece + 1])
            usable[modes] = loops.is_repeat[modes]
    return usable
