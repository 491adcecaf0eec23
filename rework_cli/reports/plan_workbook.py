"""The workbook of `rework plan`: the plan, a summary, a sheet for each table of the page, and the basis.

The tables are the page's own (`cells.py`), so nothing is worked out here.
"""

from collections.abc import Sequence
from typing import Any

from rework_cli.console import Table
from rework_cli.reports.cells import Cell, Cells, chance_cell, number_cell, when_cell
from rework_cli.reports.days import due_date, today_date
from rework_cli.reports.odds import OddsView
from rework_cli.reports.page import Section
from rework_cli.reports.plan_rows import Record
from rework_cli.reports.subject import Subject
from rework_env.formats.tables.writers import Formatted, Header, Remark

Rows = list[list[Any]]

# A sheet's title has at most 31 letters. A section that is not listed keeps its own.
_SHEET_TITLES = {
    "What the expected cost is made of": "Cost breakdown",
    "What the planned cost is made of": "Cost breakdown",
    "Risk events": "Events",
    "What drives the finish and the cost": "Drivers",
    "What drives the finish": "Drivers",
    "Most often critical": "Criticality",
    "Rework that costs most": "Rework",
    "Rework that loses most time": "Rework",
    "Start nothing now": "Start next",
}


def plan_sheets(plan: Rows, summary: Rows, sections: Sequence[Section], basis: Sequence[Section]) -> dict[str, Rows]:
    """Give the workbook's sheets by title. The tables of the basis share one, and each other has its own."""
    sheets = {"Plan": plan, "Summary": summary}
    for section in sections:
        if section.table:
            rows = _sheet_rows(section.table)
            if section.text:
                rows += [[], Remark([section.text])]
            sheets[_SHEET_TITLES.get(section.title, section.title)] = rows
    sheets["Basis"] = [row for section in basis for row in _titled_rows(section)]
    return sheets


def plan_values(records: Sequence[Record], *left_out: str) -> Rows:
    """The sheet Plan, which is also all of a CSV file. Unlike the page, it keeps the columns that are empty."""
    heading = [column for column in records[0] if column not in left_out]
    return [Header(heading), *([_value_of(record[column]) for column in heading] for record in records)]


def summary_rows(subject: Subject, odds: OddsView | None) -> Rows:
    """The sheet Summary: a label and a value in each row, and beside a day number its date."""
    project = subject.project
    plan = subject.plan
    money = Cells(project, like=plan.total_cost).money
    rows: Rows = [
        ["Project", project.name],
        ["Plan format", plan.format],
        _day_row("Day", subject.status.day, today_date(project, subject.status)),
        _day_row("Due date", project.due_date, due_date(project)),
        _day_row("Planned finish", plan.makespan, plan.finish_date),
    ]
    if subject.has_money and project.currency:
        rows.append(["Currency", project.currency])
    if subject.has_money:
        rows.append(["Planned cost", money(plan.total_cost)])
    if odds:
        rows += _finish_rows(odds)
    if odds and subject.has_money:
        rows += _cost_rows(odds)
    return [[_value_of(cell) for cell in row] for row in rows]


def _finish_rows(odds: OddsView) -> Rows:
    figures = odds.figures
    rows: Rows = [
        ["Simulations", number_cell(figures["episodes"])],
        ["Chance of being on time", chance_cell(figures["on_time_probability"])],
    ]
    if odds.file_finish:
        rows.append(_day_row("Finish in the file", odds.file_finish.finish, odds.file_finish.finish_date))
        rows.append(["Chance of the file's finish date", chance_cell(odds.file_finish_probability())])
    for key, day in figures["finish"].items():
        rows.append(_day_row(f"{key.upper()} of finish", day, figures.get("finish_date", {}).get(key)))
    rows.append([f"Contingency for {odds.level} in days", odds.contingency_days()])
    return rows


def _cost_rows(odds: OddsView) -> Rows:
    rows: Rows = [["Expected cost", odds.money(odds.figures["expected_cost"])]]
    rows += [[f"{key.upper()} of cost", odds.money(cost)] for key, cost in odds.figures["cost"].items()]
    rows.append([f"Contingency for {odds.level} in money", odds.money(odds.contingency()["cost"])])
    if odds.budget is not None:
        rows.append(["Budget", odds.money(odds.budget)])
        rows.append(["Chance of the budget", chance_cell(odds.figures["within_budget_probability"])])
        rows.append(["Chance of both date and budget", chance_cell(odds.forecast.joint_confidence)])
    return rows


def _day_row(label: str, day: float, dated: Any) -> list[Any]:
    number = Formatted(round(day, 2), '"day "0' if day == int(day) else '"day "0.0')
    return [label, number, when_cell(day, dated)] if dated else [label, number]


def _sheet_rows(table: Table) -> Rows:
    """A table as rows of values. What a cell holds beside its value, such as a name, gets a column of its own."""
    heading = Header()
    rows: Rows = [[] for _ in table.rows]
    for position, title in enumerate(table.heading):
        cells = [row[position] for row in table.rows]
        besides = [cell.beside if isinstance(cell, Cell) else {} for cell in cells]
        further = list(dict.fromkeys(key for beside in besides for key in beside if beside[key]))
        heading += [title, *(key.format(title) for key in further)]
        for row, cell, beside in zip(rows, cells, besides, strict=True):
            row += [_value_of(cell), *(_value_of(beside.get(key)) for key in further)]
    return [heading, *rows]


def _titled_rows(section: Section) -> Rows:
    rows: Rows = [Header([section.title])]
    if section.text:
        rows.append(Remark([section.text]))
    if section.table:
        heading, *body = _sheet_rows(section.table)
        is_prose = len(heading) == 1
        rows += map(Remark, body) if is_prose else [heading, *body]
    return [*rows, []]


def _value_of(cell: Any) -> Any:
    if not isinstance(cell, Cell):
        return cell
    return Formatted(cell.value, cell.number_format) if cell.number_format else cell.value
