"""Task lists in the forms that planners have."""

import csv
import warnings
from dataclasses import replace
from datetime import date, datetime

import openpyxl
import pytest
from hypothesis import given, settings

from rework_env import Link, ProjectError, ProjectWarning, Spread, load_project, load_status, save_project
from rework_env.model.lowering.lift import early_schedule
from tests.support import TASK_LISTS
from tests.support.wide import wide_projects

EXPECTED = list(csv.DictReader((TASK_LISTS / "expected.csv").read_text("utf-8").splitlines()))


@pytest.fixture
def table(tmp_path):
    """Loads rows whose cells are split by "|". What was warned of is in `said`."""

    def load(*rows, **options):
        (tmp_path / "t.tsv").write_text("\n".join(row.replace("|", "\t") for row in rows), "utf-8")
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            project = load_project(tmp_path / "t.tsv", **options)
        load.said = "\n".join(str(each.message) for each in caught)
        return project

    return load


def finish(project):
    return max(row.finish for row in early_schedule(project).activities)


@pytest.mark.parametrize(
    "row", [row for row in EXPECTED if row["makespan"] or row["last_date"]], ids=lambda row: row["file"]
)
def test_a_sample_is_planned_as_expected(rework, row):
    plan = rework("plan", TASK_LISTS / row["file"], *row["flags"].split(), "--episodes=0", "--json").json
    last_date = max(each.get("finish_date", "") for each in plan["activities"])
    assert plan["makespan"] == float(row["makespan"] or plan["makespan"])
    assert plan["activity_cost"] == pytest.approx(float(row["activity_cost"] or plan["activity_cost"]))
    assert last_date == (row["last_date"] or last_date)


@pytest.mark.parametrize(
    ("name", "status", "said"),
    [
        ("inactive.csv", 0, "inactive tasks are not work, and were left out with their costs: 2 (row 3)"),
        ("progress.csv", 0, "progress was not used"),
        ("repeated-name.csv", 0, "rows 2 and 4 are both called 'Digging'; the second was taken as a task of its own"),
        ("over-capacity.csv", 0, "was raised: 'Crew' from 3 to 4"),
        ("uncalculated.xlsx", 2, "cell D2 ('Duration'): holds a formula with no saved value"),
    ],
)
def test_what_a_sample_must_say(rework, name, status, said):
    result = rework("plan", TASK_LISTS / name, "--json")
    assert (result.status, said in result.err) == (status, True)


@pytest.mark.filterwarnings("ignore")
def test_the_other_notes_of_the_samples():
    def load(name, **options):
        return load_project(TASK_LISTS / name, **options)

    assert load("shown-as-percent.xlsx").activities[0].rework == (0.01,) * 3
    assert finish(load("ms-project-export.xlsx", ignore_resources=True)) == 5.5
    assert [(mode.duration, mode.cost) for mode in load("crashing.csv").activities[0].modes] == [
        (5, 500),
        (4, 700),
        (3, 900),
    ]
    assert load("three-point.csv").activities[0].spread == Spread("triangular", 0.75, 2)
    assert finish(load("repeated-name.csv")) == 24
    assert load("progress.csv", day=13).status.activities[1].remaining == 7
    assert (load("fractional-days.csv").ticks_per_day, load("start-to-start.csv").arcs[1][0].type) == (2, "SS")
    with pytest.raises(ProjectError, match=r"row 7.*over capacity"):
        load("over-capacity.csv", capacities={"Crew": 3})


@pytest.mark.parametrize(
    ("cell", "days"),
    [("2,8 wks", 14), ("1d 4h", 1.5), ("5 days?", 5), ("1 mon", 20), ("90 mins", 0.1875), ("3 Tage", 3),
     ("2 Wochen", 10), ("4 Std.", 0.5), ("3 jours", 3), ("1 sem", 5), ("2,5 días", 2.5), ("1주 2일", 7),
     ("0.33", 0.33)],
)  # fmt: skip
def test_durations(table, cell, days):
    assert table("ID|Duration", f"1|{cell}").activities[0].modes[0].duration == days


