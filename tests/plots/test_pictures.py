"""What the pictures draw, read back from their own elements."""

from dataclasses import replace
from datetime import datetime

import numpy as np
import pytest
from matplotlib.colors import to_hex

from rework_env import Activity, Link, Mode, Part, Project, Resource, StartedActivity, Status, load_project, plan
from rework_env.model.lowering.lift import early_schedule
from rework_env.model.lowering.repeats import unrolled
from rework_env.plots import curves, style
from rework_env.plots.bars import bars_of
from rework_env.plots.gantt import gantt_figure
from rework_env.plots.load import load_figure
from rework_env.plots.network import network_figure
from rework_env.plots.text import days, distinct_labels, gantt_text, printable, units
from rework_env.plots.time_axis import axis_marks
from tests.support import DATA
from tests.support.samples import CREW, MONDAY, shed, task


def texts(labels):
    return [label.get_text() for label in labels]


def boxes(axes):
    """By kind: the left, right and middle height of each."""
    return {
        each.get_label(): [
            (*path.get_extents().intervalx, path.get_extents().intervaly.mean()) for path in each.get_paths()
        ]
        for each in axes.collections
    }


def named_lines(axes):
    return {line.get_label(): list(line.get_xdata()) for line in axes.lines if not line.get_label().startswith("_")}


def test_a_gantt_chart_has_its_labels_in_the_order_of_its_bars():
    project = replace(shed(None), activities=shed().activities[::-1])
    status = Status(1, [StartedActivity("A", 1, 0)])
    [axes] = gantt_figure(project, plan(project, status=status), 1).axes
    assert texts(axes.get_yticklabels()) == ["A Dig", "B Order", "C Build", "M Keys"]
    assert (list(axes.get_yticks()), axes.get_ylim(), axes.get_xlabel()) == ([0, 1, 2, 3], (3.6, -0.6), "Day")
    assert boxes(axes) == {
        "Done": [(0, 1, 0)],
        "Lost work": [],
        "Planned": [(1, 2, 0), (2, 5, 1), (5, 9, 2)],
        "Buffer": [(9, 13, 2)],
    }
    assert named_lines(axes) == {"Milestone": [13], "Today (1)": [1, 1], "Due (10)": [10, 10]}
    assert axes.get_xlim() == pytest.approx((-0.065, 13.26))


@pytest.mark.parametrize(("due", "right", "is_drawn"), [(20, 20.4, True), (21, 10.2, False)])
def test_a_remote_due_date_is_not_drawn(due, right, is_drawn):
    project = Project([task("A", 10)], due_date=due, start_date=MONDAY)
    [axes] = gantt_figure(project, plan(project), 0).axes
    assert ("Due" in named_lines(axes), axes.get_xlim()[1], axes.get_xlabel()) == (is_drawn, pytest.approx(right), "")
    assert axes.get_xticklabels()[0].get_text() == "1 Mar\n2027"


def test_a_frame_keeps_the_projects_order_and_thins_out_its_labels():
    project = Project([task(f"T{n}", 1, not_before=9 - n) for n in range(10)])
    [axes] = gantt_figure(project, plan(project), 0, height=2.0).axes
    assert texts(axes.get_yticklabels()) == ["T0", "T2", "T4", "T6", "T8"]


@pytest.mark.parametrize(
    ("redo", "restarts", "expected"),
    [
        (1, [10], [("Lost work", 0, 10), ("Done", 10, 13), ("Planned", 13, 30)]),
        (0.1, [10], [("Done", 0, 9), ("Lost work", 9, 10), ("Done", 10, 13), ("Planned", 13, 21)]),
        # The second verdict undoes 4 of 7 days: the last 2, and 2 more of the first attempt.
        (
            0.5,
            [10, 12],
            [
                ("Done", 0, 3),
                ("Lost work", 3, 5),
                ("Lost work", 5, 10),
                ("Lost work", 10, 12),
                ("Done", 12, 13),
                ("Planned", 13, 29),
            ],
        ),
    ],
)
def test_only_the_work_that_was_undone_is_drawn_as_lost(redo, restarts, expected):
    project = Project([task("A", 20, rework=[0.5] * len(restarts), redo=redo)])
    [row] = plan(project, status=Status(13, [StartedActivity("A", 1, 0, restarts)])).activities
    assert bars_of(project, row, 13) == expected


