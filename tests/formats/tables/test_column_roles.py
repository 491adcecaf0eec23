"""Which column gets which role: by its whole heading, by the headings beside it, and by its cells."""

import pytest

from rework_env.formats.tables.grid import Percent, WithUnit
from rework_env.formats.tables.headings import read_header, read_heading
from rework_env.formats.tables.words import HEADINGS
from tests.support.tables import durations, listed, refused, roles, said, sheet


def roles_of(header, cells, **overrides):
    """The role of each column after the first, or a dash if it is not used."""
    listing = listed(f"{header}\n{cells}", **overrides)
    by_letter = {column.column: column.role for column in listing.columns}
    return ", ".join(by_letter.get(letter, "-") for letter in "BCDEFGHIJ"[: header.count(",")])


@pytest.mark.parametrize(
    ("header", "cells", "expected"),
    [
        ("ID,a,m,b", "A,1,2,3", "optimistic, duration, pessimistic"),
        ("ID,Duration,m,b", "A,2,2,3", "duration, -, -"),
        ("ID,Duration,b", "A,2,3", "duration, -"),
        ("ID,Duration,a", "A,2,1", "duration, -"),
        ("ID,D1,C1,D2,C2", "A,2,5,1,9", "duration, cost, duration 2, cost 2"),
        ("ID,Duration,D1", "A,2,5", "duration, -"),
        ("ID,Min,Mode,Max", "A,1,2,3", "optimistic, duration, pessimistic"),
        ("ID,Duration,Min,Mode,Max", "A,2,1,2,3", "duration, optimistic, -, pessimistic"),
        ("ID,Min,Mode,Duration,Max", "A,1,1,2,3", "optimistic, mode, duration, pessimistic"),
        ("ID,Min,Duration,Mode,Max", "A,1,2,1,3", "optimistic, duration, mode, pessimistic"),
        ("ID,Mode,Effort,Max", "A,1,2,3", "mode, effort, pessimistic"),
        ("ID,Duration,Min", "A,2,1", "duration, -"),
        ("ID,Duration,Level", "A,2,1", "duration, level"),
        ("ID,Duration,Level 2", "A,2,1", "duration, -"),
        ("ID,Duration,Level EUR", "A,2,1", "duration, -"),
        ("ID,Duration,Level x1000", "A,2,1", "duration, -"),
        ("ID,Duration,Level per day", "A,2,1", "duration, -"),
        ("ID,Duration,Resource hours", "A,2,1", "duration, -"),
        ("ID,Duration,Deadline days", "A,2,9", "duration, deadline"),
        ("ID,Duration,Task level", "A,2,1", "duration, level"),
        ("ID,Duration,Rework (0-1)", "A,2,0.5", "duration, rework"),
        ("ID,Duration,Rework (1-5)", "A,2,1", "duration, -"),
        ("ID,Duration,Max (€)", "A,2,3", "duration, -"),
        ("ID,Duration,Max (k)", "A,2,3", "duration, -"),
        ("ID,Duration (€),Start,Finish", "A,2,2027-03-01,2027-03-02", "-, start, finish"),
        ("ID,Duration (€),Effort", "A,2,8", "-, effort"),
        ("ID,Duration,Predecessors,Predecessor details,Pred 2", "A,2", "duration, -, predecessors, -"),
        ("ID,Duration,Predecessors,Depends on", "A,2", "duration, predecessors, -"),
        ("ID,Duration,Predecessors,Pred 2", "A,2", "duration, predecessors, predecessors 2"),
        ("ID,Duration,Predecessors,SS predecessors", "A,2", "duration, predecessors, predecessors 2"),
        ("ID,Duration,Lag,Predecessors", "A,2", "duration, lag, predecessors"),
        ("ID,Duration,Cost,Duration,Cost", "A,2,5,1,9", "duration, cost, duration 2, cost 2"),
        ("ID,Duration,Cost,Duration,Cost,Days", "A,2,5,1,9,3", "duration, cost, duration 2, cost 2, -"),
        ("ID,Duration,Cost,Cost per day", "A,2,5,1", "duration, cost, -"),
        ("ID,Duration,Cost per day", "A,2,5", "duration, cost"),
        ("ID,Duration,Crash time,Cost per day", "A,2,2,5", "duration, crash_duration, cost"),
        ("ID,Duration,Crash time,Cost,Cost per day", "A,2,1,5,3", "duration, crash_duration, cost, crash_rate"),
        (
            "ID,Duration,Crash time,Cost,Cost per day,Crash cost per day",
            "A,2,1,5,3,4",
            "duration, crash_duration, cost, -, crash_rate",
        ),
        ("ID,Duration,Crash cost", "A,2,5", "duration, -"),
        ("ID,Start,Due", "A,2027-03-01,2027-03-02", "start, finish"),
        ("ID,Duration,Due", "A,2,2027-03-02", "duration, -"),
        ("Task,No,Duration", "A,1,2", "number, duration"),
        ("ID,No,Duration", "A,1,2", "-, duration"),
        ("Task,No,Name,Duration", "A,1,a,2", "-, name, duration"),
        ("ID,Duration,Effort", "A,2,8", "duration, -"),
        ("ID,Start,Finish,Effort", "A,2027-03-01,2027-03-02,8", "start, finish, -"),
        ("ID,Start,Finish,Effort", "A,2027-03-01,,8", "start, finish, effort"),
        ("ID,Start,Finish,Effort", "A,2027-03-01,,", "start, finish, -"),
        ("ID,Start,Finish,Effort", "A,2027-03-01,,much", "start, finish, -"),
        ("ID,Start,Finish,Effort (points)", "A,2027-03-01,,8", "start, finish, -"),
        ("ID,Start,Finish,Unit", "A,2027-03-01,2027-03-02,days", "start, finish, -"),
        ("ID,Duration,Unit", "A,2,weeks", "duration, unit"),
        ("ID,Duration,Start", "A,2,soon", "duration, -"),
        ("ID,Duration,Deadline", "A,2,9", "duration, deadline"),
        ("ID,Duration,Deadline", "A,2,soon", "duration, -"),
        ("ID,Duration,Predecessors,Type", "A,2,,Civil", "duration, predecessors, -"),
        ("ID,Duration,Predecessors,Type", "A,2,,-", "duration, predecessors, link_type"),
        ("ID,Duration,% Complete", "A,2,30", "duration, complete"),
        ("ID,Duration,Level", "A,2,1\nB,2,x\nC,2,x", "duration, -"),
        ("ID,Duration,Level,WBS,Group", "A,,1,1,x\nB,2,2,1.1,x", "duration, level, wbs, -"),
    ],
)
def test_the_roles_of_a_header(header, cells, expected):
    assert roles_of(header, cells) == expected


