"""The headline of `rework plan`, as far as it needs no odds."""

from datetime import date, datetime

import pytest

from rework_cli.reports.checking import date_facts
from rework_cli.reports.days import today_date
from rework_cli.reports.money import prices_lateness, speaks_of_money
from rework_cli.reports.plan_facts import planned_cost, planned_finish, situation
from rework_env import Project, Status, load_project
from rework_env.advice.checking import DateCheck, Difference
from tests.support import DATA
from tests.support.reports import subject_of
from tests.support.samples import MONDAY, task


def costing(cost):
    return subject_of(Project([task("A", 1, cost=cost)], due_date=1))


@pytest.mark.parametrize(
    ("cost", "due_date", "penalty", "expected"),
    [
        (0, 0, 1, "day 0"),
        (0, 0, 2, "day 0; each day costs 2"),
        (5, 3, 0, "day 0; due on day 3"),
        (5, 3, 1, "day 0; due on day 3; lateness has only a nominal price of 1 a day"),
    ],
)
def test_the_situation_names_only_a_due_date_and_a_penalty_that_there_are(cost, due_date, penalty, expected):
    assert situation(subject_of(Project([task("A", 1, cost=cost)], (), due_date, penalty))) == expected


@pytest.mark.parametrize(
    ("cost", "due_date", "lower_bound", "is_soonest"),
    [(0, 0, 4, True), (0, 0, 3, False), (0, 0, None, False), (0, 9, 0, False), (5, 0, 9, False)],
)
def test_a_plan_ends_soonest_if_its_days_late_meet_the_bound(cost, due_date, lower_bound, is_soonest):
    """A plan that is on time might end sooner yet, and so might the cheapest one."""
    subject = subject_of(Project([task("A", 4, cost=cost)], due_date=due_date))
    assert ("no plan ends sooner" in planned_finish(subject, False, lower_bound).detail) == is_soonest


@pytest.mark.parametrize(
    ("cost", "lower_bound", "remarks"),
    [
        (1000, 1000, ["no plan costs less"]),
        (0, 0, []),
        (1000, None, []),
        (1000.1, 1000, ["at most 0.1% above the best possible"]),
        (1062.01, 1000, ["at most 6.3% above the best possible"]),
        (1062.99, 1000, ["at most 6.3% above the best possible"]),
        (1100, 1000, ["at most 10% above the best possible"]),
        (1100.01, 1000, []),
    ],
)
def test_a_gap_of_up_to_a_tenth_is_told_and_rounded_up(cost, lower_bound, remarks):
    assert planned_cost(costing(cost), lower_bound, None).detail.split("; ")[1:] == remarks


@pytest.mark.parametrize(
    ("cost", "standing"), [(4, "within"), (5, "within"), (5.004, "within"), (5.01, "0.01 over"), (7, "2.00 over")]
)
def test_a_budget_is_exceeded_from_a_cent_on(cost, standing):
    assert planned_cost(costing(cost), None, 5).detail == f"0.00 of it in penalties; {standing} the budget of 5.00"


def test_the_first_date_that_differs_from_the_files_is_given():
    ours = date(2027, 3, 1), date(2027, 3, 2)
    theirs = date(2027, 3, 3), date(2027, 3, 4)
    [fact] = date_facts(DateCheck(5, [Difference(key, ours, theirs, "") for key in "AB"]))
    assert fact.value == "2 of 5"
    assert fact.detail.startswith("the first is A: 2027-03-01 to 2027-03-02 here, 2027-03-03 to 2027-03-04 in the file")
    assert date_facts(DateCheck(5, [])) == []


def test_a_saturday_is_today_only_if_some_calendar_may_work_on_it():
    one_calendar = Project([task("A", 9)], start_date=MONDAY)
    assert today_date(one_calendar, Status(5, at=datetime(2027, 3, 6))) == date(2027, 3, 8)
    two_calendars = load_project(DATA / "figures" / "weekend.json")
    assert today_date(two_calendars, Status(5, at=datetime(2027, 1, 17))) == date(2027, 1, 17)


def test_a_penalty_of_one_is_nominal_unless_it_is_said_to_be_given():
    project = Project([task("A", 1)], penalty_per_day=1)
    assert (prices_lateness(project), speaks_of_money(project)) == (False, False)
    assert prices_lateness(project, penalty_was_given=True)
