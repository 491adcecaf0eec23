"""A changing capacity, and an activity's parts, each in one cell of a table."""

import json
import re
from collections.abc import Callable
from dataclasses import asdict
from datetime import datetime
from typing import Any

from rework_env.errors import ProjectError, quoted
from rework_env.formats.json_entries import PartEntry, parse_json, validated
from rework_env.formats.tables.cells import Cells
from rework_env.formats.tables.numbers import as_text
from rework_env.formats.tables.predecessors import unambiguous
from rework_env.model.parts import Activity, CapacityChange, Part, Resource, When

_CHANGE = re.compile(r"(.+?) from (?:day )?(.+)|until (?:day )?(.+)", re.IGNORECASE)
_SIDE_BY_SIDE = "side by side "


def when_cell(when: When | None) -> str | float:
    return f"{when:%Y-%m-%d %H:%M}" if isinstance(when, datetime) else "" if when is None else when


def capacity_cell(resource: Resource) -> str | float:
    """`1; 3 from 10; 0 from 25; 3 from 30`"""
    entries = [f"{unambiguous(each.capacity)} from {_when_text(each.day)}" for each in resource.changes]
    if resource.available_until is not None:
        entries.append(f"until {_when_text(resource.available_until)}")
    return "; ".join([unambiguous(resource.capacity), *entries]) if entries else resource.capacity


def _when_text(when: When) -> str:
    return str(when_cell(when)) if isinstance(when, datetime) else unambiguous(when)


def read_capacity(cells: Cells, name: str, cell: Any, units: Callable[[Any], float]) -> Resource:
    first, *entries = [each.strip() for each in cell.rstrip("; ").split(";")] if type(cell) is str else [cell]
    changes, until = [], None
    for entry in entries:
        if not (found := _CHANGE.fullmatch(entry[:200])):
            raise ProjectError(f"{quoted(entry)} is not a change such as '3 from 10' or '3 from 2027-03-08'")
        if found[3]:
            until = cells.moment(found[3], ending=True)
        else:
            changes.append(CapacityChange(cells.moment(found[2]), units(found[1])))
    return Resource(name, units(first), changes=tuple(changes), available_until=until)


def parts_cell(activity: Activity) -> str:
    """As in project JSON."""
    parts = [{key: value for key, value in asdict(part).items() if value} for part in activity.parts]
    opening = _SIDE_BY_SIDE if activity.side_by_side else ""
    return opening + json.dumps(parts, ensure_ascii=False) if parts else ""


def read_parts(cell: Any) -> tuple[list[Part], bool]:
    """And whether they go side by side."""
    text = as_text(cell)
    entries = parse_json(text.removeprefix(_SIDE_BY_SIDE))
    if not isinstance(entries, list):
        raise ProjectError(f'{quoted(text)} is not a list such as [{{"duration": 2}}, {{"duration": 3, "gap": 5}}]')
    parts = [Part(**dict(validated(PartEntry, each, f"part {number}"))) for number, each in enumerate(entries, start=1)]
    return parts, text.startswith(_SIDE_BY_SIDE)
