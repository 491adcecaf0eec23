"""The answer of `rework plan`: for the terminal, as a file, and as a page."""

from __future__ import annotations

import json
from dataclasses import replace
from pathlib import Path
from typing import Any

from rework_cli.console import Table, amount, say, say_table, share
from rework_cli.reports.days import day_text
from rework_cli.reports.outline import Outline
from rework_cli.reports.page import Fact, Section, render_page
from rework_env.advice.decision import Decision
from rework_env.advice.odds import PERCENTILES
from rework_env.formats.notes import Notes
from rework_env.formats.programs.mspdi_writer import write_mspdi
from rework_env.formats.tables.writers import Header, write_tables
from rework_env.model.status import Status
from rework_env.plots.text import days

_TOP_RISKS = 5
_MOST_BARS_DRAWN = 60  # a longer Gantt chart is made of the page's own elements
_START_NOW = "start now"


class PlanView:
    def __init__(self, decision: Decision) -> None:
        self.decision = decision
        self.project, self.plan, self.today = decision.project, decision.plan, decision.status.day
        self.odds = decision.forecast.to_dict() if decision.forecast else None
        self.records = self._records()

    def to_dict(self) -> dict[str, Any]:
        document = self.plan.to_dict()
        start_now = [record["Activity"] for record in self.records if record["State"] == _START_NOW]
        return document | {
            "project": self.project.name,
            "day": self.today,
            "start_now": start_now,
            "forecast": self.odds,
        }

    def show(self) -> None:
        say(f"{self.project.name}: {self._situation()}")
        for section in self._start_now(), self._schedule(), *self._forecast():
            say()
            say(f"{section.title}. {section.text}".strip())
            if section.table and section.table.rows:
                say_table(section.table)
        say()
        for fact in self._facts():
            say(f"{fact.label}: {fact.value} ({fact.detail})")

    def file(self, path: Path) -> bytes:
        suffix = path.suffix.lower()
        if suffix == ".xml":
            data = write_mspdi(replace(self.project, status=self._status()), self.plan.activities, notes := Notes())
            notes.tell(path)
            return data
        if suffix == ".json":
            return json.dumps(self.to_dict(), indent=2, ensure_ascii=False).encode()
        summary: list[list[Any]] = [["Project", self.project.name], ["Plan format", 1], ["Day", self.today]]
        summary += [
            ["Due date", self.project.due_date],
            ["Planned finish", self.plan.makespan],
            ["Planned cost", round(self.plan.total_cost, 2)],
        ]
        sheets: dict[str, Any] = {
            "Plan": [Header(self.records[0]), *(list(row.values()) for row in self.records)],
            "Summary": summary,
        }
        if odds := self.odds:
            summary += [
                ["Expected cost", round(odds["expected_cost"], 2)],
                ["Chance of being on time", odds["on_time_probability"]],
            ]
            summary += [
                [f"{p.upper()} of {what}", round(odds[what][p], 2)] for what in ("cost", "finish") for p in odds[what]
            ]
            summary.append(["Simulated episodes", odds["episodes"]])
            heading = Header(
                ["Activity", "Chance", "Lost days", "Cost of lost work", "Effect on total cost", "Its 95% interval"]
            )
            risks = ([round(x, 2) if isinstance(x, float) else x for x in risk.values()] for risk in odds["rework"])
            sheets["Rework"] = [heading, *risks]
        return write_tables(sheets, suffix)

    def page(self) -> bytes:
        from rework_env.plots.curves import distributions_figure
        from rework_env.plots.gantt import MOST_RESOURCES, gantt_figure, resource_figure
        from rework_env.plots.network import network_figure

        project, plan = self.project, self.plan
        buffers = "A buffer is time set aside for rework. If the work passes, plan again: what follows can move up."
        buffers *= any(row.buffer for row in plan.activities)
        if project.groups or len(project.activities) > _MOST_BARS_DRAWN:
            folding = "Click a group to fold or unfold it. " * bool(project.groups)
            sections = [Section("Gantt chart", folding + buffers, outline=Outline(project, plan, self.today))]
        else:
            sections = [Section("Gantt chart", buffers, figure=gantt_figure(project, plan, self.today))]
        if use := resource_figure(project, plan, self.today):
            count = sum(resource.renewable for resource in project.resources)
            chosen = f"The {MOST_RESOURCES} busiest of {count}. " * (count > MOST_RESOURCES)
            sections.append(Section("Resource use", chosen + "Buffers count as work." * bool(buffers), figure=use))
        if project.budgets:
            modes = [each.modes[row.mode - 1] for each, row in zip(project.activities, plan.activities, strict=True)]
            drawn = [
                [b.name, f"{sum(m.demands.get(b.name, 0) for m in modes):,}", f"{b.capacity:,}"]
                for b in project.budgets
            ]
            sections.append(Section("Budgets", table=Table(["Budget", "Drawn", "Available"], drawn)))
        network = network_figure(project)
        caption = (
            "Yellow activities can be sent back." * any(each.risks for each in project.activities)
            if network
            else "The network is too large to draw legibly."
        )
        sections.append(Section("Precedence network", caption, figure=network))
        if forecast := self.decision.forecast:
            odds, *risks = self._forecast()
            picture = distributions_figure(forecast.outcomes.total_cost, forecast.outcomes.makespan, project.due_date)
            sections += [odds._replace(figure=picture), *risks]
        return render_page(
            project.name,
            self._situation().replace("today", "Today", 1),
            self._start_now(),
            self._facts(),
            [*sections, self._schedule()],
        )

    def _records(self) -> list[dict[str, Any]]:
        """A row per activity, in the order of their starts."""
        started, records = {row.id for row in self.decision.status.activities}, []
        for activity, row in zip(self.project.activities, self.plan.activities, strict=True):
            state = _START_NOW if row.start == self.today else "planned"
            if row.id in started:
                state = "done" if row.work_end <= self.today else "running"
            record = {"Activity": row.id, "Name": activity.name, "State": state, "Mode": row.mode}
            record |= {
                "Start": row.start,
                "Finish": row.finish,
                "Buffer": row.buffer,
                "Restarts": "; ".join(map(str, row.restarts)),
            }
            record["Cost"] = round(row.cost, 2)
            if row.starts_at:
                record |= {"Start date": row.start_date, "Finish date": row.finish_date}
            records.append(record)
        return sorted(records, key=lambda record: (record["Start"], record["Finish"]))

    def _table(self, records: list[dict[str, Any]], *left_out: str) -> Table:
        blank = [name for name in ("Name", "Restarts") if not any(record[name] for record in records)]
        blank += [name for name in ("Buffer", "Cost") if not any(record[name] for record in self.records)]
        blank += ["Mode"] * all(len(activity.modes) == 1 for activity in self.project.activities)
        heading = [name for name in self.records[0] if name not in (*left_out, *blank)]
        like = max(record["Cost"] for record in self.records)
        rows = [
            [amount(each[name], like=like) if name == "Cost" else _text(each[name]) for name in heading]
            for each in records
        ]
        return Table(heading, rows, labels=sum(name in heading for name in ("Activity", "Name", "State")))

    def _finish_day(self, day: float) -> str:
        return day_text(self.project, day, ending=True)

    def _status(self) -> Status | None:
        return self.decision.status if self.today or self.decision.status.activities else None

    def _situation(self) -> str:
        today = day_text(self.project, self.today)
        due, penalty = self._finish_day(self.project.due_date), self.project.penalty_per_day
        return f"today is {today}; due on {due}; each day late costs {penalty:,.12g}"

    def _start_now(self) -> Section:
        if now := [record for record in self.records if record["State"] == _START_NOW]:
            return Section("Start now", table=self._table(now, "State"))
        planned = [record for record in self.records if record["State"] == "planned"]
        if not planned:
            return Section("Start nothing now", "Every activity has started.")
        upcoming = self._table([record for record in planned if record["Start"] == planned[0]["Start"]], "State")
        return Section(
            "Start nothing now",
            f"Next, on {day_text(self.project, planned[0]['Start'])}, unless a judgement comes first:",
            upcoming,
        )

    def _schedule(self) -> Section:
        return Section("Schedule", "Finishes and costs include the buffers.", self._table(self.records))

    def _facts(self) -> list[Fact]:
        plan, odds = self.plan, self.odds
        facts = [
            Fact(
                "Planned finish",
                self._finish_day(plan.makespan),
                "certain: nothing can be sent back" if self.decision.certain else "with the buffers",
            )
        ]
        if odds is None:
            return [
                *facts,
                Fact(
                    "Planned cost",
                    amount(plan.total_cost),
                    f"{amount(plan.penalty_cost, like=plan.total_cost)} of it in penalties",
                ),
            ]
        return [
            *facts,
            Fact(
                "Chance of being on time",
                share(odds["on_time_probability"]),
                f"P80 of finish: {self._finish_day(odds['finish']['p80'])}",
            ),
            Fact(
                "Expected cost",
                amount(odds["expected_cost"], odds["expected_cost_ci95"]),
                f"P80 of cost: {amount(odds['cost']['p80'])}",
            ),
        ]

    def _forecast(self) -> list[Section]:
        if (odds := self.odds) is None:
            return []
        like = odds["expected_cost"]
        method = (
            f"From {odds['episodes']:,} simulated episodes that replan at every judgement "
            f"({odds['policy']}@{odds['planner']}, effort {odds['effort']:g}). P80 is met four times in five."
        )
        levels = [
            [f"P{p}", amount(odds["cost"][f"p{p}"], like=like), self._finish_day(odds["finish"][f"p{p}"])]
            for p in PERCENTILES
        ]
        sections = [Section("Cost and finish", method, Table(["Level", "Total cost", "Finish"], levels))]
        risks = [
            [
                self.project.activities[self.project.index[risk["id"]]].label,
                share(risk["chance"]),
                f"{risk['lost_days']:.1f}",
                amount(risk["lost_work_cost"], like=like),
                amount(risk["effect"], risk["effect_ci95"], like=like),
            ]
            for risk in odds["rework"][:_TOP_RISKS]
        ]
        meaning = "Expected values. The effect adds delay, and time bought back, to the lost work."
        table = Table(["Activity", "Sent back", "Lost days", "Lost work", "Effect on total cost"], risks)
        return [*sections, Section("Rework that costs most", meaning, table)] if risks else sections


def _text(value: Any) -> str:
    return days(value) if isinstance(value, float) else str(value)
