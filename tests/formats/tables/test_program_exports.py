"""The exports of Asana, ClickUp, Jira and P6, where names, estimates and dates leave something to settle."""

from datetime import datetime

import pytest

from rework_env.formats.tables.exports.issues import estimate_meaning, without_grouping
from rework_env.formats.tables.exports.sheets import header_with, with_cells, with_column
from tests.support.tables import durations, listed, parents, predecessors, roles, row, said, sheet

ASANA = "Task ID|Name|Start Date|Due Date|Parent task|Blocked By"


@pytest.mark.parametrize(
    ("names", "blocker", "expected", "is_noted"),
    [
        (["Dig", "Dig", "Dig"], "Dig", ["2"], True),
        (["Go", "Dig", "Dig"], "Dig", ["2"], True),
        (["Dig", "Dig"], "Dig", ["2"], False),
        (["Go", "Dig"], "1234567", None, True),
        (["Go", "a" + ",a" * 19], "a" + ",a" * 19, ["2"], False),
    ],
)
def test_asanas_blocker_may_stand_below(names, blocker, expected, is_noted):
    rows = [f"{n}|{name}|2027-03-01|2027-03-02||{blocker * (n == 1)}" for n, name in enumerate(names, start=1)]
    listing = listed(sheet(None, ASANA, *rows))
    assert (predecessors(listing).get("1"), bool(said(listing.notes))) == (expected, is_noted)


@pytest.mark.parametrize(
    ("header", "least", "unit"),
    [
        ("Issue key|Summary|Original estimate", 60, "seconds"),
        ("Task ID|Task name|Time estimated", 60_000, "milliseconds"),
    ],
)
def test_an_estimate_of_less_than_a_minute_was_typed_in_another_unit(header, least, unit):
    units = [listed(sheet(None, header, f"K|Dig|{number}")).columns[2].unit for number in (least, least - 1)]
    assert units == [unit, "days"]


def test_the_digits_of_an_estimate():
    assert list(map(without_grouping, ["57,600", "5,76", 5.125])) == ["57600", "5,76", 5.125]
    assert estimate_meaning("Estimate", ["5h"], "Effort", "seconds", 60) == "Effort (seconds)"


@pytest.mark.parametrize(
    ("number", "text", "day"),
    [
        ("1803888000000", "3/2/2027", 2),  # 1 March in UTC
        ("1803888000000", "3/3/2027", 1),
        ("", "2027-03-03", 3),
        ("1.80389E+12", "2027-03-03", 3),
        ("2027-03-04", "2027-03-03", 4),
    ],
)
def test_clickups_text_gives_the_day_unless_the_number_says_otherwise(number, text, day):
    listing = listed(sheet(None, "Task ID|Task name|Start date|Due date|Due date text", f"k|Dig||{number}|{text}"))
    assert (listing.tasks[0].finish.day, said(listing.notes)) == (day, [])


def test_a_view_of_clickup_is_known_by_its_headings():
    listing = listed(sheet(None, "Task ID|Task name|Time estimate|Due date", "k|Dig|8h"))
    assert (listing.program, durations(listing)) == ("ClickUp", [1])
    assert listed(sheet(None, "Task ID|Task name|Time estimate", "k|Dig|8h")).program == "task list"


def test_a_subtask_with_only_a_date_makes_its_parent_a_summary():
    header = "Task ID|Task name|Parent ID|Time estimated|Start date|Due date"
    listing = listed(sheet(None, header, "p|Shell||8h", "k|Dig|p||2027-03-01|2027-03-02"))
    assert parents(listing) == {"k": "p"}


@pytest.mark.parametrize(("top", "is_noted"), [("8h||", True), ("||", False), ("8h|2027-03-01|2027-03-02", False)])
def test_the_estimate_of_an_issue_whose_work_lies_two_levels_down_is_named_as_unused(top, is_noted):
    header = "Issue key|Summary|Parent|Original estimate|Start date|Due date"
    listing = listed(sheet(None, header, f"K-1|a||{top}", "K-2|b|K-1", "K-3|c|K-2|8h"))
    assert parents(listing) == {"K-2": "K-1", "K-3": "K-2"}
    note = "the subtasks give the work of these, so their own estimates were not used: K-1"
    assert [message for message in said(listing.notes) if "subtasks" in message] == [note] * is_noted


def test_of_jiras_fields_for_one_thing_the_first_is_taken_and_added_columns_are_read():
    header = "Issue key|Summary|Start date|End date|Due date|Parent key|Epic link|Custom field (Cost)|Rework|Name|Level"
    listing = listed(
        sheet(None, header, "K-1|a", "K-2|b|2027-03-01|2027-03-02|2027-03-09|K-1||5|10%|x", "K-3|c|2027-03-01||||K-1|1")
    )
    assert (durations(listing), parents(listing)) == ([2, 1], {"K-2": "K-1", "K-3": "K-1"})
    assert list(roles(listing).values()) == ["activity", "name", "start", "finish", "parent", "cost", "rework"]
    assert roles(listing)["Parent key"] == "parent"


def test_p6s_titles_give_the_unit_and_its_settings_the_order_of_dates():
    tasks = sheet(
        "TASK",
        "task_code|task_name|target_drtn_hr_cnt|start_date|user_field",
        "Activity ID|Name|Original Duration(w)|Start|Cost",
        ["A", "Dig", 1, "03/04/2027", 5],
    )
    listing = listed(tasks, sheet("USERDATA", "user_data", "DateFormat=MM/dd/yyyy"), sheet("RSRC", "rsrc_id"))
    [task] = listing.tasks
    assert (task.name, task.duration, task.start, task.modes[0].cost) == ("Dig", 5, datetime(2027, 3, 4), 5)
    assert (listing.infers_data_date, listing.late_tasks_push_others) == (True, False)
    assert said(listing.notes) == ["other sheets were not used: 'RSRC'"]


def test_a_sheet_that_is_only_titled_as_protracks_is_an_ordinary_table():
    assert listed(sheet("Baseline Schedule", "ID|Duration", "A|1")).program == "task list"


def test_an_exports_header_is_among_the_first_twenty_rows():
    assert header_with(sheet(None, *["x"] * 19, "Key"), "key").number == 20
    assert header_with(sheet(None, *["x"] * 20, "Key"), "key") is None


def test_changing_cells_widens_a_row_only_as_far_as_needed():
    assert with_cells(row("a"), {2: "c", 5: None}).cells == ["a", None, "c"]
    assert [each.cells for each in with_column([row("a|b"), row("c")], 1, str.upper)] == [["a", "B"], ["c"]]
