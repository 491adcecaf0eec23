"""Finding a table in a file: its header, the rows above it, and its columns by role.

A *role* is what a column holds, such as "duration", whatever its heading calls it. The header need not be the first
row, so `find_table` looks for the one that has the roles that its caller needs.
"""

import contextlib
import itertools
import re
from collections.abc import Callable, Collection, Container, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

from rework_env.errors import ProjectError, quoted, some_of, suggestion
from rework_env.formats.tables.grid import Renamed, Row, Sheet
from rework_env.formats.tables.header_rows import IsHeader, with_row_above, with_row_below
from rework_env.formats.tables.headings import Heading, read_header
from rework_env.formats.tables.numbers import looks_numeric
from rework_env.formats.tables.words import Headings, plain_heading

Value = TypeVar("Value")

_MOST_ROWS_ABOVE = 200
_MOST_HEADINGS_SHOWN = 30
# The label of a row of sums, in several languages.
_TOTAL = re.compile(
    r"(grand |sub-?)?totals?( costs?)?:?|sum:?|summe:?|gesamt:?|합계|총계|somme:?|suma:?", re.IGNORECASE
)


@dataclass
class Table:
    """A header, and what stands around it.

    Attributes:
        sheet: Where it was found.
        above: The rows before the header, which may hold a title or settings.
        header: The row of headings.
        body: The rows after it. They can be gone through once.
    """

    sheet: Sheet
    above: list[Row]
    header: Row
    body: Iterator[Row]

    def columns(
        self, roles: Headings, taken: Collection[int] = (), strict: Container[str] | None = None
    ) -> dict[str, int]:
        """Find the column of each role. One that is left over may serve another: Task, beside ID, is the name.

        Args:
            roles: The names of each role.
            taken: Columns that are not to be had.
            strict: The roles for which two columns under one heading are refused. By default, all.
        """
        headings = read_header(self.header.cells, roles)
        by_name: dict[str, list[int]] = {}
        for column in sorted(range(len(headings)), key=lambda column: self._ornament(column, headings[column])):
            if column not in taken:
                by_name.setdefault(headings[column].name, []).append(column)
        columns = {}
        for role, names in roles.items():
            rivals = next((by_name[name] for name in names if by_name.get(name)), None)
            if rivals is None:
                continue
            columns[role] = rivals.pop(0)
            if rivals and (strict is None or role in strict):
                self._refuse_twins(columns[role], rivals[0], headings)
        return columns

    def _ornament(self, column: int, heading: Heading) -> tuple[bool, bool]:
        """A key that is least for the plainest heading.

        Of headings with one name, the plainest is meant: "Cost", and not "Cost (baseline)" or "Cost 2".
        """
        return bool(heading.words), plain_heading(self.header.cells[column]) != heading.name

    def _refuse_twins(self, first: int, second: int, headings: Sequence[Heading]) -> None:
        is_as_plain = self._ornament(first, headings[first]) == self._ornament(second, headings[second])
        if is_as_plain and headings[first].unit == headings[second].unit:  # in two units, either will do
            raise self.refuse(self.header, second, f"a second column is headed {quoted(headings[second].text)}")

    def refuse(self, row: Row, column: int | None, cause: str) -> ProjectError:
        """Make the error for a row or a cell. It names the place, the column's heading and the cause."""
        heading = self.header.cell(column) if row.number > self.header.number else None
        named = f" ({quoted(heading)})" if heading else ""
        return ProjectError(f"{self.sheet.place(row.number, column)}{named}: {cause}")

    def read(self, row: Row, column: int | None, parse: Callable[[Any], Value]) -> Value:
        """Parse a cell. A refusal names it."""
        try:
            return parse(row.cell(column))
        except ProjectError as error:
            raise self.refuse(row, column, str(error)) from None

    def unused_columns(self, rows: Sequence[Row], used: Iterable[int]) -> list[int]:
        """List the columns that hold something in these rows, and are not among those used."""
        filled = {column for row in rows for column, cell in enumerate(row.cells) if cell is not None}
        return sorted(filled - set(used))

    def check_width(self, row: Row) -> None:
        """Refuse a row of text with cells past the header: a separator inside a value has shifted it."""
        if self.sheet.title is None and any(cell is not None for cell in row.cells[len(self.header.cells) :]):
            cause = "it has more cells than the header; a value that holds the separator needs quotation marks"
            raise self.refuse(row, None, cause)


