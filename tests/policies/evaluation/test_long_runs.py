"""Long runs lose nothing, and give the same episodes wherever they run."""

import contextlib
import json
import os
import signal
import socket
import subprocess
import time
from pathlib import Path

import pytest

import policies
import rework_env
from rework_env import ProjectError, ProjectWarning
from tests.support import REWORK, SHEETS, run

SPECS = ["best-constant", "random", "pretrained@improved"]
ROWS = ["best-constant", "shape=best-schedule", "ours=random", "ours=pretrained@improved"]
STUDY = ["--objective=cvar:0.9", "--true-rework-scale=0.8:1.4", *(f"--policy={row}" for row in ROWS)]
RUN = ["evaluate", SHEETS / "clean.csv", "--episodes", "300", "--effort", "0.05", *STUDY]

USERS_POLICIES = """
import functools
import numpy as np
import second

LEVEL, RNG = 1.6, np.random.default_rng()
bound = functools.partial(second.pad, LEVEL)

def act(obs, env):
    return second.pad(LEVEL, obs, env)

def noisy(obs, env):
    return [RNG.uniform(-1, 0)]

def planner(problem):
    return [(task.id, second.MODE) for task in problem.activities]

def late(obs, env):
    import second
    return second.pad(LEVEL, obs, env)
"""


def small_run(folder, **changes):
    return policies.evaluate(
        **{"project": SHEETS / "clean.csv", "policies": SPECS, "episodes": 300, "effort": 0.02, "out": folder} | changes
    )


def outputs(folder):
    return [(folder / name).read_bytes() for name in ("episodes.csv", "results.json")]


def chunk_files(folder):
    return {path: path.read_bytes() for path in folder.glob("chunks/*.npz")}


def wait_until_under_way(process, folder):
    deadline = time.monotonic() + 200
    while len(list(folder.glob("chunks/*.npz"))) < 15:
        assert process.poll() is None
        assert time.monotonic() < deadline
        time.sleep(0.02)


@contextlib.contextmanager
def background(*command, **options):
    with subprocess.Popen(
        list(map(str, command)), **{"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL} | options
    ) as process:
        try:
            yield process
        finally:
            process.kill()


def closed_address():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return f"tcp://127.0.0.1:{probe.getsockname()[1]}"


@pytest.fixture(scope="module")
def undisturbed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("undisturbed")
    assert run(REWORK, *RUN, "--workers", 1, "--out", folder).returncode == 0
    return outputs(folder)


@pytest.mark.slow
@pytest.mark.parametrize("stop", [getattr(signal, "SIGKILL", signal.SIGTERM), signal.SIGINT])
def test_a_stopped_run_resumes_to_the_same_episodes(tmp_path, undisturbed, stop):
    with background(REWORK, *RUN, "--out", tmp_path, stderr=subprocess.PIPE, text=True) as process:
        wait_until_under_way(process, tmp_path)
        process.send_signal(stop)
        said = process.communicate(timeout=60)[1]
    if stop == signal.SIGINT:
        assert (process.returncode, "run the same command again" in said, "Traceback" in said) == (130, True, False)
    finished = chunk_files(tmp_path)
    assert not (tmp_path / "episodes.csv").exists()
    assert run(REWORK, *RUN, "--workers", 2, "--out", tmp_path).returncode == 0
    assert outputs(tmp_path) == undisturbed
    assert finished.items() <= chunk_files(tmp_path).items()


@pytest.mark.slow
def test_a_cluster_gives_the_same_episodes_though_a_worker_is_killed(tmp_path, undisturbed):
    dask, address, elsewhere = Path(REWORK).with_name("dask"), closed_address(), tmp_path / "elsewhere"
    elsewhere.mkdir()
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    worker = [dask, "worker", address, *local, "--nthreads", 1, "--no-nanny"]
    (tmp_path / "mine.py").write_text(USERS_POLICIES)
    (tmp_path / "second.py").write_text("MODE = 2\ndef pad(level, obs, env):\n    return env.action_for(level)\n")
    with (
        background(dask, "scheduler", *local, "--port", address.rpartition(":")[2], cwd=elsewhere),
        background(*worker, cwd=elsewhere) as doomed,
        background(*worker, cwd=elsewhere),
    ):
        import distributed

        with distributed.Client(address, timeout=120) as client:
            client.wait_for_workers(2, timeout=120)
        with background(REWORK, *RUN, "--cluster", address, "--out", tmp_path / "run") as process:
            wait_until_under_way(process, tmp_path / "run")
            doomed.kill()
            assert process.wait(timeout=200) == 0
        specs = ["constant:1.6", "mine:act", "mine:bound", "mine:noisy", "constant:1.6@mine.py:planner"]
        own = [REWORK, "evaluate", "paper-1", *(f"--policy={spec}" for spec in specs), "--episodes=5", "--json"]
        result = run(*own, "--cluster", address, cwd=tmp_path)
        late = run(REWORK, "evaluate", "--policy=mine:late", "--episodes=1", "--cluster", address, cwd=tmp_path)
    assert outputs(tmp_path / "run") == undisturbed
    assert [row["difference"] for row in json.loads(result.stdout)["results"][:3]] == [0, 0, 0]
    assert result.stdout == run(*own, cwd=tmp_path).stdout
    assert "a worker lacks the module 'second'" in late.stderr


@pytest.mark.slow
def test_an_unreachable_cluster_is_named(rework):
    result = rework("evaluate", "--cluster", address := closed_address())
    assert result.status == 2
    assert f"cannot reach a Dask scheduler at {address}" in result.err


@pytest.mark.slow
def test_other_settings_are_refused_rather_than_mixed(tmp_path):
    small_run(tmp_path)
    before = chunk_files(tmp_path)
    for change in {"seed": 1}, {"episodes": 200}, {"effort": 2}, {"policies": ["random"]}, {"project": "paper-1"}:
        with pytest.raises(ProjectError, match="other settings"):
            small_run(tmp_path, **change)
    assert chunk_files(tmp_path) == before


@pytest.mark.slow
def test_a_damaged_or_misplaced_chunk_is_computed_again(tmp_path):
    expected = small_run(tmp_path).to_dict()
    first, second, third, *_ = chunk_files(tmp_path)
    first.write_bytes(first.read_bytes()[:300])
    second.write_bytes(third.read_bytes())
    with pytest.warns(ProjectWarning, match="damaged") as told:
        assert small_run(tmp_path).to_dict() == expected
    assert len(told) == 2


@pytest.mark.slow
def test_a_full_disk_harms_no_finished_chunk(tmp_path, monkeypatch):
    def fsync(descriptor):
        if len(chunk_files(tmp_path / "run")) >= 5:
            raise OSError(28, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", fsync)
        with pytest.raises(ProjectError, match=r"No space left.*finished chunks are safe"):
            small_run(tmp_path / "run")
    assert len(list((tmp_path / "run" / "chunks").iterdir())) == 5
    assert small_run(tmp_path / "run").to_dict() == small_run(None).to_dict()


@pytest.mark.slow
def test_a_later_version_opens_a_run_but_does_not_mix_in_another_planner(tmp_path, monkeypatch):
    expected = small_run(tmp_path).to_dict()
    monkeypatch.setattr(rework_env, "__version__", "99.0")
    assert small_run(tmp_path).to_dict() == expected
    for path in chunk_files(tmp_path):
        path.unlink()
    with pytest.raises(ProjectError, match="begun by version"):
        small_run(tmp_path)
