"""Reading and writing a project as JSON, the one format that holds all of it.

A project is saved in the oldest format that can hold it, so that older releases open what they can:

| Format | Adds |
|---|---|
| 1 | The paper's model |
| 2 | Calendars, groups, kinds of link, spreads and a status |
| 3 | Changing capacities, parts, pauses, events and loops |
| 4 | Fixed costs, a currency, calendar-day penalties, taken responses, and events with shared days or no activities |
"""

import json
from dataclasses import fields
from datetime import date, datetime
from typing import Any

from rework_env.errors import ProjectError, quoted
from rework_env.formats import json_entries as entries
from rework_env.formats.draft import Draft
from rework_env.formats.json_entries import dated, validated
from rework_env.model.calendar import Calendar
from rework_env.model.events import Event, Response
from rework_env.model.parts import Activity, CapacityChange, Group, Link, Mode, Part, Resource
from rework_env.model.project import WORKING_DAYS, Project, scope_of
from rework_env.model.spread import Spread
from rework_env.model.status import OVERRIDDEN, StartedActivity, Status
from rework_env.model.validation import clean_activity, clean_datetime

FORMATS = (1, 2, 3, 4)


def read(text: str, name: str) -> Draft:
    """Read a project file. `name` is for a project that has none."""
    return read_document(entries.parse_json(text), name)


def read_document(document: object, name: str) -> Draft:
    """Read a project from JSON that has been parsed."""
    if not isinstance(document, dict):
        raise ProjectError("a project file holds one JSON object, with a list of 'activities'")
    version = document.get("format")
    if isinstance(version, int | float) and version not in FORMATS:
        raise ProjectError(f"format {quoted(version)} is not known; this version reads formats 1 to {FORMATS[-1]}")
    entries.check_counts(document)
    file = validated(entries.FileEntry, document)

    resources = [_resource(entry) for entry in file.resources]
    time = {
        "calendars": [_calendar(entry) for entry in file.calendars],
        "ticks_per_day": file.ticks_per_day,
        "hours_per_day": file.hours_per_day,
        "start_date": dated(file.start_date, "'start_date'"),
    }
    scope = scope_of(resources, **time)
    # One at a time, so that a fault is found without first reading all that comes after it.
    activities = [clean_activity(index, _activity(index, entry), scope) for index, entry in enumerate(file.activities)]
    keywords = time | {
        "correlation": file.correlation,
        "groups": [_group(entry) for entry in file.groups],
        "status": _status(file.status),
        "events": [_event(index, entry) for index, entry in enumerate(file.events)],
        "currency": file.currency,
        "penalty_days": file.penalty_days,
        "due_on": dated(file.due_on, "'due_on'"),
    }
    name = name if file.name is None else file.name
    return Draft(name, activities, resources, file.due_date, file.penalty_per_day, extensions=keywords)


def _place(kind: str, index: int, entry: Any) -> str:
    """Name an entry that has not been validated yet: by its id or, if it has none, by its position."""
    has_id = isinstance(entry, dict) and "id" in entry
    return f"{kind} {quoted(entry['id']) if has_id else index + 1}"


def _group(entry: entries.GroupEntry) -> Group:
    return Group(entry.id, entry.name, entry.group, _links(entry, f"group {quoted(entry.id)}"))


def _resource(entry: entries.ResourceEntry) -> Resource:
    place = f"resource {quoted(entry.name)}"
    changes = tuple(CapacityChange(dated(change.day, place), change.capacity) for change in entry.changes)
    until = dated(entry.available_until, place)
    return Resource(entry.name, entry.capacity, entry.renewable, changes=changes, available_until=until)


def _calendar(entry: entries.CalendarEntry) -> Calendar:
    place = f"calendar {quoted(entry.name)}"
    return Calendar(entry.name, entry.week, {dated(day, place): hours for day, hours in entry.exceptions.items()})


def _activity(index: int, raw: Any) -> Activity:
    place = _place("activity", index, raw)
    entry = validated(entries.ActivityEntry, raw, place)
    return Activity(
        entry.id,
        [Mode(mode.duration, mode.cost, mode.demands, fixed_cost=mode.fixed_cost) for mode in entry.modes],
        _links(entry, place),
        entry.rework,
        entry.name,
        judged=entry.judged,
        redo=entry.redo,
        spread=None if entry.spread is None else _spread(entry.spread, place),
        not_before=dated(entry.not_before, place, "'not_before'"),
        deadline=dated(entry.deadline, place, "'deadline'"),
        calendar=entry.calendar,
        group=entry.group,
        start_milestone=entry.start_milestone,
        parts=[Part(**dict(part)) for part in entry.parts],
        side_by_side=entry.side_by_side,
        sends_back=entry.sends_back,
    )


def _event(index: int, raw: Any) -> Event:
    place = _place("event", index, raw)
    values = dict(validated(entries.EventEntry, raw, place))
    if values["response"] is not None:
        response = validated(entries.ResponseEntry, values["response"], place, "its response")
        values["response"] = Response(**dict(response))
    return Event(**values)


def _links(owner: entries.GroupEntry, place: str) -> list[str | Link]:
    def link(entry: Any) -> str | Link:
        if type(entry) in (str, int):
            return str(entry)
        if not isinstance(entry, dict):
            raise ProjectError(f"{place}: 'predecessors' must be text or objects, not {quoted(entry)}")
        return Link(**dict(validated(entries.LinkEntry, entry, place, "a predecessor")))

    return [link(entry) for entry in owner.predecessors]