def test_a_gap_is_left_open_and_a_held_finish_is_drawn_as_waiting():
    project = Project([task("A", 3, parts=[Part(1), Part(2, gap=4)]), task("B", 2, Link("A", "FF"))])
    split, held = plan(project, status=Status(0, [StartedActivity("B", 1, 0)])).activities
    assert bars_of(project, split, 0) == [("Planned", 0, 1), ("Planned", 5, 7)]
    assert bars_of(project, held, 0) == [("Planned", 0, 2), ("Waiting", 2, 7)]


def test_the_text_chart():
    project = Project(
        [task("A", 30, rework=[1], judged="at_end", name="Dig"), task("B", 10, Link("A", "FF")), task("M", 0)],
        due_date=5,
    )
    schedule = plan(project, status=Status(10, [StartedActivity("A", 1, 0), StartedActivity("B", 1, 0, finish=10)]))
    assert gantt_text(project, schedule, 10).splitlines() == [
        "project: day 10, due on day 5",
        f"A Dig              |{'#' * 10}{'=' * 20}{'.' * 30}| mode 1, 0-60",
        f"B                  |{'#' * 10}{'-' * 50}| mode 1, 0-60",
        f"M                  |{' ' * 10}*{' ' * 49}| mode 1, 10-10",
        "# done   x lost   = planned   . buffer   * milestone or brief   - waiting",
    ]


def test_the_load_chart_has_the_demand_before_and_after_and_the_capacity_over_time():
    project = replace(shed(None), resources=[Resource("Crew", 1, changes=[(6, 3), (99, 1)])])
    figure = load_figure(project, early_schedule(project), plan(project), 0)
    [axes] = figure.axes
    assert {each.get_label(): [list(part) for part in each.get_data()[:2]] for each in axes.patches} == {
        "In the plan": [[1, 1], [0, 2, 5]],
        "Before levelling": [[1, 2, 1], [0, 1, 2, 4]],
        "Capacity": [[1, 3], [0, 6, 13]],
    }
    assert (axes.get_title("left"), axes.get_xlabel(), axes.get_ylim()) == ("Crew", "Day", (0, pytest.approx(3.3)))


def test_the_load_chart_has_the_demands_of_the_planned_modes():
    """Only the middle mode is both on time and cheap."""
    modes = [Mode(9, 10, {"Crew": 1}), Mode(3, 20, {"Crew": 2}), Mode(2, 90, {"Crew": 4})]
    project = Project([Activity("A", modes)], [Resource("Crew", 4)], due_date=3, penalty_per_day=100)
    [axes] = load_figure(project, early_schedule(project), plan(project), 0).axes
    units, edges, _ = next(patch for patch in axes.patches if patch.get_label() == "In the plan").get_data()
    assert (list(units), list(edges)) == ([2], [0, 3])


def test_the_busiest_resources_are_those_with_most_days_of_work_to_come():
    """Past has had most, but is done. Roomy has the most work, but ten times the capacity."""
    activities = [task(f"T{n}", n, demands={f"R{n}": 1}) for n in range(1, 7)]
    activities += [task("P", 50, demands={"Past": 1}), task("Q", 5, demands={"Roomy": 5})]
    resources = [Resource("Past", 1), Resource("Roomy", 10), *(Resource(f"R{n}", 1) for n in range(1, 7))]
    project = Project(activities, resources, status=Status(50, [StartedActivity("P", 1, 0, finish=50)]))
    figure = load_figure(project, early_schedule(project), plan(project), 50)
    assert [axes.get_title("left") for axes in figure.axes] == ["R6", "R5", "R4", "R3", "Roomy", "R2"]


