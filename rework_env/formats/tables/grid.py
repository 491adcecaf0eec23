"""Rows of cells, and delimited text as such rows."""

import csv
import re
from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple

from rework_env.errors import ProjectError, quoted
from rework_env.model import limits

MOST_ROWS = limits.MAX_ACTIVITIES * (limits.MAX_MODES + 2)
MOST_COLUMNS = 256
MOST_SHEETS = 100
EXCEL_ROWS = 2**20
_SEPARATORS = "\t;,|"
_MARKDOWN = re.compile(r" *((```|~~~)[\w ]*|[|: +]*--[-|: +]*)\n?")  # a fence, or the rule under a header
_FORMULA = re.compile(r"'*[=+\-@\t\r]")


class Percent(float):
    """A number that a workbook shows as a percentage."""


class WithUnit(float):
    """A number whose unit of time is only in its cell's format."""

    unit = ""


class Unreadable(str):
    """Why a cell has no value that can be used."""


class Row(NamedTuple):
    """Its number as a spreadsheet shows it, and its cells: text, numbers, dates or None."""

    number: int
    cells: list[Any]
    indents: Mapping[int, int] = {}  # by column, where there is one

    def cell(self, column: int | None) -> Any:
        return self.cells[column] if column is not None and column < len(self.cells) else None


class Sheet(NamedTuple):
    """One way to see the file: a sheet of a workbook, or the text split at one separator."""

    title: str | None
    rows: Callable[[], Iterator[Row]]
    hidden: bool = False

    def place(self, row: int, column: int | None = None) -> str:
        sheet = "" if self.title is None else f"sheet {quoted(self.title)}, "
        return f"{sheet}row {row}" + ("" if column is None else f", cell {column_letters(column)}{row}")


def column_letters(column: int) -> str:
    return (column_letters(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)


def guard_formula(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would run. Reading takes it off again."""
    return f"'{text}" if _FORMULA.match(text) else text


def read_text(text: str) -> list[Sheet]:
    limits.check_count("rows", text.count("\n"), EXCEL_ROWS)
    declared = re.match(r'"?sep=(.)"?[^\n]*\n', text, re.IGNORECASE)
    separators = declared[1] if declared and declared[1] in _SEPARATORS else _SEPARATORS
    return [Sheet(None, lambda separator=separator: _text_rows(text, separator)) for separator in separators]  # type: ignore[misc]


def _text_rows(text: str, separator: str) -> Iterator[Row]:
    def lines() -> Iterator[str]:
        for line in re.finditer(r"[^\n]*\n|[^\n]+", text):
            if line.end() - line.start() > 1_000_000:
                raise csv.Error("a line is past the limit of 1,000,000 characters")
            yield line[0] if line[0].strip() and not _MARKDOWN.fullmatch(line[0]) else "\n"

    number = 0
    try:
        # Pasted text keeps its indents, which may be all that it has of an outline.
        keeps_indents = separator == "\t" and '"' not in text
        for number, cells in enumerate(csv.reader(lines(), delimiter=separator, skipinitialspace=not keeps_indents), 1):
            if cells and (row := clean_row(number, cells, unguard=True)):
                yield row
    except csv.Error as error:
        raise ProjectError(f"row {number + 1}: cannot be read ({error}); is a quotation mark left open?") from None


def clean_row(number: int, cells: list[Any], unguard: bool = False) -> Row | None:
    while cells and cells[-1] in ("", None):
        cells.pop()
    if len(cells) > MOST_COLUMNS:
        raise ProjectError(f"row {number}: {len(cells):,} columns are past the limit of {MOST_COLUMNS}")
    indents = {}
    for column, cell in enumerate(cells):
        if type(cell) is str:
            if cell.startswith("  "):
                indents[column] = len(cell) - len(cell.lstrip(" "))
            text = cell.strip().strip("\u200b\ufeff")
            cells[column] = (text[1:] if unguard and text[:1] == "'" and _FORMULA.match(text) else text) or None
    return Row(number, cells, indents) if any(cell is not None for cell in cells) else None
