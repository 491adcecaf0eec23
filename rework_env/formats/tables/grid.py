"""Rows of cells, whatever file they came from, and delimited text as such rows.

A cell is text, a number, a date or None. Where a workbook shows more than the bare value, the cell has one of the
small types below, which still behave as a `float` or a `str`.
"""

import csv
import functools
import re
from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple

from rework_env.errors import ProjectError, quoted
from rework_env.model import limits

MOST_ROWS = limits.MAX_ACTIVITIES * (limits.MAX_MODES + 2)
MOST_COLUMNS = 1024  # Jira repeats a column for each comment, label and link
MOST_SHEETS = 100
EXCEL_ROWS = 2**20  # the most that a sheet can have
_LONGEST_LINE = 1_000_000
_SEPARATORS = "\t;,|"
_DECLARED_SEPARATOR = re.compile(r'"?sep=(.)"?[^\n]*\n', re.IGNORECASE)  # a first line that Excel obeys
_MARKDOWN = re.compile(r" *((```|~~~)[\w ]*|[|: +]*--[-|: +]*)\n?")  # a fence, or the rule under a header
_FORMULA = re.compile(r"'*[=+\-@\t\r]")
_INVISIBLE = "\u200b\ufeff"


class Percent(float):
    """A number that a workbook shows as a percentage."""


class WithUnit(float):
    """A number whose unit of time is only in its cell's format."""

    unit = ""


class Priced(float):
    """An amount of money whose currency is only in its cell's format."""

    currency = ""


class Padded(float):
    """A number that a workbook shows with zeros at its end. As an outline number, 1.10 is not 1.1."""

    shown = ""


class Unreadable(str):
    """Why a cell has no value that can be used."""


class Renamed(str):
    """A program's own heading. Messages show it as it is, and it is read as its `meaning`."""

    meaning = ""


class Row(NamedTuple):
    """A row that holds something.

    Attributes:
        number: As a spreadsheet shows it, from 1.
        cells: Text, numbers, dates or None.
        indents: The indent of each column that has one, in spaces.
        group_level: How many of the workbook's row groups it lies in.
    """

    number: int
    cells: list[Any]
    indents: Mapping[int, int] = {}
    group_level: int = 0

    def cell(self, column: int | None) -> Any:
        """Return the cell in a column, or None if there is no such column."""
        if column is None or column >= len(self.cells):
            return None
        return self.cells[column]


class Sheet(NamedTuple):
    """One way to see a file: a sheet of a workbook, or the text split at one separator.

    Attributes:
        title: None for text.
        rows: Goes through the rows anew at each call.
        hidden: Whether the workbook hides the sheet.
        has_summaries_above: Whether it says that a row group's summary is the row above. Most say nothing.
    """

    title: str | None
    rows: Callable[[], Iterator[Row]]
    hidden: bool = False
    has_summaries_above: bool = False

    def place(self, row: int, column: int | None = None) -> str:
        """Name a row or a cell for a message."""
        sheet = "" if self.title is None else f"sheet {quoted(self.title)}, "
        cell = "" if column is None else f", cell {column_letters(column)}{row}"
        return f"{sheet}row {row}{cell}"


def column_letters(column: int) -> str:
    """Name a column as a spreadsheet does: 0 is A, and 26 is AA."""
    rounds, letter = divmod(column, 26)
    before = column_letters(rounds - 1) if rounds else ""
    return before + chr(ord("A") + letter)


def guard_formula(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would run. Reading takes it off again."""
    return f"'{text}" if _FORMULA.match(text) else text


def read_text(text: str) -> list[Sheet]:
    """Return a sheet for each separator that the text may have. The one with a header is picked later."""
    limits.check_count("rows", text.count("\n"), EXCEL_ROWS)
    separators = _SEPARATORS
    declared = _DECLARED_SEPARATOR.match(text)
    if declared and declared[1] in _SEPARATORS:
        separators = declared[1]
    return [Sheet(None, functools.partial(_text_rows, text, separator)) for separator in separators]


def _text_rows(text: str, separator: str) -> Iterator[Row]:
    # Spaces before a quotation mark must be skipped. Without any, they are kept, as they may be all of the outline.
    keeps_indents = not re.search(rf'(?:^|[{separator}]) +"', text, re.MULTILINE)
    records = csv.reader(_lines(text), delimiter=separator, skipinitialspace=not keeps_indents)
    number = 0
    try:
        for number, cells in enumerate(records, start=1):
            row = clean_row(number, cells, unguard=True)
            if row:
                # A table that is drawn with bars pads its cells, which is no indent.
                yield row._replace(indents={}) if separator == "|" else row
    except csv.Error as error:
        raise ProjectError(f"row {number + 1}: cannot be read ({error}); is a quotation mark left open?") from None


def _lines(text: str) -> Iterator[str]:
    for found in re.finditer(r"[^\n]*\n|[^\n]+", text):
        if found.end() - found.start() > _LONGEST_LINE:
            raise csv.Error(f"a line is past the limit of {_LONGEST_LINE:,} characters")
        line = found[0]
        is_content = line.strip() and not _MARKDOWN.fullmatch(line)
        yield line if is_content else "\n"


def clean_row(number: int, cells: list[Any], unguard: bool = False, group_level: int = 0) -> Row | None:
    """Make a row of raw cells: text is stripped, and its indent is kept apart.

    Args:
        number: The row's number.
        cells: Its cells, which are changed in place.
        unguard: Whether to undo `guard_formula`.
        group_level: How many row groups it lies in.

    Returns:
        None if the row is empty.

    Raises:
        ProjectError: It has too many columns.
    """
    while cells and cells[-1] in ("", None):
        cells.pop()
    if len(cells) > MOST_COLUMNS:
        raise ProjectError(f"row {number}: {len(cells):,} columns are past the limit of {MOST_COLUMNS:,}")
    indents = {}
    for column, cell in enumerate(cells):
        if type(cell) is not str:
            continue
        if cell.startswith(("  ", "\xa0\xa0")):
            indents[column] = len(cell) - len(cell.lstrip(" \xa0"))
        text = cell.strip().strip(_INVISIBLE)
        if unguard and text.startswith("'") and _FORMULA.match(text):
            text = text[1:]
        cells[column] = text or None
    if all(cell is None for cell in cells):
        return None
    return Row(number, cells, indents, group_level)
