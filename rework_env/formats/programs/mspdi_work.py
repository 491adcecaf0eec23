"""Writing when a plan's work is done, and by whom, as MS Project keeps it: progress, assignments and availability."""

import math
from collections.abc import Iterable, Iterator
from datetime import datetime, timedelta
from itertools import chain, pairwise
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

_NO_RESOURCE = -65535  # the UID that MS Project gives an assignment that only shows a task's splits
_BY_DAYS = 2  # the Unit of timephased data
_MINUTE = timedelta(minutes=1)


class _Stretch(NamedTuple):
    """Work between two instants, on the calendar with this number, by so many units of a resource."""

    start: int
    end: int
    calendar: int
    units: float = 1


class WrittenAssignment(NamedTuple):
    """An assignment's element, but for its UIDs. `timephased` has the fields of each of its stretches."""

    resource_uid: int
    fields: Fields
    timephased: list[Fields]


class Work:
    """When one activity's work is done. A buffer is no work, and so shows as a gap before what follows.

    Args:
        project: The project.
        activity: The activity.
        row: Its place in the plan.
        today: The instant of the status, or None if the activity has not started.

    Attributes:
        calendar: The number of its calendar.
        start: The instant of its first work.
        end: The instant of its finish.
        dates: The same two as dates.
        minutes: Its working time.
        has_started: Whether the status says that it has begun.
        planned_finish: The instant at which the plan has it finished, with its buffer.
        held_until: The instant to which a link puts its finish off. Outside its working time, that is after its end.
        is_side_by_side: Whether its resources each work on their own calendar.
    """

    def __init__(self, project: Project, activity: Activity, row: ScheduledActivity, today: int | None) -> None:
        self._project = project
        self._activity = activity
        self._row = row
        self._today = today
        self.calendar = project.calendar_numbers[activity.calendar]
        self.has_started = today is not None
        self.planned_finish = row.finish_instant
        self.held_until = 0
        self.is_side_by_side = activity.side_by_side and activity.is_split and today is None
        self._worked = self._joined([_Stretch(span.start, span.end, self.calendar) for span in row.spans])
        self._take(self._worked)

    def _take(self, stretches: list[_Stretch]) -> None:
        """Set the stretches in which the task goes on: those of its work, and perhaps a wait at the end."""
        self._stretches = stretches
        self._past, self._ahead = self._divided(stretches)
        self.start = stretches[0].start
        self.end = stretches[-1].end
        self.dates = work_dates(self._project, self._activity, self.start, self.end)
        self.minutes = sum(map(self._minutes, stretches))

    def wait_until(self, instant: int) -> bool:
        """Put its finish off to an instant, unless it is finished. Return whether that has made it longer."""
        is_finished = self.has_started and not self._ahead
        if is_finished or instant <= self.end:
            return False
        if not self.minutes:
            self._take([_Stretch(instant, instant, self.calendar)])
            return False
        timeline = self._project.timeline
        end = timeline.end_of(self.calendar, timeline.tick_at(self.calendar, instant))
        is_longer = end > self.end
        *earlier, last = self._stretches
        self._take([*earlier, last._replace(end=end)])
        self.held_until = instant
        return is_longer

    def starts_by(self, instant: int) -> bool:
        """Return whether none of its working time lies between an instant and a later start of its own."""
        if not self.minutes and not self._activity.start_milestone:
            return self.start <= instant
        timeline = self._project.timeline
        return timeline.tick_at(self.calendar, self.start) <= timeline.ticks_done(self.calendar, instant)

    def ends_by(self, instant: int) -> bool:
        """Return whether none of its working time comes after an instant."""
        if not self.minutes:
            return self.starts_by(instant)
        timeline = self._project.timeline
        return timeline.tick_at(self.calendar, self.end) <= timeline.ticks_done(self.calendar, instant)

    def pause(self) -> Fields:
        """Return where its progress ends and where the rest begins. Running work has these too, not only paused."""
        if self._today is None or not self._ahead:
            return []
        stop = self._finish(self._past[-1]) if self._past else self.dates[0]
        return [("Stop", stop), ("Resume", self._start(self._ahead[0])), ("ResumeValid", 1)]

    def progress(self) -> Fields:
        """Return how much of it is done."""
        left = sum(map(self._minutes, self._ahead))
        if self._today is None:
            return [("PercentComplete", 0), ("ActualDuration", span_text(0)), ("RemainingDuration", span_text(left))]
        start, finish = self.dates
        # Rounding must not make running work look finished.
        percent = min(99, round(100 - 100 * left / self.minutes)) if left else 100
        return [
            ("PercentComplete", percent),
            ("ActualStart", start),
            ("ActualFinish", None if left else finish),
            ("ActualDuration", span_text(self.minutes - left)),
            ("RemainingDuration", span_text(left)),
        ]

    def assignments(self, resource_uids: dict[str, int]) -> Iterator[WrittenAssignment]:
        """Return an assignment for each of these resources that it holds."""
        held = {resource_uids[name]: stretches for name, stretches in self._held().items() if name in resource_uids}
        # A split is where no assignment goes on. So work that holds no resource needs one too.
        if len(self._stretches) > 1 and not self._is_covered(held.values()):
            held[_NO_RESOURCE] = self._stretches
        for uid, stretches in held.items():
            past, ahead = self._divided(stretches)
            done = self._work(past)
            left = self._work(ahead)
            start, finish = (self._start(stretches[0]), self._finish(stretches[-1])) if self.minutes else self.dates
            fields: Fields = [
                ("ActualWork", span_text(done)),
                ("Finish", finish),
                ("RemainingWork", span_text(left)),
                ("Start", start),
                ("Units", max(stretch.units for stretch in stretches)),
                ("Work", span_text(done + left)),
                ("WorkContour", CONTOURED if len(ahead) > 1 else FLAT),
            ]
            yield WrittenAssignment(uid, fields, list(self._timephased(past, ahead)) if len(stretches) > 1 else [])

    def _is_covered(self, assignments: Iterable[list[_Stretch]]) -> bool:
        """Return whether one or another of some assignments goes on whenever the task does."""
        reached = self.start
        covered = 0.0
        for stretch in sorted(chain.from_iterable(assignments)):
            covered += self._minutes(_Stretch(max(stretch.start, reached), stretch.end, self.calendar))
            reached = max(reached, stretch.end)
        return covered > 0 and math.isclose(covered, self.minutes)

    def _held(self) -> dict[str, list[_Stretch]]:
        """Return the stretches in which each resource works on it: where a booking and the work overlap."""
        held: dict[str, list[_Stretch]] = {}
        is_milestone = not self.minutes
        for number, booking in enumerate(self._row.bookings):
            of_part = self._activity.parts[number].calendar if self.is_side_by_side else None
            calendar = self._project.calendar_numbers[of_part] if of_part else self.calendar
            for stretch in self._worked:
                start = max(booking.start, stretch.start)
                end = min(booking.end, stretch.end)
                if start < end or is_milestone:
                    for name, units in booking.demands.items():
                        held.setdefault(name, []).append(_Stretch(start, end, calendar, units))
        return {name: self._joined(sorted(stretches)) for name, stretches in held.items()}

    def _joined(self, stretches: list[_Stretch]) -> list[_Stretch]:
        """Make one of stretches that have the same units, and no working time between them."""
        joined = stretches[:1]
        for stretch in stretches[1:]:
            last = joined[-1]
            if stretch.units == last.units and not self._minutes(_gap(last, stretch)):
                joined[-1] = last._replace(end=stretch.end)
            else:
                joined.append(stretch)
        return joined

    def _divided(self, stretches: list[_Stretch]) -> tuple[list[_Stretch], list[_Stretch]]:
        """Return what lies before today, and what lies after."""
        today = self._today or 0
        past = (stretch._replace(end=min(stretch.end, today)) for stretch in stretches)
        ahead = (stretch._replace(start=max(stretch.start, today)) for stretch in stretches)
        return list(filter(self._minutes, past)), list(filter(self._minutes, ahead))

    def _timephased(self, past: list[_Stretch], ahead: list[_Stretch]) -> Iterator[Fields]:
        """MS Project sees a split only if the gap is listed too, as a stretch with no work."""
        stretches = [*past, *ahead]
        gaps = [_gap(earlier, later) for earlier, later in pairwise(stretches)]
        for stretch in filter(self._minutes, sorted([*stretches, *gaps])):
            is_past = past and stretch.end <= past[-1].end
            yield [
                ("Type", ACTUAL_WORK if is_past else REMAINING_WORK),
                ("Start", self._start(stretch)),
                ("Finish", self._finish(stretch)),
                ("Unit", _BY_DAYS),
                ("Value", span_text(self._work([stretch]))),
            ]

    def _work(self, stretches: list[_Stretch]) -> float:
        return sum(stretch.units * self._minutes(stretch) for stretch in stretches)

    def _minutes(self, stretch: _Stretch) -> float:
        timeline = self._project.timeline
        resolution = self._project.resolution
        ticks = timeline.ticks_done(stretch.calendar, stretch.end) - timeline.tick_at(stretch.calendar, stretch.start)
        return max(ticks, 0) * resolution.day_minutes / resolution.ticks_per_day

    def _start(self, stretch: _Stretch) -> datetime:
        return self._project.timeline.datetime_of(stretch.start, stretch.calendar)

    def _finish(self, stretch: _Stretch) -> datetime:
        return self._project.timeline.datetime_of(stretch.end, stretch.calendar, ending=True)


