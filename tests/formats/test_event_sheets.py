"""Risk events and loops in JSON, in the risk sheet, and in registers as people keep them."""

import json
import warnings
from dataclasses import replace
from pathlib import Path

import openpyxl
import pytest

from rework_env import (
    Activity,
    Event,
    Group,
    Mode,
    Project,
    ProjectError,
    ProjectWarning,
    Response,
    StartedActivity,
    Status,
    load_project,
    load_status,
    save_project,
)
from tests.support import HOSTILE_NAMES

SITE = Project(
    [
        Activity("A", [Mode(10, 100)], name="Dig", group="Site work"),
        Activity("B", [Mode(10, 200)], ["A"], name="Pour", group="Site work"),
        Activity("R", [Mode(2)], ["B"], name="Inspect"),
    ],
    groups=[Group("Site work")],
)
HEAD = "Event ID,Event name,Chance,Activities,Days likely,Factor likely,Cost likely\n"


@pytest.fixture
def register(tmp_path, monkeypatch):
    """The project with a sheet merged in, and the warnings."""
    monkeypatch.chdir(tmp_path)

    def call(text):
        Path("risks.csv").write_text(text, "utf-8")
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            project = load_project(SITE, risks="risks.csv")
        return project, [str(each.message).removeprefix("risks.csv: ") for each in caught]

    return call


def test_events_loops_and_their_status_are_stored_as_format_3(tmp_path):
    review = replace(SITE.activities[2], rework=[0.5], judged="at_end", sends_back=["Site work"])
    event = Event("R1", 0.3, ["A"], "Late permit", days=[5, 10, 20], cost=500, response=Response(400, chance=0.1))
    status = Status(3, [StartedActivity("A", 1, 0, planned=8)], events={"R1": True})
    project = replace(SITE, activities=[*SITE.activities[:2], review], events=[event], status=status)
    save_project(project, tmp_path / "a.json")
    document = json.loads((tmp_path / "a.json").read_text())
    assert (document["format"], document["status"]["events"]) == (3, {"R1": True})
    assert document["events"][0]["response"] == {"cost": 400, "chance": 0.1}
    assert load_project(tmp_path / "a.json") == project


@pytest.mark.parametrize(
    ("cells", "impacts"),
    [
        ("2-4 weeks,,", {"days": (10, 15, 20)}),
        ("5 / 10 / 20,,", {"days": (5, 10, 20)}),
        ('"5, 10, 20 days",,', {"days": (5, 10, 20)}),
        ("3 days to 1 week,,", {"days": (3, 4, 5)}),
        ("-10 to -4,,", {"days": (-10, -7, -4)}),
        ("2 – 4,,", {"days": (2, 3, 4)}),
        ("20%,,", {"factor": 1.2}),
        (",1.1-1.5,", {"factor": (1.1, 1.3, 1.5)}),
        (",+25%,", {"factor": 1.25}),
        (",-25%,", {"factor": 0.75}),
        (",150%,", {"factor": 1.5}),
        (',,"$12,000.50"', {"cost": 12_000.5}),
        (",,10-20k", {"cost": (10_000, 15_000, 20_000)}),
    ],
)
def test_an_impact_is_read_as_people_write_it(register, cells, impacts):
    project, notes = register(f"{HEAD}R1,Permit,30%,A; B,{cells}\n")
    assert (project.events, notes) == ((Event("R1", 0.3, ("A", "B"), "Permit", **impacts),), [])


def test_a_register_is_read_as_far_as_it_goes_and_the_rest_is_named(register):
    project, notes = register(
        "Site risks\n\n"
        "Ref,Risk,Owner,Probability (%),Affected tasks,Min (weeks),Most likely (weeks),Max (weeks),Cost impact,"
        "Mitigation,Mitigation cost,Residual probability,Status\n"
        '1,Late permit,Client,30,"Dig, B",1,2,4,500,Chase it,400,10%,Open\n'
        "2,Rain,,20-40%,Site work,1,,3,High\n"
        "3,Strike,,High,A,1,2,3\n"
        "4,Theft,,5,,,2\n"
        "5,Flood,,5,A,TBD\n"
        "6,Old news,,5,A,1,1,1,,,,,Closed\n"
    )
    assert project.events == (
        Event("1", 0.3, ("A", "B"), "Late permit", days=(5, 10, 20), cost=500, response=Response(400, chance=0.1)),
        Event("2", pytest.approx(0.3), ("Site work",), "Rain", days=(5, 10, 15)),
    )
    assert notes == [
        "'Min (weeks)' has words, which were not used, for: 5",
        "these columns were not used: 'Owner', 'Mitigation'",
        "these grades have no meaning yet; give each one in the table Grades, which `rework risks PROJECT "
        "--risks REGISTER --out SHEET` writes: cost High, chance High",
        "these events were not used, as their chance is only a grade: 3",
        "these events were not used, as they name no activity yet: 4",
        "these events were not used, as they have no number for days, a factor or a cost yet: 5",
        "these events were not used, as they are closed: 6",
    ]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"{HEAD}R1,,30%,A; Z,5", r"row 2, cell D2 \('Activities'\): unknown activity 'Z'"),
        (f"{HEAD}R1,,130%,A,5", r"row 2, cell C2 \('Chance'\): the probability '130%' is over 100%"),
        (f"{HEAD}R1,,30%,A,-150%", "row 2, cell E2 .*'-150%' would make a duration negative"),
        (f"{HEAD}R1,,30%,A,9-2", r"row 2: event 'R1': the low of the delay \(9\) is above its high \(2\)"),
        (f"{HEAD}R1,,30%,A,5\nR1,,10%,B,5", "row 3: the event 'R1' is also in row 2"),
        ("ID,Rework,Sends back\nB,30%,R", "row 2: activity 'B': it sends back 'R', which does not precede it"),
    ],
)
def test_a_wrong_row_is_refused_with_its_place(register, text, message):
    with pytest.raises(ProjectError, match=f"^risks.csv, {message}"):
        register(text)


