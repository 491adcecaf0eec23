"""The limits on a table's size, and the rules that decide between two readings which fit alike."""

from datetime import datetime

import pytest

from rework_env import Project, ProjectError
from rework_env.formats.tables import status_table
from rework_env.formats.tables.exports import sheets as exports
from rework_env.formats.tables.grid import Sheet, read_text
from rework_env.formats.tables.header_rows import with_row_above
from rework_env.formats.tables.headings import read_heading
from rework_env.formats.tables.project_rows import project_rows
from rework_env.formats.tables.table import find_table
from rework_env.model import limits
from tests.formats.tables.test_date_readings import DAY_AFTER, HOURS, dated, taken
from tests.support.samples import task
from tests.support.tables import durations, listed, parents, predecessors, refused, row, said, sheet


def test_an_export_and_a_status_may_have_just_as_many_rows_as_the_limit(monkeypatch):
    monkeypatch.setattr(exports, "MOST_ROWS", 2)
    monkeypatch.setattr(status_table, "MOST_ROWS", 2)
    full = sheet(None, "ID|Start", "A|0", "B|0")
    over = sheet(None, "ID|Start", "A|0", "B|0", "C|0", "D|0")
    project = Project([task(key, 5) for key in "ABCD"])
    assert len(exports.rows_under(full, row("ID"))) == 2
    assert len(status_table.read([full], None, "s", project, 1).activities) == 2
    with pytest.raises(ProjectError, match="3 rows"):
        exports.rows_under(over, row("ID"))
    with pytest.raises(ProjectError, match="3 rows"):
        status_table.read([over], None, "s", project, 1)


def test_a_table_has_room_for_as_many_summaries_as_activities(monkeypatch):
    monkeypatch.setattr(limits, "MAX_ACTIVITIES", 2)
    text = "ID,Duration\nA,1\nB,1\nC,1\nD,1"
    assert len(listed(text).tasks) == 4
    assert refused(f"{text}\nE,1") == "row 6: past the limit of 2 activities"


def test_declared_and_given_resources_count_together(monkeypatch):
    monkeypatch.setattr(limits, "MAX_RESOURCES", 1)
    assert "2 resources" in refused("Capacity a,1\nID,Duration,a,b\nA,1", capacities={"b": 1})


@pytest.mark.parametrize(("bad", "good", "keeps_role"), [(25, 25, True), (26, 99, False)])
def test_a_column_is_judged_by_its_first_fifty_cells(bad, good, keeps_role):
    cells = ["x"] * bad + ["1"] * good + ["x"]
    text = "ID,Duration,Level\n" + "".join(f"{number},1,{cell}\n" for number, cell in enumerate(cells))
    if keeps_role:
        assert "('Level')" in refused(text)
    else:
        assert said(listed(text).notes) == ["row 1: these columns were not used: 'Level'"]


def test_of_many_dated_rows_two_hundred_are_tried():
    assert "200 of 200" in said(dated(*["16 01 02"] * 200).notes)[0]
    assert "101 of 101" in said(dated(*["16 01 02"] * 201).notes)[0]


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        (["0.5 01 02", "16 03 04"], ""),  # our reading may spread half a day over two, and hours fit only one row
        (["0.5 01 01", "0.5 02 02"], ""),
        (["1.5 01 03", "1.5 01 03", "1.5 01 02"], ""),
        (["16 01T10:00 02T17:00"], HOURS),
    ],
)
def test_parts_of_days(rows, expected):
    assert taken(*rows) == expected


def test_a_finish_after_a_day_off_is_moved_back_over_it_and_a_task_of_one_day_keeps_its_own():
    listing = dated("5 01 07", "2 08 10", "3 08 11", "1 12 12")
    assert DAY_AFTER in said(listing.notes)[0]
    assert [each.finish.day for each in listing.tasks] == [5, 9, 10, 12]


def damaged(cause):
    def rows():
        raise ProjectError(cause)

    return Sheet(cause, rows)


