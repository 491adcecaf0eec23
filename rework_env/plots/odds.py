"""The pictures of a forecast."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter, StrMethodFormatter
from numpy.typing import NDArray

from rework_env.estimates import percentile
from rework_env.model.project import Project
from rework_env.plots.style import DONE, DUE, INK, LOST, MUTED, PLANNED, new_figure, styled
from rework_env.plots.text import printable
from rework_env.plots.time_axis import axis_marks, due_position

_MOST_DOTS = 600
Bars = Sequence[tuple[str, float]]


@styled()
def s_curves(project: Project, ends: NDArray[Any], costs: NDArray[Any]) -> Figure:
    """Of the instant at which each episode ended, and its cost."""
    finishes = _positions(project, ends)
    figure, (left, right) = new_figure(9.6, 3.1, columns=2)
    shares = np.linspace(0.002, 0.998, 499)
    for axes, values, title in (left, finishes, "Chance of finishing by"), (right, costs, "Chance of costing at most"):
        curve = np.quantile(values, shares, method="inverted_cdf")
        axes.axvspan(percentile(values, 10), percentile(values, 90), color=PLANNED, alpha=0.2, linewidth=0)
        axes.step(curve, shares, where="post", color=DONE)
        for percent in 10, 50, 80, 90:
            point = percentile(values, percent), percent / 100
            axes.plot(*point, "o", color=INK, markersize=4)
            axes.annotate(f"P{percent}", point, xytext=(6, -9), textcoords="offset points")
        axes.set(title=title, ylim=(0, 1.02))
        axes.yaxis.set_major_formatter(PercentFormatter(1))
    _finish_axis(left, project, finishes, most=5)
    _money_axis(right.xaxis, costs)
    right.locator_params(axis="x", nbins=5)
    return figure


@styled()
def tornado(finish: Bars, cost: Bars) -> Figure:
    figure, all_axes = new_figure(9.6, 0.8 + 0.25 * max(len(finish), len(cost)), columns=2)
    for axes, bars, title, colour in zip(
        all_axes, (finish, cost), ("Finish, in days", "Total cost"), (DONE, LOST), strict=True
    ):
        widths = np.array([width for _, width in bars])
        axes.barh(range(len(bars)), 2 * widths, 0.65, -widths, color=colour)
        axes.set_yticks(range(len(bars)), [printable(label, 30) for label, _ in bars])
        axes.set(title=title, ylim=(max(len(finish), len(cost)) - 0.4, -0.6))
        axes.axvline(0, color=INK, linewidth=1)
        axes.xaxis.set_major_formatter(StrMethodFormatter("{x:z,.10g}"))
        axes.locator_params(axis="x", nbins=4)
        axes.use_sticky_edges = False
    return figure


@styled()
def event_bars(savings: Sequence[tuple[str, float, float]]) -> Figure:
    """Each event's label, days and cost."""
    figure, (left, right) = new_figure(9.6, 0.8 + 0.25 * len(savings), columns=2)
    labels, days, costs = zip(*savings, strict=True)
    for axes, widths, title, colour in (left, days, "Days saved", DONE), (right, costs, "Cost saved", LOST):
        axes.barh(range(len(savings)), widths, 0.65, color=colour)
        axes.set(title=title, ylim=(len(savings) - 0.4, -0.6), yticks=[])
        axes.axvline(0, color=INK, linewidth=1)
        axes.xaxis.set_major_formatter(StrMethodFormatter("{x:z,.10g}"))
        axes.locator_params(axis="x", nbins=4)
    left.set_yticks(range(len(savings)), [printable(label, 40) for label in labels])
    return figure


@styled()
def cost_against_finish(project: Project, ends: NDArray[Any], costs: NDArray[Any]) -> Figure:
    finishes = _positions(project, ends)
    figure, [axes] = new_figure(9.6, 3.3)
    axes.plot(finishes[:_MOST_DOTS], costs[:_MOST_DOTS], "o", color=DONE, alpha=0.35, markersize=3.5, markeredgewidth=0)
    axes.axhline(percentile(costs, 80), color=MUTED, linewidth=1, linestyle=":")
    axes.set_title("Total cost")
    _finish_axis(axes, project, finishes, most=9)
    _money_axis(axes.yaxis, costs)
    return figure


def _positions(project: Project, instants: NDArray[Any]) -> NDArray[np.float64]:
    distinct, which = np.unique(instants, return_inverse=True)
    return np.array([project.timeline.position_of(each) for each in distinct.tolist()])[which]


def _finish_axis(axes: Axes, project: Project, finishes: NDArray[Any], most: int) -> None:
    if abs(due_position(project) - np.median(finishes)) <= 2 * np.ptp(finishes) + 5:
        axes.axvline(due_position(project), color=DUE, linestyle="--", linewidth=1.2, label="Due")
        axes.legend(loc="upper left")
    shift = 1 if project.start_date else 0  # a date stands at its end, as the work of that date is over by then
    first, last = axes.get_xlim()
    if marks := axis_marks(project, max(first - shift, 0), max(last - shift, 1), most):
        axes.set_xticks([position + shift for position, _ in marks], [label for _, label in marks])
    axes.set_xlabel("" if project.start_date else "Day")


def _money_axis(axis: Any, costs: NDArray[Any]) -> None:
    axis.set_major_formatter(StrMethodFormatter("{x:,.0f}" if np.ptp(costs) > 10 else "{x:,.2f}"))
