"""The small languages of single cells: links, weeks, calendars, capacities, outline numbers and resources."""

from datetime import date, datetime

import pytest

from rework_env import CapacityChange, Link, ProjectError, Resource, load_project, save_project
from rework_env.formats.tables.availability import capacity_cell
from rework_env.formats.tables.calendars import day_of_hours, listed_dates, read_calendar, working_days
from rework_env.formats.tables.outlines import code_of
from rework_env.formats.tables.predecessors import link_text, write_predecessors
from rework_env.formats.tables.task_ids import outline_numbers
from tests.formats.tables.test_structure import links, outline
from tests.support.files import workbook


@pytest.mark.parametrize(
    ("cell", "days"),
    [
        (1, "mon"),
        ("3 days", "mon tue wed"),
        ("Tue - Thu", "tue wed thu"),
        ("Sat-Mon", "mon sat sun"),
        ("Sun, Wed", "wed sun"),
    ],
)
def test_a_working_week(cell, days):
    assert working_days(cell) == days.split()


@pytest.mark.parametrize("cell", ["8", "Mon-Someday"])
def test_what_is_no_working_week_is_refused(cell):
    with pytest.raises(ProjectError, match="is not a working week, such as 6 or Mon-Sat"):
        working_days(cell)


@pytest.mark.parametrize(
    ("hours", "shifts"), [(7.5, "08:00-15:30"), (16, "08:00-24:00"), (20, "04:00-24:00"), (0.001, "08:00-08:01")]
)
def test_a_working_day_begins_at_eight_unless_it_would_pass_midnight(hours, shifts):
    assert day_of_hours(hours) == shifts


def test_holidays_stand_one_or_several_in_a_cell():
    cells = ["March 4, 2027; KR, US\nCH-Stadt Zurich DE", None, date(2027, 1, 1)]
    assert listed_dates(cells) == ["March 4, 2027", "KR", "US", "CH-Stadt Zurich", "DE", date(2027, 1, 1)]


def test_a_calendar_in_one_cell():
    calendar = read_calendar("Site", "Mon 08:00-12:00; 2027-03-01 off; tue 09:00-10:00; 2027-03-06 08:00-09:00;")
    assert dict(calendar.week) == {"mon": "08:00-12:00", "tue": "09:00-10:00"}
    assert dict(calendar.exceptions) == {date(2027, 3, 1): "", date(2027, 3, 6): "08:00-09:00"}
    with pytest.raises(ProjectError, match="'Monday all day' is not like 'mon 08:00-16:00' or '2027-03-01 off'"):
        read_calendar("Site", "Monday all day")


def test_a_capacity_that_changes_is_written_in_one_cell():
    changes = [CapacityChange(10, 1.234), CapacityChange(datetime(2027, 4, 1, 8), 0)]
    assert capacity_cell(Resource("Crew", 2, changes=changes, available_until=90)) == (
        "2; 1.2340 from 10; 0 from 2027-04-01 08:00; until 90"
    )
    assert capacity_cell(Resource("Crew", 2)) == 2


def test_a_capacity_that_changes_is_read_back_from_its_cell(read, refusal):
    table = "Start date,2027-03-01\nCapacity Crew,{}\n\nID,Duration,Crew\nA,1,1"
    project = read("a.csv", table.format("1; 3 from day 10; 2 from 23; until 2027-05-03;")).project
    [crew] = project.resources
    assert (crew.capacity, [change.capacity for change in crew.changes], crew.changes[0].day) == (1, [3, 2], 10)
    assert project.timeline.day_at(crew.available_until, ending=True) == 46
    save_project(project, "b.csv")
    assert load_project("b.csv").resources == project.resources
    assert refusal("a.csv", table.format("1; 3 later")).endswith(
        "'3 later' is not a change such as '3 from 10' or '3 from 2027-03-08'"
    )


def links_of_c(read, headings, cells):
    """A takes 10 days, and B 4."""
    project = read("a.csv", f"ID,Duration,{headings}\nA,10\nB,4\nC,1,{cells}").project
    return [(link.id, link.type, link.lag) if isinstance(link, Link) else link for link in links(project)["C"]]


@pytest.mark.parametrize(
    ("headings", "cells", "expected"),
    [
        ("Predecessors", "A and B", ["A", "B"]),
        ("Predecessors", "A+50%; BSS-25%", [("A", "FS", 5), ("B", "SS", -1)]),
        ("Predecessors", '"A+1,5 days, B"', [("A", "FS", 1.5), "B"]),
        ("Predecessors", "A: FF -2; B: SS", [("A", "FF", -2), ("B", "SS", 0)]),
        ("Predecessors", "A-SS=P2D", [("A", "SS", 2)]),
        ("Predecessors", "A-1 wk", [("A", "FS", -5)]),
        ("Predecessors,Link type", "A; B,SS", [("A", "SS", 0), ("B", "SS", 0)]),
        ("Predecessors,Link type", "A; B,Start to Start; FF+2", [("A", "SS", 0), ("B", "FF", 2)]),
        ("Predecessors,Lag", "A; B,-2", [("A", "FS", -2), ("B", "FS", -2)]),
        ("Predecessors,Lag", "A; B,;3", ["A", ("B", "FS", 3)]),
        ("Predecessors,Lag", "A+2; B,0; 1", [("A", "FS", 2), ("B", "FS", 1)]),
        ("Predecessors,Lag", "A+2,2", [("A", "FS", 2)]),
        ("Predecessors,Lag (%)", "A,20", [("A", "FS", 2)]),
    ],
)
def test_links_with_their_types_and_lags(read, headings, cells, expected):
    assert links_of_c(read, headings, cells) == expected


