"""Which of today's tasks each row of a risk sheet was written for, and which each id or name in it stands for.

`formats/pairing.py` pairs the rows with the tasks. Every row that moves is named in a warning, and so is every row for
which no task is found.
"""

import re
from collections import defaultdict
from collections.abc import Mapping

from rework_env.errors import ProjectError, quoted, suggestion
from rework_env.formats.draft import fold
from rework_env.formats.notes import Notes
from rework_env.formats.pairing import ROW_NUMBER, ListedTask, pair_tasks, tasks_of, with_surroundings
from rework_env.formats.risks.activity_rows import Entry
from rework_env.formats.tables.numbers import known_id
from rework_env.model.project import Project

_ID_AND_NAME = re.compile(r"(?P<id>[^\s:]+)\s*[\s:–-]\s*\(?(?P<name>.+?)\)?")  # "2 Piling", "2: Piling", "2 (Piling)"


class Matching:
    """Turns the ids and names in a sheet into the ids of today's project.

    Args:
        project: Today's project.
        unique_ids: The lasting id of each of its tasks, as far as its file has them.
        entries: The sheet's rows of activities, by id. A register that stands alone has none.
        notes: Where to say what has moved, come and gone.

    Attributes:
        entries: The rows for which a task was found, by today's id.
    """

    def __init__(
        self, project: Project, unique_ids: Mapping[str, str], entries: Mapping[str, Entry], notes: Notes
    ) -> None:
        self._notes = notes
        self._listed = entries
        today = tasks_of(project, unique_ids)
        self._today = {task.id: task for task in today}
        self._pairs = pair_tasks(_listed_tasks(entries), today, notes)
        self.entries = {self._pairs[old]: entry for old, entry in entries.items() if old in self._pairs}
        self._has_moves = any(old != new for old, new in self._pairs.items())
        self._ids = {*self._today, *entries}

        self._by_name: defaultdict[str, list[str]] = defaultdict(list)
        for task in today:
            self._by_name[task.name].append(task.id)
        for new, entry in self.entries.items():  # a task that was renamed still answers to its old name
            self._by_name.setdefault(fold(entry.name), [new])
        self._by_name.pop("", None)
        self._tell_changes(project)

    def listed(self, text: str, owner: str, names: str = "") -> tuple[str, ...]:
        """Read a cell that lists activities or groups, by id or by a name that only one has.

        Args:
            text: The cell.
            owner: What a warning calls the cell's row.
            names: The same list by name, if the row has that in another cell. Where the two differ, this holds.

        Raises:
            ProjectError: If something in the list is no task of the project, and never was.
        """
        by_names = self.by_names(names)
        ids = []
        for reference in self._references(text):
            if self.knows(reference):
                ids.append(self._todays_id(reference, owner))
            elif not by_names:
                raise ProjectError(self._why_unknown(reference))
        found = tuple(dict.fromkeys(filter(None, ids)))
        if by_names and set(by_names) != set(found):
            self._notes.assume("the ids and the names of these activities differ, so the names were followed", owner)
            return by_names
        return found

    def by_names(self, text: str) -> tuple[str, ...]:
        """Return the tasks of a list of names. Nothing, unless each is the name of just one task."""
        for names in [text], re.split(r"[;\n]", text), re.split(r"[;\n,]", text):
            tasks = [self._named(name) for name in names if name.strip()]
            if all(tasks):
                return tuple(dict.fromkeys(tasks))
        return ()

    def knows(self, reference: str) -> bool:
        """Return whether a text is the id or the name of one task, today or when the sheet was written."""
        is_id = known_id(reference, self._ids) in self._ids
        return is_id or bool(self._named(reference) or self._labelled(reference))

    def knows_any(self, text: str) -> bool:
        """Return whether a list has any such task."""
        return any(self.knows(reference) or fold(reference) in self._by_name for reference in self._references(text))

    def _references(self, text: str) -> list[str]:
        """Split a list at ";", then at ",", then at "and" or spaces, but never inside an id or a name."""
        references = [text.strip()]
        for separator in r"[;\n]", ",":
            split: list[str] = []
            for reference in references:
                split += [reference] if self.knows(reference) else re.split(separator, reference)
            references = [reference.strip() for reference in split if reference.strip()]
        words_apart: list[str] = []
        for reference in references:
            words = re.split(r"(?:\s+and\s+|[\s&+/|])+", reference)
            words_apart += words if not self.knows(reference) and all(map(self.knows, words)) else [reference]
        return words_apart

    def _named(self, name: str) -> str:
        tasks = self._by_name.get(fold(name), [])
        return tasks[0] if len(tasks) == 1 else ""

    def _labelled(self, reference: str) -> str:
        """Return the task of an id with a name, such as "2 Piling". If the two no longer agree, the name holds."""
        found = _ID_AND_NAME.fullmatch(reference[:300])
        if not found:
            return ""
        namesakes = self._by_name.get(fold(found["name"]), [])
        task_id = self._pairs.get(found["id"], found["id"])
        if task_id in namesakes:
            return task_id
        return self._named(found["name"]) if ROW_NUMBER.fullmatch(found["id"]) else ""

    def _todays_id(self, reference: str, owner: str) -> str:
        """Return nothing for a task that the sheet lists, and that has gone."""
        task_id = known_id(reference, self._ids)
        if task_id in self._listed:
            if task_id not in self._pairs:
                self._notes.leave_out("these name a task that was not found again", f"{owner} ({task_id})")
            return self._pairs.get(task_id, "")
        if task_id in self._today:
            if self._has_moves:
                message = "tasks were renumbered, and these ids have no row in the sheet, so they were taken as today's"
                self._notes.assume(message, f"{owner} ({task_id})")
            return task_id
        if named := self._named(reference):
            return named
        task_id = self._labelled(reference)
        if not re.match(rf"{re.escape(task_id)}\W", reference):
            self._notes.assume("the ids and the names of these activities differ, so the names were followed", owner)
        return task_id

    def _why_unknown(self, reference: str) -> str:
        namesakes = self._by_name.get(fold(reference), [])
        if namesakes:
            return f"{len(namesakes)} activities are named {quoted(reference)}; give the id, such as {namesakes[0]}"
        return f"unknown activity {quoted(reference)}; {suggestion(reference, self._today)}"

    def _tell_changes(self, project: Project) -> None:
        # A warning shows only its first few subjects, so the rows that are filled in come first.
        for old, entry in sorted(self._listed.items(), key=lambda item: not item[1].values):
            new = self._pairs.get(old)
            if new is None:
                label = f"{old} ({entry.name})" if old in self._today and entry.name else old
                self._notes.leave_out("these ids have gone from the project, so their rows were not used", label)
            elif new != old:
                message = "tasks were renumbered, so their values and events follow them"
                self._notes.assume(message, f"{entry.name} from {old} to {new}".strip())
            elif entry.name and self._today[new].name not in ("", fold(entry.name)):
                self._notes.assume("these ids now have another name, and keep their values and events", old)
        added = [activity.id for activity in project.activities if activity.id not in self.entries]
        if self._listed and added:
            self._notes.assume("these activities are new to the sheet, and have only the risks of their groups", *added)


def _listed_tasks(entries: Mapping[str, Entry]) -> list[ListedTask]:
    tasks = []
    for task_id, entry in entries.items():
        duration = None if entry.duration is None else round(entry.duration, 2)
        tasks.append(ListedTask(task_id, fold(entry.name), entry.uid, duration, entry.is_group))
    if all(ROW_NUMBER.fullmatch(task.id) for task in tasks):  # the sheet may have been sorted since
        tasks.sort(key=lambda task: [int(number) for number in task.id.split(".")])
    return with_surroundings(tasks)
