"""The changes behind the steps for the schedule, the risks and the settings: their words, weights and order."""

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
    Project,
    Resource,
    Response,
    Spread,
    StartedActivity,
    Status,
)
from rework_env.advice.comparison import differences
from rework_env.advice.comparison.changes import Changes, in_the_plans
from rework_env.advice.comparison.ranking import FIRST, LAST, Change, Weights, ranked
from rework_env.advice.comparison.stages import Stages
from tests.support.months import inputs_of, made_up_result
from tests.support.samples import MONDAY, task

OTHERS = [task(key, 1) for key in "WXYZ"]
SITE = Project(OTHERS, start_date=MONDAY)
RAIN = Event("R", 0.5, ["W"], days=4, cost=(10, 20, 60))


def changes(cause, old, new, **fields_of_the_new):
    """Each as its id, its phrase, its weight and its money. All the work counts as critical."""
    before, after = made_up_result(old), made_up_result(new, **fields_of_the_new)
    stages = {cause: stage() for cause, stage in Stages(before.inputs, after.inputs, after.held_late).in_order()}
    found = Changes(before, after, stages, {}).by_cause()[cause]
    return [(change.id, change.what, round(change.weight, 6), change.money) for change in found]


@pytest.mark.parametrize(
    ("days_moved", "order"),
    [
        (0.05, "Whole Long Dear Cheap Remark"),
        (-3, "Whole Long Dear Cheap Remark"),
        (0.04, "Whole Dear Cheap Long Remark"),
    ],
)
def test_changes_are_ranked_by_days_or_where_the_finish_stays_by_money(days_moved, order):
    rows = [("Remark", LAST, 0), ("Cheap", 1, 5), ("Dear", 1, -9), ("Long", 2, 0), ("Whole", FIRST, 0)]
    found = ranked([Change(None, name, "", weight, money) for name, weight, money in rows], days_moved)
    assert [change.name for change in found] == order.split()


@pytest.mark.parametrize("days_moved", [0, 1])
def test_a_remark_comes_after_a_change_of_no_weight_and_that_after_any_other(days_moved):
    remark, plain = Change(None, "Remark", "", LAST), Change(None, "Plain", "")
    slight, cheap = Change(None, "Slight", "", 0.01), Change(None, "Cheap", "", money=0.01)
    for weightier in slight, cheap:
        assert ranked([remark, plain, weightier], days_moved) == [weightier, plain, remark]


def test_days_weigh_as_often_as_their_activity_was_critical_in_either_run():
    old = made_up_result(SITE, criticality={"W": 0.5, "X": 0.25, "Y": 0}, event_days={"Kept": 5, "Gone": 2})
    new = made_up_result(SITE, criticality={"W": 0.25, "X": 0.75}, event_days={"Kept": 1, "New": 3})
    weights = Weights(old, new)
    assert [weights.of_activity(key, -100) for key in "WXYZ"] == [50, 75, 2, 100]
    assert [weights.of_event(key) for key in ("Kept", "Gone", "New")] == [4, 2, 3]


@pytest.mark.parametrize(
    ("before", "after", "phrases"),
    [
        (
            {"modes": [Mode(5), Mode(3, 9, {"Crew": 1})]},
            {"modes": [Mode(6), Mode(3, 9, {"Van": 1})]},
            ["its estimate in mode 1 is 6 days, and was 5 days", "its need in mode 2 of Crew, Van has changed"],
        ),
        ({}, {"modes": [Mode(6)]}, ["its estimate is 6 days, and was 5 days"]),
        ({}, {"predecessors": list("WXYZ")}, ["now follows W, X, Y and 1 more"]),
        ({"predecessors": list("WXY")}, {}, ["no longer follows W, X, Y"]),
        (
            {"predecessors": [Link("W", "SS", -1)]},
            {"predecessors": [Link("W", "SS", 1), Link("W", "FF")]},
            ["its link from W is FF and SS+1, and was SS-1"],
        ),
        (
            {"not_before": 5, "deadline": 5},
            {},
            ["its earliest start is none, and was 2027-03-08", "its deadline is none, and was 2027-03-05"],
        ),
        ({"not_before": 5}, {"not_before": datetime(2027, 3, 8, 8)}, []),
        ({}, {"calendar": "elapsed"}, ["its calendar is elapsed, and was the project's"]),
        ({"group": "G"}, {}, ["has moved to the top level"]),
        ({}, {"group": "G"}, ["has moved to G"]),
    ],
)
def test_what_changed_in_an_activity(before, after, phrases):
    versions = [replace(task("A", 5), **fields) for fields in (before, after)]
    assert differences.in_work(*versions, SITE, SITE) == phrases


