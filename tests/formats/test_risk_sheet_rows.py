"""The risk sheet's rows: what they do to a project, and what is written and carried over into a new sheet."""

from datetime import date
from pathlib import Path

import openpyxl
import pytest

from rework_env import Activity, Calendar, Group, Mode, Project, ProjectError
from rework_env.formats.notes import Notes
from rework_env.formats.register import Assessment, Risk
from rework_env.formats.risks.activity_rows import ActivityRows, Amount, find_activity_table
from rework_env.formats.risks.merging import with_risks
from rework_env.formats.risks.reading import read_risk_sheet
from rework_env.formats.risks.sheet import write_risk_sheet
from rework_env.formats.tables.grid import Percent
from tests.support.files import workbook
from tests.support.samples import task
from tests.support.tables import said, sheet

SITE = Project([Activity("A", [Mode(10, 100), Mode(4, 900)], group="G"), task("Total", 0)], groups=[Group("G")])


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


pytestmark = pytest.mark.filterwarnings("ignore::rework_env.ProjectWarning")


def saved(text):
    Path("old.csv").write_text(text, "utf-8")
    return "old.csv"


def entries(*rows, project=SITE):
    notes = Notes()
    return ActivityRows(find_activity_table([sheet(None, *rows)]), project).entries(notes), said(notes)


@pytest.mark.parametrize(
    ("heading", "cell", "value", "copied"),
    [
        ("Best duration", Percent(-0.25), Amount(0.75, True), "-25%"),
        ("Best duration", Percent(0.75), Amount(0.75, True), "75%"),
        ("Best duration", Percent(0), Amount(0, True), "0%"),
        ("Best duration", "-100%", Amount(0, True), "-100%"),
        ("Best duration", "2 weeks", Amount(10, False), "2 weeks"),
        ("Best duration (weeks)", "2", Amount(10, False), 10),
        ("Best duration (%)", "75", Amount(0.75, True), "75%"),
        ("Best duration (%)", "75 %", Amount(0.75, True), "75 %"),
        ("Redo", "0.5", 0.5, "0.5"),
        ("Redo (%)", "50", 0.5, "50%"),
    ],
)
def test_a_cell_is_copied_so_that_it_means_the_same_under_our_heading(heading, cell, value, copied):
    entry = entries(f"ID|{heading}", ["A", cell])[0]["A"]
    assert (*entry.values.values(), *entry.cells.values()) == (value, copied)


def test_a_row_says_what_its_task_was():
    found, notes = entries(
        "ID|Name|Activity type|Unique ID|Duration|Worst duration|Owner",
        "G|Shell|Group|g7",
        "A||Task||2 weeks|3|Site office",
        "Total|Sums",
        "Sum|x",
    )
    assert [(key, row.name, row.uid, row.is_group) for key, row in found.items()] == [
        ("G", "Shell", "g7", True),
        ("A", "", "", False),
        ("Total", "Sums", "", False),  # the project has a task with this id
    ]
    assert (found["A"].duration, found["A"].values["pessimistic"].of(99)) == (10, 15)
    assert notes == ["these columns were not used: 'Owner'"]


def test_a_faster_mode_needs_its_cost():
    with pytest.raises(ProjectError, match="needs both a duration and an extra cost"):
        entries("ID|Faster duration", "A|3")


def test_a_week_is_that_of_the_projects_own_calendar():
    short = Calendar("Short", dict.fromkeys(["mon", "tue", "wed"], "08:00-16:00"))
    project = Project([task("A", 2)], calendars=[short, Calendar("Usual")], start_date=date(2027, 3, 1))
    path = saved("ID,Worst duration\nA,1 week\n\nRisk ID,Chance,Delay\nR,10%,2 weeks")
    content = read_risk_sheet(path, project, {}, Notes())
    assert (content.entries["A"].values["pessimistic"].value, content.risks[0].before.days) == (3, 6)


