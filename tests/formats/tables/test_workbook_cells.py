"""What a workbook keeps beside its values: merged cells, row groups, indents, formulas, and its limits."""

import io
import re
import struct
import zipfile
from datetime import datetime, timedelta

import openpyxl
import pytest
from openpyxl.styles import Alignment

from rework_env import ProjectError
from rework_env.formats.tables import xls
from rework_env.formats.tables.grid import Unreadable
from rework_env.formats.tables.merged_cells import Merge, MergedCells
from rework_env.formats.tables.numbers import shown_text
from rework_env.formats.tables.workbook import read_workbook
from rework_env.formats.tables.workbook_bytes import workbook_bytes
from rework_env.formats.tables.writers import Formatted, Remark, write_tables
from tests.formats.tables.test_workbook_layout import sheet_of
from tests.formats.tables.test_workbooks import cell, ods, rows_of


def book_of(*rows):
    book = openpyxl.Workbook()
    for cells in rows:
        book.active.append(cells)
    return book


def edited(data, pattern, replacement):
    """The workbook with a change to its XML, as other programs would write it."""
    changed = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(changed, "w") as new:
        for name in old.namelist():
            new.writestr(name, re.sub(pattern, replacement, old.read(name)))
    return changed.getvalue()


def test_merged_cells_of_an_xlsx_hide_what_lies_under_them():
    data = workbook_bytes(book_of(list("abcde"), list("fghij"), list("klmno")))
    data = edited(data, b"</sheetData>", b'</sheetData><mergeCells><mergeCell ref="B1:C2"/></mergeCells>')
    assert rows_of(data) == [(1, ["a", "b", None, "d", "e"]), (2, ["f", "b", None, "i", "j"]), (3, list("klmno"))]


def test_a_merge_may_begin_just_past_the_last_cell():
    assert MergedCells().as_shown(1, ["a"], [Merge(1, 2, 1)]) == ["a"]


@pytest.mark.parametrize("numbers", [rb'<row r="\d+"', b"nothing"])
def test_row_groups_and_indents_of_an_xlsx_whether_or_not_its_rows_are_numbered(numbers):
    book = book_of(["a"], ["b"], ["c"])
    book.active.row_dimensions[2].outline_level = 2
    book.active["A2"].alignment = Alignment(indent=2)
    book.active["A3"].alignment = Alignment(indent=101)
    [sheet] = read_workbook(edited(workbook_bytes(book), numbers, b"<row"))
    assert [(row.group_level, row.indents) for row in sheet.rows()] == [(0, {}), (2, {0: 4}), (0, {0: 200})]
    assert not sheet.hidden


@pytest.mark.parametrize(
    ("saved", "is_calculated", "value"),
    [(b"<v>2</v>", False, 2), (b"<v>0</v>", True, 0), (b"<v>0</v>", False, None), (b"", True, None)],
)
def test_a_formula_has_its_saved_value_unless_no_program_worked_that_out(saved, is_calculated, value):
    book = book_of(["x"], [0, "=1+1"])
    book.calculation.fullCalcOnLoad = not is_calculated
    [_, (_, [zero, found])] = rows_of(edited(workbook_bytes(book), rb"<v ?/>|<v></v>", saved))
    assert zero == 0
    assert isinstance(found, Unreadable) if value is None else found == value


def test_empty_cells_past_the_last_column_are_passed_over_and_a_filled_one_is_refused():
    book = book_of(["a"])
    book.active.cell(1, 1025).number_format = "@"
    assert rows_of(workbook_bytes(book)) == [(1, ["a"])]
    book.active.cell(1, 1025).value = "b"
    with pytest.raises(ProjectError, match="1,025 columns are past the limit"):
        rows_of(workbook_bytes(book))


def test_a_damaged_sheet_is_named_with_the_last_row_that_was_read():
    with pytest.raises(ProjectError, match="is damaged after row 0"):
        rows_of(edited(workbook_bytes(book_of([7])), b"<v>7</v>", b"<v>x</v>"))


def test_any_text_that_a_cell_can_hold_reads_back():
    texts = ["a\x1fb", "a_x001F_b", "x" * 32_767]
    assert rows_of(write_tables({"S": [texts]}, ".xlsx")) == [(1, texts)]
    with pytest.raises(ProjectError, match="too long for a workbook's cell"):
        write_tables({"S": [["x" * 32_768]]}, ".xlsx")