@pytest.mark.parametrize(
    ("start", "span", "expected"),
    [
        (None, (0, 13), {0: "0", 2: "2", 4: "4", 6: "6", 8: "8", 10: "10", 12: "12"}),
        (None, (1100, 5000), {1500: "1,500", **{day: f"{day:,}" for day in range(2000, 5001, 500)}}),
        (MONDAY, (0, 5), {0: "1 Mar", 1: "2 Mar", 2: "3 Mar", 3: "4 Mar", 4: "5 Mar", 5: "8 Mar"}),
        (datetime(2027, 3, 3), (0, 20), {3: "8 Mar", 8: "15 Mar", 13: "22 Mar", 18: "29 Mar"}),
        (MONDAY, (1, 110), {23: "1 Apr", 45: "1 May", 66: "1 Jun", 88: "1 Jul", 110: "1 Aug"}),
        (MONDAY, (0, 400), {23: "1 Apr", 88: "1 Jul", 154: "1 Oct", 220: "1 Jan", 285: "1 Apr", 350: "1 Jul"}),
    ],
)
def test_marks_fall_on_round_days_and_dates(start, span, expected):
    marks = axis_marks(Project([task("A", 1)], start_date=start), *span)
    assert {position: label.split("\n")[0] for position, label in marks} == expected


def test_with_several_calendars_days_off_take_room():
    project = load_project(DATA / "figures" / "weekend.json")  # it starts on a Monday at 08:00
    assert axis_marks(project, 0, 7)[4] == (pytest.approx(4 + 2 / 3), "16 Jan\n2027")
    assert bars_of(project, early_schedule(project).activities[1], 0) == [("Planned", 5, pytest.approx(5 + 1 / 3))]
    assert axis_marks(replace(project, start_date=None), 0, 8)[-2:] == [
        (pytest.approx(4 + 1 / 3), "4"),
        (pytest.approx(7 + 1 / 3), "5"),
    ]


def test_a_difference_is_coloured_by_whether_it_is_clear():
    [axes] = curves.differences_figure([("a", -3, 2), ("b", 2, 2), ("c", 3, 1)], "base").axes
    assert [(to_hex(bar.lines[0].get_color()), *bar.lines[0].get_xydata()[0]) for bar in axes.containers] == [
        (style.DONE, -3, 0),
        (style.MUTED, 2, 1),
        (style.LOST, 3, 2),
    ]
    assert (texts(axes.get_yticklabels()), axes.get_ylim(), axes.lines[-1].get_xdata()) == (
        ["a", "b", "c"],
        (2.6, -0.6),
        [0, 0],
    )


def test_a_cost_curve_has_its_interval_as_a_band():
    [axes] = curves.multiplier_figure({"p": {"paper": [(2, 30, 5), (0, 10, 1)]}}).axes
    assert axes.lines[0].get_xydata().tolist() == [[0, 10], [2, 30]]
    assert {*map(tuple, axes.collections[0].get_paths()[0].vertices)} == {(0, 9), (0, 11), (2, 25), (2, 35)}


def test_a_learning_curve_marks_the_weights_that_were_kept():
    history = [{"steps": n, "cost": cost, "difference_ci95": 1, "base": 7 + n} for n, cost in enumerate([9, 5, 6])]
    [axes] = curves.learning_curve(history, "M = 1", "base").axes
    assert (axes.lines[1].get_ydata(), axes.lines[2].get_xydata().tolist()) == ([7, 7], [[1, 5]])
    assert tuple(axes.collections[0].get_paths()[0].get_extents().intervaly) == (4, 10)


def test_the_network_is_laid_out_in_layers_and_untangled():
    project = Project(
        [task("A", 1), task("B", 1), task("C", 1, "B", rework=[0.5]), task("D", 1, "A"), task("E", 1, "C")]
    )
    [axes] = network_figure(project).axes
    places = {text.get_text(): text.get_position() for text in axes.texts}
    assert places == {"A": (0, 0.5), "B": (0, -0.5), "C": (1, -0.5), "D": (1, 0.5), "E": (2, 0)} or places == {
        "A": (0, -0.5), "B": (0, 0.5), "C": (1, 0.5), "D": (1, -0.5), "E": (2, 0),
    }  # fmt: skip
    joined = {(tuple(path[0]), tuple(path[-1])) for path in axes.collections[0].get_segments()}
    assert joined == {(places[a], places[b]) for a, b in ("BC", "AD", "CE")}
    assert [
        text.get_text() for text in axes.texts if to_hex(text.get_bbox_patch().get_facecolor()) == style.BUFFER
    ] == ["C"]
    assert (len(axes.patches), axes.get_xlim(), axes.get_ylim()) == (3, (-0.5, 2.5), (1.1, -1.1))
    assert all(path[0][0] < path[1][0] < path[2][0] < path[3][0] for path in axes.collections[0].get_segments())


