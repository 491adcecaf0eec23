"""The project file: JSON, format 1."""

from __future__ import annotations

import json
from typing import Annotated, Any, TypeVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, FailFast, ValidationError

from rework_env.errors import ProjectError, quoted, suggestion
from rework_env.formats.draft import Draft
from rework_env.model import limits
from rework_env.model.project import Activity, Mode, Project, Resource, clean_activity

FORMAT = 1
_MOST_CONTAINERS = 1_000_000  # twice what the largest project has; parsing many more would take gigabytes
_MOST_VALUES = 8_000_000

_Id = Annotated[str, BeforeValidator(lambda key: str(key) if type(key) is int else key)]
_Whole = Annotated[int, BeforeValidator(lambda x: int(x) if isinstance(x, float) and x.is_integer() else x)]


class _Entry(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True)


Entry = TypeVar("Entry", bound=_Entry)


class _Resource(_Entry):
    name: str
    capacity: _Whole
    renewable: bool = True


class _Mode(_Entry):
    duration: _Whole
    cost: float = 0.0
    demands: dict[str, _Whole] = {}


class _Activity(_Entry):
    id: _Id
    name: str = ""
    predecessors: Annotated[list[_Id], FailFast()] = []
    rework: Annotated[list[float], FailFast()] = []
    modes: Annotated[list[_Mode], FailFast()]


class _File(_Entry):
    format: _Whole = FORMAT
    name: str | None = None
    due_date: _Whole | None = None
    penalty_per_day: float | None = None
    resources: Annotated[list[_Resource], FailFast()] = []
    activities: list[Any]


_ENTRIES: dict[object, type[_Entry]] = {"resources": _Resource, "modes": _Mode}


def read(text: str, name: str) -> Draft:
    document = parse_json(text)
    if not isinstance(document, dict):
        raise ProjectError("a project file holds one JSON object, with a list of 'activities'")
    if isinstance(document.get("format"), int | float) and document["format"] != FORMAT:
        raise ProjectError(f"format {quoted(document['format'])} is not known; this version reads format {FORMAT}")
    _check_counts(document)
    file = _validated(_File, document)
    resources = [Resource(resource.name, resource.capacity, resource.renewable) for resource in file.resources]
    names = [resource.name for resource in resources]
    # One at a time, so that a fault is found without first reading all that comes after it.
    activities = [clean_activity(index, _activity(index, entry), names) for index, entry in enumerate(file.activities)]
    return Draft(name if file.name is None else file.name, activities, resources, file.due_date, file.penalty_per_day)


def _activity(index: int, entry: Any) -> Activity:
    label = quoted(entry["id"]) if isinstance(entry, dict) and "id" in entry else f"{index + 1}"
    own = _validated(_Activity, entry, f"activity {label}")
    modes = [Mode(mode.duration, mode.cost, mode.demands) for mode in own.modes]
    return Activity(own.id, modes, own.predecessors, own.rework, own.name)


def _validated(kind: type[Entry], entry: Any, *places: str) -> Entry:
    try:
        return kind.model_validate(entry)
    except ValidationError as error:
        raise ProjectError(_explain(error, kind, list(places))) from None


def parse_json(text: str) -> Any:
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


def _check_counts(document: dict[str, Any]) -> None:
    """Before validation, which is slow on a file that is far past the limits."""

    def listed(entry: object, key: str) -> Any:
        value = entry.get(key) if isinstance(entry, dict) else None
        return value if isinstance(value, list | dict) else ()

    limits.check_count("activities", len(listed(document, "activities")), limits.MAX_ACTIVITIES)
    limits.check_count("resources", len(listed(document, "resources")), limits.MAX_RESOURCES)
    for activity in listed(document, "activities"):
        owner = f"of activity {quoted(activity.get('id'))}" if isinstance(activity, dict) else ""
        limits.check_count(f"modes {owner}", len(listed(activity, "modes")), limits.MAX_MODES)
        limits.check_count(f"rework probabilities {owner}", len(listed(activity, "rework")), limits.MAX_ATTEMPTS)
        limits.check_count(f"predecessors {owner}", len(listed(activity, "predecessors")), limits.MAX_ACTIVITIES)
        for mode in listed(activity, "modes"):
            limits.check_count(f"demands {owner}", len(listed(mode, "demands")), limits.MAX_RESOURCES)


def _explain(error: ValidationError, entry: type[_Entry], places: list[str]) -> str:
    # A misspelt key is both unknown and missing; naming the unknown one is the more help.
    fault = min(error.errors(), key=lambda fault: fault["type"] != "extra_forbidden")
    path: list[Any] = list(fault["loc"])
    while len(path) >= 2 and path[0] in _ENTRIES and isinstance(path[1], int):
        (key, index, *path), entry = path, _ENTRIES[path[0]]
        places.append(f"{key[:-1]} {index + 1}")
    subject = quoted(".".join(str(part) for part in path if not isinstance(part, int))) if path else "it"
    if fault["type"] == "extra_forbidden":
        cause = f"unknown key {subject}; {suggestion(str(path[0]), entry.model_fields)}"
    elif fault["type"] == "missing":
        cause = f"{subject} is missing"
    else:
        kinds = {"int_type": "a whole number", "float_type": "a number", "string_type": "text", "list_type": "a list"}
        kinds |= {"bool_type": "true or false", "dict_type": "an object", "model_type": "an object"}
        cause = f"{subject} must be {kinds.get(fault['type'], 'valid')}, not {quoted(fault['input'])}"
    return ": ".join([", ".join(places), cause]) if places else cause


def write(project: Project) -> bytes:
    """A mode a line, so that the file is easy to edit and to compare."""

    def line(value: object) -> str:
        return json.dumps(value, ensure_ascii=False)

    def activity_lines(activity: Activity) -> str:
        head = {"id": activity.id} | ({"name": activity.name} if activity.name else {})
        links = {"predecessors": activity.predecessors, "rework": activity.rework}
        modes = [{"duration": m.duration, "cost": plain(m.cost), "demands": m.demands} for m in activity.modes]
        return (
            f'    {line(head | links)[:-1]}, "modes": [\n' + ",\n".join(f"      {line(m)}" for m in modes) + "\n    ]}"
        )

    settings = {
        "format": FORMAT,
        "name": project.name,
        "due_date": project.due_date,
        "penalty_per_day": plain(project.penalty_per_day),
        "resources": [
            {"name": each.name, "capacity": each.capacity} | ({} if each.renewable else {"renewable": False})
            for each in project.resources
        ],
    }
    head = "".join(f"  {line(key)}: {line(value)},\n" for key, value in settings.items())
    body = ",\n".join(map(activity_lines, project.activities))
    return f'{{\n{head}  "activities": [\n{body}\n  ]\n}}\n'.encode()


def plain(number: float) -> float:
    """A whole number without its ".0"."""
    return int(number) if float(number).is_integer() else number
