"""An .xlsx workbook as rows of cells that mean what the spreadsheet shows."""

import functools
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any

from rework_env.errors import ProjectError, quoted
from rework_env.formats.tables.grid import (
    EXCEL_ROWS,
    MOST_COLUMNS,
    MOST_SHEETS,
    Row,
    Sheet,
    Unreadable,
    clean_row,
)
from rework_env.formats.tables.number_formats import as_shown
from rework_env.model import limits

_MERGED = re.compile(rb'mergeCell ref="([A-Z]{1,2})(\d{1,7}):[A-Z]+(\d{1,7})"')
_NEVER_CALCULATED = re.compile(rb'fullCalcOnLoad="(1|true)"')


def read_xlsx(data: bytes) -> list[Sheet]:
    values, formulas = _open_workbook(data, data_only=True), _open_workbook(data, data_only=False)
    limits.check_count("sheets", len(values.worksheets), MOST_SHEETS)
    return [
        Sheet(sheet.title, functools.partial(_sheet_rows, data, sheet, twin), sheet.sheet_state != "visible")
        for sheet, twin in zip(values.worksheets, formulas.worksheets, strict=True)
    ]


def _open_workbook(data: bytes, data_only: bool) -> Any:
    import openpyxl

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions that it does not keep
            return openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=data_only, keep_links=False)
    except ProjectError:
        raise
    except Exception as error:  # a damaged workbook fails in whichever layer meets the damage first
        raise ProjectError(f"not a readable .xlsx workbook ({quoted(str(error), 100)})") from None


def _sheet_rows(data: bytes, values: Any, formulas: Any) -> Iterator[Row]:
    number = 0
    try:
        values.reset_dimensions()  # some writers declare a wrong size, which would hide rows
        formulas.reset_dimensions()
        merges, uncalculated = _what_the_library_hides(data, values)
        sources, carried = enumerate(formulas.iter_rows(values_only=True), start=1), dict[int, tuple[int, Any]]()
        for number, cells in enumerate(values.iter_rows(), start=1):
            limits.check_count("rows", number, EXCEL_ROWS)
            if len(cells) > MOST_COLUMNS and all(cell.value is None for cell in cells[MOST_COLUMNS:]):
                cells = cells[:MOST_COLUMNS]
            contents = [_cell_value(cell) for cell in cells]
            if doubtful := [column for column, cell in enumerate(cells) if _may_lack_its_value(cell, uncalculated)]:
                source = next(row for index, row in sources if index == number)
                for column in (column for column in doubtful if source[column] != cells[column].value):
                    contents[column] = Unreadable("a formula with no saved value; open the workbook and save it")
            carried = {column: own for column, own in carried.items() if own[0] >= number}
            if carried and any(cell is not None for cell in contents):
                contents += [None] * (max(carried) + 1 - len(contents))
                contents = [carried[column][1] if column in carried else cell for column, cell in enumerate(contents)]
            carried |= {
                column: (last, contents[column]) for column, last in merges.get(number, ()) if column < len(contents)
            }
            if contents and (row := clean_row(number, contents)):
                yield row
    except ProjectError:
        raise
    except Exception as error:
        raise ProjectError(
            f"sheet {quoted(values.title)} is damaged after row {number} ({quoted(str(error))})"
        ) from None


def _what_the_library_hides(data: bytes, sheet: Any) -> tuple[dict[int, list[tuple[int, int]]], bool]:
    """By first row, the column and last row of each merged cell; and whether the formulas were never calculated."""
    from openpyxl.utils import column_index_from_string

    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        cells = archive.read(sheet._worksheet_path)  # noqa: SLF001
        book = b"".join(archive.read(name) for name in archive.namelist() if name.endswith("workbook.xml"))
    merges: dict[int, list[tuple[int, int]]] = {}
    for letters, first, last in _MERGED.findall(cells):
        merges.setdefault(int(first), []).append((column_index_from_string(letters.decode()) - 1, int(last)))
    return merges, bool(_NEVER_CALCULATED.search(book) and re.search(rb"<(\w+:)?f[ >]", cells))


def _may_lack_its_value(cell: Any, uncalculated: bool) -> bool:
    """A program that writes formulas without calculating them stores no value, or 0."""
    return hasattr(cell, "row") and cell.data_type == "n" and (cell.value is None or (uncalculated and cell.value == 0))


def _cell_value(cell: Any) -> Any:
    if cell.data_type == "e":
        return Unreadable(f"the spreadsheet error {cell.value}")
    if type(cell.value) in (int, float):
        return as_shown(cell.value, cell.number_format or "")
    if isinstance(cell.value, str):  # XML cannot hold control characters, so they are stored as _x000D_
        text = re.sub(r"_x(00[015][0-9A-F]|FFF[EF])_", lambda code: chr(int(code[1], 16)), cell.value)
        return "  " * min(int(cell.alignment.indent), 100) + text if cell.has_style else text
    return cell.value
