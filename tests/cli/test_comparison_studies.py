"""What `rework evaluate` shows for an objective, for runs and for single episodes, and what its pictures are given."""

import csv
from dataclasses import replace
from pathlib import Path

import pytest

from policies import Report
from policies.evaluation.view import View
from rework_cli.reports import comparison
from rework_env import Project, save_project
from rework_env.plots import curves
from tests.cli.test_comparison import result
from tests.support.samples import lines, task


@pytest.fixture
def page_parts(monkeypatch):
    """The page before it is laid out. In place of each picture stands what it would be drawn from."""
    monkeypatch.setattr(comparison, "render_page", lambda *parts: parts)
    monkeypatch.setattr(curves, "multiplier_figure", lambda *given: given)
    monkeypatch.setattr(curves, "differences_figure", lambda *given: given)
    monkeypatch.setattr(View, "multiplier_figure", lambda view: [row.policy for row in view.rows_with_multipliers])

    def parts(rows, overall=(), **settings):
        _, _, verdict, facts, sections = comparison.page(Report(tuple(rows), tuple(overall), 0, **settings), False)
        return verdict, facts, sections

    return parts


def titled(sections, title):
    return [section for section in sections if section.title == title]


def judged(policy, value, ci95, difference, difference_ci95, **more):
    figures = {"objective": value, "objective_ci95": ci95, "objective_difference": difference}
    return replace(result(policy, [100, 120]), **figures, objective_difference_ci95=difference_ci95, **more)


def test_the_share_late_is_in_percent_and_leads_the_page(page_parts, capsys):
    rows = judged("base", 0.5, 0.125, 0, 0), judged("other", 0.25, None, -0.25, 0.031, planner="dispatch")
    comparison.show(Report(rows, (), 0, objective="late"), timing=False, only_overall=False)
    assert [line.split(" | ")[-2:] for line in lines(capsys.readouterr().out)[1:4]] == [
        ["Share late", "Difference"],
        ["50.0% ± 12.5", "0"],
        ["25.0% ± 0.0", "-25.0% ± 3.1"],
    ]
    verdict, facts, sections = page_parts(rows, objective="late")
    assert (verdict.title, verdict.text) == (
        "Lowest share late: other",
        "It is clearly better than base@paper: -25.0% ± 3.1.",
    )
    assert [tuple(fact)[:2] for fact in facts[:2]] == [
        ("Share late", "25.0% ± 0.0"),
        ("Mean total cost", "130.0 ± 381.2"),
    ]
    assert sections[-1].figure == ([("base@paper", 0, 0), ("other@dispatch", -0.25, 0.031)], "base@paper", "Share late")


@pytest.mark.parametrize(("ci95", "text"), [(None, "-5.0"), (5, "-5.0 ± 5.0")])
def test_a_lead_is_not_clear_without_an_interval_or_at_its_edge(page_parts, ci95, text):
    verdict, facts, _ = page_parts([judged("base", 130, 1, 0, 0), judged("other", 125, 1, -5, ci95)])
    assert verdict.text == f"It is not clearly cheaper than base@paper: {text}."
    assert [fact[0] for fact in facts] == ["Mean total cost", "On time", "P90 of cost"]


def test_a_difference_of_nothing_keeps_its_interval(capsys):
    comparison.show(Report((judged("base", 130, 1, 0, 2),), (), 0), timing=False, only_overall=False)
    assert lines(capsys.readouterr().out)[2].endswith(" | +0.0 ± 2.0")


def test_the_pictures_get_the_constants_by_planner_and_each_known_difference(page_parts):
    rows = [
        replace(result("constant:1", [100, 120], multiplier=1), ci95=3),
        replace(result("best-constant", [90, 110], multiplier=2), ci95=None, objective_difference_ci95=None),
        replace(result("constant:3", [80, 100], multiplier=3), ci95=4, planner="improved", objective_difference=None),
        replace(result("f1:4", [100, 120], multiplier=4), objective_difference=None),
        replace(result("my-constant", [100, 120]), objective_difference=None),
    ]
    *_, against_m, against_time, differences = page_parts(rows)[2]
    assert against_m.figure == (
        {"p": {"paper planner": [(1, 130, 3), (2, 120, 0)], "improved planner": [(3, 110, 4)]}},
    )
    assert against_time.text == "What each policy chose in its first 2 episodes. Not drawn: my-constant."
    assert differences.figure == ([("constant:1@paper", 0, 0), ("best-constant@paper", -10, 0)], "base@paper", "Cost")


