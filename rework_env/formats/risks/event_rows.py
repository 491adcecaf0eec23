"""Reading the rows of a register. What is not filled in yet stays empty, and what is wrong is refused."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from statistics import fmean
from typing import Any

from rework_env.errors import ProjectError, quoted
from rework_env.formats.notes import Notes
from rework_env.formats.register import Assessment, Risk
from rework_env.formats.risks.amounts import (
    Amounts,
    grade_in,
    grade_label,
    has_number,
    is_percentage,
    kind_shown_by,
    pieces_of,
)
from rework_env.formats.risks.event_columns import AFTER, LEVELS, Column, columns_of, is_opportunity
from rework_env.formats.risks.event_headings import MEASURES, guesses_for
from rework_env.formats.risks.matching import Matching
from rework_env.formats.tables.durations import unit_written_in
from rework_env.formats.tables.grid import Row
from rework_env.formats.tables.numbers import as_text, is_blank, yes_or_no
from rework_env.formats.tables.table import Table, is_total
from rework_env.model.events import Impact
from rework_env.model.project import Project

# What a register says where a risk has no activities of its own, or none yet.
_NAMES_NO_WORK = re.compile(r"|tb[acd]|\?+|all( activities| tasks)?|(whole )?project([ -]wide)?|general", re.IGNORECASE)


def read_risks(table: Table, project: Project, matching: Matching, notes: Notes) -> list[Risk]:
    """Read a register. `matching` turns the ids that it names into those of today's project."""
    rows = []
    for row in table.body:
        table.check_width(row)
        filled = [cell for cell in row.cells if cell is not None]
        if len(filled) == 1:  # a section's title, a footnote, or a row that has only been numbered
            notes.leave_out("these rows hold no risk", table.sheet.place(row.number))
        elif not is_total(filled[0]) and row.cells != table.header.cells:
            rows.append(row)
    reader = _RiskReader(table, rows, project, matching, notes)
    risks = [reader.risk(row) for row in rows]
    for index in table.unused_columns(rows, reader.used_columns):
        notes.leave_out("these columns were not used", quoted(table.header.cell(index)))
    return _with_repeats_joined(risks)


def _with_repeats_joined(risks: Sequence[Risk]) -> list[Risk]:
    """Some registers repeat a risk's row for each activity that it hits."""
    joined: list[Risk] = []
    position: dict[str, int] = {}
    for risk in risks:
        first = joined[position[risk.id]] if risk.id in position else None
        if first and replace(first, activities=()) == replace(risk, activities=()):
            activities = tuple(dict.fromkeys(first.activities + risk.activities))
            joined[position[risk.id]] = replace(first, activities=activities)
        else:
            position[risk.id] = len(joined)
            joined.append(risk)
    return joined