def test_a_long_link_is_led_past_the_boxes_between_and_names_are_shown():
    [axes] = network_figure(Project([task("A", 1, name="Dig"), task("B", 1, "A"), task("C", 1, "A", "B")])).axes
    assert texts(axes.texts) == ["A\nDig", "B\n", "C\n"]
    assert len(axes.collections[0].get_segments()) == 4
    assert abs(axes.texts[1].get_position()[1]) == pytest.approx(0.175)


def test_a_network_too_large_to_read_is_not_drawn():
    assert (
        network_figure(Project([Activity(str(n), [Mode(1, 0, CREW)]) for n in range(201)], [Resource("Crew", 1)]))
        is None
    )


def test_numbers_and_names_as_text():
    assert [days(2.0), days(10), days(1 / 3), units(0.1 + 0.2), units(1000)] == ["2", "10", "0.33", "0.3", "1,000"]
    assert [printable("a\nb\x1b\u202e"), printable("abcde", 5), printable("abcdef", 5)] == [
        "a b\\x1b\\u202e",
        "abcde",
        "abcd…",
    ]
    assert distinct_labels(["PRJ-A-100", "PRJ-A-200", "short"], 5) == ["P…100", "P…200", "short"]
    assert distinct_labels(["North-wall", "South-wall"], 4) == ["N…ll", "S…ll"]


def test_a_repeat_has_a_row_of_the_gantt_chart_and_the_review_loses_no_work():
    review = task("R", 2, "A", rework=[0.5], judged="at_end", redo=0.5, sends_back=["A"])
    project = Project([task("A", 10, name="Dig"), review])
    status = Status(
        14, [StartedActivity("A", 1, 0, finish=10), StartedActivity("R", 1, 10, [12]), StartedActivity("A (2)", 1, 12)]
    )
    [axes] = gantt_figure(unrolled(project, status)[0], plan(project, status=status), 14).axes
    assert texts(axes.get_yticklabels()) == ["A Dig", "R", "A (2) Dig", "R (2)"]
    assert (boxes(axes)["Lost work"], boxes(axes)["Planned"]) == ([], [(14, 17, 2), (17, 19, 3)])


def test_a_bar_of_the_gantt_chart_leaves_room_between_the_rows():
    project = Project([task("A", 10)], due_date=20)
    figure = gantt_figure(project, plan(project), 0)
    [axes] = figure.axes
    [bar] = (path for each in axes.collections for path in each.get_paths())
    assert bar.get_extents().bounds == pytest.approx((0, -0.36, 10, 0.72))
    assert (*axes.get_xlim(), *axes.get_ylim()) == pytest.approx((-0.1, 20.4, 0.6, -0.6))
    assert figure.get_size_inches() == pytest.approx((9.6, 1.51))


def test_an_arrow_points_from_the_left_at_each_box_that_waits():
    [axes] = network_figure(Project([task("A", 1), task("B", 1, "A"), task("C", 1, "A")])).axes
    arrows = [np.round(each._posA_posB, 3).tolist() for each in axes.patches or axes.artists]
    assert arrows == [[[0.966, -0.5], [1, -0.5]], [[0.966, 0.5], [1, 0.5]]]
    first_link = axes.collections[0].get_segments()[0]
    assert first_link.round(3).tolist() == [[0, 0], [0.034, 0], [0.966, -0.5], [1, -0.5]]
    assert (axes.get_xlim(), axes.get_ylim()) == ((-0.5, 1.5), (1.1, -1.1))
