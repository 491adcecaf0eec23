"""Each rule of MS Project, on a file that has nothing else in it."""

from datetime import date, datetime
from itertools import pairwise

import pytest

from rework_env import CapacityChange, Link, Resource
from tests.support.files import dates, hours, limits, march, ms_task, mspdi, parts

CREW = {"UID": 5, "Name": "Crew", "MaxUnits": 4}
TWO_WEEKS = {"Start": march(1), "Finish": march(12, 17)}


def period(first, last):
    return {"FromDate": f"{first}T00:00:00", "ToDate": f"{last}T23:59:00"}


def works(*times):
    shifts = [{"FromTime": f"{begin}:00", "ToTime": f"{end}:00"} for begin, end in times]
    return {"DayWorking": 1, "WorkingTimes": {"WorkingTime": shifts}}


def every_day(uid=1, **fields):
    week = [{"DayType": day, "DayWorking": 1} for day in (1, 7)]
    return {"UID": uid, "Name": "Seven", "WeekDays": {"WeekDay": week}} | fields


def assignment(**fields):
    return {"TaskUID": 1, "ResourceUID": 5} | fields


def timephased(first, last, work):
    return {"Type": 1, "Start": march(first), "Finish": march(last, 17), "Value": hours(work)}


@pytest.mark.parametrize(
    ("kind", "hour", "earliest", "deadline"),
    [
        (0, 8, None, None),
        (2, 8, 10, 12),
        (3, 17, 8, 10),
        (4, 8, 10, None),
        (5, 8, None, 12),
        (6, 17, 8, None),
        (7, 17, None, 10),
    ],
)
def test_a_constraint_on_the_tenth_for_three_days_of_work(read, kind, hour, earliest, deadline):
    project = read("a.xml", mspdi(ms_task(1, 3, ConstraintType=kind, ConstraintDate=march(10, hour)))).project
    assert limits(project.activities[0]) == (earliest, deadline)


def test_as_late_as_possible_uses_the_total_float_up_to_a_deadline(read):
    tasks = ms_task(1, 1, ConstraintType=1), ms_task(2, 2, 1), ms_task(3, 10), ms_task(4, 0, ConstraintType=1)
    assert dates(read("a.xml", mspdi(*tasks)).project) == {"1": (10, 10), "2": (11, 12), "3": (1, 12), "4": (12, 12)}
    tasks[1]["Deadline"] = march(5, 17)
    assert dates(read("a.xml", mspdi(*tasks)).project)["1"] == (3, 3)


@pytest.mark.parametrize(
    ("fields", "honoured", "start"),
    [
        ({"Manual": 1}, 0, 3),
        ({"ConstraintType": 2}, 1, 3),
        ({"ConstraintType": 2}, 0, 8),
        ({"ConstraintType": 4}, 1, 8),
    ],
)
def test_which_dates_overrule_a_link(read, fields, honoured, start):
    held = ms_task(2, 1, 1, Start=march(3), Finish=march(3, 17), ConstraintDate=march(3), **fields)
    text = mspdi(ms_task(1, 5, Start=march(1), Finish=march(5, 17)), held, HonorConstraints=honoured)
    assert dates(read("a.xml", text).project)["2"] == (start, start)


