"""What a task's row makes of it, and numbers, words and dates at their edges. 1 March 2027 is a Monday."""

from datetime import date, datetime

import pytest

from rework_env import Activity, Calendar, Group, Mode, Project, ProjectError
from rework_env.formats.tables import status_table
from rework_env.formats.tables.calendars import calendar_text, working_days
from rework_env.formats.tables.dates import Dates, looks_like_date
from rework_env.formats.tables.durations import Durations
from rework_env.formats.tables.grid import Percent, read_text
from rework_env.formats.tables.headings import read_heading
from rework_env.formats.tables.numbers import Numbers, looks_numeric
from rework_env.formats.tables.project_rows import project_rows
from rework_env.formats.tables.writers import delimited
from rework_env.formats.tasks.task_list import Actuals, Constraint, Kind
from tests.support.samples import task
from tests.support.tables import durations, listed, parents, predecessors, refused, said, sheet


def morning(day):
    return datetime(2027, 3, day)


def evening(day):
    return datetime(2027, 3, day, 23, 59)


def only_task(header, cells):
    cells = cells.split("|") if isinstance(cells, str) else cells
    return listed(sheet(None, f"ID|{header}", ["A", *cells])).tasks[0]


@pytest.mark.parametrize(
    ("header", "cells", "expected"),
    [
        ("Duration", "2", {"modes": [Mode(2)], "side_by_side": False, "done": None, "holds_start": False}),
        ("Duration|Activity calendar", "2|Night", {"calendar": "Night"}),
        ("Duration", "100000", {"duration": 100_000}),
        ("Duration|Active", "2|no", {"kind": Kind.INACTIVE}),
        ("Duration|Activity type", "0|Finish milestone", {"start_milestone": False}),
        ("Duration|Finish", "0|2027-03-02", {"start": evening(2), "start_milestone": False}),
        ("Duration|Start|Finish", "0|2027-03-02|2027-03-02", {"finish": morning(2), "start_milestone": False}),
        ("Duration|Finish", "0|2027-03-02 08:00", {"start_milestone": None}),
        ("Duration|Finish", "1|46448", {"start": None, "finish": evening(2)}),
        ("Start|Finish", "2027-03-02 08:00|2027-03-02 08:00", {"duration": 0}),
        ("Start|Finish|Effort", "|2027-03-06|8 h", {"start": morning(6)}),
        ("Start|Finish|Effort", "|2027-03-08|16 h", {"start": morning(5)}),
        ("Start|Finish|Effort", "2027-03-01||16 h", {"duration": 2}),
        ("Duration|Task mode", "2|Manually scheduled", {"holds_start": True, "overrules_links": True}),
        ("Duration|Deadline", "2|2027-03-02", {"constraints": [(Constraint.DEADLINE, evening(2))]}),
        ("Duration|Deadline", "2|46448", {"constraints": [(Constraint.DEADLINE, 46448)]}),
        ("Duration|Not before", "2|2027-03-02", {"constraints": [(Constraint.START_AFTER, morning(2))]}),
        ("Duration|Start|Constraint type", "2|2027-03-02|Must start on", {"overrules_links": True}),
        ("Duration|Start|Constraint type", "2|2027-03-02|SNET", {"overrules_links": False}),
        ("Duration|Actual finish", "2|46448", {"done": Actuals(0, finish=evening(2))}),
        ("Duration|Start|Status", "2|2027-03-01|Done", {"done": Actuals(1, morning(1))}),
        ("Duration|Start|Actual start|Status", "2|2027-03-01|2027-03-02|Doing", {"done": Actuals(0, morning(2))}),
        ("Duration|Start|Finish", "2|01-Mar-27 A|02-Mar-27 A", {"done": Actuals(0, morning(1), evening(2))}),
        ("Duration|Progress|Stop", "2|0.5|2027-03-02", {"done": Actuals(0.5, stopped=evening(2))}),
        ("Duration|Progress", "2|50", {"done": Actuals(0.5)}),
        ("Duration|Redo", "2|0", {"risk": {"redo": 0}}),
        ("Duration|Max", "0|1", {"risk": {}}),
        ("Duration|Crash time", "2|2", {"modes": [Mode(2)]}),
        ("Duration|Unit|Crash time|Crash cost", "1|weeks|0.8|9", {"modes": [Mode(5), Mode(4, 9)]}),
        ("Duration|Crash time|Crash cost", "1 week|0.8|9", {"modes": [Mode(5), Mode(4, 9)]}),
    ],
)
def test_what_a_row_makes_of_its_task(header, cells, expected):
    found = only_task(header, cells)
    assert {name: getattr(found, name) for name in expected} == expected


