"""The tables of what could be bought: faster modes, one more unit of a resource, and responses."""

from typing import Any

from rework_cli.console import Table
from rework_cli.reports.cells import Cells, days_cell
from rework_cli.reports.page import Section
from rework_cli.reports.subject import Subject
from rework_cli.reports.tables import table_of
from rework_env.advice.forecast.events import RESPONSE
from rework_env.advice.forecast.what_if import FASTER_MODES
from rework_env.model.project import Project

_METHOD = "With it and without, on the same simulations; ± is a 95% interval."


def offer_sections(subject: Subject, figures: dict[str, Any]) -> dict[str, Section]:
    """Give what would be new under "offers", and what the odds already count under "bought"; nothing unless priced."""
    if "what_to_pay_for" not in figures or not _has_anything_to_buy(subject.project):
        return {}
    measure = "saving" if subject.has_money else "days_saved"
    clear = [offer for offer in figures["what_to_pay_for"] if offer[measure] > (offer[f"{measure}_ci95"] or 0)]
    clear.sort(key=lambda offer: -offer[measure])
    cells = Cells(subject.project, like=figures["expected_cost"])
    new = _table(subject, cells, [offer for offer in clear if not offer["in_the_odds"]])
    counted = _table(subject, cells, [offer for offer in clear if offer["in_the_odds"]])

    title = "What to pay for" if subject.has_money else "What would save time"
    method = f"{_METHOD} Faster modes and responses are net of their price." if subject.has_money else _METHOD
    text = "The plan takes these where they help, so the odds above have their savings."
    if not new.rows:
        nothing = Section(title, "No further faster mode, unit of a resource or response clearly saves anything.")
        return {"offers": nothing, "bought": Section("Already in the odds", f"{text} {method}", counted)}
    offers = Section(title, f"None of these is in the odds above. {method}{_advice(subject)}", new)
    return {"offers": offers, "bought": Section("Already in the odds", text, counted)}


def _has_anything_to_buy(project: Project) -> bool:
    has_modes = any(len(activity.modes) > 1 for activity in project.activities)
    has_responses = any(event.response and not event.is_responded_to for event in project.events)
    return has_modes or has_responses or any(resource.renewable for resource in project.resources)


def _advice(subject: Subject) -> str:
    if subject.prices_lateness:
        return " One more unit is worth paying up to its saving."
    if subject.has_money:
        return " A day late has no price here, so go by the days, or give --penalty."
    return ""


def _table(subject: Subject, cells: Cells, offers: list[dict[str, Any]]) -> Table:
    rows = []
    for offer in offers:
        row = {"Option": _name(subject, cells, offer)}
        if subject.has_money:
            row["Saves"] = cells.money(offer["saving"], offer["saving_ci95"])
        row["Days sooner"] = days_cell(offer["days_saved"], offer["days_saved_ci95"])
        rows.append(row)
    return table_of(rows)


def _name(subject: Subject, cells: Cells, offer: dict[str, Any]) -> str:
    if offer["kind"] == RESPONSE:
        event = next(event for event in subject.project.events if event.id == offer["id"])
        return f"The response to {event.label}"
    if offer["kind"] == FASTER_MODES:
        return f"Faster modes of {cells.activity(offer['id'])}"
    return f"One more {offer['id']}"
