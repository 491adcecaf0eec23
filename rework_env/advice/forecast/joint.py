"""Cost and finish together: the dates and budgets that are both met with a given confidence.

The P80 of the finish and the P80 of the cost are each met in 80% of the scenarios, but both together in fewer. The
*frontier* is the staircase of pairs that are both met in 80%: a later date allows a smaller budget.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

_MOST_POINTS = 100  # enough for a chart, however many scenarios there are
_ROUNDING = 1e-9  # so that a product that is whole but for a float's error is not rounded up


def frontier(finishes: NDArray[Any], costs: NDArray[Any], percent: float) -> list[tuple[float, float]]:
    """Find the least budget for each date, such that both are met in this share of the scenarios.

    Args:
        finishes: The finish of each scenario, in days or as an instant.
        costs: The total cost of each.
        percent: The joint confidence, from 0 to 100.

    Returns:
        Pairs of a finish and a cost. The finishes rise and the costs fall.
    """
    needed = math.ceil(len(costs) * percent / 100 - _ROUNDING)
    late_enough = np.sort(finishes)[needed - 1 :]
    positions = np.linspace(0, len(late_enough) - 1, _MOST_POINTS).round().astype(int)
    points: list[tuple[float, float]] = []
    for finish in np.unique(late_enough[positions]).tolist():
        costs_in_time = costs[finishes <= finish]
        budget = float(np.partition(costs_in_time, needed - 1)[needed - 1])
        if not points or budget < points[-1][1]:
            points.append((finish, budget))
    return points
