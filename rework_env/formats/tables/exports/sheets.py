"""Looking at the top of a sheet, and putting other rows in its place."""

import functools
import itertools
from collections.abc import Iterable

from rework_env.errors import ProjectError
from rework_env.formats.tables.grid import MOST_ROWS, Row, Sheet
from rework_env.formats.tables.words import plain_heading
from rework_env.model import limits

_TOP_ROWS = 20  # people put a title, or settings, above what a program has exported


def header_with(sheet: Sheet, *headings: str) -> Row | None:
    """The first of the top rows that has all these plain headings."""
    top = itertools.islice(sheet.rows(), _TOP_ROWS)
    try:
        return next((row for row in top if set(headings) <= set(map(plain_heading, row.cells))), None)
    except ProjectError:  # whoever reads the sheet will say so
        return None


def columns_of(header: Row) -> dict[str, int]:
    return {plain_heading(cell): column for column, cell in reversed(list(enumerate(header.cells)))}


def rows_above(sheet: Sheet, header: Row) -> list[Row]:
    return list(itertools.takewhile(lambda row: row.number < header.number, sheet.rows()))


def rows_under(sheet: Sheet, header: Row) -> list[Row]:
    rows = list(itertools.islice((row for row in sheet.rows() if row.number > header.number), MOST_ROWS + 1))
    limits.check_count("rows", len(rows), MOST_ROWS)
    return rows


def with_rows(sheet: Sheet, rows: Iterable[Row]) -> Sheet:
    return sheet._replace(rows=functools.partial(iter, list(rows)))
