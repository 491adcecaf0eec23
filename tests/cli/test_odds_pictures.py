"""What the charts on the page of `rework plan` show of a forecast, on projects that are worked out by hand."""

import html
import re
from dataclasses import replace
from pathlib import Path

import pytest

from rework_env import Event, Project, save_project
from tests.support import DATA
from tests.support.samples import shed, task

EVENTS = [Event("R2", 0.5, ["A"], factor=1.5), Event("R1", 0.3, ["A", "B"], "Permit", days=5)]


@pytest.fixture
def charts_of(rework, monkeypatch):
    """By its caption, the entries of each chart's key, and then the labels and figures of its bars."""
    monkeypatch.setattr("rework_cli.reports.plan_pictures.plan_pictures", lambda *_: [])  # they are slow to draw

    def plan(project, *flags):
        if isinstance(project, Project):
            save_project(project, "p.json")
            project = "p.json"
        finished = rework("plan", project, "--episodes=120", "--workers=1", "--report=p.html", *flags)
        assert finished.status == 0, finished.err
        page = html.unescape(Path("p.html").read_text("utf-8"))
        charts = re.findall(r"(?s)<figcaption>(.*?)</figcaption>(.*?)</figure>", page)
        return {caption: re.findall(r'(?:</i>|<dt>|"number">)([^<]+)', chart) for caption, chart in charts}

    return plan


def test_the_chosen_percentile_the_due_date_and_the_budget_are_marked(charts_of):
    """The shed ends on 11, 17, 23 or 29 March, for 560, 990, 1,430 or 1,870: in 40, 30, 15 and 15% of all cases."""
    assert charts_of(shed(), "--percentile=60", "--budget=1000", "--currency=€") == {
        "Chance of finishing by": ["P60: 2027-03-17", "Due: 2027-03-12"],
        "Chance of costing at most": ["P60: €990", "Budget: €1,000"],
        "Total cost, in €": [
            "A simulation",
            "Date and cost that are both met at P60",
            "Due: 2027-03-12",
            "Budget: €1,000",
            "On time and within budget: 40%",
        ],
        "Finish, in working days": ["C Build", "±4.3"],
        "Total cost": ["C Build", "±€454"],
    }


def test_the_frontier_turns_at_the_simulations_of_the_percentile(charts_of):
    charts_of(shed(), "--percentile=60")
    page = Path("p.html").read_text("utf-8")
    # 17 March is 6 of the 18 days along, and 990 is 430 of the 1,310 up. Each axis has margins of 4%.
    assert re.findall(r'class="frontier" d="(.*?)"', page) == ["M34.57 0H34.57V65.9H100"]
    assert page.count('<circle cx="34.57%" cy="65.9%" r="2.5"/>') == 36


def test_an_event_has_a_bar_at_the_percentile_and_one_for_the_mean(charts_of):
    """The project ends on day 20, 25, 30 or 35 in 35, 35, 15 and 15% of all cases, and costs 320, 375, 480 or 535."""
    charts = charts_of(Project([task("A", 10, cost=100), task("B", 10, "A", cost=200)], events=EVENTS))
    key = ["At P80", "On average"]
    assert charts["Working days saved without it"] == [*key, "R1 Permit", "5.0", "3.0", "R2", "0.0", "2.5"]
    assert charts["Cost saved without it"] == [*key, "R1 Permit", "105.0", "48.0", "R2", "0.0", "27.5"]
    assert charts["Chance of finishing by"] == ["P80: day 30"]


def test_only_the_first_ten_events_have_bars(charts_of):
    events = [Event(f"R{days}", 0.5, ["A"], days=days) for days in range(1, 12)]
    bars = charts_of(Project([task("A", 10)], events=events))["Working days saved without it"]
    assert sum(text.startswith("R") for text in bars) == 10


def test_no_chart_shows_a_cost_where_the_report_speaks_of_time_alone(charts_of):
    project = Project([task("A", 10, rework=[0.5]), task("B", 10, "A")], events=EVENTS)
    charts = charts_of(replace(project, due_date=25))
    assert list(charts) == ["Chance of finishing by", "Working days saved without it", "Finish, in working days"]
    assert charts["Chance of finishing by"][1] == "Due: day 25"


def test_the_files_own_date_is_marked(charts_of):
    charts = charts_of(DATA / "faults" / "availability.xer", "--spread=typical", "--due-date=2027-03-16")
    assert charts["Chance of finishing by"][1:] == ["Due: 2027-03-16", "File's date: 2027-03-10"]
