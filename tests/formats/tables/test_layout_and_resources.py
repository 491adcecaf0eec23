"""Settings, the rows that are no tasks, the tables beside a task list, and what resources and summaries cost."""

from datetime import date, datetime

import pytest

from rework_env import Activity, Mode, Part, ProjectError
from rework_env.formats.tables.availability import parts_cell, read_parts
from rework_env.formats.tables.currencies import currency_in, currency_named
from rework_env.formats.tables.grid import Percent, Sheet, read_text
from rework_env.formats.tables.header_rows import with_row_above, with_row_below
from rework_env.formats.tables.project_rows import rework_text
from rework_env.formats.tables.settings import settings_in
from rework_env.formats.tables.table import missing_columns
from tests.support.tables import durations, listed, refused, row, said, sheet

TASKS = sheet("T", "ID|Name|Duration", "1|Dig|2", "2|Dig|2", "3|Dig|2", "4|Pour|2")


def demands(listing):
    return [task.modes[0].demands for task in listing.work]


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        (["Dig|a|1", "Dig|b|2"], [{"a": 1, "b": 2}, {}, {}, {}]),
        (["Dig|a|1", "Dig|a|2"], [{"a": 1}, {"a": 2}, {}, {}]),
        (["Dig|a|1", "Pour||1", "Pour|a|", "Dig|b|2"], [{"a": 1}, {"b": 2}, {}, {"a": 1}]),
        (["Dig|a|1", "Dig|a|2", "Dig|a|3", "Dig|a|4"], [{"a": 1}, {"a": 2}, {"a": 4}, {}]),
        (["Pour|a|1"], [{}, {}, {}, {"a": 1}]),
    ],
)
def test_assignments_go_to_tasks_of_one_name_in_order(rows, expected):
    listing = listed(TASKS, sheet("A", "Task name|Resource name|Units", *rows))
    assert demands(listing) == expected
    shared = ["tasks share a name, so their assignments were matched in order: 'Dig'"]
    assert said(listing.notes) == (shared if rows[0].startswith("Dig") else [])


def test_two_tasks_of_one_name_are_enough_for_a_note():
    tasks = sheet("T", "ID|Name|Duration", "1|Dig|2", "2|Dig|2")
    assert len(said(listed(tasks, sheet("A", "Task name|Resource name|Units", "Dig|a|1")).notes)) == 1


@pytest.mark.parametrize(
    ("names", "demand", "cost", "fixed_cost"),
    [
        ("Crew[50%]", {"Crew": 0.5}, 80, 7),  # half of 2 days at 80
        ("Crew; ;Van", {"Crew": 1, "Van": 1}, 160, 7),
        ("Idle", {"Idle": 1}, 0, 0),
        ("Sand[3 bags of 25]", {}, 0, 12),
        ("Nails[3 kg]", {}, 0, 0),
    ],
)
def test_what_a_task_pays_for_its_resources(names, demand, cost, fixed_cost):
    header = "Resource name|Type|Max units|Standard rate|Cost per use"
    resources = sheet("R", header, "|Work", "Crew|Work|3|10|7", "Sand|Material||4", "Idle")
    tasks = sheet("T", "ID|Duration|Activity type|Resources", "S||Summary|Crew", f"A|2||{names}")
    listing = listed(tasks, resources)
    assert listing.work[0].modes == [Mode(2, cost, demand, fixed_cost=fixed_cost)]
    assert {each.name: each.capacity for each in listing.resources} == {n: 3 if n == "Crew" else 1 for n in demand}


def test_a_rate_may_have_its_unit_in_the_cell_or_the_heading_and_a_stated_cost_holds():
    resources = sheet("R", "Resource name|Max units|Standard rate (per week)", "a|1|50", "b|1|3/h")
    tasks = sheet("T", "ID|Duration|Resources|Cost", "A|1|a", "B|1|b", "C|1|b|5")
    assert [task.modes[0].cost for task in listed(tasks, resources).work] == [10, 24, 5]


def test_a_declared_resource_needs_no_column_if_a_sheet_assigns_it():
    tasks = sheet("T", "Capacity a|4", "ID|Duration", "A|1")
    assert demands(listed(tasks, sheet("A", "Task ID|Resource name|Units", "A|a|2"))) == [{"a": 2}]
    assert "has no column; " in refused(tasks)


def unreadable():
    raise ProjectError("damaged")


@pytest.mark.parametrize(("lines_above", "is_named"), [(18, True), (19, False)])
def test_another_sheet_is_named_if_a_table_is_in_its_first_twenty_rows(lines_above, is_named):
    other = sheet("X", *["text"] * lines_above, "a|b|c", "d|e|f")
    assert said(listed(TASKS, other).notes) == ["other sheets were not used: 'X'"] * is_named
    assert said(listed(TASKS, other, sheet="T").notes) == []


