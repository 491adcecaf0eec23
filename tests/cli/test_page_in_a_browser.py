"""The page's controls, used as a reader uses them. Every test also fails on any message in the browser's console."""

from dataclasses import replace
from datetime import date
from pathlib import Path

import pytest

from rework_cli.console import Table
from rework_cli.reports.charts.bars import BarChart, Row
from rework_cli.reports.charts.s_curves import Curve, cost_chart, finish_chart
from rework_cli.reports.page import Fact, Section, render_page
from rework_env import Event, Group, Project, Resource, save_project
from tests.support.browser import Visit, running_browser
from tests.support.samples import MONDAY, shed, task

pytestmark = pytest.mark.slow

MARKUP = ["</script><script>alert(1)</script>", "<img src=x onerror=alert(2)>", "<!--", "a\u2028b", "$x$", "'\"&lt;"]
PHONE = {"viewport": {"width": 360, "height": 740}, "has_touch": True}
A4_TEXT_WIDTH = 695  # pixels: 210 mm, less the margins


@pytest.fixture(scope="module")
def browser():
    yield from running_browser()


@pytest.fixture
def visit(browser):
    visits = []

    def open_page(path, **settings):
        visits.append(Visit(browser, path, **settings))
        return visits[-1].tab

    yield open_page
    for each in visits:
        each.context.close()
    assert [complaint for each in visits for complaint in each.complaints] == []


@pytest.fixture
def report(rework):
    def plan(project, *flags):
        save_project(project, "p.json")
        finished = rework("plan", "p.json", "--episodes=120", "--workers=1", "--report=p.html", *flags)
        assert finished.status == 0, finished.err
        return Path("p.html")

    return plan


@pytest.fixture
def page_of(tmp_path):
    def write(*sections):
        (tmp_path / "page.html").write_bytes(render_page("Title", "", Section("Answer"), [], sections))
        return tmp_path / "page.html"

    return write


def chain():
    """T1 to T30 follow one another, and take 1 day each. Tn costs 100 n, so that T10 is the first with a comma."""
    names = {2: "Étage", 28: "Roof north", 29: "Roof south"}
    activities = [task("T1", 1, cost=100, name="Work")]
    activities += [task(f"T{n}", 1, f"T{n - 1}", cost=100 * n, name=names.get(n, "Work")) for n in range(2, 31)]
    return Project(activities, due_date=30, start_date=MONDAY)


def section(tab, title):
    return tab.locator("section", has=tab.get_by_role("heading", name=title, exact=True))


def shown(table):
    """The first cell of each row that can be seen."""
    return table.locator("tbody tr:visible td:first-child").all_text_contents()


def sort_by(table, heading):
    table.get_by_role("button", name=heading).first.click()
    return shown(table)


def over_label(chart, label):
    """A point of the plot, straight over a label of its axis."""
    plot = chart.locator(".plot").bounding_box()
    text = chart.locator(".bottom-axis").get_by_text(label, exact=True).bounding_box()
    return {"x": text["x"] + text["width"] / 2 - plot["x"], "y": 100}


def tip(chart):
    return chart.locator(".tip:visible").text_content().split("\n")


def test_the_mouse_reads_the_chance_of_a_date_and_of_a_cost(visit, report):
    """The shed ends on 11, 17, 23 or 29 March, for 560, 990, 1,430 or 1,870: in 40, 30, 15 and 15% of all cases."""
    tab = visit(report(shed(), "--currency=€"))
    finish, cost = tab.locator(".s-curve").all()
    assert (finish.locator("input").input_value(), finish.locator("output").inner_text()) == ("2027-03-23", "85%")
    assert not finish.locator(".tip").is_visible()

    finish.locator(".plot").hover(position=over_label(finish, "15 Mar"))
    assert tip(finish) == ["By the end of 2027-03-15", "40%"]
    finish.locator(".plot").hover(position=over_label(finish, "22 Mar"))
    assert tip(finish) == ["By the end of 2027-03-22", "70%"]

    curves = finish.locator(".curves").bounding_box()
    dot = finish.locator(".pointer circle").bounding_box()
    assert dot["x"] + dot["width"] / 2 == pytest.approx(curves["x"] + over_label(finish, "22 Mar")["x"], abs=1)
    assert dot["y"] + dot["height"] / 2 == pytest.approx(curves["y"] + 0.3 * curves["height"], abs=1)

    cost.locator(".plot").hover(position=over_label(cost, "1,500"))
    assert tip(cost) == ["At most €1,500", "85%"]
    assert not finish.locator(".tip").is_visible()


