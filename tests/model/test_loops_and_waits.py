"""The pieces that stand for repeats and waits, and which pieces a risk event reaches."""

from dataclasses import replace

import pytest

from rework_env import (
    Activity,
    Event,
    Group,
    Link,
    Mode,
    Part,
    Project,
    ProjectError,
    Response,
    Spread,
    StartedActivity,
    Status,
)
from rework_env.model.at_risk import with_uncertain_dates
from rework_env.model.lowering import repeats
from rework_env.model.lowering.exposure import days_on_work
from rework_env.model.lowering.given_scenario import given_scenario
from rework_env.model.lowering.lift import early_schedule, lift, with_event_costs
from rework_env.model.lowering.loops import opened_repeats
from rework_env.model.lowering.lower import lower, lower_plan
from rework_env.model.schedule import Span
from rework_env.model.streams import stream_named
from tests.support.samples import task

WIDE = Spread("uniform", 1, 2)
BACK, PASSED = {"at": 0.5, "rework": True}, {"at": 0.25, "rework": False}


def review(*links, key="R", sends_back=("A",), **more):
    return task(key, 1, *links, **{"rework": [0.5, 0.25], "judged": "at_end", "sends_back": sends_back} | more)


LOOP = Project([task("A", 4), review("A", redo=0.5, deadline=9), task("Z", 1, "R"), task("S", 1, Link("R", "SS"))])


def finished(*keys):
    return Status(9, [StartedActivity(key, 1, 0, finish=1) for key in keys])


def test_each_round_of_a_review_is_a_chain_of_pieces_that_can_be_skipped():
    lowered = lower(LOOP)
    pieces = lowered.core.activities
    assert lowered.core.predecessors == ((), (0,), (7,), (1,), (1,), (1, 4), (5,), (5, 6))
    assert [[mode.duration for mode in piece.modes] for piece in pieces[4:]] == [[0, 2], [0, 1]] * 2
    assert [(pieces[index].rework, pieces[index].redo, pieces[index].deadline) for index in lowered.attempts_of(1)] == [
        ((0.5,), 0, None),
        ((0.25,), 0, None),
        ((), 0, 9),
    ]
    assert list(lowered.repeats.values()) == [
        (0, 1, 1, 0.5, [4]),
        (1, 1, 1, 1, [1]),
        (0, 5, 1, 0.5, [4]),
        (1, 5, 1, 1, [1]),
    ]
    assert (lowered.attempts_of(0), lowered.last_piece(1), lowered.owners[4:]) == ([0], 7, [0, 1, 0, 1])
    assert opened_repeats(lowered, {1: 5, 5: 8}) == {4: "A (2)", 5: "R (2)", 6: "A (3)", 7: "R (3)"}
    assert lower_plan(lowered, early_schedule(LOOP)) == ([0] * 8, [0, 4, 5, 4, 5, 5, 5, 5])


@pytest.mark.parametrize(("row", "count"), [({}, 4), ({"passed": True}, 0), ({"finish": 1}, 0)])
def test_a_review_that_has_passed_needs_no_repeats(row, count):
    assert len(lower(LOOP, Status(1, [StartedActivity("R", 1, 0, **row)])).repeats) == count


def test_each_further_piece_draws_from_a_stream_that_follows_from_its_activitys():
    streams = lower(replace(LOOP, activities=[task("A", 2, parts=[Part(1), Part(1)]), review("A")])).streams
    further = [(0, False, 1), (0, True, 1), (1, True, 1), (0, True, 2), (1, True, 2)]
    assert streams[2:] == [stream_named(streams[owner], *words) for owner, *words in further]


def test_the_loop_keeps_the_order_through_work_that_is_not_sent_back():
    activities = [task("Aside", 1), task("A", 1), task("M", 0, "A"), task("X", 1, "M"), task("B", 1, Link("X", "SS"))]
    project = Project([*activities, review("B", sends_back=["A", "M", "B"])])
    assert {index: [arc[:2] for arc in arcs] for index, arcs in repeats.loop_of(project, 5).items()} == {
        1: [],
        4: [(1, "FS")],
    }
    assert repeats.loop_of(Project([task("A", 1), review("A", redo=0)]), 1) == {}


@pytest.mark.parametrize(
    ("key", "original"), [("A (2)", 0), ("R (12)", 1), ("Z (2)", None), ("Q (2)", None), ("A (x)", None)]
)
def test_only_work_in_a_loop_has_repeats(key, original):
    assert LOOP.original_of(key) == original


