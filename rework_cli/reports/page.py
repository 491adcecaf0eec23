"""One self-contained HTML page: a headline, then sections of text, tables and pictures."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import rework_env
from rework_cli.console import Table
from rework_env.plots.text import printable

if TYPE_CHECKING:
    from rework_cli.reports.outline import Outline
    from rework_env.plots.style import Picture

_LONGEST_OPEN_TABLE = 25  # rows; a longer one is folded


class Section(NamedTuple):
    title: str
    text: str = ""
    table: Table | None = None
    figure: Picture | None = None
    outline: Outline | None = None


class Fact(NamedTuple):
    """A figure to show large."""

    label: str
    value: str
    detail: str = ""


def render_page(
    title: str, subtitle: str, decision: Section, facts: Sequence[Fact], sections: Sequence[Section]
) -> bytes:
    from jinja2 import Environment, FileSystemLoader, StrictUndefined
    from markupsafe import Markup

    from rework_env.plots.style import inline_svg

    environment = Environment(
        loader=FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        finalize=lambda value: printable(value) if type(value) is str else value,
    )
    environment.filters["svg"] = lambda figure: Markup(inline_svg(figure))  # matplotlib escapes the text in it
    template = environment.get_template("page.html")
    parts = {"title": title, "subtitle": subtitle, "decision": decision, "facts": facts, "sections": sections}
    return template.render(parts, version=rework_env.__version__, longest_open=_LONGEST_OPEN_TABLE).encode()
