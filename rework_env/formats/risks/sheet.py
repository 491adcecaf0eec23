"""Writing a risk sheet to fill in."""

import functools
import os
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from rework_env.errors import ProjectError
from rework_env.formats.files import StrPath, naming, write_bytes
from rework_env.formats.notes import Notes
from rework_env.formats.risks.entries import FORMATS, TITLES, RiskSheet, read_risk_sheet
from rework_env.formats.risks.event_columns import LEVELS, EventCells
from rework_env.formats.risks.event_columns import TITLES as EVENT_TITLES
from rework_env.formats.risks.merging import matching_entries
from rework_env.formats.tables.grid import Percent, WithUnit
from rework_env.formats.tables.numbers import as_text
from rework_env.formats.tables.predecessors import unambiguous
from rework_env.formats.tables.writers import Header, write_tables
from rework_env.model.outline import outline_of
from rework_env.model.parts import Activity
from rework_env.model.project import Project

_GIVEN = ("Activity ID", "Name", "Activity type", "Duration (days)")
_HEADER_ROW = 4
_HINTS = {
    "optimistic": "The least that it could take: days, or a share of its duration such as 80%.",
    "pessimistic": "The most that it could take: days, or a share of its duration such as 150%.",
    "rework": "The chance that it is sent back, such as 30%. That can happen up to three times.",
    "judged": "When it can be sent back: during the work (the default), or at end, as by an inspection.",
    "redo": "The share of the work done that must then be done again. The default is 100%.",
    "sends_back": "The ids of earlier work that its rework reopens, such as A; B. Redo is then the share of that work.",
    "faster": "A quicker way to do it, such as with overtime: days, or a share of its duration such as 75%.",
    "faster_cost": "What that way adds: an amount, or a share of the activity's cost.",
    "fastest": "A second quicker way.",
    "fastest_cost": "What the second way adds.",
}
_GUIDE = [
    Header(["How to fill in the risk sheet"]),
    ["Fill in only what you know. An empty cell changes nothing."],
    ["A value on a group holds for all under it that have none of their own. Give durations there as percentages."],
    ["Correlation, from 0 to 1, says how far durations overrun together. Real projects behave like 0.8."],
    ["Then plan with: rework plan PROJECT --risks THIS-FILE"],
    ["Rows are matched by Activity ID, so the same sheet serves next week's export."],
    [],
    *([f"{title}: {_HINTS[role]}"] for role, title in TITLES.items()),
    [],
    Header(["Events"]),
    ["An event has a chance, and hits all its activities or groups at once. List their ids: A; B."],
    ["It adds days to each, or multiplies their lengths by a factor, or has a cost. Give one number, or three."],
    ["A response is an offer: for its cost, its chance, days or factor take the place of the event's."],
    ["A row that is not complete yet, or whose status is closed, is named and left out."],
]


def write_risk_sheet(
    project: Project, path: StrPath, earlier: StrPath | None = None, register: Sequence[EventCells] = ()
) -> None:
    """With an `earlier` sheet, what was filled in there is carried over. `register` has the file's own events."""
    _refuse_to_overwrite(project, path, register)
    old, notes = RiskSheet({}, None), Notes()
    if earlier is not None:
        with naming(earlier):
            old = read_risk_sheet(earlier, project, notes)
        matching_entries(project, old, notes)
        notes.tell(earlier)
    outline = outline_of(project)
    rows: list[list[Any]] = [
        ["Risk sheet format", FORMATS[-1]],
        ["Correlation", old.correlation],
        [],
        Header([*_GIVEN, *TITLES.values()]),
    ]
    for part, _ in outline:
        typed = old.entries[part.id].cells if part.id in old.entries else {}
        duration = round(part.modes[0].duration, 4) if isinstance(part, Activity) else None
        kind = "Group" if duration is None else "Task" if duration else "Milestone"
        rows.append([part.id, part.name, kind, duration, *(_as_typed(typed.get(role)) for role in TITLES)])
    kept = {as_text(each.get("id")) for each in old.events.typed}
    listed = [*old.events.typed, *(each for each in register if each["id"] not in kept)]
    events = [Header(EVENT_TITLES.values()), *([_event_cell(each, role) for role in EVENT_TITLES] for each in listed)]
    suffix = Path(path).suffix.lower()
    sheets = (
        {"Risks": rows, "Events": events, "Guide": _GUIDE} if suffix == ".xlsx" else {"Risks": [*rows, [], *events]}
    )
    with naming(path):
        dress = functools.partial(_dress, levels=[(level, isinstance(part, Activity)) for part, level in outline])
        data = write_tables(sheets, suffix, dress)
    write_bytes(path, data)


