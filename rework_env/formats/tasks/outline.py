"""The outline: which tasks are work, and what becomes of the links of the others.

A program's file has rows that are no work: summaries, inactive tasks and level-of-effort activities. `settle_outline`
drops the last two kinds, and moves the links that a summary cannot keep as they are.
"""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace

from rework_env.errors import ProjectError, quoted
from rework_env.formats.tasks.task_list import Kind, Task, TaskList
from rework_env.model import limits
from rework_env.model.parts import Link, Mode

_MOST_ROWS = 3 * limits.MAX_ACTIVITIES  # leaves room for the summaries, and for the rows that are dropped
_NOT_WORK = {
    Kind.INACTIVE: "inactive tasks are not work, and were left out with their costs",
    Kind.LEVEL_OF_EFFORT: "level-of-effort activities are not work, and were left out of the schedule",
}


def nest_by_level(tasks: Iterable[tuple[Task, int]]) -> None:
    """Put each task under the nearest one above it that has a lower level."""
    above: list[tuple[Task, int]] = []
    for task, level in tasks:
        while above and above[-1][1] >= level:
            above.pop()
        task.parent = above[-1][0].id if above else None
        above.append((task, level))


def settle_outline(listing: TaskList) -> None:
    """Leave only work and summaries. A task with others under it is a summary, and those under an inactive one go too.

    Raises:
        ProjectError: An id is taken twice, or the outline is circular or too deep.
    """
    limits.check_count("tasks", len(listing.tasks), _MOST_ROWS)
    by_id = _by_id(listing.tasks)
    for task in listing.tasks:
        for ancestor in ancestors(task, by_id):
            if ancestor.kind is Kind.WORK:
                ancestor.kind = Kind.SUMMARY
            elif ancestor.kind is Kind.INACTIVE:
                task.kind = Kind.INACTIVE
    _drop_what_is_not_work(listing, by_id)
    if listing.tasks and not listing.work:
        last = listing.tasks[-1]
        last.kind = Kind.WORK
        last.modes = [Mode(0, fixed_cost=last.modes[0].total_cost if last.modes else 0)]
        listing.notes.assume("the file holds no work, so its summary is planned as a milestone", last.id)
    if any(task.kind is Kind.SUMMARY for task in listing.tasks):
        _settle_summary_links(listing)


def ancestors(task: Task, by_id: Mapping[str, Task]) -> Iterator[Task]:
    """Give a task's summary, then that one's, and so on. An unknown or circular one raises `ProjectError`."""
    current = task
    for _ in range(limits.MAX_DEPTH + 1):
        if current.parent is None:
            return
        if current.parent not in by_id:
            raise ProjectError(f"{current.places[0]}: unknown group {quoted(current.parent)}")
        current = by_id[current.parent]
        yield current
    raise ProjectError(f"{task.places[0]}: the outline is circular, or past the limit of {limits.MAX_DEPTH} levels")


def _by_id(tasks: list[Task]) -> dict[str, Task]:
    by_id: dict[str, Task] = {}
    for task in tasks:
        if by_id.setdefault(task.id, task) is not task:
            raise ProjectError(f"{task.places[0]}: the id {quoted(task.id)} is taken by {by_id[task.id].places[0]}")
    return by_id


def _drop_what_is_not_work(listing: TaskList, by_id: Mapping[str, Task]) -> None:
    """Take those rows out, and close the gaps that they leave in the outline and in the links."""
    dropped = {task.id: task for task in listing.tasks if task.kind in _NOT_WORK}
    if not dropped:
        return
    for task in dropped.values():
        listing.notes.leave_out(_NOT_WORK[task.kind], f"{task.id} ({task.places[0]})")
    listing.tasks = [task for task in listing.tasks if task.id not in dropped]
    for task in listing.tasks:
        kept_ancestors = (above.id for above in ancestors(task, by_id) if above.id not in dropped)
        task.parent = next(kept_ancestors, None)
        bridges = [link for link in _through_inactive(task, dropped) if not _contradicts(by_id.get(link.id), task)]
        task.links = [link for link in task.links if link.id not in dropped] + bridges


def _through_inactive(task: Task, dropped: Mapping[str, Task]) -> Iterator[Link]:
    """Give the links that stand in for a task's links through inactive ones.

    MS Project keeps a chain of finish-to-start links whole when a task in it is made inactive.
    """
    waiting = [link for link in task.links if link.id in dropped]
    seen = {task.id}
    while waiting:
        link = waiting.pop()
        if link.type == "FS" and link.id not in seen:
            seen.add(link.id)
            if link.id not in dropped:
                yield Link(link.id)
            elif dropped[link.id].kind is Kind.INACTIVE:
                waiting += dropped[link.id].links


def _contradicts(earlier: Task | None, later: Task) -> bool:
    """Tell whether the file's dates rule out a finish-to-start link between two tasks."""
    return bool(earlier and earlier.finish and later.start and later.start < earlier.finish)


def _settle_summary_links(listing: TaskList) -> None:
    """Drop the links between a summary and its own tasks, and let those from its start count from its first task."""
    by_id = _by_id(listing.tasks)
    summaries_of = {task.id: {above.id for above in ancestors(task, by_id)} for task in listing.tasks}
    first_under: dict[str, str] = {}  # by summary: the task under it that starts first
    dated = [task for task in listing.work if task.start]
    for task in sorted(dated, key=lambda task: task.start or 0):
        for summary in summaries_of[task.id]:
            first_under.setdefault(summary, task.id)
    for task in listing.tasks:
        links = []
        for link in task.links:
            if link.id in summaries_of[task.id] or task.id in summaries_of.get(link.id, ()):
                listing.notes.leave_out("links between a summary and its own tasks were left out", task.id)
            elif link.type[0] == "S" and link.id in first_under:
                # A summary starts with its first task; the model would wait for each one that can be first.
                links.append(replace(link, id=first_under[link.id]))
            else:
                links.append(link)
        task.links = links
