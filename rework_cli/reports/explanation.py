"""Why a plan finishes when it does: the steps to that date, and what stands out among them.

This is the section "How the finish comes about" of `rework plan`. Its table leads from the date in the user's file, by
links, modes, levelling and buffers, to the plan's. `advice/finish_steps.py` works those steps out.
"""

from collections.abc import Iterator
from functools import cached_property
from itertools import pairwise

from rework_cli.console import Table
from rework_cli.reports.cells import Cell, added_days_cell, days_between, when_cell, working_days
from rework_cli.reports.days import today_date
from rework_cli.reports.page import Section
from rework_cli.reports.subject import Subject
from rework_env.advice.checking import DateCheck, compare_dates, overbookings
from rework_env.advice.finish_steps import ACCELERATION, BUFFERS, FILE, LINKS, RESOURCES, FinishStep, finish_steps
from rework_env.advice.health import HealthCheck, health_of
from rework_env.model.lowering.lift import early_schedule
from rework_env.model.lowering.repeats import unrolled
from rework_env.model.project import Project
from rework_env.model.schedule import Schedule
from rework_env.model.standing import today_of
from rework_env.plots.text import units

_TITLES = {
    FILE: "In the file",
    LINKS: "On links alone",
    ACCELERATION: "With the plan's modes",
    RESOURCES: "Levelled",
    BUFFERS: "With buffers",
}
_CAUSES = {
    LINKS: "links and progress",
    ACCELERATION: "the plan's modes",
    RESOURCES: "levelling the resources",
    BUFFERS: "buffers against risk",
}
_NOTABLE_LEVELLING = 0.05  # levelling gets a remark if it adds more than this share of the time left without it
_MOST_NAMED = 3  # overbooked resources, so that the remark stays one sentence


class Explanation:
    """The steps to a plan's finish, with remarks on them.

    Args:
        subject: The project and its plan.

    Attributes:
        early: The early schedule, in the modes of the plan and not levelled.
        steps: The finish after each step.
        file_finish: The step of the user's file, if that has dates.
        without_risk: The step that contingency is counted from: the plan's modes, levelled, with no buffers.
    """

    def __init__(self, subject: Subject) -> None:
        self._as_read = subject.as_read
        self._project = subject.project
        self._status = subject.status
        self._plan = subject.plan
        self._has_money = subject.has_money
        self.early = early_schedule(self._project, self._status, self._plan)
        self.steps = finish_steps(self._project, self._status, self._as_read.listing, self.early, self._plan)
        by_name = {step.step: step for step in self.steps}
        self.file_finish = by_name.get(FILE)
        self.without_risk = by_name[RESOURCES]
        self._finish = {step.step: step.finish for step in self.steps}

    @property
    def cost_without_risk(self) -> float:
        """What has been spent, the rest as estimated in the plan's modes, and any penalty at that finish."""
        return self.early.activity_cost + self._project.penalty(self.without_risk.finish)

    @cached_property
    def dates(self) -> DateCheck:
        """How our early dates compare with those in the file. Nothing is compared if it has none."""
        listing = self._as_read.listing
        if listing is None or FILE not in self._finish:
            return DateCheck(0, [])
        project, early = self._as_the_file_has_it
        return compare_dates(project, listing, early.activities)

    @cached_property
    def health(self) -> list[HealthCheck]:
        """The schedule's health, as `rework check` gives it."""
        project, early = self._as_the_file_has_it
        return health_of(project, self._as_read.listing, early)

    @cached_property
    def _as_the_file_has_it(self) -> tuple[Project, Schedule]:
        project = self._as_read.project
        if project.status:
            project, _ = unrolled(project, project.status)
        return project, early_schedule(project)

    def section(self, with_risk: FinishStep | None) -> Section:
        """The remarks and the table of steps. With odds, the last step is the finish at their percentile."""
        shown = [step for step in self.steps if step.step != BUFFERS or self._has_buffers()]
        if with_risk:
            shown.append(with_risk)
        rows = []
        for before, step in zip([None, *shown], shown, strict=False):
            title = _TITLES.get(step.step, step.step)
            rows.append([title, when_cell(step.finish, step.finish_date), _days_added(before, step) if before else ""])
        table = Table(["Step", "Finish", "Days added"], rows, labels=2)
        remarks = [*self._against_the_file(), *self._on_the_file(), *self._on_levelling(), *self._on_the_cost()]
        return Section("How the finish comes about", " ".join(remarks), table)

    def _has_buffers(self) -> bool:
        return any(row.buffer for row in self._plan.activities) or self._finish[BUFFERS] != self._finish[RESOURCES]

    def _against_the_file(self) -> Iterator[str]:
        """How far the plan's finish is from the file's, and for what causes."""
        if FILE not in self._finish:
            return
        days_later = days_between(self._finish[FILE], self._finish[BUFFERS])
        if days_later > 0:
            when = f"{working_days(days_later)} after"
        elif days_later < 0:
            when = f"{working_days(-days_later)} before"
        else:
            when = "on"
        causes = []
        for before, step in pairwise(self.steps):
            added = _days_added(before, step)
            if added != "0":
                causes.append(f"{added} for {_CAUSES[step.step]}")
        ending = f": {', '.join(causes)}." if causes else "."
        yield f"The plan ends {when} the file's date{ending}"

    def _on_the_file(self) -> Iterator[str]:
        """Why the finish on links alone may not be the file's."""
        listing = self._as_read.listing
        if listing and listing.took_data_date and self._status == self._as_read.project.status:
            today_shown = when_cell(self._status.day, today_date(self._project, self._status))
            yield f"The file has no status date, so today was taken as {today_shown}."
        if FILE not in self._finish or self._finish[FILE] == self._finish[LINKS]:
            return
        if differences := self.dates.differences:
            count = f"{len(differences):,} of {self.dates.compared:,}"
            first = differences[0]
            yield f"{count} early dates differ from the file's, first that of {first.id}: {first.reason}."
        elif self._status.day:
            yield "Work that is still to do cannot lie before today, as it may in the file."

    def _on_levelling(self) -> Iterator[str]:
        """Which resources hold the plan back, if they do so by much."""
        unlevelled = self._finish.get(ACCELERATION, self._finish[LINKS])
        added = self._finish[RESOURCES] - unlevelled
        days_left = max(unlevelled - self._status.day, 0)
        if added <= _NOTABLE_LEVELLING * days_left:
            return
        today = today_of(self._project, self._status)
        named = [
            f"{overbooking.resource} (a peak of {units(overbooking.peak)} against {units(overbooking.capacity)})"
            for overbooking in overbookings(self._project, self.early.activities, today)[:_MOST_NAMED]
        ]
        delay = working_days(days_between(unlevelled, self._finish[RESOURCES]))
        yield f"Levelling adds {delay}, most of all for {', '.join(named)}."
        if listing := self._as_read.listing:
            if "Primavera" in listing.program:
                yield "P6's capacities are often placeholders that no one has set."
            yield "--ignore-resources sets the capacities aside, and --capacity NAME=N corrects one."

    def _on_the_cost(self) -> Iterator[str]:
        if self._has_money and self._plan.penalty_cost and not self._plan.activity_cost:
            yield "The work has no costs, so the cost is all penalty for being late."


def _days_added(before: FinishStep, step: FinishStep) -> Cell:
    return added_days_cell(days_between(before.finish, step.finish))
