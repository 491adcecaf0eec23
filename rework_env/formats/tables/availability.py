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

# One change of a capacity, such as "2 from day 10" or "until day 40".
_CHANGE = re.compile(r"(?P<units>.+?) from (?:day )?(?P<day>.+)|until (?:day )?(?P<until>.+)", re.IGNORECASE)
_SIDE_BY_SIDE = "side by side "


def when_cell(when: When | None) -> str | float:
    """Write a date or a day number as a cell."""
    if when is None:
        return ""
    return f"{when:%Y-%m-%d %H:%M}" if isinstance(when, datetime) else when


def capacity_cell(resource: Resource) -> str | float:
    """Write a capacity as a number or, if it changes, as `1; 3 from 10; 0 from 25; until 90`."""
    entries = [f"{unambiguous(change.capacity)} from {_when_text(change.day)}" for change in resource.changes]
    if resource.available_until is not None:
        entries.append(f"until {_when_text(resource.available_until)}")
    return "; ".join([unambiguous(resource.capacity), *entries]) if entries else resource.capacity


def _when_text(when: When) -> str:
    return str(when_cell(when)) if isinstance(when, datetime) else unambiguous(when)


def read_capacity(cells: Cells, name: str, cell: Any, units: Callable[[Any], float]) -> Resource:
    """Parse what `capacity_cell` writes into the resource with this name. `units` parses one capacity."""
    first, *entries = [entry.strip() for entry in cell.rstrip("; ").split(";")] if type(cell) is str else [cell]
    changes = []
    until = None
    for entry in entries:
        found = _CHANGE.fullmatch(entry[:200])
        if found is None:
            raise ProjectError(f"{quoted(entry)} is not a change such as '3 from 10' or '3 from 2027-03-08'")
        if found["until"]:
            until = cells.moment(found["until"], ending=True)
        else:
            changes.append(CapacityChange(cells.moment(found["day"]), units(found["units"])))
    return Resource(name, units(first), changes=tuple(changes), available_until=until)


def parts_cell(activity: Activity) -> str:
    """Write an activity's parts as project JSON has them."""
    if not activity.parts:
        return ""
    parts = [{key: value for key, value in asdict(part).items() if value} for part in activity.parts]
    opening = _SIDE_BY_SIDE if activity.side_by_side else ""
    return opening + json.dumps(parts, ensure_ascii=False)


def read_parts(cell: Any) -> tuple[list[Part], bool]:
    """Parse what `parts_cell` writes into the parts, and whether they go side by side."""
    text = as_text(cell)
    entries = parse_json(text.removeprefix(_SIDE_BY_SIDE))
    if not isinstance(entries, list):
        raise ProjectError(f'{quoted(text)} is not a list such as [{{"duration": 2}}, {{"duration": 3, "gap": 5}}]')
    parts = []
    for number, entry in enumerate(entries, start=1):
        checked = validated(PartEntry, entry, f"part {number}")
        parts.append(Part(**dict(checked)))
    return parts, text.startswith(_SIDE_BY_SIDE)
