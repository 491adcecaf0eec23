"""A project as it looks to one who knows the scenario.

With perfect information nothing is uncertain: each mode simply takes as long as it will turn out to, rework included.
Planning that deterministic project gives the cost in hindsight, with which a policy can be compared. The arithmetic is
that of `kernel/scenario/realised.py`, for all modes at once. `factors` are those of the spreads, by activity, and
`owner` is the activity of each mode.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rework_env.kernel.core.progress import NUDGE
from rework_env.kernel.core.tables import NO_DISTRIBUTION, Tables
from rework_env.model.scenario import Scenario
from rework_env.simulation.compile.events import effects_of
from rework_env.simulation.compile.ragged import owners_of


class KnownProblem(NamedTuple):
    """What foresight changes, and a first solution. Modes are numbered straight through all activities."""

    duration: NDArray[Any]  # by mode
    cost: NDArray[Any]  # by mode, with its fixed cost
    start: NDArray[Any]  # by activity
    mode: NDArray[Any]  # by activity
    sunk_cost: float = 0.0  # what is paid whatever the plan


def true_lengths(tables: Tables, scenario: Scenario, factors: NDArray[np.float64]) -> NDArray[np.int64]:
    """How long each mode would take under a scenario, rework included."""
    owner = owners_of(tables.first_mode)
    at_end = tables.extensions.at_end[owner] if tables.wide else False
    redo = tables.extensions.redo[owner] if tables.wide else 1.0
    length = _first_attempts(tables, scenario, factors, owner)
    ticks = length.copy()
    kept = np.zeros_like(length)  # the work that the verdicts so far have left standing
    is_redone = np.ones(len(owner), dtype=bool)  # every attempt so far was sent back
    for attempt in range(scenario.at.shape[1]):
        is_redone &= scenario.sent_back[owner, attempt] & (kept < length)
        until_judged = 1 + (scenario.at[owner, attempt] * (length - kept)).astype(np.int64)
        done = np.where(at_end, length, kept + until_judged)
        kept = ((1 - redo) * done + NUDGE).astype(np.int64)
        ticks += (done - kept) * is_redone
    return ticks


def _first_attempts(
    tables: Tables, scenario: Scenario, factors: NDArray[np.float64], owner: NDArray[np.int64]
) -> NDArray[np.int64]:
    """By mode, its length with its spread and its events, but without rework. A repeat takes a share of that."""
    loops = tables.extensions.loops
    scale, added, _ = effects_of(tables.extensions.events, tables.activities, scenario.events)
    duration = loops.whole if loops.count else tables.duration
    exact = factors[owner] * duration * scale[owner] + added[owner]
    length = np.maximum((exact + 0.5).astype(np.int64), 1)
    if loops.count:
        length -= ((1 - loops.share[owner]) * length + NUDGE).astype(np.int64)
        length = np.where(tables.extensions.distribution[owner] == NO_DISTRIBUTION, tables.duration, length)
    length *= tables.duration > 0
    if tables.extensions.events.count:
        is_wait = tables.extensions.events.is_wait[owner]
        length[is_wait] = np.maximum(added[owner] + 0.5, 0).astype(np.int64)[is_wait]
    return length


def with_foresight(tables: Tables, scenario: Scenario, factors: NDArray[np.float64]) -> Tables:
    """The project as it looks to one who knows the scenario: no risk, and each mode as long as it would turn out."""
    ticks = true_lengths(tables, scenario, factors)
    paid_ticks = np.where(tables.duration > 0, ticks, 1)  # a milestone costs its price once
    cost = tables.cost * paid_ticks / np.maximum(tables.duration, 1)
    event_costs = effects_of(tables.extensions.events, tables.activities, scenario.events).cost

    # Spreads, events, loops and rework are all in the lengths now, so they are switched off.
    extensions = tables.extensions.replace(
        distribution=np.full_like(tables.extensions.distribution, NO_DISTRIBUTION),
        overrun=0 * tables.extensions.overrun,
    )
    extensions.events = extensions.events.replace(count=0)
    extensions.loops = extensions.loops.replace(count=0)
    no_risk = np.zeros_like(tables.probability)
    known = tables.replace(
        duration=ticks, cost=cost, probability=no_risk, reworks_to_come=no_risk, extensions=extensions
    )
    known.usable = _modes_to_come(tables, scenario)
    known.sunk_cost = tables.sunk_cost + event_costs.sum()
    return known


def _modes_to_come(tables: Tables, scenario: Scenario) -> NDArray[np.bool_]:
    """The usable modes, given that a repeat that will be asked for cannot be skipped."""
    loops = tables.extensions.loops
    usable = tables.usable.copy()
    is_worked = np.ones(tables.activities, dtype=bool)
    for piece in range(tables.activities - loops.count, tables.activities):
        trigger = loops.trigger[piece]
        is_worked[piece] = is_worked[trigger] and scenario.sent_back[trigger, 0]
        if is_worked[piece]:
            modes = slice(tables.first_mode[piece], tables.first_mode[piece + 1])
            usable[modes] = loops.is_repeat[modes]
    return usable
