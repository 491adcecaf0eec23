"""The steps between two runs: which cause each change is put down to, and that noise is none."""

import random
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
    ProjectError,
    Resource,
    Response,
    Spread,
    StartedActivity,
    Status,
    forecast,
    load_project,
)
from rework_env.advice.comparison.bridge import compare
from rework_env.advice.comparison.matching import are_related, matches_of
from rework_env.advice.forecast.priorities import merged
from rework_env.model.parts import as_link
from tests.support.mixed import mixed_project, mixed_status
from tests.support.months import july, june, result_of
from tests.support.samples import CREW, MONDAY, task

pytestmark = pytest.mark.filterwarnings("ignore::rework_env.errors.ProjectWarning")
WIDE = Spread("triangular", 0.5, 2)
DIG, FRAME, ROOF = june().activities
RAIN = june().events[0]


def between(old, new, **new_settings):
    return compare(result_of(old), result_of(new, **new_settings), workers=1)


def days(bridge):
    return pytest.approx([step.moves.finish for step in bridge.steps])


def told(bridge):
    """By cause, the changes as text. Causes without any are left out."""
    return {
        step.cause: [f"{change.id or change.name}: {change.what}" for change in step.changes]
        for step in bridge.steps
        if step.changes
    }


def renumbered(project, rng):
    """The same project under other ids and in another order."""
    keys = [*project.index, *project.members]
    ids = dict(zip(keys, rng.sample([str(number) for number in range(1, len(keys) + 1)], len(keys)), strict=True))

    def linked(part):
        links = [replace(link, id=ids[link.id]) if isinstance(link, Link) else ids[link] for link in part.predecessors]
        return replace(part, id=ids[part.id], group=ids.get(part.group), predecessors=links)

    activities = [
        replace(linked(work), sends_back=[ids[key] for key in work.sends_back]) for work in project.activities
    ]
    rng.shuffle(activities)
    events = [replace(event, activities=[ids[key] for key in event.activities]) for event in project.events]
    return replace(project, activities=activities, groups=[*map(linked, project.groups)], events=events)


@pytest.mark.parametrize("method", ["dispatch", "replan"])
def test_work_that_is_put_in_front_changes_no_other_draw(method):
    def project(*first):
        keys = [str(number + len(first)) for number in (1, 2)]
        pour = task(keys[0], 10, name="Pour", spread=WIDE, rework=[0.5])
        cure = task(keys[1], 10, keys[0], name="Cure", spread=WIDE, rework=[0.3, 0.3])
        return Project([*first, pour, cure], correlation=0.3)

    sign = task("1", 1, name="Sign", spread=WIDE, rework=[0.1, 0.1, 0.1])
    before, after = (forecast(version, 60, method=method, planner="improved") for version in (project(), project(sign)))
    assert len(set(before.finishes)) > 40
    assert before.finishes.tolist() == after.finishes.tolist()


def test_activities_of_one_name_draw_apart():
    twins = [task(key, 10, name="Pour", spread=Spread("uniform", 0, 2)) for key in "AB"]
    assert forecast(Project(twins)).finishes.mean() == pytest.approx(40 / 3, abs=0.3)  # the greater of two


@pytest.mark.parametrize("seed", range(12))
def test_renumbering_gives_zeros(seed):
    project = mixed_project(seed)
    if seed % 2:
        named = [replace(activity, name=f"Work on {activity.id * 2}") for activity in project.activities]
        project = replace(project, activities=named, groups=[replace(project.groups[0], name="Phase")])
    else:
        project = replace(project, groups=[], activities=_ungrouped(project), events=[])
    bridge = between(project, renumbered(project, random.Random(seed)))
    assert [tuple(step.moves) for step in bridge.steps] == [(0, 0, 0, 0)] * 4
    assert bridge.old.figures == bridge.new.figures
    assert told(bridge) == {}


def _ungrouped(project):
    return [
        replace(
            work, group=None, predecessors=[link for link in work.predecessors if as_link(link).id in project.index]
        )
        for work in project.activities
    ]