def test_a_damaged_or_hidden_sheet_does_not_stand_in_the_way():
    hidden = sheet("H", "ID|Duration", "A|9", hidden=True)
    assert durations(listed(hidden, TASKS)) == [2] * 4
    assert durations(listed(hidden)) == [9]
    assert "several sheets hold such a table ('T', 'H')" in refused(TASKS, hidden._replace(hidden=False))


@pytest.mark.parametrize(
    ("rows", "ids"),
    [
        ("Total,x,1\nA,a,1\nTotal,x,2", ["Total", "A"]),
        ("A,a,1\n,Total,2", ["A"]),
        ("A,a,1\nB,Total,2", ["A", "B"]),
        ("A,a,1\nTotal,x,2,A", ["A", "Total"]),
        ("A,a,1\nTotal,,2,A", ["A", "Total"]),
        ("1,a,1\nTotal,x,2,1", ["1", "Total"]),
        ("1,a,1\nTotal,,2,1", ["1"]),
        ("1,a,1\nTotal,x,,1", ["1"]),
        ("A,a,1\nTotal,x,2,,1", ["A", "Total"]),
        ("A,a,1\n2\nB,b,1", ["A", "B"]),
        ("A,a,1\nAll of them approximate", ["A"]),
    ],
)
def test_totals_notes_and_rows_with_only_a_number_are_no_tasks(rows, ids):
    assert [task.id for task in listed(f"ID,Name,Duration,Predecessors,Mode\n{rows}").tasks] == ids


def test_a_row_that_is_no_note_or_total_lacks_its_duration():
    assert "the duration is missing" in refused("ID,Duration\nA,1\nLay the floor")
    assert "the duration is missing" in refused("ID,Duration\nA,1\n2")
    assert durations(listed("ID,Duration,Predecessors\n1,1\nTotal,2,1")) == [1, 2]


def test_a_long_name_alone_may_head_a_group():
    rows = ["Task|Duration", "All", "  Work on the site", "    a|1", "    b|1"]
    assert [task.parent for task in listed(sheet("S", *rows)).tasks] == [None, "All", *["Work on the site"] * 2]


@pytest.mark.parametrize(
    ("above", "attribute", "value"),
    [
        ("Day,2027-03-02", "data_date", datetime(2027, 3, 2)),
        ("Due date,2027-03-02", "due_date", datetime(2027, 3, 2, 23, 59)),
        ("Penalty,0", "penalty_per_day", 0),
        ("Penalty days,Calendar days", "penalty_days", "calendar"),
        ("Currency,CHF", "currency", "CHF"),
        ("Penalty,5 €", "currency", "€"),
        ("Penalty ($),5\nCurrency,CAD", "currency", "CAD"),
        ("Project,x", "correlation", 0),
        ("Project,x", "raises_capacities", False),
        ("Ticks per day,1", "ticks_per_day", 1),
        ("Ticks per day,2\nHours per day,6", "hours_per_day", 6),
        ("Hours per day,24", "day_minutes", 1440),
        ("Hours per day,0.5", "day_minutes", 30),
        ("Hours per day,6", "states_week", False),
        ("Working days,6", "states_week", True),
        ("Holidays,DE,US-CA\nHolidays,Mar 4 2027", "holidays", ["DE", "US-CA", date(2027, 3, 4)]),
        ("Holidays,3/4/2027,3/31/2027", "holidays", [date(2027, 3, 4), date(2027, 3, 31)]),
        ("Project,x,Due date,9,Penalty,4", "penalty_per_day", 4),
    ],
)
def test_a_setting(above, attribute, value):
    listing = listed(f"{above}\nID,Duration\nA,1")
    assert (getattr(listing, attribute), said(listing.notes)) == (value, [])


@pytest.mark.parametrize(
    ("above", "cause"),
    [
        ("Table format,5", "this version reads formats 1 to 4"),
        ("Hours per day,0", "the value must be above 0"),
        ("Penalty,1,500,x", "a setting has one value"),
        ("Project,a\nProject,b", "this setting is given twice"),
        ("Holidays,a1", "is not a date"),
    ],
)
def test_a_setting_that_is_refused(above, cause):
    assert cause in refused(f"{above}\nID,Duration\nA,1")


