"""The odds on the page of `rework plan`: the sections of the terminal, with their charts."""

import numpy as np

from rework_cli.reports.charts.axes import Value, Values
from rework_cli.reports.charts.bars import BarChart, Row
from rework_cli.reports.charts.s_curves import Curve, cost_chart, finish_chart
from rework_cli.reports.charts.scatter import ScatterChart, Targets
from rework_cli.reports.days import due_date
from rework_cli.reports.odds import OddsView
from rework_cli.reports.page import Section
from rework_env.advice.forecast.odds import exact_finishes

_MOST_EVENT_BARS = 15


def odds_pictures(odds: OddsView) -> list[Section]:
    """The sections for the page: those of the terminal with their charts, and a scatter plot."""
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


def _due(odds: OddsView) -> Value:
    project = odds.project
    return due_date(project) or project.due_date


def _levels(odds: OddsView, section: Section, finishes: Values) -> Section:
    charts = [finish_chart([Curve(finishes, target=_due(odds))], 80)]
    charts.append(cost_chart([Curve(odds.forecast.costs)], 80, odds.project.currency))
    return section._replace(charts=charts)


def _events(odds: OddsView, section: Section) -> Section:
    bars = [(label, saving.days, saving.cost) for label, saving in odds.event_bars()[:_MOST_EVENT_BARS]]
    days = BarChart("Days saved", [Row(label, [days], [f"{days:z.1f}"]) for label, days, _ in bars])
    cost = BarChart("Cost saved", [Row(label, [cost], [f"{cost:z,.0f}"]) for label, _, cost in bars], is_money=True)
    return section._replace(charts=[days, cost])


def _drivers(odds: OddsView, section: Section) -> Section:
    """The tornado charts carry their figures, so they take the place of the table."""
    charts = []
    if bars := odds.driver_bars("finish"):
        rows = [Row(label, [days], [f"±{days:,.1f}"]) for label, days in bars]
        charts.append(BarChart("Finish, in working days", rows, is_tornado=True))
    if bars := odds.driver_bars("cost"):
        rows = [Row(label, [cost], [f"±{cost:,.0f}"]) for label, cost in bars]
        charts.append(BarChart("Total cost", rows, is_tornado=True, is_money=True))
    return section._replace(table=None, charts=charts) if charts else section


def _cost_against_finish(odds: OddsView, section: Section, finishes: Values) -> Section:
    chart = ScatterChart(finishes, odds.forecast.costs, Targets(_due(odds)), [], 80, odds.project.currency)
    return section._replace(charts=[chart])
