"""The exact optimum, and regret."""

import copy
import itertools
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings

import policies
from policies.dispatch.optimum import Optimum
from rework_env import Activity, Mode, Project, ProjectError, load_project
from tests.support import DATA, projects


def brute_force(project):
    """The least expected cost, by trying every start and every judgement on every day, with nothing remembered."""
    activities = project.activities

    def fits(runs, today):
        for resource in project.resources:
            counted = [(i, mode) for i, (mode, _, end, _) in runs.items() if end > today or not resource.renewable]
            if sum(activities[i].modes[mode].demands.get(resource.name, 0) for i, mode in counted) > resource.capacity:
                return False
        return True

    def attempt(index, mode, start, today, number):
        duration = activities[index].modes[mode].duration
        return mode, start, today + duration, number if duration and number < len(activities[index].risks) else None

    def decide(runs, today):
        options = [wait(runs, today)] if any(end > today for _, _, end, _ in runs.values()) else []
        for index in set(range(len(activities))) - set(runs):
            if all(other in runs and runs[other][2] <= today for other in project.predecessors[index]):
                tried = (runs | {index: attempt(index, mode, today, today, 0)} for mode in project.usable_modes[index])
                options += [decide(each, today) for each in tried if fits(each, today)]
        if options or len(runs) < len(activities):
            return min(options, default=1e30)
        modes = [(activities[i].modes[mode], end - start) for i, (mode, start, end, _) in runs.items()]
        return project.penalty(today) + sum(
            own.fixed_cost + own.cost * (days / own.duration if own.duration else 1) for own, days in modes
        )

    def wait(runs, today):
        awaiting, total = [index for index, run in runs.items() if run[3] is not None], 0
        for verdicts in itertools.product([None, False, True], repeat=len(awaiting)):
            chance, later = 1, copy.copy(runs)
            for index, is_sent_back in zip(awaiting, verdicts, strict=True):
                mode, start, end, number = runs[index]
                judged, risk = 1 / (end - today), activities[index].risks[number]
                chance *= {None: 1 - judged, False: judged * (1 - risk), True: judged * risk}[is_sent_back]
                if is_sent_back is not None:
                    later[index] = (
                        attempt(index, mode, start, today + 1, number + 1) if is_sent_back else (mode, start, end, None)
                    )
            is_event = any(each is not None for each in verdicts) or any(run[2] == today + 1 for run in later.values())
            total += chance and chance * (decide if is_event else wait)(later, today + 1)
        return total

    return decide({}, 0)


def tiny(project):
    def short(activity):
        modes = [replace(mode, duration=min(mode.duration, 2 + mode.duration % 2)) for mode in activity.modes[:2]]
        return replace(activity, modes=modes, rework=activity.rework[:1])

    return replace(project, activities=list(map(short, project.activities)), due_date=project.due_date % 6)


def as_chain(project, repeats=1):
    activities = [
        replace(each, id=str(i), predecessors=[str(i - 1)] * bool(i))
        for i, each in enumerate(project.activities * repeats)
    ]
    return replace(project, activities=activities, due_date=38 * len(activities))


@pytest.mark.slow
@settings(max_examples=100)
@given(projects(most_activities=3, most_resources=2).map(tiny))
def test_brute_force_agrees(project):
    assert Optimum(project).expected_cost == pytest.approx(brute_force(project))


def test_by_hand():
    """Rework is expected to add 1.98 days at 10 each. The penalty is 50 for each day past the first that it adds."""
    assert Optimum(load_project(DATA / "worked-example.json")).expected_cost == pytest.approx(
        150 + 19.8 + 50 * (1.98 - 0.3)
    )


@pytest.mark.slow
@settings(max_examples=40)
@given(projects(most_activities=4, most_resources=2))
def test_no_episode_has_a_negative_regret_and_the_optimum_has_none(project):
    contenders = ["optimal", "random@dispatch", "rule:lft", "constant:1", "constant:0@improved", "constant:2@scenario"]
    optimal, *others = policies.evaluate(project, contenders, 6, effort=0.2)
    assert optimal.outcomes.regret.max() < 1e-6
    assert min(row.outcomes.regret.min() for row in others) >= 0


@pytest.mark.slow
def test_the_simulated_mean_is_the_value_plus_the_regret():
    for row in policies.evaluate(policies.suite("small")[0], ["optimal", "rule:lft"], 3000):
        assert row.mean_total_cost == pytest.approx(row.optimal_cost * (1 + row.regret), abs=1.5 * row.ci95)
        assert row.regret_ci95 * row.optimal_cost < row.ci95 / 2


@pytest.mark.slow
def test_the_scenario_planner_is_near_the_optimum_on_a_chain_and_on_small_networks():
    paper, scenario = policies.evaluate(
        as_chain(load_project("paper-1")), ["constant:1.4", "constant:1@scenario"], 20, regret=True
    )
    assert scenario.regret < 0.003 < 0.02 < paper.regret
    assert policies.evaluate(policies.suite("small"), ["constant:1@scenario"], 20).overall[0].regret < 0.01


@pytest.mark.slow
def test_a_long_chain_is_solved():
    chain = Project(
        [Activity(str(i), [Mode(2, 2), Mode(1, 5)], [str(i - 1)] * bool(i)) for i in range(1500)], (), 2000, 10
    )
    assert Optimum(chain).expected_cost == 2 * 1500 + 3 * 1000


@pytest.mark.parametrize(
    ("project", "message"),
    [
        (load_project("paper-1"), "limit is 10 activities"),
        (Project([Activity(str(i), [Mode(9), Mode(8)], rework=[0.5]) for i in range(7)]), "over 400,000 states"),
        (load_project(DATA / "worked-example.json", spread="U2"), "no spreads"),
    ],
)
def test_what_is_too_large_is_refused(project, message):
    with pytest.raises(ProjectError, match=message):
        policies.evaluate(project, ["optimal"])


@pytest.mark.slow
def test_one_table_has_both_environments_with_their_regret_and_resumes(rework):
    with open("mine.py", "w") as file:
        file.write("def hasty(obs, env):\n    return int(env.action_masks().nonzero()[0][-1])\n")
    specs = ["optimal", "constant:1.4", "mine.py:hasty@dispatch", "pretrained-dispatch"]
    command = "evaluate", "--suite=small", "--episodes=2", "--out=run", *(f"--policy={spec}" for spec in specs)
    rows = rework(*command, "--json").json["overall"]
    assert [row["planner"] for row in rows] == ["dispatch", "paper", "dispatch", "dispatch"]
    assert np.argsort([row["regret"] for row in rows])[[0, -1]].tolist() == [0, 2]
    assert "Regret" in rework(*command).out
    assert "start 1 in mode" in rework("simulate", "paper-1", "--policy=rule:lft", "--gif=a.gif").out
    assert "no use for the paper planner" in rework("evaluate", "--policy=rule:lft@paper").err
