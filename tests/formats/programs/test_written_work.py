"""The edges of what MS Project is given: lags, waits, stretches of work, shifts and names."""

from dataclasses import replace
from datetime import date, datetime
from xml.etree import ElementTree

import pytest

from rework_env import Activity, Calendar, Group, Link, Mode, Part, Project, Resource, Spread, StartedActivity, Status
from rework_env.formats.notes import Notes
from rework_env.formats.programs import mspdi_writer
from rework_env.formats.programs.mspdi_elements import calendar_names
from rework_env.formats.programs.mspdi_odds import TaskOdds
from rework_env.formats.programs.mspdi_shifts import with_few_shifts
from rework_env.formats.programs.mspdi_work import Work
from rework_env.model.calendar import WEEKDAYS
from rework_env.model.lowering.lift import early_schedule
from tests.formats.programs.test_mspdi_writer import rows
from tests.support.files import hours, march
from tests.support.mixed import SEVEN_DAYS
from tests.support.notes import told
from tests.support.samples import CREW, MONDAY, task

SITE = [Calendar(), Calendar("Site", SEVEN_DAYS)]
OTHER_LAG = "MS Project counts a lag on its successor's calendar, so these may differ or be shorter: B"


def written(*activities, planned=None, odds=None, **settings):
    """The document and the notes. `planned` are activities whose early dates stand in for a plan."""
    project = Project(activities, **{"resources": [Resource("Crew", 2)], "start_date": MONDAY} | settings)
    plan = planned and early_schedule(replace(project, activities=planned)).activities
    notes = Notes()
    data = mspdi_writer.write_mspdi(project, plan, notes, odds)
    assert data.startswith(b"<?xml")
    return ElementTree.fromstring(data.replace(b"xmlns=", b"x=")), told(notes)


@pytest.mark.parametrize(
    ("link", "planned_start", "lag"),
    [
        (Link("A", "FS", 2), 4, 2),
        (Link("A", "FS", 2), 3, 1),
        (Link("A", "FS", 2), 2, 0),
        (Link("A", "FS", 2), 1, -1),
        (Link("A", "SS", 2), 1, 1),
        (Link("A", "FS", -1), 0, -2),
    ],
)
def test_a_lag_is_shortened_to_where_the_plan_starts_its_successor(link, planned_start, lag):
    """A takes days 0 to 2. A day's lag is written as 4,800 tenths of a minute."""
    planned = [task("A", 2), task("B", 1, not_before=planned_start)]
    root, notes = written(task("A", 2), task("B", 1, link), planned=planned)
    assert rows(root, "Tasks/Task", "PredecessorLink/LinkLag ConstraintType")[2] == (str(4800 * lag), "0")
    assert notes == [OTHER_LAG] * (lag != link.lag)


@pytest.mark.parametrize(
    ("link", "lag", "is_noted"),
    [
        (Link("A", "FS", 1, "Site"), 1, True),
        (Link("A", "FS", 2, "Site"), 0, True),
        (Link("A", "FF", 3, "Site"), 1, True),
        (Link("A", "FS", 0, "Site"), 0, False),
        (Link("A", "FS", 1), 1, False),
    ],
)
def test_a_lag_on_another_calendar_is_noted_and_cut_if_it_would_move_the_work(link, lag, is_noted):
    """A ends on Friday; in the first case, on Monday."""
    days = 1 if link == Link("A", "FS", 1, "Site") else 5
    root, notes = written(task("A", days), task("B", 1, link), calendars=SITE)
    assert (root.findtext(".//LinkLag"), notes) == (str(4800 * lag), [OTHER_LAG] * is_noted)


def test_a_link_that_the_plan_breaks_only_on_its_successors_day_off_needs_a_lead_of_one_day():
    """A works through the weekend, and B, in the office, is to be over on Friday."""
    planned = [task("A", 7, calendar="Site"), task("B", 5)]
    root, _ = written(planned[0], task("B", 5, Link("A", "FF", 1, "Site")), planned=planned, calendars=SITE)
    assert root.findtext(".//LinkLag") == "-4800"


