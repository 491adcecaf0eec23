"""Writing a risk sheet to fill in. What an earlier sheet or a register holds is copied into it."""

import functools
import os
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from rework_env.errors import ProjectError, quoted, suggestion
from rework_env.formats.files import StrPath, naming, write_bytes
from rework_env.formats.notes import Notes
from rework_env.formats.register import Assessment, Risk
from rework_env.formats.risks.activity_rows import TITLES, UNIQUE_ID, percent_text
from rework_env.formats.risks.grades import GradeUse, Meanings, grades_in_use
from rework_env.formats.risks.reading import RiskSheet, read_risk_sheet
from rework_env.formats.risks.sheet_style import GIVEN_TITLES, GRADE_TITLES, GUIDE, style
from rework_env.formats.tables.predecessors import unambiguous
from rework_env.formats.tables.writers import Header, write_tables
from rework_env.model.events import Impact
from rework_env.model.outline import outline_of
from rework_env.model.parts import Activity
from rework_env.model.project import Project

Rows = list[list[Any]]

# An empty text, unlike None, makes a workbook's cell one of text. A range such as 5-10 then stays one, and is no date.
_TO_FILL_IN = ""


def write_risk_sheet(
    project: Project,
    path: StrPath,
    earlier: StrPath | None = None,
    register: Sequence[Risk] = (),
    unique_ids: Mapping[str, str] | None = None,
    responded_to: Sequence[str] = (),
) -> RiskSheet:
    """Write a sheet with a row for each activity and group. A file that is filled in is never overwritten.

    Args:
        project: The project that it is for.
        path: Where to write it: .xlsx, .csv or .tsv.
        earlier: A sheet or a register whose values are carried over, each to the task that it was written for.
        register: The risks that the project's own file lists.
        unique_ids: The lasting id of each task, by which the sheet finds it again after it has been renumbered.
        responded_to: The ids of the events whose responses are to be marked as taken.

    Returns:
        What the new sheet holds.
    """
    unique_ids = unique_ids or {}
    _refuse_to_overwrite(project, unique_ids, path, register)
    content = RiskSheet()
    if earlier is not None:
        notes = Notes()
        with naming(earlier):
            content = read_risk_sheet(earlier, project, unique_ids, notes)
        notes.tell(earlier)
    risks = _with_own_register(content.risks, register)
    content = replace(content, risks=_with_responses_taken(risks, responded_to))

    grades = grades_in_use(content.risks, content.meanings)
    needs_format_3 = unique_ids or grades or any(map(_needs_format_3, content.risks))
    settings: Rows = [["Risk sheet format", 3 if needs_format_3 else 2], ["Correlation", content.correlation], []]
    tables = {"Risks": settings + _activity_rows(project, content, unique_ids), "Events": _event_rows(content.risks)}
    if grades:
        tables["Grades"] = _grade_rows(grades, content.meanings)

    suffix = Path(path).suffix.lower()
    if suffix == ".xlsx":
        tables["Guide"] = GUIDE
    else:  # a text file has one table below the other
        tables = {"Risks": [row for table in tables.values() for row in (*table, [])][:-1]}
    with naming(path):
        data = write_tables(tables, suffix, functools.partial(style, project=project, grades=grades))
    write_bytes(path, data)
    return content


def _with_own_register(risks: Sequence[Risk], register: Sequence[Risk]) -> list[Risk]:
    """Add the risks of the project's file to those of the earlier sheet, whose rows hold where they are rated."""
    in_file = {risk.id: risk for risk in register}
    merged = []
    for risk in risks:
        original = in_file.pop(risk.id, None)
        if original and risk.before.chance is None and not risk.before.grades:
            before = replace(risk.before, grades=original.before.grades)
            after = replace(risk.after, grades=original.after.grades)
            risk = replace(risk, before=before, after=after, is_opportunity=original.is_opportunity)
        merged.append(risk)
    return merged + list(in_file.values())


def _with_responses_taken(risks: Sequence[Risk], event_ids: Sequence[str]) -> list[Risk]:
    known_ids = [risk.id for risk in risks]
    for event_id in event_ids:
        if event_id not in known_ids:
            cause = f"the sheet has no event with this id; {suggestion(event_id, known_ids)}"
            raise ProjectError(f"cannot respond to {quoted(event_id)}: {cause}")
    return [replace(risk, response_taken=True) if risk.id in event_ids else risk for risk in risks]


def _needs_format_3(risk: Risk) -> bool:
    is_only_a_cost = risk.before.cost is not None and not risk.activities
    return risk.shared or risk.is_opportunity or risk.response_taken or is_only_a_cost


