"""A figure as a reader sees it, together with the value behind it.

The terminal and the page print a `Cell` as the text that it is. The workbook takes its value, so that a date is a date
there and a number a number. Each table is thus made once, and the three cannot disagree.
"""

import math
from collections.abc import Mapping
from datetime import date
from typing import Self

from rework_cli import console
from rework_env.model.project import Project
from rework_env.plots.text import with_currency

_WHOLE_FROM = 100  # days; from here on, a fraction of one says nothing
_ROUNDING = 1e-6  # a day that a float's error leaves just past a whole one is not rounded up


class Cell(str):
    """The text of a table's cell.

    Attributes:
        value: What a workbook holds in its place. None is an empty cell.
        number_format: How a workbook shows that value, in Excel's notation.
        beside: What else the text holds, for further columns of a workbook, by heading. In a heading, "{}" stands for
            that of the cell's own column.
    """

    value: float | date | str | None
    number_format: str
    beside: Mapping[str, "Cell"]

    def __new__(
        cls,
        text: str,
        value: float | date | str | None = None,
        number_format: str = "",
        beside: Mapping[str, "Cell"] | None = None,
    ) -> Self:
        cell = super().__new__(cls, text)
        cell.value = value
        cell.number_format = number_format
        cell.beside = beside or {}
        return cell


NOTHING = Cell("-")


def number_cell(number: float) -> Cell:
    """A number in full."""
    return Cell(f"{number:,.12g}", number)


def chance_cell(chance: float | None) -> Cell:
    """A share from 0 to 1, as a percentage."""
    return Cell(console.share(chance), chance, "0%")


def named_cell(key: str, name: str) -> Cell:
    """An id with its name, which a workbook has in two columns."""
    return Cell(f"{key} {name}" if name else key, key, beside={"Name": Cell(name, name)})


def days_cell(days: float, ci95: float | None = None) -> Cell:
    """An estimate of some working days, with half the width of its 95% interval if that is known."""
    cell = Cell(f"{days:z,.1f}", round(days, 2), "0.0")
    return cell if ci95 is None else _with_interval(cell, days_cell(ci95), f"{cell} ± {ci95:,.1f}")


def shown_day(day: float) -> float:
    """A day number as it is shown. It is rounded up, so that "by day 120" stays true."""
    if day >= _WHOLE_FROM:
        return math.ceil(day - _ROUNDING)
    return math.ceil(10 * day - _ROUNDING) / 10


def short_days(days: float) -> str:
    """A number of days, to one decimal at most."""
    decimals = 0 if abs(days) >= _WHOLE_FROM else 1
    return f"{days:z,.{decimals}f}".removesuffix(".0")


def days_between(earlier: float, later: float) -> float:
    """The working days from one day number to another, as they are shown, so that a column of these adds up."""
    return round(shown_day(later) - shown_day(earlier), 1)


def added_days_cell(days: float) -> Cell:
    """A number of days with its sign."""
    return Cell(f"+{short_days(days)}" if days > 0 else short_days(days), days, "+General;-General;0")


def working_days(days: float) -> str:
    """A number of days with its unit."""
    return "1 working day" if days == 1 else f"{short_days(days)} working days"


def date_cell(when: date) -> Cell:
    """A date, with the year first."""
    return Cell(str(when), when)


def when_cell(day: float, dated: date | str | None) -> Cell:
    """A date, or else "day 12". The date may be given as in the JSON."""
    if dated:
        return date_cell(date.fromisoformat(dated) if isinstance(dated, str) else dated)
    return Cell(f"day {short_days(shown_day(day))}", shown_day(day), '"day "General')


def money_cell(
    value: float | None, ci95: float | None = None, *, like: float | None = None, currency: str = ""
) -> Cell:
    """An amount and its 95% interval, with as many decimals as suit an amount `like` it."""
    if value is None:
        return NOTHING
    digits = console.amount(value, like=like, sign="z")
    number_format = "#,##0.00" if "." in digits else "#,##0"
    cell = Cell(with_currency(digits, currency), round(value, 2), number_format)
    if ci95 is None:
        return cell
    text = with_currency(console.amount(value, ci95, like=like, sign="z"), currency)
    return _with_interval(cell, Cell(str(ci95), round(ci95, 2), number_format), text)


def _with_interval(estimate: Cell, half_width: Cell, text: str) -> Cell:
    return Cell(text, estimate.value, estimate.number_format, {"{}: ± at 95%": half_width})


class Cells:
    """The cells that depend on a project: its names, its dates and its currency.

    Args:
        project: The project.
        like: All amounts get the decimals that suit this one.
    """

    def __init__(self, project: Project, like: float | None = None) -> None:
        self._project = project
        self._like = like

    def money(self, value: float | None, ci95: float | None = None) -> Cell:
        """An amount in the project's currency."""
        return money_cell(value, ci95, like=self._like, currency=self._project.currency)

    def activity(self, key: str) -> Cell:
        """An activity's id and name."""
        return named_cell(key, self._project.activities[self._project.index[key]].name)

    def finish(self, instant: int) -> Cell:
        """When work ends that is over at an instant. At the end of a Friday, that is Friday."""
        timeline = self._project.timeline
        return when_cell(timeline.day_of(instant), timeline.finish_date(instant))
