"""The table of what a cost is made of."""

from collections.abc import Mapping

from rework_cli.reports.cells import Cells, chance_cell
from rework_cli.reports.page import Section
from rework_cli.reports.tables import table_of
from rework_env.model.project import Project

_COST_PARTS = {
    "base": "The work as estimated",
    "acceleration": "Time bought",
    "overrun": "Longer work and rework",
    "events": "Risk events",
    "responses": "Responses taken",
    "penalty": "Penalty for lateness",
}


def breakdown_section(project: Project, parts: Mapping[str, float], kind: str) -> Section:
    """Lay out the breakdown of the "expected" or the "planned" cost. A cost of one part needs none, and has no rows."""
    total = sum(parts.values())
    money = Cells(project, like=total).money
    amounts = {_COST_PARTS[part]: amount for part, amount in parts.items() if round(amount, 2)}
    rows = [
        {"Part": part, "Cost": money(amount), "Share": chance_cell(amount / total if total > 0 else None)}
        for part, amount in (amounts | {f"{kind.capitalize()} cost": total}).items()
    ]
    return Section(f"What the {kind} cost is made of", table=table_of(rows if len(amounts) > 1 else []))
