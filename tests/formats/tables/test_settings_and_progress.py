"""The settings above a task list, its progress and constraints, its other sheets, and the status table."""

from dataclasses import replace
from datetime import datetime
from pathlib import Path

import pytest

from rework_env import (
    Activity,
    Calendar,
    Mode,
    Project,
    ProjectError,
    StartedActivity,
    load_project,
    load_status,
    save_project,
)
from tests.formats.tables.test_structure import links, outline
from tests.support.files import dates, limits, workbook
from tests.support.samples import MONDAY, task

TASK = "\n\nID,Duration\nA,1"


@pytest.mark.parametrize(
    ("setting", "field", "value"),
    [
        ("Penalty per week,100", "penalty_per_day", 20),
        ("Penalty per day (k€),2", "penalty_per_day", 2000),
        ("Penalty per day,0", "penalty_per_day", 0),
        ("Due date (weeks),3", "due_date", 15),
        ("Working days per week,6\nDue date (weeks),3", "due_date", 18),
        ("Start date,2027-03-01\nDue date,2027-03-03", "due_date", 3),
        ("Correlation (%),30", "correlation", 0.3),
        ("Project,P", "correlation", 0),
        ("Ticks per day,1", "ticks_per_day", 1),
        ("Ticks per day,4\nHours per day,6", "hours_per_day", 6),
        ("Hours per day,24", "calendars", (Calendar(week=dict.fromkeys(Calendar().week, "0-24")),)),
        ("Working days per week,1", "calendars", (Calendar(week={"mon": "8-12 13-17"}),)),
    ],
)
def test_a_setting(read, setting, field, value):
    assert getattr(read("a.csv", setting + TASK).project, field) == value


@pytest.mark.parametrize(
    "setting", ["Ticks per day,0", "Hours per day,24.5", "Hours per day,0.01", "Table format,0", "Penalty (%),5"]
)
def test_a_setting_out_of_range_is_refused_with_its_cell(refusal, setting):
    assert refusal("a.csv", setting + TASK).startswith("row 1, cell B1")


@pytest.mark.parametrize(
    ("setting", "heading", "is_doubted"),
    [
        ("Due date,9", "Duration (weeks)", True),
        ("Due date,9", "Duration", False),
        ("Due date,9 days", "Duration (weeks)", False),
        ("Due date (days),9", "Duration (weeks)", False),
    ],
)
def test_a_bare_due_date_over_durations_in_weeks_is_doubted(read, setting, heading, is_doubted):
    note = "the due date was read as a day number; if it is in weeks, write 'Due date (weeks)'"
    assert read("a.csv", f"{setting}\n\nID,{heading}\nA,1").notes == [note] * is_doubted


@pytest.mark.parametrize(
    ("cells", "is_doubted"),
    [("2 wks|3", True), ("2 wks|0", False), ("2 days|3", False), ("2 wks|1 h|3", False)],
)
def test_a_bare_duration_among_others_in_one_unit_is_doubted(read, cells, is_doubted):
    rows = "\n".join(f"T{number},{cell}" for number, cell in enumerate(cells.split("|")))
    note = "the other durations have a unit, but these have none, and were read as days: row 3, cell B3"
    assert read("a.csv", f"ID,Duration,Predecessors\n{rows}").notes == [note] * is_doubted


@pytest.mark.parametrize(
    ("start", "due", "effort", "days"),
    [
        ("3", "", "", (3, 3)),
        ("", "3", "", (3, 3)),
        ("3", "", "2", (3, 4)),
        ("", "8", "1.5", (5, 8)),
        ("", "8", "3", (4, 8)),
    ],
)
def test_in_a_to_do_list_a_task_with_one_date_takes_that_day_or_its_effort(read, start, due, effort, days):
    cells = ",".join(day and f"2027-03-0{day}" for day in (start, due))
    text = f"Task,Start,Due,Effort (days)\nFirst,2027-03-01,2027-03-01,\nA,{cells},{effort}"
    assert dates(read("a.csv", text).project)["A"] == days


@pytest.mark.parametrize(
    ("constraint", "day", "expected"),
    [
        ("", "2027-03-04", (4, None)),
        ("Finish No Later Than", "", (None, 9)),
        ("Start No Earlier Than", "", (8, None)),
        ("Must Finish On", "2027-03-12", (11, 12)),
    ],
)
def test_a_constraint_has_its_own_date_or_the_tasks(read, constraint, day, expected):
    text = "ID,Duration,Start,Finish,Predecessors,Constraint Type,Constraint Date\nA,1,2027-03-01,2027-03-01\n"
    project = read("a.csv", f"{text}B,2,2027-03-08,2027-03-09,A,{constraint},{day}").project
    assert limits(project.activities[1]) == expected


@pytest.mark.parametrize(
    ("heading", "cells", "finish"),
    [
        ("Status", "Completed", 2),
        ("Status", "In progress", None),
        ("% Complete", "100", 2),
        ("% Complete", "1", 2),
        ("% Complete", "0.5", None),
        ("% Complete", "2", None),
    ],
)
def test_progress_by_a_word_or_a_share(read, heading, cells, finish):
    [row] = read("a.csv", f"ID,Duration,Start,{heading}\nA,2,2027-03-01,{cells}", day=2).project.status.activities
    assert (row.start, row.finish) == (0, finish)


