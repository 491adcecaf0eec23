"""Activities in parts, and paused work: where their stretches lie, what they hold and what they cost."""

import pytest

from rework_env import Activity, Event, Link, Mode, Part, Project, Resource, Spread, StartedActivity, Status
from rework_env.model.lowering.lift import early_schedule, lift
from rework_env.model.lowering.lower import lower, lower_plan
from rework_env.model.lowering.piece_status import ticks_in_gaps
from rework_env.model.lowering.remainders import waiting_work
from rework_env.model.lowering.repeats import whole_ticks
from rework_env.model.schedule import Schedule, ScheduledActivity, Span
from tests.model.test_lowering import stretches
from tests.support.samples import CREW, task

# Undisturbed, it works over days 0-2, 3-6 and 8-9.
SPLIT = task("A", 6, cost=60, parts=[Part(2), Part(3, gap=1), Part(1, gap=2)])
TOGETHER = task("A", 4, parts=[Part(3), Part(2, gap=2)], side_by_side=True)
RESOURCES = [Resource("Crew", 9), Resource("Cash", 9, False)]


def begun(today, key="A", start=0, **fields):
    return Status(today, [StartedActivity(key, 1, start, **fields)])


@pytest.mark.parametrize(
    ("today", "fields", "pieces", "idle"),
    [
        (0, {}, [(0, None, None)], 0),
        (1, {}, [(0, None, None)], 0),
        (2, {}, [(0, 2, None)], 0),
        (3, {}, [(0, 2, None)], 0),
        (4, {}, [(0, 2, None), (3, None, None)], 1),
        (20, {}, [(0, 2, None), (3, 6, None), (8, None, None)], 3),
        (20, {"finish": 12}, [(0, 2, None), (3, 6, None), (8, 12, None)], 3),
        (20, {"finish": 5}, [(0, 2, None), (3, 5, None), (5, 5, None)], 1),
        (9, {"remaining": 7}, [(0, None, 3)], 0),
        (9, {"remaining": 4}, [(0, 2, None)], 0),
        (9, {"remaining": 3}, [(0, 2, None), (3, None, 2)], 1),
        (9, {"remaining": 1}, [(0, 2, None), (3, 6, None)], 1),
        (7, {"stop": 1, "resume": 4}, [(0, 5, None), (6, None, None)], 4),
        (7, {"stop": 2, "resume": 5}, [(0, 2, None), (5, None, None)], 3),
        (7, {"stop": 3, "resume": 5}, [(0, 2, None), (5, None, None)], 3),
        (9, {"stop": 4, "resume": 6}, [(0, 2, None), (3, 8, None)], 3),
        (15, {"stop": 10, "resume": 12}, [(0, 2, None), (3, 6, None), (8, None, None)], 5),
        (9, {"start": 2, "stop": 2, "resume": 4}, [(2, 6, None), (7, None, None)], 3),
    ],
)
def test_the_start_finish_and_remaining_days_of_each_part_that_has_begun(today, fields, pieces, idle):
    project, status = Project([SPLIT]), begun(today, **fields)
    assert [(row.start, row.finish, row.remaining) for row in lower(project, status).core_status.activities] == pieces
    assert ticks_in_gaps(project, status.activities[0], today) == idle


@pytest.mark.parametrize(
    ("fields", "parts"),
    [
        ({"stop": 1, "resume": 10}, ((0, 1), (10, 11), (12, 15), (17, 18))),
        ({"stop": 2, "resume": 10}, ((0, 2), (10, 13), (15, 16))),
        ({"stop": 4, "resume": 10}, ((0, 2), (3, 4), (10, 12), (14, 15))),
        ({"stop": 1, "resume": 3}, ((0, 1), (3, 4), (5, 8), (10, 11))),
    ],
)
def test_a_pause_cuts_the_part_in_hand_and_is_not_paid_for(fields, parts):
    [row] = (schedule := early_schedule(Project([SPLIT]), begun(5, **fields))).activities
    assert (row.parts, row.cost, schedule.activity_cost) == (parts, pytest.approx(60), pytest.approx(60))


