"""The simulator does what docs/model.md says."""

import hashlib
import random
from dataclasses import replace

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.utils.env_checker import data_equivalence
from hypothesis import given
from hypothesis import strategies as st

import policies
from rework_env import Activity, Mode, Project, ReworkEnv, ReworkVectorEnv, load_project
from rework_env.reference import Planned, ReferenceEnv, Run, Simulation
from tests.support import DATA, PLANNERS, draw_scenario, play, projects
from tests.support.reference import faults, spans_of

MULTIPLIERS = st.sampled_from([0, 0.4, 1, 1.7, 8])


def plan_of(env):
    """The kernel's last plan, for the reference to follow. That reads no finish."""
    return {row.id: Planned(row.mode, row.start, None) for row in env.last_plan().activities}


def test_the_worked_example_comes_out_to_the_digit():
    env = gym.make("RCPSPRework-v0", project=DATA / "worked-example.json")
    scenario = {"A": [{"at": 0.35, "rework": True}, {"at": 0.95, "rework": False}]}
    steps = play(env, options={"scenario": scenario})
    told = [(info["planned_finish"], info["day"], reward) for _, reward, _, _, info in steps]
    assert told == [(17, 4, -40), (20, 14, -100), (19, 19, -200)]
    assert env.unwrapped.outcome().to_dict() == {
        "format": 1,
        "activities": [
            {"id": "A", "mode": 1, "start": 0, "finish": 14, "restarts": [4]},
            {"id": "B", "mode": 1, "start": 14, "finish": 19, "restarts": []},
        ],
        "makespan": 19,
        "activity_cost": 190.0,
        "penalty_cost": 150.0,
        "total_cost": 340.0,
    }


def test_a_judgement_that_a_scenario_leaves_out_passes_on_the_last_day():
    steps = play(ReworkEnv(DATA / "worked-example.json"), options={"scenario": {}})
    assert [info["day"] for *_, info in steps] == [10, 15]


def test_a_buffer_of_exactly_half_a_day_rounds_up():
    env = ReworkEnv(Project([Activity("A", [Mode(9)], rework=[0.7])]))  # E = 5 * 0.7
    assert play(env, seed=0)[0][-1]["planned_finish"] == 13


@pytest.mark.slow
@pytest.mark.parametrize("planner", PLANNERS)
@given(project=projects(), seed=st.integers(0, 99), multipliers=st.lists(MULTIPLIERS, min_size=7, max_size=7))
def test_the_reference_simulator_agrees_and_every_plan_is_feasible(planner, project, seed, multipliers):
    scenario, by_id = draw_scenario(project, random.Random(seed)), dict(zip(project.index, multipliers, strict=False))
    env, reference = ReworkEnv(project, planner, 0.3, "per_activity"), Simulation(project, scenario)
    env.reset(seed=seed, options={"scenario": scenario})
    total = 0
    while not reference.ended:
        obs, reward, ended, truncated, info = env.step(env.action_for(list(by_id.values())))
        plan = plan_of(env)
        assert all(plan[key][:2] == (run.mode_number, run.start) for key, run in reference.runs.items())
        assert all(plan[each.id].start >= reference.today for each in reference.unstarted)
        if planner != "scenario":  # which pads a running attempt by what it knows, rather than by E
            runs = {each.id: Run(each, *plan[each.id][:2]) for each in reference.unstarted} | reference.runs
            spans = {k: (run.mode_number - 1, run.start, run.planned_finish(by_id[k])) for k, run in runs.items()}
            assert not faults(project, spans)
            assert info["planned_finish"] == max(finish for _, _, finish in spans.values())
        reference.follow(plan)
        assert total + reward == pytest.approx(-reference.cost_so_far(), abs=1e-9)
        assert (info["day"], ended, truncated) == (reference.today, reference.ended, False)
        assert obs in env.observation_space
        total += reward
    outcome = env.outcome()
    assert not faults(project, spans_of(outcome))
    assert {row.id: list(row.restarts) for row in outcome.activities} == {
        k: r.restarts for k, r in reference.runs.items()
    }
    assert -total == pytest.approx(info["total_cost"]) == outcome.total_cost
    assert info["makespan"] == outcome.makespan


