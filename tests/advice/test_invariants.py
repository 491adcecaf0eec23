"""What must hold of the odds however pauses, parts, loops, events, capacities, calendars and links are mixed.

Set REWORK_INVARIANTS to try more projects than usual.
"""

import itertools
import math
import os
from dataclasses import replace

import numpy as np
import pytest

import policies
from rework_env import Activity, DispatchEnv, Link, Mode, ReworkEnv, StartedActivity, Status, forecast, plan
from rework_env.model.lowering.lift import early_schedule
from rework_env.model.parts import as_link
from rework_env.simulation.seeds import episode_seeds
from tests.support.mixed import AMPLE, GROUP, NO_RESOURCES, SCARCE, mixed_project, mixed_status

pytestmark = pytest.mark.filterwarnings("ignore::rework_env.errors.ProjectWarning")
SEEDS = range(int(os.environ.get("REWORK_INVARIANTS", "20")))


def odds_of(project, status=None, episodes=16):
    return forecast(project, episodes, status=status, method="dispatch", planner="improved", effort=0.01, workers=1)


class TypedIn:
    """The project with no risk whose durations are those of one scenario, as a planner would type it in.

    A wait becomes a task, and so does each repeat. All rework must be certain, and judged at the end.
    """

    def __init__(self, project, status, events):
        self.project = project
        self.rows = {row.id: row for row in status.activities}
        self.finished = {key for key, row in self.rows.items() if row.finish is not None}
        self.days = {key: sum(event.days for event in events if key in event.activities) for key in project.index}
        self.group_days = sum(event.days for event in events if GROUP in event.activities)
        self.tasks = {}
        self.last = {}  # by id: the task for whose finish its successors wait
        self.waiting = set()  # the milestones that have become tasks
        for activity, arcs in zip(project.activities, project.arcs, strict=True):
            self._add(activity, arcs)

    def finish(self, status):
        tasks = [replace(task, group=None) for task in self.tasks.values()]
        return early_schedule(replace(self.project, activities=tasks, groups=(), events=()), status).makespan

    def _length(self, activity):
        row = self.rows.get(activity.id)
        if activity.id in self.finished:
            return activity.modes[0].duration
        return activity.modes[0].duration + self.days[activity.id] * (row is None or activity.modes[0].duration > 0)

    def _add(self, activity, arcs):
        length = self._length(activity)
        if length and not activity.modes[0].duration:
            self.waiting.add(activity.id)
        links = [self._link(activity, arc) for arc in arcs]
        attempts = 0 if activity.id in self.finished else len(activity.rework)
        redone = 0 if activity.sends_back else attempts * math.ceil(activity.redo * length)
        parts = list(activity.parts)
        if parts:
            parts[-1] = replace(parts[-1], duration=parts[-1].duration + length - activity.modes[0].duration)
        changes = {"modes": [Mode(length + redone)], "predecessors": links, "parts": parts}
        self.tasks[activity.id] = replace(activity, rework=(), sends_back=(), **changes)
        self.last[activity.id] = activity.id
        for attempt in range(attempts if activity.sends_back else 0):
            sent_back = self.project.activities[self.project.index[activity.sends_back[0]]]
            self._follow(activity, f"repeat {attempt}", math.ceil(activity.redo * self._length(sent_back)), sent_back)
            self._follow(activity, f"review {attempt}", length, activity)
        if self._ends_the_group(activity):
            self.tasks[f"{activity.id} wait"] = self._task(activity, "wait", self.group_days, activity)

    def _follow(self, activity, name, days, like):
        task = self._task(activity, name, days, like)
        self.tasks[task.id] = task
        self.last[activity.id] = task.id

    def _task(self, activity, name, days, like):
        return Activity(f"{activity.id} {name}", [Mode(days)], [self.last[activity.id]], calendar=like.calendar)

    def _ends_the_group(self, activity):
        still_open = [other for other in self.project.activities if other.group and other.id not in self.finished]
        links = [as_link(link) for other in still_open for link in other.predecessors]
        is_followed = any(link.id == activity.id and link.type[0] == "F" and link.lag >= 0 for link in links)
        return activity.group and not is_followed and activity.id not in self.finished

    def _link(self, activity, arc):
        source = self.project.activities[arc.other]
        key = source.id
        from_finish = not arc.from_start or not source.modes[0].duration
        if from_finish:
            key = f"{key} wait" if f"{key} wait" in self.tasks and not activity.group else self.last[key]
        to_finish = arc.to_finish and activity.id not in self.waiting
        return Link(key, "SF"[from_finish] + "SF"[to_finish], arc.lag, arc.calendar or "Office")