@pytest.mark.parametrize(("above", "merged", "height"), [([], "A2", 30), (["x"], "A2", 30), (["x", "x"], "A2:B2", 15)])
def test_a_remark_wraps_within_the_columns_that_there_are(above, merged, height):
    sheet = sheet_of(above, Remark(["y" * 16]))
    assert (str(sheet.merged_cells), sheet.row_dimensions[2].height) == (merged, height)
    assert sheet["A2"].alignment.wrap_text


def test_an_empty_formatted_cell_needs_no_wide_column():
    assert sheet_of([Formatted(None, "0%")]).column_dimensions["A"].width == 10


def test_ods_cells_at_their_edges():
    [(_, [number, spaced])] = rows_of(ods(cell("1,10", value_type="float", value="1.1") + cell('a<s c="1001"/>b')))
    assert (shown_text(number), len(spaced)) == ("1.10", 1002)
    assert rows_of(ods(cell("a", number_columns_repeated=0) + cell("b"))) == [(1, ["a", "b"])]
    with pytest.raises(ProjectError, match="row 1: 1,030 columns are past the limit"):
        rows_of(ods(cell(number_columns_repeated=1000) + cell("a", number_columns_repeated=30)))


def record(kind, content=b""):
    return struct.pack("<HH", kind, len(content)) + content


def number_at(row, column, value, is_date=False):
    return record(0x203, struct.pack("<HHHd", row, column, is_date, value))


def biff(*records):
    """The stream of an .xls with one sheet. Style 0 is General, and style 1 a date."""

    def opening(kind):
        return record(0x809, struct.pack("<HHHHII", 0x600, kind, 0, 1997, 0, 0))

    def head(offset):
        styles = b"".join(record(0xE0, struct.pack("<HH16x", 0, number_format)) for number_format in (0, 14))
        return opening(5) + styles + record(0x85, struct.pack("<IHBB", offset, 0, 1, 0) + b"S") + record(0xA)

    return head(len(head(0))) + opening(0x10) + b"".join(records) + record(0xA)


def compound_file(stream, last_link=-2, sector_bits=9, short_bits=6):
    """Four sectors: the table of sectors, the directory, the table of short sectors, and those eight themselves."""

    def entry(name, kind, child, first, size):
        label = f"{name}\0".encode("utf-16-le")
        return struct.pack("<64sHBBiii36xii4x", label, len(label), kind, 1, -1, -1, child, first, size)

    def links(*numbers):
        return struct.pack(f"<{len(numbers)}i", *numbers)

    signature = bytes.fromhex("d0cf11e0a1b11ae1")
    header = struct.pack("<8s16xHHHHH10x", signature, 0x3E, 3, 0xFFFE, sector_bits, short_bits)
    header += links(1, 1, 0, 4096, 2, 1, -2, 0, 0)
    directory = entry("Root Entry", 5, 1, 3, 512) + entry("Workbook", 2, -1, 0, 512)
    tables = [header, links(-3, -2, -2, -2)]
    return (
        b"".join(table.ljust(512, b"\xff") for table in tables)
        + directory.ljust(512, b"\0")
        + links(*range(1, 8), last_link).ljust(512, b"\xff")
        + stream.ljust(512, b"\0")
    )


def test_the_rows_of_an_xls_with_merged_cells_and_row_groups():
    grid = [number_at(row, column, 10 * row + column) for row in range(3) for column in range(4)]
    merge = record(0xE5, struct.pack("<5H", 1, 1, 2, 1, 2))  # B2:C3
    grouped = record(0x208, struct.pack("<6HI", 1, 0, 4, 255, 0, 0, 0x102))
    [sheet] = xls.read_xls(compound_file(biff(grouped, *grid, merge)))
    assert [(row.number, row.group_level, row.cells) for row in sheet.rows()] == [
        (1, 0, [0, 1, 2, 3]),
        (2, 2, [10, 11, None, 13]),
        (3, 0, [20, 11, None, 23]),
    ]


def test_in_an_xls_a_date_within_the_first_year_is_a_length_of_time():
    cells = number_at(0, 0, 365.5, is_date=True), number_at(0, 1, 366, is_date=True), number_at(0, 2, 2.5)
    assert rows_of(compound_file(biff(*cells))) == [(1, [timedelta(365.5), datetime(1900, 12, 31), 2.5])]


@pytest.mark.parametrize(
    ("damage", "cause"),
    [({"last_link": 0}, "form a circle"), ({"sector_bits": 11}, "impossible size"), ({"short_bits": 7}, "impossible")],
)
def test_an_xls_with_damaged_sectors_is_refused(damage, cause):
    with pytest.raises(ProjectError, match=cause):
        xls.read_xls(compound_file(biff(), **damage))
