"""What a forecast learns from progress."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.special import ndtr

from rework_env import Activity, Mode, Project, Spread, StartedActivity, Status, forecast, load_project, save_project
from rework_env.advice.forecast.learning import learned

CHAIN = Project([Activity(str(n), [Mode(20)], [str(n - 1)] if n else []) for n in range(10)])
TYPICAL = load_project(CHAIN, spread="typical")


def half_done(days):
    return Status(5 * days, [StartedActivity(str(n), 1, n * days, finish=(n + 1) * days) for n in range(5)])


def days_left(project, status):
    return forecast(project, 2000, status=status).finishes - status.day


def test_the_skewed_law_has_its_percentiles():
    distribution = Spread("skewed", 0.8, 1.9)
    assert distribution.factor([0.1, 0.5, 0.9]) == pytest.approx([0.8, 1, 1.9])
    assert distribution.quantile([0.8, 1, 1.9]) == pytest.approx([0.1, 0.5, 0.9])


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


def test_lengths_that_scatter_widen_the_odds_on_both_sides():
    """The misses are log 2 each way, and 40 of the 60 days that count have been seen."""
    rows = [StartedActivity("0", 1, 0, finish=10), StartedActivity("1", 1, 10, finish=50)]
    distribution, pace = learned(TYPICAL, Status(50, rows)).project.activities[2].spread, (70 / 60) ** 0.5
    below, above = 0.174 + 0.5 * 0.693 / 0.733, 0.501 + 40 / 60 * (0.25 + 0.6 * 0.693 - 0.501)
    assert distribution.factor(ndtr([-1, 0, 1])) == pytest.approx(pace * np.exp([-below, 0, above]), rel=0.002)
    assert distribution.quantile(pace) == pytest.approx(0.5)


@pytest.mark.parametrize(("days", "pace"), [(200, 2**0.5), (1, 0.5**0.5)])
def test_a_pace_beyond_belief_is_capped(days, pace):
    assert learned(TYPICAL, half_done(days)).project.activities[9].spread.factor(0.5) == pytest.approx(pace)


def test_running_work_counts_with_the_days_that_remain():
    status = Status(10, [StartedActivity("0", 1, 0, remaining=15)])
    assert learned(TYPICAL, status).pace.so_far == 1.25


@pytest.mark.parametrize(
    ("spread", "day", "remaining"), [("typical", 19, None), ("typical", 21, 11), ("1:2", 33, None), ("1:2", 34, 17)]
)
def test_work_is_overdue_once_it_outlasts_its_plan_or_the_p90_of_its_own_law(spread, day, remaining):
    [row] = learned(load_project(CHAIN, spread=spread), Status(day, [StartedActivity("0", 1, 0)])).status.activities
    assert row.remaining == remaining


def test_what_is_said_of_the_rest_leaves_finished_work_out():
    """The finished work was expected at 1.5 times its plan. The rest can take nothing but its plan."""
    distributions = [Spread("uniform", 1, 2)] * 5 + [Spread("uniform", 0.999, 1.001)] * 5
    activities = [
        replace(each, spread=distribution) for each, distribution in zip(CHAIN.activities, distributions, strict=True)
    ]
    pace = learned(replace(CHAIN, activities=activities, correlation=1e-6), half_done(30)).pace
    assert (pace.so_far, pace.rest) == pytest.approx((1.5, 1), abs=0.01)
