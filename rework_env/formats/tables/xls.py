"""An .xls workbook, as Excel saved it until 2007."""

import functools
import io
import struct
from collections.abc import Iterator
from datetime import timedelta
from typing import Any

from rework_env.errors import ProjectError, quoted
from rework_env.formats.tables.grid import MOST_SHEETS, Row, Sheet, Unreadable, clean_row
from rework_env.formats.tables.number_formats import as_shown
from rework_env.model import limits

_LONGEST_TIME = 366  # days; a smaller number in the format of a date is a length of time
_MOST_MERGED_CELLS = 1_000_000


def read_xls(data: bytes) -> list[Sheet]:
    import xlrd

    if "EncryptedPackage".encode("utf-16-le") in data:
        raise ProjectError("this workbook has a password; save it without one")
    try:
        _refuse_endless_chains(data)
        book = xlrd.open_workbook(file_contents=data, formatting_info=True, ragged_rows=True, logfile=io.StringIO())
    except Exception as error:  # a damaged workbook fails in whichever layer meets the damage first
        raise ProjectError(f"not a readable .xls workbook ({quoted(str(error), 100)})") from None
    limits.check_count("sheets", book.nsheets, MOST_SHEETS)
    return [Sheet(each.name, functools.partial(_rows, book, each), bool(each.visibility)) for each in book.sheets()]


def _refuse_endless_chains(data: bytes) -> None:
    """The library follows the chains of a file's short sectors without looking whether they end."""
    from xlrd.compdoc import CompDoc

    sector_bits, short_bits = struct.unpack("<HH", data[30:34])
    if sector_bits not in (9, 12) or short_bits != 6:
        raise ValueError("its sectors have an impossible size")
    document = CompDoc(data, logfile=io.StringIO())
    for entry in (each for each in document.dirlist if 0 < each.tot_size < document.min_size_std_stream):
        sector, steps = entry.first_SID, 0
        while 0 <= sector < len(document.SSAT):
            sector, steps = document.SSAT[sector], steps + 1
            if steps > document.min_size_std_stream >> short_bits:
                raise ValueError("its sectors form a circle")


def _rows(book: Any, sheet: Any) -> Iterator[Row]:
    number = 0
    try:
        limits.check_count("merged cells", sum(end - top for top, end, *_ in sheet.merged_cells), _MOST_MERGED_CELLS)
        merged = {(row, column): top for top, end, column, _ in sheet.merged_cells for row in range(top, end)}
        for number in range(sheet.nrows):
            sources = ((merged.get((number, column), number), column) for column in range(sheet.row_len(number)))
            if row := clean_row(number + 1, [_value(book, sheet.cell(*source)) for source in sources]):
                yield row
    except ProjectError:
        raise
    except Exception as error:
        raise ProjectError(f"sheet {quoted(sheet.name)} is damaged after row {number} ({quoted(str(error))})") from None


def _value(book: Any, cell: Any) -> Any:
    import xlrd

    if cell.ctype in (xlrd.XL_CELL_EMPTY, xlrd.XL_CELL_BLANK):
        return None
    if cell.ctype == xlrd.XL_CELL_ERROR:
        return Unreadable(f"the spreadsheet error {xlrd.error_text_from_code.get(cell.value, '')}")
    if cell.ctype == xlrd.XL_CELL_BOOLEAN:
        return bool(cell.value)
    style = book.xf_list[cell.xf_index]
    if cell.ctype == xlrd.XL_CELL_TEXT:
        return "  " * style.alignment.indent_level + cell.value
    if cell.ctype == xlrd.XL_CELL_DATE:
        is_length = cell.value < _LONGEST_TIME
        return timedelta(cell.value) if is_length else xlrd.xldate_as_datetime(cell.value, book.datemode)
    number = int(cell.value) if cell.value.is_integer() else cell.value
    return as_shown(number, book.format_map[style.format_key].format_str or "")
