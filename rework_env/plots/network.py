"""The precedence network, drawn in layers from left to right."""

from collections import defaultdict
from statistics import fmean
from typing import Any, NamedTuple

from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.patches import FancyArrowPatch
from rich.cells import cell_len

from rework_env.model.project import Project
from rework_env.plots.style import BUFFER, GRID, MUTED, new_figure, styled
from rework_env.plots.text import distinct_labels, printable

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
    named = layers <= 14 and any(activity.name for activity in project.activities)
    ids = distinct_labels(list(project.index), 12 if named else 5)
    widest = max(*map(cell_len, ids), 12 if named else 5)
    top, layer_inches = max(map(abs, height.values())) + 0.6, max(_WIDTH / layers, 0.27 + 0.066 * widest)
    figure, [axes] = new_figure(layer_inches * layers, 0.3 + (0.62 if named else 0.33) * 2 * top)
    reach = [0.0] * layers  # links run level this far on each side of a layer's middle, so that they cross no box
    for node in nodes:
        activity, y = project.activities[node.activity], height[node]
        lines = [ids[node.activity], printable(activity.name, 12)] if named else [ids[node.activity]]
        half_width = min(0.45, (0.13 + 0.032 * max(map(cell_len, lines))) / layer_inches)
        reach[node.layer] = max(reach[node.layer], half_width)
        style = {"boxstyle": "round,pad=0.3", "facecolor": BUFFER if activity.risks else GRID, "edgecolor": MUTED}
        text = axes.text(node.layer, y, "\n".join(lines), ha="center", va="center", fontsize=7.5, bbox=style)
        if node.layer > 0:
            look: dict[str, Any] = {"arrowstyle": "-|>", "mutation_scale": 8, "color": MUTED, "linewidth": 0.7}
            look |= {"patchB": text.get_bbox_patch(), "shrinkA": 0, "shrinkB": 0, "zorder": 4}
            axes.add_artist(FancyArrowPatch((node.layer - half_width, y), (node.layer, y), **look))
    paths = [
        [(node.layer + side * reach[node.layer], height[node]) for node, side in ((a, 0), (a, 1), (b, -1), (b, 0))]
        for a, b in hops
    ]
    axes.add_collection(LineCollection(paths, colors=MUTED, linewidths=0.7))
    axes.set(xlim=(-0.5, layers - 0.5), ylim=(top, -top))
    axes.set_axis_off()
    return figure


def _layered(project: Project) -> tuple[list[_Node], list[tuple[_Node, _Node]]]:
    """The boxes, and the links cut into hops from one layer to the next."""
    boxes: dict[int, _Node] = {}
    hops = set()
    for index in project.order:
        earlier = [boxes[other] for other in project.predecessors[index]]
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
