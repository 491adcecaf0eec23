"""The results of `rework evaluate`, for the terminal and as a page."""

from policies import Report, Result
from policies.evaluation.hindsight import HINDSIGHT, LOWER_BOUND
from policies.evaluation.multipliers import SAMPLE
from policies.evaluation.objectives import MEAN, Late
from policies.evaluation.report import view_of
from policies.evaluation.view import View, name_of
from rework_cli.console import Table, amount, say, say_table, share
from rework_cli.reports.page import Fact, Section, render_page
from rework_env.errors import some_of
from rework_env.simulation.settings import DISPATCH

_MOST_PICTURED = 6  # projects that get pictures of their own


def show(report: Report, timing: bool, only_overall: bool) -> None:
    """Print a table for each project and one over all of them, or only the last."""
    views = _views(report)
    for view in views[-1:] if only_overall else views:
        say(view.title)
        say_table(_table(view, timing))
        say()
    for note in _notes(views[-1]):
        say(note)


def page(report: Report, timing: bool) -> bytes:
    """The page of `--report`. It leads with the best row over all the projects."""
    *projects, main = _views(report)
    playable = [row for row in main.rows if row.policy not in (HINDSIGHT, LOWER_BOUND)]
    best = min(playable, key=lambda row: row.objective or 0)

    sections = [Section(best.project, " ".join(_notes(main)), _table(main, timing)), *_pictures(main)]
    for view in projects:
        sections.append(Section(view.rows[0].project, "", _table(view, timing)))
        if len(projects) <= _MOST_PICTURED:
            sections += _pictures(view)
    title = f"Policies compared on {best.project}"
    subtitle = f"{best.episodes:,} episodes for each policy and project, seed {report.seed}"
    return render_page(title, subtitle, _verdict(main, best), _facts(main, best), sections)


def _views(report: Report) -> list[View]:
    """A view of each project, and last one over all the projects, if there are several."""
    projects = dict.fromkeys(row.project for row in (*report.results, *report.overall))
    return [view_of(report, project) for project in projects]


def _verdict(view: View, best: Result) -> Section:
    """Name the best row, and say whether its lead over the reference is more than chance."""
    title = view.objective.title
    planner = "" if best.planner == DISPATCH else f" with the {best.planner} planner"
    heading = f"Lowest {title}: {name_of(best)}{planner}"
    if not best.objective_difference:
        return Section(heading, f"No policy has a lower {title} than {best.reference}.")
    half_width = best.objective_difference_ci95
    is_clear = half_width is not None and -best.objective_difference > half_width
    how = "clearly" if is_clear else "not clearly"
    better = "cheaper" if view.objective == MEAN else "better"
    return Section(heading, f"It is {how} {better} than {best.reference}: {_difference(view, best)}.")


def _facts(view: View, best: Result) -> list[Fact]:
    facts = [
        Fact("Mean total cost", amount(best.mean_total_cost, best.ci95), "with its 95% interval"),
        Fact("On time", share(best.on_time_rate), "of the episodes"),
        Fact("P90 of cost", amount(best.p90_total_cost), "nine episodes in ten cost no more"),
    ]
    if view.objective != MEAN:
        value = _measured(view, best.objective, best.objective_ci95)
        facts.insert(0, Fact(view.objective.heading, value, "with its 95% interval"))
    return facts


def _measured(view: View, value: float | None, ci95: float | None, sign: str = "") -> str:
    """A value of the objective."""
    if isinstance(view.objective, Late):
        return _percentage(value, ci95, decimals=1, sign=sign)
    return amount(value, ci95, like=view.rows[0].mean_total_cost, sign=sign)


def _percentage(value: float | None, ci95: float | None, decimals: int, sign: str = "") -> str:
    if value is None:
        return "-"
    return f"{value:{sign}.{decimals}%} ± {100 * (ci95 or 0):.{decimals}f}"


def _difference(view: View, row: Result) -> str:
    if row.objective_difference == 0 and not row.objective_difference_ci95:
        return "0"
    return _measured(view, row.objective_difference, row.objective_difference_ci95, sign="+")


