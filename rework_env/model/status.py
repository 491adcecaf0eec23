"""The state of a project that is under way."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, replace
from datetime import datetime
from itertools import pairwise
from typing import TYPE_CHECKING

from rework_env.errors import ActivityError, ProjectError, quoted, suggestion
from rework_env.model import limits

if TYPE_CHECKING:
    from rework_env.model.project import Project


@dataclass(frozen=True)
class StartedActivity:
    """What is known of an activity that has begun. Modes count from 1; `restarts` are the days it was sent back."""

    id: str
    mode: int
    start: float
    restarts: Sequence[float] = ()
    passed: bool = False
    finish: float | None = None  # of its work

    _: KW_ONLY
    remaining: float | None = None  # the days of work that its attempt is now expected to need
    started_at: datetime | None = None  # these say more than day numbers can of work on another calendar
    finished_at: datetime | None = None

    @property
    def attempt_start(self) -> float:
        return self.restarts[-1] if self.restarts else self.start


@dataclass(frozen=True)
class Status:
    """What has happened up to and including the judgements of `day`. One that contradicts itself is refused."""

    day: float
    activities: Sequence[StartedActivity] = ()

    _: KW_ONLY
    at: datetime | None = None  # the date and time of `day`

    def __post_init__(self) -> None:
        object.__setattr__(self, "day", _days("the day", self.day, limits.MAX_DAY))
        clean: dict[str, StartedActivity] = {}
        for position, row in enumerate(self.activities):
            try:
                if row.id in clean:
                    raise ProjectError("it is listed twice")
                clean[row.id] = _clean_row(row, self.day)
            except ProjectError as error:
                raise ActivityError(f"activity {quoted(row.id)}: {error}", position) from None
        object.__setattr__(self, "activities", tuple(clean.values()))


def _clean_row(row: StartedActivity, today: float) -> StartedActivity:
    start = _days("the start", row.start)
    restarts = tuple(_days("a restart", day) for day in row.restarts)
    finish = None if row.finish is None else _days("the finish", row.finish)
    for event, days in ("starts", [start]), ("restarts", restarts), ("finishes", [finish or 0]):
        if max(days, default=0) > today:
            raise ProjectError(f"it {event} on day {max(days)}, which is after today (day {today})")
    for earlier, later in pairwise((start, *restarts)):
        if later <= earlier:
            raise ProjectError(f"its restart on day {later} is not after the attempt that began on day {earlier}")
    row = replace(row, mode=limits.whole_number("the mode", row.mode, least=1), start=start, restarts=restarts)
    if finish is not None and finish < row.attempt_start:
        raise ProjectError(f"it finishes on day {finish}, before its last attempt began on day {row.attempt_start}")
    remaining = None if row.remaining is None else _days("the remaining duration", row.remaining, limits.MAX_DURATION)
    if remaining and finish is not None:
        raise ProjectError(f"it finished on day {finish}, but has {remaining} days remaining")
    if remaining == 0 and finish is None:
        finish = today
    return replace(row, finish=finish, remaining=remaining or None)


def _days(what: str, value: object, most: float = 10 * limits.MAX_DAY) -> float:
    days = limits.real_number(what, value, most)
    return int(days) if days.is_integer() else days


def check_status(project: Project, status: Status) -> None:
    """Refuse a status that is not about this project."""
    project.resolution.checked("the day", status.day)
    for position, row in enumerate(status.activities):
        if row.id not in project.index:
            cause = f"unknown activity {quoted(row.id)}; {suggestion(str(row.id), project.index)}"
            raise ActivityError(cause, position)
        activity = project.activities[project.index[row.id]]
        modes = len(activity.modes)
        if row.mode > modes:
            raise ActivityError(f"activity {quoted(row.id)} has no mode {row.mode}; it has {modes}", position)

        try:
            for day in row.start, *row.restarts, row.finish or 0:
                project.resolution.checked("each day", day)
            project.resolution.checked("the remaining duration", row.remaining or 0, activity.calendar)
        except ProjectError as error:
            raise ActivityError(f"activity {quoted(row.id)}: {error}", position) from None
