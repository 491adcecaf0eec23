"""Which column of a register holds what, by its heading and by its cells.

The hard case is a bare number. Under "Impact", a 4 may be a grade, days or money. It is read in this order:

1. by the heading's own unit, currency, percent sign or scale of grades;
2. by the column beside it, if both are parts of one estimate, as in "Delay (weeks)", "Min", "Max";
3. by the other cells of the column, if they have a unit or a currency;
4. as a grade, if all the column's numbers are small, and its heading is one under which registers keep grades.

A column that none of this settles is left out, with a warning that says what to add to its heading.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

from rework_env.errors import quoted
from rework_env.formats.notes import Notes
from rework_env.formats.risks.amounts import bare_number, grade_in, has_number, is_percentage, kind_shown_by
from rework_env.formats.risks.event_headings import MEASURES, Guess, guesses_for
from rework_env.formats.tables.grid import Row
from rework_env.formats.tables.headings import Heading, read_heading
from rework_env.formats.tables.numbers import is_blank
from rework_env.formats.tables.words import YES_OR_NO, plain_word

LEVELS = ("low", "likely", "high")
AFTER = "response_"  # begins the role of a column that rates a risk after its response

_HIGHEST_GRADE = 10  # of any scale; a greater number is an amount
_HIGHEST_USUAL_GRADE = 5  # most registers grade from 1 to 5
_MOST_PLAUSIBLE_DAYS = 999  # a larger number with no unit is more likely money
_OPPORTUNITY = {"opportunity", "opportunities", "opp", "upside", "positive", "positiverisk", "chance", "opportunite"}
_OPPORTUNITY |= {"oportunidad", "기회"}
_THREAT = {"threat", "risk", "downside", "negative", "risiko", "menace", "amenaza", "위협"}


@dataclass(frozen=True)
class Column:
    """A column of a register, and how to read it.

    Attributes:
        index: Its position in the table.
        guess: What it holds. Its unit and scale may have come from the column beside it.
        cells: The cells that are not blank.
        holds_grades: Whether a bare number in it is a grade.
        is_mixed: Whether it has both times and money, each with its unit. It then serves for both.
    """

    index: int
    guess: Guess
    cells: Sequence[Any] = ()
    holds_grades: bool = False
    is_mixed: bool = False

    @property
    def heading(self) -> Heading:
        """Its heading's text, unit and scale."""
        return self.guess.heading

    @property
    def role(self) -> str:
        """A name that only one column may have, such as "id", "days_low" or "response_chance_grade"."""
        if self.guess.kind not in MEASURES:
            return self.guess.kind
        part = "grade" if self.holds_grades else self.guess.level or "likely"
        return f"{AFTER if self.guess.is_after_response else ''}{self.guess.kind}_{part}"

    @property
    def bare_numbers(self) -> list[float]:
        """The values of its cells that hold nothing but a number."""
        return [number for number in map(bare_number, self.cells) if number is not None]

    def reread(self, **changes: Any) -> "Column":
        """Return the column with some fields of its guess changed."""
        return replace(self, guess=replace(self.guess, **changes))


def columns_of(header: Row, rows: Sequence[Row], notes: Notes, allows_grades: bool = True) -> dict[str, Column]:
    """Return the columns that are used, by role."""
    columns = []
    for index, guess in enumerate(guesses_for(header.cells)):
        cells = [row.cell(index) for row in rows if not is_blank(row.cell(index))]
        columns.append(_by_its_cells(Column(index, guess, cells)))
    columns = _with_units_from_neighbours(_with_repeats_as_residuals(columns))
    graded = _columns_of_grades(columns) if allows_grades else set()

    by_role: dict[str, Column] = {}
    for column in sorted(columns, key=lambda column: (not column.cells, column.guess.rank)):
        if column.index in graded:
            by_role.setdefault(*_keyed(replace(column, holds_grades=True)))
        elif column.guess.kind in (*MEASURES, "response_cost"):
            for reading in _as_amounts(column, by_role, notes):
                by_role.setdefault(*_keyed(reading))
        elif column.guess.kind:
            by_role.setdefault(*_keyed(column))
    _settle_text_columns(by_role, columns)
    # A response can change an event's chance and its time, but not its cost.
    return {role: column for role, column in by_role.items() if not role.startswith(f"{AFTER}cost_")}