def test_a_damaged_sheet_is_passed_over_if_another_holds_the_table_and_else_is_the_cause():
    whole = sheet("T", "ID|Duration")
    assert find_table([damaged("a"), whole], lambda seen: "id" in seen).sheet is whole
    with pytest.raises(ProjectError, match="first"):
        find_table([damaged("first"), damaged("second")], lambda seen: "id" in seen)


@pytest.mark.parametrize(
    ("lower", "joined"),
    [
        ("|Time", ["Task", "Time (Normal)"]),
        ("Task|Time", ["Task", "Time (Normal)"]),
        ("Dig|Time", None),
        ("Task", None),
    ],
)
def test_only_a_row_with_no_first_cell_of_its_own_continues_a_header(lower, joined):
    found = with_row_above(row("Task|Normal"), row(lower, 2), lambda each: each.cell(1) in (None, "Time (Normal)"))
    assert (found and found.cells) == joined


def test_a_heading_is_read_to_its_hundredth_character():
    assert [read_heading("Cost".ljust(length - 1) + "€").currency for length in (100, 101)] == ["€", ""]


@pytest.mark.parametrize(
    ("header", "cells", "read_as"),
    [("Rework", "0.25", "25% / 25% / 25%"), ("Redo", "0.25", "25%"), ("Cost x100", "2", "200.00")],
)
def test_shares_and_scales_are_reported_as_they_were_taken(header, cells, read_as):
    assert listed(f"ID,Duration,{header}\nA,1,{cells}").columns[2].read_as == read_as


def test_bars_pad_cells_and_give_no_outline():
    text = "Task|Duration\nA|3\n  b|1\n  c|1"
    assert parents(listed(text)) == {}
    assert parents(listed(text.replace("|", ";"))) == {"b": "A", "c": "A"}


def test_the_plainest_of_two_headings_is_meant():
    assert durations(listed("ID,Duration days,Duration\nA,1,2")) == [2]


def test_a_summary_is_the_sum_of_its_active_tasks_first_modes_and_its_own_fixed_cost():
    header = "ID,Duration,Level,Cost,Fixed cost,Active"
    listing = listed(f"{header}\nS,,1,150,7\nA,2,2,100\nA,1,2,900\nT,,2,,,no\nB,1,3,40")
    assert said(listing.notes) == ["what summaries cost beyond the sum of their tasks was left out: S (50.00)"]


def test_a_link_may_have_a_zero_more_or_less_than_the_number_of_its_task():
    tasks = sheet("S", "ID|Duration|Predecessors", [1.5, 1], ["B", 1, "1.50"])
    assert predecessors(listed(tasks)) == {"B": ["1.5"]}


def test_a_second_task_of_one_id_does_not_take_an_id_that_the_table_has():
    listing = listed("ID,Duration\nA,1\nA (2),1\nA,1")
    assert len({each.id for each in listing.tasks}) == 3


@pytest.mark.parametrize("key", ["a\rb", "a\0b"])
def test_an_id_that_a_table_would_change_is_refused(key):
    with pytest.raises(ProjectError, match="a table cannot keep the white space"):
        project_rows(Project([task(key, 1)]))


def test_p6_without_titles_keeps_its_first_task_and_the_mark_of_an_actual_date():
    tasks = sheet("TASK", "task_code|target_drtn_hr_cnt|start_date", "A1|16|03/04/2027 A")
    [found] = listed(tasks, sheet("USERDATA", "user_data", "DateFormat=dd/MM/yyyy")).tasks
    assert (found.duration, found.done is not None) == (2, True)


def test_an_event_of_a_status_needs_its_answer():
    project = Project([task("A", 5)])
    found = status_table.read(read_text("Event R\nDay,1\nID,Start\nA,0"), None, "s", project, None)
    assert not found.events


def test_a_day_number_may_be_large_where_days_are_usual():
    [found] = listed("ID,Duration,Actual start,Not before\nA,1,46447,46447").tasks
    assert (found.done.start, found.constraints[0][1]) == (datetime(2027, 3, 1), 46447)