@pytest.mark.parametrize(
    ("above", "unit", "is_noted"),
    [
        ("Due date,9", "weeks", True),
        ("Due date,9", "days", False),
        ("Due date,0", "weeks", False),
        ("Due date,9 d", "weeks", False),
        ("Due date,90d", "weeks", False),
        ("Due date,2027-03-09", "weeks", False),
        ("Due date (days),9", "weeks", False),
    ],
)
def test_a_bare_due_date_among_weeks_is_said_to_be_a_day_number(above, unit, is_noted):
    note = "the due date was read as a day number; if it is in weeks, write 'Due date (weeks)'"
    assert said(listed(f"{above}\nID,Duration ({unit})\nA,1").notes) == [note] * is_noted


def test_capacities_and_budgets():
    listing = listed("Capacity a,0; 2 from 5; until 9\nBudget b,3\nID,Duration,a,b\nA,1")
    crew, money = listing.resources
    assert (crew.capacity, [(each.day, each.capacity) for each in crew.changes]) == (0, [(5, 2)])
    assert (crew.available_until, crew.renewable, money.renewable) == (9, True, False)


def test_settings_end_at_the_first_label_that_is_none():
    assert [(each.kind, each.value) for each in settings_in(row("Project|x|Day|3|Note|y|Due|9"))] == [
        ("name", "x"),
        ("day", "3"),
    ]


@pytest.mark.parametrize(
    ("top", "note"), [("1001.5", None), ("1001.6", "what summaries cost beyond the sum of their tasks was left out")]
)
def test_a_summary_may_be_off_by_rounding(top, note):
    """Of 1,000, a thousandth and a half: 1.5. The middle summary has no cost, and passes its task's on."""
    notes = said(listed(f"ID,Duration,Level,Cost\nS,,1,{top}\nT,,2\nA,1,3,1000").notes)
    assert notes == ([f"{note}: S (1.60)"] if note else [])


@pytest.mark.parametrize(("stated", "own"), [(1001.5, 0), (1002, 1002), (7, 7)])
def test_a_summarys_fixed_cost_is_its_own_unless_it_is_the_sum(stated, own):
    listing = listed(f"ID,Duration,Level,Fixed cost\nS,,1,{stated}\nA,1,2,1000")
    assert sum(mode.fixed_cost for mode in listing.tasks[0].modes) == own


@pytest.mark.parametrize(("heading", "cell", "cost"), [("Cost", 5, 8), ("Cost", "", 3), ("Cost per day", 5, 3)])
def test_what_a_level_of_effort_costs(heading, cell, cost):
    listing = listed(f"ID,Duration,Activity type,Fixed cost,{heading}\nL,,Level of effort,3,{cell}\nA,1")
    assert listing.tasks[0].modes[0].total_cost == cost


@pytest.mark.parametrize(
    ("text", "costs"),
    [
        ("Cost (k€),Fixed cost\nA,1,2,3", (2000, 3000)),
        ("Cost (k€),Fixed cost (€)\nA,1,2,3", (2000, 3)),
        ("Cost (k€),Fixed cost (x100)\nA,1,2,3", (2000, 300)),
        ("Cost (k€),Fixed cost\nA,1,2 €,3M", (2000, 3e6)),
    ],
)
def test_a_cost_whose_heading_says_nothing_has_the_scale_of_the_one_beside_it(text, costs):
    [mode] = listed(f"ID,Duration,{text}").tasks[0].modes
    assert (mode.cost, mode.fixed_cost) == costs


def test_a_currency_beside_a_number():
    assert list(map(currency_in, ["5 kr", "kr", 5, "5k€", "5 € net"])) == ["kr", "", "", "€", ""]
    assert list(map(currency_named, ["A$", "MIO", "big"])) == ["A$", "", ""]
    assert listed("ID,Duration,Cost\nA,1,$5\nB,1,5 CAD").currency == "CAD"


@pytest.mark.parametrize(
    ("heading", "cell", "chances"),
    [
        ("Rework", "0.3 / 0.2", [0.3, 0.2]),
        ("Rework", "0.3 / 0.2 /", [0.3, 0.2]),
        ("Rework", "0.005", [0.005] * 3),
        ("Rework (%)", "1", [0.01] * 3),
        ("Rework (%)", "0.5%", [0.005] * 3),
        ("Rework (%)", Percent(0.005), [0.005] * 3),
        ("Rework (%)", "0", None),
    ],
)
def test_chances_of_rework(heading, cell, chances):
    assert listed(sheet(None, f"ID|Duration|{heading}", ["A", 1, cell])).tasks[0].risk.get("rework") == chances


