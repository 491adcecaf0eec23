"""A schedule over time: the Gantt chart, and its animation."""

import io
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from numpy.typing import NDArray
from PIL import Image

from rework_env.model.lowering.repeats import activity_of
from rework_env.model.project import Project
from rework_env.model.schedule import Schedule
from rework_env.plots import bars
from rework_env.plots.style import BUFFER, DONE, DUE, GRID, INK, LOST, PLANNED, new_figure, styled
from rework_env.plots.text import days, printable
from rework_env.plots.time_axis import axis_marks, due_position

_COLOURS = {bars.DONE: DONE, bars.LOST: LOST, bars.PLANNED: PLANNED, bars.BUFFER: BUFFER, bars.WAITING: GRID}
_MOST_LABELS = 320
_FRAME_HEIGHT = 5.6  # inches; one size for every project, as video recorders need


@styled()
def gantt_figure(
    project: Project, schedule: Schedule | None, today: int, height: float | None = None, end: int | None = None
) -> Figure:
    """`today` and `end` are instants. With a fixed `height` the rows keep the project's order, as frames need."""
    shown = [activity_of(project, row.id) for row in schedule.activities] if schedule else project.activities
    count = len(shown)
    order = list(range(count))
    if schedule and height is None:
        order.sort(
            key=lambda index: (schedule.activities[index].spans[0].start, schedule.activities[index].finish_instant)
        )
    height = height or 1.3 + 0.21 * min(count, _MOST_LABELS)
    figure, [axes] = new_figure(9.6, height)
    if schedule:
        _draw_bars(axes, [bars.bars_of(project, schedule.activities[index], today) for index in order])
    mark_time(
        axes,
        project,
        today,
        end or (schedule.finish_instant if schedule else project.timeline.instant_of(project.due_date)),
    )
    every = -(-count // int((height - 1.2) / 0.15))
    axes.set_yticks(range(0, count, every), [printable(shown[i].label, 28) for i in order[::every]])
    axes.set(ylim=(count - 0.4, -0.6), xlabel=None if project.start_date else "Day")
    axes.tick_params(axis="y", length=0)
    axes.tick_params(axis="x", labeltop=height > 9)
    figure.legend(loc="outside upper right", ncols=7, handlelength=1.4, columnspacing=1.2)
    return figure


def _draw_bars(axes: Axes, rows: list[list[bars.Bar]]) -> None:
    for kind, colour in _COLOURS.items():
        own = [
            (bar.left, bar.right, y - 0.36, y + 0.36) for y, row in enumerate(rows) for bar in row if bar.kind == kind
        ]
        boxes = [[(left, top), (right, top), (right, bottom), (left, bottom)] for left, right, top, bottom in own]
        if boxes or kind != bars.WAITING:
            axes.add_collection(PolyCollection(boxes, facecolors=colour, linewidths=0, label=kind))
    if milestones := [(row[0].left, y) for y, row in enumerate(rows) if row[0].kind == bars.MILESTONE]:
        axes.plot(*zip(*milestones, strict=True), "D", color=INK, markersize=5, clip_on=False, label=bars.MILESTONE)


def mark_time(axes: Axes, project: Project, today: int, end: int) -> None:
    """The time axis until an instant, with lines for today and the due date."""
    timeline, due = project.timeline, due_position(project)
    last = max(timeline.position_of(max(end, today)), 1)
    label = "Today" if project.start_date else f"Today ({days(timeline.day_of(today))})"
    axes.axvline(timeline.position_of(today), color=INK, linewidth=1.2, label=label)
    if due <= 2 * last:  # a remote one would squeeze the work into a corner
        label = "Due" if project.start_date else f"Due ({days(project.due_date)})"
        axes.axvline(due, color=DUE, linestyle="--", linewidth=1.2, label=label)
        last = max(last, due)
    axes.set_xlim(-0.005 * last, 1.02 * last)
    if marks := axis_marks(project, 0, last):
        axes.set_xticks(*zip(*marks, strict=True))


@styled()
def gantt_frame(project: Project, schedule: Schedule | None, today: int, end: int | None = None) -> NDArray[np.uint8]:
    canvas = FigureCanvasAgg(gantt_figure(project, schedule, today, _FRAME_HEIGHT, end))
    canvas.draw()  # type: ignore[no-untyped-call]
    return np.asarray(canvas.buffer_rgba())[..., :3].copy()  # type: ignore[no-untyped-call]


def gantt_gif(project: Project, plans: Sequence[tuple[int, Schedule]]) -> bytes:
    """A frame for each instant and its plan."""
    end = max(plan.finish_instant for _, plan in plans)
    first, *others = (Image.fromarray(gantt_frame(project, plan, today, end)).quantize() for today, plan in plans)
    data = io.BytesIO()
    first.save(data, "GIF", save_all=True, append_images=others, duration=[700] * len(others) + [3000], loop=0)
    return data.getvalue()
