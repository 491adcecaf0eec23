"""A cell of a register: one number, a range such as "2-4 weeks", or a grade such as "High" or "3 - Possible"."""

import re
from collections.abc import Iterable
from typing import Any

from rework_env.errors import ProjectError, quoted
from rework_env.formats.notes import Notes
from rework_env.formats.register import known_grade
from rework_env.formats.tables.durations import Durations, unit_written_in
from rework_env.formats.tables.grid import Percent, Priced, Unreadable
from rework_env.formats.tables.headings import Heading, read_heading
from rework_env.formats.tables.numbers import Numbers, as_text, is_blank
from rework_env.model.project import Project

_LONGEST_TEXT = 200
# What stands between the numbers of a range. A dash does so only after a number or its unit: not in "-5" or "1e-3".
_BETWEEN = re.compile(
    r"\s*(?:[/;|~]|\.\.+|,\s|\b(?:to|bis)\b|(?<=[\w%€£$])(?<!\de)[-–—]|(?<=[\w%€£$]\s)[-–—]\s)\s*", re.IGNORECASE
)
_SIGN_AFTER_CURRENCY = re.compile(r"(?<!\w)(?<!\d )([€£$])-(?=\d)")  # as in "$-5", but not in "2 €-5 €"
_ABOUT = re.compile(r"^([~≈]|approx\.?|about|around|ca\.|c\.)\s*", re.IGNORECASE)
_AT_MOST = re.compile(r"^(<=?|≤|up to|less than|under)\s*", re.IGNORECASE)
_AT_LEAST = re.compile(r"^(>=?|≥|over|more than|at least)\s*|(?<=[\w%])\+", re.IGNORECASE)
_WORD_THEN_NUMBER = re.compile(r"(?P<word>[^\W\d][^\d(<>]*?)\s*[-–:=(]?\s*(?P<number>[\d<>$€£][^()]*)\)?")
_NUMBER_THEN_WORD = re.compile(r"(?P<number>[\d<>$€£].*?)\s*[-–:=.(\s]\s*\(?(?P<word>[^\W\d][^\d()]*)\)?")
_BARE_NUMBER = re.compile(r"[+-]?\d+([.,]\d+)?([eE][+-]?\d\d?)?")


def _labelled(cell: Any) -> tuple[str, Any]:
    """Split a cell such as "High (70%)" into its grade and its number. Any other has the grade ""."""
    if type(cell) is str and len(cell) < _LONGEST_TEXT:
        for pattern in _WORD_THEN_NUMBER, _NUMBER_THEN_WORD:
            found = pattern.fullmatch(cell)
            # A single letter after a number is a unit or a scale: "4 h", "2 M".
            is_unit = found and pattern is _NUMBER_THEN_WORD and len(found["word"].strip()) == 1
            if found and not is_unit and (grade := known_grade(found["word"])):
                return grade, found["number"].strip()
    return "", cell


def grade_in(cell: Any) -> str | None:
    """Return the grade of a cell that is one by its own words: "high" gives "High", and "4 - High" gives "4"."""
    if type(cell) is not str:
        return None
    word, number = _labelled(cell)
    if word:
        return number if number.isdecimal() and int(number) <= 10 else None
    return cell if re.fullmatch("[A-E]", cell) else known_grade(cell)  # some scales run from A to E


def grade_label(cell: Any) -> str:
    """Return a cell that is known to be a grade, in the spelling under which it is looked up."""
    number = bare_number(cell)
    return f"{number:g}" if number is not None else grade_in(cell) or as_text(cell)


def bare_number(cell: Any) -> float | None:
    """Return the value of a cell that holds one number and nothing else. It serves only to tell what a column is."""
    if type(cell) is str:
        text = _ABOUT.sub("", cell)
        return float(text.replace(",", ".")) if _BARE_NUMBER.fullmatch(text) else None
    return float(cell) if type(cell) in (int, float, Priced) else None


def has_number(cell: Any) -> bool:
    """Return whether a cell is to be read as an amount. A grade, a sentence, or "TBD" is not."""
    if isinstance(cell, Unreadable):
        return True  # so that it is refused
    if is_blank(cell) or grade_in(cell):
        return False
    is_sentence = len(re.findall(r"[^\W\d]{3,}", str(_labelled(cell)[1]))) > 3
    return any(map(str.isdigit, str(cell))) and not is_sentence


def is_percentage(cell: Any) -> bool:
    """Return whether a cell has a percent sign, or is shown with one."""
    return isinstance(cell, Percent) or "%" in str(cell)


def kind_shown_by(cell: Any) -> str:
    """Return "days" for an amount with a unit of time or a percent sign, "cost" for one with a currency, else ""."""
    if not has_number(cell) or isinstance(cell, Unreadable):
        return ""
    last = pieces_of(cell)[-1]
    if type(last) is str:
        marks = read_heading(re.sub(r"[\d.,']+", " ", str(cell)))
        if marks.currency or marks.scale != 1 or re.search(r"\d ?M$", last):
            return "cost"
        last = last.lstrip("+-− ")
        if re.search(r"\d ?m$", last):  # minutes, months or millions
            return ""
    return "days" if is_percentage(cell) or unit_written_in(last) else ""