def test_a_finish_that_is_held_over_a_weekend_makes_no_task_longer_and_places_nothing():
    activities = task("A", 7, calendar="Site"), task("B", 1, Link("A", "FF")), task("C", 1, "B", calendar="Site")
    root, notes = written(*activities, calendars=SITE)
    assert (rows(root, "Tasks/Task", "Start ConstraintType")[3], notes) == ((march(8), "4"), [])


def test_a_lag_without_a_calendar_is_on_its_successors():
    root, notes = written(task("A", 5), task("B", 1, Link("A", "FS", 1), calendar="Site"), calendars=SITE)
    assert (root.findtext(".//LinkLag"), notes) == ("4800", [])


def test_a_link_from_an_empty_group_is_left_out_and_the_others_stay():
    root, _ = written(task("A", 1), task("B", 1, "Empty", "A"), groups=[Group("Empty")])
    assert rows(root, ".//PredecessorLink", "PredecessorUID") == [("1",)]


def test_a_link_to_a_group_is_cut_for_its_work_that_has_not_started():
    activities = [task("A", 2), task("Begun", 5, group="B"), task("Next", 1, group="B")]
    project = Project(activities, start_date=MONDAY, groups=[Group("B")])
    status = Status(1, [StartedActivity("A", 1, 0), StartedActivity("Begun", 1, 0)])
    plan = early_schedule(replace(project, status=status)).activities
    linked = replace(project, groups=[Group("B", predecessors=["A"])], status=status)
    assert b"<LinkLag>-4800<" in mspdi_writer.write_mspdi(linked, plan, Notes())


@pytest.mark.parametrize(("lead", "constraint"), [(-2, "0"), (-3, "4")])
def test_a_lead_places_a_task_at_the_start_only_if_it_reaches_no_further(lead, constraint):
    root, _ = written(task("A", 2), task("B", 1, Link("A", "FS", lead)))
    assert rows(root, "Tasks/Task", "Start ConstraintType")[2] == (march(1), constraint)


def test_a_task_that_the_plan_starts_on_the_second_day_is_constrained():
    root, _ = written(task("A", 1), planned=[task("A", 1, not_before=1)])
    assert rows(root, "Tasks/Task", "ConstraintDate")[1] == (march(2),)
    assert rows(root, ".", "StartDate FinishDate") == [(march(1), march(2, 17))]


def work_of(activity, today=None, **settings):
    project = Project([activity], [Resource("Crew", 2)], start_date=MONDAY, **settings)
    return Work(project, project.activities[0], early_schedule(project).activities[0], today)


@pytest.mark.parametrize(
    ("days", "today", "until", "is_longer", "span"),
    [
        (2, None, 3, True, (0, 3)),
        (2, 1, 3, True, (0, 3)),
        (2, 2, 3, False, (0, 2)),
        (2, None, 2, False, (0, 2)),
        (0, None, 3, False, (3, 3)),
    ],
)
def test_unfinished_work_lasts_until_a_link_lets_go_and_a_milestone_moves_there(days, today, until, is_longer, span):
    work = work_of(task("A", days), today)
    assert (work.wait_until(until), (work.start, work.end)) == (is_longer, span)
    assert work.held_until == (until if is_longer else 0)


@pytest.mark.parametrize(("days", "starts_by", "ends_by"), [(2, 1, 3), (0, 1, 1)])
def test_the_first_instants_by_which_work_from_day_1_starts_and_ends(days, starts_by, ends_by):
    work = work_of(task("A", days, not_before=1))
    assert [work.starts_by(instant) for instant in range(5)].index(True) == starts_by
    assert [work.ends_by(instant) for instant in range(5)].index(True) == ends_by