def test_chances_and_parts_are_written_so_that_they_read_back():
    assert rework_text([0.0] * 3) == "0% / 0% / 0%"
    parts = [Part(2, {"Kräne": 1}), Part(1)]
    text = parts_cell(Activity("A", [Mode(3)], parts=parts))
    assert ("Kräne" in text, read_parts(text)) == (True, (parts, False))
    assert read_parts(f"side by side {text}") == (parts, True)
    with pytest.raises(ProjectError, match="part 2"):
        read_parts('[{"duration": 1}, {"colour": 1}]')


def test_a_task_that_starts_with_its_linked_summary_is_not_held_on_its_date():
    listing = listed(
        "ID,Duration,Level,Start,Predecessors\nA,1,1,2027-03-01\nS,,1,2027-03-02,A\nB,1,2,2027-03-02\nC,1,2,2027-03-03\n"
        "T,,1,2027-03-02\nD,1,2,2027-03-02"
    )
    assert [task.id for task in listing.work if task.holds_start] == ["C", "D"]


def test_a_tasks_first_row_gives_what_holds_for_all_its_modes():
    [task] = listed("ID,Duration,Cost,UID,Start,Activity type\nA,2,1,a7,2027-03-01,Start milestone\nA,1,2").tasks
    assert (task.uid, task.start, task.start_milestone) == ("a7", datetime(2027, 3, 1), True)


@pytest.mark.parametrize(
    ("text", "rows"),
    [
        ("sep=;\na,b;c", [["sep="], ["a,b", "c"]]),
        ('sep=,\na, "b,c"', [["sep="], ["a", "b,c"]]),
        ("sep=,\n'=1,'a\n---\n", [["sep="], ["=1", "'a"]]),
    ],
)
def test_delimited_text(text, rows):
    [only] = read_text(text)
    assert [each.cells for each in only.rows()] == rows


def test_only_text_has_its_guard_against_formulas_taken_off():
    assert row([1, " '=1 "]).cells == [1, "'=1"]


def test_a_line_has_a_longest():
    lines = read_text("sep=,\n" + " " * 999_999 + "\n" + " " * 1_000_000 + "\n")[0]
    with pytest.raises(ProjectError, match=r"row 3: cannot be read \(a line is past the limit of 1,000,000"):
        list(lines.rows())
    with pytest.raises(ProjectError, match="row 1: cannot be read"):
        list(read_text(" " * 1_000_001)[0].rows())


@pytest.mark.parametrize(
    ("header", "below", "joined"),
    [
        ("Task|Crash", "|Time|Cost", ["Task", "Time (Crash)", "Cost (Crash)"]),
        ("Task|Time|Cost", "|weeks|k€", ["Task", "Time (weeks)", "Cost (k€)"]),
        ("Task|Time", "x|(any)", ["Task (x)", "Time (any)"]),
        ("Task|Time", "x|hr", ["Task (x)", "Time (hr)"]),
        ("Task|Time", "x|h", ["x", "h"]),
        ("Task|Time", "Task|Time", None),
        ("Task|Time", [None, 3], None),
    ],
)
def test_a_header_is_joined_with_the_row_below(header, below, joined):
    found = with_row_below(row(header), row(below, 2), lambda _: True)
    assert (found and found.cells) == joined


def test_a_row_above_tells_repeated_headings_apart():
    found = with_row_above(row("|Normal|Crash|Draft"), row("Task|Time|Time", 2), lambda _: True)
    assert found.cells == ["Task", "Time (Normal)", "Time (Crash)", None]


def test_a_joined_header_keeps_all_the_settings_above_it():
    listing = listed("Project,x\nDue date,9\nTask,Normal\n,Time\nA,2")
    assert (listing.name, listing.due_date, durations(listing)) == ("x", 9, [2])


@pytest.mark.parametrize(("lines_above", "is_found"), [(199, True), (200, False)])
def test_the_header_is_among_the_first_two_hundred_rows(lines_above, is_found):
    long = sheet(None, *["x"] * lines_above, "ID|Duration", "A|2")
    assert durations(listed(long)) == [2] if is_found else "no header row was found" in refused(long)


def test_a_missing_column_is_reported_on_the_row_most_like_a_header():
    needed = {"activity": ("id",), "duration": ("duration",)}
    rows = sheet(None, "a|b|c|d|e", "ID|1|2|3", f"ID|{'y' * 50}")
    cause = f"row 3: no header row was found: there is no duration column among 'ID', '{'y' * 36}..."
    assert str(missing_columns([Sheet(None, unreadable), rows], needed)) == cause
    wide = str(missing_columns([sheet(None, [f"c{number}" for number in range(1, 41)])], needed))
    assert ("'c30'" in wide, "'c31'" in wide) == (True, False)