@pytest.mark.parametrize(
    ("headings", "cells", "cause"),
    [
        ("Predecessors", "A-2", "'A-2' could be a range or a lead; list the ids, or add FS and a unit"),
        ("Predecessors,Link type", "A SS,FF", "the link from 'A' is SS in its own cell, and FF here"),
        ("Predecessors,Link type", "A; B,SS; FF; SS", "3 types for 2 links; give one for each, or one for all"),
        ("Predecessors,Lag", "A+2,1", "the link from 'A' has another lag in its own cell"),
    ],
)
def test_links_that_contradict_themselves_are_refused(refusal, headings, cells, cause):
    assert refusal("a.csv", f"ID,Duration,{headings}\nA,10\nB,4\nC,1,{cells}").endswith(cause)


def test_a_lead_may_be_a_negative_number_in_a_workbook(read):
    rows = [
        ["ID", "Duration", "Predecessors", "Lag"],
        ["A", 10],
        ["B", 1, "A", -2],
        ["C", 1, "A", 0],
        ["D", 1, "A", 0.5],
    ]
    assert links(read("a.xlsx", workbook(Tasks=rows)).project) == {
        "B": [Link("A", lag=-2)],
        "C": ["A"],
        "D": [Link("A", lag=0.5)],
    }


@pytest.mark.parametrize(
    ("link", "text"),
    [
        (Link("A"), "A"),
        (Link("A", "SS"), "A SS"),
        (Link("A", "FS", 0.5), "A FS+0.5 days"),
        (Link("A", "FF", -0.5, "elapsed"), "A FF-0.5 edays"),
        (Link("A", "FS", 1, "Site"), "A FS+1 days on Site"),
    ],
)
def test_a_link_is_written_as_ms_project_writes_it(link, text):
    assert link_text(link) == text


@pytest.mark.parametrize(
    ("given", "ids", "cell"),
    [
        (["A", "B"], [], "A; B"),
        (["A", "B"], ["A; B"], '"A", "B"'),
        (["A,1"], [], "A,1"),
        (['6"', "B"], [], '"6""", "B"'),
    ],
)
def test_ids_are_quoted_only_where_a_list_would_be_misread(given, ids, cell):
    assert write_predecessors(given, ids) == cell


@pytest.mark.parametrize(
    ("written", "last"),
    [
        ("1.1 1.9 1.1", "1.10"),
        ("1.2 1.19 1.2", "1.20"),
        ("1.1 1.99 1.1", "1.100"),
        ("1.9 1.1", "1.1"),
        ("1.1 1.8 1.1", "1.1"),
        ("1.2 1.9 1.2", "1.2"),
        ("1.1 2.9 1.1", "1.1"),
    ],
)
def test_an_outline_number_gets_back_the_zero_that_a_spreadsheet_took(written, last):
    assert outline_numbers(written.split()) == [*written.split()[:-1], last]


@pytest.mark.parametrize(("cell", "code"), [("1.0", "1"), ("1.2.0.0.", "1.2"), ("1,10", "1.10"), ("1.1E+01", "11")])
def test_a_wbs_code(cell, code):
    assert code_of(cell) == code


@pytest.mark.parametrize(
    ("cell", "cause"), [(datetime(2027, 1, 2), "is a date, probably a WBS"), ("1" * 501, "is too long")]
)
def test_what_is_no_wbs_code_is_refused(cell, cause):
    with pytest.raises(ProjectError, match=cause):
        code_of(cell)


def test_a_task_whose_summary_is_missing_goes_under_the_nearest_that_is_there(read):
    project, notes = read("a.csv", "ID,WBS,Duration\nP,1,\nA,1.1.1,2\nB,2.1,3\nC,,1\nD,1.2,1")
    assert outline(project) == {"A": "P", "B": None, "C": None, "D": "P"}
    assert notes[0] == "these tasks have no WBS number, or one whose summary is missing: A, B, C"


def test_a_parent_named_like_several_is_the_nearest_above(read):
    text = "ID,Name,Duration,Parent\n0a,first,1,Floor\nP,Floor,,\n1a,a,1,Floor\nQ,Floor,,\n2a,b,1,Floor\n3a,c,1,3a"
    assert outline(read("a.csv", text).project) == {"first": "P", "a": "P", "b": "Q", "c": None}


def test_resources_are_priced_by_their_units_their_work_and_their_use(read):
    """A's fitters work 2 x 5 days at 80, and its concrete is 3 tons at 100 and 7 for the use. B's work is 12 hours."""
    tasks = [["ID", "Name", "Duration"], ["A", "Pour", 5], ["B", "Fit", 4]]
    resources = [
        ["Name", "Type", "Max Units", "Standard Rate", "Cost Per Use"],
        ["Fitter", "Work", "300%", "$10/hr", None],
        ["Concrete", "Material", None, 100, 7],
    ]
    assignments = [
        ["Task Name", "Resource Name", "Units", "Work"],
        ["Pour", "Fitter", "200%", None],
        ["Pour", "Concrete", "3 tons", "3 tons"],
        ["Fit", "Fitter", None, 12],
    ]
    project = read("a.xlsx", workbook(Tasks=tasks, Resources=resources, Assignments=assignments)).project
    assert [(mode.total_cost, dict(mode.demands)) for activity in project.activities for mode in activity.modes] == [
        (1107, {"Fitter": 2}),
        (120, {"Fitter": 1}),
    ]
    assert project.resources == (Resource("Fitter", 3),)
