"""The charts that only the page of `rework compare` has: the steps as bars, and the two runs' S-curves."""

from rework_cli.reports.changes_words import TITLES, Money, days_moved
from rework_cli.reports.charts.bars import BarChart, Row
from rework_cli.reports.charts.s_curves import Curve, cost_chart, finish_chart
from rework_cli.reports.days import due_date
from rework_cli.reports.page import Section
from rework_env.advice.comparison.bridge import Bridge
from rework_env.model.result import PERCENTS, Result

_SAMPLE = PERCENTS[1:]  # a hundred equally likely outcomes, which have the run's own percentiles


def changes_pictures(bridge: Bridge, has_money: bool) -> list[Section]:
    """The S-curves and the steps, each if the results hold enough for it. Without money, no chart shows a cost."""
    sections = _s_curves(bridge, has_money), _steps(bridge, has_money)
    return [section for section in sections if section]


def _steps(bridge: Bridge, has_money: bool) -> Section | None:
    moving = [step for step in bridge.steps if step.moves.finish or (has_money and step.moves.cost)]
    if len(moving) < 2:  # one bar would say no more than the headline
        return None
    moves = {TITLES[step.cause]: step.moves for step in bridge.steps}
    days = [Row(title, [move.finish], [days_moved(move.finish)]) for title, move in moves.items()]
    charts = [BarChart(f"Working days added to the P{bridge.percentile}", days)]
    if has_money:
        money = Money(bridge)
        costs = [Row(title, [move.cost], [money.moved(move.cost)]) for title, move in moves.items()]
        charts.append(BarChart(f"Cost added to the P{bridge.percentile}", costs, is_money=True))
    return Section("By cause", charts=charts)


def _s_curves(bridge: Bridge, has_money: bool) -> Section | None:
    runs = {"Before": bridge.old, "After": bridge.new}
    if any(len(result.figures.finish) < len(PERCENTS) for result in runs.values()):
        return None
    has_dates = all(result.figures.finish_date for result in runs.values())
    finishes = [_finish_curve(result, label, has_dates) for label, result in runs.items()]
    charts = [finish_chart(finishes, bridge.percentile)]
    if has_money:
        costs = [
            Curve([result.figures.cost[percent] for percent in _SAMPLE], label, result.settings.budget)
            for label, result in runs.items()
        ]
        charts.append(cost_chart(costs, bridge.percentile, Money(bridge).currency))
    return Section("Before and after", "A curve that lies further to the right is later, or dearer.", charts=charts)


def _finish_curve(result: Result, label: str, has_dates: bool) -> Curve:
    project = result.inputs.project if result.inputs and result.inputs.project.due_date else None
    if has_dates:
        dates = [result.figures.finish_date[percent] for percent in _SAMPLE]
        return Curve(dates, label, due_date(project) if project else None)
    days = [result.figures.finish[percent] for percent in _SAMPLE]
    return Curve(days, label, project.due_date if project else None)
