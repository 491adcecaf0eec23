"""The cells of a risk register and of the risk sheet: grades, ranges, signs, shares and units."""

import pytest

from rework_env import Project, ProjectError, Spread, load_project
from rework_env.formats.notes import Notes
from rework_env.formats.risks import amounts
from rework_env.formats.tables.grid import Percent, Unreadable
from rework_env.formats.tables.headings import read_heading
from tests.support.files import workbook
from tests.support.samples import task

SITE = Project([task("A", 10, cost=200)])
PLAIN = read_heading("Impact")
IN_PERCENT = read_heading("Impact (%)")


def reader():
    return amounts.Amounts([], SITE, Notes())


@pytest.mark.parametrize(
    ("cell", "grade"),
    [
        ("high", "High"),
        ("4 - High", "4"),
        ("High (10)", "10"),
        ("High (11)", None),
        ("High (70%)", None),
        ("C", "C"),
        ("4 h", None),
        (3, None),
    ],
)
def test_a_grade_by_its_own_words(cell, grade):
    assert amounts.grade_in(cell) == grade


@pytest.mark.parametrize(
    ("cell", "is_amount", "kind"),
    [
        ("about 2 or three whole weeks", False, ""),
        ("about 2 weeks", True, "days"),
        ("1 to $2", True, "cost"),
        ("5k€", True, "cost"),
        ("2 M", True, "cost"),
        ("2 m", True, ""),
        ("-20%", True, "days"),
        (7, True, ""),
        ("TBD", False, ""),
        ("4 - High", False, ""),
        (Unreadable("an error"), True, ""),
    ],
)
def test_what_is_an_amount_and_what_its_marks_say_of_it(cell, is_amount, kind):
    assert (amounts.has_number(cell), amounts.kind_shown_by(cell)) == (is_amount, kind)


@pytest.mark.parametrize(
    ("cell", "days"),
    [
        ("2-4 weeks", [10, 20]),
        ("3 days to 1 week", [3, 5]),
        ("up to 16 h", [0, 2]),
        ("(3)", [-3]),
        ("(1, 2, 4)", [1, 2, 4]),
        ("-2 / +3", [-2, 3]),
        (-0.5, [-0.5]),
        (0, [0]),
        ("-14 calendar days", [-10]),
    ],
)
def test_days(cell, days):
    assert reader().days(cell, "days") == days


@pytest.mark.parametrize(
    ("cell", "heading", "chances"),
    [
        ("1 in 5", PLAIN, [0.2]),
        (">70%", PLAIN, [0.7, 1]),
        ("10-30%", PLAIN, [0.1, 0.3]),
        (1, PLAIN, [1]),
        (5, IN_PERCENT, [0.05]),
    ],
)
def test_chances(cell, heading, chances):
    assert reader().chances(cell, heading) == chances


@pytest.mark.parametrize("cell", [1.5, 10])
def test_a_chance_that_could_be_a_grade_is_refused(cell):
    with pytest.raises(ProjectError, match="could be a grade or a percentage"):
        reader().chances(cell, PLAIN)


@pytest.mark.parametrize(
    ("cell", "heading", "factor"),
    [
        ("x1.2", PLAIN, 1.2),
        (1.2, PLAIN, 1.2),
        ("120%", PLAIN, 1.2),
        ("+20%", PLAIN, 1.2),
        ("-20%", PLAIN, 0.8),
        ("0%", PLAIN, 0),
        (80, IN_PERCENT, 0.8),
        (Percent(0.8), PLAIN, 0.8),
    ],
)
def test_factors(cell, heading, factor):
    assert reader().factors(cell, heading) == [factor]


@pytest.mark.parametrize(
    ("cell", "money"),
    [
        ("$-2", [-2]),
        ("-$2", [-2]),
        ("€-3 to €-2", [-3, -2]),
        ("2€-3€", [2, 3]),
        ("2 €-3 €", [2, 3]),
        ("2k€-3k€", [2000, 3000]),
    ],
)
def test_a_dash_after_a_currency_is_a_minus_unless_a_number_comes_before(cell, money):
    assert reader().money(cell, PLAIN) == money


def test_overruns():
    assert reader().overruns("-100% to 25%") == [0, 1.25]
    with pytest.raises(ProjectError, match="'-101%' would make a duration negative"):
        reader().overruns("-101%")


@pytest.fixture
def sheet(tmp_path):
    def activity(headings, *cells):
        path = tmp_path / "risks.xlsx"
        path.write_bytes(workbook(Risks=[["ID", *headings.split(",")], ["A", *cells]]))
        return load_project(SITE, risks=path).activities[0]

    return activity


@pytest.mark.parametrize(
    ("headings", "best", "worst", "factors"),
    [
        ("Best duration,Worst duration", "-20%", "+50%", (0.8, 1.5)),
        ("Best duration,Worst duration", "80%", "150%", (0.8, 1.5)),
        ("Best duration,Worst duration", "-100%", "50%", (0, 1.5)),
        ("Best duration,Worst duration", "50%", "100%", (0.5, 1)),
        ("Best duration (%),Worst duration (%)", 80, 150, (0.8, 1.5)),
        ("Best duration (weeks),Worst duration (hours)", 1, 120, (0.5, 1.5)),
    ],
)
def test_the_sheets_best_and_worst_are_days_or_shares(sheet, headings, best, worst, factors):
    assert sheet(headings, best, worst).spread == Spread("triangular", *factors)


@pytest.mark.parametrize(("cost", "total"), [(30, 230), ("10%", 220), ("+10%", 220), (0, 200)])
def test_a_faster_modes_extra_cost_is_money_or_a_share(sheet, cost, total):
    faster = sheet("Faster duration,Faster extra cost", "-30%", cost).modes[1]
    assert (faster.duration, faster.total_cost) == (7, total)


@pytest.mark.parametrize(
    ("headings", "cells", "cause"),
    [
        ("Best duration", ["-101%"], "'-101%' would make it negative"),
        ("Faster duration,Faster extra cost", [7, "-10%"], "'-10%' would make it negative"),
        ("Faster duration", [7], "a faster mode needs both a duration and an extra cost, which may be 0"),
        ("Faster duration,Faster extra cost per day", [7, 5], "it is not known what 'per days' in the heading means"),
        ("Worst duration (EUR)", [12], "its heading has a currency, where a duration is needed"),
    ],
)
def test_a_cell_of_the_sheet_that_cannot_be_meant_is_refused(sheet, headings, cells, cause):
    with pytest.raises(ProjectError, match=cause):
        sheet(headings, *cells)