@pytest.mark.parametrize(("projects", "pictured"), [(6, 7), (7, 1)])
def test_up_to_six_projects_get_pictures_of_their_own(page_parts, projects, pictured):
    rows = [result("base", [100, 120], project=f"p{number}") for number in range(projects)]
    sections = page_parts(rows, [result("base", [100, 120], project="all")])[2]
    assert len(titled(sections, "Paired differences")) == pictured
    assert [section.title for section in sections if section.table] == ["all", *(row.project for row in rows)]


def test_a_study_of_runs_has_their_count_and_their_scores(page_parts, capsys):
    scores = {"iqm": 128.0, "iqm_ci95": 2.0, "probability_of_improvement": 0.75, "_is_study": True}
    row = replace(result("constant:1", [100, 120], multiplier=1), runs=3, **scores)
    comparison.show(Report((row,), (), 0), timing=False, only_overall=False)
    heading, cells = (line.split(" | ") for line in lines(capsys.readouterr().out)[1:3])
    assert [(heading[column], cells[column]) for column in (2, -2, -1)] == [
        ("Runs", "3"),
        ("IQM", "128.0 ± 2.0"),
        ("P(improvement)", "75%"),
    ]
    [against_time] = titled(page_parts([row])[2], "Multiplier against time")
    assert against_time.text == "What each policy chose in its first 2 episodes. A thin line is one run."


@pytest.fixture
def evaluated(rework):
    save_project(Project([task("A", 4, cost=100)], due_date=3, penalty_per_day=10, name="P"), "p.json")
    save_project(Project([task("A", 4, cost=200)], due_date=3, penalty_per_day=10, name="Q"), "q.json")
    return lambda *flags: rework("evaluate", "p.json", "q.json", "--policy=rule:lft", "--episodes=2", *flags)


def test_the_table_is_written_in_the_format_that_its_name_has(evaluated):
    assert evaluated("--table=t.CSV").err.endswith("Wrote t.CSV.\n")
    rows = list(csv.DictReader(Path("t.CSV").read_text("utf-8-sig").splitlines()))
    assert [(row["project"], float(row["mean_total_cost"])) for row in rows] == [
        ("P", 110),
        ("Q", 210),
        ("all 2 projects", 160),
    ]
    evaluated("--table=t.md")
    evaluated("--table=t.tex")
    assert ("| rule:lft" in Path("t.md").read_text("utf-8"), "tabular" in Path("t.tex").read_text("utf-8")) == (
        True,
        True,
    )


def test_a_suite_shows_only_the_mean_over_its_projects_and_turns_the_timing_on(evaluated, monkeypatch):
    monkeypatch.setattr("policies.suite", lambda _: [])
    for flags, tables, is_timed in ([], 3, False), (["--timing"], 3, True), (["--suite=any"], 1, True):
        said = evaluated(*flags).out
        assert (said.count("2 episodes each"), "ms/decision" in said) == (tables, is_timed)


def test_the_first_row_sets_the_decimals_and_only_policy_and_planner_are_words(page_parts):
    rows = [result("base", [100, 120]), result("dear", [5100, 5120])]
    table = page_parts(rows)[2][0].table
    assert (table.rows[1][2], table.rows[1][-1]) == ("5,130.0 ± 381.2", "+5,000.0 ± 0.0")
    assert table.heading[: table.labels] == ["Policy", "Planner"]


def test_a_policy_that_is_never_late_is_the_best(page_parts):
    rows = judged("base", 0.5, 0, 0, 0), judged("punctual", 0, 0, -0.5, 0)
    assert page_parts(rows, objective="late")[0].title.startswith("Lowest share late: punctual")


def test_a_slow_decision_is_in_milliseconds_too(capsys):
    comparison.show(Report((replace(result("base", [100, 120]), seconds_per_decision=2),), (), 0), True, False)
    assert lines(capsys.readouterr().out)[2].endswith(" | 2,000.00")


def test_the_notes_are_those_of_the_last_table(capsys):
    rows = result("base", [100, 120], optimal_cost=100), result("base", [100, 120], project="q", optimal_cost=300)
    comparison.show(Report(rows, (result("base", [100, 120], project="all", optimal_cost=200),), 0), False, True)
    said = lines(capsys.readouterr().out)
    assert (said[0][:4], said[-1]) == ("all:", "Regret is the expected cost above the exact optimum, 200.0.")


def test_a_study_with_one_score_has_no_iqm(page_parts):
    row = replace(result("base", [100, 120]), iqm=128.0, _is_study=True)
    assert "IQM" not in page_parts([row])[2][0].table.heading
