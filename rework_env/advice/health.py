"""Schedule health: the first ten of the DCMA's 14 points, on the work that is not finished. They only advise.

Of the other four, two need a baseline, and two test the critical path of the program that made the file.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date, datetime

from rework_env.formats.tasks.task_list import Constraint, Task, TaskList
from rework_env.model.critical_path import late_dates
from rework_env.model.links import Arc
from rework_env.model.parts import if_dated
from rework_env.model.project import Project
from rework_env.model.schedule import Schedule
from rework_env.model.status import Status

_LONG = 44  # working days: the DCMA's two months
_FEW, _SOME = 0.05, 0.1


@dataclass(frozen=True)
class HealthCheck:
    """`count` activities or links are at fault, of those that were looked at. At most `limit` usually are."""

    name: str
    count: int
    limit: int
    passes: bool
    ids: list[str]
    of: int
    limit_share: float


def health_of(project: Project, listing: TaskList | None, early: Schedule) -> list[HealthCheck]:
    own, activities = _Open(project, early), project.activities
    tasks, floats, ends = listing.work if listing else None, own.total_floats(), own.loose_ends()
    today = if_dated(listing.data_date) if listing else None
    is_loaded = [any(mode.cost or any(each.demands_of(mode)) for mode in each.modes) for each in activities]
    has_loads = any(is_loaded)
    return [
        own.count("Missing links", _FEW, lambda index: index in ends),
        own.count_links("Leads", 0, lambda arc: arc.lag < 0),
        own.count_links("Lags", _FEW, lambda arc: arc.lag > 0),
        own.count_links("Links other than finish-to-start", _SOME, lambda arc: arc.type != "FS"),
        own.count("Hard constraints", _FEW, lambda index: bool(tasks and _is_hard(tasks[index]))),
        own.count("High float", _FEW, lambda index: floats[index] > _LONG),
        own.count("Negative float", 0, lambda index: floats[index] < 0),
        own.count("High duration", _FEW, lambda index: own.days_left(index) > _LONG),
        own.count(
            "Invalid dates",
            0,
            lambda index: bool(tasks and today and _is_misdated(tasks[index], today.date())),
            range(len(activities)),
        ),
        own.count(
            "No resources or cost", 0, lambda index: has_loads and own.days_left(index) > 0 and not is_loaded[index]
        ),
    ]


def _is_hard(task: Task) -> bool:
    """It keeps the task from moving later."""
    return task.overrules_links or any(
        rule in (Constraint.START_BY, Constraint.FINISH_BY) for rule, _ in task.constraints
    )


def _is_misdated(task: Task, today: date) -> bool:
    """It has an actual date in the future, or an expected one in the past."""
    if task.done is None:
        return task.start is not None and task.start.date() < today
    if any(isinstance(when, datetime) and when.date() > today for when in (task.done.start, task.done.finish)):
        return True
    return not task.done.is_complete and task.finish is not None and task.finish.date() < today


class _Open:
    """The activities that have not finished."""

    def __init__(self, project: Project, early: Schedule) -> None:
        self._project, self._early = project, early
        self._started = {project.index[row.id]: row for row in (project.status or Status(0)).activities}
        finished = {index for index, row in self._started.items() if row.finish is not None}
        self._indices = [index for index in range(len(project.activities)) if index not in finished]

    def count(
        self, name: str, share: float, is_at_fault: Callable[[int], bool], among: Sequence[int] | None = None
    ) -> HealthCheck:
        among = self._indices if among is None else among
        return self._check(name, share, list(filter(is_at_fault, among)), len(among))

    def count_links(self, name: str, share: float, is_at_fault: Callable[[Arc], bool]) -> HealthCheck:
        """Each stands under its successor."""
        links = [(index, arc) for index in self._indices for arc in self._project.arcs[index]]
        return self._check(name, share, [index for index, arc in links if is_at_fault(arc)], len(links))

    def days_left(self, index: int) -> float:
        remaining = self._started[index].remaining if index in self._started else None
        return remaining or self._project.activities[index].modes[self._early.activities[index].mode - 1].duration

    def loose_ends(self) -> set[int]:
        """Those without a predecessor or a successor. The project may have one first activity, and one last."""
        rows, predecessors = self._early.activities, self._project.predecessors
        followed = {other for own in predecessors for other in own}
        firsts = sorted(
            (i for i, own in enumerate(predecessors) if not own), key=lambda i: (rows[i].start, i not in followed)
        )
        lasts = sorted(
            set(range(len(rows))) - followed, key=lambda i: (-rows[i].finish_instant, not predecessors[i], i)
        )
        return {*firsts[1:], *lasts[1:]}

    def total_floats(self) -> list[float]:
        """In days, against the due date if there is one."""
        project, rows, day_of = self._project, self._early.activities, self._project.timeline.day_of
        due = project.timeline.instant_of(project.due_date, ending=True)
        _, finishes = late_dates(project, rows, due or self._early.finish_instant, set(self._indices))
        return [day_of(max(finish, 0)) - row.finish for finish, row in zip(finishes, rows, strict=True)]

    def _check(self, name: str, share: float, faults: list[int], among: int) -> HealthCheck:
        limit, ids = int(share * among + 1e-9), [self._project.activities[index].id for index in dict.fromkeys(faults)]
        return HealthCheck(name, len(faults), limit, len(faults) <= limit, ids, among, share)
