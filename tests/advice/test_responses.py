"""Taking the response to a risk event: it is paid for once, and the event is played as it then is."""

import json
import random
from dataclasses import replace
from pathlib import Path

import pytest

from policies import evaluate
from rework_env import (
    DispatchEnv,
    Event,
    Project,
    ProjectError,
    Response,
    ReworkEnv,
    StartedActivity,
    Status,
    forecast,
    load_project,
    plan,
    save_project,
)
from rework_env.model.risk import has_risk, is_certain
from rework_env.model.variations import with_responses
from tests.support.mixed import mixed_project, mixed_status
from tests.support.samples import task

pytestmark = pytest.mark.filterwarnings("ignore::rework_env.errors.ProjectWarning")

# Without the response, B takes 15 days and costs 300, and the project is 5 days late: 100 + 300 + 50.
# With it, B takes 12 days and costs 240, and the project is 2 days late: 100 + 240 + 20, and 30 for the response.
PERMIT = Event("R1", 1, ["B"], "Permit", days=5, response=Response(30, days=2))
SITE = Project(
    [task("A", 10, cost=100), task("B", 10, "A", cost=200)], due_date=20, penalty_per_day=10, events=[PERMIT]
)
TAKEN = with_responses(SITE, ["R1"])


def odds_of(project, episodes=16, method="dispatch", **settings):
    return forecast(project, episodes, method=method, planner="improved", effort=0.01, workers=1, **settings)


def returns_of(env, seed, action):
    env.reset(seed=seed)
    rewards = []
    is_over = False
    while not is_over:
        _, reward, is_over, _, _ = env.step(action(env))
        rewards.append(reward)
    return sum(rewards)


def first_legal(env):
    return int(env.action_masks().argmax())


def test_a_plan_pays_for_the_response_in_the_row_of_the_events_activity():
    assert (plan(SITE).makespan, plan(SITE).total_cost) == (25, 450)
    schedule = plan(TAKEN)
    assert (schedule.makespan, schedule.activity_cost, schedule.penalty_cost) == (22, 370, 20)
    assert [row.cost for row in schedule.activities] == [100, 270]


def test_the_prices_of_several_responses_add_up_and_none_is_paid_twice():
    fee = Event("R2", 1, cost=40, response=Response(7, chance=0))
    other = Event("R3", 0, ["B"], days=1, response=Response(4, days=0))
    project = with_responses(replace(TAKEN, events=[*TAKEN.events, fee, other]), ["R1", "R2", "R2", "R3"])
    assert [row.cost for row in plan(project).activities] == [107, 274]


@pytest.mark.slow
@pytest.mark.parametrize("method", ["dispatch", "replan"])
def test_the_odds_play_the_response_and_no_longer_offer_it(method):
    [offer] = odds_of(SITE, method=method).what_to_pay_for()
    assert (offer.id, offer.saving, offer.days_saved) == ("R1", pytest.approx(60), 3)
    after = odds_of(TAKEN, method=method)
    assert after.to_dict()["expected_cost"] == pytest.approx(390)
    assert after.what_to_pay_for() == []
    assert [(saving.days, saving.cost) for saving in after.events] == [(2, pytest.approx(60))]


def test_a_response_that_does_not_pay_is_offered_with_the_days_that_it_saves():
    dear = replace(SITE, events=[replace(PERMIT, response=Response(1000, days=2))])
    [offer] = odds_of(dear).what_to_pay_for()
    assert (offer.kind, offer.saving, offer.days_saved) == ("response", pytest.approx(-910), 3)


@pytest.mark.slow
def test_both_environments_and_hindsight_pay_for_it():
    assert returns_of(ReworkEnv(TAKEN), 0, lambda env: env.action_for(1.0)) == pytest.approx(-390)
    assert returns_of(DispatchEnv(TAKEN), 0, first_legal) == pytest.approx(-390)
    report = evaluate(TAKEN, ["constant:1", "rule:lft"], episodes=2, hindsight=True, workers=1)
    assert {round(row["mean_total_cost"], 6) for row in report.records()} == {390}


def test_the_risk_that_is_left_is_that_after_the_response():
    maybe = replace(SITE, events=[replace(PERMIT, chance=0.5, response=Response(30, chance=0))])
    assert has_risk(maybe, Status(0))
    assert not has_risk(with_responses(maybe, ["R1"]), Status(0))
    accepted = replace(SITE, events=[replace(PERMIT, chance=0.5, response=Response(30, chance=1, taken=True))])
    assert is_certain(accepted, Status(0))


