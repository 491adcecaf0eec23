"""Risk events and rework loops: the worked examples, and random ones beside the reference."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import policies
from rework_env import (
    Activity,
    DispatchEnv,
    Event,
    Group,
    Mode,
    Part,
    Project,
    ProjectError,
    ProjectGenerator,
    Resource,
    Response,
    ReworkEnv,
    Spread,
    StartedActivity,
    Status,
    forecast,
    plan,
)
from rework_env.model.lowering.given_scenario import given_scenario
from rework_env.simulation.compile.project import CompiledProject
from rework_env.simulation.rules.play import PriorityRule, RuleTrials
from rework_env.simulation.seeds import episode_seeds
from tests.support import PLANNERS, play
from tests.support.dispatching import play_randomly
from tests.support.reference_events import Reference

PERMIT = Event("R1", 0.3, ["A", "B"], days=5)
WET = Event("R2", 0.5, ["A"], factor=1.5)
TWO = [Activity("A", [Mode(10, 100)]), Activity("B", [Mode(10, 200)], ["A"])]
REVIEWED = Project(
    [
        Activity("A", [Mode(10, 100)]),
        Activity("B", [Mode(6, 120)], ["A"]),
        Activity("R", [Mode(2, 10)], ["B"], [0.5, 0.5], judged="at_end", redo=0.5, sends_back=["A", "B"]),
        Activity("C", [Mode(3)], ["R"]),
    ]
)
BACK = {"at": 0.5, "rework": True}
DONE = [StartedActivity("A", 1, 0, finish=10), StartedActivity("B", 1, 10, finish=16)]


def shares(values):
    return {value: round(count / len(values), 2) for value, count in Counter(values.tolist()).items()}


def dates(schedule):
    return {row.id: (row.start, row.finish) for row in schedule.activities}


def outcome(project, scenario, **options):
    env = ReworkEnv(project, "improved")
    steps = play(env, options={"scenario": scenario, **options})
    assert -sum(step[1] for step in steps) == pytest.approx(env.outcome().total_cost)
    return env.outcome()


@pytest.mark.parametrize("method", ["auto", "replan"])
def test_one_event_adds_its_days_to_each_activity(method):
    assert shares(forecast(Project(TWO, events=[PERMIT]), method=method).finishes) == {20: 0.7, 30: 0.3}


@pytest.mark.parametrize("method", ["auto", "replan"])
def test_events_are_ranked_by_what_removing_each_saves(method):
    odds = forecast(Project(TWO, events=[WET, PERMIT]), method=method)
    assert odds.finishes.mean() == pytest.approx(25.5, abs=0.05)
    # Five days of A cost 50 and five of B 100, and each day a penalty of 1.
    savings = [(saving["id"], saving["days"], saving["cost"]) for saving in odds.to_dict()["events"]]
    assert savings == [("R1", 3, 48), ("R2", 2.5, 27.5)]


@pytest.mark.parametrize(
    ("response", "saving", "days"),
    [
        (Response(40, chance=0.1), 0.2 * 660 - 40, 2),
        (Response(40, days=1), 0.3 * (160 - 32) - 40, 2.4),
        (Response(0, activities=["A"]), 0.3 * 105, 1.5),
    ],
)
def test_a_response_is_priced_net_of_its_cost(response, saving, days):
    [offer] = forecast(Project(TWO, events=[replace(PERMIT, cost=500, response=response)])).what_to_pay_for()
    assert (offer.kind, offer.id, offer.saving, offer.days_saved) == pytest.approx(("response", "R1", saving, days))


def test_an_events_cost_is_paid_when_the_first_of_its_activities_ends():
    env = ReworkEnv(Project(TWO, due_date=99, events=[replace(PERMIT, cost=(0, 0, 800))]))
    steps = play(env, options={"scenario": {"events": {"R1": 0.75}}})
    assert [(step[4]["day"], -step[1]) for step in steps[:2]] == [(15, 150 + 400), (30, 300)]


def test_a_plan_has_the_expected_delay_as_buffers_and_the_expected_cost():
    made = plan(Project(TWO, due_date=99, events=[replace(PERMIT, chance=0.4, cost=500)]))
    assert [row.buffer for row in made.activities] == [2, 2]
    assert made.total_cost == pytest.approx(300 + 60 + 200, rel=1e-3)


def test_no_observation_shows_an_event_before_its_work_ends():
    project, seen = Project(TWO, events=[replace(PERMIT, activities=["B"], cost=9)]), []
    project = replace(project, activities=[replace(TWO[0], spread=Spread("uniform", 1, 1)), TWO[1]])
    for happens in False, True:
        env = ReworkEnv(project, "scenario")
        first, _ = env.reset(seed=1, options={"scenario": {"events": {"R1": happens}}})
        second, reward, *_ = env.step(env.action_for(1))
        seen.append([*first, *second, reward])
    assert seen[0] == seen[1]


@pytest.mark.parametrize(
    ("impact", "ends"), [({"days": 4}, {"A": 10, "B": 24, "S": 7}), ({"factor": 2}, {"A": 20, "B": 40, "S": 6})]
)
def test_on_a_group_days_hold_for_its_last_work_and_a_factor_for_all(impact, ends):
    activities = [replace(each, group="G") for each in (*TWO, Activity("S", [Mode(3)]))]
    project = Project(activities, groups=[Group("G")], events=[Event("E", 1, ["G"], **impact)])
    assert {row.id: row.finish for row in outcome(project, {"events": {"E": True}}).activities} == ends


@pytest.mark.parametrize("key", ["Begin", "End"])
def test_days_on_a_milestone_are_a_wait(key):
    chain = [Activity("Begin", [Mode(0)]), Activity("A", [Mode(10)], ["Begin"]), Activity("End", [Mode(0)], ["A"])]
    assert shares(forecast(Project(chain, events=[Event("E", 0.5, [key], days=4)])).finishes) == {10: 0.5, 14: 0.5}


def test_an_activity_in_parts_takes_an_events_days_once():
    split = Activity("A", [Mode(5)], parts=[Part(2), Part(3, gap=4)])
    assert outcome(Project([split], events=[Event("E", 1, ["A"], days=6)]), {"events": {"E": True}}).makespan == 15


def test_an_opportunity_leaves_at_least_a_tick():
    assert outcome(Project(TWO, events=[replace(PERMIT, days=-50)]), {"events": {"R1": True}}).makespan == 2


@pytest.mark.parametrize(
    ("settled", "finishes"), [({"R1": True}, {25: 1}), ({"R1": False}, {20: 1}), ({}, {20: 0.7, 25: 0.3})]
)
def test_a_status_settles_an_event_and_finished_work_stays(settled, finishes):
    status = Status(10, DONE[:1], events=settled)
    assert shares(forecast(Project(TWO, events=[PERMIT]), status=status).finishes) == finishes


def test_adding_an_event_changes_no_other_draw():
    project = replace(ProjectGenerator(modes=1, resources=0, spread_share=0.5, correlation=0.5).generate(0), events=())
    other = Event("Other", 0.5, ["3"], days=(1, 5, 9))
    before, after = replace(project, events=[other]), replace(project, events=[Event("New", 0.5, ["4"], days=0), other])
    assert np.array_equal(forecast(before, 200).costs, forecast(after, 200).costs)
    one, two = (policies.evaluate(each, ["rule:lft"], 30).results[0] for each in (before, after))
    assert np.array_equal(one.total_costs, two.total_costs)


@pytest.mark.parametrize("method", ["auto", "replan"])
def test_a_review_that_fails_reopens_earlier_work(method):
    odds = forecast(REVIEWED, method=method)
    # The two verdicts are stratified apart, so that both come has a standard error of 0.008.
    assert shares(odds.finishes) == pytest.approx({21: 0.5, 31: 0.25, 41: 0.25}, abs=0.025)
    [risk] = odds.to_dict()["rework"]
    assert (risk["id"], risk["chance"]) == ("R", pytest.approx(0.5, abs=0.01))
    assert (risk["lost_days"], risk["lost_work_cost"]) == pytest.approx((7.5, 0.75 * (50 + 60 + 10)), rel=0.035)


@pytest.mark.parametrize("planner", PLANNERS)
def test_a_plan_shows_the_expected_loss_as_the_buffer_of_the_judge(planner):
    assert [(row.id, row.buffer) for row in plan(REVIEWED, planner).activities] == [
        ("A", 0),
        ("B", 0),
        ("R", 8),
        ("C", 0),
    ]


def test_a_repeat_has_a_row_where_it_happens():
    once = {"A (2)": (18, 23), "B (2)": (23, 26), "R (2)": (26, 28)}
    assert dates(outcome(REVIEWED, {"R": [BACK]})) == {"A": (0, 10), "B": (10, 16), "R": (16, 18), "C": (28, 31)} | once
    twice = outcome(REVIEWED, {"R": [BACK, BACK]})
    assert (dates(twice)["A (3)"], twice.makespan, twice.activity_cost) == ((28, 33), 41, 230 + 2 * 120)


@pytest.mark.parametrize(
    ("day", "rows", "finishes"),
    [
        (18, [StartedActivity("R", 1, 16, [18])], {31: 0.5, 41: 0.5}),
        (20, [StartedActivity("R", 1, 16, [18]), StartedActivity("A (2)", 1, 19)], {32: 0.5, 42: 0.5}),
        (20, [StartedActivity("R", 1, 16, finish=18), StartedActivity("A (2)", 1, 19)], {32: 0.5, 42: 0.5}),
        (28, [StartedActivity("R", 1, 16, [18, 28])], {41: 1}),
        (28, [StartedActivity("R", 1, 16, [18], finish=28)], {31: 1}),
        (18, [StartedActivity("R", 1, 16, finish=18)], {21: 1}),
        (17, [StartedActivity("R", 1, 16)], {21: 0.5, 31: 0.25, 41: 0.25}),
    ],
)
def test_a_status_may_tell_of_verdicts_and_repeats(day, rows, finishes):
    status = Status(day, DONE + rows)
    assert shares(forecast(REVIEWED, status=status).finishes) == pytest.approx(finishes, abs=0.015)
    assert outcome(REVIEWED, {}, status=status).makespan == min(finishes)


def test_a_repeat_is_a_share_of_the_real_length():
    late = [DONE[0], StartedActivity("B", 1, 10, finish=22), StartedActivity("R", 1, 22, [24])]
    assert dates(plan(REVIEWED, status=Status(24, late)))["B (2)"] == (29, 35)


def test_a_repeat_with_no_verdict_is_refused():
    with pytest.raises(ProjectError, match=r"the repeat 'A \(2\)', but no verdict"):
        plan(REVIEWED, status=Status(16, [*DONE, StartedActivity("A (2)", 1, 16)]))


def test_a_dispatcher_starts_a_repeat_by_its_id():
    env = DispatchEnv(
        replace(
            REVIEWED,
            activities=[replace(REVIEWED.activities[0], modes=[Mode(10), Mode(4, 9)]), *REVIEWED.activities[1:]],
        )
    )
    env.reset(options={"scenario": {"R": [BACK]}})
    env.step(env.action_for("A", 1))
    assert [env.meaning_of(action) for action in np.flatnonzero(env.action_masks())] == [("A (2)", 1), ("A (2)", 2)]
    assert env.step(env.action_for("A (2)", 2))[4]["makespan"] == 18 + 2 + 3 + 2 + 3


def test_hindsight_knows_of_events_and_repeats():
    project = replace(REVIEWED, events=[Event("E", 0.5, ["A"], days=(1, 4, 9), cost=70)])
    played, known = policies.evaluate(project, ["constant:0"], 40, hindsight=True)
    assert np.allclose(played.total_costs, known.total_costs)
    assert len(set(played.total_costs)) > 6


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"activities": ["Z"]}, "event 'R1': unknown activity 'Z'"),
        ({"chance": 1.5}, "the chance is 1.5, outside 0..1"),
        ({"days": (9, 9, 2)}, r"the low of the delay \(9\) is above its high \(2\)"),
        ({"factor": (1, 5, 2)}, r"the likeliest of the factor \(5\) is not between"),
        ({"cost": (1, 2)}, "the cost is one number, or a low, a likeliest and a high"),
        ({"activities": []}, "at least one id"),
        ({"response": Response(chance=2)}, "its response: the chance is 2"),
    ],
)
def test_a_wrong_event_is_refused(change, cause):
    with pytest.raises(ProjectError, match=cause):
        Project(TWO, events=[replace(PERMIT, **change)])


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"sends_back": ["C"]}, "activity 'R': it sends back 'C', which does not precede it"),
        ({"sends_back": ["Z"]}, "'Z', an unknown activity"),
        ({"judged": "during"}, "judged at its end"),
    ],
)
def test_a_wrong_loop_is_refused(change, cause):
    first, second, review, last = REVIEWED.activities
    with pytest.raises(ProjectError, match=cause):
        Project([first, second, replace(review, **change), last])


@st.composite
def projects_with_scenarios(draw):
    activities, ancestors, scenario = [], [], {"events": {}}
    quantiles = st.sampled_from([0.03, 0.31, 0.52, 0.77, 0.96])
    for index in range(draw(st.integers(2, 6))):
        earlier = draw(st.sets(st.integers(0, index - 1), max_size=2)) if index else set()
        ancestors.append(earlier.union(*(ancestors[other] for other in earlier)))
        modes = st.builds(
            Mode,
            st.integers(1, 9),
            st.sampled_from([0, 7, 40]),
            st.fixed_dictionaries({"crew": st.integers(0, 3)}),
            fixed_cost=st.sampled_from([0, 11]),
        )
        back = draw(st.sets(st.sampled_from(sorted(ancestors[-1])), max_size=3)) if earlier else ()
        verdicts = draw(st.lists(st.booleans(), min_size=1, max_size=2)) if back else []
        activities.append(
            Activity(
                f"a{index}",
                draw(st.lists(modes, min_size=1, max_size=2)),
                [f"a{other}" for other in sorted(earlier)],
                [0.4] * len(verdicts),
                judged="at_end",
                redo=draw(st.sampled_from([0.3, 0.5, 1])),
                spread=draw(st.sampled_from([None, Spread("triangular", 0.7, 2.1)])),
                sends_back=[f"a{other}" for other in sorted(back)],
            )
        )
        scenario[f"a{index}"] = {
            "quantile": draw(quantiles),
            "judgements": [{"at": 0.5, "rework": each} for each in verdicts],
        }
    events = []
    for number in range(draw(st.integers(0, 3))):
        hit = draw(st.sets(st.sampled_from([each.id for each in activities]), min_size=1, max_size=3))
        impacts = {
            "days": [None, -2, (1, 2, 7)],
            "factor": [None, 0.61, (1.1, 1.2, 1.9)],
            "cost": [None, 5, (0, 9, 30)],
        }
        events.append(
            Event(f"e{number}", 0.5, sorted(hit), **{key: draw(st.sampled_from(own)) for key, own in impacts.items()})
        )
        if draw(st.booleans()):
            scenario["events"][f"e{number}"] = draw(quantiles)
    crew = Resource("crew", draw(st.sampled_from([3, 4, 99])))
    return Project(activities, [crew], draw(st.integers(0, 30)), 9, events=events), scenario


def with_events_only_if_any(project, scenario):
    return (
        scenario if project.events or project.loops else {key: own for key, own in scenario.items() if key != "events"}
    )


def check_against_reference(project, scenario, schedule):
    reference = Reference(project, scenario)
    jobs = reference.jobs()
    rows = reference.rows_of(jobs, schedule)
    modes = {key: row.mode - 1 for key, row in rows.items()}
    for key, job in jobs.items():
        assert rows[key].finish - rows[key].start == reference.length(job, modes[key])
        assert all(rows[other].finish <= rows[key].start for other in job.after)
        running = [other for other in jobs if rows[other].start <= rows[key].start < rows[other].finish]
        held = sum(jobs[other].original.modes[modes[other]].demands.get("crew", 0) for other in running)
        assert held <= project.resources[0].capacity
    assert schedule.activity_cost == pytest.approx(reference.cost(jobs, modes))


@pytest.mark.slow
@settings(max_examples=200)
@given(projects_with_scenarios(), st.sampled_from([*PLANNERS, "dispatch"]), st.sampled_from([0, 1.5]))
def test_both_environments_play_as_the_reference(drawn, planner, multiplier):
    project, scenario = drawn
    given = with_events_only_if_any(project, scenario)
    if planner == "dispatch":
        steps = play_randomly(env := DispatchEnv(project), 0, True, scenario=given)
    else:
        steps = play(env := ReworkEnv(project, planner, 0.2), multiplier, seed=0, options={"scenario": given})
    check_against_reference(project, scenario, env.outcome())
    assert -sum(step[1] for step in steps) == pytest.approx(env.outcome().total_cost)


@pytest.mark.slow
@given(projects_with_scenarios(), st.booleans())
def test_the_rule_player_plays_as_the_reference(drawn, has_crew):
    project, scenario = drawn
    idle = [replace(each, modes=[replace(mode, demands={}) for mode in each.modes]) for each in project.activities]
    project = replace(project, resources=[Resource("crew", 999)], activities=project.activities if has_crew else idle)
    compiled, reference = CompiledProject(project, always_wide=True), Reference(project, scenario)
    given = with_events_only_if_any(project, scenario)
    lowered = given_scenario(compiled.lowered, given, compiled.tables.probability.shape)
    first_modes = np.zeros(compiled.sizes.activities, dtype=np.int64)
    played = RuleTrials(compiled, workers=1).on_scenarios(PriorityRule(first_modes, first_modes), [lowered])
    jobs = reference.jobs()
    assert played.makespan.item() == reference.earliest_end(jobs)
    assert played.activity_cost.item() == pytest.approx(reference.cost(jobs, dict.fromkeys(jobs, 0)))


@pytest.mark.parametrize("spec", ["rule:lft", "rule:adaptive"])
@pytest.mark.parametrize("seed", range(2))
def test_a_rule_does_the_same_in_the_environment_and_on_the_player(spec, seed):
    project = ProjectGenerator(activities=9, events=3, loops=2, spread_share=0.3, redo=0.6).generate(seed)
    [quick], policy, env = policies.evaluate(project, [spec], 6), policies.from_spec(spec), DispatchEnv(project)
    stepped = []
    for episode in episode_seeds(0, 6):
        obs, _ = env.reset(seed=episode)
        while not (step := env.step(policy.act(obs, env)))[2]:
            obs = step[0]
        stepped.append(step[4]["total_cost"])
    assert quick.total_costs == pytest.approx(stepped)


@pytest.mark.slow
def test_a_family_with_events_and_loops_plays_under_every_kind_of_policy():
    family = ProjectGenerator(activities=(5, 9), events=(0, 3), loops=(0, 2), lag_share=0.4, calendars=(0, 2), groups=2)
    specs = ["constant:1@paper", "constant:1@scenario:0.1", "rule:lft", "pretrained-dispatch"]
    *played, known = policies.evaluate(family, specs, 12, hindsight=True)
    assert all(known.mean_total_cost < each.mean_total_cost < 3 * known.mean_total_cost for each in played)


def test_a_generated_project_keeps_all_else_when_events_are_added():
    project = ProjectGenerator(events=4).generate(3)
    assert len(project.events) == 4
    assert replace(project, events=()) == ProjectGenerator().generate(3)
    assert len(ProjectGenerator(loops=3).generate(3).loops) == 3