@pytest.mark.parametrize("seed", range(12))
def test_the_steps_lead_from_one_report_to_the_next_on_random_projects(seed):
    project = mixed_project(seed)
    later = replace(project, status=mixed_status(project, seed))
    assert list(told(between(project, later))) in (["progress"], [])

    last = task("New", 3, project.activities[-1].id, cost=5)
    new = replace(later, activities=[*later.activities, last], events=[*later.events, Event("Fine", 0.5, cost=9)])
    bridge = between(project, new, seed=1)
    assert bridge.notes == []
    assert told(bridge)["schedule"] == ["New: was added, with 3 days"]
    assert told(bridge)["risks"] == ["Fine: was added: a chance of 50%, a cost of 9"]
    assert told(bridge)["settings"] == ["Seed: 1, and was 0"]
    old, new = (bridge.headline(result.figures) for result in (bridge.old, bridge.new))
    assert [sum(moves) for moves in zip(old, *(step.moves for step in bridge.steps), strict=True)] == pytest.approx(new)


def test_an_inserted_task_is_found_though_all_after_it_were_renumbered():
    new = june(
        activities=[
            DIG,
            task("2", 3, "1", name="Drain"),
            replace(FRAME, id="3", predecessors=["2"]),
            replace(ROOF, id="4", predecessors=["3"]),
        ],
        events=[replace(RAIN, activities=["4"])],
    )
    expected = ["2: was added, with 3 days", "3: now follows 2 Drain; no longer follows 1 Dig"]
    bridge = between(june(), new)
    assert (days(bridge), told(bridge)) == ([0, 3, 0, 0], {"schedule": expected})

    def nameless(project):
        return replace(project, activities=[replace(activity, name="") for activity in project.activities])

    bridge = between(nameless(june()), nameless(new))
    assert days(bridge) == [0, 3, 0, 0]
    assert told(bridge)["schedule"] == ["2: was added, with 3 days", "3: now follows 2; no longer follows 1"]


def test_a_new_link_weighs_as_much_as_its_activity_is_long():
    for days_more, first in (4, "3"), (6, "1"):
        longer = replace(DIG, modes=[Mode(10 + days_more, 100)])
        new = june(activities=[longer, FRAME, replace(ROOF, predecessors=["1", "2"])])
        assert between(june(), new).steps[1].changes[0].id == first


def test_work_that_waits_is_not_blamed_for_what_was_put_before_it():
    drain = task("D", 3, "1", name="Drain")
    new = june(activities=[DIG, drain, replace(FRAME, predecessors=["D"]), ROOF], status=july().status)
    assert [(change.id, change.weight) for change in between(june(), new).steps[0].changes[:2]] == [("1", 2), ("2", 0)]


def test_removed_work_takes_its_event_along_and_frees_its_id():
    old = june(activities=[DIG, FRAME, ROOF, task("4", 2, "2", name="Paint")])
    new = june(activities=[DIG, FRAME, task("3", 2, "2", name="Paint")], events=[])
    bridge = between(old, new)
    assert days(bridge) == [0, -7, 0, 0]
    gone = ["3 (removed): was removed, with 5 days", "R1: has gone with the work that it could hit"]
    assert told(bridge) == {"schedule": gone}


def test_a_length_that_the_file_brought_up_to_date_is_progress():
    """As P6 has it: the dig has run for 6 days and needs 7 more, so its duration is now 13."""
    dig = replace(DIG, modes=[Mode(13, 130, CREW)])
    status = Status(6, [StartedActivity("1", 1, 0, remaining=7, planned=10)])
    bridge = between(june(), june(activities=[dig, FRAME, ROOF], resources=[Resource("Crew", 1)], status=status))
    assert days(bridge) == [3, 0, 0, 0]
    running = "1: is now expected to take 13 days, where the plan allowed 10; its cost is 130, and was 100"
    assert told(bridge)["progress"] == [running, "Status date: day 6, and was day 0"]
    assert told(bridge)["schedule"] == ["Resource Crew: was added, with a capacity of 1"]