@pytest.mark.parametrize(("first", "second"), [("A; B", "B; A"), ("", "A; B"), ("A; B", "")])
def test_the_links_of_a_task_may_stand_on_any_of_its_modes_and_the_first_gives_their_order(read, first, second):
    text = f"ID,Mode,Duration,Predecessors\nA,1,1\nB,1,1\nC,1,2,{first}\nC,2,1,{second}"
    assert links(read("a.csv", text).project) == {"C": ["A", "B"]}


@pytest.mark.parametrize(("link", "counted"), [(4, "with"), (2, "with"), (3, "without")])
def test_rows_without_numbers_are_counted_as_their_links_need(read, link, counted):
    rows = {4: "a,1,\nb,1,\n\nc,1,\nd,1,4", 2: "a,1,\nb,1,\n\nc,1,2", 3: "a,1,\nb,1,\n\nc,1,\nd,1,3"}[link]
    assert read("a.csv", f"Task Name,Duration,Predecessors\n{rows}").notes == [
        f"the rows have no numbers, so they were counted {counted} the blank ones; a column ID is safe"
    ]


def test_a_column_keeps_its_role_if_half_of_its_cells_can_be_read(read, refusal):
    assert refusal("a.csv", "ID,Duration,Level\nA,1,1\nB,1,top").startswith("row 3, cell C3")
    assert "columns were not used: 'Level'" in read("a.csv", "ID,Duration,Level\nA,1,1\nB,1,top\nC,1,low").notes[-1]


@pytest.mark.parametrize(("different", "group"), [(7, None), (6, "1")])
def test_wbs_codes_are_those_of_groups_if_under_seven_in_ten_differ(read, different, group):
    rows = "\n".join(f"T{number},{min(number, different)},1" for number in range(1, 11))
    assert outline(read("a.csv", f"ID,WBS,Duration\n{rows}").project)["T1"] == group


@pytest.mark.parametrize(
    ("rows", "is_named"), [([[1, 2, 3]] * 2, True), ([[1, 2, 3]], False), ([[1, None, 3]] * 2, False)]
)
def test_another_sheet_is_named_if_it_has_two_rows_of_three_cells(read, rows, is_named):
    notes = read("a.xlsx", workbook(Tasks=[["ID", "Duration"], ["A", 1]], More=rows)).notes
    assert notes == ["other sheets were not used: 'More'"] * is_named


def test_a_written_table_has_only_the_columns_and_cells_that_say_something(tmp_path):
    activities = [task("A", 2, rework=[0.07], redo=0.5), task("B", 1, "A", rework=[0.3] * 3, judged="at_end")]
    save_project(Project(activities), tmp_path / "a.csv")
    assert (tmp_path / "a.csv").read_text("utf-8-sig").splitlines()[-3:] == [
        "Activity,Name,Predecessors,Mode,Duration,Cost,Rework,Judged,Redo",
        "A,,,1,2,0,7% /,,0.5",
        "B,,A,1,1,0,30%,at end,",
    ]
    assert load_project(tmp_path / "a.csv").activities == Project(activities).activities


@pytest.fixture
def status(tmp_path):
    def of(text, start_date=MONDAY):
        Path(tmp_path, "s.csv").write_text(text)
        activities = [task("A", 9, rework=[0.5] * 3), Activity("B", [Mode(2), Mode(1)])]
        return load_status(tmp_path / "s.csv", Project(activities, start_date=start_date))

    return of


@pytest.mark.parametrize(
    ("headings", "cells", "fields"),
    [
        ("Finish", "2027-03-05", {"finish": 5}),
        ("Finish", "2027-03-08", {"finish": 5}),
        ("Restarts", "2027-03-02; 2027-03-08", {"restarts": (2, 5)}),
        ("Restarts", "2; 4", {"restarts": (2, 4)}),
        ("Remaining", "16 h", {"remaining": 2}),
        (
            "Stop,Resume",
            "2027-03-03,2027-03-10",
            {"stop": datetime(2027, 3, 3, 23, 59), "resume": datetime(2027, 3, 10)},
        ),
    ],
)
def test_a_row_of_a_status_on_monday_the_eighth(status, headings, cells, fields):
    [row] = status(f"Day,2027-03-08\n\nActivity,Start,{headings}\nA,2027-03-01,{cells}\nB,").activities
    assert row == replace(StartedActivity("A", 1, 0), **fields)


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        (",0,", "the activity is missing"),
        ("A,,yes", "the start is missing"),
        ("B,0,", "the mode is missing"),
        ("A,2027-03-01,", "the project has no start date"),
    ],
)
def test_a_row_of_a_status_that_lacks_something_is_refused(status, row, cause):
    with pytest.raises(ProjectError, match=cause):
        status(f"Day,3\n\nActivity,Start,Passed\n{row}", start_date=None)
