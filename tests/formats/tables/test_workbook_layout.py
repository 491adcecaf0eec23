"""How a workbook that we write is laid out."""

import io

import openpyxl
import pytest

from rework_env.formats.tables.writers import Formatted, Header, Remark, write_tables


def sheet_of(*rows):
    return openpyxl.load_workbook(io.BytesIO(write_tables({"S": rows}, ".xlsx")))["S"]


def test_a_column_is_as_wide_as_its_cells_within_limits():
    sheet = sheet_of(Header(["a", "b", "c"]), ["x" * 49, Formatted(1234.56, "0%"), "x"], Remark(["y" * 200]))
    assert [sheet.column_dimensions[letter].width for letter in "ABC"] == [50, 13, 10]
    assert (sheet["B2"].value, sheet["B2"].number_format) == (1234.56, "0%")
    assert (sheet["A1"].font.b, sheet["A2"].font.b) == (True, False)


@pytest.mark.parametrize(
    ("width", "letters", "merged", "height"), [(25, 100, "A2:D2", 15), (25, 101, "A2:D2", 30), (24, 120, "A2:E2", 15)]
)
def test_a_remark_wraps_across_the_first_columns(width, letters, merged, height):
    sheet = sheet_of(["x" * width] * 6, Remark(["y" * letters]))
    assert (str(sheet.merged_cells), sheet.row_dimensions[2].height) == (merged, height)


def test_a_text_file_has_the_value_alone():
    assert write_tables({"S": [[Formatted(0.5, "0%"), "=1"]]}, ".csv").decode("utf-8-sig") == "0.5,'=1\r\n"
