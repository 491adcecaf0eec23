"""Which task is under which, which rows make one task, and whom a link means, where the evidence is thin."""

import pytest

from rework_env import Link, ProjectError
from rework_env.formats.tables.durations import Durations
from rework_env.formats.tables.grid import Padded
from rework_env.formats.tables.numbers import Numbers
from rework_env.formats.tables.outlines import code_of
from rework_env.formats.tables.predecessors import LinkReader, link_types
from rework_env.formats.tables.task_ids import outline_numbers
from tests.support.tables import listed, parents, predecessors, refused, said, sheet

ABOVE = {"b": "a", "c": "a"}
BELOW = {"b": "d", "c": "d"}


@pytest.mark.parametrize(
    ("lengths", "expected"),
    [
        (["", 2, 3, 9], ABOVE),
        ([9, 2, 3, ""], BELOW),
        ([9, 2, 3, 5], BELOW),  # their sum
        ([9, 2, 3, 3], BELOW),  # the longest
        ([9, 2, 3, 8], ABOVE),
        ([2, 2, 3, 9], BELOW),  # no summary is shorter than its task
        ([1, 2, 3, 1], {}),
        ([0.5, "", 0.25, 9], ABOVE),
        ([9, "", 3, 3], BELOW),
    ],
)
def test_the_summary_of_a_row_group_is_the_row_that_fits(lengths, expected):
    rows = [
        [key, length, "2027-03-01" if key == "b" else "", "2027-03-01" if key == "b" else ""]
        for key, length in zip("abcd", lengths, strict=True)
    ]
    listing = listed(sheet("S", "ID|Duration|Start|Finish", *rows, levels="00110"))
    assert parents(listing) == expected
    word = {"a": "its summary above it", "d": "its summary below it", None: "no summary rows"}[expected.get("b")]
    assert any(note.endswith(word) for note in said(listing.notes))


@pytest.mark.parametrize(("first", "expected"), [(9, {}), (5, ABOVE)])
def test_a_group_that_ends_in_a_total_needs_evidence_for_a_summary_above(first, expected):
    rows = ["ID|Duration", f"a|{first}", "b|2", "c|3", "Total|5"]
    assert parents(listed(sheet("S", *rows, levels="00110"))) == expected


def test_a_workbook_may_state_that_its_summaries_are_above():
    rows = ["ID|Duration", "a|1", "b|2", "c|3", "d|5"]
    assert parents(listed(sheet("S", *rows, levels="00110", has_summaries_above=True))) == ABOVE


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ("z,1\na,\n  b,2\nc,1", {"b": "a"}),
        ("z,1\na,3\n  b,2\nc,1", {}),  # a slip of the space bar
        ("a,3,2027-03-01\n  b,2", {}),
        ("a,,2027-03-01,2027-03-02\n  b,2", {}),
        ("a,3\n  b,2\n  c,1", ABOVE),
        ("  a,3\n  b,2\n  c,1\nd,1", {}),
        ("1,\n1.1,2\n2,\n2.1,1", {"1.1": "1", "2.1": "2"}),
        ("1,3\n1.1,2\n1.2,1\n2,9\n2.1,1", {"1.1": "1", "1.2": "1"}),
        ("1,\n1.1,2\n2,9\n2.1,1", {"1.1": "1"}),
        (
            "1,9,2027-03-01,2027-03-05\n1.1,2,2027-03-01,2027-03-02\n1.2,3,2027-03-03,2027-03-05",
            {"1.1": "1", "1.2": "1"},
        ),
        ("1,9,2027-03-01,2027-03-11\n1.1,2,2027-03-01,2027-03-02\n1.2,3,2027-03-03,2027-03-05", {}),
        ("1,9,,,5\n1.1,2,,,2\n1.2,3,,,3\n1.3,1", {"1.1": "1", "1.2": "1", "1.3": "1"}),
    ],
)
def test_an_outline_by_indents_or_by_ids(rows, expected):
    assert parents(listed(f"ID,Duration,Start,Finish,Cost\n{rows}")) == expected


def test_in_our_own_tables_ids_make_no_outline():
    listing = listed("Table format,1\nID,Duration\n1,3\n1.1,2\n1.2,1")
    assert (parents(listing), said(listing.notes)) == ({}, [])


