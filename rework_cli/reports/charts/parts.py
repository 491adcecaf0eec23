"""What the charts with two axes have in common: lines at a target, staircases, and the entries of a key."""

from collections.abc import Iterable
from typing import NamedTuple


class KeyEntry(NamedTuple):
    """An entry of a chart's key. Its `style` names classes of the page's style sheet."""

    style: str
    text: str


class Rule(NamedTuple):
    """A line across a chart, at a place in percent of an axis."""

    style: str
    place: float


def cost_title(currency: str) -> str:
    """The name of an axis of costs."""
    return f"Total cost, in {currency}" if currency else "Total cost"


def staircase(corners: Iterable[tuple[float, float]]) -> str:
    """An SVG path that goes across and then up or down to each corner, and on to the right edge.

    Each corner is in percent from the left, and from the top.
    """
    (left, top), *rest = dict.fromkeys(corners)
    steps = "".join(f"H{x:g}V{y:g}" for x, y in rest)
    return f"M{left:g} {top:g}{steps}H100"


def from_top(place: float) -> float:
    """SVG measures downwards, and an axis upwards."""
    return round(100 - place, 2)
