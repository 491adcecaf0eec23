"""Work on a calendar of its own, where the end of Friday and the start of Monday are different instants."""

from dataclasses import replace
from datetime import date, datetime

import pytest

from rework_env import Calendar, Link, Part, Project, StartedActivity, Status
from rework_env.model.at_risk import instant_on
from rework_env.model.late_dates import date_of_due_day
from rework_env.model.lowering.lift import early_schedule
from rework_env.model.lowering.lower import lower
from rework_env.model.standing import past_pause, standing, today_of
from rework_env.model.working_time import WorkingTime
from tests.model.test_dates import march, on_two_calendars
from tests.support.samples import MONDAY, task

FRIDAY_EVENING, MONDAY_MORNING = 9, 14  # each date has two instants, at 8 and at 17


def test_day_five_is_due_on_friday_evening_and_day_zero_begins_at_once():
    project = on_two_calendars(due_date=5)
    by_date = replace(project, penalty_days="calendar")
    assert (project.due_instant, by_date.due_instant, project.timeline.end_of(1, 0)) == (FRIDAY_EVENING,) * 2 + (0,)
    assert date_of_due_day(project.timeline, 5) == date(2027, 3, 5)
    assert [(project.penalty(day), by_date.penalty(day)) for day in (4, 5, 6)] == [(0, 0), (0, 0), (1, 3)]
    assert replace(project, ticks_per_day=4).timeline.position_of(1) == 2 / 24


def test_a_status_on_day_five_is_taken_on_monday_and_what_ended_then_ended_on_friday():
    project = on_two_calendars(task("A", 9, rework=[0.5]))
    ended, paused = StartedActivity("A", 1, 0, [5], finish=5), StartedActivity("A", 1, 0, stop=5, resume=6)
    today = today_of(project, Status(5))
    stands = standing(project, ended, today)
    assert (today, stands.restarts, stands.attempt_end) == (MONDAY_MORNING, (FRIDAY_EVENING,), FRIDAY_EVENING)
    assert past_pause(project, paused, 99) == (FRIDAY_EVENING, MONDAY_MORNING + 2, 1)


def test_a_date_in_a_status_counts_only_where_a_day_number_cannot_say_as_much():
    status = Status(5, at=march(6, 8))
    projects = [
        on_two_calendars(),
        replace(on_two_calendars(), start_date=None),
        Project([task("A", 1)], start_date=MONDAY),
    ]
    assert [project.timeline.day_of(today_of(project, replace(status, day=3))) for project in projects] == [5, 3, 3]


def test_parts_keep_their_dates_over_a_weekend():
    split = task("A", 9, parts=[Part(6), Part(3)], calendar="Seven")
    status = Status(6, [StartedActivity("A", 1, 0, stop=march(7, 17), resume=march(15, 8))])
    project = on_two_calendars(split)
    [first] = lower(project, status).core_status.activities
    assert (first.started_at, first.finished_at) == (march(1, 8), march(6, 17))
    [row, _] = early_schedule(project, status).activities
    assert ([span[1:3] for span in row.spans], row.finishes_at) == ([(0, 11), (12, 13), (28, 31)], march(16, 17))


@pytest.mark.parametrize(("lag", "lead"), [(2, -3), (0, -3), (-1, -4)])
def test_a_lag_to_a_finish_on_another_calendar_holds_the_first_part_no_later_than_is_sure(lag, lead):
    split = task("A", 3, Link("P", "FF", lag, "Seven"), parts=[Part(1), Part(2)])
    assert [arc[1:3] for arc in lower(on_two_calendars(task("P", 9), split)).core.arcs[1]] == [("FS", lead)]


@pytest.mark.parametrize("parts", [1, 4])
def test_working_time_agrees_with_counting_before_at_and_long_after_a_holiday(parts):
    holiday = date(2027, 3, 17)
    working = WorkingTime(Calendar(exceptions={holiday: ""}), MONDAY, parts)
    dates = [date.fromordinal(MONDAY.toordinal() + days) for days in range(70)]
    for done, day in enumerate(day for day in dates if day.weekday() < 5 and day != holiday):
        begin, end = (working.moment_of(datetime(day.year, day.month, day.day, hour)) for hour in (8, 17))
        before, after = 480 * parts * done, 480 * parts * (done + 1)
        assert working.work_until([begin, end]).tolist() == [before, after]
        assert (working.moment_after(before, True), working.moment_after(after, False)) == (begin, end)


def test_a_week_of_four_and_a_half_days_repeats_every_fortnight():
    """Days of eight hours end on Friday at noon only in every second week: day 5 ends on the Monday."""
    week = dict.fromkeys(["mon", "tue", "wed", "thu"], "8-16") | {"fri": "8-12"}
    project = Project([task("A", 1)], calendars=[Calendar(week=week)], start_date=MONDAY, penalty_days="calendar")
    assert [project.penalty(day) for day in (4, 5, 9, 10, 13, 14, 18, 904, 905)] == [
        4,
        8,
        12,
        15,
        18,
        22,
        26,
        1404,
        1408,
    ]


def test_the_line_under_the_dates_is_the_least_steep_that_touches_them():
    """Work is due on Monday. Until Friday, each two ticks cost one date; the weekend only makes that steeper."""
    project = Project([task("A", 1)], due_date=1, start_date=MONDAY, penalty_days="calendar", ticks_per_day=2)
    assert project.late_dates.line_below() == (2, 0.5)


def test_fine_ticks_that_end_on_friday_end_on_friday():
    coarse, fine = (on_two_calendars(ticks_per_day=ticks).timeline for ticks in (1, 8))
    assert instant_on(coarse, fine.instant_of(5, ending=True), fine) == FRIDAY_EVENING
