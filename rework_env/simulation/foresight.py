"""A project as it looks to one who knows the scenario."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rework_env.kernel.progress import Progress
from rework_env.kernel.tables import Tables
from rework_env.model.scenario import Scenario


class KnownProblem(NamedTuple):
    """What foresight changes, and a first solution. Modes are numbered straight through all activities."""

    duration: NDArray[Any]  # by mode
    cost: NDArray[Any]  # by mode
    start: NDArray[Any]  # by activity
    mode: NDArray[Any]  # by activity


def known_problem(progress: Progress) -> KnownProblem:
    return KnownProblem(progress.tables.duration, progress.tables.cost, progress.start, progress.mode)


def _realised_days(tables: Tables, scenario: Scenario) -> np.typing.NDArray[np.int64]:
    """How long each mode would take under a scenario, rework included."""
    owner = np.repeat(np.arange(tables.activities), np.diff(tables.first_mode))
    reworked = np.logical_and.accumulate(scenario.sent_back, axis=1)[owner]
    lost = (1 + (scenario.at[owner] * tables.duration[:, None]).astype(np.int64)) * reworked
    return np.where(tables.duration > 0, tables.duration + lost.sum(axis=1), 0)


def with_foresight(tables: Tables, scenario: Scenario) -> Tables:
    """The project as it looks to one who knows the scenario: no risk, and each mode as long as it would turn out."""
    days, no_risk = _realised_days(tables, scenario), np.zeros_like(tables.probability)
    cost = tables.cost * np.maximum(days, 1) / np.maximum(tables.duration, 1)
    return tables.replace(duration=days, cost=cost, probability=no_risk, reworks_to_come=no_risk)
