"""Single elements of MS Project XML: recurring exceptions, availability, work, durations and progress."""

from datetime import date, datetime

import pytest

from rework_env import CapacityChange
from tests.support.files import hours, march, ms_task, mspdi

FIRST_DAY = {"Type": 1, "Start": march(1), "Finish": march(1, 17), "Value": hours(8)}


def exceptions_of(read, last="2027-05-31", **exception):
    """The month and day of each exception from Wednesday 3 March 2027 on. They are made short working days."""
    period = {"FromDate": march(3), "ToDate": f"{last}T23:59:00"}
    shift = {"WorkingTime": {"FromTime": "09:30:00", "ToTime": "10:30:00"}}
    element = {"TimePeriod": period, "DayWorking": 1, "WorkingTimes": shift} | exception
    calendar = {"UID": 1, "Name": "Site", "Exceptions": {"Exception": element}}
    project = read("a.xml", mspdi(ms_task(1, 1), calendars=[calendar], CalendarUID=1)).project
    assert set(project.calendars[0].exceptions.values()) == {"09:30-10:30"}
    return " ".join(f"{day.month}/{day.day}" for day in project.calendars[0].exceptions)


@pytest.mark.parametrize(
    ("exception", "days"),
    [
        ({"Type": 2, "Month": 3, "MonthDay": 31}, "4/30"),
        ({"Type": 3, "Month": 4, "MonthItem": 4, "MonthPosition": 4}, "5/31"),
        ({"Type": 3, "Month": 4, "MonthItem": 4, "MonthPosition": 3}, "5/24"),
        ({"Type": 4, "MonthDay": 9, "Period": 2}, "3/9 5/9"),
        ({"Type": 4, "MonthDay": 9, "Period": 5, "last": "2028-02-01"}, "3/9 8/9 1/9"),
        ({"Type": 5, "MonthItem": 0, "MonthPosition": 4}, "3/31 4/30 5/31"),
        ({"Type": 5, "MonthItem": 0, "MonthPosition": 3}, "3/4 4/4 5/4"),
        ({"Type": 5, "MonthItem": 1, "MonthPosition": 1}, "4/2 5/4"),
        ({"Type": 5, "MonthItem": 2, "MonthPosition": 1}, "3/7 4/4 5/2"),
        ({"Type": 5, "MonthItem": 3, "MonthPosition": 0}, "3/7 4/4 5/2"),
        ({"Type": 6, "DaysOfWeek": 0b1000001, "Period": 2, "last": "2027-03-31"}, "3/6 3/14 3/20 3/28"),
        ({"Type": 7, "Period": 3, "last": "2027-03-09"}, "3/3 3/6 3/9"),
        ({"Type": 8, "last": "2027-03-08"}, "3/3 3/4 3/5 3/8"),
        ({"Type": 1, "last": "2027-03-04"}, "3/3 3/4"),
    ],
)
def test_an_exception_recurs(read, exception, days):
    assert exceptions_of(read, **exception) == days


def test_of_exceptions_on_one_day_the_rarer_holds(read):
    """Each pair falls on Wednesday 3 March. The one that holds comes first, and is a day off."""
    weekly = {"Type": 6, "DaysOfWeek": 0b1000}
    monthly = [{"Type": 4, "MonthDay": 3}, {"Type": 5, "MonthItem": 0, "MonthPosition": 2}]
    yearly = [{"Type": 2, "Month": 2, "MonthDay": 3}, {"Type": 3, "Month": 2, "MonthItem": 0, "MonthPosition": 2}]
    pairs = [(rare, weekly) for rare in monthly] + [(rare, often) for rare in yearly for often in monthly]
    pairs += [({"Type": 7}, often) for often in yearly] + [
        ({"Type": 1}, {"Type": 7}),
        (weekly | {"Occurrences": 1}, {"Type": 7}),
    ]
    period = {"TimePeriod": {"FromDate": march(3), "ToDate": march(3)}}
    for rare, often in pairs:
        exceptions = [period | rare | {"DayWorking": 0}, period | often | {"DayWorking": 1}]
        calendar = {"UID": 1, "Exceptions": {"Exception": exceptions}}
        project = read("a.xml", mspdi(ms_task(1, 1), calendars=[calendar], CalendarUID=1)).project
        assert project.calendars[0].exceptions == {date(2027, 3, 3): ""}, (rare, often)


def crew_with(read, resource=(), task=(), **assignment):
    """One task of four days, and one resource on it."""
    assigned = {"UID": 1, "TaskUID": 1, "ResourceUID": 1, "Units": 1} | assignment
    resources = [{"UID": 1, "Name": "Crew", "MaxUnits": 9} | dict(resource)]
    return read("a.xml", mspdi(ms_task(1, 4, **dict(task)), resources=resources, assignments=[assigned])).project


