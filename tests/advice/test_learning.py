"""What a forecast learns from progress."""

from dataclasses import replace

import numpy as np
import pytest

from rework_env import Activity, Mode, Project, Spread, StartedActivity, Status, forecast, load_project, save_project

CHAIN = Project([Activity(str(n), [Mode(20)], [str(n - 1)] if n else []) for n in range(10)])
TYPICAL = load_project(CHAIN, spread="typical")


def half_done(days):
    return Status(5 * days, [StartedActivity(str(n), 1, n * days, finish=(n + 1) * days) for n in range(5)])


def days_left(project, status):
    return forecast(project, 2000, status=status).finishes - status.day


def test_the_skewed_law_has_its_percentiles():
    law = Spread("skewed", 0.8, 1.9)
    assert law.factor([0.1, 0.5, 0.9]) == pytest.approx([0.8, 1, 1.9])
    assert law.quantile([0.8, 1, 1.9]) == pytest.approx([0.1, 0.5, 0.9])


@pytest.mark.parametrize(("days", "median"), [(14, (90 / 120) ** 0.5), (20, 1), (30, (170 / 120) ** 0.5)])
def test_half_of_the_pace_so_far_is_carried_to_the_rest(days, median):
    """The plan counts as 20 days of work, beside the 100 that have been seen. Skewed lengths add a little."""
    assert 100 * median <= np.median(days_left(TYPICAL, half_done(days))) <= 107 * median


def test_work_that_is_exactly_on_plan_is_weak_evidence():
    exact = forecast(TYPICAL, 2000, status=half_done(20)).finish
    assert exact["p90"] - 100 > 140


def test_the_forecast_says_what_it_has_learned(rework):
    save_project(replace(TYPICAL, status=half_done(26)), "a.json")
    pace = rework("plan", "a.json", "--json").json["forecast"]["pace"]
    assert pace["so_far"] == pytest.approx(1.3)
    assert 100 * pace["rest"] == pytest.approx(days_left(TYPICAL, half_done(26)).mean(), rel=0.01)
    said = " ".join(rework("plan", "a.json").out.split())
    assert f"Work has taken 1.30 times its plan, and the rest is expected at {pace['rest']:.2f}." in said
    assert "On 83 real projects" in said


@pytest.mark.parametrize(("correlation", "pace"), [(0, 1), (0.8, (170 / 120) ** 0.5)])
def test_a_users_own_law_learns_as_far_as_it_is_correlated(correlation, pace):
    project = load_project(CHAIN, spread="0.5:1.5", correlation=correlation)
    assert days_left(project, half_done(30)).mean() == pytest.approx(100 * pace, rel=0.01)


def test_a_duration_that_was_brought_up_to_date_is_compared_with_the_planned_one():
    rows = [replace(row, planned=16) for row in half_done(20).activities]
    assert forecast(TYPICAL, 10, status=Status(100, rows)).to_dict()["pace"]["so_far"] == 1.25


@pytest.mark.parametrize("spread", ["typical", "0.9:1.2"])
def test_overdue_work_does_not_end_tomorrow_for_sure(spread):
    project = load_project(Project([Activity("A", [Mode(10)])]), spread=spread)
    assert 18 <= np.median(days_left(project, Status(40, [StartedActivity("A", 1, 0)]))) <= 30
