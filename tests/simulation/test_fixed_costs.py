"""A mode's fixed cost: paid once, as the work starts, and weighed by everything that chooses modes."""

from dataclasses import replace

import numpy as np
import pytest

import policies
from rework_env import (
    Activity,
    DispatchEnv,
    Event,
    Mode,
    Part,
    Project,
    ProjectError,
    ReworkEnv,
    Spread,
    StartedActivity,
    Status,
    forecast,
    load_project,
    plan,
    save_project,
)
from rework_env.advice.bounds import lower_bound
from rework_env.formats.project_json import format_of
from rework_env.model.lowering.lift import early_schedule
from rework_env.reference import ReferenceEnv
from rework_env.simulation.compile.project import CompiledProject
from rework_env.simulation.features import ACTIVITY_FEATURES, SUMMARY_FEATURES
from rework_env.simulation.tradeoff.planning import is_large_tradeoff
from tests.support import PLANNERS, play

WORK = Mode(10, 100, fixed_cost=500)


def with_a_fee(fee):
    """A's fast mode saves a penalty of 50, and costs a fee more in all. B is free, and only brings some risk."""
    modes = [Mode(10, 100), Mode(5, 90, fixed_cost=10 + fee)]
    return Project([Activity("A", modes), Activity("B", [Mode(1)], rework=[0.5])], due_date=5, penalty_per_day=10)


FEES = pytest.mark.parametrize(("fee", "mode", "total"), [(30, 2, 130), (80, 1, 150)])


@pytest.mark.parametrize("fixed_cost", [-1, float("nan"), 1e30, "5", None])
@pytest.mark.parametrize("duration", [2, 2.0])
def test_a_fixed_cost_must_be_an_amount_of_money(duration, fixed_cost):
    with pytest.raises(ProjectError, match="activity 'A', mode 1: the fixed cost"):
        Project([Activity("A", [Mode(duration, fixed_cost=fixed_cost)])])


def test_only_a_project_with_a_fixed_cost_needs_format_4(tmp_path):
    save_project(with_a_fee(30), tmp_path / "fee.json")
    assert load_project(tmp_path / "fee.json") == with_a_fee(30)
    assert format_of(with_a_fee(30)) == 4
    assert format_of(Project([Activity("A", [Mode(1, 5)])])) == 1
    assert (tmp_path / "fee.json").read_text().count("fixed_cost") == 1


@pytest.mark.parametrize("environment", [ReworkEnv, ReferenceEnv])
def test_it_is_in_the_reward_of_the_step_in_which_the_work_starts(environment):
    """A is sent back on day 4, and passes on day 14. Then B starts, and a milestone follows it."""
    activities = [
        Activity("A", [WORK], rework=[0.3, 0.2]),
        Activity("B", [Mode(5, 50, fixed_cost=7)], ["A"]),
        Activity("End", [Mode(0, 1, fixed_cost=2)], ["B"]),
    ]
    scenario = {"A": [{"at": 0.35, "rework": True}, {"at": 0.95, "rework": False}]}
    steps = play(environment(Project(activities, due_date=30)), options={"scenario": scenario})
    assert [step[1] for step in steps] == pytest.approx([-540, -100, -60])


def test_a_delay_does_not_make_an_inspection_dearer():
    inspection = Activity("Inspect", [Mode(1, fixed_cost=500)], spread=Spread("uniform", 1, 3))
    project = Project([inspection], due_date=30, events=[Event("Late", 0.5, ["Inspect"], days=10)])
    assert set(forecast(project, 32).costs.tolist()) == {500}
    assert policies.evaluate(project, ["rule:lft"], 4, workers=1).results[0].mean_total_cost == 500


@pytest.mark.parametrize(
    ("changes", "row"),
    [
        ({}, None),
        ({}, StartedActivity("A", 1, 0)),
        ({}, StartedActivity("A", 1, 0, stop=2, resume=9)),
        ({}, StartedActivity("A", 1, 0, stop=1, resume=3)),
        ({"parts": [Part(2), Part(8, gap=4)]}, None),
        ({"parts": [Part(2), Part(8, gap=4)]}, StartedActivity("A", 1, 0)),
        ({"parts": [Part(2), Part(8)]}, StartedActivity("A", 1, 0, stop=3, resume=9)),
        ({"parts": [Part(10), Part(5)], "side_by_side": True}, None),
    ],
)
def test_work_in_parts_or_with_a_pause_pays_it_once(changes, row):
    project = Project([Activity("A", [WORK], **changes)], due_date=30)
    status = Status(4, [row]) if row else Status(0)
    for schedule in plan(project, status=status), early_schedule(project, status):
        assert (schedule.activities[0].cost, schedule.total_cost) == pytest.approx((600, 600))


def test_work_that_was_done_out_of_sequence_pays_it_once():
    activities = [Activity("A", [Mode(20)]), Activity("B", [WORK], ["A"]), Activity("C", [Mode(1)], ["B"])]
    status = Status(12, [StartedActivity("B", 1, 0, finish=12)], logic="retained")
    assert plan(Project(activities, due_date=50), status=status).total_cost == pytest.approx(500 + 120)


