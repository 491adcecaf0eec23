"""A user's policy gets its true score: never a stale one, a clipped one, or one that depends on where it ran."""

import functools
import random
from pathlib import Path

import numpy as np
import pytest
from stable_baselines3 import A2C, DQN, PPO, SAC

import policies
from policies.evaluation import cluster
from rework_env import ProjectError, ProjectWarning, ReworkEnv
from tests.policies.evaluation.test_comparison import cost_by_hand
from tests.support import REWORK, run

QUICK = {"episodes": 30, "effort": 0.1}


def defined(source, **names):
    """A function as a notebook would hold it."""
    exec(source, names := {"__name__": "__main__"} | names)
    return names["act"]


def score(policy, folder=None, project="paper-1", **settings):
    return policies.evaluate(project, [policy], out=folder, **QUICK | settings).results[0].total_costs.tolist()


def test_weights_in_a_global_that_were_trained_again_are_noticed(rework):
    Path("mine.py").write_text("import numpy as np\nW = np.load('w.npy')\ndef act(obs, env):\n    return W\n")
    command = ["evaluate", "--policy=mine.py:act", "--episodes=30", "--effort=0.1", "--out=run", "--json"]
    np.save("w.npy", [-1.0])
    first, again = rework(*command), rework(*command)
    assert (first.json, "warning" in again.err) == (again.json, False)
    np.save("w.npy", [0.0])
    refused = rework(*command)
    assert (refused.status, "does not act as it did" in refused.err) == (2, True)
    assert Path("run/results.json").read_text().strip() == first.out.strip()


def test_a_file_that_the_policy_reads_as_it_acts_is_noticed(tmp_path):
    act = defined("def act(obs, env): return env.action_for(float(file.read_text()))", file=tmp_path / "m")
    (tmp_path / "m").write_text("1")
    score(act, tmp_path)
    (tmp_path / "m").write_text("2")
    with pytest.raises(ProjectError, match="does not act as it did"):
        score(act, tmp_path)


def test_a_redefined_function_that_differs_in_one_episode_is_noticed(tmp_path):
    source = "def act(obs, env): return env.action_for(0 if env.np_random_seed == {} else 2)"
    score(defined(source.format(99)), tmp_path)
    with pytest.warns(ProjectWarning, match="may have changed"), pytest.raises(ProjectError, match="seed 25 cost"):
        score(defined(source.format(25)), tmp_path)


def test_a_change_that_alters_no_episode_resumes_and_says_why_it_replays(tmp_path):
    expected = score(defined("def act(obs, env): return env.action_for(2)"), tmp_path)
    rewritten = defined("def act(obs, env): return [0.0]")
    with pytest.warns(ProjectWarning, match="played again"):
        assert score(rewritten, tmp_path) == expected
    assert score(rewritten, tmp_path) == expected


def test_two_policies_of_one_name_are_kept_apart(tmp_path):
    pair = [lambda obs, env, m=m: env.action_for(m) for m in (0, 2)]
    ours = policies.evaluate("paper-1", pair, out=tmp_path, **QUICK)
    assert [row.total_costs.tolist() for row in ours] == [score("constant:0"), score("constant:2")]


def test_a_declared_fingerprint_is_believed(tmp_path):
    class Declared:
        def __init__(self, fingerprint, multiplier):
            self.fingerprint, self.multiplier = fingerprint, multiplier

        def act(self, obs, env):
            return env.action_for(self.multiplier)

    assert score(Declared("v1", 2), tmp_path) == score(Declared("v1", "never asked"), tmp_path)
    with pytest.raises(ProjectError, match="Declared has changed"):
        score(Declared("v2", 2), tmp_path)


@pytest.mark.slow
def test_a_class_that_holds_a_model_resumes_in_another_process(tmp_path):
    PPO("MlpPolicy", ReworkEnv(), seed=0).save(tmp_path / "model.zip")
    (tmp_path / "mine.py").write_text(
        "from stable_baselines3 import PPO\n"
        "class Mine:\n"
        "    def __init__(self): self.model = PPO.load('model.zip')\n"
        "    def act(self, obs, env): return self.model.predict(obs)[0]\n"
    )
    command = [REWORK, "evaluate", "--policy=mine:Mine", "--episodes=12", "--out=run", "--json"]
    first, second = run(*command, cwd=tmp_path), run(*command, cwd=tmp_path)
    assert (second.returncode, second.stdout, "warning" in second.stderr) == (0, first.stdout, False), second.stderr


