"""The rows above a table's header: a label, and its value."""

import re
from typing import Any, NamedTuple

from rework_env.formats.tables.grid import Row
from rework_env.formats.tables.headings import Heading, read_heading
from rework_env.formats.tables.words import SETTINGS, plain_heading

# The label of a setting that is about something with a name, such as "Capacity of Crew".
_NAMED = re.compile(r"(capacity|budget|calendar)(?:\s+of\s|\s*:\s|[\s_])\s*(.+)", re.IGNORECASE | re.DOTALL)


class Setting(NamedTuple):
    """A label with its value.

    Attributes:
        kind: One of the meanings in `SETTINGS`, or "capacity", "budget" or "calendar".
        subject: The name of the resource or the calendar.
        row: Where it stands.
        column: The column of the value.
        label: What the label says besides, such as the weeks of "Due date (weeks)".
    """

    kind: str
    subject: str
    row: Row
    column: int
    label: Heading = Heading()

    @property
    def is_resource(self) -> bool:
        """Whether it declares a resource."""
        return self.kind in ("capacity", "budget")

    @property
    def value(self) -> Any:
        """The cell after the label."""
        return self.row.cell(self.column)


def settings_in(row: Row) -> list[Setting]:
    """List the pairs of a label and a value with which a row begins."""
    filled = [column for column, cell in enumerate(row.cells) if cell is not None]
    value_columns = [*filled[1::2], len(row.cells)]  # the last label may lack its value
    settings = []
    for label_column, value_column in zip(filled[::2], value_columns, strict=False):
        label = row.cells[label_column]
        named = _NAMED.fullmatch(label) if isinstance(label, str) else None
        if named:
            settings.append(Setting(named[1].lower(), named[2], row, value_column))
        elif kind := SETTINGS.get(plain_heading(label)):
            settings.append(Setting(kind, "", row, value_column, read_heading(label)))
        else:
            break
    return settings
