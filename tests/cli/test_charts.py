"""Where the page's charts put things, worked out by hand. Places are in percent, from the left and from the top."""

from datetime import date, datetime, timedelta

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rework_cli.reports.charts.axes import DateAxis, DayAxis, MoneyAxis, round_step, to_number, to_numbers
from rework_cli.reports.charts.bars import BarChart, Row
from rework_cli.reports.charts.s_curves import Curve, cost_chart, finish_chart
from rework_cli.reports.charts.scatter import ScatterChart, Targets

# From 104 to 204 is 100, so with the margins of 4% the axis runs from 100 to 208, and 27 days are a quarter of it.
DAYS = np.repeat([104, 127, 154, 204], [4, 3, 2, 1])
MARCH_1 = date(2027, 3, 1)


def axis(axis_type, *values, level=80, targets=()):
    return axis_type([to_numbers(values)], level, targets)


def labels(axis):
    return [" ".join(mark.lines) for mark in axis.marks()]


def key(chart):
    return [entry.text for entry in chart.key]


def test_a_date_counts_from_1970_and_midnight_belongs_to_the_day_before():
    values = [date(1970, 1, 3), datetime(1970, 1, 3, 17), datetime(1970, 1, 3), 0.1 + 0.2]
    assert [to_number(value) for value in values] == [2, 2, 1, 0.3]
    assert to_numbers([0.1 + 0.2, 1.000001]).tolist() == [0.3, 1.000001]


def test_round_steps():
    assert [round_step(least) for least in (0.03, 1, 1.1, 2, 2.1, 5, 5.1, 170)] == [0.05, 1, 2, 2, 5, 5, 10, 200]


def test_an_axis_has_margins_and_round_marks_and_keeps_what_is_beyond_it_at_its_ends():
    days = axis(DayAxis, *DAYS)
    assert (days.first, days.last) == (100, 208)
    assert [days.place(day) for day in (0, 127, 136, 999)] == [0, 25, 33.33, 100]
    assert [days.has(day) for day in (99.9, 100, 208, 208.1)] == [False, True, True, False]
    assert labels(days) == ["100", "120", "140", "160", "180", "200"]
    assert days.marks()[1].place == 18.52


def test_an_axis_leaves_out_the_rarest_simulations_unless_the_percentile_is_among_them():
    values = [-5000] * 4 + [0] * 496 + [100] * 496 + [5000] * 4
    assert (axis(MoneyAxis, *values).first, axis(MoneyAxis, *values).last) == (-4, 104)
    assert (axis(MoneyAxis, *values, level=99.9).last, axis(MoneyAxis, *values, level=0.1).first) == (5200, -5204)


@pytest.mark.parametrize(("target", "is_shown"), [(-97, False), (-96, True), (404, True), (405, False)])
def test_a_target_is_shown_within_twice_the_spread(target, is_shown):
    assert axis(DayAxis, *DAYS, targets=[target]).has(target) == is_shown


def test_an_axis_has_a_length_though_all_simulations_agree():
    assert labels(axis(DayAxis, 1, 1)) == ["0", "1", "2", "3"]
    assert labels(axis(DateAxis, MARCH_1)) == ["27 Feb 2027", "28 Feb 2027", "1 Mar 2027", "2 Mar 2027", "3 Mar 2027"]
    assert (axis(MoneyAxis, 7).first, axis(MoneyAxis, 7).last) == (6.5, 7.5)


@pytest.mark.parametrize(
    ("low", "high", "expected"),
    [
        (0.5, 1.5, ["0.6", "0.8", "1", "1.2", "1.4"]),
        (30_000, 90_000, ["30,000", "40,000", "50,000", "60,000", "70,000", "80,000", "90,000"]),
        (0, 200_000, ["0", "50k", "100k", "150k", "200k"]),
        (1_200_000, 1_240_000, ["1.2M", "1.21M", "1.22M", "1.23M", "1.24M"]),
        (1_200_000, 1_220_000, ["1,200k", "1,205k", "1,210k", "1,215k", "1,220k"]),
        (2e9, 4e9, ["2bn", "2.5bn", "3bn", "3.5bn", "4bn"]),
    ],
)
def test_large_amounts_are_shortened(low, high, expected):
    assert labels(axis(MoneyAxis, low, high)) == expected


