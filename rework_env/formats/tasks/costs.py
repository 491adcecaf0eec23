"""What tasks cost, and where the costs of summaries and of level-of-effort activities go.

Only work has a cost in a project. So what such a row costs beyond its tasks is carried by the work that it spans: its
fixed cost by the task that starts first, and what it pays by the day by all of them, in proportion to their lengths.
The project then costs what its file says, and supervision grows with the work that it supervises.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime

from rework_env.errors import ProjectError
from rework_env.formats.notes import Notes
from rework_env.formats.tasks.outline import ancestors
from rework_env.formats.tasks.task_list import Kind, Task, TaskList
from rework_env.model.parts import Mode
from rework_env.model.project import clean_currency

WHOLE_PROJECT = "the project's own"  # the id of a row that stands for all of it
_DECIMALS = 8  # enough for any currency; it drops what a subtraction leaves of a float's error


@dataclass(frozen=True)
class Cost:
    """An amount of money. A credit is negative.

    Attributes:
        total: All of it.
        fixed: The part that is paid once. The rest is paid by the day.
    """

    total: float = 0.0
    fixed: float = 0.0

    def __add__(self, other: Cost) -> Cost:
        return Cost(self.total + other.total, self.fixed + other.fixed)


def currency_label(text: str) -> str:
    """Give what a file has for its currency, unless it cannot be one. It is only a label, and no cause to refuse."""
    try:
        return clean_currency(text)
    except ProjectError:
        return ""


def charge(task: Task, cost: Cost, notes: Notes) -> None:
    """Add to each of a task's modes. A credit of one kind comes off the other, but no task may cost less than 0."""
    if cost.total < 0:
        notes.leave_out("negative costs were left out", task.id)
    elif cost.total:
        fixed = min(max(round(cost.fixed, _DECIMALS), 0), cost.total)
        by_the_day = round(cost.total - fixed, _DECIMALS) if fixed else cost.total
        _add(task, abs(by_the_day), fixed)


def _add(task: Task, by_the_day: float, fixed: float) -> None:
    modes = task.modes or [Mode(0)]
    task.modes = [replace(mode, cost=mode.cost + by_the_day, fixed_cost=mode.fixed_cost + fixed) for mode in modes]


def hand_down_costs(listing: TaskList, rows: Sequence[Task]) -> None:
    """Give the work the costs of the summaries and the level-of-effort activities among some rows.

    Args:
        listing: The task list, whose outline has been settled.
        rows: Its rows as they were before that, with those that have since been dropped.
    """
    spanning = [row for row in rows if row.kind in (Kind.SUMMARY, Kind.LEVEL_OF_EFFORT)]
    if listing.whole_project:
        spanning.append(listing.whole_project)
    priced = [row for row in spanning if row.modes and row.modes[0].total_cost]
    if not priced or not listing.work:
        return

    by_id = {row.id: row for row in rows}
    work_under: dict[str, list[Task]] = {}
    for task in listing.work:
        for summary in ancestors(task, by_id):
            work_under.setdefault(summary.id, []).append(task)
    for row in priced:
        _share_out(row.modes[0], _work_spanned(row, by_id, work_under, listing.work))
        kind = "level-of-effort activities" if row.kind is Kind.LEVEL_OF_EFFORT else "summaries"
        message = f"the costs of {kind} were added to the tasks that they span"
        listing.notes.assume(message, f"{row.id} ({row.modes[0].total_cost:,.2f})")


def _work_spanned(
    row: Task, by_id: Mapping[str, Task], work_under: Mapping[str, list[Task]], all_work: list[Task]
) -> list[Task]:
    """Give the work under a row or, with none, that in the nearest summary above it which goes on at the same time."""
    if row.id in work_under:
        return work_under[row.id]
    of_summaries = [work_under.get(summary.id, []) for summary in ancestors(row, by_id)]
    for tasks in (*of_summaries, all_work):
        if meanwhile := [task for task in tasks if task.duration and _overlap(row, task)]:
            return meanwhile
    return all_work


def _overlap(one: Task, other: Task) -> bool:
    """Whether two tasks go on at the same time. Without dates, nothing says that they do not."""
    if one.start and one.finish and other.start and other.finish:
        return one.start < other.finish and other.start < one.finish
    return True


def _share_out(price: Mode, tasks: Sequence[Task]) -> None:
    """Add a fixed cost to the task that starts first, and a cost by the day to all, by their durations."""
    first = min(tasks, key=lambda task: task.start or datetime.max)
    days = sum(task.duration for task in tasks)
    if not days:
        _add(first, 0, price.total_cost)
        return
    _add(first, 0, price.fixed_cost)
    for task in tasks:
        _add(task, price.cost * task.duration / days, 0)
