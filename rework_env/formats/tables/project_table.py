"""A project as a table: a row per mode, with settings above the header."""

from __future__ import annotations

import itertools
import re
from collections.abc import Callable, Collection
from pathlib import Path
from typing import Any

from rework_env.errors import ProjectError, quoted, suggestion
from rework_env.formats.draft import Draft, Overrides, fold
from rework_env.formats.files import warn
from rework_env.formats.tables.grid import MOST_ROWS, Percent, Row, Sheet
from rework_env.formats.tables.numbers import Numbers, as_text, is_blank, looks_numeric
from rework_env.formats.tables.predecessors import read_predecessors
from rework_env.formats.tables.settings import Setting, settings_in
from rework_env.formats.tables.table import Table, find_table, is_total, plain_heading
from rework_env.model import limits
from rework_env.model.cleaning import Scope, clean_mode
from rework_env.model.project import Activity, Mode, Resource

FORMAT = 1
DEFAULT_ATTEMPTS = 3
ID_HEADINGS = ("activityid", "id", "taskid", "activity", "task", "activities", "tasks")
HEADINGS = {
    "activity": ID_HEADINGS,
    "duration": ("duration", "days", "durationdays", "durationindays"),
    "name": ("name", "taskname", "activityname", "task", "activity", "description"),
    "predecessors": ("predecessors", "predecessor", "preds", "dependson", "dependencies", "after"),
    "mode": ("mode",),
    "cost": ("cost", "costs"),
    "rework": ("rework", "reworkprobability", "reworkchance", "reworkrisk", "reworkpercent"),
}


def read(sheets: list[Sheet], path: Path, name: str, overrides: Overrides) -> Draft:
    table = find_table(sheets, {meaning: HEADINGS[meaning] for meaning in ("activity", "duration")})
    return _Reader(table, path, overrides).read(name)