def test_the_pointer_moves_by_a_day_or_by_a_power_of_ten():
    steps = [axis(MoneyAxis, 0, high).step for high in (0.5, 9.5, 10, 925, 926, 10**6)]
    assert steps == [0.01, 0.1, 1, 1, 10, 10_000]
    assert axis(DateAxis, MARCH_1, date(2037, 3, 1)).step == 1
    assert [axis(DayAxis, 1, last).step for last in (1.5, 2)] == [0.1, 1]


@pytest.mark.parametrize(("days", "width"), [(64, 1), (65, 7), (259, 7), (260, 14)])
def test_the_bins_of_dates_are_days_or_whole_weeks(days, width):
    assert set(np.diff(axis(DateAxis, MARCH_1, MARCH_1 + timedelta(days)).bin_edges())) == {width}


def test_an_s_curve_rises_at_each_value_and_marks_its_levels():
    chart = finish_chart([Curve(DAYS[::-1], target=127, in_file=181)], 80)
    [trace] = chart.traces
    assert trace.path == "M0 100H3.7V60H25V30H50V10H96.3V0H100"
    assert trace.dots == [
        ("P80", 50, 20, True),
        ("P10", 3.7, 90, False),
        ("P50", 25, 50, False),
        ("P90", 50, 10, False),
    ]
    assert chart.rules == [("target", 25), ("in-file", 75)]
    assert key(chart) == ["P80: day 154", "Due: day 127", "File's date: day 181"]
    assert (chart.title, chart.unit, trace.style) == ("Chance of finishing by", "Working day", "after")


@pytest.mark.parametrize(("level", "expected"), [(50, "P50 P10 P90"), (83, "P83 P10 P50 P90"), (84, "P84 P10 P50")])
def test_a_usual_level_makes_way_for_the_chosen_one(level, expected):
    assert [dot.label for dot in finish_chart([Curve(DAYS)], level).traces[0].dots] == expected.split()


def test_the_histogram_has_the_share_of_each_bin():
    """The bins are 5 days wide, which is 4.63%. That of day 104 runs from 100.5 to 105.5."""
    chart = finish_chart([Curve(DAYS)])
    assert chart.traces[0].bins == [(0.46, 4.63, 100), (23.61, 4.63, 75), (46.76, 4.63, 50), (93.06, 4.63, 25)]
    assert chart.tallest_bin == "40%"


def test_a_curve_does_not_reach_the_top_if_simulations_lie_beyond_the_axis():
    [trace] = finish_chart([Curve([104] * 500 + [204] * 498 + [900] * 2)]).traces
    assert (trace.path, len(trace.bins)) == ("M0 100H3.7V50H96.3V0.2H100", 2)


def test_a_cost_has_its_currency_and_a_remote_budget_is_only_named():
    chart = cost_chart([Curve(DAYS * 10, target=90_000)], 70, "EUR")
    assert key(chart) == ["P70: 1,270 EUR", "Budget: 90,000 EUR (off the chart)"]
    assert (chart.title, chart.unit, chart.rules) == ("Chance of costing at most", "Total cost, in EUR", [])
    assert chart.script_data() == {
        "kind": "money",
        "first": 1000,
        "last": 2080,
        "step": 10,
        "start": 1270,
        "money": "{} EUR",
        "curves": [{"label": "", "numbers": [1040, 1270, 1540, 2040], "chances": [0.4, 0.7, 0.9, 1]}],
    }


def test_two_curves_share_an_axis_a_scale_of_bins_and_an_equal_due_date():
    chart = finish_chart([Curve([104, 127], "Before", 154), Curve([204], "After", 154)])
    assert key(chart) == ["Before, P80: day 127", "After, P80: day 204", "Due: day 154"]
    assert [(trace.style, trace.dots) for trace in chart.traces] == [
        ("before", [("P80", 25, 20, True)]),
        ("after", [("P80", 96.3, 20, True)]),
    ]
    assert [[each.height for each in trace.bins] for trace in chart.traces] == [[50, 50], [100]]
    assert chart.script_data()["start"] == 204


