"""How days and amounts are written, and what a workbook gets in their place."""

from datetime import date

import pytest

from rework_cli.reports.cells import added_days_cell, days_between, days_cell, money_cell, when_cell, working_days
from rework_env.plots.text import with_currency


@pytest.mark.parametrize(
    ("day", "text", "value"),
    [
        (0, "day 0", 0),
        (2.5, "day 2.5", 2.5),
        (17.31, "day 17.4", 17.4),
        (0.1 + 0.2, "day 0.3", 0.3),
        (99.5, "day 99.5", 99.5),
        (100.01, "day 101", 101),
        (120 + 1e-9, "day 120", 120),
        (1110.46, "day 1,111", 1111),
    ],
)
def test_a_day_number_is_rounded_up(day, text, value):
    cell = when_cell(day, None)
    assert (cell, cell.value) == (text, value)


def test_a_date_stands_alone():
    cell = when_cell(1110.46, "2027-03-01")
    assert (cell, cell.value) == ("2027-03-01", date(2027, 3, 1))


def test_days_between_add_up_as_shown():
    assert [days_between(100.9, 101.1), days_between(101.1, 101.9), days_between(0.3, 0.1)] == [1, 0, -0.2]
    assert [added_days_cell(days) for days in (0.5, 0, -2, 99.5, 100.4)] == ["+0.5", "0", "-2", "+99.5", "+100"]
    assert [working_days(days) for days in (1, 1.5)] == ["1 working day", "1.5 working days"]


@pytest.mark.parametrize(
    ("currency", "text"), [("", "-5"), ("EUR", "-5 EUR"), ("$", "-$5"), ("R$", "-R$5"), ("kr.", "-5 kr.")]
)
def test_a_symbol_leads_and_a_code_follows(currency, text):
    assert with_currency("-5", currency) == text


def test_an_interval_goes_beside_its_estimate():
    money = money_cell(1234.567, 8.912, currency="EUR")
    assert (money, money.value, money.number_format) == ("1,235 ± 9 EUR", 1234.57, "#,##0")
    assert [(key, cell.value) for key, cell in money.beside.items()] == [("{}: ± at 95%", 8.91)]
    days = days_cell(1.234, 0.456)
    assert (days, days.value, days.beside["{}: ± at 95%"].value) == ("1.2 ± 0.5", 1.23, 0.46)


def test_nothing_is_minus_zero():
    money = money_cell(-0.001)
    assert (money, money.number_format, days_cell(-0.01), money_cell(None)) == ("0.00", "#,##0.00", "0.0", "-")
