"""The dispatcher, and the rules on it."""

import random
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import policies
from rework_env import (
    Activity,
    Link,
    Mode,
    Project,
    ProjectGenerator,
    Resource,
    ReworkEnv,
    Spread,
    StartedActivity,
    Status,
    load_project,
)
from rework_env.generator.draws import StableRandom
from rework_env.generator.wide import wide_project
from rework_env.kernel.batch import BY_ROLLOUTS
from rework_env.model.critical_path import early_dates
from rework_env.simulation.compile.hindsight import true_lengths
from rework_env.simulation.compile.project import CompiledProject
from rework_env.simulation.rules.play import PriorityRule, RuleTrials
from rework_env.simulation.state.write import factors_of
from tests.support import projects
from tests.support.dispatching import faults_of_dates
from tests.support.wide import wide_projects

SEEDS = st.integers(0, 999)


def dispatched(project, seed, status=None):
    """By random priorities. Returns the starts, the ends, and what a plain dispatcher needs."""
    compiled = CompiledProject(project, status).with_gates
    scenario = compiled.draw_scenario(np.random.PCG64(seed))[1]
    priority = np.random.default_rng(seed).random(len(project.activities))
    trials, modes = RuleTrials(compiled, workers=1), np.array(project.first_modes)
    trials.on_scenarios(PriorityRule(modes, priority), [scenario])
    ticks = true_lengths(compiled.tables, scenario, factors_of(project, scenario))[compiled.tables.initial_mode]
    player, count = trials._workers[0].player, len(project.activities)
    return player.start[:count].tolist(), player.work_end[:count].tolist(), ticks.tolist(), priority


def plain_dispatch(project, ticks, priority):
    modes = [each.modes[mode] for each, mode in zip(project.activities, project.first_modes, strict=True)]
    start, end, now = {}, {}, 0
    while len(start) < len(modes):
        ready = [
            i
            for i, own in enumerate(project.predecessors)
            if i not in start and all(end.get(o, np.inf) <= now for o in own)
        ]
        free = {
            r.name: r.capacity - sum(modes[i].demands.get(r.name, 0) for i in end if end[i] > now)
            for r in project.resources
            if r.renewable
        }
        fitting = [
            i for i in ready if not ticks[i] or all(modes[i].demands.get(name, 0) <= free[name] for name in free)
        ]
        if fitting:
            first = min(fitting, key=lambda i: (ticks[i] > 0, priority[i]))
            start[first], end[first] = now, now + ticks[first]
        else:
            now = min(each for each in end.values() if each > now)
    return [start[index] for index in range(len(modes))]


def crowded(seed, count, resources):
    rng = random.Random(seed)
    activities = [
        Activity(
            str(i),
            [Mode(rng.randint(0, 9), 0, {f"R{rng.randrange(resources)}": rng.randint(1, 9) for _ in range(2)})],
            [str(rng.randrange(i))] if i % 3 == 1 else [],
        )
        for i in range(count)
    ]
    return Project(activities, [Resource(f"R{index}", rng.choice([9, 30, 200])) for index in range(resources)])


@pytest.mark.slow
@settings(max_examples=300)
@given(projects(), SEEDS)
def test_it_starts_what_a_plain_dispatcher_would(project, seed):
    starts, _, ticks, priority = dispatched(project, seed)
    assert starts == plain_dispatch(project, ticks, priority)


@pytest.mark.parametrize(("count", "resources"), [(60, 2), (128, 4), (100, 1), (129, 2), (200, 30)])
@pytest.mark.parametrize("seed", range(2))
def test_so_it_does_with_long_queues_on_each_of_its_paths(seed, count, resources):
    project = crowded(seed, count, resources)
    starts, _, ticks, priority = dispatched(project, seed)
    assert starts == plain_dispatch(project, ticks, priority)


@pytest.mark.slow
@settings(max_examples=400)
@given(wide_projects(), SEEDS)
def test_it_breaks_nothing_in_the_extended_model(project, seed):
    starts, ends, ticks, _ = dispatched(project, seed)
    assert not faults_of_dates(project, starts, ends, project.first_modes)
    calendars = [project.calendar_numbers[each.calendar] for each in project.activities]
    assert ends == list(map(project.timeline.after, calendars, starts, ticks))


