"""The money of a task list, beyond each task's own cells: its currency, and the costs that its summaries show."""

from collections.abc import Iterator

from rework_env.errors import ProjectError, some_of
from rework_env.formats.tables.cells import Cells
from rework_env.formats.tables.columns import MONEY_ROLES, base_role
from rework_env.formats.tables.currencies import currency_in, same_currency, usual_spelling
from rework_env.formats.tables.grid import Row
from rework_env.formats.tables.layout import Layout
from rework_env.formats.tables.task_ids import TaskRows
from rework_env.formats.tasks.costs import Cost, charge
from rework_env.formats.tasks.outline import ancestors
from rework_env.formats.tasks.task_list import Kind, TaskList


def read_currency(listing: TaskList, layout: Layout, cells: Cells) -> None:
    """Enter the currency that the table's money shows, unless a setting has named it. A code goes before a sign."""
    shown = [usual_spelling(text) for text in dict.fromkeys(_currencies_shown(layout, cells)) if text]
    named = [listing.currency] if listing.currency else []
    candidates = list(dict.fromkeys([*named, *sorted(shown, key=lambda text: not text.isalpha())]))
    if not candidates:
        return
    if all(same_currency(candidates[0], other) for other in candidates):
        listing.currency = candidates[0]
    else:
        listing.notes.assume(f"the amounts show several currencies, and none was converted: {some_of(candidates)}")


def _currencies_shown(layout: Layout, cells: Cells) -> Iterator[str]:
    yield from (heading.currency for role, heading in cells.headings.items() if base_role(role) in MONEY_ROLES)
    yield from map(currency_in, layout.cells_of(*MONEY_ROLES))
    for setting in layout.settings:
        if setting.kind == "penalty_per_day":
            yield setting.label.currency
            yield currency_in(setting.value)


def read_costs_beyond_work(listing: TaskList, cells: Cells, rows: TaskRows) -> None:
    """Enter the costs of level-of-effort activities, and the fixed costs that summaries have of their own.

    A summary's Cost is the sum of its tasks'. Where it is more, a note names the rest.
    """
    by_id = {task.id: task for task in listing.tasks}
    sums: dict[str, Cost] = {}  # by summary, of what is under it
    deepest_first = sorted(listing.tasks, key=lambda task: -len(list(ancestors(task, by_id))))
    for task in deepest_first:
        of_its_tasks = sums.get(task.id, Cost())
        if task.id in rows.modes and task.kind in (Kind.SUMMARY, Kind.LEVEL_OF_EFFORT):
            stated = _stated_cost(cells, rows.first(task.id))
            charged = stated if task.kind is Kind.LEVEL_OF_EFFORT else _own_fixed_cost(stated, of_its_tasks)
            charge(task, charged, listing.notes)
            unexplained = (stated.total - charged.total) - of_its_tasks.total
            if task.id in sums and unexplained > _rounding(of_its_tasks.total):
                message = "what summaries cost beyond the sum of their tasks was left out"
                listing.notes.leave_out(message, f"{task.id} ({unexplained:,.2f})")
        if task.parent is not None and task.kind is not Kind.INACTIVE:
            own_cost = Cost(task.modes[0].total_cost, task.modes[0].fixed_cost) if task.modes else Cost()
            sums[task.parent] = sums.get(task.parent, Cost()) + of_its_tasks + own_cost


def _stated_cost(cells: Cells, row: Row) -> Cost:
    """The cells of a row that is not work need not be readable. A rate says nothing without a duration."""
    try:
        amount = 0 if cells.heading_of("cost").per else cells.get(row, "cost", cells.money("cost")) or 0
        fixed = cells.get(row, "fixed_cost", cells.money("fixed_cost")) or 0
    except ProjectError:
        return Cost()
    return Cost(max(amount, fixed) if cells.cost_is_total else amount + fixed, fixed)


def _own_fixed_cost(stated: Cost, of_its_tasks: Cost) -> Cost:
    """MS Project does not add fixed costs up, so that of a summary is its own. In other sheets it may be the sum."""
    is_the_sum = of_its_tasks.fixed and abs(stated.fixed - of_its_tasks.fixed) <= _rounding(of_its_tasks.fixed)
    return Cost() if is_the_sum else Cost(stated.fixed, stated.fixed)


def _rounding(amount: float) -> float:
    """Give how far a sum may be off because its terms were rounded."""
    return 0.001 * amount + 0.5
