"""The solver's model of a project whose future is known, on cases whose optimum is plain."""

import itertools
import warnings
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from policies.evaluation import hindsight
from policies.evaluation.exact import check_modelled, lower_bound
from rework_env import Activity, Event, Link, Mode, Part, Project, ProjectError, ProjectWarning, Resource, Spread
from rework_env.simulation.compile.hindsight import KnownProblem
from tests.support.samples import CREW, MONDAY, task


def bound_of(project, sunk_cost=0.0):
    """Everything goes as planned. The first solution, with all work on day 0, is of no help."""
    modes = [mode for activity in project.activities for mode in activity.modes]
    ticks = np.array([project.resolution.ticks(mode.duration) for mode in modes])
    zeros = np.zeros(len(project.activities), dtype=int)
    return lower_bound(project, KnownProblem(ticks, np.array([mode.cost for mode in modes]), zeros, zeros, sunk_cost))


HALF = {"Crew": 0.5}


@pytest.mark.parametrize(
    ("activities", "days"),
    [
        ([task("A", 0)], 0),
        ([task("A", 2), task("B", 3, "A")], 5),
        ([task("A", 2), task("B", 3, Link("A", "FS", 4))], 9),
        ([task("A", 4), task("B", 3, Link("A", "FS", -1))], 6),
        ([task("A", 4), task("B", 1, Link("A", "SF", 6)), task("C", 1, "B")], 7),
        ([task("A", 4), task("B", 1, Link("A", "FF")), task("C", 5, Link("B", "SS"))], 5),
        ([task("A", 1, not_before=3), task("B", 1, "A")], 5),
        ([task("A", 2, demands=HALF), task("B", 3, demands=HALF)], 3),
        ([task("A", 2, demands=HALF), task("B", 3, demands={"Crew": 0.501})], 5),
        ([task("A", 1, demands=CREW), task("B", 1, demands=CREW), task("Free", 2)], 2),
        ([task("A", 4, demands=CREW), task("M", 0, Link("A", "SS", 1), demands=CREW), task("B", 3, "M")], 4),
        ([Activity("A", [Mode(1, 0, {"Crew": 2}), Mode(3)]), Activity("B", [Mode(5), Mode(2)], ["A"])], 5),
    ],
)
def test_at_one_a_day_the_bound_is_the_shortest_schedule(activities, days):
    assert bound_of(Project(activities, [Resource("Crew", 1)])) == (pytest.approx(days), True)


@pytest.mark.parametrize(("cash", "cost"), [(0.9, 100), (1, 67), (1.9, 67), (2, 34)])
def test_each_unit_of_the_budget_buys_four_days_for_seven(cash, cost):
    modes = [Mode(5), Mode(1, 7, {"Cash": 1})]
    project = Project([Activity("A", modes), Activity("B", modes, ["A"])], [Resource("Cash", cash, False)], 0, 10)
    assert bound_of(project) == (pytest.approx(cost), True)


@pytest.mark.parametrize(
    ("cost", "penalty"), [(0, 0), (1e-9 / 3, 0), (1 / 3, 1 / 7), (1e15, 1), (0, 1e15), (30, 10), (1e-200, 0)]
)
def test_prices_of_any_size_are_rounded_down_by_very_little(cost, penalty):
    project = Project([task("A", 3, cost=cost)], penalty_per_day=penalty, ticks_per_day=4)
    bound, _ = bound_of(project)
    assert (cost + 3 * penalty) * (1 - 1e-8) - 1e-100 <= bound <= cost + 3 * penalty


def test_what_is_paid_in_any_case_is_added():
    assert bound_of(Project([task("A", 1, cost=2)], due_date=5), sunk_cost=40) == (42, True)


@pytest.mark.parametrize(("days", "dates"), [(5, 0), (6, 3), (7, 4), (11, 10)])
def test_by_the_calendar_day_work_due_on_friday_is_charged_for_the_weekend(days, dates):
    project = Project([task("A", days, cost=1)], [], 5, 10, start_date=MONDAY, penalty_days="calendar")
    assert bound_of(project) == (pytest.approx(1 + 10 * dates), True)


RISKY = task("A", 4, rework=[0.5])


@pytest.mark.parametrize(
    ("first", "events", "links", "days", "is_optimum"),
    [
        (RISKY, [], [Link("A", "FS", -1)], 4, False),
        (RISKY, [], [Link("A", "FS", -1), Link("A", "SS", 3)], 6, False),
        (task("A", 4, spread=Spread("exponential")), [], [Link("A", "FS", -1)], 4, False),
        (task("A", 4), [Event("R", 0.5, cost=1)], [Link("A", "FS", -1)], 4, False),
        (RISKY, [], ["A"], 7, True),
        (RISKY, [], [Link("A", "FF", -1)], 4, True),
    ],
)
def test_under_risk_only_a_lead_to_a_start_is_left_out_and_that_is_said(first, events, links, days, is_optimum):
    project = Project([first, task("B", 3, *links)], events=events)
    with warnings.catch_warnings(record=True) as told:
        warnings.simplefilter("always", ProjectWarning)
        check_modelled(project)
    assert (bound_of(project), len(told)) == ((days, is_optimum), 0 if is_optimum else 1)


@pytest.mark.parametrize(
    ("activities", "changes", "missing"),
    [
        ([task("A", 1, calendar="elapsed")], [], "several calendars"),
        ([task("A", 1)], [(3, 2)], "changes of capacity"),
        ([task("A", 2, parts=[Part(1), Part(1)])], [], "changes of capacity, or activities in parts"),
    ],
)
def test_what_the_solver_cannot_model_is_named(activities, changes, missing):
    with pytest.raises(ProjectError, match=f"cannot model {missing}"):
        check_modelled(Project(activities, [Resource("Crew", 1, changes=changes)]))


@pytest.mark.parametrize(
    "odd",
    [task("B", 1, calendar="elapsed"), replace(RISKY, id="B", predecessors=["A"], judged="at_end", sends_back=["A"])],
)
def test_a_project_that_only_a_later_episode_draws_is_refused_too(odd):
    with pytest.raises(ProjectError, match="cannot model"):
        bound_of(Project([task("A", 1), odd]))


def test_the_time_of_the_bounds_counts_every_thread(monkeypatch):
    """The clock is read four times, three seconds apart."""
    monkeypatch.setattr(hindsight, "time", SimpleNamespace(perf_counter=itertools.count(100, 3).__next__))
    episodes = SimpleNamespace(begin_all=lambda *_, **__: None, outcomes=lambda *_: None)
    episodes.simulator = SimpleNamespace(step=lambda _: None, threads=2, for_each_slot=lambda _: None)
    outcomes = hindsight.LowerBound().outcomes(episodes, range(5))
    assert (outcomes.steps, outcomes.seconds) == (5, 18)


def test_work_that_outlasts_the_link_to_its_finish_ends_with_its_work():
    assert bound_of(Project([task("A", 1), task("B", 5, Link("A", "FF"))])) == (5, True)


def test_each_activity_chooses_among_its_own_modes():
    activities = [Activity("A", [Mode(1, 1), Mode(1, 2)]), Activity("B", [Mode(1, 40), Mode(1, 20)])]
    assert bound_of(Project(activities, due_date=1)) == (21, True)