@pytest.mark.parametrize(
    ("heading", "days"), [("Time (b)", 2), ("time  (B)", 2), ("Time-", 1), ("Length", 3), ("Durée", 4)]
)
def test_the_user_names_a_column_by_its_heading_or_by_one_like_it(heading, days):
    text = "ID,Time (a),Time (b),Length (d),Durée jours\nA,1,2,3,4"
    assert durations(listed(text, columns={"duration": heading})) == [days]


@pytest.mark.parametrize(
    ("text", "overrides", "cause"),
    [
        ("ID,Size (€)\nA,1", {"columns": {"duration": "Size (€)"}}, "holds money, where a length of time is needed"),
        ("ID,Duration (€),Start\nA,1", {}, "holds money, where a length of time is needed"),
        ("ID,Duration 1,Duration 2\nA,1,2", {}, "cell C1: several durations, but no cost for each"),
        ("ID,Duration,Cost,Cost,Cost\nA,1", {}, "cell D1: a second column is headed 'Cost'"),
        ("ID,Duration (sprints)\nA,1", {}, "as in 'Duration (weeks)' or, to read them as days"),
        ("ID,Duration,Cost (cents)\nA,1,1", {}, "as in 'Cost (k€)' or, to read them as they stand"),
        ("ID,Duration,Rework (points)\nA,1,1", {}, "as in 'Rework (%)'"),
        ("ID,Duration,Cost (€),Fixed cost ($)\nA,1,1,1", {}, "'Fixed cost ($)' is in $, but another cost is in €"),
        ("ID,Effort\nA,much", {}, "cell B2 ('Effort'): 'much' is not a number"),
        ("ID,Start,Finish\nA,soon,later", {}, "cell B2 ('Start'): 'soon' is not a date"),
        ("ID,Duration,Judged\nA,2,during\nB,2,x", {}, "cell C3 ('Judged')"),  # half fit, so it keeps its role
        ("ID,Duration,Level\nA,2,x", {"columns": {"level": "Level"}}, "cell C2 ('Level')"),
        ("Capacity Crew,1\nID,Duration,Crew,Crew\nA,1", {}, "cell D2: resource 'Crew' stands twice"),
        ("Capacity Crew,1\nCapacity crew,1\nID,Duration,Crew\nA,1", {}, "row 2: resource 'crew' stands twice"),
        ("Capacity Crew,1\nID,Duration\nA,1", {}, "row 1: resource 'Crew' has no column; "),
        ("Capacity Crew,1\nID,Duration,Resources\nA,1,Van", {}, "'Crew' has no column, and no task names it"),
        ("Capacity (),1\nID,Duration,[]\nA,1", {}, "row 1: resource '()' has no column"),
    ],
)
def test_a_header_that_is_refused(text, overrides, cause):
    assert cause in refused(text, **overrides)