@pytest.mark.parametrize(
    ("kind", "days_off"),
    [
        ({"Type": 1}, None),
        ({"Type": 2, "Month": 3, "MonthDay": 15}, "04-15"),
        ({"Type": 2, "Month": 3, "MonthDay": 31}, "04-30"),
        ({"Type": 3, "Month": 4, "MonthItem": 4, "MonthPosition": 4}, "05-31"),
        ({"Type": 3, "Month": 2, "MonthItem": 3, "MonthPosition": 1}, "03-14"),
        ({"Type": 4, "MonthDay": 31}, "03-31 04-30 05-31"),
        ({"Type": 4, "MonthDay": 10, "Period": 2}, "03-10 05-10"),
        ({"Type": 5, "MonthItem": 0, "MonthPosition": 3}, "03-04 04-04 05-04"),
        ({"Type": 5, "MonthItem": 1, "MonthPosition": 2}, "03-03 04-05 05-05"),
        ({"Type": 5, "MonthItem": 2, "MonthPosition": 0}, "03-06 04-03 05-01"),
        ({"Type": 5, "MonthItem": 2, "MonthPosition": 4}, "03-28 04-25 05-30"),
        ({"Type": 5, "MonthItem": 9, "MonthPosition": 3, "Period": 2}, "03-27 05-22"),
        ({"Type": 6, "DaysOfWeek": 64 + 1, "Period": 6}, "03-06 04-11 04-17 05-23 05-29"),
        ({"Type": 6, "DaysOfWeek": 2 + 8, "Period": 9}, "03-03 05-03 05-05"),
        ({"Type": 7, "Period": 40}, "03-03 04-12 05-22"),
    ],
)
def test_each_recurrence_from_wednesday_3_march_until_31_may(read, kind, days_off):
    exception = {"TimePeriod": period("2027-03-03", "2027-05-31"), "DayWorking": 0} | kind
    project = read("a.xml", mspdi(ms_task(1, 1), calendars=[every_day(Exceptions={"Exception": exception})])).project
    found = [f"{day:%m-%d}" for day in project.calendars[0].exceptions]
    assert found == days_off.split() if days_off else (found[0], len(found)) == ("03-03", 90)


def test_a_recurrence_on_weekdays_and_one_over_new_year(read):
    weekdays = {"TimePeriod": period("2027-03-04", "2027-03-08"), "Type": 8}
    monthly = {"TimePeriod": period("2027-11-01", "2028-06-30"), "Type": 4, "MonthDay": 1, "Period": 5}
    calendar = every_day(Exceptions={"Exception": [weekdays, monthly]})
    found = read("a.xml", mspdi(ms_task(1, 1), calendars=[calendar])).project.calendars[0].exceptions
    assert list(map(str, found)) == ["2027-03-04", "2027-03-05", "2027-03-08", "2027-11-01", "2028-04-01"]


KINDS = [{"Type": 6, "DaysOfWeek": 8}, {"Type": 4, "MonthDay": 3}, {"Type": 2, "Month": 2, "MonthDay": 3}, {"Type": 7}]


@pytest.mark.parametrize(("lower", "higher"), [*pairwise([*KINDS, {"Type": 6, "DaysOfWeek": 8, "Occurrences": 1}])])
def test_which_of_two_exceptions_holds(read, lower, higher):
    day = {"TimePeriod": period("2027-03-03", "2027-03-03")}
    calendar = every_day(Exceptions={"Exception": [day | higher | works(("09:30", "11:00")), day | lower]})
    found = read("a.xml", mspdi(ms_task(1, 1), calendars=[calendar])).project.calendars[0].exceptions
    assert found == {date(2027, 3, 3): "09:30-11:00"}


def test_a_seasons_week_and_an_exception_in_the_old_style(read):
    season = {"TimePeriod": period("2027-03-01", "2027-03-14"), "WeekDay": {"DayType": 6} | works(("20:00", "00:00"))}
    old = {"DayType": 0, "TimePeriod": period("2027-03-12", "2027-03-13")}
    calendar = {"UID": 1, "WorkWeeks": {"WorkWeek": season}, "WeekDays": {"WeekDay": old}}
    found = read("a.xml", mspdi(ms_task(1, 1), calendars=[calendar])).project.calendars[0].exceptions
    assert found == {date(2027, 3, 5): "20:00-24:00", date(2027, 3, 12): ""}


@pytest.mark.parametrize(
    ("fields", "link"),
    [
        ({"Type": 0}, Link("1", "FF")),
        ({"Type": 2, "LinkLag": 9600, "LagFormat": 7}, Link("1", "SF", 2)),
        ({"Type": 3, "LinkLag": -2400, "LagFormat": 5}, Link("1", "SS", -0.5)),
        ({"LinkLag": 28800, "LagFormat": 40}, Link("1", "FS", 2, "elapsed")),
        ({"LinkLag": 25, "LagFormat": 19}, Link("1", "FS", 1)),
        ({"LinkLag": 75, "LagFormat": 20}, Link("1", "FS", 1, "elapsed")),
    ],
)
def test_a_link_from_four_days_of_work(read, fields, link):
    project = read("a.xml", mspdi(ms_task(1, 4), ms_task(2, 1, {"PredecessorUID": 1} | fields))).project
    assert project.activities[1].predecessors == (link,)


