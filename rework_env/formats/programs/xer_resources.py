"""The resources of an XER file: their rates by date, and what each assignment takes and costs."""

from collections.abc import Iterable, Mapping
from datetime import datetime

from rework_env.formats.programs.assignments import Crews
from rework_env.formats.programs.records import Record
from rework_env.formats.programs.xer_tables import name_in
from rework_env.formats.tasks.task_list import Assignment, Kind, Task, TaskList, Window


class Resources:
    def __init__(self, listing: TaskList, resources: Mapping[str, Record], rates: Iterable[Record]) -> None:
        self._listing, self._resources, self._crews = listing, resources, Crews(listing)
        self._day_hours = listing.day_minutes / 60
        self._units: dict[str, dict[datetime, float]] = {}  # an hour, by resource and date. Of shifts, the largest
        for row in (row for row in rates if row.text("max_qty_per_hr")):
            by_date, since = self._units.setdefault(row.text("rsrc_id"), {}), row.moment("start_date") or datetime.min
            by_date[since] = max(by_date.get(since, 0), row.number("max_qty_per_hr", signed=True))

    def assign(self, task: Task, row: Record, calendar: str | None) -> None:
        self._crews.charge(task, _cost(row, "act_reg_cost", "act_ot_cost"))
        key = row.text("rsrc_id")
        if (resource := self._resources.get(key)) is None:
            self._listing.notes.leave_out("roles with no resource give a cost, but limit nothing", task.id)
            return
        units = row.number("remain_qty_per_hr", signed=True) or row.number("target_qty_per_hr", signed=True)
        left = self._days(row, "remain_qty")
        if resource.text("rsrc_type") == "RT_Mat" or task.kind is not Kind.WORK or max(units, left or 0) <= 0:
            return
        name = name_in(resource, "rsrc_name") or resource.text("rsrc_short_name")
        limited = self._crews.name_of(key, name, sorted(self._units.get(key, {}).items()))
        window = Window(
            row.moment("restart_date"), row.moment("reend_date"), left, self._days(row, "relag_drtn_hr_cnt")
        )
        whole = sum(self._days(row, field) or 0 for field in ("act_reg_qty", "act_ot_qty", "remain_qty"))
        task.assignments.append(Assignment(limited, units, [window], whole or self._days(row, "target_qty"), calendar))

    def charge_expense(self, task: Task, row: Record) -> None:
        self._crews.charge(task, _cost(row, "act_cost"))

    def _days(self, row: Record, field: str) -> float | None:
        return max(row.number(field, signed=True), 0) / self._day_hours if row.text(field) else None


def _cost(row: Record, *actual: str) -> float:
    """At completion. A file that was never scheduled may have only the budget."""
    at_completion = sum(row.number(name, signed=True) for name in ("remain_cost", *actual))
    return at_completion or row.number("target_cost", signed=True)