def test_an_activity_that_sends_work_back_is_judged_at_its_end(register):
    project, _ = register('ID,Rework,Redo,Sends back\nA\nB\nR,30%,50%,"A, B"')
    review = project.activities[2]
    assert (review.sends_back, review.judged, review.redo) == (("A", "B"), "at_end", 0.5)


@pytest.mark.parametrize("suffix", ["xlsx", "csv"])
@pytest.mark.parametrize("name", HOSTILE_NAMES[:2])
def test_events_are_carried_to_a_new_sheet_and_their_names_stay_text(rework, suffix, name):
    save_project(SITE, "site.json")
    head = "Risk ID,Description,Probability (%),Activities,Delay (weeks),Response cost,Response delay (weeks)\n"
    Path("old.csv").write_text(f"{head}R1,{name},30,A,2-4,50,1\nR2,Open,,B\n")
    assert rework("risks", "site.json", "--risks=old.csv", f"--out=new.{suffix}").status == 0
    with pytest.warns(ProjectWarning, match="no number for their chance yet: R2"):
        [event] = load_project(SITE, risks=f"new.{suffix}").events
    assert event == Event("R1", 0.3, ("A",), name, days=(10, 15, 20), response=Response(50, days=5))
    assert "never overwritten" in rework("risks", "site.json", f"--out=new.{suffix}").err
    finished = rework("plan", "site.json", f"--risks=new.{suffix}", "--report=a.html", "--out=a.xlsx")
    assert f"R1 {name}" in finished.out
    assert "<script>alert" not in Path("a.html").read_text("utf-8")
    cell = openpyxl.load_workbook("a.xlsx")["Events"]["B2"]
    assert (cell.value, cell.data_type) == (name, "s")


def test_a_status_table_settles_events_and_names_repeats(tmp_path):
    review = replace(SITE.activities[2], rework=[0.5], judged="at_end", sends_back=["B"])
    project = replace(SITE, activities=[*SITE.activities[:2], review], events=[Event("R1", 0.3, ["A"], days=1)])
    rows = "Day,23\nEvent R1,no\nActivity,Start,Finish,Restarts\nA,0,10\nB,10,20\nR,20,,22\nB (2),22\nR (2)\n"
    (tmp_path / "now.csv").write_text(rows)
    status = load_status(tmp_path / "now.csv", project)
    assert (status.events, [row.id for row in status.activities]) == ({"R1": False}, ["A", "B", "R", "B (2)"])


@pytest.mark.parametrize("suffix", ["csv", "xml"])
def test_a_format_with_no_place_for_events_says_so(tmp_path, suffix):
    with pytest.warns(ProjectWarning) as caught:
        save_project(replace(SITE, events=[Event("R1", 0.3, ["A"], days=1)]), tmp_path / f"a.{suffix}")
    assert any("risk events" in str(each.message) for each in caught)


@pytest.mark.parametrize(
    ("sheet", "event"),
    [
        (
            "Risk,Description,Likelihood,Tasks,Delay\nR1,Rain,0.3,A and B,2",
            Event("R1", 0.3, ("A", "B"), "Rain", days=2),
        ),
        ("Risk,Chance,WBS,Likely days,Max days\nRain,0.3,A,2,6", Event("Rain", 0.3, ("A",), days=(2, 2, 6))),
        ("Risk,Chance,WBS,Factor,Cost\nRain,0.3,A,x1.5,-2m", Event("Rain", 0.3, ("A",), factor=1.5, cost=-2e6)),
        (
            "Event,Pre-mitigation probability,Tasks,Days,Post-mitigation days,Residual cost\nRain,0.3,A,4,1,",
            Event("Rain", 0.3, ("A",), days=4, response=Response(0, days=1)),
        ),
    ],
)
def test_the_usual_headings_are_known(register, sheet, event):
    assert register(sheet) == (replace(load_project(SITE), events=[event]), [])