@pytest.mark.parametrize(
    ("header", "cells", "high"),
    [("Max", [1, Percent(1.5)], 1.5), ("Max (%)", [1, 150], 1.5), ("Max", [1, "+50%"], 1.5), ("Max", [0.5, 1], 2)],
)
def test_a_worst_case(header, cells, high):
    assert only_task(f"Duration|{header}", cells).risk["spread"].high == high


def test_estimates_and_parts_stand_on_the_first_of_a_tasks_rows():
    header = "ID|Mode|Duration|Min|Max|Crash time|Crash cost|Rework|Activity parts"
    [found] = listed(sheet(None, header, 'A|1|4|2|8|3|6||[{"duration": 4}]', "A|2|1|||||10%")).tasks
    assert [(mode.duration, mode.cost) for mode in found.modes] == [(4, 0), (1, 0), (3, 6)]
    assert (found.risk["spread"].low, found.risk["spread"].high, found.risk["rework"]) == (0.5, 2, [0.1] * 3)
    assert len(found.parts) == 1


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("ID,Duration\nA,100001", "past the limit of 100,000 days"),
        ("ID,Mode,Duration\nA,1,1\nA,3,1", "this row is mode 2 of its activity, not 3"),
        ("ID,Duration,Start\nA,,2027-03-01", "the duration is missing"),
        ("ID,Mode,Duration,Start,Finish\nA,1,,2027-03-01,2027-03-02\nA,2,1", "the duration is missing"),
        ("ID,Mode,Duration,Max\nA,1,2,1\nA,2,1", "row 2, cell C2 ('Duration'): the most likely duration must lie"),
        ("ID,Mode,Duration,Max\nA,1,1,5000\nA,2,1", "row 2: "),
        ("ID,Mode,Duration,Pred\nA,1,1\nB,1,1\nC,1,2,A\nC,2,1,B", "differs from row 4"),
        ("ID,Duration 1,Cost 1,Duration 2,Cost 2\nA,2,1,0,5", "this mode has a cost, but no duration"),
    ],
)
def test_a_row_that_is_refused(text, cause):
    assert cause in refused(text)


@pytest.mark.parametrize(
    ("start", "finish", "is_noted"),
    [("06 08:00", "06 16:00", False), ("06 08:00", "06 16:01", True), ("05 08:00", "05 17:00", False)],
)
def test_more_than_a_days_work_on_days_off_is_named(start, finish, is_noted):
    notes = said(listed(f"ID,Start,Finish\nA,2027-03-{start},2027-03-{finish}").notes)
    assert ["lie on days off" in note for note in notes] == [True] * is_noted


@pytest.mark.parametrize(
    ("heading", "cell", "units"), [("Crew (%)", "50", 0.5), ("Crew (%)", "50%", 0.5), ("Crew (x100)", "2", 200)]
)
def test_a_demand_is_in_the_scale_of_its_heading(heading, cell, units):
    assert listed(f"Capacity Crew,900\nID,Duration,{heading}\nA,1,{cell}").tasks[0].modes[0].demands == {"Crew": units}


def test_modes_side_by_side_share_a_single_column_of_demands():
    [found] = listed("Capacity Crew,9\nID,Duration 1,Cost 1,Duration 2,Cost 2,Crew\nA,2,1,1,5,3").tasks
    assert found.modes == [Mode(2, 1, {"Crew": 3}), Mode(1, 5, {"Crew": 3})]


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ("ID,Duration,Pred\nA,1,2\nB,1,1", {"A": ["B"], "B": ["A"]}),
        ("ID,Duration,Pred\nA,1\nB,1,7", {"B": ["7"]}),
        ("ID,Duration,Pred\n7,1\nB,1,1", {"B": ["1"]}),
        ("WBS,Duration,Pred\n7,1\n8,1,1", {"8": ["7"]}),
        ("ID,Duration,Pred,Name\nA,1,,x\nB,1,,1\nC,1,1", {"C": ["B"]}),
    ],
)
def test_links_are_numbers_of_rows_only_if_nothing_else_explains_them(rows, expected):
    assert predecessors(listed(rows)) == expected


def test_a_project_is_written_with_its_groups_calendars_and_currency():
    night = Calendar("Night", {"mon": "20:00-24:00"}, {date(2027, 3, 8): ""})
    assert calendar_text(night) == "mon 20:00-24:00; 2027-03-08 off"
    project = Project(
        [task("A", 1, group="H", calendar="Night"), task("B", 1, calendar="elapsed")],
        groups=[Group("G"), Group("H", group="G")],
        calendars=[Calendar(), night],
        start_date=date(2027, 3, 1),
        currency="CHF",
    )
    listing = listed(delimited(project_rows(project)))
    assert (parents(listing), listing.currency, durations(listing)) == ({"H": "G", "A": "H"}, "CHF", [1, 1])
    assert [each.calendar for each in listing.work] == ["Night", "elapsed"]


