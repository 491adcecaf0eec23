"""Users' text made safe to show, and the Gantt chart as text."""

import unicodedata
from collections.abc import Sequence

from rich.cells import set_cell_size

from rework_env.model.lowering.repeats import activity_of
from rework_env.model.project import Project
from rework_env.model.schedule import Schedule
from rework_env.plots import bars

_COLUMNS = 60
_LABEL_WIDTH = 18
_SYMBOLS = {bars.DONE: "#", bars.LOST: "x", bars.PLANNED: "=", bars.BUFFER: ".", bars.WAITING: "-"}
_REORDERING = "\u202a\u202b\u202c\u202d\u202e\u2066\u2067\u2068\u2069\ufffe\uffff"


def printable(text: str, most: int | None = None) -> str:
    """One line, with control characters spelled out so that they cannot steer a terminal or break a picture."""
    line = "".join(
        " " if letter in "\n\t" else ascii(letter)[1:-1] if _is_control(letter) else letter for letter in text
    )
    return line if most is None or len(line) <= most else line[: most - 1] + "…"


def days(number: float) -> str:
    """A day number or a duration, to two decimals at most."""
    return f"{number:.2f}".rstrip("0").rstrip(".")


def units(number: float) -> str:
    """An amount of a resource, which is a whole number of thousandths."""
    return f"{number:,.3f}".rstrip("0").rstrip(".")


def _is_control(letter: str) -> bool:
    return unicodedata.category(letter) in ("Cc", "Cs") or letter in _REORDERING


def distinct_labels(ids: Sequence[str], most: int) -> list[str]:
    """Ids cut to about `most` letters, by leaving out the part that tells them apart least."""
    whole = [printable(key) for key in ids]
    for width in range(most, 4 * most):
        for head in sorted(range(width), key=lambda head: abs(head - width // 3)):
            cut = [
                key if len(key) <= width else f"{key[:head]}…{key[len(key) - (width - 1 - head) :]}" for key in whole
            ]
            if len(set(cut)) == len(set(whole)):
                return cut
    return whole


def gantt_text(project: Project, schedule: Schedule | None, today: int) -> str:
    """`today` is an instant."""
    lines = [
        f"{printable(project.name)}: day {days(project.timeline.day_of(today))}, due on day {days(project.due_date)}"
    ]
    if schedule is None:
        return f"{lines[0]}; nothing is planned yet\n"
    width = max(project.timeline.position_of(schedule.finish_instant), 1) / _COLUMNS
    for row in schedule.activities:
        own = bars.bars_of(project, row, today)
        middles = ((column + 0.5) * width for column in range(_COLUMNS))
        symbols = [next((_SYMBOLS[bar.kind] for bar in own if bar.left <= at < bar.right), " ") for at in middles]
        if set(symbols) == {" "}:
            symbols[min(int(own[0].left / width), _COLUMNS - 1)] = "*"
        label = set_cell_size(printable(activity_of(project, row.id).label), _LABEL_WIDTH)
        lines.append(f"{label} |{''.join(symbols)}| mode {row.mode}, {days(row.start)}-{days(row.finish)}")
    waiting = "   - waiting" if any(row.work_finish is not None for row in schedule.activities) else ""
    return "\n".join([*lines, f"# done   x lost   = planned   . buffer   * milestone or brief{waiting}", ""])
