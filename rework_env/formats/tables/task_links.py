"""The links of a task list: from any number of columns, from further rows of a task, or from a sheet of their own.

`predecessors.py` parses one cell. This module finds the cells, and works out which task each name in them means: a link
may give an id, a name, an outline number or the number of a row. A *role* is what a column holds, such as
"predecessors" (`columns.py`), and a *key* is a task's id.
"""

import bisect
import re
from collections import Counter
from dataclasses import replace

from rework_env.errors import ProjectError, quoted
from rework_env.formats.tables.cells import Cells
from rework_env.formats.tables.columns import base_role, numbered
from rework_env.formats.tables.grid import Row
from rework_env.formats.tables.layout import Layout
from rework_env.formats.tables.numbers import as_text, is_blank, known_id, shown_text
from rework_env.formats.tables.predecessors import LinkReader
from rework_env.formats.tables.task_ids import TaskRows, id_role, outline_numbers, outline_texts, row_numbers
from rework_env.formats.tables.task_rows import refuse_other_value
from rework_env.formats.tasks.task_list import TaskList
from rework_env.model.parts import Link

_TYPE_IN_HEADING = re.compile(r"(fs|ss|ff|sf)predecessors?")
# The task that each link of a cell names, before any type or lag: the 3 and the 7 of "3FS+2d; 7".
_NAMED_TASK = re.compile(r"(?:^|[,;])\s*([^\s,;+-]+?)(?:[FS][FS])?(?=$|[\s,;+-])")


