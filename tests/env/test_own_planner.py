"""A planner of one's own is told today's problem, and nothing else; and a bad answer does no harm."""

import pickle
import random

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.utils.env_checker import data_equivalence
from hypothesis import given, settings
from hypothesis import strategies as st

import policies
from policies.specs import load_planner
from rework_env import (
    Activity,
    CapacityChange,
    Event,
    Link,
    Mode,
    Part,
    Project,
    ProjectError,
    ProjectGenerator,
    Resource,
    ReworkEnv,
    ReworkVectorEnv,
)
from rework_env.reference import paper_heuristic, planned_cost
from tests.support import DATA, ROOT, draw_scenario, play, projects
from tests.support.dispatching import wide_faults
from tests.support.reference_availability import projects_with_availability
from tests.support.wide import wide_projects

# A and C share the one crane, and all three draw on 10 of steel. C's second mode needs two cranes.
YARD = Project(
    [
        Activity("A", [Mode(10, 100, {"crane": 1, "steel": 2}), Mode(5, 200, {"crane": 1, "steel": 7})], rework=[0.5]),
        Activity("B", [Mode(4, 40, {"steel": 1}), Mode(2, 80, {"steel": 8})], ["A"], rework=[0.4]),
        Activity("C", [Mode(3, 30, {"crane": 1, "steel": 1}), Mode(1, 10, {"crane": 2})], ["B"]),
    ],
    [Resource("crane", 1), Resource("steel", 10, renewable=False)],
    due_date=20,
    penalty_per_day=7,
)
A_IS_SENT_BACK_ON_DAY_4 = {"scenario": {"A": [{"at": 0.35, "rework": True}]}}


def first_modes(problem):
    return [(task.id, 1) for task in problem.activities]


def any_answer(problem):
    """A random order that keeps the links, in random usable modes."""
    rng, left, answer = random.Random(problem.seed), list(problem.activities), {}
    while left:
        task = rng.choice([task for task in left if set(task.predecessors) <= answer.keys()])
        answer[task.id] = rng.choice([number for number, mode in enumerate(task.modes, 1) if mode.usable])
        left.remove(task)
    return answer.items()


def problems_of(project, multiplier=1.0, planner=first_modes, **reset):
    problems = []
    env = ReworkEnv(project, lambda problem: problems.append(problem) or planner(problem))
    play(env, multiplier, **reset)
    return problems, env


def test_the_problem_by_hand():
    [first, second, _], _ = problems_of(DATA / "worked-example.json", options=A_IS_SENT_BACK_ON_DAY_4)
    assert (first.day, first.due_date, first.penalty_per_day, first.running) == (0, 16, 50, ())
    a, b = first.activities
    assert (a.id, a.predecessors, a.modes[0].duration, a.modes[0].cost) == ("A", (), 12, pytest.approx(119.8))
    assert (b.id, b.predecessors, b.modes[0].duration, b.modes[0].cost) == ("B", ("A",), 5, 50)
    [running], [b] = second.running, second.activities  # A began again on day 4, and has a buffer of 1.1 days
    assert (second.day, running.id, running.start, running.expected_end) == (4, "A", 0, 15)
    assert (b.predecessors, b.earliest_start) == ((), 15)


def test_resources_and_modes_by_hand():
    problem = problems_of(YARD, 2, options=A_IS_SENT_BACK_ON_DAY_4)[0][1]
    assert problem.resources == (Resource("crane", 1), Resource("steel", 8, renewable=False))
    assert [(work.expected_end, work.demands) for work in problem.running] == [(14, {"crane": 1})]
    b, c = problem.activities
    assert [(mode.duration, mode.cost) for mode in b.modes] == [(6, 60), (3, 128)]  # E is 1, and 0.6
    assert [mode.usable for mode in c.modes] == [True, False]


def test_the_answer_gives_the_modes_and_the_order():
    modes = [Mode(4, 10, {"crew": 1}), Mode(2, 30, {"crew": 1})]
    project = Project([Activity("A", modes), Activity("B", modes)], [Resource("crew", 1)])
    env = gym.make("RCPSPRework-v0", project=project, planner=lambda problem: [("B", 2), ("A", 1)])
    play(env)
    assert [(row.mode, row.start, row.finish) for row in env.unwrapped.outcome().activities] == [(1, 2, 6), (2, 0, 2)]


