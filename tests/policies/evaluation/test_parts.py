"""The parts of an evaluation, each by hand."""

import csv
import functools
import itertools
import json
import random
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

import policies
from policies.evaluation import chunks
from policies.evaluation.contenders import Contender
from policies.evaluation.episode_log import log_episode
from policies.evaluation.hindsight import Hindsight
from policies.evaluation.introspection import reach_of
from policies.evaluation.summary import Cell, Played, Summariser
from policies.evaluation.tuning import best_constants
from rework_env import Activity, Link, Mode, Project, ProjectError, ProjectWarning, Resource
from rework_env.simulation.outcomes import Outcomes
from tests.support.samples import CREW, shed, task


def outcomes(costs, penalties=0.0):
    costs = np.array(costs, dtype=float)
    return Outcomes(costs, penalties + 0 * costs, costs, costs < 15, 4, 2.0)


def test_a_result():
    contender = Contender.of("random")
    reference = Played("y", [[Cell(contender, outcomes([20, 30]))]])
    row = Played("x", [[Cell(contender, outcomes([10, 20], 5)._replace(regret=np.array([1, 3])))]])
    result = Summariser("P", reference, gap=(30, 5), optimal_cost=10).result(row)
    assert (result.mean_total_cost, result.mean_activity_cost, result.mean_penalty_cost) == (20, 15, 5)
    assert (result.difference, result.difference_ci95, result.gap_closed, result.regret) == (-5, 0, 0.4, 0.2)
    assert (result.on_time_rate, result.p90_total_cost, result.seconds_per_decision) == (0.5, 25, 0.5)
    assert ("regret" in result.to_dict(), "seconds_per_decision" in result.to_dict()) == (True, False)


@pytest.mark.parametrize(
    ("count", "spec", "size"),
    [
        (50, "constant:1", 250),
        (51, "constant:1", 50),
        (5, "constant:1@scenario", 50),
        (200, "constant:1", 50),
        (200, "rule:lft", 1000),
        (201, "rule:lft", 10),
    ],
)
def test_chunks_keep_their_ends_as_stored_runs_need(count, spec, size):
    testbed = chunks.Testbed("P", (Project([task(str(n), 1) for n in range(count)]),))
    pieces = list(chunks.Chunk(testbed, Contender.of(spec), range(5, 1006)).split())
    assert (pieces[0].seeds, pieces[-1].seeds) == (range(5, 5 + size), range(1005, 1006))


@pytest.mark.parametrize(
    ("episodes", "rounds"), [(1, [20]), (150, [50, 50, 100, 100]), (5000, [50, 50, 100, 200, 400, 800, 400])]
)
def test_the_race_for_m_drops_those_that_are_clearly_behind(episodes, rounds):
    asked = []

    def run(_, jobs):
        asked.append((len(jobs[0].seeds), len(jobs)))
        noise = {1.2: 1, 1.6: -1}
        signs = np.array([(-1) ** seed for seed in jobs[0].seeds])
        multipliers = (job.contender.policy.multiplier for job in jobs)
        return [outcomes(100 * noise.get(m, 0) * signs + (m if m in noise else 500)) for m in multipliers]

    assert best_constants(SimpleNamespace(run=run), Contender.of("constant:1"), [[None]], episodes, 0) == [1.2]
    assert [size for size, _ in asked] == rounds
    assert all(left == 2 for _, left in asked[1:])


@pytest.mark.parametrize(
    ("activities", "cost"),
    [
        ([task("A", 4), task("B", 2, Link("A", "SS", 3))], 30),
        ([task("A", 4), task("B", 2, Link("A", "FF", 3))], 50),
        ([task("A", 4), task("B", 2, Link("A", "FS", -1))], 30),
        ([task("A", 1, not_before=5)], 40),
        ([task("A", 2, demands=CREW), task("B", 3, demands=CREW)], 30),
        ([Activity(key, [Mode(5), Mode(1, 7, {"Cash": 1})], links) for key, links in (("A", []), ("B", ["A"]))], 47),
    ],
)
def test_the_proven_bound_without_risk_is_the_optimum(activities, cost):
    project = Project(activities, [Resource("Crew", 1), Resource("Cash", 1, False)], 2, 10, ticks_per_day=2)
    *_, bound = policies.evaluate(project, ["constant:0@improved"], 1, hindsight="exact")
    assert (bound.mean_total_cost, bound.proven_optimal_rate, bound.planner) == (pytest.approx(cost), 1, "cp-sat")


@pytest.mark.filterwarnings("ignore:.*it has risk, and leads or links to a finish")
def test_with_risk_the_bound_leaves_a_lead_out():
    project = Project([task("A", 4), task("B", 2, Link("A", "FS", -1), rework=[1e-9])])
    with pytest.warns(ProjectWarning, match="its bound leaves leads out"):
        *_, bound = policies.evaluate(project, ["constant:0@improved"], 1, hindsight="exact")
    assert (bound.mean_total_cost, bound.proven_optimal_rate) == (pytest.approx(4), 0)