@pytest.mark.parametrize(
    ("line", "spread"),
    [
        ("A,5,", (0.5, 1)),
        ("A,,15", (1, 1.5)),
        ("A,5,9.9995", (0.5, 1)),  # the sheet shows durations rounded
        ("A,10.0005,15", (1, 1.5)),
        ("G,5,8", (0.5, 1)),  # a group's days that do not fit are passed over
        ("G,12,15", (1, 1.5)),
    ],
)
def test_estimates_are_shares_of_the_first_modes_ten_days(line, spread):
    found = with_risks(SITE, {}, saved(f"ID,Best duration,Worst duration\n{line}")).activities[0].spread
    assert (found.low, found.high) == spread


def test_a_worst_case_below_the_duration_is_refused():
    with pytest.raises(ProjectError, match="row 2: the worst duration is below the duration of 'A', 10 days"):
        with_risks(SITE, {}, saved("ID,Worst duration\nA,9.9"))


def test_a_faster_mode_is_made_from_the_first_and_a_milestone_gets_none():
    path = saved("ID,Faster duration,Faster extra cost\nA,7.5,50%\nTotal,50%,1")
    with pytest.warns(match="a milestone has no work, so its risks were not used: Total"):
        merged = with_risks(SITE, {}, path)
    assert [(mode.duration, mode.cost) for mode in merged.activities[0].modes] == [(10, 100), (4, 900), (7.5, 150)]


def test_the_settings_of_a_sheet():
    content = read_risk_sheet(saved("Risk sheet format,1\nCorrelation,0.5\nID,Rework\nA,"), SITE, {}, Notes())
    assert (content.correlation, content.has_activity_values) == (0.5, False)


def test_a_register_with_a_header_of_two_rows_stands_between_the_activities_and_the_grades():
    path = saved("ID,Rework\nA,10%\nRisk ID,Chance,Delay,\n,,Min,Max\nR,High,2,4\nGrade,Chance\nHigh,50%")
    notes = Notes()
    content = read_risk_sheet(path, SITE, {}, notes)
    assert (list(content.entries), content.meanings) == (["A"], {"High": Assessment(0.5)})
    assert [(risk.id, risk.before.days) for risk in content.risks] == [("R", (2, 3, 4))]
    assert not any("hold no risk" in note for note in said(notes))


def written(project=SITE, **more):
    write_risk_sheet(project, "new.csv", **more)
    return Path("new.csv").read_text("utf-8-sig").splitlines()


@pytest.mark.parametrize(
    ("risk", "unique_ids", "version"),
    [
        (Risk("R"), None, 2),
        (Risk("R", activities=("A",), before=Assessment(cost=5)), None, 2),
        (Risk("R", before=Assessment(cost=5)), None, 3),
        (Risk("R", before=Assessment(grades={"chance": "High"})), None, 3),
        (Risk("R", shared=True), None, 3),
        (Risk("R", is_opportunity=True), None, 3),
        (Risk("R", response_taken=True), None, 3),
        (Risk("R"), {"A": "a7"}, 3),
    ],
)
def test_a_sheet_has_the_oldest_format_that_holds_it_and_reads_back(risk, unique_ids, version):
    assert written(register=[risk], unique_ids=unique_ids)[0] == f"Risk sheet format,{version}"
    if risk != Risk("R"):  # a row with nothing but an id is taken for a title
        assert read_risk_sheet("new.csv", SITE, unique_ids or {}, Notes()).risks == [risk]


def test_the_rows_of_a_new_sheet():
    project = Project([Activity("A", [Mode(1 / 3), Mode(2)], name="Dig"), task("M", 0)], ticks_per_day=3)
    risk = Risk("R", before=Assessment(0.5, days=(1, 2, 3)))
    lines = written(project, unique_ids={"A": "a7"}, register=[risk])
    assert lines[3].endswith("Fastest extra cost,Unique ID")
    assert lines[4:6] == ["A,Dig,Task,0.3333,,,,,,,,,,,a7", "M,,Milestone,0,,,,,,,,,,,"]
    assert lines[7].startswith("Event ID,Event name,Chance,Activities,Days low,Days likely,Days high,")
    assert [line.rstrip(",") for line in lines[8:]] == ["R,,50%,,1,2,3"]


