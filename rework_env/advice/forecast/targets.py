"""What a forecast is held against: a level of confidence, and perhaps a budget."""

from dataclasses import dataclass
from numbers import Real

from rework_env.advice.forecast.sensitivity import PERCENTILES
from rework_env.errors import ProjectError, quoted
from rework_env.model import limits
from rework_env.model.result import USUAL_PERCENTILE

_CHOICES = range(1, 100)


@dataclass(frozen=True)
class Targets:
    """The arguments of these names that `forecast` takes. Neither changes how the scenarios are played.

    Raises:
        ProjectError: If either is not a number, or is out of range.
    """

    percentile: int = USUAL_PERCENTILE
    budget: float | None = None

    def __post_init__(self) -> None:
        is_number = isinstance(self.percentile, Real) and not isinstance(self.percentile, bool)
        if not is_number or self.percentile not in _CHOICES:
            given = f"{self.percentile:g}" if is_number else quoted(self.percentile)
            raise ProjectError(
                f"the percentile must be a whole number from 1 to 99, such as 80 for the P80, not {given}"
            )
        object.__setattr__(self, "percentile", int(self.percentile))
        if self.budget is not None:
            object.__setattr__(self, "budget", limits.real_number("the budget", self.budget, limits.MAX_MONEY))

    @property
    def percentiles(self) -> list[int]:
        """The percentiles that every forecast gives, and the chosen one, in order."""
        return sorted({*PERCENTILES, self.percentile})
