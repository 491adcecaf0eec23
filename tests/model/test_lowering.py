"""Where work that has begun stands, and what waits for it, before any levelling."""

from dataclasses import replace

import pytest

from rework_env import Activity, Link, Mode, Part, Project, Resource, Spread, StartedActivity, Status
from rework_env.model.lowering.lift import early_schedule
from rework_env.model.standing import departures, remaining_modes, standing
from rework_env.model.variations import without_resources
from tests.support.samples import CREW, task


def stretches(activities, status):
    return [row.parts or (row.start, row.finish) for row in early_schedule(Project(activities), status).activities]


@pytest.mark.parametrize(
    ("logic", "finish", "b", "c"),
    [
        ("overridden", None, (1, 5), (5, 6)),
        ("actual_dates", None, ((1, 3), (8, 10)), (10, 11)),
        ("retained", None, ((1, 3), (8, 10)), (10, 11)),
        ("overridden", 2, (1, 2), (3, 4)),
        ("actual_dates", 2, (1, 2), (3, 4)),
        ("retained", 2, (1, 2), (8, 9)),
    ],
)
def test_b_began_before_a_had_finished(logic, finish, b, c):
    status = Status(3, [StartedActivity("A", 1, 0), StartedActivity("B", 1, 1, finish=finish)], logic=logic)
    assert stretches([task("A", 8), task("B", 4, "A"), task("C", 1, "B")], status) == [(0, 8), b, c]


@pytest.mark.parametrize(
    ("link", "start"), [(Link("B", "SS", 5), 11), (Link("B", "SS", 1), 8), (Link("B", "FS", 2), 12)]
)
def test_under_retained_logic_what_is_left_of_a_lag_counts_from_the_remainder(link, start):
    status = Status(3, [StartedActivity("A", 1, 0), StartedActivity("B", 1, 1)], logic="retained")
    assert stretches([task("A", 8), task("B", 4, "A"), task("C", 1, link)], status)[2] == (start, start + 1)


@pytest.mark.parametrize(
    ("link", "earliest", "start"),
    [(Link("A", "SS", 5), None, 6), (Link("A", "SF", 7), None, 6), (Link("A", "SS", 5), 9, 9), ("A", None, 22)],
)
def test_a_pause_moves_the_finish_and_not_the_start(link, earliest, start):
    status = Status(3, [StartedActivity("A", 1, 1, resume=20)])
    assert stretches([task("A", 4), task("B", 2, link, not_before=earliest)], status) == [
        ((1, 3), (20, 22)),
        (start, start + 2),
    ]


@pytest.mark.parametrize(
    ("fields", "row", "end", "overdue"),
    [
        ({}, {}, 12, False),
        ({}, {"start": 0}, 10, False),
        ({"rework": [0.5]}, {"start": 0}, 11, True),
        ({"spread": Spread("exponential")}, {"start": 0}, 11, True),
        ({"rework": [0.5]}, {"restarts": [6]}, 16, False),
        ({"rework": [0.5], "redo": 0.25}, {"restarts": [6]}, 13, False),
        ({"rework": [0.5], "judged": "at_end", "spread": Spread("exponential")}, {"restarts": [8]}, 14, False),
        ({}, {"remaining": 7}, 17, False),
        ({}, {"finish": 4}, 4, False),
    ],
)
def test_when_ten_days_of_work_from_day_two_will_end_as_of_day_ten(fields, row, end, overdue):
    stands = standing(Project([task("A", 10, **fields)]), StartedActivity("A", 1, **{"start": 2} | row), 10)
    assert (stands.attempt_end, stands.is_overdue) == (end, overdue)


def test_each_departure_from_the_model_is_told():
    activities = [task("A", 2, demands=CREW), task("B", 9, "A", "C", Link("C", "FF"), demands=CREW), task("C", 1)]
    activities += [Activity(key, [Mode(9, 0, {"Cash": 3}), Mode(9, 1, {"Cash": 2})]) for key in "DE"]
    project = Project(activities, [Resource("Crew", 1), Resource("Cash", 4, False)])
    status = Status(5, [StartedActivity("A", 1, 1), StartedActivity("B", 1, 0, [2]), StartedActivity("D", 1, 0)])
    assert list(departures(project, status)) == [
        "activity 'A' should have finished on day 3 and is still running; assuming that its attempt ends on day 6",
        "activity 'B' was sent back more often than the project allows; assuming that it will not be again",
        "activity 'B' has started, but its predecessor 'A' is still running",
        "activity 'B' has started, but its predecessor 'C' has not; that one is still planned",
        "running activities hold 2 of Crew, which has 1; nothing that needs it starts until there is room",
        "the modes already chosen leave too little of the budgets; planning the rest to overdraw them little",
    ]
    assert remaining_modes(project, status) == ((0, 0, 0, 0, 1), False)
    assert not list(departures(project, Status(1, [StartedActivity("A", 1, 0)])))


def test_without_resources_only_the_parts_that_bear_on_dates_stay():
    split = task("A", 2, parts=[Part(1, CREW), Part(1, gap=3)])
    project = Project([split, replace(split, id="B", parts=[Part(1, CREW), Part(1)])], [Resource("Crew", 1)])
    assert [each.parts for each in without_resources(project).activities] == [(Part(1), Part(1, gap=3)), ()]
