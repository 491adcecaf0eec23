"""A scenario is the schedule that its lengths would give, and a status changes only what it says. All by hand."""

from dataclasses import replace

import numpy as np
import pytest

import policies
from rework_env import (
    Activity,
    CapacityChange,
    DispatchEnv,
    Event,
    Group,
    Link,
    Mode,
    Part,
    Project,
    ProjectError,
    ProjectWarning,
    Resource,
    Response,
    ReworkEnv,
    Spread,
    StartedActivity,
    Status,
    forecast,
    load_project,
    load_status,
    plan,
    save_project,
)
from rework_env.model.variations import TYPICAL_SPREAD
from rework_env.simulation.seeds import episode_seeds
from tests.support import DATA, PLANNERS, play

ODDS = DATA / "odds"
CREW = [Resource("crew", 1)]


def task(key, days, *links, crew=0, cost=0, **more):
    return Activity(key, [Mode(days, cost, {"crew": crew} if crew else {})], links, **more)


def finishes(project, **how):
    return sorted(set(forecast(project, 64, workers=1, **how).finishes.tolist()))


def overrun(key, days, **more):
    return Event(f"on {key}", 0.5, [key], days=days, **more)


def test_a_long_lead_counts_from_where_a_busy_crew_has_put_its_source():
    # A has the crew for 20 or 30 days, and C must follow it. B then has it for 5, and D starts 8 before B ends.
    work = [task("A", 20, crew=1), task("C", 100, "A"), task("B", 5, crew=1), task("D", 110, Link("B", "FS", -8))]
    status = Status(1, [StartedActivity("A", 1, 0)])
    assert finishes(Project(work, CREW, events=[overrun("A", 10)]), status=status) == [127, 137]


def test_work_that_must_finish_with_a_delayed_source_starts_as_late_as_that_allows():
    # X waits for the crew until day 20 or 30. A follows it for 2 days, B ends with A, and C starts with B.
    work = [task("H", 20, crew=1), task("X", 10, crew=1), task("A", 2, "X")]
    work += [task("B", 6, Link("A", "FF")), task("C", 50, Link("B", "SS"))]
    status = Status(1, [StartedActivity("H", 1, 0)])
    assert finishes(Project(work, CREW, events=[overrun("H", 10)]), status=status) == [76, 86]


def test_a_lead_counts_from_the_end_of_the_rework():
    work = [task("A", 10, rework=[0.5], judged="at_end"), task("B", 30, Link("A", "FS", -1))]
    assert finishes(Project(work)) == [39, 49]


def test_replanning_cannot_count_from_real_dates_and_says_so():
    work = [task("A", 10), Activity("B", [Mode(30), Mode(29, 500)], [Link("A", "FS", -1)])]
    project = Project(work, due_date=99, events=[overrun("A", 20)])
    assert forecast(project, 8).to_dict()["method"] == "dispatch"
    with pytest.warns(
        ProjectWarning, match="fixed priorities, and are not replanned. It has leads or links to a finish"
    ):
        assert finishes(project, method="replan") == [39, 59]


def test_evaluate_and_simulate_warn_of_links_that_look_ahead(rework):
    project = Project([task("A", 10), task("B", 30, Link("A", "FS", -1))], events=[overrun("A", 20)])
    with pytest.warns(ProjectWarning, match="it has risk, and leads or links to a finish"):
        policies.evaluate(project, ["rule:lft"], 2)
    policies.evaluate(replace(project, events=()), ["rule:lft"], 2)  # here a warning would be an error
    save_project(project, "lead.json")
    assert "leads or links to a finish" in rework("simulate", "lead.json", "--policy=rule:lft").err


@pytest.mark.parametrize("method", ["dispatch", "replan"])
def test_a_range_on_a_day_counts_and_a_judgement_stays_on_whole_days(method):
    ranged = task("A", 1, spread=Spread("uniform", 1, 1.4))
    assert forecast(Project([ranged]), 128, method=method).finishes.mean() == pytest.approx(1.2, abs=0.01)
    odds = forecast(Project([ranged, task("B", 4, rework=[1])]), 128, method=method)
    assert sorted(set(odds.finishes.tolist())) == sorted(set(odds.finish_instants.tolist())) == [5, 6, 7, 8]


def test_an_event_of_half_a_day_counts():
    assert finishes(Project([task("A", 1)], events=[overrun("A", 0.25)])) == [1, 1.25]