@pytest.mark.parametrize("resources", [NO_RESOURCES, AMPLE])
@pytest.mark.parametrize("seed", SEEDS)
def test_with_no_resource_in_the_way_a_future_ends_as_its_lengths_typed_in(seed, resources):
    project = mixed_project(seed, resources, certain=True, event_chance=0.5, spreads=False, modes=False)
    status = mixed_status(project, seed, pauses=False) if seed % 2 else Status(0)
    outcomes = itertools.product([False, True], repeat=len(project.events))
    scenarios = [TypedIn(project, status, list(itertools.compress(project.events, happens))) for happens in outcomes]
    assert set(odds_of(project, status, episodes=64).finishes.tolist()) == {
        scenario.finish(status) for scenario in scenarios
    }


@pytest.mark.parametrize("seed", SEEDS)
def test_a_pause_of_no_length_changes_nothing(seed):
    project = mixed_project(seed)
    status = mixed_status(project, seed, pauses=False)
    rows = [
        row if row.finish is not None else replace(row, stop=status.day, resume=status.day) for row in status.activities
    ]
    as_it_is, paused = odds_of(project, status), odds_of(project, replace(status, activities=rows))
    assert paused.finishes.tolist() == as_it_is.finishes.tolist()
    assert paused.costs == pytest.approx(as_it_is.costs)


@pytest.mark.parametrize("resumes_on", [2, 3, 9])
@pytest.mark.parametrize("seed", SEEDS)
def test_a_pause_moves_the_rest_of_the_work_and_nothing_else(seed, resumes_on):
    project = mixed_project(seed, NO_RESOURCES, certain=True, modes=False)
    work = max(project.activities, key=lambda activity: len(activity.rework))
    work = replace(work, modes=[Mode(5, 100)], parts=(), predecessors=(), sends_back=(), not_before=None, calendar=None)
    events = [replace(event, activities=[work.id]) for event in project.events]
    alone = replace(project, activities=[work], events=events, penalty_per_day=0)
    row = StartedActivity(work.id, 1, 0, remaining=2 if seed % 3 == 0 else None)
    idle = resumes_on - 1
    running = odds_of(alone, Status(1 + max(3 - resumes_on, 0), [row]))
    paused = odds_of(alone, Status(3, [replace(row, stop=1, resume=resumes_on)]))
    assert paused.finishes.tolist() == (running.finishes + idle).tolist()
    assert paused.costs == pytest.approx(running.costs)


@pytest.mark.parametrize("seed", SEEDS)
def test_where_all_is_certain_the_plan_is_the_odds_and_the_rows_add_up(seed):
    project = mixed_project(seed, certain=True)
    status = mixed_status(project, seed) if seed % 2 else Status(0)
    today = plan(project, status=status, effort=0.1)
    odds = forecast(
        project,
        4,
        status=status,
        plan=today,
        method="dispatch" if seed % 5 == 0 else "auto",
        planner="improved",
        effort=0.01,
        workers=1,
    )
    assert set(odds.finishes.tolist()) == {today.makespan}
    assert odds.costs == pytest.approx(np.full(4, today.total_cost))
    assert sum(row.cost for row in today.activities) == pytest.approx(today.activity_cost)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_status_from_any_step_of_an_episode_resets_both_environments(seed):
    project = mixed_project(seed)
    first = {"status": mixed_status(project, seed)} if seed % 2 else {}
    planned = ReworkEnv(project, planner="improved", effort=0.05, observation_mode="activities")
    dispatched = DispatchEnv(project)
    statuses = []
    for env in planned, dispatched:
        statuses += play_out(env, seed, first)
    for status in statuses:
        for env in planned, dispatched:
            last = play_out(env, seed, {"status": status})[-1]
            assert all(row.finish is not None for row in last.activities)
            schedule = env.outcome()
            assert sum(row.cost for row in schedule.activities) == pytest.approx(schedule.activity_cost)


def play_out(env, seed, options):
    """The status after each step of an episode."""
    observation, _ = env.reset(seed=seed, options=options)
    env.action_space.seed(seed)
    statuses = []
    is_over = False
    while not is_over:
        assert observation in env.observation_space
        is_direct = isinstance(env, DispatchEnv)
        action = env.action_space.sample(env.action_masks().astype(np.int8)) if is_direct else env.action_for(1)
        observation, _, is_over, _, _ = env.step(action)
        statuses.append(env.status())
    return statuses


@pytest.mark.parametrize("resources", [NO_RESOURCES, SCARCE])
@pytest.mark.parametrize("seed", SEEDS)
def test_evaluate_gives_for_a_rule_what_the_environment_gives(seed, resources):
    project = mixed_project(seed, resources)
    rule, env = policies.from_spec("rule:lft"), DispatchEnv(project)
    stepped = []
    for episode in episode_seeds(0, 3):
        observation, _ = env.reset(seed=episode)
        while not (step := env.step(rule.act(observation, env)))[2]:
            observation = step[0]
        stepped.append(step[4]["total_cost"])
    [result] = policies.evaluate(project, ["rule:lft"], 3, workers=1)
    assert result.total_costs == pytest.approx(stepped)
