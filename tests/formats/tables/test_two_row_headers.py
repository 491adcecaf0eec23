"""A header that takes two rows, and numbers at the edges of what is read."""

import pytest

from rework_env import ProjectError
from rework_env.formats.tables.grid import Percent
from rework_env.formats.tables.header_rows import with_row_above, with_row_below
from rework_env.formats.tables.numbers import Numbers, known_id, looks_numeric
from tests.formats.test_register_columns import row


def is_header(candidate):
    """It needs a task and a time."""
    words = " ".join(map(str, candidate.cells))
    return "Task" in words and "Time" in words


def text_of(joined):
    return joined and (joined.number, "|".join(cell or "" for cell in joined.cells))


@pytest.mark.parametrize(
    ("header", "below", "joined"),
    [
        ("Task|Time|Cost", "|weeks|(k€)", "Task|Time (weeks)|Cost (k€)"),
        ("Task|Time|Cost", "name|[h]|x 1,000", "Task (name)|Time (h)|Cost (x 1,000)"),
        ("Task|Time|Cost", "-|-|-", "Task|Time|Cost"),
        ("Task|Time|Cost", f"||{'x' * 24}", f"Task|Time|Cost ({'x' * 24})"),
        ("Task|Time|Cost", f"||{'x' * 25}", None),
        ("Task|Time|Cost", "|5 days|", None),
        ("Task|Time|Cost", "||1000", None),
        ("Task|Time|Cost", "Dig|d|", None),
        ("Task|Time", "|Low|A|B|C", "Task|Low (Time)|A (Time)|B (Time)|C (Time)"),
        ("Task|Time", "|Low|A|B|C|D", None),
        ("Task|Time|", "|days|Max", "Task|Time (days)|Max (Time)"),
        ("Task|Time|Cost", "Task name|Time needed|", "Task name|Time needed|Cost"),
    ],
)
def test_a_header_with_the_row_below(header, below, joined):
    assert text_of(with_row_below(row(header), row(below, 2), is_header)) == (joined and (2, joined))


@pytest.mark.parametrize(
    ("above", "lower", "number", "joined"),
    [
        ("Title|Normal|Crash", "Task|Time|Time", 2, "Task|Time (Normal)|Time (Crash)"),
        ("Title|Normal|Crash", "Task|Time|Time", 3, None),
        ("|Both|", "Task|Time|Time", 2, None),
        ("|Normal|Crash", "Task|Time|Cost", 2, None),
        ("Task|Normal", "|Time", 2, "Task|Time (Normal)"),
        ("Task|Normal", "Task|days", 2, None),
        ("Task|Normal", "Dig|Time", 2, None),
        ("Task|Time", "|5", 2, None),
    ],
)
def test_a_row_with_the_one_above(above, lower, number, joined):
    assert text_of(with_row_above(row(above), row(lower, number), is_header)) == (joined and (2, joined))


@pytest.mark.parametrize(
    ("method", "cell", "value"),
    [
        ("units", "50%", 0.5),
        ("units", Percent(0.5), 0.5),
        ("units", 0.12345, 0.123),
        ("count", 2.9999999999999996, 3),
        ("money", "$ -", 0),
        ("money", "€1.2M", 1_200_000),
        ("money", "12,34,567", 1_234_567),
        ("money", "1" + "0" * 98, 1e98),
        ("plain", "1'234.5", 1234.5),
    ],
)
def test_a_number_as_people_write_it(method, cell, value):
    assert getattr(Numbers([]), method)(cell) == value


@pytest.mark.parametrize(
    ("method", "cell", "cause"),
    [
        ("count", 2.999, "is not a whole number"),
        ("count", "2 days", "is not a whole number"),
        ("count", True, "is not a number"),
        ("units", "2 days", "is not a number of units"),
        ("money", "5 days", "is not an amount of money"),
        ("money", "5 thousand days", "is not an amount of money"),
        ("money", "(5)", "is negative"),
        ("money", "5-", "is negative"),
        ("money", -0.5, "is negative"),
        ("plain", "$5", "is not a plain number"),
        ("plain", "1" * 101, "is not a number"),
        ("plain", float("inf"), "is not a finite number"),
    ],
)
def test_what_is_no_such_number_is_refused(method, cell, cause):
    with pytest.raises(ProjectError, match=f"{cause}$"):
        getattr(Numbers([]), method)(cell)


def test_what_looks_like_a_number_and_which_id_a_number_means():
    cells = ["-5 days", "$5", "5%", 0, "5 dogs", "Lot 5", True]
    assert [looks_numeric(cell) for cell in cells] == [True] * 4 + [False] * 3
    assert [known_id(text, {"3", "4.0"}) for text in ("3,00", "4", "3.5")] == ["3", "4.0", "3.5"]
