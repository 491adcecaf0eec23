"""Working-day dates for the model's day numbers."""

from __future__ import annotations

from collections.abc import Sequence
from datetime import date, datetime

import numpy as np

from rework_env.errors import ProjectError


class Calendar:
    """Monday to Friday, less holidays. Day 0 is the first working day from the start date on."""

    def __init__(self, start: datetime, holidays: Sequence[datetime]) -> None:
        self._start = start.date()
        self._days = np.busdaycalendar(holidays=[holiday.date() for holiday in holidays])

    def start(self, day: float) -> date:
        result = np.busday_offset(self._start, int(day), roll="forward", busdaycal=self._days).item()
        if not isinstance(result, date):
            raise ProjectError(f"day {day:,} falls after the year 9999; leave out --start-date")
        return result

    def finish(self, day: float) -> date:
        """Work that finishes on day n was last worked on during day n - 1."""
        return self.start(max(day - 1, 0))
