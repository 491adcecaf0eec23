"""The pieces of MS Project XML that need no plan: values, names within their limits, and calendars."""

import re
from collections.abc import Iterable
from datetime import datetime, time
from typing import Any
from xml.etree import ElementTree

from rework_env.formats.notes import Notes
from rework_env.formats.programs.mspdi_calendars import DAY_TYPES
from rework_env.formats.programs.records import unused_name
from rework_env.model.calendar import Calendar, shifts_of

Fields = list[tuple[str, Any]]
"""Elements in order. A value is text, a number, a date, more fields, or None to leave the element out."""

LONGEST_NAME, LONGEST_CALENDAR_NAME = 255, 51
_NOT_IN_A_RESOURCE = str.maketrans("[],;", "()  ")


def fill(parent: ElementTree.Element, fields: Fields) -> None:
    for tag, value in fields:
        if isinstance(value, list):
            fill(ElementTree.SubElement(parent, tag), value)
        elif value is not None:
            ElementTree.SubElement(parent, tag).text = _text(value)


def _text(value: Any) -> str:
    if isinstance(value, datetime):
        return value.isoformat(timespec="seconds")
    if isinstance(value, str):
        return re.sub(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]", " ", value)  # XML cannot hold these
    return f"{value:.6f}".rstrip("0").rstrip(".")


def span_text(minutes: float) -> str:
    whole, seconds = divmod(round(60 * minutes), 60)
    return f"PT{whole // 60}H{whole % 60}M{seconds}S"


def calendar_names(names: Iterable[str], notes: Notes) -> dict[str, str]:
    return _distinct({name: name for name in names}, LONGEST_CALENDAR_NAME, notes)


def resource_names(names: Iterable[str], notes: Notes) -> dict[str, str]:
    return _distinct(
        {name: " ".join(name.translate(_NOT_IN_A_RESOURCE).split()) for name in names}, LONGEST_NAME, notes
    )


def _distinct(wanted: dict[str, str], longest: int, notes: Notes) -> dict[str, str]:
    given, taken = dict[str, str](), set[str]()
    for name, own in wanted.items():
        given[name] = own[:longest] or "Unnamed"
        if given[name] in taken:
            given[name] = unused_name(given[name][: longest - 7], taken)
        taken.add(given[name])
        if given[name] != name:
            notes.assume("these names were changed to ones that MS Project allows", name)
    return given


def calendar_fields(calendar: Calendar, uid: int, name: str) -> Fields:
    week = [("WeekDay", [("DayType", code), *_hours(calendar.week.get(day, ""))]) for code, day in DAY_TYPES.items()]
    exceptions = []
    for day, hours in calendar.exceptions.items():
        period: Fields = [("FromDate", datetime.combine(day, time())), ("ToDate", datetime.combine(day, time(23, 59)))]
        once: Fields = [("EnteredByOccurrences", 0), ("TimePeriod", period), ("Occurrences", 1), ("Type", 1)]
        exceptions.append(("Exception", [*once, *_hours(hours)]))
    head: Fields = [("UID", uid), ("Name", name), ("IsBaseCalendar", 1), ("BaseCalendarUID", -1)]
    return [*head, ("WeekDays", week), ("Exceptions", exceptions or None)]


def _hours(hours: str) -> Fields:
    def clock(minute: int) -> str:
        return f"{minute // 60 % 24:02}:{minute % 60:02}:00"

    times = [("WorkingTime", [("FromTime", clock(begin)), ("ToTime", clock(end))]) for begin, end in shifts_of(hours)]
    return [("DayWorking", bool(times)), ("WorkingTimes", times or None)]