def test_the_keys_and_typing_read_a_chance_to_the_day_and_to_the_cent(visit, report):
    finish, cost = visit(report(shed())).locator(".s-curve").all()
    plot = finish.get_by_role("slider")
    readings = []
    for key in "ArrowLeft", "ArrowRight", "PageUp", "Home", "ArrowLeft", "End":
        plot.press(key)
        readings.append(plot.get_attribute("aria-valuetext").removeprefix("By the end of 2027-03-"))
    assert readings == ["22: 70%", "23: 85%", "25: 85%", "11: 40%", "11: 40%", "29: 100%"]

    def typed(chart, text):
        chart.locator("input").fill(text)
        return chart.locator("output").inner_text()

    assert [typed(finish, f"2027-03-{day}") for day in ("01", "16", "17")] == ["0%", "40%", "70%"]
    assert [typed(cost, text) for text in ("989.99", "990", "", "99999")] == ["40%", "70%", "", "100%"]
    assert not cost.locator(".pointer line").is_visible()


def test_a_finger_reads_both_of_two_curves(visit, page_of):
    before = Curve([10, 20, 30, 40], "Before")
    after = Curve([20, 30, 30, 40, 40, 40, 40, 50], "After")
    chart = visit(page_of(Section("Finish", charts=[finish_chart([before, after])])), **PHONE).locator(".s-curve")
    chart.locator(".plot").tap(position=over_label(chart, "30"))
    assert tip(chart) == ["By day 30", "Before: 75%", "After: 38%"]
    chart.locator(".plot").tap(position=over_label(chart, "20"))
    assert chart.locator("output").inner_text() == "Before: 50%, After: 12%"  # 12.5, rounded as the tables do


def test_a_chance_reads_as_certain_only_if_it_is(visit, page_of):
    chart = visit(page_of(Section("Cost", charts=[cost_chart([Curve(range(1, 1001))])]))).locator(".s-curve")
    readings = []
    for amount in "0", "4", "6", "994", "995", "1000":
        chart.locator("input").fill(amount)
        readings.append(chart.locator("output").inner_text())
    assert readings == ["0%", "<1%", "1%", "99%", ">99%", "100%"]


def test_the_schedule_is_searched_and_sorted_though_it_is_folded(visit, report):
    schedule = section(visit(report(chain())), "Schedule")
    in_order = [f"T{n}" for n in range(1, 31)]
    assert shown(schedule) == in_order[:10]

    def found(query):
        schedule.get_by_role("searchbox").fill(query)
        return shown(schedule)

    assert [found("ROOF"), found("south roof"), found("etage"), found("cellar")] == [
        ["T28", "T29"],
        ["T29"],
        ["T2"],
        [],
    ]
    assert len(found("work")) == 27
    assert schedule.locator("output").inner_text() == "Rows with “work”: 27 of 30"
    assert found("") == in_order[:10]

    assert sort_by(schedule, "Cost") == in_order[:10]
    assert sort_by(schedule, "Cost") == in_order[:-11:-1]
    schedule.get_by_label("Show all 30 rows").check()
    assert [sort_by(schedule, "Finish"), sort_by(schedule, "Finish")] == [in_order, in_order[::-1]]
    assert found("roof") == ["T29", "T28"]


def test_numbers_dates_and_ids_sort_as_such_and_blanks_come_last(visit, page_of):
    rows = [
        ["A10", "-€1,200", "2027-01-09", "day 100"],
        ["A9", "€90", "-", "day 9.5"],
        ["a11", "", "2026-12-31", "day 9.25"],
        ["A100", "€1,100.5", "2027-01-10", "never"],
    ]
    table = Table(["Id", "Saves", "Date", "Day"], rows)
    table = visit(page_of(Section("Table", table=table, is_searchable=True))).locator("table")
    assert sort_by(table, "Id") == ["A9", "A10", "a11", "A100"]
    assert sort_by(table, "Day") == ["a11", "A9", "A10", "A100"]
    assert sort_by(table, "Date") == ["a11", "A10", "A100", "A9"]
    assert sort_by(table, "Saves") == ["A10", "A9", "A100", "a11"]
    assert sort_by(table, "Saves") == ["A100", "A9", "A10", "a11"]
    assert table.locator("[aria-sort=descending]").all_text_contents() == ["Saves"]
    assert sort_by(table, "Saves") == ["A10", "A9", "a11", "A100"]


