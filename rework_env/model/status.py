"""The state of a project that is under way, and how it is squared with the model."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

from rework_env.errors import ActivityError, ProjectError, quoted, suggestion
from rework_env.model import limits
from rework_env.model.project import Project


@dataclass(frozen=True)
class StartedActivity:
    """What is known of an activity that has begun. Modes count from 1; `restarts` are the days it was sent back."""

    id: str
    mode: int
    start: int
    restarts: Sequence[int] = ()
    passed: bool = False
    finish: int | None = None

    @property
    def attempt_start(self) -> int:
        return self.restarts[-1] if self.restarts else self.start


@dataclass(frozen=True)
class Status:
    """What has happened up to and including the judgements of `day`. One that contradicts itself is refused."""

    day: int
    activities: Sequence[StartedActivity] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "day", limits.whole_number("the day", self.day, limits.MAX_DAY))
        clean: dict[str, StartedActivity] = {}
        for position, row in enumerate(self.activities):
            try:
                if row.id in clean:
                    raise ProjectError("it is listed twice")
                clean[row.id] = _clean_row(row, self.day)
            except ProjectError as error:
                raise ActivityError(f"activity {quoted(row.id)}: {error}", position) from None
        object.__setattr__(self, "activities", tuple(clean.values()))


def _clean_row(row: StartedActivity, today: int) -> StartedActivity:
    start = limits.whole_number("the start", row.start)
    restarts = tuple(limits.whole_number("a restart", day) for day in row.restarts)
    finish = None if row.finish is None else limits.whole_number("the finish", row.finish)
    for event, days in ("starts", [start]), ("restarts", restarts), ("finishes", [finish or 0]):
        if max(days, default=0) > today:
            raise ProjectError(f"it {event} on day {max(days)}, which is after today (day {today})")
    for earlier, later in pairwise((start, *restarts)):
        if later <= earlier:
            raise ProjectError(f"its restart on day {later} is not after the attempt that began on day {earlier}")
    row = replace(row, mode=limits.whole_number("the mode", row.mode, least=1), start=start, restarts=restarts)
    if finish is not None and finish < row.attempt_start:
        raise ProjectError(f"it finishes on day {finish}, before its last attempt began on day {row.attempt_start}")
    return replace(row, finish=finish)


def check_status(project: Project, status: Status) -> None:
    """Refuse a status that is not about this project."""
    for position, row in enumerate(status.activities):
        if row.id not in project.index:
            cause = f"unknown activity {quoted(row.id)}; {suggestion(str(row.id), project.index)}"
            raise ActivityError(cause, position)
        modes = len(project.activities[project.index[row.id]].modes)
        if row.mode > modes:
            raise ActivityError(f"activity {quoted(row.id)} has no mode {row.mode}; it has {modes}", position)


def attempt_end(project: Project, row: StartedActivity, today: int) -> int:
    """The day on which the current attempt ends. A real finish overrules the model; an overrun ends tomorrow."""
    if row.finish is not None:
        return row.finish
    duration = project.activities[project.index[row.id]].modes[row.mode - 1].duration
    end = row.attempt_start + duration
    ends_as_modelled = duration == 0 or (end == today and not awaits_judgement(project, row))
    return end if ends_as_modelled else max(end, today + 1)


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
    ends = {row.id: attempt_end(project, row, status.day) for row in status.activities}
    in_use: Counter[str] = Counter()
    for row in status.activities:
        activity = project.activities[project.index[row.id]]
        mode, who = activity.modes[row.mode - 1], f"activity {quoted(row.id)}"
        if row.finish is None and ends[row.id] > row.attempt_start + mode.duration:
            yield (
                f"{who} should have finished on day {row.attempt_start + mode.duration} and is still running; "
                f"assuming that its attempt ends on day {ends[row.id]}"
            )
        if row.finish is None and len(row.restarts) > len(activity.risks):
            yield f"{who} was sent back more often than the project allows; assuming that it will not be again"
        for key in activity.predecessors:
            if key not in ends:
                yield f"{who} has started, but its predecessor {quoted(key)} has not; that one is still planned"
            elif ends[key] > status.day:
                yield f"{who} has started, but its predecessor {quoted(key)} is still running"
        if ends[row.id] > status.day:
            in_use.update(mode.demands)
    for resource in project.resources:
        if resource.renewable and in_use[resource.name] > resource.capacity:
            yield (
                f"running activities hold {in_use[resource.name]} of {resource.name}, which has "
                f"{resource.capacity}; nothing that needs it starts until there is room"
            )
    if not remaining_modes(project, status)[1]:
        yield "the modes already chosen leave too little of the budgets; planning the rest to overdraw them little"
