"""Our early dates against a file's, the health of a schedule, and over-booked resources, at their edges."""

from dataclasses import replace
from datetime import date, datetime

import pytest

from rework_env import Link, Mode, Part, Project, Resource, StartedActivity, Status
from rework_env.advice.checking import DateCheck, Overbooking, compare_dates, last_day_in_file, overbookings, unlinked
from rework_env.advice.health import health_of
from rework_env.formats.tasks.task_list import Actuals, Constraint, Task, TaskList
from rework_env.model.lowering.lift import early_schedule
from tests.support.samples import MONDAY, task


def march(day, hour=8, minute=0):
    """The 1st is a Monday. Work goes on from 8 to 12, and from 13 to 17."""
    return datetime(2027, 3, day, hour, minute)


def shown(key, days, start, finish, **more):
    return Task(key, modes=[Mode(days)], start=start, finish=finish, **more)


def compared(activities, tasks, status=None, **more):
    project = Project(activities, start_date=MONDAY, status=status)
    return compare_dates(project, TaskList("p", "test", tasks, **more), early_schedule(project).activities)


def test_only_unfinished_work_with_both_dates_is_compared():
    tasks = [
        shown("Done", 1, march(1), march(9, 17), done=Actuals(1)),
        shown("No start", 1, None, march(9, 17)),
        shown("No finish", 1, march(9), None),
        shown("A", 1, march(1), march(1, 17)),
    ]
    check = compared([task(row.id, 1) for row in tasks], tasks)
    assert (check.compared, check.differences) == (1, [])


@pytest.mark.parametrize(
    ("start", "finish", "differs"),
    [
        (march(8), march(9, 17), False),
        (march(8, 10), march(9, 15), False),  # other hours of the same days
        (march(6), march(10, 7), False),  # other days, with no working time between
        (march(9), march(9, 17), True),
        (march(8), march(10, 17), True),
    ],
)
def test_dates_differ_only_in_both_the_day_and_the_working_time(start, finish, differs):
    assert bool(compared([task("A", 2, not_before=5)], [shown("A", 2, start, finish)]).differences) == differs


def test_a_milestone_has_the_date_on_which_the_file_shows_it():
    [difference] = compared([task("M", 0, not_before=1)], [shown("M", 0, march(4, 0), march(4, 0))]).differences
    assert difference.theirs == (date(2027, 3, 4), date(2027, 3, 4))


def test_the_start_of_running_work_is_not_compared():
    running = shown("A", 4, march(2), march(4, 17), done=Actuals(0.5))
    assert compared([task("A", 4)], [running], Status(2, [StartedActivity("A", 1, 0)])).differences == []


@pytest.mark.parametrize(
    ("row", "status", "reason"),
    [
        (shown("A", 2, march(4), march(5, 17), oddity="it is odd"), None, "it is odd"),
        (shown("A", 2, march(1), march(2, 17)), Status(1, at=march(2)), "the file leaves work that has not started"),
        (shown("A", 2, march(2), march(3, 17)), Status(1, at=march(2)), "the file has it earlier"),
        (shown("A", 2, march(4), march(5, 16, 45)), None, "the file has it later"),
        (shown("A", 2, march(4), march(5, 16, 30)), None, "its dates in the file span 1.938 working days, but its"),
        (shown("A", 2, march(4), march(8, 17), parts=[Part(1), Part(1, gap=1)]), None, "the file has it later"),
        (shown("A", 2, march(4), march(8, 17), side_by_side=True), None, "the file has it later"),
    ],
)
def test_the_reason_for_a_difference(row, status, reason):
    [difference] = compared([task("A", 2, not_before=2)], [row], status).differences
    assert difference.reason.startswith(reason)


