"""What a forecast says of single activities and events: drivers, the cost of rework, and milestones."""

from datetime import date, datetime

import numpy as np
import pytest

from rework_env import (
    Activity,
    Calendar,
    Event,
    Group,
    Link,
    Mode,
    Project,
    Response,
    Spread,
    StartedActivity,
    Status,
    forecast,
)
from rework_env.advice.forecast.events import adds_up_on_a_path
from rework_env.advice.forecast.sensitivity import open_milestones
from tests.support.samples import MONDAY, task

METHODS = pytest.mark.parametrize("method", ["dispatch", "replan"])


def inspected(key, days, chance, *links, cost=0):
    return task(key, days, *links, cost=cost, rework=[chance], judged="at_end")


def test_the_effect_of_rework_is_the_contrast_of_the_simulations_with_it_and_without():
    """A's rework costs 100 and 10 days at 3, and B's a day. So the total cost says whose there was."""
    project = Project([inspected("A", 10, 0.25, cost=100), inspected("B", 1, 0.5, "A")], [], 0, 3, ticks_per_day=2)
    odds = forecast(project, 64)
    with_it = odds.costs[odds.costs > 200]
    without = odds.costs[odds.costs < 200]
    error = np.sqrt(with_it.var() / 16 + without.var() / 48)
    assert odds.to_dict()["rework"][0] == {
        "id": "A",
        "chance": 0.25,
        "lost_days": 2.5,
        "lost_work_cost": 25,
        "effect": pytest.approx(0.25 * (with_it.mean() - without.mean())),
        "effect_ci95": pytest.approx(0.25 * 1.96 * error),
    }


@pytest.mark.parametrize(("sent_back", "effect"), [(1, None), (2, 2.5), (6, 7.5), (7, None), (8, None)])
def test_an_effect_needs_two_simulations_on_each_side(sent_back, effect):
    [risk] = forecast(Project([inspected("A", 10, sent_back / 8)]), 8).to_dict()["rework"]
    assert (risk["chance"], risk["effect"]) == (sent_back / 8, pytest.approx(effect))
    assert risk["effect_ci95"] == (None if effect is None else pytest.approx(0, abs=1e-5))


def test_rework_is_ranked_by_its_pay_or_by_the_part_of_its_effect_that_is_clear():
    """Long's rework costs only the penalty. Sure has no effect to measure, and Noise has none."""
    activities = [
        task("Safe", 1),
        inspected("Noise", 1, 0.5, cost=1),
        inspected("Sure", 1, 1, cost=100),
        inspected("Long", 10, 0.5),
    ]
    risks = forecast(Project(activities, [], 0, 100), 64).to_dict()["rework"]
    assert [risk["id"] for risk in risks] == ["Long", "Sure", "Noise"]


def test_a_driver_moves_the_cost_by_its_pay_and_by_the_penalty_while_the_project_is_late():
    """A takes 10 or 20 days, so its deviation is 5 days, or 50 in pay. Only with 20 is the project late."""
    activities = [inspected("A", 10, 0.5, cost=100), inspected("Aside", 2, 0.5, cost=8), inspected("Free", 2, 0.5)]
    drivers = forecast(Project(activities, [], 15, 6, ticks_per_day=2), 64).to_dict()["drivers"]
    assert drivers == [{"id": "A", "finish": 5, "cost": 50 + 6 * 5 / 2}, {"id": "Aside", "finish": 0, "cost": 4}]


def test_what_the_durations_have_in_common_is_a_driver_of_its_own():
    """The factor is exp(0.1 z), and z is common to all. Its slope on z is 0.1 exp(0.005)."""
    activities = [task("A", 100, cost=300, spread=Spread("lognormal", sigma=0.1))]
    common = forecast(Project(activities, penalty_per_day=0, correlation=1), 512).to_dict()["drivers"][-1]
    assert common == {"id": None, "finish": pytest.approx(10.05, rel=0.02), "cost": pytest.approx(30.15, rel=0.02)}


