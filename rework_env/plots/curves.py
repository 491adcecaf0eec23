"""Statistical pictures: distributions, cost against M, paired differences, and a learning curve."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter, StrMethodFormatter
from numpy.typing import NDArray

from rework_env.plots.style import DONE, DUE, INK, LOST, MUTED, PLANNED, SERIES, new_figure, styled
from rework_env.plots.text import printable

Point = tuple[float, float, float]
"""x, a mean, and the half-width of its interval."""


@styled()
def distributions_figure(costs: NDArray[Any], finishes: NDArray[Any], due_date: float) -> Figure:
    figure, (left, right) = new_figure(9.6, 2.9, columns=2)
    days_per_bar = -(-(np.ptp(finishes) + 1) // 40)
    day_edges = np.arange(finishes.min(), finishes.max() + days_per_bar + 1, days_per_bar) - 0.5
    cost_edges = np.linspace(costs.min() * 0.999, costs.max() * 1.001 + 1e-6, 36)
    for axes, values, edges, title in (
        (left, costs, cost_edges, "Total cost"),
        (right, finishes, day_edges, "Finish day"),
    ):
        axes.hist(values, edges.tolist(), weights=np.full(len(values), 1 / len(values)), color=PLANNED)
        for percent, dashes in (50, "-"), (80, "--"), (90, ":"):
            value = np.percentile(values, percent, method="inverted_cdf")
            axes.axvline(value, color=INK, linestyle=dashes, linewidth=1, label=f"P{percent}: {value:,.0f}")
        axes.set_title(title)
        axes.locator_params(axis="y", steps=[1, 2, 5, 10])
        axes.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    if abs(due_date - np.median(finishes)) <= 2 * np.ptp(finishes) + 5:
        right.axvline(due_date, color=DUE, linestyle="--", linewidth=1.2, label=f"Due: {due_date}")
    left.xaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
    left.locator_params(axis="x", nbins=5)
    left.legend()
    right.legend()
    return figure


@styled()
def multiplier_figure(panels: Mapping[str, Mapping[str, Sequence[Point]]]) -> Figure:
    """Cost against M: a panel per project, and in it a line per series."""
    figure, all_axes = new_figure(9.6, 3.4, columns=len(panels))
    for axes, (title, series) in zip(all_axes, panels.items(), strict=True):
        for index, (label, points) in enumerate(series.items()):
            x, mean, half_width = np.array(sorted(points)).T
            colour = SERIES[index % len(SERIES)]
            axes.plot(x, mean, "o-", color=colour, markersize=3.5, linewidth=1.3, label=printable(label, 60))
            axes.fill_between(x, mean - half_width, mean + half_width, color=colour, alpha=0.2, linewidth=0)
        axes.set(title=printable(title, 60), xlabel="Constant multiplier M")
    all_axes[0].set_ylabel("Mean cost, with 95% interval")
    figure.legend(*all_axes[0].get_legend_handles_labels(), loc="outside upper right", ncols=4)
    return figure


@styled()
def differences_figure(rows: Sequence[tuple[str, float, float]], reference: str) -> Figure:
    figure, [axes] = new_figure(9.6, 0.9 + 0.24 * len(rows))
    for y, (_, mean, half_width) in enumerate(rows):
        colour = MUTED if abs(mean) <= half_width else DONE if mean < 0 else LOST
        axes.errorbar(mean, y, xerr=half_width, fmt="o", color=colour, markersize=4, capsize=2.5)
    axes.axvline(0, color=INK, linewidth=1)
    axes.set_yticks(range(len(rows)), [printable(label, 40) for label, _, _ in rows])
    axes.set_xlabel(f"Cost minus that of {printable(reference, 50)} on the same episodes, with 95% interval")
    axes.set_ylim(len(rows) - 0.4, -0.6)
    return figure


@styled()
def learning_curve(history: Sequence[Mapping[str, float]], best_constant: float) -> Figure:
    figure, [axes] = new_figure(7.5, 3.8)
    steps, cost, half_width = (np.array([row[key] for row in history]) for key in ("steps", "cost", "difference_ci95"))
    axes.plot(steps, cost, "o-", color=DONE, markersize=3.5, label="Policy, with the 95% interval of the difference")
    axes.fill_between(steps, cost - half_width, cost + half_width, color=DONE, alpha=0.2, linewidth=0)
    axes.axhline(
        history[0]["best_constant_cost"], color=LOST, linestyle="--", label=f"Best constant, M = {best_constant:g}"
    )
    axes.plot(steps[cost.argmin()], cost.min(), "*", color=INK, markersize=11, label="Weights kept")
    axes.set(xlabel="Training steps", ylabel="Mean cost on the validation seeds")
    axes.xaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
    axes.locator_params(axis="x", nbins=6)
    figure.legend(loc="outside upper center", ncols=3)
    return figure
