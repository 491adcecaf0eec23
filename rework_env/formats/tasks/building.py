"""From a task list to a project: the one place where summaries, constraints, progress and ticks are settled."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import date, datetime
from typing import Any

from rework_env.errors import ProjectError, quoted
from rework_env.formats.draft import Draft, Overrides, fold
from rework_env.formats.files import StrPath
from rework_env.formats.holidays import holiday_dates, with_holidays
from rework_env.formats.tasks.constraints import Window, shorten_overruled_links, windows_of
from rework_env.formats.tasks.outline import settle_outline
from rework_env.formats.tasks.progress import data_date, settle_progress, status_of
from rework_env.formats.tasks.task_list import Constraint, Kind, Task, TaskList
from rework_env.formats.tasks.ticks import choices_of_ticks
from rework_env.formats.tasks.workdays import Workdays
from rework_env.model import limits
from rework_env.model.calendar import ELAPSED
from rework_env.model.parts import Activity, Group, Link, When
from rework_env.model.project import Project
from rework_env.model.timeline import Resolution, TooFineError
from rework_env.model.validation import clean_datetime


def build_project(listing: TaskList, path: StrPath, overrides: Overrides) -> Project:
    settle_outline(listing)
    limits.check_count("activities", len(listing.work), limits.MAX_ACTIVITIES)
    _apply_overrides(listing, overrides)
    _raise_capacities(listing, overrides.capacities)
    start = _first_date(listing)
    workdays = Workdays(listing, start)
    today = data_date(listing, workdays)
    shorten_overruled_links(listing, workdays)
    windows = windows_of(listing, workdays)
    if today is not None:
        settle_progress(listing, workdays, today)

    moments = [today, listing.due_date, *(when for window in windows.values() for when in window)]
    moments += [when for task in listing.work if task.done for when in (task.done.start, task.done.finish)]
    exact, *coarser = choices_of_ticks(listing, workdays, moments)
    for ticks in exact, *coarser:
        try:
            draft = _Drafter(listing, workdays, Resolution(ticks, listing.day_minutes)).draft(start, windows)
            project = draft.finish(path, Overrides(None, overrides.penalty_per_day, overrides.capacities))
            break
        except TooFineError:
            if ticks == min([exact, *coarser]):
                raise
            listing.notes.assume("the calendars are too long to follow by the minute, so times were rounded")
    return project if today is None else replace(project, status=status_of(listing, project, today))


def _apply_overrides(listing: TaskList, overrides: Overrides) -> None:
    if overrides.start_date is not None:
        listing.start = clean_datetime("the start date", overrides.start_date)
    if listing.start is not None and (holidays := [*listing.holidays, *overrides.holidays]):
        days = sum(task.duration for task in listing.work)
        listing.calendars = with_holidays(listing.calendars, holiday_dates(holidays, listing.start, days))
    elif overrides.holidays:
        raise ProjectError("holidays need a start date; give --start-date")
    elif listing.holidays:
        listing.notes.leave_out("the holidays were not used, as there is no start date; give --start-date")
    if listing.start is None and any(
        task.calendar == ELAPSED or ELAPSED in (link.calendar for link in task.links) for task in listing.work
    ):
        listing.notes.assume("elapsed time needs a start date, so taking a Monday; --start-date gives another")
    if overrides.day is not None:
        listing.data_date = _when("the day", overrides.day, ending=False)
    if overrides.due_date is not None:
        listing.due_date = _when("the due date", overrides.due_date, ending=True)
    elif listing.due_date is None and listing.start is not None:
        listing.due_date = listing.finish or max((task.finish for task in listing.work if task.finish), default=None)


def _when(what: str, value: float | date, ending: bool) -> When:
    if isinstance(value, date):
        return clean_datetime(what, value, ending)
    return limits.real_number(what, value, limits.MAX_DAY)


def _raise_capacities(listing: TaskList, given: Mapping[str, float]) -> None:
    """A file may ask more of a resource than it says there is. A capacity that the user gives is left as it is."""
    fixed = set(map(fold, given))
    position = {each.name: at for at, each in enumerate(listing.resources) if each.renewable}
    position = {name: at for name, at in position.items() if fold(name) not in fixed}
    stated = list(listing.resources)

    def excess(demands: Mapping[str, float]) -> dict[str, float]:
        limited = ((name, units) for name, units in demands.items() if name in position)
        return {name: units for name, units in limited if units > stated[position[name]].capacity}

    for task in listing.work:
        if all(mode.duration and excess(mode.demands) for mode in task.modes):
            least = min((excess(mode.demands) for mode in task.modes), key=lambda over: sum(over.values()))
            for name, units in least.items():
                resource = listing.resources[position[name]]
                listing.resources[position[name]] = replace(resource, capacity=max(resource.capacity, units))
    for old, new in zip(stated, listing.resources, strict=True):
        if old != new:
            message = "one activity needs more than a resource's capacity, which was raised"
            listing.notes.assume(message, f"{quoted(old.name, 40)} from {old.capacity:g} to {new.capacity:g}")


def _first_date(listing: TaskList) -> datetime | None:
    """Day 0: the project's start, unless work began before it, or is held there."""
    if listing.start is None:
        return None
    dates = [task.done.start for task in listing.work if task.done]
    dates += [task.start for task in listing.work if task.overrules_links]
    first = min([listing.start, *(when for when in dates if isinstance(when, datetime))])
    for task in listing.work if first < listing.start else ():
        if not (task.links or task.overrules_links or task.done):
            task.constraints.append((Constraint.START_AFTER, listing.start))
    return first


