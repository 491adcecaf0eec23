"""A Gantt chart as the page's own elements, so that its groups fold and a large one opens at once."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import NamedTuple

from rework_cli.reports.plan_rows import group_dates
from rework_env.model.outline import outline_of
from rework_env.model.parts import Activity, Group
from rework_env.model.project import Project
from rework_env.model.schedule import Schedule
from rework_env.plots.bars import bars_of
from rework_env.plots.text import days
from rework_env.plots.time_axis import axis_marks, due_position

_MOST_LINES_OPEN = 100


class Bar(NamedTuple):
    """In percent of the chart's width."""

    kind: str
    left: float
    width: float


@dataclass
class Line:
    id: str
    name: str
    start: str
    finish: str
    bars: list[Bar]
    lines: list[Line] = field(default_factory=list)  # those under a group
    is_open: bool = False


class Outline:
    def __init__(self, project: Project, plan: Schedule, today: int) -> None:
        self._project, self._plan, self._rows, self._today = project, plan, plan.activities, today
        end, now = project.timeline.position_of(plan.finish_instant), project.timeline.position_of(today)
        due = due_position(project)
        shows_due = due <= 2 * end  # a remote one would squeeze the work into a corner
        self._width = 1.01 * max(end, now, due if shows_due else 0, 1)
        self.marks = [(self._percent(at), label) for at, label in axis_marks(project, 0, 0.97 * self._width, 8)]
        self.today, self.due = self._percent(now), self._percent(due) if shows_due else None
        self.lines: list[Line] = []
        parts, parents = outline_of(project), [self.lines]
        depths = range(1, max(level for _, level in parts) + 1)
        shown = max(
            (depth for depth in depths if sum(level <= depth for _, level in parts) <= _MOST_LINES_OPEN), default=1
        )
        for part, level in parts:
            line = self._activity(part) if isinstance(part, Activity) else self._group(part)
            line.is_open = level < shown
            parents[level - 1].append(line)
            parents[level:] = [line.lines]

    def _activity(self, activity: Activity) -> Line:
        row = self._rows[self._project.index[activity.id]]
        parts = bars_of(self._project, row, self._today)
        dates = (str(row.start_date), str(row.finish_date)) if row.starts_at else (days(row.start), days(row.work_end))
        return Line(activity.id, activity.name, *dates, [self._bar(*part) for part in parts])

    def _group(self, group: Group) -> Line:
        rows = [self._rows[index] for index in self._project.members[group.id]]
        ends = min(row.spans[0].start for row in rows), max(row.spans[-1].padded_end for row in rows)
        bar = self._bar("Group", *map(self._project.timeline.position_of, ends))
        return Line("" if group.name else group.id, group.name, *group_dates(self._project, self._plan, group), [bar])

    def _bar(self, kind: str, left: float, right: float) -> Bar:
        return Bar(kind.split()[0].lower(), self._percent(left), self._percent(right - left))

    def _percent(self, position: float) -> float:
        return round(100 * position / self._width, 2)
