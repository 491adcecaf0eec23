"""What a cell means in each kind of workbook, and the spreadsheets that particular programs export."""

import random
from contextlib import suppress
from datetime import date, datetime, timedelta

import pytest

from rework_env import Link, ProjectError
from rework_env.formats.tables.grid import Percent, Priced, Unreadable
from rework_env.formats.tables.workbook import read_workbook
from tests.support import DATA
from tests.support.files import dates, limits, workbook, zipped


def ods(*rows, styles="", more=""):
    body = "".join(row if row.startswith("<table-row") else f"<table-row>{row}</table-row>" for row in rows)
    return zipped(content=f'<d>{styles}<table name="S" style-name="t">{body}</table>{more}</d>')


def cell(text="", **attributes):
    listed = " ".join(f'{name.replace("_", "-")}="{value}"' for name, value in attributes.items())
    return f"<table-cell {listed}>{text and f'<p>{text}</p>'}</table-cell>"


def rows_of(data):
    return [(row.number, row.cells) for row in read_workbook(data)[0].rows()]


@pytest.mark.parametrize(
    ("given", "value"),
    [
        (cell("3", value_type="float", value="3"), 3),
        (cell("2,50 €", value_type="currency", value="2.5"), Priced(2.5)),
        (cell("30%", value_type="percentage", value="0.3"), Percent(0.3)),
        (cell("x", value_type="date", date_value="2027-03-01"), datetime(2027, 3, 1)),
        (cell("x", value_type="time", time_value="PT26H30M15S"), timedelta(hours=26, minutes=30, seconds=15)),
        (cell("x", value_type="boolean", boolean_value="true"), True),
        (cell('a<s c="2"/>b<tab/><span>c</span><s/>d<line-break/>e</p><p>f'), "a  b\tc d\ne\nf"),
        (cell("#REF!", value_type="error"), Unreadable("the spreadsheet error #REF!")),
        (cell(formula="=1"), Unreadable("a formula with no saved value")),
        (cell(value_type="string", string_value="x"), "x"),
    ],
)
def test_an_ods_cell(given, value):
    [(_, [found])] = rows_of(ods(given))
    assert (found, type(found)) == (value, type(value))


def test_runs_merges_indents_and_hidden_sheets_in_ods():
    styles = '<style name="i"><x margin-left="0.706cm"/></style><style name="t"><x display="false"/></style>'
    data = ods(
        cell(number_columns_repeated=2) + cell("a", number_columns_repeated=2) + cell(number_columns_repeated=9999),
        '<table-row number-rows-repeated="3"/>',
        f'<table-row number-rows-repeated="2">{cell("b", style_name="i")}</table-row>',
        cell("c") + cell("m", number_rows_spanned=2),
        cell("d"),
        cell("e"),
        styles=styles,
        more=f'<table name="T"><table-row>{cell("z")}</table-row></table>',
    )
    assert rows_of(data) == [
        (1, [None, None, "a", "a"]),
        (5, ["b"]),
        (6, ["b"]),
        (7, ["c", "m"]),
        (8, ["d", "m"]),
        (9, ["e"]),
    ]
    first, second = read_workbook(data)
    assert (first.hidden, list(first.rows())[1].indents) == (True, {0: 4})
    assert (second.title, second.hidden, next(second.rows()).number) == ("T", False, 1)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (ods(cell("x", number_columns_repeated=1025)), "row 1: 1,025 columns are past the limit of 1,024"),
        (
            ods(f'<table-row number-rows-repeated="999999999">{cell("x")}</table-row>'),
            "999,999,999 rows are past the limit of 200,000",
        ),
        (ods(more="<table/>" * 100), "101 sheets are past the limit of 100"),
        (ods("<"), "not a readable .ods workbook, or one with a password"),
        (zipped(content="<text/>"), "this OpenDocument file is not a spreadsheet"),
        (zipped(content=" " * (50 * 2**20 + 1)), "unpacked, the workbook is past the limit of 50 MB"),
        (b"PK\3\4 opendocument", "not a readable .ods workbook"),
        (b"PK\3\4", "not a readable .xlsx workbook"),
        (b"\xd0\xcf\x11\xe0" + bytes(600), "not a readable .xls workbook ('its sectors have an impossible size')"),
        (
            b"\xd0\xcf\x11\xe0" + "EncryptedPackage".encode("utf-16-le"),
            "this workbook has a password; save it without one",
        ),
    ],
    ids=range(10),
)
def test_a_broken_or_huge_workbook_is_refused(refusal, data, message):
    assert refusal("a.ods", data).startswith(message)


@pytest.mark.parametrize("name", ["workbook.xls", "workbook.ods"])
def test_a_damaged_workbook_is_read_or_refused(read, name):
    data, rng = (DATA / "faults" / name).read_bytes(), random.Random(0)
    assert read(name, data).project.activities
    for _ in range(150):
        damaged = bytearray(data[: rng.choice([len(data), rng.randrange(len(data))])] or b"x")
        for _ in range(rng.choice([1, 3, 20])):
            damaged[rng.randrange(len(damaged))] = rng.choice([0, 1, 255, rng.randrange(256)])
        with suppress(ProjectError):
            read(name, bytes(damaged))


