"""A project as a reader found it, before the user's overrides and validation."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from datetime import date
from typing import Any

from rework_env.errors import ActivityError, ProjectError, quoted, suggestion
from rework_env.formats.files import StrPath, warn
from rework_env.formats.holidays import holiday_dates, with_holidays
from rework_env.model.calendar import Calendar
from rework_env.model.parts import Activity, Resource
from rework_env.model.project import Project, scope_of
from rework_env.model.timeline import Timeline
from rework_env.model.validation import clean_datetime


@dataclass(frozen=True)
class Overrides:
    """Settings that take the place of the file's, or say how to read it."""

    due_date: float | date | None = None
    penalty_per_day: float | None = None
    capacities: Mapping[str, float] = field(default_factory=dict)
    start_date: date | None = None
    holidays: Sequence[str | date] = ()
    day: float | date | None = None  # of the progress in the file
    project_id: str | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
    sheet: str | None = None
    encoding: str | None = None


@dataclass
class Draft:
    name: str
    activities: list[Activity] = field(default_factory=list)
    resources: list[Resource] = field(default_factory=list)
    due_date: float | date | None = None
    penalty_per_day: float | None = None
    places: list[list[str]] = field(default_factory=list)  # the line or row of each mode of each activity
    wider: dict[str, Any] = field(default_factory=dict)  # the project's keyword arguments

    @classmethod
    def of(cls, project: Project) -> Draft:
        wider = {each.name: getattr(project, each.name) for each in fields(project) if each.kw_only}
        parts = [*project.activities], [*project.resources]
        return cls(project.name, *parts, project.due_date, project.penalty_per_day, wider=wider)

    def finish(self, path: StrPath, overrides: Overrides) -> Project:
        due_date = self.due_date if overrides.due_date is None else overrides.due_date
        penalty = self.penalty_per_day if overrides.penalty_per_day is None else overrides.penalty_per_day
        resources, wider = self._resources_with(overrides.capacities), self._dated(overrides)
        due_day = _day_number(due_date, wider) if isinstance(due_date, date) else due_date or 0
        try:
            project = Project(
                self.activities, resources, due_day, 1 if penalty is None else penalty, self.name, **wider
            )
        except ActivityError as error:
            if not self.places:
                raise
            places = self.places[error.activity]
            raise ProjectError(f"{places[min(error.mode, len(places) - 1)]}: {error}") from None
        if due_date is None and penalty is None:
            warn(path, "no due date, so taking day 0 with a penalty of 1 a day, which minimises the makespan")
        elif due_date is None:
            warn(path, "no due date, so taking day 0: every day is charged the penalty")
        elif penalty is None:
            warn(path, "no penalty, so taking 1 for each day past the due date")
        return project

    def _dated(self, overrides: Overrides) -> dict[str, Any]:
        wider = dict(self.wider)
        if overrides.start_date is not None:
            wider["start_date"] = clean_datetime("the start date", overrides.start_date)
        if overrides.holidays:
            if wider.get("start_date") is None:
                raise ProjectError("holidays need a start date; give --start-date")
            days = sum(activity.modes[0].duration for activity in self.activities)
            dates = holiday_dates(overrides.holidays, wider["start_date"], days)
            wider["calendars"] = with_holidays(wider.get("calendars", ()), dates)
        return wider

    def _resources_with(self, capacities: Mapping[str, float]) -> list[Resource]:
        resources, names = list(self.resources), [resource.name for resource in self.resources]
        for name, capacity in capacities.items():
            matches = [own for own in names if own == name] or [own for own in names if fold(own) == fold(name)]
            if len(matches) != 1:
                raise ProjectError(
                    f"a capacity is given for unknown resource {quoted(name)}; {suggestion(name, names)}"
                )
            index = names.index(matches[0])
            resources[index] = replace(resources[index], capacity=capacity, changes=(), available_until=None)
        return resources


def _day_number(due: date, wider: Mapping[str, Any]) -> float:
    if wider.get("start_date") is None:
        raise ProjectError(f"the due date is {due:%Y-%m-%d}, but the project has no start date; give --start-date")
    calendars = wider.get("calendars") or [Calendar()]
    resolution = scope_of((), calendars, wider.get("ticks_per_day", 1), wider.get("hours_per_day")).resolution
    timeline = Timeline(calendars[:1], clean_datetime("the start date", wider["start_date"]), resolution)
    return timeline.day_at(clean_datetime("the due date", due, ending=True))


def fold(name: str) -> str:
    """A name as it is compared: without case or spaces."""
    return "".join(str(name).casefold().split())