def test_milestones_are_the_open_deadlines_and_then_the_linked_activities_of_no_length():
    activities = [
        task("Begin", 0),
        task("Done", 1, deadline=5),
        inspected("A", 10, 0.25, "Done"),
        task("M", 0, "A"),
        task("B", 1, "A", deadline=12),
    ]
    status = Status(1, [StartedActivity("Done", 1, 0, finish=1)])
    assert forecast(Project(activities), 64, status=status).to_dict()["milestones"] == [
        {"id": "B", "deadline": 12, "probability": 0.75, "finish": {"p10": 12, "p50": 12, "p80": 22, "p90": 22}},
        {"id": "M", "deadline": None, "probability": None, "finish": {"p10": 11, "p50": 11, "p80": 21, "p90": 21}},
    ]


@METHODS
def test_events_are_ranked_by_cost_and_then_by_days(method):
    events = [
        Event("Short", 0.5, ["A"], days=2, cost=8),
        Event("Long", 0.5, ["A"], days=6, cost=4),
        Event("Dear", 0.25, cost=100),
    ]
    savings = forecast(Project([task("A", 10)], events=events), 32, method=method).events
    assert [(saving.id, saving.days, saving.cost) for saving in savings] == [
        ("Dear", 0, 25),
        ("Long", 3, 5),
        ("Short", 1, 5),
    ]


@METHODS
@pytest.mark.parametrize(
    ("response", "days_saved"),
    [(Response(3, chance=0.25), 2), (Response(3, days=2), 3), (Response(3, chance=0.25, days=2), 3.5)],
)
def test_a_response_saves_what_it_takes_off_chance_times_impact_less_its_price(method, response, days_saved):
    project = Project([task("A", 10)], [], 0, 10, events=[Event("R", 0.5, ["A"], days=8, response=response)])
    [offer] = forecast(project, 32, method=method).what_to_pay_for()
    assert (offer.kind, offer.days_saved, offer.saving) == ("response", days_saved, 10 * days_saved - 3)


@pytest.mark.parametrize(
    ("named", "impact", "adds_up"),
    [
        (["A", "B"], {"days": 1}, True),
        (["A", "C"], {"days": 1}, True),
        (["G", "C"], {"days": 1}, True),
        (["A", "B"], {"days": 1, "shared": True}, False),
        (["A", "B"], {"factor": 2}, False),
        (["G"], {"days": 1}, False),
        (["G", "Aside"], {"days": 1}, False),
        (["A", "With A"], {"days": 1}, False),
    ],
)
def test_days_add_up_only_if_one_of_the_named_follows_the_finish_of_another(named, impact, adds_up):
    activities = [
        task("A", 1, group="G"),
        task("B", 1, "A", group="G"),
        task("C", 1, "B"),
        task("With A", 1, Link("A", "SS")),
        task("Aside", 1),
    ]
    project = Project(activities, groups=[Group("G")], events=[Event("R", 0.5, named, **impact)])
    assert adds_up_on_a_path(project, project.events[0]) == adds_up


def test_a_single_simulation_has_no_drivers():
    assert forecast(Project([task("A", 10, spread=Spread("uniform", 1, 2))]), 1).to_dict()["drivers"] == []


def test_days_on_another_calendar_drive_the_finish_by_the_working_days_that_they_hold():
    """A takes one week or two, day and night. Half a week is 2.5 working days."""
    cure = task("A", 7, rework=[0.5], judged="at_end", calendar="elapsed")
    [driver] = forecast(Project([cure], start_date=MONDAY, calendars=[Calendar()]), 64).to_dict()["drivers"]
    assert driver["finish"] == pytest.approx(2.5)


def test_only_work_of_no_length_in_its_first_mode_is_a_milestone():
    activities = [
        inspected("A", 1, 0.5),
        Activity("Work", [Mode(1), Mode(0, 9)], ["A"]),
        Activity("M", [Mode(0), Mode(1)], ["A"]),
    ]
    assert open_milestones(Project(activities), Status(0)) == [2]


