"""A task list as a table: a row for each task or mode, with settings above the header."""

import itertools
import math
from dataclasses import replace
from typing import Any

from rework_env.errors import ProjectError, quoted
from rework_env.formats.draft import Overrides
from rework_env.formats.programs.records import unused_name
from rework_env.formats.tables import assignments, task_rows
from rework_env.formats.tables.availability import read_parts
from rework_env.formats.tables.cells import Cells, judged
from rework_env.formats.tables.exports import as_ordinary_table
from rework_env.formats.tables.grid import MOST_ROWS, Row, Sheet
from rework_env.formats.tables.layout import Layout
from rework_env.formats.tables.numbers import as_text, is_blank, is_undated, yes_or_no
from rework_env.formats.tables.outlines import read_outline
from rework_env.formats.tables.predecessors import LinkReader
from rework_env.formats.tables.project_settings import apply_settings, dates_in
from rework_env.formats.tables.table import Table, find_table
from rework_env.formats.tables.words import (
    ASSIGNMENT_HEADINGS,
    LINK_HEADINGS,
    RESOURCE_HEADINGS,
    STATES,
    Headings,
    plain_word,
)
from rework_env.formats.tasks.outline import ancestors
from rework_env.formats.tasks.task_list import Task, TaskList
from rework_env.formats.tasks.workdays import Workdays
from rework_env.model import limits
from rework_env.model.parts import Resource

_DURATIONS = ("duration", "optimistic", "pessimistic", "crash_duration", "remaining")
_DATES = (
    "start",
    "finish",
    "actual_start",
    "actual_finish",
    "constraint_date",
    "not_before",
    "deadline",
    "stop",
    "resume",
)


def read(sheets: list[Sheet], name: str, overrides: Overrides) -> TaskList:
    listing = TaskList(name, "task list", raises_capacities=False)
    return _Reader(as_ordinary_table(sheets, listing), listing, overrides).read()


