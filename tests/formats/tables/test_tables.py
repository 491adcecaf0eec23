"""Project tables, as people save them."""

import datetime
import warnings
from dataclasses import replace

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rework_env import (
    Activity,
    Mode,
    Project,
    ProjectError,
    ProjectWarning,
    Resource,
    load_project,
    load_status,
    save_project,
)
from tests.support import HOSTILE_NAMES, SHEETS, projects

SETTINGS = "Due date\t20\nPenalty per day\t100\nCapacity Crew\t3\n"
HEADER = "Activity\tPredecessors\tDuration\tCost\tRework\tCrew\n"


@pytest.fixture
def table(tmp_path):
    def load(*rows, header=HEADER, encoding="utf-8"):
        (tmp_path / "t.tsv").write_text(SETTINGS + header + "\n".join(row.replace("|", "\t") for row in rows), encoding)
        return load_project(tmp_path / "t.tsv")

    return load


@pytest.fixture
def workbook(tmp_path):
    def load(*rows, copies=1, **options):
        book = openpyxl.Workbook()
        for _ in range(copies):
            sheet = book.create_sheet("Tasks")
            for row in [line.split("\t") for line in (SETTINGS + HEADER).splitlines()] + list(rows):
                sheet.append(row)
        book.save(tmp_path / "t.xlsx")
        return load_project(tmp_path / "t.xlsx", **options)

    return load


@pytest.mark.parametrize(
    "name", ["table-only.csv", "excel-german.csv", "excel-korean.csv", "pasted.txt", "workbook.xlsx"]
)
def test_every_sample_is_the_same_project(name):
    flags = {"due_date": 70, "penalty_per_day": 1500, "capacities": {"Crew": 7, "Lifts": 2}} if "only" in name else {}
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*not Unicode")
        project, clean = load_project(SHEETS / name, **flags), load_project(SHEETS / "clean.csv")
    assert clean.activities[4] == Activity(
        "5",
        (Mode(10, 11000, {"Crew": 3, "Lifts": 1}), Mode(7, 14250.5, {"Crew": 5, "Lifts": 1})),
        ("3", "4"),
        (0.2,) * 3,
        "Partitions",
    )
    if "korean" in name:
        assert project.activities[0].name == "현장 조사"
        project = replace(
            project,
            activities=[replace(a, name=b.name) for a, b in zip(project.activities, clean.activities, strict=True)],
        )
    assert project.currency == {"excel-german.csv": "€", "pasted.txt": "$"}.get(name, clean.currency)
    assert replace(project, name="clean", currency=clean.currency) == clean


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("cycle", "row 6.*cycle: A -> B -> C -> A"),
        ("missing-duration", "row 7.*duration is missing"),
        ("unknown-predecessor", "row 7.*unknown predecessor 'X'"),
    ],
)
def test_the_samples_to_refuse(name, message):
    with pytest.raises(ProjectError, match=rf"{name}\.csv, {message}"):
        load_project(SHEETS / "refuse" / f"{name}.csv")


@pytest.mark.parametrize(
    ("cell", "other", "cost"),
    [
        ("1,200", "0.3", 1200),
        ("1,200", "0,3", 1.2),
        ("1.200 €", "0,3", 1200),
        ("1,200,000", "", 1_200_000),
        ("12,34,567.5", "", 1_234_567.5),
        ("1\u202f200,5", "", 1200.5),
        ("CHF 1'200", "", 1200),
        ("₩1200", "", 1200),
        ("0,125", "", 0.125),
        ("1.2E+03", "", 1200),
        (" $-   ", "", 0),
    ],
)
def test_money(table, cell, other, cost):
    assert table(f"A||2|{cell}|{other}|1").activities[0].modes[0].cost == cost


@pytest.mark.parametrize(
    ("cell", "heading", "rework"),
    [
        ("0.3", "Rework", (0.3,) * 3),
        ("30 %", "Rework", (0.3,) * 3),
        ("30", "Rework (%)", (0.3,) * 3),
        ("12,5", "Rework %", (0.125,) * 3),
        ("30% / 20%", "Rework", (0.3, 0.2)),
        ("30% /", "Rework", (0.3,)),
        ("0", "Rework", ()),
    ],
)
def test_rework(table, cell, heading, rework):
    assert table(f"A||2|5|{cell}|1", header=HEADER.replace("Rework", heading)).activities[0].rework == rework


@pytest.mark.parametrize("cell", ["1,2", "1; 2", "1 2", "1FS, 2fs", "1FS+0 days,2", "1.0,2.0"])
def test_predecessors(table, cell):
    assert table("1||1", "2||1", f"3|{cell}|1").activities[2].predecessors == ("1", "2")


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("3||2|1,200", "D7.*ambiguous.*1200 or 1.2"),
        ("3||2 fortnights", "C7.*not a duration"),
        ("3||2|(50)", "D7.*negative"),
        ("3||2|5 kg", "D7.*not an amount"),
        ("3||2|5|30", "E7.*write 30%"),
        ("3||2|5||1.5 t", "F7.*number of units"),
        ("3|1-2|2", "B7.*range or a lead"),
        ("3|1.2|2", "B7.*decimal"),
        ("3|01.02.2026|2", "B7.*date"),
        ("3|2-Jan|2", "B7.*date"),
        ("3||2|5|||9", "more cells"),
        ("3||100001\n4||x", "limit of 100,000"),
        ("Roofing", "duration is missing"),
        ("2|2|4", "further mode of activity '2', but differs from row 6"),
    ],
)
def test_what_is_ambiguous_or_unsupported_is_refused_by_cell(table, row, message):
    with pytest.raises(ProjectError, match=f"t.tsv, row 7.*{message}"):
        table("1||1", "2|1|1", row)