def test_a_users_own_ids_are_not_taken_for_repeats():
    activities = [
        task("A", 1),
        task("A (2)", 1, "A"),
        task("A (x)", 1),
        task("Q (2)", 1),
        review("A"),
        task("Z", 1, "R"),
    ]
    rows = [StartedActivity("A", 1, 0, finish=1), StartedActivity("R", 1, 1, [2])]
    project, status = repeats.unrolled(Project(activities, groups=[Group("A (3)")]), Status(2, rows))
    assert [repeats.first_id(project, index) for index in range(4)] == ["A", "A", "A (x)", "Q (2)"]
    assert {project.activities[index].id for index in repeats.sent_back_repeats(project, status)} == {"A (4)", "R (2)"}
    assert [repeats.latest_attempt(project, index) for index in (0, 4)] == [0, 7]
    assert (project.status, project.predecessors[5]) == (None, (4, 7))


def test_of_two_reviews_that_had_finished_the_last_asked_for_a_repeat():
    project = Project([task("A", 1), review("A"), review("A", key="Q")])
    rows = [StartedActivity(key, 1, end - 1, finish=end) for key, end in [("A", 1), ("R", 3), ("Q", 2), ("A (2)", 4)]]
    unrolled, status = repeats.unrolled(replace(project, status=Status(5, rows)), Status(5, rows))
    assert (list(unrolled.index)[3:], unrolled.status) == (["A (2)", "R (2)"], status)


def test_a_second_review_that_has_begun_shows_that_work_with_no_row_was_not_repeated():
    rows = [StartedActivity("R", 1, 4, [5]), StartedActivity("R (2)", 1, 6)]
    project, status = repeats.unrolled(LOOP, Status(6, rows))
    assert (list(project.index)[4:], status.activities[1], project.predecessors[3]) == (["R (2)"], rows[1], (1,))


@pytest.mark.parametrize("entry", [[BACK, BACK], {"judgements": [BACK, BACK]}])
def test_a_reviews_later_judgements_go_to_its_later_attempts(entry):
    scenario = given_scenario(lower(LOOP), {"R": entry}, (8, 1))
    assert scenario.sent_back.ravel().nonzero()[0].tolist() == [1, 5]


@pytest.mark.parametrize("entry", [[BACK, PASSED], {"judgements": [BACK, PASSED]}])
def test_the_judgements_of_paused_work_go_on_with_the_attempt_in_hand(entry):
    lowered = lower(Project([task("A", 9, rework=[0.5, 0.5])]), Status(5, [StartedActivity("A", 1, 0, [2], resume=9)]))
    scenario = given_scenario(lowered, {"A": entry}, (1, 1))
    assert (scenario.at.item(), scenario.sent_back.item()) == (0.25, False)


def test_work_with_no_chance_of_rework_cannot_be_sent_back_in_a_scenario():
    assert not given_scenario(lower(LOOP), {"Z": [PASSED, BACK]}, (8, 1)).sent_back.any()
    with pytest.raises(ProjectError, match="activity 'Z': it is sent back, but it has no chance of rework"):
        given_scenario(lower(LOOP), {"Z": [BACK]}, (8, 1))


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ([], "a scenario maps"),
        ({"events": []}, "'events' maps each id"),
        ({"events": {"X": True}}, "unknown event 'X'"),
        ({"R": "no"}, "a list of judgements"),
    ],
)
def test_a_wrong_scenario_is_refused(given, message):
    with pytest.raises(ProjectError, match=message):
        given_scenario(lower(LOOP), given, (8, 1))


# The group is A and then B. A milestone follows B, and so does C.
SITE = Project(
    [
        task("A", 1, group="G"),
        task("B", 3, "A", group="G"),
        task("M", 0, "B"),
        task("C", 2, "M"),
        task("Go", 0),
        task("D", 1, "Go"),
    ],
    groups=[Group("G")],
)


@pytest.mark.parametrize(
    ("names", "impact", "done", "shares"),
    [
        (["A", "M", "G"], {"days": 2}, [], {0: 1}),
        (["G"], {"factor": 2}, [], {}),
        (["G", "M"], {"days": 2, "shared": True}, [], {0: 0.25, 1: 0.75}),
        (["A"], {"days": 2, "shared": True}, [], {0: 1}),
        (["M"], {"days": 2, "shared": True}, [], {}),
        (["G"], {"days": -1}, [], {1: 1}),
        (["G"], {"days": -1}, [1], {0: 1}),
        (["G"], {"days": (-1, 0, 0)}, [], {1: 1}),
        (["G"], {"days": (-1, 0, 1)}, [], {}),
        (["M"], {"days": -1}, [], {1: 1}),
        (["M"], {"days": -1}, [0, 1], {3: 1}),
        (["M"], {"days": -1}, [2], {}),
        (["Go"], {"days": -1}, [], {5: 1}),
    ],
)
def test_which_work_bears_an_events_days(names, impact, done, shares):
    assert days_on_work(SITE, Event("E", 0.5, names, **impact), frozenset(done)) == shares


