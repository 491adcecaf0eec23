"""What has happened between two runs, as the step for progress tells and weighs it. All the work is critical."""

from dataclasses import replace
from datetime import date

import pytest

from rework_env import Activity, Calendar, Event, Mode, Project, StartedActivity, Status
from rework_env.advice.comparison.progress import ProgressMade, in_uncertainty
from rework_env.model.result import Figures
from tests.support.months import made_up_result
from tests.support.samples import MONDAY, task

ALONE = Project([task("A", 5)])


def made(old, new):
    return ProgressMade(old, new, new.inputs).changes()


def of_the_work(old, new):
    return [(change.id, change.what, round(change.weight, 6)) for change in made(old, new) if change.id]


def on_day(day, project, plan, *rows):
    return made_up_result(replace(project, status=Status(day, rows)), plan)


def begun(key="A", start=0, restarts=(), mode=1, **more):
    return StartedActivity(key, mode, start, restarts, **more)


@pytest.mark.parametrize(
    ("planned", "now", "finish", "what", "weight"),
    [
        ((0, 5), (0, 5), None, None, None),
        ((0, 5), (0.04, 5), 5, "finished as planned", 0),
        ((0, 5), (0.05, 5.05), None, "started 0.05 days later than planned", 0.05),
        ((3, 8), (1, 6), 6, "started 2 days sooner than planned", 2),
        ((0, 0), (0, 0.05), 1, "took 0.05 days, where the plan allowed 0", 0.05),
        ((1, 6), (2, 9), 9, "started 1 day later than planned; took 7 days, where the plan allowed 5", 3),
        ((0, 7, 2), (0, 5), 5, "finished as planned", 2),
        ((0, 7, 2), (0, 7), 7, "finished as planned", 0),
        ((0, 7, 2), (0, 5), None, "is now expected to take 5 days, where the plan allowed 5 and a buffer of 2", 2),
        ((0, 5, 0.04), (0, 6), 6, "took 6 days, where the plan allowed 5", 1),
        ((0, 5, 0.05), (0, 6), 6, "took 6 days, where the plan allowed 5 and a buffer of 0.05", 1),
    ],
)
def test_work_that_has_begun_is_set_against_its_days_in_the_old_plan(planned, now, finish, what, weight):
    found = of_the_work(on_day(0, ALONE, {"A": planned}), on_day(9, ALONE, {"A": now}, begun(finish=finish)))
    assert found == ([("A", what, weight)] if what else [])


@pytest.mark.parametrize(
    ("before", "after", "what"),
    [
        (None, [1], ["was sent back"]),
        (None, [1, 2], ["was sent back 2 times"]),
        ([1], [1, 2], ["was sent back"]),
        ([1], [1], []),
        ([1], [], []),
    ],
)
def test_only_new_rework_is_told(before, after, what):
    project = Project([task("A", 5, rework=[0.5, 0.5])])
    old = on_day(2, project, {}, *([] if before is None else [begun(restarts=before)]))
    assert [phrase for _, phrase, _ in of_the_work(old, on_day(2, project, {}, begun(restarts=after)))] == what


def test_work_that_had_already_finished_or_was_removed_is_passed_over():
    project = Project([task("Gone", 5), task("Old", 5), task("Corrected", 5), task("Running", 5)])
    old = on_day(5, project, {}, begun("Old", finish=5), begun("Corrected", finish=5), begun("Running"))
    rows = begun("Old", finish=5), begun("Corrected", finish=4), begun("Running")
    new = on_day(6, Project(project.activities[1:]), {"Corrected": (0, 4), "Running": (0, 7)}, *rows)
    assert of_the_work(old, new) == [
        ("Corrected", "took 4 days, where the plan allowed 5", 1),
        ("Running", "is now expected to take 7 days, where the plan allowed 5", 2),
    ]


@pytest.mark.parametrize(
    ("today", "found"), [(4, []), (5, []), (8, [("A", "was to start on 2027-03-08, and has not", 3)])]
)
def test_work_has_not_started_once_its_day_is_past(today, found):
    project = replace(ALONE, start_date=MONDAY)
    assert of_the_work(on_day(0, project, {"A": (5, 10)}), on_day(today, project, {})) == found


@pytest.mark.parametrize(("mode", "before", "after"), [(1, 10, 11), (2, 20, 23), (3, 20, 35)])
def test_the_cost_is_that_of_the_mode_in_which_the_work_runs(mode, before, after):
    old = Project([Activity("A", [Mode(5, 10), Mode(5, 20)])])
    new = Project([Activity("A", [Mode(5, 11), Mode(5, 23), Mode(5, 35)])])
    [change] = made(on_day(0, old, {}), on_day(0, new, {}, begun(mode=mode)))
    assert (change.what, change.money) == (f"its cost is {after}, and was {before}", after - before)


