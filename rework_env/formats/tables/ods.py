"""An OpenDocument spreadsheet as rows of cells.

It stores a run of equal cells, rows or columns once, with a count. A cell without a style has that of its row or its
column, and so an indent may be given in any of the three.
"""

import functools
import io
import re
import zipfile
from collections.abc import Iterator
from datetime import datetime, timedelta
from typing import Any
from xml.etree.ElementTree import Element

from defusedxml.ElementTree import iterparse

from rework_env.errors import ProjectError, quoted
from rework_env.formats.tables.grid import MOST_COLUMNS, MOST_SHEETS, Percent, Row, Sheet, Unreadable, clean_row
from rework_env.formats.tables.merged_cells import Merge, MergedCells
from rework_env.formats.tables.number_formats import as_shown
from rework_env.model import limits

# That hold something, in all the sheets:
_MOST_CELLS = 3_000_000
_MOST_ROWS = 200_000
_MOST_SPACES = 1000  # in one run
_DEEPEST_INDENT = 100
_ONE_INDENT = {"cm": 0.353, "mm": 3.53, "in": 0.139, "pt": 10}
_MARGIN = re.compile(r"([\d.]+)(cm|mm|in|pt)")
# An ISO 8601 duration, such as PT08H30M00S.
_LENGTH_OF_TIME = re.compile(r"PT(?P<hours>\d+)H(?P<minutes>\d+)M(?P<seconds>[\d.]+)S")


def read_ods(data: bytes) -> list[Sheet]:
    """Read the sheets of a workbook. One that is damaged, huge or has a password raises `ProjectError`."""
    reader = _Reader()
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive, archive.open("content.xml") as content:
            for event, element in iterparse(content, events=("start", "end")):
                if event == "start":
                    reader.enter(element)
                else:
                    reader.leave(element)
    except ProjectError:
        raise
    except Exception as error:  # a damaged workbook fails in whichever layer meets the damage first
        cause = quoted(str(error), 100)
        raise ProjectError(f"not a readable .ods workbook, or one with a password ({cause})") from None
    if not reader.sheets:
        raise ProjectError("this OpenDocument file is not a spreadsheet")
    return reader.sheets