def _refuse_to_overwrite(
    project: Project, unique_ids: Mapping[str, str], path: StrPath, register: Sequence[Risk]
) -> None:
    if os.path.isfile(path) and not _is_blank_sheet(project, unique_ids, path, register):
        advice = f"choose another name, and add --risks {path} to carry its values over"
        raise ProjectError(f"{path}: this file is filled in, and is never overwritten; {advice}")


def _is_blank_sheet(project: Project, unique_ids: Mapping[str, str], path: StrPath, register: Sequence[Risk]) -> bool:
    """Return whether a file holds nothing but what writing the sheet anew would put there."""
    notes = Notes()
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            sheet = read_risk_sheet(path, project, unique_ids, notes)
    except ProjectError:
        return False
    has_values = sheet.correlation is not None or sheet.has_activity_values
    has_meanings = any(meaning != Assessment() for meaning in sheet.meanings.values())
    has_own_risks = any(risk not in register for risk in sheet.risks)
    has_other_text = any(map(notes.has, ("these columns", "the column", "these rows")))
    return not (has_values or has_meanings or has_own_risks or has_other_text)


def _activity_rows(project: Project, content: RiskSheet, unique_ids: Mapping[str, str]) -> Rows:
    rows: Rows = [Header([*GIVEN_TITLES, *TITLES.values(), *([UNIQUE_ID] if unique_ids else [])])]
    for part, _ in outline_of(project):
        row: list[Any]
        if isinstance(part, Activity):
            duration = round(part.modes[0].duration, 4)
            row = [part.id, part.name, "Task" if duration else "Milestone", duration]
        else:
            row = [part.id, part.name, "Group", None]
        typed = content.entries[part.id].cells if part.id in content.entries else {}
        row += [typed.get(role) for role in TITLES]
        if unique_ids:
            row.append(unique_ids.get(part.id))
        rows.append(row)
    return rows


def _event_rows(risks: Sequence[Risk]) -> Rows:
    """A column of grades is written only if some risk has such a grade."""
    cells = [_event_cells(risk) for risk in risks]
    titles = [
        title for title in _event_cells(Risk("")) if not title.endswith("grade") or any(row[title] for row in cells)
    ]
    return [Header(titles), *([row[title] for title in titles] for row in cells)]


def _event_cells(risk: Risk) -> dict[str, Any]:
    before = risk.before
    after = risk.after
    return {
        "Event ID": risk.id,
        "Event name": risk.name,
        "Chance": _chance_text(before.chance),
        "Activities": "; ".join(risk.activities),
        **{f"{rated.title()} grade": before.grades.get(rated) for rated in ("chance", "impact", "days", "cost")},
        **_three_points("Days", before.days),
        **_three_points("Factor", before.factor),
        **_three_points("Cost", before.cost),
        "Days shared": "yes" if risk.shared else None,
        "Type": "Opportunity" if risk.is_opportunity else None,
        "Response cost": risk.response_cost,
        "Response chance": _chance_text(after.chance),
        "Response days": _range_text(after.days),
        "Response factor": _range_text(after.factor),
        **{f"Response {rated} grade": after.grades.get(rated) for rated in ("chance", "impact", "days")},
        "Response taken": "yes" if risk.response_taken else None,
        "Status": risk.status,
        "Note": risk.note,
    }


def _three_points(title: str, impact: Impact | None) -> dict[str, Any]:
    if isinstance(impact, tuple) and len(impact) == 3:
        low, likely, high = impact
        return {f"{title} low": low, f"{title} likely": likely, f"{title} high": high}
    return {f"{title} low": None, f"{title} likely": _range_text(impact), f"{title} high": None}


def _chance_text(chance: float | None) -> str | None:
    return None if chance is None else percent_text(chance)


def _range_text(impact: Impact | None) -> Any:
    """Write an impact into one cell."""
    if isinstance(impact, tuple):
        return " / ".join(unambiguous(round(corner, 10)) for corner in impact)
    return impact


def _grade_rows(grades: Sequence[GradeUse], meanings: Meanings) -> Rows:
    rows: Rows = [Header(GRADE_TITLES)]
    for grade in grades:
        meaning = meanings.get(grade.label, Assessment())
        time = _range_text(meaning.days)
        if meaning.factor is not None:  # in this table, a factor is a percentage among the days
            factors = meaning.factor if isinstance(meaning.factor, Sequence) else [meaning.factor]
            time = " / ".join(percent_text(factor - 1) for factor in factors)
        cells = [_chance_text(meaning.chance), time, _range_text(meaning.cost)]
        rows.append([grade.label, *(_TO_FILL_IN if cell is None else cell for cell in cells), ", ".join(grade.rates)])
    return rows
