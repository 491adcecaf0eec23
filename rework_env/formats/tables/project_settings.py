"""What the settings above a task list say of the project."""

import functools
from collections.abc import Callable
from dataclasses import replace
from datetime import date
from typing import Any

from rework_env.errors import ProjectError, quoted, require_choice
from rework_env.formats.draft import Overrides
from rework_env.formats.tables.availability import read_capacity
from rework_env.formats.tables.calendars import day_of_hours, listed_dates, read_calendar, working_days
from rework_env.formats.tables.cells import Cells
from rework_env.formats.tables.dates import looks_like_date
from rework_env.formats.tables.headings import Heading
from rework_env.formats.tables.numbers import as_text, looks_numeric
from rework_env.formats.tables.settings import Setting
from rework_env.formats.tasks.costs import currency_label
from rework_env.formats.tasks.task_list import TaskList
from rework_env.model import limits
from rework_env.model.calendar import WEEKDAYS, Calendar
from rework_env.model.parts import When
from rework_env.model.project import PENALTY_DAYS

FORMATS = (1, 2, 3, 4)
_LEAST_POSITIVE = 0.02  # about a minute, in hours


def dates_in(settings: list[Setting]) -> list[Any]:
    """List the cells of the settings that may be dates."""
    cells = []
    for setting in settings:
        cells += _holidays(setting) if setting.kind == "holidays" else [setting.value]
    return cells


def apply_settings(listing: TaskList, settings: list[Setting], cells: Cells, overrides: Overrides) -> None:
    """Enter the settings in the `listing`, and give `cells` the working day and week. An overridden one is not read.

    Raises:
        ProjectError: A setting is given twice, or its value cannot be read.
    """
    given = _Settings(settings, cells)
    numbers = cells.numbers
    given.value("format", lambda cell: _check_format(numbers.count(cell)))
    listing.name = given.value("name", as_text) or listing.name
    if overrides.currency is None:
        listing.currency = given.value("currency", functools.partial(_currency, listing)) or ""
    if overrides.penalty_days is None:
        listing.penalty_days = given.value("penalty_days", _penalty_days) or listing.penalty_days
    listing.start = given.value("start", cells.dates.read)
    in_percent = given.label("correlation").is_percent
    listing.correlation = given.value("correlation", lambda cell: numbers.probability(cell, in_percent)) or 0.0
    _read_calendars(listing, given, cells)
    listing.data_date = given.value("day", functools.partial(_moment, cells, given.label("day"), False))
    if overrides.due_date is None:
        listing.due_date = given.value("due_date", functools.partial(_moment, cells, given.label("due_date"), True))
        _tell_of_bare_due_date(listing, given, cells)
    if overrides.penalty_per_day is None:
        per_day = functools.partial(_penalty_per_day, cells, given.label("penalty_per_day"))
        listing.penalty_per_day = given.value("penalty_per_day", _within(per_day, 0, limits.MAX_MONEY))
    units = _within(numbers.units, 0, limits.MAX_CAPACITY)
    for setting in settings:
        if setting.is_resource:
            resource = given.read(setting, functools.partial(read_capacity, cells, setting.subject, units=units))
            listing.resources.append(replace(resource, renewable=setting.kind == "capacity"))


class _Settings:
    """The settings of one table, by kind."""

    def __init__(self, settings: list[Setting], cells: Cells) -> None:
        self.all = settings
        self._table = cells.table
        self._by_kind: dict[tuple[str, str], Setting] = {}
        for setting in settings:
            first = self._by_kind.setdefault((setting.kind, setting.subject), setting)
            if first is not setting and setting.kind != "holidays":
                raise cells.table.refuse(setting.row, setting.column, "this setting is given twice")

    def read(self, setting: Setting, parse: Callable[[Any], Any]) -> Any:
        return self._table.read(setting.row, setting.column, parse)

    def value(self, kind: str, parse: Callable[[Any], Any]) -> Any:
        setting = self._by_kind.get((kind, ""))
        return None if setting is None else self.read(setting, parse)

    def label(self, kind: str) -> Heading:
        setting = self._by_kind.get((kind, ""))
        return Heading() if setting is None else setting.label