def test_a_parent_that_is_named_like_its_task_may_stand_below_it():
    assert parents(listed("ID,Name,Duration,Parent\n1,Dig,2,Dig\n2,Dig,,\n3,x,1")) == {"1": "2"}


@pytest.mark.parametrize(("days", "is_doubted"), [(2, False), (1, True)])
def test_a_summary_shorter_than_its_task_is_doubted(days, is_doubted):
    notes = said(listed(f"ID,Duration,Level\na,{days},1\nb,2,2").notes)
    assert ["though shorter than their tasks" in note for note in notes] == [True] * is_doubted


def test_a_wbs_code_has_a_longest():
    assert code_of("1" * 500) == "1" * 500
    assert "cell C2 ('WBS')" in refused(f"ID,Duration,WBS\na,1,{'1' * 501}")


def test_a_lost_zero_is_given_back_only_in_the_tenth_place():
    assert outline_numbers(["1.1", "1.9", "1.1", "2.1", "2.1"]) == ["1.1", "1.9", "1.10", "2.1", "2.1"]
    listing = listed("ID,Duration\n1.1,1\n1.9,1\n1.1,2")
    assert said(listing.notes) == ["outline numbers had lost their last zero, which was given back: 1.10"]


def padded(number):
    cell = Padded(number)
    cell.shown = f"{number:.2f}"
    return cell


@pytest.mark.parametrize(
    ("numbers", "ids"), [([1.1, 1.2], ["1.10", "1.20"]), ([1.1, 1.9, 1.1], ["1.1", "1.9", "1.10"])]
)
def test_zeros_that_a_format_shows_are_kept_unless_they_make_ids_alike(numbers, ids):
    listing = listed(sheet("S", "ID|Duration", *([padded(number), 1] for number in numbers)))
    assert [task.id for task in listing.tasks] == ids


@pytest.mark.parametrize(
    ("text", "expected", "note"),
    [
        ("Task,Duration,Pred\nA,1\nB,1\nC,1,A\nC,1,B\nD,1,C", {"C": ["A", "B"], "D": ["C"]}, "more links of it: C"),
        ("Task,Duration,Pred\nA,1\nC,1,A\nB,1\nC,1,B", {"C": ["A"], "C (2)": ["B"]}, "of its own, 'C (2)'"),
        ("ID,Duration,Pred,Name\nA,1\nC,1,A\nB,1\nC,1,B", {"C": ["A", "B"]}, "more links of it: C"),
        ("Name,Duration,Pred\nA,1\nC,1,A\nB,1\nC,1,B", {"C": ["A"], "C (2)": ["B"]}, "of its own, 'C (2)'"),
        ("Task,Duration,Pred,Lag\nA,1\nC,1,A\nB,1\nC,1,B", {"C": ["A", "B"]}, None),
        ("Task,Duration,Pred,Link type\nA,1\nC,1,A\nB,1\nC,1,B", {"C": ["A", "B"]}, None),
        ("Task,Duration,Pred\nA,1\nB,1\nC,1,A\n,,B", {"C": ["A", "B"]}, None),
        ("Task,Duration,Pred\nC,1\nC,2,X\nX,1\nC,3,X", {"C (2)": ["X"], "C (3)": ["X"]}, "'C (2)'"),
        ("ID,Duration,Pred,Name,WBS\nA,1,,Dig,7\nB,1,Dig,x,8\nC,1,8,x,9", {"B": ["A"], "C": ["B"]}, None),
        ("ID,Duration,Pred,Name\nA,1,,Dig\nB,1,,Dig\nC,1,Dig", {"C": ["Dig"]}, None),
        ("ID,Duration,Pred,Successors\nA,1,,2;3...\nB,1,A", {"B": ["A"]}, "were not used: 'Successors'"),
        ("ID,Duration,Pred,Pred 2,,Name\nA,1\nB,1\nC,1,A,,B", {"C": ["A"]}, "were not used: column E"),
    ],
)
def test_whom_the_links_of_a_table_mean(text, expected, note):
    listing = listed(text)
    assert predecessors(listing) == expected
    assert [message.endswith(note) for message in said(listing.notes)[:1]] == ([True] if note else [])


