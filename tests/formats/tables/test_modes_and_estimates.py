"""What a task's row says of its work: modes, crashing, three-point estimates, demands and rates."""

import pytest

from rework_env import Spread
from tests.formats.tables.test_structure import outline


def modes(project, position=0):
    return [(mode.duration, mode.cost) for mode in project.activities[position].modes]


@pytest.mark.parametrize(
    ("headings", "cells", "expected"),
    [
        ("Crash time,Crash cost", "3,160", [(5, 100), (4, 130), (3, 160)]),
        ("Crash time,Crash cost", "3.5,160", [(5, 100), (4, 140), (3.5, 160)]),
        ("Crash time,Crash cost", "4.5,110", [(5, 100), (4.5, 110)]),
        ("Crash time,Crash cost", "5,160", [(5, 100)]),
        ("Crash time,Crash cost", ",", [(5, 100)]),
        ("Crash time,Crash cost", "60%,160", [(5, 100), (4, 130), (3, 160)]),
        ("Crash time,Crash cost per day", "3,20", [(5, 100), (4, 120), (3, 140)]),
        ("Crash time,Crash cost per week", "3,50", [(5, 100), (4, 110), (3, 120)]),
        ("Crash time,Cost per day", "3,20", [(5, 100), (4, 120), (3, 140)]),
    ],
)
def test_a_crash_gives_a_mode_for_each_whole_day_at_a_cost_on_the_line(read, headings, cells, expected):
    assert modes(read("a.csv", f"ID,Duration,Cost,{headings}\nA,5,100,{cells}").project) == expected


@pytest.mark.parametrize(("days", "is_thinned"), [(50, False), (51, True), (99, True)])
def test_a_long_crash_keeps_fifty_modes_with_both_ends(read, days, is_thinned):
    project, notes = read("a.csv", f"ID,Duration,Cost,Crash time,Crash cost\nA,{days},0,1,{days - 1}")
    found = modes(project)
    assert (len(found), found[0], found[1], found[-1]) == (50, (days, 0), (days - 1, 1), (1, days - 1))
    assert notes == ["only 50 evenly spaced durations were kept of each crash: A"] * is_thinned


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("ID,Duration,Crash time,Crash cost\nA,5,5.5,9", "the crash time is longer than the normal time"),
        ("ID,Duration,Crash time,Crash cost\nA,5,3,", "this crash time has no crash cost"),
        ("ID,Duration,Optimistic,Pessimistic\nA,5,3 edays", "'3 edays' is elapsed time, where working time is needed"),
        ("ID,Duration,Pessimistic\nA,5,30%", "'30%' is ambiguous; write +30% or 130%"),
        ("ID,Duration,Optimistic,Pessimistic\nA,5,49%", "'49%' is ambiguous; write how much shorter: -49% or -51%"),
        (
            "ID,Duration,Optimistic,Pessimistic\nA,5,6",
            "the most likely duration must lie between the optimistic and the pessimistic",
        ),
        (
            "ID,Duration,Pessimistic\nA,5,4",
            "the most likely duration must lie between the optimistic and the pessimistic",
        ),
        ("ID,Duration 1,Cost 1,Duration 2,Cost 2\nA,5,1,,9", "this mode has a cost, but no duration"),
        (
            "ID,Mode,Duration\nA,1,5\nA,3,4",
            "this row is mode 2 of its activity, not 3; is its id missing, or a duplicate?",
        ),
        ("ID,Duration\nA,100001", "the duration is past the limit of 100,000 days"),
        ("ID,Start,Finish\nA,2027-03-05,2027-03-02", "it finishes before it starts"),
    ],
)
def test_a_cell_that_contradicts_its_row_is_refused(refusal, text, cause):
    assert refusal("a.csv", text).endswith(f": {cause}")