class AssessmentReader:
    """Reads the chance and the impacts in a row: of a register, or of the table of grades.

    Args:
        table: The table, which names the cell of each refusal.
        columns: Its columns by role.
        project: The project, whose working day and week turn hours and weeks into days.
        notes: Where to say what was assumed.
    """

    def __init__(self, table: Table, columns: dict[str, Column], project: Project, notes: Notes) -> None:
        self.table = table
        self.columns = columns
        kinds = (*MEASURES, "response_cost")
        cells = [cell for column in columns.values() if column.guess.kind in kinds for cell in column.cells]
        self.amounts = Amounts(cells, project, notes)

    def assessment(self, row: Row, prefix: str = "") -> Assessment:
        """Read the columns whose roles begin with a prefix: none, or that for after the response."""
        chances = self._numbers(row, f"{prefix}chance", lambda cell, column: self.amounts.chances(cell, column.heading))
        cost = self._impact(row, f"{prefix}cost", self._money)
        factor = self._impact(row, f"{prefix}factor", lambda cell, column: self.amounts.factors(cell, column.heading))

        times = self._filled(row, f"{prefix}days")
        are_shares = [self._is_share(row.cell(column.index), column) for column in times]
        days = None
        if factor is None and any(are_shares):
            factor = self._impact(row, f"{prefix}days", self._overruns)
        else:
            # A bare number takes the unit that another part of the same estimate has in its cell.
            units = [unit_written_in(pieces_of(row.cell(column.index))[-1]) for column in times]
            unit_beside = next(filter(None, units), "days")
            days = self._impact(row, f"{prefix}days", lambda cell, column: self._days(cell, column, unit_beside))

        band = [chance for numbers in chances.values() for chance in numbers]
        return Assessment(fmean(band) if band else None, days, factor, cost, self._grades(row, prefix))

    def _grades(self, row: Row, prefix: str) -> dict[str, str]:
        grades = {}
        for rated in "chance", "days", "cost", "impact":
            of_grades = self.columns.get(f"{prefix}{rated}_grade")
            of_amounts = self.columns.get(f"{prefix}{rated}_likely")
            if of_grades and _is_grade(row.cell(of_grades.index), of_grades):
                grades[rated] = self.table.read(row, of_grades.index, grade_label)
            elif of_amounts and (grade := grade_in(row.cell(of_amounts.index))):
                grades[rated] = grade
        return grades

    def _filled(self, row: Row, estimate: str) -> list[Column]:
        """Return those of an estimate's columns, from low to high, in which this row has an amount."""
        filled = []
        for level in LEVELS:
            column = self.columns.get(f"{estimate}_{level}")
            if column and has_number(row.cell(column.index)):
                is_of_other_kind = column.is_mixed and kind_shown_by(row.cell(column.index)) != column.guess.kind
                if not is_of_other_kind:
                    filled.append(column)
        return filled

    def _numbers(self, row: Row, estimate: str, parse: Callable[[Any, Column], list[float]]) -> dict[str, list[float]]:
        """Return the numbers in each of an estimate's cells, by level."""
        numbers = {}
        for column in self._filled(row, estimate):
            try:
                numbers[column.guess.level or "likely"] = parse(row.cell(column.index), column)
            except ProjectError as error:
                raise self.table.refuse(row, column.index, str(error)) from None
        return numbers

    def _impact(self, row: Row, estimate: str, parse: Callable[[Any, Column], list[float]]) -> Impact | None:
        """Read up to three columns, or a range in one. Of two ends, the likeliest is midway."""
        by_level = self._numbers(row, estimate, parse)
        numbers = [number for in_cell in by_level.values() for number in in_cell]
        if len(numbers) < 2:
            return numbers[0] if numbers else None
        if len(numbers) == 2:
            has_likeliest = len(by_level) == 2 and "likely" in by_level
            numbers.insert(1, by_level["likely"][0] if has_likeliest else fmean(numbers))
        # Savings are listed by their size, so from the highest number to the lowest.
        is_saving = max(numbers) <= (1 if parse == self._overruns else 0)
        return tuple(sorted(numbers) if is_saving else numbers)

    def _is_share(self, cell: Any, column: Column) -> bool:
        return is_percentage(cell) or (column.heading.is_percent and not kind_shown_by(cell))

    def _days(self, cell: Any, column: Column, unit_beside: str) -> list[float]:
        return _signed(self.amounts.days(cell, column.heading.unit or unit_beside), column)

    def _money(self, cell: Any, column: Column) -> list[float]:
        return _signed(self.amounts.money(cell, column.heading), column)

    def _overruns(self, cell: Any, column: Column) -> list[float]:
        factors = self.amounts.overruns(cell)
        return [1 - abs(factor - 1) for factor in factors] if column.guess.says_saving else factors


def _signed(amounts: list[float], column: Column) -> list[float]:
    return [-abs(amount) for amount in amounts] if column.guess.says_saving else amounts


def _is_grade(cell: Any, column: Column) -> bool:
    """Under our own heading, such as "Chance grade", any word is a grade. Elsewhere "TBD" or "unknown" is none."""
    if is_blank(cell):
        return False
    return column.guess.text.endswith("grade") or has_number(cell) or grade_in(cell) is not None


