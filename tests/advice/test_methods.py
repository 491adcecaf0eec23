"""How the simulations of a forecast are played, and what it says of that."""

import pytest

from rework_env import Activity, Mode, Project, ProjectError, Resource, StartedActivity, Status, forecast, plan
from rework_env.advice.forecast import methods
from rework_env.advice.forecast.today import decision_of
from rework_env.simulation.compile.project import CompiledProject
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


@pytest.mark.parametrize("episodes", [0, 10_000_001])
def test_a_number_of_simulations_out_of_range_is_refused(episodes):
    with pytest.raises(ProjectError, match="the number of episodes"):
        forecast(Project([RISKY]), episodes)


def test_progress_counts_the_simulations():
    told = []
    forecast(Project([RISKY]), 256, progress=lambda *said: told.append(said))
    assert told == [("Simulating", 128, 256), ("Simulating", 256, 256)]
