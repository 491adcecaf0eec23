"""The resources of a P6 project: their capacities by date, and what each assignment takes and costs."""

from collections.abc import Iterable, Mapping
from datetime import datetime

from rework_env.formats.programs.assignments import Crews
from rework_env.formats.programs.records import Record
from rework_env.formats.tasks.costs import Cost
from rework_env.formats.tasks.task_list import Assignment, Kind, Task, TaskList, Window


class Resources:
    """Enters assignments in a task list, and adds up what they and the expenses cost.

    Args:
        listing: The task list.
        resources: The table RSRC, by key.
        rates: The table RSRCRATE, which gives each resource's capacity from a date on.
    """

    def __init__(self, listing: TaskList, resources: Mapping[str, Record], rates: Iterable[Record]) -> None:
        self._listing = listing
        self._resources = resources
        self._crews = Crews(listing)
        self._day_hours = listing.day_minutes / 60
        self._capacities: dict[str, dict[datetime, float]] = {}  # by resource and date
        for rate in rates:
            if rate.text("max_qty_per_hr"):
                by_date = self._capacities.setdefault(rate.text("rsrc_id"), {})
                since = rate.moment("start_date") or datetime.min
                # A resource that works in shifts has a row for each, and the largest is taken.
                by_date[since] = max(by_date.get(since, 0), rate.number("max_qty_per_hr", signed=True))

    def assign(self, task: Task, row: Record, calendar: str | None) -> None:
        """Enter a row of TASKRSRC. `calendar` is the resource's own, if the task follows that."""
        key = row.text("rsrc_id")
        resource = self._resources.get(key)
        if resource is None:
            self._listing.notes.leave_out("roles with no resource give a cost, but limit nothing", task.id)
            return
        units = row.number("remain_qty_per_hr", signed=True) or row.number("target_qty_per_hr", signed=True)
        work_left = self._days(row, "remain_qty")
        if self._is_material(row) or task.kind is not Kind.WORK or max(units, work_left or 0) <= 0:
            return

        name = resource.text("rsrc_name") or resource.text("rsrc_short_name")
        entered_as = self._crews.name_of(key, name, sorted(self._capacities.get(key, {}).items()))
        delay = self._days(row, "relag_drtn_hr_cnt")
        window = Window(row.moment("restart_date"), row.moment("reend_date"), work_left, delay)
        at_completion = sum(self._days(row, field) or 0 for field in ("act_reg_qty", "act_ot_qty", "remain_qty"))
        whole_work = at_completion or self._days(row, "target_qty")
        task.assignments.append(Assignment(entered_as, units, [window], whole_work, calendar))

    def cost_of(self, assignments: Iterable[Record], expenses: Iterable[Record]) -> Cost:
        """Add up an activity's rows of TASKRSRC and of PROJCOST. Materials and expenses are paid once."""
        cost = Cost()
        for row in assignments:
            amount = _at_completion(row, "act_reg_cost", "act_ot_cost")
            cost += Cost(amount, fixed=amount if self._is_material(row) else 0)
        for row in expenses:
            amount = _at_completion(row, "act_cost")
            cost += Cost(amount, fixed=amount)
        return cost

    def _is_material(self, assignment: Record) -> bool:
        """An XER file also gives the type on the assignment, which serves if the resource was not exported."""
        resource = self._resources.get(assignment.text("rsrc_id"), assignment)
        return resource.text("rsrc_type") == "RT_Mat"

    def _days(self, row: Record, field: str) -> float | None:
        """Read a field of hours as days. None if it is empty."""
        return max(row.number(field, signed=True), 0) / self._day_hours if row.text(field) else None


def _at_completion(row: Record, *actual_costs: str) -> float:
    """Return the cost at completion. A file that was never scheduled may have only the budget."""
    at_completion = sum(row.number(name, signed=True) for name in ("remain_cost", *actual_costs))
    return at_completion or row.number("target_cost", signed=True)