def _gap(earlier: _Stretch, later: _Stretch) -> _Stretch:
    return _Stretch(earlier.end, later.start, earlier.calendar, units=0)


def availability_periods(project: Project, resource: Resource) -> Fields | None:
    """Return a resource's capacity as periods, each to its last minute. None if it never changes."""
    if not resource.changes and resource.available_until is None:
        return None
    timeline = project.timeline
    steps = capacity_steps(resource, timeline)
    # A change that was given as a date keeps that date, even if it lies outside working time.
    as_given = {timeline.instant_of(change.day): change.day for change in resource.changes}
    changes = []
    for instant, _ in steps[1:]:
        when = as_given[instant]
        changes.append(when if isinstance(when, datetime) else timeline.datetime_of(instant))

    until = resource.available_until
    if until is None:
        end = FOR_EVER + timedelta(days=1) - _MINUTE
    elif isinstance(until, datetime):
        end = until
    else:
        end = timeline.end_at(timeline.instant_of(until, ending=True))
    firsts = [EVER_SINCE, *changes]
    lasts = [*(when - _MINUTE for when in changes), end]
    return [
        ("AvailabilityPeriod", [("AvailableFrom", first), ("AvailableTo", last), ("AvailableUnits", units)])
        for first, last, (_, units) in zip(firsts, lasts, steps, strict=True)
    ]
