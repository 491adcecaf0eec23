"""What a release stored still opens. The samples in tests/data/stored are never made again."""

import json
import shutil

import pytest

import policies
from rework_env import ProjectWarning, ReworkEnv, load_project
from tests.support import DATA
from train.checkpoint import Checkpoint
from train.ppo import train

STORED = DATA / "stored" / "1"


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
