"""The files of P6, MS Project and GanttProject. The samples' dates were worked out by hand."""

import shutil
from datetime import date

import pytest

from rework_env import Link, ProjectError, Resource, load_project
from rework_env.model.lowering.lift import early_schedule
from tests.support import PROGRAMS

pytestmark = pytest.mark.filterwarnings("ignore::rework_env.errors.ProjectWarning")


@pytest.fixture
def changed(tmp_path):
    def write(name, *pairs, encoding="utf-8"):
        text = (PROGRAMS / name).read_text("utf-8")
        for old, new in zip(pairs[::2], pairs[1::2], strict=True):
            assert old in text
            text = text.replace(old, new)
        (tmp_path / name).write_text(text, encoding)
        return tmp_path / name

    return write


def dates(project):
    return {row.id: f"{row.start_date:%d}-{row.finish_date:%d}" for row in early_schedule(project).activities}


@pytest.mark.parametrize(("name", "count"), [("site.xer", 5), ("site.xml", 6), ("site.gan", 4)])
def test_a_file_is_known_by_its_content_and_gives_its_own_dates(rework, name, count):
    shutil.copy(PROGRAMS / name, "download.dat")
    assert rework("check", "download.dat", "--json").json["dates"] == {
        "compared": count,
        "equal": count,
        "differences": [],
    }
    result = rework("plan", "download.dat", "--ignore-resources", "--json")
    assert ("differ" in result.err, result.json["penalty_cost"]) == (False, 0)


def test_p6():
    project = load_project(PROGRAMS / "site.xer")
    dig, pour, cure, frame, doors, closed = project.activities
    assert (project.name, [group.name for group in project.groups], project.due_date) == (
        "Site office",
        ["Ground", "Shell"],
        22,
    )
    assert (project.status.day, [(row.finish, row.remaining) for row in project.status.activities]) == (
        5,
        [(4, None), (None, 4)],
    )
    assert (dig.modes[0].duration, pour.modes[0].demands) == (4, {"Crew": 1.5})
    assert (pour.modes[0].cost, pour.modes[0].fixed_cost) == (500, 250)
    assert (cure.calendar, frame.predecessors) == ("Curing", (Link("A30", "FS", 2, "Curing"),))
    assert (doors.name, closed.deadline.date()) == ('Order the "oak" doors', date(2027, 3, 26))
    assert project.resources == (Resource("Crew", 3),)
    assert list(load_project(PROGRAMS / "site.xer", project_id="DEPOT").index) == ["D10"]
    with pytest.raises(ProjectError, match="no project has the id 'X'; choose from: SITE, DEPOT"):
        load_project(PROGRAMS / "site.xer", project_id="X")


@pytest.mark.parametrize(("option", "frame"), [("rcal_Successor", "18-24"), ("rcal_24Hour", "16-22")])
def test_a_lag_counts_on_the_calendar_that_p6_is_set_to(changed, option, frame):
    assert dates(load_project(changed("site.xer", "rcal_Predecessor", option)))["A40"] == frame


@pytest.mark.parametrize(("options", "finish"), [("Y\tN", "23"), ("N\tY", "19")])
def test_work_out_of_sequence_waits_under_retained_logic(changed, options, finish):
    begun = "36\t36\t\t\t2027-03-17", "36\t36\t2027-03-05 08:00\t\t2027-03-17"
    project = load_project(changed("site.xer", *begun, "Y\tN\trcal", f"{options}\trcal"))
    assert dates(project)["A60"] == f"{finish}-{finish}"


def test_ms_project():
    project = load_project(PROGRAMS / "site.xml")
    measure, glaze, dry, paint, signs, opening = project.activities
    assert (measure.modes[0].fixed_cost, glaze.modes[0].cost, glaze.modes[0].demands) == (120, 80, {"Fitter": 0.5})
    assert (dry.calendar, paint.predecessors, signs.predecessors) == ("elapsed", ("2",), (Link("6", "SS", 2),))
    assert (opening.predecessors, project.due_date) == ((Link("6", "FS", -1),), 14)
    assert list(project.calendars[0].exceptions)[:2] == [date(2027, 3, 3), date(2027, 4, 7)]