@pytest.mark.parametrize(
    ("activity", "link", "expected"),
    [
        (SPLIT, "P", ((20, 22), (23, 26), (28, 29))),
        (SPLIT, Link("P", "FF", 1), ((12, 14), (15, 18), (20, 21))),
        (SPLIT, Link("P", "SF", 10), ((1, 3), (4, 7), (9, 10))),
        (TOGETHER, "P", (20, 24)),
        (TOGETHER, Link("P", "FF"), (16, 20)),
        (task("A", 4, parts=[Part(1), Part(4)], side_by_side=True), "P", (20, 24)),
        (task("A", 4, parts=[Part(1), Part(1, gap=3)], side_by_side=True), "P", ((20, 21), (23, 24))),
        (task("A", 2, parts=[Part(1), Part(1)]), Link("P", "FF"), (18, 20)),
        (task("A", 2, parts=[Part(1), Part(1, gap=3)], rework=[0.5]), "P", (20, 25)),
        (task("A", 2, parts=[Part(1), Part(1, gap=3)], rework=[0.5], side_by_side=True), "P", (20, 22)),
    ],
)
def test_a_link_moves_all_the_parts_and_what_follows_counts_from_the_first_and_the_last(activity, link, expected):
    linked = Activity(**vars(activity) | {"predecessors": [link]})
    _, found, after, beside = stretches([task("P", 20), linked, task("F", 0, "A"), task("S", 0, Link("A", "SS"))], None)
    start, finish = (found[0][0], found[-1][1]) if isinstance(found[0], tuple) else found
    assert (found, after, beside) == (expected, (finish, finish), (start, start))


def test_the_fixed_cost_and_a_budget_go_with_the_first_part_and_the_deadline_with_the_last():
    parts = [Part(1, CREW), Part(3)]
    project = Project(
        [Activity("A", [Mode(4, 40, {"Cash": 2, "Crew": 1}, fixed_cost=7)], parts=parts, deadline=9)], RESOURCES
    )
    assert [(piece.modes, piece.deadline, piece.side_by_side) for piece in lower(project).core.activities] == [
        ((Mode(1, 10, {"Cash": 2, "Crew": 2}, fixed_cost=7),), None, False),
        ((Mode(3, 30, CREW),), 9, False),
    ]


@pytest.mark.parametrize(("finish", "count"), [(None, 2), (4, 3)])
def test_parts_side_by_side_begin_together_and_are_joined_once_they_finish(finish, count):
    rows = lower(Project([TOGETHER]), begun(5, finish=finish)).core_status.activities
    assert [(row.mode, row.start, row.finish) for row in rows] == [(1, 0, finish)] * count


def test_under_retained_logic_the_part_in_hand_waits_for_the_predecessor():
    status = Status(4, [StartedActivity("P", 1, 0), StartedActivity("A", 1, 0)], logic="actual_dates")
    split = Activity(**vars(SPLIT) | {"predecessors": ["P"]})
    assert stretches([task("P", 10), split], status)[1] == ((0, 2), (3, 4), (10, 12), (14, 15))


def test_a_plan_gives_each_piece_its_mode_and_its_start():
    project = Project([SPLIT, Activity("B", [Mode(1, 9), Mode(2)], not_before=4)])
    by_hand = [ScheduledActivity("A", 1, 1, 9, parts=((1, 2), (3, 4), (7, 9))), ScheduledActivity("B", 1, 5, 6)]
    assert lower_plan(lower(project), early_schedule(project)) == ([0, 1, 0, 0], [0, 4, 3, 8])
    assert lower_plan(lower(project), Schedule(by_hand, 0, 0)) == ([0, 0, 0, 0], [7, 5, 7, 7])


def test_buffers_of_parts_side_by_side_overlap():
    spans = [Span(0, 0, 3, 6), Span(0, 2, 4, 5), Span(0, 6, 6, 6)]
    [row] = lift(lower(Project([TOGETHER])), spans, [1, 2, 0], 3).activities
    assert (row.spans, row.buffer, row.cost, len(row.bookings)) == ((Span(0, 0, 4, 6),), 2, 3, 2)


@pytest.mark.parametrize(("stop", "before", "after"), [(2, (), (5,)), (5, (5,), ())])
def test_a_verdict_stays_with_its_side_of_a_pause(stop, before, after):
    lowered = lower(Project([task("A", 9, rework=[0.5])]), begun(8, restarts=[5], stop=stop, resume=stop + 2))
    [row] = lift(lowered, [Span(0, 0, 14, 14, (5,))], [0], 0).activities
    assert row.spans == (Span(0, 0, stop, stop, before), Span(0, stop + 2, 14, 14, after))


