"""`rule:adaptive`, and which policy a forecast plays."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import policies
from rework_env import Activity, DispatchEnv, Mode, Project, ProjectGenerator, Resource, forecast, save_project
from rework_env.simulation.compile.project import CompiledProject
from rework_env.simulation.rules import adaptive
from rework_env.simulation.rules.play import RuleTrials
from tests.support import projects
from tests.support.reference_availability import projects_with_availability
from tests.support.samples import CREW, task
from tests.support.wide import wide_projects

RULE = policies.from_spec("rule:adaptive")
# A takes 10 or 20 days. Only after 20 is it worth paying 100 to keep B within the due date: 150 on average.
CATCH_UP = Project(
    [task("A", 10, rework=[0.5], judged="at_end"), Activity("B", [Mode(20, 100), Mode(10, 200)], ["A"])], (), 30, 50
)


@pytest.fixture
def briefly(monkeypatch):
    monkeypatch.setattr(adaptive, "_MOST_SCHEDULES", 300)


def play(project, seed, **options):
    env = DispatchEnv(project)
    obs, _ = env.reset(seed=seed, options=options)
    while not (step := env.step(RULE.act(obs, env)))[2]:
        obs = step[0]
    return env.outcome()


def test_it_buys_time_only_when_it_is_late():
    odds = forecast(CATCH_UP, 200, method="dispatch")
    assert (odds.to_dict()["policy"], odds.costs.mean(), odds.on_time_probability) == ("rule:adaptive", 150, 1)
    [offer] = odds.what_to_pay_for()
    assert (offer.id, offer.saving, offer.days_saved) == ("B", 200, 5)


def test_it_goes_on_from_a_status():
    status = {"day": 12, "activities": [{"id": "A", "mode": 1, "start": 0, "restarts": [10]}]}
    assert play(CATCH_UP, 0, status=status).total_cost == 200


def test_one_more_unit_is_priced_by_the_same_rule():
    """Beside C, B now needs no time of its own: 20 days late become 0, and no one pays for speed."""
    a, b = CATCH_UP.activities
    crewed = replace(b, modes=[replace(mode, demands=CREW) for mode in b.modes])
    project = Project([a, crewed, task("C", 10, "A", demands=CREW)], [Resource("Crew", 1)], 30, 50)
    offers = {each.id: each.saving for each in forecast(project, 200, method="dispatch").what_to_pay_for()}
    assert 250 <= offers["Crew"] <= 300


@pytest.mark.slow
@pytest.mark.usefixtures("briefly")
@settings(max_examples=150)
@given(
    st.one_of(projects(most_resources=3), wide_projects(), projects_with_availability().map(lambda case: case[0])),
    st.integers(0, 99),
)
def test_the_rule_player_makes_the_choices_of_the_environment_which_hides_the_future(project, seed):
    outcome, quick = play(project, seed), RULE.outcomes([project], range(seed, seed + 1), 1)
    assert (quick.makespan[0], quick.total_cost[0]) == pytest.approx((outcome.makespan, outcome.total_cost))


@pytest.mark.slow
def test_it_is_cheaper_than_fixed_modes_on_any_number_of_threads():
    one, two = (policies.evaluate("paper-2", ["rule:tuned:30000", "rule:adaptive"], 300, workers=n) for n in (1, 2))
    assert one.to_dict() == two.to_dict()
    assert one.results[1].mean_total_cost < 0.96 * one.results[0].mean_total_cost


@pytest.mark.slow
@pytest.mark.parametrize("count", [12, 200])
def test_a_forecast_names_a_policy_that_plays_as_it_did(rework, count):
    save_project(ProjectGenerator(activities=count).generate(1), "p.json")
    answer = rework("plan", "p.json", "--json").json
    odds = answer["forecast"]
    [row] = rework("evaluate", "p.json", "--policy", odds["policy"], "--json").json["results"]
    assert odds["expected_cost"] == pytest.approx(row["mean_total_cost"], abs=1.5 * row["ci95"])
    assert (row["planner"], row["effort"]) == (odds["planner"], odds["effort"])
    assert odds["finish"]["p10"] <= answer["makespan"] <= odds["finish"]["p90"]


@pytest.mark.slow
@pytest.mark.usefixtures("briefly")
@pytest.mark.parametrize("seed", range(3))
def test_today_it_starts_what_the_plan_does(rework, seed):
    save_project(project := ProjectGenerator(activities=70).generate(seed), "p.json")
    answer, trials = (
        rework("plan", "p.json", "--json", "--episodes=0").json,
        RuleTrials(CompiledProject(project), workers=1),
    )
    trials.on_sampled_scenarios(RULE.rule_for(project).rule, np.arange(1))
    worker = trials._workers[0]
    modes = worker.rules[0].mode - trials.compiled.tables.first_mode[:-1] + 1
    started = {str(index + 1): modes[index] for index in np.flatnonzero(worker.player.start[:70] == 0)}
    assert started == {row["id"]: row["mode"] for row in answer["activities"] if row["id"] in answer["start_now"]}
