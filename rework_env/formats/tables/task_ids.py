"""Which rows of a task list make one task, and what its id is.

A further row of a task is another mode or, if it has nothing new but links, more links. Where the table has no ids,
the rows are numbered as the program that wrote it numbered them.

A *role* is what a column holds, such as "activity", whatever its heading calls it.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import datetime

from rework_env.errors import quoted
from rework_env.formats.notes import Notes
from rework_env.formats.programs.records import unused_name
from rework_env.formats.tables.cells import Cells
from rework_env.formats.tables.columns import LINK_ROLES, base_role
from rework_env.formats.tables.grid import Row
from rework_env.formats.tables.layout import Layout
from rework_env.formats.tables.numbers import as_text, shown_text
from rework_env.model import limits

# A link that begins with a whole number, which may be that of a row.
_ROW_REFERENCE = re.compile(r"(?:^|[,;])\s*(\d{1,7})(?![\d.])(?P<rest>[^,;]*)")
_OUTLINE_NUMBER = re.compile(r"(\d{1,9})([.,])(\d{1,9})")


@dataclass
class TaskRows:
    """The rows of each task.

    Attributes:
        modes: By id, the task's first row and those of its further modes.
        more_links: By id, the rows that only add links.
        namesakes: For an id that several tasks had in the file, the ids that they were given.
    """

    modes: dict[str, list[Row]] = field(default_factory=dict)
    more_links: dict[str, list[Row]] = field(default_factory=dict)
    namesakes: dict[str, list[str]] = field(default_factory=dict)

    def first(self, key: str) -> Row:
        """Give a task's first row."""
        return self.modes[key][0]


def id_role(layout: Layout) -> str | None:
    """Give the role of the column that holds the ids. None if there is none, as in tasks pasted from MS Project."""
    if "activity" in layout.columns:
        return "activity"
    names = set(map(str, layout.cells_of("name")))
    if any(shown_text(cell) in names for cell in layout.cells_of("predecessors", "successors")):
        return "name"
    return "wbs" if "wbs" in layout.columns else None


def gather_rows(layout: Layout, cells: Cells, notes: Notes) -> TaskRows:
    """Sort the table's rows into tasks.

    Raises:
        ProjectError: The first row has no id, or there are too many tasks or modes.
    """
    return _Gatherer(layout, cells, notes).gathered()


def outline_numbers(texts: list[str]) -> list[str]:
    """Give back the zero that a spreadsheet takes from an outline number: after 1.9, a second 1.1 is 1.10."""
    seen = set()
    last_under: dict[str, int] = {}
    restored = []
    for text in texts:
        number = text
        if found := _OUTLINE_NUMBER.fullmatch(text):
            summary, mark, position = found.groups()
            expected = last_under.get(summary, 0) + 1
            if text in seen and expected % 10 == 0 and str(expected).rstrip("0") == position.rstrip("0"):
                position = str(expected)
                number = f"{summary}{mark}{position}"
            last_under[summary] = int(position)
        seen.add(text)
        restored.append(number)
    return restored


def outline_texts(cells: Cells, rows: list[Row], role: str) -> list[str]:
    """Read a column of ids. A format such as 0.00 on all of it shows both 1.1 and 1.10 as 1.10, and is passed over."""
    shown = [cells.table.read(row, cells.columns[role], as_text) for row in rows]
    values = [cells.raw(row, role) for row in rows]
    decimals = [text for text, value in zip(shown, values, strict=True) if isinstance(value, float)]
    if len(set(decimals)) == len(decimals):
        return shown
    return [
        as_text(float(value)) if isinstance(value, float) else text for text, value in zip(shown, values, strict=True)
    ]


def row_numbers(layout: Layout, cells: Cells, notes: Notes) -> list[str]:
    """Number the table's rows as its links count them.

    MS Project and Smartsheet count a blank row, and a person who left one for the eye may not. So each way is tried.
    """
    rows = layout.rows
    without_blanks = list(range(1, len(rows) + 1))
    with_blanks = [row.number - layout.table.header.number for row in rows]
    references = list(_references(layout, cells)) if with_blanks != without_blanks else []
    if not references:
        return list(map(str, without_blanks))
    ways = [with_blanks, without_blanks]
    if layout.table.sheet.title is None:  # in text, a gap under the header is more likely a rule than a row
        ways.insert(0, [number - with_blanks[0] + 1 for number in with_blanks])
    faults = [_faults(numbers, references, rows, cells) for numbers in ways]
    best = ways[faults.index(min(faults))]
    if ways[0] != without_blanks:
        counted = "without" if best == without_blanks else "with"
        notes.assume(f"the rows have no numbers, so they were counted {counted} the blank ones; a column ID is safe")
    return list(map(str, best))


def _references(layout: Layout, cells: Cells) -> Iterator[tuple[int, int, bool]]:
    """Give each predecessor that is a number: the position of its row, the number, and whether the link is plain."""
    roles = [role for role in cells.columns if base_role(role) == "predecessors"]
    for position, row in enumerate(layout.rows):
        for role in roles:
            for found in _ROW_REFERENCE.finditer(cells.get(row, role, as_text) or ""):
                yield position, int(found[1]), not found["rest"].strip()


