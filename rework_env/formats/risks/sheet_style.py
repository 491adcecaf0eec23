"""What makes the risk sheet's workbook easy to fill in: the outline, a hint for each column, and a guide."""

from collections.abc import Sequence
from typing import Any

from rework_env.formats.risks.activity_rows import TITLES
from rework_env.formats.risks.grades import GradeUse
from rework_env.formats.tables.writers import Header
from rework_env.model.outline import outline_of
from rework_env.model.parts import Activity
from rework_env.model.project import Project

GIVEN_TITLES = ("Activity ID", "Name", "Activity type", "Duration (days)")
GRADE_TITLES = ("Grade", "Chance", "Days", "Cost", "Used for")

_HEADER_ROW = 4  # of the table of activities, under its two settings and an empty row
_TO_FILL_IN_COLOUR = "FFF3C4"
_DEEPEST_INDENT = 15  # Excel's limits
_DEEPEST_OUTLINE = 7  # Excel's limit
_HINTS = {
    "optimistic": "The least that it could take: days, or a share of its duration such as 80%.",
    "pessimistic": "The most that it could take: days, or a share of its duration such as 150%.",
    "rework": "The chance that it is sent back, such as 30%. That can happen up to three times.",
    "judged": "When it can be sent back: during the work (the default), or at end, as by an inspection.",
    "redo": "The share of the work done that must then be done again. The default is 100%.",
    "sends_back": "The ids of earlier work that its rework reopens, such as A; B. Redo is then the share of that work.",
    "faster": "A quicker way to do it, such as with overtime: days, or a share of its duration such as 75%.",
    "faster_cost": "What that way adds: an amount, or a share of the activity's cost.",
    "fastest": "A second quicker way.",
    "fastest_cost": "What the second way adds.",
}
GUIDE: list[list[Any]] = [
    Header(["How to fill in the risk sheet"]),
    ["Fill in only what you know. An empty cell changes nothing."],
    ["A value on a group holds for all under it that have none of their own. Give durations there as percentages."],
    ["Correlation, from 0 to 1, says how far durations overrun together. Real projects behave like 0.8."],
    ["Then plan with: rework plan PROJECT --risks THIS-FILE"],
    ["The same sheet serves next week's export. Leave ids and names as they are: by them, each row finds its task."],
    [],
    *([f"{title}: {_HINTS[role]}"] for role, title in TITLES.items()),
    [],
    Header(["Events"]),
    ["An event has a chance, and hits all its activities or groups at once. List their ids from this sheet: A; B."],
    ["It adds days to each, or multiplies their lengths by a factor, or has a cost. Give one number, or three."],
    ["With yes under Days shared, the days are a total, which is shared among the activities by their lengths."],
    ["A cost needs no activity. With the Type Opportunity, the days and the money are saved."],
    ["A response is an offer: for its cost, its chance, days or factor take the place of the event's."],
    ["With yes under Response taken, it is paid for and played. Its cost stays paid once the event is closed."],
    ["A row that is not complete yet, or whose status is closed, is named and left out."],
    [],
    Header(["Grades"]),
    ["If the events have grades, such as 1 to 5 or Low to High, say once on the sheet Grades what each means."],
    ["Give a chance such as 30% or 20-40%, days such as 5-10, 2 weeks or 20%, and a cost such as 10-50k."],
    ["An Impact grade gives both the days and the cost, where they are filled in. An event's own number goes first."],
]


def style(book: Any, project: Project, grades: Sequence[GradeUse]) -> None:
    """Finish an openpyxl workbook whose cells have been written."""
    from openpyxl.styles import PatternFill
    from openpyxl.utils import get_column_letter

    to_fill_in = PatternFill("solid", fgColor=_TO_FILL_IN_COLOUR)
    sheet = book["Risks"]
    first_row = _HEADER_ROW + 1
    last_row = sheet.max_row
    sheet.freeze_panes = f"C{first_row}"
    _show_outline(sheet, project, first_row)
    for column, role in enumerate(TITLES, start=len(GIVEN_TITLES) + 1):
        sheet.cell(_HEADER_ROW, column).fill = to_fill_in
        letter = get_column_letter(column)
        sheet.add_data_validation(_validation(role, f"{letter}{first_row}:{letter}{last_row}"))

    book["Events"].freeze_panes = "C2"
    book["Guide"].column_dimensions["A"].width = 130
    for row, grade in enumerate(grades, start=2):
        for rated in grade.rates:
            cell = book["Grades"].cell(row, GRADE_TITLES.index(rated.title()) + 1)
            cell.fill = to_fill_in
            book["Grades"].column_dimensions[cell.column_letter].width = 24


def _show_outline(sheet: Any, project: Project, first_row: int) -> None:
    from openpyxl.styles import Alignment, Font

    sheet.sheet_properties.outlinePr.summaryBelow = False
    bold = Font(bold=True)
    indents = [Alignment(indent=depth) for depth in range(_DEEPEST_INDENT + 1)]
    for row, (part, level) in enumerate(outline_of(project), start=first_row):
        sheet.row_dimensions[row].outline_level = min(level - 1, _DEEPEST_OUTLINE)
        sheet.cell(row, 2).alignment = indents[min(level - 1, _DEEPEST_INDENT)]
        if not isinstance(part, Activity):
            sheet.cell(row, 1).font = bold
            sheet.cell(row, 2).font = bold


def _validation(role: str, cells: str) -> Any:
    """Return a column's hint, and its check. The check only warns, as text such as "2 weeks" reads too."""
    from openpyxl.worksheet.datavalidation import DataValidation

    rule: dict[str, Any]
    if role == "sends_back":
        rule = {}
    elif role == "judged":
        rule = {"type": "list", "formula1": '"during,at end"'}
    elif role in ("rework", "redo"):
        rule = {"type": "decimal", "operator": "between", "formula1": "0", "formula2": "1"}
    else:
        rule = {"type": "decimal", "operator": "between", "formula1": "-1", "formula2": "1E+15"}
    return DataValidation(
        sqref=cells,
        allow_blank=True,
        showInputMessage=True,
        promptTitle=TITLES[role],
        prompt=_HINTS[role],
        showErrorMessage=True,
        error=_HINTS[role],
        errorStyle="warning",
        **rule,
    )
