"""The load chart: what is asked of the busiest resources before and after levelling, against their capacity."""

from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from rework_env.model.capacity import capacity_steps
from rework_env.model.parts import Resource
from rework_env.model.project import Project
from rework_env.model.resource_use import Load, resource_use
from rework_env.model.schedule import Schedule
from rework_env.plots.gantt import mark_time
from rework_env.plots.style import INK, LOST, PLANNED, new_figure, styled
from rework_env.plots.text import printable

MOST_RESOURCES = 6


@styled()
def load_figure(project: Project, early: Schedule, plan: Schedule, today: int) -> Figure:
    before, after = resource_use(project, early.activities), resource_use(project, plan.activities)
    resources = [resource for resource in project.resources if resource.renewable]
    if len(resources) > MOST_RESOURCES:
        resources.sort(key=lambda each: -_days_of_work(project, each, after[each.name], today))
    resources = resources[:MOST_RESOURCES]
    figure, all_axes = new_figure(9.6, 0.7 + 1.35 * len(resources), rows=len(resources))
    for axes, resource in zip(all_axes, resources, strict=True):
        _draw(axes, project, after[resource.name], label="In the plan", fill=True, color=PLANNED)
        _draw(axes, project, before[resource.name], label="Before levelling", color=LOST, linewidth=1.1)
        capacity = _capacity(project, resource, max(plan.finish_instant, today))
        _draw(axes, project, capacity, label="Capacity", color=INK, linestyle=":", linewidth=1.2, baseline=None)
        mark_time(axes, project, today, plan.finish_instant)
        axes.set_title(printable(resource.name, 60))
        axes.set_ylim(
            0, 1.1 * (max(units for *_, units in (*before[resource.name], *after[resource.name], *capacity)) or 1)
        )
        axes.yaxis.set_major_locator(MaxNLocator(4, integer=True))
    all_axes[-1].set_xlabel("" if project.start_date else "Day")
    figure.legend(*all_axes[0].get_legend_handles_labels(), loc="outside upper right", ncols=5)
    return figure


def _days_of_work(project: Project, resource: Resource, load: Load, today: int) -> float:
    """That is still to come, at the resource's full capacity."""
    position = project.timeline.position_of
    ahead = (units * (position(end) - position(max(begin, today))) for begin, end, units in load if end > today)
    return sum(ahead) / (resource.peak_capacity or 1)


def _capacity(project: Project, resource: Resource, end: int) -> Load:
    steps = [step for step in capacity_steps(resource, project.timeline) if step[0] <= end]
    ends = [*(instant for instant, _ in steps[1:]), end]
    return [(begin, until, units) for (begin, units), until in zip(steps, ends, strict=True)]


def _draw(axes: Axes, project: Project, load: Load, **look: Any) -> None:
    begins, ends, units = zip(*load or [(0, 0, 0)], strict=True)
    axes.stairs(units, list(map(project.timeline.position_of, (*begins, ends[-1]))), **look)