@pytest.mark.parametrize(
    ("row", "header", "message"),
    [
        ("Total||3|50", HEADER, "row 6: skipped as a total"),
        ("Prices are without any tax", HEADER, "row 6: skipped as a note"),
        ("B||1|1|||4", HEADER.replace("\n", "\tCranes\n"), "not used: 'Cranes'; a resource needs"),
        ("B||1|1", HEADER.replace("Predecessors", "Edeltäjät"), "no column is headed Predecessors"),
    ],
)
def test_nothing_is_dropped_silently(table, row, header, message):
    with pytest.warns(ProjectWarning, match=message):
        project = table("A||3|50", row, header=header)
    assert project.activities[0] == Activity("A", (Mode(3, 50),))


@pytest.mark.parametrize(
    ("encoding", "name"),
    [
        ("cp1252", "Tür größer"),
        ("cp949", "설계"),
        ("cp932", "げんばのちょうさ、設計"),
        ("cp1251", "Обследование площадки"),
        ("mac_roman", "Café Façade"),
    ],
)
def test_a_code_page_is_guessed_aloud(table, encoding, name):
    with pytest.warns(ProjectWarning, match="not Unicode"):
        assert table(f"{name}||1", encoding=encoding).activities[0].id == name


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ([3, 1.2, 1], "B7.*decimal"),
        ([3, datetime.datetime(2026, 1, 2), 1], "B7.*date"),
        ([3, None, 1, "=C7*2"], "D7.*formula with no saved value"),
        ([3, None, 1, "#REF!"], "D7.*#REF!"),
    ],
)
def test_what_a_workbook_has_mangled_is_refused(workbook, row, message):
    with pytest.raises(ProjectError, match=f"sheet 'Tasks', row 7.*{message}"):
        workbook([1, None, 1], [2, None, 1], row)


def test_two_tables_in_a_workbook_need_a_choice(workbook):
    with pytest.raises(ProjectError, match=r"'Tasks', 'Tasks1'.*--sheet"):
        workbook([1, None, 4], copies=2)
    assert workbook([1, None, 4], copies=2, sheet="Tasks1").activities[0].modes[0].duration == 4


@pytest.mark.slow
@pytest.mark.parametrize("suffix", [".json", ".csv", ".xlsx"])
@settings(max_examples=60)
@given(project=projects(), cost=st.floats(0, 1e15), chances=st.lists(st.floats(0, 1), max_size=4))
def test_a_project_survives_the_round_trip(tmp_path_factory, suffix, project, cost, chances):
    project = replace(project, activities=[*project.activities, Activity("exact", [Mode(1, cost)], rework=chances)])
    save_project(project, path := tmp_path_factory.getbasetemp() / f"trip{suffix}")
    assert load_project(path) == project


@pytest.mark.parametrize("suffix", [".csv", ".xlsx"])
def test_awkward_names_survive_the_round_trip_as_text(tmp_path, suffix):
    ids = [
        *HOSTILE_NAMES,
        "'=1",
        "-",
        "Total",
        "a, b",
        'say "x"; y',
        "1",
        "2",
        "1.2",
        "1; 2",
        "007",
        "#N/A",
        "_x000D_",
        "3FS",
    ]
    resources = [Resource(name, 5, renewable=name != "Cost") for name in ("Cost", "Days", "=1+1", "crew", "Crew")]
    demands = {resource.name: index for index, resource in enumerate(resources)}
    activities = [
        Activity(key, [Mode(1, 0, demands)] * 2, ids[max(0, i - 1 - i % 2) : i], name=key) for i, key in enumerate(ids)
    ]
    project = Project(activities, resources, name="@name")
    save_project(project, path := tmp_path / f"names{suffix}")
    assert load_project(path) == project
    if suffix == ".csv":
        assert "\n'=SUM(A1),'=SUM(A1)," in path.read_text("utf-8")
    else:
        assert {cell.data_type for row in openpyxl.load_workbook(path).active for cell in row} == {"s", "n"}


@pytest.mark.parametrize(("key", "link"), [("1.0", "1"), ("1", "1.0"), ("1", "１")])
def test_an_id_is_found_however_its_number_was_exported(table, tmp_path, key, link):
    project = table(f"{key}||3|5||1", f"2|{link}|3|5||1")
    assert project.activities[1].predecessors == (key,)
    (tmp_path / "status.csv").write_text(f"Activity,Start\n{link},0\n", "utf-8")
    assert load_status(tmp_path / "status.csv", project, 1).activities[0].id == key


@pytest.mark.parametrize("blank", ["", "n/a"])
def test_a_missing_cost_is_named_unless_it_is_a_milestones(table, blank):
    with pytest.warns(ProjectWarning, match=r"cell D7: no cost is given, so it is 0$"):
        assert table("A||3|5||1", f"B||0|{blank}||0", f"C||2|{blank}||1").activities[2].modes[0].cost == 0


@pytest.mark.parametrize("damage", [b"\x00", b"\x81\xff\x81"])
@pytest.mark.parametrize("line_end", [b"\n", b"\r\n", b"\r"])
def test_a_damaged_byte_is_placed(tmp_path, damage, line_end):
    (tmp_path / "t.csv").write_bytes(line_end.join([b"Activity,Duration", b"A,1", b"B" + damage + b",2", b""]))
    with pytest.raises(ProjectError, match="line 3"):
        load_project(tmp_path / "t.csv", encoding="utf-8")