@pytest.mark.parametrize(("chance", "grades"), [("", {"chance": "High"}), ("30%", {}), ("Low", {"chance": "Low"})])
def test_the_projects_own_grades_fill_only_a_row_that_is_not_rated(chance, grades):
    earlier = saved(f"Risk ID,Risk name,Chance\nR,Rain,{chance}\nS,Snow,10%")
    own = [Risk("R", before=Assessment(grades={"chance": "High"}))]
    assert write_risk_sheet(SITE, "new.csv", earlier, own).risks[0].before.grades == grades


def test_a_response_to_an_unknown_event_is_refused():
    with pytest.raises(ProjectError, match="cannot respond to 'S': the sheet has no event with this id"):
        written(register=[Risk("R")], responded_to=["S"])


@pytest.mark.parametrize(
    ("text", "is_kept"),
    [
        ("ID,Rework\nA,", False),
        ("ID,Rework\nA,\nGrade,Chance\nHigh,", False),
        ("ID,Rework\nA,\nGrade,Chance\nHigh,50%", True),
        ("ID,Rework,Owner\nA,,Site office", True),
        ("Risk ID,Chance,Delay\nR,10%,2", True),
    ],
)
def test_only_a_blank_sheet_is_overwritten(text, is_kept):
    if is_kept:
        with pytest.raises(ProjectError, match="this file is filled in"):
            write_risk_sheet(SITE, saved(text))
    else:
        write_risk_sheet(SITE, saved(text))
    assert (Path("old.csv").read_text("utf-8") == text) is is_kept


def test_the_workbook_shows_the_outline_as_deep_as_excel_can_and_marks_what_to_fill_in():
    groups = [Group(f"G{depth}", group=f"G{depth - 1}" if depth else None) for depth in range(17)]
    risk = Risk("R", before=Assessment(grades={"chance": "Low", "cost": "High"}))
    write_risk_sheet(Project([task("A", 1, group="G16")], groups=groups), "new.xlsx", register=[risk])
    book = openpyxl.load_workbook("new.xlsx")
    risks = book["Risks"]
    assert (risks["A22"].value, risks["B22"].alignment.indent, risks.row_dimensions[22].outline_level) == ("A", 15, 7)
    assert [cell.font.b for cell in risks[5][:3]] == [True, True, False]
    assert risks.sheet_properties.outlinePr.summaryBelow is False
    checks = risks.data_validations.dataValidation
    assert {(check.allow_blank, check.showInputMessage, check.showErrorMessage) for check in checks} == {(True,) * 3}
    grades = book["Grades"]
    assert [cell.coordinate for line in grades for cell in line if cell.fill.fill_type] == ["B2", "D3"]
    assert (grades.column_dimensions["B"].width, book["Guide"].column_dimensions["A"].width) == (24, 130)


def test_a_file_may_hold_nothing_but_grades():
    assert read_risk_sheet(saved("Grade,Chance\nHigh,50%"), SITE, {}, Notes()).meanings == {"High": Assessment(0.5)}


def test_of_two_sheets_of_events_the_fuller_is_used_and_the_other_is_named():
    header = ["Risk ID", "Chance", "Delay"]
    Path("two.xlsx").write_bytes(workbook(Old=[header, ["Q", 0.1, 2]], New=[[*header, "Cost"], ["R", 0.1, 2, 50]]))
    notes = Notes()
    assert [risk.id for risk in read_risk_sheet("two.xlsx", SITE, {}, notes).risks] == ["R"]
    assert said(notes) == ["only one table of events was used, and not that on: 'Old'"]
