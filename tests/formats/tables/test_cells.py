"""Single cells and rows of a table, as people write them."""

from datetime import date, datetime

import pytest

from rework_env import CapacityChange, Link, Project, ProjectError, Spread, load_status
from rework_env.formats.tables.calendars import day_of_hours, listed_dates, working_days
from rework_env.formats.tables.dates import Dates
from rework_env.formats.tables.durations import Durations
from rework_env.formats.tables.grid import Percent, column_letters
from rework_env.formats.tables.numbers import Numbers, looks_numeric
from tests.support.files import dates
from tests.support.samples import MONDAY, task

START = "Start date,2027-03-01\n"


@pytest.mark.parametrize(
    ("text", "ending", "moment"),
    [
        ("2027-03-04", False, "2027-03-04 00:00"),
        ("2027-03-04", True, "2027-03-04 23:59"),
        ("4 Mar 69 12:30 AM", True, "2069-03-04 00:30"),
        ("March 4th, 70 1:05 p.m.", False, "1970-03-04 13:05"),
        ("2027 Mar 4 23:59:10", False, "2027-03-04 23:59"),
        ("2027년 3월 4일 오후 5:00", False, "2027-03-04 17:00"),
        ("2027년 3월 4일 오전 12:00", True, "2027-03-04 00:00"),
        ("Thu 3/4/27", False, "2027-03-04 00:00"),
        ("Sat 3/4/27", False, "2027-04-03 00:00"),
        ("3.4.2027", False, "2027-04-03 00:00"),
        (46450.75, False, "2027-03-04 18:00"),
        (date(2027, 3, 4), True, "2027-03-04 23:59"),
    ],
)
def test_a_date(text, ending, moment):
    assert Dates([text]).read(text, ending) == datetime.fromisoformat(moment)


@pytest.mark.parametrize(
    "text", ["2027-03-04 24:00", "2027-03-04 1:60", "1899-12-31", "2200-01-01", "1/2/027", "x 1/2/27"]
)
def test_what_is_no_date(text):
    with pytest.raises(ProjectError, match="is not a date such as"):
        Dates([text]).read(text)


def test_dates_in_doubt_are_taken_to_lie_close_together():
    assert Dates(["3/1/2027", "3/2/2027"]).doubt.endswith("read with the month first; 2027-03-01 is safe")
    assert Dates(["1/3/2027", "2/3/2027"]).doubt.endswith("read with the day first; 2027-03-01 is safe")
    assert not Dates(["3/1/2027", "3/13/2027"]).doubt


@pytest.mark.parametrize(
    ("text", "days", "elapsed"),
    [
        ("90 min", 0.25, False),
        ("1w 1d 3h", 5.5, False),
        ("2 mons", 40, False),
        ("720 emins", 0.5, True),
        ("6 ehrs", 0.25, True),
        ("2 ewks", 14, True),
        ("2 emons", 60, True),
    ],
)
def test_a_duration_in_a_week_of_four_days_of_six_hours(text, days, elapsed):
    assert Durations(Numbers([]), 6, 4).read(text) == (pytest.approx(days), elapsed)


@pytest.mark.parametrize(
    ("parse", "cell", "cause"),
    [
        (Durations(Numbers([])).read, Percent(0.5), "50% is not a duration"),
        (Durations(Numbers([])).read, "1d 4", "'1d 4' is not a duration"),
        (Durations(Numbers([])).read, "3 moons", "is not a duration in minutes, hours, days, weeks or months"),
        (Durations(Numbers([])).days, "3 edays", "is elapsed time, where working time is needed"),
        (Numbers([]).plain, "1,200", "it could be 1200 or 1.2, and nothing else in the table settles it"),
        (Numbers(["1,5", "1.5"]).plain, "1,200", "and the table uses both decimal marks"),
        (Numbers([]).plain, "1/2/27", "is not a number; it looks like a date"),
        (Numbers([]).plain, "3 kg", "is not a plain number"),
        (Numbers([]).plain, float("inf"), "is not a finite number"),
        (Numbers([]).money, "(5)", "is negative"),
        (Numbers([]).money, "5-", "is negative"),
        (Numbers([]).units, "3 kg", "is not a number of units"),
        (Numbers([]).count, "2.5", "is not a whole number"),
        (lambda cell: Numbers([]).probability(cell, False), "101%", "is over 100%"),
        (lambda cell: Numbers([]).probability(cell, False), "2", "for a percentage, write 2%"),
        (working_days, "Mon-Fry", "is not a working week, such as 6 or Mon-Sat"),
    ],
)
def test_what_is_refused(parse, cell, cause):
    with pytest.raises(ProjectError) as caught:
        parse(cell)
    assert str(caught.value).endswith(cause)