def is_opportunity(cell: Any) -> bool:
    """Return whether a cell of the column "type" marks an opportunity."""
    word = plain_word(str(cell))
    return word in _OPPORTUNITY or word == "o" or word.startswith("opportunit")


def _keyed(column: Column) -> tuple[str, Column]:
    return column.role, column


def _by_its_cells(column: Column) -> Column:
    """Correct what a heading suggests. "Impact" may head sentences, and "Initial risk" amounts of money."""
    guess = column.guess
    if not column.cells:
        return column
    if guess.kind == "response_taken":  # a register of one's own may say there what was done, in words
        texts = [str(cell) for cell in column.cells]
        is_yes_or_no = any(plain_word(text) in YES_OR_NO or len(text) == 1 for text in texts)
        return column if is_yes_or_no else column.reread(kind="")
    if guess.kind not in ("chance", "note", "status") and _is_of_types(column):
        return column.reread(kind="type")
    if guess.kind in MEASURES and not guess.text.endswith("grade"):
        ratings = sum(has_number(cell) or grade_in(cell) is not None for cell in column.cells)
        sentences = sum(_count_words(cell) > 2 and not has_number(cell) for cell in column.cells)
        # The chance stays, so that a risk whose chance is "unknown" is named for that.
        is_something_else = not ratings or sentences > ratings
        return column.reread(kind="") if is_something_else and guess.kind != "chance" else column
    could_be_size = guess.kind in ("", "name") and guess.text.endswith("risk")
    if could_be_size and all(kind_shown_by(cell) == "cost" for cell in column.cells):
        return column.reread(kind="cost", is_after_response=guess.is_of_response, rank=1)
    return column


def _count_words(cell: object) -> int:
    return len(str(cell).split())


def _is_of_types(column: Column) -> bool:
    """Tell whether a column says of each risk that it is a threat or an opportunity."""
    words = {plain_word(str(cell)) for cell in column.cells}
    says_type = any(word in column.guess.text for word in ("type", "opp", "t/o", "o/t", "r/o"))
    if says_type and words <= {"t", "r", "o"}:
        return True
    is_title = column.guess.kind in ("id", "name", "activities", "activity_names")
    # A lone O may stand for "open", and a sentence may begin with "Opportunity".
    labels = [text for text in map(str, column.cells) if len(text) > 1 and _count_words(text) <= 3]
    return words <= _OPPORTUNITY | _THREAT or (not is_title and any(map(is_opportunity, labels)))


def _with_repeats_as_residuals(columns: list[Column]) -> list[Column]:
    """A heading that comes again behind one about the response, as a second "Likelihood" does, is of what is left."""
    seen = set()
    is_past_response = False
    settled = []
    for column in columns:
        is_repeat = column.guess.kind in MEASURES and column.guess.text in seen
        settled.append(column.reread(is_after_response=True) if is_repeat and is_past_response else column)
        seen.add(column.guess.text)
        is_past_response |= column.guess.is_of_response
    return settled


def _with_units_from_neighbours(columns: list[Column]) -> list[Column]:
    """Give a column with no unit that of another part of the same estimate: the one before it, or else after it."""
    settled = list(columns)
    from_the_left = [(right, left) for left, right in pairwise(range(len(settled)))]
    from_the_right = [(left, right) for right, left in reversed(from_the_left)]
    for index, beside in from_the_left + from_the_right:
        column = settled[index]
        donor = settled[beside].guess
        is_only_a_level = column.guess.kind == "impact" and column.guess.level
        if is_only_a_level and donor.kind in ("days", "factor", "cost") and not _has_unit(column.heading):
            is_after = column.guess.is_after_response or donor.is_after_response
            settled[index] = _with_unit_of(column, donor).reread(kind=donor.kind, is_after_response=is_after)

    for index, column in enumerate(settled):
        guess = column.guess
        if guess.kind in ("days", "cost") and not _has_unit(guess.heading):
            for donor in (other.guess for other in settled if other.guess.kind == guess.kind):
                is_same_estimate = guess.level != donor.level or guess.is_after_response != donor.is_after_response
                if is_same_estimate and _has_unit(donor.heading):
                    settled[index] = _with_unit_of(column, donor)
                    break
    return settled


