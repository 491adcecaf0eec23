"""A schedule: what happened in an episode, or what a plan intends."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class ScheduledActivity:
    """Modes count from 1. In a plan, the last `buffer` days before `finish` are padding."""

    id: str
    mode: int
    start: int
    finish: int
    restarts: tuple[int, ...] = ()
    buffer: int = 0

    def to_dict(self) -> dict[str, Any]:
        row = {"id": self.id, "mode": self.mode, "start": self.start, "finish": self.finish}
        return row | {"restarts": list(self.restarts)} | ({"buffer": self.buffer} if self.buffer else {})


@dataclass(frozen=True)
class Schedule:
    """The activities, in the project's order, and what they cost."""

    activities: tuple[ScheduledActivity, ...]
    activity_cost: float
    penalty_cost: float

    @property
    def makespan(self) -> int:
        return max(activity.finish for activity in self.activities)

    @property
    def total_cost(self) -> float:
        return self.activity_cost + self.penalty_cost

    def to_dict(self) -> dict[str, Any]:
        return {
            "format": 1,
            "activities": [activity.to_dict() for activity in self.activities],
            "makespan": self.makespan,
            "activity_cost": self.activity_cost,
            "penalty_cost": self.penalty_cost,
            "total_cost": self.total_cost,
        }