@pytest.mark.slow
@given(wide_projects(risky=False, resources=False))
def test_without_resources_or_risk_it_is_the_critical_path_method(project):
    """On one calendar, and unless a date counts from a finish that is itself held back."""
    starts, _, ticks, _ = dispatched(project, 0)
    is_held = [any(arc.to_finish for arc in own) for own in project.arcs]
    counts_from_held = any(
        is_held[arc.other] and not arc.from_start for own in project.arcs for arc in own if arc.lag < 0 or arc.to_finish
    )
    if len(project.timeline.calendars) == 1 and not counts_from_held:
        assert starts == early_dates(project, ticks)[0]


def test_an_overload_in_a_status_must_go_before_anything_starts():
    activities = [Activity(key, [Mode(days, 0, {"Crew": 2})]) for key, days in {"A": 3, "B": 5, "C": 1}.items()]
    status = Status(1, [StartedActivity("A", 1, 0), StartedActivity("B", 1, 0)])
    assert dispatched(Project(activities, [Resource("Crew", 3)]), 0, status)[0] == [0, 0, 5]


@pytest.mark.slow
def test_tuning_beats_the_rule_and_replanning_beats_tuning():
    network = ProjectGenerator(activities=24, modes=1, resources=3, rework_share=0).generate(3)
    activities = [
        replace(each, predecessors=each.predecessors[: index % 2]) for index, each in enumerate(network.activities)
    ]
    project = load_project(replace(network, activities=activities, due_date=0), spread="U1")
    _, tuned, replanned = policies.evaluate(
        project, ["rule:lft", "rule:tuned:30000", "constant:1@scenario"], 100, effort=0.3
    )
    assert tuned.difference < -tuned.difference_ci95
    assert replanned.mean_total_cost < tuned.mean_total_cost


def test_tuning_picks_modes_and_does_not_depend_on_the_threads():
    one, two = (
        policies.evaluate("paper-1", ["rule:lft", "rule:tuned:20000"], 200, workers=workers) for workers in (1, 2)
    )
    assert one.to_dict() == two.to_dict()
    assert one.results[1].mean_total_cost < 0.85 * one.results[0].mean_total_cost


def test_long_work_that_ends_with_a_wide_network_starts_long_before_it():
    """The walk back from the last activity meets 2**40 paths."""
    layers = [
        Activity(f"{side}{i}", [Mode(1)], [f"a{i - 1}", f"b{i - 1}"] if i else []) for i in range(50) for side in "ab"
    ]
    project = Project([*layers, Activity("Oversee", [Mode(40)], [Link("a49", "FF")])])
    starts, ends, *_ = dispatched(project, 0)
    assert (starts[-1], max(ends)) == (10, 50)


def test_planning_by_rollouts_does_not_see_the_lengths():
    project = load_project(replace(crowded(0, 30, 2), due_date=0), spread="U2")
    first = {each.id: {"quantile": random.Random(each.id).random()} for each in project.activities}

    def history(scenario):
        env = ReworkEnv(project, "scenario", 0.3)
        env.reset(seed=0, options={"scenario": scenario})
        plans = [(env.step(env.action_for(1))[4]["day"], env.last_plan()) for _ in range(8)]
        return plans, env.simulator.batch

    plans, batch = history(first)
    progress = batch.episodes[0].progress
    is_open = ~progress.started | progress.work.awaits_end
    longer = {key: {"quantile": 0.999} for key, own in zip(first, is_open, strict=True) if own}
    assert (batch.kind[0], len(longer) > 15) == (BY_ROLLOUTS, True)
    assert history(first | longer)[0] == plans


def test_the_planner_by_rollouts_cannot_see_a_length_early():
    """Two scenarios differ in one length. Until the shorter has run out, every plan must be the same."""
    project = wide_project(StableRandom(1), 30)
    project = replace(
        project, activities=[replace(each, spread=Spread("uniform", 0.5, 3)) for each in project.activities]
    )
    longest = max(project.activities[10:], key=lambda each: each.modes[0].duration).id
    episodes = []
    for quantile in 0.5, 0.99:
        env, plans = ReworkEnv(project, "scenario", 0.2), []
        env.reset(
            seed=0,
            options={"scenario": {key: {"quantile": 0.3} for key in project.index} | {longest: {"quantile": quantile}}},
        )
        while not env.step(env.action_for(1))[2]:
            plans.append((env.day, env.last_plan()))
        episodes.append((env.outcome().activities[project.index[longest]].finish, plans))
        assert env.simulator.pool.workers[0].rollouts.schedules > 1000
    (shown_on, short), (_, long) = episodes
    before = [each for each in short if each[0] < shown_on]
    assert len(before) >= 8
    assert before == long[: len(before)]
    assert short != long