class _RiskReader:
    def __init__(self, table: Table, rows: Sequence[Row], project: Project, matching: Matching, notes: Notes) -> None:
        self.table = table
        self.matching = matching
        self.notes = notes
        self.columns = columns_of(table.header, rows, notes)
        self.assessments = AssessmentReader(table, self.columns, project, notes)
        guesses = guesses_for(table.header.cells)
        self.status_columns = [index for index, guess in enumerate(guesses) if guess.kind == "status"]
        self.names_other_work = self._names_other_work(rows)

        titles = " ".join(self.columns[role].guess.text for role in ("id", "name") if role in self.columns)
        titles += f" {table.sheet.title or ''}".casefold()
        self.are_all_opportunities = "opportunit" in titles and not re.search("risk|threat", titles)

    @property
    def used_columns(self) -> list[int]:
        return [column.index for column in self.columns.values()] + self.status_columns

    def risk(self, row: Row) -> Risk:
        place = self.table.sheet.place(row.number)
        given_id = self._text(row, "id")
        name = self._text(row, "name")
        risk_id = given_id or name or place
        is_marked = bool(re.match(r"\W?opportunity ?[:\])–-]", name, re.IGNORECASE))  # "Opportunity: a dry spell"
        statuses = [self.table.read(row, index, as_text) for index in self.status_columns]
        return Risk(
            id=risk_id,
            name=name if given_id else "",
            activities=self._activities(row, risk_id),
            before=self.assessments.assessment(row),
            after=self.assessments.assessment(row, AFTER),
            response_cost=self._response_cost(row),
            response_taken=bool(self._get(row, "response_taken", yes_or_no)),
            is_opportunity=self.are_all_opportunities or is_marked or is_opportunity(self._text(row, "type")),
            shared=bool(self._get(row, "shared", yes_or_no)),
            status="; ".join(dict.fromkeys(filter(None, statuses))),
            note=" ".join(filter(None, [self._text(row, "note"), *self._words_not_used(row, risk_id)])),
            place=place,
        )

    def _get(self, row: Row, role: str, parse: Callable[[Any], Any]) -> Any:
        column = self.columns.get(role)
        if column is None or is_blank(row.cell(column.index)):
            return None
        return self.table.read(row, column.index, parse)

    def _text(self, row: Row, role: str) -> str:
        return self._get(row, role, as_text) or ""

    def _response_cost(self, row: Row) -> float | None:
        """A price that is given as a range is taken at its mean."""
        column = self.columns.get("response_cost")
        if column is None or not has_number(row.cell(column.index)):
            return None
        return fmean(
            self.table.read(row, column.index, lambda cell: self.assessments.amounts.money(cell, column.heading))
        )

    def _words_not_used(self, row: Row, risk_id: str) -> list[str]:
        """Name the cells that are neither amounts nor grades, and return them for the risk's note."""
        remarks = []
        for role, column in self.columns.items():
            cell = row.cell(column.index)
            if role == "activities":
                is_unused = self.names_other_work
            elif column.holds_grades:
                is_unused = not _is_grade(cell, column)
            else:
                is_amount = column.guess.kind in (*MEASURES, "response_cost")
                is_grade = role.endswith("_likely") and grade_in(cell)
                is_unused = is_amount and not has_number(cell) and not is_grade
            if is_unused and not is_blank(cell):
                remarks.append(f"{column.heading.text}: {as_text(cell)}.")
                if role != "activities":
                    self.notes.leave_out(f"{quoted(column.heading.text)} has words, which were not used, for", risk_id)
        return list(dict.fromkeys(remarks))

    def _listed_work(self, row: Row) -> str:
        text = self._text(row, "activities")
        return "" if _NAMES_NO_WORK.fullmatch(text) and not self.matching.knows(text) else text

    def _names_other_work(self, rows: Sequence[Row]) -> bool:
        """Tell whether the column of activities is of something else, such as the areas of a site.

        One wrong id among right ones is refused as a slip. So is any under our own heading.
        """
        listed = [text for text in map(self._listed_work, rows) if text]
        if not listed or self.columns["activities"].guess.text == "activities":
            return False
        is_in_doubt = len(listed) > 1 or self.columns["activities"].guess.rank > 0
        if not is_in_doubt or any(map(self.matching.knows_any, listed)):
            return False
        heading = quoted(self.columns["activities"].heading.text)
        self.notes.leave_out(f"the column {heading} was not used, as it names no activity or group of the project")
        return True

    def _activities(self, row: Row, risk_id: str) -> tuple[str, ...]:
        ids = "" if self.names_other_work else self._listed_work(row)
        names = self._text(row, "activity_names")
        if not ids:
            return self.matching.by_names(names)
        index = self.columns["activities"].index
        return self.table.read(row, index, lambda _: self.matching.listed(ids, f"event {risk_id}", names))