@pytest.mark.parametrize("rows", [[], [StartedActivity("A", 1, 0, finish=10), StartedActivity("R", 1, 10, [12])]])
def test_a_repeat_is_paid_only_by_the_day(rows):
    review = Activity("R", [Mode(2, 20, fixed_cost=30)], ["A"], [1], judged="at_end", redo=0.5, sends_back=["A"])
    project = Project([Activity("A", [WORK]), review], due_date=30)
    status = Status(12 if rows else 0, rows)
    assert plan(project, status=status).total_cost == pytest.approx(600 + 50 + 50 + 20)
    steps = play(ReworkEnv(project), options={"status": status}, seed=0)
    assert steps[-1][4]["total_cost"] == pytest.approx(720)


@FEES
@pytest.mark.parametrize("planner", PLANNERS)
def test_each_planner_weighs_it(planner, fee, mode, total):
    schedule = plan(with_a_fee(fee), planner, effort=3)
    assert (schedule.activities[0].mode, schedule.total_cost) == (mode, total)


@FEES
def test_the_plain_heuristic_weighs_it(fee, mode, total):
    assert play(ReferenceEnv(with_a_fee(fee)), seed=0)[-1][4]["total_cost"] == total


@FEES
@pytest.mark.parametrize("policy", ["rule:tuned:2000", "rule:adaptive", "rule:plan", "optimal"])
def test_each_rule_and_the_optimum_weigh_it(policy, fee, mode, total):
    [result] = policies.evaluate(with_a_fee(fee), [policy], 2, workers=1)
    assert result.mean_total_cost == total


@FEES
def test_hindsight_and_its_proven_bound_weigh_it(fee, mode, total):
    pytest.importorskip("ortools")
    report = policies.evaluate(with_a_fee(fee), ["rule:lft"], 2, hindsight="exact", workers=1)
    costs = [result.mean_total_cost for result in report.results]
    assert costs[-2:] == pytest.approx([total, total])


def test_the_usual_mode_is_the_cheapest_with_it():
    modes = [Mode(3, 10, fixed_cost=100), Mode(4, 50)]
    assert early_schedule(Project([Activity("A", modes)])).activities[0].mode == 2


def test_a_planner_of_your_own_sees_it_without_a_buffer():
    problems = []

    def planner(problem):
        problems.append(problem)
        return [(task.id, 1) for task in problem.activities]

    play(ReworkEnv(Project([Activity("A", [WORK], rework=[0.4])]), planner), seed=0)
    assert problems[0].activities[0].modes[0].cost == pytest.approx(500 + 122)  # E is 5.5 * 0.4 days


@pytest.mark.slow
def test_a_large_trade_off_and_its_bound_weigh_it():
    """Activity k sells a day for a fee of 1 + k. The 10 days that are needed cost 1 + 2 + ... + 10."""
    chain = [
        Activity(f"a{k}", [Mode(2, 5), Mode(1, 5, fixed_cost=1 + k)], [f"a{k - 1}"] if k else []) for k in range(70)
    ]
    project = Project(chain, due_date=130, penalty_per_day=1000)
    schedule = plan(project)
    assert is_large_tradeoff(project, None)
    assert (schedule.total_cost, lower_bound(project, Status(0), schedule)) == pytest.approx((405, 405))


def test_the_bound_of_a_dear_plan_leaves_out_its_fee():
    project = Project([Activity("A", [Mode(10, 100), Mode(5, 100, fixed_cost=30)])], due_date=5, penalty_per_day=10)
    hurried = plan(project)
    assert lower_bound(replace(project, due_date=10), Status(0), hurried) == pytest.approx(100)


def test_a_faster_mode_is_offered_net_of_it():
    [offer] = forecast(with_a_fee(30), 8, method="dispatch", workers=1).what_to_pay_for()
    assert (offer.id, offer.saving, offer.days_saved) == ("A", 20, 5)


def test_the_features_count_it_until_the_work_starts():
    activities = [Activity("A", [WORK], rework=[0.2]), Activity("B", [Mode(10, 100, fixed_cost=300)], ["A"])]
    project = Project(activities, due_date=30, penalty_per_day=0)
    env = ReworkEnv(project, observation_mode="activities")
    cost_left = SUMMARY_FEATURES.index("cost_left")
    before, _ = env.reset(options={"scenario": {"A": [{"at": 0.35, "rework": False}]}})
    assert before["activities"][:2, ACTIVITY_FEATURES.index("cost")] == pytest.approx([0.6, 0.4])
    assert before["summary"][cost_left] == pytest.approx(1.011)  # A is expected to lose 1.1 days
    after, *_ = env.step(env.action_for(1))
    assert after["summary"][cost_left] == pytest.approx(0.46)  # 6 days of A, and all of B


def test_direct_decisions_see_it_as_they_would_a_cost_that_cannot_grow():
    def project(fixed):
        modes = [Mode(days, cost * (not fixed), fixed_cost=cost * fixed) for days, cost in [(6, 40), (3, 90)]]
        return Project([Activity("A", modes), Activity("B", modes, ["A"])], due_date=9, penalty_per_day=20)

    by_the_day, once = (DispatchEnv(project(fixed)).reset(seed=0)[0] for fixed in (False, True))
    for key in by_the_day:
        np.testing.assert_allclose(once[key], by_the_day[key], rtol=1e-6)
    assert CompiledProject(project(True)).typical_cost == 80 + 0.05 * 20 * 9
