"""Statistical pictures: cost against M, paired differences, and a learning curve."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import StrMethodFormatter

from rework_env.plots.style import DONE, INK, LOST, MUTED, SERIES, new_figure, styled
from rework_env.plots.text import printable

Point = tuple[float, float, float]
"""x, a mean, and the half-width of its interval."""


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
def learning_curve(history: Sequence[Mapping[str, float]], baseline: str, column: str) -> Figure:
    figure, [axes] = new_figure(7.5, 3.8)
    steps, cost, half_width = (np.array([row[key] for row in history]) for key in ("steps", "cost", "difference_ci95"))
    axes.plot(steps, cost, "o-", color=DONE, markersize=3.5, label="Policy, with the 95% interval of the difference")
    axes.fill_between(steps, cost - half_width, cost + half_width, color=DONE, alpha=0.2, linewidth=0)
    axes.axhline(history[0][column], color=LOST, linestyle="--", label=baseline)
    axes.plot(steps[cost.argmin()], cost.min(), "*", color=INK, markersize=11, label="Weights kept")
    axes.set(xlabel="Training steps", ylabel="Mean cost on the validation seeds")
    axes.xaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
    axes.locator_params(axis="x", nbins=6)
    figure.legend(loc="outside upper center", ncols=3)
    return figure
