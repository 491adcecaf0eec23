"""Forecasts that keep to a list of priorities, and comparisons that tell a new order of work from a change."""

from dataclasses import replace

import pytest

from rework_env import Project, Resource, Status, forecast
from rework_env.advice.analysis import Analysis
from rework_env.advice.comparison.bridge import compare
from rework_env.advice.forecast.priorities import merged, priorities_of
from rework_env.model.result import Figures
from tests.support.months import inputs_of, made_up_result
from tests.support.samples import CREW, task


def site(days=10, **more):
    """A and B share a crew, and C follows B. With B first it ends 3 days after C's length, and with A first 7."""
    activities = [task("A", 4, demands=CREW), task("B", 3, demands=CREW), task("C", days, "B")]
    return Project(activities, [Resource("Crew", 1)], penalty_per_day=0, **more)


def run(project, priorities, finish):
    figures = Figures({50: finish, 80: finish}, {}, {80: 0}, 0, 0)
    inputs = inputs_of(project, episodes=1, effort=0.01)
    return made_up_result(project, figures=figures, inputs=inputs, priorities=tuple(priorities))


def test_only_a_tuned_rule_has_priorities():
    project = replace(site(), penalty_per_day=1)
    assert priorities_of(forecast(project, 1, effort=0.01))[0] == "B"
    assert priorities_of(forecast(project, 1, effort=0.01, method="replan")) == []
    assert priorities_of(forecast(Project([task("A", 1)]), 1)) == []


@pytest.mark.parametrize(("new", "order"), [("BA", "AB"), ("XBYZA", "XABYZ"), ("AX", "AXB")])
def test_new_work_goes_after_the_old_work_that_it_follows(new, order):
    assert merged(list("AB"), list(new)) == list(order)


@pytest.mark.parametrize(("priorities", "finish"), [("ABC", 17), ("BAC", 13), ("A", 17), ("B", 13)])
def test_the_crew_goes_by_the_list_and_last_to_work_that_is_not_in_it(priorities, finish):
    assert Analysis(inputs_of(site(), episodes=1)).figures_by(list(priorities), workers=1).finish[80] == finish


@pytest.mark.parametrize(("episodes", "chances"), [(None, [pytest.approx(0.5, abs=0.01)]), (1, [0, 1])])
def test_a_list_is_played_on_as_many_simulations_as_the_run(episodes, chances):
    project = Project([task("A", 1, rework=[0.5], judged="at_end")], due_date=1)
    assert Analysis(inputs_of(project, episodes=episodes)).figures_by(["A"], workers=1).on_time in chances


@pytest.mark.parametrize(
    ("days", "finish", "weights"),
    [
        (12, 15, {"Order of work": 4, "C": 2}),
        (14, 17, {"Order of work": 4, "C": 4}),
        (16, 19, {"Order of work": 0, "C": 6}),  # it went against the step
        (12, 18.75, {"Order of work": 0, "C": 2}),
        (12, 19.25, {"Order of work": 0.25, "C": 2}),
        (12, 19.03125, {"C": 2}),
    ],
)
def test_what_the_old_order_does_not_explain_is_put_down_to_the_new_one(days, finish, weights):
    bridge = compare(run(site(), "ABC", 17), run(site(days), "BAC", finish), workers=1)
    assert [step.moves.finish for step in bridge.steps] == [0, finish - 17, 0, 0]
    assert {change.id or change.name: change.weight for change in bridge.steps[1].changes} == weights


def test_the_new_order_goes_with_the_first_cause_that_changed():
    """A day has passed and nothing has begun. The old run's own figure was a day too early for its order."""
    bridge = compare(run(site(), "ABC", 16), run(site(12, status=Status(1)), "BAC", 16), workers=1)
    assert [step.moves.finish for step in bridge.steps] == [1 - 3, 2, 0, 0]
    assert bridge.steps[0].changes[0].what.endswith("and by that alone the finish is 3 days sooner")


@pytest.mark.parametrize(("old", "new"), [("ABC", ""), ("", "BAC")])
def test_the_steps_keep_to_a_list_only_if_both_runs_have_one(old, new):
    schedule = compare(run(site(), old, 17), run(site(12), new, 15), workers=1).steps[1]
    assert (schedule.moves.finish, [change.id for change in schedule.changes]) == (-2, ["C"])