@pytest.mark.parametrize(
    ("duration", "shown", "days", "calendar"),
    [("P1DT2H30M1800S", 7, 3.375, None), ("PT48H", 8, 2, "elapsed"), ("PT12H", 38, 0.5, "elapsed")],
)
def test_durations(read, duration, shown, days, calendar):
    [activity] = read("a.xml", mspdi(ms_task(1, 0, Duration=duration, DurationFormat=shown))).project.activities
    assert (activity.modes[0].duration, activity.calendar) == (days, calendar)


@pytest.mark.parametrize(
    ("fields", "finish"), [({}, 9), ({"CalendarUID": 2}, 9), ({"CalendarUID": 2, "IgnoreResourceCalendar": 1}, 6)]
)
def test_six_days_for_a_resource_that_is_off_on_the_second(read, fields, finish):
    off = {
        "UID": 3,
        "BaseCalendarUID": 1,
        "Exceptions": {"Exception": {"TimePeriod": period("2027-03-02", "2027-03-02")}},
    }
    parts = {"resources": [CREW | {"CalendarUID": 3}], "assignments": [assignment()]}
    text = mspdi(ms_task(1, 6, **fields), calendars=[{"UID": 1}, every_day(2), off], **parts)
    assert dates(read("a.xml", text).project) == {"1": (1, finish)}


@pytest.mark.parametrize(
    ("task", "resource", "fields", "costs", "demands"),
    [
        ({"FixedCost": 500}, {"StandardRate": 10, "CostPerUse": 300}, {"Units": 2}, (320, 8), {"Crew": 2}),
        ({}, {"StandardRate": 10}, {"Work": hours(4)}, (40, 0), {"Crew": 0.25}),
        ({}, {"StandardRate": 10}, {"Cost": 700}, (7, 0), {"Crew": 1}),
        ({"Cost": 900}, {"StandardRate": 10}, {}, (9, 0), {"Crew": 1}),
        ({}, {"Type": 0, "StandardRate": 10}, {"Units": 5}, (0, 50), {}),
        ({}, {"Type": 0, "CostPerUse": 200}, {"RateScale": 3, "Cost": 5000}, (48, 2), {}),
        ({}, {"IsCostResource": 1, "IsBudget": 1}, {"Cost": 1200}, (0, 0), {}),
        ({"Cost": 900, "FixedCost": 400}, {"CostPerUse": 100}, {"Cost": 500}, (4, 5), {"Crew": 1}),
        ({"FixedCost": -400}, {"StandardRate": 10}, {}, (156, 0), {"Crew": 1}),
        ({}, {"CostPerUse": 900}, {"Cost": 500}, (0, 5), {"Crew": 1}),
        ({}, {"IsCostResource": 1}, {"Cost": 1200}, (0, 12), {}),
        ({}, {}, {"Work": hours(24), "RemainingOvertimeWork": hours(16)}, (0, 0), {"Crew": 0.5}),
        ({}, {}, {"Work": hours(32), "RemainingWork": hours(0), "ActualWork": hours(8)}, (0, 0), {"Crew": 1.5}),
        ({}, {}, {"Units": 0}, (0, 0), {}),
    ],
)
def test_what_two_days_cost_and_take(read, task, resource, fields, costs, demands):
    text = mspdi(ms_task(1, 2, **task), resources=[CREW | resource], assignments=[assignment(**fields)])
    [mode] = read("a.xml", text).project.activities[0].modes
    assert ((mode.cost, mode.fixed_cost), mode.demands) == (costs, demands)


@pytest.mark.parametrize(
    ("days", "contour", "stretches", "expected"),
    [
        (7, 0, [(1, 1, 8), (2, 2, 8), (3, 5, 0), (8, 12, 40)], [(2, {"Crew": 1}, 0), (5, {"Crew": 1}, 3)]),
        (10, 8, [(1, 2, 32), (3, 3, 16), (4, 12, 28)], [(3, {"Crew": 2}, 0), (7, {"Crew": 0.5}, 0)]),
        (6, 0, [(1, 2, 16), (3, 5, 0), (8, 12, 8)], [(2, {"Crew": 0.5}, 0), (4, {"Crew": 0.5}, 4)]),
    ],
)
def test_splits_and_contours_over_two_weeks(read, days, contour, stretches, expected):
    own = assignment(WorkContour=contour, TimephasedData=[timephased(*each) for each in stretches])
    project = read("a.xml", mspdi(ms_task(1, days, **TWO_WEEKS), resources=[CREW], assignments=[own])).project
    assert parts(project.activities[0]) == expected


