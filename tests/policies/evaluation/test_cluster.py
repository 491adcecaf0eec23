"""What travels to a cluster, and what comes back. `test_long_runs.py` has a real one."""

import sys
import threading
from concurrent.futures import Future
from types import SimpleNamespace

import cloudpickle
import pytest

import rework_env
from policies.evaluation import chunks, cluster
from policies.evaluation.contenders import Contender
from rework_env import Project, ProjectError, ProjectWarning
from tests.support.samples import task

PYTHON = f"{sys.version_info.major}.{sys.version_info.minor}"
VERSIONS = {"Python": PYTHON, "rcpsp-rework": rework_env.__version__}


def chunk(policy="constant:1", seeds=range(2)):
    return chunks.Chunk(
        chunks.Testbed("P", (Project([task("A", 3, cost=7)], due_date=9),)), Contender.of(policy), seeds
    )


class Client:
    """It runs each task at once."""

    def __init__(self, python=f"{PYTHON}.1", threads=1):
        self.get_versions = lambda: {"workers": {"w1": {"host": {"python": python}}}}
        self.nthreads = lambda: threads

    def submit(self, function, *arguments, pure):
        assert not pure  # or Dask would hand out one result for two equal chunks
        future = Future()
        future.set_result(function(*(each.result() if isinstance(each, Future) else each for each in arguments)))
        return future


def costs(client, *jobs, wait=lambda *_, **__: None):
    done = cluster._execute(SimpleNamespace(wait=wait), client, "here", jobs)
    return [(job.seeds, outcomes.total_cost.tolist()) for job, outcomes in done]


def failing(error):
    def wait(*_, **__):
        raise error

    return wait


def test_each_chunk_comes_back_with_its_own_episodes():
    assert costs(Client(), chunk(), chunk(seeds=range(2, 3))) == [(range(2), [7, 7]), (range(2, 3), [7])]


def test_a_long_wait_is_told_of_only_if_there_are_no_workers():
    assert costs(Client(), chunk(), wait=failing(TimeoutError()))
    with pytest.warns(ProjectWarning, match="the cluster at here has no workers; waiting"):
        costs(Client(threads=0), chunk(), wait=failing(TimeoutError()))


@pytest.mark.parametrize(
    ("client", "error", "message"),
    [
        (Client("2.7.18"), TimeoutError(), f"worker w1 has Python 2.7, but this is {PYTHON}$"),
        (Client(), ImportError("no policies"), r"a worker does not have rcpsp-rework \S+ \(no policies\)"),
        (Client(), OSError("gone"), r"the cluster at here failed \(OSError: gone\)"),
    ],
)
def test_a_failure_is_named(client, error, message):
    with pytest.raises(ProjectError, match=message):
        costs(client, chunk(), wait=failing(error))


def test_a_worker_refuses_work_of_another_version():
    answer = cluster.run_packed(b"", VERSIONS | {"rcpsp-rework": "0.0.1"})
    assert answer.endswith(f"has rcpsp-rework {rework_env.__version__}, but this is 0.0.1")


def divides(obs, env):
    return 1 / 0


def imports_late(obs, env):
    import nowhere  # noqa: F401


@pytest.mark.parametrize(
    ("policy", "message"), [(divides, "ZeroDivisionError"), (imports_late, "a worker lacks the module 'nowhere'")]
)
def test_a_policys_own_failure_comes_back_as_a_message(policy, message):
    with pytest.raises(ProjectError, match=f"on the cluster at here: .*{message}"):
        costs(Client(), chunk(policy))


def test_a_users_module_travels_with_the_work_and_leaves_no_trace():
    assert b"_make_function" in cluster._pack(chunk(divides))  # its code, and not only its name
    assert cloudpickle.list_registry_pickle_by_value() == set()


def test_a_policy_that_cannot_travel_is_named():
    lock = threading.Lock()

    def locked(obs, env):
        return lock

    with pytest.raises(ProjectError, match="policy locked cannot be sent to a cluster"):
        cluster._pack(chunk(locked))


def test_at_most_512_chunks_are_sent_ahead(monkeypatch):
    waiting = []

    def wait(futures, **_):
        waiting.append(len(futures))
        for future in futures[:300]:
            future.set_result(None)

    client = Client()
    client.submit = lambda *_, **__: Future()
    monkeypatch.setattr(cluster, "_pack", lambda _: b"")
    assert len(list(cluster._execute(SimpleNamespace(wait=wait), client, "here", range(900)))) == 900
    assert waiting == [512, 512, 300]


def test_a_scheduler_gets_five_seconds_to_answer_and_a_lack_of_workers_is_told_after_ten(monkeypatch):
    timeouts = []

    def note(*_, timeout, **__):
        timeouts.append(timeout)
        return client

    client = Client()
    client.close = note
    monkeypatch.setitem(sys.modules, "distributed", SimpleNamespace(Client=note, wait=note))
    with cluster.cluster_executor("here") as execute:
        assert len(list(execute([chunk()]))) == 1
    assert timeouts == [5, 10, 5]
