"""The pictures of the plan on the page of `rework plan`."""

from rework_cli.reports.outline import Outline
from rework_cli.reports.plan_pictures import plan_pictures
from rework_env import Group, Project, plan
from tests.support.samples import task


def test_the_key_of_a_gantt_chart_has_only_what_is_drawn():
    project = Project([task("A", 10, group="G"), task("M", 0, "A")], due_date=20, groups=[Group("G")])
    outline = Outline(project, plan(project), 0)
    assert (outline.kinds, outline.has_groups) == (["Planned", "Milestone", "Today", "Due"], True)

    project = Project([task("A", 10)], due_date=21)
    outline = Outline(project, plan(project), 0)
    assert (outline.kinds, outline.has_groups) == (["Planned", "Today"], False)


def test_a_gantt_chart_rounds_day_numbers_up_as_the_schedule_does():
    project = Project([task("A", 1.25), task("B", 100, "A")], ticks_per_day=4)
    lines = Outline(project, plan(project), 0).lines
    assert [(line.start, line.finish) for line in lines] == [("0", "1.3"), ("1.3", "102")]


def test_a_network_that_is_too_large_to_read_has_no_section():
    project = Project([task(str(number), 1) for number in range(201)])
    schedule = plan(project)
    assert [section.title for section in plan_pictures(project, schedule, schedule, 0)] == ["Gantt chart"]
