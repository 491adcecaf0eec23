"""The entries of a project file, and what to say when one is not valid.

Each class lists the keys of one kind of JSON object, and has the fields of the model's class of that name. Pydantic
checks only keys and types here; the model checks the values. Where a field is `Any`, `project_json` validates it
later, entry by entry, so that the message can name the activity or the event.
"""

import json
from datetime import date, datetime
from typing import Annotated, Any, TypeVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, FailFast, ValidationError

from rework_env.errors import ProjectError, quoted, suggestion
from rework_env.model import limits
from rework_env.model.project import WORKING_DAYS

_MOST_CONTAINERS = 2_500_000  # more than the largest project has; parsing many more would take gigabytes
_MOST_VALUES = 8_000_000

# An id may be written as a number, and a whole number as 2.0.
_Id = Annotated[str, BeforeValidator(lambda key: str(key) if type(key) is int else key)]
_Whole = Annotated[int, BeforeValidator(lambda x: int(x) if isinstance(x, float) and x.is_integer() else x)]
_Number = Any  # the model checks it, and its message says more


class _Entry(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True)


Entry = TypeVar("Entry", bound=_Entry)


class ChangeEntry(_Entry):
    day: _Number
    capacity: float


class PartEntry(_Entry):
    duration: float
    demands: dict[str, float] = {}
    gap: float = 0
    calendar: str | None = None


class ResourceEntry(_Entry):
    name: str
    capacity: float
    renewable: bool = True
    changes: Annotated[list[ChangeEntry], FailFast()] = []
    available_until: _Number = None


class ModeEntry(_Entry):
    duration: float
    cost: float = 0.0
    fixed_cost: float = 0.0
    demands: dict[str, float] = {}


class LinkEntry(_Entry):
    id: _Id
    type: str = "FS"
    lag: float = 0
    calendar: str | None = None


class SpreadEntry(_Entry):
    law: str
    low: float | None = None
    high: float | None = None
    a: float | None = None
    b: float | None = None
    sigma: float | None = None


class GroupEntry(_Entry):
    id: _Id
    name: str = ""
    group: _Id | None = None
    predecessors: list[Any] = []


class ActivityEntry(GroupEntry):
    rework: Annotated[list[float], FailFast()] = []
    modes: Annotated[list[ModeEntry], FailFast()]
    judged: str = "during"
    redo: float = 1.0
    spread: Any = None
    not_before: _Number = None
    deadline: _Number = None
    calendar: str | None = None
    start_milestone: bool = False
    parts: Annotated[list[PartEntry], FailFast()] = []
    side_by_side: bool = False
    sends_back: Annotated[list[_Id], FailFast()] = []


class ResponseEntry(_Entry):
    cost: float = 0.0
    chance: float | None = None
    days: _Number = None
    factor: _Number = None
    activities: list[_Id] | None = None
    taken: bool = False


class EventEntry(_Entry):
    id: _Id
    name: str = ""
    chance: float
    activities: Annotated[list[_Id], FailFast()] = []
    days: _Number = None
    factor: _Number = None
    cost: _Number = None
    response: Any = None
    shared: bool = False


class CalendarEntry(_Entry):
    name: str
    week: dict[str, str]
    exceptions: dict[str, str] = {}


class StartedEntry(_Entry):
    id: _Id
    mode: _Whole = 1
    start: float
    restarts: Annotated[list[float], FailFast()] = []
    passed: bool = False
    finish: float | None = None
    remaining: float | None = None
    started_at: str | None = None
    finished_at: str | None = None
    resume: _Number = None
    stop: _Number = None
    planned: float | None = None


class StatusEntry(_Entry):
    day: float
    at: str | None = None
    logic: str = "overridden"
    events: dict[str, bool] = {}
    activities: list[Any] = []


class FileEntry(_Entry):
    format: _Whole = 1
    name: str | None = None
    due_date: float | None = None
    penalty_per_day: float | None = None
    resources: Annotated[list[ResourceEntry], FailFast()] = []
    activities: list[Any]
    ticks_per_day: _Whole = 1
    correlation: float = 0.0
    start_date: str | None = None
    hours_per_day: float | None = None
    calendars: Annotated[list[CalendarEntry], FailFast()] = []
    groups: Annotated[list[GroupEntry], FailFast()] = []
    events: list[Any] = []
    status: Any = None
    currency: str = ""
    penalty_days: str = WORKING_DAYS
    due_on: str | None = None


# For each key whose value is a list of objects, the class of those.
_ENTRIES: dict[object, type[_Entry]] = {
    "resources": ResourceEntry,
    "changes": ChangeEntry,
    "modes": ModeEntry,
    "parts": PartEntry,
    "calendars": CalendarEntry,
    "groups": GroupEntry,
}
# For each of Pydantic's errors of type, what the value must be.
_EXPECTED = {
    "int_type": "a whole number",
    "float_type": "a number",
    "string_type": "text",
    "list_type": "a list",
    "bool_type": "true or false",
    "dict_type": "an object",
    "model_type": "an object",
}


