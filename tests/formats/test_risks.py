"""The risk sheet."""

from pathlib import Path

import openpyxl
import pytest

from rework_env import Activity, Mode, Project, ProjectError, ProjectWarning, Spread, load_project, save_project
from tests.support import HOSTILE_NAMES, PROGRAMS

SITE = PROGRAMS / "site.xer"
pytestmark = pytest.mark.filterwarnings("ignore::rework_env.errors.ProjectWarning")


@pytest.fixture
def filled(rework):
    def fill(**values):
        rework("risks", SITE, "--out=risks.xlsx")
        book = openpyxl.load_workbook("risks.xlsx")
        headings = [cell.value for cell in book["Risks"][4]]
        for row in book["Risks"].iter_rows(min_row=5):
            for heading, value in values.get(row[0].value.replace(" ", ""), {}).items():
                row[headings.index(heading)].value = value
        book.save("risks.xlsx")
        return "risks.xlsx"

    return fill


def test_an_empty_sheet_changes_nothing_and_has_validation_and_a_guide(filled):
    assert load_project(SITE, risks=filled()) == load_project(SITE)
    book = openpyxl.load_workbook("risks.xlsx")
    assert (book.sheetnames, len(book["Risks"].data_validations.dataValidation)) == (["Risks", "Events", "Guide"], 10)


def test_a_groups_values_hold_for_all_under_it_that_have_none(filled):
    frame = {"Worst duration": 9, "Judged": "at end", "Redo": 0.4, "Faster duration": 3, "Faster extra cost": "50%"}
    sheet = filled(WBS2={"Best duration": "-20%", "Worst duration": "+50%", "Rework": 0.3}, A40=frame)
    *_, cure, frame, doors, closed = load_project(SITE, risks=sheet).activities
    assert (frame.spread, doors.spread) == (Spread("triangular", 0.8, 2), Spread("triangular", 0.8, 1.5))
    assert (frame.rework, frame.judged, frame.redo, doors.judged) == ((0.3,) * 3, "at_end", 0.4, "during")
    assert frame.modes == (Mode(4.5, 900, {"Crew": 3}), Mode(3, 1350, {"Crew": 3}))
    assert (cure.spread, cure.rework, closed.spread, closed.rework) == (None, (), None, ())


def test_next_weeks_export_names_what_has_come_gone_and_changed(rework, filled):
    sheet = filled(A40={"Best duration": 4, "Worst duration": 9}, A50={"Rework": 0.5})
    Path("next.xer").write_text(SITE.read_text().replace("A50", "A55").replace("36\t36", "144\t144"))
    with pytest.warns(ProjectWarning) as caught:
        project = load_project("next.xer", risks=sheet)
    said = "\n".join(str(each.message) for each in caught)
    assert "gone from the project, so their rows were not used: A50" in said
    assert "new to the sheet, and have only the risks of their groups: A55" in said
    assert (project.activities[3].spread.high, "scaled with them: A40" in said) == (2, True)
    assert rework("risks", "next.xer", "--risks", sheet, "--out=next.csv").status == 0
    assert "A40,Frame,Task,18,4,9," in Path("next.csv").read_text("utf-8")


def test_a_filled_in_sheet_or_any_other_file_is_never_overwritten(rework, filled):
    filled()
    assert rework("risks", SITE, "--out=risks.xlsx").status == 0
    Path("other.csv").write_text("my notes")
    for name in filled(A40={"Rework": 0.1}), "other.csv":
        before = Path(name).read_bytes()
        assert "never overwritten" in rework("risks", SITE, "--out", name).err
        assert Path(name).read_bytes() == before


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"Worst duration": 2}, "worst duration is below the duration of 'A40'"),
        ({"Faster duration": 2}, "needs both a duration and an extra cost"),
        ({"Judged": "later"}, "cell H10.*choose from: during, at_end"),
    ],
)
def test_a_wrong_cell_is_refused_by_its_row(filled, values, message):
    with pytest.raises(ProjectError, match=f"risks.xlsx, sheet 'Risks', row 10.*{message}"):
        load_project(SITE, risks=filled(A40=values))


def test_names_stay_text(rework):
    save_project(Project([Activity(name, [Mode(1)], name=name) for name in HOSTILE_NAMES]), "p.json")
    rework("risks", "p.json", "--out=risks.xlsx")
    assert {cell.data_type for row in openpyxl.load_workbook("risks.xlsx").active for cell in row} == {"s", "n"}
    assert rework("plan", "p.json", "--risks=risks.xlsx").err.count("warning") == 0


@pytest.mark.parametrize(
    ("cells", "low", "high"),
    [
        ("8,15", 0.8, 1.5),
        ("-20%,+50%", 0.8, 1.5),
        ("80%,50%", 0.8, 1.5),
        (",100%", None, None),
        ("4h,", 0.05, 1),
        (",3 wks", 1, 1.5),
    ],
)
def test_the_best_and_the_worst_of_ten_days(read, tmp_path, cells, low, high):
    (tmp_path / "r.csv").write_text(f"ID,Best duration,Worst duration\nA,{cells}")
    spread = read("a.csv", "ID,Duration\nA,10", risks="r.csv").project.activities[0].spread
    assert (spread and spread.low, spread and spread.high) == pytest.approx((low, high))


@pytest.mark.parametrize(("cells", "modes"), [("7.5,30,50%,25%", [(7.5, 230), (5, 250)]), ("10,30,1%,0", [(1, 200)])])
def test_faster_modes_of_ten_days_that_cost_200(read, tmp_path, cells, modes):
    (tmp_path / "r.csv").write_text(
        f"ID,Faster duration,Faster extra cost,Fastest duration,Fastest extra cost\nA,{cells}"
    )
    [activity] = read("a.csv", "ID,Duration,Cost\nA,10,200", risks="r.csv").project.activities
    assert [(mode.duration, mode.cost) for mode in activity.modes[1:]] == modes
