"""A plan as rows: for the terminal, the page and a spreadsheet."""

from typing import Any

from rework_cli.console import Table, amount
from rework_env.advice.states import states_of
from rework_env.model.outline import outline_of
from rework_env.model.parts import Group
from rework_env.model.project import Project
from rework_env.model.schedule import Schedule
from rework_env.model.status import Status
from rework_env.plots.text import days

Record = dict[str, Any]


class PlanRows:
    """`records` has one for each activity, in the order of their starts."""

    def __init__(self, project: Project, status: Status, plan: Schedule) -> None:
        self._has_modes = any(len(activity.modes) > 1 for activity in project.activities)
        self.records = list[Record]()
        has_parts = any(row.parts for row in plan.activities)
        rows = zip(project.activities, plan.activities, states_of(project, status, plan), strict=True)
        for activity, row, state in sorted(rows, key=lambda each: (each[1].spans[0].start, each[1].finish_instant)):
            record = {"Activity": row.id, "Name": activity.name, "State": state, "Mode": row.mode}
            record |= {"Start": row.start, "Finish": row.finish, "Buffer": row.buffer}
            record |= {"Restarts": "; ".join(map(str, row.restarts)), "Cost": round(row.cost, 2)}
            if has_parts:
                record["Parts"] = "; ".join(f"{days(start)} to {days(finish)}" for start, finish in row.parts)
            if row.starts_at:
                record |= {"Start date": row.start_date, "Finish date": row.finish_date}
            self.records.append(record)

    def in_state(self, *states: str) -> list[Record]:
        return [record for record in self.records if record["State"] in states]

    def table(self, records: list[Record], *left_out: str) -> Table:
        """Without the columns that have nothing to say."""
        blank = [name for name in ("Name", "Restarts", "Parts") if not any(record.get(name) for record in records)]
        blank += [name for name in ("Buffer", "Cost") if not any(record[name] for record in self.records)]
        blank += [] if self._has_modes else ["Mode"]
        heading = [name for name in records[0] if name not in (*left_out, *blank)]
        like = max(record["Cost"] for record in self.records)
        rows = [[_text(name, each[name], like) for name in heading] for each in records]
        return Table(heading, rows, labels=sum(name in heading for name in ("Activity", "Name", "State")))


def group_table(project: Project, plan: Schedule, most: int) -> Table:
    """As many levels of the outline as fit in `most` rows, and at least the first."""
    groups = [(part, level) for part, level in outline_of(project) if isinstance(part, Group)]
    levels = sorted(level for _, level in groups)
    deepest = max(levels[most] - 1, 1) if len(levels) > most else len(levels)
    rows = [
        [
            "  " * (level - 1) + (group.name or group.id),
            *group_dates(project, plan, group),
            f"{len(project.members[group.id]):,}",
        ]
        for group, level in groups
        if level <= deepest
    ]
    return Table(["Group", "Start", "Finish", "Activities"], rows)


def group_dates(project: Project, plan: Schedule, group: Group) -> tuple[str, str]:
    """Its start and finish: dates, or else day numbers."""
    rows = [plan.activities[index] for index in project.members[group.id]]
    first = min((row.start_date for row in rows if row.start_date), default=days(min(row.start for row in rows)))
    last = max((row.finish_date for row in rows if row.finish_date), default=days(max(row.work_end for row in rows)))
    return str(first), str(last)


def _text(column: str, value: Any, dearest: float) -> str:
    if column == "Cost":
        return amount(value, like=dearest)
    return days(value) if isinstance(value, float) else str(value)
