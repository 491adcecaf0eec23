"""Dates, durations, headings and rows at the edges of what is read, and the limits on a table's size."""

import io
import zipfile
from datetime import date, datetime, timedelta

import openpyxl
import pytest

from rework_env import ProjectError
from rework_env.formats.tables import grid
from rework_env.formats.tables.dates import Dates, from_serial
from rework_env.formats.tables.durations import Durations, unit_written_in
from rework_env.formats.tables.headings import read_header, read_heading
from rework_env.formats.tables.merged_cells import Merge, MergedCells
from rework_env.formats.tables.number_formats import as_shown
from rework_env.formats.tables.numbers import Numbers
from rework_env.formats.tables.words import HEADINGS
from rework_env.formats.tables.workbook import read_workbook
from rework_env.formats.tables.workbook_bytes import workbook_bytes
from tests.formats.tables.test_workbooks import cell, ods, rows_of


@pytest.mark.parametrize(
    ("text", "moment"),
    [
        ("1 Jan 69", datetime(2069, 1, 1)),
        ("1 Jan 70", datetime(1970, 1, 1)),
        ("1900-01-01", datetime(1900, 1, 1)),
        ("2199-12-31 23:59", datetime(2199, 12, 31, 23, 59)),
        ("2027 Mar 4 12:05 am", datetime(2027, 3, 4, 0, 5)),
        ("mar 2 feb 2027 12:05 p.m.", datetime(2027, 2, 2, 12, 5)),
        ("2027년 3월 4일 오후 1:30", datetime(2027, 3, 4, 13, 30)),
        (46447.5, datetime(2027, 3, 1, 12)),
        (1_803_888_000_000, datetime(2027, 3, 1, 8)),
        ("20270301", datetime(2027, 3, 1)),
        (datetime(2027, 3, 1, 8, 30, 59), datetime(2027, 3, 1, 8, 30)),
    ],
)
def test_a_date(text, moment):
    assert Dates([text]).read(text) == moment


@pytest.mark.parametrize(
    "text",
    [
        "1899-12-31",
        "2200-01-01",
        "2027-03-01 24:00",
        "2027-03-01 08:60",
        "1 Mar 027",
        "20270231",
        date(1899, 1, 1),
        f"2027-03-01{' ' * 71}",
    ],
)
def test_what_is_no_date(text):
    with pytest.raises(ProjectError, match="is not a date such as 2027-03-01"):
        Dates([]).read(text)


@pytest.mark.parametrize(
    ("texts", "month", "doubt"),
    [
        (["3/1/2027", "3/9/2027"], 3, "month"),
        (["3/1/2027", "9/1/2027"], 1, "day"),
        (["3/1/2027", "13/9/2027"], 1, None),
        (["3.1.2027", "3.9.2027"], 1, None),
        (["3.1.2027", "3.19.2027"], 3, None),
        (["Mon 3/1/2027"], 3, None),
        (["3/3/2027"], 3, None),
    ],
)
def test_the_dates_of_a_table_settle_their_order_together(texts, month, doubt):
    dates = Dates(texts)
    said = f"the dates could be read in two ways, and were read with the {doubt} first; 2027-03-01 is safe"
    assert (dates.read(texts[0]).month, dates.doubt) == (month, said if doubt else "")


def test_what_was_meant_as_a_date():
    meant, others = ["31-31-31", "Marz 40", "3/13"], ["Week 3", "Week 3 to 4", "March", "3.5", 7]
    assert [Dates.is_attempted(text) for text in meant + others] == [True] * 3 + [False] * 5
    assert [from_serial(number) for number in (29_999, 70_000)] == [None, None]


@pytest.mark.parametrize(
    ("text", "days", "unit"),
    [
        ("2 months", 40, "months"),
        ("1 year", 240, "years"),
        ("1 wk 2d 3h", 8.5, "weeks"),
        ("2 elapsed weeks", 14, "elapsed weeks"),
        ("2 elapsed months", 60, "elapsed months"),
        ("1 elapsed year", 365, "elapsed years"),
        ("e36h", 1.5, "elapsed hours"),
        ("90 minutes", 0.25, "minutes"),
        ("5400 seconds", 0.25, "seconds"),
        ("5400000 milliseconds", 0.25, "milliseconds"),
        (timedelta(hours=9), 1.5, "hours"),
        (2.0000000001, 2, ""),
        (2.000001, 2.000001, ""),
    ],
)
def test_a_duration_in_a_week_of_six_days_of_six_hours(text, days, unit):
    length = Durations(Numbers([]), 6, 6).read(text)
    assert (length, unit_written_in(text)) == ((days, unit.startswith("elapsed")), unit)


