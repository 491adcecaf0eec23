"""What MS Project is given, element by element."""

import warnings
from dataclasses import replace
from datetime import date, datetime
from xml.etree import ElementTree

import pytest

from rework_env import Calendar, Group, Link, Part, Project, Resource, StartedActivity, Status, save_project
from tests.support.files import hours, march
from tests.support.samples import CREW, MONDAY, shed, task


@pytest.fixture
def written(tmp_path):
    def write(project):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            save_project(project, tmp_path / "a.xml")
        root = ElementTree.fromstring((tmp_path / "a.xml").read_text("utf-8").replace("xmlns=", "x="))
        return root, [str(each.message).partition(": ")[2] for each in caught]

    return write


def rows(root, path, tags):
    return [tuple(each.findtext(tag) for tag in tags.split()) for each in root.iterfind(path)]


def test_the_shed(written):
    root, notes = written(shed())
    assert notes == ["MS Project has no place for rework, spreads, budgets or other modes; JSON keeps them"]
    assert rows(root, ".", "Title StartDate FinishDate MinutesPerDay MinutesPerWeek DaysPerMonth CalendarUID") == [
        ("Shed", march(1), march(10, 17), "480", "2400", "20", "1")
    ]
    assert rows(root, ".", "SaveVersion ScheduleFromStart NewTasksAreManual StatusDate") == [("14", "1", "0", None)]
    assert rows(root, "Tasks/Task", "UID ID Name OutlineLevel Summary Start Finish Deadline") == [
        ("0", "0", "Shed", "0", "1", march(1), march(10, 17), march(12, 17)),
        ("1", "1", "Dig", "1", "0", march(1), march(2, 17), None),
        ("2", "2", "Order", "1", "0", march(2), march(4, 17), None),
        ("3", "3", "Build", "1", "0", march(5), march(10, 17), None),
        ("4", "4", "Keys", "1", "0", march(10, 17), march(10, 17), march(18, 17)),
    ]
    assert rows(
        root, "Tasks/Task", "Duration FixedCost Milestone ConstraintType ConstraintDate ExtendedAttribute/Value"
    )[1:] == [
        (hours(16), "10000", "0", "0", None, "A"),
        (hours(24), "6000", "0", "4", march(2), "B"),
        (hours(32), "40000", "0", "0", None, "C"),
        (hours(0), "0", "1", "0", None, "M"),
    ]
    usual = "Active Manual Type DurationFormat EffortDriven CalendarUID IgnoreResourceCalendar PercentComplete"
    assert rows(root, "Tasks/Task", usual)[1] == ("1", "0", "1", "7", "0", "-1", "0", "0")
    assert rows(root, "Resources/Resource", "UID ID Name Type MaxUnits") == [("1", "1", "Crew", "1", "1")]
    assert rows(root, "Assignments/Assignment", "UID TaskUID ResourceUID Units Work WorkContour Start Finish") == [
        ("1", "1", "1", "1", hours(16), "0", march(1), march(2, 17)),
        ("2", "2", "1", "1", hours(24), "0", march(2), march(4, 17)),
    ]


def test_links_groups_and_calendars(written):
    night = Calendar("Night", {"mon": "16:00-24:00"}, {date(2027, 3, 2): "09:30-10:30"})
    activities = [
        task("A", 2, group="G"),
        task("B", 1, Link("A", "SS", 1.5), Link("A", "FF", 1, "elapsed"), group="G"),
        task("C", 1, "G", calendar="Night"),
        task("D", 1, calendar="elapsed"),
    ]
    project = Project(
        activities, groups=[Group("G")], calendars=[Calendar(), night], start_date=MONDAY, ticks_per_day=16
    )
    root, _ = written(project)
    links = rows(root, "Tasks/Task/PredecessorLink", "PredecessorUID Type LinkLag LagFormat")
    assert links == [("2", "3", "7200", "7"), ("2", "0", "14400", "8"), ("1", "1", "0", "7")]
    assert rows(root, "Tasks/Task", "Name OutlineLevel CalendarUID IgnoreResourceCalendar DurationFormat")[1:] == [
        ("G", "1", None, None, None),
        ("A", "2", "-1", "0", "7"),
        ("B", "2", "-1", "0", "7"),
        ("C", "1", "2", "1", "7"),
        ("D", "1", "-1", "0", "8"),
    ]
    own = root.findall("Calendars/Calendar")[1]
    assert rows(own, ".", "UID Name IsBaseCalendar BaseCalendarUID") == [("2", "Night", "1", "-1")]
    assert rows(own, "WeekDays/WeekDay", "DayType DayWorking")[:3] == [("1", "0"), ("2", "1"), ("3", "0")]
    assert rows(own, ".//WorkingTime", "FromTime ToTime") == [("16:00:00", "00:00:00"), ("09:30:00", "10:30:00")]
    assert rows(own, "Exceptions/Exception", "EnteredByOccurrences Occurrences Type TimePeriod/ToDate") == [
        ("0", "1", "1", "2027-03-02T23:59:00")
    ]


