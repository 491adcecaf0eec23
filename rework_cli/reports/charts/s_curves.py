"""The S-curve of the finish or of the cost, with a histogram under it. Two curves can be laid over each other.

It takes plain data and no project, because two results may differ in their calendars and their start dates.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rework_cli.console import share
from rework_cli.reports.charts.axes import Axis, MoneyAxis, Value, Values, finish_axis_for, to_number, to_numbers
from rework_cli.reports.charts.parts import KeyEntry, Rule, cost_title, from_top, staircase
from rework_env.estimates import percentile as percentile_of
from rework_env.plots.text import with_currency

_USUAL_LEVELS = (10, 50, 90)  # a single curve has a dot at each, beside that of the chosen percentile
_LEAST_GAP = 7  # in percentage points; the labels of dots that are closer would collide
_MOST_STEPS = 2000  # of a curve; with more simulations, a chance that is read off is right to 1 in 2,000


class Curve(NamedTuple):
    """The outcomes of one forecast.

    Attributes:
        values: The finish or the cost of each simulation, in any order. Finishes are dates, or day numbers.
        label: Its name among several curves, such as "Before".
        target: The due date, or the budget.
        in_file: The finish that the user's file states.
    """

    values: Values
    label: str = ""
    target: Value | None = None
    in_file: Value | None = None


class Dot(NamedTuple):
    """A percentile on a curve, in percent from the left and from the top."""

    label: str
    x: float
    y: float
    is_chosen: bool


class Bin(NamedTuple):
    """A bar of a histogram, in percent of the histogram's width and height."""

    left: float
    width: float
    height: float


class Trace(NamedTuple):
    """A curve as it is drawn. Its `style` is a class of the page's style sheet."""

    style: str
    path: str
    dots: list[Dot]
    bins: list[Bin]


def finish_chart(curves: Sequence[Curve], percentile: float = 80) -> "SCurveChart":
    """Chart the chance of finishing by each date.

    Args:
        curves: One forecast, or an earlier and a later one. All have dates, or all have day numbers.
        percentile: The level to mark on each curve.
    """
    axis_type = finish_axis_for(curves[0].values)
    return SCurveChart("Chance of finishing by", curves, percentile, axis_type, target_name="Due")


def cost_chart(curves: Sequence[Curve], percentile: float = 80, currency: str = "") -> "SCurveChart":
    """Chart the chance of costing at most each amount.

    Args:
        curves: One forecast, or an earlier and a later one.
        percentile: The level to mark on each curve.
        currency: A code or a symbol, if it is known.
    """
    return SCurveChart("Chance of costing at most", curves, percentile, MoneyAxis, "Budget", currency)


