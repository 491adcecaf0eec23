"""How the simulations of a forecast are played, and what it says of that."""

import numpy as np
import pytest

from rework_env import (
    Activity,
    Link,
    Mode,
    Project,
    ProjectError,
    ProjectWarning,
    Resource,
    StartedActivity,
    Status,
    forecast,
    plan,
    save_project,
)
from rework_env.advice.forecast import methods
from rework_env.advice.forecast.odds import Forecast
from rework_env.advice.forecast.today import decision_of
from rework_env.simulation.compile.project import CompiledProject
from rework_env.simulation.monte_carlo import Sample, Sampler
from rework_env.simulation.rules.play import PriorityRule
from tests.support.samples import CREW, task

RISKY = task("Risky", 10, rework=[0.5], judged="at_end")


def said(project, episodes=4, **settings):
    figures = forecast(project, episodes, **settings).to_dict()
    return [figures[key] for key in ("method", "policy", "planner", "effort")]


def fast_if_late(spare=0):
    """B's fast mode pays only after the rework, which a rule that keeps to the plan cannot use."""
    choice = Activity("B", [Mode(10), Mode(2, 30)], ["Risky"])
    return Project([RISKY, choice, *(task(str(number), 1) for number in range(spare))], [], 22, 100)


def test_with_nothing_to_decide_work_starts_when_its_links_allow():
    odds = forecast(Project([RISKY, task("B", 1, "Risky")]))
    figures = odds.to_dict()
    assert [figures[key] for key in ("method", "policy", "planner", "effort")] == [
        "dispatch",
        "rule:lft",
        "dispatch",
        1,
    ]
    assert (figures["episodes"], odds.finish["p10"], odds.finish["p90"]) == (1000, 11, 21)
    assert odds.finishes.tolist() == forecast(Project([RISKY, task("B", 1, "Risky")]), 1000, 0).finishes.tolist()


def test_a_rule_for_the_resources_is_tuned_on_twenty_schedules_for_each_simulation():
    activities = [task(key, 3, demands=CREW, rework=[0.5]) for key in "AB"]
    assert said(Project(activities, [Resource("Crew", 1)]), 7)[:2] == ["dispatch", "rule:tuned:140"]


def test_a_rule_buys_time_only_when_the_project_looks_late():
    odds = forecast(fast_if_late(), 16, method="dispatch")
    assert odds.to_dict()["policy"] == "rule:adaptive"
    assert set(zip(odds.finishes.tolist(), odds.costs.tolist(), strict=True)) == {(20, 0), (22, 30)}


def test_where_the_adaptive_rule_does_no_better_the_plans_modes_are_kept():
    project = Project([RISKY, Activity("B", [Mode(10), Mode(2, 30)], ["Risky"])], [], 0, 100)
    assert said(project) == ["dispatch", "rule:plan", "dispatch", 1]


@pytest.mark.usefixtures("no_adaptive_rule")
def test_replanning_is_chosen_where_it_does_better_than_the_rule():
    """It pays 30 half of the time, and the plan's modes always."""
    assert said(fast_if_late()) == ["replan", "constant:1@scenario:1", "scenario", 1]


@pytest.mark.usefixtures("no_adaptive_rule")
@pytest.mark.parametrize(("spare", "method"), [(43, "replan"), (44, "dispatch")])
def test_another_planner_replans_up_to_45_activities(spare, method):
    assert said(fast_if_late(spare), 1, planner="improved", effort=0.01)[0] == method


def test_work_that_has_begun_does_not_count_towards_those_45():
    status = Status(0, [StartedActivity("0", 1, 0)])
    assert said(fast_if_late(44), 1, planner="improved", effort=0.01, status=status) == [
        "replan",
        "constant:1.4@improved:0.01",
        "improved",
        0.01,
    ]


@pytest.mark.parametrize(
    ("planner", "count", "begun", "asked", "effort"),
    [
        ("scenario", 7, 0, 5, 1),
        ("scenario", 7, 0, 0.5, 0.5),
        ("scenario", 10, 0, 1, 0.3),
        ("scenario", 12, 2, 1, 0.3),
        ("scenario", 14, 0, 1, 0.1),
        ("scenario", 30, 0, 1, 0.04),
        ("scenario", 2, 2, 1000, 300),
        ("improved", 30, 0, 2, 2),
    ],
)
def test_the_effort_of_replanning_falls_as_the_cube_of_the_work_left(planner, count, begun, asked, effort):
    project = Project([task(str(number), 5) for number in range(count)])
    status = Status(0, [StartedActivity(str(number), 1, 0) for number in range(begun)])
    today = decision_of(project, status, plan(project, status=status, effort=0.01), project)
    assert methods.replanning(CompiledProject(project, status), today, planner, asked, 1).effort == effort


