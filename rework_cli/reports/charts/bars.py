"""Horizontal bars with a label and a figure each: the tornado chart, and the risk events."""

from collections.abc import Sequence
from typing import NamedTuple

from rework_cli.reports.charts.parts import KeyEntry


class Row(NamedTuple):
    """A label, with the size of its bar in each series, and each size in words."""

    label: str
    sizes: Sequence[float]
    texts: Sequence[str]


class Bar(NamedTuple):
    """A bar, in percent of the chart's width. Its `style` is a class of the page's style sheet."""

    style: str
    left: float
    width: float
    text: str


class BarChart:
    """Rows of bars on one scale. A negative bar points to the left.

    Args:
        title: What the bars measure.
        rows: From the top down.
        series: The names of two series, if each row has two bars. The second is drawn lighter.
        is_tornado: Whether each bar reaches as far to the left as to the right.
        is_money: Money has a colour of its own.

    Attributes:
        rows: The label and the bars of each row.
        zero: Where the bars begin, in percent of the width.
        key: The names of the series.
        longest_text: In letters, so that the figures can stand in a column.
    """

    macro = "bars"

    def __init__(
        self,
        title: str,
        rows: Sequence[Row],
        series: Sequence[str] = (),
        *,
        is_tornado: bool = False,
        is_money: bool = False,
    ) -> None:
        self.title = title
        self.is_money = is_money
        self._is_tornado = is_tornado
        ends = [end for row in rows for size in row.sizes for end in self._ends(size)]
        self._lowest = min(ends, default=0)
        self._span = max(ends, default=0) - self._lowest or 1
        self.zero = self._place(0)
        self.longest_text = max((len(text) for row in rows for text in row.texts), default=0)

        styles = ["dark", "light"] if series else ["dark"]
        self.key = [KeyEntry(style, name) for style, name in zip(styles, series, strict=False)]
        self.rows = []
        for row in rows:
            bars = [self._bar(*parts) for parts in zip(styles, row.sizes, row.texts, strict=True)]
            self.rows.append((row.label, bars))

    def _ends(self, size: float) -> list[float]:
        other_end = -size if self._is_tornado else 0
        return sorted([other_end, size])

    def _bar(self, style: str, size: float, text: str) -> Bar:
        left, right = map(self._place, self._ends(size))
        return Bar(style, left, round(right - left, 2), text)

    def _place(self, size: float) -> float:
        return round(100 * (size - self._lowest) / self._span, 2)
