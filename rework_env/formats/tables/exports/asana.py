"""Asana's CSV. It refers to tasks by name, and a task stays on its own dates whatever blocks it."""

import re
from collections.abc import Iterator
from typing import Any

from rework_env.errors import quoted
from rework_env.formats.tables.dates import from_serial
from rework_env.formats.tables.exports.sheets import columns_of, header_with, rows_above, rows_under, with_rows
from rework_env.formats.tables.grid import Row, Sheet
from rework_env.formats.tables.numbers import as_text
from rework_env.formats.tasks.task_list import TaskList

_MOST_COMMAS = 20  # in one name


def rewritten(sheets: list[Sheet], listing: TaskList) -> list[Sheet] | None:
    for sheet in sheets:
        if header := header_with(sheet, "taskid", "name", "startdate", "duedate", "parenttask"):
            listing.program = "Asana"
            table = _Export(header, rows_under(sheet, header), listing).rewritten()
            return [with_rows(sheet, [*rows_above(sheet, header), *table])]
    return None


class _Export:
    def __init__(self, header: Row, rows: list[Row], listing: TaskList) -> None:
        self.header, self.rows, self.notes, self.columns = header, rows, listing.notes, columns_of(header)
        self.by_id = {self._text(row, "taskid"): row for row in rows}
        self.by_name: dict[str, list[Row]] = {}
        for row in rows:
            self.by_name.setdefault(self._text(row, "name"), []).append(row)
        self.parents = {row.number: self._called(self._text(row, "parenttask"), row) for row in rows}
        subtasks: dict[int, list[Row]] = {}
        for row in rows:
            if parent := self.parents[row.number]:
                subtasks.setdefault(parent.number, []).append(row)
        self.summaries = {row.number for row in rows if self._is_summary(row, subtasks.get(row.number, []))}

    def rewritten(self) -> Iterator[Row]:
        taken = [self.columns[name] for name in ("parenttask", "blockedby", "blocking") if name in self.columns]
        width = len(self.header.cells)

        def kept(cells: list[Any]) -> list[Any]:
            return [
                None if column in taken else cell for column, cell in enumerate(cells + [None] * (width - len(cells)))
            ]

        added = ["Predecessors", "Not before", "Group", "Activity type"]
        yield self.header._replace(cells=[*kept(self.header.cells), *added])
        for row in self.rows:
            cells, parent = kept(row.cells), self.parents[row.number]
            if parent and not self._dates(row):  # a subtask is then due with its parent
                cells[self.columns["duedate"]] = parent.cell(self.columns["duedate"])
            links = "; ".join(self._text(each, "taskid") for each in self._blockers(row))
            begins = cells[self.columns["startdate"]] or cells[self.columns["duedate"]]
            begins = from_serial(begins) or begins  # under "Not before", a number would be taken for a day
            group = self._text(parent, "taskid") if parent and parent.number in self.summaries else None
            kind = "Summary" if row.number in self.summaries else None
            yield row._replace(cells=[*cells, links or None, begins if links else None, group, kind])

    def _is_summary(self, row: Row, subtasks: list[Row]) -> bool:
        """Unless it has time of its own, before or after that of its subtasks."""
        theirs, own = [when for each in subtasks for when in self._dates(each)], self._dates(row)
        return bool(theirs) and (not own or (min(theirs) <= min(own) and max(own) <= max(theirs)))

    def _dates(self, row: Row) -> list[str]:
        return [text for name in ("startdate", "duedate") if (text := self._text(row, name))]

    def _blockers(self, row: Row) -> Iterator[Row]:
        """Commas part the names, but may also stand in one. The longest name that fits is taken."""
        pieces = self._text(row, "blockedby").split(",") if self._text(row, "blockedby") else []
        while pieces:
            lengths = range(min(len(pieces), _MOST_COMMAS), 0, -1)
            matches = ((count, self._called(",".join(pieces[:count]).strip(), row)) for count in lengths)
            count, blocker = next((match for match in matches if match[1]), (1, None))
            if blocker:
                yield blocker
            else:
                self.notes.leave_out(
                    "links from tasks that are not in the file were left out", quoted(pieces[0].strip())
                )
            pieces = pieces[count:]

    def _called(self, name: str, row: Row) -> Row | None:
        """Of several with one name, the nearest above."""
        namesakes = [each for each in self.by_name.get(name, ()) if each is not row] if name else []
        if len(namesakes) > 1:
            self.notes.assume("tasks share a name, so the nearest above was taken to be meant", quoted(name))
        above = [each for each in namesakes if each.number < row.number]
        return next(iter(above[-1:] or namesakes), None) or self._numbered(name)

    def _numbered(self, text: str) -> Row | None:
        """`1203` or `Paint (1203)`; but not `Dig, Paint (1203)`, which is two tasks."""
        found = re.fullmatch(r"(?:(.*)\()?(\d{6,})\)?", text)
        if not found or not (row := self.by_id.get(found[2])):
            return None
        name = (found[1] or "").strip()
        return row if "," not in name or name == self._text(row, "name") else None

    def _text(self, row: Row, heading: str) -> str:
        return as_text(row.cell(self.columns.get(heading)))
