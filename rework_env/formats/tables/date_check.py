"""A task list's own dates check how we read its durations.

A task of "32" that runs from Monday to Thursday is in hours, and one of "10" that runs over ten days with a weekend
counts all seven days. So each `_Reading` is tried on the rows that have a duration and both dates. If ours does not
fit and another does, that one is taken, and a note says so. If none does, nothing changes, and the plan says how many
dates differ.
"""

import math
from dataclasses import dataclass, replace
from datetime import datetime, time, timedelta
from typing import NamedTuple

import numpy as np

from rework_env.formats.programs.records import unused_name
from rework_env.formats.tables.calendars import day_of_hours
from rework_env.formats.tables.cells import Cells
from rework_env.formats.tables.dates import END_OF_DAY
from rework_env.formats.tables.durations import Length, unit_written_in
from rework_env.formats.tables.grid import Row
from rework_env.formats.tables.task_ids import TaskRows
from rework_env.formats.tasks.task_list import TaskList
from rework_env.model.calendar import WEEKDAYS, Calendar

_MOST_ROWS = 200  # spread over the table; more would settle nothing that these do not
_ENOUGH = 2 / 3  # the share of the rows that another reading must fit. Holidays that the file lacks spoil some
_LATEST_MORNING = time(9)  # work that begins after this has not had the whole day
_OTHER_UNITS = ("hours", "weeks", "minutes", "seconds", "milliseconds")
_LONG_DAYS = (10, 12, 24)  # hours
_SIX_DAYS = WEEKDAYS[:6]
_OTHER_WEEKS = {
    WEEKDAYS: "all seven days of the week count",
    _SIX_DAYS: "Saturdays are worked",
    (*WEEKDAYS[:4], "sun"): "the week runs from Sunday to Thursday",
}


class _Dated(NamedTuple):
    """A task that has a duration and both dates."""

    id: str
    row: Row
    length: Length
    start: datetime
    finish: datetime


@dataclass(frozen=True)
class _Reading:
    week: tuple[str, ...]  # the days that are worked
    hours_per_day: float
    unit: str = ""  # of a bare duration, if it is not the one that we took
    ends_day_before: bool = False  # a finish is the start plus the duration, and so the day after the last


def check_durations(listing: TaskList, cells: Cells, rows: TaskRows) -> set[str]:
    """Take the reading of the durations that the tasks' dates bear out, by changing `listing` and `cells`.

    Returns:
        The ids of the tasks whose duration is only a placeholder, so that their dates must give it.
    """
    dated = _dated_tasks(listing, cells, rows)
    if placeholders := _placeholders(dated, cells):
        listing.notes.assume(
            "most durations are 0 or '1 day?', but their tasks last longer, so the dates gave the durations"
        )
        return placeholders
    # A milestone fits any reading, and a cell such as "3 edays" has only one.
    dated = [task for task in dated if task.length.days and not _is_marked_elapsed(task, cells)]
    if not dated:
        return set()
    dated = dated[:: math.ceil(len(dated) / _MOST_ROWS)]
    week = tuple((listing.calendars or [Calendar()])[0].week)
    ours = _Reading(week, cells.durations.hours_per_day)
    judge = _Judge(listing, cells, dated)
    # Elapsed days end on the morning after the last, so they never end on a date that a table gives for them.
    fitting = 0 if _is_in_calendar_days(cells) else judge.count_fits(ours, is_ours=True)
    if fitting == len(dated):
        return set()
    best = max(_other_readings(ours, listing, cells, len(dated)), key=judge.merit)
    best_fitting = judge.count_fits(best)
    most_that_fit_badly = (len(dated) - listing.states_week) // 2  # half, but a stated week needs a majority against it
    replaces_a_bad_fit = fitting <= most_that_fit_badly and best_fitting >= _ENOUGH * len(dated)
    # Short tasks fit any week, so a few long ones may be all that tell. They are believed if no row is against them.
    explains_every_row = best_fitting == len(dated) and best_fitting - fitting >= 2
    if replaces_a_bad_fit or explains_every_row:
        _take(best, ours, listing, cells)
        count = f"{best_fitting:,} of {len(dated):,}"
        listing.notes.assume(
            f"the dates of {count} tasks fit their durations only if {_in_words(best, ours)}, so that was taken"
        )
    return set()