def _has_unit(heading: Heading) -> bool:
    return bool(heading.unit or heading.currency or heading.is_percent or heading.scale != 1 or heading.doubts)


def _with_unit_of(column: Column, donor: Guess) -> Column:
    return column.reread(heading=replace(donor.heading, text=column.heading.text, grades=column.heading.grades))


def _columns_of_grades(columns: Sequence[Column]) -> set[int]:
    """Return the positions of the columns whose bare numbers are grades.

    Some columns show that by themselves. The others, such as a "Schedule impact" of 3, go by the company they keep.
    """
    measures = [column for column in columns if column.guess.kind in MEASURES]
    filled = [column for column in measures if column.cells and not column.guess.is_after_response]
    is_graded = {
        column.index: _holds_grades(column, among_grades=False) or any(map(grade_in, column.cells)) for column in filled
    }
    impacts = [is_graded[column.index] for column in filled if column.guess.kind != "chance"]
    among_grades = any(is_graded[column.index] for column in filled if column.guess.kind in ("chance", "cost"))
    among_grades |= bool(impacts) and all(impacts)
    return {column.index for column in measures if _holds_grades(column, among_grades)}


def _holds_grades(column: Column, among_grades: bool) -> bool:
    guess = column.guess
    if guess.text.endswith("grade"):  # as in our own sheet
        return True
    amounts = [cell for cell in column.cells if has_number(cell)]
    numbers = column.bare_numbers
    if not amounts:
        return guess.kind == "impact" or guess.says_grades or any(map(grade_in, column.cells))
    if guess.kind == "factor" or len(numbers) < len(amounts):
        return False
    highest = max(map(abs, numbers))
    if guess.heading.grades and not guess.heading.unit:
        return True
    if _has_unit(guess.heading) and not (guess.says_grades and guess.heading.doubts):
        return False

    if guess.kind == "chance":
        has_no_fractions = all(number == 0 or 1 <= number <= _HIGHEST_GRADE for number in numbers)
        # A column of nothing but 1 is of certain events, unless something else says that it is of grades.
        return has_no_fractions and (highest > 1 or guess.says_grades or among_grades)
    if guess.says_grades:
        return True
    if guess.level:
        return False
    if guess.kind == "impact":
        return highest <= _HIGHEST_GRADE
    are_usual_grades = highest <= _HIGHEST_USUAL_GRADE and all(number.is_integer() for number in numbers)
    if guess.kind == "cost":
        return are_usual_grades and (among_grades or guess.says_impact)
    return are_usual_grades and among_grades and "delay" not in guess.text


def _as_amounts(column: Column, taken: dict[str, Column], notes: Notes) -> Iterator[Column]:
    """Return the ways in which a column of amounts is read: none if it is in doubt, and two if it is mixed."""
    guess = column.guess
    heading = guess.heading
    name = quoted(heading.text)
    if column.role in taken or not column.cells:
        yield column
        return
    if guess.kind == "chance":
        yield _as_chances(column, notes)
        return

    is_money = guess.kind in ("cost", "response_cost")
    if is_money:
        column = column.reread(heading=_as_of_money(heading))
    if advice := _doubt(column, is_money):
        notes.leave_out(f"the column {name} was not used, as {advice}")
        return
    if any(percentile in guess.text for percentile in ("p10", "p90")):
        notes.assume("percentiles were taken as the ends of their range", name)
    if "expected" in guess.text or "exposure" in guess.text:
        notes.assume("these columns were taken as the impact if the risk happens, not as weighted by its chance", name)

    if guess.kind == "impact":
        yield from _as_time_or_money(column, notes)
        return
    numbers = column.bare_numbers
    if guess.kind == "days" and guess.says_impact and numbers and not _has_unit(heading):
        notes.assume("these columns give no unit, and were taken as days", name)
    yield column