def test_without_scripts_all_can_be_read_and_no_dead_control_is_shown(visit, report):
    tab = visit(report(shed()), java_script_enabled=False)
    finish = tab.locator(".s-curve").first
    assert finish.locator(".key li").all_inner_texts() == ["P80: 2027-03-23", "Due: 2027-03-12"]
    assert finish.locator("path").is_visible()
    assert finish.locator("rect:visible").count() == 4
    assert tab.locator("input:visible, button:visible").count() == 0

    tab.get_by_role("navigation").get_by_text("Schedule", exact=True).click()
    assert tab.locator(":target h2").inner_text() == "Schedule"

    schedule = section(visit(report(chain()), java_script_enabled=False), "Schedule")
    schedule.get_by_label("Show all 30 rows").check()
    assert len(shown(schedule)) == 30


def awkward_project():
    long_name = "Pour_the_slab_" * 12
    activities = [replace(activity, name=long_name, group="G") for activity in shed().activities]
    activities += [task(f"X{n}", 1, cost=1_234_567, name="Lay the cables of the north wing") for n in range(26)]
    return replace(shed(), activities=activities, groups=[Group("G", long_name)], name=long_name)


def test_on_paper_tables_are_open_and_there_are_no_controls_and_nothing_is_cut_off(visit, report):
    tab = visit(report(awkward_project()), viewport={"width": A4_TEXT_WIDTH, "height": 1000})
    tab.locator(".s-curve .plot").first.hover()
    tab.emulate_media(media="print")
    assert len(shown(section(tab, "Schedule"))) == 30
    assert tab.locator(":is(input, nav, label, .tip, .hint):visible").count() == 0
    too_wide = "all => all.filter(box => box.scrollWidth > box.clientWidth + 1).map(box => box.innerText.slice(0, 40))"
    assert tab.locator("html, section, .scroll, figure, .label").evaluate_all(too_wide) == []


def test_on_a_phone_the_page_does_not_scroll_sideways(visit, report):
    tab = visit(report(awkward_project()), **PHONE)
    assert tab.evaluate("document.documentElement.scrollWidth") == 360


def test_markup_in_a_projects_names_stays_text(visit, report):
    crew = {MARKUP[1]: 1}
    activities = [
        task(str(number), 2, cost=10, name=name, demands=crew, rework=[0.5]) for number, name in enumerate(MARKUP)
    ]
    events = [Event("R1", 0.5, ["0"], days=3, name=MARKUP[0])]
    project = Project(activities, [Resource(MARKUP[1], 9)], 9, 5, MARKUP[0], events=events)
    tab = visit(report(project, "--currency=</script><!--'"))

    assert (tab.title(), tab.locator("h1").text_content()) == (MARKUP[0], MARKUP[0])
    assert (tab.locator("script").count(), tab.locator("img").count()) == (1, 0)
    schedule = section(tab, "Schedule")
    assert sorted(schedule.locator("td:nth-child(2)").all_text_contents()) == sorted(MARKUP)
    pictured = "".join(section(tab, "Gantt chart").locator("text").all_text_contents())
    assert [name for name in MARKUP if name[:25] not in pictured] == []
    assert f"R1 {MARKUP[0]}" in tab.locator(".bars dt").all_text_contents()

    cost = tab.locator(".s-curve").last
    cost.locator("input").fill("100")
    assert tip(cost)[0] == "At most </script><!--'100"


@pytest.mark.parametrize("name", MARKUP)
def test_markup_stays_text_in_the_scripts_data_and_in_a_search(visit, tmp_path, name):
    curves = [Curve([date(2027, 3, 1)], name), Curve([date(2027, 3, 2)], "After")]
    charts = [finish_chart(curves), BarChart(name, [Row(name, [1], [name])])]
    hostile = Section(name, name, Table([name], [[name], ["other"]]), charts=charts, is_searchable=True)
    (tmp_path / "page.html").write_bytes(render_page(name, name, Section(name), [Fact(name, name, name)], [hostile]))
    tab = visit(tmp_path / "page.html")

    tab.get_by_role("slider").press("ArrowLeft")
    assert tip(tab) == ["By the end of 2027-03-01", f"{name}: 100%", "After: 0%"]
    tab.get_by_role("searchbox").fill(name)
    assert shown(tab) == [name]
    assert (tab.locator("script").count(), tab.locator("img").count()) == (1, 0)


def test_a_script_that_is_not_the_pages_own_does_not_run(browser, page_of):
    path = page_of()
    path.write_text(path.read_text("utf-8").replace("<main>", "<script>document.title = 'run'</script><main>"), "utf-8")
    tampered = Visit(browser, path)
    assert tampered.tab.title() == "Title"
    assert ["Content Security Policy" in complaint for complaint in tampered.complaints] == [True]
    tampered.context.close()