class _Reader:
    def __init__(self, table: Table, path: Path, overrides: Overrides) -> None:
        self.table, self.path, self.overrides = table, path, overrides
        self.settings = self._settings_above()
        self.resource_columns = self._resource_columns()
        self.columns = table.columns(HEADINGS, frozenset(self.resource_columns.values()))
        for needed in "activity", "duration":
            if needed not in self.columns:
                raise table.refuse(table.header, None, f"the {needed} column cannot also be a resource")
        self.groups = self._rows_by_activity()
        self.rows = [row for rows in self.groups.values() for row in rows]
        numeric = [*self.resource_columns.values(), *(self.columns.get(key) for key in ("duration", "cost", "rework"))]
        cells = (row.cell(column) for row in self.rows for column in numeric)
        self.numbers = Numbers(itertools.chain(cells, (each.value for each in self.settings if each.kind != "name")))

    def read(self, name: str) -> Draft:
        draft = Draft(name)
        self._apply_settings(draft)
        self._check_headings()
        for key, rows in self.groups.items():
            draft.activities.append(self._activity(key, rows))
            draft.places.append([self.table.sheet.place(row.number) for row in rows])
        self._warn_of_unused_columns()
        self._warn_of_missing_costs()
        return draft

    def _settings_above(self) -> list[Setting]:
        settings = []
        for row in self.table.above:
            filled = [cell for cell in row.cells if cell is not None]
            found = [each for each in settings_in(row) if each.value is not None and each.kind != "day"]
            # "Budget review, draft 2" is a title, not a budget.
            found = [each for each in found if each.kind != "budget" or looks_numeric(each.value)]
            settings += found
            unused = filled[2 * len(found) :]
            if found and unused and self.table.sheet.title is None and looks_numeric(unused[0]):
                raise self.table.refuse(row, None, "a setting has one value; one that holds the separator needs quotes")
            if any(map(looks_numeric, unused)) or (not found and settings_in(row) and len(filled) == 1):
                self._warn(row, f"{quoted(unused[0])} is not a setting with a value, and was not used")
        return settings

    def _resource_columns(self) -> dict[str, int]:
        """The column of each resource that a setting or the user gave a capacity."""
        header, columns = self.table.header, dict[str, int]()
        headings = {index: as_text(cell) for index, cell in enumerate(header.cells) if cell is not None}
        declared = [(each.resource, each) for each in self.settings if each.resource]
        given = [name for name in self.overrides.capacities if all(fold(name) != fold(own) for own, _ in declared)]
        limits.check_count("resources", len(declared) + len(given), limits.MAX_RESOURCES)
        for name, setting in [*declared, *((name, None) for name in given)]:
            # A resource called Cost, say, goes under "Demand Cost".
            tests: list[Callable[[str], bool]] = [
                lambda text, name=name: text == f"Demand {name}",  # type: ignore[misc]
                lambda text, name=name: text == name,  # type: ignore[misc]
                lambda text, name=name: fold(text) == fold(name),  # type: ignore[misc]
                lambda text, name=name: plain_heading(text) == plain_heading(name) != "",  # type: ignore[misc]
            ]
            matches = next(filter(None, ([i for i, text in headings.items() if test(text)] for test in tests)), [])
            if len(matches) != 1 or matches[0] in columns.values():
                fault = "stands twice" if matches else f"has no column; {suggestion(name, headings.values())}"
                raise self.table.refuse(setting.row if setting else header, None, f"resource {quoted(name)} {fault}")
            columns[name if setting else headings[matches[0]]] = matches[0]
        return columns

    def _rows_by_activity(self) -> dict[str, list[Row]]:
        table, groups, key = self.table, dict[str, list[Row]](), ""
        for count, row in enumerate(table.body):
            limits.check_count("rows", count, MOST_ROWS)
            table.check_width(row)
            if reason := self._why_not_a_mode(row, key):
                self._warn(row, f"skipped as {reason}")
                continue
            key = table.read(row, self.columns["activity"], as_text) or key
            if not key:
                raise table.refuse(row, self.columns["activity"], "the activity is missing")
            groups.setdefault(key, []).append(row)
            if len(groups) > limits.MAX_ACTIVITIES:
                raise table.refuse(row, None, f"past the limit of {limits.MAX_ACTIVITIES:,} activities")
            if len(groups[key]) > limits.MAX_MODES:
                raise table.refuse(row, None, f"past the limit of {limits.MAX_MODES} modes for one activity")
        return groups

    def _why_not_a_mode(self, row: Row, last_key: str) -> str:
        key, name, mode, links = (row.cell(self.columns.get(k)) for k in ("activity", "name", "mode", "predecessors"))
        if row.cells == self.table.header.cells:
            return "a repeat of the header"
        first = next(cell for cell in row.cells if cell is not None)
        says_total = is_total(key) or (key is None and (is_total(name) or is_total(first)))
        if says_total and last_key and mode is None and links is None:
            return "a total"
        is_sentence = isinstance(first, str) and len(first.split()) >= 4 and not settings_in(row)
        is_remark = is_sentence or str(first).startswith("#") or row.cells.index(first) not in self._known_columns()
        stands_alone = sum(cell is not None for cell in row.cells) == 1 and not looks_numeric(first)
        return f"a note: {quoted(first)}" if is_remark and stands_alone else ""

    def _known_columns(self) -> Collection[int]:
        return {*self.columns.values(), *self.resource_columns.values()}

    def _apply_settings(self, draft: Draft) -> None:
        numbers, seen, resources = self.numbers, set(), {}
        for setting in self.settings:
            kind, place = setting.kind, (setting.row, setting.column)
            if (kind, setting.resource) in seen:
                raise self.table.refuse(*place, "this setting is given twice")
            seen.add((kind, setting.resource))
            if kind == "name":
                draft.name = self.table.read(*place, as_text)
            elif kind == "format" and self.table.read(*place, numbers.count) != FORMAT:
                raise self.table.refuse(*place, f"this format is not known; this version reads format {FORMAT}")
            elif kind == "due_date" and self.overrides.due_date is None:
                draft.due_date = self.table.read(*place, _at_most(numbers.days, limits.MAX_DAY))
            elif kind == "penalty_per_day" and self.overrides.penalty_per_day is None:
                draft.penalty_per_day = self.table.read(*place, _at_most(numbers.money, limits.MAX_MONEY))
            elif setting.resource:
                capacity = self.table.read(*place, _at_most(numbers.count, limits.MAX_CAPACITY))
                resources[setting.resource] = Resource(setting.resource, capacity, renewable=kind == "capacity")
        # The user's capacities are filled in with the other overrides.
        draft.resources = [resources.get(name, Resource(name, 0)) for name in self.resource_columns]

    def _check_headings(self) -> None:
        table, column = self.table, self.columns["duration"]
        if unit := re.search(r"\b(w|wks?|weeks?|h|hrs?|hours?|months?|min\w*)\b", table.header.cells[column], re.I):
            raise table.refuse(table.header, column, f"durations in {unit[1]} are not supported; give whole days")
        if "predecessors" not in self.columns and len(self.groups) > 1:
            self._warn(table.header, "no column is headed Predecessors, so any activity may start at once")

    def _activity(self, key: str, rows: list[Row]) -> Activity:
        modes = [self._mode(row, number) for number, row in enumerate(rows, start=1)]
        name = self._shared(key, rows, "name", as_text)
        predecessors = self._shared(key, rows, "predecessors", lambda cell: read_predecessors(cell, self.groups))
        return Activity(
            key, modes, predecessors or (), self._shared(key, rows, "rework", self._rework) or (), name or ""
        )

    def _shared(self, key: str, rows: list[Row], meaning: str, parse: Callable[[Any], Any]) -> Any:
        """A value of the whole activity. It may stand on any of its rows, but they must agree."""
        column = self.columns.get(meaning)
        given = [(row, self.table.read(row, column, parse)) for row in rows if row.cell(column) is not None]
        given = [(row, value) for row, value in given if value]
        for row, value in given[1:]:
            if value != given[0][1] and (meaning != "predecessors" or set(value) != set(given[0][1])):
                cause = (
                    f"this row is a further mode of activity {quoted(key)}, but differs from row {given[0][0].number}"
                )
                raise self.table.refuse(row, column, f"{cause}; is its id missing, or a duplicate?")
        return given[0][1] if given else None

    def _mode(self, row: Row, number: int) -> Mode:
        table, numbers, columns = self.table, self.numbers, self.columns

        def value(column: int | None, parse: Callable[[Any], Any]) -> Any:
            return 0 if is_blank(row.cell(column)) else table.read(row, column, parse)

        if is_blank(row.cell(columns["duration"])):
            raise table.refuse(row, columns["duration"], "the duration is missing")
        label = row.cell(columns.get("mode"))
        if looks_numeric(label) and value(columns["mode"], numbers.count) != number:
            cause = (
                f"this row is mode {number} of its activity, not {as_text(label)}; is its id missing, or a duplicate?"
            )
            raise table.refuse(row, columns["mode"], cause)
        if label is None and number > 1 and "mode" in columns and row.cell(columns["activity"]) is None:
            self._warn(row, f"has neither an activity nor a mode, and was taken as mode {number} of the one above")
        demands = {name: value(column, numbers.count) for name, column in self.resource_columns.items()}
        mode = Mode(value(columns["duration"], numbers.days), value(columns.get("cost"), numbers.money), demands)
        return table.read(row, None, lambda _: clean_mode(mode, Scope(demands)))

    def _rework(self, cell: Any) -> list[float]:
        if is_blank(cell):
            return []
        heading = self.table.header.cells[self.columns["rework"]]
        in_percent = "%" in heading or "percent" in heading.casefold()
        pieces = [piece.strip() for piece in re.split(r"[/;]", cell)] if type(cell) is str else [cell]
        listed = len(pieces) > 1
        pieces = pieces[:-1] if listed and not pieces[-1] else pieces  # "30% /" is a list of one
        limits.check_count("rework probabilities", len(pieces), limits.MAX_ATTEMPTS)
        chances = [self.numbers.probability(piece, in_percent) for piece in pieces]
        bare = not isinstance(cell, Percent) and "%" not in str(cell)
        if in_percent and bare and 0 < max(chances) < 0.01:
            cause = f"{quoted(cell)} under this heading is ambiguous"
            raise ProjectError(f"{cause}; write {max(chances) * 100:g}% or {max(chances) * 10_000:g}%")
        return chances if listed else chances * DEFAULT_ATTEMPTS * bool(chances[0])

    def _warn_of_unused_columns(self) -> None:
        width = max((len(row.cells) for row in self.rows), default=0)
        for column in sorted(set(range(width)) - set(self._known_columns())):
            if any(looks_numeric(row.cell(column)) for row in self.rows):
                heading = self.table.header.cell(column)
                advice = f"; if it is a resource, add a row 'Capacity {heading}' or give --capacity" if heading else ""
                place = self.table.sheet.place(self.table.header.number, column)
                warn(self.path, f"{place}: the numeric column {quoted(heading or '')} was not used{advice}")

    def _warn_of_missing_costs(self) -> None:
        """A planner will always prefer a mode that seems to be free."""
        cost, duration = self.columns.get("cost"), self.columns["duration"]
        blank = [row for row in self.rows if is_blank(row.cell(cost)) and self.numbers.days(row.cell(duration))]
        if blank and not all(is_blank(row.cell(cost)) for row in self.rows):
            more = f", as in {len(blank) - 1:,} more rows" if len(blank) > 1 else ""
            warn(self.path, f"{self.table.sheet.place(blank[0].number, cost)}: no cost is given, so it is 0{more}")

    def _warn(self, row: Row, message: str) -> None:
        warn(self.path, f"{self.table.sheet.place(row.number)}: {message}")


def _at_most(parse: Callable[[Any], Any], most: int) -> Callable[[Any], Any]:
    def checked(cell: Any) -> Any:
        limits.real_number("the value", number := parse(cell), most)
        return number

    return checked