def test_due_dates_that_differ_are_told_apart():
    before = Curve([datetime(2027, 3, 1, 17)], "Before", datetime(2027, 3, 3))
    after = Curve([date(2027, 3, 5)], "After", date(2027, 3, 4), in_file=MARCH_1)
    chart = finish_chart([before, after])
    assert chart.key[2:] == [
        ("target before", "Due (Before): 2027-03-02"),
        ("target after", "Due (After): 2027-03-04"),
        ("in-file after", "File's date (After): 2027-03-01"),
    ]
    assert chart.unit == ""


def test_very_many_simulations_are_thinned_out_and_keep_their_chances():
    [curve] = cost_chart([Curve(np.arange(1, 100_001))]).script_data()["curves"]
    assert (len(curve["numbers"]), curve["numbers"][0], curve["numbers"][-1]) == (2001, 1, 100_000)
    assert curve["chances"] == [number / 100_000 for number in curve["numbers"]]


AMOUNTS = st.lists(st.floats(0, 1e13) | st.integers(0, 50), min_size=1, max_size=20)


@given(AMOUNTS | st.lists(st.dates(date(1900, 1, 1), date(9000, 1, 1)), min_size=1, max_size=5), st.integers(1, 99))
def test_any_outcomes_give_a_chart_with_all_of_them_in_its_histogram(values, level):
    chart = finish_chart([Curve(values)], level)
    edges = chart.axis.bin_edges()
    assert edges[0] < to_numbers(values).min() <= to_numbers(values).max() <= edges[-1]
    assert len(edges) <= 75
    assert 1 <= len(chart.axis.marks()) <= 8
    assert chart.traces[0].path.endswith("V0H100")


def test_cost_against_finish_has_the_targets_and_the_frontier():
    frontier = [(154, 2040), (181, 1540)]
    chart = ScatterChart(DAYS, DAYS * 10, Targets(127, 1810, 0.7), frontier, 90, "€")
    assert (len(chart.dots), chart.dots[0], chart.dots[4]) == (10, (3.7, 96.3), (25, 75))
    assert (chart.rules, chart.corner) == ([("upright", 25), ("level", 25)], (25, 25))
    assert chart.frontier == "M50 0H50V3.7H75V50H100"
    assert (chart.title, chart.unit) == ("Total cost, in €", "Finish, in working days")
    assert key(chart) == [
        "A simulation",
        "Date and cost that are both met at P90",
        "Due: day 127",
        "Budget: €1,810",
        "On time and within budget: 70%",
    ]


def test_cost_against_finish_with_targets_off_the_chart_or_no_budget():
    remote = ScatterChart(DAYS, DAYS, Targets(999, 999, 1), [], 80)
    assert (remote.rules, remote.corner, remote.frontier) == ([], (100, 0), "")
    assert key(remote)[1:3] == ["Due: day 999 (off the chart)", "Budget: 999.0 (off the chart)"]
    plain = ScatterChart([MARCH_1], [5], Targets(MARCH_1), [], 80)
    assert (plain.corner, plain.title, plain.unit) == (None, "Total cost", "")
    assert key(plain) == ["A simulation", "Due: 2027-03-01"]
    never_due = ScatterChart(DAYS, DAYS, Targets(budget=127), [], 80)
    assert (never_due.rules, never_due.corner) == ([("level", 75)], None)


def test_of_many_simulations_a_thousand_are_drawn_but_for_those_off_the_chart():
    finishes = [9999, 1, *[1, 2] * 1000]
    costs = [1, 9999, *[1, 2] * 1000]
    assert len(ScatterChart(finishes, costs, Targets(2), [], 80).dots) == 998


def test_bars_share_a_scale_and_a_negative_one_points_left():
    chart = BarChart("Days", [Row("A", [2, 6], ["2", "6.25"]), Row("B", [-2, 0], ["-2", "0"])], ["At P80", "Mean"])
    assert chart.rows == [
        ("A", [("dark", 25, 25, "2"), ("light", 25, 75, "6.25")]),
        ("B", [("dark", 0, 25, "-2"), ("light", 25, 0, "0")]),
    ]
    assert (chart.zero, chart.longest_text, chart.is_money) == (25, 4, False)
    assert chart.key == [("dark", "At P80"), ("light", "Mean")]


