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
    begin: int
    end: int
    assignment: Assignment
    work: float | None


def settle_demands(listing: TaskList) -> None:
    """It goes by the file's own dates, so it comes before any override."""
    tasks = [task for task in listing.work if task.assignments]
    dates = [task.start for task in tasks if task.start]
    workdays = Workdays(listing, min(dates, default=listing.start))
    for task in tasks:
        if not task.duration or (task.done and task.done.is_complete):
            _take_whole_work(task)
        elif not (task.done is None and _side_by_side(task, workdays)):
            _Cutter(task, listing, workdays).cut()


def _take_whole_work(task: Task) -> None:
    shares = [
        (each, _share(each, each.whole_work if task.duration else None, task.duration)) for each in task.assignments
    ]
    task.modes = [replace(task.modes[0], demands=_summed(shares))]


def _share(assignment: Assignment, work: float | None, length: float) -> float:
    units = assignment.units if work is None else work / length
    return assignment.units if abs(units - assignment.units) <= _SAME_UNITS * assignment.units else units


def _summed(shares: Iterable[tuple[Assignment, float]]) -> dict[str, float]:
    demands = dict[str, float]()
    for assignment, units in shares:
        if assignment.resource is not None and units > 0:
            demands[assignment.resource] = demands.get(assignment.resource, 0) + units
    return {name: in_thousandths(units) for name, units in demands.items()}


def _side_by_side(task: Task, workdays: Workdays) -> bool:
    """Resources with different calendars each do their own work, and the task ends with the last of them."""
    crew = [each for each in task.assignments if each.calendar]
    if len({each.calendar for each in crew}) < 2 or any(len(each.windows) != 1 for each in crew):
        return False
    parts = sorted(filter(None, (_own_part(task, each, workdays) for each in crew)), key=lambda part: part.gap)
    ends = [each.windows[0].finish or task.finish for each in crew]
    if task.finish and all(end and workdays.days_between(end, task.finish, task.calendar) > 0 for end in ends):
        parts.insert(0, Part(task.duration))
    if not 1 < len(parts) <= limits.MAX_PARTS:
        return False
    task.parts, task.side_by_side = [replace(parts[0], gap=0), *parts[1:]], True
    return True


def _own_part(task: Task, assignment: Assignment, workdays: Workdays) -> Part | None:
    [window], calendar = assignment.windows, assignment.calendar
    days, delay = task.duration, window.delay or 0
    if window.start and window.finish:
        days = workdays.days_between(window.start, window.finish, calendar)
        delay = max(workdays.days_between(task.start or window.start, window.start, calendar), 0)
    elif window.work is not None and assignment.units:
        days = min(days, window.work / assignment.units)
    if days <= 0:
        return None
    return Part(days, _summed([(assignment, _share(assignment, window.work, days))]), delay, calendar)


