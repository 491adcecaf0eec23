"""A forecast in words, tables and pictures: the part of `rework plan` that gives the odds.

`OddsView` has a method for each section. The terminal, the page and the workbook each take their pick.
"""

from collections.abc import Mapping
from datetime import date
from typing import Any

from rework_cli.console import Table, amount, share
from rework_cli.reports.days import day_text, due_instant
from rework_cli.reports.page import Fact, Section
from rework_env.advice.forecast.events import RESPONSE, adds_up_on_a_path
from rework_env.advice.forecast.odds import Forecast
from rework_env.advice.forecast.what_if import FASTER_MODES
from rework_env.errors import some_of
from rework_env.formats.tables.writers import Header
from rework_env.model.project import Project
from rework_env.model.variations import TYPICAL_SPREAD
from rework_env.plots.text import days

# Rankings are cut short, so that each can be taken in at a glance. The JSON has them whole.
_LONG_RANKING = 8  # bars of a tornado chart, and the activities that are most often critical
_SHORT_RANKING = 5  # rows of rework, and of the drivers of each of finish and cost
_TRACK_RECORD = (  # from benchmarks/backtest.py
    "On 83 real projects, such a P80 from the typical spread came true 83 times in 100 before the start, "
    "and 87 times in 100 at updates."
)