@pytest.mark.parametrize(
    ("was_after", "is_after", "finishes", "start", "own_days"),
    [
        ("BC", "BC", (12, 11), 15, 3),
        ("BC", "BC", (19, 10), 15, 0),
        ("BC", "BC", (8, 8), 15, 5),
        ("BC", "BC", (8, 7), 5, 3),
        ("BC", "BC", (12, 12), 5, 5),
        ("BC", "BC", (2, 2), 5, 0),
        ("", "", (0, 0), 15, 5),
        ("", "", (0, 0), 5, 5),
        ("B", "BN", (10, 14), 15, 1),
        ("BC", "B", (10, 0), 9.5, 0),
        ("BC", "B", (10, 0), 10.5, 0.5),
    ],
)
def test_a_start_is_only_as_late_or_early_as_the_work_before_it_does_not_explain(
    was_after, is_after, finishes, start, own_days
):
    """B and C were to end on day 10, and A to start then. N is new."""
    old = Project([task("A", 5, *was_after), *(task(key, 10) for key in was_after)])
    new = Project([task("A", 5, *is_after), *(task(key, 10) for key in is_after)])
    plan = {key: (0, finish) for key, finish in zip(is_after, finishes, strict=False)} | {"A": (start, start + 5)}
    assert made(on_day(0, old, {"A": (10, 15)}), on_day(20, new, plan, begun()))[0].weight == own_days


@pytest.mark.parametrize(("planned", "now"), [((2, 7), (3, 8)), ((2, 2), (2, 2))])
def test_work_was_to_start_after_a_holiday_and_a_milestone_before_it(planned, now):
    new = replace(ALONE, start_date=MONDAY)
    old = replace(new, calendars=[Calendar(exceptions={date(2027, 3, 3): ""})])
    assert of_the_work(on_day(0, old, {"A": planned}), on_day(9, new, {"A": now}, begun())) == []


@pytest.mark.parametrize(
    ("planned", "now", "row", "found"),
    [
        (None, (6, 13, 2), None, ("is a repeat, of 5 days", 7)),
        ((6, 11), (6, 13), None, None),
        ((6, 11), (6, 11.04), {}, None),
        ((0, 0), (0, 0.05), {}, ("is now expected to take 0.05 days, where the plan allowed 0", 0.05)),
        ((6, 11), (6, 9), {"finish": 9}, ("took 3 days, where the plan allowed 5", 2)),
    ],
)
def test_a_repeat_is_told_when_it_is_new_or_has_another_length(planned, now, row, found):
    project = Project([task("A", 5), task("B", 1, "A", rework=[0.5], judged="at_end", sends_back=["A"])])
    rows = [begun(finish=5), begun("B", 5, [6])]
    old = on_day(6, project, {"B (2)": (0, 1)} | ({"A (2)": planned} if planned else {}), *rows)
    if row is not None:
        rows.append(begun("A (2)", 6, **row))
    new = on_day(9, project, {"B (2)": (0, 1), "A (2)": now}, *rows)
    assert of_the_work(old, new) == ([("A (2)", *found)] if found else [])


@pytest.mark.parametrize(
    ("before", "after", "what"),
    [
        ({}, {"R": True}, ["has happened"]),
        ({}, {"R": False}, ["can no longer happen"]),
        ({"R": False}, {}, ["is open again"]),
        ({"R": True}, {"R": True}, []),
        ({"Gone": True}, {}, []),
    ],
)
def test_an_event_is_told_when_its_outcome_changes(before, after, what):
    events = [Event(key, 0.5, cost=1) for key in ("R", "Gone")]
    old = made_up_result(replace(ALONE, events=events, status=Status(0, events=before)))
    new = made_up_result(replace(ALONE, events=events[:1], status=Status(0, events=after)))
    assert [change.what for change in made(old, new)] == what


PACE = "is now expected to take 2.00 times its estimates, going by the work so far"


@pytest.mark.parametrize(
    ("before", "after", "median", "found"),
    [
        (1.5, None, 10, []),
        (2.004, 2, 10, []),
        (None, 2, 10, [(PACE, 0)]),
        (1.5, 2, 10, [(f"{PACE}; it was 1.50", 2)]),
        (1.5, 2, 1, [(f"{PACE}; it was 1.50", 0)]),
    ],
)
def test_a_new_pace_weighs_its_share_of_the_days_that_are_left(before, after, median, found):
    project = replace(ALONE, status=Status(2))
    old, new = (made_up_result(project, {"A": (2, 7)}, median, pace=pace) for pace in (before, after))
    assert [(change.what, change.weight) for change in made(old, new)] == found


def test_the_status_date_is_the_day_that_begins():
    project = replace(ALONE, start_date=MONDAY)
    [change] = made(on_day(5, project, {"A": (10, 15)}), on_day(10, project, {}))
    assert (change.name, change.what) == ("Status date", "2027-03-15, and was 2027-03-08")
    assert change.weight < 0  # so it is told last


@pytest.mark.parametrize(
    ("percentile", "after", "days_nearer"),
    [
        (80, (18, 24), [4]),
        (80, (22, 27), [3]),
        (80, (20, 29), [1]),
        (80, (20, 29.5), []),
        (80, (25, 30), []),
        (80, (15, 25), []),
        (51, (20, 24), [6]),
        (49, (20, 24), []),
    ],
)
def test_less_uncertainty_is_told_if_the_percentile_is_both_sooner_and_nearer_to_the_median(
    percentile, after, days_nearer
):
    """The median was day 20, and the percentile day 30."""
    old, new = (Figures({50: median, percentile: level}, {}, {}, 0, 1) for median, level in ((20, 30), after))
    found = in_uncertainty(old, new, percentile)
    assert [change.weight for change in found] == days_nearer
    assert all(
        change.what.endswith(f"{after[1] - after[0]} days from the P50, and lay 10 days from it") for change in found
    )