def test_small_readings():
    assert [Numbers([]).units(each) for each in ("50%", Percent(1.5), "0.3333", 2.9999999999999996)] == [
        0.5,
        1.5,
        0.333,
        3,
    ]
    assert [looks_numeric(each) for each in ("-3 days", "$5", "5 apples", True, 0)] == [True, True, False, False, True]
    assert [column_letters(each) for each in (0, 25, 26, 52)] == ["A", "Z", "AA", "BA"]
    assert (working_days("Sat - Mon, Wed"), working_days(2)) == (["mon", "wed", "sat", "sun"], ["mon", "tue"])
    assert [day_of_hours(each) for each in (7.5, 8, 20)] == ["08:00-15:30", "08:00-12:00 13:00-17:00", "04:00-24:00"]
    assert listed_dates(["March 4, 2027; KR, US", None]) == ["March 4, 2027", "KR", "US"]


@pytest.mark.parametrize(
    ("columns", "cells", "modes"),
    [
        ("Crash time,Crash cost", "1.5,150", [(4, 100), (3, 120), (2, 140), (1.5, 150)]),
        ("Crash time,Cost slope (per week)", "0.4 wks,50", [(4, 100), (3, 110), (2, 120)]),
        ("Crash time,Crash cost", "4,150", [(4, 100)]),
    ],
)
def test_crashing_gives_a_mode_for_each_day(read, columns, cells, modes):
    [activity] = read("a.csv", f"ID,Duration,Cost,{columns}\nA,4,100,{cells}").project.activities
    assert [(mode.duration, mode.cost) for mode in activity.modes] == modes


def test_a_long_crash_keeps_fifty_modes(read):
    project, notes = read("a.csv", "ID,Duration,Crash time,Crash cost\nA,98,1,97")
    assert [mode.duration for mode in project.activities[0].modes] == [98, *range(97, 0, -2)]
    assert notes == ["only 50 evenly spaced durations were kept of each crash: A"]


@pytest.mark.parametrize(
    ("columns", "cells", "spread"),
    [
        ("a,m,b", "3,4,8", Spread("triangular", 0.75, 2)),
        ("Duration,Worst", "4,6", Spread("triangular", 1, 1.5)),
        ("Best,Duration,Worst", "4,4,4", None),
        ("Duration,Spread", "4,0.8:1.5", Spread("triangular", 0.8, 1.5)),
        ("Duration,Spread", "4,lognormal 0.3", Spread("lognormal", sigma=0.3)),
    ],
)
def test_spreads(read, columns, cells, spread):
    assert read("a.csv", f"ID,{columns}\nA,{cells}").project.activities[0].spread == spread


@pytest.mark.parametrize(
    ("columns", "cells", "start", "finish", "remaining"),
    [
        ("% Complete", "0.25", 4, None, 3),
        ("% Complete", "75", 2, None, 1),
        ("Status,Start", "In progress,2027-03-03", 2, None, 4),
        ("Progress,Start", "Done,2027-03-02", 1, 5, None),
        ("Start,Finish", "02-Mar-27 A,03-Mar-27 A", 1, 3, None),
        ("Actual start,Remaining", "2027-03-02,2 wks", 1, None, 10),
    ],
)
def test_the_progress_of_four_days_of_work_on_the_eighth(read, columns, cells, start, finish, remaining):
    [row] = read(
        "a.csv", f"{START}Status date,2027-03-08\nID,Duration,{columns}\nA,4,{cells}"
    ).project.status.activities
    assert (row.start, row.finish, row.remaining) == (start, finish, remaining)


