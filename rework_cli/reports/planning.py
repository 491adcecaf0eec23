"""The answer of `rework plan`: for the terminal, as a file, and as a page."""

from __future__ import annotations

import json
import sys
from dataclasses import replace
from pathlib import Path
from typing import Any

from rework_cli.console import Table, amount, say, say_table, share
from rework_cli.reports.days import day_text
from rework_cli.reports.odds import OddsView
from rework_cli.reports.outline import Outline
from rework_cli.reports.page import Fact, Section, render_page
from rework_env.advice.methods import events_to_come
from rework_env.formats.notes import Notes
from rework_env.formats.programs.mspdi_writer import write_mspdi
from rework_env.formats.tables.writers import Header, write_tables
from rework_env.model.project import Project
from rework_env.model.schedule import Schedule
from rework_env.model.status import Status
from rework_env.plots.text import days

_MOST_BARS_DRAWN = 60  # a longer Gantt chart is made of the page's own elements
_START_NOW = "start now"


class PlanView:
    def __init__(self, project: Project, status: Status, plan: Schedule) -> None:
        self.project, self.status, self.plan, self.today = project, status, plan, status.day
        self.has_risk = events_to_come(project, status) > 0
        self.odds: OddsView | None = None
        self.records = self._records()

    def to_dict(self) -> dict[str, Any]:
        document = self.plan.to_dict()
        start_now = [record["Activity"] for record in self.records if record["State"] == _START_NOW]
        return document | {
            "project": self.project.name,
            "day": self.today,
            "start_now": start_now,
            "forecast": self.odds and self.odds.figures,
        }

    def show_plan(self) -> None:
        say(f"{self.project.name}: {self._situation()}")
        _show([self._start_now(), self._schedule()], [self._planned_finish()])

    def show_odds(self) -> None:
        _show(self.odds.sections() if self.odds else [], self.odds.facts() if self.odds else [self._planned_cost()])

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
        if self.odds:
            summary += self.odds.summary_rows()
            sheets |= self.odds.sheets()
        return write_tables(sheets, suffix)

    def page(self) -> bytes:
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
        facts = self.odds.facts() if self.odds else [self._planned_finish(), self._planned_cost()]
        subtitle = self._situation().replace("today", "Today", 1)
        sections = [*(self.odds.sections(pictures=True) if self.odds else ()), *sections, self._schedule()]
        return render_page(project.name, subtitle, self._start_now(), facts, sections)

    def _records(self) -> list[dict[str, Any]]:
        """A row per activity, in the order of their starts."""
        started, records = {row.id for row in self.status.activities}, []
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
        heading = [name for name in records[0] if name not in (*left_out, *blank)]
        like = max(record["Cost"] for record in self.records)
        rows = [
            [amount(each[name], like=like) if name == "Cost" else _text(each[name]) for name in heading]
            for each in records
        ]
        return Table(heading, rows, labels=sum(name in heading for name in ("Activity", "Name", "State")))

    def _finish_day(self, day: float) -> str:
        return day_text(self.project, day, ending=True)

    def _status(self) -> Status | None:
        return self.status if self.today or self.status.activities else None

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
        records = self.records
        text = "Finishes and costs include the buffers." * any(row.buffer for row in self.plan.activities)
        if self.odds:
            records = [each | {"Critical": share(self.odds.forecast.criticality[each["Activity"]])} for each in records]
        return Section("Schedule", text, self._table(records))

    def _planned_finish(self) -> Fact:
        detail = "with the buffers"
        if not self.has_risk:
            detail = "if all goes as planned. For odds, add --spread typical, or give risks with `rework risks`"
        return Fact("Planned finish", self._finish_day(self.plan.makespan), detail)

    def _planned_cost(self) -> Fact:
        penalties = amount(self.plan.penalty_cost, like=self.plan.total_cost)
        return Fact("Planned cost", amount(self.plan.total_cost), f"{penalties} of it in penalties")


def _show(sections: list[Section], facts: list[Fact]) -> None:
    for section in sections:
        say()
        say(f"{section.title}. {section.text}".strip())
        if section.table and section.table.rows:
            say_table(section.table)
    if sections:
        say()
    for fact in facts:
        say(f"{fact.label}: {fact.value} ({fact.detail})")
    sys.stdout.flush()  # the plan is to be seen while the odds are worked out


def _text(value: Any) -> str:
    return days(value) if isinstance(value, float) else str(value)