def test_ganttproject(changed):
    project = load_project(PROGRAMS / "site.gan")
    assert [activity.modes[0].cost for activity in project.activities] == [0, 0, 300, 0]
    assert [activity.modes[0].fixed_cost for activity in project.activities] == [0, 300, 0, 0]
    status = load_project(changed("site.gan", 'name="Dig"', 'name="Dig" complete="50"')).status
    assert (status.day, status.activities[0].remaining) == (1, 1)


def test_projectlibre_carries_the_xml_inside(tmp_path):
    marker = b"\xac\xed\0\5@@@@@@@@@@ProjectLibreSeparator_MSXML@@@@@@@@@@"
    (tmp_path / "site.pod").write_bytes(marker + (PROGRAMS / "site.xml").read_bytes())
    assert load_project(tmp_path / "site.pod") == load_project(PROGRAMS / "site.xml")


def test_check_names_the_first_difference_and_what_is_amiss(rework, changed):
    path = changed(
        "site.xer",
        "2027-03-17 08:00\t2027-03-23 12:00",
        "2027-03-18 08:00\t2027-03-24 12:00",
        "%R\t6\t5\tPR_FF\t0\n",
        "",
    )
    said = rework("check", path).out
    assert "4 of 5 unfinished activities equal" in said
    assert "A40: 2027-03-17 to 2027-03-23 here, 2027-03-18 to 2027-03-24 in the file" in said
    assert "it was levelled" in said
    assert "level-of-effort activities are not work" in said.partition("Left out")[2]
    assert "Activities without links: A50" in said
    assert rework("check", path, "--json").json["overbooked"] == [
        {"resource": "Crew", "capacity": 3, "peak": 4, "first_day": 12}
    ]
    assert rework("plan", path).err.count("1 of 5 early dates differ") == 1


DEEP = "".join(f"<Task><UID>9{n}</UID><Name>a</Name><OutlineLevel>{n}</OutlineLevel></Task>" for n in range(2, 300))
ENTITY = '<!DOCTYPE p [<!ENTITY a "aaaa">]>', '<!DOCTYPE p [<!ENTITY a SYSTEM "secret.txt">]>'


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        *(("site.xml", "<Project ", f"{each}<Project ", "line 2: XML entities") for each in ENTITY),
        ("site.gan", "<tasks>", "<tasks>" + '<task id="9">' * 50_000, "past the limit of 100 levels"),
        ("site.xml", "</Tasks>", f"{DEEP}</Tasks>", "100 levels"),
        ("site.xml", "</Project>", "", "not valid XML"),
        ("site.xml", "PT4H0M0S", "4 hours", "line 29: Duration is '4 hours'"),
        ("site.xer", "%E", "", "cut short"),
        ("site.xer", "PR_FF", "PR_XX", "line 41: pred_type is 'PR_XX'"),
        ("site.xer", "%R\t2\t1\tPR_FS", "%R\t3\t6\tPR_FS", "line 29: .*cycle: A30 -> A40 -> A60 -> A30"),
    ],
    ids=lambda value: value[:20],
)  # fmt: skip
def test_what_is_refused(changed, name, old, new, message):
    with pytest.raises(ProjectError, match=message):
        load_project(changed(name, old, new))


@pytest.mark.parametrize(
    ("name", "old", "encoding"),
    [("site.xer", "Dig", "cp949"), ("site.xer", "Dig", "utf-16"), ("site.xml", "Measure", "euc-kr")],
)
def test_encodings(changed, name, old, encoding):
    declared = ["UTF-8", encoding] if name == "site.xml" else []
    assert load_project(changed(name, old, "터파기", *declared, encoding=encoding)).activities[0].name == "터파기"


def test_without_the_extra_it_says_what_to_install(rework, monkeypatch, tmp_path):
    monkeypatch.setattr("importlib.util.find_spec", lambda _: None)
    (tmp_path / "a.mpp").write_bytes(b"\xd0\xcf\x11\xe0" + bytes(600))
    result = rework("check", "a.mpp")
    assert (result.status, 'pip install ".[mpp]"' in result.err) == (2, True)


@pytest.mark.parametrize("name", ["a.mpp", "a.pod"])
def test_a_binary_file_of_another_kind_is_refused(refusal, name):
    assert refusal(name, b"\x7fELF\0\0" + bytes(300)) == f"this is not a {name[1:]} file, or a damaged one"
