"""Uncertain durations: a `Spread` is the distribution of a factor on an activity's planned duration.

A scenario draws a quantile for each activity, and `Spread.factor` turns it into that factor (inverse transform
sampling). `expected_overrun` gives the mean delay, from which a plan's buffers are sized.
"""

import functools
import math
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rework_env.errors import ProjectError, require_choice
from rework_env.model import limits

# What each kind of distribution needs.
_PARAMETERS = {
    "triangular": ("low", "high"),
    "pert": ("low", "high"),
    "uniform": ("low", "high"),
    "beta": ("low", "high", "a", "b"),
    "exponential": (),
    "lognormal": ("sigma",),
    "skewed": ("low", "high"),
}
_UPPER_LIMITS = {"low": limits.MAX_FACTOR, "high": limits.MAX_FACTOR, "a": 10**6, "b": 10**6, "sigma": 3}
P90_SCORE = 1.2815515655446004  # the standard normal distribution's 90th percentile
_PERT_WEIGHT = 4  # of the likeliest value, as in PERT's mean (low + 4 * likeliest + high) / 6
_LEAST_TAIL = 1e-16  # quantiles stay this far from 0 and 1, where an unbounded distribution has no factor
_NEGLIGIBLE_TAIL = 1e-12  # an expected overrun leaves out the lengths that are less likely than this
_MOST_TERMS = 4096  # of the sum over ticks in `expected_overrun`. Beyond that, rounding to ticks hardly matters
_INTEGRATION_POINTS = 16 * _MOST_TERMS  # of the midpoint rule that then stands in for the sum