@pytest.mark.parametrize(
    ("text", "note"),
    [
        ("ID,Duration,Progress\nA,4,50%", "progress was not used, as its day is not known; give --day: A"),
        ("Holidays,KR\nID,Duration\nA,4", "the holidays were not used, as there is no start date; give --start-date"),
        ("ID,Duration\nA,4 edays", "elapsed time needs a start date, so taking a Monday; --start-date gives another"),
        ("Ticks per day,2\nID,Duration\nA,0.1", "times were rounded to 1/2 of a day: A"),
        ("ID,Start,Finish,After\nA,2027-03-01,,\nB,,,A", "tasks with no dates were taken as one day long: B"),
        ("ID,Duration\nA,1\nB,1", "row 1: no column is headed Predecessors, so any activity may start at once"),
        ("ID,Duration\nA,1\nID,Duration", "row 3: skipped as a repeat of the header"),
        ("ID,Duration\nA,1\n# mind", "row 3: skipped as a note: '# mind'"),
        ("Weight,5\nID,Duration\nA,1", "row 1: 'Weight' is not a setting with a value, and was not used"),
        (
            "ID,Duration,Cost,After\nA,1,5\nB,1\nC,1\nM,0",
            "row 3, cell C3: no cost is given, so it is 0, as in 1 more rows",
        ),
        ("ID,Duration,Summary\nA,1,yes", "the file holds no work, so its summary is planned as a milestone: A"),
        (
            "ID,Duration,Resources\nA,1,Ann[200%]",
            "one activity needs more than a resource's capacity, which was raised: 'Ann' from 1 to 2",
        ),
        ("ID,WBS,Duration,After\nA,1,1\nB,2.1,1", "these tasks have no WBS number, or one whose summary is missing: B"),
        (
            "ID,Duration,After\nA,1\nB,1\nA,2",
            "rows 2 and 4 are both called 'A'; the second was taken as a task of its own, 'A (2)'",
        ),
        (
            "ID,Duration,Cost\nA,1,5\nA,2,5",
            "rows 2 and 3 are both called 'A', and were taken as modes of one task; if they are two, rename one",
        ),
        (
            "ID,Mode,Duration\nA,1,1\n,,2",
            "row 3: has neither an activity nor a mode, and was taken as mode 2 of the one above",
        ),
    ],
)
def test_each_assumption_is_told(read, text, note):
    assert read("a.csv", text).notes == [note]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "ID,Duration,Crash time\nA,1,2",
            "row 2, cell C2 ('Crash time'): the crash time is longer than the normal time",
        ),
        ("ID,Duration,Crash time\nA,2,1", "row 2, cell C2 ('Crash time'): this crash time has no crash cost"),
        ("ID,a,m,b\nA,3,2,4", "row 2, cell C2 ('m'): the most likely duration must lie between"),
        ("ID,Start,Finish\nA,2027-03-03,2027-03-01", "row 2, cell C2 ('Finish'): it finishes before it starts"),
        ("ID,Duration,Constraint type\nA,1,SNET", "row 2, cell C2 ('Constraint type'): this constraint has no date"),
        (
            "ID,Duration,Deadline\nA,1,2027-03-01",
            "row 2: it has the date 2027-03-01, but the project has no start date",
        ),
        ("ID,Duration,Successors\nA,1,B", "row 2, cell C2 ('Successors'): unknown successor 'B'"),
        ("ID,Duration\n,1", "row 2, cell A2 ('ID'): the activity is missing"),
        ("ID,Duration\nA,100001", "row 2, cell B2 ('Duration'): the duration is past the limit of 100,000 days"),
        ("ID,Duration\nA,1,5", "row 2: it has more cells than the header"),
        ("Penalty,1\nPenalty,2\nID,Duration\nA,1", "row 2, cell B2: this setting is given twice"),
        ("Table format,5\nID,Duration\nA,1", "row 1, cell B1: this format is not known"),
        ("Hours per day,0\nID,Duration\nA,1", "row 1, cell B1: the value must be above 0"),
        ("Hours per day,25\nID,Duration\nA,1", "row 1, cell B1: the value is 25.0, past the limit of 24"),
        ("Calendar C,x 8:00-9:00\nID,Duration\nA,1", "row 1, cell B1: 'x 8:00-9:00' is not like 'mon 08:00-16:00'"),
        ("Capacity R,1; 2\nID,Duration,R\nA,1,1", "row 1, cell B1: '2' is not a change such as '3 from 10'"),
        (
            "Capacity R,1; 0 from 4\nID,Duration,R\nA,1,1",
            "row 3: activity 'A' has no usable mode: mode 1 is over capacity "
            "(it demands 1 of R, which has 0 from day 4 on)",
        ),
        ("Capacity R,1\nID,Duration,Resources\nA,1,S", "row 1: resource 'R' has no column, and no task names it"),
        ("ID,Duration,Activity parts\nA,1,3", "row 2, cell C2 ('Activity parts'): '3' is not a list such as"),
        (
            "Status date,2027-03-01\nID,Duration\nA,1",
            "the day of the status is a date, but the project has no start date",
        ),
        ("Due date,2027-03-01\nID,Duration\nA,1", "the due date is 2027-03-01, but the project has no start date"),
    ],
)
def test_each_refusal_names_its_place(refusal, text, message):
    assert refusal("a.csv", text).startswith(message)