def test_work_that_was_added_and_done_is_no_fault_of_progress():
    drain = task("D", 8, "1", name="Drain")
    rows = [StartedActivity("1", 1, 0, finish=10), StartedActivity("D", 1, 10, finish=18), StartedActivity("2", 1, 18)]
    with_drain = june(activities=[DIG, drain, replace(FRAME, predecessors=["D"]), ROOF])
    bridge = between(june(), replace(with_drain, status=Status(20, rows)))
    assert days(bridge) == [0, 8, 0, 0]
    assert [change.weight for change in bridge.steps[0].changes if change.id] == [0, 0]

    rows = [StartedActivity("1", 1, 0, finish=10), StartedActivity("2", 1, 10)]
    bridge = between(with_drain, june(status=Status(12, rows)))
    assert days(bridge) == [0, -8, 0, 0]
    assert [change.weight for change in bridge.steps[0].changes if change.id] == [0, 0]


def test_a_range_in_days_that_stays_is_no_change_of_the_risks():
    def project(estimate, best, worst):
        spread = Spread("triangular", best / estimate, worst / estimate)
        return Project([task("A", estimate, name="Pour", spread=spread)])

    # The P80 of a triangle from 8 to 20 is 20 - (0.2 * 12 * (20 - peak)) ** 0.5.
    bridge = between(project(10, 8, 20), project(16, 8, 20))
    assert [step.moves.finish for step in bridge.steps] == [0, pytest.approx(24**0.5 - 9.6**0.5, abs=0.1), 0, 0]
    assert list(told(bridge)) == ["schedule"]
    assert told(between(project(10, 8, 20), project(16, 8, 30)))["risks"] == [
        "A: its range is 8 to 30 days, and was 8 to 20 days"
    ]


def test_work_that_went_to_plan_leaves_less_to_go_wrong():
    """Of two uniform lengths from 0 to 20, the P80 lies 7.35 past the median. Of one, it lies 6 past it."""
    spread = Spread("uniform", 0, 2)
    project = Project([task("A", 10, spread=spread), task("B", 10, "A", spread=spread)])
    later = replace(project, status=Status(10, [StartedActivity("A", 1, 0, finish=10)]))
    bridge = compare(result_of(project, episodes=20_000), result_of(later, episodes=20_000))
    [change] = [change for change in bridge.steps[0].changes if change.name == "Uncertainty"]
    assert change.what.startswith("less is left to go wrong, so the P80 lies 6 days from the P50, and lay 7.")
    assert change.weight == pytest.approx(1.35, abs=0.15)


def test_overspending_is_named_first_where_no_day_was_lost():
    def project(frame_cost, status=None):
        return june(activities=[DIG, replace(FRAME, modes=[Mode(10, frame_cost)]), ROOF], status=status)

    rows = [StartedActivity("1", 1, 0, finish=9), StartedActivity("2", 1, 10, finish=20)]
    bridge = between(project(200), project(9000, Status(20, rows)))
    assert told(bridge)["progress"][0] == "2: its cost is 9,000, and was 200"
    assert list(told(bridge)) == ["progress"]


def test_a_buffer_and_a_repeat_are_called_that():
    review = replace(FRAME, rework=[0.5, 0.5], judged="at_end", sends_back=["1"])
    project = june(activities=[DIG, review, ROOF], events=[Event("R1", 0.5, ["1"], days=10)])
    slow = Status(13, [StartedActivity("1", 1, 0, finish=13)])
    assert (
        "1: took 13 days, where the plan allowed 10 and a buffer of 7"
        in told(between(project, replace(project, status=slow)))["progress"]
    )

    project = replace(project, events=[])
    rows = [StartedActivity("1", 1, 0, finish=10), StartedActivity("2", 1, 10, [20])]
    sent_back = replace(project, status=Status(20, rows))
    assert "1 (2): is a repeat, of 10 days" in told(between(project, sent_back))["progress"]
    overrun = replace(project, status=Status(39, [*rows, StartedActivity("1 (2)", 1, 20, finish=39)]))
    assert told(between(sent_back, overrun))["progress"][0] == "1 (2): took 19 days, where the plan allowed 10"


