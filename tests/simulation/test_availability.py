"""Capacity over time, pauses and parts: by hand, and beside the reference simulator."""

import random
from dataclasses import replace
from datetime import date, datetime

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import policies
import rework_env
from rework_env import (
    Activity,
    Calendar,
    CapacityChange,
    DispatchEnv,
    Link,
    Mode,
    Part,
    Project,
    ProjectError,
    ProjectWarning,
    Resource,
    ReworkEnv,
    ReworkVectorEnv,
    Spread,
    StartedActivity,
    Status,
    forecast,
    plan,
)
from rework_env.model.calendar import OFFICE_HOURS, WEEKDAYS
from tests.support import PLANNERS, play
from tests.support.reference_availability import Reference, projects_with_availability
from tests.support.samples import CREW, MONDAY, task
from tests.support.wide import draw_scenario

SEEDS = st.integers(0, 999)
FITTER = Resource("Crew", 1, changes=[(10, 3), (25, 0), (30, 3)])


def spans(schedule):
    return {row.id: (row.start, row.finish) for row in schedule.activities}


def starts_of(env):
    """The day, activity and mode of each start of work, in order."""
    lowered, progress = env.episodes.lowered(0), env.simulator.progress(0)
    rows = [env.outcome().activities[owner] for owner in lowered.owners]
    return sorted(
        (int(progress.start[piece]), lowered.owners[piece], row.id, row.mode) for piece, row in enumerate(rows)
    )


def assert_same_outcome(env, reference, rewards):
    for row in env.outcome().activities:
        assert [day for part in row.parts or [(row.start, row.finish)] for day in part] == reference.stretches(row.id)
    assert -sum(rewards) == pytest.approx(reference.total_cost()) == pytest.approx(env.outcome().total_cost)


def replay(reference, starts):
    for day, _, key, mode in starts:
        assert (key, mode) in reference.startable(day)
        reference.start(key, mode - 1, day)


@pytest.mark.slow
@settings(max_examples=300)
@given(projects_with_availability(), st.sampled_from(PLANNERS), st.sampled_from([0, 1]), SEEDS)
def test_each_start_of_a_planner_is_allowed_and_costs_what_the_reference_says(case, planner, multiplier, seed):
    (project, status), scenario = case, draw_scenario(case[0], random.Random(seed))
    env, reference = ReworkEnv(project, planner, 0.3), Reference(project, status, scenario)
    steps = play(env, multiplier, seed=seed, options={"scenario": scenario, "status": status})
    replay(reference, starts_of(env))
    assert_same_outcome(env, reference, [step[1] for step in steps])


@pytest.mark.slow
@settings(max_examples=300)
@given(projects_with_availability(), SEEDS)
def test_direct_decisions_are_offered_exactly_where_the_reference_allows_them(case, seed):
    (project, status), rng = case, random.Random(seed)
    scenario, env, seen, rewards = draw_scenario(project, rng), DispatchEnv(project), [], []
    env.reset(seed=seed, options={"scenario": scenario, "status": status})
    while not env.simulator.ended[0]:
        legal = np.flatnonzero(env.action_masks()).tolist()
        seen.append((env.day, env.simulator.progress(0).started.copy(), set(map(env.meaning_of, legal)) - {None}))
        assert all(env.action_for(*env.meaning_of(action)) == action for action in legal if action)
        rewards.append(env.step(rng.choice(legal))[1])
    owners, progress = env.episodes.lowered(0).owners, env.simulator.progress(0)
    for day, started, offered in seen:
        reference, so_far = Reference(project, status, scenario), starts_of(env)
        begun = {(int(progress.start[piece]), owner) for piece, owner in enumerate(owners) if started[piece]}
        replay(reference, [each for each in so_far if each[:2] in begun])
        assert offered == reference.startable(day)
    replay(reference := Reference(project, status, scenario), starts_of(env))
    assert_same_outcome(env, reference, rewards)