def test_a_response_that_changes_nothing_is_named(register):
    project, notes = register("Risk,Chance,Tasks,Days,Mitigation cost\nRain,0.3,A,4,50")
    assert notes == ["these responses were not used, as they change no chance, days or factor yet: Rain"]
    assert project.events[0].response is None


def test_shared_days_and_a_cost_without_activities_are_read_and_stored_as_format_4(register):
    project, notes = register("Risk,Chance,Activities,Days,Cost,Days shared\nRain,30%,A; B,6,,yes\nFine,10%,,,900\n")
    events = Event("Rain", 0.3, ("A", "B"), days=6, shared=True), Event("Fine", 0.1, cost=900)
    assert (project.events, notes) == (events, [])
    for event in events:
        save_project(replace(SITE, events=[event]), "a.json")
        assert json.loads(Path("a.json").read_text())["format"] == 4
        assert load_project("a.json").events == (event,)


@pytest.mark.parametrize("impacts", [{}, {"cost": 5, "days": 1}, {"cost": 5, "response": Response(factor=1.1)}])
def test_only_a_cost_needs_no_activity(impacts):
    with pytest.raises(ProjectError, match="at least one id, unless it has only a cost"):
        replace(SITE, events=[Event("R1", 0.3, **impacts)])


def test_a_register_is_known_by_its_impacts_though_no_heading_says_risk(register):
    project, _ = register("ID,Chance,Activities,Cost\nR1,30%,A,50\n")
    assert project.events == (Event("R1", 0.3, ("A",), cost=50),)


RESPONSES = "Event ID,Chance,Activities,Days likely,Response cost,Response chance,Response taken,Status\n"


def test_a_sheet_says_which_responses_are_taken(register):
    project, notes = register(RESPONSES + "R1,30%,A,5,20,10%,yes,\nR2,30%,A,5,20,10%,no,\nR3,30%,A,5,20,10%,,")
    assert [event.response for event in project.events] == [
        Response(20, chance=0.1, taken=taken) for taken in (True, False, False)
    ]
    assert notes == []


def test_a_response_that_was_taken_stays_paid_when_its_event_is_closed(register):
    project, notes = register(RESPONSES + "R1,30%,A,5,20,10%,✓,Closed\nR2,30%,A,5,20,10%,,Closed")
    assert project.events == (Event("R1", 0, ("A",), cost=0, response=Response(20, taken=True)),)
    assert notes == [
        "these events are closed, so only the cost of the response that was taken counts: R1",
        "these events were not used, as they are closed: R2",
    ]


def test_a_taken_response_that_changes_nothing_is_named(register):
    project, notes = register(RESPONSES + "R1,30%,A,5,20,,yes,\nR2,30%,A,5,,,yes,")
    assert [event.response for event in project.events] == [Response(20, taken=True), None]
    assert sorted(notes) == [
        "these responses are taken and paid for, but change no chance, days or factor yet: R1",
        "these responses were not used, as they change no chance, days or factor yet: R2",
    ]


def test_a_column_response_taken_holds_yes_or_no_or_else_is_left_out(register):
    project, notes = register(RESPONSES + "R1,30%,A,5,20,10%,Wrote to the council,")
    assert not project.events[0].response.taken
    assert notes == ["these columns were not used: 'Response taken'"]
    with pytest.raises(ProjectError, match="expected yes or no, not 'soon'"):
        register(RESPONSES + "R1,30%,A,5,20,10%,yes,\nR2,30%,A,5,20,10%,soon,")


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
def test_next_months_sheet_keeps_a_response_that_is_taken(rework, suffix):
    save_project(SITE, "p.json")
    Path("old.csv").write_text(RESPONSES + "R1,30%,A,5,20,10%,yes,\nR2,30%,A,5,20,10%,,\nR3,30%,A,5,20,10%,,")
    assert rework("risks", "p.json", "--risks=old.csv", "--respond=R3", f"--out=new.{suffix}").status == 0
    assert [event.response.taken for event in load_project(SITE, risks=f"new.{suffix}").events] == [True, False, True]
    if suffix == "csv":
        assert Path("new.csv").read_text("utf-8-sig").startswith("Risk sheet format,3")
    refused = rework("risks", "p.json", "--risks=old.csv", "--respond=R4", "--out=other.csv")
    assert "cannot respond to 'R4': the sheet has no event with this id; choose from: R1, R2, R3" in refused.err


def test_a_faster_modes_share_is_of_the_whole_cost_with_the_fixed_one(tmp_path):
    (tmp_path / "risks.csv").write_text("ID,Faster duration,Faster extra cost\nA,8,10%\nB,8,10%")
    project = Project([Activity(key, [Mode(10, cost, fixed_cost=400)]) for key, cost in (("A", 100), ("B", 0))])
    merged = load_project(project, risks=tmp_path / "risks.csv")
    assert [each.modes[1] for each in merged.activities] == [Mode(8, 150, fixed_cost=400), Mode(8, 40, fixed_cost=400)]
