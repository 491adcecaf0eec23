"""Which of today's tasks each task of an earlier list is: the rows of a risk sheet, or last month's project.

MS Project renumbers its tasks when one is inserted, so last week's task 2 may be today's task 3. A *row* of the earlier
list is paired with a task by what lasts, in this order:

1. by the program's unique id, if both have one;
2. by its id and its name together;
3. by its name, where that now stands at another id;
4. by its id alone, where the task was only renamed.

Among tasks of one name, the group, the duration, the order and the neighbours tell which is which.
"""

import re
from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from operator import attrgetter

from rework_env.formats.draft import fold
from rework_env.formats.notes import Notes
from rework_env.model.outline import outline_of
from rework_env.model.parts import Activity
from rework_env.model.project import Project

ROW_NUMBER = re.compile(r"\d{1,9}(\.\d{1,9})*")  # an id that is a position: 12, or 3.1.2


@dataclass(frozen=True)
class ListedTask:
    """A task as the earlier list has it, or as the project does. Names are without case or spaces."""

    id: str
    name: str
    uid: str
    duration: float | None
    is_group: bool
    group: str = ""  # the name of the nearest group above it
    neighbours: tuple[str, str] = ("", "")  # the names before and after it


Pairs = dict[str, str]
"""Today's id for each id of the earlier list."""
Trait = Callable[[ListedTask], Hashable]


def tasks_of(project: Project, unique_ids: Mapping[str, str]) -> list[ListedTask]:
    """List a project's activities and groups, in the order of its outline."""
    tasks = []
    for part, _ in outline_of(project):
        duration = round(part.modes[0].duration, 2) if isinstance(part, Activity) else None
        tasks.append(
            ListedTask(part.id, fold(part.name), unique_ids.get(part.id, ""), duration, is_group=duration is None)
        )
    return with_surroundings(tasks)


def with_surroundings(tasks: Sequence[ListedTask]) -> list[ListedTask]:
    """Give each task of a list its group and its neighbours."""
    names = ["", *(task.name for task in tasks), ""]
    placed = []
    group = ""
    for position, task in enumerate(tasks):
        placed.append(replace(task, group=group, neighbours=(names[position], names[position + 2])))
        if task.is_group:
            group = task.name
    return placed


def pair_tasks(listed: Sequence[ListedTask], today: Sequence[ListedTask], notes: Notes) -> Pairs:
    """Find today's task for each row that has one. Rows whose task is not sure are named in the notes."""
    by_unique_id = _pair_by_unique_id(listed, today)
    pairs = dict(by_unique_id)
    is_renumbered = _is_renumbered(listed, today)
    today_by_name = _grouped(_free(today, pairs), lambda task: task.name)
    for name, rows in _grouped(_unpaired(listed, pairs), lambda task: task.name).items():
        if name and name in today_by_name:
            pairs |= _pair_namesakes(rows, today_by_name[name], is_renumbered, notes)

    # What is left has no name, or one that is no longer there. It stays at its id if nothing around it has moved.
    free = {task.id: task for task in _free(today, pairs)}
    for position, row in enumerate(listed):
        task = free.get(row.id)
        if row.id in pairs or task is None:
            continue
        is_another_task = by_unique_id and row.uid and task.uid
        around = listed[max(position - 1, 0) : position + 2]
        has_moved = any(pairs.get(near.id, near.id) != near.id for near in around)
        has_name = row.name and task.name
        if not is_another_task and not (has_name and has_moved):
            pairs[row.id] = row.id
    return pairs


