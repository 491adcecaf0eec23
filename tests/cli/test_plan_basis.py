"""The basis of an analysis, in the JSON, the page and the workbook."""

import hashlib
import io
import json
import re
import sys
import time
from pathlib import Path

import openpyxl
import pytest

from rework_cli.reports.basis_sections import basis_sections
from rework_env import Event, Project, Response, Spread, Status, __version__
from tests.support.samples import page_section, shed, task

TASKS = "Start date,2027-03-01\nDue date,10\n\nID,Name,Duration,Predecessors,Cost\nA,Dig,3,,30\nB,Pour,2,A,20\n"
RISKS = "Event ID,Event name,Chance,Activities,Days likely,Status\nR1,Rain,25%,A,2-6,open\nR2,Strike,50%,B,3,closed\n"
STATUS = "Activity,Start,Mood\nA,0,good\n"
FLAGS = "plan", "in/tasks.csv", "--risks=in/risks.csv", "--status=in/status.csv", "--day=1", "--episodes=16"


@pytest.fixture
def files(rework):
    Path("in").mkdir()
    for name, text in ("tasks", TASKS), ("risks", RISKS), ("status", STATUS):
        Path(f"in/{name}.csv").write_bytes(text.encode())


def digest(text):
    return hashlib.sha256(text.encode()).hexdigest()


def printed_warnings(said):
    return [line.removeprefix("warning: ") for line in said.err.splitlines() if line.startswith("warning: ")]


def tables(basis):
    return {section.title: [" | ".join(row) for row in section.table.rows] for section in basis_sections(basis)}


@pytest.mark.usefixtures("files")
def test_the_basis_of_a_run(rework):
    flags = "--spread=0.9:1.5", "--correlation=0.3", "--holiday=2027-03-03", "--ignore-resources", "--currency=EUR"
    said = rework(*FLAGS, *flags, "--seed=7", "--percentile=70", "--budget=99.5", "--json")
    basis = said.json["basis"]
    assert basis["files"] == [
        {"role": "project", "name": "tasks.csv", "path": "in/tasks.csv", "sha256": digest(TASKS)},
        {"role": "risks", "name": "risks.csv", "path": str(Path("in/risks.csv")), "sha256": digest(RISKS)},
        {"role": "status", "name": "status.csv", "path": str(Path("in/status.csv")), "sha256": digest(STATUS)},
    ]
    assert (basis["version"], basis["seed"], basis["correlation"], basis["rework"]) == (__version__, 7, 0.3, {})
    assert basis["ranges"] == [{"law": "triangular", "low": 0.9, "high": 1.5, "activities": ["A", "B"]}]
    assert [(event["id"], event["days"], event["happened"]) for event in basis["events"]] == [("R1", [2, 4, 6], None)]
    assert basis["health"] == rework("check", "in/tasks.csv", "--holiday=2027-03-03", "--json").json["health"]
    assert basis["warnings"] == printed_warnings(said)
    assert "closed: R2" in "".join(basis["warnings"])

    shown = tables(basis)
    assert shown["Basis of the analysis"] == [
        "Project file | tasks.csv",
        f"Its SHA-256 | {digest(TASKS)}",
        "Risk file | risks.csv",
        f"Its SHA-256 | {digest(RISKS)}",
        "Status file | status.csv",
        f"Its SHA-256 | {digest(STATUS)}",
        f"Made by | rcpsp-rework {__version__}",
        "Read with | --currency=EUR --spread=0.9:1.5 --correlation=0.3 --ignore-resources --holiday=2027-03-03 --day=1",
        "Status as of | 2027-03-02",
        "Due | 2027-03-15",
        "Penalty for each working day late | 1 EUR",
        "Budget | 99.5 EUR",
        "Currency | EUR",
        "Plan | By the planner 'scenario' at effort 1, with a multiplier of 1 on the buffers.",
        "Seed | 7",
        "Simulations | 16",
        "How they are scheduled | In each, an activity starts as soon as its links allow.",
        "Level of confidence | P70",
        "Activities | 2",
        "With a range | 2",
        "Correlation of the ranges | 0.3",
        "With a chance of rework | 0",
        "Risk events | 1",
        f"Warnings | {len(basis['warnings'])}",
    ]
    assert shown["Warnings"][0] == "tasks.csv: no penalty, so taking 1 for each day past the due date"
    assert shown["Ranges"] == ["A, B | Triangular | 2 | 90% | 150%"]
    assert shown["Events as they were given"] == ["R1 Rain | A | 25% | 2 / 4 / 6"]
    assert shown["Schedule health"][1] == "Leads | passes | 0 | 1 | 0%"


