"""How `rework plan` puts its answer together: the sections, the odds' own tables, and the basis."""

from dataclasses import replace
from datetime import date, datetime
from pathlib import Path

import pytest

from rework_cli.reading import Reading
from rework_cli.reports import plan_pictures, planning
from rework_cli.reports.basis import Run
from rework_cli.reports.basis_sections import basis_in_brief, basis_sections
from rework_cli.reports.planning import PlanView
from rework_env import Event, Project, Response, Spread, Status
from rework_env.advice.analysis import Analysis
from rework_env.advice.forecast.targets import Targets
from rework_env.model.result import Inputs, Settings
from rework_env.model.variations import TYPICAL_SPREAD
from tests.support.reports import first_column, rows_of, subject_of
from tests.support.samples import MONDAY, task

# It ends on day 10 or 20, and costs 100 or 200.
RISKY = Project([task("A", 10, cost=100, rework=[0.5], judged="at_end")], due_date=30)
RAIN = Event("Rain", 0.5, ["A"], days=(1, 2, 4), response=Response(5, chance=0.1, days=(0, 1, 2)))


def view_of(project, episodes=0, warnings=(), **flags):
    settings = Settings("improved", effort=0.01, episodes=episodes, method="dispatch")
    analysis = Analysis(Inputs(project, Status(0), settings))
    source = str(Path("in/p.json"))
    run = Run(source, None, Reading(**flags), analysis, Targets(80, None), {source: "abc"}, list(warnings))
    view = PlanView(subject_of(project, analysis.plan()), run)
    if episodes:
        view.add_odds(analysis.odds(view.plan, workers=1))
    return view


@pytest.fixture
def page(monkeypatch):
    """A page's sections by title, without the drawings of the plan."""
    monkeypatch.setattr(plan_pictures, "plan_pictures", lambda *_: [])
    monkeypatch.setattr(planning, "render_page", lambda *parts: {section.title: section for section in parts[-1]})
    return PlanView.page


@pytest.mark.parametrize(
    ("project", "text"),
    [
        (Project([task("A", 10)]), ""),
        (Project([task("A", 10, rework=[0.5])]), "Finishes include the buffers."),
        (RISKY, "Finishes and costs include the buffers."),
    ],
)
def test_the_schedule_can_always_be_searched_and_says_what_its_buffers_are_in(page, project, text):
    schedule = page(view_of(project))["Schedule"]
    assert (schedule.text, schedule.is_searchable) == (text, True)


def test_the_page_cuts_rankings_short_and_only_a_chart_of_costs_has_the_colour_of_money(page):
    chain = [task("A", 2, cost=9, rework=[0.5]), *(task(f"T{n}", 2, "A", cost=9, rework=[0.5]) for n in range(5))]
    sections = page(view_of(Project(chain, events=[RAIN]), episodes=16))
    assert len(sections["Rework that costs most"].table.rows) == 5
    drivers = sections["What drives the finish and the cost"]
    assert (drivers.table, [(chart.zero, chart.is_money) for chart in drivers.charts]) == (
        None,
        [(50, False), (50, True)],
    )
    assert [chart.is_money for chart in sections["Risk events"].charts] == [False, True]


def test_two_simulations_are_counted_and_a_learned_pace_is_told():
    odds = view_of(RISKY, episodes=2).odds
    odds.figures["pace"] = {"so_far": 1.25, "rest": 1.1}
    text = odds.sections()["levels"].text
    assert text.startswith("From 2 simulations.")
    assert text.endswith("Work has taken 1.25 times its plan, and the rest is expected at 1.10.")


def test_the_typical_spread_comes_with_its_track_record():
    levels = view_of(Project([task("A", 10, spread=TYPICAL_SPREAD)]), episodes=2).odds.sections()["levels"]
    assert (levels.title, "On 83 real projects" in levels.text, "sampling" in levels.text) == ("Finish", True, False)


