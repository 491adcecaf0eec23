"""A schedule: what happened in an episode, or what a plan intends."""

from __future__ import annotations

from dataclasses import KW_ONLY, dataclass, field
from datetime import date, datetime, timedelta
from typing import Any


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
        if self.starts_at:
            row |= {"start_date": str(self.start_date), "finish_date": str(self.finish_date)}
        return row


def last_worked(end: datetime) -> date:
    """Work that ends at midnight was done the day before."""
    return (end - timedelta(seconds=1)).date()


@dataclass(frozen=True)
class Schedule:
    """The activities, in the project's order, and what they cost."""

    activities: tuple[ScheduledActivity, ...]
    activity_cost: float
    penalty_cost: float

    @property
    def makespan(self) -> float:
        return max(activity.finish for activity in self.activities)

    @property
    def total_cost(self) -> float:
        return self.activity_cost + self.penalty_cost

    def to_dict(self) -> dict[str, Any]:
        days = (day for row in self.activities for day in (row.start, row.finish, row.buffer, *row.restarts))
        is_plain = all(day == int(day) for day in days) and all(row.work_finish is None for row in self.activities)
        return {
            "format": 1 if is_plain else 2,
            "activities": [activity.to_dict() for activity in self.activities],
            "makespan": self.makespan,
            "activity_cost": self.activity_cost,
            "penalty_cost": self.penalty_cost,
            "total_cost": self.total_cost,
        }
