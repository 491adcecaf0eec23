"""Users' text made safe to show, and the Gantt chart as text."""

from __future__ import annotations

import unicodedata
from collections.abc import Sequence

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


def days(number: float) -> str:
    """A day number or a duration, to two decimals at most."""
    return f"{number:.2f}".rstrip("0").rstrip(".")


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


def bar_parts(row: ScheduledActivity, today: float) -> list[tuple[str, float, float]]:
    """The stretches of an activity's bar in a Gantt chart."""
    attempt, end = row.restarts[-1] if row.restarts else row.start, row.work_end - row.buffer
    parts = [
        ("Lost work", row.start, attempt),
        ("Done", attempt, min(end, today)),
        ("Planned", max(attempt, today), end),
        ("Buffer", end, row.work_end),
        ("Waiting", row.work_end, row.finish),
    ]
    return [part for part in parts if part[2] > part[1]]


def gantt_text(project: Project, schedule: Schedule | None, today: float) -> str:
    lines = [f"{printable(project.name)}: day {days(today)}, due on day {days(project.due_date)}"]
    if schedule is None:
        return f"{lines[0]}; nothing is planned yet\n"
    days_per_column = max(schedule.makespan, 1) / _COLUMNS
    for activity, row in zip(project.activities, schedule.activities, strict=True):
        bar = [_symbol(row, (column + 0.5) * days_per_column, today) for column in range(_COLUMNS)]
        if not "".join(bar).strip():
            bar[min(int(row.start / days_per_column), _COLUMNS - 1)] = "*"
        label = set_cell_size(printable(activity.label), _LABEL_WIDTH)
        lines.append(f"{label} |{''.join(bar)}| mode {row.mode}, {days(row.start)}-{days(row.finish)}")
    waiting = "   - waiting" * any(row.work_finish is not None for row in schedule.activities)
    return "\n".join([*lines, f"# done   x lost   = planned   . buffer   * milestone or brief{waiting}", ""])


def _symbol(row: ScheduledActivity, day: float, today: float) -> str:
    if not row.start <= day < row.finish:
        return " "
    if row.restarts and day < row.restarts[-1]:
        return "x"
    if day >= row.work_end:
        return "-"
    return "." if day >= row.work_end - row.buffer else "#" if day < today else "="
