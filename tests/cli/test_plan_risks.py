"""What `rework plan` shows of risk events and loops, on the examples of docs/model.md."""

from pathlib import Path

import openpyxl
import pytest

from rework_env import Event, Project, Response, StartedActivity, Status, save_project
from tests.support.samples import page_section, section, task

EVENTS = [
    Event("R2", 0.5, ["A"], factor=1.5),
    Event("R1", 0.3, ["A", "B"], "Permit", days=5, response=Response(2, chance=0.1)),
]
HEADING = "Event | Chance | Days at P80 | Mean days | Cost at P80 | Mean cost | Rank by the mean"
TWO = [task("A", 10, cost=100), task("B", 10, "A", cost=200)]


@pytest.fixture
def said(rework):
    def plan(project, *flags):
        save_project(project, "p.json")
        return rework("plan", "p.json", "--workers=1", *flags).out

    return plan


def test_events_are_ranked_and_their_responses_priced(said):
    text = said(Project(TWO, events=EVENTS), "--report=a.html", "--out=a.xlsx")
    table = [
        HEADING,
        # The project ends on day 20, 25, 30 or 35 in 35, 35, 15 and 15% of all cases, and costs 320, 375, 480 or 535.
        "R1 Permit | 30% | 5.0 | 3.0 | 105.0 | 48.0 | 1",
        "R2 | 50% | 0.0 | 2.5 | 0.0 | 27.5 | 2",
    ]
    assert section(text, "Risk events")[1:] == table
    assert section(text, "What to pay for")[2:] == ["The response to R1 Permit | 30.0 ± 0.0 | 2.0 ± 0.0"]
    assert page_section(Path("a.html").read_text("utf-8"), "Risk events")[-2:] == table[1:]
    assert list(openpyxl.load_workbook("a.xlsx")["Events"].values)[1] == ("R1", "Permit", 0.3, 5, 3, 105, 48, 1)


def test_an_event_that_has_happened_is_certain_and_past_responding_to(said):
    status = Status(10, [StartedActivity("A", 1, 0, finish=10)], events={"R1": True})
    text = said(Project(TWO, events=EVENTS, status=status), "--what-to-pay")
    assert section(text, "Risk events")[1:] == [
        HEADING,
        "R1 Permit | 100% | 5.0 | 5.0 | 105.0 | 105.0 | 1",
        "R2 | 50% | 0.0 | 0.0 | 0.0 | 0.0 | 2",
    ]


def test_a_review_is_charged_with_what_it_sends_back(said):
    review = task("R", 2, "A", cost=10, rework=[0.5], judged="at_end", redo=0.5, sends_back=["A"])
    heading, _, row = section(said(Project([TWO[0], review])), "Rework that costs most")
    assert heading.endswith("An activity that sends other work back is charged with all the repeats.")
    assert row.startswith("R | 50% | 3.5 | ")
    assert [float(each.split()[0]) for each in row.split("|")[3:]] == pytest.approx([30, 33.5], abs=0.2)
