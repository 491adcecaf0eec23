"""A task list as a table: a row for each task or mode, with settings above the header.

`_Reader.read` is the whole way from rows to a `TaskList`, and each step has a module of its own:

    exports/            rewrites what a particular program exports as an ordinary table
    layout, columns     find the header, and give each column its role (`headings` reads one heading)
    screening           checks the roles against the cells, and asks about what a heading leaves open
    task_ids            sorts the rows into tasks
    outlines            puts tasks under their summaries
    date_check          tests our reading of the durations on the file's own dates
    task_rows, task_modes, task_links, assignments      read the cells
    money               finds the currency, and what the rows that are not work cost
"""

import itertools

from rework_env.errors import quoted
from rework_env.formats.draft import Overrides
from rework_env.formats.tables import assignments, task_rows
from rework_env.formats.tables.cells import Cells
from rework_env.formats.tables.column_report import ColumnReport
from rework_env.formats.tables.columns import NUMERIC_ROLES
from rework_env.formats.tables.date_check import check_durations
from rework_env.formats.tables.exports import as_ordinary_table
from rework_env.formats.tables.grid import Sheet
from rework_env.formats.tables.layout import Layout
from rework_env.formats.tables.money import read_costs_beyond_work, read_currency
from rework_env.formats.tables.numbers import as_text, is_blank
from rework_env.formats.tables.outlines import read_outline
from rework_env.formats.tables.project_settings import apply_settings, dates_in
from rework_env.formats.tables.screening import DATE_ROLES, screen_columns
from rework_env.formats.tables.side_tables import SideTables
from rework_env.formats.tables.task_ids import TaskRows, gather_rows
from rework_env.formats.tables.task_links import TaskLinks
from rework_env.formats.tables.task_modes import WorkReader
from rework_env.formats.tasks.outline import ancestors
from rework_env.formats.tasks.task_list import Task, TaskList
from rework_env.model.parts import Resource


def read(sheets: list[Sheet], name: str, overrides: Overrides) -> TaskList:
    """Read the task list in a file.

    Args:
        sheets: The sheets of a workbook, or the ways to split a text.
        name: The project's name, unless a setting gives one.
        overrides: What the user says of the file.

    Raises:
        ProjectError: There is no task list, or a cell of it cannot be read.
    """
    listing = TaskList(name, "task list", raises_capacities=False)
    return _Reader(as_ordinary_table(sheets, listing), listing, overrides).read()


