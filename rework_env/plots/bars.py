"""The bars of a Gantt chart, for the picture, the page and the terminal alike."""

from collections.abc import Iterator
from typing import NamedTuple

from rework_env.model.lowering.repeats import activity_of
from rework_env.model.parts import Activity
from rework_env.model.project import Project
from rework_env.model.rework import work_redone
from rework_env.model.schedule import ScheduledActivity, Span

DONE, LOST, PLANNED, BUFFER, WAITING, MILESTONE = "Done", "Lost work", "Planned", "Buffer", "Waiting", "Milestone"


class Bar(NamedTuple):
    """Between two positions of the timeline."""

    kind: str
    left: float
    right: float


def bars_of(project: Project, row: ScheduledActivity, today: int) -> list[Bar]:
    """From left to right. `today` is an instant."""
    activity, position = activity_of(project, row.id), project.timeline.position_of
    stretches = [(WAITING, row.spans[-1].padded_end, row.finish_instant)]
    for span in row.spans:
        attempt = max([span.start, *span.restarts])
        stretches += _earlier_attempts(project, activity, span)
        stretches += [(DONE, attempt, min(span.end, today)), (PLANNED, max(attempt, today), span.end)]
        stretches += [(BUFFER, span.end, span.padded_end)]
    bars = [Bar(kind, position(begin), position(end)) for kind, begin, end in stretches if end > begin]
    at = position(row.spans[0].start)
    return sorted(bars, key=lambda bar: bar.left) or [Bar(MILESTONE, at, at)]


def _earlier_attempts(project: Project, activity: Activity, span: Span) -> Iterator[tuple[str, int, int]]:
    """A verdict undoes the latest of the work that still stands."""
    timeline, calendar = project.timeline, project.calendar_numbers[activity.calendar]
    standing, lost = list[range](), list[range]()  # of ticks
    tick = timeline.tick_at(calendar, span.start)
    for restart in span.restarts:
        standing.append(range(tick, tick := timeline.ticks_done(calendar, restart)))
        done = sum(map(len, standing))
        undone = work_redone(activity.redo, done) if not activity.sends_back else 0  # its repeats have rows
        while undone:
            latest = standing.pop()
            lost.append(latest[-undone:])
            standing += [latest[:-undone]] if undone < len(latest) else []
            undone -= len(lost[-1])
    for kind, stretches in (DONE, standing), (LOST, lost):
        for ticks in filter(None, stretches):
            yield kind, timeline.begin_of(calendar, ticks.start), timeline.end_of(calendar, ticks.stop)
