"""A schedule over time: the Gantt chart, its animation, and the use of resources."""

from __future__ import annotations

import io
from collections import defaultdict
from collections.abc import Sequence
from itertools import accumulate

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from numpy.typing import NDArray
from PIL import Image

from rework_env.model.project import Project
from rework_env.model.schedule import Schedule
from rework_env.plots.style import BUFFER, DONE, DUE, GRID, INK, LOST, PLANNED, new_figure, styled
from rework_env.plots.text import printable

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
    axes.set(ylim=(count - 0.4, -0.6), xlabel="Day")
    axes.tick_params(axis="y", length=0)
    axes.tick_params(axis="x", labeltop=height > 9)
    figure.legend(loc="outside upper right", ncols=7, handlelength=1.4, columnspacing=1.2)
    return figure


def _draw_bars(axes: Axes, schedule: Schedule, order: list[int], today: float) -> None:
    kinds = ("Done", DONE), ("Lost work", LOST), ("Planned", PLANNED), ("Buffer", BUFFER), ("Waiting", GRID)
    bars: list[list[list[tuple[float, float]]]] = [[] for _ in kinds]
    milestones = []
    for y, row in enumerate(schedule.activities[index] for index in order):
        attempt, end = row.restarts[-1] if row.restarts else row.start, row.work_end - row.buffer
        spans: tuple[tuple[float, float], ...] = (
            (attempt, min(end, today)),
            (row.start, attempt),
            (max(attempt, today), end),
            (end, row.work_end),
        )
        spans += ((row.work_end, row.finish),)
        for own, (left, right) in zip(bars, spans, strict=True):
            if right > left:
                own.append([(left, y - 0.36), (right, y - 0.36), (right, y + 0.36), (left, y + 0.36)])
        if row.start == row.finish:
            milestones.append((row.start, y))
    for (label, colour), own in zip(kinds, bars, strict=True):
        if own or label != "Waiting":
            axes.add_collection(PolyCollection(own, facecolors=colour, linewidths=0, label=label))
    if milestones:
        days, rows = zip(*milestones, strict=True)
        axes.plot(days, rows, "D", color=INK, markersize=5, clip_on=False, label="Milestone")


def _mark_days(axes: Axes, project: Project, today: float, last_day: float) -> None:
    last_day = max(last_day, today, 1)
    axes.axvline(today, color=INK, linewidth=1.2, label=f"Today ({today})")
    if project.due_date <= 2 * last_day:  # a remote one would squeeze the work into a corner
        axes.axvline(project.due_date, color=DUE, linestyle="--", linewidth=1.2, label=f"Due ({project.due_date})")
        last_day = max(last_day, project.due_date)
    axes.set_xlim(-0.005 * last_day, 1.02 * last_day)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))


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
    resources = [resource for resource in project.resources if resource.renewable]
    if not resources:
        return None
    figure, all_axes = new_figure(9.6, 0.4 + 1.35 * len(resources), rows=len(resources))
    for axes, resource in zip(all_axes, resources, strict=True):
        changes = defaultdict[float, float](float, {0: 0})
        for activity, row in zip(project.activities, schedule.activities, strict=True):
            demand = activity.modes[row.mode - 1].demands.get(resource.name, 0)
            changes[row.start] += demand
            changes[row.work_end] -= demand
        days = sorted(changes)
        used = list(accumulate(changes[day] for day in days))
        axes.fill_between(days, used, step="post", color=PLANNED, linewidth=0)
        axes.axhline(resource.capacity, color=DONE, linewidth=1, linestyle=":")
        _mark_days(axes, project, today, schedule.makespan)
        axes.set_title(f"{printable(resource.name, 60)} (capacity {resource.capacity:,})")
        axes.set_ylim(0, 1.1 * max(resource.capacity, *used, 1))
        axes.yaxis.set_major_locator(MaxNLocator(4, integer=True))
    all_axes[-1].set_xlabel("Day")
    return figure
