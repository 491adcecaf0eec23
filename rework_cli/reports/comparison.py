"""The results of `rework evaluate`, for the terminal and as a page."""

from collections.abc import Sequence

from policies import Report, Result
from policies.evaluation.hindsight import HINDSIGHT, LOWER_BOUND
from rework_cli.console import Table, amount, say, say_table, share
from rework_cli.reports.page import Fact, Section, render_page
from rework_env.simulation.settings import DISPATCH

_MOST_PICTURED = 6  # projects that get pictures of their own


def show(report: Report, timing: bool, only_overall: bool) -> None:
    groups = _groups(report)
    for rows in groups[-1:] if only_overall else groups:
        say(f"{rows[0].project}: {rows[0].episodes:,} episodes each, seed {report.seed}")
        say_table(_table(rows, timing))
        say()
    for note in _notes(groups[-1]):
        say(note)


def page(report: Report, timing: bool) -> bytes:
    groups = _groups(report)
    rows = groups[-1]
    best = min((row for row in rows if row.policy not in (HINDSIGHT, LOWER_BOUND)), key=lambda row: row.mean_total_cost)
    clear = best.difference_ci95 is not None and -best.difference > best.difference_ci95
    verdict = f"It is {'clearly' if clear else 'not clearly'} cheaper than {best.reference}: {_difference(best)}."
    if best.difference == 0:
        verdict = f"No policy has a lower mean cost than {best.reference}."
    planner = "" if best.planner == DISPATCH else f" with the {best.planner} planner"
    decision = Section(f"Lowest mean cost: {_name(best)}{planner}", verdict)
    facts = [
        Fact("Mean total cost", amount(best.mean_total_cost, best.ci95), "with its 95% interval"),
        Fact("On time", share(best.on_time_rate), "of the episodes"),
        Fact("P90 of cost", amount(best.p90_total_cost), "nine episodes in ten cost no more"),
    ]
    sections = []
    for own in [rows, *groups[:-1]]:
        sections.append(Section(own[0].project, " ".join(_notes(own)) if own is rows else "", _table(own, timing)))
        if own is rows or len(groups) <= _MOST_PICTURED + 1:
            sections += _pictures(own)
    subtitle = f"{best.episodes:,} episodes for each policy and project, seed {report.seed}"
    return render_page(f"Policies compared on {best.project}", subtitle, decision, facts, sections)


def _groups(report: Report) -> list[Sequence[Result]]:
    """The rows of each project, and last those over all projects, if there are several."""
    size = len(report.overall or report.results)
    rows = report.results + report.overall
    return [rows[first : first + size] for first in range(0, len(rows), size)]


def _name(row: Result) -> str:
    return row.policy if row.multiplier is None or ":" in row.policy else f"{row.policy} (M = {row.multiplier:g})"


def _difference(row: Result) -> str:
    return amount(row.difference, row.difference_ci95, like=row.mean_total_cost, sign="+")


def _table(rows: Sequence[Result], timing: bool) -> Table:
    like = rows[0].mean_total_cost
    columns = {
        "Policy": [_name(row) for row in rows],
        "Planner": [row.planner for row in rows],
        "Total cost": [amount(row.mean_total_cost, row.ci95, like=like) for row in rows],
        "Activities": [amount(row.mean_activity_cost, row.activity_cost_ci95, like=like) for row in rows],
        "Penalty": [amount(row.mean_penalty_cost, row.penalty_cost_ci95, like=like) for row in rows],
        "On time": [share(row.on_time_rate) for row in rows],
        "P90": [amount(row.p90_total_cost, like=like) for row in rows],
        "Difference": [_difference(row) if row.difference or row.difference_ci95 else "0" for row in rows],
    }
    if any(row.gap_closed is not None for row in rows):
        columns["Gap closed"] = [share(row.gap_closed) for row in rows]
    if any(row.regret is not None for row in rows):
        columns["Regret"] = [
            "-" if row.regret is None else f"{row.regret:.2%} ± {100 * (row.regret_ci95 or 0):.2f}" for row in rows
        ]
    if timing:
        columns["ms/decision"] = [f"{1000 * row.seconds_per_decision:,.2f}" for row in rows]
    return Table(list(columns), list(zip(*columns.values(), strict=True)), labels=2)


def _notes(rows: Sequence[Result]) -> list[str]:
    notes = [f"± is a 95% interval. Differences are from {rows[0].reference}, paired by episode."]
    if rows[0].optimal_cost is not None:
        notes.append(f"Regret is the expected cost above the exact optimum, {amount(rows[0].optimal_cost)}.")
    for row in rows:
        if row.policy == HINDSIGHT:
            notes.append("The gap runs from best-constant@paper to hindsight, a heuristic that knows the future.")
        if row.policy == LOWER_BOUND:
            notes.append(
                f"The lower bound is proven; it is the optimum in {share(row.proven_optimal_rate)} of the episodes."
            )
    return notes


def _pictures(rows: Sequence[Result]) -> list[Section]:
    from rework_env.plots.curves import Point, differences_figure, multiplier_figure

    curves: dict[str, list[Point]] = {}
    for row in rows:
        if "constant" in row.policy and row.multiplier is not None:
            curves.setdefault(f"{row.planner} planner", []).append((row.multiplier, row.mean_total_cost, row.ci95 or 0))
    differences = [(f"{row.policy}@{row.planner}", row.difference, row.difference_ci95 or 0) for row in rows]
    sections = [Section("Cost against M", figure=multiplier_figure({rows[0].project: curves}))] if curves else []
    return [*sections, Section("Paired differences", figure=differences_figure(differences, rows[0].reference))]
