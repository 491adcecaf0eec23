"""One run of `rework plan`, as `rework compare` plays it too: its plan, its odds and its figures."""

from dataclasses import replace
from datetime import date

import pytest

from rework_env import Project, ProjectError
from rework_env.advice.analysis import Analysis
from tests.support.months import inputs_of
from tests.support.samples import MONDAY, shed, task


def analysis_of(project, **settings):
    return Analysis(inputs_of(project, **{"planner": "improved", "effort": 0.01} | settings))


@pytest.mark.parametrize(
    ("rework", "episodes", "played"), [([0.5], None, 1000), ([0.5], 1, 1), ([0.5], 0, 0), ([], 8, 0)]
)
def test_there_are_odds_if_there_is_risk_and_simulations_are_wanted(rework, episodes, played):
    analysis = analysis_of(Project([task("A", 5, rework=rework)]), episodes=episodes)
    odds = analysis.odds(analysis.plan(), workers=1)
    assert (len(odds.costs) if odds else 0) == played


@pytest.mark.parametrize(("given", "buffer"), [(None, 7), (0, 0), (2, 10)])
def test_the_multiplier_is_the_one_given_or_else_the_usual_one(given, buffer):
    analysis = analysis_of(Project([task("A", 10, rework=[0.5], judged="at_end")]), multiplier=given)
    assert analysis.plan().activities[0].buffer == buffer


@pytest.mark.parametrize(
    ("start", "due_date", "finish_date", "cost", "on_time"),
    [(MONDAY, 5, date(2027, 3, 5), 7, 1), (None, 4, None, 17, 0)],
)
def test_without_odds_each_percentile_is_the_plans(start, due_date, finish_date, cost, on_time):
    analysis = analysis_of(Project([task("A", 5, cost=7)], [], due_date, 10, start_date=start))
    figures = analysis.figures(analysis.plan(), None)
    assert (figures.finish[1], figures.finish_date.get(50), figures.cost[99]) == (5, finish_date, cost)
    assert (figures.expected_cost, figures.on_time) == (cost, on_time)


@pytest.mark.parametrize(("start", "finish_date"), [(MONDAY, date(2027, 3, 17)), (None, "left out")])
def test_with_odds_the_figures_are_read_off_the_simulations(start, finish_date):
    analysis = analysis_of(replace(shed(), start_date=start), episodes=120)
    plan = analysis.plan()
    figures = analysis.figures(plan, analysis.odds(plan, workers=1))
    assert (figures.finish[50], figures.finish_date.get(50, "left out"), figures.cost[50]) == (13, finish_date, 990)
    assert figures.expected_cost == pytest.approx(0.4 * 560 + 0.3 * 990 + 0.15 * 1430 + 0.15 * 1870)
    assert figures.on_time == 0.4


@pytest.mark.parametrize("setting", ["method", "planner"])
def test_a_setting_that_is_not_valid_is_refused_at_once(setting):
    with pytest.raises(ProjectError, match=setting):
        analysis_of(shed(), **{setting: "magic"})