class TaskLinks:
    """Reads a table's links into its tasks, whose durations must be known."""

    def __init__(self, listing: TaskList, layout: Layout, cells: Cells, rows: TaskRows) -> None:
        self._notes = listing.notes
        self._layout = layout
        self._cells = cells
        self._rows = rows
        self._tasks = {task.id: task for task in listing.tasks}
        self._has_decimal_ids = any(isinstance(cell, float) for cell in layout.cells_of("activity", "wbs", "number"))
        self._lost_zeros: dict[str, int] = {}  # for a number such as 1.1 that stood for 1.10 too, the latter's row
        self._reader = LinkReader(
            self._tasks,
            cells.durations,
            lambda key: self._tasks[key].duration,
            self._aliases(),
            cells.usual_unit,
            self._has_decimal_ids,
        )

    def read_columns(self) -> None:
        """Enter the links that the task list itself gives.

        Raises:
            ProjectError: A cell cannot be read, or the modes of a task differ in their links.
        """
        self._take_unheaded_columns()
        self._count_rows_if_meant()
        for key in self._rows.modes:
            self._tasks[key].links += self._links_of(key, "predecessors")
        if "predecessors" not in self._cells.columns:
            self._add_successors()
            return
        try:
            self._add_successors()
        except ProjectError:
            # They mostly repeat the predecessors, and MS Project cuts long lists short. So they can be done without.
            for role in self._roles("successors"):
                del self._cells.columns[role]

    def read_sheet(self, cells: Cells, rows: list[Row]) -> None:
        """Enter the links of a sheet with a row for each, as in P6's export. They replace those of the task list."""
        for task in self._tasks.values():
            task.links = []
        for row in rows:
            written = cells.get(row, "successor", as_text) or ""
            later = self._reader.aliases.get(written) if written not in self._tasks else written
            later = later or known_id(written, self._tasks)
            if later not in self._tasks:
                raise cells.refuse(row, "successor", f"unknown activity {quoted(written)}")
            links = cells.table.read(row, cells.columns["predecessor"], self._reader.read)
            self._tasks[later].links += self._with_details(links, cells, row, "type", "lag")

    def in_cell(self, row: Row, role: str) -> list[Link]:
        """Read one cell of links, with the type and the lag that stand beside it."""
        cells = self._cells
        links = cells.get(row, role, self._reader.read) or []
        if cells.raw(row, role) in self._tasks:  # an id may look like a blank, as "-" does
            links = [Link(cells.raw(row, role))]
        links = self._minding_lost_zeros(links, row, role)
        if found := _TYPE_IN_HEADING.fullmatch(cells.heading_of(role).name):
            links = cells.table.read(row, cells.columns[role], lambda _: self._reader.with_types(links, found[1]))
        if base_role(role) == "successors" and "predecessors" in cells.columns:
            return links
        suffix = role.removeprefix(base_role(role))
        return self._with_details(links, cells, row, f"link_type{suffix}", f"lag{suffix}")

    def _roles(self, side: str) -> list[str]:
        return [role for role in self._cells.columns if base_role(role) == side]

    def _aliases(self) -> dict[str, str]:
        """Give the id for each name and number by which a link may call a task. A shared one calls none."""
        keys = list(self._rows.modes)
        rows = [self._rows.first(key) for key in keys]
        aliases = {}
        for role in "name", "wbs", "number", "activity":
            if role not in self._cells.columns:
                continue
            written = outline_texts(self._cells, rows, role)
            restored = outline_numbers(written)
            counts = Counter(restored)
            for key, row, text, alias in zip(keys, rows, written, restored, strict=True):
                if alias != text:
                    self._lost_zeros[text] = row.number
                if alias and counts[alias] == 1:
                    aliases[alias] = key
        # A task's number and a link to it may be in different formats: 1.2 and 1.20.
        for alias, key in list(aliases.items()):
            if re.fullmatch(r"\d{1,9}\.\d{1,9}", alias):
                aliases.setdefault(str(float(alias)), key)
                if self._has_decimal_ids:
                    aliases.setdefault(f"{alias}0", key)
        return aliases

    def _take_unheaded_columns(self) -> None:
        """Take in the columns with no heading that follow the predecessors.

        A heading may span several columns, each with one link.
        """
        columns = self._cells.columns
        if len(self._roles("predecessors")) != 1:
            return
        header = self._cells.table.header
        column = columns["predecessors"] + 1
        while header.cell(column) is None:
            filled = [shown_text(row.cell(column)) for row in self._layout.rows if row.cell(column) is not None]
            if not filled or not all(text in self._tasks for text in filled):
                return
            columns[numbered("predecessors", column - columns["predecessors"])] = column
            column += 1

    def _count_rows_if_meant(self) -> None:
        """Read the links as numbers of rows, if only that makes sense of them.

        Smartsheet's links are row numbers, even in a sheet whose tasks have codes or outline numbers.
        """
        role = id_role(self._layout)
        if role is None or (role != "wbs" and any(key.isdigit() for key in self._tasks)):
            return
        written = set()
        for cell in self._layout.cells_of("predecessors"):
            written.update(_NAMED_TASK.findall(shown_text(cell)))
        known = {text for text in written if text in self._tasks or text in self._reader.aliases}
        if known == written or not all(text.isdigit() for text in written):
            return
        owners = {row.number: key for key, rows in self._rows.modes.items() for row in rows}
        numbers = row_numbers(self._layout, self._cells, self._notes)
        by_number = {
            number: owners[row.number]
            for number, row in zip(numbers, self._layout.rows, strict=True)
            if row.number in owners
        }
        if written <= set(by_number):
            self._notes.assume("the predecessors are no ids, so they were taken as numbers of rows")
            self._reader = replace(self._reader, ids=(), aliases=by_number)

    def _links_of(self, key: str, side: str) -> list[Link]:
        """A task's predecessors or successors. They may stand on any row of its modes, but those rows must agree."""
        roles = self._roles(side)
        links: list[Link] = []
        source = None
        for row in self._rows.modes[key]:
            found = self._in_row(row, roles)
            if found and source and set(found) != set(links):
                raise refuse_other_value(self._cells, key, row, source, side)
            if found and not source:
                links = found
                source = row
        for row in self._rows.more_links.get(key, ()):
            links += self._in_row(row, roles)
        return links

    def _in_row(self, row: Row, roles: list[str]) -> list[Link]:
        return [self._to_nearest_namesake(link, row) for role in roles for link in self.in_cell(row, role)]

    def _with_details(self, links: list[Link], cells: Cells, row: Row, type_role: str, lag_role: str) -> list[Link]:
        """Give links the type and the lag that stand in columns of their own."""
        lag = cells.raw(row, lag_role)
        if not links:
            if not is_blank(lag) and re.search("[1-9]", str(lag)):
                self._notes.leave_out("lags with no link were not used", cells.table.sheet.place(row.number))
            return links
        typed = cells.get(row, type_role, lambda cell: self._reader.with_types(links, cell)) or links
        if is_blank(lag):
            return typed
        unit = "%" if cells.heading_of(lag_role).is_percent else cells.unit(lag_role, row)
        return cells.table.read(row, cells.columns[lag_role], lambda cell: self._reader.with_lags(typed, cell, unit))

    def _minding_lost_zeros(self, links: list[Link], row: Row, role: str) -> list[Link]:
        """Settle a link that a spreadsheet has stored as a number, or refuse it if it could mean two tasks.

        A lone 1.1 may have lost its zero as the tenth task's own number did. Above that task, it is the first.
        """
        number = str(self._cells.raw(row, role))
        tenth_row = self._lost_zeros.get(number)
        if tenth_row is None:
            return links
        if row.number > tenth_row or base_role(role) == "successors":
            cause = f"{number} could be {number} or {number}0, which a spreadsheet takes for one number"
            raise self._cells.refuse(row, role, f"{cause}; format both columns as text and type them again")
        return self._reader.read(number)

    def _to_nearest_namesake(self, link: Link, row: Row) -> Link:
        """Point a link at the nearest task above, if several tasks had the id that it names."""
        namesakes = self._rows.namesakes.get(link.id)
        if not namesakes:
            return link
        above = bisect.bisect_left(namesakes, row.number, key=lambda key: self._rows.first(key).number)
        return replace(link, id=namesakes[above - 1]) if above else link

    def _add_successors(self) -> None:
        """Add each link that the predecessors have not given."""
        if "successors" not in self._cells.columns:
            return
        given = {(link.id, task.id) for task in self._tasks.values() for link in task.links}
        added = []
        for key in self._rows.modes:
            for row in self._rows.first(key), *self._rows.more_links.get(key, ()):
                for role in self._roles("successors"):
                    for link in self.in_cell(row, role):
                        if link.id not in self._tasks:
                            raise self._cells.refuse(row, role, f"unknown successor {quoted(link.id)}")
                        if (key, link.id) not in given:
                            added.append((link.id, replace(link, id=key)))
        for later, link in added:
            self._tasks[later].links.append(link)