def test_the_files_of_a_run_and_its_progress(tmp_path):
    told = []
    projects = [Project([task("A", days, cost=7)], due_date=2, name=f"P{days}") for days in (3, 5)]
    report = policies.evaluate(projects, ["constant:1"], 2, 1, out=tmp_path, progress=lambda *each: told.append(each))
    rows = list(csv.reader((tmp_path / "episodes.csv").read_text().splitlines()))
    assert rows[4] == ["P5", "constant:1", "paper", "1", str(2**32 + 1), "10", "7", "3", "5"]
    assert told == [("Evaluating", done, 4) for done in (0, 2, 4)]
    stored = json.loads((tmp_path / "results.json").read_text())
    assert (stored["format"], stored["seed"], stored["overall"][0]["mean_total_cost"]) == (1, 1, 9)
    assert (
        str(report).splitlines()[2]
        == "all 2 projects  constant:1@paper  9.0 ± 0.0  (+0.0 ± 0.0 against constant:1@paper)"
    )


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("run.json", "{", "this file is damaged"),
        ("run.json", '{"format": 2}', "run format 2 is not known"),
        ("results.json", "", "but no run.json"),
    ],
)
def test_a_folder_that_is_not_a_run_is_refused(tmp_path, name, text, message):
    (tmp_path / name).write_text(text)
    with pytest.raises(ProjectError, match=message):
        policies.evaluate(shed(), ["constant:1"], 1, out=tmp_path)


def test_which_planner_a_row_gets():
    assert Contender.of("constant:1@scenario", "improved", 2).env_settings["effort"] == 2
    specs = [
        ("constant:1@scenario", "improved"),
        ("constant:1", "improved"),
        ("rule:lft", "improved"),
        ("random", "dispatch"),
    ]
    assert [Contender.of(*each).planner for each in specs] == ["scenario", "improved", "dispatch", "dispatch"]
    for spec, cause in (
        ("constant:1@dispatch", "needs a planner"),
        ("rule:lft@paper", "has no use for the paper planner"),
    ):
        with pytest.raises(ProjectError, match=cause):
            Contender.of(spec)


class Slotted:
    __slots__ = ("value",)

    def __init__(self, value):
        self.value = value

    def act(self):
        return self.value


@pytest.mark.parametrize(
    "holding",
    [
        lambda value: [{"key": (value,)}],
        lambda value: {value},
        lambda value: np.array([value]),
        lambda value: np.array([value], dtype=object),
        lambda value: functools.partial(print, end=value),
        lambda value: lambda: value,
        lambda value: lambda own=value: own,
        lambda value: Slotted(value).act,
        lambda value: type("Own", (), {"__module__": __name__, "value": property(lambda _: value)}),
    ],
)
def test_a_policys_digest_sees_what_it_holds(holding):
    assert reach_of(holding(1)).digest == reach_of(holding(1)).digest != reach_of(holding(2)).digest


def test_a_policys_generators_are_found_and_not_digested():
    first, second = random.Random(1), random.Random(2)
    assert reach_of([first.random]).generators == [first]
    assert reach_of([first]).digest == reach_of([second]).digest
    assert [each.__name__ for each in reach_of([outcomes, replace, np]).modules] == [__name__]


def test_an_episodes_log_says_what_started_and_what_was_judged():
    project = Project([task("A", 2, rework=[1], judged="at_end"), task("B", 3, "A", cost=6)], due_date=99)
    log = log_episode(project, Contender.of("best-constant"), 0, 1, lambda *_: None, keep_plans=True)
    assert [(step.stops_on, step.started, step.verdicts, step.cost) for step in log.steps] == [
        (2, [0], [("A", True)], 0),
        (7, [1], [], 6),
    ]
    assert ([instant for instant, _ in log.plans], log.contender.policy.multiplier) == ([0, 2, 7], 0)


def test_a_decisions_time_counts_every_thread(monkeypatch):
    monkeypatch.setattr("time.perf_counter", itertools.count(100, 3).__next__)
    episodes = SimpleNamespace(begin_all=lambda *_, **__: None, outcomes=lambda *given: given)
    episodes.simulator = SimpleNamespace(step=lambda _: None, threads=2)
    assert Hindsight().outcomes(episodes, range(5)) == (5, 6)


def test_exact_hindsight_refuses_work_that_is_sent_back():
    review = task("R", 1, "A", rework=[0.5], judged="at_end", sends_back=["A"])
    with pytest.raises(ProjectError, match="cannot model work that is sent back by other work"):
        policies.evaluate(Project([task("A", 1), review]), ["rule:lft"], 1, hindsight="exact")
