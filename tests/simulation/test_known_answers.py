"""Cases of the extended model that can be worked out by hand."""

import json
import math
from dataclasses import replace
from datetime import date, datetime

import numpy as np
import pytest

import policies
import rework_env
from rework_env import (
    Calendar,
    Group,
    Link,
    Project,
    ProjectError,
    ProjectGenerator,
    ProjectWarning,
    Resource,
    ReworkEnv,
    Spread,
    StartedActivity,
    Status,
)
from tests.support import DATA, PLANNERS, play
from tests.support.reference_wide import factor
from tests.support.samples import task
from tests.support.wide import CALENDARS, SPREADS

EXPONENTIAL, UNIFORM = Spread("exponential"), Spread("uniform", 0, 2)
MONDAY = datetime(2027, 1, 4)


def spans(project, **settings):
    return {row.id: (row.start, row.finish) for row in rework_env.plan(project, **settings).activities}


def dates(project, **settings):
    rows = rework_env.plan(project, **settings).activities
    return {row.id: (row.start_date.day, row.finish_date.day) for row in rows}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("activities", "correlation", "mean"),
    [
        ([task("A", 10, spread=EXPONENTIAL), task("B", 10, spread=EXPONENTIAL)], 0, 15),
        ([task("A", 10, spread=UNIFORM), task("B", 10, spread=UNIFORM)], 1, 10),
        ([task("A", 10, spread=UNIFORM), task("B", 10, spread=UNIFORM)], 0, 40 / 3),
        ([task("A", 10, rework=[0.5, 0.5], judged="at_end", redo=0.4)], 0, 13),
        ([task("A", 10, rework=[0.5], redo=0.5)], 0, 11.25),
        ([task("A", 10, rework=[0.5], judged="at_end", spread=UNIFORM)], 0, 15),
        ([task("A", 10, spread=Spread("lognormal", sigma=0.5))], 0, 10 * math.exp(0.125)),
        (
            [task("A", 6, spread=Spread("pert", 0.5, 3)), task("B", 6, "A", spread=Spread("triangular", 0.5, 3))],
            0.5,
            16.5,
        ),
        ([task("A", 10, spread=UNIFORM), task("B", 0, Link("A", "FF", 2))], 0, 12),
        ([task("A", 10, spread=UNIFORM, demands={"R": 0.6}), task("B", 4, spread=UNIFORM, demands={"R": 0.6})], 0, 14),
    ],
)
@pytest.mark.filterwarnings("ignore:.*it has risk, and leads or links to a finish")
def test_a_mean_known_in_closed_form(activities, correlation, mean):
    project = Project(activities, [Resource("R", 1)], ticks_per_day=100, correlation=correlation)
    [result] = policies.evaluate(project, ["constant:0"], 4000).results
    assert result.mean_total_cost == pytest.approx(mean, abs=1.6 * result.ci95)
    assert result.ci95 < 0.03 * mean


@pytest.mark.parametrize("spread", SPREADS, ids=lambda spread: spread.law)
def test_a_law_has_scipys_quantiles_and_its_buffer_is_the_expected_overrun(spread):
    shares = np.array([0.01, 0.3, 0.5, 0.95])
    assert spread.factor(shares) == pytest.approx([factor(spread, share) for share in shares])
    assert spread.quantile(spread.factor(shares)) == pytest.approx(shares, abs=1e-5)
    lengths = np.round(spread.factor((np.arange(200_000) + 0.5) / 200_000) * 7)
    project = Project([task("A", 7, spread=spread)])
    assert spans(project, multiplier=0) == {"A": (0, 7)}
    assert spans(project, multiplier=100)["A"][1] == pytest.approx(7 + 100 * np.maximum(lengths - 7, 0).mean(), abs=0.6)


@pytest.mark.parametrize("planner", PLANNERS)
def test_each_type_of_link(planner):
    links = {
        "FS": ("FS", 2),
        "lead": ("FS", -3),
        "SS": ("SS", 1),
        "FF": ("FF", 1),
        "SF": ("SF", 6),
        "early": ("SS", -2),
    }
    project = Project([task("A", 10, not_before=5), *(task(key, 4, Link("A", *link)) for key, link in links.items())])
    starts = {key: start for key, (start, _) in spans(project, planner=planner).items()}
    assert starts == {"A": 5, "FS": 17, "lead": 12, "SS": 6, "FF": 12, "SF": 7, "early": 3}