def test_links_dates_parts_and_changes_are_told():
    project = Project(
        [
            Activity("A", [Mode(5)], parts=[Part(2), Part(3, gap=4)], not_before=1),
            Activity("B", [Mode(1.5, 0, {"crew": 1})], [Link("A", "SS", 0.5)]),
        ],
        [Resource("crew", 1, changes=[CapacityChange(6, 2)])],
        ticks_per_day=2,
    )
    problem = problems_of(project)[0][0]
    told = {task.id: (task.modes[0].duration, task.links, task.earliest_start) for task in problem.activities}
    assert told == {
        "A": (2, (), 1),
        "A (part 2)": (3, (Link("A", "FS", 4),), 1),
        "B": (1.5, (Link("A", "SS", 0.5),), 0),
    }
    assert problem.resources[0].changes == (CapacityChange(6, 2),)


def test_a_repeat_is_planned_once_a_verdict_asks_for_it():
    review = Activity("R", [Mode(1)], ["A"], [0.5], judged="at_end", sends_back=["A"])
    project = Project([Activity("A", [Mode(4), Mode(2, 9)]), review, Activity("Z", [Mode(1)], ["R"])])
    problems, env = problems_of(project, 0, options={"scenario": {"R": [{"at": 0.5, "rework": True}]}})
    assert [(task.id, task.predecessors) for task in problems[0].activities] == [
        ("A", ()),
        ("R", ("A",)),
        ("Z", ("R",)),
    ]
    assert [(task.id, len(task.modes)) for task in problems[1].activities] == [("A (2)", 2), ("R (2)", 1), ("Z", 1)]
    assert env.outcome().makespan == 4 + 1 + 4 + 1 + 1


def test_an_event_on_a_milestone_leaves_the_planner_only_the_users_activities():
    chain = [Activity("A", [Mode(4)]), Activity("Permit", [Mode(0)], ["A"]), Activity("B", [Mode(2)], ["Permit"])]
    beside = Activity("C", [Mode(6)], rework=[0.5])
    project = Project([*chain, beside], events=[Event("appeal", 0.5, ["Permit"], days=10)])
    problems, env = problems_of(project, options={"scenario": {"events": {"appeal": True}}})
    assert {task.id: task.predecessors for task in problems[0].activities} == {
        "A": (),
        "Permit": ("A",),
        "B": ("Permit",),
        "C": (),
    }
    assert env.outcome().makespan == 4 + 10 + 2


def fails(problem):
    yield "B", 1
    raise KeyError("no licence")


@pytest.mark.parametrize(
    ("planner", "message"),
    [
        (lambda problem: [("B", 1)], "on day 4 omits activity 'C'"),
        (lambda problem: [("C", 1), ("B", 1)], "breaks a link: it places activity 'C' before its predecessor 'B'"),
        (lambda problem: [("B", 2), ("C", 1)], "overdraws the budget 'steel'.* need 9, and 8 is left.* activity 'C'"),
        (fails, "raised KeyError on day 4: 'no licence'"),
        (lambda problem: [("B", 0), ("C", 1)], "activity 'B' the mode 0, but .* from 1 to 2"),
        (lambda problem: [("B", 1.5), ("C", 1)], "activity 'B' the mode 1.5"),
        (lambda problem: [("B", 1), ("C", 2)], "activity 'C' the mode 2, which is not usable"),
        (lambda problem: [("A", 1), ("B", 1), ("C", 1)], "'A', which is no unstarted activity's id; choose from: B, C"),
        (lambda problem: [("B", 1), ("B", 1), ("C", 1)], "activity 'B' twice"),
        (lambda problem: ["B", "C"], "pairs of"),
        (lambda problem: None, "must be a list of .* not None"),
    ],
)
def test_a_bad_answer_is_named_and_the_episode_can_go_on(planner, message):
    expected = play(ReworkEnv(YARD, first_modes), options=A_IS_SENT_BACK_ON_DAY_4)
    planners = [first_modes, planner, first_modes, first_modes, first_modes]
    env = ReworkEnv(YARD, lambda problem: planners.pop(0)(problem))
    env.reset(options=A_IS_SENT_BACK_ON_DAY_4)
    env.step(env.action_for(1))
    before = env.status(), env.last_plan().to_dict()
    with pytest.raises(ProjectError, match=message):
        env.step(env.action_for(3))
    assert (env.status(), env.last_plan().to_dict()) == before
    assert data_equivalence([env.step(env.action_for(1)) for _ in expected[1:]], expected[1:], exact=True)


