"""A forecast in words, tables and pictures."""

from __future__ import annotations

from typing import Any

from rework_cli.console import Table, amount, share
from rework_cli.reports.days import date_of, day_text
from rework_cli.reports.page import Fact, Section
from rework_env.advice.odds import Forecast
from rework_env.advice.offers import FASTER_MODES
from rework_env.formats.tables.writers import Header
from rework_env.model.project import Project
from rework_env.model.variations import TYPICAL_SPREAD
from rework_env.plots.text import days

_TOP = 8


class OddsView:
    def __init__(self, project: Project, forecast: Forecast) -> None:
        self.project, self.forecast, self.figures = project, forecast, forecast.to_dict()

    def facts(self) -> list[Fact]:
        cost, finish = self.forecast.cost, self.forecast.finish
        earliest, latest = (self._brief_day(finish[level]) for level in ("p10", "p90"))
        cheapest, dearest = (self._money(cost[level]) for level in ("p10", "p90"))
        return [
            Fact(
                "Chance of being on time",
                share(self.forecast.on_time_probability),
                f"by {self._brief_day(self.project.due_date)}",
            ),
            Fact(
                "Finish, four times in five",
                f"by {self._brief_day(finish['p80'])}",
                f"P10 to P90: {earliest} to {latest}",
            ),
            Fact("Expected cost", self._money(self.figures["expected_cost"]), f"P10 to P90: {cheapest} to {dearest}"),
        ]

    def sections(self, pictures: bool = False) -> list[Section]:
        sections = [
            self._levels(),
            self._offers(),
            self._drivers(),
            self._criticality(),
            self._milestones(),
            self._rework(),
        ]
        if pictures:
            from rework_env.plots.odds import cost_against_finish, s_curves, tornado

            project, costs, finishes = self.project, self.forecast.costs, self.forecast.finishes
            bars = [
                [(self._label(each["id"]), each[what]) for each in self._top_drivers(what)]
                for what in ("finish", "cost")
            ]
            sections[0] = sections[0]._replace(figure=s_curves(project, finishes, costs))
            sections[2] = sections[2]._replace(figure=tornado(*bars) if any(bars) else None, table=None)
            together = "Each dot is an episode. The lines are the due date, and the P80 of cost."
            sections.append(
                Section("Cost against finish", together, figure=cost_against_finish(project, finishes, costs))
            )
        return [each for each in sections if each.figure or (each.table and each.table.rows)]

    def summary_rows(self) -> list[list[Any]]:
        figures = self.figures
        levels = [
            [f"{p.upper()} of {what}", round(value, 2)]
            for what in ("cost", "finish")
            for p, value in figures[what].items()
        ]
        head = [
            ["Expected cost", round(figures["expected_cost"], 2)],
            ["Chance of being on time", figures["on_time_probability"]],
        ]
        return [
            *head,
            *levels,
            ["Simulated episodes", figures["episodes"]],
            ["How they were played", figures["caution"]],
        ]

    def sheets(self) -> dict[str, Any]:
        figures, effects = self.figures, {each["id"]: each for each in self.figures["drivers"]}
        rework = Header(
            ["Activity", "Chance", "Lost days", "Cost of lost work", "Effect on total cost", "Its 95% interval"]
        )
        criticality = (
            [key, chance, *(round(effects.get(key, {}).get(what, 0.0), 2) for what in ("finish", "cost"))]
            for key, chance in figures["criticality"].items()
        )
        return {
            "Rework": [
                rework,
                *([round(x, 2) if isinstance(x, float) else x for x in risk.values()] for risk in figures["rework"]),
            ],
            "Criticality": [
                Header(["Activity", "Criticality", "Moves the finish by", "Moves the cost by"]),
                *criticality,
            ],
        }

    def _levels(self) -> Section:
        figures = self.figures
        error = (
            f" The expected cost has a sampling error of at most ±{self._money(figures['expected_cost_ci95'] or 0)}."
        )
        typical = " The typical spread rests on only sixteen finished projects; your own estimates are better."
        text = f"From {figures['episodes']:,} simulated episodes. {figures['caution']}{error}"
        rows = [
            [level.upper(), day_text(self.project, day, True), self._money(figures["cost"][level])]
            for level, day in figures["finish"].items()
        ]
        return Section(
            "Cost and finish",
            text + typical * (TYPICAL_SPREAD in self.project.spreads),
            Table(["Level", "Finish", "Total cost"], rows),
        )

    def _offers(self) -> Section:
        rows = [
            [
                f"Faster modes of {self._label(each['id'])}"
                if each["kind"] == FASTER_MODES
                else f"One more {each['id']}",
                self._money(each["saving"], each["saving_ci95"]),
                amount(each["days_saved"], each["days_saved_ci95"], like=10),
            ]
            for each in self.figures.get("what_to_pay_for", ())
        ]
        text = "With it and without, on the same episodes; ± is a 95% interval. "
        text += "Faster modes are net of their price. One more unit is worth paying up to its saving."
        return Section("What to pay for", text, Table(["Having", "Saves", "Days sooner"], rows))

    def _top_drivers(self, what: str) -> list[dict[str, Any]]:
        return sorted((each for each in self.figures["drivers"] if each[what] > 0), key=lambda each: -each[what])[:_TOP]

    def _drivers(self) -> Section:
        chosen = {each["id"]: each for what in ("finish", "cost") for each in self._top_drivers(what)[: _TOP // 2 + 1]}
        rows = [[self._label(key), f"{each['finish']:.1f}", self._money(each["cost"])] for key, each in chosen.items()]
        text = "How far one standard deviation of each activity's length moves them, before any time is bought back."
        return Section("What drives the finish and the cost", text, Table(["Activity", "Days", "Cost"], rows))

    def _criticality(self) -> Section:
        critical = sorted((pair for pair in self.forecast.criticality.items() if pair[1]), key=lambda pair: -pair[1])
        working = [
            (key, chance)
            for key, chance in critical
            if self.project.activities[self.project.index[key]].modes[0].duration
        ]
        text = "How often each lay on a chain of links or resources that set the finish. The schedule has all of them."
        return Section(
            "Most often critical",
            text,
            Table(["Activity", "Critical"], [[self._label(key), share(chance)] for key, chance in working[:_TOP]]),
        )

    def _milestones(self) -> Section:
        rows = [
            [
                self._label(each["id"]),
                *(
                    self._brief_day(day)
                    for day in (each["finish"].get("p50"), each["finish"].get("p80"), each["deadline"])
                ),
                share(each["probability"]),
            ]
            for each in sorted(
                self.figures["milestones"], key=lambda each: (each["deadline"] is None, each["finish"].get("p50", 0))
            )
        ]
        return Section("Deadlines and milestones", table=Table(["Activity", "P50", "P80", "Deadline", "In time"], rows))

    def _rework(self) -> Section:
        rows = [
            [
                self._label(risk["id"]),
                share(risk["chance"]),
                f"{risk['lost_days']:.1f}",
                self._money(risk["lost_work_cost"]),
                self._money(risk["effect"], risk["effect_ci95"]),
            ]
            for risk in self.figures["rework"][: _TOP // 2 + 1]
        ]
        meaning = "Expected values. The effect adds delay, and time bought back, to the lost work."
        return Section(
            "Rework that costs most",
            meaning,
            Table(["Activity", "Sent back", "Lost days", "Lost work", "Effect on total cost"], rows),
        )

    def _label(self, key: str | None) -> str:
        return "What all have in common" if key is None else self.project.activities[self.project.index[key]].label

    def _money(self, value: float | None, ci95: float | None = None) -> str:
        return amount(value, ci95, like=self.figures["expected_cost"])

    def _brief_day(self, day: float | None) -> str:
        return "-" if day is None else str(date_of(self.project, day, ending=True) or f"day {days(day)}")