SCALES = {"hundreds": 2, "Tsd": 3, "만": 4, "lakh": 5, "Mio": 6, "crore": 7, "억": 8, "bn": 9}


@pytest.mark.parametrize(("word", "zeros"), SCALES.items())
def test_a_word_for_a_scale(word, zeros):
    assert (read_heading(f"Cost ({word})").scale, Numbers([]).money(f"2 {word}")) == (10**zeros, 2 * 10**zeros)


def test_the_names_of_months_and_days():
    names = "janv Feb marzo avril Mai juin Juli ago sept Okt nov dic"
    assert [Dates([]).read(f"1 {name} 2027").month for name in names.split()] == list(range(1, 13))
    names = ["lundi", "Dienstag", "mié", "jeudi", "Freitag", "sábado", "dimanche"]
    assert [working_days(name) for name in names] == [
        [day] for day in ["mon", "tue", "wed", "thu", "fri", "sat", "sun"]
    ]


def test_dates_at_their_edges():
    assert [looks_like_date("1 Mar 2027".rjust(length)) for length in (80, 81)] == [True, False]
    assert Dates([]).last_moment("2027-03-02") == evening(2)
    # The weekday outweighs the dots, which are rare with the month first.
    assert Dates(["Tue 3.2.2027"]).read("3.2.2027") == morning(2)


@pytest.mark.parametrize(
    ("others", "number"), [(["1,5"], 1.2), (["1.5"], 1200), (["30% / 2,5%"], 1.2), (["1.5", "1,200", "x,y"], 1200)]
)
def test_the_clear_numbers_of_a_table_settle_an_unclear_one(others, number):
    assert Numbers(others).plain("1,200") == number


@pytest.mark.parametrize("text", ["5 k%", "5 k net", "5 € net", "5 of", "1,2,3", "(5)"])
def test_what_is_no_amount(text):
    with pytest.raises(ProjectError):
        Numbers([]).money(text)


def test_numbers_at_their_edges():
    numbers = Numbers([])
    assert (numbers.money("5 euros"), numbers.money("(5"), numbers.money(3, scale=2)) == (5, 5, 6)
    assert numbers.probability("1,250%", in_percent=False) == 0.0125
    assert [looks_numeric("1" * length) for length in (100, 101)] == [True, False]


@pytest.mark.parametrize(
    ("cell", "length"), [("4 h", (0.5, False)), ("1 wk", (5, False)), ("1 ed 4 h", (1.5, True)), (3, (3, False))]
)
def test_by_default_a_day_has_eight_hours_and_a_week_five_days(cell, length):
    assert Durations(Numbers([])).read(cell) == length


def status(rows, above="Day,9\n", **more):
    project = Project([Activity(key, [Mode(20)], rework=[0.1] * 3) for key in "AB"], **more)
    return status_table.read(read_text(f"{above}ID,Start,Restarts,Finish\n{rows}"), None, "s.csv", project, None)


def test_a_status_is_read_past_totals_and_work_that_has_not_started():
    with pytest.warns(match="row 4: skipped, as it is a total"):
        found = status("Total\nA\nB,0,3; 5", above="Day,9\nToday,7\n")
    assert (found.day, [(each.id, list(each.restarts)) for each in found.activities]) == (9, [("B", [3, 5])])


def test_restarts_are_day_numbers_even_in_a_project_with_dates():
    assert list(status("B,0,3; 5", start_date=date(2027, 3, 1)).activities[0].restarts) == [3, 5]


def test_the_dates_of_a_status_are_kept_where_there_are_two_calendars():
    calendars = [Calendar(), Calendar("Other", {"mon": "08:00-16:00"})]
    activities = [task("A", 2), task("B", 1, calendar="Other")]
    project = Project(activities, calendars=calendars, start_date=date(2027, 3, 1))
    sheets = read_text("Day,2027-03-04\nID,Start,Finish\nA,2027-03-01,2027-03-02")
    [found] = status_table.read(sheets, None, "s.csv", project, None).activities
    assert (found.started_at, found.finished_at) == (morning(1), evening(2))


@pytest.mark.parametrize(
    ("cell", "ticks", "restarts"), [(3.0, 1, [3]), (3.5, 2, [3.5]), (3.5, 1, None), (morning(3), 1, None)]
)
def test_a_number_of_restarts_that_may_have_been_a_list_is_refused(cell, ticks, restarts):
    project = Project([Activity("A", [Mode(20)], rework=[0.1] * 3)], ticks_per_day=ticks)
    sheets = [sheet("S", "ID|Start|Restarts", ["A", 0, cell])]
    if restarts:
        assert list(status_table.read(sheets, None, "s", project, 9).activities[0].restarts) == restarts
    else:
        with pytest.raises(ProjectError, match="is not a list of days"):
            status_table.read(sheets, None, "s", project, 9)
