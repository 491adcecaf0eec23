"""The plain records of the model: what they default to, what they work out, and how they are stored."""

import dataclasses
from dataclasses import replace
from datetime import date, datetime

import pytest

from rework_env import (
    Activity,
    Calendar,
    Event,
    Group,
    Link,
    Mode,
    Part,
    Project,
    Resource,
    Response,
    Spread,
    StartedActivity,
    Status,
)
from rework_env.model import rework
from rework_env.model.outline import outline_of
from rework_env.model.parts import CapacityChange, in_thousandths
from rework_env.model.resource_use import resource_use
from rework_env.model.result import PlannedDays, Settings
from rework_env.model.schedule import Booking, Schedule, ScheduledActivity, Span
from rework_env.model.subproblem import BufferedMode, RunningActivity, Subproblem, UnstartedActivity
from tests.support.samples import CREW, task

ROW = ScheduledActivity("A", 1, 2, 5)
RECORDS = [
    Mode(1, 0, CREW),
    Part(1, CREW),
    Link("A"),
    Activity("A", (Mode(1),)),
    Group("G"),
    Resource("Crew", 1),
    CapacityChange(1, 2),
    Calendar(),
    Spread("exponential"),
    Event("R", 0.5),
    Response(),
    Project([task("A", 1)]),
    StartedActivity("A", 1, 0),
    Status(0),
    ROW,
    Schedule((ROW,), 0, 0),
    Settings(),
    BufferedMode(1, 0, CREW),
    UnstartedActivity("A", ()),
    RunningActivity("A", 0, 1, CREW),
    Subproblem(0, 0, 0, ()),
]


@pytest.mark.parametrize("record", RECORDS, ids=lambda record: type(record).__name__)
def test_a_record_cannot_be_changed_and_can_be_a_key(record):
    assert {record: "found"}[replace(record)] == "found"
    with pytest.raises(dataclasses.FrozenInstanceError):
        setattr(record, dataclasses.fields(record)[0].name, None)


@pytest.mark.parametrize(
    ("record", "aside"),
    [
        (ROW, {"cost": 7, "spans": (Span(0, 2, 5, 5),), "finish_instant": 5, "piece_starts": (2,)}),
        (ROW, {"bookings": (Booking(2, 5, CREW),)}),
        (Subproblem(0, 0, 0, ()), {"seed": 7}),
    ],
)
def test_working_detail_is_neither_compared_nor_printed(record, aside):
    assert (replace(record, **aside), repr(replace(record, **aside))) == (record, repr(record))


def test_dates_and_the_reading_of_the_odds_do_not_make_two_runs_differ():
    assert Schedule((ROW,), 0, 0, date(2027, 3, 1)) == Schedule((ROW,), 0, 0)
    assert Settings(percentile=50, budget=9) == Settings() != Settings(seed=1)


def test_what_is_left_out_of_a_record_has_no_effect():
    unstarted = UnstartedActivity("A", (BufferedMode(1, 0),), (Link("B"), Link("B", "SS"), Link("C")))
    assert (unstarted.earliest_start, unstarted.earliest_finish, unstarted.modes[0].usable) == (0, 0, True)
    assert (unstarted.predecessors, Subproblem(0, 0, 0, ()).seed) == (("B", "C"), 0)
    assert (ROW.buffer, ROW.cost, ROW.finish_instant, Response().cost, Mode(1).total_cost) == (0, 0, 0, 0, 0)
    assert PlannedDays(2, 5).length == 3


