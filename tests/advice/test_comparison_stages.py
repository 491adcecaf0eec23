"""The versions of a project between the old and the new: which stage takes each change over."""

from dataclasses import replace
from datetime import date, datetime

import pytest

from rework_env import (
    Activity,
    Calendar,
    Event,
    Group,
    Mode,
    Part,
    Project,
    Resource,
    Response,
    Spread,
    StartedActivity,
    Status,
)
from rework_env.advice.comparison.stages import Stages
from tests.support.months import inputs_of
from tests.support.samples import MONDAY, task

WEDNESDAY_OFF = Calendar(exceptions={date(2027, 3, 3): ""})
A_DAY_ON = Status(1)


def stages(old, new, held_late=()):
    """With progress they are the network, the progress, the schedule, the risks and the settings."""
    return [stage() for _, stage in Stages(inputs_of(old), inputs_of(new), held_late).in_order()]


def running(day, mode=1, **more):
    return Status(day, [StartedActivity("A", mode, 0, **more)])


def test_rows_in_another_order_are_no_progress():
    def causes(day, keys):
        projects = [
            Project([task("A", 9), task("B", 9)], status=Status(today, [StartedActivity(key, 1, 0) for key in order]))
            for today, order in ((1, "AB"), (day, keys))
        ]
        return [cause for cause, _ in Stages(*map(inputs_of, projects)).in_order()]

    assert causes(1, "BA") == ["schedule", "risks", "settings"]
    assert causes(2, "AB") == causes(1, "A") == ["schedule", "progress", "schedule", "risks", "settings"]


@pytest.mark.parametrize(
    ("before", "after", "changes", "is_progress"),
    [
        (None, running(4, finish=4), {}, True),
        (None, running(4, remaining=2), {}, True),
        (None, running(4), {}, False),
        (None, running(4), {"parts": [Part(3), Part(3, gap=1)]}, True),
        (None, running(4, mode=2), {"modes": [Mode(6), Mode(5)]}, True),
        (running(3, finish=3), running(4, finish=3), {}, False),
        (running(3, remaining=2), running(4, remaining=2), {}, True),
        (running(4, remaining=3), running(4, remaining=2), {}, True),
        (running(4, remaining=2), replace(running(4, remaining=2), logic="retained"), {}, False),
    ],
)
def test_a_new_length_is_progress_if_the_status_accounts_for_it(before, after, changes, is_progress):
    old = Project([task("A", 9)], status=before)
    after = replace(after, activities=[StartedActivity("Added", 1, 0), *after.activities])
    new = Project([replace(task("A", 6), **changes), task("Added", 9)], status=after)
    lengths = [stage.project.activities[0].modes[0].duration for stage in stages(old, new)]
    assert lengths == [9, 6 if is_progress else 9, 6, 6, 6]


def triangle(days, best, worst):
    return task("A", days, spread=Spread("triangular", best / days, worst / days))


@pytest.mark.parametrize(
    ("before", "after", "comes_with_the_estimate"),
    [
        (triangle(10, 8, 20), triangle(16, 8, 20), True),
        (triangle(10, 8, 20), triangle(16, 8.005, 20), True),
        (triangle(10, 8, 20), triangle(16, 8.02, 20), False),
        (triangle(10, 8, 20), triangle(16, 8, 21), False),
        (triangle(10, 10, 20), triangle(16, 16, 20), True),  # the best case is the estimate in both
        (triangle(10, 8, 20), triangle(10, 8.005, 20), False),
        (triangle(10, 8, 20), task("A", 16, spread=Spread("uniform", 0.5, 1.25)), False),
        (triangle(10, 8, 20), task("A", 16), False),
        (task("A", 10), triangle(16, 8, 20), False),
        (task("A", 0), triangle(16, 8, 20), True),
        (triangle(10, 8, 20), task("A", 0), True),
        (task("A", 1), triangle(16, 8, 20), False),
        (triangle(10, 8, 20), task("A", 1), False),
        (task("A", 9, spread=Spread("lognormal", sigma=0.1)), task("A", 8, spread=Spread("lognormal", sigma=1)), False),
    ],
)
def test_a_range_that_only_follows_a_new_estimate_comes_with_the_schedule(before, after, comes_with_the_estimate):
    old, new = (Project([replace(work, modes=[*work.modes, Mode(3)])]) for work in (before, after))
    schedule, risks, _ = (stage.project.activities[0].spread for stage in stages(old, new))
    assert (schedule, risks) == (after.spread if comes_with_the_estimate else before.spread, after.spread)


def test_the_dates_of_work_that_has_begun_or_is_held_late_come_with_progress():
    old = Project([task(key, 5, deadline=10) for key in "ABC"])
    new = Project([task(key, 5, deadline=20) for key in "ABC"], status=running(1))
    deadlines = [[work.deadline for work in stage.project.activities] for stage in stages(old, new, held_late={"B"})]
    assert deadlines[:3] == [[10, 10, 10], [20, 20, 10], [20, 20, 20]]


