"""A settled task list, put on ticks as the draft of a project."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import datetime

from rework_env.formats.draft import Draft
from rework_env.formats.tasks.constraints import Limits
from rework_env.formats.tasks.task_list import Kind, Task, TaskList
from rework_env.formats.tasks.workdays import Workdays
from rework_env.model import limits
from rework_env.model.parts import Activity, Group, Link, Part, Resource, When
from rework_env.model.timeline import Resolution

_UNNOTICED_MINUTES = 0.6  # rounding by less is the file's own, and gets no note


class Drafter:
    """Rounds every length and day number of a task list to the ticks of a `resolution`."""

    def __init__(self, listing: TaskList, workdays: Workdays, resolution: Resolution) -> None:
        self._listing = listing
        self._workdays = workdays
        self._resolution = resolution

    def draft(self, start: datetime | None, date_limits: Mapping[str, Limits]) -> Draft:
        """Make the draft, with day 0 at `start`, and with each task's earliest start and deadline."""
        listing = self._listing
        summaries = [task for task in listing.tasks if task.kind is Kind.SUMMARY]
        extensions = {
            "ticks_per_day": self._resolution.ticks_per_day,
            "correlation": listing.correlation,
            "groups": [Group(task.id, task.name, task.parent, self._links(task, None)) for task in summaries],
            "start_date": start,
            "calendars": listing.calendars,
            "hours_per_day": listing.hours_per_day,
            "currency": listing.currency,
            "penalty_days": listing.penalty_days,
        }
        activities = [self._activity(task, date_limits[task.id]) for task in listing.work]
        resources = [self._resource(resource) for resource in listing.resources]
        places = [task.places for task in listing.work]
        due_date = self._moment(listing.due_date)
        return Draft(listing.name, activities, resources, due_date, listing.penalty_per_day, places, extensions)

    def _resource(self, resource: Resource) -> Resource:
        changes = tuple(replace(change, day=self._moment(change.day) or 0) for change in resource.changes)
        return replace(resource, changes=changes, available_until=self._moment(resource.available_until))

    def _activity(self, task: Task, date_limits: Limits) -> Activity:
        modes = [replace(mode, duration=self._duration(task, mode.duration, task.calendar)) for mode in task.modes]
        return Activity(
            task.id,
            modes,
            self._links(task, task.calendar),
            name=task.name,
            not_before=self._moment(date_limits.not_before),
            deadline=self._moment(date_limits.deadline),
            calendar=task.calendar,
            group=task.parent,
            start_milestone=self._is_start_milestone(task),
            parts=self._parts(task, modes[0].duration) if task.parts else (),
            side_by_side=task.side_by_side,
            **task.risk,
        )

    def _parts(self, task: Task, duration: float) -> list[Part]:
        parts = [replace(part, gap=self._days(task, part.gap, part.calendar or task.calendar)) for part in task.parts]
        if task.side_by_side:
            return [replace(part, duration=self._duration(task, part.duration, part.calendar)) for part in parts]
        # They are counted back from the end, so that the first takes in the work that has been done.
        total = self._resolution.ticks(duration, task.calendar)
        on_ticks: list[Part] = []
        end = total
        days_from_end = 0.0
        for position, part in reversed(list(enumerate(parts))):
            days_from_end += part.duration
            begin = max(total - self._resolution.ticks(days_from_end, task.calendar), 0) if position else 0
            if end > begin:
                on_ticks.insert(0, replace(part, duration=self._resolution.days(end - begin, task.calendar)))
            end = begin
        return [replace(on_ticks[0], gap=0), *on_ticks[1:]] if on_ticks else []

    def _links(self, task: Task, calendar: str | None) -> list[Link]:
        listing = self._listing
        links = [replace(link, lag=self._days(task, link.lag, link.calendar or calendar)) for link in task.links]
        if calendar is not None or not listing.calendars or listing.ticks_per_day:
            return links
        # That a lag is on the project's calendar goes without saying.
        usual = listing.calendars[0].name
        return [replace(link, calendar=None) if link.calendar == usual else link for link in links]

    def _duration(self, task: Task, days: float, calendar: str | None) -> float:
        """Work, however short, takes a tick."""
        return self._days(task, days, calendar, least_ticks=1)

    def _days(self, task: Task, days: float, calendar: str | None, least_ticks: int = 0) -> float:
        if days == 0 or abs(days) > limits.MAX_DAY:  # the project refuses what is too large
            return days
        ticks = self._resolution.ticks(days, calendar) or least_ticks
        rounded = self._resolution.days(ticks, calendar)
        if abs(self._workdays.minutes(rounded - days, calendar)) > _UNNOTICED_MINUTES:
            self._listing.notes.assume(f"times were rounded to 1/{self._resolution.ticks_per_day} of a day", task.id)
        return rounded

    def _moment(self, when: When | None) -> When | None:
        """Round a day number. A date stays as it is."""
        if when is None or isinstance(when, datetime):
            return when
        return self._resolution.days(self._resolution.ticks(when))

    def _is_start_milestone(self, task: Task) -> bool:
        if task.start_milestone is not None:
            return task.start_milestone
        return bool(task.duration == 0 and task.start and self._workdays.begins_work(task.start, task.calendar))
