"""Before a task list is read: its cells check what its headings say, and what a heading leaves open is asked about.

A heading gives a column its *role*, such as "duration". It can mislead, so a column whose cells do not fit loses that
role here.
"""

from collections.abc import Callable
from typing import Any

from rework_env.errors import quoted
from rework_env.formats.notes import Notes
from rework_env.formats.tables import task_modes, task_rows
from rework_env.formats.tables.cells import Cells, judged, unit_word
from rework_env.formats.tables.columns import LENGTH_ROLES, MONEY_ROLES, NUMERIC_ROLES, base_role
from rework_env.formats.tables.currencies import same_currency
from rework_env.formats.tables.dates import from_serial
from rework_env.formats.tables.durations import unit_of, unit_written_in
from rework_env.formats.tables.grid import Percent
from rework_env.formats.tables.layout import Layout
from rework_env.formats.tables.numbers import is_blank, is_undated, looks_numeric, yes_or_no
from rework_env.formats.tables.predecessors import link_types
from rework_env.formats.tables.table import names_in
from rework_env.formats.tables.words import EFFORT_WORDS, ONLY_IN_MS_PROJECT, STATES, TOTAL_COSTS, plain_word

DATE_ROLES = (
    "start",
    "finish",
    "actual_start",
    "actual_finish",
    "constraint_date",
    "not_before",
    "deadline",
    "stop",
    "resume",
)


def screen_columns(layout: Layout, cells: Cells, notes: Notes) -> None:
    """Take its role from each column that does not fit it or is not needed, and ask about the headings that remain.

    Raises:
        ProjectError: A heading leaves it open what its numbers mean.
    """
    _give_up_misfits(layout, cells)
    _drop_unneeded(layout, cells)
    cells.usual_unit = cells.stated_unit() or "days"
    for role in cells.columns:
        if base_role(role) in NUMERIC_ROLES:
            _ask_about_words(role, layout, cells, notes)
    _refuse_two_currencies(cells)
    _settle_what_cost_holds(layout, cells, notes)
    _tell_of_bare_durations(layout, cells, notes)


def _give_up_misfits(layout: Layout, cells: Cells) -> None:
    """Take its role from each column whose cells cannot be read in that role."""
    if any(plain_word(str(cell)) in STATES for cell in layout.cells_of("complete")):
        cells.columns["state"] = cells.columns.pop("complete")  # Planner's "Progress"

    # What was meant as a date keeps its column, so that it is refused by cell if it cannot be read.
    def as_date(cell: Any) -> object:
        return is_undated(cell) or cells.dates.is_attempted(cell) or cells.dates.read(cell)

    def as_date_or_day(cell: Any) -> object:
        return is_undated(cell) or cells.dates.is_attempted(cell) or from_serial(cell) or cells.moment(cell)

    def as_length(cell: Any) -> object:
        return is_blank(cell) or looks_numeric(cell) or cells.durations.read(cell)

    parsers: dict[str, Callable[[Any], object]] = {
        **dict.fromkeys(DATE_ROLES, as_date_or_day),
        **dict.fromkeys(("start", "finish"), as_date),
        **dict.fromkeys(("optimistic", "pessimistic", "crash_duration", "remaining", "effort"), as_length),
        "unit": unit_word,
        "link_type": lambda cell: is_blank(cell) or link_types(cell),
        "level": cells.numbers.count,
        "active": yes_or_no,
        "judged": judged,
        "spread": task_modes.spread_of,
        "constraint": task_rows.constraint_of,
        "redo": cells.share("redo"),
        "state": task_rows.state_of,
        "complete": lambda cell: cells.numbers.probability(cell, in_percent=True),
    }
    # The columns that alone give the tasks' lengths cannot be passed over.
    if not {"duration", "finish"} & set(cells.columns):
        del parsers["effort"]
    if not {"duration", "effort"} & set(cells.columns):
        for row in layout.rows:
            cells.get(row, "start", as_date)
            cells.get(row, "finish", as_date)
    for role in list(cells.columns):
        if base_role(role) in parsers:
            layout.give_up_unless(role, parsers[base_role(role)])


def _drop_unneeded(layout: Layout, cells: Cells) -> None:
    columns = cells.columns
    unneeded = []
    if "crash_duration" not in columns:
        unneeded += ["crash_cost", "crash_rate"]
    if "pessimistic" not in columns:
        unneeded.append("optimistic")
    elif _stands_between(columns, "mode", "optimistic", "pessimistic"):
        unneeded.append("mode")  # the most likely value, which the duration already gives
    if "effort" in columns and not _needs_effort(layout, cells):
        unneeded.append("effort")
    if not {"duration", "effort"} & set(columns):
        unneeded.append("unit")
    for role in unneeded:
        columns.pop(role, None)


def _stands_between(columns: dict[str, int], role: str, left: str, right: str) -> bool:
    """Whether a role's column has these two as its neighbours."""
    if role not in columns:
        return False
    column = columns[role]
    return columns.get(left) == column - 1 and columns[right] == column + 1