def _spread(entry: Any, place: str) -> Spread:
    parameters = dict(validated(entries.SpreadEntry, entry, place, "its spread"))
    try:
        return Spread(**parameters)
    except ProjectError as error:
        raise ProjectError(f"{place}: {error}") from None


def _status(raw: Any) -> Status | None:
    if raw is None:
        return None
    entry = validated(entries.StatusEntry, raw, "status")
    rows = [_started_activity(number, row) for number, row in enumerate(entry.activities, start=1)]
    return Status(entry.day, rows, at=_moment(entry.at), logic=entry.logic, events=entry.events)


def _started_activity(number: int, raw: Any) -> StartedActivity:
    values = dict(validated(entries.StartedEntry, raw, f"status, activity {number}"))
    for key in "started_at", "finished_at":
        values[key] = _moment(values[key])
    for key in "stop", "resume":  # these may also be day numbers
        values[key] = dated(values[key], "status")
    return StartedActivity(**values)


def _moment(text: str | None) -> datetime | None:
    return None if text is None else clean_datetime("a date of the status", dated(text, "status"))


def format_of(project: Project) -> int:
    """Return the oldest format that can hold a project."""
    has_new_events = any(event.shared or not event.activities or event.is_responded_to for event in project.events)
    if has_new_events or table_format_of(project) == 4:
        return 4
    status = project.status or Status(0)
    has_new_rows = any(row.resume is not None or row.planned is not None for row in status.activities)
    if has_new_rows or status.logic != OVERRIDDEN or project.events or project.loops:
        return 3
    return table_format_of(project)


def table_format_of(project: Project) -> int:
    """Return the oldest format for what a table holds of a project, which is all but its status, events and loops."""
    if has_fixed_costs(project) or project.currency or project.penalty_days != WORKING_DAYS:
        return 4
    if has_availability(project) or any(spread.law == "skewed" for spread in project.spreads):
        return 3
    return 1 if is_plain(project) else 2


def has_fixed_costs(project: Project) -> bool:
    """Whether any mode has a cost that is paid once."""
    return any(mode.fixed_cost for activity in project.activities for mode in activity.modes)


def has_availability(project: Project) -> bool:
    """Whether a resource has dates, or an activity has parts."""
    has_dates = any(resource.changes or resource.available_until is not None for resource in project.resources)
    return has_dates or any(activity.parts or activity.side_by_side for activity in project.activities)


def is_plain(project: Project) -> bool:
    """Whether the project keeps to the paper's model."""
    return (
        not _set_fields(project, only_keywords=True)
        and project.unit == 1
        and not has_availability(project)
        and not has_fixed_costs(project)
        and not any(_set_fields(activity, only_keywords=True) for activity in project.activities)
        and all(isinstance(link, str) for activity in project.activities for link in activity.predecessors)
    )


def write(project: Project) -> bytes:
    """Return the file's content. It has a line for each setting and each mode, to be easy to edit and to compare."""
    settings = {
        "format": format_of(project),
        "name": project.name,
        "due_date": project.due_date,
        "penalty_per_day": plain(project.penalty_per_day),
        "resources": [_set_fields(resource) for resource in project.resources],
        **_set_fields(project, only_keywords=True),
    }
    head = "".join(f"  {_line(key)}: {_line(value)},\n" for key, value in settings.items())
    body = ",\n".join(map(_activity_lines, project.activities))
    return f'{{\n{head}  "activities": [\n{body}\n  ]\n}}\n'.encode()


def _activity_lines(activity: Activity) -> str:
    values: dict[str, Any] = {"id": activity.id}
    if activity.name:
        values["name"] = activity.name
    values["predecessors"] = activity.predecessors
    values["rework"] = activity.rework
    values |= _set_fields(activity, only_keywords=True)
    left_open = _line(values).removesuffix("}")  # the modes go into the same object
    mode_lines = ",\n".join(f"      {_mode_line(mode)}" for mode in activity.modes)
    return f'    {left_open}, "modes": [\n{mode_lines}\n    ]}}'


def _mode_line(mode: Mode) -> str:
    values: dict[str, Any] = {"duration": mode.duration, "cost": plain(mode.cost)}
    if mode.fixed_cost:
        values["fixed_cost"] = plain(mode.fixed_cost)
    values["demands"] = mode.demands
    return _line(values)


def _line(value: object) -> str:
    return json.dumps(value, ensure_ascii=False, default=_as_data)


def _as_data(value: Any) -> Any:
    """Turn what `json` cannot write itself into what it can."""
    if isinstance(value, datetime):
        return value.isoformat(timespec="minutes")
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, Calendar):
        exceptions = {day.isoformat(): hours for day, hours in value.exceptions.items()}
        return {"name": value.name, "week": value.week, "exceptions": exceptions}
    return _set_fields(value)


def _set_fields(instance: Any, only_keywords: bool = False) -> dict[str, Any]:
    """Return the fields of a dataclass that are not at their default. Keywords are what the paper's model lacks."""
    given = {}
    for field in fields(instance):
        value = getattr(instance, field.name)
        is_default = value == field.default or (field.name == "events" and not value)
        if not is_default and (field.kw_only or not only_keywords):
            given[field.name] = value
    return given


def plain(number: float) -> float:
    """Return a whole number as an int, so that it is written without its ".0"."""
    return int(number) if float(number).is_integer() else number
