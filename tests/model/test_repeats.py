"""What a verdict that has sent work back makes of a project, and scenarios that are given for such a project."""

import numpy as np
import pytest

from rework_env import (
    Activity,
    Event,
    Link,
    Mode,
    Part,
    Project,
    ProjectError,
    Resource,
    Spread,
    StartedActivity,
    Status,
)
from rework_env.model.lowering.given_scenario import given_scenario
from rework_env.model.lowering.lower import lower
from rework_env.model.lowering.repeats import unrolled
from rework_env.model.spread import expected_overrun
from tests.support.samples import task


def reviewed(work=None, **more):
    """R reviews A and B, and may send half of each back, up to three times."""
    review = task("R", 2, "B", rework=[0.5, 0.4, 0.3], judged="at_end", redo=0.5, sends_back=["A", "B"], deadline=40)
    activities = [
        work or task("A", 10, cost=100),
        task("B", 4, Link("A", "SS", 1)),
        review,
        task("Z", 1, Link("R", lag=2)),
    ]
    return Project(activities, [Resource("Crew", 9), Resource("Steel", 9, False)], **more)


def after_verdicts(*days, a_ends=10, **review):
    rows = [StartedActivity("A", 1, 0, finish=a_ends), StartedActivity("B", 1, 6, finish=10)]
    return Status(30, [*rows, StartedActivity("R", 1, 20, days, **review)])


def test_the_repeats_follow_the_verdict_in_their_order_and_the_next_review_takes_over():
    project, status = unrolled(reviewed(), after_verdicts(22))
    _, _, first, waiting, *repeats = project.activities
    assert [(task.id, task.modes[0].duration, task.modes[0].cost, list(task.predecessors)) for task in repeats] == [
        ("A (2)", 5, 50, ["R"]),
        ("B (2)", 2, 0, ["R", Link("A (2)", "SS")]),
        ("R (2)", 2, 0, ["R", "A (2)", "B (2)"]),
    ]
    assert [(task.rework, task.redo, task.deadline) for task in (first, repeats[-1])] == [
        ((0.5,), 0, None),
        ((0.4, 0.3), 0.5, 40),
    ]
    assert list(waiting.predecessors) == [Link("R", lag=2), Link("R (2)", lag=2)]
    assert status.activities[2] == StartedActivity("R", 1, 20, (22,), finish=22)


@pytest.mark.parametrize(("ends", "days", "cost"), [(20, 10, 100), (1, 1, 10)])
def test_a_repeat_is_a_share_of_the_real_length_at_the_same_rate_with_no_spread_or_budget(ends, days, cost):
    work = Activity("A", [Mode(10, 100, {"Crew": 2, "Steel": 3}, fixed_cost=7)], spread=Spread("uniform", 1, 2))
    repeat = unrolled(reviewed(work), after_verdicts(22, a_ends=ends))[0].activities[4]
    assert (repeat.modes, repeat.spread) == ((Mode(days, cost, {"Crew": 2}),), None)


@pytest.mark.parametrize(
    ("days", "finish", "second"),
    [((22,), 29, (27, (), 29)), ((22,), 23, (22, (), 23)), ((22, 28), None, (26, (28,), 28))],
)
def test_a_later_attempt_that_only_the_reviews_row_tells_of_took_as_long_as_the_first(days, finish, second):
    _, status = unrolled(reviewed(), after_verdicts(*days, finish=finish))
    [row] = [row for row in status.activities if row.id == "R (2)"]
    assert (row.start, tuple(row.restarts), row.finish) == second


def test_a_repeat_that_began_before_any_verdict_is_refused():
    status = after_verdicts(finish=22)
    assert (
        len(unrolled(reviewed(), Status(30, [*status.activities, StartedActivity("A (2)", 1, 22)]))[0].activities) == 7
    )
    with pytest.raises(ProjectError, match=r"the repeat 'A \(2\)', but no verdict before it"):
        unrolled(reviewed(), Status(30, [*status.activities, StartedActivity("A (2)", 1, 21)]))


def test_an_activity_in_parts_that_has_modes_takes_their_mean_demands_over_its_first_mode():
    activity = Activity("A", [Mode(4), Mode(2)], parts=[Part(1, {"Crew": 2}), Part(3, {"Crew": 1})])
    assert activity.demands_of(activity.modes[1]) == [{"Crew": 1.25}]


def test_a_scenarios_events_are_true_false_or_a_quantile_and_what_is_settled_stands():
    events = [Event(key, 0.5, cost=(1, 2, 3)) for key in "PQRSTU"]
    lowered = lower(Project([task("A", 1)], events=events), Status(0, events={"S": True, "T": True, "U": False}))
    scenario = given_scenario(lowered, {"events": {"P": True, "Q": 0.25, "T": 0.75, "U": True}}, (1, 1))
    np.testing.assert_equal(scenario.events, [0.5, 0.25, np.nan, 0.5, 0.75, np.nan])


@pytest.mark.parametrize(("ticks", "overrun"), [(1, 0.25), (2, 0.5), (100_000, 25_000)])
def test_the_expected_overrun_of_a_uniform_factor_from_0_to_2_is_a_quarter(ticks, overrun):
    assert expected_overrun(Spread("uniform", 0, 2), ticks) == pytest.approx(overrun, rel=1e-7)


@pytest.mark.parametrize("activities", ["A", 5])
def test_an_events_activities_are_a_list(activities):
    with pytest.raises(ProjectError, match="list"):
        Project([task("A", 1)], events=[Event("R", 0.5, activities, days=1)])