def test_a_batch_equals_single_environments_though_the_planner_fails_now_and_then():
    calls = iter(range(10**6))

    def flaky(problem):
        return None if next(calls) % 7 == 6 else any_answer(problem)

    family = [ProjectGenerator(activities=(3, 6)), ProjectGenerator(activities=4, lag_share=0.5)]
    batch = ReworkVectorEnv(3, family, flaky, workers=2)
    singles = gym.make_vec("RCPSPRework-v0", 3, "sync", project=family, planner=any_answer)
    assert data_equivalence(batch.reset(seed=1), singles.reset(seed=1), exact=True)
    actions, failures = batch.action_for([0, 1, 2.5]), 0
    for _ in range(40):
        try:
            result = batch.step(actions)
        except ProjectError:
            result, failures = batch.step(actions), failures + 1
        assert data_equivalence(result, singles.step(actions), exact=True)
    assert failures > 5
    assert batch.get_attr("planner") == (flaky,) * 3


@pytest.mark.parametrize("seed", range(3))
def test_it_cannot_see_the_future(seed):
    """Two scenarios that agree only on what has been judged give the same problems, to the last byte."""
    known, env = problems_of("paper-1", planner=any_answer, seed=seed)
    real = env.scenario()
    env = ReworkEnv("paper-1", any_answer)
    env.reset(seed=seed)
    for _ in range(5):
        env.step(env.action_for(1))

    other = draw_scenario(env.project, random.Random(seed))
    for row in env.status().activities:
        fallen = len(row.restarts) + row.passed
        other[row.id][:fallen] = real.get(row.id, [])[:fallen]
        if fallen < len(other[row.id]) and not row.passed:
            other[row.id][fallen]["at"] = 0.999  # any day after today would do
    is_sampled, _ = problems_of("paper-1", planner=any_answer, seed=seed, options={"scenario": other})
    assert [repr(each) + str(each.seed) for each in is_sampled[:6]] == [
        repr(each) + str(each.seed) for each in known[:6]
    ]
    assert is_sampled != known
    assert b"numpy" not in pickle.dumps(known)  # plain values, with no way back to the kernel's arrays


@settings(max_examples=40)
@given(wide_projects(), st.integers(0, 9))
def test_any_answer_keeps_the_links_dates_and_capacities_of_the_extended_model(project, seed):
    env = ReworkEnv(project, any_answer)
    play(env, 1.3, seed=seed)
    assert not wide_faults(env)


WITH_LOOPS = ProjectGenerator(activities=8, loops=2, events=2, lag_share=0.3)


@settings(max_examples=40)
@given(projects_with_availability() | st.just((WITH_LOOPS, None)), st.integers(0, 99))
def test_any_answer_plays_parts_pauses_and_loops_to_the_end(project_and_status, seed):
    project, status = project_and_status
    env = ReworkEnv(project, any_answer)
    steps = play(env, 1.3, seed=seed, options={"status": status})
    assert -sum(reward for _, reward, *_ in steps) == pytest.approx(env.outcome().total_cost)


@pytest.mark.slow
@settings(max_examples=25)
@given(projects(most_activities=4, most_resources=2))
def test_the_exact_example_finds_a_plan_that_none_beats(project):
    def exact_and_checked(problem):
        answer = load_planner(f"{ROOT}/examples/exact_planner.py:solve_exactly")(problem)
        assert planned_cost(problem, answer) <= planned_cost(problem, paper_heuristic(problem, effort=3)) + 1e-4
        return answer

    pytest.importorskip("ortools")
    play(ReworkEnv(project, exact_and_checked), 1.5, seed=0)


@pytest.mark.slow
def test_the_reference_heuristic_costs_what_the_compiled_one_does():
    project, rows = ProjectGenerator(activities=6).generate(1), ["constant:1.6@paper"]
    rows.append("constant:1.6@rework_env.reference:paper_heuristic")
    compiled, plain = policies.evaluate(project, rows, 25)
    differences = np.subtract(plain.total_costs, compiled.total_costs)
    assert abs(differences.mean()) <= 3 * differences.std() / 25**0.5 < 0.05 * compiled.mean_total_cost
