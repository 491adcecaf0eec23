"""A forecast in words and tables: the part of `rework plan` that gives the odds.

`OddsView` has the headline and the tables of the whole project's finish and cost. Those of the risk events, of what
could be bought and of single activities are in `odds_events.py`, `odds_offers.py` and `odds_activities.py`.
"""

from datetime import date
from typing import Any

from rework_cli.console import share
from rework_cli.reports.cells import (
    NOTHING,
    Cell,
    Cells,
    added_days_cell,
    date_cell,
    days_between,
    when_cell,
    working_days,
)
from rework_cli.reports.cost_parts import breakdown_section
from rework_cli.reports.days import due_date
from rework_cli.reports.explanation import Explanation
from rework_cli.reports.odds_activities import ActivityTables
from rework_cli.reports.odds_events import EventTables
from rework_cli.reports.odds_offers import offer_sections
from rework_cli.reports.page import Fact, Section
from rework_cli.reports.subject import Subject
from rework_cli.reports.tables import has_content, table_of
from rework_env.advice.finish_steps import FinishStep
from rework_env.advice.forecast.events import EventSaving
from rework_env.advice.forecast.joint import frontier
from rework_env.advice.forecast.odds import Forecast, exact_finishes
from rework_env.advice.forecast.sensitivity import level_key
from rework_env.model.variations import TYPICAL_SPREAD

_FRONTIER_ROWS = 5
_TRACK_RECORD = (  # from benchmarks/backtest.py
    "On 83 real projects, a P80 from the typical spread came true 85 times in 100 before the start, "
    "and 87 times in 100 at updates."
)


