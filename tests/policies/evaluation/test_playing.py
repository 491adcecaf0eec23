"""Playing episodes, and what `evaluate` adds to the rows that it is given."""

import itertools
import json
import warnings
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

import policies
from policies.evaluation import chunks, comparison, episode_log, playing
from policies.evaluation.contenders import Contender
from policies.evaluation.hindsight import Hindsight
from policies.evaluation.tuner import Tuner
from rework_env import Activity, Link, Mode, Project, ProjectError, ProjectGenerator
from rework_env.simulation.seeds import episode_seeds
from tests.policies.evaluation.test_contenders import ONE_TASK, mine, plan
from tests.policies.evaluation.test_parts import outcomes
from tests.support.samples import task

# Decisions fall on days 0 and 6.
TWO_STEPS = Project([task("A", 6, rework=[1], judged="at_end"), task("B", 1, "A")], due_date=10)


def run(policy, seeds=range(1), project=TWO_STEPS, planner=None, workers=1):
    return chunks.Chunk(chunks.Testbed("P", (project,)), Contender.of(policy, planner), seeds).run(workers)


@pytest.mark.parametrize(("policy", "seconds"), [("constant:1", 6), (mine(), 9)])
def test_each_decision_is_counted_and_timed(monkeypatch, policy, seconds):
    """Three seconds pass between readings: for each of two steps of a batch, or for each of three episodes."""
    monkeypatch.setattr(playing, "time", SimpleNamespace(perf_counter=itertools.count(100, 3).__next__))
    played = run(policy, range(3))
    assert (played.steps, played.seconds) == (6, seconds)


def test_the_time_of_a_batch_counts_each_thread_that_has_an_episode(monkeypatch):
    monkeypatch.setattr(playing, "time", SimpleNamespace(perf_counter=itertools.count(100, 3).__next__))
    assert [run("constant:1", range(count), workers=2).seconds for count in (1, 2)] == [6, 12]


@pytest.mark.parametrize("planner", [None, plan])
def test_a_random_policy_draws_by_its_episode_and_step_however_it_is_played(planner):
    chosen = run("random", range(7, 9), planner=planner).multipliers[:, [0, 12]]
    draws = [[np.random.SeedSequence([seed, step, 1]).generate_state(1)[0] for step in (0, 1)] for seed in (7, 8)]
    assert chosen == pytest.approx(8 * (np.array(draws) / 2**32) ** 2, abs=1e-4)


@pytest.mark.parametrize(("due_date", "stages"), [(10, [0, 12]), (5, [0, 24]), (4.8, [0])])
def test_a_decision_is_noted_at_its_stage_until_a_fifth_past_the_due_date(due_date, stages):
    project = replace(TWO_STEPS, due_date=due_date, ticks_per_day=5)
    [noted] = run(mine(), project=project).multipliers
    assert (np.flatnonzero(np.isfinite(noted)).tolist(), set(noted[stages])) == (stages, {2})


def test_two_decisions_in_one_stage_are_averaged_and_started_work_does_not_count():
    def by_day(obs, env):
        return env.action_for(1 + env.day)

    def each(obs, env):
        return env.action_for([1, 3])

    each.env_settings = {"action_mode": "per_activity"}
    [averaged] = run(by_day, project=replace(TWO_STEPS, due_date=1000)).multipliers
    [alone] = run(each, project=replace(TWO_STEPS, activities=[TWO_STEPS.activities[0], task("B", 1)])).multipliers
    assert (averaged[0], alone[0], np.isnan(alone[1:]).all()) == (4, 2, True)


@pytest.mark.parametrize(("first", "noted"), [(0, 3), (198, 2), (199, 1), (200, None), (2**32 + 199, 1)])
def test_only_the_first_200_episodes_of_a_run_note_their_multipliers(first, noted):
    sample = run("random", range(first, first + 3)).multipliers
    assert (None if sample is None else len(sample)) == noted


@pytest.mark.parametrize(("action", "is_refused"), [([1], False), ([2], True), (1, True), ([2.0], False)])
def test_whole_numbers_are_taken_for_an_index_unless_they_lie_in_the_action_space(action, is_refused):
    if is_refused:
        with pytest.raises(ProjectError, match="it returned the integer"):
            run(lambda obs, env: action)
    else:
        assert run(lambda obs, env: action).multipliers[0, 0] == 8


def test_a_policy_is_reset_before_each_episode_and_the_users_own_object_is_left_alone():
    calls = []

    class Counting:
        steps = 0

        def reset(self):
            calls.append("reset")

        def act(self, obs, env):
            self.steps += 1
            calls.append(env.day)
            return [0.0]

    policy = Counting()
    run(policy, range(2))
    assert (calls, policy.steps) == (["reset", 0, 6] * 2, 0)


