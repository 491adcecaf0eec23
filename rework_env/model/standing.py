"""How a status is squared with the model: where each started activity stands, and what does not fit."""

from collections import Counter
from collections.abc import Iterator
from datetime import datetime
from typing import NamedTuple

from rework_env.errors import quoted
from rework_env.model.capacity import capacity_at, capacity_steps
from rework_env.model.parts import AT_END
from rework_env.model.project import Project
from rework_env.model.rework import work_kept
from rework_env.model.status import StartedActivity, Status


class Standing(NamedTuple):
    """A started activity, in the timeline's instants and the ticks of its own calendar."""

    start: int
    attempt_start: int
    attempt_end: int  # a real finish overrules the model; an overrun ends with the next tick
    kept: int  # the ticks of work that earlier attempts left standing
    counted_from: int  # the attempt is due to end `length` ticks after this one
    length: int
    length_known: bool
    awaits_end: bool  # it has a spread, and its work goes on
    is_overdue: bool


def today_of(project: Project, status: Status) -> int:
    return _instant(project, status.day, status.at)


def is_paused(project: Project, row: StartedActivity, today: int) -> bool:
    return row.resume is not None and row.finish is None and project.timeline.instant_of(row.resume) >= today


def worked_until(project: Project, row: StartedActivity, today: int) -> int:
    """The instant at which a paused activity stopped; for any other, today."""
    if row.stop is None or not is_paused(project, row, today):
        return today
    start = _instant(project, row.start, row.started_at)
    return min(max(project.timeline.instant_of(row.stop, ending=True), start), today)


def standing(project: Project, row: StartedActivity, today: int) -> Standing:
    timeline, activity = project.timeline, project.activities[project.index[row.id]]
    own = project.calendar_numbers[activity.calendar]
    length = project.resolution.ticks(activity.modes[row.mode - 1].duration, activity.calendar)
    start = began = min(_instant(project, row.start, row.started_at), today)
    awaits_end = activity.spread is not None and length > 0 and row.finish is None
    kept, counted_from, length_known = 0, timeline.tick_at(own, start), not awaits_end
    for day in row.restarts:
        began = min(max(began, timeline.instant_of(day, ending=True)), today)
        done = timeline.tick_at(own, began) - counted_from
        kept = work_kept(activity.redo, done)
        counted_from += done - kept
        if awaits_end and activity.judged == AT_END:  # an inspection showed how long the work takes
            length, length_known = max(done, 1), True

    if row.stop is not None and row.resume is not None and not is_paused(project, row, today):
        counted_from += timeline.ticks_between(own, timeline.instant_of(row.stop), timeline.instant_of(row.resume))
    now, is_overdue = timeline.ticks_done(own, today), False
    if row.finish is not None:
        end = min(max(began, _instant(project, row.finish, row.finished_at, ending=True)), today)
    elif row.remaining is not None:
        counted_from, length = timeline.tick_at(own, today), project.resolution.ticks(row.remaining, activity.calendar)
        end = timeline.end_of(own, counted_from + length)
    elif length == 0:
        end = began
    else:
        ends_now = counted_from + length == now and not awaits_end and not awaits_judgement(project, row)
        is_overdue = counted_from + length <= now and not ends_now
        end = timeline.end_of(own, now + 1 if is_overdue else counted_from + length)
    return Standing(start, began, end, kept, counted_from, length, length_known, awaits_end, is_overdue)


def _instant(project: Project, day: float, when: datetime | None, ending: bool = False) -> int:
    needs_date = project.start_date is not None and len(project.timeline.calendars) > 1
    return project.timeline.instant_of(when if when and needs_date else day, ending)


def awaits_judgement(project: Project, row: StartedActivity) -> bool:
    activity = project.activities[project.index[row.id]]
    can_be_judged = activity.modes[row.mode - 1].duration > 0 and len(row.restarts) < len(activity.risks)
    return can_be_judged and not row.passed and row.finish is None


def remaining_modes(project: Project, status: Status) -> tuple[tuple[int, ...], bool]:
    """Modes to plan on from, and whether they keep the budgets. If none can, those that draw least."""
    fixed = {project.index[row.id]: row.mode - 1 for row in status.activities}
    if (modes := project.affordable_modes(fixed)) is not None:
        return modes, True

    def share_drawn(index: int, mode: int) -> float:
        demands = project.activities[index].modes[mode].demands
        return sum(demands.get(budget.name, 0) / max(budget.capacity, 1) for budget in project.budgets)

    frugal = [min(usable, key=lambda mode: share_drawn(i, mode)) for i, usable in enumerate(project.usable_modes)]
    return tuple(fixed.get(index, mode) for index, mode in enumerate(frugal)), False


def departures(project: Project, status: Status) -> Iterator[str]:
    """The ways in which the status departs from the model that bear on what comes next."""
    today, day_of = today_of(project, status), project.timeline.day_of
    standings = {project.index[row.id]: standing(project, row, today) for row in status.activities}
    in_use: Counter[str] = Counter()
    for row, (index, own) in zip(status.activities, standings.items(), strict=True):
        activity, who = project.activities[index], f"activity {quoted(row.id)}"
        if is_paused(project, row, today):
            continue
        if own.is_overdue and not own.awaits_end and not activity.parts:
            due = project.timeline.end_of(project.calendar_numbers[activity.calendar], own.counted_from + own.length)
            yield (
                f"{who} should have finished on day {day_of(due)} and is still running; "
                f"assuming that its attempt ends on day {day_of(own.attempt_end)}"
            )
        if row.finish is None and len(row.restarts) > len(activity.risks):
            yield f"{who} was sent back more often than the project allows; assuming that it will not be again"
        for arc in (arc for arc in project.arcs[index] if not arc.to_finish and arc.lag >= 0):
            key = quoted(project.activities[arc.other].id)
            if arc.other not in standings:
                yield f"{who} has started, but its predecessor {key} has not; that one is still planned"
            elif standings[arc.other].attempt_end > today and not arc.from_start:
                yield f"{who} has started, but its predecessor {key} is still running"
        if own.attempt_end > today:
            in_use.update(activity.modes[row.mode - 1].demands)
    for resource in project.resources:
        capacity = capacity_at(capacity_steps(resource, project.timeline), today)
        if resource.renewable and (held := round(in_use[resource.name], 3)) > capacity:
            yield (
                f"running activities hold {held} of {resource.name}, which has "
                f"{capacity}; nothing that needs it starts until there is room"
            )
    if not remaining_modes(project, status)[1]:
        yield "the modes already chosen leave too little of the budgets; planning the rest to overdraw them little"
