"""The resources and assignments of MS Project XML: when each is available, and when its work is done.

An assignment may have "timephased data": its work, stretch by stretch. Only that shows where a task is split.
"""

from collections.abc import Iterator
from datetime import datetime, time, timedelta

from rework_env.formats.programs.assignments import Availability
from rework_env.formats.programs.mspdi_durations import minutes_of
from rework_env.formats.programs.records import Record
from rework_env.formats.programs.xml import Element
from rework_env.formats.tasks.task_list import Window

# How MS Project writes a first and a last date of "NA":
EVER_SINCE = datetime(1984, 1, 1)
FOR_EVER = datetime(2049, 12, 31)
# The types of timephased data:
REMAINING_WORK = "1"
ACTUAL_WORK = "2"
# The codes of WorkContour. Those between are preset shapes, such as a bell.
FLAT = "0"
CONTOURED = "8"

_WORK_RESOURCE = "1"


def does_work(resource: Record) -> bool:
    """Return whether a resource is people or equipment, and not a material or a cost."""
    return resource.text("Type") in ("", _WORK_RESOURCE) and not resource.flag("IsCostResource")


def timephased_minutes(assignment: Element) -> float:
    """Return all the work that an assignment lists stretch by stretch, done or not."""
    return sum(map(_minutes_of_stretch, assignment.records("TimephasedData")))


def availability_of(resource: Element) -> Availability:
    """Return a resource's capacity by date. Outside its periods, there is none of it."""
    usual_units = resource.record.number("MaxUnits", default=1)
    periods = resource.records("AvailabilityPeriods", "AvailabilityPeriod") or [resource.record]
    steps = [(EVER_SINCE, 0.0)]
    for period in sorted(periods, key=_available_from):
        first = _available_from(period)
        steps = [(since, units) for since, units in steps if since < first]
        steps.append((first, period.number("AvailableUnits", default=usual_units)))
        last = period.moment("AvailableTo")
        if last and last < FOR_EVER:
            is_whole_day = last.time() == time()
            steps.append((last + (timedelta(days=1) if is_whole_day else timedelta(minutes=1)), 0.0))
    return steps


def _available_from(period: Record) -> datetime:
    when = period.moment("AvailableFrom")
    return when if when and when.date() > EVER_SINCE.date() else EVER_SINCE


def whole_work(assignment: Record, day_minutes: int) -> float | None:
    """Return the days of work, done or not, within usual hours. None if the file does not give them."""
    work = minutes_of(assignment, "Work")
    if not work:
        return work
    return (work - (minutes_of(assignment, "OvertimeWork") or 0)) / day_minutes


def windows_of(assignment: Element, day_minutes: int) -> list[Window]:
    """Return when the remaining work is done: in one window, unless it was split or shaped by hand."""
    row = assignment.record
    stretches = list(_remaining_stretches(assignment, day_minutes))
    worked = [stretch for stretch in stretches if stretch.work]
    if len(worked) > 1 and row.text("WorkContour") == CONTOURED:
        return worked
    runs = _runs(stretches)
    if len(runs) > 1:
        return runs
    return [Window(row.moment("Start"), row.moment("Finish"), _remaining_work(row, day_minutes))]


def _remaining_work(assignment: Record, day_minutes: int) -> float | None:
    work = minutes_of(assignment, "Work")
    left = minutes_of(assignment, "RemainingWork")
    if work is not None and not left:  # some writers leave the remaining work out, or at 0
        left = max(work - (minutes_of(assignment, "ActualWork") or 0), 0)
    if not left:
        return left
    return max(left - (minutes_of(assignment, "RemainingOvertimeWork") or 0), 0) / day_minutes


def _remaining_stretches(assignment: Element, day_minutes: int) -> Iterator[Window]:
    for row in assignment.records("TimephasedData"):
        if row.text("Type") == REMAINING_WORK and row.moment("Start") and row.moment("Finish"):
            yield Window(row.moment("Start"), row.moment("Finish"), _minutes_of_stretch(row) / day_minutes)


def _minutes_of_stretch(row: Record) -> float:
    """The value of timephased data may also be money or a percentage, which is no work."""
    return (minutes_of(row, "Value") or 0) if row.text("Value").startswith("P") else 0


def _runs(stretches: list[Window]) -> list[Window]:
    """Join the stretches of work that follow each other without an idle one between them."""
    runs: list[Window] = []
    goes_on = False
    for stretch in stretches:
        if stretch.work and goes_on:
            runs[-1] = Window(runs[-1].start, stretch.finish, (runs[-1].work or 0) + stretch.work)
        elif stretch.work:
            runs.append(stretch)
        goes_on = bool(stretch.work)
    return runs