@pytest.mark.parametrize("planner", [*PLANNERS, None])
@pytest.mark.parametrize(("happens", "reached", "end"), [(True, 11, 21), (False, 1, 21)])
def test_in_an_episode_a_wait_delays_only_its_milestone_and_costs_nothing(planner, happens, reached, end):
    work = [task("A", 1, cost=100), task("M", 0, "A", cost=5), task("B", 2, Link("M", "SS")), task("C", 20, "A")]
    project = Project(work, due_date=99, events=[overrun("M", 10)])
    options = {"scenario": {"events": {"on M": happens}}}
    if planner:
        env = ReworkEnv(project, planner=planner)
        rewards = [step[1] for step in play(env, options=options)]
    else:
        env = DispatchEnv(project)
        env.reset(options=options)
        steps = [env.step(np.flatnonzero(env.action_masks())[-1])]
        while not steps[-1][2]:
            steps.append(env.step(np.flatnonzero(env.action_masks())[-1]))
        rewards = [step[1] for step in steps]
    _, milestone, after_it, beside_it = env.outcome().activities
    assert (milestone.start, milestone.finish, after_it.start) == (reached, reached, reached)
    assert (beside_it.finish, sum(rewards)) == (end, -105)


def test_the_waits_of_nested_groups_add_up_and_leave_the_crew_free():
    work = [task("A", 4, crew=1, group="inner"), task("B", 3, "outer"), task("C", 9, Link("A", "SS"), crew=1)]
    groups = [Group("outer"), Group("inner", group="outer")]
    project = Project(work, CREW, groups=groups, events=[overrun("inner", 10), overrun("outer", 100)])
    assert finishes(project) == [13, 17, 107, 117]


def test_a_groups_wait_follows_the_review_that_has_sent_its_work_back():
    review = task("R", 1, "A", group="G", rework=[0.5], judged="at_end", sends_back=["A"])
    project = Project([task("A", 4, group="G"), review, task("Z", 2, "G")], groups=[Group("G")])
    status = Status(5, [StartedActivity("A", 1, 0, finish=4), StartedActivity("R", 1, 4, restarts=[5])])
    assert finishes(replace(project, events=[overrun("G", 10)]), status=status) == [12, 22]


def test_a_group_whose_last_work_was_done_out_of_sequence_still_waits():
    work = [task("A", 10, group="G"), task("B", 2, "A", group="G"), task("C", 5, "A", "B")]
    status = Status(3, [StartedActivity("A", 1, 0), StartedActivity("B", 1, 1, finish=3)])
    assert finishes(Project(work, groups=[Group("G")], events=[overrun("G", 20)]), status=status) == [15, 35]


def test_a_response_may_move_a_wait_to_another_group():
    work = [task("A", 4, group="G"), task("B", 1, group="H")]
    event = overrun("G", 10, response=Response(0, activities=["H"]))
    [offer] = forecast(Project(work, groups=[Group("G"), Group("H")], events=[event]), 64).what_to_pay_for()
    assert offer.days_saved == pytest.approx(0.5 * (14 - 11))


def test_an_opportunity_on_a_milestone_comes_off_the_work_before_it():
    assert finishes(Project([task("A", 10), task("M", 0, "A")], events=[overrun("M", -4)])) == [6, 10]


@pytest.mark.parametrize(("shared", "end", "said"), [(False, 56, True), (True, 48, False)])
def test_days_on_a_path_add_up_unless_they_are_shared(rework, shared, end, said):
    work = [task("A", 10, deadline=12), task("B", 30, "A")]
    project = Project(work, events=[Event("Rain", 0.5, ["A", "B"], days=8, shared=shared)])
    assert finishes(project) == [40, end]
    assert forecast(project, 64).to_dict()["milestones"][0]["probability"] == (1 if shared else 0.5)
    save_project(project, "rain.json")
    assert ("lie on one path, so they add up" in " ".join(rework("plan", "rain.json").out.split())) == said


def test_a_cost_without_activities_is_paid():
    project = Project([task("A", 3, cost=30)], due_date=9, events=[Event("Fine", 0.5, cost=400)])
    assert sorted(set(forecast(project, 64).costs.tolist())) == [30, 430]
    assert sum(step[1] for step in play(ReworkEnv(project), options={"scenario": {"events": {"Fine": True}}})) == -430