def validated(kind: type[Entry], entry: Any, *places: str) -> Entry:
    """Check an object's keys and types. An error begins with the `places`, such as "activity 'A'"."""
    try:
        return kind.model_validate(entry)
    except ValidationError as error:
        raise ProjectError(_explain(error, kind, list(places))) from None


def dated(value: Any, *places: str) -> Any:
    """Read text as a date, or a date and time. Anything else, such as a day number, is left as it is."""
    if not isinstance(value, str):
        return value
    try:
        return date.fromisoformat(value) if len(value) <= 10 else datetime.fromisoformat(value)
    except ValueError:
        cause = f"{quoted(value)} is not a date such as 2027-03-01 or 2027-03-01T08:00"
        raise ProjectError(f"{', '.join(places)}: {cause}") from None


def parse_json(text: str) -> Any:
    """Parse JSON, and refuse a key that stands twice in one object."""
    limits.check_count("lists and objects", text.count("{") + text.count("["), _MOST_CONTAINERS)
    limits.check_count("values", text.count(","), _MOST_VALUES)
    try:
        return json.loads(text, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        raise ProjectError(f"line {error.lineno}, column {error.colno}: not valid JSON: {error.msg}") from None
    except ProjectError:
        raise
    except (RecursionError, ValueError):
        raise ProjectError("not valid JSON: it is nested too deeply, or a number is too long") from None


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    entry = dict(pairs)
    if len(entry) < len(pairs):
        seen: set[str] = set()
        for key, _ in pairs:
            if key in seen:
                owner = f"activity {quoted(entry['id'])}" if "id" in entry else "one object"
                raise ProjectError(f"the key {quoted(key)} stands twice in {owner}")
            seen.add(key)
    return entry


def check_counts(document: dict[str, Any]) -> None:
    """Refuse a file that is past the limits. This comes before validation, which would be slow on it."""

    def listed(entry: object, key: str) -> Any:
        value = entry.get(key) if isinstance(entry, dict) else None
        return value if isinstance(value, list | dict) else ()

    limits.check_count("activities", len(listed(document, "activities")), limits.MAX_ACTIVITIES)
    limits.check_count("resources", len(listed(document, "resources")), limits.MAX_RESOURCES)
    limits.check_count("groups", len(listed(document, "groups")), limits.MAX_ACTIVITIES)
    limits.check_count("events", len(listed(document, "events")), limits.MAX_EVENTS)
    limits.check_count("calendars", len(listed(document, "calendars")), limits.MAX_CALENDARS)
    for activity in listed(document, "activities"):
        owner = f"of activity {quoted(activity.get('id'))}" if isinstance(activity, dict) else ""
        limits.check_count(f"modes {owner}", len(listed(activity, "modes")), limits.MAX_MODES)
        limits.check_count(f"rework probabilities {owner}", len(listed(activity, "rework")), limits.MAX_ATTEMPTS)
        limits.check_count(f"predecessors {owner}", len(listed(activity, "predecessors")), 4 * limits.MAX_ACTIVITIES)
        for mode in listed(activity, "modes"):
            limits.check_count(f"demands {owner}", len(listed(mode, "demands")), limits.MAX_RESOURCES)


def _explain(error: ValidationError, entry: type[_Entry], places: list[str]) -> str:
    """Put one of Pydantic's errors into a planner's words: "resource 2: 'capacity' is missing"."""
    # A misspelt key is both unknown and missing; naming the unknown one is the more help.
    fault = min(error.errors(), key=lambda fault: fault["type"] != "extra_forbidden")
    path: list[Any] = list(fault["loc"])
    # The path ("resources", 1, "capacity") becomes the place "resource 2" and the key "capacity".
    while len(path) >= 2 and path[0] in _ENTRIES and isinstance(path[1], int):
        plural, index, *path = path
        entry = _ENTRIES[plural]
        places.append(f"{plural.removesuffix('s')} {index + 1}")
    keys = [str(step) for step in path if not isinstance(step, int)]
    subject = quoted(".".join(keys)) if path else "it"

    if fault["type"] == "extra_forbidden":
        cause = f"unknown key {subject}; {suggestion(str(path[0]), entry.model_fields)}"
    elif fault["type"] == "missing":
        cause = f"{subject} is missing"
    else:
        cause = f"{subject} must be {_EXPECTED.get(fault['type'], 'valid')}, not {quoted(fault['input'])}"
    return f"{', '.join(places)}: {cause}" if places else cause
