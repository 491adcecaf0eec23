"""The pictures at their edges: several lines and panels, what is too large, and what is too short to show."""

import io
from datetime import datetime

import numpy as np
import pytest
from matplotlib.colors import to_hex
from PIL import Image

from rework_env import Calendar, Project, Resource, StartedActivity, Status
from rework_env.model.lowering.lift import early_schedule
from rework_env.plots import curves, gantt, network, style
from rework_env.plots.load import load_figure
from rework_env.plots.text import distinct_labels, gantt_text, units, with_currency
from rework_env.plots.time_axis import axis_marks, due_position, round_dates
from tests.plots.test_layout import band
from tests.support.samples import CREW, MONDAY, task


@pytest.mark.parametrize(
    ("text", "currency", "shown"),
    [
        ("-5", "", "-5"),
        ("-5", "EUR", "-5 EUR"),
        ("5", "kr.", "5 kr."),
        ("-5", "US$", "-US$5"),
        ("+5", "€", "+€5"),
        ("5", "$U", "5 $U"),
    ],
)
def test_a_symbol_goes_before_the_digits_and_a_code_after(text, currency, shown):
    assert with_currency(text, currency) == shown


def test_units_keep_their_thousandths():
    assert units(1234.125) == "1,234.125"


@pytest.mark.parametrize(("padding", "label"), [(5, "…axxxxx"), (6, "xxxxxxaxxxxxx")])
def test_an_id_grows_to_under_four_times_its_room_and_is_then_shown_whole(padding, label):
    ids = ["x" * padding + letter + "x" * padding for letter in "ab"]
    assert distinct_labels(ids, 2)[0] == label


@pytest.mark.parametrize(
    ("activities", "rows"),
    [
        ([task("M", 0)], ["*" + " " * 59]),
        ([task("A", 1)], ["=" * 60]),
        ([task("A", 1), task("B", 2, "A"), task("C", 117, "B")], ["*" + " " * 59, "=" + " " * 59, " " + "=" * 59]),
    ],
)
def test_a_column_of_the_text_chart_shows_what_begins_by_its_middle(activities, rows):
    project = Project(activities)
    assert [line.split("|")[1] for line in gantt_text(project, early_schedule(project), 0).splitlines()[1:-1]] == rows


@pytest.mark.parametrize(
    ("first", "last", "most", "days"),
    [
        (datetime(2027, 3, 1), datetime(2027, 3, 2), 2, ["1 Mar", "2 Mar", "3 Mar"]),
        (datetime(2027, 3, 2), datetime(2027, 3, 8), 1, ["8 Mar"]),
        (datetime(2027, 3, 2), datetime(2027, 3, 9), 1, ["8 Mar"]),
        (datetime(2027, 3, 1), datetime(2027, 3, 14), 1, ["1 Mar", "15 Mar"]),
        (datetime(2027, 3, 1), datetime(2027, 3, 15), 1, ["1 Mar"]),
        (datetime(2027, 11, 1, 8, 30, 15), datetime(2028, 1, 31), 4, ["1 Nov", "1 Dec", "1 Jan"]),
    ],
)
def test_round_dates_reach_from_the_first_midnight_to_the_last(first, last, most, days):
    marks = round_dates(first, last, most)
    assert [label.split("\n")[0] for _, label in marks] == days
    assert {when.time() for when, _ in marks} == {datetime.min.time()}


def test_with_weekend_work_the_due_date_is_the_end_of_friday_and_marks_begin_at_the_start():
    calendars = [Calendar(), Calendar("Sat", {"sat": "8-16"})]
    project = Project([task("A", 1, calendar="Sat")], due_date=5, calendars=calendars, start_date=MONDAY.date())
    assert due_position(project) == pytest.approx(4 + 17 / 24)
    assert axis_marks(project, -3, 1) == [(0, "1 Mar\n2027"), (1, "2 Mar\n2027")]


def test_numbered_marks_end_with_the_last_whole_day():
    assert axis_marks(Project([task("A", 1)]), 0.5, 2.5) == [(1, "1"), (2, "2")]


@pytest.mark.parametrize(("due_date", "end", "right"), [(0, None, 1), (5, None, 5), (5, 30, 30)])
def test_an_empty_chart_reaches_to_the_due_date_or_the_end_that_is_given_and_at_least_a_day(due_date, end, right):
    [axes] = gantt.gantt_figure(Project([task("A", 9)], due_date=due_date), None, 0, end=end).axes
    assert axes.get_xlim()[1] == pytest.approx(1.02 * right)


def test_from_320_rows_on_a_chart_grows_no_taller():
    figure = gantt.gantt_figure(Project([task(str(number), 1) for number in range(897)]), None, 0)
    assert (figure.get_figheight(), figure.axes[0].get_yticks()[1]) == (pytest.approx(68.5), 3)


def test_all_frames_of_an_animation_have_the_axis_of_the_longest_plan(monkeypatch):
    asked = []

    def frame(project, plan, today, end):
        asked.append((today, end))
        return np.full((2, 2, 3), 50 * today, np.uint8)

    monkeypatch.setattr(gantt, "gantt_frame", frame)
    plans = [(today, early_schedule(Project([task("A", days)]))) for today, days in enumerate([3, 9, 5])]
    gif = Image.open(io.BytesIO(gantt.gantt_gif(None, plans)))
    shown = []
    for number in range(gif.n_frames):
        gif.seek(number)
        shown.append((gif.convert("L").getpixel((0, 0)), gif.info["duration"]))
    assert (asked, shown) == ([(0, 9), (1, 9), (2, 9)], [(0, 700), (50, 700), (100, 3000)])


