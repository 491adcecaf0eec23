"""Means with their intervals, and percentiles."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray


class Estimate(NamedTuple):
    """A mean, and half the width of its 95% interval: None for a single episode."""

    mean: float
    ci95: float | None


def estimate(values: NDArray[Any], comparisons: int = 1) -> Estimate:
    """The mean of independent values, with Student's t interval.

    With several `comparisons`, the interval is widened so that all hold together at 95% (Bonferroni).
    """
    from scipy.special import stdtrit  # SciPy is slow to import

    count = len(values)
    mean = float(values.mean())
    if count < 2:
        return Estimate(mean, None)
    t_quantile = stdtrit(count - 1, 1 - 0.025 / comparisons)
    half_width = t_quantile * values.std(ddof=1) / count**0.5
    return Estimate(mean, float(half_width))


def percentile(values: NDArray[Any], percent: float) -> float:
    """The least value that at least this share of the episodes stay within."""
    return float(np.percentile(values, percent, method="inverted_cdf"))
