"""A forecast's percentile and budget, its frontier, and the P-dates of its activities."""

from dataclasses import replace
from datetime import date, datetime

import numpy as np
import pytest

from rework_env import Calendar, Event, Project, ProjectError, Spread, StartedActivity, Status, forecast
from rework_env.advice.forecast import activity_dates
from rework_env.advice.forecast.joint import frontier
from tests.support.samples import MONDAY, shed, task


def odds_of(project, episodes=120, **more):
    return forecast(project, episodes, workers=1, **more)


def test_the_chosen_level_joins_the_usual_ones():
    figures = odds_of(shed(), percentile=60).to_dict()
    assert list(figures["finish"].items()) == [("p10", 9), ("p50", 13), ("p60", 13), ("p80", 17), ("p90", 21)]
    assert (figures["percentile"], figures["cost"]["p60"], figures["finish_date"]["p60"]) == (60, 990, "2027-03-17")
    assert figures["milestones"][0]["finish"] == figures["finish"]
    assert figures["frontier"] == [{"finish": 13, "cost": 990}]


@pytest.mark.parametrize(
    ("percentile", "shown"), [(0, "0"), (100, "100"), (0.8, "0.8"), (80.5, "80.5"), ("80", "'80'"), (True, "True")]
)
def test_a_percentile_that_is_refused(percentile, shown):
    with pytest.raises(ProjectError, match=f"a whole number from 1 to 99, such as 80 for the P80, not {shown}$"):
        forecast(shed(), percentile=percentile)


def test_the_ends_of_the_range_are_allowed():
    assert odds_of(shed(), percentile=1).finish["p1"] == 9
    assert odds_of(shed(), percentile=99.0).finish["p99"] == 21


@pytest.mark.parametrize("budget", [-1, float("nan"), "much"])
def test_a_budget_that_is_refused(budget):
    with pytest.raises(ProjectError, match="the budget"):
        forecast(shed(), budget=budget)


@pytest.mark.parametrize(
    ("budget", "alone", "joint"), [(None, None, None), (559, 0, 0), (560, 0.4, 0.4), (960, 0.7, 0.7), (2000, 1, 0.7)]
)
def test_the_joint_confidence(budget, alone, joint):
    """Due on day 13, the shed is on time in 70% of all cases, and then costs 560 or 960."""
    odds = odds_of(replace(shed(), due_date=13), budget=budget)
    figures = odds.to_dict()
    assert (odds.budget, odds.joint_confidence) == (budget, joint)
    assert [figures[key] for key in ("budget", "within_budget_probability", "joint_confidence")] == [
        budget,
        alone,
        joint,
    ]


def test_floating_point_noise_breaks_no_budget():
    project = Project([task("A", 1, cost=0.1, spread=Spread("uniform", 1, 1)), task("B", 1, cost=0.2)], due_date=1)
    assert odds_of(project, 8, budget=0.3).joint_confidence == 1


def test_a_later_date_allows_a_smaller_budget():
    finishes = np.array([1, 2, 3, 4, 5])
    costs = np.array([50, 10, 40, 60, 20])
    assert frontier(finishes, costs, 60) == [(3, 50), (5, 40)]
    assert frontier(finishes, costs, 61) == [(4, 60), (5, 50)]
    assert frontier(finishes, costs, 1) == [(1, 50), (2, 10)]


def test_each_point_of_a_frontier_is_met_just_often_enough():
    finishes, costs = np.random.default_rng(0).random((2, 1000))
    points = frontier(finishes, costs, 55)
    assert 50 < len(points) <= 100
    assert {np.sum((finishes <= finish) & (costs <= cost)) for finish, cost in points} == {550}


@pytest.mark.parametrize(
    ("when", "chance"),
    [(8.9, 0), (9, 0.4), (date(2027, 3, 16), 0.4), (date(2027, 3, 17), 0.7), (datetime(2027, 3, 17, 12), 0.4)],
)
def test_the_chance_of_any_date(when, chance):
    assert odds_of(shed()).probability_by(when) == chance


def test_a_date_needs_a_start_date():
    with pytest.raises(ProjectError, match="2027-03-17 is a date, but the project has no start date"):
        odds_of(shed(None), 8).probability_by(date(2027, 3, 17))


@pytest.mark.parametrize("method", ["dispatch", "replan"])
def test_events_at_a_percentile_and_by_the_mean(method):
    """The rare one lies beyond the P80, and an opportunity moves only the early levels."""
    for event, percentile, expected in [
        (Event("R", 0.1, ["A"], days=100, cost=50), 80, (10, 5, 0, 0)),
        (Event("R", 0.1, ["A"], days=100, cost=50), 90, (10, 5, 0, 0)),
        (Event("R", 0.1, ["A"], days=100, cost=50), 91, (10, 5, 100, 50)),
        (Event("R", 0.5, ["A"], days=-4), 50, (-2, 0, -4, 0)),
        (Event("R", 0.5, ["A"], days=-4), 51, (-2, 0, 0, 0)),
    ]:
        project = Project([task("A", 10)], penalty_per_day=0, events=[event])
        [saving] = odds_of(project, 8, percentile=percentile, method=method).events
        assert (saving.days, saving.cost, saving.days_at_percentile, saving.cost_at_percentile) == expected


