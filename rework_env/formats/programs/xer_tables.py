"""The XER container: tab-separated tables, and the nested text in which it keeps a calendar."""

import codecs
import re
from collections import defaultdict
from datetime import date, timedelta

from rework_env.errors import ProjectError
from rework_env.formats.programs.calendars import Hours, day_text
from rework_env.formats.programs.records import Record
from rework_env.model.calendar import DAY_MINUTES, WEEKDAYS

_DAY_ZERO = date(1899, 12, 30)
_WEEKDAY_OR_DATE = re.compile(r"\(0\|\|(?:([1-7])\(\)|\d{1,9}\(d\|(\d{1,6})\))")
_TABLES_WITH_NAMES = re.compile(rb"%T\t(PROJECT|PROJWBS|CALENDAR|RSRC|TASK|PROJRISK)\s")
_NOTE_FIELD = re.compile(rb"notes|memo|desc|comments|risk_cause|risk_effect")
_ONLY_ASCII = bytes(byte if 0 < byte < 128 else ord("?") for byte in range(256))
_TIME = r"([sf])\|(\d\d?):([0-5]\d)([AP]M)?"
_SHIFT = re.compile(rf"{_TIME}\|{_TIME}")


def without_stray_bytes(data: bytes) -> bytes:
    """Notes are exported as they are stored, with any zero byte. Those, and currency signs, would mislead decoding."""
    if data.startswith(codecs.BOM_UTF16_LE + "ERMHDR".encode("utf-16-le")):
        return codecs.BOM_UTF16_LE + data[2:].decode("utf-16-le", "replace").replace("\0", "").encode("utf-16-le")
    if not data.removeprefix(codecs.BOM_UTF8).startswith(b"ERMHDR"):
        return data
    sections = re.split(rb"(?=%T\t)", data.removeprefix(codecs.BOM_UTF8).replace(b"\0", b""))
    return b"".join(
        _with_plain_notes(each) if _TABLES_WITH_NAMES.match(each) else each.translate(_ONLY_ASCII) for each in sections
    )


def _with_plain_notes(table: bytes) -> bytes:
    fields = re.search(rb"^%F\t.*", table, re.MULTILINE)
    notes = {at for at, name in enumerate(fields[0].split() if fields else ()) if _NOTE_FIELD.search(name)}
    if not notes:
        return table
    rows = (row.split(b"\t") for row in re.split(rb"(?<=[\r\n])(?=%[RE])", table))
    return b"".join(
        b"\t".join(cell.translate(_ONLY_ASCII) if at in notes else cell for at, cell in enumerate(row)) for row in rows
    )


def name_in(row: Record, field: str) -> str:
    return row.text(field).replace('""', '"')


def read_tables(text: str) -> dict[str, list[Record]]:
    tables, rows, names = defaultdict[str, list[Record]](list), list[Record](), list[str]()
    for number, line in _records_of(text):
        mark, *cells = line.split("\t")
        if mark == "%T":
            rows, names = tables["".join(cells[:1]).strip()], []
        elif mark == "%F":
            names = [cell.strip() for cell in cells]
        elif mark == "%R":
            if not names:
                raise ProjectError(f"line {number}: a row comes before the names of its table's fields")
            rows.append(Record(number, dict(zip(names, cells, strict=False))))
        elif mark.strip() == "%E":
            return tables
    raise ProjectError(f"line {text.count(chr(10)) + 1}: the file is cut short: an XER file ends with the line %E")


def _records_of(text: str) -> list[tuple[int, str]]:
    """A line that has no mark goes on from the one before: a name may hold a line break."""
    records: list[tuple[int, list[str]]] = []
    for number, line in enumerate(text.split("\n"), start=1):
        if line[:2] in ("%T", "%F", "%R", "%E") or not records:
            records.append((number, [line]))
        else:
            records[-1][1].append(line)
    return [(number, " ".join(lines)) for number, lines in records]


def hours_of(calendar: Record) -> Hours:
    hours = Hours(calendar.text("clndr_name"))
    _, *entries = _WEEKDAY_OR_DATE.split(re.sub(r"[\s\x7f]", "", calendar.text("clndr_data")))
    for weekday, serial, rest in zip(entries[::3], entries[1::3], entries[2::3], strict=True):
        text = day_text(map(_shift, _SHIFT.findall(rest)))
        if weekday:
            hours.week[WEEKDAYS[(int(weekday) - 2) % 7]] = text  # 1 is Sunday
        else:
            hours.exceptions[_DAY_ZERO + timedelta(int(serial))] = text
    return hours


def _shift(parts: tuple[str, ...]) -> tuple[int, int]:
    """The start and the finish come in either order."""
    minutes = {}
    for which, hour, minute, half in parts[:4], parts[4:]:
        hours = int(hour) % 12 + 12 * (half == "PM") if half else int(hour)
        minutes[which] = (60 * hours + int(minute)) % DAY_MINUTES
    return minutes.get("s", 0), minutes.get("f", 0)