THREE_PARTS = task("A", 3, parts=[Part(1, CREW), Part(1, CREW, gap=1), Part(1, CREW, gap=1)])


@pytest.mark.parametrize(
    ("today", "stop", "resume", "kinds"),
    [(0, (1, 8), (1, 8), "11111"), (1, (1, 17), (3, 8), "21111"), (3, (3, 17), (5, 8), "22211")],
)
def test_progress_stops_with_the_last_stretch_that_is_over_and_resumes_with_the_next(today, stop, resume, kinds):
    """It works on Monday, Wednesday and Friday. Stretches and gaps are of kind 2 while they are actual."""
    work = work_of(THREE_PARTS, today)
    assert (work.start, work.end) == (0, 5)
    assert work.pause() == [
        ("Stop", datetime(2027, 3, *stop)),
        ("Resume", datetime(2027, 3, *resume)),
        ("ResumeValid", 1),
    ]
    [assignment] = work.assignments({"Crew": 1})
    assert "".join(dict(fields)["Type"] for fields in assignment.timephased) == kinds
    assert (dict(assignment.fields)["Start"], dict(assignment.fields)["Finish"].day) == (MONDAY, 5)


def test_running_work_is_never_a_hundred_percent_complete_and_unstarted_work_has_no_actual_duration():
    assert dict(work_of(task("A", 500), today=499).progress())["PercentComplete"] == 99
    assert dict(work_of(task("A", 1)).progress())["ActualDuration"] == hours(0)


@pytest.mark.parametrize(
    ("demands", "stretches"),
    [([1, 1, 1], []), ([2, 1, 1], [16, 16]), ([1, 1, 2], [16, 16]), ([1, 2, 1], [8, 16, 8])],
)
def test_days_in_a_row_with_the_same_units_are_one_stretch(demands, stretches):
    root, _ = written(task("A", 3, parts=[Part(1, {"Crew": units}) for units in demands]))
    assert rows(root, ".//TimephasedData", "Value") == [(hours(each),) for each in stretches]


def test_a_split_of_the_whole_crew_needs_no_assignment_without_a_resource():
    root, _ = written(THREE_PARTS)
    assert rows(root, ".//Assignment", "ResourceUID WorkContour") == [("1", "8")]


def test_a_milestone_holds_its_resource_for_no_time_and_half_days_are_four_hours():
    root, _ = written(task("M", 0, demands=CREW), task("A", 0.5, demands=CREW), ticks_per_day=2)
    assert rows(root, ".//Assignment", "TaskUID Work") == [("1", hours(0)), ("2", hours(4))]


def test_work_side_by_side_is_counted_on_each_resources_own_calendar():
    parts = [Part(7, CREW, calendar="Site"), Part(1, {"Van": 1}, calendar="elapsed")]
    resources = [Resource("Crew", 1), Resource("Van", 1)]
    root, _ = written(task("A", 7, parts=parts, side_by_side=True), resources=resources, calendars=SITE)
    assert rows(root, ".//Assignment", "Work")[0] == (hours(56),)
    assert rows(root, "Calendars/Calendar", "Name BaseCalendarUID")[2:] == [("Crew", "2"), ("Van", "1")]
    assert root.findtext("MinutesPerWeek") == "2400"


def test_a_resource_has_its_capacity_of_day_0_and_periods_only_if_it_changes_or_ends():
    resources = [Resource("A", 1), Resource("B", 1, changes=[(1, 2)]), Resource("C", 1, available_until=5)]
    root, _ = written(task("A", 1), resources=resources, calendars=SITE)
    assert rows(root, "Resources/Resource", "MaxUnits .//AvailableTo") == [
        ("1", None),
        ("1", "2027-03-02T07:59:00"),
        ("1", march(5, 17)),
    ]