def test_an_activity_that_a_link_holds_back_waits_for_nothing_and_holds_nothing():
    activities = [
        task("A", 10, rework=[0.01], judged="at_end"),
        task("B", 4, Link("A", "FF"), cost=40, demands={"R": 1}),
        task("C", 1, "B"),
        task("D", 1, demands={"R": 1}, not_before=11),
    ]
    env = ReworkEnv(Project(activities, [Resource("R", 1)], penalty_per_day=0.001), "improved")
    play(env, 0, options={"scenario": {"A": [{"at": 0, "rework": True}]}})
    _, waited, after, other = env.outcome().activities
    assert (waited.start, waited.work_finish, waited.finish, after.start, other.start) == (6, 10, 20, 20, 11)
    assert env.outcome().activity_cost == 40


def test_an_overrun_makes_the_next_activity_wait_for_the_step():
    env = ReworkEnv(Project([task("A", 10, spread=UNIFORM), task("B", 2, "A")]))
    steps = play(env, 0, options={"scenario": {"A": {"quantile": 0.75}}})
    assert [(step[4]["planned_finish"], step[4]["day"]) for step in steps] == [(12, 15), (17, 17)]


def test_a_link_on_a_group_holds_for_all_under_it():
    activities = [task("A", 3), task("B", 2, group="inner"), task("C", 5, group="outer"), task("D", 1, "outer")]
    project = Project(
        activities, groups=[Group("outer", predecessors=[Link("A", lag=1)]), Group("inner", group="outer")]
    )
    assert spans(project) == {"A": (0, 3), "B": (4, 6), "C": (4, 9), "D": (9, 10)}


def test_calendars_and_elapsed_time():
    activities = [
        task("Pour", 4),  # Monday to Thursday; Friday the 8th is a holiday
        task("Cure", 2, "Pour", calendar="elapsed"),
        task("Strip", 2, "Cure", calendar="Site"),  # Saturday evening is too late, and Tuesday is off
        task("Order", 1, Link("Pour", lag=1, calendar="Site"), calendar="Site"),
        task("Done", 0, "Strip"),
        task("Next", 0, "Strip", start_milestone=True),
    ]
    project = Project(activities, ticks_per_day=8, start_date=MONDAY, calendars=CALENDARS)
    expected = {"Pour": (4, 7), "Cure": (7, 9), "Strip": (11, 13), "Order": (9, 9), "Done": (13, 13), "Next": (14, 14)}
    assert dates(project) == expected
    assert spans(project)["Strip"] == (4, 7)


def test_calendars_hold_far_beyond_their_tables():
    every_day = Calendar("All", dict.fromkeys(["mon", "tue", "wed", "thu", "fri", "sat", "sun"], "08:00-15:00"))
    activities = [task("A", 70_000, calendar="All"), task("B", 1, "A")]
    plan = rework_env.plan(Project(activities, start_date=MONDAY, calendars=[Calendar(), every_day]))
    assert (plan.activities[0].finish_date - MONDAY.date()).days == 80_000 - 1
    assert plan.activities[1].start_date == np.busday_offset(plan.activities[0].finish_date, 1, roll="backward")


@pytest.mark.parametrize("wide", [0, 1])
def test_a_status_gives_the_remaining_duration(wide):
    project = Project([task("A", 10, cost=100), task("B", 2, Link("A", lag=wide))], ticks_per_day=2)
    plan = rework_env.plan(project, status=Status(4, [StartedActivity("A", 1, 0, remaining=8.5)]))
    assert (plan.activities[0].finish, plan.makespan, plan.activity_cost) == (12.5, 14.5 + wide, 125)


def test_a_running_activitys_length_is_drawn_from_those_still_possible():
    env = ReworkEnv(Project([task("A", 10, spread=UNIFORM)], ticks_per_day=10))
    status = Status(12, [StartedActivity("A", 1, 0)])
    finishes = [play(env, seed=seed, options={"status": status})[-1][4]["makespan"] for seed in range(400)]
    assert (min(finishes) > 12, np.mean(finishes)) == (True, pytest.approx(16, abs=0.35))


