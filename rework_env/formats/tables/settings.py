"""The rows of a project table that are not activities: due date, penalty, capacities and budgets."""

from __future__ import annotations

import re
from typing import Any, NamedTuple

from rework_env.formats.tables.grid import Row
from rework_env.formats.tables.table import plain_heading

_LABELS = {
    "due_date": ("duedate", "deadline", "due", "dueday"),
    "penalty_per_day": ("penaltyperday", "penalty", "penaltyday", "dailypenalty"),
    "name": ("project", "projectname"),
    "format": ("tableformat",),
    "day": ("day", "today", "statusday"),
}
_RESOURCE = re.compile(r"(capacity|budget)(?:\s+of\s|\s*:\s|[\s_])\s*(.+)", re.IGNORECASE | re.DOTALL)


class Setting(NamedTuple):
    kind: str
    resource: str  # of a capacity or a budget
    row: Row
    column: int  # of the value

    @property
    def value(self) -> Any:
        return self.row.cell(self.column)


def settings_in(row: Row) -> list[Setting]:
    """The label and value pairs with which the row begins."""
    filled = [column for column, cell in enumerate(row.cells) if cell is not None]
    settings = []
    for label_column, value_column in zip(filled[::2], [*filled[1::2], len(row.cells)], strict=False):
        label = row.cells[label_column]
        kind = next((kind for kind, names in _LABELS.items() if plain_heading(label) in names), None)
        resource = _RESOURCE.fullmatch(label) if isinstance(label, str) else None
        if resource:
            settings.append(Setting(resource[1].lower(), resource[2], row, value_column))
        elif kind:
            settings.append(Setting(kind, "", row, value_column))
        else:
            break
    return settings