@pytest.mark.parametrize("planner", PLANNERS)
def test_in_an_episode_a_verdict_undoes_the_work_before_a_pause(planner):
    # 6 days are done. The rest takes days 12 to 16, half of all 10 is then undone, and that ends on day 21.
    project = Project([task("A", 10, cost=1000, rework=[0.5], judged="at_end", redo=0.5)], due_date=99)
    status = Status(8, [StartedActivity("A", 1, 0, stop=6, resume=12)])
    env = ReworkEnv(project, planner=planner)
    steps = play(env, options={"status": status, "scenario": {"A": [{"at": 0, "rework": True}]}})
    assert (steps[-1][4]["makespan"], sum(step[1] for step in steps)) == (21, -1500)
    assert plan(project, status=env.status()).activity_cost == 1500


def test_a_spread_knows_that_paused_work_has_outlasted_what_is_done():
    project = Project([task("A", 10, spread=Spread("uniform", 0.5, 1.5))])
    odds = forecast(project, 256, status=Status(13, [StartedActivity("A", 1, 0, stop=12, resume=20)]))
    assert odds.finishes.mean() == pytest.approx(20 + 1.5, abs=0.05)  # it takes 12 to 15 days in all


def test_a_pause_within_a_part_is_not_paid_and_shows_as_a_break():
    work = task("A", 10, cost=1000, parts=[Part(4), Part(6, gap=1)])
    [row] = plan(Project([work]), status=Status(9, [StartedActivity("A", 1, 0, stop=2, resume=5)])).activities
    assert (row.parts, row.cost) == (((0, 2), (5, 7), (8, 14)), 1000)


def test_a_repeat_takes_the_length_that_an_estimate_gives_its_original():
    work = [task("A", 10), task("R", 1, "A", rework=[0.5], judged="at_end", sends_back=["A"])]
    assert finishes(Project(work), status=Status(12, [StartedActivity("A", 1, 0, remaining=3)])) == [16, 32]


@pytest.mark.parametrize("planner", PLANNERS)
def test_a_review_is_planned_to_finish_with_its_work_and_its_buffer_comes_after(planner):
    review = task("R", 1, Link("A", "FF"), rework=[0.5], judged="at_end", sends_back=["A"])
    assert plan(Project([task("A", 10), review]), planner).activities[1].start == 9


@pytest.mark.parametrize("planner", PLANNERS)
def test_a_buffer_may_reach_into_a_drop_but_not_into_other_work(planner):
    leaves = Resource("crew", 1, changes=[CapacityChange(8, 0), CapacityChange(100, 1)])
    risky = {"crew": 1, "rework": [0.5], "judged": "at_end"}
    rows = plan(Project([task("A", 4, **risky), task("B", 2, Link("A", "SS"), **risky)], [leaves]), planner).activities
    assert [(row.start, row.finish) for row in rows] == [(0, 6), (6, 9)]


@pytest.mark.parametrize("method", ["dispatch", "replan"])
def test_every_future_starts_what_the_plan_starts_today(method):
    # Starting B first would end on day 21, as the planner knows. This plan starts A, so B and C end on day 26.
    work = [task("A", 5, crew=1), task("B", 1, crew=1), task("C", 20, "B"), task("D", 1, rework=[0.5])]
    project = Project(work, CREW)
    held_back = replace(project, activities=[work[0], replace(work[1], not_before=5), *work[2:]])
    assert finishes(project, method=method) == [21]
    assert finishes(project, method=method, plan=plan(held_back)) == [26]


def test_a_later_mode_that_fits_only_before_a_drop_is_taken_while_it_does():
    crew = Resource("crew", 2, changes=[CapacityChange(6, 1)])
    fast_or_slow = Activity("B", [Mode(2, 10, {"crew": 2}), Mode(80, 800, {"crew": 1})], ["A"])
    project = Project([task("A", 2), fast_or_slow], [crew], events=[Event("Late", 0.25, ["A"], days=4)])
    assert finishes(project) == [5, 86]


def test_work_whose_start_a_link_to_its_finish_sets_drives_nothing():
    ranged = {"spread": Spread("uniform", 0.5, 1.5)}
    odds = forecast(Project([task("A", 30, **ranged), task("B", 10, Link("A", "FF"), **ranged)]), 128).to_dict()
    assert [driver["id"] for driver in odds["drivers"]] == ["A"]
    assert odds["criticality"] == {"A": 1, "B": 1}


def test_time_that_was_bought_is_a_step_of_its_own_and_is_not_offered_again(rework):
    files = ODDS / "bought.csv", "--risks", ODDS / "bought-risks.csv", "--spread=0.9:1.1", "--what-to-pay"
    answer = rework("plan", *files, "--json").json
    steps = [(step["step"], step["finish"]) for step in answer["finish_steps"]]
    assert steps[:3] == [("links", 20), ("acceleration", 15), ("resources", 15)]
    assert [(offer["id"], offer["in_the_odds"]) for offer in answer["forecast"]["what_to_pay_for"]] == [("1", True)]
    offers, counted = rework("plan", *files).out.split("What to pay for")[1].split("Already in the odds")
    assert ("Faster modes of 1 Build" in offers, "Faster modes of 1 Build" in counted) == (False, True)


