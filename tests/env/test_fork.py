"""A fork has the known state of its parent, and a future from the right conditional distribution."""

import copy
from collections import Counter

import gymnasium as gym
import numpy as np
import pytest

from rework_env import (
    Activity,
    DispatchEnv,
    Event,
    Mode,
    Part,
    Project,
    ProjectGenerator,
    ReworkEnv,
    Spread,
    StartedActivity,
    Status,
)

BOTH = pytest.mark.parametrize("kind", [ReworkEnv, DispatchEnv])
EVEN = Spread("uniform", 0.25, 2.25)  # on 2 days: 1, 2, 3 or 4, each as likely
# It is judged, and so stops the clock, on day 2.
ALARM = Activity("Alarm", [Mode(2)], rework=[1e-9], judged="at_end")
CHOICE = Activity("Then", [Mode(1), Mode(1, 1e-6)], ["Alarm"])  # so that a dispatcher is asked on that day


def step(env):
    if isinstance(env, ReworkEnv):
        return env.step(env.action_for(0))
    return env.step(next(iter(np.flatnonzero(env.action_masks()[1:]) + 1), 0))


def finish(env):
    steps = [step(env)]
    while not steps[-1][2]:
        steps.append(step(env))
    return steps


def on_day(kind, project, day, scenario, **options):
    env = kind(project)
    env.reset(options={"scenario": scenario, **options})
    while env.day < day:
        step(env)
    assert env.day == day
    return env


def distribution(env, measure, forks=600):
    found = Counter()
    for seed in range(forks):
        finish(twin := env.fork(seed))
        found[measure({row.id: row for row in twin.outcome().activities})] += 1 / forks
    return dict(found)


def about(shares):
    return pytest.approx(shares, abs=0.055)


@BOTH
@pytest.mark.parametrize("seed", range(3))
def test_a_fork_leaves_its_parent_as_it_was_and_keeps_the_past(kind, seed):
    extensions = {"spread_share": 0.6, "correlation": 0.5, "lag_share": 0.3, "calendars": 2, "events": 2, "loops": 1}
    env = kind(ProjectGenerator(activities=9, redo=0.5, **extensions) if seed else "paper-1")
    env.reset(seed=seed)
    paid = -sum(step(env)[1] for _ in range(5))
    untouched, twin, day = copy.deepcopy(env), env.fork(seed=7), env.day
    rest = finish(twin)
    assert [each[1] for each in finish(env)] == [each[1] for each in finish(untouched)]
    assert paid - sum(each[1] for each in rest) == pytest.approx(twin.outcome().total_cost)
    past, its_past = ([row for row in each.outcome().activities if row.finish < day] for each in (env, twin))
    assert past == its_past
    assert twin.outcome() != env.outcome()


@BOTH
def test_a_fork_depends_on_what_is_known_and_on_its_seed_alone(kind):
    hidden = Activity("A", [Mode(10, 10)], rework=[0.5], spread=Spread("uniform", 0.5, 2))
    project = Project([ALARM, CHOICE, hidden], correlation=0.5, events=[Event("E", 0.5, ["A"], days=3, cost=9)])
    lucky = {"A": {"quantile": 0.1, "judgements": [{"at": 0.6, "rework": False}]}}
    unlucky = {"A": {"quantile": 0.9, "judgements": [{"at": 0.3, "rework": True}]}, "events": {"E": True}}
    parents = [on_day(kind, project, 2, scenario) for scenario in (lucky, unlucky)]
    one, other = ([finish(env.fork(seed))[-1][4]["total_cost"] for seed in range(12)] for env in parents)
    assert one == other
    assert len(set(one)) > 6


@pytest.mark.slow
@BOTH
def test_an_attempt_that_has_not_been_judged_is_judged_on_a_day_that_is_left(kind):
    env = on_day(kind, Project([ALARM, CHOICE, Activity("A", [Mode(4)], rework=[0.6])]), 2, {})
    assert distribution(env, lambda rows: rows["A"].restarts) == about({(): 0.4, (3,): 0.3, (4,): 0.3})


@pytest.mark.slow
@BOTH
def test_work_that_has_run_for_a_while_is_not_short(kind):
    env = on_day(kind, Project([ALARM, CHOICE, Activity("A", [Mode(2)], spread=EVEN)]), 2, {"A": {"quantile": 0.6}})
    assert distribution(env, lambda rows: rows["A"].finish) == about({3: 0.5, 4: 0.5})


