"""The points of a schedule's health, each on both sides of its edge."""

import pytest

from rework_env import Activity, Link, Mode, Project, StartedActivity, Status
from rework_env.advice.health import health_of
from rework_env.model.lowering.lift import early_schedule
from tests.support.samples import task


def points(*activities, **more):
    project = Project(activities, **more)
    return {point.name: point for point in health_of(project, None, early_schedule(project))}


def test_any_lead_and_any_lag_counts_and_an_activity_is_named_once():
    found = points(
        task("A", 2),
        task("Lead", 2, Link("A", "FS", -1)),
        task("Plain", 2, "A"),
        task("Lag", 2, Link("A", "FS", 1), Link("Plain", "SS", 1)),
    )
    assert [(found[name].count, found[name].ids) for name in ("Leads", "Lags")] == [(1, ["Lead"]), (2, ["Lag"])]


def test_more_than_44_days_are_high():
    found = points(task("45", 45), task("44", 44), task("1", 1), task("0", 0))
    assert (found["High duration"].ids, found["High float"].ids) == (["45"], ["0"])


def test_the_duration_is_what_remains_in_the_mode_that_runs():
    modes = [Mode(5), Mode(50), Mode(5)]
    rows = [StartedActivity("Slow", 2, 0), StartedActivity("Nearly done", 2, 0, remaining=3)]
    found = points(Activity("Slow", modes), Activity("Nearly done", modes), status=Status(1, rows))
    assert found["High duration"].ids == ["Slow"]


@pytest.mark.parametrize(("count", "limit", "passes"), [(19, 0, False), (20, 1, True)])
def test_one_in_twenty_may_be_long(count, limit, passes):
    point = points(task("Long", 45), *(task(str(number), 1) for number in range(1, count)))["High duration"]
    assert (point.of, point.limit, point.passes) == (count, limit, passes)


def test_finished_work_is_looked_at_only_for_its_dates():
    status = Status(50, [StartedActivity("Done", 1, 0, finish=50)])
    found = points(task("Done", 50), task("A", 1, "Done"), task("B", 1, "A"), status=status)
    assert {name: (point.of, point.limit_share) for name, point in found.items()} == {
        "Missing links": (2, 0.05),
        "Leads": (2, 0),
        "Lags": (2, 0.05),
        "Links other than finish-to-start": (2, 0.1),
        "Hard constraints": (2, 0.05),
        "High float": (2, 0.05),
        "Negative float": (2, 0),
        "High duration": (2, 0.05),
        "Invalid dates": (3, 0),
        "No resources or cost": (2, 0),
    }
    assert all(point.passes for point in found.values())


def test_a_cost_in_any_mode_is_a_load():
    assert points(Activity("A", [Mode(2), Mode(1, 5)]), task("B", 1))["No resources or cost"].ids == ["B"]


def test_a_due_date_is_the_end_of_its_day_and_work_that_is_due_before_it_can_start_has_negative_float():
    assert points(task("A", 1), task("B", 5, "A"), due_date=2)["Negative float"].ids == ["A", "B"]


def test_a_second_beginning_and_a_second_end_are_missing_links():
    found = points(task("A", 2), task("B", 1), task("C", 2, "A", "B"), task("D", 1, "A", "B"))
    assert found["Missing links"].ids == ["B", "D"]
