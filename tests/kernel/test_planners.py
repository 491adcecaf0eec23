"""The planners find good plans, and the kernel stays within its arrays."""

import itertools
import signal
import subprocess
import sys

import pytest
from hypothesis import given, settings

import policies
from rework_env import Activity, Mode, Project, ProjectError, ProjectGenerator, Resource, ReworkEnv, load_project, plan
from rework_env.reference import Simulation, planned_cost
from tests.support import DATA, PLANNERS, play, projects, stretched
from tests.support.reference import faults, spans_of


def least_cost_by_enumeration(project):
    problem, keys = Simulation(project, {}).subproblem(0), list(project.index)
    orders = [
        order
        for order in itertools.permutations(keys)
        if all(order.index(key) < order.index(each.id) for each in project.activities for key in each.predecessors)
    ]
    costs = []
    for modes in itertools.product(*project.usable_modes):
        chosen = [each.modes[mode] for each, mode in zip(project.activities, modes, strict=True)]
        if all(sum(mode.demands.get(b.name, 0) for mode in chosen) <= b.capacity for b in project.budgets):
            answers = ([(key, 1 + modes[project.index[key]]) for key in order] for order in orders)
            costs += [planned_cost(problem, answer) for answer in answers]
    return min(costs)


@pytest.mark.slow
@settings(max_examples=200)
@given(projects(most_activities=5, most_resources=3, risky=False))
def test_the_improved_planner_finds_the_optimum_of_a_tiny_project(project):
    result = plan(project, effort=100)
    assert not faults(project, spans_of(result))
    assert result.total_cost == pytest.approx(least_cost_by_enumeration(project))


def test_a_plan_includes_its_buffers():
    result = plan(DATA / "worked-example.json", multiplier=1)
    assert [(row.finish, row.buffer) for row in result.activities] == [(12, 2), (17, 0)]
    assert result.total_cost == pytest.approx(119.8 + 50 + 50)


@pytest.mark.parametrize("planner", PLANNERS)
def test_a_seed_fixes_the_plan_and_it_is_the_first_of_the_episode(planner):
    env = ReworkEnv("paper-2", planner)
    env.reset(seed=4)
    env.step(env.action_for(1))
    starts = [
        [(row.mode, row.start) for row in each.activities]
        for each in (plan("paper-2", planner, seed=4), env.last_plan())
    ]
    assert starts[0] == starts[1]


@pytest.mark.parametrize("planner", PLANNERS)
@pytest.mark.parametrize("time_limit", [1e-6, 0.2])
def test_a_large_project_gets_a_feasible_plan_in_any_time(planner, time_limit):
    project = ProjectGenerator(activities=400).generate(0)
    assert not faults(project, spans_of(plan(project, planner, time_limit=time_limit)))


@pytest.mark.parametrize("planner", PLANNERS)
def test_fifty_resources_at_the_greatest_capacity_are_kept_apart(planner):
    resources = [Resource(f"R{index}", 10**9 - index) for index in range(50)]
    halves = [
        Activity(f"{resource.name}{twin}", [Mode(3, 0, {resource.name: resource.capacity // 2 + 1})], rework=[0.5])
        for resource in resources[::7]
        for twin in "ab"
    ]
    assert plan(Project(halves, resources), planner, multiplier=0).makespan == 6


@pytest.mark.parametrize("planner", PLANNERS)
def test_the_largest_numbers_do_not_overflow(planner):
    chain = [Activity(str(i), [Mode(100_000, 1e15)], [str(i - 1)] * (i > 0), [1] * 20) for i in range(30)]
    assert plan(Project(chain, penalty_per_day=1e15), planner, multiplier=10**6).makespan == 30 * (
        100_000 + 1_000_010 * 10**6
    )


@pytest.mark.slow
def test_each_planner_beats_the_one_before_it():
    specs = ["constant:1.4@improved", "constant:1.4@paper", "constant:1@scenario"]
    _, paper, scenario = policies.evaluate("paper-1", specs, episodes=150)
    assert paper.difference > paper.difference_ci95
    assert scenario.difference < -scenario.difference_ci95


def test_the_scenario_planner_buys_the_safety_that_a_mean_hides():
    """On mean durations the cheap mode is just in time; over the scenarios, it is late half of the time."""
    work = Activity("A", [Mode(20, 100), Mode(10, 130)], rework=[0.5])
    project = Project([work], due_date=26, penalty_per_day=100)
    assert [plan(project, planner).activities[0].mode for planner in ("improved", "scenario")] == [1, 2]


def test_the_scenario_planner_knows_that_a_late_judgement_loses_more():
    long = Activity("long", [Mode(99)], rework=[0.5])
    project = Project([long, Activity("short", [Mode(90)], rework=[0.5])])
    scenario = {"short": [{"at": 0.999, "rework": False}]}
    finishes = [
        play(ReworkEnv(project, p), options={"scenario": scenario})[1][-1]["planned_finish"] for p in PLANNERS[1:]
    ]
    assert finishes == [99 + 25, 99 + 48]  # judged on day 95 on average, not on day 50


@pytest.mark.parametrize("arguments", [{"multiplier": -1}, {"multiplier": [1, 2]}, {"time_limit": 0}, {"planner": "x"}])
def test_bad_arguments_are_refused(arguments):
    with pytest.raises(ProjectError):
        plan("paper-1", **arguments)


def test_plans_are_as_good_on_any_day_scale():
    project = load_project("paper-3")
    scaled = stretched(project, 100)
    assert plan(scaled, multiplier=0, effort=50).total_cost == pytest.approx(
        plan(project, multiplier=0, effort=50).total_cost, rel=0.01
    )


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="there, Ctrl-C cannot be sent to one process")
def test_ctrl_c_stops_a_search_of_an_hour():
    script = (
        "import threading, rework_env; rework_env.plan('paper-1');"
        "threading.Timer(0.3, print, ['searching'], {'flush': True}).start();"
        "rework_env.plan('paper-1', time_limit=3600)"
    )
    with subprocess.Popen(
        [sys.executable, "-c", script], stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    ) as child:
        try:
            child.stdout.readline()
            child.send_signal(signal.SIGINT)
            assert "KeyboardInterrupt" in child.communicate(timeout=60)[1]
        finally:
            child.kill()
