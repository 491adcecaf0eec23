"""The resources and assignments of MS Project XML: when each is available, and when its work is done."""

import re
from collections.abc import Iterator
from datetime import datetime, time, timedelta

from rework_env.formats.programs.assignments import Availability
from rework_env.formats.programs.records import Record
from rework_env.formats.programs.xml import Element
from rework_env.formats.tasks.task_list import Window
from rework_env.model.calendar import DAY_MINUTES

EVER_SINCE, FOR_EVER = datetime(1984, 1, 1), datetime(2049, 12, 31)  # how MS Project writes a date of NA
REMAINING_WORK, ACTUAL_WORK = "1", "2"  # types of timephased data
FLAT, CONTOURED = "0", "8"
_WORK_RESOURCE = "1"
_NUMBER = r"(\d{1,12}(?:\.\d+)?)"
_DURATION = re.compile(rf"P(?:0Y)?(?:0M)?(?:{_NUMBER}D)?T?(?:{_NUMBER}H)?(?:{_NUMBER}M)?(?:{_NUMBER}S)?")


def minutes_of(row: Record, name: str) -> float | None:
    if not row.text(name):
        return None
    if not (found := _DURATION.fullmatch(row.text(name))):
        raise row.refuse(name, "a duration such as PT8H0M0S")
    days, hours, minutes, seconds = (float(part or 0) for part in found.groups())
    return days * DAY_MINUTES + hours * 60 + minutes + seconds / 60


def does_work(resource: Record) -> bool:
    """Not a material, and not a cost."""
    return resource.text("Type") in ("", _WORK_RESOURCE) and not resource.flag("IsCostResource")


def cost_of(assignment: Record, resource: Record, task_minutes: float) -> float:
    """Money is kept in hundredths, but a rate is not."""
    amount = assignment.number("Units", 1, signed=True)
    if does_work(resource):
        amount = (minutes_of(assignment, "Work") or amount * task_minutes) / 60
    by_rate = 100 * amount * resource.number("StandardRate", signed=True) + resource.number("CostPerUse", signed=True)
    return assignment.number("Cost", by_rate, signed=True) / 100


def availability_of(resource: Element) -> Availability:
    """Outside its periods, there is none of it."""
    periods = [each.record for each in resource.find("AvailabilityPeriods", "AvailabilityPeriod")]
    steps, usual = [(EVER_SINCE, 0.0)], resource.record.number("MaxUnits", 1)
    for period in sorted(periods or [resource.record], key=_available_from):
        steps = [step for step in steps if step[0] < _available_from(period)]
        steps.append((_available_from(period), period.number("AvailableUnits", usual)))
        if (last := period.moment("AvailableTo")) and last < FOR_EVER:
            steps.append((last + timedelta(minutes=DAY_MINUTES if last.time() == time() else 1), 0.0))
    return steps


def _available_from(period: Record) -> datetime:
    when = max(period.moment("AvailableFrom") or EVER_SINCE, EVER_SINCE)
    return EVER_SINCE if when.date() == EVER_SINCE.date() else when


def whole_work(assignment: Record, day_minutes: int) -> float | None:
    work = minutes_of(assignment, "Work")
    return work and (work - (minutes_of(assignment, "OvertimeWork") or 0)) / day_minutes


def windows_of(assignment: Element, day_minutes: int) -> list[Window]:
    """One for all its remaining work, unless that was split or shaped by hand."""
    row, stretches = assignment.record, list(_timephased(assignment, day_minutes))
    worked = [each for each in stretches if each.work]
    if len(worked) > 1 and row.text("WorkContour") == CONTOURED:
        return worked
    if len(runs := _runs(stretches)) > 1:
        return runs
    work, left = minutes_of(row, "Work"), minutes_of(row, "RemainingWork")
    done = minutes_of(row, "ActualWork") or 0
    if work is not None and not left:  # some writers leave the remaining work out, or at 0
        left = max(work - done, 0)
    left = left and max(left - (minutes_of(row, "RemainingOvertimeWork") or 0), 0) / day_minutes
    return [Window(row.moment("Start"), row.moment("Finish"), left)]


def _timephased(assignment: Element, day_minutes: int) -> Iterator[Window]:
    for row in (each.record for each in assignment.find("TimephasedData")):
        if row.text("Type") == REMAINING_WORK and row.moment("Start") and row.moment("Finish"):
            is_duration = row.text("Value").startswith("P")
            work = (minutes_of(row, "Value") or 0) if is_duration else 0
            yield Window(row.moment("Start"), row.moment("Finish"), work / day_minutes)


def _runs(stretches: list[Window]) -> list[Window]:
    """Stretches of work with none of no work between them, as one."""
    runs, goes_on = list[Window](), False
    for stretch in stretches:
        if stretch.work and goes_on:
            runs[-1] = Window(runs[-1].start, stretch.finish, (runs[-1].work or 0) + stretch.work)
        elif stretch.work:
            runs.append(stretch)
        goes_on = bool(stretch.work)
    return runs
