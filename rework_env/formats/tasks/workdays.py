"""Arithmetic with the dates of a task list, to the minute, before its ticks are chosen."""

from datetime import datetime, timedelta

from rework_env.errors import ProjectError, quoted, require_choice
from rework_env.formats.tasks.task_list import TaskList
from rework_env.model import limits
from rework_env.model.calendar import ALWAYS, DAY_MINUTES, ELAPSED, Calendar
from rework_env.model.parts import When
from rework_env.model.timeline import UNDATED_START
from rework_env.model.working_time import WorkingTime


class Workdays:
    """A calendar is given by its name; None is the project's. Whatever lies before the `start` counts as at it."""

    def __init__(self, listing: TaskList, start: datetime | None) -> None:
        self.start, self.day_minutes = start or UNDATED_START, listing.day_minutes
        calendars = listing.calendars or [Calendar()]
        self._calendars = {None: calendars[0], ELAPSED: ALWAYS} | {each.name: each for each in calendars}
        self._working: dict[str | None, WorkingTime] = {}

    def minutes(self, days: float, calendar: str | None) -> float:
        return days * (DAY_MINUTES if calendar == ELAPSED else self.day_minutes)

    def days(self, minutes: float, calendar: str | None) -> float:
        return minutes / self.minutes(1, calendar)

    def minutes_until(self, when: When, calendar: str | None = None) -> int:
        """The working time from the start."""
        working = self._working_time(calendar)
        return int(working.work_until(working.moment_of(self.as_date(when))))

    def days_between(self, earlier: When, later: When, calendar: str | None) -> float:
        return self.days(self.minutes_until(later, calendar) - self.minutes_until(earlier, calendar), calendar)

    def shifted(self, when: When, days: float, calendar: str | None, ending: bool = False) -> When:
        """So much working time later: when work then goes on or, if `ending`, when it last stopped."""
        if abs(days) > limits.MAX_DAY:
            raise ProjectError(f"{quoted(days)} days are past the limit of {limits.MAX_DAY:,}")
        if not isinstance(when, datetime):
            return max(0, when + days)
        return self._date_after(self.minutes_until(when, calendar) + self.minutes(days, calendar), calendar, ending)

    def as_date(self, when: When) -> datetime:
        return when if isinstance(when, datetime) else self._date_after(self.minutes(when, None), None, False)

    def begins_work(self, when: datetime, calendar: str | None) -> bool:
        """Whether the next minute is worked, and the one before was not."""
        before, now, after = (self.minutes_until(when + timedelta(minutes=step), calendar) for step in (-1, 0, 1))
        return before == now < after

    def _date_after(self, minutes: float, calendar: str | None, ending: bool) -> datetime:
        working, work = self._working_time(calendar), max(0, round(minutes))
        return working.datetime_of(int(working.moment_after(work, resuming=not (ending and work))))

    def _working_time(self, calendar: str | None) -> WorkingTime:
        if calendar not in self._working:
            require_choice("calendar", calendar, [name for name in self._calendars if name or not calendar])
            self._working[calendar] = WorkingTime(self._calendars[calendar], self.start)
        return self._working[calendar]
