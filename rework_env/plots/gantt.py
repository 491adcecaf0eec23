"""A schedule over time: the Gantt chart, its animation, and the use of resources."""

from __future__ import annotations

import io
from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from numpy.typing import NDArray
from PIL import Image

from rework_env.model.parts import Resource
from rework_env.model.project import Project
from rework_env.model.schedule import Schedule
from rework_env.model.usage import resource_use
from rework_env.plots.dates import axis_marks
from rework_env.plots.style import BUFFER, DONE, DUE, GRID, INK, LOST, PLANNED, new_figure, styled
from rework_env.plots.text import bar_parts, days, printable

MOST_RESOURCES = 6
_COLOURS = {"Done": DONE, "Lost work": LOST, "Planned": PLANNED, "Buffer": BUFFER, "Waiting": GRID}
_MOST_LABELS = 320
_FRAME_HEIGHT = 5.6  # inches; one size for every project, as video recorders need


@styled()
def gantt_figure(
    project: Project,
    schedule: Schedule | None,
    today: float,
    *,
    height: float | None = None,
    last_day: float | None = None,
) -> Figure:
    """With a fixed `height` the rows keep the project's order, so that they do not jump from frame to frame."""
    count = len(project.activities)
    order = list(range(count))
    if schedule and height is None:
        order.sort(key=lambda index: (schedule.activities[index].start, schedule.activities[index].finish))
    height = height or 1.3 + 0.21 * min(count, _MOST_LABELS)
    figure, [axes] = new_figure(9.6, height)
    if schedule:
        _draw_bars(axes, schedule, order, today)
    _mark_days(axes, project, today, last_day or (schedule.makespan if schedule else project.due_date))
    every = -(-count // int((height - 1.2) / 0.15))
    axes.set_yticks(range(0, count, every), [printable(project.activities[i].label, 28) for i in order[::every]])
    axes.set(ylim=(count - 0.4, -0.6), xlabel=None if project.start_date else "Day")
    axes.tick_params(axis="y", length=0)
    axes.tick_params(axis="x", labeltop=height > 9)
    figure.legend(loc="outside upper right", ncols=7, handlelength=1.4, columnspacing=1.2)
    return figure


def _draw_bars(axes: Axes, schedule: Schedule, order: list[int], today: float) -> None:
    rows = [schedule.activities[index] for index in order]
    bars: dict[str, list[list[tuple[float, float]]]] = {kind: [] for kind in _COLOURS}
    for y, row in enumerate(rows):
        for kind, left, right in bar_parts(row, today):
            bars[kind].append([(left, y - 0.36), (right, y - 0.36), (right, y + 0.36), (left, y + 0.36)])
    for kind, own in bars.items():
        if own or kind != "Waiting":
            axes.add_collection(PolyCollection(own, facecolors=_COLOURS[kind], linewidths=0, label=kind))
    if milestones := [(row.start, y) for y, row in enumerate(rows) if row.start == row.finish]:
        axes.plot(*zip(*milestones, strict=True), "D", color=INK, markersize=5, clip_on=False, label="Milestone")


def _mark_days(axes: Axes, project: Project, today: float, last_day: float) -> None:
    last_day = max(last_day, today, 1)
    axes.axvline(today, color=INK, linewidth=1.2, label="Today" if project.start_date else f"Today ({days(today)})")
    if project.due_date <= 2 * last_day:  # a remote one would squeeze the work into a corner
        label = "Due" if project.start_date else f"Due ({days(project.due_date)})"
        axes.axvline(project.due_date, color=DUE, linestyle="--", linewidth=1.2, label=label)
        last_day = max(last_day, project.due_date)
    axes.set_xlim(-0.005 * last_day, 1.02 * last_day)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
    if project.start_date and (marks := axis_marks(project, 0, last_day)):
        axes.set_xticks(*zip(*marks, strict=True))


@styled()
def gantt_frame(
    project: Project, schedule: Schedule | None, today: float, last_day: float | None = None
) -> NDArray[np.uint8]:
    canvas = FigureCanvasAgg(gantt_figure(project, schedule, today, height=_FRAME_HEIGHT, last_day=last_day))
    canvas.draw()  # type: ignore[no-untyped-call]
    return np.asarray(canvas.buffer_rgba())[..., :3].copy()  # type: ignore[no-untyped-call]


def gantt_gif(project: Project, plans: Sequence[tuple[float, Schedule]]) -> bytes:
    """A frame for each day and its plan."""
    last_day = max(plan.makespan for _, plan in plans)
    first, *others = (Image.fromarray(gantt_frame(project, plan, day, last_day)).quantize() for day, plan in plans)
    data = io.BytesIO()
    first.save(data, "GIF", save_all=True, append_images=others, duration=[700] * len(others) + [3000], loop=0)
    return data.getvalue()


@styled()
def resource_figure(project: Project, schedule: Schedule, today: float) -> Figure | None:
    """Of the busiest resources."""
    use = resource_use(project, schedule.activities)

    def load(resource: Resource) -> float:
        steps = pairwise(use.get(resource.name, []))
        return sum(units * (end - max(day, today)) for (day, units), (end, _) in steps if end > today) / (
            resource.capacity or 1
        )

    renewables = [resource for resource in project.resources if resource.renewable]
    busiest = sorted(renewables, key=load, reverse=True)[:MOST_RESOURCES]
    resources = busiest if len(renewables) > MOST_RESOURCES else renewables
    if not resources:
        return None
    figure, all_axes = new_figure(9.6, 0.4 + 1.35 * len(resources), rows=len(resources))
    for axes, resource in zip(all_axes, resources, strict=True):
        changes, used = zip(*use.get(resource.name, [(0, 0)]), strict=True)
        axes.fill_between(changes, used, step="post", color=PLANNED, linewidth=0)
        axes.axhline(resource.capacity, color=DONE, linewidth=1, linestyle=":")
        _mark_days(axes, project, today, schedule.makespan)
        axes.set_title(f"{printable(resource.name, 60)} (capacity {resource.capacity:,})")
        axes.set_ylim(0, 1.1 * max(resource.capacity, *used, 1))
        axes.yaxis.set_major_locator(MaxNLocator(4, integer=True))
    all_axes[-1].set_xlabel("" if project.start_date else "Day")
    return figure