class OddsView:
    """A forecast, laid out for a reader.

    Args:
        subject: What was forecast.
        explanation: The steps to the plan's finish.
        forecast: The odds.

    Attributes:
        figures: The forecast as plain data, as `--json` prints it.
        percentile: The level of the headline and of the rankings, such as 80.
        level: Its name, such as "P80".
        budget: The budget, if one was given.
        has_money: Whether there are costs to speak of.
        file_finish: The finish in the user's file, if that has dates.
        activities: The tables of single activities, and their P-dates.
    """

    def __init__(self, subject: Subject, explanation: Explanation, forecast: Forecast) -> None:
        self.project = subject.project
        self.forecast = forecast
        self.figures = forecast.to_dict()
        self.percentile = forecast.percentile
        self._key = level_key(forecast.percentile)
        self.level = self._key.upper()
        self.budget = forecast.budget
        self.has_money = subject.has_money
        self.file_finish = explanation.file_finish
        self._subject = subject
        self._explanation = explanation
        self.money = Cells(self.project, like=self.figures["expected_cost"]).money
        self._events = EventTables(subject, forecast, self.figures)
        self.activities = ActivityTables(subject, forecast, self.figures)

    def facts(self) -> list[Fact]:
        """The headline: the finish and the cost at the chosen level, the chances, and the contingency."""
        span = f"P10 to P90: {self.finish_at('p10')} to {self.finish_at('p90')}"
        finish = Fact(f"{self.level} finish", self.finish_at(self._key), f"{self.percentile}% sure; {span}")
        return [finish, *self._chances_of_dates(), *self._cost_facts(), self._contingency_fact()]

    def sections(self, whole: bool = False) -> dict[str, Section]:
        """The sections that have something to say, in order. The rankings are cut short, unless wanted `whole`."""
        sections = {"levels": self._levels(), "milestones": self.activities.milestones()}
        if self.has_money:
            sections["breakdown"] = breakdown_section(self.project, self.figures["cost_breakdown"], "expected")
            sections["joint"] = self._joint()
        sections |= {"events": self._events.ranking(), "responses": self._events.responses()}
        sections |= offer_sections(self._subject, self.figures)
        sections |= {
            "drivers": self.activities.drivers(whole),
            "criticality": self.activities.criticality(whole),
            "rework": self.activities.rework(whole),
        }
        return {key: section for key, section in sections.items() if has_content(section)}

    def finish_at(self, key: str) -> Cell:
        """The project's finish at a level such as "p80"."""
        return when_cell(self.figures["finish"][key], self.figures.get("finish_date", {}).get(key))

    def last_step(self) -> FinishStep:
        """The finish at the chosen level, as a step that follows the plan's."""
        dated = self.figures.get("finish_date", {}).get(self._key)
        finish_date = date.fromisoformat(dated) if dated else None
        return FinishStep(f"With risk, at {self.level}", self.figures["finish"][self._key], finish_date)

    def contingency(self) -> dict[str, Any]:
        """The "contingency" of the JSON: what the chosen level adds to the plan without risk."""
        base = self._explanation.without_risk
        base_cost = self._explanation.cost_without_risk
        return {
            "percentile": self.percentile,
            "days": self.figures["finish"][self._key] - base.finish,
            "cost": self.figures["cost"][self._key] - base_cost,
            "base_finish": base.finish,
            "base_finish_date": base.finish_date and str(base.finish_date),
            "base_cost": base_cost,
        }

    def contingency_days(self) -> float:
        """The working days of contingency, as they are shown."""
        return days_between(self._explanation.without_risk.finish, self.figures["finish"][self._key])

    def file_finish_probability(self) -> float | None:
        """The chance of finishing by the end of the date on which the user's file finishes, if it has one."""
        if self.file_finish is None or self.file_finish.finish_date is None:
            return None
        return self.forecast.probability_by(self.file_finish.finish_date)

    def frontier(self) -> list[tuple[date | float, float]]:
        """The dates, or day numbers, and the costs that are both met at the chosen level. The costs fall."""
        played, ends = exact_finishes(self.forecast)
        cheapest: dict[date | float, float] = {}  # of the points on one date, the last
        for end, cost in frontier(ends, self.forecast.costs, self.percentile):
            cheapest[played.timeline.finish_date(int(end)) or played.timeline.day_of(int(end))] = cost
        return list(cheapest.items())

    def event_bars(self) -> list[tuple[str, EventSaving]]:
        """Each event's label and what would be saved without it, in the order of the table."""
        return self._events.bars()

    def driver_bars(self, measure: str) -> list[tuple[str, float]]:
        """The labels of the drivers that move the "finish", or the "cost", most, and by how much."""
        return self.activities.driver_bars(measure)

    def _chances_of_dates(self) -> list[Fact]:
        """One figure serves for the due date and the file's, where they come to the same."""
        on_time = share(self.forecast.on_time_probability)
        due = self._due()
        facts = [Fact("Chance of being on time", on_time, f"by {due}")] if self.project.due_date else []
        if self.file_finish is None:
            return facts
        file_date = str(self.file_finish.finish_date)
        chance = share(self.file_finish_probability())
        if facts and (file_date, chance) == (due, on_time):
            return [facts[0]._replace(detail=f"by {due}, which is also the file's own finish date")]
        return [*facts, Fact("Chance of the file's finish date", chance, f"by the end of {file_date}")]

    def _cost_facts(self) -> list[Fact]:
        if not self.has_money:
            return []
        cost = self.figures["cost"]
        span = f"P10 to P90: {self.money(cost['p10'])} to {self.money(cost['p90'])}"
        facts = [
            Fact(f"{self.level} cost", self.money(cost[self._key]), f"{self.percentile}% sure; {span}"),
            Fact("Expected cost", self.money(self.figures["expected_cost"]), "the mean of the simulations"),
        ]
        if self.budget is not None:
            alone = share(self.figures["within_budget_probability"])
            detail = f"by {self._due()} and within {self.money(self.budget)}; the budget alone: {alone}"
            facts.append(Fact("Chance of both date and budget", share(self.forecast.joint_confidence), detail))
        return facts

    def _contingency_fact(self) -> Fact:
        base = self._explanation.without_risk
        amounts = [working_days(self.contingency_days())]
        against = f"ends on {when_cell(base.finish, base.finish_date)}"
        if self.has_money:
            amounts.append(self.money(self.contingency()["cost"]))
            against += f" and costs {self.money(self._explanation.cost_without_risk)}"
        return Fact(f"Contingency for {self.level}", ", ".join(amounts), f"over the plan without risk, which {against}")

    def _due(self) -> Cell:
        return when_cell(self.project.due_date, due_date(self.project))

    def _levels(self) -> Section:
        base = self._explanation.without_risk
        base_cost = self._explanation.cost_without_risk
        rows = [self._level_row("Without risk", when_cell(base.finish, base.finish_date), NOTHING, base_cost, NOTHING)]
        for key, day in self.figures["finish"].items():
            cost = self.figures["cost"][key]
            days_added = added_days_cell(days_between(base.finish, day))
            rows.append(
                self._level_row(key.upper(), self.finish_at(key), days_added, cost, self.money(cost - base_cost))
            )
        return Section("Cost and finish" if self.has_money else "Finish", self._levels_text(), table_of(rows))

    def _level_row(self, level: str, finish: Cell, days_added: Cell, cost: float, cost_added: Cell) -> dict[str, str]:
        row = {"Level": level, "Finish": finish, "Contingency in days": days_added}
        if self.has_money:
            row |= {"Total cost": self.money(cost), "Contingency in money": cost_added}
        return row

    def _levels_text(self) -> str:
        figures = self.figures
        count = figures["episodes"]
        sentences = [f"From {count:,} simulations." if count > 1 else "From one simulation.", figures["caution"]]
        sentences.append("The plan without risk is levelled, and has no buffers. Days are working days.")
        if self.has_money and figures["expected_cost_ci95"]:
            error = self.money(figures["expected_cost_ci95"])
            sentences.append(f"The expected cost has a sampling error of at most ±{error}.")
        if pace := figures["pace"]:
            sentences.append(
                f"Work has taken {pace['so_far']:.2f} times its plan, and the rest is expected at {pace['rest']:.2f}."
            )
        if TYPICAL_SPREAD in self.project.spreads:
            sentences.append(_TRACK_RECORD)
        return " ".join(sentences)

    def _joint(self) -> Section:
        points = self.frontier()
        last = len(points) - 1
        positions = sorted({round(row * last / (_FRONTIER_ROWS - 1)) for row in range(_FRONTIER_ROWS)})
        rows = {}  # by the finish as it is shown
        for position in positions:
            when, cost = points[position]
            finish = date_cell(when) if isinstance(when, date) else when_cell(when, None)
            rows[finish] = {"Finish by": finish, "Cost within": self.money(cost)}
        text = f"Each date and its cost are both met in {self.percentile}% of the simulations."
        if len(rows) > 1:
            text += " A later date allows a smaller budget."
        return Section("Cost against finish", text, table_of(list(rows.values())))
