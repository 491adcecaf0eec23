"""RCPSPDispatch-v0."""

import copy
import itertools
import pickle
import random

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env
from hypothesis import given, settings
from hypothesis import strategies as st

import policies
import rework_env
from rework_env import (
    Activity,
    DispatchEnv,
    DispatchVectorEnv,
    Mode,
    Project,
    ProjectError,
    Resource,
    StartedActivity,
    Status,
)
from rework_env.simulation.compile.project import CompiledProject
from rework_env.simulation.episodes.dispatch import DispatchBatch
from rework_env.simulation.settings import DispatchSettings
from tests.support import DATA, draw_scenario, projects, reference, wide
from tests.support.dispatching import play_randomly, wide_faults

SEEDS = st.integers(0, 999)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("project", ["paper-1", "random-varied"])
def test_both_checkers_are_silent(project):
    from stable_baselines3.common.env_checker import check_env as check_for_sb3

    check_env(gym.make("rework_env:RCPSPDispatch-v0", project=project).unwrapped)
    check_for_sb3(DispatchEnv(project))


def test_by_hand():
    """A may be sent back once, and only one of A and B can run at a time."""
    modes = [Mode(4, 40, {"Crew": 1}), Mode(2, 60, {"Crew": 1})]
    project = Project([Activity("A", modes, rework=[0.5]), Activity("B", modes)], [Resource("Crew", 1)], 6, 100)
    env = DispatchEnv(project)
    _, info = env.reset(options={"scenario": {"A": [{"at": 0.3, "rework": True}]}})
    assert info["action_mask"].tolist() == [False, True, True, True, True]
    assert (env.action_for("B", 2), env.meaning_of(4), env.meaning_of(0)) == (4, ("B", 2), None)
    _, reward, ended, _, info = env.step(env.action_for("A"))  # the waits until day 6 are no choice
    assert (reward, ended, info["day"], env.action_masks().tolist()) == (
        -60,
        False,
        6,
        [False, False, False, True, True],
    )
    _, reward, ended, _, info = env.step(env.action_for("A"))  # masked, so it is the first legal one
    assert (reward, ended, info["was_masked"], info["total_cost"]) == (-440, True, True, 500)


def test_an_episode_with_no_choice_takes_one_step():
    env = DispatchEnv(DATA / "worked-example.json")
    env.reset(options={"scenario": {"A": [{"at": 0.35, "rework": True}]}})
    assert env.step(0)[1:3] == (-340, True)


@pytest.mark.parametrize("action", [-1, 101, 0.5, [1, 2]])
def test_what_is_no_action_is_refused(action):
    env = DispatchEnv()
    env.reset()
    with pytest.raises(ProjectError):
        env.step(action)


@pytest.mark.slow
@settings(max_examples=300)
@given(projects(), SEEDS, st.booleans())
def test_any_actions_give_a_valid_episode(project, seed, masked):
    env, scenario = DispatchEnv(project), draw_scenario(project, random.Random(seed))
    steps = play_randomly(env, seed, masked, scenario=scenario)
    assert not reference.faults(project, reference.spans_of(env.outcome()))
    assert -sum(step[1] for step in steps) == pytest.approx(env.outcome().total_cost)
    assert all(step[0] in env.observation_space and step[4]["action_mask"].sum() > 1 for step in steps[:-1])


@pytest.mark.slow
@settings(max_examples=300)
@given(wide.wide_projects(), SEEDS, st.booleans())
def test_so_they_do_in_the_extended_model(project, seed, masked):
    env = DispatchEnv(project)
    steps = play_randomly(env, seed, masked)
    assert not wide_faults(env)
    assert -sum(step[1] for step in steps) == pytest.approx(env.outcome().total_cost)
    assert all(step[0] in env.observation_space for step in steps)


@pytest.mark.slow
@given(projects(most_activities=5, most_resources=0, risky=False))
def test_a_start_is_legal_exactly_if_the_budgets_then_leave_a_way(project):
    env = DispatchEnv(project)
    env.reset()
    _, started = env.simulator.known(0)
    fixed = {index: row[0] for index, row in enumerate(started) if row}
    ready = [index for index in range(len(started)) if not started[index] and not project.predecessors[index]]
    starts = [(index, mode) for index in ready for mode in range(len(project.activities[index].modes))]
    for index, mode in starts:
        choices = [
            [(fixed | {index: mode})[i]] if i in (*fixed, index) else own for i, own in enumerate(project.usable_modes)
        ]
        draws = (
            [
                sum(
                    each.modes[m].demands.get(budget.name, 0) for each, m in zip(project.activities, modes, strict=True)
                )
                for budget in project.budgets
            ]
            for modes in itertools.product(*choices)
        )
        has_way = any(
            all(own <= budget.capacity for own, budget in zip(draw, project.budgets, strict=True)) for draw in draws
        )
        assert env.action_masks()[env.action_for(project.activities[index].id, mode + 1)] == has_way