WIDE = Spread("uniform", 0, 2)


@pytest.mark.parametrize(
    ("fields", "row", "days", "done", "planned", "rework", "spread"),
    [
        ({}, {}, 4, 6, 10, (), None),
        ({"spread": WIDE}, {"remaining": 7}, 7, 6, 10, (), WIDE),
        ({"rework": [0.5, 0.25], "redo": 0.5}, {"restarts": [4]}, 6, 4, 10, (0.25,), None),
        ({"rework": [0.5]}, {"passed": True}, 4, 6, 10, (), None),
        ({"rework": [0.5], "judged": "at_end", "spread": WIDE}, {"restarts": [4]}, 2, 2, 4, (), None),
    ],
)
def test_what_is_left_of_ten_days_that_were_paused_on_day_six(fields, row, days, done, planned, rework, spread):
    """It runs in its second mode, at 10 a day, and holds more of the crew than there is."""
    project = Project([Activity("A", [Mode(1), Mode(10, 100, {"Crew": 12}, fixed_cost=7)], **fields)], RESOURCES)
    lowered = lower(project, Status(8, [StartedActivity("A", 2, 0, stop=6, resume=20, **row)]))
    [left], past = lowered.core.activities, lowered.past[0]
    assert (left.modes, left.not_before) == ((Mode(days, 10 * days, {"Crew": 9}),), 20)
    assert (left.rework, left.spread, lowered.sunk_cost, lowered.core.first_modes) == (rework, spread, 67, (0,))
    assert (past.done, past.planned, past.is_estimated, past.span[:4]) == (
        done,
        planned,
        "remaining" in row,
        (1, 0, 6, 6),
    )


@pytest.mark.parametrize(("impact", "is_inspected"), [({"days": 1}, True), ({"factor": 2}, True), ({"cost": 1}, False)])
def test_an_inspection_has_shown_what_an_event_did_to_paused_work(impact, is_inspected):
    project = Project([task("A", 3, rework=[0.5], judged="at_end")], events=[Event("R", 0.5, ["A"], **impact)])
    lowered = lower(project, begun(8, restarts=[5], stop=6, resume=20))
    [exposure] = lowered.exposures
    assert (lowered.past[0].is_inspected, exposure.scaled, exposure.delayed) == (is_inspected, [], {})


@pytest.mark.parametrize(
    ("link", "b_finish", "onward", "waiting"),
    [
        ("A", None, "B", [1]),
        (Link("A", "SS"), None, "B", []),
        (Link("Later", "SS"), None, "B", [1]),
        (Link("A", "FF"), None, "B", []),
        (Link("A", "FF"), None, Link("B", "SS"), [1]),
        (Link("A", "FF"), 2, "B", [1]),
        ("A", 2, "A", []),
    ],
)
def test_under_retained_logic_work_waits_only_for_what_is_to_come_and_if_that_matters(link, b_finish, onward, waiting):
    project = Project([task("A", 9), task("B", 4, link), task("C", 1, onward), task("Later", 1)])
    status = Status(3, [StartedActivity("A", 1, 0), StartedActivity("B", 1, 1, finish=b_finish)], logic="retained")
    assert list(waiting_work(project, status)) == waiting


@pytest.mark.parametrize(("lag", "start"), [(0, 9), (4, 10)])
def test_finished_work_passes_a_link_on_with_what_is_left_of_its_lag(lag, start):
    """C finished on day 2, and today is day 5."""
    activities = [task("A", 9), task("B", 1, "A", cost=5), task("C", 0, "B", cost=7), task("D", 1, Link("C", lag=lag))]
    rows = [StartedActivity("A", 1, 0), StartedActivity("B", 1, 1, finish=2), StartedActivity("C", 1, 2, finish=2)]
    schedule = early_schedule(Project(activities), Status(5, rows, logic="retained"))
    assert [(row.start, row.finish, row.cost) for row in schedule.activities[1:]] == [
        (1, 2, 5),
        (2, 2, 7),
        (start, start + 1, 0),
    ]