def test_a_tornados_bar_reaches_to_both_sides():
    chart = BarChart("Days", [Row("A", [3], [""]), Row("B", [1], [""])], is_tornado=True)
    assert [bars for _, bars in chart.rows] == [[("dark", 0, 100, "")], [("dark", 33.33, 33.34, "")]]
    assert (chart.zero, chart.key) == (50, [])


def test_bars_of_no_size_are_drawn_as_such():
    assert BarChart("Days", [Row("A", [0], ["0"])]).rows == [("A", [("dark", 0, 0, "0")])]


def test_a_millionth_is_the_finest_difference_between_outcomes():
    assert to_numbers([1.0000004, 1.0000006]).tolist() == [1, 1.000001]


def test_an_axis_holds_outcomes_that_come_more_than_five_times_in_a_thousand():
    money = axis(MoneyAxis, *[-5000] * 6, *[0] * 988, *[5000] * 6)
    assert (money.first, money.last) == (-5400, 5400)


@pytest.mark.parametrize(("high", "expected"), [(129, "0 20 40 60 80 100 120"), (130, "0 50 100")])
def test_an_axis_is_no_longer_than_seven_steps(high, expected):
    """With their margins, the axes are 139.3 and 140.4 long."""
    assert labels(axis(DayAxis, 0, high)) == expected.split()


@pytest.mark.parametrize(("high", "first_label"), [(97_999, "50,000"), (98_000, "50k")])
def test_thousands_are_shortened_once_the_axis_reaches_a_hundred_of_them(high, first_label):
    """The margin is 2,000."""
    assert labels(axis(MoneyAxis, high - 50_000, high))[0] == first_label


def test_the_marks_stop_before_the_dates_run_out():
    assert labels(axis(DateAxis, date(9999, 11, 30))) == ["28 Nov 9999", "29 Nov 9999", "30 Nov 9999", "1 Dec 9999"]


@pytest.mark.parametrize(("shift", "first", "last"), [(0, 95.5, 210.5), (0.25, 95, 210)])
def test_the_bins_just_cover_the_axis_with_round_edges_or_between_whole_numbers(shift, first, last):
    assert axis(DayAxis, *DAYS + shift).bin_edges().tolist() == np.arange(first, last + 1, 5).tolist()


def test_the_later_cost_sets_the_decimals_of_both():
    chart = cost_chart([Curve([5], "Before"), Curve([5000], "After")])
    assert key(chart) == ["Before, P80: 5", "After, P80: 5,000"]


def test_thirds_are_drawn_to_a_hundredth_of_a_percent_and_read_off_more_finely():
    chart = finish_chart([Curve([104, 104, 104, 204, 204, 127, 154, 154, 154])])
    [trace] = chart.traces
    assert trace.path == "M0 100H3.7V66.67H25V55.56H50V22.22H96.3V0H100"
    assert [each.height for each in trace.bins] == [100, 33.33, 100, 66.67]
    assert chart.script_data()["curves"][0]["chances"] == [0.33333333, 0.44444444, 0.77777778, 1]


def test_a_curve_rises_at_the_very_end_of_the_axis_and_has_no_bin_before_its_start():
    [trace] = finish_chart([Curve([97.5] * 2 + [104] * 498 + [204] * 498 + [208] * 2)]).traces
    assert trace.path.endswith("H96.3V0.2H100V0H100")
    assert [each.left for each in trace.bins] == [0, 92.59, 97.22]


def test_two_thousand_different_outcomes_are_all_kept():
    [curve] = cost_chart([Curve([*range(2000), *[0] * 2000])]).script_data()["curves"]
    assert curve["numbers"] == list(range(2000))


@pytest.mark.parametrize(("count", "last"), [(99, 5200), (100, 104), (101, 5200)])
def test_the_worst_of_a_comparisons_hundred_percentiles_does_not_stretch_the_axis(count, last):
    assert axis(MoneyAxis, *[0] * (count - 2), 100, 5000).last == last
