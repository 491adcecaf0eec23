"""The State column of a plan: what is done, what runs, and what to start now."""

import pytest

from rework_env import Project, Schedule, ScheduledActivity, StartedActivity, Status
from rework_env.advice.states import states_of
from rework_env.model.schedule import Span
from tests.support.samples import task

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