def logged(activities, spec="constant:0", keep_plans=False):
    return episode_log.log_episode(Project(activities), Contender.of(spec), 0, 1, lambda *_: None, keep_plans)


NEVER = 1e-12


@pytest.mark.parametrize(
    ("activities", "verdicts"),
    [
        ([task("A", 2)], []),
        ([task("A", 2, rework=[NEVER])], [("A", False)]),
        ([task("M", 0, rework=[NEVER]), task("A", 1)], []),
        ([task("A", 2, rework=[1, NEVER], judged="at_end")], [("A", True), ("A", False)]),
        (
            [
                task(key, days, rework=[chance], judged="at_end")
                for key, days, chance in [("A", 2, 1), ("B", 2, NEVER), ("C", 5, NEVER)]
            ],
            [("A", True), ("B", False), ("C", False)],
        ),
        ([task("A", 1), task("R", 1, "A", rework=[NEVER, 0.5], judged="at_end", sends_back=["A"])], [("R", False)]),
        (
            [task("A", 1), task("R", 1, "A", rework=[1, NEVER], judged="at_end", sends_back=["A"])],
            [("R", True), ("R", False)],
        ),
    ],
)
def test_the_log_has_each_verdict_once(activities, verdicts):
    assert [verdict for step in logged(activities).steps for verdict in step.verdicts] == verdicts


def test_the_log_has_plans_only_on_request_and_of_a_rule_what_has_happened():
    planned, ruled = logged(TWO_STEPS.activities, "constant:2"), logged(TWO_STEPS.activities, "rule:lft", True)
    assert ([step.multiplier for step in planned.steps], planned.plans) == ([(2, 2)] * 2, [(13, planned.outcome)])
    assert planned.steps[-1].planned_finish == 13
    assert {(step.multiplier, step.planned_finish) for step in ruled.steps} == {(None, 0)}
    assert [instant for instant, _ in ruled.plans] == [*(step.stops_on for step in ruled.steps), 13]


class Asked(Exception):
    pass


def test_a_logged_baseline_is_tuned_as_for_250_episodes_of_the_first_run(monkeypatch):
    def tuner(runner, testbeds, episodes, seed):
        raise Asked(episodes, seed)

    monkeypatch.setattr(episode_log, "Tuner", tuner)
    with pytest.raises(Asked, match=r"\(250, 0\)"):
        logged(ONE_TASK.activities, "best-constant")


def test_baselines_share_a_race_and_best_single_has_one_m_for_all_the_projects():
    """The cost is the distance of M from the project's name, three times over on the second."""
    rounds = []

    def play(_, jobs):
        rounds.append({(job.testbed.is_solved, job.seeds) for job in jobs})
        names = [int(job.testbed.name) for job in jobs]
        costs = [
            (1 + name) * abs(job.contender.policy.multiplier - name) for job, name in zip(jobs, names, strict=True)
        ]
        return [outcomes([cost] * 20) for cost in costs]

    tuner = Tuner(SimpleNamespace(run=play), [chunks.Testbed(name, (), True) for name in "02"], 1, seed=3)
    tuned = [tuner.for_each_project(Contender.of(spec)) for spec in ("best-constant", "f1", "best-single", "random")]
    assert [[each.policy.name for each in row] for row in tuned] == [
        ["constant:0", "constant:2"],
        ["f1:0", "f1:2"],
        ["constant:2", "constant:2"],
        ["random", "random"],
    ]
    assert rounds == [{(False, episode_seeds(3, 20, "tuning"))}] * 2


def test_by_default_a_thousand_episodes_of_the_first_run_are_played_on_the_stated_chances():
    report = policies.evaluate(ONE_TASK, ["rule:lft"])
    [row] = report
    assert (row.episodes, report.seed, report.true_rework_scale, report.overall, row.regret) == (1000, 0, 1, (), None)
    with pytest.raises(ProjectError, match="episodes must be at least 1"):
        policies.evaluate(ONE_TASK, ["rule:lft"], 0)


def test_without_policies_the_papers_baselines_are_compared_with_the_best_constant():
    rows = policies.evaluate(ONE_TASK, episodes=1, effort=0.01).results
    assert [row.policy for row in rows[-8:]] == ["constant:4", "best-constant", "f1", "f2", "f3", "f4", "f5", "f6"]
    assert {row.reference for row in rows} == {"best-constant@paper"}


