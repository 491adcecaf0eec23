"""What a release stored still opens. The samples in tests/data/stored are never made again."""

import json
import shutil

import pytest

import policies
from rework_env import Link, ProjectWarning, ReworkEnv, Spread, load_project, plan
from rework_env.reference import paper_heuristic
from tests.support import DATA
from train.checkpoint import Checkpoint
from train.ppo import train

STORED, LATER, THIRD, FOURTH = (DATA / "stored" / number for number in "1234")


@pytest.mark.parametrize("suffix", ["json", "csv", "xlsx"])
def test_a_project(suffix):
    assert load_project(STORED / f"project.{suffix}") == load_project(DATA / "small.mm")


@pytest.mark.parametrize(("mode", "index", "action"), [("scalar", 0, -0.095284), ("per_activity", 1, -0.098763)])
def test_a_policy(mode, index, action):
    policy = policies.from_spec(str(STORED / f"policy-{mode}.npz"))
    env = ReworkEnv("paper-1", **policy.env_settings)
    assert policy.act(env.reset(seed=0)[0], env)[index] == pytest.approx(action, abs=1e-6)


def test_a_run_folder(tmp_path, monkeypatch):
    shutil.copytree(STORED / "run", tmp_path / "run")
    monkeypatch.delattr("policies.evaluation.chunks.Chunk.run")  # nothing may be computed again
    specs = ["constant:1", "pretrained@improved"]
    report = policies.evaluate(DATA / "worked-example.json", specs, 5, out=tmp_path / "run").to_dict()
    stored = json.loads((STORED / "run" / "results.json").read_text("utf-8"))
    for row, stored_row in zip(report["results"], stored["results"], strict=True):
        assert {key: row[key] for key in stored_row} == pytest.approx(stored_row)


@pytest.mark.slow
def test_a_checkpoint(tmp_path):
    shutil.copy(STORED / "checkpoint.pt", tmp_path)
    train(out=tmp_path, resume=True, steps=768)
    assert [row["steps"] for row in Checkpoint.load(tmp_path / "checkpoint.pt").history] == [0, 512, 768]


@pytest.mark.parametrize("mode", ["scalar", "per_activity"])
def test_a_policy_zip(mode):
    from stable_baselines3 import PPO

    model = PPO.load(STORED / f"policy-{mode}.zip")
    env = ReworkEnv(action_mode=mode, observation_mode="summary" if mode == "scalar" else "activities")
    assert model.predict(env.reset(seed=0)[0], deterministic=True)[0] in env.action_space


def test_a_run_of_a_users_policy_is_replayed_and_kept(tmp_path):
    def cautious(obs, env):
        return env.action_for(2)

    shutil.copytree(STORED / "run-own-policy", tmp_path / "run")
    with pytest.warns(ProjectWarning, match="played again"):
        report = policies.evaluate("paper-1", [cautious], 5, out=tmp_path / "run")
    [stored] = json.loads((STORED / "run-own-policy" / "results.json").read_text("utf-8"))["results"]
    assert report.results[0].mean_total_cost == stored["mean_total_cost"]
    assert len(list((tmp_path / "run" / "chunks").iterdir())) == 1


@pytest.mark.parametrize("name", ["table.csv", "table.xlsx"])
def test_an_extended_table_with_its_risk_sheet(name):
    dig, pour = load_project(LATER / name, risks=LATER / "risks.xlsx").activities
    assert (dig.rework, dig.spread) == ((0.25, 0.25, 0.25), Spread("triangular", 0.8, 1.5))
    assert (pour.modes[0].duration, pour.predecessors) == (2.5, (Link("A", "SS", 1),))


def test_a_policy_of_direct_decisions():
    [row] = policies.evaluate("paper-1", [str(LATER / "policy-dispatch.npz")], 3)
    assert row.mean_total_cost == pytest.approx(2816.80, abs=0.01)


def test_its_checkpoint(tmp_path):
    shutil.copy(LATER / "checkpoint-dispatch.pt", tmp_path / "checkpoint.pt")
    train(out=tmp_path, resume=True, steps=128)
    assert [row["steps"] for row in Checkpoint.load(tmp_path / "checkpoint.pt").history] == [0, 64, 128]