@pytest.mark.parametrize(
    ("progress", "parts", "next_day"),
    [
        (Actuals(1, march(1), march(2, 17)), [], 3),
        (Actuals(0.5, march(1)), [], 4),
        (Actuals(0.5, march(1), remaining=2, remaining_from=march(3)), [], 5),
        (Actuals(0.5, march(1), remaining=2, remaining_from=march(3)), [Part(1), Part(1, gap=2)], 9),
        (Actuals(0.5, march(1), remaining_from=march(3)), [], 3),
    ],
)
def test_without_a_status_date_work_follows_on_from_the_files_own_progress(progress, parts, next_day):
    tasks = [shown("A", 3, march(1), march(3, 17), done=progress, parts=parts), shown("B", 1, march(22), march(22, 17))]
    check = compared([task("A", 3), task("B", 1, "A")], tasks, took_data_date=True)
    assert check.differences[-1].ours == (date(2027, 3, next_day), date(2027, 3, next_day))


def at_fault(project, tasks=None, **more):
    listing = tasks and TaskList("p", "test", tasks, **more)
    return {point.name: point.ids for point in health_of(project, listing, early_schedule(project))}


@pytest.mark.parametrize(
    ("start", "finish", "progress", "is_invalid"),
    [
        (march(9), march(12), None, True),
        (march(10), march(12), None, False),
        (None, None, None, False),
        (march(1), march(10), Actuals(0.5, march(10)), False),
        (march(1), march(12), Actuals(0.5, march(11)), True),
        (march(1), march(9), Actuals(0.5, march(1)), True),
        (march(1), None, Actuals(0.5, 20), False),
        (march(1), march(9), Actuals(1, march(1), march(9)), False),
    ],
)
def test_on_the_tenth_no_actual_date_is_later_and_no_expected_one_earlier(start, finish, progress, is_invalid):
    tasks = [shown("A", 1, start, finish, done=progress)]
    assert bool(at_fault(Project([task("A", 1)]), tasks, data_date=march(10))["Invalid dates"]) == is_invalid


def test_a_constraint_is_hard_if_it_keeps_work_from_moving_later():
    tasks = [Task(rule.name, constraints=[(rule, 3)]) for rule in Constraint] + [Task("Pinned", overrules_links=True)]
    project = Project([task(row.id, 1) for row in tasks])
    assert at_fault(project, tasks)["Hard constraints"] == ["START_BY", "FINISH_BY", "Pinned"]


def test_the_earliest_start_and_the_latest_finish_need_no_link():
    activities = [
        task("Late start", 1, not_before=1),
        task("Alone", 9),
        task("First", 2),
        task("Early end", 1, "First"),
        task("Last", 7, "First", "Late start"),
    ]
    assert at_fault(Project(activities))["Missing links"] == ["Late start", "Alone", "Early end"]


def test_a_milestone_needs_no_resource_but_a_day_of_work_does():
    activities = [task("A", 1, demands={"Crew": 1}), task("B", 1, "A"), task("M", 0, "B")]
    assert at_fault(Project(activities, [Resource("Crew", 1)]))["No resources or cost"] == ["B"]


@pytest.mark.parametrize(("due_date", "negative"), [(0, []), (5, []), (4, ["A", "B"]), (1, ["A", "B"])])
def test_float_is_against_the_due_date_or_without_one_the_finish(due_date, negative):
    assert at_fault(Project([task("A", 2), task("B", 3, "A")], due_date=due_date))["Negative float"] == negative


@pytest.mark.parametrize(("links", "limit"), [(9, 0), (10, 1), (29, 2)])
def test_a_tenth_of_the_links_may_be_of_another_type(links, limit):
    chain = [task("0", 1), *(task(str(number + 1), 1, Link(str(number), "SS")) for number in range(links))]
    point = health_of(Project(chain), None, early_schedule(Project(chain)))[3]
    assert (point.count, point.of, point.limit, point.limit_share) == (links, links, limit, 0.1)


