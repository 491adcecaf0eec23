"""Writing tables as CSV, TSV or XLSX, so that text stays text and a project reads back the same."""

from __future__ import annotations

import csv
import datetime
import io
import re
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from typing import Any

from rework_env.errors import ProjectError, quoted
from rework_env.formats.draft import fold
from rework_env.formats.project_json import is_plain
from rework_env.formats.tables.grid import guard_formula
from rework_env.formats.tables.predecessors import write_predecessors
from rework_env.formats.tables.project_table import DEFAULT_ATTEMPTS, FORMAT, HEADINGS
from rework_env.formats.tables.table import plain_heading
from rework_env.model.project import Project

SUFFIXES = (".csv", ".tsv", ".xlsx")
_LONGEST_CELL = 32_767  # Excel's limit; it cuts off what is longer

Rows = Sequence[Sequence[Any]]


class Header(list[str]):
    """A row of headings, which a workbook shows in bold."""


def project_rows(project: Project) -> Rows:
    if not is_plain(project):
        raise ProjectError("a table cannot hold the wider model; save as JSON")
    names = [resource.name for resource in project.resources]
    for text in (*names, *project.index):
        if text != text.strip().strip("\u200b\ufeff") or "\r" in text or "\0" in text:
            raise ProjectError(f"a table cannot keep the white space in {quoted(text)}; rename it, or save as JSON")
    rows: list[Sequence[Any]] = [
        ["Project", project.name],
        ["Table format", FORMAT],
        ["Due date", project.due_date],
        ["Penalty per day", project.penalty_per_day],
        *([f"{'Capacity' if each.renewable else 'Budget'} {each.name}", each.capacity] for each in project.resources),
        [],
    ]
    reserved = {name for own in HEADINGS.values() for name in own}
    clash = any(plain_heading(name) in reserved or fold(name).startswith("demand") for name in names)
    headings = [f"Demand {name}" if clash else name for name in names]
    rows.append(Header(["Activity", "Name", "Predecessors", "Mode", "Duration", "Cost", "Rework", *headings]))
    for activity in project.activities:
        lead = [
            activity.id,
            activity.name,
            write_predecessors([str(each) for each in activity.predecessors], project.index),
        ]
        rework = _rework_text(activity.rework)
        for number, mode in enumerate(activity.modes, start=1):
            rows.append([*lead, number, mode.duration, mode.cost, rework, *(mode.demands.get(n, 0) for n in names)])
            lead, rework = [activity.id, "", ""], ""
    return rows


def _rework_text(chances: Sequence[float]) -> str:
    percents = [f"{Decimal(repr(chance)).scaleb(2).normalize():g}" for chance in chances]
    percents = [f"{Decimal(text):f}%" if "+" in text else f"{text}%" for text in percents]
    if len(chances) == DEFAULT_ATTEMPTS and len(set(chances)) == 1 and chances[0]:
        return percents[0]
    return " / ".join(percents) + " /" * (len(chances) == 1)


def write_tables(sheets: Mapping[str, Rows], suffix: str) -> bytes:
    """A workbook holds all the sheets; a text file, the first."""
    if suffix == ".xlsx":
        return _workbook(sheets)
    # The byte-order mark is what makes Excel read the file as UTF-8.
    return delimited(next(iter(sheets.values())), "\t" if suffix == ".tsv" else ",").encode("utf-8-sig")


def delimited(rows: Iterable[Sequence[Any]], separator: str = ",") -> str:
    text = io.StringIO()
    csv.writer(text, delimiter=separator).writerows([_text_cell(cell) for cell in row] for row in rows)
    return text.getvalue()


def _text_cell(cell: Any) -> Any:
    if isinstance(cell, float):
        # 1.234 would be ambiguous on its own; 1.2340 is not.
        return int(cell) if cell.is_integer() else re.sub(r"^([1-9]\d{0,2}\.\d{3})$", r"\g<1>0", repr(float(cell)))
    return guard_formula(cell) if isinstance(cell, str) else cell


def _workbook(sheets: Mapping[str, Rows]) -> bytes:
    from openpyxl import Workbook
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    book = Workbook()
    book.remove(book.worksheets[0])
    for title, rows in sheets.items():
        sheet, widths = book.create_sheet(title), dict[int, int]()
        for number, row in enumerate(rows, start=1):
            for column, value in enumerate(row, start=1):
                cell = sheet.cell(number, column)
                _fill(cell, value)
                if isinstance(row, Header):
                    cell.font = Font(bold=True)
                widths[column] = max(widths.get(column, 8), len(str(value).encode("utf-8")))
        for column, width in widths.items():
            sheet.column_dimensions[get_column_letter(column)].width = min(width, 48) + 2
    data = io.BytesIO()
    book.save(data)
    return data.getvalue()


def _fill(cell: Any, value: Any) -> None:
    if isinstance(value, str):
        if len(value) > _LONGEST_CELL:
            raise ProjectError(f"{quoted(value)} is too long for a workbook's cell; save as CSV or JSON")
        cell.number_format = "@"  # so that a list typed here later is not turned into a date
        if value:
            escape = r"[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-F]{4}_)"
            cell.value = re.sub(escape, lambda found: f"_x{ord(found[0]):04X}_", value)
            cell.data_type = "s"  # never a formula or an error, whatever it begins with
    elif isinstance(value, float):
        cell.value, cell.data_type = repr(float(value)).removesuffix(".0"), "n"  # openpyxl would drop the 17th digit
    else:
        cell.value = value
        if isinstance(value, datetime.date):
            cell.number_format = "yyyy-mm-dd"
