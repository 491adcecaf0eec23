"""Writing when a plan's work is done, and by whom, as MS Project keeps it: progress, assignments and availability."""

from collections.abc import Iterator
from datetime import datetime, timedelta
from itertools import pairwise
from typing import NamedTuple

from rework_env.formats.programs.mspdi_elements import Fields, span_text
from rework_env.formats.programs.mspdi_resources import (
    ACTUAL_WORK,
    CONTOURED,
    EVER_SINCE,
    FLAT,
    FOR_EVER,
    REMAINING_WORK,
)
from rework_env.model.capacity import capacity_steps
from rework_env.model.lowering.lift import work_dates
from rework_env.model.parts import Activity, Resource
from rework_env.model.project import Project
from rework_env.model.schedule import ScheduledActivity

_NO_RESOURCE = -65535
_BY_DAYS = 2
_MINUTE = timedelta(minutes=1)


class _Stretch(NamedTuple):
    """Between two instants, on the calendar with this number."""

    start: int
    end: int
    calendar: int
    units: float = 1


class Work:
    """One activity's. A buffer shows as a gap before what follows. `today` is None if it has not started."""

    def __init__(self, project: Project, activity: Activity, row: ScheduledActivity, today: int | None) -> None:
        self._project, self._activity, self._row, self._today = project, activity, row, today
        self.calendar = project.calendar_numbers[activity.calendar]
        self._stretches = self._joined([_Stretch(span.start, span.end, self.calendar) for span in row.spans])
        self.start, self.end = row.spans[0].start, row.spans[-1].end
        self.dates = work_dates(project, activity, self.start, self.end)
        self.minutes = sum(map(self._minutes, self._stretches))
        self._past, self._ahead = self._divided(self._stretches)
        self.is_side_by_side = activity.side_by_side and activity.is_split and today is None

    def pause(self) -> Fields:
        """Running work has these too: where its progress ends, and where the rest begins."""
        if self._today is None or not self._ahead:
            return []
        stop = self._finish(self._past[-1]) if self._past else self.dates[0]
        return [("Stop", stop), ("Resume", self._start(self._ahead[0])), ("ResumeValid", 1)]

    def progress(self) -> Fields:
        left = sum(map(self._minutes, self._ahead))
        if self._today is None:
            return [("PercentComplete", 0), ("ActualDuration", span_text(0)), ("RemainingDuration", span_text(left))]
        return [
            ("PercentComplete", min(99, round(100 - 100 * left / self.minutes)) if left else 100),
            ("ActualStart", self.dates[0]),
            ("ActualFinish", None if left else self.dates[1]),
            ("ActualDuration", span_text(self.minutes - left)),
            ("RemainingDuration", span_text(left)),
        ]

    def assignments(self, resource_ids: dict[str, int]) -> Iterator[tuple[int, Fields, list[Fields]]]:
        """Each one's resource, its fields, and its timephased data."""
        by_resource = {resource_ids[name]: own for name, own in self._held().items() if name in resource_ids}
        if not by_resource and len(self._stretches) > 1:
            by_resource[_NO_RESOURCE] = self._stretches
        for resource, stretches in by_resource.items():
            past, ahead = self._divided(stretches)
            done, left = (sum(each.units * self._minutes(each) for each in own) for own in (past, ahead))
            dates = (self._start(stretches[0]), self._finish(stretches[-1])) if self.minutes else self.dates
            fields: Fields = [("ActualWork", span_text(done)), ("Finish", dates[1])]
            fields += [("RemainingWork", span_text(left)), ("Start", dates[0])]
            fields += [("Units", max(each.units for each in stretches)), ("Work", span_text(done + left))]
            fields += [("WorkContour", CONTOURED if len(ahead) > 1 else FLAT)]
            yield resource, fields, list(self._timephased(past, ahead)) if len(stretches) > 1 else []

    def _held(self) -> dict[str, list[_Stretch]]:
        held, numbers = dict[str, list[_Stretch]](), self._project.calendar_numbers
        for number, booking in enumerate(self._row.bookings):
            own = self._activity.parts[number].calendar if self.is_side_by_side else None
            calendar = numbers[own] if own else self.calendar
            for stretch in self._stretches:
                start, end = max(booking.start, stretch.start), min(booking.end, stretch.end)
                for name, units in booking.demands.items() if start < end or not self.minutes else ():
                    held.setdefault(name, []).append(_Stretch(start, end, calendar, units))
        return {name: self._joined(sorted(own)) for name, own in held.items()}

    def _joined(self, stretches: list[_Stretch]) -> list[_Stretch]:
        joined = stretches[:1]
        for stretch in stretches[1:]:
            last = joined[-1]
            if stretch.units == last.units and not self._minutes(last._replace(start=last.end, end=stretch.start)):
                joined[-1] = last._replace(end=stretch.end)
            else:
                joined.append(stretch)
        return joined

    def _divided(self, stretches: list[_Stretch]) -> tuple[list[_Stretch], list[_Stretch]]:
        """Before today, and after."""
        today = self._today or 0
        past = (each._replace(end=min(each.end, today)) for each in stretches)
        ahead = (each._replace(start=max(each.start, today)) for each in stretches)
        return list(filter(self._minutes, past)), list(filter(self._minutes, ahead))

    def _timephased(self, past: list[_Stretch], ahead: list[_Stretch]) -> Iterator[Fields]:
        stretches = [*past, *ahead]
        gaps = [a._replace(start=a.end, end=b.start, units=0) for a, b in pairwise(stretches)]
        for stretch in filter(self._minutes, sorted([*stretches, *gaps])):
            yield [
                ("Type", ACTUAL_WORK if past and stretch.end <= past[-1].end else REMAINING_WORK),
                ("Start", self._start(stretch)),
                ("Finish", self._finish(stretch)),
                ("Unit", _BY_DAYS),
                ("Value", span_text(stretch.units * self._minutes(stretch))),
            ]

    def _minutes(self, stretch: _Stretch) -> float:
        timeline, resolution = self._project.timeline, self._project.resolution
        ticks = timeline.ticks_done(stretch.calendar, stretch.end) - timeline.tick_at(stretch.calendar, stretch.start)
        return max(ticks, 0) * resolution.day_minutes / resolution.ticks_per_day

    def _start(self, stretch: _Stretch) -> datetime:
        return self._project.timeline.datetime_of(stretch.start, stretch.calendar)

    def _finish(self, stretch: _Stretch) -> datetime:
        return self._project.timeline.datetime_of(stretch.end, stretch.calendar, ending=True)


def availability_periods(project: Project, resource: Resource) -> Fields | None:
    if not resource.changes and resource.available_until is None:
        return None
    timeline, steps = project.timeline, capacity_steps(resource, project.timeline)
    given = {timeline.instant_of(change.day): change.day for change in resource.changes}
    dates = [when if isinstance(when := given[at], datetime) else timeline.datetime_of(at) for at, _ in steps[1:]]
    last = FOR_EVER + timedelta(1) - _MINUTE
    if (until := resource.available_until) is not None:
        last = until if isinstance(until, datetime) else timeline.end_at(timeline.instant_of(until, ending=True))
    periods = zip([EVER_SINCE, *dates], [*(when - _MINUTE for when in dates), last], steps, strict=True)
    return [
        ("AvailabilityPeriod", [("AvailableFrom", first), ("AvailableTo", last), ("AvailableUnits", units)])
        for first, last, (_, units) in periods
    ]
