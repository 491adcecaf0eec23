"""Where the page's own Gantt chart puts things, and which pictures a plan gets."""

import pytest

from rework_cli.reports import plan_pictures
from rework_cli.reports.outline import Outline
from rework_env import Group, Project, Resource, StartedActivity, Status, plan
from tests.support.reports import subject_of
from tests.support.samples import MONDAY, task


def outline_of(project, today=0):
    return Outline(project, subject_of(project).plan, today)


@pytest.mark.parametrize(
    ("days", "due_date", "today", "places"),
    [
        (50, 100, 0, (49.5, 0, 99.01)),
        (50, 101, 0, (99.01, 0, None)),
        (50, 25, 0, (99.01, 0, 49.5)),
        (50, 25, 100, (49.5, 99.01, 24.75)),
        (0.25, 0.5, 0, (24.75, 0, 49.5)),
        (0.25, 9, 0, (24.75, 0, None)),
    ],
)
def test_the_chart_spans_the_work_today_a_near_due_date_and_at_least_a_day(days, due_date, today, places):
    """It has 1% to spare, so the last of them is at 99.01%."""
    outline = outline_of(Project([task("A", days)], due_date=due_date, ticks_per_day=4), 4 * today)
    assert (outline.lines[0].bars[0].width, outline.today, outline.due) == places


@pytest.mark.parametrize(("days", "labels"), [(8, "0 1 2 3 4 5 6 7"), (9, "0 2 4 6 8"), (100, "0 20 40 60 80")])
def test_the_axis_has_up_to_eight_marks_and_none_at_its_very_end(days, labels):
    assert [label for _, label in outline_of(Project([task("A", days)])).marks] == labels.split()


def test_a_group_spans_all_the_parts_of_its_work():
    """A has worked on day 0, and does its other two days from day 98."""
    status = Status(1, [StartedActivity("A", 1, 0, stop=1, resume=98)])
    [group] = outline_of(Project([task("A", 3, group="G")], groups=[Group("G")], status=status), today=1).lines
    assert (group.id, group.start, group.finish, group.bars) == ("G", "0", "100", [("group", 0, 99.01)])


def test_a_line_has_dates_if_the_project_does():
    [line] = outline_of(Project([task("A", 6)], start_date=MONDAY)).lines
    assert (line.start, line.finish) == ("2027-03-01", "2027-03-08")


@pytest.mark.parametrize(
    ("outer_tasks", "inner_tasks", "are_open"),
    [(0, 98, (True, True)), (0, 99, (True, False)), (98, 1, (True, False)), (99, 1, (False, False))],
)
def test_groups_are_open_as_deep_as_a_hundred_lines_allow(outer_tasks, inner_tasks, are_open):
    """The two groups have a line each."""
    activities = [task(f"I{number}", 1, group="Inner") for number in range(inner_tasks)]
    activities += [task(f"O{number}", 1, group="Outer") for number in range(outer_tasks)]
    [outer] = outline_of(Project(activities, groups=[Group("Outer"), Group("Inner", group="Outer")])).lines
    [inner] = [line for line in outer.lines if line.id == "Inner"]
    assert (len(outer.lines), len(inner.lines)) == (outer_tasks + 1, inner_tasks)
    assert (outer.is_open, inner.is_open) == are_open


@pytest.fixture
def pictures(monkeypatch):
    """The sections by title, with a word in place of each drawing."""
    for name in "gantt_figure", "load_figure", "network_figure":
        monkeypatch.setattr(plan_pictures, name, lambda *_: "drawn")

    def sections(project):
        early = subject_of(project).plan
        return {section.title: section for section in plan_pictures.plan_pictures(project, early, early, 0)}

    return sections


@pytest.mark.parametrize(("count", "is_drawn"), [(60, True), (61, False)])
def test_up_to_sixty_bars_are_a_drawing(pictures, count, is_drawn):
    chart = pictures(Project([task(f"T{number}", 1) for number in range(count)]))["Gantt chart"]
    assert (bool(chart.figure), bool(chart.outline), chart.text) == (is_drawn, not is_drawn, "")


@pytest.mark.parametrize(("count", "text"), [(6, ""), (7, "The 6 busiest of 7. ")])
def test_the_load_says_if_resources_are_left_out(pictures, count, text):
    resources = [Resource(f"R{number}", 1) for number in range(count)]
    assert pictures(Project([task("A", 1)], resources))["Load on the resources"].text == text


def test_a_bar_has_the_class_of_its_kind():
    status = Status(3, [StartedActivity("A", 1, 0, [2])])
    project = Project([task("A", 4, rework=[0.5, 0.5])], status=status)
    [line] = Outline(project, plan(project, effort=0.01), 3).lines
    assert {bar.kind for bar in line.bars} == {"lost", "done", "planned", "buffer"}