def _dated_tasks(listing: TaskList, cells: Cells, rows: TaskRows) -> list[_Dated]:
    dated = []
    for task in listing.work:
        row, *further_modes = rows.modes[task.id]
        if further_modes or cells.raw(row, "calendar") or not (task.start and task.finish):
            continue
        length = cells.length(row, "duration")
        if length is not None and task.start <= task.finish:
            dated.append(_Dated(task.id, row, length, task.start, task.finish))
    return dated


def _placeholders(dated: list[_Dated], cells: Cells) -> set[str]:
    def is_unset(task: _Dated) -> bool:
        is_default = task.length.days == 1 and str(cells.raw(task.row, "duration")).endswith("?")  # MS Project's
        return is_default or task.length.days == 0

    unset = list(filter(is_unset, dated))
    lasting = [task for task in unset if task.finish.date() > task.start.date()]
    if 2 * len(lasting) <= len(dated):
        return set()
    # If some durations are given, a 0 on one day is a milestone.
    return {task.id for task in (unset if len(unset) == len(dated) else lasting)}


def _is_marked_elapsed(task: _Dated, cells: Cells) -> bool:
    is_by_heading = _is_in_calendar_days(cells) and not unit_written_in(cells.raw(task.row, "duration"))
    return task.length.elapsed and not is_by_heading


def _is_in_calendar_days(cells: Cells) -> bool:
    return cells.usual_unit in ("elapsed days", "elapsed weeks")


def _other_readings(ours: _Reading, listing: TaskList, cells: Cells, row_count: int) -> list[_Reading]:
    """List them, the likeliest first. A unit that the file states is not tried otherwise."""
    every_day = replace(ours, week=WEEKDAYS)
    if _is_in_calendar_days(cells):
        return [every_day, replace(every_day, ends_day_before=True)]
    units = () if cells.stated_unit() or "unit" in cells.columns else _OTHER_UNITS
    readings = [*(replace(ours, unit=unit) for unit in units), every_day]
    if row_count == 1:  # one row fits too many readings by chance
        return readings
    readings += [replace(reading, ends_day_before=True) for reading in (ours, every_day)]
    if listing.states_week:
        return readings
    readings += [replace(ours, week=week) for week in _OTHER_WEEKS if week != WEEKDAYS]
    readings += [replace(ours, week=week, unit=unit) for week in (WEEKDAYS, _SIX_DAYS) for unit in units[:2]]
    if not listing.calendars and (units or cells.usual_unit == "hours"):
        unit = "hours" if units else ""
        readings += [_Reading(week, hours, unit) for hours in _LONG_DAYS for week in (ours.week, WEEKDAYS)]
    return readings