@pytest.mark.filterwarnings("ignore:.*it has risk, and leads or links to a finish")
def test_hindsight_and_its_bound_know_the_extended_model():
    family = ProjectGenerator(6, 2, lag_share=0.7, spread_share=0.5, fraction_share=0.5, date_share=0.3, redo=0.5)
    project = family.generate(3)
    no_leads = [
        replace(each, predecessors=[x for x in each.predecessors if getattr(x, "lag", 0) >= 0])
        for each in project.activities
    ]
    policy, hindsight, bound = policies.evaluate(
        replace(project, activities=no_leads), "constant:1", 10, hindsight="exact"
    ).results
    assert np.isclose(hindsight.total_costs, bound.total_costs, rtol=1e-4).sum() >= 7
    assert (bound.total_costs <= np.minimum(policy.total_costs, hindsight.total_costs) + 1e-6).all()
    with pytest.warns(ProjectWarning, match="its bound leaves leads out"):
        policies.evaluate(
            Project([task("A", 4, rework=[0.5]), task("B", 4, Link("A", lag=-1))]), "constant:1", 2, hindsight="exact"
        )
    with pytest.raises(ProjectError, match="cannot model several calendars"):
        policies.evaluate(replace(family, calendars=3), "constant:1", 2, hindsight="exact")


@pytest.mark.parametrize(
    "setting", ["lag_share", "date_share", "fraction_share", "inspection_share", "spread_share", "calendars", "groups"]
)
def test_the_generator_adds_a_feature_and_keeps_the_project_underneath(setting):
    plain, wide = ProjectGenerator().generate(5), ProjectGenerator(**{setting: 1}).generate(5)
    assert wide != plain
    assert wide.predecessors == plain.predecessors
    assert [(a.rework, a.modes[1].cost) for a in wide.activities] == [
        (a.rework, a.modes[1].cost) for a in plain.activities
    ]
    assert play(ReworkEnv(ProjectGenerator(**{setting: 1})), seed=0)[-1][4]["total_cost"] > 0


def test_five_hundred_resources():
    resources = [Resource(f"R{number}", 2) for number in range(500)]
    activities = [
        task(f"a{n}", 1, demands={f"R{(n + step) % 500}": 2 for step in (0, 125, 250, 375)}) for n in range(500)
    ]
    assert rework_env.plan(Project(activities, resources), effort=0.01).makespan == 4


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"calendars": [{"name": "Never", "week": {}}]}, "calendar 'Never': its week has no working time"),
        ({"calendars": [{"name": "X", "week": {"mon": "17:00-08:00"}}]}, "is not a stretch of one day"),
        ({"ticks_per_day": 3}, "activity 'A', mode 1: the duration must be a whole number of ticks, not 2.5"),
        (
            {"A": {"spread": {"law": "triangular", "low": 1.2, "high": 2}}},
            "activity 'A': a triangular spread peaks at 1",
        ),
        ({"A": {"spread": {"law": "beta", "low": 0, "high": 2, "a": 0, "b": 1}}}, "'a' must be above 0"),
        ({"A": {"spread": {"law": "uniform", "low": 2, "high": 1}}}, "is above its 'high'"),
        ({"A": {"not_before": 1e300}}, "past the limit"),
        ({"A": {"not_before": "2027-01-01"}}, "the project has no start date"),
        ({"A": {"predecessors": [{"id": "B", "lag": -1e18}]}}, "past the limit"),
        ({"A": {"predecessors": [{"id": "B", "type": "XX"}]}}, "unknown link type"),
        ({"A": {"calendar": "Moon"}}, "unknown calendar"),
        ({"groups": [{"id": "G", "group": "G"}]}, "inside itself"),
        ({"start_date": "9999-12-31"}, "outside the years"),
        ({"correlation": 2}, "outside 0..1"),
    ],
)
def test_bad_input_is_named(tmp_path, change, cause):
    activities = [
        {"id": "A", "modes": [{"duration": 2.5}]} | change.get("A", {}),
        {"id": "B", "modes": [{"duration": 1}]},
    ]
    settings = {key: value for key, value in change.items() if key != "A"}
    (tmp_path / "p.json").write_text(json.dumps({"format": 2, "ticks_per_day": 2, "activities": activities} | settings))
    with pytest.raises(ProjectError, match=r"p\.json") as refusal:
        rework_env.load_project(tmp_path / "p.json")
    assert cause in str(refusal.value)


def test_the_stored_sample_of_format_2_opens_whole(tmp_path):
    project = rework_env.load_project(DATA / "stored" / "2" / "project.json")
    assert project.activities[0].spread == Spread("triangular", 0.8, 1.5)
    assert project.calendars[0].exceptions[date(2027, 1, 8)] == ""
    plan = rework_env.plan(project, multiplier=0)
    assert plan.to_dict() == json.loads((DATA / "stored" / "2" / "schedule.json").read_text())
    rework_env.save_project(project, tmp_path / "again.json")
    assert rework_env.load_project(tmp_path / "again.json") == project