def test_resources_on_calendars_of_their_own_work_side_by_side(read):
    resources = [CREW | {"CalendarUID": 1}, CREW | {"UID": 6, "CalendarUID": 2}]
    assignments = [
        assignment(Start=march(1), Finish=march(5, 17), Work=hours(20)),
        assignment(ResourceUID=6, Start=march(3), Finish=march(12, 17), Work=hours(80)),
    ]
    text = mspdi(
        ms_task(1, 12, **TWO_WEEKS), resources=resources, assignments=assignments, calendars=[{"UID": 1}, every_day(2)]
    )
    project = read("a.xml", text).project
    assert parts(project.activities[0]) == [(5, {"Crew": 0.5}, 0), (10, {"Crew (2)": 1}, 2)]
    assert (project.activities[0].side_by_side, dates(project)) == (True, {"1": (1, 12)})


def test_outside_its_periods_there_is_none_of_a_resource(read):
    periods = [
        {"AvailableFrom": march(15, 0), "AvailableTo": "2049-12-31T23:59:00", "AvailableUnits": 2},
        {"AvailableFrom": march(3, 0), "AvailableTo": march(9, 0)},
    ]
    resources = [CREW | {"AvailabilityPeriods": {"AvailabilityPeriod": periods}}]
    [crew] = read("a.xml", mspdi(ms_task(1, 1), resources=resources, assignments=[assignment()])).project.resources
    changes = tuple(CapacityChange(datetime(2027, 3, day), units) for day, units in [(3, 4), (10, 0), (15, 2)])
    assert crew == Resource("Crew", 0, changes=changes)
    resources = [CREW | {"AvailableTo": march(9, 17)}]
    [crew] = read("a.xml", mspdi(ms_task(1, 1), resources=resources, assignments=[assignment()])).project.resources
    assert crew == Resource("Crew", 4, available_until=datetime(2027, 3, 9, 17))


@pytest.mark.parametrize(
    ("fields", "start", "finish", "remaining", "duration"),
    [
        ({"PercentComplete": 25, "Start": march(2)}, 1, None, 3, 7),
        ({"PercentComplete": 25}, 4, None, 3, 4),
        ({"PercentComplete": 100}, 0, 4, None, 4),
        ({"PercentComplete": 100, "Start": march(2), "Finish": march(3, 17)}, 1, 3, None, 2),
        ({"ActualStart": march(4), "Finish": march(9, 17)}, 3, None, 2, 4),
        ({"ActualStart": march(4), "Finish": march(30, 17)}, 3, None, 4, 6),
        ({"ActualStart": march(4), "RemainingDuration": hours(48)}, 3, None, 6, 8),
    ],
)
def test_the_progress_of_four_days_of_work_on_the_eighth(read, fields, start, finish, remaining, duration):
    project = read("a.xml", mspdi(ms_task(1, 4, **fields), StatusDate=march(8))).project
    [row] = project.status.activities
    assert (project.status.day, row.start, row.finish, row.remaining) == (5, start, finish, remaining)
    assert project.activities[0].modes[0].duration == duration


def test_a_status_date_needs_progress_and_progress_gives_one(read):
    assert read("a.xml", mspdi(ms_task(1, 4), StatusDate=march(8))).project.status is None
    for fields in {"PercentComplete": 75}, {"PercentComplete": 10, "RemainingDuration": hours(8)}:
        project, notes = read("a.xml", mspdi(ms_task(1, 4, Start=march(1), **fields)))
        assert project.status.day == 3
        assert notes == ["no status date, so taking 2027-03-03, where the progress ends; --day sets another"]


def test_an_inactive_task_passes_a_chain_on_unless_the_dates_say_otherwise(read):
    tasks = [ms_task(1, 2, Finish=march(2, 17)), ms_task(2, 5, 1, Active=0), ms_task(3, 1, 2)]
    tasks += [ms_task(4, 1, 2, Start=march(1)), ms_task(5, 1, {"PredecessorUID": 2, "Type": 3})]
    project, notes = read("a.xml", mspdi(*tasks, ms_task(6, 1, Active=0), ms_task(7, 1, OutlineLevel=2)))
    assert {each.id: each.predecessors for each in project.activities} == {"1": (), "3": ("1",), "4": (), "5": ()}
    assert notes == [
        "inactive tasks are not work, and were left out with their costs: 2 (line 1), 6 (line 1), 7 (line 1)"
    ]