@pytest.mark.parametrize(
    ("shown", "days"),
    [((2, '0" wks"'), 10), ((4, r"0\h;0"), 0.5), ((3, '0" pcs"'), 3), ((timedelta(hours=12), None), 1.5)],
)
def test_a_number_format_gives_the_unit(read, shown, days):
    rows = [["Activity", "Duration", "Rework"], ["A", shown, (30, '0"%"')], ["B", 1, (0.2, "0%")]]
    a, b = read("a.xlsx", workbook(Tasks=rows)).project.activities
    assert (a.modes[0].duration, a.rework[0], b.rework[0]) == (days, 0.3, 0.2)


def test_asana_names_its_tasks_and_keeps_them_on_their_dates(read):
    text = """Task ID,Name,Start Date,Due Date,Parent task,Blocked By (Dependencies)
100001,"Buy, paint",2027-03-01,2027-03-02,,
100002,Walls,2027-03-03,2027-03-05,,"Buy, paint,Ghost"
100003,Coat,2027-03-03,2027-03-03,Walls,
100004,Coat,2027-03-04,2027-03-05,Walls,Coat
100005,Open,2027-03-10,2027-03-11,,"Coat,Walls (100002)"
100006,Sign,,,Open,
"""
    project, notes = read("a.csv", text)
    assert dates(project) == {
        "100001": (1, 2),
        "100003": (3, 3),
        "100004": (4, 5),
        "100005": (10, 11),
        "100006": (11, 11),
    }
    assert [(each.id, each.predecessors) for each in project.groups] == [("100002", ("100001",))]
    assert project.activities[3].predecessors == ("100004", "100002")
    assert notes == [
        "links from tasks that are not in the file were left out: 'Ghost'",
        "tasks share a name, so the nearest above was taken to be meant: 'Coat'",
    ]


@pytest.mark.parametrize(
    ("titles", "settings", "days", "month"),
    [
        (["ID", "Nom", "Durée(j)", "Début"], "DateFormat=dd/MM/yyyy", 16, 3),
        (["ID", "Nom", "Durée", "Début"], "DateFormat=MM/dd/yyyy", 2, 2),
        ([], "DurationQtyType=QT_Week DateFormat=dd/MM/yyyy", 80, 3),
    ],
)
def test_p6s_spreadsheet_says_its_units_and_dates_in_two_places(read, titles, settings, days, month):
    rows = [["task_code", "task_name", "target_drtn_hr_cnt", "start_date"], titles, ["A1", "Dig", 16, "02/03/2027"]]
    project, notes = read("a.xlsx", workbook(TASK=rows, USERDATA=[["user_data"], [settings]], RSRC=[["x"]], Empty=[]))
    assert (project.activities[0].name, project.activities[0].modes[0].duration) == ("Dig", days)
    assert (project.start_date.month, notes) == (month, ["other sheets were not used: 'RSRC'"])


def test_protrack_has_its_resources_and_its_calendar_on_other_sheets(read):
    plan = [
        ["General"],
        ["ID", "Name", "Predecessors", "Baseline Start", "Baseline End", "Duration", "Resource Demand"],
        [1, "Dig", None, datetime(2027, 3, 1, 9), datetime(2027, 3, 3, 11), "2d", "Men[2.00 #4]"],
        [2, "Fill", "1FS+1d", datetime(2027, 3, 5, 9), datetime(2027, 3, 5, 11), "1d", None],
    ]
    resources = [["General"], ["Name", "Availability", "Cost/Unit"], ["Men", "4 #4", 10]]
    agenda = [
        ["Working hours", None, "Working days", None, "Holidays"],
        ["8:00 - 9:00", "No", "Monday", "Yes", date(2027, 3, 2)],
    ]
    agenda += [["9:00 - 10:00", "Yes", "Tuesday", "Yes"], ["10:00 - 11:00", "Yes", "Sunday", "No"]]
    project, notes = read("a.xlsx", workbook(Baseline_Schedule=plan, Resources=resources, Agenda=agenda, TP1=[["x"]]))
    [calendar], (dig, fill) = project.calendars, project.activities
    assert (calendar.week, calendar.exceptions) == (
        {"mon": "09:00-11:00", "tue": "09:00-11:00"},
        {date(2027, 3, 2): ""},
    )
    assert (dig.modes[0].demands, dig.modes[0].cost, project.resources[0].capacity) == ({"Men": 2}, 80, 4)
    assert (fill.predecessors, notes) == ((Link("1", "FS", 1),), ["other sheets were not used: 'TP1'"])


