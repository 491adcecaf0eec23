"""The tables of the risk events: what each is worth, and what its response would save."""

from typing import Any

from rework_cli.reports.cells import NOTHING, Cells, chance_cell, days_cell, named_cell, number_cell
from rework_cli.reports.page import Section
from rework_cli.reports.subject import Subject
from rework_cli.reports.tables import table_of
from rework_env.advice.forecast.events import RESPONSE, EventSaving, adds_up_on_a_path
from rework_env.advice.forecast.odds import Forecast
from rework_env.errors import some_of
from rework_env.model.events import Event, Response


class EventTables:
    """The risk events of a forecast, ranked at its percentile.

    They are ranked by cost where that holds the price of a delay too, and otherwise by days.

    Args:
        subject: What was forecast.
        forecast: The odds.
        figures: The same as plain data.
    """

    def __init__(self, subject: Subject, forecast: Forecast, figures: dict[str, Any]) -> None:
        self._subject = subject
        self._level = f"P{forecast.percentile}"
        self._money = Cells(subject.project, like=figures["expected_cost"]).money
        self._events = {event.id: event for event in subject.project.events}
        self._offers = {offer["id"]: offer for offer in figures.get("what_to_pay_for", ()) if offer["kind"] == RESPONSE}
        by_mean = sorted(forecast.events, key=lambda saving: self._order(saving.days, saving.cost))
        self._rank_by_mean = {saving.id: rank for rank, saving in enumerate(by_mean, start=1)}
        # A sort keeps the order of equals, so the mean breaks the ties.
        self._ranked = sorted(
            by_mean, key=lambda saving: self._order(saving.days_at_percentile, saving.cost_at_percentile)
        )

    def bars(self) -> list[tuple[str, EventSaving]]:
        """Each event's label and what would be saved without it, in the order of the ranking."""
        return [(self._events[saving.id].label, saving) for saving in self._ranked]

    def ranking(self) -> Section:
        """The section "Risk events"."""
        project = self._subject.project
        measure = "cost" if self._subject.prices_lateness else "days"
        text = f"What would be saved if each could not happen, at {self._level} and on average"
        text += f", in the order of the {measure} at {self._level}." if self._subject.has_money else "."
        if adding_up := [event.label for event in project.events_in_force if adds_up_on_a_path(project, event)]:
            text += (
                f" The days of {some_of(adding_up)} go to each of several activities that lie on one path, so they add"
                " up. If they are meant as a total, put yes under Days shared."
            )
        return Section("Risk events", text, table_of([self._event_row(saving) for saving in self._ranked]))

    def responses(self) -> Section:
        """The responses that have been taken, and then every one that has been priced, whether or not it pays."""
        taken = [event for event in self._events.values() if event.is_responded_to]
        offered = [self._events[key] for key in self._offers if not self._events[key].is_responded_to]
        sentences = []
        if taken:
            sentences.append("The odds above count those that are taken.")
        if offered:
            sentences.append("What an offer would save on average; ± is a 95% interval. --respond ID takes one.")
        if offered and not self._subject.prices_lateness:
            sentences.append("A day late has no price here, so weigh the days yourself, or give --penalty.")
        rows = [self._response_row(event) for event in taken + offered]
        return Section("Responses", " ".join(sentences), table_of(rows, labels=2))

    def _order(self, days: float, cost: float) -> tuple[float, float]:
        return (-cost, -days) if self._subject.prices_lateness else (-days, -cost)

    def _event_row(self, saving: EventSaving) -> dict[str, str]:
        event = self._events[saving.id]
        chance = float(self._subject.status.events.get(event.id, event.in_force.chance))
        row: dict[str, str] = {
            "Event": named_cell(event.id, event.name),
            "Chance": chance_cell(chance),
            f"Days at {self._level}": days_cell(saving.days_at_percentile),
            "Mean days": days_cell(saving.days),
        }
        if self._subject.has_money:
            row[f"Cost at {self._level}"] = self._money(saving.cost_at_percentile)
            row["Mean cost"] = self._money(saving.cost)
        row["Rank by the mean"] = number_cell(self._rank_by_mean[event.id])
        return row

    def _response_row(self, event: Event) -> dict[str, str]:
        offer = None if event.is_responded_to else self._offers[event.id]
        price = (event.response or Response()).cost
        row = {
            "Event": named_cell(event.id, event.name),
            "Response": "taken" if offer is None else self._verdict(offer),
            "Price": self._money(price) if price or self._subject.has_money else NOTHING,
            "Days sooner": NOTHING,
            "Saves, net of its price": NOTHING,
        }
        if offer:
            row["Days sooner"] = days_cell(offer["days_saved"], offer["days_saved_ci95"])
        if offer and self._subject.has_money:
            row["Saves, net of its price"] = self._money(offer["saving"], offer["saving_ci95"])
        return row

    def _verdict(self, offer: dict[str, Any]) -> str:
        """Where delay has no price, a response that saves days cannot be said not to pay."""
        margin = offer["saving_ci95"] or 0
        if self._subject.has_money and offer["saving"] > margin:
            return "pays"
        if not self._subject.prices_lateness:
            return "offered"
        return "does not pay" if offer["saving"] <= -margin else "too close to call"