def test_a_lag_on_another_calendar_is_cut_so_that_it_moves_nothing(written):
    activities = [task("A", 5), task("B", 1, Link("A", "FS", 3, "Seven"))]
    seven = Calendar("Seven", dict.fromkeys(["mon", "tue", "wed", "thu", "fri", "sat", "sun"], Calendar().week["mon"]))
    root, notes = written(Project(activities, calendars=[Calendar(), seven], start_date=MONDAY))
    assert rows(root, "Tasks/Task", "Start ConstraintType PredecessorLink/LinkLag")[2] == (march(9), "0", "4800")
    assert notes == ["MS Project counts a lag on its successor's calendar, so these may differ or be shorter: B"]


def test_progress_and_a_pause(written):
    started = [
        StartedActivity("A", 1, 0, finish=2),
        StartedActivity("B", 1, 0, remaining=1),
        StartedActivity("C", 1, 0, stop=1, resume=5),
    ]
    activities = [task("A", 2), task("B", 4), task("C", 4, demands={"Crew": 2})]
    root, _ = written(Project(activities, [Resource("Crew", 2)], start_date=MONDAY, status=Status(3, started)))
    assert root.findtext("StatusDate") == march(4)
    assert rows(root, "Tasks/Task", "PercentComplete ActualFinish ActualDuration RemainingDuration Stop Resume")[
        1:
    ] == [
        ("100", march(2, 17), hours(16), hours(0), None, None),
        ("75", None, hours(24), hours(8), march(3, 17), march(4)),
        ("25", None, hours(8), hours(24), march(1, 17), march(8)),
    ]
    assert rows(root, ".//Assignment", "ActualWork RemainingWork Work") == [(hours(16), hours(48), hours(64))]
    assert rows(root, ".//TimephasedData", "Type Start Finish Unit Value") == [
        ("2", march(1), march(1, 17), "2", hours(16)),
        ("1", march(2), march(5, 17), "2", hours(0)),
        ("1", march(8), march(10, 17), "2", hours(48)),
    ]


def test_a_split_with_no_resource_and_periods_of_availability(written):
    crew = Resource("Crew", 1, changes=[(5, 3)], available_until=10)
    root, _ = written(Project([task("A", 2, parts=[Part(1), Part(1, gap=2)])], [crew], start_date=MONDAY))
    assert rows(root, ".//Assignment", "ResourceUID WorkContour Finish") == [("-65535", "8", march(4, 17))]
    assert rows(root, ".//AvailabilityPeriod", "AvailableFrom AvailableTo AvailableUnits") == [
        ("1984-01-01T00:00:00", "2027-03-08T07:59:00", "1"),
        (march(8), march(12, 17), "3"),
    ]
    root, _ = written(Project([task("A", 1)], [replace(crew, available_until=None)], start_date=MONDAY))
    assert rows(root, ".//AvailabilityPeriod", "AvailableTo")[1] == ("2049-12-31T23:59:00",)


def test_names_are_made_to_fit(written):
    resources = [Resource(name, 1) for name in ("Crew", "a[1],b", "a(1) b")]
    activities = [task("A", 1, name="\x07" + "x" * 255, demands=CREW)]
    root, notes = written(Project(activities, resources, calendars=[Calendar("c" * 52)], start_date=MONDAY))
    assert rows(root, "Resources/Resource", "Name") == [("Crew",), ("a(1) b",), ("a(1) b (2)",)]
    assert (rows(root, ".//Calendar", "Name"), rows(root, ".//Task", "Name")[1]) == ([("c" * 51,)], (" " + "x" * 254,))
    assert notes[0].startswith("these names were changed to ones that MS Project allows: a[1],b, a(1) b, ccc")


def test_with_no_start_date_it_takes_this_week(written):
    root, notes = written(Project([task("A", 1), task("B", 1, calendar="elapsed")]))
    start = datetime.fromisoformat(root.findtext("StartDate"))
    assert (start.weekday(), 0 <= (date.today() - start.date()).days < 7) == (0, True)
    assert notes == ["MS Project needs a start date, so taking this week; --start-date gives another"]


def test_only_a_resource_that_works_side_by_side_has_a_calendar(written):
    calendars = [Calendar("Office"), Calendar("Site", {"sat": "08:00-16:00"})]
    parts = [Part(1, {"Desk": 1}, calendar="Office"), Part(1, CREW, calendar="Site")]
    activities = [task("A", 1, parts=parts, side_by_side=True), task("B", 1, "A", demands=CREW)]
    resources = [Resource("Spare", 1), Resource("Crew", 1), Resource("Desk", 1)]
    root, _ = written(Project(activities, resources, calendars=calendars, start_date=MONDAY))
    own = [("5", "Desk", "0", "1"), ("4", "Crew", "0", "2")]
    assert rows(root, "Calendars/Calendar", "UID Name IsBaseCalendar BaseCalendarUID")[2:] == own
    assert rows(root, "Resources/Resource", "CalendarUID") == [(None,), ("4",), ("5",)]
    assert rows(root, "Tasks/Task", "CalendarUID IgnoreResourceCalendar")[1:] == [("-1", "0"), ("1", "1")]
