"""An .xlsx workbook as rows of cells that mean what the spreadsheet shows.

openpyxl reads it row by row, which is quick, but then tells nothing of merged cells or row groups. Those are looked up
in the sheet's XML.
"""

import functools
import io
import re
import warnings
import zipfile
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from rework_env.errors import ProjectError, quoted
from rework_env.formats.tables.grid import EXCEL_ROWS, MOST_COLUMNS, MOST_SHEETS, Row, Sheet, Unreadable, clean_row
from rework_env.formats.tables.merged_cells import Merge, MergedCells
from rework_env.formats.tables.number_formats import as_shown
from rework_env.model import limits

# A range of merged cells in a sheet's XML, such as A1:C2.
_MERGED = re.compile(rb'mergeCell ref="([A-Z]{1,2})(\d{1,7}):([A-Z]{1,3})(\d{1,7})"')
_ROW = re.compile(rb"<(?:\w{1,20}:)?row\b([^<>]*)>")
_ROW_NUMBER = re.compile(rb'\br="(\d{1,7})"')
_GROUP_LEVEL = re.compile(rb'\boutlineLevel="(\d{1,3})"')
_SUMMARIES_ABOVE = re.compile(rb'summaryBelow="(0|false)"')
_OPENING_BYTES = 10_000  # of a sheet, in which its properties stand
_NEVER_CALCULATED = re.compile(rb'fullCalcOnLoad="(1|true)"')
_FORMULA = re.compile(rb"<(\w+:)?f[ >]")
_ESCAPED = re.compile(r"_x(00[015][0-9A-F]|FFF[EF])_")  # XML cannot hold control characters
_DEEPEST_INDENT = 100


class _Markup(NamedTuple):
    merges: dict[int, list[Merge]]  # by first row
    group_levels: dict[int, int]  # by row
    is_uncalculated: bool  # it has formulas, and was written by a program that does not calculate them


def read_xlsx(data: bytes) -> list[Sheet]:
    """Open the sheets of a workbook. A damaged one raises `ProjectError`, here or when its rows are read."""
    values = _open_workbook(data, data_only=True)
    formulas = _open_workbook(data, data_only=False)
    limits.check_count("sheets", len(values.worksheets), MOST_SHEETS)
    sheets = []
    for sheet, twin in zip(values.worksheets, formulas.worksheets, strict=True):
        reader = _SheetReader(data, sheet, twin)
        sheets.append(Sheet(sheet.title, reader.rows, sheet.sheet_state != "visible", reader.has_summaries_above()))
    return sheets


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


class _SheetReader:
    """Reads one sheet, which is open twice: for its values, and for its formulas."""

    def __init__(self, data: bytes, values: Any, formulas: Any) -> None:
        self._data = data
        self._values = values
        self._formulas = formulas
        self._path = values._worksheet_path  # noqa: SLF001

    def has_summaries_above(self) -> bool:
        try:
            with zipfile.ZipFile(io.BytesIO(self._data)) as archive, archive.open(self._path) as sheet:
                return bool(_SUMMARIES_ABOVE.search(sheet.read(_OPENING_BYTES)))
        except Exception:  # the damage is named when the rows are read
            return False

    def rows(self) -> Iterator[Row]:
        number = 0
        try:
            self._values.reset_dimensions()  # some writers declare a wrong size, which would hide rows
            self._formulas.reset_dimensions()
            formula_rows = enumerate(self._formulas.iter_rows(values_only=True), start=1)
            merged = MergedCells()
            for number, cells in enumerate(self._values.iter_rows(), start=1):
                limits.check_count("rows", number, EXCEL_ROWS)
                contents = self._contents(number, cells, formula_rows)
                contents = merged.as_shown(number, contents, self._markup.merges.get(number, []))
                if row := clean_row(number, contents, group_level=self._markup.group_levels.get(number, 0)):
                    yield row
        except ProjectError:
            raise
        except Exception as error:
            cause = f"is damaged after row {number} ({quoted(str(error))})"
            raise ProjectError(f"sheet {quoted(self._values.title)} {cause}") from None

    def _contents(self, number: int, cells: Sequence[Any], formula_rows: Iterator[tuple[int, Any]]) -> list[Any]:
        if len(cells) > MOST_COLUMNS and all(cell.value is None for cell in cells[MOST_COLUMNS:]):
            cells = cells[:MOST_COLUMNS]
        contents = [_cell_value(cell) for cell in cells]
        doubtful = [column for column, cell in enumerate(cells) if self._may_lack_its_value(cell)]
        if doubtful:
            formulas = next(row for index, row in formula_rows if index == number)
            for column in doubtful:
                if formulas[column] != cells[column].value:
                    contents[column] = Unreadable("a formula with no saved value; open the workbook and save it")
        return contents

    def _may_lack_its_value(self, cell: Any) -> bool:
        """A program that writes formulas without calculating them stores no value, or 0."""
        is_stored_number = hasattr(cell, "row") and cell.data_type == "n"
        return is_stored_number and (cell.value is None or (self._markup.is_uncalculated and cell.value == 0))

    @functools.cached_property
    def _markup(self) -> _Markup:
        with zipfile.ZipFile(io.BytesIO(self._data)) as archive:
            sheet = archive.read(self._path)
            book = b"".join(archive.read(name) for name in archive.namelist() if name.endswith("workbook.xml"))
        is_uncalculated = bool(_NEVER_CALCULATED.search(book) and _FORMULA.search(sheet))
        return _Markup(_merges(sheet), _group_levels(sheet), is_uncalculated)


def _merges(sheet: bytes) -> dict[int, list[Merge]]:
    from openpyxl.utils import column_index_from_string

    merges: dict[int, list[Merge]] = {}
    for first_letters, first_row, last_letters, last_row in _MERGED.findall(sheet):
        column = column_index_from_string(first_letters.decode()) - 1
        last_column = column_index_from_string(last_letters.decode()) - 1
        merges.setdefault(int(first_row), []).append(Merge(column, last_column, int(last_row)))
    return merges


def _group_levels(sheet: bytes) -> dict[int, int]:
    levels = {}
    number = 0
    for attributes in _ROW.findall(sheet) if _GROUP_LEVEL.search(sheet) else ():
        stated = _ROW_NUMBER.search(attributes)
        number = int(stated[1]) if stated else number + 1
        if level := _GROUP_LEVEL.search(attributes):
            levels[number] = int(level[1])
    return levels


def _cell_value(cell: Any) -> Any:
    if cell.data_type == "e":
        return Unreadable(f"the spreadsheet error {cell.value}")
    if type(cell.value) in (int, float):
        return as_shown(cell.value, cell.number_format or "")
    if isinstance(cell.value, str):
        text = _ESCAPED.sub(lambda code: chr(int(code[1], 16)), cell.value)
        indent = min(int(cell.alignment.indent), _DEEPEST_INDENT) if cell.has_style else 0
        return "  " * indent + text
    return cell.value
