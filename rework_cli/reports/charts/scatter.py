"""Cost against finish: a dot for each simulation, the joint confidence, and its frontier."""

from collections.abc import Sequence
from typing import NamedTuple

from rework_cli.console import share
from rework_cli.reports.charts.axes import MoneyAxis, Value, Values, finish_axis_for, to_number, to_numbers
from rework_cli.reports.charts.parts import KeyEntry, Rule, cost_title, from_top, staircase
from rework_env.plots.text import with_currency

_MOST_DOTS = 1000  # more show nothing new, and each makes the page larger


class Targets(NamedTuple):
    """The due date and the budget, where there are any, and the chance of meeting both."""

    due: Value | None = None
    budget: float | None = None
    joint_confidence: float | None = None


class ScatterChart:
    """The finish and the cost of each simulation. Places are in percent from the left, and from the top.

    Args:
        finishes: The finish of each simulation, as a date or a day number.
        costs: The cost of each simulation.
        targets: What the project should stay within.
        frontier: From the earliest on, pairs of a finish and a cost that are both met at the percentile.
        percentile: The level of the frontier.
        currency: A code or a symbol, if it is known.

    Attributes:
        dots: The place of each simulation that is drawn.
        rules: An "upright" line at the due date and a "level" one at the budget, where they are on the chart.
        corner: The corner of the area in which both are met, or None unless there are both.
        frontier: An SVG path.
        key: What the dots, the lines and the area are.
    """

    macro = "scatter"

    def __init__(
        self,
        finishes: Values,
        costs: Values,
        targets: Targets,
        frontier: Sequence[tuple[Value, float]],
        percentile: float,
        currency: str = "",
    ) -> None:
        finish_numbers = to_numbers(finishes)
        cost_numbers = to_numbers(costs)
        due = None if targets.due is None else to_number(targets.due)
        budget = targets.budget
        self.finish_axis = finish_axis_for(finishes)([finish_numbers], percentile, [due])
        self.cost_axis = MoneyAxis([cost_numbers], percentile, [budget])
        self.title = cost_title(currency)
        self.unit = "Finish, in working days" if self.finish_axis.kind == "day" else ""

        drawn = zip(finish_numbers[:_MOST_DOTS], cost_numbers[:_MOST_DOTS], strict=True)
        self.dots = [
            self._place(finish, cost)
            for finish, cost in drawn
            if self.finish_axis.has(finish) and self.cost_axis.has(cost)
        ]
        self.frontier = self._frontier_path(frontier)
        self.key = [KeyEntry("dot", "A simulation")]
        if self.frontier:
            self.key.append(KeyEntry("frontier", f"Date and cost that are both met at P{percentile:g}"))

        self.rules: list[Rule] = []
        if due is not None:
            place = self.finish_axis.place(due) if self.finish_axis.has(due) else None
            self._add_target("upright", f"Due: {self.finish_axis.text(due)}", place)
        if budget is not None:
            place = from_top(self.cost_axis.place(budget)) if self.cost_axis.has(budget) else None
            self._add_target("level", f"Budget: {with_currency(self.cost_axis.text(budget), currency)}", place)

        self.corner = None
        if due is not None and budget is not None:
            self.corner = self._place(due, budget)
            self.key.append(KeyEntry("both-met", f"On time and within budget: {share(targets.joint_confidence)}"))

    def _place(self, finish: float, cost: float) -> tuple[float, float]:
        return self.finish_axis.place(finish), from_top(self.cost_axis.place(cost))

    def _frontier_path(self, frontier: Sequence[tuple[Value, float]]) -> str:
        """The frontier as an SVG path. It comes down from the top, as no budget suffices before its first date."""
        corners = [self._place(to_number(finish), cost) for finish, cost in frontier]
        if not corners:
            return ""
        first_left, _ = corners[0]
        return staircase([(first_left, 0), *corners])

    def _add_target(self, direction: str, text: str, place: float | None) -> None:
        if place is None:
            text += " (off the chart)"
        else:
            self.rules.append(Rule(direction, place))
        self.key.append(KeyEntry(f"target {direction}", text))
