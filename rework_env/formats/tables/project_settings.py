"""What the settings above a task list say of the project."""

import functools
from collections.abc import Callable
from dataclasses import replace
from datetime import date
from typing import Any

from rework_env.errors import ProjectError
from rework_env.formats.draft import Overrides
from rework_env.formats.tables.availability import read_capacity
from rework_env.formats.tables.calendars import day_of_hours, listed_dates, read_calendar, working_days
from rework_env.formats.tables.cells import Cells
from rework_env.formats.tables.dates import looks_like_date
from rework_env.formats.tables.numbers import as_text
from rework_env.formats.tables.settings import Setting
from rework_env.formats.tasks.task_list import TaskList
from rework_env.model import limits
from rework_env.model.calendar import WEEKDAYS, Calendar

FORMATS = (1, 2, 3)


def dates_in(settings: list[Setting]) -> list[Any]:
    return [cell for each in settings for cell in (_holidays(each) if each.kind == "holidays" else [each.value])]


def _holidays(setting: Setting) -> list[Any]:
    return listed_dates(setting.row.cells[setting.column :])


def apply_settings(listing: TaskList, settings: list[Setting], cells: Cells, overrides: Overrides) -> None:
    by_kind, numbers = _each_once(settings, cells), cells.numbers

    def value(kind: str, parse: Callable[[Any], Any], subject: str = "") -> Any:
        setting = by_kind.get((kind, subject))
        return setting and cells.table.read(setting.row, setting.column, parse)

    value("format", lambda cell: _known_format(numbers.count(cell)))
    listing.name = value("name", as_text) or listing.name
    listing.start = value("start", cells.dates.read)
    listing.correlation = value("correlation", lambda cell: numbers.probability(cell, False)) or 0.0
    listing.ticks_per_day = value("ticks_per_day", _within(numbers.count, limits.MAX_TICKS_PER_DAY))
    listing.calendars += [
        value(kind, lambda cell, name=name: read_calendar(name, cell), name)  # type: ignore[misc]
        for kind, name in by_kind
        if kind == "calendar"
    ]
    hours, week = value("hours_per_day", _within(numbers.plain, 24)), value("week", working_days)
    if listing.calendars or listing.ticks_per_day:
        listing.hours_per_day = hours
    elif hours or week:
        listing.calendars = [Calendar(week=dict.fromkeys(week or WEEKDAYS[:5], day_of_hours(hours or 8)))]
    days_per_week = len(listing.calendars[0].week) if listing.calendars else 5
    cells.durations = replace(cells.durations, hours_per_day=listing.day_minutes / 60, days_per_week=days_per_week)

    for setting in (each for each in settings if each.kind == "holidays"):
        listing.holidays += cells.table.read(setting.row, setting.column, lambda _, own=setting: _days_off(own, cells))  # type: ignore[misc]
    listing.data_date = value("day", cells.moment)
    if overrides.due_date is None:
        listing.due_date = value("due_date", lambda cell: cells.moment(cell, ending=True))
    if overrides.penalty_per_day is None:
        listing.penalty_per_day = value("penalty_per_day", _within(numbers.money, limits.MAX_MONEY, least=0))
    for kind, name in (key for key, setting in by_kind.items() if setting.is_resource):
        units = _within(numbers.units, limits.MAX_CAPACITY, least=0)
        resource = value(kind, functools.partial(read_capacity, cells, name, units=units), name)
        listing.resources.append(replace(resource, renewable=kind == "capacity"))


def _each_once(settings: list[Setting], cells: Cells) -> dict[tuple[str, str], Setting]:
    by_kind: dict[tuple[str, str], Setting] = {}
    for setting in settings:
        if by_kind.setdefault((setting.kind, setting.subject), setting) is not setting and setting.kind != "holidays":
            raise cells.table.refuse(setting.row, setting.column, "this setting is given twice")
    return by_kind


def _days_off(setting: Setting, cells: Cells) -> list[str | date]:
    """Dates, or countries' codes."""
    return [piece if _is_code(piece) else cells.dates.read(piece).date() for piece in _holidays(setting)]


def _is_code(piece: Any) -> bool:
    return isinstance(piece, str) and piece[:2].isalpha() and not looks_like_date(piece)


def _known_format(number: int) -> None:
    if number not in FORMATS:
        raise ProjectError("this format is not known; this version reads formats 1 to 3")


def _within(parse: Callable[[Any], Any], most: int, least: float = 0.02) -> Callable[[Any], Any]:
    def checked(cell: Any) -> Any:
        if limits.real_number("the value", number := parse(cell), most) < least:
            raise ProjectError("the value must be above 0")
        return number

    return checked