@dataclass(frozen=True)
class Spread:
    """The distribution of an activity's real duration, as a factor on its planned one.

    Attributes:
        law: The kind of distribution, which decides the parameters that it needs.
            "triangular" and "pert" take `low` and `high`, and peak at 1.
            "uniform" takes the same two, and "beta" also takes `a` and `b`.
            "exponential" takes none, and has a mean of 1.
            "lognormal" takes `sigma`, and has a median of 1.
            "skewed" has a P10 of `low`, a median of 1 and a P90 of `high`, and is lognormal on each side.
        low: The least factor; for "skewed", the P10.
        high: The greatest factor; for "skewed", the P90.
        a: The first shape parameter of a beta distribution.
        b: Its second shape parameter.
        sigma: The standard deviation of the factor's logarithm, up to 3.

    Raises:
        ProjectError: If the law is unknown, or a parameter is missing, out of range or not one of the law's.
    """

    law: str
    low: float | None = None
    high: float | None = None
    a: float | None = None
    b: float | None = None
    sigma: float | None = None

    def __post_init__(self) -> None:
        require_choice("law", self.law, _PARAMETERS)
        for name in _UPPER_LIMITS:
            self._check_parameter(name)
        low, high = self._ends
        if low > high:
            raise ProjectError(f"the spread's 'low' ({low:g}) is above its 'high' ({high:g})")
        if self.law in ("triangular", "pert") and not low <= 1 <= high:
            raise ProjectError(f"a {self.law} spread peaks at 1, which is outside its factors {low:g} to {high:g}")
        if self.law == "skewed" and not 0 < low < 1 < high:
            raise ProjectError(f"a skewed spread needs 0 < low < 1 < high, unlike {low:g} and {high:g}")

    def _check_parameter(self, name: str) -> None:
        """Refuse a parameter that is missing, unwanted or out of range, and store it as a float."""
        value = getattr(self, name)
        if name not in _PARAMETERS[self.law]:
            if value is not None:
                raise ProjectError(f"a {self.law} spread takes no '{name}'")
            return
        if value is None:
            raise ProjectError(f"a {self.law} spread needs '{name}'")
        check = limits.positive_number if name in ("a", "b") else limits.real_number
        checked = check(f"the spread's '{name}'", value, _UPPER_LIMITS[name])
        object.__setattr__(self, name, checked)

    def to_dict(self) -> dict[str, Any]:
        """The law and its parameters, as they are stored in JSON."""
        return {name: value for name, value in asdict(self).items() if value is not None}

    def factor(self, quantile: ArrayLike) -> NDArray[np.float64]:
        """The inverse of the cumulative distribution function.

        Args:
            quantile: A share from 0 to 1, or an array of them.

        Returns:
            The factor that this share of all outcomes stay within.
        """
        from scipy import special

        share = np.clip(quantile, _LEAST_TAIL, 1 - _LEAST_TAIL)
        low, high = self._ends
        if self.law == "exponential":
            return -np.log1p(-share)
        if self.law == "lognormal":
            return np.minimum(np.exp(self.sigma * special.ndtri(share)), limits.MAX_FACTOR)
        if self.law == "skewed":
            score = special.ndtri(share) / P90_SCORE  # -1 at the P10, and 1 at the P90
            percentile_of_side = np.where(score < 0, low, high)
            return np.minimum(percentile_of_side ** np.abs(score), limits.MAX_FACTOR)
        width = high - low
        if self.law == "uniform" or low == high:
            return low + width * share
        if self.law == "triangular":
            rising = low + np.sqrt(share * width * (1 - low))
            falling = high - np.sqrt((1 - share) * width * (high - 1))
            return np.where(share * width < 1 - low, rising, falling)
        return low + width * special.betaincinv(*self._shape, share)

    def quantile(self, factor: ArrayLike) -> NDArray[np.float64]:
        """The cumulative distribution function.

        Args:
            factor: A factor on the duration, or an array of them.

        Returns:
            The share of all outcomes that stay below it.
        """
        from scipy import special

        value = np.maximum(factor, 1e-300)  # so that it has a logarithm
        low, high = self._ends
        if self.law == "exponential":
            return -np.expm1(-value)
        if self.law == "lognormal" and self.sigma:
            return special.ndtr(np.log(value) / self.sigma)
        if self.law == "skewed":
            log_width = np.where(value < 1, -math.log(low), math.log(high))  # to the P10, or to the P90
            return special.ndtr(P90_SCORE * np.log(value) / log_width)
        if low == high:
            return (value > low).astype(np.float64)
        along = np.clip((value - low) / (high - low), 0, 1)  # as a share of the range
        if self.law == "triangular":
            peak = (1 - low) / (high - low)
            rising = along**2 / (peak or 1)
            falling = 1 - (1 - along) ** 2 / (1 - peak or 1)
            return np.where(along < peak, rising, falling)
        if self.law == "uniform":
            return along
        return special.betainc(*self._shape, along)

    @property
    def is_certain(self) -> bool:
        """Whether it always gives the same factor."""
        return self.sigma == 0 or (self.low is not None and self.low == self.high)

    @property
    def _ends(self) -> tuple[float, float]:
        """`low` and `high`, or 1 for both if the distribution has none."""
        if self.low is None or self.high is None:
            return 1.0, 1.0
        return self.low, self.high

    @property
    def _shape(self) -> tuple[float, float]:
        """The two shape parameters of a beta distribution, which PERT's is too."""
        if self.a and self.b:
            return self.a, self.b
        low, high = self._ends
        a = 1 + _PERT_WEIGHT * (1 - low) / (high - low)
        b = 1 + _PERT_WEIGHT * (high - 1) / (high - low)
        return a, b


@functools.lru_cache(maxsize=4096)
def expected_overrun(spread: Spread, ticks: int) -> float:
    """The mean of max(0, length - ticks) for work that is planned to take `ticks`, with lengths rounded to ticks."""
    longest = math.ceil(float(spread.factor(1 - _NEGLIGIBLE_TAIL)) * ticks)
    if longest <= ticks:
        return 0.0
    if longest - ticks > _MOST_TERMS:
        return _mean_excess(spread) * ticks
    # The mean of a count is the sum of the chances that it reaches each value.
    further_ticks = np.arange(ticks + 1, longest + 1)
    least_factors = (further_ticks - 0.5) / ticks  # from which a length rounds up to each
    chances = 1 - spread.quantile(least_factors)
    return float(chances.sum())


@functools.lru_cache(maxsize=4096)
def _mean_excess(spread: Spread) -> float:
    """The mean of max(0, factor - 1)."""
    quantiles = (np.arange(_INTEGRATION_POINTS) + 0.5) / _INTEGRATION_POINTS
    factors = spread.factor(quantiles)
    return float(np.maximum(factors - 1, 0).mean())