class OddsView:
    """A forecast, laid out for a reader.

    Args:
        project: The project that was forecast.
        forecast: Its odds.
        settled: By id, whether each risk event that the status settles has happened.

    Attributes:
        figures: The forecast as plain data, as `--json` prints it.
    """

    def __init__(self, project: Project, forecast: Forecast, settled: Mapping[str, bool]) -> None:
        self.project = project
        self.forecast = forecast
        self.figures = forecast.to_dict()
        self._events_by_id = {event.id: event for event in project.events}
        self._chances = {event.id: float(settled.get(event.id, event.chance)) for event in project.events}

    def facts(self) -> list[Fact]:
        """The headline figures: the chance of being on time, the P80 of the finish, and the expected cost."""
        due = self.project.timeline.finish_date(due_instant(self.project)) or f"day {days(self.project.due_date)}"
        p10, p80, p90 = (_brief_finish(self.figures, level) for level in ("p10", "p80", "p90"))
        cheapest, dearest = (self._money(self.forecast.cost[level]) for level in ("p10", "p90"))
        return [
            Fact("Chance of being on time", share(self.forecast.on_time_probability), f"by {due}"),
            Fact("Finish, four times in five", f"by {p80}", f"P10 to P90: {p10} to {p90}"),
            Fact("Expected cost", self._money(self.figures["expected_cost"]), f"P10 to P90: {cheapest} to {dearest}"),
        ]

    def finish_date(self, level: str) -> date | None:
        """The date of the finish at a level such as "p80"; None if the project has no start date."""
        if "finish_date" not in self.figures:
            return None
        return date.fromisoformat(self.figures["finish_date"][level])

    def tables(self) -> list[Section]:
        """The sections for the terminal."""
        return not_empty([self.levels(), *self.offers(), self.events(), self.drivers(), *self.rankings()])

    def summary_rows(self) -> list[list[Any]]:
        """The rows that the odds add to a workbook's Summary sheet, each a label and a value."""
        figures = self.figures
        rows: list[list[Any]] = [
            ["Expected cost", round(figures["expected_cost"], 2)],
            ["Chance of being on time", figures["on_time_probability"]],
        ]
        for measure in "cost", "finish":
            for level, value in figures[measure].items():
                rows.append([f"{level.upper()} of {measure}", round(value, 2)])
        rows.append(["Simulated episodes", figures["episodes"]])
        rows.append(["How they were played", figures["caution"]])
        return rows

    def sheets(self) -> dict[str, Any]:
        """The sheets that the odds add to a workbook, by title."""
        sheets = {"Rework": self._rework_sheet(), "Criticality": self._criticality_sheet()}
        if self.forecast.events:
            sheets["Events"] = self._events_sheet()
        return sheets

    def _rework_sheet(self) -> list[list[Any]]:
        heading = ["Activity", "Chance", "Lost days", "Cost of lost work", "Effect on total cost", "Its 95% interval"]
        rows: list[list[Any]] = [Header(heading)]
        for risk in self.figures["rework"]:
            rows.append([round(value, 2) if isinstance(value, float) else value for value in risk.values()])
        return rows

    def _criticality_sheet(self) -> list[list[Any]]:
        drivers = {driver["id"]: driver for driver in self.figures["drivers"]}
        rows: list[list[Any]] = [Header(["Activity", "Criticality", "Moves the finish by", "Moves the cost by"])]
        for key, chance in self.figures["criticality"].items():
            driver = drivers.get(key, {"finish": 0, "cost": 0})
            rows.append([key, chance, round(driver["finish"], 2), round(driver["cost"], 2)])
        return rows

    def _events_sheet(self) -> list[list[Any]]:
        rows: list[list[Any]] = [Header(["Event", "Name", "Days saved without it", "Cost saved without it"])]
        for saving in self.forecast.events:
            name = self._events_by_id[saving.id].name
            rows.append([saving.id, name, round(saving.days, 2), round(saving.cost, 2)])
        return rows

    def rankings(self) -> list[Section]:
        return [self._criticality(), self._milestones(), self._rework()]

    def levels(self) -> Section:
        figures = self.figures
        error = self._money(figures["expected_cost_ci95"] or 0)
        text = f"From {figures['episodes']:,} simulated episodes. {figures['caution']} "
        text += f"The expected cost has a sampling error of at most ±{error}."
        if pace := figures["pace"]:
            text += (
                f" Work has taken {pace['so_far']:.2f} times its plan, and the rest is expected at {pace['rest']:.2f}."
            )
        if TYPICAL_SPREAD in self.project.spreads:
            text += f" {_TRACK_RECORD}"
        dates = figures.get("finish_date", {})
        rows = [
            [level.upper(), day_text(day, dates.get(level)), self._money(figures["cost"][level])]
            for level, day in figures["finish"].items()
        ]
        return Section("Cost and finish", text, Table(["Level", "Finish", "Total cost"], rows))

    def offers(self) -> list[Section]:
        """What would be new comes first, and then what the odds already count."""
        if "what_to_pay_for" not in self.figures:
            return []
        clear = [offer for offer in self.figures["what_to_pay_for"] if offer["saving"] > (offer["saving_ci95"] or 0)]
        new = self._offer_table([offer for offer in clear if not offer["in_the_odds"]])
        counted = self._offer_table([offer for offer in clear if offer["in_the_odds"]])
        method = (
            "With it and without, on the same episodes; ± is a 95% interval. "
            "Faster modes and responses are net of their price."
        )
        text = f"None of these is in the odds above. {method} One more unit is worth paying up to its saving."
        if not new.rows:
            text = "No further faster mode, unit of a resource or response clearly saves anything."
        sections = [Section("What to pay for", text, new if new.rows else None)]
        if counted.rows:
            text = "The plan buys these where they pay, so the odds above have their savings."
            sections.append(Section("Already in the odds", text if new.rows else f"{text} {method}", counted))
        return sections

    def _offer_table(self, offers: list[dict[str, Any]]) -> Table:
        rows = []
        for offer in offers:
            sooner = amount(offer["days_saved"], offer["days_saved_ci95"], like=10)
            rows.append([self._offer_name(offer), self._money(offer["saving"], offer["saving_ci95"]), sooner])
        return Table(["Having", "Saves", "Days sooner"], rows)

    def _offer_name(self, offer: dict[str, Any]) -> str:
        if offer["kind"] == RESPONSE:
            return f"The response to {self._events_by_id[offer['id']].label}"
        if offer["kind"] == FASTER_MODES:
            return f"Faster modes of {self._label(offer['id'])}"
        return f"One more {offer['id']}"

    def events(self) -> Section:
        responses = {
            offer["id"]: self._money(offer["saving"], offer["saving_ci95"])
            for offer in self.figures.get("what_to_pay_for", ())
            if offer["kind"] == RESPONSE
        }
        heading = ["Event", "Chance", "Days", "Cost"]
        if responses:
            heading.append("Its response saves")
        rows = []
        for saving in self.forecast.events:
            event = self._events_by_id[saving.id]
            row = [event.label, share(self._chances[event.id]), f"{saving.days:z.1f}", self._money(saving.cost)]
            if responses:
                row.append(responses.get(event.id, "-"))
            rows.append(row)
        text = "What would be saved on average if each could not happen."
        if adding_up := [event.id for event in self.project.events if adds_up_on_a_path(self.project, event)]:
            text += (
                f" The days of {some_of(adding_up)} go to each of several activities that lie on one path, so they add"
                " up. If they are meant as a total, put yes under Days shared."
            )
        return Section("Risk events", text, Table(heading, rows))

    def event_bars(self) -> list[tuple[str, float, float]]:
        """Each event's label, and the days and the cost that would be saved without it, most first."""
        return [(self._events_by_id[saving.id].label, saving.days, saving.cost) for saving in self.forecast.events]

    def _top_drivers(self, measure: str) -> list[dict[str, Any]]:
        """The drivers that move the "finish", or the "cost", most."""
        drivers = [driver for driver in self.figures["drivers"] if driver[measure] > 0]
        drivers.sort(key=lambda driver: -driver[measure])
        return drivers[:_LONG_RANKING]

    def driver_bars(self, measure: str) -> list[tuple[str, float]]:
        return [(self._label(driver["id"]), driver[measure]) for driver in self._top_drivers(measure)]

    def drivers(self) -> Section:
        shown = self._top_drivers("finish")[:_SHORT_RANKING]
        shown += [driver for driver in self._top_drivers("cost")[:_SHORT_RANKING] if driver not in shown]
        rows = [[self._label(driver["id"]), f"{driver['finish']:.1f}", self._money(driver["cost"])] for driver in shown]
        text = "How far one standard deviation of each activity's length moves them, before any time is bought back."
        return Section("What drives the finish and the cost", text, Table(["Activity", "Days", "Cost"], rows))

    def _criticality(self) -> Section:
        chances = self.forecast.criticality
        work = [activity for activity in self.project.activities if activity.modes[0].duration and chances[activity.id]]
        work.sort(key=lambda activity: -chances[activity.id])
        rows = [[activity.label, share(chances[activity.id])] for activity in work[:_LONG_RANKING]]
        text = "How often each lay on a chain of links or resources that set the finish. The schedule has all of them."
        return Section("Most often critical", text, Table(["Activity", "Critical"], rows))

    def _milestones(self) -> Section:
        rows = []
        for milestone in sorted(self.figures["milestones"], key=_deadlines_first_then_by_finish):
            key = milestone["id"]
            p50 = _brief_finish(milestone, "p50")
            p80 = _brief_finish(milestone, "p80")
            rows.append([self._label(key), p50, p80, self._deadline(key), share(milestone["probability"])])
        return Section("Deadlines and milestones", table=Table(["Activity", "P50", "P80", "Deadline", "In time"], rows))

    def _deadline(self, key: str) -> str:
        deadline = self.project.activities[self.project.index[key]].deadline
        if deadline is None:
            return "-"
        timeline = self.project.timeline
        if deadline_date := timeline.finish_date(timeline.instant_of(deadline, ending=True)):
            return str(deadline_date)
        return f"day {days(timeline.day_at(deadline))}"

    def _rework(self) -> Section:
        rows = []
        for risk in self.figures["rework"][:_SHORT_RANKING]:
            lost_work = self._money(risk["lost_work_cost"])
            effect = self._money(risk["effect"], risk["effect_ci95"])
            rows.append([self._label(risk["id"]), share(risk["chance"]), f"{risk['lost_days']:.1f}", lost_work, effect])
        text = "Expected values. The effect adds delay, and time bought back, to the lost work."
        if self.project.loops:
            text += " An activity that sends other work back is charged with all the repeats."
        heading = ["Activity", "Sent back", "Lost days", "Lost work", "Effect on total cost"]
        return Section("Rework that costs most", text, Table(heading, rows))

    def _label(self, key: str | None) -> str:
        """An activity's label. The id None is that of the driver that all the durations share."""
        if key is None:
            return "What all have in common"
        return self.project.activities[self.project.index[key]].label

    def _money(self, value: float | None, ci95: float | None = None) -> str:
        """All amounts get the decimals that suit the expected cost."""
        return amount(value, ci95, like=self.figures["expected_cost"])


def _deadlines_first_then_by_finish(milestone: dict[str, Any]) -> tuple[bool, float]:
    return milestone["deadline"] is None, milestone["finish"].get("p50", 0)


def _brief_finish(figures: dict[str, Any], level: str) -> str:
    """The finish of the project, or of a milestone: its date, or else its day number."""
    if level not in figures["finish"]:
        return "-"
    if "finish_date" in figures:
        return figures["finish_date"][level]
    return f"day {days(figures['finish'][level])}"


def not_empty(sections: list[Section]) -> list[Section]:
    return [section for section in sections if _has_content(section)]


def _has_content(section: Section) -> bool:
    """The text over a table only explains it, so it counts for nothing if the table has no rows."""
    if section.figure or section.charts:
        return True
    if section.table:
        return bool(section.table.rows)
    return bool(section.text)
