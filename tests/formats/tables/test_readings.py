"""How a table was understood: what is said of each column, whom a link means, and when its dates overrule us."""

from datetime import datetime
from pathlib import Path

import pytest

from rework_env import Link
from tests.formats.tables.test_date_check import table
from tests.formats.tables.test_structure import grouped, links, outline
from tests.support.files import workbook


@pytest.mark.parametrize(
    ("heading", "cell", "expected"),
    [
        ("Optimistic,Pessimistic", "8 h,3", ("hours", "8 h", "1 working day")),
        ("Pessimistic (%)", "150", ("%", "150", "3 working days")),
        ("Cost (k€)", "1.5", ("thousands of €", "1.5", "1,500.00")),
        ("Cost x100", "2", ("hundreds of money", "2", "200.00")),
        ("Cost ($M)", "2", ("millions of $", "2", "2,000,000.00")),
        ("Cost ($B)", "2", ("billions of $", "2", "2,000,000,000.00")),
        ("Cost per week", "5", ("money per week", "5", "5.00")),
        ("Rework", "0.3 / 0.1", ("share", "0.3 / 0.1", "30% / 10%")),
        ("Redo,Rework", "0.5,0.3", ("share", "0.5", "50%")),
        ("Deadline", "7", ("", "7", "day 7")),
        ("Start", "1 Mar 2027 9:30", ("", "1 Mar 2027 9:30", "2027-03-01 09:30")),
        ("Finish,Start", "2 Mar 2027,1 Mar 2027", ("", "2 Mar 2027", "2027-03-02")),
        ("Successors", "B SS+1", ("", "B SS+1", "before B SS+1 days")),
        ("Lag,Successors", "2,B", ("days", "2", "before B FS+2 days")),
        ("Group", "Shell", ("", "Shell", "A is under Shell")),
    ],
)
def test_a_column_is_reported_with_its_unit_its_first_cell_and_what_was_read(rework, heading, cell, expected):
    Path("a.csv").write_text(f"ID,Duration,{heading}\nA,2,{cell}\nB,1\n", "utf-8")
    column = rework("check", "a.csv", "--json").json["columns"][2]
    assert (column["unit"], column["first_cell"], column["read_as"]) == expected


def test_of_tasks_with_one_id_a_link_means_the_nearest_above(read):
    text = "Task,Duration,Predecessors\nFirst,1,Pour\nPour,1,\nA,1,Pour\nPour,2,\nB,1,Pour\nPour,3,\nC,1,Pour"
    assert links(read("a.csv", text).project) == {
        "First": ["Pour"],
        "A": ["Pour"],
        "B": ["Pour (2)"],
        "C": ["Pour (3)"],
    }


def test_a_lead_may_have_its_unit_or_its_percent_sign_in_the_cells_format(read):
    rows = [
        ["ID", "Duration", "Predecessors", "Lag"],
        ["A", 10],
        ["B", 1, "A", (-1, '0" wks"')],
        ["C", 1, "A", (-0.2, "0%")],
    ]
    assert links(read("a.xlsx", workbook(Tasks=rows)).project) == {"B": [Link("A", lag=-5)], "C": [Link("A", lag=-2)]}


def test_a_heading_may_span_several_columns_of_links_and_a_lag_without_a_link_is_named(read):
    project, notes = read("a.csv", "ID,Duration,Lag,Predecessors,,,Name\nA,1,3\nB,1,0\nC,1\nD,1,,A,B,C")
    assert (links(project), notes) == ({"D": ["A", "B", "C"]}, ["lags with no link were not used: row 2"])


def test_only_a_task_without_links_that_starts_late_is_held_on_its_date(read):
    text = "ID,Duration,Start,Predecessors\nA,1,2027-03-01,\nB,1,2027-03-03,\nC,1,2027-03-04,A"
    assert [task.not_before for task in read("a.csv", text).project.activities] == [None, datetime(2027, 3, 3), None]


@pytest.mark.parametrize(
    ("rows", "more"), [("C,0,", ""), ("C,1,", ", as in 1 more rows"), ("C,1,\nD,1,", ", as in 2 more rows")]
)
def test_work_without_a_cost_is_named_where_other_work_has_one(read, rows, more):
    notes = read("a.csv", f"ID,Duration,Cost,Predecessors\nA,1,5\nB,1,\n{rows}").notes
    assert notes == [f"row 3, cell C3: no cost is given, so it is 0{more}"]


def test_row_groups_that_fit_either_way_have_their_summary_above(read):
    project = read("a.xlsx", grouped((0, "Top", 3), (1, "a", 1), (1, "b", 2), (0, "Bottom", 3))).project
    assert outline(project)["a"] == "Top"


@pytest.mark.parametrize(
    ("rows", "note"),
    [
        ([(32, 1, 4)], "1 of 1 tasks fit their durations only if the durations are in hours"),
        ([(7, 1, 8)], None),
        ([(7, 1, 8), (6, 9, 15), (9, 16, 17)], "2 of 3 tasks fit their durations only if Saturdays are worked"),
        ([(7, 1, 8), (6, 9, 15), (9, 16, 17), (9, 18, 19)], None),
        ([(2, 1, 2), (2, 3, 4), (1, 5, 5), (7, 8, 15)], None),
        ([(48, 1, 4), (36, 5, 9)], "a day has 12 hours"),
        ([(0, 1, 4), (3, 5, 9)], None),
        ([(0, 1, 4), (3, 5, 9), (0, 10, 11)], "so the dates gave the durations"),
    ],
)
def test_another_reading_needs_two_thirds_of_the_rows_and_more_than_chance(read, rows, note):
    notes = read("a.csv", table(*rows)).notes
    assert [note in said for said in notes] == [True] if note else notes == []