def pieces_of(cell: Any) -> list[Any]:
    """Split a range into its numbers. Those with no unit get that of the last: in "2-4 weeks", both are weeks."""
    if type(cell) is not str:
        return [cell]
    text = _ABOUT.sub("", _labelled(cell)[1][:_LONGEST_TEXT])
    if re.fullmatch(r"\(\W{0,2}[\d.,' ]+\w{0,4}\)", text) and ", " not in text:  # an accountant's negative number
        return [f"-{text[1:-1]}"]
    text = _AT_MOST.sub("0 to ", _AT_LEAST.sub("", text.strip("[]() ")))
    text = _SIGN_AFTER_CURRENCY.sub(r"-\1", text)
    pieces = [piece for piece in _BETWEEN.split(text) if piece] or [text]
    unit = re.search(r"(?<=\d)\D*$", pieces[-1])
    return [piece + unit[0] if unit and piece[-1].isdigit() else piece for piece in pieces]


def _sign_and_size(piece: Any) -> tuple[int, Any]:
    if isinstance(piece, int | float) and piece < 0:
        size = type(piece)(-piece)
        if hasattr(piece, "unit"):
            size.unit = piece.unit  # type: ignore[union-attr]
        return -1, size
    if type(piece) is str and (found := re.fullmatch(r"([^\w\s+−-]{0,2}) ?([+−-]) ?(.*)", piece)):
        currency, sign, rest = found.groups()
        return (1 if sign == "+" else -1), currency + rest
    return 1, piece


class Amounts:
    """Reads the amounts of one table. Each method gives a cell's numbers: one, or those of its range.

    Args:
        cells: All the table's amounts. Those that are clear settle whether 1,200 is 1200 or 1.2.
        project: The project, whose working day and week turn hours and weeks into days.
        notes: Where to say what was assumed.
    """

    def __init__(self, cells: Iterable[Any], project: Project, notes: Notes) -> None:
        self._numbers = Numbers(piece for cell in cells if has_number(cell) for piece in pieces_of(cell))
        self._days_per_week = len(project.calendars[0].week) if project.calendars else 5
        self._durations = Durations(self._numbers, project.resolution.day_minutes / 60, self._days_per_week)
        self._notes = notes

    def chances(self, cell: Any, heading: Heading) -> list[float]:
        """Read 0.3, 30% or "1 in 5". A band that is open at the top, such as ">70%", ends at 100%."""
        if type(cell) is str and (odds := re.fullmatch(r"1 ?(?:in|/|:) ?([1-9]\d*)", cell)):
            return [1 / int(odds[1])]
        number = bare_number(cell)
        if number is not None and 1 < number <= 10 and not heading.is_percent:
            cause = f"{quoted(cell)} could be a grade or a percentage, and the column has other kinds of value too"
            raise ProjectError(f"{cause}; write all its chances in one way")
        chances = [self._numbers.probability(piece, heading.is_percent) for piece in pieces_of(cell)]
        is_open = type(cell) is str and _AT_LEAST.search(_labelled(cell)[1])
        return [*chances, 1.0] if is_open else chances

    def days(self, cell: Any, unit: str) -> list[float]:
        """Read working days. `unit` is that of a bare number."""
        self._note_open_end(cell)
        days = []
        for sign, size in map(_sign_and_size, pieces_of(cell)):
            if type(size) is str and re.search(r"\d ?m$", size, re.IGNORECASE):
                raise ProjectError(f"{quoted(cell)} could be minutes or months; write min or mo")
            length = self._durations.read(size, unit)
            if length.elapsed:
                self._notes.assume(f"a week of calendar days was taken as {self._days_per_week} working days")
                days.append(sign * length.days * self._days_per_week / 7)
            else:
                days.append(sign * length.days)
        return days

    def money(self, cell: Any, heading: Heading) -> list[float]:
        """Read amounts of money, in the heading's scale unless the cell has its own."""
        self._note_open_end(cell)
        return [sign * self._numbers.money(size, heading.scale) for sign, size in map(_sign_and_size, pieces_of(cell))]

    def overruns(self, cell: Any) -> list[float]:
        """Read percentages of a duration as factors: 20% is 1.2."""
        self._note_open_end(cell)
        factors = [1 + self._share(piece) for piece in pieces_of(cell)]
        if min(factors) < 0:
            raise ProjectError(f"{quoted(cell)} would make a duration negative")
        return factors

    def factors(self, cell: Any, heading: Heading) -> list[float]:
        """Read factors, of which 1.2, x1.2, 120% and +20% are the same."""
        factors = []
        for piece in pieces_of(cell):
            if is_percentage(piece) or heading.is_percent:
                share = self._share(piece)
                is_change = share < 0 or str(cell).startswith("+")
                factors.append(1 + share if is_change else share)
            else:
                factors.append(self._numbers.plain(piece.strip("x×X ") if type(piece) is str else piece))
        return factors

    def _share(self, piece: Any) -> float:
        if isinstance(piece, Percent):
            return float(piece)
        sign, size = _sign_and_size(piece)
        return sign * self._numbers.plain(size.rstrip(" %") if type(size) is str else size) / 100

    def _note_open_end(self, cell: Any) -> None:
        if type(cell) is str and _AT_LEAST.search(_labelled(cell)[1]):
            self._notes.assume("amounts with no upper end were taken at their lower one", quoted(cell))
