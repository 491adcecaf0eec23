"""P6 XML, and MS Project XML as programs other than MS Project write it."""

from datetime import date

import pytest

from rework_env import Link, ProjectError, Resource
from tests.support.files import dates, elements, hours, march, ms_task, mspdi

DAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday")


def p6_activity(key, days, **fields):
    return {"ObjectId": key, "Id": f"A{key}", "CalendarObjectId": 1, "PlannedDuration": 8 * days} | fields


def p6_relationship(earlier, later, kind="Finish to Start", lag=0):
    return {"PredecessorActivityObjectId": earlier, "SuccessorActivityObjectId": later, "Type": kind, "Lag": lag}


def p6_xml(*activities, ends="15:59:00", root=(), **fields):
    week = [{"DayOfWeek": day, "WorkTime": {"Start": "08:00:00", "Finish": ends}} for day in DAYS]
    calendar = {"ObjectId": 1, "Name": "Site", "StandardWorkWeek": {"StandardWorkHours": week}}
    all_day = {"Start": "00:00:00", "Finish": "23:59:00"}
    days_off = [{"Date": march(17, 0), "WorkTime": ""}, {"Date": march(18, 0), "WorkTime": all_day}]
    calendar["HolidayOrExceptions"] = {"HolidayOrException": days_off}
    project = {"Id": "P", "Name": "Shed", "PlannedStartDate": march(1), "Activity": [*activities]} | fields
    return elements(APIBusinessObjects={"Calendar": calendar, "Project": project} | dict(root))


@pytest.mark.parametrize("ends", ["15:59:00", "16:00:00", "15:59", "16:00"])
def test_p6_xml_has_a_day_of_eight_hours_however_its_end_is_written(read, ends):
    project = read("a.xml", p6_xml(p6_activity(1, 14), ends=ends)).project
    assert (project.name, project.calendars[0].week["mon"]) == ("Shed", "08:00-16:00")
    assert dates(project) == {"A1": (1, 22)}  # the 17th and the 18th are holidays


def test_p6_xml_gives_the_outline_links_constraints_resources_and_costs(read):
    held = {"PrimaryConstraintType": "Start On or After", "PrimaryConstraintDate": "2027-03-09T08:00"}
    text = p6_xml(
        p6_activity(1, 2, WBSObjectId=6),
        p6_activity(2, 1, **held),
        p6_activity(3, 9, Type="Level of Effort"),
        WBS=[
            {"ObjectId": 4, "Code": "P"},
            {"ObjectId": 5, "Code": "1", "ParentObjectId": 4},
            {"ObjectId": 6, "Code": "2", "ParentObjectId": 5},
        ],
        Relationship=p6_relationship(1, 2, "START_TO_START", 4),
        ResourceAssignment={"ActivityObjectId": 1, "ResourceObjectId": 7, "PlannedUnitsPerTime": 2, "PlannedCost": 300},
        ActivityExpense={"ActivityObjectId": 1, "ActualCost": 20, "RemainingCost": 30},
        root={
            "Resource": {"ObjectId": 7, "Name": "Crew", "ResourceType": "Labor"},
            "ResourceRate": {"ResourceObjectId": 7, "MaxUnitsPerTime": 3},
            "BaselineProject": {"Id": "Old", "Activity": [p6_activity(key, 1) for key in range(10, 15)]},
        },
    )
    project = read("a.xml", text).project
    first, second = project.activities[project.index["A1"]], project.activities[project.index["A2"]]
    assert (len(project.activities), first.group, project.resources) == (2, "WBS 1.2", (Resource("Crew", 3),))
    assert (first.modes[0].cost, first.modes[0].fixed_cost, first.modes[0].demands) == (300, 50, {"Crew": 2})
    assert (second.predecessors, second.not_before.date()) == ((Link("A1", "SS", 0.5),), date(2027, 3, 9))


@pytest.mark.parametrize(
    ("options", "finish"),
    [
        ({}, 15),
        ({"OutOfSequenceScheduleType": "Progress Override"}, 9),
        ({"ScheduleOptions": {"OutOfSequenceScheduleType": "Progress Override"}}, 9),
    ],
)
def test_p6_xml_has_its_options_in_either_place(read, options, finish):
    first = p6_activity(1, 9, ActualStartDate=march(1), RemainingDuration=32)
    second = p6_activity(2, 4, ActualStartDate=march(4), RemainingDuration=16)
    text = p6_xml(first, second, Relationship=p6_relationship(1, 2), DataDate=march(8), **options)
    assert dates(read("a.xml", text).project)["A2"][1] == finish


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (p6_xml(p6_activity(1, 1), PlannedStartDate="1 March"), "PlannedStartDate is '1 March', which is not a date"),
        (p6_xml(p6_activity(1, 1, RemainingDuration="2d")), "RemainingDuration is '2d', which is not a number"),
        (p6_xml(p6_activity(1, 1, Type="Hammock")), "Type is 'Hammock', which is not one of Task Dependent"),
        ("<APIBusinessObjects></APIBusinessObjects>", "holds no project"),
    ],
    ids=["date", "number", "word", "empty"],
)
def test_p6_xml_is_refused_in_its_own_words(read, text, message):
    with pytest.raises(ProjectError, match=message):
        read("a.xml", text)


