"""What risk a project has left, the variations of its risk, and the draws that stored results depend on."""

import hashlib
import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from rework_env import Event, Group, Link, Project, ProjectError, Response, Spread, StartedActivity, Status
from rework_env.model.at_risk import on_fine_ticks, plan_on, with_uncertain_dates
from rework_env.model.lowering.lift import early_schedule
from rework_env.model.risk import has_risk, is_certain, looks_ahead
from rework_env.model.scenario import Scenario, draw_events, tied_together
from rework_env.model.spread import expected_overrun
from rework_env.model.streams import activity_streams, stream_named
from rework_env.model.variations import with_responses, with_spread
from tests.support.samples import task

WIDE = Spread("uniform", 1, 2)
NONE, SURE, OPEN = (False, True), (True, True), (True, False)


@pytest.mark.parametrize(
    ("fields", "row", "left"),
    [
        ({}, None, NONE),
        ({"spread": WIDE}, {}, OPEN),
        ({"spread": WIDE}, {"finish": 4}, NONE),
        ({"spread": Spread("uniform", 2, 2)}, None, SURE),
        ({"spread": Spread("lognormal", sigma=0)}, None, SURE),
        ({"spread": Spread("lognormal", sigma=1)}, None, OPEN),
        ({"rework": [1]}, None, OPEN),
        ({"rework": [1], "judged": "at_end"}, None, SURE),
        ({"rework": [0.5, 1], "judged": "at_end"}, {}, OPEN),
        ({"rework": [0.5, 1], "judged": "at_end"}, {"restarts": [2]}, SURE),
        ({"rework": [0.5]}, {"restarts": [2]}, NONE),
        ({"rework": [0.5]}, {"passed": True}, NONE),
        ({"rework": [0, 0.5]}, None, NONE),
    ],
)
def test_an_activity_has_no_risk_left_or_a_sure_one_or_an_open_one(fields, row, left):
    project = Project([task("A", 1, **fields)])
    status = Status(5, [] if row is None else [StartedActivity("A", 1, 0, **row)])
    assert (has_risk(project, status), is_certain(project, status)) == left


@pytest.mark.parametrize(
    ("event", "settled", "left"),
    [
        (Event("R", 0.5, ["B"], days=1), {}, OPEN),
        (Event("R", 0.5, ["B"], days=1), {"R": True}, SURE),
        (Event("R", 0.5, ["B"], days=1), {"R": False}, NONE),
        (Event("R", 0.5, ["A"], days=1), {}, NONE),
        (Event("R", 0, ["B"], days=1), {}, NONE),
        (Event("R", 1, ["B"], days=1), {}, SURE),
        (Event("R", 1, cost=(1, 1, 2)), {}, OPEN),
        (Event("R", 0.5, cost=1, response=Response(chance=0, taken=True)), {}, NONE),
    ],
)
def test_so_has_an_event_once_a_has_finished(event, settled, left):
    project = Project([task("A", 1), task("B", 1)], events=[event])
    status = Status(1, [StartedActivity("A", 1, 0, finish=1)], events=settled)
    assert (has_risk(project, status), is_certain(project, status)) == left


@pytest.mark.parametrize(
    ("kind", "lag", "looks"), [("FS", 0, False), ("SS", 1, False), ("FS", -1, True), ("FF", 0, True)]
)
def test_a_lead_and_a_link_to_a_finish_look_ahead(kind, lag, looks):
    assert looks_ahead(Project([task("A", 1), task("B", 1, Link("A", kind, lag))])) == looks


@pytest.mark.parametrize(
    ("spread", "share", "factor"),
    [
        (Spread("skewed", 0.8, 1.9), 0.1, 0.8),
        (Spread("skewed", 0.8, 1.9), 0.5, 1),
        (Spread("skewed", 0.8, 1.9), 0.9, 1.9),
        (Spread("skewed", 0.25, 4), stats.norm.cdf(stats.norm.ppf(0.9) / 2), 2),
        (Spread("skewed", 0.25, 4), stats.norm.cdf(stats.norm.ppf(0.1) / 2), 0.5),
        (Spread("triangular", 0.5, 2.5), 0.25, 1),
        (Spread("triangular", 0.5, 2.5), 0.16, 0.9),
        (Spread("triangular", 0.5, 2.5), 0.52, 1.3),
        (Spread("triangular", 0, 1), 1, 1),
        (Spread("triangular", 1, 3), 0, 1),
        (Spread("pert", 0, 1), 1 / 32, 0.5),
        (Spread("exponential"), 0, 0),
    ],
)
def test_more_points_of_the_laws(spread, share, factor):
    with np.errstate(all="raise", under="ignore"):
        assert (spread.factor(share), spread.quantile(factor)) == pytest.approx((factor, share), abs=1e-7)


