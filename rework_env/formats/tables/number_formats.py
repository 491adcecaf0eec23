"""What a cell's number format adds to its number: a percent sign, or a unit of time."""

import re

from rework_env.formats.tables.durations import unit_of
from rework_env.formats.tables.grid import Percent, WithUnit

_LITERAL = re.compile(r'"([^"]*)"|\\(.)')


def as_shown(number: float, number_format: str) -> float:
    if number_format == "General":
        return number
    number_format = number_format.partition(";")[0]  # the one for positive numbers
    if "%" in _LITERAL.sub("", number_format):
        return Percent(number)
    literal = "".join(quoted_text or escaped for quoted_text, escaped in _LITERAL.findall(number_format)).strip()
    if literal == "%":
        return Percent(number / 100)
    if unit_of(literal):
        shown = WithUnit(number)
        shown.unit = literal
        return shown
    return number