@pytest.mark.parametrize(
    ("cell", "links"),
    [
        ("1SS+2 days", [Link("1", "SS", 2)]),
        ("1FS+50%", [Link("1", "FS", 2)]),
        ("1FS+1,5 days,2FF", [Link("1", "FS", 1.5), Link("2", "FF")]),
        ("1SS+1,2FF", [Link("1", "SS", 1), Link("2", "FF")]),
        ("1AA+1 Woche;2EE-4 Std.", [Link("1", "SS", 5), Link("2", "FF", -0.5)]),
        ("1DD+2 jours", [Link("1", "SS", 2)]),
        ("1CF+2 días", [Link("1", "SF", 2)]),
        ("1FS+2일", [Link("1", "FS", 2)]),
        ("1EA+2 fTage", [Link("1", "FS", 2, "elapsed")]),
        ("1: SS 2, 2: FS", [Link("1", "SS", 2), "2"]),
        ("1-SS;2-FS>P2D", [Link("1", "SS"), Link("2", "FS", 2)]),
        ("Dig, Pour", ["1", "2"]),
    ],
)
def test_links(table, cell, links):
    project = table("ID|Name|Duration|Predecessors", "1|Dig|4", "2|Pour|1", f"3|Cure|1|{cell}")
    assert list(project.activities[2].predecessors) == links


@pytest.mark.parametrize(
    "header",
    [
        "Nr.|Vorgangsname|Dauer|Vorgänger|Gliederungsebene",
        "N°|Nom de la tâche|Durée|Prédécesseurs|Niveau hiérarchique",
        "Id|Nombre de tarea|Duración|Predecesoras|Nivel de esquema",
        "ID|작업 이름|기간|선행 작업|개요 수준",
    ],
)
def test_headings_in_five_languages(table, header):
    assert finish(table(header, "1|a|2||1", "2|b|9|1|1", "3|c|3||2")) == 5


def test_an_unknown_heading_is_listed_and_can_be_named(table):
    rows = "Cv|Tg bth|Trước", "A|3|", "B|2|A"
    with pytest.raises(
        ProjectError, match=r"row 1: .*no duration column among 'Cv', 'Tg bth', 'Trước'.*--column duration"
    ):
        table(*rows)
    assert finish(table(*rows, columns={"id": "Cv", "duration": "Tg bth", "predecessors": "Trước"})) == 5


@pytest.mark.parametrize(
    ("start", "end"),
    [
        ("Mon 3/1/27", "Fri 3/5/27"),
        ("01/03/2027", "05/03/2027"),
        ("46447", "46451"),
        ("Mo 01.03.27", "Fr 05.03.27"),
        ("01-Mar-27 08:00*", "05-Mar-27 17:00"),
        ("March 1, 2027 8:00 AM", "March 5, 2027 5:00 PM"),
        ("2027년 3월 1일 오전 8:00", "2027년 3월 5일 오후 5:00"),
        ("lun. 1 mars 2027", "ven. 5 mars 2027"),
        ("1 de marzo de 2027", "5 de marzo de 2027"),
    ],
)
def test_dates(table, start, end):
    project = table("ID|Start|Finish", f"1|{start}|{end}")
    assert (project.start_date.date(), project.activities[0].modes[0].duration) == (date(2027, 3, 1), 5)


def test_a_working_week_and_holidays_are_settings(table):
    settings = "Start date|2027-03-01", "Working week|Mon-Sat", "Holidays|KR|2027-03-03", "Due date|2027-03-10"
    project = table(*settings, "ID|Duration", "1|1 wk")
    [row] = early_schedule(project).activities
    assert (row.finish, row.start_date, row.finish_date, project.due_date) == (6, date(2027, 3, 2), date(2027, 3, 9), 7)