def _event_cell(cells: EventCells, role: str) -> Any:
    """The impacts of a response have one column each."""
    if role.startswith("response") and role.endswith("likely"):
        levels = [cells.get(role.replace("likely", level)) for level in LEVELS]
        return " / ".join(as_text(_as_typed(each)) for each in levels if each is not None) or None
    return _as_typed(cells.get(role))


def _refuse_to_overwrite(project: Project, path: StrPath, register: Sequence[EventCells]) -> None:
    if not os.path.isfile(path):
        return
    notes = Notes()
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            sheet = read_risk_sheet(path, project, notes)
        typed = (
            {role: as_text(cell) for role, cell in each.items() if cell is not None} for each in sheet.events.typed
        )
        is_blank_sheet = (
            not sheet.is_filled_in and all(each in register for each in typed) and not notes.has("these columns")
        )
    except ProjectError:
        is_blank_sheet = False
    if not is_blank_sheet:
        advice = f"choose another name, and add --risks {path} to carry its values over"
        raise ProjectError(f"{path}: this file is filled in, and is never overwritten; {advice}")


def _as_typed(cell: Any) -> Any:
    if isinstance(cell, Percent):
        return f"{unambiguous(round(100 * cell, 10))}%"
    return f"{unambiguous(cell)} {cell.unit}" if isinstance(cell, WithUnit) else cell


def _dress(book: Any, levels: list[tuple[int, bool]]) -> None:
    from openpyxl.styles import Alignment, Font, PatternFill
    from openpyxl.utils import get_column_letter

    sheet, first, last = book["Risks"], _HEADER_ROW + 1, _HEADER_ROW + len(levels)
    sheet.freeze_panes, sheet.sheet_properties.outlinePr.summaryBelow = f"C{first}", False
    book["Events"].freeze_panes = "C2"
    book["Guide"].column_dimensions["A"].width = 130
    for column, role in enumerate(TITLES, start=len(_GIVEN) + 1):
        sheet.cell(_HEADER_ROW, column).fill = PatternFill("solid", fgColor="FFF3C4")
        letter = get_column_letter(column)
        sheet.add_data_validation(_validation(role, f"{letter}{first}:{letter}{last}"))
    bold, indents = Font(bold=True), {level: Alignment(indent=min(level - 1, 15)) for level, _ in levels}
    for number, (level, is_activity) in enumerate(levels, start=first):
        sheet.row_dimensions[number].outline_level = min(level - 1, 7)
        sheet.cell(number, 2).alignment = indents[level]
        if not is_activity:
            sheet.cell(number, 1).font = sheet.cell(number, 2).font = bold


def _validation(role: str, cells: str) -> Any:
    from openpyxl.worksheet.datavalidation import DataValidation

    rules: dict[str, Any] = {"type": "decimal", "operator": "between", "formula1": "-1", "formula2": "1E+15"}
    if role == "sends_back":
        rules = {}
    elif role == "judged":
        rules = {"type": "list", "formula1": '"during,at end"'}
    elif role in ("rework", "redo"):
        rules |= {"formula1": "0", "formula2": "1"}
    # It only warns, as text such as "2 weeks" or "30% / 20%" reads too.
    texts: dict[str, Any] = {
        "promptTitle": TITLES[role],
        "prompt": _HINTS[role],
        "error": _HINTS[role],
        "errorStyle": "warning",
    }
    return DataValidation(sqref=cells, allow_blank=True, showInputMessage=True, showErrorMessage=True, **rules, **texts)
