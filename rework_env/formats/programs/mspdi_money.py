"""The money of MS Project XML: its currency, and which of a task's cost is paid once and which by the day.

Amounts are in hundredths, but a resource's rate is not.
"""

import re
from collections.abc import Iterable

from rework_env.formats.draft import fold
from rework_env.formats.programs.mspdi_custom import ACTIVITY_ID, PAID_BY_THE_DAY, CustomField
from rework_env.formats.programs.mspdi_durations import minutes_of
from rework_env.formats.programs.mspdi_elements import Fields
from rework_env.formats.programs.mspdi_resources import does_work
from rework_env.formats.programs.records import Record
from rework_env.formats.programs.xml import Element
from rework_env.formats.tasks.costs import Cost

_DEFAULT_CODE = "USD"  # the schema requires a code, and writers that know of none give this
_DOLLAR_SIGNS = ("", "$", "US$")
_CODES = {"€": "EUR", "£": "GBP", "₩": "KRW", "₹": "INR", "₽": "RUB", "₺": "TRY", "₪": "ILS", "₫": "VND", "฿": "THB"}
# Releases before 0.4.0 wrote these fields of a project, and no others.
_EARLIER_FIELDS = """
    SaveVersion Title ScheduleFromStart StartDate FinishDate CurrencyCode CalendarUID MinutesPerDay MinutesPerWeek
    DaysPerMonth StatusDate NewTasksAreManual ExtendedAttributes Calendars Tasks Resources Assignments
"""


def currency_fields(currency: str) -> Fields:
    """Return the elements for a project's currency. The symbol is what MS Project shows, so it holds ours as it is."""
    code = currency if re.fullmatch("[A-Z]{3}", currency) else _CODES.get(currency, _DEFAULT_CODE)
    return [("CurrencySymbol", currency), ("CurrencyCode", code)]


class Money:
    """Reads the money of a document, which may be one that we wrote.

    Attributes:
        currency: A code or a symbol, or nothing if the file names none.
    """

    def __init__(self, root: Element) -> None:
        self._says_what_is_daily = _declares(root, PAID_BY_THE_DAY)
        # Those releases had no fixed costs, and wrote what is paid by the day as the FixedCost.
        self._is_all_daily = _declares(root, ACTIVITY_ID) and root.fields.keys() <= set(_EARLIER_FIELDS.split())
        self.currency = self._currency(root.record)

    def _currency(self, project: Record) -> str:
        code = project.text("CurrencyCode")
        symbol = project.text("CurrencySymbol")
        if self._says_what_is_daily or self._is_all_daily:
            return symbol
        has_other_symbol = code == _DEFAULT_CODE and symbol not in _DOLLAR_SIGNS
        return symbol if has_other_symbol or not code else code

    def own_cost(self, task: Element, assigned: Iterable[tuple[Record, Record]], minutes: float) -> Cost:
        """Return a task's FixedCost with that of its assignments. Of a summary, that leaves out the tasks under it.

        Args:
            task: Its element.
            assigned: Each of its assignments, with the resource.
            minutes: Its duration.
        """
        amount = task.record.number("FixedCost", signed=True) / 100
        cost = Cost(total=amount, fixed=amount - self._paid_by_the_day(task, amount))
        for assignment, resource in assigned:
            cost += _assignment_cost(assignment, resource, minutes)
        return cost

    def _paid_by_the_day(self, task: Element, amount: float) -> float:
        if self._is_all_daily:
            return amount
        if self._says_what_is_daily:
            for entry in task.records("ExtendedAttribute"):
                if entry.text("FieldID") == str(PAID_BY_THE_DAY.id):
                    return entry.number("Value", signed=True) / 100
        return 0


def _declares(root: Element, field: CustomField) -> bool:
    entries = root.records("ExtendedAttributes", "ExtendedAttribute")
    aliases = {entry.text("FieldID"): entry.text("Alias") for entry in entries}
    return fold(aliases.get(str(field.id), "")) == fold(field.alias)


def _assignment_cost(assignment: Record, resource: Record, task_minutes: float) -> Cost:
    """The total is as the file states it, or else by the resource's rate."""
    if resource.flag("IsBudget"):  # what may be spent, and no cost
        return Cost()
    units = assignment.number("Units", default=1, signed=True)
    per_use = resource.number("CostPerUse", signed=True) / 100
    quantity = units
    if does_work(resource):
        quantity = (minutes_of(assignment, "Work") or units * task_minutes) / 60
    by_rate = quantity * resource.number("StandardRate", signed=True) + per_use
    total = assignment.number("Cost", default=100 * by_rate, signed=True) / 100

    is_used_by_the_day = bool(assignment.number("RateScale"))  # such as fuel, at so many litres a day
    if does_work(resource) or is_used_by_the_day:
        return Cost(total, fixed=min(per_use, max(total, 0)))
    return Cost(total, fixed=total)
