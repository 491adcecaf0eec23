"""A schedule: what happened in an episode, or what a plan intends."""

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field
from datetime import date, datetime
from typing import Any, NamedTuple

from rework_env.model.timeline import last_worked


class Span(NamedTuple):
    """A stretch of work, in instants. Its buffer lies between `end` and `padded_end`. Modes count from 0."""

    mode: int
    start: int
    end: int
    padded_end: int
    restarts: tuple[int, ...] = ()


class Booking(NamedTuple):
    """What an activity holds between two instants."""

    start: int
    end: int
    demands: Mapping[str, float]


@dataclass(frozen=True)
class ScheduledActivity:
    """Modes count from 1. In a plan, the last `buffer` days of the work are padding."""

    id: str
    mode: int
    start: float
    finish: float
    restarts: tuple[float, ...] = ()
    buffer: float = 0

    _: KW_ONLY
    work_finish: float | None = None  # if a link then held its finish back
    starts_at: datetime | None = None  # the first and the last work, if the project has a start date
    finishes_at: datetime | None = None
    cost: float = field(default=0.0, compare=False, repr=False)  # of the days that it shows, its buffer too
    parts: tuple[tuple[float, float], ...] = ()  # the start and finish of each stretch of work, if it has several
    # The same in instants. Work outside the project's calendar has no length in day numbers.
    spans: tuple[Span, ...] = field(default=(), compare=False, repr=False)
    finish_instant: int = field(default=0, compare=False, repr=False)
    piece_starts: tuple[int, ...] = field(default=(), compare=False, repr=False)  # as lowering cut it up
    bookings: tuple[Booking, ...] = field(default=(), compare=False, repr=False)

    @property
    def work_end(self) -> float:
        return self.finish if self.work_finish is None else self.work_finish

    @property
    def start_date(self) -> date | None:
        return self.finish_date if self.starts_at == self.finishes_at else self.starts_at and self.starts_at.date()

    @property
    def finish_date(self) -> date | None:
        return self.finishes_at and last_worked(self.finishes_at)

    def to_dict(self) -> dict[str, Any]:
        row: dict[str, Any] = {"id": self.id, "mode": self.mode, "start": self.start, "finish": self.finish}
        row |= {"restarts": list(self.restarts)} | ({"buffer": self.buffer} if self.buffer else {})
        if self.work_finish is not None:
            row["work_finish"] = self.work_finish
        if self.parts:
            row["parts"] = [list(part) for part in self.parts]
        if self.starts_at:
            row |= {"start_date": str(self.start_date), "finish_date": str(self.finish_date)}
        return row


@dataclass(frozen=True)
class Schedule:
    """The activities, in the project's order, and what they cost."""

    activities: tuple[ScheduledActivity, ...]
    activity_cost: float
    penalty_cost: float
    finish_date: date | None = field(default=None, compare=False)  # of the last work, if the project has a start date

    @property
    def makespan(self) -> float:
        return max(activity.finish for activity in self.activities)

    @property
    def finish_instant(self) -> int:
        return max(activity.finish_instant for activity in self.activities)

    @property
    def total_cost(self) -> float:
        return self.activity_cost + self.penalty_cost

    @property
    def format(self) -> int:
        """The oldest version of the stored schedule that can hold it."""
        if any(row.parts for row in self.activities):
            return 3
        days = (day for row in self.activities for day in (row.start, row.finish, row.buffer, *row.restarts))
        is_plain = all(day == int(day) for day in days) and all(row.work_finish is None for row in self.activities)
        return 1 if is_plain else 2

    def to_dict(self) -> dict[str, Any]:
        return {
            "format": self.format,
            "activities": [activity.to_dict() for activity in self.activities],
            "makespan": self.makespan,
            "activity_cost": self.activity_cost,
            "penalty_cost": self.penalty_cost,
            "total_cost": self.total_cost,
        }