def test_sheets_of_resources_and_assignments(read):
    tasks = [["ID", "Name", "Duration", "Predecessors"], [1, "Coat", 2], [2, "Coat", 1, 1], [3, "Seal", 1]]
    resources = [["Name", "Type", "Max Units", "Standard Rate", "Cost Per Use"], ["Ann", "Work", "200%", "$10/hr", 5]]
    resources += [["Paint", "Material", None, 3], ["Bob", "Work", None, "$80/day"]]
    work = [
        ["Task Name", "Resource Name", "Units", "Work"],
        ["Coat", "Ann", "50%", "4h"],
        ["Coat", "Paint", "7 l", "7 l"],
    ]
    work += [["Coat", "Ann", "150%"], [3, "Bob"]]
    project, notes = read("a.xlsx", workbook(Tasks=tasks, Resources=resources, Work=work))
    modes = [(each.modes[0].cost, each.modes[0].fixed_cost, each.modes[0].demands) for each in project.activities]
    assert modes == [(40, 5 + 21, {"Ann": 0.5}), (120, 5, {"Ann": 1.5}), (80, 0, {"Bob": 1})]
    assert [(each.name, each.capacity) for each in project.resources] == [("Ann", 2), ("Bob", 1)]
    assert notes == [
        "tasks share a name, so their assignments were matched in order: 'Coat'",
        "materials may give a cost, but limit nothing: Paint",
    ]
    with pytest.raises(ProjectError, match=r"sheet 'Work', row 6, cell A6 .*no task is called 'Nap'"):
        read("a.xlsx", workbook(Tasks=tasks, Work=[*work, ["Nap", "Bob"]]))


@pytest.mark.parametrize(
    ("names", "earliest", "deadline"),
    [
        ("As Soon As Possible", None, None),
        ("Must Start On, Start On, Mandatory Start", 10, 12),
        ("Must Finish On, Finish On, Mandatory Finish", 8, 10),
        ("Start No Earlier Than, Start On or After, ", 10, None),
        ("Start No Later Than, Start On or Before", None, 12),
        ("Finish No Earlier Than, Finish On or After", 8, None),
        ("Finish No Later Than, Finish On or Before", None, 10),
    ],
)
def test_a_tables_constraint_on_the_tenth_for_three_days_of_work(read, names, earliest, deadline):
    for name in names.split(", "):
        text = f"Start date,2027-03-01\nID,Duration,Constraint type,Constraint date\nA,3,{name},2027-03-10"
        assert limits(read("a.csv", text).project.activities[0]) == (earliest, deadline)


@pytest.mark.parametrize("above", ["", "Spring issue,,\n,,\n", "sep=,\n"])
@pytest.mark.parametrize("days", [("2027-03-01", "2027-03-02", "2027-03-04"), (46447, 46448, 46450)])
def test_asana_keeps_its_links_under_a_title_and_with_dates_as_numbers(read, above, days):
    text = "Task ID,Name,Start Date,Due Date,Parent task,Blocked By\n1,Write,{0},{1},,\n2,Print,{2},{2},,Write\n"
    project = read("a.csv", above + text.format(*days)).project
    assert (dates(project), project.activities[1].predecessors) == ({"1": (1, 2), "2": (4, 4)}, ("1",))


@pytest.mark.parametrize("spelt", [str.lower, str.upper])
def test_p6s_export_is_known_under_a_setting_and_in_capitals(read, spelt):
    fields = [spelt(each) for each in ("task_code", "task_name", "target_drtn_hr_cnt", "pred_list")]
    rows = [["Penalty per day", 70], fields, ["A10", "Dig", 16, None], ["A20", "Lay", 8, "A10"]]
    project = read("a.xlsx", workbook(TASK=rows)).project
    assert ([each.modes[0].duration for each in project.activities], project.penalty_per_day) == ([2, 1], 70)


def test_a_sheet_that_was_not_used_is_named_unless_one_was_asked_for(read):
    data = workbook(Tasks=[["Activity", "Duration"], ["A", 1]], Prices=[["Item", "Each", "Tax"], ["Sand", 4, 1]])
    assert read("a.xlsx", data).notes == ["other sheets were not used: 'Prices'"]
    assert read("a.xlsx", data, sheet="Tasks").notes == []


def test_a_setting_without_its_value_is_named(read):
    notes = read("a.csv", "Due date\n\nActivity,Duration\nA,1\n").notes
    assert notes == ["row 1: 'Due date' is not a setting with a value, and was not used"]


def test_a_cell_with_no_indent_has_none_and_one_with_a_margin_has():
    styles = '<style name="in"><paragraph-properties margin-left="0.353cm"/></style>'
    [sheet] = read_workbook(ods(cell("Site"), cell("Dig", style_name="in"), styles=styles))
    assert [(row.cells, dict(row.indents)) for row in sheet.rows()] == [(["Site"], {}), (["Dig"], {0: 2})]  # in spaces


@pytest.mark.parametrize("hour", [8, 17])
def test_a_milestone_stands_at_its_own_end_of_the_day(read, hour):
    rows = [["ID", "Duration", "Start", "Finish"], ["A", 2, datetime(2027, 3, 1, 8), datetime(2027, 3, 2, 17)]]
    when = datetime(2027, 3, 4, hour)
    project = read("a.xlsx", workbook(Tasks=[*rows, ["M", 0, when, when]])).project
    assert (dates(project)["M"], project.activities[1].not_before) == ((4, 4), when)