class SCurveChart:
    """A chart as `finish_chart` and `cost_chart` give it.

    Attributes:
        title: Words that a date or an amount completes.
        axis: The horizontal axis.
        unit: What the axis measures, if its labels do not say.
        traces: One for each curve.
        rules: The lines at the due date or the budget, and at the file's own date.
        key: What the curves and the lines are, with their values.
        tallest_bin: The share of the simulations that is in the histogram's tallest bar.
    """

    macro = "s_curve"

    def __init__(
        self,
        title: str,
        curves: Sequence[Curve],
        percentile: float,
        axis_type: type[Axis],
        target_name: str,
        currency: str = "",
    ) -> None:
        self.title = title
        self._curves = curves
        self._percentile = percentile
        self._currency = currency
        self._samples = [np.sort(to_numbers(curve.values)) for curve in curves]
        targets = [
            *_targets("target", target_name, [(curve.label, curve.target) for curve in curves]),
            *_targets("in-file", "File's date", [(curve.label, curve.in_file) for curve in curves]),
        ]
        self.axis = axis_type(self._samples, percentile, [target.number for target in targets])
        self.unit = {"date": "", "day": "Working day", "money": cost_title(currency)}[self.axis.kind]

        edges = self.axis.bin_edges()
        shares = [_shares_between(edges, sample) for sample in self._samples]
        tallest = max(bins.max() for bins in shares)
        self.tallest_bin = share(tallest)

        self.traces: list[Trace] = []
        self.key: list[KeyEntry] = []
        styles = ["after"] if len(curves) == 1 else ["before", "after"]
        for style, curve, sample, bin_shares in zip(styles, curves, self._samples, shares, strict=True):
            bins = self._bins(edges, bin_shares / tallest)
            self.traces.append(Trace(style, self._path(sample), self._dots(sample), bins))
            self.key.append(KeyEntry(f"curve {style}", self._level_text(curve, sample)))

        self.rules: list[Rule] = []
        for target in targets:
            self._add_target(target)

    def script_data(self) -> dict[str, Any]:
        """What the page's script needs to read a chance off each curve."""
        curves = []
        for curve, sample in zip(self._curves, self._samples, strict=True):
            numbers, chances = _steps(sample)
            curves.append({"label": curve.label, "numbers": numbers.tolist(), "chances": chances.round(8).tolist()})
        return {
            "kind": self.axis.kind,
            "first": self.axis.first,
            "last": self.axis.last,
            "step": self.axis.step,
            "start": percentile_of(self._samples[-1], self._percentile),
            "money": with_currency("{}", self._currency),
            "curves": curves,
        }

    def _path(self, sample: NDArray[np.float64]) -> str:
        corners = [(0.0, 100.0)]
        for number, chance in zip(*_steps(sample), strict=True):
            if number <= self.axis.last:
                corners.append((self.axis.place(number), from_top(100 * chance)))
        return staircase(corners)

    def _dots(self, sample: NDArray[np.float64]) -> list[Dot]:
        levels = [self._percentile]
        if len(self._curves) == 1:
            levels += [level for level in _USUAL_LEVELS if abs(level - self._percentile) >= _LEAST_GAP]
        dots = []
        for level in levels:
            x = self.axis.place(percentile_of(sample, level))
            dots.append(Dot(f"P{level:g}", x, from_top(level), is_chosen=level == self._percentile))
        return dots

    def _bins(self, edges: NDArray[np.float64], heights: NDArray[np.float64]) -> list[Bin]:
        bins = []
        for index in np.flatnonzero(heights):
            left = self.axis.place(edges[index])
            right = self.axis.place(edges[index + 1])
            if right > left:
                width = round(right - left, 2)
                height = round(100 * float(heights[index]), 2)
                bins.append(Bin(left, width, height))
        return bins

    def _level_text(self, curve: Curve, sample: NDArray[np.float64]) -> str:
        level = f"P{self._percentile:g}"
        name = f"{curve.label}, {level}" if curve.label else level
        return f"{name}: {self._text(percentile_of(sample, self._percentile))}"

    def _add_target(self, target: "_Target") -> None:
        text = f"{target.name}: {self._text(target.number)}"
        if self.axis.has(target.number):
            self.rules.append(Rule(target.style, self.axis.place(target.number)))
        else:
            text += " (off the chart)"
        self.key.append(KeyEntry(target.style, text))

    def _text(self, number: float) -> str:
        return with_currency(self.axis.text(number), self._currency)


class _Target(NamedTuple):
    style: str
    name: str
    number: float


def _targets(style: str, name: str, labelled: list[tuple[str, Value | None]]) -> list[_Target]:
    """One line if the curves agree on a value, and otherwise a line for each curve that has one."""
    numbers = [None if value is None else to_number(value) for _, value in labelled]
    if len(set(numbers)) == 1:
        return [] if numbers[0] is None else [_Target(style, name, numbers[0])]
    targets = []
    for (label, _), number, curve_style in zip(labelled, numbers, ["before", "after"], strict=True):
        if number is not None:
            targets.append(_Target(f"{style} {curve_style}", f"{name} ({label})", number))
    return targets


def _steps(sample: NDArray[np.float64]) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """The numbers at which the curve of a sorted sample rises, and the chance of staying within each."""
    numbers = np.unique(sample)
    if len(numbers) > _MOST_STEPS:
        ranks = np.linspace(0, len(sample) - 1, _MOST_STEPS + 1).astype(int)
        numbers = np.unique(sample[ranks])
    return numbers, np.searchsorted(sample, numbers, side="right") / len(sample)


def _shares_between(edges: NDArray[np.float64], sample: NDArray[np.float64]) -> NDArray[np.float64]:
    """The share of a sorted sample that is above each edge, and within the next."""
    return np.diff(np.searchsorted(sample, edges, side="right")) / len(sample)
