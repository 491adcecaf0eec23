"""The basis of an analysis, for a reader. It is laid out from the JSON's "basis" alone, so a stored result will do."""

from collections.abc import Iterable, Mapping
from typing import Any

from rework_cli.console import Table
from rework_cli.reports.cells import NOTHING, Cell, chance_cell, named_cell, number_cell, when_cell
from rework_cli.reports.page import Section
from rework_cli.reports.tables import has_content, table_of
from rework_env.errors import some_of
from rework_env.model.project import CALENDAR_DAYS
from rework_env.plots.text import with_currency

_FILE_TITLES = {"project": "Project file", "risks": "Risk file", "status": "Status file"}
_LAW_TITLES = {"pert": "PERT", "skewed": "Skewed, from P10 to P90"}
_MOST_NAMED = 3  # activities in one cell


def basis_sections(basis: Mapping[str, Any], labels: Mapping[str, str] | None = None) -> list[Section]:
    """Lay out a basis.

    Args:
        basis: The basis of a result of `rework plan`.
        labels: By id, what to call each activity and group. By default it is the id.

    Returns:
        The settings, the warnings, the ranges, the events and the schedule's health, as far as there are any.
    """
    labels = labels or {}
    sections = [
        Section("Basis of the analysis", table=Table(["Item", "Value"], _items(basis), labels=2)),
        _warnings(basis),
        _ranges(basis, labels),
        _events(basis, labels),
        _health(basis, labels),
    ]
    return [section for section in sections if has_content(section)]


def basis_in_brief(basis: Mapping[str, Any]) -> Section:
    """The basis in a sentence, for the terminal, which has printed the warnings already."""
    files = ", ".join(file["name"] for file in basis["files"])
    failing = [point["name"].lower() for point in basis["health"] if not point["passes"]]
    health = f"fails on {', '.join(failing)}" if failing else "passes on every point"
    text = f"{files}; version {basis['version']}; seed {basis['seed']}; warnings: {len(basis['warnings']):,}. "
    return Section("Basis", f"{text}The schedule's health {health}.")


def _items(basis: Mapping[str, Any]) -> list[tuple[str, str]]:
    settings = basis["settings"]
    items: list[tuple[str, str]] = []
    for file in basis["files"]:
        title = _FILE_TITLES[file["role"]]
        items += [(title, "pasted text" if file["name"] == "-" else file["name"]), ("Its SHA-256", file["sha256"])]
    items.append(("Made by", f"rcpsp-rework {basis['version']}"))
    if settings["flags"]:
        items.append(("Read with", " ".join(settings["flags"])))
    items.append(("Status as of", when_cell(settings["day"], settings["date"])))
    items.append(("Due", when_cell(settings["due_day"], settings["due_date"]) if settings["due_day"] else "no date"))
    if settings["speaks_of_money"]:
        items += _money_items(settings)
    items.append(("Plan", _planning_text(settings)))
    items.append(("Seed", Cell(str(basis["seed"]), basis["seed"])))
    items.append(("Simulations", number_cell(settings["episodes"])))
    if settings["episodes"]:
        items.append(("How they are scheduled", settings["caution"]))
        items.append(("Level of confidence", f"P{settings['percentile']:g}"))
    return items + _risk_items(basis)


def _money_items(settings: Mapping[str, Any]) -> list[tuple[str, str]]:
    kind = "calendar" if settings["penalty_days"] == CALENDAR_DAYS else "working"
    items: list[tuple[str, str]] = [
        (f"Penalty for each {kind} day late", _amount(settings["penalty_per_day"], settings["currency"]))
    ]
    if settings["budget"] is not None:
        items.append(("Budget", _amount(settings["budget"], settings["currency"])))
    if settings["currency"]:
        items.append(("Currency", settings["currency"]))
    return items


def _amount(value: float, currency: str) -> Cell:
    return Cell(with_currency(number_cell(value), currency), value)


def _planning_text(settings: Mapping[str, Any]) -> str:
    text = f"By the planner '{settings['planner']}' at effort {settings['effort']:g}"
    text += f", with a multiplier of {settings['multiplier']:g} on the buffers."
    if settings["time_limit"] is not None:
        text += f" It searched for {settings['time_limit']:g} s, so another run may find another plan."
    return text


