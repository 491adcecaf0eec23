"""Asana's CSV. It refers to tasks by name, and a task stays on its own dates whatever blocks it."""

import bisect
import re
from collections.abc import Iterator

from rework_env.errors import quoted
from rework_env.formats.tables.dates import from_serial
from rework_env.formats.tables.exports.sheets import (
    columns_of,
    header_with,
    rows_above,
    rows_under,
    with_cells,
    with_rows,
)
from rework_env.formats.tables.grid import Row, Sheet
from rework_env.formats.tables.numbers import as_text
from rework_env.formats.tasks.task_list import TaskList

_MOST_COMMAS = 20  # in one name
_REWRITTEN = ("parenttask", "blockedby", "blocking")
_ADDED = ["Predecessors", "Not before", "Group", "Activity type"]
# A task's id, alone or in brackets after its name.
_WITH_ID = re.compile(r"(?:(?P<name>.*)\()?(?P<id>\d{6,})\)?")


def rewritten(sheets: list[Sheet], listing: TaskList) -> list[Sheet] | None:
    """Rewrite Asana's export as an ordinary table. Give None for any other file."""
    for sheet in sheets:
        if header := header_with(sheet, "taskid", "name", "startdate", "duedate", "parenttask"):
            listing.program = "Asana"
            table = _Export(header, rows_under(sheet, header), listing).rewritten()
            return [with_rows(sheet, [*rows_above(sheet, header), *table])]
    return None


class _Export:
    def __init__(self, header: Row, rows: list[Row], listing: TaskList) -> None:
        self.header = header
        self.rows = rows
        self.notes = listing.notes
        self.columns = columns_of(header)
        self.by_id = {self._text(row, "taskid"): row for row in rows}
        self.by_name: dict[str, list[Row]] = {}
        for row in rows:
            self.by_name.setdefault(self._text(row, "name"), []).append(row)
        # These go by the number of a row.
        self.parents = {row.number: self._called(self._text(row, "parenttask"), row) for row in rows}
        subtasks: dict[int, list[Row]] = {}
        for row in rows:
            if parent := self.parents[row.number]:
                subtasks.setdefault(parent.number, []).append(row)
        self.summaries = {row.number for row in rows if self._is_summary(row, subtasks.get(row.number, []))}

    def rewritten(self) -> Iterator[Row]:
        """Empty the columns that refer to tasks by name, and add ordinary ones after the last."""
        emptied = dict.fromkeys(self.columns[name] for name in _REWRITTEN if name in self.columns)
        first_added = len(self.header.cells)
        yield with_cells(self.header, emptied | dict(enumerate(_ADDED, start=first_added)))
        for row in self.rows:
            parent = self.parents[row.number]
            due_column = self.columns["duedate"]
            due = row.cell(due_column)
            if parent and not self._dates(row):  # a subtask is then due with its parent
                due = parent.cell(due_column)
            links = "; ".join(self._text(blocker, "taskid") for blocker in self._blockers(row))
            begins = row.cell(self.columns["startdate"]) or due
            begins = from_serial(begins) or begins  # under "Not before", a number would be taken for a day
            group = self._text(parent, "taskid") if parent and parent.number in self.summaries else None
            kind = "Summary" if row.number in self.summaries else None
            added = [links or None, begins if links else None, group, kind]
            yield with_cells(row, emptied | {due_column: due} | dict(enumerate(added, start=first_added)))

    def _is_summary(self, row: Row, subtasks: list[Row]) -> bool:
        """A task with dated subtasks is their summary, unless it has time of its own before or after theirs."""
        theirs = [when for subtask in subtasks for when in self._dates(subtask)]
        its_own = self._dates(row)
        return bool(theirs) and all(min(theirs) <= when <= max(theirs) for when in its_own)

    def _dates(self, row: Row) -> list[str]:
        return [text for name in ("startdate", "duedate") if (text := self._text(row, name))]

    def _blockers(self, row: Row) -> Iterator[Row]:
        """Commas part the names, but may also stand in one. The longest name that fits is taken."""
        listed = self._text(row, "blockedby")
        pieces = listed.split(",") if listed else []
        while pieces:
            for count in range(min(len(pieces), _MOST_COMMAS), 0, -1):
                if blocker := self._called(",".join(pieces[:count]).strip(), row):
                    yield blocker
                    break
            else:
                message = "links from tasks that are not in the file were left out"
                self.notes.leave_out(message, quoted(pieces[0].strip()))
            pieces = pieces[count:]

    def _called(self, name: str, row: Row) -> Row | None:
        """Find the task that a row means by a name. Of several with that name, it is the nearest above."""
        namesakes = self.by_name.get(name, []) if name else []
        others = [other for other in namesakes[:3] if other is not row]  # enough to tell whether there are several
        if len(others) > 1:
            self.notes.assume("tasks share a name, so the nearest above was taken to be meant", quoted(name))
        if above := bisect.bisect_left(namesakes, row.number, key=lambda other: other.number):
            return namesakes[above - 1]
        return others[0] if others else self._numbered(name)

    def _numbered(self, text: str) -> Row | None:
        """Find `1203` or `Paint (1203)`; but not `Dig, Paint (1203)`, which is two tasks."""
        found = _WITH_ID.fullmatch(text)
        row = self.by_id.get(found["id"]) if found else None
        if found is None or row is None:
            return None
        name = (found["name"] or "").strip()
        return row if "," not in name or name == self._text(row, "name") else None

    def _text(self, row: Row, heading: str) -> str:
        return as_text(row.cell(self.columns.get(heading)))
