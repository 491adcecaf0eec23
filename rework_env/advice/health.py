"""Schedule health: the first ten of the DCMA's 14 points, on the work that is not finished. They only advise.

The DCMA is the US Defense Contract Management Agency, whose assessment is the usual test of a schedule's quality. Each
point counts the activities or links that have some fault, and passes if they are few enough.

Of the other four, two need a baseline, and two test the critical path of the program that made the file.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date, datetime

from rework_env.formats.tasks.task_list import Constraint, Task, TaskList
from rework_env.model.critical_path import late_dates
from rework_env.model.links import Arc
from rework_env.model.parts import Activity, if_dated
from rework_env.model.project import Project
from rework_env.model.schedule import Schedule
from rework_env.model.status import Status

_LONG = 44  # working days: the DCMA's two months
# The shares of the activities or links that the DCMA lets have a fault:
_NONE = 0
_FEW = 0.05
_SOME = 0.1


@dataclass(frozen=True)
class HealthCheck:
    """The result of one point.

    Attributes:
        name: The fault that it looks for.
        count: How many activities or links have it.
        limit: How many may.
        passes: Whether the count is within the limit.
        ids: The activities at fault. A link stands under its successor.
        of: How many activities or links were looked at.
        limit_share: The limit as a share of those.
    """

    name: str
    count: int
    limit: int
    passes: bool
    ids: list[str]
    of: int
    limit_share: float


def health_of(project: Project, listing: TaskList | None, early: Schedule) -> list[HealthCheck]:
    """Check a project, given the task list that it was read from, if any, and its schedule on the links alone."""
    work = _OpenWork(project, early)
    floats = work.total_floats()
    loose_ends = work.loose_ends()

    # Only a scheduling program's file has constraints and dates of its own.
    tasks = listing.work if listing else []
    today = if_dated(listing.data_date) if listing else None
    constrained = {index for index, task in enumerate(tasks) if _has_hard_constraint(task)}
    misdated = {index for index, task in enumerate(tasks) if today and _is_misdated(task, today.date())}

    # A schedule with no resources or costs at all is not meant to have them.
    loaded = {index for index, activity in enumerate(project.activities) if _has_resources_or_cost(activity)}

    def lacks_load(index: int) -> bool:
        return bool(loaded) and index not in loaded and work.days_left(index) > 0

    return [
        work.count("Missing links", _FEW, lambda index: index in loose_ends),
        work.count_links("Leads", _NONE, lambda arc: arc.lag < 0),
        work.count_links("Lags", _FEW, lambda arc: arc.lag > 0),
        work.count_links("Links other than finish-to-start", _SOME, lambda arc: arc.type != "FS"),
        work.count("Hard constraints", _FEW, lambda index: index in constrained),
        work.count("High float", _FEW, lambda index: floats[index] > _LONG),
        work.count("Negative float", _NONE, lambda index: floats[index] < 0),
        work.count("High duration", _FEW, lambda index: work.days_left(index) > _LONG),
        work.count("Invalid dates", _NONE, lambda index: index in misdated, among=range(len(project.activities))),
        work.count("No resources or cost", _NONE, lacks_load),
    ]


def _has_resources_or_cost(activity: Activity) -> bool:
    return any(mode.total_cost or any(activity.demands_of(mode)) for mode in activity.modes)


def _has_hard_constraint(task: Task) -> bool:
    """Whether a constraint keeps the task from moving later."""
    has_latest_date = any(rule in (Constraint.START_BY, Constraint.FINISH_BY) for rule, _ in task.constraints)
    return task.overrules_links or has_latest_date


def _is_misdated(task: Task, today: date) -> bool:
    """Whether it has an actual date in the future, or an expected one in the past."""
    if task.done is None:
        return task.start is not None and task.start.date() < today
    if any(isinstance(when, datetime) and when.date() > today for when in (task.done.start, task.done.finish)):
        return True
    return not task.done.is_complete and task.finish is not None and task.finish.date() < today


class _OpenWork:
    """The activities that have not finished, each known by its index."""

    def __init__(self, project: Project, early: Schedule) -> None:
        self._project = project
        self._early = early
        status = project.status or Status(0)
        self._started = {project.index[row.id]: row for row in status.activities}
        finished = {index for index, row in self._started.items() if row.finish is not None}
        self._indices = [index for index in range(len(project.activities)) if index not in finished]

    def count(
        self, name: str, share: float, is_at_fault: Callable[[int], bool], among: Sequence[int] | None = None
    ) -> HealthCheck:
        """Check the open activities, or those given, of which this share may be at fault."""
        if among is None:
            among = self._indices
        faults = [index for index in among if is_at_fault(index)]
        return self._check(name, share, faults, len(among))

    def count_links(self, name: str, share: float, is_at_fault: Callable[[Arc], bool]) -> HealthCheck:
        """Check the links into the open activities."""
        links = [(successor, arc) for successor in self._indices for arc in self._project.arcs[successor]]
        faults = [successor for successor, arc in links if is_at_fault(arc)]
        return self._check(name, share, faults, len(links))

    def days_left(self, index: int) -> float:
        """Its remaining duration if the status gives one, and otherwise its whole duration."""
        remaining = self._started[index].remaining if index in self._started else None
        mode = self._project.activities[index].modes[self._early.activities[index].mode - 1]
        return remaining or mode.duration

    def loose_ends(self) -> set[int]:
        """The activities without a predecessor or a successor. The project may have one first, and one last."""
        rows = self._early.activities
        predecessors = self._project.predecessors
        has_successor = set().union(*predecessors)
        firsts = [index for index in range(len(rows)) if not predecessors[index]]
        lasts = [index for index in range(len(rows)) if index not in has_successor]
        # The earliest and the latest are excused. In a tie, that is one that is linked at its other end.
        firsts.sort(key=lambda index: (rows[index].start, index not in has_successor))
        lasts.sort(key=lambda index: (-rows[index].finish_instant, not predecessors[index]))
        return {*firsts[1:], *lasts[1:]}

    def total_floats(self) -> list[float]:
        """Each activity's total float in days: against the due date if there is one, and otherwise the finish."""
        timeline = self._project.timeline
        rows = self._early.activities
        end = timeline.instant_of(self._project.due_date, ending=True) or self._early.finish_instant
        _, late_finishes = late_dates(self._project, rows, end, set(self._indices))
        return [timeline.day_of(max(late, 0)) - row.finish for late, row in zip(late_finishes, rows, strict=True)]

    def _check(self, name: str, share: float, faults: list[int], looked_at: int) -> HealthCheck:
        limit = int(share * looked_at + 1e-9)  # the nudge is for a product that falls just short
        return HealthCheck(
            name=name,
            count=len(faults),
            limit=limit,
            passes=len(faults) <= limit,
            ids=[self._project.activities[index].id for index in dict.fromkeys(faults)],
            of=looked_at,
            limit_share=share,
        )
