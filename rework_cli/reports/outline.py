"""A Gantt chart as the page's own elements, so that its groups fold and a large one opens at once.

This works out the lines and their bars, and the template `outline.html` draws them.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import NamedTuple

from rework_cli.reports.cells import short_days, shown_day
from rework_cli.reports.plan_rows import group_dates
from rework_env.model.outline import outline_of
from rework_env.model.parts import Activity, Group
from rework_env.model.project import Project
from rework_env.model.schedule import Schedule
from rework_env.plots.bars import KINDS, bars_of
from rework_env.plots.time_axis import axis_marks, due_position

_MOST_LINES_OPEN = 100  # the chart opens unfolded to the deepest level that shows no more than this


class Bar(NamedTuple):
    """A bar, measured in percent of the chart's width. Its `kind` is a class of the page's style sheet."""

    kind: str
    left: float
    width: float


@dataclass
class Line:
    """The line of an activity or a group."""

    id: str
    name: str
    start: str
    finish: str
    bars: list[Bar]
    lines: list[Line] = field(default_factory=list)  # those under a group
    is_open: bool = False


class Outline:
    """The chart of a plan, as it stands at the instant `today`.

    Attributes:
        lines: The lines of the top level, each with those under it.
        has_groups: Whether any line can be folded.
        kinds: The kinds of bar and of upright line that occur, for the key.
        marks: The place and the label of each mark of the time axis. Places are in percent of the width.
        today: The place of today.
        due: The place of the due date, or None if it is not shown.
    """

    def __init__(self, project: Project, plan: Schedule, today: int) -> None:
        self._project = project
        self._plan = plan
        self._today = today

        end = project.timeline.position_of(plan.finish_instant)
        now = project.timeline.position_of(today)
        due = due_position(project)
        shows_due = due <= 2 * end  # a remote due date would squeeze the work into a corner
        self._width = 1.01 * max(end, now, due if shows_due else 0, 1)

        marks = axis_marks(project, 0, 0.97 * self._width, most=8)  # a later label would stick out
        self.marks = [(self._percent(position), label) for position, label in marks]
        self.today = self._percent(now)
        self.due = self._percent(due) if shows_due else None

        self._kinds_drawn: set[str] = set()
        self.lines = self._nested_lines()
        self.has_groups = bool(project.groups)
        self.kinds = [kind for kind in KINDS if kind in self._kinds_drawn]
        self.kinds += ["Today", "Due"] if shows_due else ["Today"]

    def _nested_lines(self) -> list[Line]:
        entries = outline_of(self._project)
        deepest_shown = _deepest_level_shown([level for _, level in entries])
        top: list[Line] = []
        siblings_by_level = [top]  # the lists that a line of level 1, 2 and so on would join
        for entry, level in entries:
            line = self._activity(entry) if isinstance(entry, Activity) else self._group(entry)
            line.is_open = level < deepest_shown
            siblings_by_level[level - 1].append(line)
            siblings_by_level[level:] = [line.lines]
        return top

    def _activity(self, activity: Activity) -> Line:
        row = self._plan.activities[self._project.index[activity.id]]
        bars = [self._bar(*bar) for bar in bars_of(self._project, row, self._today)]
        if row.starts_at:
            return Line(activity.id, activity.name, str(row.start_date), str(row.finish_date), bars)
        start = short_days(shown_day(row.start))
        finish = short_days(shown_day(row.work_end))
        return Line(activity.id, activity.name, start, finish, bars)

    def _group(self, group: Group) -> Line:
        rows = [self._plan.activities[index] for index in self._project.members[group.id]]
        position_of = self._project.timeline.position_of
        left = position_of(min(row.spans[0].start for row in rows))
        right = position_of(max(row.spans[-1].padded_end for row in rows))
        start, finish = group_dates(self._project, self._plan, group)
        shown_id = "" if group.name else group.id
        return Line(shown_id, group.name, start, finish, [self._bar("Group", left, right)])

    def _bar(self, kind: str, left: float, right: float) -> Bar:
        self._kinds_drawn.add(kind)
        css_class = kind.split()[0].lower()
        return Bar(css_class, self._percent(left), self._percent(right - left))

    def _percent(self, position: float) -> float:
        return round(100 * position / self._width, 2)


def _deepest_level_shown(levels: list[int]) -> int:
    """Given the level of each line, from 1. The top level is always shown."""
    for depth in range(max(levels), 1, -1):
        if sum(level <= depth for level in levels) <= _MOST_LINES_OPEN:
            return depth
    return 1