def test_a_deadline_on_a_date_counts_until_the_end_of_its_work():
    project = Project([task("A", 5, rework=[0.5], judged="at_end", deadline=date(2027, 3, 5))], start_date=MONDAY)
    [row] = forecast(project, 8).to_dict()["milestones"]
    assert (row["deadline"], row["probability"], row["finish_date"]["p90"]) == (5, 0.5, "2027-03-12")


@pytest.mark.parametrize(("pay", "first"), [(0.4, "Dear"), (0.2, "Sure")])
def test_rework_whose_effect_is_not_known_is_ranked_by_its_pay_however_small(pay, first):
    activities = [inspected("Sure", 1, 1, cost=0.3), inspected("Dear", 1, 1, cost=pay)]
    assert forecast(Project(activities), 8).to_dict()["rework"][0]["id"] == first


@pytest.mark.parametrize(("settled", "offered"), [({}, ["R"]), ({"R": True}, [])])
def test_a_response_is_offered_only_while_its_event_is_open(settled, offered):
    events = [Event("R", 0.5, ["A"], days=2, response=Response(3, chance=0)), Event("No response", 0.5, cost=1)]
    odds = forecast(Project([task("A", 10)], events=events), 8, status=Status(0, events=settled))
    assert [offer.id for offer in odds.what_to_pay_for()] == offered


@pytest.mark.parametrize(("percentile", "days"), [(50, 0), (51, 100)])
def test_an_event_moves_a_percentile_once_it_is_likelier_than_the_rest(percentile, days):
    events = [Event("R", 0.492, ["A"], days=100)]
    [saving] = forecast(Project([task("A", 10)], events=events), 8, percentile=percentile).events
    assert saving.days_at_percentile == days


def test_an_event_that_is_certain_moves_each_percentile_by_its_days():
    project = Project([task("A", 10, spread=Spread("uniform", 1, 2))], events=[Event("R", 1, ["A"], days=3)])
    assert forecast(project, 8).events[0].days_at_percentile == pytest.approx(3)


def test_the_common_driver_is_in_standard_deviations_of_the_simulations_that_were_played():
    odds = forecast(Project([task("A", 1000, spread=Spread("lognormal", sigma=0.1))], correlation=1), 3)
    scores = np.log(odds.finishes)
    slope = np.mean((scores - scores.mean()) / scores.std() * odds.finishes)
    assert odds.to_dict()["drivers"][-1]["finish"] == pytest.approx(slope, rel=1e-3)


def test_an_effect_that_is_only_noise_puts_no_rework_on_top():
    activities = [inspected("Noise", 1, 0.5), inspected("Sure", 1, 1, cost=0.5), inspected("Long", 10, 0.5)]
    risks = forecast(Project(activities, [], 0, 100), 64).to_dict()["rework"]
    assert [risk["id"] for risk in risks] == ["Long", "Sure", "Noise"]


def test_a_deadline_at_noon_leaves_only_the_whole_days_before_it():
    project = Project([task("A", 5, deadline=datetime(2027, 3, 5, 12))], start_date=MONDAY)
    [row] = forecast(project, 1).to_dict()["milestones"]
    assert (row["deadline"], row["probability"]) == (4, 0)


def test_a_wait_at_the_end_of_a_group_is_not_the_length_of_its_work():
    activities = [task("A", 10, group="G"), task("B", 2, group="G"), task("C", 1, "G")]
    project = Project(activities, groups=[Group("G")], events=[Event("R", 0.5, ["G"], days=4)])
    figures = forecast(project, 8).to_dict()
    assert (figures["drivers"], figures["criticality"]) == ([], {"A": 1, "B": 0, "C": 1})


def test_a_small_spread_of_a_large_cost_is_still_a_driver():
    activities = [task("A", 10, cost=1e6, spread=Spread("uniform", 1.99, 2.01)), task("B", 99, cost=1e6)]
    [driver, *_] = forecast(Project(activities), 128).to_dict()["drivers"]
    assert driver == {"id": "A", "finish": 0, "cost": pytest.approx(20_000 / 12**0.5, rel=0.05)}
