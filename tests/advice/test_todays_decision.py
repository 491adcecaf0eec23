"""The plan that a forecast goes on from: which ones it takes, and what it holds them to."""

from dataclasses import replace

import pytest

from rework_env import (
    Activity,
    Event,
    Link,
    Mode,
    Project,
    ProjectError,
    Schedule,
    ScheduledActivity,
    Spread,
    StartedActivity,
    Status,
    plan,
)
from rework_env.advice.forecast.today import check_plan, decision_of
from rework_env.simulation.compile.project import CompiledProject
from tests.support.samples import task

TWO_MODES = Activity("A", [Mode(4), Mode(2)])


def by_hand(*rows):
    return Schedule(tuple(ScheduledActivity(*row) for row in rows), 7, 8)


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        (("A", 0, 0, 4), "activity 'A' has no mode 0"),
        (("A", 3, 0, 4), "activity 'A' has no mode 3"),
        (("A", 1, 1, 4), "activity 'A' takes 3 days in it, but 4 in mode 1"),
        (("A", 2, 1, 4), "activity 'A' takes 3 days in it, but 2 in mode 2"),
        (("A", 2, 1, 3.01), "activity 'A' takes 2.01 days in it, but 2 in mode 2"),
        (("A", 2, 1, 3, (), 1), "activity 'A' takes 1 days in it, but 2 in mode 2"),
        (("B", 1, 0, 4), "it has the unknown activity 'B'"),
        (("A (2)", 1, 0, 4), "it has the unknown activity 'A (2)'"),
    ],
)
def test_a_row_that_does_not_suit_its_activity_is_refused(row, cause):
    with pytest.raises(ProjectError) as refusal:
        check_plan(Project([TWO_MODES], name="P"), Status(0), by_hand(row))
    assert str(refusal.value) == f"the plan is not one of 'P': {cause}"


@pytest.mark.parametrize(
    ("changes", "events", "finish", "is_taken"),
    [
        ({"modes": [Mode(1)]}, [], 2, False),
        ({"modes": [Mode(0)]}, [], 2, True),
        ({"spread": Spread("uniform", 0.5, 0.5)}, [], 2, True),
        ({"spread": Spread("uniform", 0.5, 0.5)}, [], 5, False),
        ({}, [Event("R", 1, ["A"], days=-2)], 2, True),
        ({}, [Event("R", 1, ["A"], days=-2)], 5, False),
    ],
)
def test_only_a_risk_can_make_work_shorter_than_its_mode(changes, events, finish, is_taken):
    arguments = Project([replace(TWO_MODES, **changes)], events=events), Status(0), by_hand(("A", 1, 0, finish))
    if is_taken:
        assert check_plan(*arguments).makespan == finish
    else:
        with pytest.raises(ProjectError, match=f"takes {finish} days"):
            check_plan(*arguments)


def test_buffers_restarts_and_work_that_has_begun_may_take_longer_and_rows_may_come_in_any_order():
    project = Project([task(key, 4) for key in "ABC"])
    given = by_hand(("C", 1, 0, 9), ("B", 1, 0, 6, (2,)), ("A", 1, 1, 7, (), 2))
    checked = check_plan(project, Status(1, [StartedActivity("C", 1, 0)]), given)
    assert ([row.id for row in checked.activities], checked.activity_cost, checked.penalty_cost) == (list("ABC"), 7, 8)


def test_a_plan_written_by_hand_starts_now_what_it_has_on_todays_day():
    project = Project([task(key, 4) for key in "ABC"])
    given = by_hand(("A", 1, 4, 8), ("B", 1, 3, 7), ("C", 1, 5, 9))
    assert decision_of(project, Status(3), given, project).starts_now == [1]


def test_what_starts_now_has_begun_in_its_planned_mode_before_any_replanning():
    """A milestone lets its successor begin at once, and so does a link from a start."""
    activities = [
        task("Old", 9),
        task("M", 0),
        Activity("A", [Mode(20), Mode(12, 1)], ["M"]),
        task("B", 1, Link("A", "SS")),
        task("C", 1, "A"),
        task("D", 1, not_before=3),
    ]
    project = Project(activities, penalty_per_day=10)
    status = Status(2, [StartedActivity("Old", 1, 0)])
    decision = decision_of(project, status, plan(project, status=status), project)
    compiled = CompiledProject(project, status)
    assert decision.pieces(compiled).tolist() == [False, True, True, True, False, False]
    begun = decision.taken(compiled).status.activities
    assert [(row.id, row.mode, row.start) for row in begun] == [("Old", 1, 0), ("M", 1, 2), ("A", 2, 2), ("B", 1, 2)]


def test_on_day_zero_what_starts_now_has_begun_on_day_zero():
    project = Project([task("A", 2), task("B", 1, not_before=1)])
    decision = decision_of(project, Status(0), plan(project), project)._replace(starts_now=[0, 1])
    begun = decision.taken(CompiledProject(project)).status.activities
    assert [(row.id, row.start) for row in begun] == [("A", 0)]


@pytest.mark.parametrize(("ticks_per_day", "keeps_instants"), [(1, True), (2, False)])
def test_of_a_plan_on_other_ticks_only_the_day_numbers_are_kept(ticks_per_day, keeps_instants):
    project = Project([task("A", 2), task("B", 1, "A")])
    decision = decision_of(project, Status(0), plan(replace(project, ticks_per_day=ticks_per_day)), project)
    assert [(row.start, bool(row.spans)) for row in decision.plan.activities] == [
        (0, keeps_instants),
        (2, keeps_instants),
    ]


def test_work_cannot_begin_now_while_its_predecessor_has_yet_to():
    project = Project([task("A", 2), task("B", 1, Link("A", "SS"))])
    decision = decision_of(project, Status(0), plan(project), project)._replace(starts_now=[1])
    assert decision.taken(CompiledProject(project)).status.activities == ()