class _Judge:
    """Counts the rows that fit a reading."""

    def __init__(self, listing: TaskList, cells: Cells, dated: list[_Dated]) -> None:
        self._cells = cells
        self._dated = dated
        exceptions = listing.calendars[0].exceptions if listing.calendars else {}
        self._holidays = [day for day, hours in exceptions.items() if not hours]
        self._holidays += [day for day in listing.holidays if not isinstance(day, str)]

    def count_fits(self, reading: _Reading, is_ours: bool = False) -> int:
        """Ours has the benefit of the doubt. Another unit must also fit a row that is more than a part of one day."""
        cells = self._cells
        durations = replace(cells.durations, hours_per_day=reading.hours_per_day, days_per_week=len(reading.week))
        calendar = np.busdaycalendar([day in reading.week for day in WEEKDAYS], self._holidays)
        fits = 0
        is_borne_out = is_ours or not reading.unit
        for task in self._dated:
            unit = reading.unit or cells.unit("duration", task.row)
            days = durations.read(cells.raw(task.row, "duration"), unit).days
            if _is_timed_within_a_day(task):
                spare_hours = (task.finish - task.start) / timedelta(hours=1) - days * reading.hours_per_day
                is_fit = 0 <= spare_hours <= 1  # a break may lie between
                is_borne_out |= is_fit
            else:
                after_last = task.finish.date() + timedelta(0 if reading.ends_day_before else 1)
                spanned = int(np.busday_count(task.start.date(), after_last, busdaycal=calendar))
                may_touch_a_day_more = _begins_in_mid_day(task) or (days % 1 > 0 and (is_ours or days > 1))
                is_fit = spanned - math.ceil(days) in ((0, 1) if may_touch_a_day_more else (0,))
                is_borne_out |= is_fit and days >= 1
            fits += is_fit
        return fits if is_borne_out else 0

    def merit(self, reading: _Reading) -> tuple[int, int, int]:
        """A key that is greatest for the best reading.

        Of readings that fit alike, the best has no dates on its days off, and works no day that it need not.
        """
        moments = [task.start for task in self._dated]
        if not reading.ends_day_before:
            moments += [task.finish for task in self._dated]
        on_days_off = sum(WEEKDAYS[moment.weekday()] not in reading.week for moment in moments)
        return self.count_fits(reading), -on_days_off, -len(reading.week)


def _begins_in_mid_day(task: _Dated) -> bool:
    has_real_times = task.finish.time() not in (END_OF_DAY, task.start.time())  # a program may put both at noon
    return has_real_times and task.start.time() > _LATEST_MORNING


def _is_timed_within_a_day(task: _Dated) -> bool:
    is_timed = task.start.time() != time() and task.finish.time() != END_OF_DAY
    return is_timed and task.start.date() == task.finish.date() and task.start < task.finish


def _take(reading: _Reading, ours: _Reading, listing: TaskList, cells: Cells) -> None:
    if _is_in_calendar_days(cells):
        cells.works_every_day = True
    cells.usual_unit = reading.unit or cells.usual_unit.removeprefix("elapsed ")
    if (reading.week, reading.hours_per_day) != (ours.week, ours.hours_per_day):
        cells.durations = replace(cells.durations, hours_per_day=reading.hours_per_day, days_per_week=len(reading.week))
        calendar = Calendar(week=dict.fromkeys(reading.week, day_of_hours(reading.hours_per_day)))
        if listing.states_week:  # that stays the project's, and the tasks get a calendar of their own
            name = unused_name("Every day", {stated.name for stated in listing.calendars})
            listing.calendars = [*(listing.calendars or [Calendar()]), replace(calendar, name=name)]
            for task in listing.work:
                task.calendar = name
        else:
            listing.calendars = [calendar]
    if reading.ends_day_before:
        for task in listing.tasks:
            if task.start and task.finish and task.finish.date() > task.start.date():
                task.finish = _end_of_last_day_before(task.finish, reading.week)


def _in_words(reading: _Reading, ours: _Reading) -> str:
    changes = []
    if reading.unit:
        changes.append(f"the durations are in {reading.unit}")
    if reading.hours_per_day != ours.hours_per_day:
        changes.append(f"a day has {reading.hours_per_day:g} hours")
    if reading.week != ours.week:
        changes.append(_OTHER_WEEKS[reading.week])
    if reading.ends_day_before:
        changes.append("a finish is the day after the last day of work")
    return " and ".join(changes) or _OTHER_WEEKS[WEEKDAYS]


def _end_of_last_day_before(moment: datetime, week: tuple[str, ...]) -> datetime:
    day = moment.date() - timedelta(1)
    while WEEKDAYS[day.weekday()] not in week:
        day -= timedelta(1)
    return datetime.combine(day, END_OF_DAY)
