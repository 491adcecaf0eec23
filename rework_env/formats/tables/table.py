"""Finding a table in a file: its header, the rows above it, and its columns by meaning."""

import contextlib
import itertools
import re
from collections.abc import Callable, Collection, Container, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

from rework_env.errors import ProjectError, quoted, some_of, suggestion
from rework_env.formats.tables.durations import unit_of
from rework_env.formats.tables.grid import Row, Sheet
from rework_env.formats.tables.numbers import looks_numeric
from rework_env.formats.tables.words import Headings, plain_heading

Value = TypeVar("Value")

_MOST_ROWS_ABOVE = 200
_TOTAL = re.compile(
    r"(grand |sub-?)?totals?( costs?)?:?|sum:?|summe:?|gesamt:?|합계|총계|somme:?|suma:?", re.IGNORECASE
)


@dataclass
class Table:
    sheet: Sheet
    above: list[Row]
    header: Row
    body: Iterator[Row]

    def columns(
        self, headings: Headings, taken: Collection[int] = (), strict: Container[str] | None = None
    ) -> dict[str, int]:
        """The column of each meaning. One that is left over may serve another: Task, beside ID, is the name.

        Two columns under one heading are refused if their meaning is among the `strict` ones, by default all.
        """
        plain = {index: plain_heading(cell) for index, cell in enumerate(self.header.cells) if index not in taken}
        columns, strict = {}, headings if strict is None else strict
        for meaning, names in headings.items():
            for name in names:
                matches = [index for index, heading in plain.items() if heading == name]
                if len(matches) > 1 and meaning in strict:
                    heading = quoted(self.header.cells[matches[1]])
                    raise self.refuse(self.header, matches[1], f"a second column is headed {heading}")
                if matches:
                    columns[meaning] = matches[0]
                    del plain[matches[0]]
                    break
        return columns

    def refuse(self, row: Row, column: int | None, cause: str) -> ProjectError:
        heading = self.header.cell(column) if row.number > self.header.number else None
        named = f" ({quoted(heading)})" if heading else ""
        return ProjectError(f"{self.sheet.place(row.number, column)}{named}: {cause}")

    def read(self, row: Row, column: int | None, parse: Callable[[Any], Value]) -> Value:
        """Parse a cell; a refusal names it."""
        try:
            return parse(row.cell(column))
        except ProjectError as error:
            raise self.refuse(row, column, str(error)) from None

    def unused_columns(self, rows: Sequence[Row], used: Iterable[int]) -> list[int]:
        """Those that hold something."""
        filled = {column for row in rows for column, cell in enumerate(row.cells) if cell is not None}
        return sorted(filled - set(used))

    def check_width(self, row: Row) -> None:
        """Cells past the header mean that a separator inside a value has shifted the row."""
        if self.sheet.title is None and any(cell is not None for cell in row.cells[len(self.header.cells) :]):
            cause = "it has more cells than the header; a value that holds the separator needs quotation marks"
            raise self.refuse(row, None, cause)


def is_total(cell: Any) -> bool:
    return isinstance(cell, str) and bool(_TOTAL.fullmatch(cell))


def find_table(sheets: list[Sheet], is_header: Callable[[set[str]], bool], only: str | None = None) -> Table | None:
    """The one table whose plain headings pass the test. `only` is the title of the sheet to look on."""
    titles = [sheet.title for sheet in sheets if sheet.title is not None]
    if titles and only is not None and only not in titles:
        raise ProjectError(f"no sheet is named {quoted(only)}; {suggestion(only, titles)}")
    tables, failures = list[Table](), []
    for sheet in (sheet for sheet in sheets if only is None or sheet.title in (None, only)):
        try:
            tables += itertools.islice(_tables_in(sheet, is_header), 1)
        except ProjectError as error:
            failures.append(error)
    if failures and not tables:
        raise failures[0]
    tables = [table for table in tables if not table.sheet.hidden] or tables
    if len(tables) > 1 and titles:
        named = ", ".join(quoted(table.sheet.title) for table in tables)
        raise ProjectError(f"several sheets hold such a table ({named}); choose one with --sheet")
    return max(tables, key=lambda table: len(table.header.cells), default=None)


def require_table(sheets: list[Sheet], needed: Headings, only: str | None = None) -> Table:
    table = find_table(sheets, lambda seen: all(seen.intersection(names) for names in needed.values()), only)
    if table is None:
        raise missing_columns(sheets, needed)
    return table


def missing_columns(sheets: list[Sheet], needed: Headings, advice: Callable[[str], str] = lambda _: "") -> ProjectError:
    """The refusal for a file with no such table. It shows the row that is most like a header."""

    def likeness(found: tuple[Sheet, Row]) -> tuple[int, int]:
        words = [cell for cell in found[1].cells if isinstance(cell, str) and not looks_numeric(cell)]
        return len(needed) - len(lacking(found[1])), len(words)

    def lacking(row: Row) -> list[str]:
        return [meaning for meaning, names in needed.items() if set(names).isdisjoint(map(plain_heading, row.cells))]

    rows = list[tuple[Sheet, Row]]()
    for sheet in sheets:
        with contextlib.suppress(ProjectError):
            rows += [(sheet, row) for row in itertools.islice(sheet.rows(), _MOST_ROWS_ABOVE)]
    if not rows:
        return ProjectError("no header row was found: the table is empty")
    sheet, row = max(rows, key=likeness)
    seen = some_of((quoted(str(cell), 40) for cell in row.cells if cell is not None), 30)
    missing = lacking(row) or list(needed)
    cause = f"no header row was found: there is no {' and no '.join(missing)} column among {seen}"
    return ProjectError(f"{sheet.place(row.number)}: {cause}{advice(missing[-1])}")


def _tables_in(sheet: Sheet, is_header: Callable[[set[str]], bool]) -> Iterator[Table]:
    rows = sheet.rows()
    above: list[Row] = []
    for row in itertools.islice(rows, _MOST_ROWS_ABOVE):
        if is_header(set(map(plain_heading, row.cells))):
            below = next(rows, None)
            if below and (joined := _with_second_row(row, below, is_header)):
                row, below = joined, None
            yield Table(sheet, above, row, itertools.chain([below] if below else [], rows))
        above.append(row)


def _with_second_row(header: Row, below: Row, is_header: Callable[[set[str]], bool]) -> Row | None:
    """A header may go on in the next row: with units, or with other names for the same columns."""
    own = {column: cell for column, cell in enumerate(below.cells) if cell not in (None, header.cell(column))}
    if not all(isinstance(cell, str) for cell in own.values()) or len(below.cells) > len(header.cells) + 3:
        return None
    columns = range(max(len(header.cells), len(below.cells)))
    is_marked = any((unit_of(cell) and len(cell) > 1) or cell[0] + cell[-1] in ("()", "[]") for cell in own.values())
    if (is_marked or below.cell(0) is None) and own and all(map(_is_a_unit, own.values())):
        cells = [f"{header.cell(at)} ({own[at].strip('()[]')})" if at in own else header.cell(at) for at in columns]
        return Row(below.number, cells)
    if own and is_header(set(map(plain_heading, below.cells))) and not any(map(looks_numeric, own.values())):
        return Row(below.number, [below.cell(at) or header.cell(at) for at in columns])
    return None


def _is_a_unit(cell: str) -> bool:
    return len(cell) < 25 and not re.search(r"\d", cell)
