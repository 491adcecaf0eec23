"""A run folder, and what is played again to check it, with made-up episodes."""

import json
import warnings
from dataclasses import replace

import numpy as np
import pytest

import rework_env
from policies.evaluation import chunks
from policies.evaluation.contenders import Contender
from policies.evaluation.runner import Runner
from policies.evaluation.staleness import StalenessCheck
from policies.evaluation.store import Store
from rework_env import ProjectError, ProjectWarning
from tests.policies.evaluation.test_contenders import ONE_TASK, mine, plan
from tests.policies.evaluation.test_parts import outcomes

HASH = "a" * 64


def opened(folder, *fingerprints, **settings):
    return Store(folder, {"policies": [[fingerprint, {}] for fingerprint in fingerprints], "seed": 0} | settings, ())


def job(policy="constant:1", seeds=range(3), planner=None):
    return chunks.Chunk(chunks.Testbed("P", (ONE_TASK,)), Contender.of(policy, planner), seeds)


class Executor:
    """Each episode costs its seed, and 1 more from the seed `changes_from` on."""

    def __init__(self, changes_from=np.inf):
        self.changes_from = changes_from
        self.played = []

    def __call__(self, pieces):
        for piece in pieces:
            self.played.append(piece.seeds)
            yield piece, outcomes([seed + (seed >= self.changes_from) for seed in piece.seeds])


@pytest.mark.parametrize(
    ("stored", "now", "settings", "change"),
    [
        (["f1:1"], ["f1:1"], {"seed": 1}, "its seed (0, not 1)"),
        (["f1:1"], ["f1:1"], {"objective": "late"}, "its objective ('mean', not 'late')"),
        (["f1:1"], ["f1:1"], {"true_rework_scale": 2}, "its true_rework_scale (1.0, not 2)"),
        (["f1:1"], ["f1:2"], {}, "its policies"),
        (["f1:1"], ["f1:1", "f1:2"], {}, "its policies"),
        ([HASH], ["f1:1"], {}, "its policies"),
        (["f1:1"], ["user:1:act"], {}, "its policies"),
        (["declared:1:a:00"], ["declared:1:b:11"], {}, "its policies"),
        (
            ["declared:1:my.py:act:00"],
            ["declared:1:my.py:act:11"],
            {},
            "policy my.py:act has changed, as its fingerprint shows",
        ),
    ],
)
def test_another_run_is_refused_with_what_differs(tmp_path, stored, now, settings, change):
    opened(tmp_path, *stored)
    with pytest.raises(ProjectError) as caught:
        opened(tmp_path, *now, **settings)
    assert str(caught.value).endswith(f"other settings: {change}; choose another folder")


@pytest.mark.parametrize(("stored", "now"), [(HASH, "user:1:act"), (HASH, "declared:1:a:00"), ("declared:1:a:00",) * 2])
def test_the_same_run_goes_on_under_the_names_that_it_was_filed_with(tmp_path, stored, now):
    assert opened(tmp_path, stored).is_new
    again = opened(tmp_path, now, true_rework_scale=1)
    assert (again.is_new, again.as_filed([Contender.of("random")])[0].fingerprint) == (False, stored)


def test_the_manifest_names_the_versions_and_a_chunk_what_it_holds(tmp_path):
    opened(tmp_path).save(job(seeds=range(4, 6)), outcomes([1, 2]))
    text = (tmp_path / "run.json").read_text()
    assert text.startswith('{\n  "format": 1,')
    assert list(json.loads(text)["versions"]) == ["rcpsp-rework", "python", "numpy", "numba", "gymnasium"]
    [path] = tmp_path.glob("chunks/*.npz")
    with np.load(path) as file:
        assert [file[name].tolist() for name in ("format", "project", "policy", "seeds")] == [
            1,
            "P",
            "constant:1",
            ["4", "6"],
        ]
    assert len(path.stem) == 32


@pytest.mark.parametrize("damage", [{"activity_cost": np.array([1.0, 2, 4])}, {"makespan": np.array([print])}])
def test_a_chunk_that_was_altered_is_not_believed(tmp_path, damage):
    store = opened(tmp_path)
    store.save(job(), outcomes([1, 2, 3]))
    assert store.load(job()).total_cost.tolist() == [1, 2, 3]
    [path] = tmp_path.glob("chunks/*.npz")
    with np.load(path) as file:
        entries = dict(file)
    np.savez(path, **entries | damage)
    with pytest.warns(ProjectWarning, match="this chunk is damaged"):
        assert store.load(job()) is None


def test_a_later_version_adds_only_what_no_release_changes(tmp_path, monkeypatch):
    store = opened(tmp_path)
    monkeypatch.setattr(rework_env, "__version__", "99.0")
    assert store.load(job("f1:2")) is None
    for spec in "f1:2@improved", "random":
        with pytest.raises(ProjectError, match="begun by version"):
            store.load(job(spec))


def test_a_job_is_played_once_in_pieces_and_what_is_stored_is_not_played(tmp_path):
    store, execute, told = opened(tmp_path), Executor(), []
    store.save(job(seeds=range(250, 260)), outcomes(range(250, 260)))
    runner = Runner(execute, store, lambda *progress: told.append(progress))
    first, second = runner.run("Playing", [job(seeds=range(260))] * 2)
    assert first.total_cost.tolist() == second.total_cost.tolist() == list(range(260))
    assert runner.run("Nothing", []) == []
    assert (execute.played, told) == ([range(250)], [("Playing", done, 260) for done in (0, 10, 260)])


def stored_run(folder, jobs):
    store = opened(folder)
    StalenessCheck(Executor(), store, [each.contender for each in jobs])
    Runner(Executor(), store).run("", jobs)
    return opened(folder)


def test_code_that_looks_the_same_replays_a_sample_of_each_piece_once(tmp_path):
    jobs = [job(), job(mine(fingerprint="v1")), job(mine(), range(262)), job(seeds=range(20), planner=plan)]
    execute = Executor()
    check = StalenessCheck(execute, stored_run(tmp_path, jobs), [each.contender for each in jobs])
    check.check(jobs)
    check.check(jobs)
    assert execute.played == [range(10), range(250, 260), range(1), range(10, 11)]


def test_code_that_looks_different_replays_everything_until_it_has_been_accepted(tmp_path):
    store = stored_run(tmp_path, [job(mine(level=1), range(12))])
    changed = job(mine(level=2), range(12))
    for replayed, warned in ([range(10), range(12)], 1), ([range(10)], 0):
        execute = Executor()
        check = StalenessCheck(execute, store, [changed.contender])
        with warnings.catch_warnings(record=True) as told:
            warnings.simplefilter("always")
            check.check([changed, replace(changed, seeds=range(50, 60))])
        check.accept()
        assert (execute.played, len(told)) == (replayed, warned)


def test_the_first_episode_that_differs_is_named(tmp_path):
    stored = job(mine(), range(100, 105))
    check = StalenessCheck(Executor(changes_from=102), stored_run(tmp_path, [stored]), [stored.contender])
    with pytest.raises(ProjectError, match=r"policy act does not act .* seed 102 cost 102\.00, and now 103\.00"):
        check.check([stored])