@pytest.mark.parametrize(("episodes", "cause"), [(0, "at least 1, not 0"), (10_000_001, "limit of 10,000,000")])
def test_a_number_of_simulations_out_of_range_is_refused(episodes, cause):
    with pytest.raises(ProjectError, match=f"^the number of episodes .*{cause}$"):
        forecast(Project([RISKY]), episodes)


def test_progress_counts_the_simulations():
    told = []
    forecast(Project([RISKY]), 256, progress=lambda *said: told.append(said))
    assert told == [("Simulating", 128, 256), ("Simulating", 256, 256)]


@pytest.mark.parametrize(
    ("modes", "rows", "has_choice"),
    [(1, [], False), (2, [], True), (2, [StartedActivity("A", 1, 0)], False)],
)
def test_only_work_that_has_not_begun_has_modes_to_choose(modes, rows, has_choice):
    project = Project([Activity("A", [Mode(2, 1), Mode(1, 2)][:modes])])
    assert methods.has_modes_to_choose(project, Status(0, rows)) == has_choice


def test_work_with_a_lead_is_never_replanned_while_there_is_risk():
    lead = task("B", 3, Link("Risky", "FS", -2))
    with pytest.warns(ProjectWarning, match="follow fixed priorities, and are not replanned"):
        assert said(Project([RISKY, lead]), method="replan")[0] == "dispatch"
    assert said(Project([task("Risky", 10), lead]), method="replan", effort=0.01)[0] == "replan"


def test_a_crew_keeps_to_a_planned_order_where_a_rule_would_give_it_away():
    """On day 1 only Long is ready. If the crew took it, Urgent and the 20 days after it would wait until day 11."""
    activities = [
        task("Order", 2),
        task("Urgent", 2, "Order", demands=CREW),
        task("After", 20, "Urgent"),
        task("Long", 10, demands=CREW, not_before=1),
        task("Aside", 1, rework=[0.5]),
    ]
    figures = forecast(Project(activities, [Resource("Crew", 1)]), 4, effort=0.01).to_dict()
    assert (figures["policy"], figures["finish"]["p90"]) == ("rule:plan", 24)
    assert figures["caution"] == "In each, resources keep to a planned order."


def test_what_the_plan_starts_now_goes_before_all_else_in_any_rule():
    project = Project([task("Later", 1, demands=CREW), task("Now", 1, demands=CREW)], [Resource("Crew", 1)])
    now_first = plan(Project([task("Later", 1, not_before=1), task("Now", 1)]))
    today = decision_of(project, Status(0), now_first, project)
    how = methods.Dispatching(PriorityRule(np.zeros(2, dtype=np.int64), np.array([0.0, 5.0])), "", "")
    later, now = methods.for_the_odds(how, CompiledProject(project), today).rule.priority
    assert now < later


def test_a_forecast_without_a_log_dates_the_milestones_that_its_sample_has_watched():
    compiled = CompiledProject(Project([RISKY, task("M", 0, "Risky"), task("N", 0, "Risky")]))
    sampler = Sampler(compiled, 8, 0, watched=[1])
    how = methods.dispatching(compiled, None, 8, 1)
    odds = Forecast(sampler, how, Sample.join(how.play(sampler)), [1, 2], 1)
    assert {key: finish.day for key, finish in odds.activity_finishes().items()} == {"M": 20}


def test_a_forecast_reads_a_file_and_by_default_replans_at_an_effort_of_one(tmp_path):
    save_project(Project([RISKY]), tmp_path / "risky.json")
    assert said(tmp_path / "risky.json", 1, method="replan") == ["replan", "constant:1@scenario:1", "scenario", 1]


def test_once_all_work_with_modes_has_begun_a_rule_has_none_to_choose():
    project = Project([RISKY, Activity("B", [Mode(10), Mode(2, 30)])], status=Status(0, [StartedActivity("B", 1, 0)]))
    assert said(project, 1, plan=plan(project), planner="improved")[:2] == ["dispatch", "rule:lft"]