class _Reader:
    def __init__(self, sheets: list[Sheet], listing: TaskList, overrides: Overrides) -> None:
        self.listing = listing
        self.notes = listing.notes
        self.overrides = overrides
        self.layout = Layout(sheets, overrides, self.notes)
        self.cells = _cells_of(self.layout)
        self.side_tables = SideTables(sheets, self.layout, self.cells, self.notes)
        self.rows = TaskRows()

    def read(self) -> TaskList:
        listing = self.listing
        layout = self.layout
        cells = self.cells
        apply_settings(listing, layout.settings, cells, self.overrides)
        self._order_resources()
        screen_columns(layout, cells, self.notes)
        self.rows = gather_rows(layout, cells, self.notes)
        listing.tasks = [self._task(key) for key in self.rows.modes]
        read_outline(listing, layout, cells, self.rows)
        if listing.start is None:
            listing.start = min((task.start for task in listing.tasks if task.start), default=None)
        work = self._read_work()
        links = self._read_links()
        self._hold_tasks_on_their_dates()
        self._read_resources()
        self._say_what_is_left()
        read_costs_beyond_work(listing, cells, self.rows)
        read_currency(listing, layout, cells)
        listing.columns = ColumnReport(layout, cells, work, links).readings(listing, self.rows)
        return listing

    def _order_resources(self) -> None:
        """Put the resources that have columns first.

        A capacity that only the user gives is filled in with the other overrides.
        """
        declared = {resource.name: resource for resource in self.listing.resources}
        with_columns = [declared.pop(name, Resource(name, 0)) for name in self.layout.resource_columns]
        self.listing.resources = [*with_columns, *declared.values()]

    def _task(self, key: str) -> Task:
        cells = self.cells
        rows = self.rows.modes[key]
        task = Task(key, places=[cells.table.sheet.place(row.number) for row in rows])
        task.name = task_rows.shared(cells, task, rows, "name", as_text) or ""
        task.uid = cells.get(rows[0], "uid", as_text) or ""
        task_rows.read_kind(cells, task, rows[0])
        task_rows.read_dates(cells, task, rows[0])
        return task

    def _read_work(self) -> WorkReader:
        by_dates = check_durations(self.listing, self.cells, self.rows)
        reader = WorkReader(self.listing, self.layout, self.cells, by_dates)
        in_fractions = task_rows.is_in_fractions(self.layout.cells_of("complete"))
        for task in self.listing.work:
            reader.read(task, self.rows.modes[task.id])
            task_rows.read_progress(self.cells, task, self.rows.first(task.id), in_fractions)
        return reader

    def _read_links(self) -> TaskLinks:
        links = TaskLinks(self.listing, self.layout, self.cells, self.rows)
        links.read_columns()
        if sheet := self.side_tables.links():
            links.read_sheet(*sheet)
        elif not {"predecessors", "successors", "start"} & set(self.cells.columns) and len(self.listing.tasks) > 1:
            table = self.layout.table
            place = table.sheet.place(table.header.number)
            self.notes.assume(f"{place}: no column is headed Predecessors, so any activity may start at once")
        return links

    def _hold_tasks_on_their_dates(self) -> None:
        """Nothing else says when a task without links starts, unless it starts with a summary that has links."""
        listing = self.listing
        by_id = {task.id: task for task in listing.tasks}
        for task in listing.work:
            if task.start is None or listing.start is None or task.start <= listing.start:
                continue
            starts_with_summary = any(above.links and above.start == task.start for above in ancestors(task, by_id))
            is_placed_otherwise = task.links or task.as_late_as_possible or starts_with_summary
            if listing.tasks_keep_dates or not is_placed_otherwise:
                task.holds_start = True

    def _read_resources(self) -> None:
        listing = self.listing
        cells = self.cells
        sheet = self.side_tables.assignments()
        resources = self.side_tables.resources()
        terms = assignments.read_terms(*resources) if resources else {}
        assigned = []
        for task in listing.tasks:
            if task.id in self.rows.modes:
                assigned += assignments.named_in(cells, task, self.rows.first(task.id), terms)
        if sheet:
            assigned = list(assignments.read_assignments(*sheet, listing))
        priced = {key for key in self.rows.modes if not is_blank(cells.raw(self.rows.first(key), "cost"))}
        assignments.assign(listing, assigned, terms, priced)

        in_use = {name for task in listing.work for mode in task.modes for name in mode.demands}
        in_use.update(self.layout.resource_columns)
        for setting in self.layout.settings:
            if setting.is_resource and setting.subject not in in_use:
                cause = f"resource {quoted(setting.subject)} has no column, and no task names it"
                raise cells.table.refuse(setting.row, None, cause)

    def _say_what_is_left(self) -> None:
        self.layout.name_unused_columns()
        if self.cells.dates.doubt:
            self.notes.assume(self.cells.dates.doubt)
        if self.overrides.sheet is None:
            self.side_tables.name_unused_sheets()
        if "cost" in self.cells.columns:
            self._name_missing_costs()

    def _name_missing_costs(self) -> None:
        """A planner will always prefer a mode that seems to be free."""
        cells = self.cells
        free = []
        has_any_cost = False
        for task in self.listing.work:
            for row, mode in zip(self.rows.modes[task.id], task.modes, strict=False):
                if not is_blank(cells.raw(row, "cost")):
                    has_any_cost = True
                elif mode.duration and not mode.total_cost:
                    free.append(row)
        if free and has_any_cost:
            more = f", as in {len(free) - 1:,} more rows" if len(free) > 1 else ""
            place = cells.table.sheet.place(free[0].number, cells.columns["cost"])
            self.notes.assume(f"{place}: no cost is given, so it is 0{more}")


def _cells_of(layout: Layout) -> Cells:
    demand_columns = layout.demand_columns()
    numbers = itertools.chain(
        layout.cells_of(*(role for role in NUMERIC_ROLES if role != "lag")),  # "1,2" may be a list of lags
        (row.cell(column) for row in layout.rows for column in demand_columns),
        (setting.value for setting in layout.settings if setting.kind not in ("name", "currency")),
    )
    dates = [*layout.cells_of(*DATE_ROLES), *dates_in(layout.settings)]
    return Cells(layout.table, layout.columns, numbers, dates, layout.headings)