@pytest.mark.parametrize(("link", "expected"), [("P", ((0, 2), (5, 7))), (Link("P", "FF"), ((0, 2), (18, 20)))])
def test_paused_work_has_left_the_links_to_its_start_behind_but_not_those_to_its_finish(link, expected):
    rows = [StartedActivity("P", 1, 0), StartedActivity("A", 1, 0, stop=2, resume=5)]
    assert stretches([task("P", 20), task("A", 4, link)], Status(3, rows))[1] == expected


@pytest.mark.parametrize(
    ("activity", "today", "fields", "ticks"),
    [
        (SPLIT, 20, {}, [6]),
        (SPLIT, 20, {"finish": 12}, [9]),
        (SPLIT, 20, {"finish": 12, "stop": 1, "resume": 2}, [8]),
        (SPLIT, 4, {"remaining": 2}, [5]),
        (TOGETHER, 20, {"finish": 7}, [7]),
        (Activity("A", [Mode(4), Mode(1), Mode(5), Mode(0)]), 9, {"finish": 1}, [1, 1, 1, 0]),
        (Activity("A", [Mode(4), Mode(3), Mode(1)]), 9, {"finish": 6}, [6, 5, 2]),
        (Activity("A", [Mode(4), Mode(3)]), 9, {"finish": 0}, [4, 3]),
        (Activity("A", [Mode(0), Mode(3)]), 9, {"finish": 2}, [0, 3]),
    ],
)
def test_the_real_length_of_work_leaves_out_its_gaps_and_scales_its_other_modes(activity, today, fields, ticks):
    assert whole_ticks(Project([activity]), begun(today, **fields), 0) == ticks


def test_parts_with_no_gap_are_one_stretch_and_the_last_ends_the_work():
    split = task("A", 4, parts=[Part(1), Part(1, gap=1), Part(1, gap=1), Part(1)])
    [row] = early_schedule(Project([split])).activities
    assert (row.parts, row.work_finish, row.finish) == (((0, 1), (2, 3), (4, 6)), None, 6)


def test_side_by_side_parts_are_joined_only_where_they_overlap():
    parts = [Part(1), Part(3, gap=2), Part(1, gap=3), Part(1, gap=5)]
    [row] = early_schedule(Project([task("A", 6, parts=parts, side_by_side=True)])).activities
    assert ([span[1:3] for span in row.spans], row.parts) == ([(0, 1), (2, 5), (5, 6)], ((0, 1), (2, 6)))


def test_a_pause_between_later_parts_holds_the_next_of_them():
    assert stretches([SPLIT], begun(7, stop=6, resume=20)) == [((0, 2), (3, 6), (20, 21))]


def test_a_pause_in_a_later_part_leaves_the_part_after_it_free():
    pieces = lower(Project([SPLIT]), begun(5, stop=4, resume=20)).core.activities
    assert [piece.not_before for piece in pieces] == [None, 20, None]


def test_a_pause_that_is_over_cuts_the_past_of_work_that_now_waits():
    rows = [StartedActivity("P", 1, 0), StartedActivity("A", 1, 0, stop=1, resume=3)]
    schedule = early_schedule(Project([task("P", 9), task("A", 4, "P", cost=40)]), Status(4, rows, logic="retained"))
    assert (schedule.activities[1].parts, schedule.activity_cost) == (((0, 1), (3, 4), (9, 11)), 40)


@pytest.mark.parametrize(
    ("activity", "status", "links"),
    [
        (SPLIT, None, [["FS", "FS"], [], ["FF"]]),
        (SPLIT, begun(1), [["FS"], [], ["FF"]]),
        (SPLIT, begun(4), [["FS"], ["FS"], ["FF"]]),
        (task("A", 2, parts=[Part(1), Part(1)], rework=[0.5]), None, [["FS", "FF"]]),
    ],
)
def test_a_link_to_the_finish_holds_the_first_piece_too_until_that_has_begun(activity, status, links):
    linked = Activity(**vars(activity) | {"predecessors": ["P", Link("P", "FF")]})
    _, *pieces = lower(Project([task("P", 1), linked]), status).core.arcs
    assert [[arc.type for arc in arcs if arc.other == 0] for arcs in pieces] == links


def test_every_row_of_a_status_reaches_the_core_though_work_in_parts_comes_first():
    status = Status(1, [StartedActivity("A", 1, 0), StartedActivity("B", 1, 1)])
    assert lower(Project([SPLIT, task("B", 4)]), status).core_status.activities == status.activities
