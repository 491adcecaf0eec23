"""The proven lower bound on the cost, and the steps from the links' finish to the plan's."""

from dataclasses import astuple, replace
from datetime import date, datetime

import pytest

from rework_env import Activity, Calendar, Event, Link, Mode, Project, Resource, StartedActivity, Status, plan
from rework_env.advice.bounds import lower_bound
from rework_env.advice.finish_steps import finish_steps
from rework_env.formats.tasks.task_list import Task, TaskList
from rework_env.model.lowering.lift import early_schedule
from tests.support.samples import CREW, MONDAY, shed, task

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


def test_on_two_calendars_the_bound_has_the_least_cost_and_the_least_duration_at_once():
    """The plan pays 150 for A's 6 days, and is a day late. The bound has A at 100, and begun work at its own price."""
    modes = [Mode(12, 120), *SLOW_OR_FAST, Mode(7, 900)]
    activities = [Activity("A", modes), Activity("Begun", [Mode(3, 1), Mode(2, 8)]), task("C", 1, calendar="elapsed")]
    project = Project(activities, [], 5, 1000, start_date=MONDAY, calendars=[Calendar()])
    assert bound_of(project, Status(0, [StartedActivity("Begun", 2, 0)])) == 100 + 8 + 1000


def test_paused_work_ends_no_sooner_than_its_rest_allows():
    project = Project([task("A", 5), task("B", 1, "A")], penalty_per_day=10)
    assert bound_of(project, Status(3, [StartedActivity("A", 1, 0, stop=2, resume=6)]), overpaid=7) == 10 * (6 + 3 + 1)


@pytest.mark.parametrize(("start", "first"), [(MONDAY, ("file", 5, date(2027, 3, 5))), (None, ("links", 2, None))])
def test_the_first_step_is_the_last_finish_in_the_file(start, first):
    project = Project([task(key, 2) for key in "ABC"], start_date=start)
    tasks = [Task("A", finish=datetime(2027, 3, 6)), Task("B", finish=datetime(2027, 3, 2, 17)), Task("C")]
    early = early_schedule(project)
    assert astuple(finish_steps(project, Status(0), TaskList("p", "test", tasks), early, early)[0]) == first


def test_faster_modes_are_a_step_of_their_own():
    project = Project([Activity("A", SLOW_OR_FAST)], due_date=6, penalty_per_day=100)
    assert [step[:2] for step in steps_of(project, early=plan(project))] == [
        ("links", 10),
        ("acceleration", 6),
        ("resources", 6),
        ("buffers", 6),
    ]


def test_a_penalty_by_the_calendar_day_is_bounded_by_a_rate_for_each_working_day():
    """Due on a Friday, each further working week costs seven dates. The crew needs two weeks."""
    activities = [task(key, 5, demands=CREW) for key in "AB"]
    project = Project(activities, [Resource("Crew", 1)], 5, 10, start_date=MONDAY, penalty_days="calendar")
    assert bound_of(replace(project, ticks_per_day=2), overpaid=7) == pytest.approx(70)


def test_work_may_start_early_and_wait_for_a_link_to_its_finish():
    """B can start on day 0, and so can C. The second calendar leaves only the bound by the links."""
    activities = [task("A", 5), task("B", 1, Link("A", "FF")), task("C", 5, Link("B", "SS"))]
    project = Project([*activities, task("D", 1, calendar="elapsed")], start_date=MONDAY, calendars=[Calendar()])
    assert bound_of(project, overpaid=7) == 5


def test_a_finish_in_the_file_counts_the_whole_ticks_until_then():
    project = Project([task("A", 2)], start_date=MONDAY)
    listing = TaskList("p", "test", [Task("A", finish=datetime(2027, 3, 3, 9))])
    early = early_schedule(project)
    assert finish_steps(project, Status(0), listing, early, early)[0].finish == 2


def test_a_plan_without_buffers_is_itself_the_levelled_one():
    project = Project([task("A", 2)])
    late = plan(Project([task("A", 2, not_before=3)]))
    assert [step.finish for step in finish_steps(project, Status(0), None, early_schedule(project), late)] == [2, 5, 5]