def _as_of_money(heading: Heading) -> Heading:
    """Clear the doubts that a cost does not have: its "m" is millions, and "EUR" beside "€" changes no number."""
    doubts = tuple(word for word in heading.doubts if not read_heading(word).currency)
    if doubts == ("m",):
        return replace(heading, doubts=(), scale=1e6)
    return replace(heading, doubts=doubts)


def _as_chances(column: Column, notes: Notes) -> Column:
    """Where the heading and the bare numbers differ on percent, go by the numbers: no chance is 30 times certain."""
    numbers = column.bare_numbers
    name = quoted(column.heading.text)
    if not numbers:
        return column
    if set(numbers) == {1} and len(numbers) == len(column.cells) and not column.heading.is_percent:
        notes.assume("a chance of 1 was taken as certain, and not as a grade", name)
    if not column.heading.is_percent and max(numbers) > _HIGHEST_GRADE and not any(0 < n < 1 for n in numbers):
        notes.assume("these chances were taken as percentages", name)
        return column.reread(heading=replace(column.heading, is_percent=True))
    if column.heading.is_percent and max(numbers) <= 1 and any(0 < number < 1 for number in numbers):
        notes.assume("these chances were taken as fractions, so that 0.3 is 30%", name)
        return column.reread(heading=replace(column.heading, is_percent=False))
    return column


def _doubt(column: Column, is_money: bool) -> str:
    """Return why a column's numbers cannot be used, and what to do about it. Empty if they can."""
    heading = column.heading
    unknown = next(iter(heading.doubts), "")
    if not unknown and not is_money and not _has_unit(heading):
        unknown = column.guess.unknown_unit if column.bare_numbers else ""
    if unknown:
        wanted = "money" if is_money else "hours, days, weeks or months"
        return f"{quoted(unknown)} is no unit that is known; give it in {wanted}"
    if heading.per:
        return "it is a rate; give the whole amount"
    if is_money and (heading.is_percent or all(map(is_percentage, column.cells))):
        return "it does not say what its percentages are of; give amounts of money"
    if column.guess.kind == "days" and heading.scale != 1:
        return "it has a scale, as money would, but no currency; add that, or give it in days"
    return ""


def _as_time_or_money(column: Column, notes: Notes) -> Iterator[Column]:
    """Read a column such as "Impact", whose heading does not say what it measures."""
    name = quoted(column.heading.text)
    shown = {kind_shown_by(cell) for cell in column.cells if has_number(cell)}
    column = column.reread(rank=column.guess.rank + 1)
    if column.heading.is_percent:
        yield column.reread(kind="days")
    elif column.heading.scale != 1 or shown - {""} == {"cost"}:
        yield column.reread(kind="cost")
    elif shown - {""} == {"days"}:
        yield column.reread(kind="days")
    elif shown == {"days", "cost"}:
        for kind in "days", "cost":
            yield replace(column.reread(kind=kind), is_mixed=True)
    elif column.guess.level and len(column.bare_numbers) > 0 and max(column.bare_numbers) <= _MOST_PLAUSIBLE_DAYS:
        notes.assume("these columns give no unit, and were taken as days", name)
        yield column.reread(kind="days")
    elif shown:
        advice = "add (days), a currency or (1-5) to its heading"
        notes.leave_out(f"the column {name} was not used, as it could be days, money or grades; {advice}")


def _settle_text_columns(by_role: dict[str, Column], columns: Sequence[Column]) -> None:
    """Let one column stand in for another that is missing."""
    names = [column for column in columns if column.guess.kind == "name"]
    if "id" not in by_role and len(names) > 1 and len(set(names[0].cells)) == len(names[0].cells):
        by_role["id"] = names[0]  # "Risk", and then "Description"
        by_role["name"] = names[1]
    if "activities" not in by_role and "activity_names" in by_role:
        by_role["activities"] = by_role.pop("activity_names")