def test_the_p_dates_of_the_unfinished_activities():
    odds = odds_of(shed(), status=Status(2, [StartedActivity("A", 1, 0, finish=2)]))
    assert [(key, finish.day, str(finish.date)) for key, finish in odds.activity_finishes().items()] == [
        ("B", 5, "2027-03-05"),
        ("C", 17, "2027-03-23"),
        ("M", 17, "2027-03-23"),
    ]
    assert odds.activity_finishes(10)["C"] == (9, datetime(2027, 3, 11, 17))
    with pytest.raises(ProjectError, match="the percentile must be"):
        odds.activity_finishes(100)


def test_without_a_start_date_they_are_day_numbers():
    finish = odds_of(shed(None)).activity_finishes(50)["C"]
    assert (finish.day, finish.date) == (13, None)


def test_p_dates_are_dated_as_the_plan_is():
    """A ends on Friday. What starts after it is dated Monday, and work on every day ends on Sunday."""
    activities = [
        task("A", 5, spread=Spread("uniform", 1, 1)),
        task("Go", 0, "A", start_milestone=True),
        task("Cure", 2, "A", calendar="elapsed"),
    ]
    odds = odds_of(Project(activities, start_date=MONDAY, calendars=[Calendar()]), 8)
    assert [finish.date.day for finish in odds.activity_finishes().values()] == [5, 8, 7]
    assert odds.to_dict()["milestones"][0]["finish_date"]["p80"] == "2027-03-08"


@pytest.mark.parametrize(("room", "kept"), [(0, 128), (511, 128), (512, 256), (768, 384)])
def test_past_the_room_only_the_first_futures_date_the_work(monkeypatch, room, kept):
    """Blocks have 128 scenarios. One milestone is kept whole, and the other counts as work."""
    monkeypatch.setattr(activity_dates, "ROOM", room)
    monkeypatch.setattr(activity_dates, "MOST_KEPT_WHOLE", 1)
    activities = [task("A", 1000, spread=Spread("uniform", 0, 2)), task("M", 0, "A"), task("N", 0, "A")]
    odds = odds_of(Project(activities), 384)
    of_the_first = np.percentile(odds.finishes[:kept], 80, method="inverted_cdf")
    days = [finish.day for finish in odds.activity_finishes().values()]
    assert days == [of_the_first, odds.finish["p80"], of_the_first]
    assert [milestone["finish"]["p80"] for milestone in odds.to_dict()["milestones"]] == days[1:]


def test_a_long_frontier_is_thinned_to_a_hundred_points_that_keep_its_ends():
    finishes = np.arange(1000)
    points = frontier(finishes, 999 - finishes, 10)
    assert (len(points), points[0], points[-1]) == (100, (99, 999), (999, 99))


def test_a_later_date_that_saves_nothing_is_left_out():
    assert frontier(np.array([1, 2, 3, 4]), np.array([9, 5, 5, 7]), 25) == [(1, 9), (2, 5)]


def test_a_share_that_is_whole_but_for_rounding_needs_no_further_scenario():
    """1.1% of 3,000 is 33, which as a float is a little more."""
    assert frontier(np.arange(1, 3001), np.zeros(3000), 1.1) == [(33, 0)]


def test_two_hundred_milestones_are_dated_by_every_scenario(monkeypatch):
    monkeypatch.setattr(activity_dates, "ROOM", 0)
    milestones = [task(str(number), 0, "A") for number in range(201)]
    odds = odds_of(Project([task("A", 1000, spread=Spread("uniform", 0, 2)), *milestones]), 384)
    finishes = odds.activity_finishes()
    assert finishes["199"].day == odds.finish["p80"] != finishes["200"].day


def test_a_forecast_shows_its_p80():
    assert repr(odds_of(shed())) == "<Forecast of 120 episodes: P80 is day 17 and 1430>"


def test_a_scenario_has_ended_by_the_first_whole_tick_after_its_finish():
    odds = odds_of(Project([task("A", 3, spread=Spread("uniform", 1, 2))]), 16)
    assert odds.finish_instants.tolist() == np.ceil(odds.finishes).tolist() != odds.finishes.tolist()


@pytest.mark.parametrize(("budget", "chance"), [(0, 0), (1e6 - 1e-3, 0), (1e6, 1)])
def test_a_budget_is_missed_by_any_real_amount(budget, chance):
    odds = odds_of(Project([task("A", 1, cost=1e6)], due_date=1), 1, budget=budget)
    assert odds.to_dict()["within_budget_probability"] == chance
