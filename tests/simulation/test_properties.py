"""What holds for every project of the extended model."""

import copy
import random
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rework_env
from rework_env import ReworkEnv, ReworkVectorEnv, StartedActivity, Status
from rework_env.model.critical_path import early_dates
from tests.support import PLANNERS, play
from tests.support.reference_wide import Reference
from tests.support.wide import draw_scenario, wide_projects

SEEDS, MULTIPLIERS = st.integers(0, 999), st.sampled_from([0, 1, 2.5])


def moments_of(project):
    return getattr(project.timeline, "_moments", np.arange(10**5) * project.ticks_per_day) // project.ticks_per_day


@pytest.mark.slow
@settings(max_examples=400)
@given(wide_projects(), st.sampled_from(PLANNERS), MULTIPLIERS, SEEDS)
def test_the_kernel_agrees_with_the_reference_and_breaks_nothing(project, planner, multiplier, seed):
    scenario = draw_scenario(project, random.Random(seed))
    env, reference = ReworkEnv(project, planner, 0.3, observation_mode="activities"), Reference(project, scenario)
    env.reset(seed=seed, options={"scenario": scenario})
    progress, moments, total = env.simulator.batch.episodes[0].progress, moments_of(project), 0.0
    for _ in range(60):
        obs, reward, ended, _, info = env.step(env.action_for(multiplier))
        rows = zip(env.last_plan().activities, moments[progress.start].tolist(), strict=True)
        plan = {row.id: (row.mode - 1, start) for row, start in rows if row.id not in reference.runs}
        expected = reference.step(plan, lambda moment: int(moments[np.searchsorted(moments, moment) + 1]))
        assert (reward, ended) == (pytest.approx(expected, abs=1e-7), reference.ended)
        assert info["day"] == reference.time.day(reference.today)
        assert obs in env.observation_space
        total += reward
        if ended:
            break
    assert ended
    assert not reference.faults(leads_hold=not any(each.rework or each.spread for each in project.activities))
    outcome = env.outcome()
    assert -total == pytest.approx(info["total_cost"]) == pytest.approx(outcome.total_cost)
    for row in outcome.activities:
        run, day = reference.runs[row.id], reference.time.day
        assert (row.start, row.work_end, row.finish) == (day(run.start), day(run.end), day(reference.finish(row.id)))
        assert row.restarts == tuple(map(day, run.restarts))


@pytest.mark.slow
@given(wide_projects(), st.sampled_from(PLANNERS), SEEDS, st.integers(0, 6))
def test_two_scenarios_look_the_same_until_something_differs(project, planner, seed, steps):
    """The second has new draws for all that has not started, and longer lengths for what is running."""
    first, other = (draw_scenario(project, random.Random(seed + offset)) for offset in (0, 1))

    def history(scenario):
        env = ReworkEnv(project, planner, 0.3, observation_mode="activities")
        seen = [str(env.reset(seed=0, options={"scenario": scenario}))]
        while len(seen) <= steps and not env.simulator.ended[0]:
            seen.append(str((env.step(env.action_for(1)), env.last_plan())))
        return seen, env.simulator.batch.episodes[0].progress

    with np.printoptions(threshold=10**6, precision=9):
        seen, progress = history(first)
        second = copy.deepcopy(first)
        for index, activity in enumerate(project.activities):
            if not progress.started[index]:
                second[activity.id] = other[activity.id]
            elif activity.spread and progress.work.awaits_end[index] and not activity.rework:
                second[activity.id]["quantile"] = 0.9999
            elif progress.awaits_judgement[index]:
                second[activity.id]["judgements"][progress.attempt[index]]["rework"] ^= True
        assert history(second)[0] == seen


@pytest.mark.slow
@given(wide_projects(risky=False, resources=False), st.sampled_from(PLANNERS))
def test_without_resources_or_risk_the_dates_are_the_critical_path_methods(project, planner):
    plan = rework_env.plan(project, planner)
    chosen = [each.modes[row.mode - 1] for each, row in zip(project.activities, plan.activities, strict=True)]
    ticks = [
        project.resolution.ticks(m.duration, each.calendar) for each, m in zip(project.activities, chosen, strict=True)
    ]
    starts, finishes = (list(map(project.timeline.day_of, own)) for own in early_dates(project, ticks))
    assert [(row.start, row.finish) for row in plan.activities] == list(zip(starts, finishes, strict=True))
    env = ReworkEnv(project, planner)
    assert len(play(env, seed=0)) == 1
    assert env.outcome() == plan


@pytest.mark.slow
@settings(max_examples=40)
@given(wide_projects(), wide_projects(), st.sampled_from(PLANNERS))
def test_a_batch_of_plain_and_wide_projects_equals_the_single_environment(one, other, planner):
    projects = [one, "paper-1", other]
    envs, env = ReworkVectorEnv(5, projects, planner, 0.1, autoreset_mode="Disabled"), ReworkEnv(projects, planner, 0.1)
    envs.reset(seed=0)
    while not envs.step(envs.action_for(1))[2].all():
        envs.simulator.foresight()
    for seed in range(5):
        play(env, seed=seed)
        assert env.outcome() == envs.outcome(seed)


@pytest.mark.slow
@given(wide_projects(), st.sampled_from(PLANNERS), SEEDS, st.data())
def test_any_status_can_be_played_to_the_end(project, planner, seed, data):
    """Out of sequence, overloaded, overdue or with a remaining duration."""
    rows = []
    for each in data.draw(st.lists(st.sampled_from(project.activities), unique_by=lambda each: each.id)):
        start, state = data.draw(st.integers(0, 4)), data.draw(st.sampled_from(["done", "running", "estimated"]))
        restarts = [5] * data.draw(st.booleans())
        finish, remaining = 6 if state == "done" else None, 2 if state == "estimated" else None
        rows.append(StartedActivity(each.id, 1, start, restarts, False, finish, remaining=remaining))
    env = ReworkEnv(project, planner, 0.3)
    steps = play(env, seed=seed, options={"status": Status(6, rows)})
    assert -sum(step[1] for step in steps) == pytest.approx(env.outcome().total_cost)
    started = {row.id: row for row in rows}
    assert all(row.start >= 6 for row in env.outcome().activities if row.id not in started)
    assert all(
        row.work_end >= 6
        for row in env.outcome().activities
        if row.id in started and not started[row.id].finish and started[row.id].remaining
    )


@pytest.mark.slow
@given(wide_projects(), SEEDS)
def test_a_spread_changes_no_verdict(project, seed):
    def verdicts(project):
        env = ReworkEnv(project)
        env.reset(seed=seed)
        env.reset()  # nor those of the episode after
        return env.simulator.batch.episodes[0].realised.sent_back.tolist()

    assert verdicts(project) == verdicts(
        replace(project, activities=[replace(a, spread=None) for a in project.activities])
    )


@pytest.mark.slow
@given(wide_projects())
def test_json_keeps_everything(tmp_path_factory, project):
    path = tmp_path_factory.mktemp("json") / "project.json"
    rework_env.save_project(project, path)
    assert rework_env.load_project(path) == project