class _Reader:
    """Takes the elements of the document as they begin and end, so that it need not hold them all."""

    def __init__(self) -> None:
        self.sheets: list[Sheet] = []
        self._styles: dict[str, dict[str, str]] = {}
        self._cells_seen = 0
        self._rows_seen = 0
        self._begin_sheet()

    def _begin_sheet(self) -> None:
        self._rows: list[Row] = []
        self._column_styles: list[str] = []
        self._merged = MergedCells()
        self._last_number = 0
        self._group_level = 0

    def enter(self, element: Element) -> None:
        if _local(element.tag) == "table-row-group":
            self._group_level += 1

    def leave(self, element: Element) -> None:
        tag = _local(element.tag)
        if tag == "style":
            properties = {name: value for child in element for name, value in _attributes(child).items()}
            self._styles[_attributes(element).get("name", "")] = properties
        elif tag == "table-column":
            attributes = _attributes(element)
            count = min(_count(attributes, "number-columns-repeated"), MOST_COLUMNS - len(self._column_styles))
            self._column_styles += [attributes.get("default-cell-style-name", "")] * count
        elif tag == "table-row-group":
            self._group_level -= 1
        elif tag == "table-row":
            self._take_row(element)
            element.clear()
        elif tag == "table":
            self._take_sheet(_attributes(element))
            element.clear()

    def _take_sheet(self, attributes: dict[str, str]) -> None:
        is_hidden = self._styles.get(attributes.get("style-name", ""), {}).get("display") == "false"
        self.sheets.append(Sheet(attributes.get("name", ""), functools.partial(iter, self._rows), is_hidden))
        limits.check_count("sheets", len(self.sheets), MOST_SHEETS)
        self._begin_sheet()

    def _take_row(self, element: Element) -> None:
        first = self._last_number + 1
        count = _count(_attributes(element), "number-rows-repeated")
        self._last_number += count
        row = clean_row(first, self._cells(element, first), group_level=self._group_level)
        if row is None:
            return
        self._cells_seen += count * len(row.cells)
        self._rows_seen += count
        limits.check_count("rows", self._rows_seen, _MOST_ROWS)
        limits.check_count("cells", self._cells_seen, _MOST_CELLS)
        self._rows += [row._replace(number=number) for number in range(first, first + count)]

    def _cells(self, row: Element, number: int) -> list[Any]:
        row_style = _attributes(row).get("default-cell-style-name")
        cells: list[Any] = []
        merges = []
        column = 0
        for element in row:
            attributes = _attributes(element)
            count = _count(attributes, "number-columns-repeated")
            # A covered cell lies under a merged one. It may still hold what was typed there before.
            value = None if _local(element.tag) == "covered-table-cell" else _value(element, attributes)
            if value is not None:
                if column + count > MOST_COLUMNS:
                    raise ProjectError(
                        f"row {number}: {column + count:,} columns are past the limit of {MOST_COLUMNS:,}"
                    )
                cells += [None] * (column - len(cells))
                style = attributes.get("style-name", row_style)
                cells += [self._indented(value, style, at) for at in range(column, column + count)]
                if (rows_spanned := _count(attributes, "number-rows-spanned")) > 1:
                    merges.append(Merge(column, column, last_row=number + rows_spanned - 1))
            column += count
        return self._merged.as_shown(number, cells, merges)

    def _indented(self, value: Any, style: str | None, column: int) -> Any:
        if type(value) is not str:
            return value
        if style is None:
            style = self._column_styles[column] if column < len(self._column_styles) else ""
        margin = _MARGIN.fullmatch(self._styles.get(style, {}).get("margin-left", ""))
        steps = round(float(margin[1]) / _ONE_INDENT[margin[2]]) if margin else 0
        return "  " * min(steps, _DEEPEST_INDENT) + value


def _local(name: str) -> str:
    """Give an XML name without its namespace."""
    return name.rpartition("}")[2]


def _attributes(element: Element) -> dict[str, str]:
    return {_local(name): value for name, value in element.attrib.items()}


def _count(attributes: dict[str, str], name: str) -> int:
    return max(int(attributes.get(name, 1)), 1)


def _value(cell: Element, attributes: dict[str, str]) -> Any:
    kind = attributes.get("value-type")
    text = "\n".join("".join(_texts(paragraph)) for paragraph in cell if _local(paragraph.tag) == "p")
    if kind == "error" or ("formula" in attributes and kind is None and not len(cell)):
        return Unreadable(f"the spreadsheet error {text}" if text else "a formula with no saved value")
    if kind == "percentage":
        return Percent(attributes["value"])
    if kind in ("float", "currency"):
        number = float(attributes["value"])
        return as_shown(int(number) if number.is_integer() else number, _format_of(text[:100]))
    if kind == "date":
        return datetime.fromisoformat(attributes["date-value"]).replace(tzinfo=None)
    if kind == "time" and (found := _LENGTH_OF_TIME.fullmatch(attributes["time-value"])):
        return timedelta(**{unit: float(amount) for unit, amount in found.groupdict().items()})
    if kind == "boolean":
        return attributes["boolean-value"] == "true"
    return text or attributes.get("string-value") or None


def _format_of(shown: str) -> str:
    """Make the number format that would show a number so: its decimals, or else its unit."""
    if found := re.fullmatch(r"\d+[.,](\d+)", shown):
        return "0." + "0" * len(found[1])
    unit = re.sub(r'[\d.,\s"+-]', "", shown)
    return f'0"{unit}"'


def _texts(element: Element) -> Iterator[str]:
    yield element.text or ""
    for child in element:
        tag = _local(child.tag)
        if tag == "s":
            yield " " * min(_count(_attributes(child), "c"), _MOST_SPACES)
        elif tag == "tab":
            yield "\t"
        elif tag == "line-break":
            yield "\n"
        else:
            yield from _texts(child)
        yield child.tail or ""
