"""Where things go in the pictures: marks, labels that are cut, sizes, and the figure of the multipliers."""

from datetime import datetime, timedelta

import numpy as np
import pytest

from rework_env import Calendar, Link, Project, plan
from rework_env.plots import curves
from rework_env.plots.gantt import gantt_figure
from rework_env.plots.network import network_figure
from rework_env.plots.style import SERIES
from rework_env.plots.text import distinct_labels, gantt_text
from rework_env.plots.time_axis import axis_marks, round_dates
from tests.support.samples import task


@pytest.mark.parametrize(
    ("days", "first_two"),
    [
        (3, ["3 Mar 2027", "4 Mar 2027"]),
        (4, ["3 Mar 2027", "5 Mar 2027"]),
        (7, ["3 Mar 2027", "5 Mar 2027"]),
        (13, ["8 Mar 2027", "15 Mar 2027"]),
        (28, ["8 Mar 2027", "22 Mar 2027"]),
        (55, ["8 Mar 2027", "22 Mar 2027"]),
        (60, ["1 Apr 2027", "1 May 2027"]),
        (121, ["1 Apr 2027", "1 May 2027"]),
        (122, ["1 May 2027", "1 Jul 2027"]),
        (244, ["1 Apr 2027", "1 Jul 2027"]),
        (366, ["1 Jul 2027", "1 Jan 2028"]),
    ],
)
def test_four_dated_marks_are_days_mondays_or_firsts_of_the_month(days, first_two):
    wednesday = datetime(2027, 3, 3, 8, 30)
    marks = round_dates(wednesday, wednesday + timedelta(days), most=4)
    assert [label.replace("\n", " ") for _, label in marks[:2]] == first_two
    assert marks[0][0].time() == datetime.min.time()


@pytest.mark.parametrize("years", [1, 2, 5, 10, 20, 50, 100, 200, 500, 1000, 2000])
def test_the_marks_of_a_long_project_are_round_numbers_of_years_apart(years):
    first = datetime(2000, 1, 1)
    marks = round_dates(first, first.replace(year=2000 + 3 * years), most=4)
    assert [when for when, _ in marks] == [first.replace(year=2000 + step * years) for step in range(4)]


@pytest.mark.parametrize(
    ("first", "last", "days"),
    [
        (0, 8, range(9)),
        (0, 9, range(0, 9, 2)),
        (3, 21, range(5, 21, 5)),
        (0, 45, range(0, 41, 10)),
        (0, 5000, range(0, 5001, 1000)),
    ],
)
def test_numbered_marks_are_multiples_of_one_two_or_five(first, last, days):
    assert axis_marks(Project([task("A", 1)]), first, last) == [(day, f"{day:,}") for day in days]


def test_without_dates_a_second_calendar_makes_room_for_the_weekends():
    project = Project([task("A", 1, calendar="Sat")], calendars=[Calendar(), Calendar("Sat", {"sat": "8-16"})])
    assert [(round(position), label) for position, label in axis_marks(project, 0, 29, most=5)][1:] == [
        (7, "5"),
        (14, "10"),
        (21, "15"),
        (28, "20"),
    ]


@pytest.mark.parametrize(
    ("ids", "labels"),
    [
        (["ABCDEF", "B"], ["ABCDEF", "B"]),
        (["ABCDEFG", "B"], ["AB…EFG", "B"]),
        (["AB1xxxxx", "AB2xxxxx"], ["AB1…xx", "AB2…xx"]),
        (["xxxxxx1xxxxxx", "xxxxxx2xxxxxx"], ["…1xxxxxx", "…2xxxxxx"]),
    ],
)
def test_ids_are_cut_where_they_differ_least_and_grow_only_to_stay_apart(ids, labels):
    assert distinct_labels(ids, 6) == labels


def test_the_text_chart_marks_what_is_too_brief_to_show_and_explains_waiting():
    activities = [task("A", 120), task("Brief", 1, not_before=6), task("End", 0, "A"), task("Held", 2, Link("A", "FF"))]
    project = Project(activities)
    _, _, brief, end, _, legend = gantt_text(project, plan(project), 0).splitlines()
    assert (brief.split("|")[1].index("*"), end.split("|")[1].index("*"), "waiting" in legend) == (3, 59, False)


@pytest.mark.parametrize(("rows", "height", "labels", "has_top_axis"), [(36, 8.86, 36, False), (37, 9.07, 37, True)])
def test_a_gantt_chart_grows_by_the_row_and_a_tall_one_has_its_axis_at_the_top_too(rows, height, labels, has_top_axis):
    figure = gantt_figure(Project([task(str(number), 1) for number in range(rows)]), None, 0)
    [axes] = figure.axes
    assert (figure.get_figheight(), len(axes.get_yticks())) == (pytest.approx(height), labels)
    assert axes.xaxis.get_major_ticks()[0].label2.get_visible() == has_top_axis


@pytest.mark.parametrize(
    ("layers", "label", "width"),
    [(14, "T0\nA long name…", 14 * (0.27 + 0.066 * 12)), (15, "T0", 9.6), (20, "T0", 20 * 0.6)],
)
def test_a_network_of_over_fourteen_layers_has_room_for_ids_only(layers, label, width):
    chain = [task(f"T{n}", 1, *[f"T{n - 1}"][:n], name="A long name that is cut") for n in range(layers)]
    figure = network_figure(Project(chain))
    assert (figure.axes[0].texts[0].get_text(), figure.get_figwidth()) == (label, pytest.approx(width))


def band(*medians):
    values = np.array(medians, float)
    return curves.Band(np.arange(len(values)) / 2, values - 1, values, values + 1)


def test_the_figure_of_multipliers_has_each_policy_its_runs_and_the_papers_shapes():
    policies = {"_mine": [band(2, 3), band(1, 2), band(3, 4)], "x" * 41: [band(1)]}
    figure = curves.schedules_figure(policies, np.array([0, 0.6, 1.2]), {"f1": np.array([1, 2, 3])}, 1.6)
    ours, theirs = figure.axes
    drawn = [(list(line.get_ydata()), line.get_linewidth(), line.get_marker()) for line in ours.lines[:5]]
    assert drawn == [
        ([1, 2], 0.6, "None"),
        ([3, 4], 0.6, "None"),
        ([2, 3], 1.8, ""),
        ([1], 1.8, "o"),
        ([1, 2, 3], 0.6, "None"),
    ]
    assert (ours.get_ylim(), ours.get_xlim(), theirs.get_ylim()[0]) == ((0, pytest.approx(1.15 * 4)), (0, 1.2), 0)
    assert [list(axes.lines[-1].get_xdata()) for axes in figure.axes] == [[1, 1], [1, 1]]
    assert [(text.get_text(), text.xy, text.xyann) for text in theirs.texts] == [("f1", (0, 1), (3, 3.5))]
    assert [text.get_text() for text in figure.legends[0].texts] == ["_mine", "x" * 39 + "…"]
    assert figure.get_size_inches().tolist() == [9.6, 4]


def test_once_the_colours_have_run_out_the_lines_get_dashes():
    figure = curves.schedules_figure({str(number): [band(1, 1)] for number in range(19)}, np.array([0, 1]), {}, 5)
    lines = figure.axes[0].lines[:19]
    assert [line.get_linestyle() for line in lines] == ["-"] * 6 + ["-."] * 6 + [":"] * 6 + ["-"]
    assert [line.get_color() for line in lines[5:8]] == [SERIES[5], SERIES[0], SERIES[1]]
    assert figure.axes[0].get_ylim() == (0, pytest.approx(1.15 * 5))
