"""The small things that the commands say and do: their limits, their progress, and their last words."""

import contextlib
import io
import sys
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace
from typing import NamedTuple

import pytest

from policies.evaluation.episode_log import EpisodeLog, Step
from policies.paper import reproduction
from rework_cli import console
from rework_cli.reports import episode
from rework_env import Project, StartedActivity, Status, load_project, save_project
from tests.support import DATA
from tests.support.reports import subject_of
from tests.support.samples import MONDAY, task

PLAIN = Project([task("A", 2, name="Béton")])


@pytest.mark.parametrize(("percentile", "is_taken"), [(0, False), (1, True), (99, True), (100, False)])
def test_compare_takes_a_percentile_from_1_to_99(rework, percentile, is_taken):
    said = rework("compare", "old.json", "new.json", f"--percentile={percentile}").err
    assert ("old.json: cannot be read" in said, "'--percentile'" in said) == (is_taken, not is_taken)


def test_plan_takes_no_negative_count_of_simulations(rework):
    assert "Invalid value for '--simulations'" in rework("plan", "p.json", "--simulations=-1").err


def test_planning_is_one_step_of_progress(planned, monkeypatch):
    steps = []
    monkeypatch.setattr(console, "progress_bar", lambda: contextlib.nullcontext(lambda *step: steps.append(step)))
    planned(PLAIN)
    assert steps == [("Planning", 0, 1), ("Planning", 1, 1)]


def test_a_result_is_indented_and_keeps_its_letters(planned):
    assert planned(PLAIN, "--out=plan.json").err.endswith("Wrote plan.json.\n")
    text = Path("plan.json").read_text("utf-8")
    assert (text.startswith('{\n  "format": 1,\n'), "Béton" in text) == (True, True)


@pytest.mark.parametrize(
    ("started", "flags", "day"),
    [(False, ["--day=0"], 0), (True, [], 1), (True, ["--day=1"], 1), (True, ["--day=2"], 2), (True, ["--budget=5"], 1)],
)
def test_a_day_or_a_budget_that_makes_sense_gives_no_warning(planned, started, flags, day):
    status = Status(1, [StartedActivity("A", 1, 0)]) if started else None
    answer = planned(Project([task("A", 5, cost=1)], status=status), "--json", *flags).json
    assert (answer["day"], answer["basis"]["warnings"]) == (day, [])


@pytest.mark.parametrize(
    ("flags", "status", "has_a_date"),
    [([], None, False), (["--day=1"], None, True), ([], Status(0, [StartedActivity("A", 1, 0)]), True)],
)
def test_the_xml_has_a_status_date_only_if_there_is_progress(planned, flags, status, has_a_date):
    planned(Project([task("A", 2)], start_date=MONDAY, status=status), "--out=p.xml", *flags)
    assert ("<StatusDate>" in Path("p.xml").read_text("utf-8")) == has_a_date


@pytest.mark.parametrize(("events", "held"), [(0, ""), (1, " and 1 event"), (2, " and 2 events")])
def test_risks_says_what_the_sheet_holds(rework, events, held):
    save_project(Project([task("A", 1), task("B", 1)]), "p.json")
    rows = [f"R{number},50%,A,1" for number in range(events)]
    Path("old.csv").write_text("\n".join(["Event ID,Chance,Activities,Days likely", *rows]))
    said = rework("risks", "p.json", "--out=r.csv", *(["--risks=old.csv"] if events else [])).err
    assert said == f"Wrote r.csv: 2 activities{held}. Fill it in, then plan with --risks r.csv.\n"


class Verdict(NamedTuple):
    claim: str
    project: str
    verdict: str
    evidence: str


