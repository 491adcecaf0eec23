"""P6's rule for work that began before its links allowed: the rest of it still waits for them.

Work that has begun cannot wait in the model. What follows comes out the same if the links hold its finish instead, and
if whatever counts from its start waits for them too.
"""

from __future__ import annotations

import graphlib
from collections.abc import Iterator

from rework_env.formats.tasks.listing import Logic, Task, TaskList
from rework_env.formats.tasks.workdays import Workdays
from rework_env.model.parts import Link, When

Waits = dict[tuple[str, str], float]
"""What the rest of a task waits for: the minutes after the start ("S") or the finish ("F") of another."""


def retain_logic(listing: TaskList, workdays: Workdays, today: When) -> None:
    by_id = {task.id: task for task in listing.work}
    graph = {key: [link.id for link in task.links if link.id in by_id] for key, task in by_id.items()}
    try:
        order = list(graphlib.TopologicalSorter(graph).static_order())
    except graphlib.CycleError:
        return  # the project will refuse it, and show the cycle
    waits: dict[str, Waits] = {}

    def sources(link: Link, task: Task) -> Iterator[tuple[tuple[str, str], float]]:
        """The dates still to come from which a link counts, with its lag from each."""
        earlier, calendar = by_id[link.id], link.calendar or task.calendar
        days, date = link.lag, earlier.start if link.type[0] == "S" else earlier.finish
        if days and date and calendar != task.calendar:  # it is added to time on the task's own calendar
            days = workdays.days_between(date, workdays.shifted(date, days, calendar, ending=True), task.calendar)
        lag = workdays.minutes(days, task.calendar)
        if earlier.done is None or (link.type[0] == "F" and not earlier.done.is_complete):
            yield (link.id, link.type[0]), lag
        elif waits.get(link.id):
            actual = earlier.done.start if link.type[0] == "S" else earlier.done.finish
            gone = workdays.minutes(workdays.days_between(actual or today, today, task.calendar), task.calendar)
            yield from ((source, minutes + max(lag - gone, 0)) for source, minutes in waits[link.id].items())

    for task in map(by_id.__getitem__, order):
        if task.done and task.done.is_complete and listing.logic is not Logic.RETAINED:
            continue
        rest = workdays.minutes(task.done.remaining or 0, task.calendar) if task.done else 0
        own = Waits()
        added = []
        for link in (link for link in task.links if link.id in by_id):
            for (key, end), minutes in sources(link, task):
                own[key, end] = max(own.get((key, end), -1e18), minutes - rest * (link.type[1] == "F"))
                if task.done is None and key != link.id:
                    added.append(Link(key, end + link.type[1], workdays.days(minutes, task.calendar)))
        if task.done and own:
            waits[task.id] = own
            if not task.done.is_complete:
                added = [
                    Link(key, f"{end}F", workdays.days(lag + rest, task.calendar)) for (key, end), lag in own.items()
                ]
        if added := [link for link in added if not _is_there(link, task)]:
            task.links += added
            listing.notes.assume("links were added so that work done out of sequence still waits, as in P6", task.id)


def _is_there(link: Link, task: Task) -> bool:
    return any((own.id, own.type) == (link.id, link.type) and own.lag >= link.lag - 1e-9 for own in task.links)
