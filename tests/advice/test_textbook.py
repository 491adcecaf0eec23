"""The odds agree with the textbook method of schedule risk analysis."""

import pytest

from benchmarks.textbook import FEATURES, compared


@pytest.mark.parametrize("features", [*([name] for name in FEATURES), list(FEATURES)], ids="+".join)
def test_our_p80_and_our_mean_are_the_textbooks(features):
    comparison = compared(seed=1, features=features, scenarios=30_000)
    assert 0.77 <= comparison.true_level <= 0.83
    assert abs(comparison.mean_error) <= 0.08
