"""The layout of a task list: its header, the settings above it, its columns, and which of its rows are tasks.

A *role* is what a column holds, such as "duration", whatever its heading calls it.
"""

import itertools
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any

from rework_env.errors import ProjectError, quoted, suggestion
from rework_env.formats.draft import Overrides, fold
from rework_env.formats.notes import Notes
from rework_env.formats.tables.columns import ColumnChooser, base_role, named_roles, roles_for
from rework_env.formats.tables.grid import MOST_ROWS, Row, Sheet, column_letters
from rework_env.formats.tables.headings import read_heading
from rework_env.formats.tables.numbers import as_text, looks_numeric
from rework_env.formats.tables.settings import Setting, settings_in
from rework_env.formats.tables.table import Table, find_table, is_total, missing_columns, names_in
from rework_env.formats.tables.words import HEADINGS, RESOURCE_HEADINGS, plain_heading, plain_word
from rework_env.model import limits

_IDENTITY = ("activity", "name", "wbs")
# What a table may give for its tasks' lengths, best first. A sheet of assignments has names, dates and work too.
_LENGTHS = (("duration",), ("start", "finish"), ("effort",))
_CELLS_SAMPLED = 50
_WORDS_IN_A_SENTENCE = 4


class Layout:
    """Finds the task list in a file, and says where everything in it is.

    Attributes:
        table: The task list.
        named: The heading that the user gave for a role.
        settings: The settings above the header.
        headings: Each heading, as read.
        columns: The column of each role.
        resource_columns: The columns of each resource's demands: one, or one for each mode.
        mode_count: How many modes stand side by side.
        rows: The rows that belong to tasks.
        totals: The numbers of the rows that were skipped as sums.
        resource_table: The table that GanttProject writes under the tasks, if there is one.
    """

    def __init__(self, sheets: list[Sheet], overrides: Overrides, notes: Notes) -> None:
        self._notes = notes
        self.named = named_roles(overrides.columns)
        self.table = _task_table(sheets, self.named, overrides.sheet)
        self.settings = self._settings_above()
        has_other_sheets = len(sheets) > 1 and sheets[0].title is not None
        self.resource_columns = self._resource_columns(overrides.capacities, has_other_sheets)
        chooser = ColumnChooser(self.table, self.named, self.resource_columns, notes)
        self.headings = chooser.headings
        self.columns = chooser.roles
        self.mode_count = chooser.mode_count
        self._set_aside = chooser.set_aside
        self._check_columns()
        self.resource_table: Table | None = None
        self.totals: set[int] = set()
        self.rows = list(self._task_rows())

    def known_columns(self) -> set[int]:
        """Give the columns that have a role, or hold demands."""
        return {*self.columns.values(), *self.demand_columns()}

    def demand_columns(self) -> list[int]:
        """Give the columns of all the resources."""
        return [column for columns in self.resource_columns.values() for column in columns]

    def cells_of(self, *roles: str) -> Iterator[Any]:
        """Give the filled cells of these roles, with those of their further columns."""
        columns = [column for role, column in self.columns.items() if role in roles or base_role(role) in roles]
        for row in self.rows:
            yield from (row.cell(column) for column in columns if row.cell(column) is not None)

    def give_up_unless(self, role: str, parse: Callable[[Any], object]) -> None:
        """Take its role from a column whose cells mostly do not parse. A heading such as Level may mean anything."""
        if role not in self.columns or role in self.named:
            return
        filled = (row.cell(self.columns[role]) for row in self.rows if row.cell(self.columns[role]) is not None)
        verdicts = [_parses(parse, cell) for cell in itertools.islice(filled, _CELLS_SAMPLED)]
        if 2 * sum(verdicts) < len(verdicts):
            del self.columns[role]

    def name_unused_columns(self) -> None:
        """Make a note of the columns that hold something, and were not used."""
        header = self.table.header
        names = []
        may_be_resource = False
        for column in self.table.unused_columns(self.rows, self.known_columns() | self._set_aside):
            heading = header.cell(column)
            names.append(quoted(heading, 40) if heading else f"column {column_letters(column)}")
            filled = (row.cell(column) for row in self.rows if row.cell(column) is not None)
            if heading and type(heading) is str and all(map(looks_numeric, filled)):
                may_be_resource = True
        if names:
            advice = "; a resource needs a row 'Capacity NAME', or --capacity" if may_be_resource else ""
            self._skip(header, f"these columns were not used: {', '.join(dict.fromkeys(names))}{advice}")

    def _skip(self, row: Row, message: str) -> None:
        self._notes.leave_out(f"{self.table.sheet.place(row.number)}: {message}")

    def _settings_above(self) -> list[Setting]:
        settings = []
        for row in self.table.above:
            filled = [cell for cell in row.cells if cell is not None]
            labelled = settings_in(row)
            found = [setting for setting in labelled if _has_its_value(setting)]
            settings += found
            takes_the_whole_row = found and found[-1].kind == "holidays"
            unused = [] if takes_the_whole_row else filled[2 * len(found) :]
            if found and unused and self.table.sheet.title is None and looks_numeric(unused[0]):
                raise self.table.refuse(row, None, "a setting has one value; one that holds the separator needs quotes")
            is_lone_label = labelled and not found and len(filled) == 1
            if is_lone_label or any(map(looks_numeric, unused)):
                self._skip(row, f"{quoted(unused[0])} is not a setting with a value, and was not used")
        return settings

    def _resource_columns(self, capacities: Iterable[str], has_other_sheets: bool) -> dict[str, list[int]]:
        """Find the columns of each resource that a setting or the user gave a capacity."""
        header = self.table.header
        headings = {column: as_text(cell) for column, cell in enumerate(header.cells) if cell is not None}
        declared = [(setting.subject, setting.row) for setting in self.settings if setting.is_resource]
        declared_names = {fold(name) for name, _ in declared}
        given = [(name, header) for name in capacities if fold(name) not in declared_names]
        limits.check_count("resources", len(declared) + len(given), limits.MAX_RESOURCES)
        # A resource needs no column if a list of names, or a sheet of assignments, can say who needs it.
        has_lists = "resources" in self.named or not names_in(header).isdisjoint(HEADINGS["resources"])
        found: dict[str, list[int]] = {}
        for name, row in (*declared, *given):
            columns = _columns_of_resource(name, headings)
            if not columns and (has_lists or has_other_sheets):
                continue
            if not columns:
                cause = f"resource {quoted(name)} has no column; {suggestion(name, headings.values())}"
                raise self.table.refuse(row, None, cause)
            if any(columns[0] in others for others in found.values()):
                raise self.table.refuse(row, None, f"resource {quoted(name)} stands twice")
            is_spelled_by_user = row is header and len(columns) == 1
            found[headings[columns[0]] if is_spelled_by_user else name] = columns
        return found

    def _check_columns(self) -> None:
        header = self.table.header
        if not any(_has_enough(set(self.columns), lengths) for lengths in _LENGTHS):
            cause = "the activity or duration column cannot also be a resource"
            if not self.resource_columns:
                role = "activity" if set(self.columns).isdisjoint(_IDENTITY) else "duration"
                cause = f'no heading is plainly that of the {role}; name it with --column {role}="HEADING"'
            raise self.table.refuse(header, None, cause)
        for name, columns in self.resource_columns.items():
            if len(columns) not in (1, self.mode_count):
                raise self.table.refuse(header, columns[1], f"resource {quoted(name)} stands twice")

    def _task_rows(self) -> Iterator[Row]:
        table = self.table
        is_first = True
        for count, row in enumerate(table.body):
            limits.check_count("rows", count, MOST_ROWS)
            if self._heads_resources(row):
                self.resource_table = Table(table.sheet, [], row, table.body)
                return
            table.check_width(row)
            if row.cells == table.header.cells:
                self._skip(row, "skipped as a repeat of the header")
            elif not is_first and self._is_total(row):
                self.totals.add(row.number)
                self._skip(row, "skipped as a total")
            elif note := self._note_in(row):
                self._skip(row, f"skipped as a note: {quoted(note)}")
            elif not self._has_only_its_number(row):
                is_first = False
                yield row

    def _heads_resources(self, row: Row) -> bool:
        if plain_heading(row.cell(0)) not in HEADINGS["activity"] or row.cells == self.table.header.cells:
            return False
        seen = names_in(row)
        return all(seen.intersection(RESOURCE_HEADINGS[role]) for role in ("name", "rate"))

    def _is_total(self, row: Row) -> bool:
        key = row.cell(self.columns.get("activity"))
        name = row.cell(self.columns.get("name"))
        first = next(cell for cell in row.cells if cell is not None)
        says_total = is_total(key) or (key is None and (is_total(name) or is_total(first)))
        if not says_total or row.cell(self.columns.get("mode")) is not None:
            return False
        links = row.cell(self.columns.get("predecessors"))
        # Its predecessors may have been summed too. Then it lacks something that a task called Total would have.
        is_unnamed = "name" in self.columns and name is None
        has_no_length = "duration" in self.columns and row.cell(self.columns["duration"]) is None
        return links is None or (looks_numeric(links) and (is_unnamed or has_no_length))

    def _note_in(self, row: Row) -> Any:
        """Give the row's only cell, if that is a remark and no task."""
        filled = [(column, cell) for column, cell in enumerate(row.cells) if cell is not None]
        if len(filled) > 1:
            return None
        [(column, cell)] = filled
        is_sentence = isinstance(cell, str) and len(cell.split()) >= _WORDS_IN_A_SENTENCE and not settings_in(row)
        is_remark = is_sentence or str(cell).startswith("#") or column not in self.known_columns()
        return cell if is_remark and not looks_numeric(cell) and not self._may_head_a_group(row, column) else None

    def _may_head_a_group(self, row: Row, column: int) -> bool:
        """Whether a lone cell may be a summary's name.

        Without an id, a summary may have nothing but its name, however long that is.
        """
        is_name = column == self.columns.get("name", self.columns.get("activity"))
        return is_name and bool(row.group_level or row.indents)

    def _has_only_its_number(self, row: Row) -> bool:
        """Such a row is one that was left blank in MS Project."""
        column = self.columns.get("activity")
        is_numbered = "name" in self.columns and looks_numeric(row.cell(column))
        return is_numbered and all(cell is None for other, cell in enumerate(row.cells) if other != column)