@pytest.mark.parametrize(
    ("fields", "version", "stored"),
    [
        ({}, 1, {}),
        ({"buffer": 1}, 1, {"buffer": 1}),
        ({"buffer": 0.5}, 2, {"buffer": 0.5}),
        ({"restarts": (2.5,)}, 2, {"restarts": [2.5]}),
        ({"work_finish": 4}, 2, {"work_finish": 4}),
        ({"parts": ((2, 3), (4, 5))}, 3, {"parts": [[2, 3], [4, 5]]}),
        (
            {"starts_at": datetime(2027, 3, 1, 8), "finishes_at": datetime(2027, 3, 4)},
            1,
            {"start_date": "2027-03-01", "finish_date": "2027-03-03"},
        ),
        (
            {"starts_at": datetime(2027, 3, 4), "finishes_at": datetime(2027, 3, 4)},
            1,
            {"start_date": "2027-03-03", "finish_date": "2027-03-03"},
        ),
    ],
)
def test_a_schedule_is_stored_in_the_oldest_format_that_holds_it(fields, version, stored):
    assert Schedule((replace(ROW, **fields),), 10, 3).to_dict() == {
        "format": version,
        "activities": [{"id": "A", "mode": 1, "start": 2, "finish": 5, "restarts": []} | stored],
        "makespan": 5,
        "activity_cost": 10,
        "penalty_cost": 3,
        "total_cost": 13,
    }


@pytest.mark.parametrize(
    ("units", "rounded"), [(2 / 3, 0.666), (1.001, 1.001), (0.0001, 0.001), (0.0019, 0.001), (7, 7)]
)
def test_a_share_of_a_resource_is_rounded_down_but_not_to_nothing(units, rounded):
    assert in_thousandths(units) == rounded


def test_a_part_adds_its_demands_to_those_of_the_mode():
    activity = task(
        "A", 2, demands={"Crew": 0.1, "Van": 1}, parts=[Part(1, {"Crew": 0.2}), Part(1, {"Crew": 0.9, "Saw": 0.125})]
    )
    assert repr(activity.demands_of(activity.modes[0])) == repr(
        [{"Crew": 0.3, "Van": 1}, {"Crew": 1, "Van": 1, "Saw": 0.125}]
    )


def test_a_resources_peak_and_last_capacity():
    crew = Resource("Crew", 2, changes=[CapacityChange(day, units) for day, units in [(1, 5), (2, 4), (3, 3)]])
    assert (crew.peak_capacity, crew.last_capacity) == (5, 3)


def test_the_load_of_a_resource_is_in_thousandths_and_a_budget_has_none():
    project = Project([task("A", 1)], [Resource("Crew", 9), Resource("Cash", 9, False)])
    bookings = [Booking(0, 4, {"Crew": 0.1, "Cash": 1}), Booking(2, 6, {"Crew": 0.201}), Booking(7, 8, CREW)]
    assert resource_use(project, [replace(ROW, bookings=bookings)]) == {
        "Crew": [(0, 2, 0.1), (2, 4, 0.301), (4, 6, 0.201), (6, 7, 0), (7, 8, 1)]
    }


def test_in_an_outline_a_group_stands_where_its_first_activity_does():
    activities = [task("A", 1, group="In"), task("B", 1), task("C", 1, group="G"), task("D", 1, group="In")]
    project = Project(activities, groups=[Group("Empty"), Group("In", group="G"), Group("G")])
    assert [(entry.id, level) for entry, level in outline_of(project)] == [
        ("G", 1),
        ("In", 2),
        ("A", 3),
        ("D", 3),
        ("C", 2),
        ("B", 1),
    ]


def test_the_arithmetic_of_rework():
    assert rework.expected_reworks([0.5, 0.25]) == [0.625, 0.25, 0]
    assert [rework.full_cost(Mode(days, 40, fixed_cost=7), 6) for days in (4, 0)] == [67, 47]
    assert [rework.work_redone(redo, 10) for redo in (0, 0.25, 0.9, 1)] == [0, 3, 9, 10]


def test_a_response_replaces_only_what_it_gives_and_only_once_it_is_taken():
    offered = Event("R", 0.5, ["A"], "Rain", days=(1, 2, 3), response=Response(9, chance=0))
    taken = replace(offered, response=Response(9, chance=0, taken=True))
    assert (offered.in_force, taken.in_force) == (offered, Event("R", 0, ["A"], "Rain", days=(1, 2, 3)))
    assert [offered.corners(impact) for impact in ("days", "factor", "cost")] == [(1, 2, 3), (1, 1, 1), (0, 0, 0)]
    assert (offered.label, Activity("A", [], name="Dig").label) == ("R Rain", "A Dig")
