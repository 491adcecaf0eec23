"""The layout of a task list: its header, the settings above it, and which column means what."""

import itertools
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from rework_env.errors import ProjectError, quoted, require_choice, suggestion
from rework_env.formats.draft import Overrides, fold
from rework_env.formats.notes import Notes
from rework_env.formats.tables.grid import MOST_ROWS, Row, Sheet, column_letters
from rework_env.formats.tables.numbers import as_text, looks_numeric
from rework_env.formats.tables.settings import Setting, settings_in
from rework_env.formats.tables.table import Table, find_table, is_total, missing_columns
from rework_env.formats.tables.words import HEADINGS, RESOURCE_HEADINGS, plain_heading
from rework_env.model import limits

CORE_ROLES = ("activity", "duration", "name", "predecessors", "mode", "cost", "rework")
_ROLE_ALIASES = {"id": "activity", "task": "activity", "predecessor": "predecessors", "end": "finish"}
_THREE_POINT_LETTERS = ({"a", "m", "b"}, {"o", "m", "p"}, {"to", "tm", "tp"})


class Layout:
    def __init__(self, sheets: list[Sheet], overrides: Overrides, notes: Notes) -> None:
        self.notes = notes
        self.named = _named_roles(overrides.columns)
        self.table = table = _task_table(sheets, self.named, overrides.sheet)
        self.settings = self._settings_above()
        columns = {role: self._column_headed(heading) for role, heading in self.named.items()}
        self.lists_resources = "resources" in columns or "resources" in table.columns(HEADINGS, strict=())
        self.lists_resources |= len(sheets) > 1 and sheets[0].title is not None
        self.resource_columns = self._resource_columns(overrides.capacities)
        others = {role: names for role, names in _headings_for(table.header).items() if role not in columns}
        self.columns = table.columns(others, {*self.resource_columns.values(), *columns.values()}, CORE_ROLES) | columns
        if (due := self.columns.pop("due", None)) is not None and not {"duration", "finish"} & set(self.columns):
            self.columns["finish"] = due  # as in a to-do list, where a task runs until it is due
        self._prefer_numbers_as_ids()
        if not _has_enough(set(self.columns)):
            raise table.refuse(table.header, None, "the activity or duration column cannot also be a resource")
        self.resource_table: Table | None = None  # GanttProject writes one under the tasks
        self.rows = list(self._task_rows())

    def _column_headed(self, heading: str) -> int:
        cells = self.table.header.cells
        exact = [column for column, cell in enumerate(cells) if fold(str(cell)) == fold(heading)]
        return (
            exact or [column for column, cell in enumerate(cells) if plain_heading(cell) == plain_heading(heading)]
        )[0]

    def _prefer_numbers_as_ids(self) -> None:
        """Beside a column "No.", one headed "Task" is the name."""
        columns, header = self.columns, self.table.header
        if "name" in columns or "activity" not in columns or "activity" in self.named:
            return
        counters = set(HEADINGS["activity"]) - set(HEADINGS["name"])
        for column, cell in enumerate(header.cells):
            is_free = column not in (*columns.values(), *self.resource_columns.values())
            if (
                is_free
                and plain_heading(cell) in counters
                and plain_heading(header.cell(columns["activity"])) not in counters
            ):
                columns["number"] = column
                return

    def _settings_above(self) -> list[Setting]:
        settings = []
        for row in self.table.above:
            filled = [cell for cell in row.cells if cell is not None]
            found = [each for each in settings_in(row) if each.value is not None]
            # "Budget review, draft 2" is a title, not a budget.
            found = [each for each in found if each.kind != "budget" or looks_numeric(each.value)]
            found = [each for each in found if each.kind != "calendar" or ":" in str(each.value)]
            settings += found
            unused = [] if found and found[-1].kind == "holidays" else filled[2 * len(found) :]
            if found and unused and self.table.sheet.title is None and looks_numeric(unused[0]):
                raise self.table.refuse(row, None, "a setting has one value; one that holds the separator needs quotes")
            if any(map(looks_numeric, unused)) or (not found and settings_in(row) and len(filled) == 1):
                self.skip(row, f"{quoted(unused[0])} is not a setting with a value, and was not used")
        return settings

    def _resource_columns(self, capacities: Iterable[str]) -> dict[str, int]:
        """The column of each resource that a setting or the user gave a capacity."""
        header, columns = self.table.header, dict[str, int]()
        headings = {index: as_text(cell) for index, cell in enumerate(header.cells) if cell is not None}
        declared = [(each.subject, each) for each in self.settings if each.is_resource]
        given = [name for name in capacities if all(fold(name) != fold(own) for own, _ in declared)]
        limits.check_count("resources", len(declared) + len(given), limits.MAX_RESOURCES)
        for name, setting in [*declared, *((name, None) for name in given)]:
            matches = _columns_of_resource(name, headings)
            if not matches and self.lists_resources:
                continue
            if len(matches) != 1 or matches[0] in columns.values():
                fault = "stands twice" if matches else f"has no column; {suggestion(name, headings.values())}"
                raise self.table.refuse(setting.row if setting else header, None, f"resource {quoted(name)} {fault}")
            columns[name if setting else headings[matches[0]]] = matches[0]
        return columns

    def _task_rows(self) -> Iterable[Row]:
        table, any_yet = self.table, False
        for count, row in enumerate(table.body):
            limits.check_count("rows", count, MOST_ROWS)
            if self._heads_resources(row):
                self.resource_table = Table(table.sheet, [], row, table.body)
                return
            table.check_width(row)
            if reason := self._why_not_a_task(row, any_yet):
                self.skip(row, f"skipped as {reason}")
            elif any(cell is not None for column, cell in enumerate(row.cells) if column != self._counter(row)):
                any_yet = True
                yield row

    def _counter(self, row: Row) -> int | None:
        """A row that has only its number is one that was left blank in MS Project."""
        column = self.columns.get("activity")
        return column if "name" in self.columns and looks_numeric(row.cell(column)) else None

    def _heads_resources(self, row: Row) -> bool:
        if plain_heading(row.cell(0)) not in HEADINGS["activity"] or row.cells == self.table.header.cells:
            return False
        seen = set(map(plain_heading, row.cells))
        return all(seen.intersection(RESOURCE_HEADINGS[role]) for role in ("name", "rate"))

    def _why_not_a_task(self, row: Row, any_yet: bool) -> str:
        key, name, mode, links = (row.cell(self.columns.get(k)) for k in ("activity", "name", "mode", "predecessors"))
        if row.cells == self.table.header.cells:
            return "a repeat of the header"
        first = next(cell for cell in row.cells if cell is not None)
        says_total = is_total(key) or (key is None and (is_total(name) or is_total(first)))
        is_unnamed = "name" in self.columns and name is None  # then its predecessors may have been summed too
        if says_total and any_yet and mode is None and (links is None or (is_unnamed and looks_numeric(links))):
            return "a total"
        is_sentence = isinstance(first, str) and len(first.split()) >= 4 and not settings_in(row)
        is_remark = is_sentence or str(first).startswith("#") or row.cells.index(first) not in self.known_columns()
        stands_alone = sum(cell is not None for cell in row.cells) == 1 and not looks_numeric(first)
        return f"a note: {quoted(first)}" if is_remark and stands_alone else ""

    def known_columns(self) -> set[int]:
        return {*self.columns.values(), *self.resource_columns.values()}

    def cells_of(self, *roles: str) -> Iterable[Any]:
        columns = [self.columns[role] for role in roles if role in self.columns]
        return (cell for row in self.rows for column in columns if (cell := row.cell(column)) is not None)

    def give_up_unless(self, role: str, parse: Callable[[Any], object]) -> None:
        """A heading such as Level may mean something else. A column whose cells mostly do not fit is not used."""
        if role not in self.columns or role in self.named:
            return
        verdicts = [_fits(parse, cell) for cell in itertools.islice(self.cells_of(role), 50)]
        if 2 * sum(verdicts) < len(verdicts):
            del self.columns[role]

    def name_unused_columns(self) -> None:
        header, columns = self.table.header, self.table.unused_columns(self.rows, self.known_columns())
        names = [quoted(header.cell(at), 40) if header.cell(at) else f"column {column_letters(at)}" for at in columns]
        cells = ([row.cell(at) for row in self.rows if row.cell(at) is not None] for at in columns if header.cell(at))
        is_numeric = any(all(map(looks_numeric, own)) for own in cells)
        advice = "; a resource needs a row 'Capacity NAME', or --capacity" if is_numeric else ""
        if names:
            self.skip(header, f"these columns were not used: {', '.join(names)}{advice}")

    def skip(self, row: Row, message: str) -> None:
        self.notes.leave_out(f"{self.table.sheet.place(row.number)}: {message}")


