"""Jira's CSV.

An issue has a key and a numeric id, and is referred to by either. Estimates are in seconds. A column is repeated for
each link, and an inward "Blocks" link comes from the issue that blocks this one. Fields that a site has added are
headed "Custom field (Start date)" and so on.
"""

import re
from typing import Any

from rework_env.formats.notes import Notes
from rework_env.formats.tables.exports.issues import (
    estimate_meaning,
    name_outside_link,
    rewritten_sheet,
    with_parents_settled,
    without_grouping,
)
from rework_env.formats.tables.exports.sheets import (
    header_with,
    with_cells,
    with_column,
)
from rework_env.formats.tables.grid import Row, Sheet
from rework_env.formats.tables.headings import read_heading, renamed
from rework_env.formats.tables.numbers import shown_text
from rework_env.formats.tables.words import HEADINGS, plain_heading, plain_word
from rework_env.formats.tasks.task_list import TaskList

_KEY_HEADINGS = (("issuekey",), ("workitemkey",), ("key", "summary"))
_CUSTOM_FIELD = re.compile(r"custom field \((.*)\)", re.IGNORECASE)
# Each ordinary heading, with Jira's fields for it. The first that holds anything is taken.
_FIELDS = {
    "ID": ("issuekey", "workitemkey", "key"),
    "Unique ID": ("issueid", "workitemid"),
    "Name": ("summary",),
    "Status": ("statuscategory", "status"),
    "Start": ("startdate", "targetstart"),
    "Finish": ("enddate", "targetend", "duedate", "due"),
    "Effort": ("originalestimate",),
    "Remaining": ("remainingestimate",),
}
_PARENTS = ("parentkey", "parent", "parentid", "epiclink", "parentlink")
_LINKS = {
    "inwardissuelinkblocks": "Predecessors",
    "inwardissuelinkblocker": "Predecessors",
    "inwardissuelinkganttendtostart": "Predecessors",
    "outwardissuelinkblocks": "Successors",
    "outwardissuelinkblocker": "Successors",
    "outwardissuelinkganttendtostart": "Successors",
}
_A_MINUTE = 60  # in seconds, the unit of its estimates


def rewritten(sheets: list[Sheet], listing: TaskList) -> list[Sheet] | None:
    """Rewrite Jira's export as an ordinary table. Give None for any other file."""
    for sheet in sheets:
        header = next(filter(None, (header_with(sheet, *headings) for headings in _KEY_HEADINGS)), None)
        if header:
            return rewritten_sheet(sheet, header, listing, "Jira", _Export)
    return None


class _Export:
    def __init__(self, header: Row, rows: list[Row], notes: Notes) -> None:
        self.header = header
        self.rows = rows
        self.notes = notes
        self.fields = [_field_name(cell) for cell in header.cells]
        self.filled = {column for row in rows for column, cell in enumerate(row.cells) if cell is not None}
        self.columns = {meaning: found[0] for meaning, names in _FIELDS.items() if (found := self._columns(names))}
        if "Start" not in self.columns and "Effort" in self.columns:
            self.columns.pop("Finish", None)  # a few due dates alone do not say when anything is done
        self.keys = {}
        for row in rows:
            key = shown_text(row.cell(self.columns.get("ID")))
            self.keys[shown_text(row.cell(self.columns.get("Unique ID")))] = key
            self.keys[key] = key

    def rewritten(self) -> list[Row]:
        meanings = {column: meaning for meaning, column in self.columns.items()}
        for role in {"Effort", "Remaining"} & set(self.columns):
            column = self.columns[role]
            self.rows = with_column(self.rows, column, without_grouping)
            cells = (row.cell(column) for row in self.rows)
            meanings[column] = estimate_meaning(self.header.cell(column), cells, role, "seconds", _A_MINUTE)
        links = {column: _LINKS[field] for column, field in enumerate(self.fields) if field in _LINKS}
        parents = self._columns(_PARENTS)
        rows = [self._with_keys(row, list(links), parents) for row in self.rows]
        meanings |= links
        if parents and "ID" in self.columns:
            meanings[parents[0]] = "Parent"
            dates = [self.columns[role] for role in ("Start", "Finish") if role in self.columns]
            rows = with_parents_settled(
                rows, self.columns["ID"], parents[0], self.columns.get("Effort"), dates, self.notes
            )
        headings = [self._heading(column, meanings) for column in range(len(self.fields))]
        return [self.header._replace(cells=headings), *rows]

    def _columns(self, names: tuple[str, ...]) -> list[int]:
        return [
            column
            for name in names
            for column, field in enumerate(self.fields)
            if field == name and column in self.filled
        ]

    def _heading(self, column: int, meanings: dict[int, str]) -> Any:
        """A column that someone has added, such as Cost, is read as in any table. Jira's other fields are not."""
        cell = self.header.cells[column]
        if column in meanings:
            return renamed(cell, meanings[column])
        if not isinstance(cell, str):
            return cell
        custom = _CUSTOM_FIELD.fullmatch(cell)
        name = custom[1] if custom else cell
        role = read_heading(name, HEADINGS).role
        is_known_field = any(self.fields[column] in names for names in (*_FIELDS.values(), _PARENTS))
        is_rival = role in ("activity", "name", "link_type") or (role == "effort" and "Effort" in self.columns)
        if is_known_field or is_rival or column not in self.filled:
            return renamed(cell, "")
        return renamed(cell, name) if custom and role else cell

    def _with_keys(self, row: Row, links: list[int], parents: list[int]) -> Row:
        """Refer to each issue by its key. A parent may stand in any of several columns, and is moved to the first."""
        changes: dict[int, Any] = {}
        for column in links:
            entries = [entry for entry in re.split(r"[,;\s]+", shown_text(row.cell(column))) if entry]
            for entry in entries:
                if entry not in self.keys:
                    name_outside_link(entry, self.notes)
            changes[column] = "; ".join(self.keys[entry] for entry in entries if entry in self.keys) or None
        if parents:
            parent = next((shown_text(row.cell(column)) for column in parents if row.cell(column) is not None), None)
            changes |= dict.fromkeys(parents)
            changes[parents[0]] = parent and self.keys.get(parent, parent)
        return with_cells(row, changes)


def _field_name(cell: Any) -> str:
    if not isinstance(cell, str):
        return ""
    if custom := _CUSTOM_FIELD.fullmatch(cell):
        return plain_heading(custom[1])
    # A spreadsheet or pandas may have numbered the repeated columns.
    as_link = plain_word(cell).rstrip("0123456789")
    return as_link if as_link in _LINKS else plain_heading(cell)