@pytest.mark.parametrize(
    ("last", "until"),
    [
        ("2027-04-30T00:00:00", datetime(2027, 4, 30, 23, 59)),
        ("2027-04-30T12:00:00", datetime(2027, 4, 30, 12)),
        ("2049-12-30T00:00:00", datetime(2049, 12, 30, 23, 59)),
        ("2049-12-31T00:00:00", None),
    ],
)
def test_a_resource_is_there_until_the_end_of_its_last_period_unless_that_is_for_ever(read, last, until):
    periods = [
        {"AvailableFrom": march(8, 0), "AvailableTo": last, "AvailableUnits": 2.0004},
        {"AvailableFrom": "1984-01-01T08:00:00", "AvailableTo": march(7, 0), "AvailableUnits": 1.125},
    ]
    [crew] = crew_with(read, {"AvailabilityPeriods": {"AvailabilityPeriod": periods}}).resources
    assert (crew.capacity, crew.changes, crew.available_until) == (
        1.125,
        (CapacityChange(datetime(2027, 3, 8), 2),),
        until,
    )


@pytest.mark.parametrize(
    ("fields", "units"),
    [
        ({"Work": hours(64)}, 2),
        ({"Work": hours(64), "RemainingWork": hours(0), "ActualWork": hours(16)}, 1.5),
        ({"Work": hours(64), "RemainingWork": hours(16)}, 0.5),
        ({"Work": hours(64), "RemainingOvertimeWork": hours(8)}, 1.75),
        ({"Work": hours(8), "RemainingOvertimeWork": hours(9)}, None),
        ({"Work": hours(8), "ActualWork": hours(9)}, None),
        ({"Work": hours(64), "WorkContour": 8, "TimephasedData": FIRST_DAY}, 2),
        ({}, 1),
    ],
)
def test_a_demand_is_the_work_that_remains_within_usual_hours(read, fields, units):
    assert crew_with(read, **fields).activities[0].modes[0].demands.get("Crew") == units


@pytest.mark.parametrize(
    ("duration", "code", "days", "is_elapsed"),
    [
        ("PT7H59M60S", 7, 1, False),
        ("P2D", 7, 2, False),
        ("P1D", 3, 3, False),
        ("P1D", 5, 3, False),
        ("P1DT4H", 7, 3.5, False),
        ("PT6H40M", 19, 4, False),
        ("PT6H40M", 20, 4, False),
        *(("PT48H", code, 2, True) for code in (4, 6, 8, 10, 12, 40)),
        *(("PT48H", code, 6, False) for code in (9, 11, 21, 39)),
    ],
)
def test_a_duration_by_its_format(read, duration, code, days, is_elapsed):
    [activity] = read("a.xml", mspdi(ms_task(1, 0, Duration=duration, DurationFormat=code))).project.activities
    assert (activity.modes[0].duration, activity.calendar == "elapsed") == (days, is_elapsed)


@pytest.mark.parametrize(
    ("task", "days", "calendar", "reason"),
    [
        ({"Duration": "P3D", "Start": march(5), "Finish": march(8)}, 1, None, "do not say how long a day is"),
        (
            {"Duration": "PT1H", "DurationFormat": 19, "Start": march(1), "Finish": march(2, 17)},
            2,
            None,
            "are percentages",
        ),
        ({"Duration": "", "Start": march(6), "Finish": march(7, 20)}, 1.5, "elapsed", "are missing"),
    ],
)
def test_the_dates_give_a_length_that_the_duration_does_not(read, task, days, calendar, reason):
    others = [ms_task(uid, 2, Start=march(1), Finish=march(2, 17)) for uid in (2, 3)]
    project, notes = read("a.xml", mspdi(ms_task(1, 0, **task), *others))
    assert (project.activities[0].modes[0].duration, project.activities[0].calendar) == (days, calendar)
    assert f"the dates gave these tasks' lengths, as their durations {reason}: 1" in notes


def test_where_actual_dates_only_copy_the_plan_the_percentage_tells_and_a_past_milestone_is_reached(read):
    def copied(uid, days, first, last, **more):
        return ms_task(uid, days, Start=march(first), ActualStart=march(first), Finish=last, ActualFinish=last, **more)

    tasks = [
        copied(1, 1, 1, march(1, 17), PercentComplete=100),
        copied(2, 5, 1, march(5, 17), PercentComplete=99),
        copied(3, 1, 8, march(8, 17), PercentComplete=0),
        copied(4, 0, 2, march(2)),
        copied(5, 0, 9, march(9)),
    ]
    status = read("a.xml", mspdi(*tasks, StatusDate=march(3))).project.status
    assert {row.id: row.finish for row in status.activities} == {"1": 1, "2": None, "4": 1}


def test_durations_that_are_all_zero_come_from_the_dates(read):
    project, notes = read("a.xml", mspdi(ms_task(1, 0, Start=march(1), Finish=march(2, 17))))
    assert project.activities[0].modes[0].duration == 2
    assert "the dates gave these tasks' lengths, as their durations are 0: 1" in notes
