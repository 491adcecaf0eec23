"""Users' text made safe to show, and the Gantt chart as text."""

from __future__ import annotations

import unicodedata

from rich.cells import set_cell_size

from rework_env.model.project import Project
from rework_env.model.schedule import Schedule, ScheduledActivity

_COLUMNS = 60
_LABEL_WIDTH = 18
_REORDERING = "\u202a\u202b\u202c\u202d\u202e\u2066\u2067\u2068\u2069\ufffe\uffff"


def printable(text: str, most: int | None = None) -> str:
    """One line, with control characters spelled out so that they cannot steer a terminal or break a picture."""
    line = "".join(
        " " if letter in "\n\t" else ascii(letter)[1:-1] if _is_control(letter) else letter for letter in text
    )
    return line if most is None or len(line) <= most else line[: most - 1] + "…"


def _is_control(letter: str) -> bool:
    return unicodedata.category(letter) in ("Cc", "Cs") or letter in _REORDERING


def gantt_text(project: Project, schedule: Schedule | None, today: int) -> str:
    lines = [f"{printable(project.name)}: day {today}, due on day {project.due_date}"]
    if schedule is None:
        return f"{lines[0]}; nothing is planned yet\n"
    days_per_column = max(schedule.makespan, 1) / _COLUMNS
    for activity, row in zip(project.activities, schedule.activities, strict=True):
        bar = [_symbol(row, (column + 0.5) * days_per_column, today) for column in range(_COLUMNS)]
        if not "".join(bar).strip():
            bar[min(int(row.start / days_per_column), _COLUMNS - 1)] = "*"
        label = set_cell_size(printable(activity.label), _LABEL_WIDTH)
        lines.append(f"{label} |{''.join(bar)}| mode {row.mode}, {row.start}-{row.finish}")
    return "\n".join([*lines, "# done   x lost   = planned   . buffer   * milestone or brief", ""])


def _symbol(row: ScheduledActivity, day: float, today: int) -> str:
    if not row.start <= day < row.finish:
        return " "
    if row.restarts and day < row.restarts[-1]:
        return "x"
    return "." if day >= row.finish - row.buffer else "#" if day < today else "="