@pytest.mark.slow
@given(wide.wide_projects(), SEEDS, st.integers(0, 8))
def test_nothing_sees_the_future(project, seed, steps):
    """The second scenario has new draws for all that has not started, and the other verdict for what awaits one."""
    first, other = (wide.draw_scenario(project, random.Random(seed + offset)) for offset in (0, 1))

    def history(scenario):
        env = DispatchEnv(project)
        return pickle.dumps(play_randomly(env, seed, True, steps, scenario=scenario)), env.simulator.awaiting(0)

    seen, (started, attempt, awaits) = history(first)
    second = copy.deepcopy(first)
    for index, activity in enumerate(project.activities):
        if not started[index]:
            second[activity.id] = other[activity.id]
        elif awaits[index]:
            second[activity.id]["judgements"][attempt[index]]["rework"] ^= True
    assert history(second)[0] == seen


@pytest.mark.slow
@pytest.mark.parametrize("workers", [1, 2])
def test_the_batch_equals_the_single_environment(workers):
    settings = {"project": ["paper-2", "random-varied"]}
    ours = gym.make_vec("RCPSPDispatch-v0", 110, workers=workers, **settings)
    theirs = gym.make_vec("RCPSPDispatch-v0", 3, vectorization_mode="sync", **settings)
    assert isinstance(ours, DispatchVectorEnv)
    ours.reset(seed=5)
    theirs.reset(seed=5)
    rng = np.random.default_rng(0)
    for _ in range(90):
        actions = (rng.random(ours.action_masks().shape) * ours.action_masks()).argmax(axis=1)
        one, other = ours.step(actions), theirs.step(actions[:3])
        assert all(np.array_equal(one[0][key][:3], other[0][key]) for key in other[0])
        assert (one[1][:3].tolist(), one[2][:3].tolist()) == (other[1].tolist(), other[2].tolist())
        assert np.array_equal(one[4]["action_mask"][:3], other[4]["action_mask"])


def test_the_teachers_advice_plays_as_well_as_its_planner():
    games = DispatchBatch(20, [rework_env.load_project("paper-1")], DispatchSettings(), teacher_effort=0.1)
    games.begin_all(range(20))
    while not games.simulator.ended.all():
        games.simulator.step(games.simulator.advice().argmax(axis=1))
    [planned] = policies.evaluate("paper-1", ["constant:1@scenario"], 20, effort=0.1)
    assert (games.simulator.activity_cost + games.simulator.penalty_cost).mean() == pytest.approx(
        planned.mean_total_cost, rel=0.1
    )


def test_it_goes_on_from_a_status_and_can_be_copied_and_drawn():
    env = DispatchEnv("paper-1", "ansi")
    env.reset(seed=0, options={"status": Status(9, [StartedActivity("1", 2, 0)])})
    twin = copy.deepcopy(env)
    assert "day 9" in env.render()
    assert str(env.step(0)) == str(twin.step(0))


@pytest.mark.slow
@settings(max_examples=150)
@given(st.one_of(projects(), wide.wide_projects()), SEEDS)
def test_the_dispatcher_plays_as_the_environment_does(project, seed):
    """Only a link that counts from an expected date may differ: the environment sees an overrun as it goes on."""
    rule, env = policies.from_spec("rule:lft"), DispatchEnv(project)
    obs, _ = env.reset(seed=seed)
    while not (step := env.step(rule.act(obs, env)))[2]:
        obs = step[0]
    quick = rule.outcomes([project], range(seed, seed + 1), 1)
    gates = CompiledProject(project).with_gates.tables.extensions.gates
    has_milestones = any(not mode.duration for each in project.activities for mode in each.modes)
    if not (len(gates.expected.other) and project.spreads) and not (has_milestones and len(gates.expected.other)):
        assert (quick.makespan[0], quick.total_cost[0]) == pytest.approx((step[4]["makespan"], step[4]["total_cost"]))


def test_the_released_features_stay_as_they_are():
    """Trained policies depend on them. Sums, since the last bits may differ between processors."""
    env = DispatchEnv("paper-1")
    env.reset(seed=0)
    steps = [env.step(0)]
    while not steps[-1][2]:
        steps.append(env.step(0))
    sums = [sum(float(np.abs(step[0][key]).sum()) for step in steps) for key in ("summary", "activities", "modes")]
    assert [len(steps), *sums] == pytest.approx([45, 1298.789, 6747.856, 18302.316], rel=1e-5)