def _faults(
    numbers: list[int], references: list[tuple[int, int, bool]], rows: list[Row], cells: Cells
) -> tuple[int, int, int]:
    """Count what speaks against a numbering, worst first: impossible links, links against the dates, forward ones."""
    positions = {number: position for position, number in enumerate(numbers)}
    impossible = against_dates = forward = 0
    for later, number, is_plain in references:
        earlier = positions.get(number, later)
        if earlier == later:
            impossible += 1
            continue
        forward += earlier > later
        finish = cells.when(rows[earlier], "finish")
        start = cells.when(rows[later], "start")
        if is_plain and isinstance(finish, datetime) and isinstance(start, datetime):
            against_dates += start.date() < finish.date()
    return impossible, against_dates, forward


class _Gatherer:
    def __init__(self, layout: Layout, cells: Cells, notes: Notes) -> None:
        self.layout = layout
        self.cells = cells
        self.notes = notes
        self.role = id_role(layout)
        self.found = TaskRows()

    def gathered(self) -> TaskRows:
        modes = self.found.modes
        key = ""
        for row, written in zip(self.layout.rows, self._ids(), strict=True):
            if (written or key) in modes and self._only_adds_links(row, written or key, written in ("", key)):
                key = written or key
                self.found.more_links.setdefault(key, []).append(row)
                continue
            if written in modes:
                key = self._id_of_repeat(written, row, is_adjacent=written == key)
            elif written:
                key = written
            elif not key:
                raise self.cells.refuse(row, self.role or "", "the activity is missing")
            elif "mode" in self.cells.columns and self.cells.raw(row, "mode") is None:
                taken_as = f"was taken as mode {len(modes[key]) + 1} of the one above"
                self.notes.assume(f"{self._place(row)}: has neither an activity nor a mode, and {taken_as}")
            modes.setdefault(key, []).append(row)
            self._check_limits(key, row)
        return self.found

    def _ids(self) -> list[str]:
        rows = self.layout.rows
        if self.role is None:
            return row_numbers(self.layout, self.cells, self.notes)
        texts = outline_texts(self.cells, rows, self.role)
        if "mode" in self.cells.columns:  # then an id is meant to repeat
            return texts
        ids = outline_numbers(texts)
        for text, key in zip(texts, ids, strict=True):
            if key != text:
                self.notes.assume("outline numbers had lost their last zero, which was given back", key)
        return ids

    def _place(self, row: Row) -> str:
        return self.layout.table.sheet.place(row.number)

    def _check_limits(self, key: str, row: Row) -> None:
        table = self.layout.table
        if len(self.found.modes) > 2 * limits.MAX_ACTIVITIES:  # summaries are still among them
            raise table.refuse(row, None, f"past the limit of {limits.MAX_ACTIVITIES:,} activities")
        if len(self.found.modes[key]) > limits.MAX_MODES:
            raise table.refuse(row, None, f"past the limit of {limits.MAX_MODES} modes for one activity")

    def _only_adds_links(self, row: Row, key: str, is_adjacent: bool) -> bool:
        """Tell whether a row repeats a task, or leaves its cells empty, and differs from it only in its links."""
        cells = self.cells
        first = self.found.first(key)
        links = [column for role, column in cells.columns.items() if base_role(role) in LINK_ROLES]
        if all(row.cell(column) in (None, first.cell(column)) for column in links):
            return False
        others = self.layout.known_columns().difference(links)
        if any(row.cell(column) not in (None, first.cell(column)) for column in others):
            return False
        is_list_of_links = "link_type" in cells.columns or "lag" in cells.columns
        if is_list_of_links or cells.raw(row, "duration") is None:
            return True
        # Two tasks may share a name and a length. They do not share an id as well.
        has_real_ids = self.role == "activity" and "name" in cells.columns
        if is_adjacent or has_real_ids:
            self.notes.assume("rows that repeat a task with other links were taken as more links of it", key)
        return is_adjacent or has_real_ids

    def _id_of_repeat(self, key: str, row: Row, is_adjacent: bool) -> str:
        """Give the id under which a row with a repeated one goes: that of a further mode, or one of its own."""
        cells = self.cells
        if "mode" in cells.columns:
            return key
        first = self.found.first(key)
        prices = self.layout.demand_columns()
        if "cost" in cells.columns:
            prices.append(cells.columns["cost"])
        is_alternative = any(row.cell(column) != first.cell(column) for column in prices)
        has_own_links = cells.raw(row, "predecessors") not in (None, cells.raw(first, "predecessors"))
        both = f"rows {first.number} and {row.number} are both called {quoted(key)}"
        if not prices and (has_own_links or not is_adjacent):
            namesakes = self.found.namesakes.setdefault(key, [key])
            new_key = f"{key} ({len(namesakes) + 1})"
            if new_key in self.found.modes:
                new_key = unused_name(key, self.found.modes)
            namesakes.append(new_key)
            self.notes.assume(f"{both}; the second was taken as a task of its own, {quoted(new_key)}")
            return new_key
        if has_own_links or not (is_adjacent and is_alternative):
            self.notes.assume(f"{both}, and were taken as modes of one task; if they are two, rename one")
        return key