@pytest.mark.parametrize(
    "rows",
    [
        ["WBS|Task Name|Duration|Predecessors", "1|a|2", "2|b|9|1", "2.1|c|3", "2.2|d|1"],
        ["ID|Name|Duration|Predecessors|WBS", "1|a|2||1", "2|b|9|1|2,0", "3|c|3||2,1", "4|d|1||２.２", "Total||15|1"],
        ["ID|Task Name|Duration|Predecessors", "1|a|2", "2|b||1", "2.1|c|3", "2.2|d|1"],
        ["Task Name|Duration|Predecessors", "a|2", "b|9|1", "   c|3", "   d|1"],
    ],
)
def test_outlines_without_a_level(table, rows):
    project = table(*rows)
    assert (len(project.activities), len(project.groups), finish(project)) == (3, 1, 5)


def test_every_unused_column_is_named_once_and_a_misfit_is_one(table):
    table("ID|Duration|Owner|Level|Start", "1|2|Site|high|soon", "2|1|Office|low|later")
    assert table.said.count("not used") == 1
    assert "not used: 'Owner', 'Level', 'Start'" in table.said


def test_a_row_of_units_and_a_markdown_fence(tmp_path, table):
    assert finish(table("Task|Duration|Cost", "|weeks|€", "A|2|5")) == 10
    (tmp_path / "t.md").write_text(
        "```markdown\n| **Task** | Days | After |\n|:--|--:|---|\n| A | 2 | |\n| B | 3 | A |\n```\n"
    )
    assert finish(load_project(tmp_path / "t.md", due_date=0, penalty_per_day=1)) == 5


def test_resources_by_name_with_ganttprojects_table_under_the_tasks(table):
    project = table(
        "Capacity Fitter|2", "ID|Name|Duration|Resources", "1|a|2|Fitter;Crane[50%];Sand[5 tons]", "",
        "ID|Name|e-mail|Standard rate", "0|Crane||100",
    )  # fmt: skip
    assert [(each.name, each.capacity) for each in project.resources] == [("Fitter", 2), ("Crane", 1)]
    assert (project.activities[0].modes[0].demands, project.activities[0].modes[0].cost) == (
        {"Fitter": 1, "Crane": 0.5},
        100,
    )


def test_p6s_workbook_with_its_two_headers_and_its_sheet_of_links(tmp_path):
    book = openpyxl.Workbook()
    sheets = {
        "TASK": [
            "task_code|task_name|target_drtn_hr_cnt",
            "Activity ID|Activity Name|Original Duration(h)",
            "A1|a|16",
            "A2|b|8",
        ],
        "TASKPRED": [
            "pred_task_id|task_id|pred_type|lag_hr_cnt",
            "Predecessor|Successor|Relationship Type|Lag(h)",
            "A1|A2|SS|12",
        ],
    }
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row.split("|"))
    book.save(tmp_path / "p6.xlsx")
    assert finish(load_project(tmp_path / "p6.xlsx", due_date=0, penalty_per_day=1)) == 2.5


def test_a_status_in_dates_with_a_remaining_duration(table, tmp_path):
    project = table("ID|Duration", "A|3", "B|9", start_date=date(2027, 3, 1))
    (tmp_path / "s.csv").write_text(
        "Day,2027-03-08\nID,Start,Finish,Remaining\nA,2027-03-01,2027-03-03,\nB,2027-03-04,,1 wk\n"
    )
    status = load_status(tmp_path / "s.csv", project)
    assert (status.day, [(row.start, row.finish, row.remaining) for row in status.activities]) == (
        5,
        [(0, 3, None), (3, None, 5)],
    )


@pytest.mark.slow
@pytest.mark.parametrize("suffix", [".csv", ".xlsx"])
@settings(max_examples=60)
@given(project=wide_projects())
def test_a_table_holds_the_extended_model(tmp_path_factory, suffix, project):
    save_project(project, path := tmp_path_factory.getbasetemp() / f"wide{suffix}")
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*needs a start date")
        assert load_project(path) == project


def test_a_table_says_that_it_leaves_the_progress_out(table, tmp_path):
    project = table("ID|Duration|% Complete", "A|4|50", day=datetime(2027, 3, 3), start_date=date(2027, 3, 1))
    with pytest.warns(ProjectWarning, match="does not hold the progress"):
        save_project(project, tmp_path / "out.csv")
    assert load_project(tmp_path / "out.csv") == replace(project, status=None)
