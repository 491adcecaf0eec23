"""The bars of a Gantt chart, for the picture, the page and the terminal alike.

An activity of 10 days that began on day 0 and was sent back on day 4 has, on day 6: lost work over 0-4, work done over
4-6, planned work over 6-14, and then its buffer.
"""

from collections.abc import Iterator
from typing import NamedTuple

from rework_env.model.lowering.repeats import activity_of
from rework_env.model.parts import Activity
from rework_env.model.project import Project
from rework_env.model.rework import work_redone
from rework_env.model.schedule import ScheduledActivity, Span

# The kinds of bar, as a legend names them.
DONE = "Done"
LOST = "Lost work"
PLANNED = "Planned"
BUFFER = "Buffer"
WAITING = "Waiting"  # the work is over, but a link holds its finish
MILESTONE = "Milestone"
KINDS = (DONE, LOST, PLANNED, BUFFER, WAITING, MILESTONE)


class Bar(NamedTuple):
    """A bar of one kind, between two positions on the time axis."""

    kind: str
    left: float
    right: float


def bars_of(project: Project, row: ScheduledActivity, today: int) -> list[Bar]:
    """The bars of one row of a schedule, from left to right, as they stand at the instant `today`."""
    activity = activity_of(project, row.id)
    position_of = project.timeline.position_of

    stretches = [(WAITING, row.spans[-1].padded_end, row.finish_instant)]
    for span in row.spans:
        last_attempt_start = max([span.start, *span.restarts])
        stretches.extend(_earlier_attempts(project, activity, span))
        stretches.append((DONE, last_attempt_start, min(span.end, today)))
        stretches.append((PLANNED, max(last_attempt_start, today), span.end))
        stretches.append((BUFFER, span.end, span.padded_end))

    bars = [Bar(kind, position_of(begin), position_of(end)) for kind, begin, end in stretches if end > begin]
    if not bars:
        position = position_of(row.spans[0].start)
        return [Bar(MILESTONE, position, position)]
    return sorted(bars, key=lambda bar: bar.left)


def _earlier_attempts(project: Project, activity: Activity, span: Span) -> Iterator[tuple[str, int, int]]:
    """Split the attempts that were sent back into work that stands and work that was lost: kind, begin and end."""
    timeline = project.timeline
    calendar = project.calendar_numbers[activity.calendar]
    standing: list[range] = []  # of ticks
    lost: list[range] = []

    attempt_start = timeline.tick_at(calendar, span.start)
    for restart in span.restarts:
        attempt_end = timeline.ticks_done(calendar, restart)
        standing.append(range(attempt_start, attempt_end))
        attempt_start = attempt_end
        if not activity.sends_back:  # a review loses other work, whose repeats have rows of their own
            ticks_done = sum(map(len, standing))
            lost += _take_latest(standing, work_redone(activity.redo, ticks_done))

    for kind, stretches in (DONE, standing), (LOST, lost):
        for ticks in stretches:
            if ticks:
                yield kind, timeline.begin_of(calendar, ticks.start), timeline.end_of(calendar, ticks.stop)


def _take_latest(standing: list[range], ticks: int) -> list[range]:
    """Remove so many ticks from the end of the work that stands, and return them: a verdict undoes the latest work."""
    taken = []
    while ticks:
        latest = standing.pop()
        if ticks < len(latest):
            standing.append(latest[:-ticks])
        taken.append(latest[-ticks:])
        ticks -= len(taken[-1])
    return taken
