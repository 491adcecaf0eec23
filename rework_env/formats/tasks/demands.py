"""What a task's assignments take: each its remaining work, spread over its own window.

Where the windows differ, or leave gaps, the task is cut into parts. Times here are minutes of the task's calendar,
from the beginning of its remaining work.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import datetime
from itertools import pairwise
from typing import NamedTuple

from rework_env.formats.tasks.task_list import Assignment, Task, TaskList, Window
from rework_env.formats.tasks.workdays import Workdays
from rework_env.model import limits
from rework_env.model.parts import Part, in_thousandths

_NEARLY = 0.1  # dates that miss a duration by more than this share of it are out of date
_SAME_UNITS = 0.01  # a demand within this share of the nominal units differs only by the file's rounding


class _Stretch(NamedTuple):
    """A window of an assignment, in minutes."""

    begin: int
    end: int
    assignment: Assignment
    work: float | None


def settle_demands(listing: TaskList) -> None:
    """Turn each task's assignments into demands and parts. It goes by the file's dates, so it precedes overrides."""
    tasks = [task for task in listing.work if task.assignments]
    starts = [task.start for task in tasks if task.start]
    workdays = Workdays(listing, min(starts, default=listing.start))
    for task in tasks:
        if not task.duration or (task.done and task.done.is_complete):
            _take_whole_work(task)
        elif task.done is None and (parts := _side_by_side(task, workdays)):
            task.parts = parts
            task.side_by_side = True
        else:
            _Cutter(task, listing, workdays).cut()


def _frame(task: Task) -> tuple[datetime | None, datetime | None]:
    """Give the dates of a task within which those of its assignments lie."""
    return task.remaining_dates or (task.start, task.finish)


def _take_whole_work(task: Task) -> None:
    shares = []
    for assignment in task.assignments:
        work = assignment.whole_work if task.duration else None
        shares.append((assignment, _units(assignment, work, task.duration)))
    task.modes = [replace(task.modes[0], demands=_summed(shares))]


def _units(assignment: Assignment, work: float | None, length: float) -> float:
    """Give the units that do this work in this time, both in one measure."""
    if work is None:
        return assignment.units
    units = work / length
    is_nominal = abs(units - assignment.units) <= _SAME_UNITS * assignment.units
    return assignment.units if is_nominal else units


def _summed(shares: Iterable[tuple[Assignment, float]]) -> dict[str, float]:
    demands: dict[str, float] = {}
    for assignment, units in shares:
        if assignment.resource is not None and units > 0:
            demands[assignment.resource] = demands.get(assignment.resource, 0) + units
    return {name: in_thousandths(units) for name, units in demands.items()}


def _side_by_side(task: Task, workdays: Workdays) -> list[Part]:
    """Give a part to each resource, if their calendars differ. The task then ends with the last of them."""
    crew = [assignment for assignment in task.assignments if assignment.calendar]
    if len({member.calendar for member in crew}) < 2 or any(len(member.windows) != 1 for member in crew):
        return []
    parts = [part for member in crew if (part := _own_part(task, member, workdays))]
    parts.sort(key=lambda part: part.gap)
    _, finish = _frame(task)
    ends = [member.windows[0].finish or finish for member in crew]
    if finish and all(end and workdays.days_between(end, finish, task.calendar) > 0 for end in ends):
        parts.insert(0, Part(task.duration))  # the task outlasts them all
    if not 1 < len(parts) <= limits.MAX_PARTS:
        return []
    return [replace(parts[0], gap=0), *parts[1:]]


def _own_part(task: Task, assignment: Assignment, workdays: Workdays) -> Part | None:
    [window] = assignment.windows
    calendar = assignment.calendar
    days = task.duration
    delay = window.delay or 0
    if window.start and window.finish:
        days = workdays.days_between(window.start, window.finish, calendar)
        start, _ = _frame(task)
        delay = max(workdays.days_between(start or window.start, window.start, calendar), 0)
    elif window.work is not None and assignment.units:
        days = min(days, window.work / assignment.units)
    if days <= 0:
        return None
    demands = _summed([(assignment, _units(assignment, window.work, days))])
    return Part(days, demands, delay, calendar)


class _Cutter:
    """Cuts a task's remaining work into parts, wherever an assignment begins or ends.

    Attributes:
        length: The minutes of work that remain.
        origin: When they begin, in minutes from the start of `workdays`. None if the file has no dates for that.
        span: The minutes from then until the task's finish in the file. Gaps make it more than the length.
    """

    def __init__(self, task: Task, listing: TaskList, workdays: Workdays) -> None:
        self.task = task
        self.listing = listing
        self.workdays = workdays
        days = task.duration
        begins, ends = _frame(task)
        if done := task.done:
            days = task.duration * (1 - done.share) if done.remaining is None else done.remaining
            begins = done.remaining_from or done.resumes
            if begins is None and ends:
                begins = workdays.as_date(workdays.shifted(ends, -days, task.calendar))
        self.length = round(workdays.minutes(days, task.calendar))
        self.origin = workdays.minutes_until(begins, task.calendar) if begins and ends else None
        self.span = self._since_origin(ends, default=self.length)

    def cut(self) -> None:
        task = self.task
        if self.length == 0:
            _take_whole_work(task)
            return
        stretches = [self._stretch(assigned, window) for assigned in task.assignments for window in assigned.windows]
        stretches = [stretch for stretch in stretches if stretch.work != 0]
        may_be_split = self.listing.shows_splits and self.span > self.length
        gaps = _holes(stretches) if may_be_split else []
        if not gaps and 0 < abs(self.span - self.length) <= _NEARLY * self.length:
            stretches = [self._fitted(stretch) for stretch in stretches]
            self.span = self.length
        parts = self._parts(stretches, gaps)
        worked = self.span - sum(end - begin for begin, end in gaps)
        if worked != self.length or len(parts) > limits.MAX_PARTS:
            parts = self._evenly(stretches, gaps)
        if len(parts) == 1:
            task.modes = [replace(task.modes[0], demands=parts[0].demands)]
        else:
            task.parts = parts

    def _since_origin(self, when: datetime | None, default: int) -> int:
        if when is None or self.origin is None:
            return default
        return max(self.workdays.minutes_until(when, self.task.calendar) - self.origin, 0)

    def _stretch(self, assignment: Assignment, window: Window) -> _Stretch:
        """A window that does not lie within the task is taken as all of it."""
        work = None if window.work is None else window.work * self.workdays.day_minutes
        begin = self._since_origin(window.start, default=0)
        end = self._since_origin(window.finish, default=self.span)
        if window.delay is not None and window.start is None:
            begin = round(self.workdays.minutes(window.delay, self.task.calendar))
            if work and assignment.units:
                end = begin + round(work / assignment.units)
        end = min(end, self.span)
        if begin >= end:
            return _Stretch(0, self.span, assignment, work)
        return _Stretch(begin, end, assignment, work)

    def _fitted(self, stretch: _Stretch) -> _Stretch:
        """Fit a stretch to a duration that the task's dates miss by a little."""
        end = self.length if stretch.end == self.span else min(stretch.end, self.length)
        begin = stretch.begin if stretch.begin < end else 0
        return stretch._replace(begin=begin, end=end)

    def _parts(self, stretches: Sequence[_Stretch], gaps: Sequence[tuple[int, int]]) -> list[Part]:
        cuts = {0, self.span}
        for stretch in stretches:
            cuts.update((stretch.begin, stretch.end))
        parts: list[Part] = []
        gap = 0.0
        for begin, end in pairwise(sorted(cuts)):
            days = self._days(end - begin)
            if (begin, end) in gaps:
                gap = days
                continue
            demands = _demands_at(begin, stretches)
            if parts and not gap and demands == parts[-1].demands:
                parts[-1] = replace(parts[-1], duration=parts[-1].duration + days)
            else:
                parts.append(Part(days, demands, gap))
            gap = 0
        return parts

    def _evenly(self, stretches: Sequence[_Stretch], gaps: Sequence[tuple[int, int]]) -> list[Part]:
        """For dates that do not fit the duration: the mean demands, and all the waiting in the first gap."""
        demands = _summed((stretch.assignment, self._mean_units(stretch, stretches)) for stretch in stretches)
        if any((stretch.begin, stretch.end) != (0, self.span) for stretch in stretches):
            message = "the dates of these tasks' assignments could not be followed, so their work was spread evenly"
            self.listing.notes.assume(message, self.task.id)
        before_gap = min(gaps[0][0], self.length // 2) if gaps else 0
        if not before_gap:
            return [Part(self._days(self.length), demands)]
        waiting = self._days(self.span - self.length)
        return [Part(self._days(before_gap), demands), Part(self._days(self.length - before_gap), demands, waiting)]

    def _mean_units(self, stretch: _Stretch, stretches: Sequence[_Stretch]) -> float:
        """Give one stretch's share of its assignment's mean units."""
        siblings = [other for other in stretches if other.assignment is stretch.assignment]
        work = None if stretch.work is None else sum(sibling.work or 0 for sibling in siblings)
        return _units(stretch.assignment, work, self.length) / len(siblings)

    def _days(self, minutes: int) -> float:
        return self.workdays.days(minutes, self.task.calendar)


def _demands_at(minute: int, stretches: Sequence[_Stretch]) -> dict[str, float]:
    shares = []
    for begin, end, assignment, work in stretches:
        if begin <= minute < end:
            shares.append((assignment, _units(assignment, work, end - begin)))
    return _summed(shares)


def _holes(stretches: Sequence[_Stretch]) -> list[tuple[int, int]]:
    """List the times between the stretches at which none goes on."""
    holes = []
    reached = None
    for stretch in sorted(stretches, key=lambda stretch: stretch.begin):
        if reached is not None and stretch.begin > reached:
            holes.append((reached, stretch.begin))
        reached = max(stretch.end, reached or 0)
    return holes
