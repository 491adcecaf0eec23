"""How hard today's plan is searched for, with which buffer, and for how long."""

import pytest

from rework_env import (
    Activity,
    Calendar,
    Mode,
    Project,
    ProjectError,
    ProjectWarning,
    Resource,
    Spread,
    StartedActivity,
    Status,
    plan,
)
from rework_env.advice import planning
from rework_env.simulation.episodes.simulator import Simulator
from rework_env.simulation.tradeoff.planning import TradeOff
from tests.support.samples import CREW, MONDAY, task

TWO_DAYS = (Mode(2),)


def side_by_side(count, modes=TWO_DAYS, resources=(), **more):
    return Project([Activity(str(number), modes, **more) for number in range(count)], resources)


def with_modes(count):
    return side_by_side(count, [Mode(2, 1), Mode(1, 2)])


def only_sequencing(count):
    return side_by_side(count, [Mode(2, 0, CREW)], [Resource("Crew", 1)], spread=Spread("uniform", 1, 2))


@pytest.fixture
def effort_of(monkeypatch):
    monkeypatch.setattr(planning, "plan", lambda *_, effort, status: effort)
    return lambda project, planner, effort=1, status=None: planning.todays_plan(
        project, status or Status(0), planner, 1, effort, seed=0
    )


@pytest.mark.parametrize(
    ("make", "count", "planner", "effort"),
    [
        (side_by_side, 2, "scenario", 25),
        (side_by_side, 60, "paper", 25),
        (side_by_side, 120, "paper", 25 / 4),
        (side_by_side, 120, "scenario", 25 / 4),
        (side_by_side, 150, "improved", 25),
        (side_by_side, 300, "improved", 1),
        (side_by_side, 600, "scenario", 1 / 4),
        (only_sequencing, 120, "scenario", 25 / 4),
        (only_sequencing, 600, "scenario", 1),
        (only_sequencing, 600, "improved", 1 / 4),
        (with_modes, 60, "scenario", 25),
        (with_modes, 120, "scenario", 8),
        (with_modes, 120, "improved", 8),
        (with_modes, 120, "paper", 25 / 4),
    ],
)
def test_the_extra_effort_falls_as_the_square_of_the_size(effort_of, make, count, planner, effort):
    assert effort_of(make(count), planner) == pytest.approx(effort)


def test_the_users_effort_is_scaled_and_only_work_still_to_start_counts(effort_of):
    status = Status(1, [StartedActivity(str(number), 1, 0) for number in range(30)])
    assert effort_of(side_by_side(150), "paper", effort=2, status=status) == pytest.approx(2 * 25 / 4)
    assert effort_of(side_by_side(2), "paper", effort=1_000_000) == 1_000_000


@pytest.mark.parametrize(
    ("planner", "rework", "multiplier"),
    [
        ("scenario", [0.5], 1),
        ("improved", [0.5], 1.4),
        ("improved", [], 1.4),
        ("improved", [1], 1),
        ("paper", [1], 1.4),
    ],
)
def test_the_buffer_for_a_user_who_names_none(planner, rework, multiplier):
    project = side_by_side(1, rework=rework, judged="at_end")
    assert planning.usual_multiplier(planner, project, Status(0)) == multiplier


@pytest.mark.parametrize(
    ("count", "searcher", "limit", "seconds"),
    [
        (2, (Simulator, "plan"), 100, 99 - 2 * 3),
        (2, (Simulator, "plan"), 6, 0.0001),
        (2, (Simulator, "plan"), 10**9, 0.99e9 - 2 * 3),
        (2, (Simulator, "plan"), None, None),
        (61, (TradeOff, "best_plan"), 100, 99 - 4 * 3),
    ],
)
def test_a_time_limit_holds_the_setting_up_and_the_reading_out(monkeypatch, count, searcher, limit, seconds):
    """The clock says that setting up took 3 seconds."""

    class SearchBegan(Exception):
        pass

    def search(_self, _first, time_limit):
        raise SearchBegan(time_limit)

    class Clock:
        perf_counter = iter([10, 13]).__next__

    monkeypatch.setattr(planning, "time", Clock)
    monkeypatch.setattr(*searcher, search)
    with pytest.raises(SearchBegan) as began:
        plan(with_modes(count), time_limit=limit)
    assert began.value.args == (pytest.approx(seconds),)


