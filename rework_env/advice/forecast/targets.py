"""What a forecast is held against: a level of confidence, and perhaps a budget."""

from dataclasses import dataclass
from numbers import Real

from rework_env.advice.forecast.sensitivity import PERCENTILES
from rework_env.errors import ProjectError, quoted
from rework_env.model import limits

USUAL_PERCENTILE = 80
_LOWEST_PERCENTILE = 1  # so that 0.8 is not taken for a percentile when 80% was meant
_HIGHEST_PERCENTILE = 99.9


@dataclass(frozen=True)
class Targets:
    """The arguments of these names that `forecast` takes. Neither changes how the futures are played.

    Raises:
        ProjectError: If either is not a number, or is out of range.
    """

    percentile: float = USUAL_PERCENTILE
    budget: float | None = None

    def __post_init__(self) -> None:
        is_number = isinstance(self.percentile, Real) and not isinstance(self.percentile, bool)
        if not is_number or not _LOWEST_PERCENTILE <= self.percentile <= _HIGHEST_PERCENTILE:
            given = f"{self.percentile:g}" if is_number else quoted(self.percentile)
            raise ProjectError(
                f"the percentile must be a number from {_LOWEST_PERCENTILE} to {_HIGHEST_PERCENTILE}, "
                f"such as 80 for the P80, not {given}"
            )
        percentile = float(self.percentile)
        object.__setattr__(self, "percentile", int(percentile) if percentile.is_integer() else percentile)
        if self.budget is not None:
            object.__setattr__(self, "budget", limits.real_number("the budget", self.budget, limits.MAX_MONEY))

    @property
    def percentiles(self) -> list[float]:
        """Those that every forecast gives, and the chosen one, in order."""
        return sorted({*PERCENTILES, self.percentile})