@pytest.mark.parametrize(
    ("before", "after", "kept"),
    [
        (2, 9, (3, 2)),
        (2, 2, (2, 2)),
        (None, 9, (None, None)),
        (datetime(2027, 3, 9, 10), 9, (datetime(2027, 3, 9, 10),) * 2),
    ],
)
def test_an_old_day_number_keeps_its_date_if_the_new_project_has_another_number(before, after, kept):
    """Without the holiday, the Thursday after it begins on day 3. The Tuesday before it still ends on day 2."""
    old = Project([task("A", 1, not_before=before, deadline=before)], start_date=MONDAY, calendars=[WEDNESDAY_OFF])
    new = Project([task("A", 1, not_before=after, deadline=after)], start_date=MONDAY, status=A_DAY_ON)
    [work] = stages(old, new)[0].project.activities
    assert (work.not_before, work.deadline) == kept


@pytest.mark.parametrize(("status", "day"), [(Status(0), 0), (Status(2), 7), (running(0), 5)])
def test_the_old_status_keeps_its_date_unless_it_is_from_before_the_start(status, day):
    old = Project([task("A", 9)], start_date=datetime(2027, 3, 8, 8), status=status)
    new = Project([task("A", 9)], start_date=MONDAY, status=Status(10))
    assert stages(old, new)[0].status.day == day


@pytest.mark.parametrize(
    ("needed", "resources", "capacities"),
    [(2, [Resource("Crew", 2)], [2]), (3, [Resource("Crew", 2)], [5]), (1, [], [5]), (0, [], [])],
)
def test_an_old_resource_stays_while_an_old_estimate_needs_it(needed, resources, capacities):
    old = Project([task("A", 1, demands={"Crew": needed})], [Resource("Crew", 5), Resource("Van", 1)])
    network, _, schedule, *_ = stages(old, Project([task("A", 2)], resources, status=A_DAY_ON))
    assert [resource.capacity for resource in network.project.resources] == capacities
    assert list(schedule.project.resources) == resources


def test_an_old_calendar_stays_while_an_old_part_needs_it():
    split = task("A", 2, parts=[Part(2), Part(1, calendar="Night")], side_by_side=True)
    old = Project([split], start_date=MONDAY, calendars=[Calendar(), Calendar("Night"), Calendar("Unused")])
    new = Project([task("A", 2)], start_date=MONDAY, calendars=[Calendar()], status=A_DAY_ON)
    assert [calendar.name for calendar in stages(old, new)[0].project.calendars] == ["Standard", "Night"]


@pytest.mark.parametrize(("old_days", "new_days", "ticks"), [(1, 1, [2, 5, 5]), (0.5, 0.2, [2, 10, 5])])
def test_a_stage_has_finer_ticks_only_if_it_needs_them(old_days, new_days, ticks):
    old = Project([task("A", old_days)], ticks_per_day=2)
    new = Project([task("A", new_days)], ticks_per_day=5, status=A_DAY_ON)
    assert [stage.project.ticks_per_day for stage in stages(old, new)[:3]] == ticks


def test_a_review_sends_back_only_what_still_comes_before_it():
    work = [task("A", 1), task("B", 1), task("C", 1, group="G")]
    review = Activity("Check", [Mode(1)], ["A", "B", "C", "Gone"], [0.5], judged="at_end")
    old = Project([*work, task("Gone", 1), replace(review, sends_back=["A", "B", "G", "Gone"])], groups=[Group("G")])
    new = Project([*work, replace(review, predecessors=["A", "C"])], groups=[Group("G")])
    assert stages(old, new)[0].project.activities[-1].sends_back == ("A", "G")


def test_an_old_event_hits_only_the_work_that_is_left():
    def event(key, hit, hit_after_its_response):
        return Event(key, 0.5, hit, days=1, response=Response(1, days=2, activities=hit_after_its_response))

    fine = Event("Fine", 0.5, cost=1)
    events = [event("1", ["A", "B"], ["A", "B"]), event("2", ["A"], ["B"]), event("3", ["B"], None), fine]
    old = Project([task("A", 1), task("B", 1)], events=events)
    new = Project([task("A", 1)])
    kept = [event("1", ["A"], ["A"]), event("2", ["A"], None), fine]
    assert stages(old, new)[0].project == replace(new, events=kept)


@pytest.mark.parametrize(
    ("due_date", "start", "terms"),
    [(3, MONDAY, (8, 7, "calendar")), (0, MONDAY, (0, 7, "calendar")), (3, None, (3, 7, "working"))],
)
def test_the_old_terms_hold_until_the_last_stage(due_date, start, terms):
    old = Project([task("A", 1)], [], due_date, 7, start_date=datetime(2027, 3, 8, 8), penalty_days="calendar")
    projects = [stage.project for stage in stages(old, Project([task("A", 1)], [], 20, 9, start_date=start))]
    found = [(project.due_date, project.penalty_per_day, project.penalty_days) for project in projects]
    assert found == [terms, terms, (20, 9, "working")]


def test_a_status_loses_the_rows_of_removed_work_and_keeps_those_of_repeats():
    work = [task("A", 1), task("B", 1, "A", rework=[0.5], judged="at_end", sends_back=["A"])]
    rows = [StartedActivity("A", 1, 0, finish=1), StartedActivity("B", 1, 1, [2]), StartedActivity("A (2)", 1, 2)]
    old = Project([*work, task("Gone", 5)], status=Status(2, [*rows, StartedActivity("Gone", 1, 0)]))
    assert stages(old, Project(work, status=Status(3, rows)))[0].status == Status(2, rows)