def test_the_date_of_work_that_is_as_late_as_possible_follows_from_progress():
    old = june(activities=[DIG, FRAME, replace(ROOF, not_before=20)])
    new = june(activities=[DIG, FRAME, replace(ROOF, not_before=23)], status=july().status)
    bridge = compare(result_of(old), replace(result_of(new), held_late={"3"}))
    assert (days(bridge), list(told(bridge))) == ([3, 0, 0, 0], ["progress"])
    assert days(between(old, new)) == [2, 1, 0, 0]


def test_what_stands_under_an_old_id_says_what_was_there():
    strike = Event("R1", 0.1, ["3"], "Strike", days=9)
    new = june(activities=[DIG, task("2", 12, "1", cost=200, name="Walls"), ROOF], events=[strike])
    found = told(between(june(), replace(new, status=Status(0, events={"R1": True}))))
    assert found["schedule"] == ["2: its estimate is 12 days, and was 10 days; was called Frame"]
    assert found["risks"] == [
        "R1: was added: a chance of 10%, 9 days; it has happened",
        "R1 (removed): was removed: a chance of 40%, 4 days, a cost of 40",
    ]
    reworded = june(events=[replace(RAIN, name="Rainy week", chance=0.6)])
    assert told(between(june(), reworded))["risks"] == ["R1: its chance is 60%, and was 40%"]


def test_a_new_estimate_of_running_work_is_no_progress():
    status = Status(6, [StartedActivity("1", 1, 0)])
    longer = replace(DIG, modes=[Mode(13, 100)])
    assert days(between(june(status=status), june(activities=[longer, FRAME, ROOF], status=status))) == [0, 3, 0, 0]


def test_a_delay_that_is_only_inherited_ranks_last():
    rows = [StartedActivity("1", 1, 1, finish=11), StartedActivity("2", 1, 11, [14], finish=24)]
    old = june(activities=[DIG, replace(FRAME, rework=[0.01]), ROOF])
    bridge = between(old, replace(old, status=Status(24, rows, events={"R1": True})))
    assert told(bridge)["progress"] == [
        "2: started 1 day later than planned; was sent back; took 13 days, where the plan allowed 10",
        "R1: has happened",
        "1: started 1 day later than planned",
        "3: was to start on day 20, and has not",
        "Status date: day 24, and was day 0",
    ]
    backwards = between(replace(old, status=Status(24, rows, events={"R1": True})), old)
    assert {"1: is no longer recorded as started", "R1: is open again"} <= set(told(backwards)["progress"])
    assert backwards.notes == [
        "The new run has an earlier status date than the old one. Were the two given in that order?"
    ]


def test_the_pace_that_the_odds_learned_is_named():
    """The rest takes 1.5 where it took 1.2, which is a fifth of the 13 days that are left to the median."""
    old = replace(result_of(june()), pace=1.2)
    new = replace(result_of(june(status=july().status)), pace=1.5)
    pace = next(change for change in compare(old, new).steps[0].changes if change.id is None)
    assert pace.what == "is now expected to take 1.50 times its estimates, going by the work so far; it was 1.20"
    assert pace.weight == pytest.approx(0.2 * (27 - 12))


def test_a_new_holiday_is_a_change_of_the_schedule_though_no_day_number_moves():
    """The 29th working day from Monday 1 March is 8 April. With a day off before it, that date is day 28."""
    holiday = Calendar(exceptions={date(2027, 3, 10): ""})
    status = Status(11, [StartedActivity("1", 1, 0, finish=10)])
    bridge = between(june(start_date=MONDAY), june(start_date=MONDAY, calendars=[holiday], status=status, due_date=29))
    assert (bridge.old.figures.finish[80], bridge.new.figures.finish[80]) == (28, 30)
    assert days(bridge) == [1, 1, 0, 0]  # the frame is a day late, too
    assert bridge.steps[0].moves.expected_cost == pytest.approx(0.4 * 10)  # only its penalty, when it rains
    assert told(bridge)["schedule"] == ["Calendar Standard: was added"]
    assert "settings" not in told(bridge)  # the due date is 9 April in both
    assert bridge.notes == [
        "The start date or the calendar differs, so all working days are counted as in the new run."
    ]

    assert days(between(june(start_date=MONDAY), june(start_date=MONDAY, calendars=[holiday]))) == [0, 1, 0, 0]


