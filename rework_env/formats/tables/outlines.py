"""The outline of a task list: by a group column, by level, by WBS number, or by indent."""

import re
import unicodedata
from typing import Any

from rework_env.errors import ProjectError, quoted
from rework_env.formats.programs.records import unused_name
from rework_env.formats.tables.cells import Cells
from rework_env.formats.tables.grid import Row
from rework_env.formats.tables.numbers import as_text, is_blank
from rework_env.formats.tasks.outline import nest_by_level
from rework_env.formats.tasks.task_list import Kind, Task, TaskList


def read_outline(listing: TaskList, cells: Cells, rows: dict[str, list[Row]]) -> None:
    firsts = [(task, rows[task.id][0]) for task in listing.tasks]
    if "level" in cells.columns:
        levels = [(task, cells.get(row, "level", cells.numbers.count)) for task, row in firsts]
        nest_by_level((task, level) for task, level in levels if level is not None)
    elif "wbs" in cells.columns:
        _nest_by_code(listing, [(task, cells.get(row, "wbs", code_of) or "") for task, row in firsts])
    elif "group" in cells.columns:
        _nest_by_name(listing, [(task, cells.get(row, "group", as_text) or "") for task, row in firsts])
    elif indented := _indented_column(cells, firsts):
        nest_by_level((task, row.indents.get(indented[0], 0)) for task, row in firsts)
        listing.notes.assume("the outline was taken from the indents; a column Outline Level would say otherwise")
    elif headings := {task.id for task, row in firsts if is_blank(cells.raw(row, "duration")) and not task.start}:
        for task in listing.tasks:  # 1, then 1.1 and 1.2
            task.parent = parent if (parent := task.id.rpartition(".")[0]) in headings else None
    parents = {task.parent for task in listing.tasks}
    for task in listing.tasks:
        task.kind = Kind.SUMMARY if task.id in parents and task.kind is Kind.WORK else task.kind


def code_of(cell: Any) -> str:
    """Of 1.0 and 1.1, the first is the summary."""
    if len(text := as_text(cell)) > 500:
        raise ProjectError(f"{quoted(text)} is too long for a WBS code")
    text = unicodedata.normalize("NFKC", text).replace(",", ".")  # a spreadsheet takes 1.1 for a number
    if re.fullmatch(r"\d\.?\d*[eE][+-]\d\d", text):
        text = f"{float(text):g}"
    return re.sub(r"(\.0+)*\.?$", "", text)


def _nest_by_code(listing: TaskList, codes: list[tuple[Task, str]]) -> None:
    given = [code for _, code in codes if code]
    if len(set(given)) < 0.7 * len(given):  # as in P6, where the code is that of the activity's group
        _nest_by_name(listing, codes)
        return
    owners: dict[str, str] = {}
    for task, code in reversed(codes):
        owners[code] = task.id
    for task, code in codes:
        if not code or ("." in code and code.rpartition(".")[0] not in owners):
            listing.notes.assume("these tasks have no WBS number, or one whose summary is missing", task.id)
        while (code := code.rpartition(".")[0]) and task.parent is None:
            task.parent = owners.get(code)


def _nest_by_name(listing: TaskList, names: list[tuple[Task, str]]) -> None:
    """A name is the id of a summary row, or else makes a group of its own."""
    by_id, groups = {task.id: task for task in listing.tasks}, dict[str, str]()
    for task, name in (pair for pair in names if pair[1]):
        if name in by_id and by_id[name].kind is Kind.SUMMARY:
            groups[name] = name
        elif name not in groups:
            groups[name] = unused_name(name, by_id)
            by_id[groups[name]] = Task(groups[name], places=task.places, kind=Kind.SUMMARY)
            listing.tasks.append(by_id[groups[name]])
        task.parent = groups[name]


def _indented_column(cells: Cells, firsts: list[tuple[Task, Row]]) -> list[int]:
    columns = [cells.columns[role] for role in ("name", "activity") if role in cells.columns]
    indents = {column: [row.indents.get(column, 0) for _, row in firsts] for column in columns}
    return [column for column, own in indents.items() if own and sum(indent > own[0] for indent in own) > 1]
