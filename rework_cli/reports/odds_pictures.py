"""The odds on the page of `rework plan`: the sections of the terminal, with their charts."""

import numpy as np

from rework_cli.reports.cells import days_cell
from rework_cli.reports.charts.axes import Value, Values
from rework_cli.reports.charts.bars import BarChart, Row
from rework_cli.reports.charts.s_curves import Curve, cost_chart, finish_chart
from rework_cli.reports.charts.scatter import ScatterChart, Targets
from rework_cli.reports.days import due_date
from rework_cli.reports.odds import OddsView
from rework_cli.reports.page import Section
from rework_env.advice.forecast.odds import exact_finishes

_MOST_EVENT_BARS = 10  # the table under them has all the events


def odds_pictures(odds: OddsView) -> list[Section]:
    """The sections of the odds, with their charts. Where the report speaks of time alone, none shows a cost."""
    finishes = _finishes(odds)
    sections = odds.sections()
    sections["levels"] = _levels(odds, sections["levels"], finishes)
    if "events" in sections:
        sections["events"] = _events(odds, sections["events"])
    if "drivers" in sections:
        sections["drivers"] = _drivers(odds, sections["drivers"])
    if "joint" in sections:
        sections["joint"] = _cost_against_finish(odds, sections["joint"], finishes)
    return list(sections.values())


def _finishes(odds: OddsView) -> Values:
    """The date of each simulation's finish or, if the project has no start date, its day number."""
    if odds.project.start_date is None:
        return odds.forecast.finishes
    played_project, instants = exact_finishes(odds.forecast)
    distinct, index_in_distinct = np.unique(instants, return_inverse=True)  # many simulations end together
    dates = np.array([played_project.timeline.finish_date(instant) for instant in distinct.tolist()])
    return dates[index_in_distinct]


def _due(odds: OddsView) -> Value | None:
    """A project that is due on day 0 has no due date to speak of."""
    if not odds.project.due_date:
        return None
    return due_date(odds.project) or odds.project.due_date


def _levels(odds: OddsView, section: Section, finishes: Values) -> Section:
    in_file = odds.file_finish.finish_date if odds.file_finish and odds.project.start_date else None
    charts = [finish_chart([Curve(finishes, target=_due(odds), in_file=in_file)], odds.percentile)]
    if odds.has_money:
        costs = Curve(odds.forecast.costs, target=odds.budget)
        charts.append(cost_chart([costs], odds.percentile, odds.project.currency))
    return section._replace(charts=charts)


def _events(odds: OddsView, section: Section) -> Section:
    day_rows = []
    cost_rows = []
    for label, saving in odds.event_bars()[:_MOST_EVENT_BARS]:
        days = [saving.days_at_percentile, saving.days]
        costs = [saving.cost_at_percentile, saving.cost]
        day_rows.append(Row(label, days, [days_cell(size) for size in days]))
        cost_rows.append(Row(label, costs, [odds.money(size) for size in costs]))

    series = [f"At {odds.level}", "On average"]
    charts = [BarChart("Working days saved without it", day_rows, series)]
    if odds.has_money:
        charts.append(BarChart("Cost saved without it", cost_rows, series, is_money=True))
    return section._replace(charts=charts)


def _drivers(odds: OddsView, section: Section) -> Section:
    """The tornado charts carry their figures, so they take the place of the table."""
    charts = []
    if bars := odds.driver_bars("finish"):
        rows = [Row(label, [days], [f"±{days_cell(days)}"]) for label, days in bars]
        charts.append(BarChart("Finish, in working days", rows, is_tornado=True))
    if odds.has_money and (bars := odds.driver_bars("cost")):
        rows = [Row(label, [cost], [f"±{odds.money(cost)}"]) for label, cost in bars]
        charts.append(BarChart("Total cost", rows, is_tornado=True, is_money=True))
    return section._replace(table=None, charts=charts) if charts else section


def _cost_against_finish(odds: OddsView, section: Section, finishes: Values) -> Section:
    forecast = odds.forecast
    targets = Targets(_due(odds), odds.budget, forecast.joint_confidence)
    chart = ScatterChart(finishes, forecast.costs, targets, odds.frontier(), odds.percentile, odds.project.currency)
    return section._replace(charts=[chart])
