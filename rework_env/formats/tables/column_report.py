"""How each column of a task list was read, for `rework check`: its role, its unit, and its first value.

A *role* is what a column holds, such as "duration", whatever its heading calls it.
"""

from datetime import datetime, time

from rework_env.formats.tables.cells import Cells
from rework_env.formats.tables.columns import LENGTH_ROLES, MONEY_ROLES, SHARE_ROLES, base_role
from rework_env.formats.tables.dates import END_OF_DAY
from rework_env.formats.tables.durations import unit_of, unit_written_in
from rework_env.formats.tables.grid import Percent, Row, WithUnit, column_letters
from rework_env.formats.tables.layout import Layout
from rework_env.formats.tables.numbers import is_blank, is_undated
from rework_env.formats.tables.predecessors import link_text
from rework_env.formats.tables.screening import DATE_ROLES
from rework_env.formats.tables.task_ids import TaskRows
from rework_env.formats.tables.task_links import TaskLinks
from rework_env.formats.tables.task_modes import WorkReader
from rework_env.formats.tasks.task_list import ColumnReading, Task, TaskList
from rework_env.model.calendar import ELAPSED
from rework_env.model.parts import When

_SCALE_NAMES = {1e2: "hundreds", 1e3: "thousands", 1e6: "millions", 1e9: "billions"}


class ColumnReport:
    """Describes the columns of a table that has been read, with the readers that read it."""

    def __init__(self, layout: Layout, cells: Cells, work: WorkReader, links: TaskLinks) -> None:
        self._layout = layout
        self._cells = cells
        self._work = work
        self._links = links

    def readings(self, listing: TaskList, rows: TaskRows) -> list[ColumnReading]:
        """Describe each column that was used, from left to right. Its first value is that of a task which is work."""
        roles = {column: role for role, column in self._cells.columns.items()}
        resources = {column: name for name, columns in self._layout.resource_columns.items() for column in columns}
        firsts = [(task, rows.first(task.id)) for task in listing.work]
        readings = []
        for column in sorted({*roles, *resources}):
            role = roles.get(column, f"demand of {resources.get(column)}")
            filled = ((task, row) for task, row in firsts if not is_undated(row.cell(column)))
            task, row = next(filled, (None, None))
            unit = self._unit(role, row) if column in roles else ""
            written = understood = ""
            if task and row:
                written = _as_written(row.cell(column))
                if column in roles:
                    understood = self._understood(role, task, row) or written
                else:
                    understood = f"{self._work.demand(row, column, resources[column]):g} of {resources[column]}"
            heading = str(self._layout.table.header.cell(column) or "")
            readings.append(ColumnReading(column_letters(column), heading, role, unit, written, understood))
        return readings

    def _unit(self, role: str, row: Row | None) -> str:
        cells = self._cells
        heading = cells.heading_of(role)
        kind = base_role(role)
        if kind in SHARE_ROLES or heading.is_percent:
            return "%" if heading.is_percent else "share"
        if kind in LENGTH_ROLES:
            written = unit_written_in(cells.raw(row, role)) if row else ""
            name, is_elapsed = unit_of(written or cells.unit(role, row)) or ("days", False)
            return f"elapsed {name}" if is_elapsed else name
        if kind in MONEY_ROLES:
            scale = cells.scale(role)
            words = [heading.currency or "money"]
            if scale != 1:
                words.insert(0, f"{_SCALE_NAMES.get(scale, f'{scale:,.0f}s')} of")
            if heading.per:
                words.append(f"per {heading.per.removesuffix('s')}")
            return " ".join(words)
        return ""

    def _understood(self, role: str, task: Task, row: Row) -> str:
        """Give the value that we took from a cell, or nothing if that is just its text."""
        cells = self._cells
        kind = base_role(role)
        if kind in ("predecessors", "successors", "link_type", "lag"):
            return self._links_beside(role, row)
        if kind in ("optimistic", "pessimistic", "crash_duration"):
            return _days(self._work.estimate(task, row, role) or 0, task.calendar == ELAPSED)
        if kind in LENGTH_ROLES:
            return self._length(role, task, row)
        if kind in MONEY_ROLES:
            return f"{cells.get(row, role, cells.money(role)) or 0:,.2f}"
        if kind in DATE_ROLES:
            when = task.finish if role == "finish" and task.duration else cells.when(row, role)
            return "" if when is None else _moment(when)
        if role == "rework":
            return " / ".join(f"{100 * chance:g}%" for chance in task.risk.get("rework", [0]))
        if role == "redo":
            return f"{100 * task.risk.get('redo', 1):g}%"
        if role == "complete":
            return f"{100 * task.done.share if task.done else 0:g}% done"
        if role in ("level", "parent", "wbs", "group"):
            return f"{task.id} is under {task.parent}" if task.parent else f"{task.id} is at the top"
        return ""

    def _length(self, role: str, task: Task, row: Row) -> str:
        if role == "duration":
            return _days(task.duration, task.calendar == ELAPSED)
        if role == "remaining" and not task.done:
            return "not started"
        length = self._cells.length(row, role)
        return _days(*length) if length else ""

    def _links_beside(self, role: str, row: Row) -> str:
        if base_role(role) in ("link_type", "lag"):
            side = "predecessors" if "predecessors" in self._cells.columns else "successors"
            role = side + role.removeprefix(base_role(role))
        links = [] if is_blank(self._cells.raw(row, role)) else self._links.in_cell(row, role)
        word = "after" if base_role(role) == "predecessors" else "before"
        return f"{word} {'; '.join(map(link_text, links))}" if links else "no link"


def _as_written(cell: object) -> str:
    if isinstance(cell, Percent):
        return f"{100 * cell:g}%"
    if isinstance(cell, WithUnit):
        return f"{cell:g} {cell.unit}"
    return _moment(cell) if isinstance(cell, datetime) else getattr(cell, "shown", str(cell))


def _days(days: float, is_elapsed: bool) -> str:
    return f"{round(days, 3):g} {'elapsed' if is_elapsed else 'working'} {'day' if days == 1 else 'days'}"


def _moment(when: When) -> str:
    if not isinstance(when, datetime):
        return f"day {when:g}"
    return f"{when:%Y-%m-%d}" if when.time() in (time(), END_OF_DAY) else f"{when:%Y-%m-%d %H:%M}"