def _parses(parse: Callable[[Any], object], cell: Any) -> bool:
    try:
        parse(cell)
    except ProjectError:
        return False
    return True


def _has_its_value(setting: Setting) -> bool:
    if setting.kind == "budget":  # "Budget review, draft 2" is a title
        return looks_numeric(setting.value)
    if setting.kind == "calendar":
        return ":" in str(setting.value)
    return setting.value is not None


def _has_enough(roles: set[str], lengths: Iterable[str]) -> bool:
    return not roles.isdisjoint(_IDENTITY) and roles.issuperset(lengths)


def _task_table(sheets: list[Sheet], named: Mapping[str, str], only: str | None) -> Table:
    given = {role: (plain_heading(heading),) for role, heading in named.items()}

    def roles_in(seen: set[str]) -> set[str]:
        if not all(seen.intersection(names) for names in given.values()):
            return set()
        found = {role for role, names in roles_for(seen).items() if not seen.isdisjoint(names)}
        return found | set(given) | ({"finish"} if "due" in found else set())

    for lengths in _LENGTHS:

        def is_header(seen: set[str], lengths: tuple[str, ...] = lengths) -> bool:
            return _has_enough(roles_in(seen), lengths)

        if table := find_table(sheets, is_header, only, HEADINGS):
            return table
    needed = {"activity": HEADINGS["activity"] + HEADINGS["name"], "duration": HEADINGS["duration"]} | given
    raise missing_columns(sheets, needed, lambda role: f'; name it with --column {role}="HEADING"')


def _columns_of_resource(name: str, headings: Mapping[int, str]) -> list[int]:
    def is_of_a_mode(text: str) -> bool:
        heading = read_heading(text)
        return heading.number is not None and "".join(heading.words) == plain_word(name)

    tests: list[Callable[[str], bool]] = [
        lambda text: text == f"Demand {name}",  # for a resource that is called Cost, say
        lambda text: text == name,
        lambda text: fold(text) == fold(name),
        lambda text: plain_heading(text) == plain_heading(name) != "",
        is_of_a_mode,
    ]
    for test in tests:
        if columns := [column for column, text in headings.items() if test(text)]:
            return columns
    return []
