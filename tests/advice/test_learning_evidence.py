"""Which work a forecast learns from, how much each piece weighs, and what it puts down to risk events."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.special import ndtr

from rework_env import Activity, Event, Mode, Part, Project, Spread, StartedActivity, Status, forecast, load_project
from rework_env.advice.forecast.learning import learned
from rework_env.model.variations import TYPICAL_SPREAD
from tests.support.samples import task

DOUBLE = Spread("uniform", 1, 3)  # its mean is 2, and its P90 is 2.8
NARROW = Spread("uniform", 0.9, 1.1)


def project_of(first, rest=None, **more):
    rest = rest or [task("Rest", 80, spread=NARROW)]
    return Project([*first, *rest], correlation=0.8, **more)


def finished(key, days, mode=1, **more):
    return StartedActivity(key, mode, 0, finish=days, **more)


def test_only_uncertain_work_that_has_ended_or_has_an_estimate_is_evidence():
    first = [
        task("Certain", 10),
        task("Fixed", 10, spread=Spread("uniform", 1, 1)),
        task("Milestone", 0, spread=NARROW),
        task("Running", 50, spread=NARROW),
        Activity("Ended", [Mode(99), Mode(10)], spread=NARROW),
        task("Estimated", 30, spread=NARROW),
    ]
    rows = [
        finished("Certain", 30),
        finished("Fixed", 30),
        finished("Milestone", 0),
        StartedActivity("Running", 1, 0),
        finished("Ended", 15, mode=2),
        StartedActivity("Estimated", 1, 5, remaining=10),
    ]
    assert learned(project_of(first), Status(30, rows)).pace.so_far == (15 + 35) / (10 + 30)


@pytest.mark.parametrize(
    ("rest", "correlation", "row"),
    [
        (task("Rest", 80), 0.8, finished("A", 30)),
        (task("Rest", 0, spread=NARROW), 0.8, finished("A", 30)),
        (task("Rest", 80, spread=NARROW), 0, finished("A", 30)),
        (task("Rest", 80, spread=NARROW), 0.8, StartedActivity("A", 1, 25)),
    ],
)
def test_there_is_no_pace_without_evidence_correlation_or_uncertain_work_to_come(rest, correlation, row):
    project = Project([task("A", 20, spread=NARROW), rest], correlation=correlation)
    assert learned(project, Status(30, [row])).pace is None


@pytest.mark.parametrize(
    ("spread", "days", "ratio"), [(NARROW, 30, (30 + 10) / (20 + 10)), (DOUBLE, 30, 40 / 50), (DOUBLE, 20, 16 / 22)]
)
def test_work_is_set_against_the_mean_of_its_own_spread(spread, days, ratio):
    """The plan counts as 10 days of work. Work that is exactly on plan counts three tenths."""
    pace = learned(project_of([task("A", 20, spread=spread)]), Status(30, [finished("A", days)])).pace
    assert pace.rest == pytest.approx(ratio**0.5)


def test_the_rest_is_weighed_by_its_durations():
    rest = [task("B", 60, spread=NARROW), task("C", 20, spread=DOUBLE)]
    pace = learned(project_of([task("A", 20, spread=NARROW)], rest), Status(30, [finished("A", 30)])).pace
    assert pace.rest == pytest.approx((40 / 30) ** 0.5 * (60 * 1 + 20 * 2) / 80)


def test_what_has_been_learned_is_not_learned_again():
    once = learned(project_of([task("A", 20, spread=NARROW)]), Status(30, [finished("A", 30)]))
    assert learned(once.project, once.status) == (once.project, once.status, None)


@pytest.mark.parametrize(
    ("chance", "impact", "settled", "days", "real"),
    [
        (0.5, {"days": (2, 3, 6)}, {"R": True}, 30, 24),
        (0.5, {"days": (2, 3, 6)}, {"R": True}, 21, 20),
        (0.5, {"days": (2, 3, 6)}, {"R": True}, 15, 15),
        (0.5, {"days": (-4, -3, -2)}, {"R": True}, 12, 16),
        (0.5, {"days": (-4, -3, -2)}, {"R": True}, 22, 22),
        (0.5, {"factor": 1.25, "days": 1}, {"R": True}, 30, 24),
        (0.5, {"days": 6}, {}, 30, 30),
        (1, {"days": 6}, {}, 30, 24),
        (1, {"days": 6}, {"R": False}, 30, 30),
    ],
)
def test_what_an_event_that_has_happened_can_explain_is_not_pace(chance, impact, settled, days, real):
    project = project_of([task("A", 20, spread=NARROW)], events=[Event("R", chance, ["A"], **impact)])
    assert learned(project, Status(30, [finished("A", days)], events=settled)).pace.so_far == real / 20


def test_days_that_are_shared_explain_each_activitys_share():
    event = Event("R", 1, ["A", "Rest"], days=10, shared=True)
    project = project_of([task("A", 20, spread=NARROW)], events=[event])
    assert learned(project, Status(30, [finished("A", 30)])).pace.so_far == (30 - 2) / 20


@pytest.mark.parametrize(("planned", "pace"), [(None, 1), (10, (20 - 6) / 10)])
def test_work_in_parts_is_taken_to_have_its_real_length_as_its_duration(planned, pace):
    split = task("A", 20, spread=NARROW, parts=[Part(10), Part(10, gap=5)])
    project = project_of([split], events=[Event("R", 1, ["A"], days=(-6, 0, 6))])
    assert learned(project, Status(30, [finished("A", 30, planned=planned)])).pace.so_far == pace


@pytest.mark.parametrize(
    ("spread", "row", "events", "remaining"),
    [
        (DOUBLE, {"start": 2}, [], 14),
        (DOUBLE, {"start": 3}, [], None),
        (DOUBLE, {"start": 0, "remaining": 1}, [], 1),
        (DOUBLE, {"start": 0, "finish": 30}, [], None),
        (DOUBLE, {"start": 0}, [Event("R", 1, ["A"], days=(0, 1, 3))], None),
        (DOUBLE, {"start": 0}, [Event("R", 1, ["A"], days=(0, 1, 2))], 15),
        (DOUBLE, {"start": 3}, [Event("R", 1, ["A"], days=-5)], None),
        (Spread("uniform", 0.1, 0.5), {"start": 21}, [], None),
        (Spread("uniform", 0.1, 0.5), {"start": 19}, [], 6),
        (Spread("uniform", 1, 1), {"start": 0}, [], None),
        (None, {"start": 0}, [], None),
    ],
)
def test_overdue_work_without_an_estimate_needs_half_as_long_again(spread, row, events, remaining):
    project = project_of([task("A", 10, spread=spread)], events=events)
    [told] = learned(project, Status(30, [StartedActivity("A", 1, **row)])).status.activities
    assert told.remaining == remaining


@pytest.mark.parametrize(("days", "miss"), [(40, np.log(2)), (200, np.log(4)), (1, np.log(4))])
def test_lengths_that_miss_alike_widen_only_the_upper_side_and_a_miss_counts_up_to_fourfold(days, miss):
    """20 of the 30 days that count have been seen. The typical deviations are 0.174 below, and 0.501 above."""
    project = load_project(Project([task("A", 20), task("B", 80)]), spread="typical")
    distribution = learned(project, Status(200, [finished("A", days)])).project.activities[1].spread
    below, _, above = np.log(distribution.factor(ndtr([-1, 0, 1])) / distribution.factor(0.5))
    assert (below, above) == pytest.approx((-0.174, 0.501 + 20 / 30 * (0.25 + 0.6 * miss - 0.501)), abs=0.001)


def test_less_correlation_carries_less_of_the_pace():
    project = replace(project_of([task("A", 20, spread=NARROW)]), correlation=0.4)
    assert learned(project, Status(30, [finished("A", 30)])).pace.rest == pytest.approx((40 / 30) ** 0.25)


def test_the_work_that_is_left_counts_in_its_first_modes():
    rest = [
        Activity("B", [Mode(60), Mode(0)], spread=NARROW),
        Activity("C", [Mode(20), Mode(9)], spread=DOUBLE),
    ]
    pace = learned(project_of([task("A", 20, spread=NARROW)], rest), Status(30, [finished("A", 30)])).pace
    assert pace.rest == pytest.approx((40 / 30) ** 0.5 * (60 * 1 + 20 * 2) / 80)


def test_neither_rework_nor_a_pause_is_pace():
    project = project_of([task("A", 10, spread=NARROW, rework=[0.5]), task("B", 10, spread=NARROW)])
    rows = [finished("A", 19, restarts=[7]), finished("B", 20, stop=4, resume=9)]
    assert learned(project, Status(30, rows)).pace.so_far == (12 + 15) / 20


def test_overdue_work_in_parts_is_given_no_estimate():
    split = task("A", 10, spread=NARROW, parts=[Part(5), Part(5, gap=1)])
    [told] = learned(project_of([split]), Status(30, [StartedActivity("A", 1, 0)])).status.activities
    assert told.remaining is None


def test_a_date_may_slip_only_for_work_that_has_the_typical_spread():
    activities = [
        task("Typical", 1, spread=TYPICAL_SPREAD, not_before=100),
        task("Own", 1, spread=NARROW, not_before=100),
    ]
    finishes = forecast(Project(activities), 128).activity_finishes(90)
    assert [finish.day for finish in finishes.values()] == pytest.approx([145 + 1, 101], rel=0.02)
