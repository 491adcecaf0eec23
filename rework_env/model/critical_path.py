"""The critical path method: every activity as early, or as late, as its links, dates and calendar allow."""

from collections.abc import Container, Mapping, Sequence

from rework_env.model.links import Arc
from rework_env.model.project import Project
from rework_env.model.schedule import ScheduledActivity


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
    project: Project,
    ticks: Sequence[int],
    today: int = 0,
    started: Mapping[int, tuple[int, int]] | None = None,
    may_wait: bool = False,
) -> tuple[list[int], list[int]]:
    """The instants at which the activities start and finish, if each takes so many ticks.

    `started` has the start and the end of the work of those that have begun by `today`. With `may_wait`, work starts
    as soon as it can, though a link then holds its finish back: no schedule is earlier than that.
    """
    timeline, numbers = project.timeline, project.calendar_numbers
    start, finish = [0] * len(ticks), [0] * len(ticks)
    for index in project.order:
        ready, held = link_bounds(project, index, start, finish)
        ready = max(ready, today, earliest_start(project, index))
        if started and index in started:
            start[index], finish[index] = started[index][0], max(started[index][1], held)
            continue
        own = numbers[project.activities[index].calendar]
        if ticks[index] == 0:
            instant = ready if may_wait else max(ready, held)
            if project.activities[index].start_milestone:
                instant = timeline.begin_of(own, timeline.tick_at(own, instant))
            start[index], finish[index] = instant, max(instant, held)
            continue
        first = max(timeline.tick_at(own, ready), 0 if may_wait else timeline.tick_at(own, held) - ticks[index])
        start[index] = timeline.begin_of(own, first)
        finish[index] = max(timeline.end_of(own, first + ticks[index]), held)
    return start, finish


def late_dates(
    project: Project, rows: Sequence[ScheduledActivity], end: int, movable: Container[int]
) -> tuple[list[int], list[int]]:
    """The instants by which the `movable` activities must start and finish, for the `end`, deadlines and the others.

    One may come before the row's own: that is negative float.
    """
    timeline, count = project.timeline, len(rows)
    start_by, finish_by = [end] * count, [end] * count
    for index in reversed(project.order):
        activity, start, finish = project.activities[index], rows[index].spans[0].start, rows[index].finish_instant
        if index in movable:
            if activity.deadline is not None:
                finish_by[index] = min(finish_by[index], timeline.instant_of(activity.deadline, ending=True))
            start, finish = _moved_back(project, index, (start, finish), start_by[index], finish_by[index])
            finish_by[index] = min(finish_by[index], finish)
        start_by[index] = start
        for arc in project.arcs[index]:
            lag, bounds = project.resolution.ticks(arc.lag, arc.calendar), start_by if arc.from_start else finish_by
            date = timeline.after(project.calendar_numbers[arc.calendar], finish if arc.to_finish else start, -lag)
            bounds[arc.other] = min(bounds[arc.other], date)
    return start_by, finish_by


def _moved_back(project: Project, index: int, span: tuple[int, int], start_by: int, finish_by: int) -> tuple[int, int]:
    timeline, own = project.timeline, project.calendar_numbers[project.activities[index].calendar]
    ticks = timeline.ticks_between(own, *span)
    if ticks == 0:
        return min(start_by, finish_by), min(start_by, finish_by)
    first = max(0, min(timeline.tick_at(own, start_by + 1) - 1, timeline.ticks_done(own, finish_by) - ticks))
    return timeline.begin_of(own, first), timeline.end_of(own, first + ticks)