@pytest.mark.parametrize(
    ("before", "after", "weight", "money"),
    [
        ([Mode(5, 10), Mode(1, 90)], {"modes": [Mode(7, 12, fixed_cost=1), Mode(2, 70)]}, 2, 3),
        ([Mode(5, 10)], {"not_before": 1}, 5, 0),
        ([Mode(5, 10)], {"predecessors": ["W"]}, 5, 0),
        ([Mode(0)], {"predecessors": ["W"]}, 1, 0),
        ([Mode(5, 10)], {"predecessors": ["New"]}, 0, 0),
        ([Mode(5, 10)], {"deadline": 9}, 0, 0),
    ],
)
def test_an_edit_weighs_its_days_or_if_it_moves_the_work_its_length(before, after, weight, money):
    work = Activity("A", before)
    old, new = Project([work, *OTHERS]), Project([replace(work, **after), *OTHERS, task("New", 1)])
    assert changes("schedule", old, new)[0][2:] == (weight, money)


def test_work_that_came_or_went_weighs_its_first_mode():
    old = Project([*OTHERS, task("Gone", 0, cost=3)], events=[replace(RAIN, activities=["Gone"])])
    new = Project([*OTHERS, Activity("New", [Mode(4, 7), Mode(2, 9)])])
    assert changes("schedule", old, new, event_days={"R": 2}) == [
        ("New", "was added, with 4 days", 4, 7),
        ("Gone", "was removed, as a milestone", 0, 3),
        ("R", "has gone with the work that it could hit", 2, 0),
    ]


def test_the_links_of_a_group_are_part_of_the_schedule():
    work = [*OTHERS, task("A", 1, group="Kept"), task("B", 1, group="Same")]
    same = Group("Same", predecessors=["W"])
    old = Project(work, groups=[Group("Kept", predecessors=["W"]), same])
    groups = [Group("Kept", group="New"), same, Group("New", predecessors=["X"])]
    assert changes("schedule", old, Project(work, groups=groups)) == [
        ("Kept", "no longer follows W", 1, 0),
        ("New", "now follows X", 1, 0),
    ]


def test_what_progress_recorded_is_no_edit():
    old = Project([task("Done", 5), task("Late", 1, not_before=3), task("Moved", 1, not_before=3)])
    work = [task("Done", 4), task("Late", 1, not_before=6), task("Moved", 1, not_before=6)]
    moved = [("Moved", "its earliest start is day 6, and was day 3", 1, 0)]
    new = Project(work, status=Status(4, [StartedActivity("Done", 1, 0, finish=4)]))
    assert changes("schedule", old, new, held_late={"Late"}) == moved
    assert changes("schedule", old, Project([task("Done", 5), *work[1:]]), held_late={"Late"}) == moved


@pytest.mark.parametrize(
    ("after", "found"),
    [
        ({}, []),
        ({"start_date": datetime(2027, 3, 2)}, [("Start date", "2027-03-02, and was 2027-03-01")]),
        (
            {"calendars": [Calendar(exceptions={date(2027, 3, 3): ""})]},
            [("Calendar Standard", "has other working times or holidays")],
        ),
        ({"resources": [Resource("Crew", 1, changes=[(2, 3)])]}, [("Resource Crew", "is available at other times")]),
        ({"resources": []}, [("Resource Crew", "was removed, or is ignored")]),
        ({"hours_per_day": 12}, [("Hours in a day", "12, and were 8")]),
    ],
)
def test_what_changed_in_the_calendars_and_the_resources(after, found):
    old = replace(SITE, calendars=[Calendar()], resources=[Resource("Crew", 1)])
    assert list(differences.in_time_and_resources(inputs_of(old), inputs_of(replace(old, **after)))) == found


OTHER_REWORK = "its rework comes at another time, or undoes another share"


@pytest.mark.parametrize(
    ("before", "after", "phrases"),
    [
        ({"rework": [0.5]}, {"rework": [0.5], "redo": 0.5}, [OTHER_REWORK]),
        ({"rework": [0.5]}, {"rework": [0.5], "judged": "at_end"}, [OTHER_REWORK]),
        ({"rework": [0.5]}, {"redo": 0.5}, ["its chance of rework is none, and was 50%"]),
        ({}, {"sends_back": ["W"]}, ["what it sends back is W, and was nothing"]),
        ({}, {"spread": Spread("uniform", 0.5, 2)}, ["its range is 5 to 20 days (uniform), and was none"]),
        # The P10 and the P90 are exp(-1.28 * 0.5) and exp(1.28 * 0.5) times the median.
        ({}, {"spread": Spread("lognormal", sigma=0.5)}, ["its range is 5.3 to 19 days (lognormal), and was none"]),
    ],
)
def test_what_changed_in_the_risks_of_an_activity(before, after, phrases):
    old, new = (Activity("A", [Mode(10), Mode(3)], **fields) for fields in (before, after))
    assert differences.in_risks(old, new, old, SITE) == phrases


