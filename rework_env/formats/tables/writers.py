"""Writing tables as CSV, TSV or XLSX, so that text stays text."""

import csv
import datetime
import io
import math
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from rework_env.errors import ProjectError, quoted
from rework_env.formats.tables.grid import guard_formula
from rework_env.formats.tables.predecessors import unambiguous

SUFFIXES = (".csv", ".tsv", ".xlsx")
_LONGEST_CELL = 32_767  # Excel's limit; it cuts off what is longer
_NARROWEST = 8  # characters in a column
_WIDEST = 48  # that a column is made, in characters
_REMARK_WIDTH = 100  # characters, if the sheet's columns come to as many
_LINE_HEIGHT = 15  # points
_NEEDS_ESCAPE = re.compile(r"[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-F]{4}_)")  # XML has no control characters

Rows = Sequence[Sequence[Any]]


class Header(list[str]):
    """A row of headings, which a workbook shows in bold."""


class Remark(list[str]):
    """A row with one text, which a workbook wraps across the columns of the sheet."""


class Formatted(NamedTuple):
    """A value, and how a workbook shows it, in Excel's notation. A text file has the value alone."""

    value: Any
    number_format: str


def write_tables(sheets: Mapping[str, Rows], suffix: str, finish: Callable[[Any], None] | None = None) -> bytes:
    """Give the bytes of a file of tables.

    Args:
        sheets: The rows of each, by title. A text file holds only the first.
        suffix: One of `SUFFIXES`.
        finish: Is called with openpyxl's workbook before that is saved, and may add to it.

    Raises:
        ProjectError: A text is too long for a workbook's cell.
    """
    if suffix == ".xlsx":
        return _workbook(sheets, finish)
    rows = next(iter(sheets.values()))
    separator = "\t" if suffix == ".tsv" else ","
    return delimited(rows, separator).encode("utf-8-sig")  # the byte-order mark makes Excel read it as UTF-8


def delimited(rows: Iterable[Sequence[Any]], separator: str = ",") -> str:
    """Write rows as CSV, in which no text can be taken for a formula, and no decimal for a thousand."""
    text = io.StringIO()
    csv.writer(text, delimiter=separator).writerows([_text_cell(cell) for cell in row] for row in rows)
    return text.getvalue()


def _text_cell(cell: Any) -> Any:
    if isinstance(cell, Formatted):
        cell = cell.value
    if isinstance(cell, float):
        return int(cell) if cell.is_integer() else unambiguous(cell)
    return guard_formula(cell) if isinstance(cell, str) else cell


def _workbook(sheets: Mapping[str, Rows], finish: Callable[[Any], None] | None) -> bytes:
    from openpyxl import Workbook

    from rework_env.formats.tables.workbook_bytes import workbook_bytes

    book = Workbook()
    book.remove(book.worksheets[0])
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        _fill_sheet(sheet, rows)
        _lay_out(sheet, rows)
    if finish:
        finish(book)
    return workbook_bytes(book)


def _fill_sheet(sheet: Any, rows: Rows) -> None:
    from openpyxl.styles import Font

    bold = Font(bold=True)
    for number, row in enumerate(rows, start=1):
        for column, value in enumerate(row, start=1):
            cell = sheet.cell(number, column)
            _fill(cell, value)
            if isinstance(row, Header):
                cell.font = bold


def _lay_out(sheet: Any, rows: Rows) -> None:
    """Make each column as wide as its cells. A remark has no say in that."""
    from openpyxl.utils import get_column_letter

    widths: dict[int, int] = {}
    for row in rows:
        if not isinstance(row, Remark):
            for column, value in enumerate(row, start=1):
                widths[column] = max(widths.get(column, _NARROWEST), min(_width_of(value), _WIDEST))
    for column, width in widths.items():
        sheet.column_dimensions[get_column_letter(column)].width = width + 2
    for number, row in enumerate(rows, start=1):
        if isinstance(row, Remark):
            _wrap_remark(sheet, number, widths)


def _width_of(value: Any) -> int:
    """Bytes stand for characters, as those that take several are mostly wide."""
    if not isinstance(value, Formatted):
        return len(str(value).encode(errors="replace"))
    return len(f"day {value.value or 0:,.1f}")  # about the longest that any format makes it


def _wrap_remark(sheet: Any, row_number: int, widths: Mapping[int, int]) -> None:
    """A spreadsheet does not fit a row's height to merged cells by itself."""
    from openpyxl.styles import Alignment

    columns = 0
    width = 0
    while width < _REMARK_WIDTH and columns < max(len(widths), 1):
        columns += 1
        width += widths.get(columns, _NARROWEST)
    cell = sheet.cell(row_number, 1)
    cell.alignment = Alignment(wrap_text=True, vertical="top")
    sheet.merge_cells(start_row=row_number, end_row=row_number, start_column=1, end_column=columns)
    sheet.row_dimensions[row_number].height = _LINE_HEIGHT * math.ceil(_width_of(cell.value) / width)


def _fill(cell: Any, value: Any) -> None:
    if isinstance(value, Formatted):
        _fill(cell, value.value)
        cell.number_format = value.number_format
    elif isinstance(value, str):
        if len(value) > _LONGEST_CELL:
            raise ProjectError(f"{quoted(value)} is too long for a workbook's cell; save as CSV or JSON")
        cell.number_format = "@"  # so that a list typed here later is not turned into a date
        if value:
            cell.value = _NEEDS_ESCAPE.sub(lambda found: f"_x{ord(found[0]):04X}_", value)
            cell.data_type = "s"  # never a formula or an error, whatever it begins with
    elif isinstance(value, float):
        cell.value = repr(float(value)).removesuffix(".0")  # given a float, openpyxl would drop the 17th digit
        cell.data_type = "n"
    else:
        cell.value = value
        if isinstance(value, datetime.date):
            cell.number_format = "yyyy-mm-dd"