@pytest.mark.parametrize(
    ("count", "days"), [(1, [0]), (2, [0, 1]), (5, [0, 1, 2, 3, 4]), (9, [0, 2, 4, 6, 8]), (41, [0, 10, 20, 30, 40])]
)
def test_five_points_of_the_frontier_are_shown_at_even_steps(monkeypatch, count, days):
    odds = view_of(RISKY, episodes=2).odds
    monkeypatch.setattr(odds, "frontier", lambda: [(day, 100 - day) for day in range(count)])
    joint = odds.sections()["joint"]
    assert rows_of(joint)[1:] == [f"day {day} || {100 - day}.0" for day in days]
    assert joint.text.endswith("A later date allows a smaller budget.") == (count > 1)


def test_the_frontier_has_dates_if_the_project_does():
    assert view_of(RISKY, episodes=10).odds.frontier() == [(20, 200)]
    assert view_of(replace(RISKY, start_date=MONDAY), episodes=10).odds.frontier() == [(date(2027, 3, 26), 200)]


def basis_of(project, **more):
    return view_of(project, **more).to_dict()["basis"]


def laid_out(basis):
    return {section.title: section for section in basis_sections(basis)}


def test_the_basis_has_each_flag_as_it_would_be_typed_and_lists_for_tuples():
    flags = {"penalty": 2.0, "capacity": ["A=1", "B=2"], "ignore_resources": True, "start_date": datetime(2027, 3, 1)}
    basis = basis_of(replace(RISKY, events=[RAIN]), **flags)
    typed = "--penalty=2 --capacity=A=1 --capacity=B=2 --ignore-resources --start-date=2027-03-01"
    assert basis["settings"]["flags"] == typed.split()
    [event] = basis["events"]
    assert (event["days"], event["response"]["days"]) == ([1, 2, 4], [0, 1, 2])
    assert [basis["settings"][key] for key in ("episodes", "method", "caution", "date", "due_date")] == [0, *[None] * 4]


def test_each_table_of_the_basis_has_its_words_before_its_figures():
    narrow = Spread("uniform", 0.9, 1.1)
    wide = Spread("uniform", 0.5, 2)
    activities = [task("A", 1, spread=narrow), *(task(key, 1, "A", spread=wide) for key in "BCDE")]
    sections = laid_out(basis_of(Project(activities, events=[replace(RAIN, shared=True)])))
    assert rows_of(sections["Basis of the analysis"])[:2] == ["Item | Value", "Project file | p.json"]
    assert rows_of(sections["Ranges"]) == [
        "Activities | Distribution || Count | Low | High",
        "B, C, D and 1 more | Uniform || 4 | 50% | 200%",
        "A | Uniform || 1 | 90% | 110%",
    ]
    assert rows_of(sections["Events as they were given"]) == [
        "Event | Applies to | Note || Chance | Days",
        "Rain | A | days shared || 50% | 1 / 2 / 4",
    ]
    assert rows_of(sections["Schedule health"])[:3] == [
        "Point | Result | Activities || Count | Of | Usual limit",
        "Missing links | fails | C, D, E || 3 | 5 | 5%",
        "Leads | passes | - || 0 | 4 | 0%",
    ]


def test_a_warning_names_its_file_without_the_folder():
    basis = basis_of(RISKY, warnings=[f"{Path('in/p.json')}: mind this", "and this"])
    assert first_column(laid_out(basis)["Warnings"]) == ["p.json: mind this", "and this"]
    assert basis_in_brief(basis).text.endswith("warnings: 2. The schedule's health passes on every point.")


def test_the_basis_says_which_days_the_penalty_is_for():
    items = laid_out(basis_of(replace(RISKY, start_date=MONDAY, penalty_days="calendar")))["Basis of the analysis"]
    assert "Penalty for each calendar day late | 1" in rows_of(items)
    assert not {"Budget", "Currency", "Read with", "Responses taken"} & set(first_column(items))
