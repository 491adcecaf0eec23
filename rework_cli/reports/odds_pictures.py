"""The odds on the page of `rework plan`: the sections of the terminal, with their charts."""

from rework_cli.reports.odds import OddsView, not_empty
from rework_cli.reports.page import Section
from rework_env.advice.forecast.odds import exact_finishes
from rework_env.plots.odds import cost_against_finish, event_bars, s_curves, tornado

_MOST_EVENT_BARS = 15


def odds_pictures(odds: OddsView) -> list[Section]:
    """The sections for the page: those of the terminal with their charts, and a scatter plot."""
    played_project, finishes = exact_finishes(odds.forecast)
    costs = odds.forecast.costs
    levels = odds.levels()._replace(figure=s_curves(played_project, finishes, costs))

    drivers = odds.drivers()
    finish_bars = odds.driver_bars("finish")
    cost_bars = odds.driver_bars("cost")
    if finish_bars or cost_bars:
        drivers = drivers._replace(table=None, figure=tornado(finish_bars, cost_bars))

    text = "Each dot is an episode. The lines are the due date, and the P80 of cost."
    scatter = Section("Cost against finish", text, figure=cost_against_finish(played_project, finishes, costs))

    events = odds.events()
    if bars := odds.event_bars()[:_MOST_EVENT_BARS]:
        events = events._replace(figure=event_bars(bars))
    return not_empty([levels, *odds.offers(), events, drivers, *odds.rankings(), scatter])
