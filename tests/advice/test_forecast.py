"""`forecast`, against answers that are known."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings

from rework_env import (
    Activity,
    Link,
    Mode,
    Project,
    ProjectGenerator,
    Resource,
    Spread,
    StartedActivity,
    Status,
    forecast,
    load_project,
    plan,
)
from tests.support.samples import task
from tests.support.wide import wide_projects

EXPONENTIAL, UNIFORM = Spread("exponential"), Spread("uniform", 0, 2)
NOT_REPLANNED = "ignore:.*fixed priorities, and are not replanned"
METHODS = pytest.mark.parametrize("method", ["dispatch", "replan"])


def fine(*activities, **more):
    return Project(activities, ticks_per_day=100, **more)


@METHODS
def test_two_parallel_exponential_activities(method):
    odds = forecast(
        fine(task("A", 10, spread=EXPONENTIAL), task("B", 30, spread=EXPONENTIAL, deadline=30)), 2000, method=method
    )
    assert odds.finishes.mean() == pytest.approx(32.5, rel=0.02)
    assert odds.criticality == pytest.approx({"A": 0.25, "B": 0.75}, abs=0.025)
    [deadline] = odds.to_dict()["milestones"]
    assert (deadline["probability"], deadline["finish"]["p50"]) == pytest.approx(
        (1 - 1 / np.e, 30 * np.log(2)), rel=0.02
    )


@METHODS
def test_the_scenarios_are_stratified(method):
    """Independent draws would give the mean a standard error of 0.18. Eight blocks of 125 strata give it 0.016."""
    odds = forecast(fine(task("A", 10, spread=UNIFORM)), method=method)
    assert odds.finishes.mean() == pytest.approx(10, abs=0.04)
    assert odds.finish == pytest.approx({"p10": 2, "p50": 10, "p80": 16, "p90": 18}, abs=0.1)


@pytest.mark.filterwarnings(NOT_REPLANNED)
@METHODS
def test_a_chain_may_run_through_a_resource_or_a_link_to_a_finish(method):
    crew = {"Crew": 1}
    activities = [task("A", 4, demands=crew, rework=[0.5]), task("B", 4, demands=crew), task("C", 1)]
    activities += [task("D", 1, Link("A", "FF", 2), Link("B", "FF", 2))]
    assert forecast(Project(activities, [Resource("Crew", 1)]), 200, method=method).criticality == {
        "A": 1,
        "B": 1,
        "C": 0,
        "D": 1,
    }


def test_an_activity_that_only_moves_with_the_others_drives_nothing():
    spread = Spread("uniform", 0.5, 1.5)
    project = fine(
        task("long", 20, cost=100, spread=spread), task("short", 2, spread=spread), correlation=0.9, penalty_per_day=10
    )
    drivers = {each["id"]: each for each in forecast(project).to_dict()["drivers"]}
    assert set(drivers) == {"long", None}
    assert (drivers["long"]["finish"], drivers["long"]["cost"]) == pytest.approx(
        (20 / 12**0.5, 300 / 12**0.5), rel=0.02
    )


@METHODS
def test_only_rework_that_is_still_to_come_is_counted(method):
    project = Project([task("A", 10, cost=100, rework=[0.2, 0.5])], penalty_per_day=0)
    [risk] = forecast(project, status=Status(4, [StartedActivity("A", 1, 0, [2])]), method=method).to_dict()["rework"]
    assert (risk["chance"], risk["lost_days"], risk["lost_work_cost"]) == pytest.approx((0.5, 3.25, 32.5), rel=0.05)


@METHODS
def test_what_to_pay_for_by_hand(method):
    """Each day costs 100. A's fast mode saves 4 days for 50, and a second crew lets B run beside it."""
    fast = Activity("A", [Mode(10, 100, {"Crew": 1}), Mode(6, 150, {"Crew": 1})])
    project = Project(
        [fast, task("B", 5, demands={"Crew": 1}), task("C", 1, rework=[0.5])], [Resource("Crew", 1)], 0, 100
    )
    offers = forecast(project, 100, method=method).what_to_pay_for()
    assert [(each.id, each.saving, each.days_saved) for each in offers] == [("Crew", 500, 5), ("A", 350, 4)]


@pytest.mark.slow
def test_it_is_what_the_command_line_gives_on_any_number_of_threads(rework):
    assert (
        rework("plan", "paper-2", "--episodes=130", "--workers=1", "--json").json["forecast"]
        == forecast("paper-2", 130).to_dict()
    )
    project = load_project("paper-2", spread="typical")
    assert len({str(forecast(project, 700, method="dispatch", workers=workers).to_dict()) for workers in (1, 2)}) == 1


@pytest.mark.slow
def test_a_large_project_is_dispatched_and_says_so():
    figures = forecast(ProjectGenerator(activities=400).generate(0), 100).to_dict()
    assert (figures["method"], figures["policy"], len(figures["criticality"])) == ("dispatch", "rule:adaptive", 400)


def test_a_project_with_no_risk_is_never_called_certain(rework):
    with open("p.csv", "w") as file:
        file.write("Task,Duration\nA,30\n")
    said = rework("plan", "p.csv").out
    assert ("certain" in said, "--spread typical" in said, "rework risks" in said) == (False, True, True)
    assert "On 83 real projects" in rework("plan", "p.csv", "--spread=typical").out
    assert load_project("paper-1", spread="typical", correlation=0.1).correlation == 0.1


@pytest.mark.slow
@pytest.mark.filterwarnings(NOT_REPLANNED)
@settings(max_examples=60)
@given(wide_projects())
def test_any_project_gets_odds_in_which_something_is_critical(project):
    project = replace(project, activities=[replace(each, deadline=5) for each in project.activities])
    for method in "dispatch", "replan":
        figures = forecast(project, 20, method=method, effort=0.02).to_dict()
        assert sum(figures["criticality"].values()) >= 1 - 1e-9
        assert max(figures["criticality"].values()) <= 1
        assert min(each["probability"] for each in figures["milestones"]) >= 0


def test_a_crew_is_kept_for_urgent_work_where_a_rule_would_give_it_away():
    activities = [
        Activity("Prepare", [Mode(2)]),
        Activity("Urgent", [Mode(5, 0, {"Crew": 1})], ["Prepare"]),
        Activity("Follow-up", [Mode(50)], ["Urgent"]),
        Activity("Can wait", [Mode(30, 0, {"Crew": 1})]),
        Activity("So can this", [Mode(9, 0, {"Crew": 1})]),
    ]
    project = load_project(Project(activities, [Resource("Crew", 1)], 0, 1), spread="0.9:1.1")
    assert forecast(project).finish["p50"] == pytest.approx(57, abs=0.1)
    assert plan(project, "scenario").makespan < 63
