"""Calendars, the timeline and the critical path, from Monday 1 March 2027."""

from datetime import date, datetime

import pytest

from rework_env import Calendar, Group, Link, Project, ProjectError
from rework_env.model.calendar import WEEKDAYS, shifts_of
from rework_env.model.critical_path import early_dates, late_dates
from rework_env.model.lowering.lift import early_schedule
from rework_env.model.timeline import Resolution
from rework_env.model.working_time import WorkingTime
from tests.support.samples import MONDAY, task

SEVEN = Calendar("Seven", dict.fromkeys(WEEKDAYS, "08:00-12:00 13:00-17:00"))


@pytest.mark.parametrize(
    ("text", "shifts"),
    [("8 - 12, 13:30–24", [(480, 720), (810, 1440)]), ("9-17; 8-10 11-12", [(480, 1020)]), ("0-1 1-2", [(0, 120)])],
)
def test_working_hours(text, shifts):
    assert list(shifts_of(text)) == shifts


@pytest.mark.parametrize("text", ["8-8", "9-8", "8-24:01", "noon"])
def test_hours_that_are_refused(text):
    with pytest.raises(ProjectError, match=f"calendar 'C': '{text}' is not a stretch of one day"):
        Calendar("C", {"mon": text})


def test_a_usual_day_is_the_commonest():
    calendar = Calendar(week={"mon": "8-12", "tue": "8-18", "wed": "7-17", "sun": ""})
    assert (calendar.usual_day_minutes, calendar.week_minutes, list(calendar.week)) == (
        600,
        1440,
        ["mon", "tue", "wed"],
    )


@pytest.mark.parametrize("weeks", [0, 1, 3, 500])
def test_working_time_repeats_after_the_last_exception(weeks):
    working = WorkingTime(Calendar(exceptions={date(2027, 3, 2): ""}), datetime(2027, 3, 1, 9, 30))
    friday_night, work = (7 * weeks + 4) * 1440 + 450, weeks * 2400 + 4 * 480 - 90
    assert working.work_until(friday_night) == working.work_until(friday_night + 2880) == work
    assert working.moment_after(work, resuming=False) == friday_night
    assert working.moment_after(work, resuming=True) == friday_night + 3 * 1440 - 540


def test_days_and_ticks():
    resolution = Resolution(4, 360)
    assert (
        resolution.ticks(1.5),
        resolution.ticks(1.5, "elapsed"),
        resolution.days(6),
        resolution.days(8, "elapsed"),
    ) == (6, 24, 1.5, 0.5)
    assert resolution.checked("it", 0.25001) == 0.25
    with pytest.raises(ProjectError, match=r"it must be a whole number of ticks, not 0\.3 days; ticks_per_day is 4"):
        resolution.checked("it", 0.3)


@pytest.mark.parametrize("weeks", [0, 1, 3000])
def test_two_calendars_share_their_instants_however_far(weeks):
    activities = [task("A", 1), task("B", 1, calendar="Seven")]
    timeline = Project(activities, calendars=[Calendar(), SEVEN], start_date=MONDAY).timeline
    friday, saturday = (timeline.end_of(1, 7 * weeks + days) for days in (5, 6))
    assert [timeline.day_of(each) - 5 * weeks for each in (friday, saturday)] == [5, 5]
    assert [timeline.ticks_between(own, friday, timeline.after(0, friday, 1)) for own in (0, 1)] == [1, 3]
    assert timeline.after(1, saturday, -2) == timeline.begin_of(0, 5 * weeks + 4)
    assert timeline.position_of(saturday) == 7 * weeks + 5.375
    assert (timeline.finish_date(saturday) - date(2027, 3, 6)).days == 7 * weeks
    assert (timeline.start_date(saturday) - date(2027, 3, 7)).days == 7 * weeks
    assert timeline.instant_of(timeline.when_of(saturday, ending=True), ending=True) == saturday
    assert timeline.rate(1) == 5 / 7


def test_a_time_within_a_tick_counts_towards_what_is_safe():
    timeline, noon = Project([task("A", 1)], start_date=MONDAY).timeline, datetime(2027, 3, 2, 12)
    assert (timeline.day_at(noon), timeline.day_at(noon, ending=True), timeline.day_at(datetime(2020, 1, 1))) == (
        2,
        1,
        0,
    )
    assert (timeline.finish_date(0), timeline.finish_date(5), timeline.start_date(5)) == tuple(
        date(2027, 3, day) for day in (1, 5, 8)
    )


def test_early_and_late_dates_with_every_kind_of_link():
    activities = [
        task("A", 4),
        task("B", 2, Link("A", "SS", 1), deadline=8),
        task("C", 3, Link("A", "FF", 2)),
        task("D", 1, Link("C", "SF", 4), Link("B", "FS", -1)),
        task("M", 0, "B", not_before=5),
    ]
    project = Project(activities)
    assert early_dates(project, [4, 2, 3, 1, 0]) == ([0, 1, 3, 6, 5], [4, 3, 6, 7, 5])
    assert early_dates(project, [4, 2, 3, 1, 0], 2, {0: (0, 9), 2: (1, 3)}) == ([0, 2, 1, 4, 5], [9, 4, 11, 5, 5])
    rows = early_schedule(project).activities
    assert late_dates(project, rows, 10, range(5)) == ([3, 6, 6, 9, 10], [7, 8, 9, 10, 10])
    assert late_dates(project, rows, 10, {1})[0] == [0, 3, 3, 6, 5]


@pytest.mark.parametrize(
    ("kind", "expected"),
    [("FS", {"X": "BC"}), ("SS", {"X": "AC"}), ("FF", {"X": "BC", "Y": "BC"}), ("SF", {"X": "AC", "Y": "AC"})],
)
def test_a_link_between_groups_goes_to_those_that_can_be_first_or_last(kind, expected):
    activities = [task("A", 1, group="G"), task("B", 1, "A", group="in"), task("C", 1, Link("A", "FS", -1), group="G")]
    activities += [task("X", 1, group="H"), task("Y", 1, "X", group="H")]
    project = Project(
        activities, groups=[Group("G"), Group("in", group="G"), Group("H", predecessors=[Link("G", kind, 2)])]
    )
    found = {key: "".join("ABC"[arc.other] for arc in project.arcs[project.index[key]] if arc.lag == 2) for key in "XY"}
    assert found == {"Y": ""} | expected