@pytest.mark.slow
@settings(max_examples=150)
@given(projects_with_availability(), SEEDS)
def test_the_rule_player_makes_the_choices_of_the_environment(case, seed):
    rule, env = policies.from_spec("rule:lft"), DispatchEnv(case[0])
    obs, _ = env.reset(seed=seed)
    while not (step := env.step(rule.act(obs, env)))[2]:
        obs = step[0]
    quick = rule.outcomes([case[0]], range(seed, seed + 1), 1)
    assert (quick.makespan[0], quick.total_cost[0]) == pytest.approx((step[4]["makespan"], step[4]["total_cost"]))


@pytest.mark.slow
@settings(max_examples=25)
@given(projects_with_availability(), st.sampled_from(["dispatch", "replan"]))
def test_the_odds_have_one_entry_for_each_activity(case, method):
    project, status = case
    odds = forecast(project, 16, status=status, method=method, effort=0.05).to_dict()
    assert list(odds["criticality"]) == list(project.index)
    assert {each["id"] for each in odds["drivers"] + odds["rework"]} <= {None, *project.index}


@pytest.mark.slow
@settings(max_examples=40)
@given(projects_with_availability(), st.sampled_from([".json", ".csv", ".xlsx"]))
def test_a_saved_project_opens_whole(tmp_path_factory, case, suffix):
    project = replace(case[0], status=case[1] if suffix == ".json" else None)
    path = tmp_path_factory.mktemp("saved") / f"project{suffix}"
    rework_env.save_project(project, path)
    assert rework_env.load_project(path) == project


@pytest.mark.parametrize("planner", PLANNERS)
def test_work_waits_for_a_rise_and_does_not_run_into_a_drop(planner):
    activities = [task("A", 12, demands={"Crew": 3}), task("B", 4, "A", demands=CREW), task("C", 9, demands=CREW)]
    assert spans(plan(Project(activities, [FITTER]), planner)) == {"A": (10, 22), "B": (30, 34), "C": (0, 9)}


def test_running_work_overruns_into_a_drop_and_what_waits_starts_at_the_next_rise():
    project = Project(
        [task("A", 4, demands=CREW, spread=Spread("uniform", 1, 9)), task("B", 1, demands=CREW, not_before=4)],
        [Resource("Crew", 2, changes=[(4, 1), (7, 2)])],
    )
    env = ReworkEnv(project)
    steps = play(env, 0, options={"scenario": {"A": {"quantile": 0.5}}})
    assert (spans(env.outcome()), [step[4]["day"] for step in steps]) == ({"A": (0, 20), "B": (7, 8)}, [7, 20, 20])


@pytest.mark.parametrize("planner", PLANNERS)
@pytest.mark.parametrize(("ready", "mode", "finish"), [(3, 2, 5), (4, 1, 12)])
def test_a_mode_that_fits_only_before_a_drop_is_taken_while_it_does(planner, ready, mode, finish):
    activity = Activity("A", [Mode(8, 1, CREW), Mode(2, 0, {"Crew": 3})], not_before=ready)
    [row] = plan(Project([activity], [Resource("Crew", 3, changes=[(5, 1)])]), planner).activities
    assert (row.mode, row.finish) == (mode, finish)


def test_a_pause_holds_nothing_costs_nothing_and_is_not_stretched_itself():
    activities = [task("A", 5, cost=500, demands=CREW, spread=Spread("uniform", 2, 2)), task("B", 6, demands=CREW)]
    project = Project([*activities, task("C", 1, Link("A", "SS", 4))], [Resource("Crew", 1)], penalty_per_day=0)
    status = Status(3, [StartedActivity("A", 1, 0, stop=2, resume=20)])
    a, b, c = plan(project, multiplier=0, status=status).activities
    assert (a.parts, a.cost, (b.start, b.finish), c.start) == (((0, 2), (20, 23)), 500, (3, 9), 4)
    odds = forecast(project, 10, status=status)
    assert (odds.finish["p90"], odds.cost["p90"]) == (28, 1000)  # all of it takes 10 days, and 2 are done


