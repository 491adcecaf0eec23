"""From delimited text or a workbook to rows of cells."""

from __future__ import annotations

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

from rework_env.errors import ProjectError, quoted, suggestion
from rework_env.model import limits

MOST_ROWS = limits.MAX_ACTIVITIES * (limits.MAX_MODES + 2)
MOST_COLUMNS = 256
_MOST_SHEETS = 100
_EXCEL_ROWS = 2**20
_SEPARATORS = "\t;,|"
_FORMULA = re.compile(r"'*[=+\-@\t\r]")


class Percent(float):
    """A number that a workbook shows as a percentage."""


class Unreadable(str):
    """Why a cell has no value that can be used."""


class Row(NamedTuple):
    """Its number as a spreadsheet shows it, and its cells: text, numbers, dates or None."""

    number: int
    cells: list[Any]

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
    limits.check_count("rows", text.count("\n"), _EXCEL_ROWS)
    declared = re.match(r'"?sep=(.)"?[^\n]*\n', text, re.IGNORECASE)
    separators = declared[1] if declared and declared[1] in _SEPARATORS else _SEPARATORS
    return [Sheet(None, lambda separator=separator: _text_rows(text, separator)) for separator in separators]  # type: ignore[misc]


def _text_rows(text: str, separator: str) -> Iterator[Row]:
    def lines() -> Iterator[str]:
        for line in re.finditer(r"[^\n]*\n|[^\n]+", text):
            if line.end() - line.start() > 1_000_000:
                raise csv.Error("a line is past the limit of 1,000,000 characters")
            yield line[0] if line[0].strip() else "\n"

    number = 0
    try:
        for number, cells in enumerate(csv.reader(lines(), delimiter=separator, skipinitialspace=True), start=1):
            if cells and (row := _clean_row(number, cells, unguard=True)):
                yield row
    except csv.Error as error:
        raise ProjectError(f"row {number + 1}: cannot be read ({error}); is a quotation mark left open?") from None


def _clean_row(number: int, cells: list[Any], unguard: bool = False) -> Row | None:
    while cells and cells[-1] in ("", None):
        cells.pop()
    if len(cells) > MOST_COLUMNS:
        raise ProjectError(f"row {number}: {len(cells):,} columns are past the limit of {MOST_COLUMNS}")
    for column, cell in enumerate(cells):
        if type(cell) is str:
            text = cell.strip().strip("\u200b\ufeff")
            cells[column] = (text[1:] if unguard and text[:1] == "'" and _FORMULA.match(text) else text) or None
    return Row(number, cells) if any(cell is not None for cell in cells) else None


def is_workbook(path: Path, data: bytes) -> bool:
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise ProjectError("this is an old .xls workbook, or has a password; save it as a plain .xlsx")
    if path.suffix.lower() == ".ods":
        raise ProjectError("OpenDocument files are not supported; save it as .xlsx or .csv")
    return data.startswith(b"PK\x03\x04")


def read_workbook(data: bytes, only: str | None) -> list[Sheet]:
    values, formulas = _open_workbook(data, data_only=True), _open_workbook(data, data_only=False)
    titles = [sheet.title for sheet in values.worksheets]
    limits.check_count("sheets", len(titles), _MOST_SHEETS)
    if only is not None and only not in titles:
        raise ProjectError(f"no sheet is named {quoted(only)}; {suggestion(only, titles)}")
    return [
        Sheet(sheet.title, lambda pair=(sheet, twin): _sheet_rows(*pair), sheet.sheet_state != "visible")  # type: ignore[misc]
        for sheet, twin in zip(values.worksheets, formulas.worksheets, strict=True)
        if only in (None, sheet.title)
    ]


def _open_workbook(data: bytes, data_only: bool) -> Any:
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            unpacked = sum(member.file_size for member in archive.infolist())
        if unpacked > limits.MAX_FILE_BYTES:
            raise ProjectError(f"unpacked, the workbook is past the limit of {limits.MAX_FILE_BYTES // 2**20} MB")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions that it does not keep
            return openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=data_only, keep_links=False)
    except ProjectError:
        raise
    except Exception as error:  # a damaged workbook fails in whichever layer meets the damage first
        raise ProjectError(f"not a readable .xlsx workbook ({quoted(str(error), 100)})") from None


def _sheet_rows(values: Any, formulas: Any) -> Iterator[Row]:
    number = 0
    try:
        values.reset_dimensions()  # some writers declare a wrong size, which would hide rows
        formulas.reset_dimensions()
        sources = enumerate(formulas.iter_rows(values_only=True), start=1)
        for number, cells in enumerate(values.iter_rows(), start=1):
            limits.check_count("rows", number, _EXCEL_ROWS)
            if len(cells) > MOST_COLUMNS and all(cell.value is None for cell in cells[MOST_COLUMNS:]):
                cells = cells[:MOST_COLUMNS]
            contents = [_cell_value(cell) for cell in cells]
            blanks = [
                i
                for i, cell in enumerate(cells)
                if cell.value is None and cell.data_type == "n" and hasattr(cell, "row")
            ]
            if blanks:  # stored, yet without a value: only styled, or a formula that was never calculated
                source = next(row for index, row in sources if index == number)
                for column in (column for column in blanks if source[column] is not None):
                    contents[column] = Unreadable("a formula with no saved value; open the workbook and save it")
            if contents and (row := _clean_row(number, contents)):
                yield row
    except ProjectError:
        raise
    except Exception as error:
        raise ProjectError(
            f"sheet {quoted(values.title)} is damaged after row {number} ({quoted(str(error))})"
        ) from None


def _cell_value(cell: Any) -> Any:
    if cell.data_type == "e":
        return Unreadable(f"the spreadsheet error {cell.value}")
    if type(cell.value) in (int, float) and "%" in re.sub(r'"[^"]*"|\\.', "", cell.number_format or ""):
        return Percent(cell.value)
    if isinstance(cell.value, str):  # XML cannot hold control characters, so they are stored as _x000D_
        return re.sub(r"_x(00[015][0-9A-F]|FFF[EF])_", lambda code: chr(int(code[1], 16)), cell.value)
    return cell.value