@pytest.mark.parametrize(
    ("days", "best", "worst", "factors"),
    [
        (10, "8", "15", (0.8, 1.5)),
        (10, "80%", "150%", (0.8, 1.5)),
        (10, "-20%", "+50%", (0.8, 1.5)),
        (10, "50%", "100%", (0.5, 1)),
        (10, "0%", "12", (1, 1.2)),
        (1, "", "2", (1, 2)),
        (10, "10", "10", None),
        (0, "0", "3", None),
    ],
)
def test_three_points_give_a_triangular_spread(read, days, best, worst, factors):
    [activity] = read("a.csv", f"ID,Duration,Optimistic,Pessimistic\nA,{days},{best},{worst}").project.activities
    assert activity.spread == (factors and Spread("triangular", *factors))


@pytest.mark.parametrize(
    ("cell", "spread"),
    [
        ("0.8:1.5", Spread("triangular", 0.8, 1.5)),
        ("lognormal 0.3", Spread("lognormal", sigma=0.3)),
        ("beta 0.5 2 1 3", Spread("beta", 0.5, 2, 1, 3)),
        ("exponential", Spread("exponential")),
    ],
)
def test_a_spread_in_one_cell(read, cell, spread):
    assert read("a.csv", f"ID,Duration,Spread\nA,5,{cell}").project.activities[0].spread == spread


def test_a_spread_that_is_unlike_the_rest_of_its_column_is_refused(refusal):
    cause = "'beta 1 2 3 4 5' is not a spread such as 'triangular 0.8 1.5'"
    assert refusal("a.csv", "ID,Duration,Spread\nA,5,0.8:1.5\nB,5,beta 1 2 3 4 5").endswith(cause)


def test_a_task_may_lack_any_of_the_modes_side_by_side_but_the_first(read):
    text = "ID,Duration 1,Cost 1,Duration 2,Cost 2,Duration 3,Cost 3\nA,5,1,,,3,9\nB,0,2,0,0,,"
    project = read("a.csv", text).project
    assert (modes(project), modes(project, 1)) == ([(5, 1), (3, 9)], [(0, 2)])


@pytest.mark.parametrize(("per", "cost"), [("day", 70), ("week", 14), ("hour", 560)])
def test_a_cost_that_is_a_rate_is_paid_for_the_whole_duration(read, per, cost):
    project, notes = read("a.csv", f"ID,Duration,Cost per {per}\nA,10,7")
    assert modes(project) == [(10, cost)]
    assert notes == [f"'Cost per {per}' is a rate, so each cost is that times the duration"]


def test_without_a_duration_a_task_takes_its_dates_or_its_effort_or_a_day(read):
    text = "ID,Start,Finish,Effort (days)\nA,2027-03-01,2027-03-03,9\nB,,,4\nC,,,\nD,2027-03-06,2027-03-07,"
    project, notes = read("a.csv", text)
    assert [activity.modes[0].duration for activity in project.activities[:3]] == [3, 4, 1]
    assert "tasks with no dates and no estimate were taken as one day long: C" in notes


def test_the_longest_duration_is_read(read):
    assert modes(read("a.csv", "ID,Duration\nA,100000").project) == [(100_000, 0)]


@pytest.mark.parametrize(
    ("rows", "is_summary"),
    [
        ("1,9,30,,\n1.1,2,10,,\n1.2,3,20,,", True),
        ("1,5,,,\n1.1,2,,,\n1.2,3,,,", True),
        ("1,3,,,\n1.1,2,,,\n1.2,3,,,", True),
        ("1,5,,,\n1.1,5,,,\n1.2,0,,,\n1.3,0,,,", True),
        ("1,4,,2027-03-01,2027-03-04\n1.1,2,,2027-03-01,2027-03-02\n1.2,3,,2027-03-02,2027-03-04", True),
        ("1,,,,\n1.1,2,,,", True),
        ("1,2,,,\n1.1,2,,,", False),
        ("1,4,30.5,,\n1.1,2,10,,\n1.2,3,20,,", False),
    ],
)
def test_a_row_is_a_summary_of_those_numbered_under_it_only_if_it_sums_them_up(read, rows, is_summary):
    project, notes = read("a.csv", f"ID,Duration,Cost,Start,Finish\n{rows}")
    assert outline(project)["1.1"] == ("1" if is_summary else None)
    assert any("but were taken as work" in note for note in notes) != is_summary