@pytest.mark.parametrize("index", [4, np.int64(1), np.array(0), np.array([4])])
def test_an_index_is_not_clipped_into_a_continuous_space(index):
    with pytest.raises(ProjectError, match="env_settings"):
        score(lambda obs, env: index)


def test_an_index_counts_once_the_policy_asks_for_the_discrete_space():
    act = functools.partial(lambda index, obs, env: index, 4)
    act.env_settings = {"action_mode": "discrete"}
    assert score(act) == score("constant:1.6")


@pytest.mark.parametrize(
    ("algorithm", "settings"),
    [
        (PPO, {}),
        (A2C, {"action_mode": "discrete", "observation_mode": "activities"}),
        (SAC, {"action_mode": "per_activity"}),
        (DQN, {"action_mode": "discrete"}),
    ],
)
def test_a_model_trained_elsewhere_scores_as_in_a_plain_loop(tmp_path, algorithm, settings):
    env, small = ReworkEnv(effort=0.1, **settings), {"buffer_size": 10} if algorithm in (SAC, DQN) else {}
    model = algorithm("MultiInputPolicy" if "observation_mode" in settings else "MlpPolicy", env, seed=0, **small)
    model.save(tmp_path / "model.zip")
    by_hand = type("ByHand", (), {"act": lambda self, obs, env: model.predict(obs, deterministic=True)[0]})()
    with pytest.warns(ProjectWarning, match="is a pickle"):
        costs = score(f"sb3:{tmp_path / 'model.zip'}", episodes=4)
    assert costs == [cost_by_hand(by_hand, env, seed) for seed in range(4)]


def test_a_model_of_a_family_runs_on_a_smaller_project_and_names_a_larger(rework):
    settings = {"observation_mode": "activities", "action_mode": "per_activity"}
    family, fixed = ReworkEnv("random-varied", **settings), ReworkEnv("paper-1", max_activities=40, **settings)
    assert (family.observation_space, family.action_space) == (fixed.observation_space, fixed.action_space)
    PPO("MultiInputPolicy", family).save("model.zip")
    assert rework("evaluate", "paper-1", "--policy=sb3:model.zip", "--episodes=2").status == 0
    rework("generate", "--activities=41", "--out=large.json")
    assert "41 activities, but max_activities is 40" in rework("evaluate", "large.json", "--policy=sb3:model.zip").err


@pytest.mark.parametrize("content", [b"", b"PK\x03\x04 cut short"])
def test_a_damaged_model_is_refused(tmp_path, content):
    (tmp_path / "model.zip").write_bytes(content)
    with pytest.raises(ProjectError, match=r"model\.zip: not a whole"):
        policies.from_spec(f"sb3:{tmp_path / 'model.zip'}")


@pytest.mark.parametrize("rng", [np.random.default_rng(), random.Random(), np.random.RandomState(), np.random, random])
def test_a_policys_own_generator_is_seeded_for_each_episode(rng):
    act = defined("def act(obs, env): return env.action_for(round(3 * rng.random(), 2))", rng=rng)
    first = score(act)
    rng.random()
    assert first == score(act)
    assert first != score("constant:1.5")


def test_the_users_generators_are_left_as_they_were():
    np.random.seed(3)
    score(lambda obs, env: env.action_for(round(np.random.random(), 2)), episodes=2)
    assert np.random.random() == np.random.RandomState(3).random()


def test_a_worker_on_another_python_is_refused_by_name_before_anything_is_unpickled():
    class Client:
        def get_versions(self):
            return {"workers": {"tcp://127.0.0.1:9": {"host": {"python": "3.7.1.final.0"}}}}

    with pytest.raises(ProjectError, match=r"worker tcp://127\.0\.0\.1:9 has Python 3\.7,"):
        cluster._check_python(Client(), "scheduler")
    assert "but this is 3.7" in cluster.run_packed(b"not a pickle", cluster._versions() | {"Python": "3.7"})
