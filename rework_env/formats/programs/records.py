"""A row of an XER table or an XML element, whose fields are read by name and refused by place."""

import math
from collections.abc import Mapping
from datetime import datetime
from typing import NamedTuple, TypeVar

from rework_env.errors import ProjectError, quoted
from rework_env.model import limits

Value = TypeVar("Value")
_YEARS = range(1900, 2200)


class Record(NamedTuple):
    line: int
    fields: Mapping[str, str]

    @property
    def place(self) -> str:
        return f"line {self.line}"

    def text(self, name: str) -> str:
        return self.fields.get(name, "").strip()

    def flag(self, name: str, default: bool = False) -> bool:
        return self.text(name).casefold() in ("1", "y", "true") if self.text(name) else default

    def number(self, name: str, default: float = 0.0, signed: bool = False) -> float:
        if not (text := self.text(name)):
            return default
        try:
            number = float(text.replace(",", "."))  # P6 writes the decimal mark of the computer that it runs on
        except ValueError:
            number = math.nan
        if not (-limits.MAX_MONEY if signed else 0) <= number <= limits.MAX_MONEY:
            raise self.refuse(name, "a number" if signed else "a number from 0 up")
        return number

    def moment(self, name: str) -> datetime | None:
        if (text := self.text(name)) in ("", "NA"):
            return None
        try:
            when = datetime.fromisoformat(text).replace(second=0, microsecond=0, tzinfo=None)
        except ValueError:
            raise self.refuse(name, "a date") from None
        if when.year not in _YEARS:
            raise self.refuse(name, f"a date of the years {_YEARS[0]} to {_YEARS[-1]}")
        return when

    def choice(self, name: str, meanings: Mapping[str, Value], default: str = "") -> Value:
        if (key := self.text(name) or default) not in meanings:
            raise self.refuse(name, f"one of {', '.join(filter(None, meanings))}")
        return meanings[key]

    def refuse(self, name: str, expected: str) -> ProjectError:
        return ProjectError(f"{self.place}: {name} is {quoted(self.text(name))}, which is not {expected}")


def unused_name(name: str, taken: Mapping[str, object] | set[str]) -> str:
    """The name or, if it is taken, the name with a number."""
    return (
        name
        if name not in taken
        else next(own for n in range(2, len(taken) + 3) if (own := f"{name} ({n})") not in taken)
    )
