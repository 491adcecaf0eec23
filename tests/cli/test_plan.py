"""`rework plan`: the decision, the odds and the files."""

import csv
import html
import re
import subprocess
from pathlib import Path

import numpy as np
import openpyxl
import pytest

from rework_env import Activity, Mode, Project, Resource, ReworkEnv, save_project
from tests.support import DATA, HOSTILE_NAMES, REWORK, SHEETS, play

MID_PROJECT = ("plan", SHEETS / "clean.csv", "--status", SHEETS / "status-day-20.csv", "--day", 20)


@pytest.fixture
def hostile(rework):
    activities = [
        Activity(str(i), [Mode(3 + i, 10, {"<b>$x^</b>": 1})], rework=[0.5], name=name)
        for i, name in enumerate(HOSTILE_NAMES)
    ]
    save_project(Project(activities, [Resource("<b>$x^</b>", 2)], 20, 5, HOSTILE_NAMES[0]), "hostile.json")
    return "hostile.json"


@pytest.mark.slow
def test_the_forecast_is_calibrated_and_the_past_is_kept(rework):
    answer = rework(*MID_PROJECT, "--json").json
    past = [(row["mode"], row["start"], row["restarts"]) for row in answer["activities"][:4]]
    assert past == [(1, 0, []), (2, 3, [7]), (1, 3, []), (1, 16, [19])]
    assert [row["finish"] for row in answer["activities"][:3]] == [3, 16, 11]
    assert answer["start_now"] == []
    env, options = ReworkEnv(SHEETS / "clean.csv", "scenario"), {"status": SHEETS / "status-day-20.csv", "day": 20}
    fresh = [play(env, seed=seed, options=options)[-1][-1] for seed in range(1000)]
    costs, finishes = (np.array([info[key] for info in fresh]) for key in ("total_cost", "makespan"))
    odds = answer["forecast"]
    assert 0.76 <= np.mean(costs <= odds["cost"]["p80"]) <= 0.84
    assert np.mean(finishes < odds["finish"]["p80"]) <= 0.84
    assert np.mean(finishes <= odds["finish"]["p80"]) >= 0.76
    assert odds["on_time_probability"] == pytest.approx(np.mean(finishes <= 70), abs=0.05)


def test_the_cost_of_rework_by_hand(rework):
    [risk] = rework("plan", DATA / "worked-example.json", "--penalty=0", "--json").json["forecast"]["rework"]
    assert risk["id"] == "A"
    assert (risk["chance"], risk["lost_days"], risk["lost_work_cost"]) == pytest.approx((0.3, 1.98, 19.8), rel=0.1)
    assert risk["effect"] == pytest.approx(risk["lost_work_cost"])


def test_a_project_without_risk_is_solved_and_not_simulated(rework):
    answer = rework("plan", DATA / "small.mm", "--time-limit=0.05", "--due-date=4", "--json").json
    assert (answer["makespan"], answer["total_cost"], answer["forecast"]) == (6, 14, None)


@pytest.mark.slow
def test_the_file_is_written_though_the_output_is_no_longer_read(tmp_path):
    command = [REWORK, "plan", "paper-1", "--episodes=0", "--out", tmp_path / "plan.csv"]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
        process.stdout.close()
    assert process.returncode == 0
    assert len((tmp_path / "plan.csv").read_text("utf-8").splitlines()) == 21


def test_dates_skip_weekends_and_holidays(rework):
    dates = ["--start-date=2027-01-02", "--holiday=2027-01-06"]  # a Saturday, and the Wednesday after
    rework("plan", DATA / "worked-example.json", *dates, "--multiplier=0", "--episodes=0", "--out=plan.csv")
    rows = csv.DictReader(Path("plan.csv").read_text("utf-8-sig").splitlines())
    expected = [("start now", "2027-01-04", "2027-01-18"), ("planned", "2027-01-19", "2027-01-25")]
    assert [(row["State"], row["Start date"], row["Finish date"]) for row in rows] == expected


@pytest.mark.slow
def test_names_stay_text_everywhere(rework, hostile):
    shown = rework("plan", hostile, "--episodes=50", "--out=plan.xlsx", "--report=plan.html").out
    shown += rework("simulate", hostile, "--gif=plan.gif").out
    shown += rework("evaluate", hostile, "--episodes=5", "--report=evaluate.html").out
    rework("plan", hostile, "--episodes=0", "--out=plan.csv")
    assert all(name in shown for name in HOSTILE_NAMES[:-1])
    assert "\x1b" not in shown
    assert ",'=SUM(A1)," in Path("plan.csv").read_text("utf-8")
    cells = [cell for sheet in openpyxl.load_workbook("plan.xlsx") for row in sheet for cell in row]
    assert {cell.data_type for cell in cells if cell.value == "=SUM(A1)"} == {"s"}
    pages = Path("plan.html").read_text("utf-8") + Path("evaluate.html").read_text("utf-8")
    assert not re.search(r"<script>|<b>|\x1b|\b(src|href)=\"[^#]", pages)
    pictured = html.unescape(" ".join(re.findall(r"<text[^>]*>([^<]*)</text>", pages)))
    assert all(name in pictured for name in HOSTILE_NAMES[:-1])