def test_a_factor_is_finite_and_at_most_a_thousand_and_none_lies_outside_its_range():
    laws = [Spread("lognormal", sigma=3), Spread("skewed", 0.5, 9), Spread("exponential")]
    assert [law.factor(1) for law in laws] == pytest.approx([1000, 1000, 53 * math.log(2)])
    assert Spread("uniform", 1, 2).quantile([0.5, 3]).tolist() == [0, 1]
    assert Spread("lognormal", sigma=0).quantile([1, 1.01]).tolist() == [0, 1]


@pytest.mark.parametrize(
    ("spread", "ticks", "overrun"),
    [
        (Spread("uniform", 2, 2), 3, 3),
        (Spread("uniform", 0, 0.5), 3, 0),
        (Spread("uniform", 1, 1.2), 2, 0),
        (Spread("exponential"), 1, math.exp(-1.5) / (1 - math.exp(-1))),
        (Spread("uniform", 1, 3), 10_000, 10_000),
    ],
)
def test_the_expected_overrun_counts_lengths_that_round_up(spread, ticks, overrun):
    assert expected_overrun(spread, ticks) == pytest.approx(overrun, rel=1e-9)


@pytest.mark.parametrize(("own", "correlation"), [(0, 0.8), (0.3, 0.3)])
def test_the_typical_spread_is_as_documented_and_keeps_a_projects_own_correlation(own, correlation):
    project = with_spread(Project([task("A", 1)], correlation=own), "Typical")
    assert project.activities[0].spread.factor([0.1, 0.5, 0.9]) == pytest.approx([0.8, 1, 1.9])
    assert project.correlation == correlation


def test_a_benchmark_spread_takes_work_of_under_a_day_for_a_day():
    project = with_spread(Project([task("A", 0.125)], ticks_per_day=8), "U1")
    assert (project.activities[0].spread, project.ticks_per_day) == (Spread("uniform", 0, 2), 200)


@pytest.mark.parametrize(("happened", "cause"), [(True, "has happened"), (False, "can no longer happen")])
def test_it_is_too_late_to_respond_to_a_settled_event_unless_that_was_done_before(happened, cause):
    project = Project([task("A", 1)], events=[Event("R", 0.5, cost=1, response=Response(chance=0))])
    status = Status(0, events={"R": happened})
    with pytest.raises(ProjectError, match=f"cannot respond to 'R': the status says that it {cause};"):
        with_responses(replace(project, status=status), ["R"])
    assert with_responses(with_responses(project, ["R"]), ["R"], status).events[0].is_responded_to


def test_only_dates_can_slip_and_fine_ticks_keep_the_days_of_judgements_and_plans():
    project = Project([task("A", 1, spread=WIDE), task("B", 1, not_before=3)], ticks_per_day=2)
    slipping, fine = with_uncertain_dates(project, WIDE, [0, 1]), on_fine_ticks(project)
    assert with_uncertain_dates(project, WIDE, [0]) is project
    assert (slipping.uncertain_dates, slipping.judgement_ticks, fine.judgement_ticks) == ((1,), 1, 48)
    assert (repr(fine), on_fine_ticks(fine) is fine) == (repr(project), True)
    moved = plan_on(fine.timeline, early_schedule(project), project.timeline)
    assert [row.piece_starts for row in moved.activities] == [(0,), (288,)]


def test_a_stream_is_63_bits_of_a_hash_so_that_it_is_the_same_in_every_release():
    digest = hashlib.blake2b(b"a\x001", digest_size=8).digest()
    assert stream_named("a", 1) == int.from_bytes(digest, "little") // 2