def test_p6_xml_names_what_it_does_not_use(read):
    notes = read("a.xml", p6_xml(p6_activity(1, 1, ExpectedFinishDate=march(9), LevelingPriority="Normal"))).notes
    assert [note for note in notes if "field" in note] == [
        "the field ExpectedFinishDate of activities was not used: line 1"
    ]


def two_tasks(first, second, **fields):
    """Of four days from Monday, and of three from Friday, by their dates."""
    return mspdi(
        ms_task(1, 0, Start=march(1), Finish=march(4, 17), Duration=first, **fields),
        ms_task(2, 0, 1, Start=march(5), Finish=march(9, 17), Duration=second, **fields),
    )


@pytest.mark.parametrize(
    ("text", "days"),
    [
        (two_tasks("", ""), [4, 3]),
        (two_tasks("P4D", "P3DT0H0M0S", DurationFormat=7), [4, 3]),
        (two_tasks("P4D", "P3D", DurationFormat=5), [4, 3]),
        (two_tasks("P1DT8H", "P1D"), [4, 3]),  # hours, which a library has carried over into days
        (two_tasks(hours(96), hours(72)), [4, 3]),
        (two_tasks(hours(81), hours(105)), [4, 3]),
        (two_tasks(hours(0), hours(0)), [4, 3]),
        (two_tasks("PT6H40M", hours(5), DurationFormat=52), [4, 3]),
        (two_tasks(hours(16), hours(8)), [2, 1]),  # no other reading fits, so the durations hold
        (mspdi(ms_task(1, 0, Duration="P5D", DurationFormat=7)), [5]),
        (mspdi(ms_task(1, 0, Duration=hours(5), DurationFormat=20)), [3]),
        (mspdi(ms_task(1, 0, Duration="", Milestone=1, Start=march(1), Finish=march(1, 17))), [0]),
    ],
    ids=range(12),
)
def test_the_dates_check_the_durations(read, text, days):
    activities = read("a.xml", text).project.activities
    assert [(task.modes[0].duration, task.calendar) for task in activities] == [(length, None) for length in days]


def test_a_length_that_was_taken_from_the_dates_is_named(read):
    notes = read("a.xml", two_tasks(hours(81), hours(105))).notes
    assert "the dates gave these tasks' lengths, as their durations are the hours on the clock: 1, 2" in notes


@pytest.mark.parametrize("comment", ["", "<!-- Generated by TaskJuggler v3.7.1 -->"])
def test_planned_dates_that_are_written_as_actual_ones_are_no_progress(read, comment):
    def task(uid, first, last, **fields):
        planned = {"Start": march(first), "Finish": march(last, 17)}
        actual = {"ActualStart": march(first), "ActualFinish": march(last, 17)}
        return ms_task(uid, 0, Duration="", Manual=1, **planned, **actual, **fields)

    tasks = task(1, 1, 4, PercentComplete=100), task(2, 5, 11, PercentComplete=20), task(3, 15, 16, PercentComplete=0)
    project = read("a.xml", comment + mspdi(*tasks, StatusDate=march(8, 0))).project
    assert [(row.id, row.finish, row.remaining) for row in project.status.activities] == [
        ("1", 4, None),
        ("2", None, 4),
    ]
    assert dates(project) == {"1": (1, 4), "2": (5, 11), "3": (15, 16)}


def test_taskjugglers_costs_and_loads_are_those_of_its_bookings(read):
    booked = [{"Type": 1, "Start": march(day), "Finish": march(day, 23), "Value": hours(4)} for day in (1, 2)]
    text = mspdi(
        ms_task(1, 0, Duration="", Start=march(1), Finish=march(2, 17)),
        resources=[{"UID": 1, "Name": "Ann", "StandardRate": 50}],
        assignments=[{"TaskUID": 1, "ResourceUID": 1, "Units": 1, "Cost": 100, "TimephasedData": booked}],
    )
    [mode] = read("a.xml", f"<!-- Generated by TaskJuggler -->{text}").project.activities[0].modes
    assert (mode.duration, mode.cost, mode.demands) == (2, 400, {"Ann": 0.5})


def test_projectlibres_xml_keeps_a_task_before_the_projects_start(read):
    early = ms_task(1, 2, Start=march(1), Finish=march(2, 17), ConstraintType=5, ConstraintDate=march(1))
    text = mspdi(early, ms_task(2, 1), StartDate=march(15), HonorConstraints=0)
    assert dates(read("a.xml", text).project) == {"1": (1, 2), "2": (15, 15)}