def exposure_of(project, event, status=None):
    [exposure] = lower(replace(project, events=[event]), status).exposures
    return list(exposure.scaled), exposure.delayed, exposure.payers


@pytest.mark.parametrize(
    ("event", "status", "reach"),
    [
        (Event("E", 0.5, ["G", "M"], days=2), None, ([], {6: 1, 2: 1}, [0, 1, 2])),
        (Event("E", 0.5, ["M", "Go"], days=2, shared=True), None, ([], {2: 0.5, 4: 0.5}, [2, 4])),
        (Event("E", 0.5, ["G"], days=2, shared=True), None, ([], {0: 0.25, 1: 0.75}, [0, 1])),
        (Event("E", 0.5, ["G"], factor=2), finished("A"), ([1], {}, [1])),
        (Event("E", 0.5, ["Go"], days=2), finished("Go"), ([], {}, [])),
        (Event("E", 0.5, ["G"], cost=2), replace(finished("A"), events={"E": True}), ([], {}, [0, 1])),
        (Event("E", 0.5, cost=2), None, ([], {}, [5])),
        (Event("E", 0.5, cost=2), finished("Go", "D"), ([], {}, [3])),
        (Event("E", 0.5, cost=2), replace(finished(*SITE.index), events={"E": True}), ([], {}, [5])),
    ],
)
def test_the_pieces_that_an_event_scales_delays_and_is_paid_with(event, status, reach):
    assert exposure_of(SITE, event, status) == reach


@pytest.mark.parametrize(("side_by_side", "delayed", "payer"), [(False, {1: 1}, 1), (True, {0: 1, 1: 1}, 2)])
def test_a_factor_acts_on_every_part_and_days_on_the_last_or_on_all_side_by_side(side_by_side, delayed, payer):
    project = Project([task("A", 2, parts=[Part(1), Part(1)], side_by_side=side_by_side)])
    assert exposure_of(project, Event("E", 0.5, ["A"], days=1, factor=2)) == ([0, 1], delayed, [payer])


@pytest.mark.parametrize(("events", "pieces"), [({}, [0, 4, 6]), ({"E": True}, [])])
def test_an_event_reaches_repeats_too_unless_an_estimate_already_holds_it(events, pieces):
    status = Status(1, [StartedActivity("A", 1, 0, remaining=5)], events=events)
    assert exposure_of(LOOP, Event("E", 0.5, ["A"], days=1, factor=2), status) == (
        pieces,
        dict.fromkeys(pieces, 1),
        [0],
    )


def test_work_that_an_event_reaches_keeps_its_spread_or_gets_a_factor_of_one():
    project = Project(
        [task("A", 1), task("B", 1, spread=WIDE), task("C", 1)], events=[Event("E", 0.5, ["A", "B"], days=1)]
    )
    assert [piece.spread for piece in lower(project).core.activities] == [Spread("uniform", 1, 1), WIDE, None]


def test_a_response_that_is_taken_is_paid_with_the_first_work_that_its_event_names():
    offers = [(["C", "B"], 1, True), (["B"], 2, True), ([], 4, True), (["D"], 8, False)]
    events = [
        Event(f"E{price}", 0.5, names, cost=1, response=Response(price, taken=taken)) for names, price, taken in offers
    ]
    schedule = early_schedule(replace(SITE, events=events))
    assert ([row.cost for row in schedule.activities], schedule.activity_cost) == ([4, 3, 0, 0, 0, 0], 7)


def test_an_event_is_paid_with_the_first_of_its_work_to_end():
    lowered = lower(Project([task("A", 5), task("B", 1)], events=[Event("E", 0.5, ["A", "B"], cost=9)]))
    assert with_event_costs(lowered, [Span(0, 0, 5, 5), Span(0, 0, 1, 1)], [1, 2], {0: 9}) == [1, 11]


def links_of(lowered):
    return [[arc[:2] for arc in arcs] for arcs in lowered.core.arcs]


def test_a_groups_wait_follows_that_of_an_inner_group_and_holds_the_links_from_its_finish():
    activities = [
        task("A", 1, group="G"),
        task("B", 1, "A", group="In"),
        task("F", 1, "B"),
        task("S", 1, Link("B", "SS")),
    ]
    activities += [task("Held", 1, Link("B", "FF"))]
    project = Project(
        activities, groups=[Group("G"), Group("In", group="G")], events=[Event("E", 1, ["G", "In"], days=1)]
    )
    lowered = lower(project)
    assert links_of(lowered) == [[], [(0, "FS")], [(6, "FS")], [(1, "SS")], [(6, "FF")], [(1, "FS")], [(5, "FS")]]
    assert (lowered.group_waits, lowered.waits) == ({"In": [5], "G": [6]}, {5: 1, 6: 1})
    assert lower_plan(lowered, early_schedule(project)) == ([0] * 7, [0, 1, 2, 1, 1, 1, 1])