def test_a_run_with_regret(tmp_path, monkeypatch):
    shutil.copytree(LATER / "run-regret", tmp_path / "run")
    monkeypatch.delattr("policies.evaluation.chunks.Chunk.run")
    _, row = policies.evaluate(
        DATA / "worked-example.json", ["optimal", "constant:1"], 5, regret=True, out=tmp_path / "run"
    )
    assert (row.mean_total_cost, row.regret, round(row.optimal_cost, 1)) == (248, 0, 253.8)


def test_a_project_with_availability_events_and_a_loop():
    """A works days 0 to 2 and 5 to 6. B needs two of the crew, who are there from day 10, and C then ends on 13."""
    project = load_project(THIRD / "project.json")
    [event] = project.events
    assert (event.chance, event.response.cost, project.activities[2].sends_back) == (0.3, 100, ("B",))
    schedule = plan(project, multiplier=0).to_dict()
    assert (schedule["activities"][0]["parts"], schedule["makespan"]) == ([[0, 2], [5, 6]], 13)
    assert schedule == json.loads((THIRD / "schedule.json").read_text("utf-8"))


@pytest.mark.parametrize("name", ["table.csv", "table.xlsx"])
def test_the_same_as_a_table_and_a_risk_sheet(name):
    assert load_project(THIRD / name, risks=THIRD / "risks.xlsx") == load_project(THIRD / "project.json")


def test_a_scorer():
    [row] = policies.evaluate("paper-1", [str(THIRD / "policy-scorer.npz")], 3)
    assert row.mean_total_cost == pytest.approx(3660.38, abs=0.01)


def test_a_scorers_checkpoint(tmp_path):
    shutil.copy(THIRD / "checkpoint-scorer.pt", tmp_path / "checkpoint.pt")
    train(out=tmp_path, resume=True, steps=700)
    *before, last = (row["steps"] for row in Checkpoint.load(tmp_path / "checkpoint.pt").history)
    assert (before, last >= 700) == ([0, 623], True)


def test_a_project_with_a_fixed_cost_a_taken_response_and_a_penalty_by_the_calendar_day():
    """The work costs 400 + 500 + 300, the response 20, and the fine 10 on average.

    It is due on a Friday, and ends on the Tuesday after: four days at 10.
    """
    project = load_project(FOURTH / "project.json")
    schedule = plan(project, multiplier=0)
    assert (project.currency, schedule.activity_cost, schedule.penalty_cost) == ("EUR", 1230, 40)


@pytest.mark.parametrize("name", ["table.csv", "table.xlsx"])
def test_that_too_as_a_table_and_a_risk_sheet(name):
    project = load_project(FOURTH / name, risks=FOURTH / "risks.xlsx")
    assert (project, project.currency) == (load_project(FOURTH / "project.json"), "EUR")


@pytest.mark.slow
def test_a_checkpoint_with_a_planner_of_ones_own_and_held_out_projects(tmp_path):
    shutil.copy(FOURTH / "checkpoint-study.pt", tmp_path / "checkpoint.pt")
    train(out=tmp_path, resume=True, steps=16)
    state = Checkpoint.load(tmp_path / "checkpoint.pt")
    assert [row["steps"] for row in state.history] == [0, 8, 16]
    assert (state.settings.true_rework_scale, state.held_out) == ((0.7, 1.3), [load_project(DATA / "small.mm")])


def test_its_policy():
    env = ReworkEnv(planner=paper_heuristic)
    policy = policies.from_spec(str(FOURTH / "policy-own-planner.npz"))
    assert policy.act(env.reset(seed=0)[0], env).tolist() == [-1]


def test_a_model_with_the_record_of_its_batch():
    with pytest.warns(ProjectWarning, match="is a pickle"):
        settings = policies.from_spec(f"sb3:{FOURTH / 'model.zip'}").env_settings
    assert [settings[name] for name in ("planner", "effort", "base_multiplier", "max_action")] == [
        "improved",
        0.1,
        1.6,
        3,
    ]