def test_six_resources_keep_their_order_and_one_with_no_capacity_still_has_an_axis():
    resources = [Resource("None", 0), Resource("X" * 61, 1, changes=[(2, 4)]), *(Resource(key, 1) for key in "ABC")]
    project = Project([task("A", 2, demands=CREW)], [*resources, Resource("Crew", 1)])
    panels = load_figure(project, early_schedule(project), early_schedule(project), 0).axes
    assert [axes.get_title("left") for axes in panels] == ["None", "X" * 59 + "…", "A", "B", "C", "Crew"]
    assert [axes.get_ylim()[1] for axes in panels[:2]] == pytest.approx([1.1, 4.4])
    assert [axes.get_xlabel() for axes in panels] == [""] * 5 + ["Day"]
    assert [list(part) for part in panels[0].patches[0].get_data()[:2]] == [[0], [0, 0]]


def test_only_the_rest_of_running_work_makes_a_resource_busy():
    """On day 10, Long has one day left. Each of the others has two, and None has no capacity."""
    activities = [task("L", 11, demands={"Long": 1}), *(task(key, 2, demands={key: 1}) for key in "ABCDEF")]
    resources = [Resource("None", 0), Resource("Long", 1), *(Resource(key, 1) for key in "ABCDEF")]
    project = Project(activities, resources, status=Status(10, [StartedActivity("L", 1, 0)]))
    panels = load_figure(project, early_schedule(project), early_schedule(project), 10).axes
    assert [axes.get_title("left") for axes in panels] == list("ABCDEF")


def test_each_line_of_cost_has_a_colour_until_they_run_out_and_the_first_panel_has_the_labels():
    lines = {str(number): [(0, 1, 0)] for number in range(7)}
    figure = curves.multiplier_figure({"first": lines, "second": {"other": [(0, 1, 0)]}})
    assert [to_hex(line.get_color()) for line in figure.axes[0].lines] == [*style.SERIES, style.SERIES[0]]
    assert [bool(axes.get_ylabel()) for axes in figure.axes] == [True, False]
    assert [text.get_text() for text in figure.legends[0].texts] == list(lines)


def test_the_papers_shapes_and_the_spread_lie_faintly_behind_the_policies():
    figure = curves.schedules_figure({"mine": [band(2, 3)]}, np.array([0, 1]), {"f1": np.array([1, 2])}, 1)
    ours, theirs = figure.axes
    (policy, shape, due), [spread] = ours.lines, ours.collections
    assert (spread.get_alpha(), *spread.get_linewidth(), shape.get_alpha()) == (0.16, 0, 0.6)
    assert spread.get_zorder() == shape.get_zorder() < policy.get_zorder()
    assert (due.get_linewidth(), theirs.lines[0].get_linewidth(), theirs.texts[0].get_fontsize()) == (0.8, 1.2, 8)


@pytest.mark.parametrize("policies", [{}, {"never decides": [band()]}])
def test_with_nothing_to_draw_the_axis_has_room_for_the_papers_m(policies):
    figure = curves.schedules_figure(policies, np.array([0, 1]), {}, 0.4)
    assert (figure.axes[0].get_ylim(), len(figure.legends)) == ((0, pytest.approx(0.46)), len(policies))


def test_a_clear_difference_under_one_is_still_a_loss():
    [axes] = curves.differences_figure([("a", 0.5, 0.1), ("b", -0.5, 0.1)], "base").axes
    assert [to_hex(bar.lines[0].get_color()) for bar in axes.containers] == [style.LOST, style.DONE]


class DrawingBegun(Exception):
    pass


def linked(firsts, seconds, extra=0):
    """Two layers with every link between them, and perhaps one link more."""
    keys = [f"A{number}" for number in range(firsts)]
    later = [task(f"B{number}", 1, *keys) for number in range(seconds)]
    return Project([*(task(key, 1) for key in keys), *later, *[task("C", 1, "A0")] * extra])


@pytest.mark.parametrize(("largest", "larger"), [((200, 0), (201, 0)), ((30, 50), (30, 50, 1))])
def test_a_network_is_drawn_up_to_200_activities_and_1500_links(monkeypatch, largest, larger):
    def begin(*size):
        raise DrawingBegun

    monkeypatch.setattr(network, "new_figure", begin)
    assert network.network_figure(linked(*larger)) is None
    with pytest.raises(DrawingBegun):
        network.network_figure(linked(*largest))


def test_a_network_of_ids_has_thin_rows_and_cuts_them_to_five_letters():
    figure = network.network_figure(Project([task("ABCDE", 1), task("ABCDEF", 1)]))
    assert [text.get_text() for text in figure.axes[0].texts] == ["ABCDE", "A…DEF"]
    assert figure.get_figheight() == pytest.approx(0.3 + 0.33 * 2.2)


def test_in_a_crowded_network_a_box_leaves_a_tenth_of_its_layer_to_the_links():
    chain = [task(f"T{n}", 1, *[f"T{n - 1}"][:n], name="현" * 12) for n in range(10)]
    first_link = network.network_figure(Project(chain)).axes[0].collections[0].get_segments()[0]
    assert first_link[:, 0] == pytest.approx([0, 0.45, 0.55, 1])


def test_a_picture_for_a_page_is_one_svg_element_that_shows_large_numbers_in_full():
    with style.styled():
        figure, [axes] = style.new_figure(2, 2)
        axes.set(xticks=[100_000_000, 100_000_002], xlim=(100_000_000, 100_000_002), yticks=[0.0001], ylim=(0, 0.0001))
        axes.set_title("$x^$")
    svg = style.inline_svg(figure)
    assert (svg.startswith("<svg "), svg.rstrip().endswith("</svg>")) == (True, True)
    assert all(f">{text}<" in svg for text in ("100000002", "0.0001", "$x^$"))