def test_a_later_start_is_a_change_of_the_schedule():
    bridge = between(june(start_date=MONDAY), june(start_date=datetime(2027, 5, 3, 8)))  # nine weeks later
    assert (bridge.old.figures.finish[80], days(bridge)) == (29 - 45, [0, 45, 0, 0])
    assert told(bridge)["schedule"] == ["Start date: 2027-05-03, and was 2027-03-01"]


def test_a_status_on_finer_ticks_is_progress_alone():
    status = Status(10.5, [StartedActivity("1", 1, 0, finish=10.5)])
    bridge = between(june(), june(ticks_per_day=2, status=status))
    assert (days(bridge), list(told(bridge))) == ([0.5, 0, 0, 0], ["progress"])


def test_progress_that_the_old_project_cannot_hold_goes_with_the_next_step():
    """Only the new project has a review, so only there can the dig be done again."""
    old = june(activities=[DIG, replace(FRAME, rework=[0.5], judged="at_end", sends_back=["1"]), ROOF], events=[])
    rows = [StartedActivity("1", 1, 0, finish=10), StartedActivity("2", 1, 10, [20]), StartedActivity("1 (2)", 1, 20)]
    plain = june(events=[])
    bridge = between(plain, replace(old, status=Status(21, rows)))
    assert sum(step.moves.finish for step in bridge.steps) == 45 - 25
    assert bridge.notes[0].startswith("A step for progress cannot be played alone, and is part of the next")


def test_noise_from_a_new_name_is_called_that():
    old = Project([task("A", 10, name="Pour", spread=WIDE), task("B", 5, "A", name="Cure")])
    new = Project([task("A", 10, name="Cast", spread=WIDE), task("B", 7, "A", name="Cure")])
    bridge = between(old, new)
    noise = bridge.new.figures.finish[80] - result_of(old).figures.finish[80] - 2
    assert noise != 0
    assert days(bridge) == [0, 2, 0, noise]
    assert told(bridge)["settings"] == [
        "Simulation: other draws, as work was renamed or put in another order; this is noise"
    ]


def test_what_another_release_got_otherwise_is_put_down_to_the_settings():
    old = result_of(june())
    old = replace(old, version="0.3.9", figures=replace(old.figures, finish={80: 28.0}))
    bridge = compare(old, result_of(july()))
    assert days(bridge) == [2, 3, 4, 1]
    assert told(bridge)["settings"][-1].startswith("Simulation: the runs were made by releases 0.3.9 and")


def test_the_steps_keep_to_the_method_that_both_runs_chose():
    """Left to itself, a project without modes is dispatched, and the two methods draw in different ways."""
    project = Project([task("A", 10, spread=WIDE)])

    def chosen(project, method):
        result = result_of(project, method=method)
        return replace(result, inputs=result.inputs._replace(settings=replace(result.settings, method="auto")))

    longer = replace(project, activities=[*project.activities, task("B", 2, "A")], due_date=1)
    bridge = compare(chosen(project, "replan"), chosen(longer, "replan"))
    assert (days(bridge), bridge.notes) == ([0, 2, 0, 0], [])
    assert "the same --method" in compare(chosen(project, "replan"), chosen(longer, "dispatch")).notes[0]