@pytest.mark.slow
@pytest.mark.parametrize(("at", "shares"), [(0.99, {3: 0.4, 4: 0.6}), (0, {3: 4 / 7, 4: 3 / 7})])
def test_the_date_of_a_judgement_tells_of_the_length(at, shares):
    """Silence for two days has a chance of 1/3 or 2/4, and a judgement on the first day one of 1/3 or 1/4."""
    project = Project([ALARM, CHOICE, Activity("A", [Mode(2)], rework=[1e-9], spread=EVEN)])
    env = on_day(DispatchEnv, project, 2, {"A": {"quantile": 0.6, "judgements": [{"at": at, "rework": False}]}})
    assert distribution(env, lambda rows: rows["A"].finish, 1500) == pytest.approx(shares, abs=0.035)


@pytest.mark.slow
def test_a_status_is_known_too():
    project = Project([Activity("A", [Mode(2)], spread=EVEN)])
    env = on_day(ReworkEnv, project, 1, {}, status=Status(1, [StartedActivity("A", 1, 0)]))
    assert distribution(env, lambda rows: rows["A"].finish) == about({2: 1 / 3, 3: 1 / 3, 4: 1 / 3})


@pytest.mark.slow
def test_a_long_activity_makes_a_correlated_one_long():
    """Two normal scores with a correlation of 1/2 are on the same side of 0 with a chance of 2/3."""
    halves = Spread("uniform", 0.5, 2.5)
    first, second = Activity("A", [Mode(1)], spread=halves), Activity("B", [Mode(1)], ["A"], spread=halves)
    env = on_day(ReworkEnv, Project([first, second], correlation=0.5), 2, {"A": {"quantile": 0.9}})
    assert distribution(env, lambda rows: rows["B"].finish - 2) == about({1: 1 / 3, 2: 2 / 3})


def test_the_parts_of_an_activity_share_their_draw():
    split = Activity("A", [Mode(4)], spread=EVEN, parts=[Part(2), Part(2, gap=1)])
    env = on_day(ReworkEnv, Project([split]), 3, {"A": {"quantile": 0.6}})
    assert distribution(env, lambda rows: rows["A"].finish, 20) == about({7: 1})


def test_a_repeat_is_a_share_of_the_length_that_was_seen():
    review = Activity("R", [Mode(1)], ["A"], [1], judged="at_end", redo=0.5, sends_back=["A"])
    env = on_day(ReworkEnv, Project([Activity("A", [Mode(2)], spread=EVEN), review]), 4, {"A": {"quantile": 0.9}})
    assert distribution(env, lambda rows: rows["R (2)"].finish, 20) == about({4 + 1 + 2 + 1: 1})


@pytest.mark.slow
def test_a_delay_that_either_of_two_events_explains():
    """One of them has happened: the first with a chance of 0.2 * 0.5, or the second with one of 0.8 * 0.5."""
    chain = [Activity("A", [Mode(10)]), Activity("B", [Mode(10)], ["A"])]
    events = [Event("Both", 0.2, ["A", "B"], days=5), Event("First", 0.5, ["A"], days=5)]
    env = on_day(ReworkEnv, Project(chain, events=events), 15, {"events": {"Both": True}})
    assert distribution(env, lambda rows: rows["B"].finish) == about({30: 0.2, 25: 0.8})


@pytest.mark.parametrize(("hit", "cost"), [(["A", "B"], None), (["Alarm", "B"], (0, 30, 90))])
def test_a_rare_event_is_known_by_its_delay_or_by_its_bill(hit, cost):
    work = [Activity("Alarm", [Mode(0)]), Activity("A", [Mode(10)], ["Alarm"], spread=Spread("uniform", 1, 1))]
    event = Event("E", 1e-5, hit, factor=(1, 2, 5), cost=cost)
    project = Project([*work, Activity("B", [Mode(10)], ["A"])], events=[event])
    env = on_day(ReworkEnv, project, 10 if cost else 20, {"events": {"E": 0.25}})
    assert distribution(env, lambda rows: rows["B"].finish - rows["B"].start, 20) == about({20: 1})


def test_only_an_episode_under_way_can_be_forked():
    with pytest.raises(gym.error.ResetNeeded):
        gym.make("RCPSPRework-v0").unwrapped.fork(0)
