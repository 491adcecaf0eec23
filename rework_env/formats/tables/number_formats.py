"""What a cell's number format adds to its number: a percent sign, a unit of time, a currency, or zeros at its end."""

import functools
import re

from rework_env.formats.tables.currencies import currency_named
from rework_env.formats.tables.durations import unit_of
from rework_env.formats.tables.grid import Padded, Percent, Priced, WithUnit

_LITERAL = re.compile(r'"([^"]*)"|\\(.)')  # text in quotes, or one escaped character
_CURRENCY_OF_LOCALE = re.compile(r"\[\$([^\]-]*)[^\]]*\]")  # such as [$€-407]; [$-409] gives only the locale
_LAYOUT = re.compile(r"[_*].|\[.*?\]|[\d#?.,\s()]")  # padding, colours, and the places for digits
_FIXED_DECIMALS = re.compile(r"[#0]+\.(0{2,9})")  # such as 0.00


def as_shown(number: float, number_format: str) -> float:
    """Give a number the type that keeps what its format shows."""
    if number_format == "General":
        return number
    number_format = number_format.partition(";")[0]  # the one for positive numbers
    if "%" in _LITERAL.sub("", number_format):
        return Percent(number)
    literal = "".join(in_quotes or escaped for in_quotes, escaped in _LITERAL.findall(number_format)).strip()
    if literal == "%":
        return Percent(number / 100)
    if unit_of(literal):
        with_unit = WithUnit(number)
        with_unit.unit = literal
        return with_unit
    if currency := _currency_of(number_format):
        priced = Priced(number)
        priced.currency = currency
        return priced
    if found := _FIXED_DECIMALS.fullmatch(number_format):
        return _padded(number, decimals=len(found[1]))
    return number


@functools.lru_cache(maxsize=256)  # a workbook has few formats, and many cells
def _currency_of(number_format: str) -> str:
    text = _LAYOUT.sub("", _CURRENCY_OF_LOCALE.sub(r"\1", number_format))
    return currency_named(_LITERAL.sub(r"\1\2", text).strip("\\"))


def _padded(number: float, decimals: int) -> float:
    """Keep the zeros that a format shows at the end of a fraction, as 1.10 may be an outline number."""
    text = f"{number:.{decimals}f}"
    if float(number).is_integer() or not text.endswith("0") or float(text) != number:
        return number
    padded = Padded(number)
    padded.shown = text
    return padded