def _shows_scores(view: View) -> bool:
    """The IQM is shown where the JSON has it, and there is more than one score to take it over."""
    return view.has_several_scores and "iqm" in view.rows[0].to_dict()


def _table(view: View, timing: bool) -> Table:
    rows = view.rows
    like = rows[0].mean_total_cost
    columns = {"Policy": [name_of(row) for row in rows], "Planner": [row.planner for row in rows]}
    if view.has_runs:
        columns["Runs"] = [str(row.runs) for row in rows]
    columns["Total cost"] = [amount(row.mean_total_cost, row.ci95, like=like) for row in rows]
    columns["Activities"] = [amount(row.mean_activity_cost, row.activity_cost_ci95, like=like) for row in rows]
    columns["Penalty"] = [amount(row.mean_penalty_cost, row.penalty_cost_ci95, like=like) for row in rows]
    columns["On time"] = [share(row.on_time_rate) for row in rows]
    columns["P90"] = [amount(row.p90_total_cost, like=like) for row in rows]
    if view.objective != MEAN:
        columns[view.objective.heading] = [_measured(view, row.objective, row.objective_ci95) for row in rows]
    columns["Difference"] = [_difference(view, row) for row in rows]
    if _shows_scores(view):
        columns["IQM"] = [_measured(view, row.iqm, row.iqm_ci95) for row in rows]
        columns["P(improvement)"] = [share(row.probability_of_improvement) for row in rows]
    if any(row.gap_closed is not None for row in rows):
        columns["Gap closed"] = [share(row.gap_closed) for row in rows]
    if any(row.regret is not None for row in rows):
        columns["Regret"] = [_percentage(row.regret, row.regret_ci95, decimals=2) for row in rows]
    if timing:
        columns["ms/decision"] = [f"{1000 * row.seconds_per_decision:,.2f}" for row in rows]
    return Table(list(columns), list(zip(*columns.values(), strict=True)), labels=2)


def _notes(view: View) -> list[str]:
    notes = view.notes(with_scores=_shows_scores(view))
    if (optimal_cost := view.rows[0].optimal_cost) is not None:
        notes.append(f"Regret is the expected cost above the exact optimum, {amount(optimal_cost)}.")
    for row in view.rows:
        if row.policy == HINDSIGHT:
            notes.append("The gap runs from best-constant@paper to hindsight, a heuristic that knows the future.")
        if row.policy == LOWER_BOUND:
            how_often = share(row.proven_optimal_rate)
            notes.append(f"The lower bound is proven; it is the optimum in {how_often} of the episodes.")
    return notes


def _pictures(view: View) -> list[Section]:
    return [*_cost_against_m(view), *_multipliers(view), _paired_differences(view)]


def _cost_against_m(view: View) -> list[Section]:
    from rework_env.plots.curves import Point, multiplier_figure

    curves: dict[str, list[Point]] = {}
    for row in view.rows:
        if "constant" in row.policy and row.multiplier is not None:
            point = (row.multiplier, row.mean_total_cost, row.ci95 or 0)
            curves.setdefault(f"{row.planner} planner", []).append(point)
    if not curves:
        return []
    return [Section("Cost against M", figure=multiplier_figure({view.rows[0].project: curves}))]


def _multipliers(view: View) -> list[Section]:
    drawn = view.rows_with_multipliers
    if not drawn:
        return []
    episodes = min(view.rows[0].episodes, SAMPLE)
    text = f"What each policy chose in its first {episodes:,} episodes."
    if view.has_runs:
        text += " A thin line is one run."
    if left_out := [row.policy for row in view.rows if row not in drawn]:
        text += f" Not drawn: {some_of(left_out)}."
    return [Section("Multiplier against time", text, figure=view.multiplier_figure())]


def _paired_differences(view: View) -> Section:
    from rework_env.plots.curves import differences_figure

    differences = [
        (f"{row.policy}@{row.planner}", row.objective_difference, row.objective_difference_ci95 or 0)
        for row in view.rows
        if row.objective_difference is not None
    ]
    measure = "Cost" if view.objective == MEAN else view.objective.heading
    return Section("Paired differences", figure=differences_figure(differences, view.rows[0].reference, measure))