class _Cutter:
    def __init__(self, task: Task, listing: TaskList, workdays: Workdays) -> None:
        self.task, self.listing, self.workdays = task, listing, workdays
        days, begins = task.duration, task.start
        if task.done:
            days = task.duration * (1 - task.done.share) if task.done.remaining is None else task.done.remaining
            begins = task.done.remaining_from or task.done.resumes
            begins = begins or (task.finish and workdays.as_date(workdays.shifted(task.finish, -days, task.calendar)))
        self.length = round(workdays.minutes(days, task.calendar))
        self.origin = workdays.minutes_until(begins, task.calendar) if begins and task.finish else None
        self.span = self._since_origin(task.finish, self.length)

    def cut(self) -> None:
        if self.length == 0:
            _take_whole_work(self.task)
            return
        stretches = [self._stretch(each, window) for each in self.task.assignments for window in each.windows]
        stretches = [each for each in stretches if each.work != 0]
        gaps = _holes(stretches) if self.listing.shows_splits and self.span > self.length else []
        if not gaps and 0 < abs(self.span - self.length) <= _NEARLY * self.length:
            stretches, self.span = [self._fitted(each) for each in stretches], self.length
        parts = self._parts(stretches, gaps)
        if self.span - sum(end - begin for begin, end in gaps) != self.length or len(parts) > limits.MAX_PARTS:
            parts = self._evenly(stretches, gaps)
        if len(parts) == 1:
            self.task.modes = [replace(self.task.modes[0], demands=parts[0].demands)]
        else:
            self.task.parts = parts

    def _since_origin(self, when: datetime | None, default: int) -> int:
        if when is None or self.origin is None:
            return default
        return max(self.workdays.minutes_until(when, self.task.calendar) - self.origin, 0)

    def _stretch(self, assignment: Assignment, window: Window) -> _Stretch:
        """A window that does not lie within the task is taken as all of it."""
        work = None if window.work is None else window.work * self.workdays.day_minutes
        begin, end = self._since_origin(window.start, 0), self._since_origin(window.finish, self.span)
        if window.delay is not None and window.start is None:
            begin = round(self.workdays.minutes(window.delay, self.task.calendar))
            end = begin + round(work / assignment.units) if work and assignment.units else end
        end = min(end, self.span)
        return _Stretch(begin, end, assignment, work) if begin < end else _Stretch(0, self.span, assignment, work)

    def _fitted(self, stretch: _Stretch) -> _Stretch:
        """To a duration that the task's dates miss by a little."""
        end = self.length if stretch.end == self.span else min(stretch.end, self.length)
        return stretch._replace(begin=stretch.begin if stretch.begin < end else 0, end=end)

    def _parts(self, stretches: Sequence[_Stretch], gaps: Sequence[tuple[int, int]]) -> list[Part]:
        cuts = sorted({0, self.span, *(minute for each in stretches for minute in each[:2])})
        parts, gap = list[Part](), 0.0
        for begin, end in pairwise(cuts):
            days = self._days(end - begin)
            if (begin, end) in gaps:
                gap = days
                continue
            within = (each for each in stretches if each.begin <= begin < each.end)
            demands = _summed(
                (each.assignment, _share(each.assignment, each.work, each.end - each.begin)) for each in within
            )
            if parts and not gap and demands == parts[-1].demands:
                parts[-1] = replace(parts[-1], duration=parts[-1].duration + days)
            else:
                parts.append(Part(days, demands, gap))
            gap = 0
        return parts

    def _evenly(self, stretches: Sequence[_Stretch], gaps: Sequence[tuple[int, int]]) -> list[Part]:
        """For dates that do not fit the duration: the mean demands, and all the waiting in the first gap."""
        demands = _summed((each.assignment, self._mean_share(each, stretches)) for each in stretches)
        if any((each.begin, each.end) != (0, self.span) for each in stretches):
            message = "the dates of these tasks' assignments could not be followed, so their work was spread evenly"
            self.listing.notes.assume(message, self.task.id)
        before = min(gaps[0][0], self.length // 2) if gaps else 0
        rest = Part(self._days(self.length - before), demands, self._days(self.span - self.length) if before else 0)
        return [Part(self._days(before), demands), rest] if before else [rest]

    def _mean_share(self, stretch: _Stretch, stretches: Sequence[_Stretch]) -> float:
        own = [each for each in stretches if each.assignment is stretch.assignment]
        work = None if stretch.work is None else sum(each.work or 0 for each in own)
        return _share(stretch.assignment, work, self.length) / len(own)

    def _days(self, minutes: int) -> float:
        return self.workdays.days(minutes, self.task.calendar)


def _holes(stretches: Sequence[_Stretch]) -> list[tuple[int, int]]:
    """The times between the stretches at which none goes on."""
    holes, reached = [], None
    for begin, end, *_ in sorted(stretches, key=lambda each: each.begin):
        if reached is not None and begin > reached:
            holes.append((reached, begin))
        reached = max(end, reached or 0)
    return holes
