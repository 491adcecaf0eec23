"""The intervals of the objectives of risk, beside the textbook's formulas written out in full."""

import math

import numpy as np
import pytest

from policies.evaluation import intervals
from policies.evaluation.objectives import MEAN, objective_of
from policies.evaluation.tuning import Race
from tests.policies.evaluation.test_parts import outcomes

T1, T2, T3 = 12.7062047, 4.3026527, 3.1824463  # Student's 97.5% points, by degrees of freedom


def skewed_costs(count, seed=1):
    return np.random.default_rng(seed).lognormal(size=count)


def resampled(costs):
    """The thousand resamples, whose seed is fixed so that a stored run prints the same intervals."""
    return costs[np.random.default_rng(0).integers(len(costs), size=(1000, len(costs)))]


def reach(deviations):
    low, high = np.percentile(deviations, [2.5, 97.5])
    return max(-low, high)


def p80(costs):
    return np.percentile(costs, 80, axis=-1, method="inverted_cdf")


def cvar80_and_its_error(costs):
    threshold = p80(costs)[..., np.newaxis]
    terms = threshold + 5 * np.maximum(costs - threshold, 0)
    return terms.mean(axis=-1), terms.std(axis=-1) / math.sqrt(costs.shape[-1])


def level(spec, costs):
    return intervals.level(objective_of(spec), np.reshape(costs, (1, 1, -1)).astype(float))


@pytest.mark.parametrize("count", [2, 200, 1200])
def test_a_percentile_has_the_percentile_bootstraps_longer_side(count):
    costs = skewed_costs(count)
    assert level("p80", costs) == pytest.approx((p80(costs), reach(p80(resampled(costs)) - p80(costs))))


@pytest.mark.parametrize(("count", "seed", "unit"), [(200, 1, 1), (200, 2, 1e-12), (200, 3, 1e12), (1200, 1, 1)])
@pytest.mark.parametrize("sign", [1, -1])
def test_a_cvar_has_the_bootstrap_t_in_any_unit_of_money(count, seed, unit, sign):
    costs = sign * skewed_costs(count, seed)
    value, error = cvar80_and_its_error(costs)
    values, errors = cvar80_and_its_error(resampled(costs))
    half_width = max(reach(values - value), error * min(reach((values - value) / errors), 6))
    assert np.array(level("cvar:0.8", unit * costs)) / unit == pytest.approx([value, half_width])


def test_one_disaster_widens_the_interval_to_six_standard_errors_and_no_more():
    costs = np.append(np.arange(19.0), 1000)
    value, error = cvar80_and_its_error(costs)
    assert level("cvar:0.8", costs) == pytest.approx((value, 6 * error))


@pytest.mark.parametrize(("episodes", "half_width"), [(2, 1), (4, 0.75), (30, 0.1)])
def test_a_share_that_is_always_the_same_has_the_rule_of_three(episodes, half_width):
    assert level("late", np.ones(episodes)) == (1, half_width)


def test_costs_that_are_always_the_same_have_no_spread():
    assert (level("cvar:0.8", np.ones(30)), level("late", [1])) == ((1, 0), (1, None))


def test_projects_are_a_sample_only_when_that_is_asked_for():
    """One run scores 1, 2, 4 and 9. Three scores are too few to trim, so the jackknife is that of a mean."""
    losses = np.array([[[1.0, 1], [2, 2], [4, 4], [9, 9]]])
    spread = T3 * np.std([1, 2, 4, 9], ddof=1) / 2
    assert intervals.difference(MEAN, losses, 0 * losses) == (4, 0)
    assert intervals.difference(MEAN, losses, 0 * losses, over_projects=True) == pytest.approx((4, spread))
    assert intervals.interquartile_mean(MEAN, losses) == (3, 0)
    assert intervals.interquartile_mean(MEAN, losses, over_projects=True) == pytest.approx((3, spread))


@pytest.mark.parametrize(("runs", "mean"), [(3, 7 / 3), (4, 3), (7, 62 / 5), (8, 15)])
def test_the_interquartile_mean_leaves_out_a_quarter_at_each_end_rounded_down(runs, mean):
    losses = 2.0 ** np.arange(runs).reshape(-1, 1, 1)
    assert intervals.interquartile_mean(MEAN, losses) == (pytest.approx(mean), None)


@pytest.mark.parametrize(("share", "stays"), [(0.99, True), (1.01, False)])
def test_by_a_percentile_too_a_candidate_leaves_the_race_three_standard_errors_behind(share, stays):
    costs = skewed_costs(50)
    standard_error = level("p80", costs).ci95 / 1.96
    race = Race([None], objective_of("p80"), {1: [], 2: []})
    race.add(1, [outcomes(np.full(50, p80(costs)))])
    race.add(2, [outcomes(costs + share * 3 * standard_error)])
    race.drop_stragglers()
    assert (2 in race.candidates) == stays


@pytest.mark.parametrize(("spec", "value"), [("p7", 7), ("p7.001", 8), ("p1", 1), ("cvar:0.000000000001", 50.5)])
def test_a_level_is_not_moved_by_rounding(spec, value):
    assert objective_of(spec).value(np.arange(1.0, 101)) == pytest.approx(value)


def test_the_lowest_percentile_of_a_few_episodes_is_the_cheapest():
    assert objective_of("p1").value(np.array([5.0, 3, 4])) == 3
