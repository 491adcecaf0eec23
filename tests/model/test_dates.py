"""Dates on several calendars, late dates and links through groups, from Monday 1 March 2027."""

from dataclasses import replace
from datetime import date, datetime

import pytest

from rework_env import Calendar, Group, Link, Part, Project, ProjectError
from rework_env.model.at_risk import instant_on
from rework_env.model.calendar import hours_text
from rework_env.model.critical_path import early_dates, late_dates
from rework_env.model.late_dates import date_of_due_day, end_of_date, is_day_off_at
from rework_env.model.lowering.lift import early_schedule, early_schedule_around
from rework_env.model.timeline import last_worked
from rework_env.model.working_time import WorkingTime
from tests.model.test_time import SEVEN
from tests.support.samples import MONDAY, task

PLAIN = Project([task("A", 1)], start_date=MONDAY)


def march(day, hour=0, minute=0):
    return datetime(2027, 3, day, hour, minute)


def on_two_calendars(*activities, **more):
    return Project(
        [*activities, task("Seven", 1, calendar="Seven")], calendars=[Calendar(), SEVEN], start_date=MONDAY, **more
    )


def test_hours_are_written_merged_and_a_day_ends_at_midnight():
    assert hours_text([(600, 659), (59, 61), (610, 620), (659, 1440)]) == "00:59-01:01 10:00-24:00"
    assert [last_worked(when).day for when in (march(2), datetime(2027, 3, 2, 0, 0, 1))] == [1, 2]
    assert end_of_date(date(2027, 3, 2)) == march(2, 23, 59)


def test_moments_are_parts_of_a_minute_from_the_start():
    working = WorkingTime(Calendar(), march(1, 9, 30), parts=4)
    assert [working.moment_of(when) for when in (march(1), march(1, 11, 30))] == [0, 480]
    assert (working.datetime_of(481), working.work_until(4 * 240)) == (datetime(2027, 3, 1, 11, 30, 15), 4 * 180)
    assert working.moment_after(0, resuming=True) == 0
    with pytest.raises(ProjectError, match="after the year 9999"):
        working.datetime_of(10**11)


def test_time_before_the_start_is_cut_off_and_day_zero_is_the_first_morning():
    timeline = Project([task("A", 1)], start_date=date(2027, 2, 27)).timeline
    assert [timeline.after(0, 2, ticks) for ticks in (-3, -1, 0, 1)] == [0, 1, 2, 3]
    assert [timeline.datetime_of(instant, ending=True) for instant in (0, 1)] == [march(1, 8), march(1, 17)]
    assert [timeline.instant_of(march(1, 8, minute)) for minute in (0, 1)] == [0, 1]
    assert (timeline.when_of(5), Project([task("A", 1)]).timeline.start_date(0)) == (5, None)


def test_a_tick_of_another_calendar_that_has_begun_is_not_done():
    """The late shift works from 10 to 18, so the instants are at 8, 10, 17 and 18 of each day."""
    late = Calendar("Late", dict.fromkeys(["mon", "tue", "wed", "thu", "fri"], "10-18"))
    project = Project([task("A", 1, calendar="Late")], calendars=[Calendar(), late], start_date=MONDAY)
    timeline = project.timeline
    assert [(timeline.tick_at(1, instant), timeline.ticks_done(1, instant)) for instant in range(5)] == [
        (0, 0),
        (0, 0),
        (1, 0),
        (1, 1),
        (1, 1),
    ]
    assert [timeline.end_at(instant) for instant in (2, 3, 4)] == [march(1, 17), march(1, 18), march(1, 17)]
    assert [timeline.when_of(instant, 1) for instant in (0, 2)] == [march(1, 10), march(2, 10)]
    assert [timeline.instant_of(march(1, hour), ending) for hour in (10, 11) for ending in (False, True)] == [
        1,
        1,
        2,
        1,
    ]
    assert [timeline.after(1, 2, ticks) for ticks in (-1, 0, 1)] == [1, 2, 7]
    finer = replace(project, ticks_per_day=8).timeline
    assert instant_on(timeline, finer.instant_of(march(1, 12), ending=True), finer) == 2


