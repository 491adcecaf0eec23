"""The paper's Tables 2 to 5 from our results, beside the published figures."""

import csv
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from policies.baselines import BEST_CONSTANT
from policies.evaluation.report import Report
from policies.evaluation.result import Result
from policies.paper.claims import Verdict, judge_claims
from rework_env.formats.files import write_bytes
from rework_env.formats.projects import BUNDLED, DATA
from rework_env.formats.tables.writers import delimited

CREDIT = (
    "Published figures: Lee, Paek, Kim and Ahn (2021), Resource Constrained Project Scheduling Problem - Case with "
    "Possible Rework while Activity, 서비스경영학회지 22(3), Tables 2-5."
)
CAVEAT = (
    "The paper's projects were never published. Ours were each picked, from about 200 random draws, for a cost curve "
    "close to the paper's, so a similar level of cost is by construction and proves nothing."
)
_COSTS = ("total_cost", "activity_cost", "penalty_cost")
_PUBLISHED_LINE = "Published (other projects; a like level is by construction)"

Table = list[list[Any]]  # its heading, and then its rows
Published = dict[tuple[str, str], dict[str, str]]  # the paper's rows, by our names for the project and the policy


def published() -> Published:
    """Read the paper's figures. Its cheapest constant on each project is also given as `best-constant`."""
    with (DATA / "published-results.csv").open(encoding="utf-8", newline="") as file:
        rows = list(csv.DictReader(file))
    table = {(f"paper-{row['project']}", _spec_of(row)): row for row in rows}
    for project in BUNDLED:
        constants = [row for (name, _), row in table.items() if name == project and row["schedule"] == "constant"]
        table[project, BEST_CONSTANT] = min(constants, key=lambda row: float(row["total_cost"]))
    return table


def write_reproduction(folder: Path, report: Report) -> list[Verdict]:
    """Write the tables, the claims and the cost curves from a report on the paper's baselines. Returns the verdicts."""
    paper = published()
    constants = [row for row in report if _is_constant(row)]
    for number, project in enumerate(BUNDLED, start=2):
        table = _table_of_constants([row for row in constants if row.project == project], paper)
        _write_table(folder / f"table-{number}", f"Table {number}: constant M on {project}", table)
    _write_table(folder / "table-5", "Table 5: M times F(t)", _table_of_schedules(report.results, paper))
    verdicts = list(judge_claims(report.results))
    _write_table(folder / "claims", "The paper's claims", [list(Verdict._fields), *map(list, verdicts)])
    write_bytes(folder / "cost-curves.png", _cost_curves(constants, paper))
    return verdicts


def _spec_of(published_row: dict[str, str]) -> str:
    if published_row["schedule"] == "constant":
        return f"constant:{float(published_row['multiplier']):g}"
    return published_row["schedule"]


def _is_constant(row: Result) -> bool:
    return row.policy.startswith("constant:")


def _rounded(*values: float | None) -> list[float | None]:
    return [None if value is None else round(value, 1) for value in values]


def _table_of_constants(constants: Sequence[Result], paper: Published) -> Table:
    heading = ["M", "total_cost", "ci95", "activity_cost", "penalty_cost", *(f"published_{cost}" for cost in _COSTS)]
    table: Table = [heading]
    for row in constants:
        ours = _rounded(row.mean_total_cost, row.ci95, row.mean_activity_cost, row.mean_penalty_cost)
        theirs = [int(paper[row.project, row.policy][cost]) for cost in _COSTS]
        table.append([row.multiplier, *ours, *theirs])
    return table


def _table_of_schedules(results: Sequence[Result], paper: Published) -> Table:
    """The paper's table of the six F(t), the best constant and M = 0, with our figures beside its own."""
    our_figures = ["total_cost", "ci95", "minus_best_constant", "difference_ci95"]
    table: Table = [["project", "policy", "M", *our_figures, "published_M", "published_total_cost"]]
    for row in results:
        if _is_constant(row) and row.multiplier != 0:
            continue
        ours = _rounded(row.mean_total_cost, row.ci95, row.difference, row.difference_ci95)
        published_row = paper[row.project, row.policy]
        theirs = [float(published_row["multiplier"]), int(published_row["total_cost"])]
        table.append([row.project, row.policy, row.multiplier, *ours, *theirs])
    return table


def _write_table(stem: Path, title: str, table: Table) -> None:
    """Write it as CSV, and as Markdown with the credit and the caveat."""
    write_bytes(stem.with_suffix(".csv"), delimited(table).encode())
    heading = [name.replace("_", " ") for name in table[0]]
    rule = ["---"] * len(heading)
    rows = [["" if cell is None else str(cell) for cell in row] for row in table[1:]]
    lines = [f"| {' | '.join(cells)} |" for cells in (heading, rule, *rows)]
    text = "\n".join([f"# {title}", "", *lines, "", CREDIT, "", CAVEAT, ""])
    write_bytes(stem.with_suffix(".md"), text.encode())


def _cost_curves(constants: Sequence[Result], paper: Published) -> bytes:
    from rework_env.plots.curves import Point, multiplier_figure
    from rework_env.plots.style import image_bytes

    panels: dict[str, dict[str, list[Point]]] = {project: {} for project in BUNDLED}
    for row in constants:
        published_cost = float(paper[row.project, row.policy]["total_cost"])
        series = {
            "Total cost": (row.mean_total_cost, row.ci95),
            _PUBLISHED_LINE: (published_cost, 0),
            "Activity cost": (row.mean_activity_cost, row.activity_cost_ci95),
        }
        for label, (mean, ci95) in series.items():
            point = (row.multiplier or 0, mean or 0, ci95 or 0)
            panels[row.project].setdefault(label, []).append(point)
    return image_bytes(multiplier_figure(panels))
