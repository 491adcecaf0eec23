"""The answer of `rework plan`: for the terminal, as a file, and as a page."""

import json
from dataclasses import replace
from pathlib import Path
from typing import Any

from rework_cli.console import amount, say, say_table, share
from rework_cli.reports.days import day_text, due_instant, finish_text, today_text
from rework_cli.reports.odds import OddsView
from rework_cli.reports.page import Fact, Section, render_page
from rework_cli.reports.plan_rows import PlanRows
from rework_env.advice.forecast.methods import events_to_come
from rework_env.advice.states import PLANNED, START_NOW
from rework_env.formats.notes import Notes
from rework_env.formats.programs.mspdi_writer import write_mspdi
from rework_env.formats.tables.writers import Header, write_tables
from rework_env.model.project import Project
from rework_env.model.schedule import Schedule
from rework_env.model.standing import today_of
from rework_env.model.status import Status


class PlanView:
    def __init__(self, project: Project, status: Status, plan: Schedule) -> None:
        self.project, self.status, self.plan = project, status, plan
        self.has_risk = events_to_come(project, status) > 0
        self.odds: OddsView | None = None
        self.rows = PlanRows(project, status, plan)

    def to_dict(self) -> dict[str, Any]:
        return self.plan.to_dict() | {
            "finish_date": self.plan.finish_date and str(self.plan.finish_date),
            "project": self.project.name,
            "day": self.status.day,
            "start_now": [record["Activity"] for record in self.rows.in_state(START_NOW)],
            "forecast": self.odds and self.odds.figures,
        }

    def show_plan(self) -> None:
        say(f"{self.project.name}: today is {self._situation()}")
        _show([self._start_now(), self._schedule()], [self._planned_finish()])

    def show_odds(self) -> None:
        _show(self.odds.tables() if self.odds else [], self.odds.facts() if self.odds else [self._planned_cost()])

    def file(self, path: Path) -> bytes:
        suffix = path.suffix.lower()
        if suffix == ".json":
            return json.dumps(self.to_dict(), indent=2, ensure_ascii=False).encode()
        if suffix != ".xml":
            return write_tables(self._sheets(), suffix)
        status, notes = self.status if self.status.day or self.status.activities else None, Notes()
        data = write_mspdi(replace(self.project, status=status), self.plan.activities, notes)
        notes.tell(path)
        return data

    def page(self) -> bytes:
        from rework_cli.reports.plan_pictures import plan_pictures

        facts = self.odds.facts() if self.odds else [self._planned_finish(), self._planned_cost()]
        sections = self.odds.pictures() if self.odds else []
        sections += [*plan_pictures(self.project, self.plan, today_of(self.project, self.status)), self._schedule()]
        return render_page(self.project.name, f"Today is {self._situation()}", self._start_now(), facts, sections)

    def _sheets(self) -> dict[str, Any]:
        plan, records = self.plan, self.rows.records
        summary: list[list[Any]] = [
            ["Project", self.project.name],
            ["Plan format", plan.format],
            ["Day", self.status.day],
        ]
        summary += [["Due date", self.project.due_date], ["Planned finish", plan.makespan]]
        summary += [["Planned cost", round(plan.total_cost, 2)], *(self.odds.summary_rows() if self.odds else ())]
        sheets = {"Plan": [Header(records[0]), *(list(row.values()) for row in records)], "Summary": summary}
        return sheets | (self.odds.sheets() if self.odds else {})

    def _situation(self) -> str:
        today, due = today_text(self.project, self.status), finish_text(self.project, due_instant(self.project))
        return f"{today}; due on {due}; each day late costs {self.project.penalty_per_day:,.12g}"

    def _start_now(self) -> Section:
        if now := self.rows.in_state(START_NOW):
            return Section("Start now", table=self.rows.table(now, "State"))
        if not (planned := self.rows.in_state(PLANNED)):
            return Section("Start nothing now", "Every activity has started.")
        day, date = planned[0]["Start"], planned[0].get("Start date")
        upcoming = [record for record in planned if (record["Start"], record.get("Start date")) == (day, date)]
        text = f"Next, on {day_text(day, date)}, unless a judgement comes first:"
        return Section("Start nothing now", text, self.rows.table(upcoming, "State"))

    def _schedule(self) -> Section:
        records = self.rows.records
        text = "Finishes and costs include the buffers." if any(row.buffer for row in self.plan.activities) else ""
        if self.odds:
            records = [each | {"Critical": share(self.odds.forecast.criticality[each["Activity"]])} for each in records]
        return Section("Schedule", text, self.rows.table(records))

    def _planned_finish(self) -> Fact:
        detail = "with the buffers"
        if not self.has_risk:
            detail = "if all goes as planned. For odds, add --spread typical, or give risks with `rework risks`"
        return Fact("Planned finish", finish_text(self.project, self.plan.finish_instant), detail)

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