def is_total(cell: Any) -> bool:
    """Tell whether a cell is the label of a row of sums."""
    return isinstance(cell, str) and bool(_TOTAL.fullmatch(cell))


def names_in(row: Row, roles: Headings | None = None) -> set[str]:
    """Give the plain headings of a row, and the names of the roles that are in them: "Cost EUR" has "cost"."""
    names = set(map(plain_heading, row.cells))
    names.update(plain_heading(str(cell)) for cell in row.cells if isinstance(cell, Renamed))  # for --column
    if roles and len(row.cells) > 1:  # one cell is a title, or a line that was split at the wrong separator
        names.update(heading.name for heading in read_header(row.cells, roles))
    return names


def find_table(
    sheets: list[Sheet], is_header: Callable[[set[str]], bool], only: str | None = None, roles: Headings | None = None
) -> Table | None:
    """Find the one table whose header passes a test.

    Args:
        sheets: The sheets of a workbook, or the ways to split a text.
        is_header: The test. It is given what `names_in` finds in a row.
        only: The title of the sheet to look on.
        roles: For `names_in`.

    Raises:
        ProjectError: No sheet has that title, several hold such a table, or none can be read.
    """
    titles = [sheet.title for sheet in sheets if sheet.title is not None]
    if titles and only is not None:
        if only not in titles:
            raise ProjectError(f"no sheet is named {quoted(only)}; {suggestion(only, titles)}")
        sheets = [sheet for sheet in sheets if sheet.title in (None, only)]
    tables = []
    failures = []
    for sheet in sheets:
        try:
            table = _first_table(sheet, lambda row: is_header(names_in(row, roles)))
        except ProjectError as error:
            failures.append(error)
            continue
        if table:
            tables.append(table)
    if failures and not tables:
        raise failures[0]
    tables = [table for table in tables if not table.sheet.hidden] or tables
    if len(tables) > 1 and titles:
        named = ", ".join(quoted(table.sheet.title) for table in tables)
        raise ProjectError(f"several sheets hold such a table ({named}); choose one with --sheet")
    # Of the ways to split a text, the right one gives the most columns.
    return max(tables, key=lambda table: len(table.header.cells), default=None)


def require_table(sheets: list[Sheet], needed: Headings, only: str | None = None) -> Table:
    """Find the table that has a column for each of the `needed` roles, or raise `ProjectError`."""
    table = find_table(sheets, lambda seen: all(seen.intersection(names) for names in needed.values()), only)
    if table is None:
        raise missing_columns(sheets, needed)
    return table


def missing_columns(sheets: list[Sheet], needed: Headings, advice: Callable[[str], str] = lambda _: "") -> ProjectError:
    """Make the error for a file with no such table. It shows the row that is most like a header, and the advice."""

    def lacking(row: Row) -> list[str]:
        seen = names_in(row)
        return [role for role, names in needed.items() if seen.isdisjoint(names)]

    def likeness(found: tuple[Sheet, Row]) -> tuple[int, int]:
        _, row = found
        texts = [cell for cell in row.cells if isinstance(cell, str) and not looks_numeric(cell)]
        return -len(lacking(row)), len(texts)

    candidates: list[tuple[Sheet, Row]] = []
    for sheet in sheets:
        with contextlib.suppress(ProjectError):
            candidates += [(sheet, row) for row in itertools.islice(sheet.rows(), _MOST_ROWS_ABOVE)]
    if not candidates:
        return ProjectError("no header row was found: the table is empty")
    sheet, row = max(candidates, key=likeness)
    shown = some_of((quoted(str(cell), 40) for cell in row.cells if cell is not None), _MOST_HEADINGS_SHOWN)
    missing = lacking(row) or list(needed)
    cause = f"no header row was found: there is no {' and no '.join(missing)} column among {shown}"
    return ProjectError(f"{sheet.place(row.number)}: {cause}{advice(missing[-1])}")


def _first_table(sheet: Sheet, is_header: IsHeader) -> Table | None:
    rows = sheet.rows()
    above: list[Row] = []
    for row in itertools.islice(rows, _MOST_ROWS_ABOVE):
        if above and (joined := with_row_above(above[-1], row, is_header)):
            return Table(sheet, above[:-1], joined, rows)
        if is_header(row):
            below = next(rows, None)
            if below is None:
                return Table(sheet, above, row, rows)
            if joined := with_row_below(row, below, is_header):
                return Table(sheet, above, joined, rows)
            return Table(sheet, above, row, itertools.chain([below], rows))
        above.append(row)
    return None
