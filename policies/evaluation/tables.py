"""A comparison as a paper would print it: a table in Markdown or LaTeX, with a note on what its figures mean."""

import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

from policies.evaluation.objectives import MEAN, Late
from policies.evaluation.view import View, name_of
from rework_env.plots.text import printable

_LABEL_COLUMNS = 2  # the policy and its planner
_LATEX_ESCAPES = {
    **{letter: f"\\{letter}" for letter in "&%$#_{}"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",  # at the start of a line, LaTeX would take it for an argument of the line break before it
    "*": "{*}",
}


class _Table(NamedTuple):
    heading: list[str]
    lines: list[Sequence[str]]


def markdown(view: View) -> str:
    """The table and its note, in Markdown."""
    table = _table(view)
    alignments = ["---"] * _LABEL_COLUMNS + ["---:"] * (len(table.heading) - _LABEL_COLUMNS)
    lines = [table.heading, alignments, *_escaped(table, _markdown_text, str)]
    text = "".join(f"| {' | '.join(line)} |\n" for line in lines)
    return f"{text}\n{_markdown_text(_caption(view))}\n"


def latex(view: View) -> str:
    """The table as a `tabular` for booktabs, under its note as a comment."""
    table = _table(view)
    alignments = "l" * _LABEL_COLUMNS + "r" * (len(table.heading) - _LABEL_COLUMNS)
    body = _escaped(table, _latex_text, _latex_figure)
    lines = [
        f"% {printable(_caption(view))}",
        rf"\begin{{tabular}}{{{alignments}}}",
        r"\toprule",
        " & ".join(map(_latex_text, table.heading)) + r" \\",
        r"\midrule",
        *(" & ".join(cells) + r" \\" for cells in body),
        r"\bottomrule",
        r"\end{tabular}",
    ]
    return "\n".join(lines) + "\n"


def _caption(view: View) -> str:
    return " ".join([f"{view.title}.", *view.notes(with_scores=view.has_several_scores)])


def _table(view: View) -> _Table:
    rows = view.rows
    objective = view.objective
    cost = _formatter(_decimals_for(rows[0].mean_total_cost))
    measure = _formatter(1, percent=True) if isinstance(objective, Late) else cost
    share = _formatter(0, percent=True)

    columns = {"Policy": [name_of(row) for row in rows], "Planner": [row.planner for row in rows]}
    if view.has_runs:
        columns["Runs"] = [str(row.runs) for row in rows]
    columns["Mean cost"] = [cost(row.mean_total_cost, row.ci95) for row in rows]
    if objective != MEAN:
        columns[objective.heading] = [measure(row.objective, row.objective_ci95) for row in rows]
    columns["Difference"] = [measure(row.objective_difference, row.objective_difference_ci95, "+") for row in rows]
    if view.has_several_scores:
        columns["IQM"] = [measure(row.iqm, row.iqm_ci95) for row in rows]
        columns["P(improvement)"] = [share(row.probability_of_improvement) for row in rows]
    columns["On time"] = [share(row.on_time_rate) for row in rows]
    if any(row.gap_closed is not None for row in rows):
        columns["Gap closed"] = [share(row.gap_closed) for row in rows]
    if any(row.regret is not None for row in rows):
        columns["Regret"] = [_formatter(2, percent=True)(row.regret, row.regret_ci95) for row in rows]
    return _Table(list(columns), list(zip(*columns.values(), strict=True)))


def _decimals_for(cost: float) -> int:
    """How many decimals give a cost of this size at least three digits."""
    if abs(cost) >= 1000:
        return 0
    return 1 if abs(cost) >= 10 else 2


def _formatter(decimals: int, percent: bool = False) -> Callable[..., str]:
    factor, unit = (100, "%") if percent else (1, "")

    def text(value: float | None, ci95: float | None = None, sign: str = "") -> str:
        if value is None:
            return "-"
        if sign and not value and not ci95:  # the reference's difference from itself
            return "0"
        interval = "" if ci95 is None else f" ± {factor * ci95:,.{decimals}f}"
        return f"{factor * value:{sign}z,.{decimals}f}{unit}{interval}"

    return text


def _escaped(table: _Table, label: Callable[[str], str], figure: Callable[[str], str]) -> list[list[str]]:
    return [[*map(label, line[:_LABEL_COLUMNS]), *map(figure, line[_LABEL_COLUMNS:])] for line in table.lines]


def _markdown_text(text: str) -> str:
    return re.sub(r"[\\`*_\[\]<>|&$~]", r"\\\g<0>", printable(text))


def _latex_text(text: str) -> str:
    return printable(text).translate(str.maketrans(_LATEX_ESCAPES))


def _latex_figure(text: str) -> str:
    if text == "-":
        return "--"
    in_math = text.replace(",", "{,}").replace("%", r"\%").replace("±", r"\pm")
    return f"${in_math}$"
