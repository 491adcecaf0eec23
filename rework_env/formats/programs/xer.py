"""Unpacking P6's XER format: tab-separated tables, and the nested text in which it keeps a calendar.

Each line begins with a mark. `%T` names a table, `%F` its fields, `%R` is a row, and `%E` ends the file.
"""

import codecs
import re
from collections import defaultdict
from datetime import date, timedelta

from rework_env.errors import ProjectError
from rework_env.formats.programs.calendars import Hours, day_text
from rework_env.formats.programs.p6_export import Export, Tables
from rework_env.formats.programs.records import Record
from rework_env.model.calendar import DAY_MINUTES, WEEKDAYS

# The first line of each table that holds a user's own text.
_TABLES_WITH_NAMES = re.compile(rb"%T\t(PROJECT|PROJWBS|CALENDAR|RSRC|TASK|PROJRISK)\s")
_NOTE_FIELD = re.compile(rb"notes|memo|desc|comments|risk_cause|risk_effect")
_ONLY_ASCII = bytes(byte if 0 < byte < 128 else ord("?") for byte in range(256))
_CURRENCY_IN_HEADER = 7  # its place among the fields of the first line
_NAME_FIELDS = ("task_name", "wbs_name", "rsrc_name", "risk_name", "response_text")

# In a calendar, "(0||2()" opens a weekday, "(0||0(d|46447)" a date, and "s|08:00|f|17:00" is a shift.
_WEEKDAY_OR_DATE = re.compile(r"\(0\|\|(?:([1-7])\(\)|\d{1,9}\(d\|(\d{1,6})\))")
_TIME = r"([sf])\|(\d\d?):([0-5]\d)([AP]M)?"
_SHIFT = re.compile(rf"{_TIME}\|{_TIME}")
_DAY_ZERO = date(1899, 12, 30)  # dates are counted as in a spreadsheet


def without_stray_bytes(data: bytes) -> bytes:
    """Clean an XER file before it is decoded. Any other file is returned as it is.

    P6 exports notes as they are stored, with any zero byte. Those, and currency signs, would mislead the guess at the
    encoding, so only the names that we read keep their bytes beyond ASCII.
    """
    if data.startswith(codecs.BOM_UTF16_LE + "ERMHDR".encode("utf-16-le")):
        text = data.removeprefix(codecs.BOM_UTF16_LE).decode("utf-16-le", "replace")
        return codecs.BOM_UTF16_LE + text.replace("\0", "").encode("utf-16-le")
    body = data.removeprefix(codecs.BOM_UTF8)
    if not body.startswith(b"ERMHDR"):
        return data
    tables = re.split(rb"(?=%T\t)", body.replace(b"\0", b""))
    return b"".join(map(_with_only_names_kept, tables))


def _with_only_names_kept(table: bytes) -> bytes:
    if not _TABLES_WITH_NAMES.match(table):
        return table.translate(_ONLY_ASCII)
    header = re.search(rb"^%F\t.*", table, re.MULTILINE)
    fields = header[0].split() if header else []
    note_columns = [column for column, name in enumerate(fields) if _NOTE_FIELD.search(name)]
    if not note_columns:
        return table
    rows = []
    for row in re.split(rb"(?<=[\r\n])(?=%[RE])", table):
        cells = row.split(b"\t")
        for column in note_columns:
            if column < len(cells):
                cells[column] = cells[column].translate(_ONLY_ASCII)
        rows.append(b"\t".join(cells))
    return b"".join(rows)


def unpack(text: str) -> Export:
    """Split the text of an XER file into its tables."""
    tables: Tables = defaultdict(list)
    rows: list[Record] = []
    names: list[str] = []
    shown_currency = ""
    for number, line in _logical_lines(text):
        mark, *cells = line.split("\t")
        if mark.strip() == "ERMHDR":
            shown_currency = "".join(cells[_CURRENCY_IN_HEADER : _CURRENCY_IN_HEADER + 1]).strip()
        elif mark == "%T":
            rows = tables[cells[0].strip() if cells else ""]
            names = []
        elif mark == "%F":
            names = [cell.strip() for cell in cells]
        elif mark == "%R":
            if not names:
                raise ProjectError(f"line {number}: a row comes before the names of its table's fields")
            rows.append(_record(number, names, cells))
        elif mark.strip() == "%E":
            return Export("Primavera P6 XER", tables, _hours_of, shown_currency)
    last_line = text.count("\n") + 1
    raise ProjectError(f"line {last_line}: the file is cut short: an XER file ends with the line %E")


def _logical_lines(text: str) -> list[tuple[int, str]]:
    """Return the lines with their numbers. One that has no mark goes on from the one before: names may hold breaks."""
    lines: list[tuple[int, list[str]]] = []
    for number, line in enumerate(text.split("\n"), start=1):
        if line[:2] in ("%T", "%F", "%R", "%E") or not lines:
            lines.append((number, [line]))
        else:
            lines[-1][1].append(line)
    return [(number, " ".join(pieces)) for number, pieces in lines]


def _record(line: int, names: list[str], cells: list[str]) -> Record:
    fields = dict(zip(names, cells, strict=False))
    for name in _NAME_FIELDS:
        if name in fields:
            fields[name] = fields[name].replace('""', '"')  # XER doubles a quotation mark
    return Record(line, fields)


def _hours_of(calendar: Record) -> Hours:
    hours = Hours(calendar.text("clndr_name"))
    data = re.sub(r"[\s\x7f]", "", calendar.text("clndr_data"))
    # The split gives three pieces for each entry: its weekday or None, its date or None, and the text that follows.
    _, *pieces = _WEEKDAY_OR_DATE.split(data)
    for weekday, serial, shifts in zip(pieces[::3], pieces[1::3], pieces[2::3], strict=True):
        worked = day_text(map(_shift, _SHIFT.findall(shifts)))
        if weekday:
            hours.week[WEEKDAYS[(int(weekday) - 2) % 7]] = worked  # 1 is Sunday
        else:
            hours.exceptions[_DAY_ZERO + timedelta(int(serial))] = worked
    return hours


def _shift(parts: tuple[str, ...]) -> tuple[int, int]:
    """Return a shift's start and finish, in minutes from midnight. The file has them in either order."""
    minutes = {}
    for start_or_finish, hour, minute, half_of_day in parts[:4], parts[4:]:
        hours = int(hour)
        if half_of_day:
            hours = hours % 12 + (12 if half_of_day == "PM" else 0)
        minutes[start_or_finish] = (60 * hours + int(minute)) % DAY_MINUTES
    return minutes.get("s", 0), minutes.get("f", 0)