def test_another_tuned_baseline_is_not_the_reference():
    assert policies.evaluate(ONE_TASK, ["rule:lft", "f1"], 1, effort=0.01).results[1].reference == "rule:lft@dispatch"


@pytest.mark.parametrize(
    ("link", "chances", "count"), [(Link("A", "FF"), [0.5], 1), (Link("A", "FF"), [], 0), ("A", [0.5], 0)]
)
def test_risk_together_with_a_link_that_looks_ahead_is_warned_of_once(link, chances, count):
    project = Project([task("A", 1, rework=chances), task("B", 1, link)])
    with warnings.catch_warnings(record=True) as told:
        warnings.simplefilter("always")
        comparison.warn_of_links_that_look_ahead([chunks.Testbed("P", (ProjectGenerator(), project, project))])
    assert len(told) == count


def test_regret_is_measured_on_request_or_beside_the_optimum_and_over_all_the_projects():
    """There is nothing to choose, so the optima cost 10 and 30."""
    projects = [Project([Activity("A", [Mode(1, cost)])], due_date=1, name=f"small-{cost}") for cost in (10, 30)]

    def optima(specs, **settings):
        report = policies.evaluate(projects, specs, 1, **settings)
        return [row.optimal_cost for row in (*report.results, *report.overall)][:: len(specs)]

    assert optima(["rule:lft"]) == optima(["optimal"], regret=False) == [None] * 3
    assert optima(["rule:lft"], regret=True) == optima(["rule:lft", "optimal"]) == [10, 30, 20]


@pytest.mark.parametrize(("spec", "regret"), [("optimal", False), ("rule:lft", True)])
def test_a_family_too_large_for_an_optimum_is_refused_before_anything_is_played(spec, regret):
    told = []
    with pytest.raises(ProjectError, match="activities"):
        policies.evaluate(
            [ONE_TASK, ProjectGenerator(40)], [spec], 1, regret=regret, progress=lambda *_: told.append(1)
        )
    assert not told


@pytest.mark.parametrize(
    ("activities", "spec", "version", "is_played"),
    [
        (60, "rule:lft", None, True),
        (61, "rule:lft", None, False),
        (61, "constant:1", None, False),
        (61, "best-constant@improved", None, False),
        (61, "best-constant", None, True),
        (61, "rule:lft", "0.2.0", True),
        (61, "rule:lft", "0.3.0", False),
    ],
)
def test_the_gap_is_measured_up_to_sixty_activities_or_where_it_costs_no_more_work(
    monkeypatch, tmp_path, activities, spec, version, is_played
):
    def costs(chunk, workers):
        return outcomes([10 if chunk.contender.name == "hindsight" else 20] * len(chunk.seeds))

    monkeypatch.setattr(chunks.Chunk, "run", costs)
    monkeypatch.setattr("rework_env.__version__", version or "0.4.0")
    project = Project([task(str(number), 1) for number in range(activities)])
    report = policies.evaluate(project, [spec], 1, hindsight=True, out=version and tmp_path)
    assert [row.gap_closed for row in report] == ([0, 1] if is_played else [None, None])
    assert report.results[1].effort == 25


@pytest.mark.parametrize(
    ("settings", "noted"),
    [({}, []), ({"objective": "late"}, ["objective"]), ({"true_rework_scale": 0}, ["true_rework_scale"])],
)
def test_a_run_folder_notes_later_settings_only_where_they_are_given(tmp_path, settings, noted):
    policies.evaluate(ONE_TASK, ["rule:lft"], 1, out=tmp_path, **settings)
    stored = json.loads((tmp_path / "run.json").read_text())["settings"]
    assert list(stored) == [*noted, "projects", "policies", "episodes", "seed"]


def test_a_project_of_the_small_suite_has_its_regret_measured_unasked(monkeypatch):
    small = replace(ONE_TASK, name="small-01")
    monkeypatch.setattr(comparison, "suite", lambda name: [small] if name == "small" else [])
    assert policies.evaluate(small, ["rule:lft"], 1).results[0].regret == 0
    assert policies.evaluate([small, ONE_TASK], ["rule:lft"], 1).results[0].regret is None


def test_hindsight_pays_for_speed_only_where_rework_will_come():
    """The slow mode costs 1 and is on time unless it is sent back. The fast one costs 10, or 20 if it is."""
    activity = Activity("A", [Mode(4, 1), Mode(2, 10)], rework=[0.5], judged="at_end")
    contender = replace(Contender.of("constant:0", "improved", 0.1), policy=Hindsight())
    played = chunks.Chunk(chunks.Testbed("P", (Project([activity], [], 4, 100),)), contender, range(12)).run(1)
    assert set(played.total_cost) == {1, 20}