def test_a_summary_hands_down_its_dates_and_starts_with_its_first_task(read):
    tasks = [
        ms_task(1, 9, ConstraintType=4, ConstraintDate=march(3), Deadline=march(19, 17), FixedCost=1250),
        ms_task(2, 1, OutlineLevel=2, Start=march(9), ConstraintType=4, ConstraintDate=march(9)),
        ms_task(3, 1, 1, OutlineLevel=2, Start=march(3)),
        ms_task(4, 1, {"PredecessorUID": 1, "Type": 3}, 99, LevelingDelay=10, Priority=900),
    ]
    project, notes = read("a.xml", mspdi(*tasks, resources=[CREW], assignments=[assignment()]))
    assert list(map(limits, project.activities)) == [(9, 19), (3, 19), (None, None)]
    assert project.activities[2].predecessors == (Link("3", "SS"),)
    assert notes == [
        "levelling delays were left out, as the planner levels anew: 4",
        "resources on summary tasks give a cost, but limit nothing: 1",
        "links from tasks that are not in the file were left out: 4",
        "the field Priority of tasks was not used: line 1",
        "links between a summary and its own tasks were left out: 3",
        "the costs of summaries were added to the tasks that they span: 1 (12.50)",
    ]


@pytest.mark.parametrize(
    ("own", "last", "due"), [({}, {}, 5), ({}, {"Deadline": march(9, 17)}, 7), ({"Deadline": march(2, 17)}, {}, 2)]
)
def test_the_due_date(read, own, last, due):
    tasks = ms_task(1, 1, Finish=march(1, 17), Deadline=march(30)), ms_task(2, 5, Finish=march(5, 17), **last)
    project = read(
        "a.xml", mspdi(ms_task(0, 5, OutlineLevel=0, **own), *tasks, {"UID": 9, "ID": 9}, Title="Hut")
    ).project
    assert (project.name, project.due_date, list(project.index)) == ("Hut", due, ["1", "2"])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            mspdi(ms_task(1, 1, Duration="3 days")),
            "line 1: Duration is '3 days', which is not a duration such as PT8H0M0S",
        ),
        (
            mspdi(ms_task(1, 1, ConstraintType=8)),
            "line 1: ConstraintType is '8', which is not one of 0, 1, 2, 3, 4, 5, 6, 7",
        ),
        ("<Project>\n<a></b>", "line 2: not valid XML (mismatched tag)"),
        ("<Project>" + "<a>" * 110, "line 1: nested past the limit of 100 levels"),
        ('<?xml version="1.0"?><html/>', "this XML, of 'html', is not a schedule of MS Project, P6 or GanttProject"),
        (
            b"\0\1\0\0Standard Jet DB\0",
            "an MS Project database (.mpd), or any other Access database, cannot be read; open",
        ),
    ],
)
def test_what_is_refused(refusal, text, message):
    assert refusal("a.xml", text).startswith(message)


def test_a_file_is_read_in_the_encoding_that_it_declares(read):
    text = '<?xml version="1.0" encoding="koi8-r"?>' + mspdi(ms_task(1, 1, Name="Фундамент"))
    assert read("a.xml", text.encode("koi8-r")).project.activities[0].name == "Фундамент"


def test_a_contour_that_was_spread_evenly_is_named(read):
    own = assignment(WorkContour=1, Work=hours(40))
    notes = read("a.xml", mspdi(ms_task(1, 5), resources=[CREW], assignments=[own])).notes
    assert "work that follows a contour was spread evenly: 1" in notes


def test_a_working_time_that_is_no_time_of_day_is_refused(refusal):
    day = {"DayType": 2, "DayWorking": 1, "WorkingTimes": {"WorkingTime": {"FromTime": "early", "ToTime": "12:00:00"}}}
    calendar = {"UID": 1, "Name": "Site", "WeekDays": {"WeekDay": day}}
    assert "a time of day" in refusal("a.xml", mspdi(ms_task(1, 1), calendars=[calendar], CalendarUID=1))