PHASE = Group("G", "Shell")
CHANGES = [
    (
        {"activities": [DIG, FRAME, replace(ROOF, predecessors=[Link("2", "SS", 2)])]},
        -8,
        "3: its link from 2 Frame is SS+2, and was FS",
    ),
    ({"activities": [DIG, FRAME, replace(ROOF, not_before=22)]}, 2, "3: its earliest start is day 22, and was none"),
    ({"activities": [DIG, FRAME, replace(ROOF, deadline=40)]}, 0, "3: its deadline is day 40, and was none"),
    (
        {"activities": [DIG, FRAME, replace(ROOF, modes=[Mode(5, 50, fixed_cost=9)])]},
        0,
        "3: its fixed cost is 9, and was 0",
    ),
    ({"activities": [DIG, FRAME, replace(ROOF, modes=[Mode(5, 50.001)])]}, 0, "3: its cost has changed slightly"),
    (
        {"activities": [DIG, FRAME, replace(ROOF, modes=[Mode(5, 50), Mode(6, 90)])]},
        0,
        "3: its number of modes is 2, and was 1",
    ),
    (
        {"activities": [replace(DIG, parts=[Part(4), Part(6, gap=1)]), FRAME, ROOF]},
        1,
        "1: its work is split in another way",
    ),
    ({"activities": [DIG, FRAME, replace(ROOF, group="G")], "groups": [PHASE]}, 0, "3: has moved to Shell"),
    ({"activities": [DIG, FRAME, ROOF, task("4", 0, "3", name="Keys")]}, 0, "4: was added, as a milestone"),
    ({"resources": [Resource("Crew", 2)]}, 0, "Resource Crew: was added, with a capacity of 2"),
    ({"hours_per_day": 10}, 0, "Hours in a day: 10, and were 8"),
]


@pytest.mark.parametrize(("changes", "moved", "phrase"), CHANGES)
def test_each_change_of_the_schedule_is_named(changes, moved, phrase):
    bridge = between(june(), june(**changes))
    assert (days(bridge), told(bridge)) == ([0, moved, 0, 0], {"schedule": [phrase]})


def test_a_search_that_goes_another_way_is_not_taken_for_a_change_of_the_risks():
    """One crew does A and B, 10 days each, and 5 days follow B. With B first that ends on day 20, and otherwise on 25.

    The old run is made to have had A first. The new event of 2 days on B then adds just those.
    """
    work = [task("A", 10, demands=CREW), task("B", 10, demands=CREW), task("C", 5, "B")]
    project = Project(work, [Resource("Crew", 1)], events=[Event("Fine", 0.5, cost=1)])
    old = result_of(project)
    assert old.priorities.index("B") < old.priorities.index("A")
    old = replace(old, priorities=["A", "B", "C"], figures=replace(old.figures, finish={50: 25, 80: 25}))
    longer = [*work[:2], task("C", 6, "B")]
    events = [*project.events, Event("R1", 0.5, ["B"], days=2)]
    bridge = compare(old, result_of(replace(project, activities=longer, events=events)))
    assert days(bridge) == [0, 1 - 6, 2, 0]
    assert told(bridge)["schedule"] == [
        "Order of work: the search now gives the resources out in another order, "
        "and by that alone the finish is 6 days sooner",
        "C: its estimate is 6 days, and was 5 days",
    ]


def test_new_work_takes_its_place_among_the_old_priorities():
    assert merged(["A", "B", "C"], ["N", "C", "P", "Q", "A"]) == ["N", "A", "B", "C", "P", "Q"]


def test_resources_are_part_of_the_schedule():
    def project(capacity, *more):
        work = [task("A", 4, demands=CREW), task("B", 3, demands=CREW)]
        return Project(work, [Resource("Crew", capacity), *more])

    bridge = between(project(1, Resource("Crane", 1)), project(2))
    named = ["Resource Crew: its capacity is 2, and was 1", "Resource Crane: was removed, or is ignored"]
    assert (days(bridge), told(bridge)) == ([0, -3, 0, 0], {"schedule": named})
    freed = replace(project(1), activities=[task("A", 4, demands=CREW), task("B", 3)])
    assert told(between(project(1), freed)) == {"schedule": ["B: its need of Crew has changed"]}


