"""What either of P6's exports holds, once it is unpacked."""

from collections import defaultdict
from collections.abc import Callable
from typing import NamedTuple

from rework_env.formats.programs.calendars import Hours
from rework_env.formats.programs.records import Record

Tables = defaultdict[str, list[Record]]
"""Rows by table, under the names of P6's database, which XER uses. A table that the file lacks is empty."""


class Export(NamedTuple):
    """The content of an XER or a P6 XML file.

    Attributes:
        program: What a report calls the file's format.
        tables: Its rows.
        hours_of: Reads the working times of a row of the table CALENDAR, which each format keeps in its own way.
        shown_currency: The code of the currency in which its user saw the amounts, if the file says.
    """

    program: str
    tables: Tables
    hours_of: Callable[[Record], Hours]
    shown_currency: str = ""