def _pair_by_unique_id(listed: Sequence[ListedTask], today: Sequence[ListedTask]) -> Pairs:
    """Pair nothing if the unique ids have not lasted. Some programs write them anew, as row numbers, at each export."""
    if all(task.uid in ("", task.id) for task in today):
        return {}
    rows = _grouped(listed, lambda task: task.uid)
    tasks = _grouped(today, lambda task: task.uid)
    matches = []
    for uid, rows_with_uid in rows.items():
        tasks_with_uid = tasks.get(uid, [])
        if uid and len(rows_with_uid) == len(tasks_with_uid) == 1:  # a row that was copied has its original's
            matches.append((rows_with_uid[0], tasks_with_uid[0]))
    names = {task.name for task in today}
    confirming = sum(row.name == task.name for row, task in matches)
    contradicting = sum(row.name != task.name and row.name in names for row, task in matches)
    if contradicting > max(confirming, 2):  # two may be tasks whose names were swapped
        return {}
    return {row.id: task.id for row, task in matches}


def _is_renumbered(listed: Sequence[ListedTask], today: Sequence[ListedTask]) -> bool:
    """Return whether some row's task has left its id, and seems to stand at another."""
    at_id = {task.id: task for task in today}
    names = Counter(task.name for task in today)
    listed_names = Counter(row.name for row in listed)
    lengths = {(task.name, task.duration) for task in today}
    for row in listed:
        if not row.name or row.name not in names:
            continue
        task = at_id.get(row.id)
        if task and task.name != row.name:
            return True
        if ROW_NUMBER.fullmatch(row.id):
            # A new task of the same name may have pushed this one down; then only the duration shows it.
            has_new_namesake = names[row.name] > listed_names[row.name] and (row.name, row.duration) in lengths
            if task is None or (has_new_namesake and task.duration != row.duration):
                return True
    return False


# What tells tasks of one name apart:
_BY_GROUP: Trait = attrgetter("group")
_BY_DURATION: Trait = attrgetter("duration")
_BY_BOTH: Trait = attrgetter("group", "duration")
_BY_ORDER: Trait = attrgetter("name")  # they all share it, so only their order is left
_BY_NEIGHBOURS: Trait = attrgetter("neighbours")


def _pair_namesakes(
    rows: Sequence[ListedTask], tasks: Sequence[ListedTask], is_renumbered: bool, notes: Notes
) -> Pairs:
    """Pair the rows and the tasks that have one name."""
    task_ids = {task.id for task in tasks}
    in_place = {row.id: row.id for row in rows if row.id in task_ids}
    pairs: Pairs = {}
    if not is_renumbered or len(in_place) == len(rows) == len(tasks):
        pairs = dict(in_place)

    # A trait that divides both sides alike has not changed, and is trusted before the order is.
    unchanged = [
        trait
        for trait in (_BY_BOTH, _BY_GROUP, _BY_DURATION)
        if Counter(map(trait, rows)) == Counter(map(trait, tasks))
    ]
    for trait in *unchanged[:1], _BY_GROUP, _BY_ORDER, _BY_BOTH, _BY_DURATION, _BY_NEIGHBOURS:
        candidates = _grouped(_free(tasks, pairs), trait)
        for value, alike in _grouped(_unpaired(rows, pairs), trait).items():
            if len(alike) == len(candidates.get(value, ())):
                pairs |= {row.id: task.id for row, task in zip(alike, candidates[value], strict=True)}

    free_ids = {task.id for task in _free(tasks, pairs)}
    for row in _unpaired(rows, pairs) if free_ids else ():
        notes.assume("several tasks have the name of these rows, and which is meant is not sure; check them", row.id)
        if row.id in free_ids:
            pairs[row.id] = row.id
    return pairs


def _grouped(tasks: Iterable[ListedTask], trait: Trait) -> dict[Hashable, list[ListedTask]]:
    groups: dict[Hashable, list[ListedTask]] = {}
    for task in tasks:
        groups.setdefault(trait(task), []).append(task)
    return groups


def _unpaired(rows: Iterable[ListedTask], pairs: Pairs) -> list[ListedTask]:
    return [row for row in rows if row.id not in pairs]


def _free(tasks: Iterable[ListedTask], pairs: Pairs) -> list[ListedTask]:
    taken = set(pairs.values())
    return [task for task in tasks if task.id not in taken]