def test_reproduce_prints_its_claims_as_words_or_as_json(rework, monkeypatch):
    claim = Verdict("M", "p", "holds", "1 < 2")
    monkeypatch.setattr("policies.evaluate", lambda *_, **__: SimpleNamespace(to_dict=lambda: {"seed": 0}))
    monkeypatch.setattr(reproduction, "write_reproduction", lambda *_: [claim])
    assert rework("reproduce", "--out=run").out.splitlines()[2] == "M      p        holds    1 < 2"
    assert rework("reproduce", "--out=run", "--json").json == {"seed": 0, "claims": [claim._asdict()]}


@pytest.mark.parametrize(
    ("flags", "advice"), [([], "With --out DIR, a run can be resumed."), (["--out=run"], "Finished work is kept")]
)
def test_an_interrupted_evaluation_says_whether_it_can_be_resumed(rework, monkeypatch, flags, advice):
    def interrupt(*_, **__):
        raise KeyboardInterrupt

    monkeypatch.setattr("policies.evaluate", interrupt)
    assert rework("evaluate", *flags).err.startswith(f"Stopped. {advice}")


def test_a_step_without_a_verdict_says_whether_the_project_has_ended(capsys):
    steps = [Step((1, 2.5), 2, 1, 0, [], []), Step((1, 1), 2, 1.5, 0, [], []), Step((1, 1), 2, 2, 2, [], [])]
    contender = SimpleNamespace(policy=None, name="mine", planner="paper")
    episode.show(EpisodeLog(PLAIN, contender, steps, [], subject_of(PLAIN).plan))
    said = capsys.readouterr().out.splitlines()
    assert said[1] == "  planned with multipliers 1 to 2.5 to finish on day 2"
    assert said[2:7:2] == [
        "Day 1: work ends (cost 0.00)",
        "Day 1.5: work ends (cost 0.00)",
        "Day 2: the project ends (cost 2.00)",
    ]


def test_a_line_of_the_result_is_passed_on_at_once(monkeypatch):
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(pipe := io.BytesIO(), "utf-8"))
    console.say("now")
    assert pipe.getvalue().strip() == b"now"


def test_a_finished_phase_shows_how_long_it_took(capsys, monkeypatch):
    clock = SimpleNamespace(seconds=0)
    monkeypatch.setattr("rich.console.monotonic", lambda: clock.seconds)
    with console.progress_bar() as progress:
        progress("Planning", 0, 1)
        clock.seconds = 65
        progress("Planning", 1, 1)
    assert capsys.readouterr().err.split()[-1] == "0:01:05"


def test_results_stay_on_standard_output_under_a_live_progress_bar(capsys, monkeypatch):
    monkeypatch.setenv("FORCE_COLOR", "1")
    with console.progress_bar() as progress:
        progress("Planning", 0, 1)
        console.say("result")
    assert capsys.readouterr().out == "result\n"


def test_risks_names_up_to_ten_grades_that_need_a_meaning(rework):
    grades = ["Rare", "Unlikely", "Possible", "Likely", "Almost certain", "Very low", "Low", "Medium", "High"]
    rows = [f"R{number},A,{grade},4" for number, grade in enumerate(grades)]
    rows += ["Flood,A,Rare,Minor", "Fire,A,Rare,Major"]
    save_project(PLAIN, "p.json")
    Path("old.csv").write_text("\n".join(["Risk,Activity,Probability,Impact", *rows]))
    said = rework("risks", "p.json", "--risks=old.csv", "--out=r.csv").err
    named, _, rest = said.partition("what each of these means: ")[2].partition(" and ")
    assert (len(named.split(", ")), rest) == (10, "2 more.\n"), said


@pytest.mark.parametrize(
    ("today", "shown"), [("2027-01-16", "2027-01-16"), ("2027-01-17", "2027-01-17"), (5, "2027-01-18")]
)
def test_a_date_tells_apart_the_days_of_a_weekend_which_share_a_day_number(planned, today, shown):
    status = Status(5, [StartedActivity("Prepare", 1, 0, finish=5)])
    project = replace(load_project(DATA / "figures" / "weekend.json"), status=status)
    assert planned(project, f"--day={today}", "--json").json["basis"]["settings"]["date"] == shown