def test_two_calendars_agree_with_counting_across_the_end_of_their_tables():
    """Both begin work at 8 and end at 17, so each date has two instants."""
    timeline = on_two_calendars().timeline
    for day in range(timeline.instants // 2 - 9, timeline.instants // 2 + 16):
        worked = day // 7 * 5 + min(day % 7, 5)
        assert (timeline.begin_of(1, day), timeline.end_of(1, day + 1)) == (2 * day, 2 * day + 1)
        assert (timeline.tick_at(0, 2 * day), timeline.position_of(2 * day)) == (worked, day)
        assert timeline.instant_of(timeline.datetime_of(2 * day, 1)) == 2 * day


def by_the_calendar_day(due_date=5, **more):
    return replace(PLAIN, due_date=due_date, penalty_days="calendar", **more)


def test_the_dates_that_work_due_on_friday_is_late_by():
    project = by_the_calendar_day()
    table = project.late_dates
    assert table.count_at([0, 5, 6, 7, 10, 11, 15, 16, 506]).tolist() == [0, 0, 3, 4, 7, 10, 14, 17, 703]
    assert (table.first_instants_until(5), table.first_instants_until(7)) == ([], [6, 6, 6, 7])
    assert table.first_instants_until(11) == [6, 6, 6, 7, 8, 9, 10, 11, 11, 11]
    assert (table.line_below(), project.penalty_per_working_day, project.due_instant) == ((5, 1.4), 1.4, 5)


def test_work_due_on_monday_is_late_by_one_date_a_day_until_the_weekend():
    assert by_the_calendar_day(1).late_dates.line_below() == (1, 1)


def test_a_holiday_long_after_the_due_date_is_charged_too():
    project = by_the_calendar_day(0, calendars=[Calendar(exceptions={date(2027, 3, 31): ""})])
    assert [project.penalty(day) for day in (0, 1, 22, 23, 24, 25, 30, 35)] == [0, 1, 30, 32, 33, 36, 43, 50]


@pytest.mark.parametrize(
    ("due_day", "usual", "days_off"),
    [
        (0, date(2027, 2, 28), [date(2027, 2, 26), date(2027, 2, 27)]),
        (1, date(2027, 3, 1), []),
        (5, date(2027, 3, 5), [date(2027, 3, 6), date(2027, 3, 7)]),
    ],
)
def test_days_off_share_the_number_of_the_due_day(due_day, usual, days_off):
    dates = [date.fromordinal(date(2027, 2, 26).toordinal() + days) for days in range(12)]
    assert date_of_due_day(PLAIN.timeline, due_day) == usual
    assert [day for day in dates if is_day_off_at(PLAIN.timeline, due_day, day)] == days_off


@pytest.mark.parametrize(("may_wait", "starts"), [(False, [0, 3, 4, 0]), (True, [0, 0, 0, 0])])
def test_work_whose_finish_is_held_starts_late_unless_it_may_wait(may_wait, starts):
    project = Project(
        [task("A", 4), task("B", 1, Link("A", "FF")), task("M", 0, Link("A", "FF")), task("C", 6, Link("A", "FF"))]
    )
    assert early_dates(project, [4, 1, 0, 6], may_wait=may_wait) == (starts, [4, 4, 4, 6])


def test_a_finish_that_is_held_until_day_one_moves_a_milestone_too():
    assert early_dates(Project([task("A", 1), task("M", 0, Link("A", "FF"))]), [1, 0]) == ([0, 1], [1, 1])


@pytest.mark.parametrize("calendars", [Project, lambda activities, **_: on_two_calendars(*activities)])
def test_a_start_milestone_is_dated_with_the_next_work_and_any_other_with_the_last(calendars):
    activities = [task("A", 5), task("End", 0, "A"), task("Begin", 0, "A", start_milestone=True)]
    rows = early_schedule(calendars(activities, start_date=MONDAY)).activities[:3]
    assert [(row.starts_at, row.finishes_at) for row in rows] == [
        (march(1, 8), march(5, 17)),
        (march(5, 17),) * 2,
        (march(8, 8),) * 2,
    ]


@pytest.mark.parametrize(
    ("deadline", "expected"), [(4, ([0, 3], [3, 4])), (3, ([0, 2], [2, 3])), (9, ([2, 5], [5, 6]))]
)
def test_a_deadline_that_cannot_be_met_gives_negative_float_but_no_start_before_day_zero(deadline, expected):
    project = Project([task("A", 3), task("B", 1, "A", deadline=deadline)])
    assert late_dates(project, early_schedule(project).activities, 6, range(2)) == expected


def test_a_late_start_keeps_to_its_calendar():
    """Weekend work must start by Sunday at 8, and the work before it on Friday. Each date has two instants."""
    project = on_two_calendars(task("A", 1), task("B", 1, Link("A", "SS"), calendar="Seven", deadline=march(7, 17)))
    starts, finishes = late_dates(project, early_schedule(project).activities, 99, range(3))
    assert (starts[:2], finishes[:2]) == ([8, 12], [9, 13])


def test_the_early_schedule_goes_around_work_that_is_fixed():
    project = Project([task("A", 2, cost=10), task("B", 1, "A"), task("C", 1)])
    schedule = early_schedule_around(project, {0: (3, 7)})
    assert ([(row.start, row.finish) for row in schedule.activities], schedule.activity_cost) == (
        [(3, 7), (7, 8), (0, 1)],
        20,
    )


@pytest.mark.parametrize(
    ("inside", "first", "last"), [("FS", "A", "B"), ("SS", "A", "AB"), ("FF", "AB", "B"), ("SF", "AB", "AB")]
)
def test_a_link_inside_a_group_says_which_can_be_first_and_last(inside, first, last):
    activities = [
        task("A", 1, group="G"),
        task("B", 1, Link("A", inside), group="G"),
        task("Before", 1),
        task("After", 1, "G"),
    ]
    project = Project(activities, groups=[Group("G", predecessors=["Before"])])
    assert "".join(key for key in "AB" if 2 in project.predecessors[project.index[key]]) == first
    assert "".join("AB"[index] for index in project.predecessors[3]) == last


@pytest.mark.parametrize(("calendar", "counts_on"), [(None, "Seven"), ("elapsed", "elapsed")])
def test_a_lag_counts_on_its_own_calendar_or_else_on_the_successors(calendar, counts_on):
    links = [Link(key, lag=1, calendar=calendar) for key in ("G", "B")]
    project = on_two_calendars(
        task("A", 1, group="G"), task("B", 1), task("C", 1, *links, calendar="Seven"), groups=[Group("G")]
    )
    assert [arc.calendar for arc in project.arcs[2]] == [counts_on] * 2


def test_an_activity_in_parts_keeps_its_gaps_in_its_late_dates():
    project = Project([task("A", 2, parts=[Part(1), Part(1, gap=3)])])
    assert late_dates(project, early_schedule(project).activities, 9, [0]) == ([4], [9])


def test_at_four_ticks_a_day_the_first_tick_of_monday_is_charged_for_the_weekend():
    project = by_the_calendar_day(ticks_per_day=4)
    assert [project.penalty(day) for day in (5, 5.25, 6, 6.25, 105.25)] == [0, 3, 3, 4, 143]


def test_the_period_of_late_dates_comes_after_the_last_holiday():
    """Three weeks off, and then each week has five days of work again."""
    holidays = {date(2027, 3, day): "" for day in range(8, 27)}
    project = by_the_calendar_day(calendars=[Calendar(exceptions=holidays)])
    assert (project.late_dates.period_instants, project.penalty(6), project.penalty(106)) == (5, 24, 164)
