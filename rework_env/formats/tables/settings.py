"""The rows above a table's header: a label, and its value."""

import re
from typing import Any, NamedTuple

from rework_env.formats.tables.grid import Row
from rework_env.formats.tables.words import SETTINGS, plain_heading

_NAMED = re.compile(r"(capacity|budget|calendar)(?:\s+of\s|\s*:\s|[\s_])\s*(.+)", re.IGNORECASE | re.DOTALL)


class Setting(NamedTuple):
    kind: str
    subject: str  # the name of a capacity, a budget or a calendar
    row: Row
    column: int  # of the value

    @property
    def is_resource(self) -> bool:
        return self.kind in ("capacity", "budget")

    @property
    def value(self) -> Any:
        return self.row.cell(self.column)


def settings_in(row: Row) -> list[Setting]:
    """The label and value pairs with which the row begins."""
    filled = [column for column, cell in enumerate(row.cells) if cell is not None]
    settings = []
    for label_column, value_column in zip(filled[::2], [*filled[1::2], len(row.cells)], strict=False):
        label = row.cells[label_column]
        if isinstance(label, str) and (named := _NAMED.fullmatch(label)):
            settings.append(Setting(named[1].lower(), named[2], row, value_column))
        elif kind := SETTINGS.get(plain_heading(label)):
            settings.append(Setting(kind, "", row, value_column))
        else:
            break
    return settings