def test_a_pause_in_one_episode_of_a_batch_of_plain_projects():
    envs = ReworkVectorEnv(2, Project([task("A", 5)]))
    envs.reset(options={"status": {"day": 2, "activities": [{"id": "A", "mode": 1, "start": 0, "resume": 10}]}})
    assert envs.step(envs.action_for(1))[4]["makespan"].tolist() == [13, 13]


def test_a_pause_that_is_over_moves_the_end_of_running_work():
    status = Status(7, [StartedActivity("A", 1, 0, stop=2, resume=6)])
    assert spans(plan(Project([task("A", 5)]), status=status)) == {"A": (0, 9)}


SPLIT = task("A", 6, cost=600, parts=[Part(2, CREW), Part(1), Part(3, CREW, gap=4)])


@pytest.mark.parametrize(
    ("row", "parts", "cost"),
    [
        (None, ((20, 23), (27, 30)), 600),
        (StartedActivity("A", 1, 19), ((19, 22), (26, 29)), 600),
        (StartedActivity("A", 1, 15), ((15, 18), (22, 25)), 600),
        (StartedActivity("A", 1, 12), ((12, 15), (19, 22)), 600),
        (StartedActivity("A", 1, 0), ((0, 3), (7, 21)), 1700),
        (StartedActivity("A", 1, 19, remaining=7), ((19, 24), (28, 31)), 800),
        (StartedActivity("A", 1, 11, remaining=1), ((11, 14), (18, 21)), 600),
        (StartedActivity("A", 1, 10, remaining=3), ((10, 13), (20, 23)), 600),
        (StartedActivity("A", 1, 10, remaining=3, resume=40), ((10, 13), (40, 43)), 600),
        (StartedActivity("A", 1, 10, stop=11, resume=40), ((10, 11), (40, 42), (46, 49)), 600),
        (StartedActivity("A", 1, 0, finish=12), ((0, 3), (7, 12)), 800),
    ],
)
def test_the_status_of_a_split_activity_says_which_part_is_in_hand(row, parts, cost):
    schedule = plan(Project([SPLIT], [Resource("Crew", 1)]), status=Status(20, [row] if row else []))
    assert (schedule.activities[0].parts, schedule.activities[0].cost, schedule.activity_cost) == (parts, cost, cost)


def test_links_meet_a_split_activity_at_its_ends_and_other_work_uses_its_gap():
    others = [task("B", 1, Link("A", "SS", 1)), task("C", 1, "A"), task("D", 5, demands=CREW)]
    schedule = plan(Project([SPLIT, *others], [Resource("Crew", 1)]))
    assert spans(schedule) == {"A": (0, 10), "B": (1, 2), "C": (10, 11), "D": (2, 7)}
    assert schedule.to_dict()["format"] == 3
    assert schedule.to_dict()["activities"][0]["parts"] == [[0, 3], [7, 10]]


@pytest.mark.parametrize(("link", "start"), [(Link("B", "FF", 2), 12), (Link("B", "SF", 13), 3)])
def test_a_link_to_its_finish_moves_all_of_its_parts(link, start):
    project = Project([replace(SPLIT, predecessors=[link]), task("B", 20)], [Resource("Crew", 1)])
    assert plan(project).activities[0].parts == ((start, start + 3), (start + 7, start + 10))


def test_parts_draw_on_a_budget_once():
    split = replace(SPLIT, modes=[Mode(6, 0, {"Steel": 5})])
    other = Activity("B", [Mode(20), Mode(1, 0, {"Steel": 3})])
    assert plan(Project([split, other], [Resource("Crew", 1), Resource("Steel", 8, False)])).makespan == 10