@pytest.mark.parametrize(
    ("text", "fields"),
    [
        ("Cost (k€ / week)", {"scale": 1000, "currency": "€", "per": "weeks"}),
        ("Cost (TEUR)", {"scale": 1000, "currency": "EUR"}),
        ("Cost (USDm)", {"scale": 1e6, "currency": "USD"}),
        ("Cost ($B)", {"scale": 1e9}),
        ("Cost x100", {"scale": 100}),
        ("Cost (EUR, USD)", {"currency": "EUR", "doubts": ("usd",)}),
        ("Duration / weeks", {"unit": "weeks", "per": ""}),
        ("Duration (4 hours)", {"number": None, "doubts": ("4",)}),
        ("Duration (days, elapsed)", {"unit": "elapsed days"}),
        ("Duration 99", {"number": 99}),
        ("Duration 123", {"number": None, "role": None}),
        ("2nd duration", {"number": 2}),
        ("Option B cost", {"role": "cost", "number": 2}),
        ("Option 2 (days)", {"role": "duration", "number": 2}),
        ("M3 duration", {"role": "duration", "number": 3}),
        ("Crash ($)", {"role": "crash_cost"}),
        ("Crash duration (CD)", {"role": "crash_duration", "unit": ""}),
        ("Time (weeks), normal", {"role": "duration", "unit": "weeks"}),
        ("Duration) (x) variance", {"role": None}),
        (f"Duration ({'x ' * 13})", {"role": "duration"}),
    ],
)
def test_a_heading(text, fields):
    heading = read_heading(text, HEADINGS)
    assert {name: getattr(heading, name) for name in fields} == fields


def test_a_heading_is_read_beside_the_others():
    assert [heading.number for heading in read_header(["Cost A", "Cost B", "Cost C", "Plan C"])] == [1, 2, 3, None]
    alone, beside = read_header(["Duration (min)"]), read_header(["Duration (min)", "Duration (maximum)"])
    assert (alone[0].unit, beside[0].unit) == ("minutes", "")


@pytest.mark.parametrize(
    ("number", "shown_as", "kind", "value"),
    [
        (30, '0"%"', "Percent", 0.3),
        (1.1, "0.00", "Padded", 1.1),
        (1.0, "0.00", "float", 1),
        (1.15, "0.00", "float", 1.15),
        (1.101, "0.00", "float", 1.101),
    ],
)
def test_what_a_number_format_adds(number, shown_as, kind, value):
    shown = as_shown(number, shown_as)
    assert (type(shown).__name__, shown) == (kind, value)


def test_a_merged_cell_holds_for_its_rows_and_hides_what_lies_under_it():
    merged = MergedCells()
    rows = [
        (["a", "m", "hidden", "b"], [Merge(1, 2, 4)]),
        ([None, "hidden"], []),
        (["c"], []),
        (["d"], []),
        (["e", "f"], []),
    ]
    assert [merged.as_shown(number, *row) for number, row in enumerate(rows, start=1)] == [
        ["a", "m", None, "b"],
        [None, None],
        ["c", "m"],
        ["d", "m"],
        ["e", "f"],
    ]


def test_columns_are_lettered_as_in_a_spreadsheet():
    assert [grid.column_letters(column) for column in (0, 25, 26, 51, 52, 702)] == ["A", "Z", "AA", "AZ", "BA", "AAA"]


def test_a_row_has_up_to_1024_columns():
    assert len(grid.clean_row(1, ["x"] * 1024 + [""]).cells) == 1024
    assert len(rows_of(ods(cell("x", number_columns_repeated=1024)))[0][1]) == 1024
    for too_wide in (
        lambda: grid.clean_row(1, ["x"] * 1025),
        lambda: rows_of(ods(cell() + cell("x", number_columns_repeated=1024))),
    ):
        with pytest.raises(ProjectError, match="row 1: 1,025 columns are past the limit of 1,024"):
            too_wide()


@pytest.mark.parametrize(
    ("read", "limit"),
    [
        (lambda: grid.read_text("\n" * (2**20 + 1)), "1,048,576"),
        (lambda: list(grid.read_text("a\n" + "x" * 1_000_001)[0].rows()), "row 2: .* 1,000,000 characters"),
        (lambda: read_workbook(ods(more="<table/>" * 100)), "101 sheets .* 100"),
        (
            lambda: read_workbook(ods(f'<table-row number-rows-repeated="200001">{cell("x")}</table-row>')),
            "200,001 rows .* 200,000",
        ),
        (
            lambda: read_workbook(
                ods(f'<table-row number-rows-repeated="3001">{cell("x", number_columns_repeated=1000)}</table-row>')
            ),
            "3,001,000 cells .* 3,000,000",
        ),
    ],
    ids=["lines", "line", "sheets", "rows", "cells"],
)
def test_a_file_past_a_limit_is_refused_with_that_limit(read, limit):
    with pytest.raises(ProjectError, match=limit):
        read()


@pytest.mark.parametrize(
    ("margin", "indent"), [("1.412cm", 8), ("14.12mm", 8), ("0.556in", 8), ("100pt", 20), ("9999pt", 200)]
)
def test_an_ods_margin_is_an_indent_in_any_unit_and_may_be_the_columns(margin, indent):
    styles = f'<style name="i"><x margin-left="{margin}"/></style>'
    columns = '<table-column number-columns-repeated="2"/><table-column default-cell-style-name="i"/>'
    [row] = read_workbook(ods(cell("a", number_columns_repeated=4), styles=styles + columns))[0].rows()
    assert row.indents == {2: indent}


def test_a_workbook_that_we_write_has_no_time_in_it():
    data = workbook_bytes(openpyxl.Workbook())
    assert {entry.date_time for entry in zipfile.ZipFile(io.BytesIO(data)).infolist()} == {(1980, 1, 1, 0, 0, 0)}
