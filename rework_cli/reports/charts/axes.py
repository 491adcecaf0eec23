"""The axes of the page's charts: dates, day numbers and money.

On an axis every value is a plain number. That of a date counts the days since 1970, as the page's script does.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from datetime import date, datetime, timedelta
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rework_cli.console import amount
from rework_cli.reports.cells import when_cell
from rework_env.estimates import percentile
from rework_env.model.timeline import last_worked
from rework_env.plots.time_axis import round_dates

Value = date | float  # a finish, as a date or a day number, or a cost
Values = Sequence[date] | Sequence[float] | NDArray[Any]

_EPOCH = datetime(1970, 1, 1)
_LAST_DATE = (datetime(9999, 11, 30) - _EPOCH).days  # leaves room for a last mark before dates run out
_TAIL = 0.5  # percent of the simulations at each end, which would stretch the axis
_MARGIN = 0.04  # of the span, at each end
_MOST_MARKS = 7  # as many labels as fit on a phone
_MOST_BINS = 40
_MOST_DAILY_BINS = 70
_DAYS_A_WEEK = 7
_POINTER_STEPS = 100  # at least, from one end of the axis to the other
_DECIMALS = 6  # more are only the noise of floating point


def _upper_tail(sample: NDArray[np.float64]) -> float:
    """The curves of a comparison have a value for each percent, and the last is the worst of all the simulations."""
    return 1 if len(sample) == 100 else _TAIL


class Mark(NamedTuple):
    """A label of one or two lines, at a place in percent of the axis."""

    place: float
    lines: list[str]


def to_number(value: Value) -> float:
    """The number that stands for a value. Work that ends at midnight ends on the date before."""
    if isinstance(value, datetime):
        value = last_worked(value)
    if isinstance(value, date):
        return (value - _EPOCH.date()).days
    return round(float(value), _DECIMALS)


def to_numbers(values: Values) -> NDArray[np.float64]:
    """`to_number` for the values of all the simulations."""
    if isinstance(values[0], date):
        return np.array([to_number(value) for value in values], dtype=float)
    return np.round(np.asarray(values, dtype=float), _DECIMALS)


class Axis(ABC):
    """A stretch of numbers that holds nearly all of some simulations.

    Args:
        samples: For each forecast, a number for each simulation.
        level: A percentile that must be on the axis, however far out it lies.
        targets: Numbers such as a due date. Each is on the axis unless it is so remote that it would squeeze the rest.

    Attributes:
        kind: "date", "day" or "money", for the page's script.
        first: The number at the start of the axis.
        last: The number at its end.
    """

    kind: str
    _least_span: float  # where all the simulations agree, the axis still needs a length

    def __init__(
        self, samples: Sequence[NDArray[np.float64]], level: float, targets: Iterable[float | None] = ()
    ) -> None:
        low = min(percentile(sample, min(_TAIL, level)) for sample in samples)
        high = max(percentile(sample, max(100 - _upper_tail(sample), level)) for sample in samples)
        reach = 2 * max(high - low, self._least_span)
        near = [target for target in targets if target is not None and low - reach <= target <= high + reach]
        low = min([low, *near])
        high = max([high, *near])

        margin = max(_MARGIN * (high - low), (self._least_span - (high - low)) / 2)
        self.first = low - margin
        self.last = high + margin
        self._mean = float(samples[-1].mean())
        self._is_whole = all((sample == sample.round()).all() for sample in samples)

    @property
    def span(self) -> float:
        """The length of the axis."""
        return self.last - self.first

    @property
    def step(self) -> float:
        """The power of ten to which the pointer rounds, and by which an arrow key moves it."""
        step = 10.0 ** math.floor(math.log10(self.span / _POINTER_STEPS))
        return max(step, self._finest_step)

    def has(self, number: float) -> bool:
        """Whether a number is on the axis."""
        return self.first <= number <= self.last

    def place(self, number: float) -> float:
        """Where a number is, in percent of the axis. One that is beyond an end is put at that end."""
        percent = 100 * (float(number) - self.first) / self.span
        return round(min(max(percent, 0.0), 100.0), 2)

    def marks(self) -> list[Mark]:
        """Labels at round numbers."""
        step = max(round_step(self.span / _MOST_MARKS), self._finest_step)
        lowest = math.ceil(max(self.first, 0) / step)  # the margin may reach below 0, but no day or cost does
        highest = math.floor(self.last / step)
        numbers = [multiple * step for multiple in range(lowest, highest + 1)]
        return [Mark(self.place(number), [self._label(number, step)]) for number in numbers]

    def bin_edges(self) -> NDArray[np.float64]:
        """The edges of a histogram's bins. Whole numbers lie inside the bins, and not on their edges."""
        width = self._bin_width()
        lowest = math.floor(self.first / width) - 1
        highest = math.ceil(self.last / width)
        offset = 0.5 if self._is_whole else 0.0
        return width * np.arange(lowest, highest + 1) + offset

    @abstractmethod
    def text(self, number: float) -> str:
        """A number in words, such as "2027-03-12" or "day 10"."""

    @property
    def _finest_step(self) -> float:
        return 1 if self._is_whole else 0.01

    def _bin_width(self) -> float:
        return max(round_step(self.span / _MOST_BINS), self._finest_step)

    def _label(self, number: float, step: float) -> str:
        return f"{number:,.12g}"