def test_over_booking_is_ranked_by_the_days_that_its_excess_needs_and_then_by_its_peak():
    """From day 1 on, the crew is over by 1 for 2 days, and by 3 for 2 more. That is 8 days of one, or 2 of its 4."""
    activities = [
        task("A", 5, demands={"Crew": 3}),
        task("B", 5, demands={"Crew": 2}),
        task("C", 2, demands={"Crew": 2, "Van": 1, "Steel": 1}, not_before=3),
        task("D", 2, demands={"Van": 1, "Crane": 1}, not_before=3),
        task("E", 9, demands={"Crane": 1, "Hoist": 1}),
        task("F", 4, demands={"Hoist": 1}),
    ]
    resources = [
        Resource("Steel", 1, False),
        Resource("Van", 1),
        Resource("Crew", 4),
        Resource("Hoist", 1),
        Resource("Crane", 2),
    ]
    project = Project(activities, resources)
    rows = early_schedule(project).activities
    assert overbookings(project, rows, today=1) == [
        Overbooking("Hoist", 1, 2, 1, 3),
        Overbooking("Crew", 4, 7, 1, 2),
        Overbooking("Van", 1, 2, 3, 2),
    ]
    shrinking = replace(project, resources=[*resources[:4], Resource("Crane", 2, changes=[(6, 0), (7, 2)])])
    assert overbookings(shrinking, rows, today=1)[-1] == Overbooking("Crane", 0, 1, 6, 0.5)


def test_a_file_without_dates_has_nothing_to_compare():
    assert compared([task("A", 1)], [shown("A", 1, None, None)]) == DateCheck(0, [])


@pytest.mark.parametrize(("start", "day"), [(march(1), 3), (None, 3), (march(4, 0), 4)])
def test_work_that_ends_at_midnight_ends_the_day_before(start, day):
    assert last_day_in_file(start, march(4, 0)) == date(2027, 3, day)


def test_running_work_whose_finish_a_link_holds_ends_when_the_link_lets_go():
    activities = [task("A", 4), task("B", 2, Link("A", "FF"))]
    tasks = [shown("A", 4, march(1), march(4, 17)), shown("B", 2, march(1), march(9, 17), done=Actuals(0.5))]
    [difference] = compared(activities, tasks, Status(0, [StartedActivity("B", 1, 0)])).differences
    assert (difference.id, difference.ours) == ("B", (date(2027, 3, 1), date(2027, 3, 4)))


@pytest.mark.parametrize(
    ("actual_start", "start", "next_day"), [(march(2), march(3), 2), (None, march(3), 3), (None, None, 1)]
)
def test_without_a_status_date_work_began_on_its_actual_start_or_else_on_its_start(actual_start, start, next_day):
    tasks = [shown("A", 3, start, march(5, 17), done=Actuals(0.5, actual_start)), shown("B", 1, march(22), march(23))]
    check = compared([task("A", 3), task("B", 1, Link("A", "SS"))], tasks, took_data_date=True)
    assert check.differences[-1].ours[0] == date(2027, 3, next_day)


def test_a_status_without_a_date_has_its_day_number():
    [difference] = compared([task("A", 2)], [shown("A", 2, march(1), march(2, 17))], Status(1)).differences
    assert difference.reason.startswith("the file leaves work that has not started")


@pytest.mark.parametrize(
    ("activities", "ids"),
    [
        ([task("A", 1)], []),
        ([task("A", 1), task("B", 1)], ["A", "B"]),
        ([task("A", 1), task("B", 1, "A"), task("C", 1)], ["C"]),
    ],
)
def test_work_is_unlinked_if_there_is_other_work_and_no_link_to_any(activities, ids):
    assert unlinked(Project(activities)) == ids


def test_the_peak_is_where_a_resource_is_furthest_over_and_the_past_does_not_count():
    """From today, day 2, 5 of 4 are needed for 2 days, and then 3 of 1 for 2 more."""
    activities = [
        task("Past", 2, demands={"Crew": 4}),
        task("A", 6, demands={"Crew": 3, "Van": 1}),
        task("B", 4, demands={"Crew": 2}),
    ]
    project = Project(activities, [Resource("Van", 1), Resource("Crew", 4, changes=[(4, 1), (6, 4)])])
    assert overbookings(project, early_schedule(project).activities, today=2) == [Overbooking("Crew", 1, 3, 2, 1.5)]