RISKS = [
    ({"events": []}, ["R1: was removed: a chance of 40%, 4 days, a cost of 40"]),
    ({"events": [replace(RAIN, days=(2, 4, 9))]}, ["R1: its delay is 2 / 4 / 9 days, and was 4 days"]),
    (
        {"events": [replace(RAIN, factor=1.25, cost=5)]},
        ["R1: its factor is 1.25, and was 1; its cost is 5, and was 40"],
    ),
    ({"events": [replace(RAIN, activities=["1"])]}, ["R1: now hits 1 Dig; no longer hits 3 Roof"]),
    ({"events": [replace(RAIN, shared=True)]}, ["R1: its days are now shared among its activities"]),
    (
        {"events": [replace(RAIN, response=Response(5, days=1, taken=True))]},
        ["R1: its response is taken, at a price of 5; its delay is 1 day, and was 4 days"],
    ),
    ({"events": [RAIN, Event("R2", 0.025, ["1"], factor=2)]}, ["R2: was added: a chance of 2.5%, a factor of 2"]),
    (
        {"activities": [replace(DIG, rework=[0.5, 0.2]), FRAME, replace(ROOF, spread=WIDE)], "correlation": 0.5},
        [
            "Correlation of the ranges: 0.5, and was 0",
            "1: its chance of rework is 50% then 20%, and was none",
            "3: its range is 2.5 to 10 days, and was none",
        ],
    ),
]


@pytest.mark.parametrize(("changes", "phrases"), RISKS)
def test_each_change_of_the_risks_is_named(changes, phrases):
    bridge = between(june(), june(**changes))
    assert told(bridge) == {"risks": phrases}
    assert [step.moves.expected_cost for step in bridge.steps if step.cause != "risks"] == [0, 0, 0]


def test_a_register_that_was_numbered_anew_is_followed_by_its_names():
    new = june(events=[Event("R1", 0.1, cost=7, name="Fine"), replace(RAIN, id="R2")])
    assert told(between(june(), new))["risks"] == ["R1: was added: a chance of 10%, a cost of 7"]


def test_each_setting_is_named():
    settings = {"planner": "paper", "multiplier": 2, "effort": 0.02, "episodes": 1200, "method": "auto"}
    bridge = between(june(currency="USD"), june(penalty_per_day=2500, currency="EUR"), **settings)
    assert told(bridge)["settings"] == [
        "Penalty: 2,500 EUR for each working day, and was 10 EUR for each working day",
        "Planner: paper, and was improved",
        "Multiplier of the buffers: 2, and was the usual",
        "Effort: 0.02, and was 0.01",
        "Number of simulations: 1,200, and was 100",
        "Method of the simulations: chosen by a trial, and was by priority",
    ]
    assert bridge.notes == ["The old costs are in USD, and have not been converted."]


def related(old, new):
    return are_related(old, new, matches_of(old, new, {}, {}).tasks)


def test_versions_of_a_project_are_told_from_other_projects():
    paper = load_project("paper-1")
    slower = [
        replace(work, modes=[replace(mode, duration=mode.duration + 1) for mode in work.modes])
        for work in paper.activities
    ]
    assert related(paper, replace(paper, name="July", activities=slower))
    assert not related(paper, replace(load_project("paper-2"), name="paper-1"))
    assert related(june(), july(name="July"))
    bridge_works = [task("1", 10, name="Piles"), task("2", 10, "1", name="Deck"), task("3", 5, "2", name="Rails")]
    assert not related(june(), Project(bridge_works, name="Bridge"))
    assert related(june(), Project(bridge_works, name="House"))  # all was renamed, and nothing else
    assert not related(june(), Project([*bridge_works[:2], task("3", 6, "2", name="Rails")], name="House"))
    chains = [
        Project([task(f"T{n}", 1, *[f"T{n - 1}"][:n]) for n in range(size)], name=f"{size}") for size in (2, 4, 5)
    ]
    assert related(chains[0], chains[1])
    assert not related(chains[0], chains[2])
    assert related(Project([task("A", 1)]), Project([task("A", 2)]))
    chain = [
        Activity(key, [Mode(days)], links) for key, days, links in [("1", 3, []), ("2", 4, ["1"]), ("3", 6, ["2"])]
    ]
    with pytest.raises(ProjectError, match="'House' and 'Barn' have too few activities in common"):
        between(june(), Project(chain, name="Barn"))