class DayAxis(Axis):
    """Working days from the start of the project."""

    kind = "day"
    _least_span = 4

    def text(self, number: float) -> str:
        return when_cell(number, None)

    @property
    def _finest_step(self) -> float:
        """The tables show no finer day number than a tenth."""
        return 1 if self._is_whole else 0.1


class DateAxis(Axis):
    """Dates, with room for the days off, so that forecasts on different calendars can share it."""

    kind = "date"
    _least_span = 4

    @property
    def step(self) -> float:
        return 1

    def marks(self) -> list[Mark]:
        first = _midnight(math.ceil(self.first))
        last = _midnight(min(math.floor(self.last), _LAST_DATE))
        marks = []
        for when, label in round_dates(first, last, _MOST_MARKS):
            number = to_number(when.date())
            if self.has(number):
                marks.append(Mark(self.place(number), label.split("\n")))
        return marks

    def text(self, number: float) -> str:
        return str(_midnight(number).date())

    def _bin_width(self) -> float:
        """A day, or whole weeks: bins of any other width would differ in how many days off they hold."""
        if self.span <= _MOST_DAILY_BINS:
            return 1
        return _DAYS_A_WEEK * math.ceil(self.span / _MOST_BINS / _DAYS_A_WEEK)


class MoneyAxis(Axis):
    """Amounts of money."""

    kind = "money"
    _least_span = 1

    def text(self, number: float) -> str:
        """A cost, with the decimals that suit the expected cost, as in the tables."""
        return amount(number, like=self._mean)

    def _label(self, number: float, step: float) -> str:
        """Large amounts are shortened, as in "1.25M", where that takes no more than two decimals."""
        for unit, letter in (1e9, "bn"), (1e6, "M"), (1e3, "k"):
            if number and self.last >= max(unit, 100_000) and step >= unit / 100:
                return f"{number / unit:,.12g}{letter}"
        return super()._label(number, step)


def finish_axis_for(finishes: Values) -> type[Axis]:
    """The kind of axis that some finishes need."""
    return DateAxis if isinstance(finishes[0], date) else DayAxis


def round_step(least: float) -> float:
    """The first of 1, 2, 5, 10, 20 and so on, or of their tenths and hundredths, that is at least so large."""
    power = 10.0 ** math.floor(math.log10(least))
    return next(digit * power for digit in (1, 2, 5, 10) if digit * power >= least)


def _midnight(number: float) -> datetime:
    return _EPOCH + timedelta(days=number)