def test_modes_side_by_side_may_differ_in_their_demands_alone():
    [task] = listed("Capacity Crew,9\nID,Duration 1,Crew 1,Duration 2,Crew 2\nA,4,1,2,3").tasks
    assert [(mode.duration, mode.demands) for mode in task.modes] == [(4, {"Crew": 1}), (2, {"Crew": 3})]


def test_a_resource_that_the_user_gives_is_spelled_as_its_one_column_is():
    listing = listed("ID,Duration,Crew\nA,4,1", capacities={"crew": 2})
    assert (roles(listing)["Crew"], listing.resources[0].name) == ("demand of Crew", "Crew")
    listing = listed("Capacity Van,1\nCapacity crew,2\nID,Duration,Resources,Crew\nA,4,Van,1")
    assert listing.tasks[0].modes[0].demands == {"crew": 1, "Van": 1}


def in_weeks(number):
    cell = WithUnit(number)
    cell.unit = "weeks"
    return cell


@pytest.mark.parametrize(("cell", "days"), [("2 weeks", 10), (in_weeks(2), 10), ("200%", 2), (Percent(2), 2)])
def test_a_heading_is_not_asked_about_if_each_cell_has_its_own_unit(cell, days):
    listing = listed(sheet(None, "ID|Duration|Max (sprints)", ["A", 1, cell]))
    assert (listing.tasks[0].risk["spread"].high, said(listing.notes)) == (days, [])


@pytest.mark.parametrize(
    ("text", "note"),
    [
        ("ID,Duration\nA,2 wks\nB,3", "these have none, and were read as days: row 3, cell B3"),
        ("ID,Duration\nA,2 wks\nB,0", None),
        ("ID,Duration\nA,2 days\nB,3", None),
        ("ID,Duration\nA,2 edays\nB,3", None),
        ("ID,Duration\nA,2 wks\nB,3\nC,1 h", None),
        ("ID,Duration (days)\nA,2 wks\nB,3", None),
        ("ID,Duration,Unit\nA,2 wks\nB,3,days", None),
        ("ID,Duration,Max (weeks)\nA,2", "'Duration' has no unit, and was read in weeks like those beside it"),
        ("ID,Duration,Max (weeks)\nA,2 wks", None),
        ("ID,Duration,Max (days)\nA,2", None),
        ("ID,Duration (net)\nA,2", "'net' in 'Duration (net)' was not used, and its numbers were read as days"),
        ("ID,Duration,Colour\nA,2,red", "row 1: these columns were not used: 'Colour'"),
        ("ID,Duration,Total cost,Fixed cost\nA,2,5,1", "'Total cost' was taken to include 'Fixed cost'"),
        (f"ID,Duration,{'x' * 50}\nA,2,red", f": '{'x' * 36}..."),
    ],
)
def test_what_is_said_of_a_column(text, note):
    assert [message.endswith(note) for message in said(listed(text).notes)] == ([True] if note else [])