@pytest.mark.parametrize(
    "activity",
    [task("A", 1, spread=Spread("uniform", 1, 2)), task("A", 1, rework=[0.5]), Activity("A", [Mode(1), Mode(2)])],
)
def test_each_thing_that_ms_project_has_no_place_for_is_noted(activity):
    assert written(activity)[1] == [
        "MS Project has no place for rework, spreads, budgets or other modes; JSON keeps them"
    ]


def test_the_costs_are_those_of_the_planned_mode_in_hundredths():
    root, _ = written(Activity("A", [Mode(1, 3, fixed_cost=4), Mode(2, 50)]))
    assert rows(root, "Tasks/Task", "FixedCost")[1] == ("700",)
    assert rows(root, "Tasks/Task/ExtendedAttribute", "FieldID Value") == [("188743731", "A"), ("188743786", "300")]


@pytest.mark.parametrize(("calendar", "first_day"), [(None, "2027-03-03"), ("elapsed", "2027-03-01")])
def test_an_undated_project_starts_today_or_with_several_calendars_on_this_weeks_monday(
    monkeypatch, calendar, first_day
):
    class OnWednesday(date):
        @classmethod
        def today(cls):
            return date(2027, 3, 3)

    monkeypatch.setattr(mspdi_writer, "date", OnWednesday)
    root, _ = written(task("A", 1, calendar=calendar), start_date=None)
    assert root.findtext("StartDate").startswith(first_day)


@pytest.mark.parametrize("letters", [255, 256])
def test_a_name_may_have_255_letters(letters):
    root, notes = written(task("A", 1, name="x" * letters))
    assert (rows(root, "Tasks/Task", "Name")[1], len(notes)) == (("x" * 255,), letters - 255)


def test_names_that_are_the_same_once_cut_leave_room_for_a_number():
    assert list(calendar_names(["x" * 60, "x" * 61], Notes()).values()) == ["x" * 51, "x" * 44]


def test_ten_percentiles_fit_with_the_usual_two_first_and_a_date_ends_on_the_projects_calendar():
    odds = {"A": TaskOdds(dict.fromkeys([*range(1, 10), 50, 80], date(2027, 3, 2)))}
    root, _ = written(
        task("A", 1, calendar="Late"), odds=odds, calendars=[Calendar(), Calendar("Late", {"tue": "12-20"})]
    )
    aliases = [alias for (alias,) in rows(root, "ExtendedAttributes/ExtendedAttribute", "Alias")[2:]]
    assert aliases == [f"P{percent} finish" for percent in (50, 80, *range(1, 9))]
    assert rows(root, "Tasks/Task/ExtendedAttribute", "Value")[1] == (march(2, 17),)


SIX_SHIFTS = "06:00-07:00 07:10-08:10 08:40-09:40 10:00-12:00 13:00-14:00 14:15-16:15"


@pytest.mark.parametrize(
    ("begins", "first_day"),
    [
        ((6, 0), None),
        ((6, 1), "06:01-08:00 08:30-09:30 09:50-11:50 13:00-14:00 14:15-16:15"),
        ((7, 0), "07:10-08:10 08:40-09:40 10:00-12:00 13:00-14:00 14:15-16:15"),
        ((13, 30), "13:30-14:00 14:15-16:15"),
    ],
)
def test_a_first_day_of_six_shifts_is_fitted_from_the_projects_start(begins, first_day):
    five = "01:00-02:00 03:00-04:00 05:00-06:00 07:00-08:00 09:00-13:00"
    calendars = [Calendar("Many", dict.fromkeys(WEEKDAYS, SIX_SHIFTS)), Calendar("Five", {"mon": five})]
    project = Project([task("A", 1)], calendars=calendars, start_date=datetime(2027, 3, 1, *begins), ticks_per_day=480)
    fitted, _ = with_few_shifts(project, early_schedule(project).activities, Notes())
    assert (fitted.calendars[0].exceptions.get(date(2027, 3, 1)), fitted.calendars[1]) == (first_day, calendars[1])
