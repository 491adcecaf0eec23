"""The State column of a plan: what is done, what runs, and what to start now."""

from datetime import datetime

import pytest

from rework_env import Calendar, Project, Schedule, ScheduledActivity, StartedActivity, Status
from rework_env.advice.states import states_of
from rework_env.model.schedule import Span
from tests.support.samples import MONDAY, task

TODAY = 5


def states(started=(), ticks_per_day=1, **stretches):
    """Each keyword is an activity with its stretches of work, as (start, end) or (start, end, end of the buffer)."""
    rows = []
    for key, own in stretches.items():
        spans = tuple(Span(0, stretch[0], stretch[1], stretch[-1]) for stretch in own)
        end = spans[-1].padded_end
        rows.append(ScheduledActivity(key, 1, spans[0].start, end, spans=spans, finish_instant=end))
    project = Project([task(key, 1) for key in stretches], ticks_per_day=ticks_per_day)
    status = Status(TODAY, [StartedActivity(key, 1, 0) for key in started])
    return states_of(project, status, Schedule(tuple(rows), 0, 0))


@pytest.mark.parametrize(
    ("stretches", "state"),
    [
        ([(0, 4)], "done"),
        ([(0, 5)], "done"),
        ([(0, 6)], "running"),
        ([(0, 5, 6)], "running"),
        ([(5, 8)], "running"),
        ([(0, 6), (8, 9)], "running"),
        ([(0, 2), (4, 6), (8, 9)], "running"),
        ([(0, 2), (5, 6), (8, 9)], "start now"),
        ([(0, 2), (6, 7)], "waiting"),
        ([(0, 2), (3, 5), (6, 7)], "waiting"),
    ],
)
def test_work_that_has_begun(stretches, state):
    assert states(started="A", A=stretches) == [state]


@pytest.mark.parametrize(
    ("stretches", "state"),
    [([(5, 8)], "start now"), ([(5, 5)], "start now"), ([(5, 6), (7, 8)], "start now"), ([(6, 8)], "planned")],
)
def test_work_that_has_not_begun(stretches, state):
    assert states(A=stretches) == [state]


def test_only_the_first_work_to_begin_starts_now():
    assert states(started="AB", A=[(0, 3)], B=[(0, 6)], C=[(5, 7)], D=[(5, 6)], E=[(6, 7)]) == [
        "done",
        "running",
        "start now",
        "start now",
        "planned",
    ]


@pytest.mark.parametrize(
    ("stretches", "expected"),
    [
        ({"A": [(0, 9)], "B": [(1, 9)]}, ["start now", "planned"]),
        ({"A": [(2, 9)], "B": [(3, 9)]}, ["start now", "planned"]),
        ({"Begun": [(-3, 2)], "B": [(2, 9)]}, ["running", "planned"]),
        ({"Begun": [(-3, 3)], "B": [(2, 9)]}, ["running", "start now"]),
        ({"Begun": [(-3, 0)], "B": [(2, 9)]}, ["done", "start now"]),
        ({"Begun": [(-3, -1), (1, 9)], "B": [(2, 9)]}, ["start now", "planned"]),
        ({"M": [(1, 1)], "B": [(2, 9)]}, ["start now", "start now"]),
        ({"M": [(1, 1)]}, ["start now"]),
    ],
)
def test_on_a_weekend_work_starts_now_only_if_nothing_begins_or_ends_before_it(stretches, expected):
    """The stretches count from Saturday morning. The whole weekend has the same day number."""
    activities = [task(key, 1, calendar="elapsed") for key in stretches]
    project = Project(activities, start_date=MONDAY, calendars=[Calendar()], ticks_per_day=8)
    saturday = datetime(2027, 3, 6, 8)
    today = project.timeline.instant_of(saturday)
    rows = []
    for key, own in stretches.items():
        spans = tuple(Span(0, today + start, today + end, today + end) for start, end in own)
        rows.append(ScheduledActivity(key, 1, TODAY, TODAY, spans=spans, finish_instant=spans[-1].end))
    status = Status(TODAY, [StartedActivity("Begun", 1, 0)] if "Begun" in stretches else [], at=saturday)
    assert states_of(project, status, Schedule(tuple(rows), 0, 0)) == expected