@pytest.mark.parametrize(
    ("rows", "earlier", "counted"),
    [
        (["a|1", "", "b|1", "c|1", "d|1|3"], "b", "with"),
        (["a|1", "", "b|1", "c|1", "d|1|2"], "b", "without"),  # the blank row is no task
        (["a|1", "", "b|1|3", "c|1"], "c", "without"),  # nor does a task follow itself
        (["a|1", "", "b|1||2027-03-01|2027-03-09", "c|1||2027-03-01|2027-03-01", "d|1|3|2027-03-02"], "c", "without"),
        (["a|1", "", "b|1||2027-03-01|2027-03-02", "c|1||2027-03-01|2027-03-01", "d|1|3|2027-03-02"], "b", "with"),
        (["a|1", "", "b|1||2027-03-01|2027-03-09", "c|1||2027-03-01|2027-03-01", "d|1|3SS|2027-03-02"], "b", "with"),
        (["a|1", "", "b|1||2027-03-01|2027-03-09", "c|1||2027-03-01|2027-03-01", "d|1|3"], "b", "with"),
    ],
)
def test_rows_without_ids_are_counted_as_their_links_and_dates_suggest(rows, earlier, counted):
    listing = listed(sheet("S", "Name|Duration|Predecessors|Start|Finish", *rows))
    [[link]] = predecessors(listing).values()
    assert {task.id: task.name for task in listing.tasks}[link] == earlier
    assert f"counted {counted} the blank ones" in said(listing.notes)[0]


def test_a_sheet_of_links_replaces_the_column_and_may_use_names_or_numbers():
    tasks = sheet("T", "ID|Name|Duration|Predecessors", "1|Dig|1|3", "2|Pour|1", "3|2|1")
    links = sheet("L", "Predecessor|Successor", "1|Pour", "2|3.0", "3|2")
    assert predecessors(listed(tasks, links)) == {"2": ["1", "3"], "3": ["2"]}


def test_a_task_has_at_most_fifty_modes():
    text = "ID,Duration,Cost\n" + "".join(f"A,1,{cost}\n" for cost in range(50))
    assert len(listed(text).tasks[0].modes) == 50
    assert refused(f"{text}A,1,50") == "row 52: past the limit of 50 modes for one activity"


def reader(**more):
    return LinkReader(["1", "2", "1.2", "start", "A"], Durations(Numbers(["1,5"])), lambda _: 10, {"nil": "A"}, **more)


@pytest.mark.parametrize(
    ("cell", "links"),
    [
        ("1.2", [Link("1.2")]),
        (2.0, [Link("2")]),
        ("start", [Link("start")]),
        ("nil", [Link("A")]),
        ("-", []),
        ("null", []),
        ("1.0; A", [Link("1"), Link("A")]),
        ("A+0 edays", [Link("A")]),
        ("A+0.5 edays", [Link("A", lag=0.5, calendar="elapsed")]),
        ("A)", [Link("A")]),
        ("A" + " " * 298 + "2", [Link("A"), Link("2")]),
        ("A" + " " * 299 + "2", [Link("A" + " " * 299 + "2")]),
    ],
    ids=lambda value: str(value)[:12],
)
def test_a_cell_of_links(cell, links):
    assert reader().read(cell) == links


def test_what_a_spreadsheet_may_have_made_of_a_list_is_refused():
    assert reader(has_decimal_ids=True).read(1.2) == [Link("1.2")]
    with pytest.raises(ProjectError, match="could be one activity, or a list of two"):
        reader().read(1.2)
    with pytest.raises(ProjectError, match="is a date"):
        reader().read("2-Jan")


@pytest.mark.parametrize(
    ("given", "cell", "lags"),
    [([0], "1,5", [1.5]), ([0, 0], 2, [2, 2]), ([0, 0], ";3", [0, 3]), ([0, 0], "-;3", [0, 3]), ([2], 0, [2])],
)
def test_lags_beside_links(given, cell, lags):
    links = [Link("A", lag=lag) for lag in given]
    assert [link.lag for link in reader().with_lags(links, cell, "days")] == lags


def test_a_type_of_link_may_be_said_twice_or_in_brackets():
    assert link_types("Finish-to-Start (FS); (SS)") == [("FS", ""), ("SS", "")]
