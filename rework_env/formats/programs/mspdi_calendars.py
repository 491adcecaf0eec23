"""The calendars of MS Project XML: weeks, weeks for a season, and exceptions that may recur."""

import itertools
import re
from calendar import monthrange
from collections.abc import Iterator
from datetime import date, timedelta

from rework_env.errors import ProjectError
from rework_env.formats.programs.calendars import Hours, day_text
from rework_env.formats.programs.records import Record
from rework_env.formats.programs.xml import Element
from rework_env.model.calendar import DAY_MINUTES, OFFICE_HOURS, WEEKDAYS, Calendar

DAY_TYPES = {str(number): WEEKDAYS[(number - 2) % 7] for number in range(1, 8)}  # 1 is Sunday
_YEARLY, _YEARLY_BY_POSITION, _MONTHLY, _MONTHLY_BY_POSITION, _WEEKLY, _EVERY_NTH_DAY, _WEEKDAYS = range(2, 9)
_RANKS = {_WEEKLY: 0, _MONTHLY: 1, _MONTHLY_BY_POSITION: 1, _YEARLY: 2, _YEARLY_BY_POSITION: 2, _EVERY_NTH_DAY: 3}
_LAST = 4
_MOST_DAYS = 3_000_000  # looked at, over all exceptions


class Calendars:
    def __init__(self, project: Element, dates: tuple[date, date]) -> None:
        self._elements = {each.record.text("UID"): each for each in project.find("Calendars", "Calendar")}
        self._dates, self._days_seen = dates, 0
        self._own: dict[str, Hours] = {}

    def __contains__(self, key: str) -> bool:
        return key in self._elements

    def hours(self, key: str) -> Hours:
        """A resource's calendar lies over a base calendar, and that over the standard week."""
        hours = Hours("Standard", dict(Calendar().week))
        base = self._elements[key].record.text("BaseCalendarUID") if key in self else ""
        for layer in (each for each in (base, key) if each in self):
            if layer not in self._own:
                self._own[layer] = self._read(self._elements[layer])
            hours = self._own[layer].over(hours)
        return hours

    def _read(self, calendar: Element) -> Hours:
        hours = Hours(calendar.record.text("Name"), _week(calendar))
        for season in calendar.find("WorkWeeks", "WorkWeek"):
            week = _week(season)
            hours.exceptions |= {
                day: week[name] for day in self._days(season) if (name := WEEKDAYS[day.weekday()]) in week
            }
        old_style = [each for each in calendar.find("WeekDays", "WeekDay") if each.record.text("DayType") == "0"]
        exceptions = list(calendar.find("Exceptions", "Exception"))
        for exception in sorted(exceptions or old_style, key=_rank):
            record, first = exception.record, _period(exception)[0]
            days = [day for day in self._days(exception) if _recurs_on(record, first, day)]
            hours.exceptions |= dict.fromkeys(days, _hours(exception))
        return hours

    def _days(self, element: Element) -> Iterator[date]:
        first, last = _period(element)
        first, last = max(first, self._dates[0]), min(last, self._dates[1])
        self._days_seen += max((last - first).days, 0)
        if self._days_seen > _MOST_DAYS:
            raise ProjectError(f"{element.record.place}: the calendars' exceptions span over {_MOST_DAYS:,} days")
        return (first + timedelta(days) for days in range((last - first).days + 1))


def _week(owner: Element) -> dict[str, str]:
    days = itertools.chain(owner.find("WeekDays", "WeekDay"), owner.find("WeekDay"))
    return {DAY_TYPES[key]: _hours(day) for day in days if (key := day.record.text("DayType")) in DAY_TYPES}


def _hours(day: Element) -> str:
    if not day.record.flag("DayWorking"):
        return ""
    times = [each.record for each in day.find("WorkingTimes", "WorkingTime") if each.record.text("FromTime")]
    return day_text((_minute(each, "FromTime"), _minute(each, "ToTime")) for each in times) or OFFICE_HOURS


def _minute(record: Record, name: str) -> int:
    if not (found := re.match(r"(\d\d?):([0-5]\d)", record.text(name))):
        raise record.refuse(name, "a time of day")
    return (60 * int(found[1]) + int(found[2])) % DAY_MINUTES


def _period(element: Element) -> tuple[date, date]:
    for period in element.find("TimePeriod"):
        first, last = period.record.moment("FromDate"), period.record.moment("ToDate")
        if first and last:
            return first.date(), last.date()
    return date.max, date.min


def _rank(exception: Element) -> int:
    """Of two exceptions on one day, the higher holds. One that does not recur is highest."""
    if exception.record.text("Occurrences") == "1":
        return len(_RANKS)
    return _RANKS.get(int(exception.record.number("Type")), len(_RANKS))


def _recurs_on(exception: Record, first: date, day: date) -> bool:
    kind, period = exception.number("Type"), max(1, int(exception.number("Period")))
    if kind in (_YEARLY, _YEARLY_BY_POSITION):
        in_month = day.month == exception.number("Month") + 1
    else:
        in_month = (12 * (day.year - first.year) + day.month - first.month) % period == 0
    if kind in (_YEARLY, _MONTHLY):
        return in_month and day.day == min(exception.number("MonthDay"), monthrange(day.year, day.month)[1])
    if kind in (_YEARLY_BY_POSITION, _MONTHLY_BY_POSITION):
        return in_month and _is_at_position(
            day, int(exception.number("MonthItem")), int(exception.number("MonthPosition"))
        )
    if kind == _WEEKLY:
        weeks = ((day - first).days + first.isoweekday() % 7) // 7
        return weeks % period == 0 and bool(int(exception.number("DaysOfWeek")) >> day.isoweekday() % 7 & 1)
    if kind == _WEEKDAYS:
        return day.weekday() < 5
    return kind != _EVERY_NTH_DAY or (day - first).days % period == 0


def _is_at_position(day: date, item: int, position: int) -> bool:
    """An item is any day (0), a weekday (1), a day of the weekend (2), or Sunday to Saturday (3 to 9)."""
    weekdays = {0: range(7), 1: range(5), 2: range(5, 7)}.get(item, [(item - 4) % 7])
    month = (day.replace(day=1) + timedelta(days) for days in range(31))
    candidates = [each for each in month if each.month == day.month and each.weekday() in weekdays]
    return day == candidates[position if position < _LAST else -1]
