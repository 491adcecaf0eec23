"""The parts of the expected cost, and of a plan's cost."""

from dataclasses import replace

import pytest

from rework_env import (
    Activity,
    Event,
    Mode,
    Project,
    Response,
    ReworkEnv,
    Spread,
    StartedActivity,
    Status,
    forecast,
    plan,
)
from rework_env.advice.forecast.breakdown import plan_breakdown
from rework_env.model.lowering.repeats import unrolled
from tests.advice.test_invariants import SEEDS, play_out
from tests.support.mixed import mixed_project, mixed_status

pytestmark = pytest.mark.filterwarnings("ignore::rework_env.errors.ProjectWarning")
METHODS = pytest.mark.parametrize("method", ["dispatch", "replan"])
NAMES = ["base", "acceleration", "overrun", "events", "responses", "penalty"]


def parts(*amounts):
    return pytest.approx(dict(zip(NAMES, amounts, strict=True)))


def odds_of(project, status=None, method="dispatch", episodes=8, **options):
    return forecast(project, episodes, status=status, method=method, planner="improved", workers=1, **options)


def building(chance):
    """Digging is worth hurrying, for 60. The response leaves a flood 2 of its 8 days, at 30 each and 100 of penalty."""
    dig = Activity("Dig", [Mode(10, 100, fixed_cost=40), Mode(6, 120, fixed_cost=80)])
    pour = Activity("Pour", [Mode(4, 120, fixed_cost=500)], ["Dig"])
    flood = Event("Flood", chance, ["Pour"], days=8, cost=70, response=Response(25, days=2, taken=True))
    return Project([dig, pour], due_date=10, penalty_per_day=100, events=[flood])


@METHODS
def test_each_part_by_hand(method):
    odds = odds_of(building(0.5), method=method, episodes=64)
    assert odds.cost_breakdown == parts(760, 60, 30, 35, 25, 100)
    document = odds.to_dict()
    assert list(document["cost_breakdown"]) == NAMES
    assert (document["cost_breakdown"], document["expected_cost"]) == (odds.cost_breakdown, pytest.approx(1010))


def test_each_part_of_a_plan_by_hand():
    project = building(1)
    assert plan_breakdown(project, Status(0), plan(project)) == parts(760, 60, 60, 70, 25, 200)


def test_a_plan_has_its_buffers_as_overrun_and_the_expected_cost_of_events():
    work = Activity("A", [Mode(10, 100)], rework=[0.4])  # E is 2.2 days
    project = Project([work], due_date=30, events=[Event("Fine", 0.25, ["A"], cost=(10, 20, 90))])
    assert plan_breakdown(project, Status(0), plan(project, multiplier=2)) == parts(100, 0, 44, 10, 0, 0)


@METHODS
def test_work_that_was_hurried_and_paused_keeps_its_base(method):
    """Digging began in the fast mode, at 20 a day. It has had 3 days and needs 5 more, where 6 were planned."""
    project = replace(building(0), events=(), due_date=30)
    status = Status(5, [StartedActivity("Dig", 2, 0, stop=3, resume=9, remaining=5)])
    assert odds_of(project, status, method).cost_breakdown == parts(760, 60, 40, 0, 0, 0)
    assert plan_breakdown(project, status, plan(project, status=status)) == parts(760, 60, 40, 0, 0, 0)


def test_work_that_is_shorter_than_planned_is_a_negative_overrun():
    project = Project([Activity("A", [Mode(10, 100, fixed_cost=5)], spread=Spread("uniform", 0.5, 0.5))], due_date=30)
    assert odds_of(project).cost_breakdown == parts(105, 0, -50, 0, 0, 0)


@METHODS
@pytest.mark.parametrize("rows", [[], [StartedActivity("A", 1, 0, finish=10), StartedActivity("R", 1, 10, [12])]])
def test_repeats_are_overrun_before_and_after_their_verdict(rows, method):
    review = Activity("R", [Mode(2, 20)], ["A"], [1], judged="at_end", redo=0.5, sends_back=["A"])
    project = Project([Activity("A", [Mode(10, 100, fixed_cost=7)]), review], due_date=30)
    status = Status(12 if rows else 0, rows)
    expected = parts(127, 0, 70, 0, 0, 0)
    for given in (project, status), unrolled(project, status):
        assert odds_of(*given, method).cost_breakdown == expected
        assert plan_breakdown(*given, plan(given[0], status=given[1])) == expected


def test_an_activity_that_is_only_named_like_a_repeat_is_base():
    project = Project([Activity("A", [Mode(2, 10)], rework=[0.5]), Activity("A (2)", [Mode(2, 30)], ["A"])], due_date=9)
    status = Status(3, [StartedActivity("A", 1, 0, [1], finish=3)])
    assert odds_of(project, status).cost_breakdown == parts(40, 0, 5, 0, 0, 0)


@pytest.mark.parametrize("price", [0.1, 1_000_000.1])
def test_a_part_that_is_only_rounding_is_zero(price):
    project = Project([Activity(f"a{k}", [Mode(3, price * k)], rework=[0.5]) for k in range(7)], due_date=30)
    assert odds_of(project, episodes=100).cost_breakdown["acceleration"] == 0


def some_status(project, seed):
    """None; or one with pauses; or one from an episode, with its rework and its repeats."""
    if seed % 3 == 2:
        statuses = play_out(ReworkEnv(project, "improved", effort=0.05, observation_mode="activities"), seed, {})
        return statuses[len(statuses) // 2]
    return mixed_status(project, seed) if seed % 3 else Status(0)


@METHODS
@pytest.mark.parametrize("seed", SEEDS)
def test_the_parts_add_up_and_the_base_is_that_of_the_usual_modes(seed, method):
    project = mixed_project(seed)
    status = some_status(project, seed)
    today = plan(project, status=status, effort=0.1)
    odds = odds_of(project, status, method, plan=today, effort=0.01)
    base = sum(min(mode.cost + mode.fixed_cost for mode in activity.modes) for activity in project.activities)
    totals = (odds.cost_breakdown, odds.costs.mean()), (plan_breakdown(project, status, today), today.total_cost)
    for breakdown, total in totals:
        assert sum(breakdown.values()) == pytest.approx(total)
        assert breakdown["base"] == pytest.approx(base)
        assert breakdown["acceleration"] >= 0


@pytest.mark.parametrize("seed", SEEDS)
def test_where_all_is_certain_the_plan_has_the_parts_of_the_odds(seed):
    project = mixed_project(seed, certain=True)
    status = some_status(project, seed)
    today = plan(project, status=status, effort=0.1)
    odds = odds_of(project, status, plan=today, effort=0.01)
    assert plan_breakdown(project, status, today) == pytest.approx(odds.cost_breakdown)
