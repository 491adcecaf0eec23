"""The answer of `rework check`."""

import json
from collections.abc import Sequence
from dataclasses import asdict
from typing import Any
from warnings import WarningMessage

from rework_cli.console import Table, amount, say, say_table
from rework_cli.reports.days import finish_text, start_text, today_text
from rework_cli.reports.page import Fact
from rework_env.advice.checking import DateCheck, Difference, Overbooking, compare_dates, overbookings, unlinked
from rework_env.advice.health import health_of
from rework_env.errors import LeftOutWarning, ProjectWarning, some_of
from rework_env.formats.projects import Loaded
from rework_env.model.lowering.lift import early_schedule
from rework_env.model.lowering.repeats import unrolled
from rework_env.model.project import Project
from rework_env.model.standing import today_of
from rework_env.model.status import Status
from rework_env.plots.text import units

_MOST_RESOURCES = 15
_MOST_IDS = 30
_WIDEST_CELL = 32  # characters


class CheckView:
    """How a file was read, for the terminal or as JSON.

    Args:
        source: The file's name, with which its warnings begin.
        loaded: The project as the file has it.
        project: The same after the flags that add risks or take resources away.
        remarks: The warnings that reading it gave.
    """

    def __init__(self, source: str, loaded: Loaded, project: Project, remarks: Sequence[WarningMessage]) -> None:
        as_read = loaded.project
        listing = loaded.listing
        if as_read.status:
            as_read, _ = unrolled(as_read, as_read.status)
        self.project = project
        self.as_read = as_read  # whose instants those of `early` are
        self.program = listing.program if listing else "project"
        self.columns = listing.columns if listing else []
        self.early = early_schedule(as_read)
        self.dates = compare_dates(as_read, listing, self.early.activities) if listing else DateCheck(0, [])
        today = today_of(as_read, as_read.status or Status(0))
        self.overbooked = overbookings(as_read, self.early.activities, today) if project.resources else []
        self.health = health_of(as_read, listing, self.early)
        said = [(remark.category, str(remark.message).removeprefix(f"{source}: ")) for remark in remarks]
        self.approximated = [text for kind, text in said if kind is ProjectWarning]
        self.left_out = [text for kind, text in said if kind is LeftOutWarning]

    def to_dict(self) -> dict[str, Any]:
        """Give what `--json` prints."""
        differences = [asdict(difference) for difference in self.dates.differences]
        differences = json.loads(json.dumps(differences, default=str))  # with the dates as text
        return {
            "format": 1,
            "project": self.project.name,
            "program": self.program,
            "read": self._counts(),
            "columns": [reading._asdict() for reading in self.columns],
            "approximated": self.approximated,
            "left_out": self.left_out,
            "dates": {"compared": self.dates.compared, "equal": self._equal(), "differences": differences},
            "early_finish": self.early.makespan,
            "unlinked": unlinked(self.project),
            "overbooked": [self._overbooking(found) for found in self.overbooked],
            "health": [asdict(point) for point in self.health],
        }

    def show(self) -> None:
        """Print the answer."""
        project = self.project
        say(f"{project.name} ({self.program})")
        say("Read: " + ", ".join(f"{what} {count:,}" for what, count in self._counts().items() if count))
        costs = f"; costs {amount(self.early.activity_cost)}" if self.early.activity_cost else ""
        due = project.due_on or finish_text(project, project.due_instant)
        say(f"Starts on {start_text(project, 0)}; due on {due}{costs}")
        if project.status:
            say(f"Progress is as of {today_text(project, project.status)}")
        say(f"Before levelling it finishes on {finish_text(self.as_read, self.early.finish_instant)}")
        self._show_columns()
        for title, lines in ("Approximated", self.approximated), ("Left out", self.left_out):
            say()
            say(f"{title}:" if lines else f"{title}: nothing")
            for line in lines:
                say(f"- {line}")
        say()
        self._show_dates()
        say()
        say(f"Activities without links: {some_of(unlinked(project), _MOST_IDS) or 'none'}")
        self._show_resources()
        say()
        self._show_health()

    def _overbooking(self, found: Overbooking) -> dict[str, Any]:
        first_day = self.as_read.timeline.day_of(found.first_instant)
        return {"resource": found.resource, "capacity": found.capacity, "peak": found.peak, "first_day": first_day}

    def _counts(self) -> dict[str, int]:
        project = self.project
        activities = project.activities
        started = project.status.activities if project.status else ()
        return {
            "activities": len(activities),
            "groups": len(project.groups),
            "links": sum(len(node.predecessors) for nodes in (activities, project.groups) for node in nodes),
            "calendars": len(project.timeline.calendars) if project.calendars else 0,
            "resources": len(project.resources),
            "date constraints": sum((task.not_before, task.deadline) != (None, None) for task in activities),
            "with risk": sum(bool(task.risks or task.spread) for task in activities),
            "with several modes": sum(len(task.modes) > 1 for task in activities),
            "finished": sum(row.finish is not None for row in started),
            "running": sum(row.finish is None for row in started),
        }

    def _equal(self) -> int:
        return self.dates.compared - len(self.dates.differences)

    def _show_columns(self) -> None:
        if not self.columns:
            return
        say()
        say("Columns, as they were read. `--column ROLE=HEADING` corrects a role:")
        rows = [[_shortened(text) for text in reading] for reading in self.columns]
        titles = ["Column", "Heading", "Role", "Unit", "First value", "Read as"]
        say_table(Table(titles, rows, labels=len(titles)))

    def _show_dates(self) -> None:
        if not self.dates.compared:
            say("Early dates: the file has none to compare with")
            return
        say(f"Early dates: {self._equal():,} of {self.dates.compared:,} unfinished activities equal the file's")
        if not self.dates.differences:
            return
        first, *others = self.dates.differences
        say(f"The first that differs is {difference_text(first)}")
        say(f"Likely reason: {first.reason}")
        if others:
            say(f"The others: {some_of((other.id for other in others), _MOST_IDS)}")

    def _show_health(self) -> None:
        say("Health, by the DCMA's points. They are advice, and stop nothing:")
        rows = []
        for point in self.health:
            result = "passes" if point.passes else "FAILS"
            count = f"{point.count:,} of {point.of:,}"
            rows.append([point.name, result, some_of(point.ids, 3), count, f"{point.limit_share:.0%}"])
        say_table(Table(["Point", "Result", "Activities", "Count", "Usual limit"], rows, labels=3))

    def _show_resources(self) -> None:
        if not self.overbooked:
            say("Over-booked resources: none")
            return
        say(f"Over-booked resources: {len(self.overbooked)}, which `rework plan` will level")
        rows = [
            [found.resource, units(found.capacity), units(found.peak), start_text(self.as_read, found.first_instant)]
            for found in self.overbooked[:_MOST_RESOURCES]
        ]
        say_table(Table(["Resource", "Capacity", "Peak", "From"], rows))
        if others := [found.resource for found in self.overbooked[_MOST_RESOURCES:]]:
            say(f"And: {', '.join(others)}")


def _shortened(text: str) -> str:
    one_line = " ".join(text.split())
    return one_line if len(one_line) <= _WIDEST_CELL else one_line[: _WIDEST_CELL - 3] + "..."


def date_facts(dates: DateCheck) -> list[Fact]:
    """Give the line that stands under a plan's finish if some of our early dates are not the file's."""
    if not dates.differences:
        return []
    count = f"{len(dates.differences):,} of {dates.compared:,}"
    detail = f"the first is {difference_text(dates.differences[0])}; `rework check` says more"
    return [Fact("Dates that differ from the file's", count, detail)]


def difference_text(difference: Difference) -> str:
    """Give an activity's dates, here and in the file."""
    ours = " to ".join(map(str, difference.ours))
    theirs = " to ".join(map(str, difference.theirs))
    return f"{difference.id}: {ours} here, {theirs} in the file"