class _Drafter:
    """Puts a settled task list on ticks."""

    def __init__(self, listing: TaskList, workdays: Workdays, resolution: Resolution) -> None:
        self.listing, self.workdays, self.resolution = listing, workdays, resolution

    def draft(self, start: datetime | None, windows: Mapping[str, Window]) -> Draft:
        listing, work = self.listing, self.listing.work
        summaries = [task for task in listing.tasks if task.kind is Kind.SUMMARY]
        wider: dict[str, Any] = {
            "ticks_per_day": self.resolution.ticks_per_day,
            "correlation": listing.correlation,
            "groups": [Group(task.id, task.name, task.parent, self._links(task, None)) for task in summaries],
            "start_date": start,
            "calendars": listing.calendars,
            "hours_per_day": listing.hours_per_day,
        }
        activities, places = [self._activity(task, windows[task.id]) for task in work], [task.places for task in work]
        due_date = self._moment(listing.due_date)
        return Draft(listing.name, activities, listing.resources, due_date, listing.penalty_per_day, places, wider)

    def _activity(self, task: Task, window: Window) -> Activity:
        modes = [replace(mode, duration=self._days(task, mode.duration, task.calendar, 1)) for mode in task.modes]
        return Activity(
            task.id,
            modes,
            self._links(task, task.calendar),
            name=task.name,
            not_before=self._moment(window[0]),
            deadline=self._moment(window[1]),
            calendar=task.calendar,
            group=task.parent,
            start_milestone=self._is_start_milestone(task),
            **task.risk,
        )

    def _links(self, task: Task, calendar: str | None) -> list[Link]:
        links = [replace(link, lag=self._days(task, link.lag, link.calendar or calendar)) for link in task.links]
        if (
            calendar is None and self.listing.calendars and not self.listing.ticks_per_day
        ):  # spare what goes without saying
            own = self.listing.calendars[0].name
            return [replace(link, calendar=None) if link.calendar == own else link for link in links]
        return links

    def _days(self, task: Task, days: float, calendar: str | None, least_ticks: int = 0) -> float:
        if days == 0 or abs(days) > limits.MAX_DAY:  # the project refuses what is too large
            return days
        on_ticks = self.resolution.days(self.resolution.ticks(days, calendar) or least_ticks, calendar)
        if abs(self.workdays.minutes(on_ticks - days, calendar)) > 0.6:
            self.listing.notes.assume(f"times were rounded to 1/{self.resolution.ticks_per_day} of a day", task.id)
        return on_ticks

    def _moment(self, when: When | None) -> When | None:
        is_day_number = when is not None and not isinstance(when, datetime)
        return self.resolution.days(self.resolution.ticks(when)) if is_day_number else when  # type: ignore[arg-type]

    def _is_start_milestone(self, task: Task) -> bool:
        if task.start_milestone is not None:
            return task.start_milestone
        return bool(task.duration == 0 and task.start and not self.workdays.ends_work(task.start, task.calendar))