@pytest.mark.parametrize(
    ("risks", "days"),
    [
        ({}, 0),
        ({"spread": Spread("uniform", 1, 2)}, 8),
        ({"rework": [0.4, 0.1], "redo": 0.5}, 2),
        ({"spread": Spread("uniform", 1, 2), "rework": [0.4]}, 12),
    ],
)
def test_the_days_at_risk_are_those_to_the_p80_and_those_of_the_first_rework(risks, days):
    assert differences.days_at_risk(Activity("A", [Mode(10), Mode(3)], **risks)) == pytest.approx(days)


def test_a_new_risk_of_an_activity_weighs_the_days_that_it_adds():
    old = Project([task("A", 10, rework=[0.2])])
    new = Project([task("New", 10, rework=[0.5]), task("A", 10, rework=[0.5])])
    assert changes("risks", old, new) == [("A", "its chance of rework is 50%, and was 20%", 3, 0)]


def taken(price):
    return {"response": Response(price, chance=0.5, taken=True)}


@pytest.mark.parametrize(
    ("before", "after", "phrases"),
    [
        (taken(5), taken(7), ["the price of its response is 7, and was 5"]),
        (taken(5), {}, ["its response is no longer taken"]),
        ({}, taken(5), ["its response is taken, at a price of 5"]),
        ({}, {"response": Response(5, chance=0.1)}, []),
        ({"shared": True}, {}, ["its days now go to each"]),
        ({}, {"days": (4, 4, 9)}, ["its delay is 4 / 4 / 9 days, and was 4 days"]),
        ({}, {"cost": 20}, ["its cost is 20, and was 10 / 20 / 60"]),
    ],
)
def test_what_changed_in_an_event(before, after, phrases):
    assert differences.in_event(replace(RAIN, **before), replace(RAIN, **after), SITE) == phrases


@pytest.mark.parametrize(
    ("before", "after", "money"),
    [
        ([], [RAIN], 15),
        ([RAIN], [], -15),
        ([RAIN], [replace(RAIN, response=Response(4, chance=0.25, taken=True))], 7.5 + 4 - 15),
    ],
)
def test_the_money_of_an_event_is_its_chance_of_its_mean_cost_and_its_response(before, after, money):
    [change] = changes("risks", replace(SITE, events=before), replace(SITE, events=after), event_days={"R": 2})
    assert change[2:] == (2, money)


@pytest.mark.parametrize(("happened", "phrase"), [(True, "it has happened"), (False, "it can no longer happen")])
def test_a_new_event_that_is_already_settled_says_so(happened, phrase):
    new = replace(SITE, events=[RAIN], status=Status(0, events={"R": happened}))
    [change] = changes("risks", SITE, new)
    assert change[1] == f"was added: a chance of 50%, 4 days, a cost of 10 / 20 / 60; {phrase}"


def test_a_setting_that_was_left_out_reads_as_its_default():
    assert list(differences.in_settings(inputs_of(SITE), inputs_of(SITE, time_limit=2.5, episodes=0))) == [
        ("Time limit", "2.5 s, and was none"),
        ("Number of simulations", "0, and was 1,000"),
    ]


@pytest.mark.parametrize("without_inputs", ["old", "new", "old new"])
def test_two_plans_alone_say_what_came_went_and_changed_its_length(without_inputs):
    project = Project([task("Same", 1), task("Longer", 1, name="Dig")])
    results = {
        "old": made_up_result(project, {"Same": (0, 2), "Longer": (1, 3), "Slightly": (0, 0), "Gone": (1, 4)}),
        "new": made_up_result(project, {"Same": (5, 7.04), "Longer": (1, 8), "Slightly": (0, 0.05), "New": (2, 6)}),
    }
    for side in without_inputs.split():
        results[side] = replace(results[side], inputs=None)
    assert in_the_plans(**results) == [
        Change("Longer", "" if without_inputs == "old new" else "Dig", "takes 7 days in the plan, and took 2 days", 5),
        Change("Slightly", "", "takes 0.05 days in the plan, and took 0 days", 0.05),
        Change("New", "", "is only in the new plan", 4),
        Change("Gone", "", "is only in the old plan", 3),
    ]