def _risk_items(basis: Mapping[str, Any]) -> list[tuple[str, str]]:
    with_a_range = sum(len(spread["activities"]) for spread in basis["ranges"])
    items: list[tuple[str, str]] = [
        ("Activities", number_cell(basis["activities"])),
        ("With a range", number_cell(with_a_range)),
        ("Correlation of the ranges", number_cell(basis["correlation"])),
        ("With a chance of rework", number_cell(len(basis["rework"]))),
        ("Risk events", number_cell(len(basis["events"]))),
    ]
    if taken := [event for event in basis["events"] if event["response"] and event["response"]["taken"]]:
        items.append(("Responses taken", some_of(named_cell(event["id"], event["name"]) for event in taken)))
    items.append(("Warnings", number_cell(len(basis["warnings"]))))
    return items


def _warnings(basis: Mapping[str, Any]) -> Section:
    """A file goes by its name alone, as the folders on the analyst's computer are nothing to a client."""
    rows = []
    for warning in basis["warnings"]:
        for file in basis["files"]:
            if warning.startswith(file["path"]):
                warning = file["name"] + warning.removeprefix(file["path"])
                break
        rows.append({"Warning": warning})
    return Section("Warnings", "What was assumed, approximated or left out.", table_of(rows))


def _ranges(basis: Mapping[str, Any], labels: Mapping[str, str]) -> Section:
    rows = []
    for spread in sorted(basis["ranges"], key=lambda spread: -len(spread["activities"])):
        law = _LAW_TITLES.get(spread["law"], spread["law"].capitalize())
        shape = [f"{name} {spread[name]:.3g}" for name in ("a", "b", "sigma") if name in spread]
        row = {
            "Activities": _some_of(spread["activities"], labels),
            "Distribution": ", ".join([law, *shape]),
            "Count": number_cell(len(spread["activities"])),
            "Low": _factor_cell(spread.get("low")),
            "High": _factor_cell(spread.get("high")),
        }
        rows.append(row)
    return Section("Ranges", "Low and high are shares of the planned duration.", table_of(rows, labels=2))


def _factor_cell(factor: float | None) -> Cell:
    return NOTHING if factor is None else Cell(f"{factor:.0%}", factor, "0%")


def _events(basis: Mapping[str, Any], labels: Mapping[str, str]) -> Section:
    rows = []
    for event in basis["events"]:
        response = event["response"] or {}
        taken = response if response.get("taken") else {}
        # A response's cost is its price, and changes nothing of the event.
        met = event | {key: value for key, value in taken.items() if value is not None and key != "cost"}
        row = {
            "Event": named_cell(event["id"], event["name"]),
            "Applies to": _some_of(met["activities"], labels) if met["activities"] else "the whole project",
            "Note": _event_note(event, is_responded_to=bool(taken)),
            "Chance": chance_cell(met["chance"]),
            "Days": _impact_cell(met["days"]),
            "Factor": _impact_cell(met["factor"]),
            "Cost": _impact_cell(met["cost"]) if basis["settings"]["speaks_of_money"] else NOTHING,
        }
        rows.append(row)
    text = "Three values are the least, the likeliest and the most."
    return Section("Events as they were given", text, table_of(rows, labels=3))


def _event_note(event: Mapping[str, Any], is_responded_to: bool) -> str:
    notes = []
    if event["happened"] is not None:
        notes.append("has happened" if event["happened"] else "will not happen")
    if is_responded_to:
        notes.append("after its response")
    if event["shared"]:
        notes.append("days shared")
    return ", ".join(notes) or NOTHING


def _impact_cell(impact: float | list[float] | None) -> Cell:
    if impact is None:
        return NOTHING
    if not isinstance(impact, list):
        return _rounded_cell(impact)
    least, likeliest, most = map(_rounded_cell, impact)
    return Cell(f"{least} / {likeliest} / {most}", likeliest.value, beside={"{}, least": least, "{}, most": most})


def _rounded_cell(number: float) -> Cell:
    return number_cell(round(number, 2))


def _health(basis: Mapping[str, Any], labels: Mapping[str, str]) -> Section:
    rows = [
        {
            "Point": point["name"],
            "Result": "passes" if point["passes"] else "fails",
            "Activities": _some_of(point["ids"], labels),
            "Count": number_cell(point["count"]),
            "Of": number_cell(point["of"]),
            "Usual limit": chance_cell(point["limit_share"]),
        }
        for point in basis["health"]
    ]
    text = "By the DCMA's points, on the work that the project file has as unfinished."
    return Section("Schedule health", text, table_of(rows, labels=3))


def _some_of(ids: Iterable[str], labels: Mapping[str, str]) -> str:
    return some_of((labels.get(key, key) for key in ids), _MOST_NAMED) or NOTHING