def _read_calendars(listing: TaskList, given: _Settings, cells: Cells) -> None:
    numbers = cells.numbers
    listing.ticks_per_day = given.value("ticks_per_day", _within(numbers.count, 1, limits.MAX_TICKS_PER_DAY))
    for setting in given.all:
        if setting.kind == "calendar":
            listing.calendars.append(given.read(setting, functools.partial(read_calendar, setting.subject)))
        elif setting.kind == "holidays":
            listing.holidays += given.read(setting, functools.partial(_days_off, setting, cells))
    hours = given.value("hours_per_day", _within(numbers.plain, _LEAST_POSITIVE, 24))
    week = given.value("week", working_days)
    listing.states_week = bool(listing.calendars or week)
    if listing.calendars or listing.ticks_per_day:
        listing.hours_per_day = hours
    elif hours or week:
        listing.calendars = [Calendar(week=dict.fromkeys(week or WEEKDAYS[:5], day_of_hours(hours or 8)))]
    days_per_week = len((listing.calendars or [Calendar()])[0].week)
    cells.durations = replace(cells.durations, hours_per_day=listing.day_minutes / 60, days_per_week=days_per_week)


def _moment(cells: Cells, label: Heading, ending: bool, cell: Any) -> When:
    return cells.moment(cell, ending, label.unit or "days")


def _tell_of_bare_due_date(listing: TaskList, given: _Settings, cells: Cells) -> None:
    """Note how a due date with no unit was read.

    It is a day number, as documented, but its author may have meant the unit of the durations.
    """
    is_bare = given.value("due_date", lambda cell: looks_numeric(cell) and as_text(cell)[-1].isdigit())
    if is_bare and listing.due_date and not given.label("due_date").unit and not cells.usual_unit.endswith("days"):
        unit = cells.usual_unit
        listing.notes.assume(f"the due date was read as a day number; if it is in {unit}, write 'Due date ({unit})'")


def _penalty_per_day(cells: Cells, label: Heading, cell: Any) -> float:
    if label.doubts or label.is_percent:
        raise ProjectError(f"what does {quoted(label.text)} mean? Give an amount under 'Penalty per day'")
    amount = cells.numbers.money(cell, label.scale)
    return amount / cells.durations.read(1, label.per).days if label.per else amount


def _currency(listing: TaskList, cell: Any) -> str:
    label = currency_label(as_text(cell))
    if not label:
        listing.notes.leave_out(f"the currency {quoted(cell)} is no code or symbol, such as EUR or $, and was not used")
    return label


def _penalty_days(cell: Any) -> str:
    """Parse "working" or "calendar", perhaps with "days" after it."""
    word = as_text(cell).casefold().removesuffix("days").strip()
    require_choice("kind of penalty days", word, PENALTY_DAYS)
    return word


def _holidays(setting: Setting) -> list[Any]:
    return listed_dates(setting.row.cells[setting.column :])


def _days_off(setting: Setting, cells: Cells, _first_cell: Any) -> list[str | date]:
    """Read the rest of the row: dates, or countries' codes."""
    return [piece if _is_code(piece) else cells.dates.read(piece).date() for piece in _holidays(setting)]


def _is_code(piece: Any) -> bool:
    return isinstance(piece, str) and piece[:2].isalpha() and not looks_like_date(piece)


def _check_format(number: int) -> None:
    if number not in FORMATS:
        raise ProjectError(f"this format is not known; this version reads formats 1 to {FORMATS[-1]}")


def _within(parse: Callable[[Any], Any], least: float, most: int) -> Callable[[Any], Any]:
    def checked(cell: Any) -> Any:
        number = parse(cell)
        if limits.real_number("the value", number, most) < least:
            raise ProjectError("the value must be above 0")
        return number

    return checked
