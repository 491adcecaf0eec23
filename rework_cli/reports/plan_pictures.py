"""The sections that only the page of `rework plan` has."""

from rework_cli.reports.outline import Outline
from rework_cli.reports.page import Section
from rework_env.model.project import Project
from rework_env.model.schedule import Schedule
from rework_env.plots.gantt import gantt_figure
from rework_env.plots.load import MOST_RESOURCES, load_figure
from rework_env.plots.network import network_figure

_MOST_BARS_DRAWN = 60  # a longer Gantt chart is made of the page's own elements


def plan_pictures(project: Project, early: Schedule, plan: Schedule, today: int) -> list[Section]:
    """The Gantt chart, the load and the network. `early` is the schedule before levelling."""
    sections = (
        _gantt(project, plan, today),
        _load(project, early, plan, today),
        _network(project),
    )
    return [section for section in sections if section]


def _gantt(project: Project, plan: Schedule, today: int) -> Section:
    text = ""
    if any(row.buffer for row in plan.activities):
        text = "A buffer is time set aside for rework. If the work passes, plan again: what follows can move up."
    if project.groups or len(project.activities) > _MOST_BARS_DRAWN:
        return Section("Gantt chart", text, outline=Outline(project, plan, today))
    return Section("Gantt chart", text, figure=gantt_figure(project, plan, today))


def _load(project: Project, early: Schedule, plan: Schedule, today: int) -> Section | None:
    count = sum(resource.renewable for resource in project.resources)
    if not count:
        return None
    text = f"The {MOST_RESOURCES} busiest of {count}. " if count > MOST_RESOURCES else ""
    if any(row.buffer for row in plan.activities):
        text += "In the plan, buffers count as work."
    return Section("Load on the resources", text, figure=load_figure(project, early, plan, today))


def _network(project: Project) -> Section | None:
    figure = network_figure(project)
    if figure is None:
        return None
    has_rework = any(activity.risks for activity in project.activities)
    text = "Yellow activities can be sent back." if has_rework else ""
    return Section("Precedence network", text, figure=figure)