def test_a_capacity_with_dates(read):
    text = f"{START}Capacity R,1; 2.5 from 2027-03-08; until 2027-03-19\nID,Duration,R\nA,1,1"
    [resource] = read("a.csv", text).project.resources
    assert (resource.changes, resource.available_until) == (
        (CapacityChange(datetime(2027, 3, 8), 2.5),),
        datetime(2027, 3, 19, 23, 59),
    )
    assert read("a.csv", text, capacities={"r": 4}).project.resources[0].changes == ()


def test_tasks_keep_their_dates_unless_links_or_a_constraint_place_them(read):
    text = """ID,Duration,Start,After,Task mode,Constraint type
A,5,2027-03-01
B,1,2027-03-03
C,1,2027-03-10,B
D,1,2027-03-09,B,Manually Scheduled
E,1,2027-03-02,,,As Late As Possible
"""
    assert dates(read("a.csv", text).project) == {"A": (1, 5), "B": (3, 3), "C": (4, 4), "D": (9, 9), "E": (9, 9)}


def test_links_by_name_by_successor_and_in_percent(read):
    project = read("a.csv", "No,Task,Duration,After\n1,Dig,4\n2,Fill,1,1SS-50%").project
    assert project.activities[1].predecessors == (Link("Dig", "SS", -2),)
    assert read("a.csv", "ID,Duration,Successors\nA,1,B FF+2\nB,1").project.activities[1].predecessors == (
        Link("A", "FF", 2),
    )


def test_a_status_in_dates_with_a_pause_and_restarts(tmp_path):
    project = Project([task("A", 9), task("B", 9, rework=[0.5, 0.5]), task("C", 1), task("D", 1)], start_date=MONDAY)
    rows = ["Day,2027-03-08", "ID,Start,Finish,Restarts,Stop,Resume", "A,2027-03-02,NA,,2027-03-03,2027-03-15"]
    (tmp_path / "s.csv").write_text("\n".join([*rows, "B,0,,2027-03-02; 2027-03-08", "C,2027-03-05,2027-03-08", "D"]))
    a, b, c = load_status(tmp_path / "s.csv", project).activities
    assert (a.start, a.stop, a.resume) == (1, datetime(2027, 3, 3, 23, 59), datetime(2027, 3, 15))
    assert (b.restarts, c.start, c.finish) == ((2, 5), 4, 5)
