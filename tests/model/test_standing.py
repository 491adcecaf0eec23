"""Where started work stands: pauses, verdicts on a weekend, budgets that are overdrawn, and the ticks of the odds."""

from datetime import date, datetime

import pytest

from rework_env import (
    Activity,
    Calendar,
    Event,
    Link,
    Mode,
    Project,
    Resource,
    Response,
    Spread,
    StartedActivity,
    Status,
)
from rework_env.model.at_risk import instant_on, on_fine_ticks
from rework_env.model.budgets import modes_within
from rework_env.model.capacity import capacity_at, capacity_steps
from rework_env.model.standing import (
    awaits_judgement,
    departures,
    is_paused,
    past_pause,
    remaining_modes,
    standing,
    today_of,
)
from rework_env.model.working_time import WorkingTime
from tests.support.samples import CREW, MONDAY, task

TEN_DAYS = Project([task("A", 10, rework=[0.5, 0.5])])
EVERY_DAY = Calendar("Every day", dict.fromkeys(["mon", "tue", "wed", "thu", "fri", "sat", "sun"], "8-12 13-17"))


@pytest.mark.parametrize(
    ("fields", "paused", "past"),
    [
        ({"stop": 2, "resume": 9}, True, None),
        ({"stop": 2, "resume": 8}, True, None),
        ({"stop": 2, "resume": 7}, False, (2, 7, 5)),
        ({"stop": 6, "resume": 7}, False, (6, 7, 1)),
        ({"stop": 7, "resume": 7}, False, None),
        ({"resume": 9}, True, None),
        ({"resume": 8}, False, None),
        ({"stop": 2, "resume": 9, "finish": 6}, False, (2, 6, 4)),
        ({"stop": 6, "resume": 9, "finish": 6}, False, None),
    ],
)
def test_on_day_eight_a_pause_goes_on_or_is_over(fields, paused, past):
    row = StartedActivity("A", 1, 0, **fields)
    assert (is_paused(TEN_DAYS, row, 8), past_pause(TEN_DAYS, row, 8)) == (paused, past)


@pytest.mark.parametrize(("stop", "resume", "kept", "end"), [(1, 3, 2, 14), (7, 8, 3, 14)])
def test_a_pause_before_a_verdict_is_no_work_to_keep_and_one_after_it_delays_the_attempt(stop, resume, kept, end):
    """The verdict on day 6 undoes half of the work done."""
    project = Project([task("A", 10, rework=[0.5], redo=0.5)])
    stands = standing(project, StartedActivity("A", 1, 0, [6], stop=stop, resume=resume), 9)
    assert (stands.kept, stands.attempt_end, stands.restarts) == (kept, end, (6,))


@pytest.mark.parametrize(
    ("judged", "sent_back_at"), [("at_end", datetime(2027, 3, 7, 17)), ("during", datetime(2027, 3, 6, 17))]
)
def test_within_a_weekend_a_verdict_comes_at_the_inspection_or_after_the_first_tick(judged, sent_back_at):
    """Two days of work began on Saturday. All of the weekend is day 5."""
    activity = task("A", 2, rework=[0.5], judged=judged, calendar="Every day")
    project = Project([activity], start_date=MONDAY, calendars=[Calendar(), EVERY_DAY])
    row = StartedActivity("A", 1, 5, [5], started_at=datetime(2027, 3, 6, 8))
    [restart] = standing(project, row, today_of(project, Status(6, [row]))).restarts
    assert project.timeline.end_at(restart) == sent_back_at


def test_an_inspection_shows_how_long_uncertain_work_takes():
    project = Project([task("A", 10, rework=[0.5], judged="at_end", spread=Spread("uniform", 0, 2))])
    first, again = (standing(project, StartedActivity("A", 1, 0, restarts), 1) for restarts in ([], [1]))
    assert [(stands.length, stands.length_known) for stands in (first, again)] == [(10, False), (1, True)]


def test_where_the_budgets_cannot_be_kept_the_rest_draws_the_least_share_of_them():
    """A has overdrawn the cash. B's second mode takes 10% and 30% of the budgets, and its first 50% of one."""
    activities = [
        Activity("A", [Mode(1), Mode(1, 0, {"Cash": 95})]),
        Activity("B", [Mode(1, 0, {"Steel": 5, "Cash": 6}), Mode(1, 0, {"Cash": 10, "Steel": 3})]),
    ]
    project = Project(activities, [Resource("Cash", 100, False), Resource("Steel", 10, False)])
    assert remaining_modes(project, Status(0, [StartedActivity("A", 2, 0)])) == ((1, 1), False)


def test_what_fits_the_model_is_no_departure():
    """A full crew, paused work, work that ends today, and links that allow an overlap."""
    activities = [
        task("Paused", 9, demands=CREW),
        task("Ends today", 3, demands=CREW),
        task("A", 9, "Ends today", demands=CREW, rework=[0.5]),
        task("B", 9, Link("A", "SS"), Link("Later", "FF"), Link("Paused", "FS", -1)),
        task("Later", 1),
    ]
    rows = [
        StartedActivity("Paused", 1, 0, stop=1, resume=9),
        StartedActivity("Ends today", 1, 0),
        StartedActivity("A", 1, 0, [2]),
        StartedActivity("B", 1, 3),
    ]
    assert list(departures(Project(activities, [Resource("Crew", 1)]), Status(3, rows))) == []


