"""The checks on single numbers, at their edges."""

import numpy as np
import pytest

from rework_env import ProjectError
from rework_env.model import limits
from rework_env.model.budgets import modes_within
from rework_env.model.events import triangular
from tests.support import ROOT


@pytest.mark.parametrize(
    ("check", "arguments", "clean"),
    [
        (limits.real_number, (5, 5), 5.0),
        (limits.real_number, (np.float32(0),), 0.0),
        (limits.whole_number, (np.int64(2**60 + 1),), 2**60 + 1),
        (limits.whole_number, (3.0, 3, 3), 3),
        (limits.signed_number, (-5, 5), -5.0),
        (limits.amount, (2.0,), 2),
        (limits.amount, (0.1 + 0.2,), 0.3),
        (limits.amount, (2.9999999,), 3),
        (limits.probability, (1,), 1.0),
        (limits.probability, (0,), 0.0),
    ],
)
def test_a_number_within_its_limits_is_made_plain(check, arguments, clean):
    assert repr(check("it", *arguments)) == repr(clean)


@pytest.mark.parametrize(
    ("check", "arguments", "message"),
    [
        (limits.real_number, (1001, 1000), "it is 1001, past the limit of 1,000"),
        (limits.real_number, (-0.5,), "it must not be negative, but is -0.5"),
        (limits.real_number, (True,), "it must be a number, not True"),
        (limits.positive_number, (0, 1), "it must be above 0"),
        (limits.whole_number, (1.5,), "it must be a whole number, not 1.5"),
        (limits.whole_number, (0, 9, 1), "it must be at least 1, not 0"),
        (limits.signed_number, (-6, 5), "it is 6, past the limit of 5"),
        (limits.amount, (0.0005,), "it must be a whole number of thousandths, not 0.0005"),
        (limits.probability, (1.5,), "it is 1.5, outside 0..1"),
        (limits.check_count, (1001, 1000), "1,001 it are past the limit of 1,000"),
    ],
)
def test_any_other_is_refused(check, arguments, message):
    with pytest.raises(ProjectError) as caught:
        check("it", *arguments)
    assert str(caught.value) == message


def test_the_formats_page_has_the_true_limits():
    page = " ".join((ROOT / "docs" / "formats.md").read_text("utf-8").split())
    stated = {
        "{:,} activities,": limits.MAX_ACTIVITIES,
        "{} modes or": limits.MAX_MODES,
        "{} modes or parts": limits.MAX_PARTS,
        "{:,} activities and parts": limits.MAX_PIECES,
        "{} resources": limits.MAX_RESOURCES,
        "{:,} changes": limits.MAX_CHANGES,
        "{:,} events": limits.MAX_EVENTS,
        "{} calendars": limits.MAX_CALENDARS,
        "{} levels": limits.MAX_DEPTH,
        "{} rework": limits.MAX_ATTEMPTS,
        "{:,} days": limits.MAX_DURATION,
        "{:,} ticks": limits.MAX_TICKS_PER_DAY,
        "of {:,},": limits.MAX_CAPACITY,
        "{:g} MB": limits.MAX_FILE_BYTES / 2**20,
    }
    assert [text for text, limit in stated.items() if f" {text.format(limit)}" not in page] == []


@pytest.mark.parametrize(("budgets", "modes"), [((5, 5), [1]), ((9, 0), [0]), ((4, 4), None)])
def test_a_mode_that_no_price_would_pick_is_found_too(budgets, modes):
    assert modes_within([[(9, 0), (5, 5), (0, 9)]], budgets) == modes


def test_the_quantiles_of_a_triangular_impact():
    assert triangular((1, 2, 5), [0, 1 / 16, 1 / 4, 11 / 12, 1]) == pytest.approx([1, 1.5, 2, 4, 5])


def test_a_triangle_that_peaks_late_rises_for_longer():
    """From 10 to 18 with its peak at 16, the share under 10 + x is x * x / 48 until the peak."""
    assert triangular((10, 16, 18), [1 / 12, 25 / 48, 3 / 4, 15 / 16]) == pytest.approx([12, 15, 16, 17])