def _fits(parse: Callable[[Any], object], cell: Any) -> bool:
    try:
        parse(cell)
    except ProjectError:
        return False
    return True


def _named_roles(given: Mapping[str, str]) -> dict[str, str]:
    named = {}
    for role, heading in given.items():
        role = role.strip().casefold().replace("-", "_").replace(" ", "_")
        require_choice("role of a column", role := _ROLE_ALIASES.get(role, role), HEADINGS)
        named[role] = heading
    return named


def _has_enough(roles: set[str]) -> bool:
    return bool(roles & {"activity", "name", "wbs"}) and ("duration" in roles or roles >= {"start", "finish"})


def _headings_for(header: Row) -> Mapping[str, tuple[str, ...]]:
    """Textbooks head a three-point estimate with single letters."""
    seen = set(map(plain_heading, header.cells))
    if not any(letters <= seen for letters in _THREE_POINT_LETTERS):
        return HEADINGS
    letters = {"optimistic": ("a", "o", "to"), "duration": ("m", "tm"), "pessimistic": ("b", "p", "tp")}
    return {role: (*letters.get(role, ()), *names) for role, names in HEADINGS.items()}


def _task_table(sheets: list[Sheet], named: Mapping[str, str], only: str | None) -> Table:
    given = {role: (plain_heading(heading),) for role, heading in named.items()}
    essential = {
        role: given.get(role, HEADINGS[role]) for role in ("activity", "name", "wbs", "duration", "start", "finish")
    }

    essential["finish"] += () if "finish" in given else HEADINGS["due"]

    def roles_in(seen: set[str]) -> set[str]:
        if not all(seen.intersection(names) for names in given.values()):
            return set()
        has_letters = any(letters <= seen for letters in _THREE_POINT_LETTERS)
        return {
            role
            for role, names in essential.items()
            if seen.intersection(names) or (has_letters and role == "duration")
        }

    # A sheet of assignments may have names and dates too, so a table with durations goes first.
    table = find_table(sheets, lambda seen: "duration" in (roles := roles_in(seen)) and _has_enough(roles), only)
    table = table or find_table(sheets, lambda seen: _has_enough(roles_in(seen)), only)
    if table is None:
        needed = {"activity": essential["activity"] + essential["name"], "duration": essential["duration"]} | given
        raise missing_columns(sheets, needed, lambda role: f'; name it with --column {role}="HEADING"')
    return table


def _columns_of_resource(name: str, headings: Mapping[int, str]) -> list[int]:
    tests: list[Callable[[str], bool]] = [
        lambda text: text == f"Demand {name}",  # for a resource that is called Cost, say
        lambda text: text == name,
        lambda text: fold(text) == fold(name),
        lambda text: plain_heading(text) == plain_heading(name) != "",
    ]
    return next(filter(None, ([column for column, text in headings.items() if test(text)] for test in tests)), [])