@pytest.mark.parametrize("method", ["dispatch", "replan"])
def test_the_parts_share_one_draw_and_the_gap_is_not_stretched(method):
    split = task("A", 20, spread=Spread("uniform", 0, 2), deadline=25, parts=[Part(10), Part(10, gap=5)])
    odds = forecast(Project([split], ticks_per_day=10), 1000, method=method).to_dict()
    assert odds["finish"] == pytest.approx({"p10": 9, "p50": 25, "p80": 37, "p90": 41}, abs=0.3)
    assert odds["milestones"][0]["probability"] == pytest.approx(0.5, abs=0.02)
    assert odds["milestones"][0]["finish"] == odds["finish"]
    assert odds["drivers"][0]["finish"] == pytest.approx(40 / 12**0.5, rel=0.02)


def test_with_rework_it_takes_the_mean_demand_and_says_so():
    project = Project([replace(SPLIT, rework=[0.5])], [Resource("Crew", 0.9)])
    with pytest.warns(ProjectWarning, match="mean of its parts' demands, and its gaps at the end: A"):
        rework_env.load_project(project)
    [row] = plan(project, multiplier=0).activities
    assert (row.work_finish, row.finish, row.bookings[0].demands) == (6, 10, {"Crew": 0.833})


def test_parts_side_by_side_each_keep_their_own_days_off():
    """One is off on Monday and the other on Tuesday, so each needs until Thursday for three days."""
    week = dict.fromkeys(WEEKDAYS[:5], OFFICE_HOURS)
    calendars = [Calendar(), Calendar("P", week, {date(2027, 3, 1): ""}), Calendar("Q", week, {date(2027, 3, 2): ""})]
    both = task("A", 4, cost=60, parts=[Part(3, CREW, calendar="Q"), Part(3, calendar="P")], side_by_side=True)
    project = Project([both, task("B", 1, "A")], [Resource("Crew", 1)], start_date=MONDAY, calendars=calendars)
    schedule = plan(project)
    assert (spans(schedule), schedule.activities[0].cost) == ({"A": (0, 4), "B": (4, 5)}, 60)
    running = Status(1, [StartedActivity("A", 1, 0, remaining=2)])
    assert spans(plan(project, status=running)) == {"A": (0, 4), "B": (4, 5)}
    assert spans(plan(project, status=Status(2, [StartedActivity("A", 1, 0, finish=1)]))) == {"A": (0, 1), "B": (2, 3)}


def test_a_multiplier_for_each_activity_holds_for_all_of_its_parts():
    uncertain = Spread("uniform", 2, 2)
    project = Project([replace(SPLIT, spread=uncertain), task("B", 2, spread=uncertain)], [Resource("Crew", 1)])
    assert [row.buffer for row in plan(project, multiplier=[1, 0]).activities] == [6, 0]
    env = ReworkEnv(project, action_mode="per_activity")
    assert env.action_for([2, 0]).tolist() == [0, -1, 0, 0]


def test_a_plan_warns_of_work_after_a_resource_has_gone():
    crew = Resource("Crew", 1, available_until=datetime(2027, 3, 3, 17))
    project = Project(
        [task("A", 3, demands=CREW), task("B", 1, "A", demands=CREW), task("C", 9)], [crew], start_date=MONDAY
    )
    with pytest.warns(ProjectWarning, match="Crew is available only until 2027-03-03, but works later on: B$"):
        plan(project)


@pytest.mark.parametrize("more", [{"policies": ["optimal"]}, {"policies": ["constant:1"], "hindsight": "exact"}])
@pytest.mark.parametrize("project", [Project([task("A", 1)], [FITTER]), Project([SPLIT], [Resource("Crew", 1)])])
def test_the_exact_methods_refuse(project, more):
    with pytest.raises(ProjectError, match="in parts"):
        policies.evaluate(project, episodes=2, **more)


def test_one_more_unit_is_one_more_at_all_times():
    crew = Resource("Crew", 1, changes=[CapacityChange(2, 0), CapacityChange(20, 1)])
    project = Project([task("A", 5, demands=CREW), task("B", 1, rework=[0.5])], [crew], 0, 10)
    assert [(each.id, each.saving) for each in forecast(project, 8).what_to_pay_for()] == [("Crew", 200)]
