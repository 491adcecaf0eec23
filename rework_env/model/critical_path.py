"""The critical path method: every activity as early as its links, dates and calendar allow."""

from collections.abc import Mapping, Sequence

from rework_env.model.links import Arc
from rework_env.model.project import Project


def earliest_start(project: Project, index: int) -> int:
    """The instant of an activity's `not_before`."""
    when = project.activities[index].not_before
    return 0 if when is None else project.timeline.instant_of(when)


def link_bound(project: Project, arc: Arc, start: Sequence[int], finish: Sequence[int]) -> int:
    """The instant to which a link holds its successor."""
    date = (start if arc.from_start else finish)[arc.other]
    if not arc.lag:
        return date
    lag = project.resolution.ticks(arc.lag, arc.calendar)
    return project.timeline.after(project.calendar_numbers[arc.calendar], date, lag)


def link_bounds(project: Project, index: int, start: Sequence[int], finish: Sequence[int]) -> tuple[int, int]:
    """The earliest start and the earliest finish that an activity's links allow."""
    ready = held = 0
    for arc in project.arcs[index]:
        bound = link_bound(project, arc, start, finish)
        ready, held = (ready, max(held, bound)) if arc.to_finish else (max(ready, bound), held)
    return ready, held


def early_dates(
    project: Project, ticks: Sequence[int], today: int = 0, started: Mapping[int, tuple[int, int]] | None = None
) -> tuple[list[int], list[int]]:
    """The instants at which the activities start and finish, if each takes so many ticks.

    `started` has the start and the end of the work of those that have begun by `today`.
    """
    timeline, numbers = project.timeline, project.calendar_numbers
    start, finish = [0] * len(ticks), [0] * len(ticks)
    for index in project.order:
        ready, held = link_bounds(project, index, start, finish)
        ready = max(ready, today, earliest_start(project, index))
        if started and index in started:
            start[index], finish[index] = started[index][0], max(started[index][1], held)
            continue
        if ticks[index] == 0:
            start[index] = finish[index] = max(ready, held)
            continue
        own = numbers[project.activities[index].calendar]
        first = max(timeline.tick_at(own, ready), timeline.tick_at(own, held) - ticks[index])
        start[index] = timeline.begin_of(own, first)
        finish[index] = max(timeline.end_of(own, first + ticks[index]), held)
    return start, finish
