"""The precedence network, drawn in layers from left to right."""

from __future__ import annotations

from statistics import fmean

from matplotlib.figure import Figure
from matplotlib.patches import FancyArrowPatch

from rework_env.model.network import successors_of
from rework_env.model.project import Project
from rework_env.plots.style import BUFFER, GRID, MUTED, new_figure, styled
from rework_env.plots.text import printable

_MOST_ACTIVITIES, _MOST_LINKS = 200, 800
_WIDTH = 9.6  # inches


@styled()
def network_figure(project: Project) -> Figure | None:
    """None for a network too large to read."""
    predecessors = project._predecessors
    if len(predecessors) > _MOST_ACTIVITIES or sum(map(len, predecessors)) > _MOST_LINKS:
        return None
    layers = _layers(project)
    height = _heights(project, layers)
    named = len(layers) <= 10 and any(activity.name for activity in project.activities)
    tallest = max(map(len, layers))
    figure, [axes] = new_figure(max(_WIDTH, 0.5 * len(layers)), 0.5 + (0.62 if named else 0.36) * tallest)
    boxes, position = {}, {}
    for depth, layer in enumerate(layers):
        for index in layer:
            activity, position[index] = project.activities[index], (depth, height[index])
            label = printable(activity.id, 12 if named else 8) + (f"\n{printable(activity.name, 12)}" if named else "")
            style = {"boxstyle": "round,pad=0.3", "facecolor": BUFFER if activity.risks else GRID, "edgecolor": MUTED}
            text = axes.text(*position[index], label, ha="center", va="center", fontsize=7.5, bbox=style, zorder=3)
            boxes[index] = text.get_bbox_patch()
    for index, earlier in enumerate(predecessors):
        for other in earlier:
            # A link that skips layers is bent, so that it does not seem to join the boxes in between.
            span = position[index][0] - position[other][0]
            bend = f"arc3,rad={0.45 / span if span > 1 else 0}"
            ends = {"patchA": boxes[other], "patchB": boxes[index], "shrinkA": 0, "shrinkB": 1}
            look = {"arrowstyle": "-|>", "mutation_scale": 8, "color": MUTED, "linewidth": 0.7, "zorder": 4}
            axes.add_artist(FancyArrowPatch(position[other], position[index], connectionstyle=bend, **ends, **look))  # type: ignore[arg-type]
    axes.set(xlim=(-0.5, len(layers) - 0.5), ylim=(tallest / 2 + 0.2, -tallest / 2 - 0.2))
    axes.set_axis_off()
    return figure


def _layers(project: Project) -> list[list[int]]:
    depth: dict[int, int] = {}
    for index in project._order:
        depth[index] = 1 + max((depth[other] for other in project._predecessors[index]), default=-1)
    return [[index for index in depth if depth[index] == level] for level in range(1 + max(depth.values()))]


def _heights(project: Project, layers: list[list[int]]) -> dict[int, float]:
    """Put each activity near the mean height of its neighbours, which untangles most crossings."""
    successors = successors_of(project._predecessors)
    height = {index: 0.0 for layer in layers for index in layer}
    for neighbours, sweep in [(project._predecessors, layers), (successors, layers[::-1])] * 2 + [
        (project._predecessors, layers)
    ]:
        for layer in sweep:
            wish = {index: fmean(height[other] for other in neighbours[index] or [index]) for index in layer}
            for rank, index in enumerate(sorted(layer, key=wish.__getitem__)):
                height[index] = rank - (len(layer) - 1) / 2
    return height