@pytest.mark.parametrize("limit", [0, -1, 10**9 + 1])
def test_a_time_limit_that_is_a_mistake_is_refused(limit):
    with pytest.raises(ProjectError, match="the time limit"):
        plan(side_by_side(1), time_limit=limit)


@pytest.mark.parametrize(
    ("multiplier", "buffers"), [(2, [10, 20]), ([2], [10, 20]), ([0, 3], [0, 30]), ([3, 1], [15, 10])]
)
def test_there_is_one_multiplier_or_one_for_each_activity(multiplier, buffers):
    """An inspection fails half of the time, so the rework that is expected is half of the duration."""
    project = Project([task(key, days, rework=[0.5], judged="at_end") for key, days in [("A", 10), ("B", 20)]])
    assert [row.buffer for row in plan(project, multiplier=multiplier).activities] == buffers


def test_another_number_of_multipliers_is_refused():
    with pytest.raises(ProjectError, match=r"^expected one multiplier, or 3, but got 2$"):
        plan(side_by_side(3), multiplier=[1, 1])


def test_work_after_a_resource_has_left_is_named():
    activities = [task("A", 2, demands=CREW), task("B", 1, "A", demands=CREW), task("C", 9, demands={"Van": 1})]
    resources = [Resource("Van", 1), Resource("Crew", 1, available_until=2)]
    with pytest.warns(ProjectWarning, match=r"Crew is available only until day 2, but works later on: B$"):
        plan(Project(activities, resources))
    done = Status(3, [StartedActivity("A", 1, 0, finish=2), StartedActivity("B", 1, 2, finish=3)])
    assert plan(Project(activities, resources), status=done).makespan == 12  # and the past gets no warning


def test_a_repeat_takes_the_largest_multiplier():
    review = task("B", 1, "A", rework=[0.5, 0.5], judged="at_end", sends_back=["A"])
    project = Project([task("A", 10), review, task("C", 1)])
    status = Status(11, [StartedActivity("A", 1, 0, finish=10), StartedActivity("B", 1, 10, [11])])
    mixed, largest, least = (plan(project, multiplier=each, status=status).makespan for each in ([0, 0, 4], 4, 0))
    assert mixed == largest > least


@pytest.mark.parametrize(("multiplier", "finish"), [(1, 5), (2, 10)])
def test_only_with_a_multiplier_of_one_is_risk_that_is_certain_planned_as_it_will_go(multiplier, finish):
    project = Project([task("A", 10, spread=Spread("uniform", 0.5, 0.5))])
    assert plan(project, multiplier=multiplier).makespan == finish


@pytest.mark.parametrize("search", [plan, planning.quiet_plan])
def test_by_default_the_seed_is_0_and_the_effort_and_the_multiplier_1(search):
    activities = [
        task(str(number), 1 + number * 7 % 11, demands={"Crew": 2 + number * 5 % 7, "Van": 1 + number * 3 % 8})
        for number in range(30)
    ]
    project = Project(activities, [Resource("Crew", 13), Resource("Van", 12)])
    found = search(project)
    assert found == search(project, seed=0, effort=1)
    assert found not in (search(project, seed=1), search(project, effort=2))
    assert search(side_by_side(1, rework=[0.5], judged="at_end")).makespan == 3


def test_a_resource_that_leaves_on_friday_is_not_there_at_the_weekend():
    cure = task("Cure", 6, demands=CREW, calendar="elapsed")
    project = Project([cure], [Resource("Crew", 1, available_until=5)], start_date=MONDAY, calendars=[Calendar()])
    with pytest.warns(ProjectWarning, match=r"but works later on: Cure$"):
        plan(project)