class _Reader:
    def __init__(self, sheets: list[Sheet], listing: TaskList, overrides: Overrides) -> None:
        self.listing, self.overrides = listing, overrides
        self.layout = layout = Layout(sheets, overrides, listing.notes)
        self.other_sheets = [each for each in sheets if each.title not in (None, layout.table.sheet.title)]
        numbers = itertools.chain(
            layout.cells_of(*_DURATIONS, "cost", "crash_cost", "crash_rate", "rework", "redo", "complete"),
            (row.cell(column) for row in layout.rows for column in layout.resource_columns.values()),
            (each.value for each in layout.settings if each.kind != "name"),
        )
        self.cells = Cells(
            layout.table, layout.columns, numbers, [*layout.cells_of(*_DATES), *dates_in(layout.settings)]
        )
        self.rows: dict[str, list[Row]] = {}  # of each task
        self.namesakes: dict[str, list[str]] = {}

    def read(self) -> TaskList:
        listing, layout, cells = self.listing, self.layout, self.cells
        apply_settings(listing, layout.settings, cells, self.overrides)
        declared = {resource.name: resource for resource in listing.resources}
        # The user's capacities are filled in with the other overrides.
        listing.resources = [declared.pop(name, Resource(name, 0)) for name in layout.resource_columns] + [
            *declared.values()
        ]
        self._give_up_misfits()
        self._gather_tasks()
        for task in listing.tasks:
            task.name = task_rows.shared(cells, task, self.rows[task.id], "name", as_text) or ""
            task_rows.read_kind(cells, task, self.rows[task.id][0])
            task_rows.read_dates(cells, task, self.rows[task.id][0])
        read_outline(listing, cells, self.rows)
        first_start = min((task.start for task in listing.tasks if task.start), default=None)
        listing.start = listing.start or first_start
        self._read_work()
        self._read_links()
        self._hold_unlinked_tasks()
        self._read_resources()
        self._say_what_is_left()
        return listing

    def _hold_unlinked_tasks(self) -> None:
        """Nothing else says when they start, unless they start with a summary that has links."""
        by_id, start = {task.id: task for task in self.listing.tasks}, self.listing.start
        for task in self.listing.work:
            if not (task.links or task.as_late_as_possible) and task.start and start and task.start > start:
                task.holds_start |= not any(each.links and each.start == task.start for each in ancestors(task, by_id))

    def _give_up_misfits(self) -> None:
        layout, cells = self.layout, self.cells
        if any(plain_word(str(cell)) in STATES for cell in layout.cells_of("complete")):
            cells.columns["state"] = cells.columns.pop("complete")
        parsers: dict[str, Any] = dict.fromkeys(_DATES, lambda cell: is_undated(cell) or cells.moment(cell))
        parsers |= dict.fromkeys(("start", "finish"), lambda cell: is_undated(cell) or cells.dates.read(cell))
        parsers |= dict.fromkeys(_DURATIONS[1:], lambda cell: is_blank(cell) or cells.durations.read(cell))
        parsers |= {"level": cells.numbers.count, "active": yes_or_no, "judged": judged, "spread": task_rows.spread_of}
        parsers |= {"constraint": task_rows.constraint_of, "redo": cells.share("redo"), "state": task_rows.state_of}
        parsers |= {"complete": lambda cell: cells.numbers.probability(cell, True)}
        for role, parse in parsers.items():
            layout.give_up_unless(role, parse)
        outlines = [role for role in ("level", "wbs", "group") if role in cells.columns]
        unneeded = [role for role in outlines[1:] if role != "wbs"] + ["successors"] * ("predecessors" in cells.columns)
        unneeded += ["crash_cost", "crash_rate"] * ("crash_duration" not in cells.columns)
        unneeded += ["optimistic", "pessimistic"] * ("pessimistic" not in cells.columns)
        for role in unneeded:
            cells.columns.pop(role, None)

    def _id_column(self) -> int | None:
        """None if the rows are only numbered, as when MS Project's tasks are pasted without their ids."""
        columns = self.cells.columns
        if "activity" in columns:
            return columns["activity"]
        names = set(map(str, self.layout.cells_of("name")))
        by_name = "name" in columns and any(as_text(cell) in names for cell in self.layout.cells_of("predecessors"))
        return columns["name"] if by_name else columns.get("wbs")

    def _gather_tasks(self) -> None:
        table, column, key = self.layout.table, self._id_column(), ""
        for number, row in enumerate(self.layout.rows, start=1):
            own = str(number) if column is None else table.read(row, column, as_text)
            if own in self.rows:
                own = self._repeated(own, row, is_adjacent=own == key)
            elif not own and "mode" in self.cells.columns and self.cells.raw(row, "mode") is None and key:
                mode = len(self.rows[key]) + 1
                self._assume(row, f"has neither an activity nor a mode, and was taken as mode {mode} of the one above")
            if not (key := own or key):
                raise table.refuse(row, column, "the activity is missing")
            self.rows.setdefault(key, []).append(row)
            if len(self.rows) > 2 * limits.MAX_ACTIVITIES:
                raise table.refuse(row, None, f"past the limit of {limits.MAX_ACTIVITIES:,} activities")
            if len(self.rows[key]) > limits.MAX_MODES:
                raise table.refuse(row, None, f"past the limit of {limits.MAX_MODES} modes for one activity")
        places = {key: [table.sheet.place(row.number) for row in rows] for key, rows in self.rows.items()}
        self.listing.tasks = [Task(key, places=own) for key, own in places.items()]

    def _repeated(self, key: str, row: Row, is_adjacent: bool) -> str:
        """The id under which a row with a repeated one goes: that of a further mode, or one of its own."""
        cells, first = self.cells, self.rows[key][0]
        if "mode" in cells.columns:
            return key
        prices = [
            column
            for column in (cells.columns.get("cost"), *self.layout.resource_columns.values())
            if column is not None
        ]
        is_alternative = any(row.cell(column) != first.cell(column) for column in prices)
        has_own_links = cells.raw(row, "predecessors") not in (None, cells.raw(first, "predecessors"))
        both = f"rows {first.number} and {row.number} are both called {quoted(key)}"
        if not prices and (has_own_links or not is_adjacent):
            own = unused_name(key, self.rows)
            self.namesakes.setdefault(key, [key]).append(own)
            self.listing.notes.assume(f"{both}; the second was taken as a task of its own, {quoted(own)}")
            return own
        if not (is_adjacent and is_alternative) or has_own_links:
            self.listing.notes.assume(f"{both}, and were taken as modes of one task; if they are two, rename one")
        return key

    def _read_work(self) -> None:
        listing, cells = self.listing, self.cells
        in_fractions = task_rows.is_in_fractions(list(self.layout.cells_of("complete")))
        workdays = Workdays(listing, listing.start)
        for task in listing.work:
            rows = self.rows[task.id]
            task.calendar = task_rows.shared(cells, task, rows, "calendar", as_text)
            task_rows.read_modes(cells, task, rows, self.layout.resource_columns)
            if math.isnan(task.duration) and task.start and task.finish:
                if task.finish < task.start:
                    raise cells.refuse(rows[0], "finish", "it finishes before it starts")
                task.modes = [
                    replace(task.modes[0], duration=workdays.days_between(task.start, task.finish, task.calendar))
                ]
            elif math.isnan(task.duration):
                task.modes = [replace(mode, duration=1) for mode in task.modes]
                listing.notes.assume("tasks with no dates were taken as one day long", task.id)
            if task.duration == 0 and task.finish:
                task.finish = task.start or task.finish
                task.start = task.finish
                task.start_milestone = task.start_milestone if _has_time(task) else bool(task.start_milestone)
            if not task_rows.add_crash_modes(cells, task, rows[0]):
                listing.notes.assume(
                    f"only {limits.MAX_MODES} evenly spaced durations were kept of each crash", task.id
                )
            task.parts, task.side_by_side = cells.get(rows[0], "parts", read_parts) or ([], False)
            task_rows.read_risk(cells, task, rows)
            task_rows.read_progress(cells, task, rows[0], in_fractions)

    def _read_links(self) -> None:
        cells, by_id = self.cells, {task.id: task for task in self.listing.tasks}
        aliases = {
            str(cells.raw(rows[0], role)): key for role in ("name", "wbs", "number") for key, rows in self.rows.items()
        }
        aliases.pop("None", None)
        reader = LinkReader(by_id, cells.durations, lambda key: by_id[key].duration, aliases)
        for key, rows in self.rows.items():
            links = task_rows.shared(cells, by_id[key], rows, "predecessors", reader.read) or []
            by_id[key].links += [replace(link, id=self._nearest_above(link.id, rows[0])) for link in links]
            for link in cells.get(rows[0], "successors", reader.read) or []:
                if link.id not in by_id:
                    raise cells.refuse(rows[0], "successors", f"unknown successor {quoted(link.id)}")
                by_id[link.id].links.append(replace(link, id=key))
        if side := self._side_table(LINK_HEADINGS, "predecessor", "successor"):
            self._read_link_sheet(*side, reader, by_id)
        elif not {"predecessors", "successors", "start"} & set(cells.columns) and len(by_id) > 1:
            self._assume(
                self.layout.table.header, "no column is headed Predecessors, so any activity may start at once"
            )

    def _nearest_above(self, key: str, row: Row) -> str:
        return next(
            (own for own in reversed(self.namesakes.get(key, [])) if self.rows[own][0].number < row.number), key
        )

    def _read_link_sheet(self, cells: Cells, rows: list[Row], reader: LinkReader, by_id: dict[str, Task]) -> None:
        """P6's export has a row for each link, with its type and lag. They replace the bare list of the task sheet."""
        for task in by_id.values():
            task.links = []
        for row in rows:
            earlier, later, kind, lag = (cells.get(row, role, as_text) or "" for role in LINK_HEADINGS)
            if later not in by_id:
                raise cells.refuse(row, "successor", f"unknown activity {quoted(later)}")
            entry = f"{earlier} {kind.removeprefix('PR_') or 'FS'}{'' if lag.startswith('-') else '+'}{lag or 0}"
            unit = cells.unit("lag") if lag[-1:].isdigit() else ""
            by_id[later].links += cells.table.read(row, None, lambda _, text=f"{entry} {unit}": reader.read(text))  # type: ignore[misc]

    def _read_resources(self) -> None:
        listing, cells = self.listing, self.cells
        sheet = self._side_table(ASSIGNMENT_HEADINGS, "task", "resource", "units")
        side = self._side_table(RESOURCE_HEADINGS, "name", "capacity") or self._opened(
            self.layout.resource_table, RESOURCE_HEADINGS
        )
        terms = assignments.read_terms(*side) if side else {}
        named = [
            each
            for task in listing.tasks
            for row in self.rows.get(task.id, [])[:1]
            for each in assignments.named_in(cells, task, row, terms)
        ]
        priced = {key for key, rows in self.rows.items() if not is_blank(cells.raw(rows[0], "cost"))}
        assignments.assign(
            listing, list(assignments.read_assignments(*sheet, listing)) if sheet else named, terms, priced
        )
        in_use = {name for task in listing.work for mode in task.modes for name in mode.demands}
        for setting in self.layout.settings:
            if setting.is_resource and setting.subject not in (*in_use, *self.layout.resource_columns):
                raise cells.table.refuse(
                    setting.row, None, f"resource {quoted(setting.subject)} has no column, and no task names it"
                )

    def _side_table(self, headings: Headings, *needed: str) -> tuple[Cells, list[Row]] | None:
        for sheet in self.other_sheets:
            if table := find_table([sheet], lambda seen: all(seen.intersection(headings[role]) for role in needed)):
                self.other_sheets.remove(sheet)
                return self._opened(table, headings)
        return None

    def _opened(self, table: Table | None, headings: Headings) -> tuple[Cells, list[Row]] | None:
        if table is None:
            return None
        columns, rows = table.columns(headings, strict=()), list(itertools.islice(table.body, MOST_ROWS))
        texts = (row.cell(column) for row in rows for role, column in columns.items() if role not in ("name", "task"))
        cells = Cells(table, columns, itertools.chain(texts, self.layout.cells_of("duration")), ())
        cells.durations = replace(self.cells.durations, numbers=cells.numbers)
        if unused := [quoted(table.header.cell(column), 40) for column in table.unused_columns(rows, columns.values())]:
            place = table.sheet.place(table.header.number)
            self.listing.notes.leave_out(f"{place}: these columns were not used: {', '.join(unused)}")
        return cells, rows

    def _say_what_is_left(self) -> None:
        listing, cells = self.listing, self.cells
        self.layout.name_unused_columns()
        if cells.dates.doubt:
            listing.notes.assume(cells.dates.doubt)
        if self.overrides.sheet is None and (others := [each.title for each in self.other_sheets if _is_table(each)]):
            listing.notes.leave_out("other sheets were not used", *map(quoted, others))
        # A planner will always prefer a mode that seems to be free.
        rows = [(row, mode) for task in listing.work for row, mode in zip(self.rows[task.id], task.modes, strict=False)]
        blank = [row for row, mode in rows if is_blank(cells.raw(row, "cost")) and mode.duration and not mode.cost]
        if blank and not all(is_blank(cells.raw(row, "cost")) for row, _ in rows):
            more = f", as in {len(blank) - 1:,} more rows" if len(blank) > 1 else ""
            place = cells.table.sheet.place(blank[0].number, cells.columns["cost"])
            listing.notes.assume(f"{place}: no cost is given, so it is 0{more}")

    def _assume(self, row: Row, message: str) -> None:
        self.listing.notes.assume(f"{self.layout.table.sheet.place(row.number)}: {message}")


def _has_time(task: Task) -> bool:
    return bool(task.start and task.start.hour not in (0, 23))


def _is_table(sheet: Sheet) -> bool:
    """More than a cover or a few notes."""
    try:
        return sum(len(row.cells) - row.cells.count(None) > 2 for row in itertools.islice(sheet.rows(), 20)) > 1
    except ProjectError:
        return True
