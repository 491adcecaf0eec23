"""One self-contained HTML page: a headline, then sections of text, tables and pictures.

The folder `templates` has its markup, its style sheets and its scripts. All are put into the one file, which may load
nothing and run no other script. The scripts only add ways to explore: the page says everything without them.
"""

from __future__ import annotations

import base64
import hashlib
import re
from collections.abc import Sequence
from numbers import Real
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple, Protocol

from markupsafe import Markup, escape

import rework_env
from rework_cli.console import Table
from rework_env.plots.text import printable

if TYPE_CHECKING:
    from jinja2 import Environment

    from rework_cli.reports.outline import Outline
    from rework_env.plots.style import Picture

_TEMPLATES = Path(__file__).parent / "templates"
_STYLE_SHEETS = ("page.css", "charts.css", "outline.css")
_SCRIPTS = ("s_curves.js", "tables.js")

_LONGEST_OPEN_TABLE = 25  # rows; a longer one is folded, and can be searched and sorted
_LONGEST_OPEN_DECISION = 10  # so that the first screen holds it
_LONGEST_UNBROKEN_CELL = 24  # letters
_MOST_NARROW_COLUMNS = 8  # a table with more gets smaller type
_MOST_SECTIONS_UNLISTED = 5  # a page with more has a list of contents

_ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d")
_FLAG_OR_DATE = re.compile(rf"\B--[a-z][a-z-]*|{_ISO_DATE.pattern}")
_FIGURE = re.compile(r"(?P<minus>-?)[^\d-]*?(?P<digits>-?\d[\d,]*(\.\d+)?)")  # as in "day 12", "-€1,200.5" or "<1%"


class Chart(Protocol):
    """One of the charts of `reports/charts`, which names the macro of `charts.html` that draws it."""

    macro: str


class Section(NamedTuple):
    """A heading, with whichever of the other parts it is given.

    Attributes:
        title: The heading.
        text: A paragraph under it.
        table: It comes last.
        figure: A picture from `rework_env.plots`.
        outline: A Gantt chart whose groups fold.
        charts: They stand side by side where there is room.
        is_searchable: Whether the table can be searched and sorted even if it is short.
    """

    title: str
    text: str = ""
    table: Table | None = None
    figure: Picture | None = None
    outline: Outline | None = None
    charts: Sequence[Chart] = ()
    is_searchable: bool = False


class Fact(NamedTuple):
    """A figure to show large."""

    label: str
    value: str
    detail: str = ""


def render_page(
    title: str, subtitle: str, decision: Section, facts: Sequence[Fact], sections: Sequence[Section]
) -> bytes:
    """Fill in the template `page.html`. All text is escaped.

    Args:
        title: The name of the page.
        subtitle: A line under it.
        decision: The section that gives the answer. It follows the facts, on the first screen.
        facts: The headline figures.
        sections: The rest, in order.

    Returns:
        The file, in UTF-8.
    """
    script = _joined(_SCRIPTS)
    template = _environment().get_template("page.html")
    page = template.render(
        title=title,
        subtitle=subtitle,
        decision=decision,
        facts=facts,
        sections=sections,
        has_contents=len(sections) > _MOST_SECTIONS_UNLISTED,
        style=_joined(_STYLE_SHEETS),
        script=script,
        security_policy=_security_policy(script),
        version=rework_env.__version__,
        longest_open=_LONGEST_OPEN_TABLE,
        longest_open_decision=_LONGEST_OPEN_DECISION,
        most_narrow_columns=_MOST_NARROW_COLUMNS,
    )
    return page.encode()


def _environment() -> Environment:
    from jinja2 import Environment, FileSystemLoader, StrictUndefined

    environment = Environment(
        loader=FileSystemLoader(_TEMPLATES),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=_printable_if_text,
    )
    environment.filters |= {"svg": _svg, "unbroken": _unbroken, "cell_attributes": _cell_attributes}
    return environment


def _joined(names: Sequence[str]) -> Markup:
    return Markup("\n".join((_TEMPLATES / name).read_text("utf-8") for name in names))


def _security_policy(script: str) -> Markup:
    """Allow the one script, by its hash. Styles cannot be held to a hash, as each bar has its place in an attribute."""
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    directives = [
        "default-src 'none'",
        f"script-src 'sha256-{digest}'",
        "style-src 'unsafe-inline'",
        "base-uri 'none'",
        "form-action 'none'",
    ]
    return Markup("; ".join(directives))


def _printable_if_text(value: object) -> object:
    is_plain_text = isinstance(value, str) and not isinstance(value, Markup)
    return printable(str(value)) if is_plain_text else value


def _svg(figure: Picture) -> Markup:
    from rework_env.plots.style import inline_svg

    return Markup(inline_svg(figure))  # matplotlib escapes the text in it


def _unbroken(text: str) -> Markup:
    """Keep each date, and each flag such as --ignore-resources, on one line: a browser would break it at any hyphen."""
    escaped = str(escape(printable(text)))
    return Markup(_FLAG_OR_DATE.sub(r'<span class="unbroken">\g<0></span>', escaped))


def _cell_attributes(cell: str, is_figure: bool, is_sortable: bool) -> Markup:
    """The class and the sort key of a table's cell. A short cell stays on one line, and a long one wraps."""
    if len(cell) > _LONGEST_UNBROKEN_CELL:
        attributes = ' class="long number"' if is_figure else ' class="long"'
    else:
        attributes = ' class="number"' if is_figure else ""
    number = _sort_number(cell) if is_figure and is_sortable else None
    if number is not None:
        attributes += f' data-sort="{number}"'
    return Markup(attributes)


def _sort_number(cell: str) -> float | None:
    """The number by which a cell in a column of figures sorts: the `value` that it carries, or else what it says.

    A date needs none, because it is written with the year first, and so sorts as text.
    """
    value = getattr(cell, "value", None)
    if isinstance(value, Real):
        return float(value)
    figure = _FIGURE.match(cell)
    if figure is None or _ISO_DATE.search(cell):
        return None
    number = float(figure["digits"].replace(",", ""))
    return -number if figure["minus"] else number
