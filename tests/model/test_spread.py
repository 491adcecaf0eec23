"""The distributions of a duration's factor, and the draws of a scenario."""

import math

import numpy as np
import pytest
from scipy.special import ndtri

from rework_env import Project, ProjectError, Spread
from rework_env.model.rework import expected_extra_days
from rework_env.model.scenario import Scenario
from rework_env.model.spread import expected_overrun
from rework_env.model.variations import with_spread
from tests.support.samples import task


@pytest.mark.parametrize(
    ("spread", "share", "factor"),
    [
        (Spread("uniform", 0.5, 2.5), 0.25, 1),
        (Spread("triangular", 0.5, 2.5), 1 / 16, 0.75),
        (Spread("triangular", 0.5, 2.5), 11 / 12, 2),
        (Spread("triangular", 1, 3), 0.75, 2),
        (Spread("triangular", 0, 1), 0.25, 0.5),
        (Spread("pert", 1, 3), 31 / 32, 2),
        (Spread("pert", 0.5, 2.5), 13 / 16, 1.5),
        (Spread("beta", 1, 3, 2, 1), 0.25, 2),
        (Spread("exponential"), 0.5, math.log(2)),
        (Spread("lognormal", sigma=0.5), 0.8413447, math.exp(0.5)),
    ],
)
def test_a_point_of_each_law(spread, share, factor):
    assert (spread.factor(share), spread.quantile(factor)) == pytest.approx((factor, share))


def test_a_law_with_one_value():
    assert (Spread("pert", 1, 1).factor(0.3), Spread("uniform", 2, 2).quantile([2, 2.1]).tolist()) == (1, [0, 1])


@pytest.mark.parametrize(("high", "ticks", "overrun"), [(2, 2, 0.5), (3, 1, 2 / 3), (1, 9, 0), (2, 10_000, 2500)])
def test_the_expected_overrun(high, ticks, overrun):
    assert expected_overrun(Spread("uniform", 0, high), ticks) == pytest.approx(overrun)


def test_the_expected_rework_of_nine_days():
    assert (expected_extra_days(9, [0.5, 0.2]), expected_extra_days(0, [0.5])) == (3, 0)


@pytest.mark.parametrize(
    ("name", "spread", "ticks"),
    [
        ("u1", Spread("uniform", 0.5, 1.5), 100),
        ("U2", Spread("uniform", 0, 2), 100),
        ("Exp", Spread("exponential"), 100),
        ("B1", Spread("beta", 0.5, 2, 4 / 2 - 1 / 3, 4 - 2 / 3), 100),
        ("B2", Spread("beta", 0.5, 2, 1 / 6, 1 / 3), 100),
        ("0.8:1.5", Spread("triangular", 0.8, 1.5), 1),
    ],
)
def test_a_named_spread_goes_to_work_that_has_none(name, spread, ticks):
    own = Spread("lognormal", sigma=1)
    project = with_spread(Project([task("A", 4), task("M", 0), task("B", 1, spread=own)]), name)
    assert ([each.spread for each in project.activities], project.ticks_per_day, project.correlation) == (
        [spread, None, own],
        ticks,
        0,
    )


def test_an_unknown_name_is_refused_even_where_nothing_needs_it():
    with pytest.raises(ProjectError, match="unknown spread 'wide'; give typical, U1"):
        with_spread(Project([task("M", 0)]), "wide")


def test_stratified_scenarios_have_their_chances_and_their_correlation():
    chances = np.array([[0.5, 0.2], [0.25, 0]])
    scenarios, common = Scenario.stratified(chances, 0.64, streams=[1, 2], seed=0, count=2000)
    at, sent_back, quantile, _ = map(np.array, zip(*scenarios, strict=True))
    assert sent_back.mean(axis=0).tolist() == [[0.5, 0.1], [0.25, 0]]
    assert (at.mean(), common.std(), ndtri(quantile).std()) == pytest.approx((0.5, 0.8, 1), abs=0.02)
    assert np.corrcoef([*ndtri(quantile).T, common])[0, 1:] == pytest.approx([0.64, 0.8], abs=0.03)


def test_a_scenario_reads_back_what_it_writes():
    project = Project([task("A", 1, rework=[0.5, 0.5]), task("B", 1, spread=Spread("exponential")), task("C", 1)])
    given = {"A": [{"at": 0.25, "rework": True}] * 3, "B": {"quantile": 0.7}}
    written = Scenario.from_dict(project, given, (3, 3)).to_dict(project)
    assert written == {"A": given["A"][:2], "B": {"quantile": 0.7, "judgements": []}}