@pytest.mark.parametrize(("happened", "total"), [(True, 390), (False, 330)])
def test_a_response_stays_paid_once_its_event_has_settled(happened, total):
    status = Status(10, [StartedActivity("A", 1, 0, finish=10)], events={"R1": happened})
    later = with_responses(replace(TAKEN, status=status), ["R1"])
    assert plan(later).total_cost == pytest.approx(total)


@pytest.mark.parametrize(
    ("project", "event_id", "cause"),
    [
        (SITE, "R7", "no event in use has this id; choose from: R1"),
        (replace(SITE, events=[]), "R1", "the project has no risk events; give a risk sheet with --risks"),
        (replace(SITE, events=[replace(PERMIT, response=None)]), "R1", "it has no response; give one in the risk"),
        (replace(SITE, status=Status(0, events={"R1": True})), "R1", "the status says that it has happened; if its"),
        (replace(SITE, status=Status(0, events={"R1": False})), "R1", "the status says that it can no longer happen"),
    ],
)
def test_a_response_that_cannot_be_taken_is_refused(project, event_id, cause):
    with pytest.raises(ProjectError, match=f"^cannot respond to '{event_id}': {cause}"):
        load_project(project, respond=event_id)


def test_taken_must_be_true_or_false():
    with pytest.raises(ProjectError, match="event 'R1': its response: 'taken' must be true or false, not 'no'"):
        replace(SITE, events=[replace(PERMIT, response=Response(taken="no"))])


def test_json_keeps_it_in_format_4_and_says_nothing_of_an_offer(tmp_path):
    path = tmp_path / "p.json"
    save_project(SITE, path)
    assert json.loads(path.read_text())["format"] == 3
    assert "taken" not in path.read_text()
    save_project(TAKEN, path)
    assert json.loads(path.read_text())["format"] == 4
    assert load_project(path) == TAKEN


def test_the_flag_takes_it_unless_a_status_table_has_settled_the_event(rework):
    save_project(SITE, "p.json")
    assert rework("convert", "p.json", "q.json", "--respond=R1").status == 0
    assert load_project("q.json") == TAKEN
    assert rework("plan", "p.json", "--respond=R1", "--episodes=0", "--json").json["total_cost"] == 390
    assert "cannot respond to 'R2'" in rework("check", "p.json", "--respond=R2").err
    Path("status.csv").write_text("Day,1\nEvent R1,yes\nActivity,Mode,Start\nA,1,0\n")
    refused = rework("plan", "p.json", "--respond=R1", "--status=status.csv")
    assert "cannot respond to 'R1': the status says that it has happened" in refused.err


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(12))
def test_taking_a_response_is_typing_its_values_in_and_paying_for_it(seed):
    """On the same draws, beside pauses, parts, loops, calendars and capacities."""
    rng = random.Random(seed)
    project = mixed_project(seed)
    event = Event("R", 0.7, [rng.choice(list(project.index))], days=(2, 4, 9), cost=(1, 2, 6))
    response = Response(13, chance=0.4, days=(1, 2, 3), factor=rng.choice([None, 1.5]), taken=True)
    taken = replace(project, events=[*project.events, replace(event, response=response)])
    typed_in = replace(project, events=[*project.events, taken.events[-1].with_response()])

    status = mixed_status(project, seed)
    ours = odds_of(taken, status=status)
    theirs = odds_of(typed_in, status=status)
    assert ours.to_dict()["expected_cost"] == pytest.approx(theirs.to_dict()["expected_cost"] + 13)
    assert ours.to_dict()["finish"] == theirs.to_dict()["finish"]
    schedule = plan(taken, effort=0.01, status=status)
    assert sum(row.cost for row in schedule.activities) == pytest.approx(schedule.activity_cost)
    reward = returns_of(DispatchEnv(taken), seed, first_legal)
    assert reward == pytest.approx(returns_of(DispatchEnv(typed_in), seed, first_legal) - 13)


def test_a_response_that_changes_nothing_leaves_every_draw_as_it_was():
    event = Event("R1", 0.5, ["A"], days=(1, 3, 9), response=Response(0, chance=0.5))
    offered = replace(SITE, events=[event])
    assert odds_of(with_responses(offered, ["R1"])).to_dict() == odds_of(offered).to_dict()
