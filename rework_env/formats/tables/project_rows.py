"""A project as the rows of a table that reads back the same, in the oldest format that can hold it."""

from collections.abc import Collection, Sequence
from decimal import Decimal
from typing import Any

from rework_env.errors import ProjectError, quoted
from rework_env.formats.draft import fold
from rework_env.formats.project_json import has_fixed_costs, is_plain, table_format_of
from rework_env.formats.tables.availability import capacity_cell, parts_cell, when_cell
from rework_env.formats.tables.calendars import calendar_text
from rework_env.formats.tables.cells import DEFAULT_ATTEMPTS
from rework_env.formats.tables.predecessors import unambiguous, write_predecessors
from rework_env.formats.tables.words import HEADINGS, plain_heading
from rework_env.formats.tables.writers import Header, Rows
from rework_env.model.calendar import ELAPSED
from rework_env.model.parts import DURING, Activity, Group
from rework_env.model.project import WORKING_DAYS, Project

_HEADINGS = ("Activity", "Name", "Predecessors", "Mode", "Duration", "Cost", "Fixed cost", "Rework")
_OPTIONAL_HEADINGS = (
    "Activity type",
    "Group",
    "Judged",
    "Redo",
    "Spread",
    "Not before",
    "Deadline",
    "Activity calendar",
    "Activity parts",
)


def project_rows(project: Project) -> Rows:
    """Give the settings, an empty row, the header, and a row for each group and each mode.

    Raises:
        ProjectError: An id or a resource's name has white space that a table would lose.
    """
    resources = [resource.name for resource in project.resources]
    ids = {*project.index, *project.members}
    for text in (*resources, *ids):
        if text != text.strip().strip("\u200b\ufeff") or "\r" in text or "\0" in text:
            raise ProjectError(f"a table cannot keep the white space in {quoted(text)}; rename it, or save as JSON")
    records: list[tuple[dict[str, Any], list[float]]] = [(_group_cells(group, ids), []) for group in project.groups]
    for activity in project.activities:
        for number, mode in enumerate(activity.modes, start=1):
            cells = _whole_activity(activity, ids) if number == 1 else {"Activity": activity.id}
            duration = f"{unambiguous(mode.duration)} edays" if activity.calendar == ELAPSED else mode.duration
            cells |= {"Mode": number, "Duration": duration, "Cost": mode.cost, "Fixed cost": mode.fixed_cost}
            records.append((cells, [mode.demands.get(name, 0) for name in resources]))
    filled = {heading for cells, _ in records for heading, cell in cells.items() if cell not in (None, "")}
    headings = [*_HEADINGS, *(heading for heading in _OPTIONAL_HEADINGS if heading in filled)]
    if not has_fixed_costs(project):
        headings.remove("Fixed cost")
    body = [[*(cells.get(heading, "") for heading in headings), *demands] for cells, demands in records]
    return [*_settings(project), [], Header([*headings, *_demand_headings(resources)]), *body]


def _demand_headings(resources: list[str]) -> list[str]:
    """If any resource is called as a column is, such as Cost, then each is headed "Demand" and its name."""
    reserved = {name for names in HEADINGS.values() for name in names}
    has_clash = any(plain_heading(name) in reserved or fold(name).startswith("demand") for name in resources)
    return [f"Demand {name}" for name in resources] if has_clash else resources


def _group_cells(group: Group, ids: Collection[str]) -> dict[str, Any]:
    return {
        "Activity": group.id,
        "Name": group.name,
        "Predecessors": write_predecessors(group.predecessors, ids),
        "Activity type": "Summary",
        "Group": group.group or "",
    }


def _settings(project: Project) -> list[list[Any]]:
    rows: list[list[Any]] = [
        ["Project", project.name],
        ["Table format", table_format_of(project)],
        ["Due date", project.due_on.isoformat() if project.due_on else project.due_date],
        ["Penalty per day", project.penalty_per_day],
    ]
    if project.penalty_days != WORKING_DAYS:
        rows.append(["Penalty days", project.penalty_days])
    if project.currency:
        rows.append(["Currency", project.currency])
    for resource in project.resources:
        kind = "Capacity" if resource.renewable else "Budget"
        rows.append([f"{kind} {resource.name}", capacity_cell(resource)])
    if is_plain(project):
        return rows
    optional = {
        "Ticks per day": project.ticks_per_day,
        "Hours per day": project.hours_per_day,
        "Correlation": project.correlation,
        "Start date": when_cell(project.start_date),
    }
    optional |= {f"Calendar {calendar.name}": calendar_text(calendar) for calendar in project.calendars}
    return rows + [[label, value] for label, value in optional.items() if value]


def _whole_activity(activity: Activity, ids: Collection[str]) -> dict[str, Any]:
    """Give the cells that hold for all of an activity's modes, and stand on its first row."""
    spread = activity.spread.to_dict().values() if activity.spread else ()
    return {
        "Activity": activity.id,
        "Name": activity.name,
        "Predecessors": write_predecessors(activity.predecessors, ids),
        "Rework": rework_text(activity.rework),
        "Activity type": "Start Milestone" if activity.start_milestone else "",
        "Group": activity.group or "",
        "Judged": "" if activity.judged == DURING else "at end",
        "Redo": "" if activity.redo == 1 else activity.redo,
        "Spread": " ".join(map(str, spread)),
        "Not before": when_cell(activity.not_before),
        "Deadline": when_cell(activity.deadline),
        "Activity calendar": "" if activity.calendar == ELAPSED else activity.calendar or "",
        "Activity parts": parts_cell(activity),
    }


def rework_text(chances: Sequence[float]) -> str:
    """Write the chances of rework: `30%` if that is each of three, or else `30% / 20%`, and `30% /` for only one."""
    percents = [_percent_text(chance) for chance in chances]
    if len(chances) == DEFAULT_ATTEMPTS and len(set(chances)) == 1 and chances[0]:
        return percents[0]
    return f"{percents[0]} /" if len(chances) == 1 else " / ".join(percents)


def _percent_text(chance: float) -> str:
    """A chance as a percentage. It goes by the decimal digits, since 100 * 0.07 is 7.000000000000001."""
    percent = Decimal(repr(chance)).scaleb(2).normalize()
    text = f"{percent:g}"
    return f"{percent:f}%" if "+" in text else f"{text}%"  # 30, and not 3e+1