@pytest.mark.slow
@pytest.mark.usefixtures("files")
def test_every_warning_is_in_the_page_and_the_workbook(rework):
    warnings = printed_warnings(rework(*FLAGS, "--report=p.html", "--out=p.xlsx"))
    without_folders = [warning[len("in/") :] for warning in warnings]
    assert len(warnings) >= 3
    page = Path("p.html").read_text("utf-8")
    assert page_section(page, "Warnings")[-len(warnings) :] == without_folders
    assert f"Warnings{len(warnings)}of what was assumed or left out;" in re.sub(r"<.*?>|\n *", "", page)
    assert "A Dig" in page_section(page, "Events as they were given")[-1]
    cells = [cell for row in openpyxl.load_workbook("p.xlsx")["Basis"].values for cell in row]
    assert {*without_folders, digest(TASKS), "A Dig"} <= set(cells)


def test_the_commands_own_warnings_and_those_of_the_xml_are_in_it(planned):
    said = planned(Project([task("A", 2, rework=[0.5])], due_date=5), "--day=1", "--out=p.xml", "--json")
    warnings = said.json["basis"]["warnings"]
    assert warnings == printed_warnings(said)
    assert warnings[0] == "without --status, nothing is taken to have started by day 1"
    assert warnings[-1].startswith("p.xml: ")
    assert planned(shed(), "--json").json["basis"]["warnings"] == []


def test_pasted_text_and_a_bundled_project_have_digests(rework, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(TASKS.encode())))
    basis = rework("plan", "-", "--json").json["basis"]
    assert tables(basis)["Basis of the analysis"][:2] == [
        "Project file | pasted text",
        f"Its SHA-256 | {digest(TASKS)}",
    ]
    [file] = rework("plan", "paper-1", "--planner=paper", "--effort=0.01", "--episodes=0", "--json").json["basis"][
        "files"
    ]
    assert (file["name"], len(file["sha256"])) == ("paper-1", 64)


def test_events_are_given_as_they_are_met(planned):
    events = [
        Event("R1", 0.5, ["A"], days=4, cost=10, response=Response(7, chance=0.1, days=1, taken=True)),
        Event("R2", 0.5, cost=(1, 2, 3.456), response=Response(7, chance=0.1)),
        Event("R3", 0.5, ["A", "B"], days=2, shared=True),
        Event("R4", 0.5, ["B"], factor=1.5),
    ]
    activities = [task("A", 2, spread=Spread("lognormal", sigma=0.25)), task("B", 2, rework=[0.5, 0, 0.5])]
    project = Project(activities, events=events, status=Status(0, events={"R3": True, "R4": False}))
    basis = planned(project, "--episodes=0", "--time-limit=0.01", "--json").json["basis"]
    shown = tables(basis)
    assert shown["Events as they were given"] == [
        "R1 | A | after its response | 10% | 1 | - | 10",
        "R2 | the whole project | - | 50% | - | - | 1 / 2 / 3.46",
        "R3 | A, B | has happened, days shared | 50% | 2 | - | -",
        "R4 | B | will not happen | 50% | - | 1.5 | -",
    ]
    assert (shown["Ranges"], basis["rework"]) == (["A | Lognormal, sigma 0.25 | 1"], {"B": [0.5]})
    items = dict(row.split(" | ") for row in shown["Basis of the analysis"])
    assert [items[key] for key in ("Responses taken", "Due", "Simulations")] == ["R1", "no date", "0"]
    assert items["Plan"].endswith("It searched for 0.01 s, so another run may find another plan.")
    assert "Level of confidence" not in items


@pytest.mark.slow
def test_the_same_run_gives_the_same_bytes(planned, monkeypatch):
    def outputs(*flags):
        answer = planned(shed(), "--json", "--out=p.xlsx", "--report=p.html", *flags).out
        return answer, Path("p.xlsx").read_bytes(), Path("p.html").read_bytes()

    first = outputs()
    monkeypatch.setattr(time, "time", lambda: 2e9)
    assert outputs("--workers=2") == first
    assert json.loads(first[0])["basis"]["settings"]["episodes"] == 120
    assert openpyxl.load_workbook("p.xlsx").properties.modified.year == 1980
