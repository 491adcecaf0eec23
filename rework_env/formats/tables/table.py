"""Finding a table in a file: its header, the rows above it, and its columns by meaning."""

from __future__ import annotations

import contextlib
import itertools
import re
import unicodedata
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, TypeVar

from rework_env.errors import ProjectError, quoted
from rework_env.formats.tables.grid import Row, Sheet

Value = TypeVar("Value")
Headings = Mapping[str, tuple[str, ...]]
"""The names under which each column may go, most telling first, as `plain_heading` leaves them."""

_MOST_ROWS_ABOVE = 200
_TOTAL = re.compile(r"(grand |sub-?)?totals?( costs?)?:?|sum:?|summe:?|gesamt:?|합계|총계", re.IGNORECASE)


def plain_heading(cell: Any) -> str:
    """Without case, spaces, punctuation or a unit in brackets: "Cost (€)" is "cost"."""
    text = unicodedata.normalize("NFKC", cell[:100]).casefold() if isinstance(cell, str) else ""
    return re.sub(r"[\W_]", "", re.sub(r"\(.*?\)|\[.*?\]", "", text))


@dataclass
class Table:
    sheet: Sheet
    above: list[Row]
    header: Row
    body: Iterator[Row]

    def columns(self, headings: Headings, taken: frozenset[int] = frozenset()) -> dict[str, int]:
        """The column of each meaning. One that is left over may serve another: Task, beside ID, is the name."""
        plain = {index: plain_heading(cell) for index, cell in enumerate(self.header.cells) if index not in taken}
        columns = {}
        for meaning, names in headings.items():
            for name in names:
                matches = [index for index, heading in plain.items() if heading == name]
                if len(matches) > 1:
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

    def check_width(self, row: Row) -> None:
        """Cells past the header mean that a separator inside a value has shifted the row."""
        if self.sheet.title is None and any(cell is not None for cell in row.cells[len(self.header.cells) :]):
            cause = "it has more cells than the header; a value that holds the separator needs quotation marks"
            raise self.refuse(row, None, cause)


def is_total(cell: Any) -> bool:
    return isinstance(cell, str) and bool(_TOTAL.fullmatch(cell))


def find_table(sheets: list[Sheet], needed: Headings) -> Table:
    """The one table whose header has all the needed columns."""
    tables, failures = [], []
    for sheet in sheets:
        try:
            with contextlib.suppress(StopIteration):
                tables.append(next(_tables_in(sheet, needed)))
        except ProjectError as error:
            failures.append(error)
    if not tables:
        wanted = " and ".join(
            f"{meaning.capitalize()} (or {names[1].capitalize()})" for meaning, names in needed.items()
        )
        raise failures[0] if failures else ProjectError(f"no header row was found: a table needs columns {wanted}")
    tables = [table for table in tables if not table.sheet.hidden] or tables
    if len(tables) > 1 and tables[0].sheet.title is not None:
        titles = ", ".join(quoted(table.sheet.title) for table in tables)
        raise ProjectError(f"several sheets hold such a table ({titles}); choose one with --sheet")
    return max(tables, key=lambda table: len(table.header.cells))


def _tables_in(sheet: Sheet, needed: Headings) -> Iterator[Table]:
    rows = sheet.rows()
    above: list[Row] = []
    for row in itertools.islice(rows, _MOST_ROWS_ABOVE):
        headings = set(map(plain_heading, row.cells))
        if all(headings.intersection(names) for names in needed.values()):
            yield Table(sheet, above, row, rows)
        above.append(row)
