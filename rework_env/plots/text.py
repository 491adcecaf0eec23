"""Users' text made safe to show, and the Gantt chart as text."""

import unicodedata
from collections.abc import Sequence

from rich.cells import set_cell_size

from rework_env.model.lowering.repeats import activity_of
from rework_env.model.project import Project
from rework_env.model.schedule import Schedule, ScheduledActivity
from rework_env.plots import bars

_COLUMNS = 60  # with the label and the dates, a row then fits a terminal of 100
_LABEL_WIDTH = 18
_SYMBOLS = {bars.DONE: "#", bars.LOST: "x", bars.PLANNED: "=", bars.BUFFER: ".", bars.WAITING: "-"}
# Marks that turn the direction of text around, and two code points that XML forbids:
_REORDERING = "\u202a\u202b\u202c\u202d\u202e\u2066\u2067\u2068\u2069\ufffe\uffff"


def printable(text: str, most: int | None = None) -> str:
    """One line of at most `most` letters, which cannot steer a terminal or break a picture."""
    line = text if text.isprintable() else "".join(map(_printable_letter, text))
    if most is None or len(line) <= most:
        return line
    return line[: most - 1] + "…"


def _printable_letter(letter: str) -> str:
    if letter in "\n\t":
        return " "
    is_control = unicodedata.category(letter) in ("Cc", "Cs") or letter in _REORDERING
    if is_control:
        return ascii(letter)[1:-1]  # its escape, without the quotes
    return letter


def with_currency(text: str, currency: str) -> str:
    """An amount with its unit. A symbol goes between the sign and the digits, as in -$5; a code follows: -5 EUR."""
    if not currency:
        return text
    if currency[-1].isalnum() or currency.endswith("."):
        return f"{text} {currency}"
    digits = text.lstrip("+-")
    sign = text.removesuffix(digits)
    return f"{sign}{currency}{digits}"


def days(number: float) -> str:
    """A day number or a duration, to two decimals at most."""
    return f"{number:.2f}".rstrip("0").rstrip(".")


def units(number: float) -> str:
    """An amount of a resource, which is a whole number of thousandths."""
    return f"{number:,.3f}".rstrip("0").rstrip(".")


def distinct_labels(ids: Sequence[str], most: int) -> list[str]:
    """Ids cut to about `most` letters, by leaving out the part that tells them apart least."""
    whole = [printable(key) for key in ids]
    for width in range(most, 4 * most):
        # Try the ellipsis a third of the way in first, and then ever further from there.
        for head_letters in sorted(range(width), key=lambda letters: abs(letters - width // 3)):
            labels = [_elided(label, width, head_letters) for label in whole]
            if len(set(labels)) == len(set(whole)):
                return labels
    return whole


def _elided(label: str, width: int, head_letters: int) -> str:
    if len(label) <= width:
        return label
    tail_letters = width - 1 - head_letters
    return f"{label[:head_letters]}…{label[len(label) - tail_letters :]}"


def gantt_text(project: Project, schedule: Schedule | None, today: int) -> str:
    """The Gantt chart for a terminal, as it stands at the instant `today`."""
    timeline = project.timeline
    title = f"{printable(project.name)}: day {days(timeline.day_of(today))}, due on day {days(project.due_date)}"
    if schedule is None:
        return f"{title}; nothing is planned yet\n"

    column_width = max(timeline.position_of(schedule.finish_instant), 1) / _COLUMNS
    rows = [_text_row(project, row, today, column_width) for row in schedule.activities]
    legend = "# done   x lost   = planned   . buffer   * milestone or brief"
    if any(row.work_finish is not None for row in schedule.activities):
        legend += "   - waiting"
    return "\n".join([title, *rows, legend, ""])


def _text_row(project: Project, row: ScheduledActivity, today: int, column_width: float) -> str:
    """One row of the chart. Each column shows the bar that covers its middle."""
    row_bars = bars.bars_of(project, row, today)
    symbols = [_symbol_at(row_bars, (column + 0.5) * column_width) for column in range(_COLUMNS)]
    if set(symbols) == {" "}:
        column = int(row_bars[0].left / column_width)
        symbols[min(column, _COLUMNS - 1)] = "*"
    label = set_cell_size(printable(activity_of(project, row.id).label), _LABEL_WIDTH)
    return f"{label} |{''.join(symbols)}| mode {row.mode}, {days(row.start)}-{days(row.finish)}"


def _symbol_at(row_bars: list[bars.Bar], position: float) -> str:
    for bar in row_bars:
        if bar.left <= position < bar.right:
            return _SYMBOLS[bar.kind]
    return " "