def test_a_departure_is_told_though_paused_work_or_a_link_to_the_finish_comes_before_it():
    activities = [task("Paused", 9), task("F", 1), task("P", 1), task("A", 9, Link("F", "FF"), "P")]
    rows = [StartedActivity("Paused", 1, 0, stop=1, resume=9), StartedActivity("A", 1, 0)]
    assert list(departures(Project(activities), Status(3, rows))) == [
        "activity 'A' has started, but its predecessor 'P' has not; that one is still planned"
    ]


@pytest.mark.parametrize(("budgets", "modes"), [([3, 3], [0, 1]), ([2, 3], None), ([1, 9], None), ([2, 4], [0, 0])])
def test_modes_are_found_within_budgets_that_they_use_up_exactly(budgets, modes):
    assert modes_within([[[1, 2]], [[1, 2], [2, 1]]], budgets) == modes


@pytest.mark.parametrize("weeks", [0, 1, 2, 3, 100])
@pytest.mark.parametrize("first_day", [1, 4, 6])
def test_work_that_fills_whole_weeks_ends_on_friday_and_goes_on_on_monday(first_day, weeks):
    """Tuesday the 9th is a holiday."""
    time = WorkingTime(Calendar(exceptions={date(2027, 3, 9): ""}), datetime(2027, 3, first_day, 8))
    work = 480 * ({1: 9, 4: 6, 6: 4}[first_day] + 5 * weeks)
    friday, monday = (time.datetime_of(time.moment_after(work, resuming)) for resuming in (False, True))
    assert ((friday - datetime(2027, 3, 12, 17)).days, (monday - friday).total_seconds()) == (7 * weeks, 63 * 3600)
    assert time.work_until(time.moment_of(monday)) == work


@pytest.mark.parametrize(("given", "fine"), [(1, 96), (5, 120), (7, 98), (8, 96), (95, 190), (96, 96), (100, 100)])
def test_the_odds_have_96_ticks_a_day_or_more_and_in_whole_minutes_if_they_can(given, fine):
    project = Project([task("A", 1, spread=Spread("uniform", 1, 2))], ticks_per_day=given)
    assert on_fine_ticks(project).ticks_per_day == fine


def test_a_project_too_long_for_that_has_twelve():
    """At 96 ticks a day, its 105 million days would be past the limit of ten billion ticks."""
    years = [task(str(number), 100_000, spread=Spread("uniform", 1, 2)) for number in range(1050)]
    assert on_fine_ticks(Project(years)).ticks_per_day == 12


@pytest.mark.parametrize(
    ("chance", "impact", "is_refined"),
    [
        (0.5, {"days": 2}, False),
        (0.5, {"days": 1.5}, False),
        (0.5, {"days": 0.25}, True),
        (1, {"days": 0.25}, False),
        (0, {"days": 0.25}, False),
        (1, {"days": (1, 1, 2)}, True),
        (1, {"days": (1, 2, 2)}, True),
        (1, {"factor": (1, 1, 2)}, True),
        (1, {"factor": (1, 2, 2)}, True),
        (0.5, {"factor": 2}, True),
        (0.5, {"days": 2, "shared": True}, True),
        (0.5, {"days": 2, "response": Response(days=0.25)}, True),
    ],
)
def test_an_event_needs_fine_ticks_if_it_may_or_may_not_bring_a_fraction_of_one(chance, impact, is_refined):
    project = Project([task("A", 1)], ticks_per_day=2, events=[Event("R", chance, ["A"], **impact)])
    assert on_fine_ticks(project).ticks_per_day == (96 if is_refined else 2)


def test_work_that_ends_within_a_tick_has_ended_by_the_end_of_that_tick():
    coarse, fine = (Project([task("A", 1)], ticks_per_day=ticks).timeline for ticks in (2, 96))
    assert [instant_on(coarse, end, fine) for end in (0, 1, 48, 49, 96)] == [0, 1, 1, 2, 2]


@pytest.mark.parametrize(
    ("days", "fields", "today", "end", "awaits_end", "is_judged"),
    [
        (0, {"rework": [0.5], "spread": Spread("exponential")}, 5, 2, False, False),
        (1, {"rework": [0.5], "spread": Spread("exponential")}, 2, 3, True, True),
        (1, {}, 3, 3, False, False),
        (1, {}, 4, 5, False, False),
    ],
)
def test_a_milestone_is_over_as_it_begins_and_a_day_of_work_is_not(days, fields, today, end, awaits_end, is_judged):
    project, row = Project([task("A", days, **fields)]), StartedActivity("A", 1, 2)
    stands = standing(project, row, today)
    assert (stands.attempt_end, stands.awaits_end, awaits_judgement(project, row)) == (end, awaits_end, is_judged)


def test_a_capacity_holds_from_the_day_of_its_change():
    project = Project([task("A", 1)], [Resource("Crew", 7, changes=[(2, 1), (5, 9)])])
    steps = capacity_steps(project.resources[0], project.timeline)
    assert steps == [(0, 7), (2, 1), (5, 9)]
    assert [capacity_at(steps, instant) for instant in (0, 1, 2, 4, 5)] == [7, 7, 1, 1, 9]


def test_running_work_holds_the_demands_of_its_own_mode_to_the_thousandth():
    activity = Activity("A", [Mode(9, 0, CREW), Mode(9, 0, {"Crew": 1.001}), Mode(9)])
    [told] = departures(Project([activity], [Resource("Crew", 1)]), Status(1, [StartedActivity("A", 2, 0)]))
    assert told.startswith("running activities hold 1.001 of Crew, which has 1;")