def _needs_effort(layout: Layout, cells: Cells) -> bool:
    """Whether the effort must stand in for a duration: in a row that has neither that nor both dates."""
    if "duration" in cells.columns:
        return False
    if "finish" in cells.columns and _doubts(cells, "effort"):
        return False
    for row in layout.rows:
        lacks_a_date = is_undated(cells.raw(row, "start")) or is_undated(cells.raw(row, "finish"))
        if lacks_a_date and not is_blank(cells.raw(row, "effort")):
            return True
    return False


def _doubts(cells: Cells, role: str) -> list[str]:
    """Give the words that leave a column's numbers open. Man-days are days, if one person does the work."""
    doubts = cells.heading_of(role).doubts
    return [word for word in doubts if word not in EFFORT_WORDS or base_role(role) not in LENGTH_ROLES]


def _ask_about_words(role: str, layout: Layout, cells: Cells, notes: Notes) -> None:
    """Refuse a heading with a word that may change what its numbers mean, and note any other unused word."""
    heading = cells.heading_of(role)
    is_named = role in layout.named
    left_over = heading.doubts if is_named else heading.words
    is_length = base_role(role) in LENGTH_ROLES
    filled = (cells.raw(row, role) for row in layout.rows if not is_blank(cells.raw(row, role)))
    if not left_over or all(is_length and _has_its_own_unit(cell) for cell in filled):
        return
    taken_as = f"as {cells.unit(role)}" if is_length else "as they stand"
    header = cells.table.header
    if _doubts(cells, role) and not is_named:
        example = _example_heading(role)
        cause = (
            f"what does {quoted(' '.join(_doubts(cells, role)))} in {quoted(heading.text)} mean for its numbers? "
            f"Give a unit as in '{example}' or, to read them {taken_as}, --column {base_role(role)}=\"{heading.text}\""
        )
        raise cells.table.refuse(header, cells.columns[role], cause)
    place = cells.table.sheet.place(header.number, cells.columns[role])
    words = quoted(" ".join(left_over))
    notes.assume(f"{place}: {words} in {quoted(heading.text)} was not used, and its numbers were read {taken_as}")


def _example_heading(role: str) -> str:
    if base_role(role) in LENGTH_ROLES:
        return "Duration (weeks)"
    return "Cost (k€)" if base_role(role) in MONEY_ROLES else "Rework (%)"


def _has_its_own_unit(cell: Any) -> bool:
    return bool(unit_written_in(cell)) or isinstance(cell, Percent) or str(cell).endswith("%")


def _refuse_two_currencies(cells: Cells) -> None:
    first = ""
    for role in cells.columns:
        currency = cells.heading_of(role).currency
        if base_role(role) not in MONEY_ROLES or not currency:
            continue
        first = first or currency
        if not same_currency(currency, first):
            cause = f"{quoted(cells.heading(role))} is in {currency}, but another cost is in {first}; use one currency"
            raise cells.table.refuse(cells.table.header, cells.columns[role], cause)


def _settle_what_cost_holds(layout: Layout, cells: Cells, notes: Notes) -> None:
    """Decide whether the column of costs includes the fixed cost.

    Our Cost comes on top of the fixed cost. One headed as a total takes it in, and so does MS Project's.
    """
    if not {"cost", "fixed_cost"} <= set(cells.columns) or cells.heading_of("cost").per:
        return
    is_from_ms_project = not names_in(cells.table.header).isdisjoint(ONLY_IN_MS_PROJECT)
    if cells.heading_of("cost").name in TOTAL_COSTS or is_from_ms_project:
        cells.cost_is_total = True
        if not all(map(is_blank, layout.cells_of("fixed_cost"))):
            notes.assume(f"{quoted(cells.heading('cost'))} was taken to include {quoted(cells.heading('fixed_cost'))}")


def _tell_of_bare_durations(layout: Layout, cells: Cells, notes: Notes) -> None:
    """Note how durations with no unit were read.

    Among durations that are all in weeks, say, a bare number may have been meant in weeks too.
    """
    if cells.heading_of("duration").unit or "unit" in cells.columns:
        return
    written = {cell: unit_written_in(cell) for cell in set(layout.cells_of("duration")) if not is_blank(cell)}
    if unit := cells.stated_unit():
        if unit != "days" and "" in written.values():
            notes.assume(
                f"{quoted(cells.heading('duration'))} has no unit, and was read in {unit} like those beside it"
            )
        return
    units = {unit_of(unit) for unit in written.values() if unit}
    if len(units) != 1 or units == {("days", False)} or units == {("days", True)}:
        return
    for row in layout.rows:
        cell = cells.raw(row, "duration")
        is_zero = not str(cell).strip("~0.,")
        if written.get(cell) == "" and not is_zero:
            place = cells.table.sheet.place(row.number, cells.columns["duration"])
            notes.assume("the other durations have a unit, but these have none, and were read as days", place)