@pytest.mark.parametrize(("link", "last"), [("A", [1]), (Link("A", lag=-1), [0, 1]), (Link("A", "SS"), [0, 1])])
def test_a_group_has_a_wait_after_each_activity_with_which_it_can_end(link, last):
    event = Event("E", 0.5, ["G"], cost=1, response=Response(days=1))
    project = Project([task("A", 2, group="G"), task("B", 1, link, group="G")], groups=[Group("G")], events=[event])
    assert list(lower(project).waits.values()) == last


def test_links_enter_a_waiting_milestone_at_its_start_and_leave_it_at_its_finish():
    activities = [
        task("A", 1),
        task("M", 0, Link("A", "SF")),
        task("B", 1, Link("M", "SS")),
        task("C", 1, Link("M", "SF")),
    ]
    lowered = lower(Project(activities, events=[Event("E", 1, ["M"], days=1)]))
    assert links_of(lowered) == [[], [(0, "SS")], [(1, "FS")], [(1, "FF")]]


@pytest.mark.parametrize(("wait", "finish", "work_finish"), [(0, 4, None), (2, 6, 4)])
def test_a_groups_wait_shows_as_a_held_finish_and_a_milestone_is_reached_as_its_own_ends(wait, finish, work_finish):
    lowered = lower(replace(SITE, events=[Event("E", 1, ["G", "M"], days=2)]))
    days = [(0, 1), (1, 4), (6, 8), (8, 10), (0, 0), (0, 1), (4, 4 + wait)]
    _, held, milestone, *_ = lift(lowered, [Span(0, start, end, end) for start, end in days], [0] * 7, 0).activities
    assert (held.finish, held.work_finish, milestone.start, milestone.finish) == (finish, work_finish, 8, 8)


@pytest.mark.parametrize(
    ("status", "waits"),
    [
        (None, [1, 5]),
        (Status(1), [4]),
        (Status(4), [1]),
        (Status(5), []),
        (Status(0, [StartedActivity("A", 1, 0)]), [5]),
    ],
)
def test_a_date_that_may_slip_is_a_wait_from_today_unless_it_has_passed(status, waits):
    project = Project([task("A", 1, not_before=1), Activity("B", [Mode(1)], not_before=5)])
    core = lower(with_uncertain_dates(project, WIDE, [0, 1]), status).core
    assert [(piece.modes[0].duration, piece.spread) for piece in core.activities[2:]] == [
        (days, WIDE) for days in waits
    ]
    assert (core.activities[1].not_before, core.predecessors[1]) == ((None, (1 + len(waits),)) if waits else (5, ()))


def test_the_repeats_of_a_review_with_a_gap_follow_its_last_piece():
    split = Activity("R", [Mode(2)], ["A"], [0.5], judged="at_end", sends_back=["A"], parts=[Part(1), Part(1, gap=3)])
    lowered = lower(Project([task("A", 1), split, task("Z", 1, "R")]))
    assert lowered.core.predecessors == ((), (0,), (5,), (1,), (3,), (3, 4))


def test_a_later_attempt_gets_its_own_judgement():
    scenario = given_scenario(lower(LOOP), {"R": [BACK, PASSED]}, (8, 1))
    assert (scenario.at[[1, 5], 0].tolist(), scenario.sent_back[[1, 5], 0].tolist()) == ([0.5, 0.25], [True, False])


def test_repeats_that_are_worked_get_rows_of_their_own():
    spans = [(0, 0, 4), (0, 4, 5), (0, 8, 9), (0, 4, 5), (1, 5, 7), (1, 7, 8), (0, 8, 8), (0, 8, 8)]
    spans = [Span(mode, start, end, end, (5,) if piece == 1 else ()) for piece, (mode, start, end) in enumerate(spans)]
    rows = lift(lower(LOOP), spans, [0] * 8, 0).activities[4:]
    assert [(row.id, row.mode, row.start, row.finish) for row in rows] == [("A (2)", 1, 5, 7), ("R (2)", 1, 7, 8)]
    assert repeats.activity_of(LOOP, "A (2)") == replace(LOOP.activities[0], id="A (2)")


@pytest.mark.parametrize(("days", "cost"), [(0, 0), (1, 10), (4, 5)])
def test_half_of_the_work_again_costs_by_the_tick_and_a_milestone_nothing(days, cost):
    assert repeats.repeated(Project([task("A", days, cost=10)]), None, 0, 0.5).modes[0].cost == cost