def test_an_activitys_stream_goes_by_its_name_its_group_and_its_place_among_namesakes():
    activities = [task("A", 1), task("B", 1, name="Dig"), task("C", 1, name="Dig", group="G"), task("D", 1, name="Dig")]
    words = [("A",), ("Dig", "", 1), ("Dig", "North", 1), ("Dig", "", 2)]
    streams = activity_streams(Project(activities, groups=[Group("G", "North")]))
    assert streams == [stream_named("activity", *each) for each in words]


def uniform(seed, *shape):
    return np.random.Generator(np.random.PCG64(seed)).random(shape)


def test_a_scenario_is_made_of_numpys_own_uniform_numbers():
    scenario = Scenario.draw(np.full((3, 2), 0.5), np.random.PCG64(4)).with_quantiles(0, seed=5)
    at, verdicts = uniform(4, 2, 3, 2)
    np.testing.assert_equal(scenario[:3], (at, verdicts < 0.5, uniform(5, 4)[1:]))
    np.testing.assert_allclose(scenario.with_quantiles(1, seed=5).quantile, [uniform(5, 1)[0]] * 3)


def test_correlated_quantiles_mix_their_normal_scores():
    """With a correlation of 0.36, a score is 0.6 of the common one and 0.8 of its own."""
    assert tied_together(stats.norm.cdf(1), stats.norm.cdf([2, -1]), 0.36) == pytest.approx(stats.norm.cdf([2.2, -0.2]))
    assert 0 < tied_together(0.0, np.array([0.0]), 0.5)[0] < 1e-17


def test_stratified_draws_have_one_in_each_stratum_and_lengths_verdicts_and_days_are_apart():
    scenarios, _ = Scenario.stratified(np.array([[0.5]]), 0, streams=[7], seed=0, count=400)
    at, sent_back, quantile = (np.ravel([scenario[field] for scenario in scenarios]) for field in range(3))
    assert sorted((400 * at).astype(int)) == sorted((400 * quantile).astype(int)) == list(range(400))
    assert np.corrcoef([at, sent_back, quantile]) == pytest.approx(np.eye(3), abs=0.15)
    assert np.std(400 * at % 1) == pytest.approx(12**-0.5, abs=0.03)


def test_events_happen_in_just_their_share_of_the_scenarios_with_any_impact():
    events = [Event("R", 0.25), Event("S", 1), Event("T", 0)]
    drawn = draw_events(events, seed=0, count=400)
    assert np.isfinite(drawn).sum(axis=0).tolist() == [100, 400, 0]
    assert sorted((400 * drawn[:, 1]).astype(int)) == list(range(400))
    assert (np.nanmean(drawn[:, 0]), draw_events(events, 0).shape) == (pytest.approx(0.5, abs=0.1), (1, 3))


def test_a_judgement_that_is_not_given_passes_on_the_last_day_and_a_length_is_as_planned():
    project = Project([task("A", 1, rework=[0.5], spread=WIDE), task("B", 1, spread=WIDE), task("C", 1)])
    given = {"B": {"quantile": 0.5, "judgements": []}, "C": {"quantile": 0.5}}
    scenario = Scenario.from_dict(project, given, (3, 1))
    assert scenario.to_dict(project) == {"A": [{"at": 1 - 2**-53, "rework": False}], "B": given["B"]}
    assert list(scenario._replace(quantile=None).to_dict(project)) == ["A"]


def test_a_stratified_length_is_a_shuffled_stratum_and_a_place_within_it_from_the_activitys_stream():
    scenarios, _ = Scenario.stratified(np.zeros((1, 1)), 0, streams=[7], seed=3, count=5)
    lengths, _, days = ((order.argsort() + within) / 5 for order, within in uniform([3, 7], 3, 2, 5))
    np.testing.assert_equal([(each.quantile[0], each.at[0, 0]) for each in scenarios], np.transpose([lengths, days]))


def test_in_a_single_scenario_an_events_impact_does_not_depend_on_whether_it_happens():
    _, _, happens, impact = uniform([3, stream_named("R")], 4)
    drawn = [draw_events([Event("R", happens + margin)], 3).item() for margin in (1e-9, 0)]
    np.testing.assert_equal(drawn, [impact, np.nan])
