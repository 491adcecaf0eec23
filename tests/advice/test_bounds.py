"""The proven lower bound on the cost, and the steps from the links' finish to the plan's."""

from dataclasses import replace

import pytest

from rework_env import Activity, Event, Mode, Project, Resource, StartedActivity, Status, plan
from rework_env.advice.bounds import lower_bound
from rework_env.advice.finish_steps import finish_steps
from rework_env.model.lowering.lift import early_schedule
from tests.support.samples import CREW, shed, task

SLOW_OR_FAST = [Mode(10, 100), Mode(6, 130, fixed_cost=20)]


def bound_of(project, status=None, overpaid=0):
    status = status or Status(0)
    best = plan(project, status=status)
    return lower_bound(project, status, replace(best, penalty_cost=best.penalty_cost + overpaid))


def test_with_nothing_to_choose_the_bound_is_the_cost():
    project = Project([task("A", 3, cost=10), task("B", 4, "A", cost=20)], due_date=5, penalty_per_day=100)
    assert bound_of(project) == 230
    assert bound_of(project, overpaid=1) == 230


def test_a_bound_that_misses_the_cost_only_by_rounding_proves_it_optimal():
    project = Project([task("A", 3, cost=1000)], due_date=3)
    assert bound_of(project, overpaid=1e-5) == 1000 + 1e-5
    assert bound_of(project, overpaid=1e-3) == 1000
    assert bound_of(Project([task("A", 3)], due_date=3), overpaid=1e-3) == 0


def test_time_that_must_be_bought_is_in_the_bound():
    """Four days cost 50 in the fast mode, and 400 in penalties."""
    project = Project([Activity("A", SLOW_OR_FAST)], due_date=6, penalty_per_day=100)
    assert bound_of(project, overpaid=7) == pytest.approx(150)


def test_work_that_has_begun_keeps_its_mode_and_its_start():
    project = Project([Activity("A", SLOW_OR_FAST), task("B", 1, "A")], due_date=0, penalty_per_day=100)
    assert bound_of(project, Status(3, [StartedActivity("A", 2, 2)]), overpaid=7) == 150 + 100 * (2 + 6 + 1)


def test_a_crew_cannot_do_more_work_than_it_has_days():
    project = Project([task(key, 5, demands=CREW) for key in "AB"], [Resource("Crew", 1)], 0, 10)
    assert bound_of(project, overpaid=7) == pytest.approx(100)


@pytest.mark.parametrize(("events", "bound"), [({}, None), ({"R": True}, None), ({"R": False}, 3)])
def test_there_is_no_bound_while_an_event_is_open_or_once_it_has_happened(events, bound):
    project = Project([task("A", 3)], events=[Event("R", 0.5, ["A"], days=1)])
    assert bound_of(project, Status(0, events=events)) == bound


def steps_of(project, early=None):
    steps = finish_steps(project, Status(0), None, early or early_schedule(project), plan(project))
    return [tuple(step.to_dict().values()) for step in steps]


def test_the_finish_grows_by_the_resources_and_then_by_the_buffers():
    assert steps_of(shed()) == [
        ("links", 8, "2027-03-10"),
        ("resources", 9, "2027-03-11"),
        ("buffers", 13, "2027-03-17"),
    ]


def test_without_resources_levelling_adds_nothing():
    project = Project([task("A", 10, rework=[0.5], judged="at_end")])
    assert steps_of(project) == [("links", 10, None), ("resources", 10, None), ("buffers", 15, None)]


def test_the_buffer_of_a_wait_is_not_put_down_to_the_resources():
    project = Project([task("A", 10), task("M", 0, "A")], events=[Event("R", 0.5, ["M"], days=4)])
    assert [finish for _, finish, _ in steps_of(project)] == [10, 10, 12]
