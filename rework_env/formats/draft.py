"""A project as a reader found it, and the last step of all reading: apply the user's overrides, and validate."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from datetime import date, timedelta
from typing import Any

from rework_env.errors import ActivityError, ProjectError, quoted, suggestion
from rework_env.formats.files import StrPath, warn
from rework_env.formats.holidays import with_holidays, years_spanned
from rework_env.model.calendar import Calendar
from rework_env.model.late_dates import end_of_date
from rework_env.model.parts import Activity, Resource, as_link
from rework_env.model.project import Project, scope_of
from rework_env.model.timeline import Timeline, last_worked
from rework_env.model.validation import clean_datetime


@dataclass(frozen=True)
class Overrides:
    """Settings that take the place of the file's, or say how to read it. `load_project` describes each."""

    due_date: float | date | None = None
    penalty_per_day: float | None = None
    capacities: Mapping[str, float] = field(default_factory=dict)
    start_date: date | None = None
    holidays: Sequence[str | date] = ()
    day: float | date | None = None
    project_id: str | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
    sheet: str | None = None
    encoding: str | None = None
    currency: str | None = None
    penalty_days: str | None = None


@dataclass
class Draft:
    """The arguments of a `Project`, before they are validated. None stands for what the file does not give.

    Attributes:
        places: For each activity, the line or row of each of its modes, so that an error can name it.
        extensions: The project's keyword arguments, such as its calendars and groups.
    """

    name: str
    activities: list[Activity] = field(default_factory=list)
    resources: list[Resource] = field(default_factory=list)
    due_date: float | date | None = None
    penalty_per_day: float | None = None
    places: list[list[str]] = field(default_factory=list)
    extensions: dict[str, Any] = field(default_factory=dict)

    @classmethod
    def of(cls, project: Project) -> Draft:
        """Turn a project back into a draft, so that overrides can be applied to it."""
        return cls(
            name=project.name,
            activities=list(project.activities),
            resources=list(project.resources),
            due_date=project.due_date,
            penalty_per_day=project.penalty_per_day,
            extensions={keyword.name: getattr(project, keyword.name) for keyword in fields(project) if keyword.kw_only},
        )

    def finish(self, path: StrPath, overrides: Overrides) -> Project:
        """Return the validated project. Warnings about a missing due date or penalty name `path`."""
        due_date = self.due_date if overrides.due_date is None else overrides.due_date
        penalty = self.penalty_per_day if overrides.penalty_per_day is None else overrides.penalty_per_day
        resources = self._resources_with(overrides.capacities)
        keywords = self._keywords_with(overrides, due_date)
        if isinstance(due_date, date):
            due_day, keywords["due_on"] = _day_and_date(due_date, keywords)
        else:
            due_day = due_date or 0
        try:
            project = Project(
                self.activities, resources, due_day, 1 if penalty is None else penalty, self.name, **keywords
            )
        except ActivityError as error:
            if not self.places:
                raise
            places = self.places[error.activity]
            raise ProjectError(f"{places[min(error.mode, len(places) - 1)]}: {error}") from None

        if due_date is None and penalty is None:
            warn(path, "no due date, so taking day 0 with a penalty of 1 a day, which favours the earliest finish")
        elif due_date is None:
            warn(path, "no due date, so taking day 0: every day is charged the penalty")
        elif penalty is None:
            warn(path, "no penalty, so taking 1 for each day past the due date")
        return project

    def _keywords_with(self, overrides: Overrides, due_date: float | date | None) -> dict[str, Any]:
        """Return `extensions` with the user's currency, penalty's days, start date and holidays."""
        keywords = dict(self.extensions)
        if overrides.due_date is not None:
            keywords["due_on"] = None
        if overrides.currency is not None:
            keywords["currency"] = overrides.currency
        if overrides.penalty_days is not None:
            keywords["penalty_days"] = overrides.penalty_days
        if overrides.start_date is not None:
            keywords["start_date"] = clean_datetime("the start date", overrides.start_date)
        if overrides.holidays:
            if keywords.get("start_date") is None:
                raise ProjectError("holidays need a start date; give --start-date")
            years = self._years(keywords["start_date"], due_date)
            keywords["calendars"] = with_holidays(keywords.get("calendars", ()), overrides.holidays, years)
        return keywords

    def _years(self, start: date, due_date: float | date | None) -> range:
        moments: list[object] = [due_date]
        moments += [change.day for resource in self.resources for change in resource.changes]
        if status := self.extensions.get("status"):
            moments += [status.day, *(row.resume for row in status.activities)]
        days_of_work = 0.0
        for activity in self.activities:
            moments.append(activity.not_before)
            days_of_work += max((mode.duration for mode in activity.modes), default=0)
            days_of_work += sum(max(as_link(link).lag, 0) for link in activity.predecessors)
        return years_spanned(start, moments, days_of_work)

    def _resources_with(self, capacities: Mapping[str, float]) -> list[Resource]:
        resources = list(self.resources)
        names = [resource.name for resource in resources]
        for given, capacity in capacities.items():
            matches = [given] if given in names else [name for name in names if fold(name) == fold(given)]
            if len(matches) != 1:
                advice = suggestion(given, names)
                raise ProjectError(f"a capacity is given for unknown resource {quoted(given)}; {advice}")
            index = names.index(matches[0])
            resources[index] = replace(resources[index], capacity=capacity, changes=(), available_until=None)
        return resources


def _day_and_date(due: date, keywords: Mapping[str, Any]) -> tuple[float, date]:
    """Count the working days to the end of the due date, and find the last date whose work all lies before that."""
    if keywords.get("start_date") is None:
        raise ProjectError(f"the due date is {due:%Y-%m-%d}, but the project has no start date; give --start-date")
    calendars = keywords.get("calendars") or [Calendar()]
    scope = scope_of((), calendars, keywords.get("ticks_per_day", 1), keywords.get("hours_per_day"))
    start = clean_datetime("the start date", keywords["start_date"])
    timeline = Timeline(calendars[:1], start, scope.resolution)
    moment = clean_datetime("the due date", due, ending=True)
    day_number = timeline.day_at(moment)
    last_date = last_worked(moment)
    if timeline.day_at(end_of_date(last_date)) > day_number:  # due on Monday at 08:00 is due by the end of Sunday
        last_date -= timedelta(days=1)
    return day_number, last_date


def fold(name: str) -> str:
    """Return a name as it is compared: without case or spaces."""
    return "".join(str(name).casefold().split())
