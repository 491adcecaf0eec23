"""The precedence network, drawn in layers from left to right."""

from __future__ import annotations

from collections import defaultdict
from statistics import fmean
from typing import Any, NamedTuple

from matplotlib.figure import Figure
from matplotlib.patches import FancyArrowPatch

from rework_env.model.project import Project
from rework_env.plots.style import BUFFER, GRID, MUTED, new_figure, styled
from rework_env.plots.text import printable

_MOST_ACTIVITIES, _MOST_HOPS = 200, 1500
_WIDTH = 9.6  # inches


class _Node(NamedTuple):
    """An activity's box or, in an earlier layer, a waypoint that leads links to it past the boxes there."""

    layer: int
    activity: int
    is_box: bool

    @property
    def room(self) -> float:
        return 1.0 if self.is_box else 0.35


@styled()
def network_figure(project: Project) -> Figure | None:
    """None for a network too large to read."""
    if len(project.activities) > _MOST_ACTIVITIES:
        return None
    nodes, hops = _layered(project)
    if len(hops) > _MOST_HOPS:
        return None
    height, layers = _heights(nodes, hops), 1 + max(node.layer for node in nodes)
    named = layers <= 10 and any(activity.name for activity in project.activities)
    top = max(map(abs, height.values())) + 0.6
    figure, [axes] = new_figure(max(_WIDTH, 0.5 * layers), 0.3 + (0.62 if named else 0.33) * 2 * top)
    boxes = {}
    for node in nodes:
        activity = project.activities[node.activity]
        label = printable(activity.id, 12 if named else 8) + (f"\n{printable(activity.name, 12)}" if named else "")
        style = {"boxstyle": "round,pad=0.3", "facecolor": BUFFER if activity.risks else GRID, "edgecolor": MUTED}
        text = axes.text(node.layer, height[node], label, ha="center", va="center", fontsize=7.5, bbox=style)
        boxes[node] = text.get_bbox_patch()
    look: dict[str, Any] = {"mutation_scale": 8, "color": MUTED, "linewidth": 0.7, "shrinkA": 0, "shrinkB": 0}
    for tail, head in hops:
        ends = {"patchA": boxes.get(tail), "patchB": boxes.get(head), "arrowstyle": "-|>" if head.is_box else "-"}
        axes.add_artist(
            FancyArrowPatch((tail.layer, height[tail]), (head.layer, height[head]), zorder=4, **look | ends)
        )
    axes.set(xlim=(-0.5, layers - 0.5), ylim=(top, -top))
    axes.set_axis_off()
    return figure


def _layered(project: Project) -> tuple[list[_Node], list[tuple[_Node, _Node]]]:
    """The boxes, and the links cut into hops from one layer to the next."""
    boxes: dict[int, _Node] = {}
    hops = set()
    for index in project._order:
        earlier = [boxes[other] for other in project._predecessors[index]]
        box = boxes[index] = _Node(1 + max((node.layer for node in earlier), default=-1), index, True)
        for tail in earlier:
            for layer in range(tail.layer + 1, box.layer + 1):
                head = _Node(layer, index, layer == box.layer)
                hops.add((tail, head))
                tail = head
    return list(boxes.values()), sorted(hops)


def _heights(boxes: list[_Node], hops: list[tuple[_Node, _Node]]) -> dict[_Node, float]:
    """Order each layer by the mean height of its neighbours, which untangles most crossings."""
    before, after, layers = defaultdict(list), defaultdict(list), defaultdict(list)
    for tail, head in hops:
        before[head].append(tail)
        after[tail].append(head)
    height = dict.fromkeys(sorted({*boxes, *before}), 0.0)
    for node in height:
        layers[node.layer].append(node)
    for neighbours in before, after, before, after, before:
        for _, layer in sorted(layers.items(), reverse=neighbours is after):
            wish = {node: fmean(height[other] for other in neighbours[node] or [node]) for node in layer}
            edge = -sum(node.room for node in layer) / 2
            for node in sorted(layer, key=wish.__getitem__):
                height[node], edge = edge + node.room / 2, edge + node.room
    return height