@pytest.mark.parametrize(("spread", "today", "p90"), [(TYPICAL_SPREAD, 0, 145), (Spread("skewed", 0.8, 1.8), 0, 100)])
def test_only_under_the_typical_spread_may_a_date_slip(spread, today, p90):
    project = Project([task("A", 5, spread=spread), task("M", 0, "A", not_before=100)])
    assert forecast(project, status=Status(today)).finish["p90"] == pytest.approx(p90, rel=0.01)


def test_a_date_that_has_passed_does_not_slip():
    project = Project([task("A", 1, spread=TYPICAL_SPREAD, not_before=100)])
    assert forecast(project, status=Status(101)).finish["p90"] == pytest.approx(102.9, abs=0.05)


@pytest.mark.parametrize(("finish", "pace"), [(10, 1), (25, 1), (35, 1.5)])
def test_a_settled_event_explains_an_overrun_up_to_its_days(finish, pace):
    work = [task("A", 10, spread=TYPICAL_SPREAD), task("B", 10, "A", spread=TYPICAL_SPREAD)]
    project = Project(work, correlation=0.8, events=[overrun("A", 20)])
    status = Status(finish, [StartedActivity("A", 1, 0, finish=finish)], events={"on A": True})
    assert forecast(project, 8, status=status).to_dict()["pace"]["so_far"] == pace


@pytest.mark.parametrize("make", [ReworkEnv, DispatchEnv])
def test_a_status_after_a_verdict_fits_the_spaces(make):
    project = load_project(ODDS / "status-loop-crash.json")
    env = make(project) if make is DispatchEnv else make(project, observation_mode="activities")
    observation, _ = env.reset(options={"status": load_status(ODDS / "status-loop-crash.csv", project, 3)})
    assert observation in env.observation_space


def test_work_may_be_sent_back_on_the_weekend_on_which_it_began():
    assert plan(ODDS / "status-weekend-restart.json").makespan == 10


def test_evaluate_follows_a_held_finish_as_the_environment_does():
    project = load_project(ODDS / "lft-evaluate-differs.json")
    rule, env = policies.from_spec("rule:lft"), DispatchEnv(project)
    stepped = []
    for seed in episode_seeds(0, 3):
        observation, _ = env.reset(seed=seed)
        while not (step := env.step(rule.act(observation, env)))[2]:
            observation = step[0]
        stepped.append(step[4]["total_cost"])
    with pytest.warns(ProjectWarning):
        assert policies.evaluate(project, ["rule:lft"], 3).results[0].total_costs == pytest.approx(stepped)


@pytest.mark.parametrize(
    ("other", "cause"),
    [
        ([task("A", 3), task("B", 9)], "activity 'B' takes 9 days in it, but 2 in mode 1"),
        ([task("A", 3)], "it lacks the activity 'B'"),
        ([task("A", 3), task("B", 2), task("C", 1)], "it has the unknown activity 'C'"),
        ([task("A", 3), Activity("B", [Mode(9, 9), Mode(2)])], "activity 'B' has no mode 2"),
    ],
)
def test_another_projects_plan_is_refused(other, cause):
    project = Project([task("A", 3, rework=[0.5]), task("B", 2)], name="ours")
    with pytest.raises(ProjectError, match=f"^the plan is not one of 'ours': {cause}$"):
        forecast(project, 4, plan=plan(Project(other)))


def test_rework_in_a_scenario_for_an_activity_without_any_is_refused():
    env = ReworkEnv(Project([task("A", 3, rework=[0.5]), task("B", 2)]))
    with pytest.raises(ProjectError, match="activity 'B': it is sent back, but it has no chance of rework"):
        env.reset(options={"scenario": {"B": [{"at": 0.5, "rework": True}]}})
    env.reset(options={"scenario": {"B": [{"at": 0.5, "rework": False}]}})


@pytest.mark.parametrize("multiplier", [float("nan"), float("inf"), -1])
def test_a_multiplier_that_is_no_buffer_is_refused(multiplier):
    env = ReworkEnv("paper-1")
    env.reset(seed=0)
    with pytest.raises(ProjectError, match="a multiplier must be finite and at least 0"):
        env.advance(multiplier)