@pytest.mark.parametrize(
    ("heading", "expected"),
    [
        ("Cost", {"role": "cost", "scale": 1, "is_percent": False, "doubts": ()}),
        ("Cost ((net) gross)", {"role": "cost", "words": ("net", "gross")}),
        ("Cost) (net)", {"role": "cost", "words": ("net",)}),
        ("Cost 천원", {"role": "cost", "scale": 1000, "currency": "원"}),
        ("Cost krm", {"role": None, "scale": 1}),
        ("h", {"unit": ""}),
        ("hr", {"unit": "hours"}),
        ("Duration h (min)", {"unit": "hours", "doubts": ("min",)}),
        ("Duration hr (min)", {"unit": "hours", "doubts": ()}),
        ("Duration 2 days", {"number": 2, "unit": "days"}),
        ("Duration (2)", {"number": 2, "doubts": ()}),
        ("Duration (days, calendar)", {"unit": "elapsed days"}),
        ("Duration (calendar)", {"unit": "", "words": ("calendar",)}),
        ("Cost (per tonne)", {"doubts": ("tonne",)}),
        ("Cost (€/tonne)", {"doubts": ("tonne",)}),
        ("Lead/tonne", {"doubts": ()}),
        ("Crash duration (CD) (weeks)", {"role": "crash_duration", "unit": "weeks", "doubts": ()}),
        ("Duration (d)", {"role": "duration", "unit": "days"}),
        ("Days", {"role": "duration", "unit": "days"}),
        ("Option 2", {"role": None, "name": "option2"}),
        ("Colour (€)", {"role": None, "name": "colour"}),
        ("Time estimate (d)", {"name": "timeestimate", "unit": "days"}),
        ("Time estimate d", {"name": "timeestimate", "unit": "days"}),
        ("Normal (days)", {"name": "normalduration"}),
        ("Normal days", {"name": "normaldays"}),
        ("Duration min", {"role": "duration", "unit": "minutes"}),
        ("Dauer min", {"role": "duration", "unit": "minutes"}),
        ("Cost (fixed)", {"role": "fixed_cost", "words": ()}),
        ("Duration variance", {"role": None}),
        ("Days weeks", {"name": "weeks"}),
        ("Cost" + " €" * 13, {"role": "cost"}),
        ("Cost" + " EUR" * 14, {"role": None}),
    ],
)
def test_what_a_heading_says(heading, expected):
    found = read_heading(heading, HEADINGS)
    assert {name: getattr(found, name) for name in expected} == expected


def test_letters_count_columns_only_after_a_word():
    header = ["Cost A net", "Cost B net", "A cost", "B cost"]
    assert [heading.number for heading in read_header(header)] == [1, 2, None, None]


@pytest.mark.parametrize(
    ("header", "cells", "expected"),
    [
        ("Duration", "1", ("days", "1", "1 working day")),
        ("Duration", "2 edays", ("elapsed days", "2 edays", "2 elapsed days")),
        ("Duration (hours)", "0.5", ("hours", "0.5", "0.062 working days")),
        ("Max|Duration", "3 edays|2 edays", ("elapsed days", "3 edays", "3 elapsed days")),
        ("Min|Max|Duration", "0|3|2", ("days", "0", "0 working days")),
        ("Max|Duration", [in_weeks(1), 2], ("weeks", "1 weeks", "5 working days")),
        ("Max|Duration", "|2", ("days", "", "")),
        ("Remaining|Duration", "1|2", ("days", "1", "not started")),
        ("Remaining|Duration|% Complete", "1|2|30", ("days", "1", "1 working day")),
        ("Progress|Duration", [Percent(0.25), 2], ("share", "25%", "25% done")),
        ("% Complete|Duration", "0|2", ("%", "0", "0% done")),
        ("Cost|Duration", "0|2", ("money", "0", "0.00")),
        ("Cost (만원)|Duration", "2|2", ("10,000s of 원", "2", "20,000.00")),
        ("Rework|Duration", "0|2", ("share", "0", "0%")),
        ("Level|Duration", "1|2", ("", "1", "A is at the top")),
        ("Name|Duration", "Dig|2", ("", "Dig", "Dig")),
        ("Predecessors|Duration", "0|2", ("", "0", "no link")),
        ("Lag|Duration|Predecessors", "1|2|B", ("days", "1", "after B FS+1 days")),
        ("Finish|Duration", "2027-03-02 17:00|2", ("", "2027-03-02 17:00", "2027-03-02 17:00")),
        ("Start|Finish|Duration", "2027-03-01|2027-03-02|2", ("", "2027-03-01", "2027-03-01")),
    ],
)
def test_what_is_reported_of_a_column(header, cells, expected):
    cells = cells.split("|") if isinstance(cells, str) else cells
    column = listed(sheet(None, f"ID|{header}", ["A", *cells])).columns[1]
    assert (column.column, column.heading) == ("B", header.partition("|")[0])
    assert (column.unit, column.first_cell, column.read_as) == expected