@pytest.mark.slow
@pytest.mark.parametrize("planner", PLANNERS)
@given(project=projects(most_resources=2), seed=st.integers(0, 99), cut=st.integers(0, 4))
def test_nothing_sees_the_future(planner, project, seed, cut):
    """Redraw every judgement still to come after a step, its day included: nothing up to then may change."""
    rng = random.Random(seed)
    scenario = draw_scenario(project, rng)
    env = ReworkEnv(project, planner, 0.3, observation_mode="activities")
    reference = Simulation(project, scenario)

    def history(given, follow=None):
        seen = [env.reset(seed=seed, options={"scenario": given})]
        for step in range(cut + 1):
            result = env.step(env.action_for(1.3))
            plan = plan_of(env)
            seen.append((plan, result[-1]["planned_finish"]))
            if step == cut or result[2]:  # this plan was made before the cut; what came of it was not
                return seen
            seen.append(result)
            if follow:
                follow.follow(plan)
        return seen

    first, other = history(scenario, reference), draw_scenario(project, rng)
    for key, run in reference.runs.items():
        settled = len(run.restarts) + run.passed
        other[key][:settled] = scenario[key][:settled]
        if run.chances_left:
            duration = run.mode.duration
            gone = reference.today - run.attempt_end + duration
            other[key][settled]["at"] = (rng.randrange(gone, duration) + 0.5) / duration
    assert data_equivalence(first, history(other), exact=True)


@pytest.mark.parametrize("planner", PLANNERS)
def test_the_first_plan_of_a_real_project_is_the_same_in_any_scenario(planner):
    env, plans = ReworkEnv("paper-1", planner), set()
    for seed in range(5):
        env.reset(seed=0, options={"scenario": draw_scenario(env.project, random.Random(seed))})
        env.step(env.action_for(1))
        plans.add(tuple((row.mode, row.start) for row in env.last_plan().activities))
    assert len(plans) == 1


def test_a_seed_brings_the_same_scenario_to_every_policy_and_planner():
    def reworks(planner, multiplier, seed):
        env = ReworkEnv(planner=planner, effort=0.2)
        play(env, multiplier, seed=seed)
        return tuple(len(row.restarts) for row in env.outcome().activities)

    assert len({reworks(planner, multiplier, 5) for planner in PLANNERS for multiplier in (0, 3)}) == 1
    assert reworks("paper", 0, 5) != reworks("paper", 0, 6)


@pytest.mark.slow
@pytest.mark.parametrize(("duration", "rework"), [(10, [0.3, 0.2]), (1, [0.5, 0.5, 0.5]), (7, [1, 0.4, 0, 0.9])])
def test_rework_rates_and_extra_days_match_the_formula(duration, rework):
    count, project = 4000, Project([Activity("A", [Mode(duration)], rework=rework)])
    envs, restarts, extra = ReworkVectorEnv(count, project, autoreset_mode="Disabled"), [], []
    envs.reset(seed=0)
    while not envs.step(envs.action_for(1))[2].all():
        pass
    for index in range(count):
        [row] = envs.outcome(index).activities
        restarts.append(len(row.restarts))
        extra.append(row.finish - duration)
    for times, chance in enumerate(np.cumprod(rework), start=1):
        assert np.mean(np.array(restarts) >= times) == pytest.approx(
            chance, abs=4 * (chance * (1 - chance) / count) ** 0.5
        )
    expected = (duration + 1) / 2 * np.cumprod(rework).sum()
    assert np.mean(extra) == pytest.approx(expected, abs=4 * np.std(extra) / count**0.5)


@pytest.mark.slow
def test_the_compiled_heuristic_costs_what_the_plain_one_does():
    """Without rework an episode is one plan, so this compares the heuristics alone."""
    whole = load_project("paper-1")
    project = replace(whole, activities=[replace(each, rework=()) for each in whole.activities[:9]], due_date=120)
    plain = [play(ReferenceEnv(project), seed=seed)[-1][-1]["total_cost"] for seed in range(30)]
    [compiled] = policies.evaluate(project, ["constant:1"], 500)
    assert np.mean(plain) == pytest.approx(compiled.mean_total_cost, abs=4 * np.std(compiled.total_costs) / 30**0.5)


@pytest.mark.parametrize(
    ("project", "digest"),
    [("paper-1", "317ab346616a"), ("random-varied", "371c312ed036"), (DATA / "small.mm", "eb6cb3b3043a")],
)
def test_v0_stays_as_released(project, digest):
    """Scenarios, the paper planner, rewards and observations. If this fails, the change belongs in a v1."""
    env, seen = ReworkEnv(project, observation_mode="activities"), hashlib.sha256()
    for seed in range(10):
        for obs, reward, *_ in play(env, 1.6, seed=seed):
            seen.update(
                repr((round(reward, 6), [obs[key].astype(float).round(4).tolist() for key in sorted(obs)])).encode()
            )
        seen.update(repr(spans_of(env.outcome())).encode())
    assert seen.hexdigest()[:12] == digest
