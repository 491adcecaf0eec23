"""The answer of `rework plan`: for the terminal, as a file, and as a page.

`PlanView` puts it together from the plan's rows (`plan_rows.py`), the steps to its finish (`explanation.py`), and the
odds, if there are any (`odds.py`).
"""

import json
import math
from dataclasses import replace
from pathlib import Path
from typing import Any

from rework_cli.console import amount, say, say_table, share
from rework_cli.reports.checking import date_facts
from rework_cli.reports.days import day_text, due_instant, finish_text, today_text
from rework_cli.reports.explanation import Explanation
from rework_cli.reports.odds import OddsView
from rework_cli.reports.page import Fact, Section, render_page
from rework_cli.reports.plan_rows import PlanRows, Record, group_table
from rework_env.advice.bounds import lower_bound
from rework_env.advice.states import DONE, PLANNED, START_NOW
from rework_env.formats.notes import Notes
from rework_env.formats.programs.mspdi_writer import write_mspdi
from rework_env.formats.projects import Loaded
from rework_env.formats.tables.writers import Header, write_tables
from rework_env.model.project import Project
from rework_env.model.risk import has_risk
from rework_env.model.schedule import Schedule
from rework_env.model.standing import today_of
from rework_env.model.status import Status

_LONG_PLAN = 60  # activities; of more, the terminal shows the groups and what is near
_BRIEF_ROWS = 25  # in each table of such a plan: about a screenful
_LOOSE_GAP = 0.1  # a bound that lies further under the cost says more about itself than about the plan


class PlanView:
    """A plan, laid out for a reader.

    Args:
        as_read: The project before any risks were added, or resources taken away.
        project: The project that was planned.
        status: What has happened so far.
        plan: Its plan.

    Attributes:
        has_risk: Whether any risk is left, so that there are odds to give.
        lower_bound: A cost that no plan can beat, if one is known.
        odds: None until the caller has made a forecast, and sets it.
    """

    def __init__(self, as_read: Loaded, project: Project, status: Status, plan: Schedule) -> None:
        self.project = project
        self.status = status
        self.plan = plan
        self.explanation = Explanation(as_read, project, status, plan)
        self.has_risk = has_risk(project, status)
        self.lower_bound = lower_bound(project, status, plan)
        self.odds: OddsView | None = None
        self.rows = PlanRows(project, status, plan)

    def to_dict(self) -> dict[str, Any]:
        """The document that `--json` prints."""
        return self.plan.to_dict() | {
            "finish_date": self.plan.finish_date and str(self.plan.finish_date),
            "finish_steps": [step.to_dict() for step in self.explanation.steps],
            "lower_bound": self.lower_bound,
            "project": self.project.name,
            "day": self.status.day,
            "start_now": [record["Activity"] for record in self.rows.in_state(START_NOW)],
            "forecast": self.odds and self.odds.figures,
        }

    def show(self, every_row: bool) -> None:
        """Print the answer. A long plan is cut to what is near, unless `every_row` is asked for."""
        say(f"{self.project.name}: today is {self._situation()}")
        say()
        for fact in self._facts():
            say(f"{fact.label}: {fact.value} ({fact.detail})")
        sections = [self.explanation.section(self.odds)]
        if every_row or len(self.rows.records) <= _LONG_PLAN:
            sections += [self._start_now(), self._schedule(self.rows.records)]
        else:
            sections += self._in_brief()
        if self.odds:
            sections += self.odds.tables()
        for section in sections:
            say()
            say(f"{section.title}. {section.text}".strip())
            if section.table and section.table.rows:
                say_table(section.table)

    def file(self, path: Path) -> bytes:
        """The bytes for `--out`, in the format that the path's suffix names. The caller writes them."""
        suffix = path.suffix.lower()
        if suffix == ".json":
            return json.dumps(self.to_dict(), indent=2, ensure_ascii=False).encode()
        if suffix == ".xml":
            return self._ms_project_file(path)
        return write_tables(self._sheets(), suffix)

    def page(self) -> bytes:
        """The HTML page for `--report`."""
        from rework_cli.reports.odds_pictures import odds_pictures
        from rework_cli.reports.plan_pictures import plan_pictures

        sections = [self._start_now()]
        if self.odds:
            sections += odds_pictures(self.odds)
        today = today_of(self.project, self.status)
        sections += plan_pictures(self.project, self.explanation.early, self.plan, today)
        sections.append(self._schedule(self.rows.records))
        opening = self.explanation.section(self.odds)
        return render_page(self.project.name, f"Today is {self._situation()}", opening, self._facts(), sections)

    def _ms_project_file(self, path: Path) -> bytes:
        has_progress = self.status.day or self.status.activities
        project = replace(self.project, status=self.status if has_progress else None)
        notes = Notes()
        data = write_mspdi(project, self.plan.activities, notes)
        notes.tell(path)
        return data

    def _facts(self) -> list[Fact]:
        figures = self.odds.facts() if self.odds else [self._planned_cost()]
        return [self._planned_finish(), *date_facts(self.explanation.dates), *figures]

    def _sheets(self) -> dict[str, Any]:
        records = self.rows.records
        plan_rows = [list(record.values()) for record in records]
        summary: list[list[Any]] = [
            ["Project", self.project.name],
            ["Plan format", self.plan.format],
            ["Day", self.status.day],
            ["Due date", self.project.due_date],
            ["Planned finish", self.plan.makespan],
            ["Planned cost", round(self.plan.total_cost, 2)],
        ]
        sheets: dict[str, Any] = {"Plan": [Header(records[0]), *plan_rows], "Summary": summary}
        if self.odds:
            summary.extend(self.odds.summary_rows())
            sheets |= self.odds.sheets()
        return sheets

    def _situation(self) -> str:
        today = today_text(self.project, self.status)
        due = finish_text(self.project, due_instant(self.project))
        return f"{today}; due on {due}; each day late costs {self.project.penalty_per_day:,.12g}"

    def _start_now(self) -> Section:
        """What starts now. If nothing does, what starts next."""
        starting = self.rows.in_state(START_NOW)
        if starting:
            return Section("Start now", table=self.rows.table(starting, "State"))
        planned = self.rows.in_state(PLANNED)
        if not planned:
            return Section("Start nothing now", "Every activity has started.")
        day = planned[0]["Start"]
        date = planned[0].get("Start date")
        upcoming = [record for record in planned if record["Start"] == day and record.get("Start date") == date]
        text = f"Next, on {day_text(day, date)}, unless a judgement comes first:"
        return Section("Start nothing now", text, self.rows.table(upcoming, "State"))

    def _in_brief(self) -> list[Section]:
        """What the terminal shows of a long plan."""
        sections = [_cut_short(self._start_now())]
        if self.project.groups:
            sections.append(Section("Groups", table=group_table(self.project, self.plan, _BRIEF_ROWS)))
        sections.append(self._what_is_near())
        return sections

    def _what_is_near(self) -> Section:
        """The first rows that are not finished. Of a finished project, the last rows."""
        records = self.rows.records
        unfinished = [record for record in records if record["State"] != DONE]
        schedule = self._schedule(unfinished[:_BRIEF_ROWS] or records[-_BRIEF_ROWS:])
        counts = f"Of {len(records):,} activities, {len(unfinished):,} are not finished."
        text = f"{schedule.text} {counts} --all prints every row."
        return Section("What is near", text.strip(), schedule.table)

    def _schedule(self, records: list[Record]) -> Section:
        text = "Finishes and costs include the buffers." if any(row.buffer for row in self.plan.activities) else ""
        if self.odds:
            criticality = self.odds.forecast.criticality
            records = [record | {"Critical": share(criticality[record["Activity"]])} for record in records]
        return Section("Schedule", text, self.rows.table(records))

    def _planned_finish(self) -> Fact:
        detail = "with the buffers"
        if not self.has_risk:
            detail = "if all goes as planned. For odds, add --spread typical, or give risks with `rework risks`"
        return Fact("Planned finish", finish_text(self.project, self.plan.finish_instant), detail)

    def _planned_cost(self) -> Fact:
        cost = self.plan.total_cost
        penalties = amount(self.plan.penalty_cost, like=cost)
        detail = f"{penalties} of it in penalties"
        if cost and self.lower_bound == cost:
            detail += "; no plan costs less"
        elif self.lower_bound and cost <= (1 + _LOOSE_GAP) * self.lower_bound:
            gap = cost / self.lower_bound - 1
            percent = math.ceil(1000 * gap) / 10  # rounded up to a tenth, so that "at most" stays true
            detail += f"; at most {percent:g}% above the best possible"
        return Fact("Planned cost", amount(cost), detail)


def _cut_short(section: Section) -> Section:
    table = section.table
    if not table or len(table.rows) <= _BRIEF_ROWS:
        return section
    text = f"{section.text} The first {_BRIEF_ROWS} of {len(table.rows):,}.".strip()
    return Section(section.title, text, table._replace(rows=table.rows[:_BRIEF_ROWS]))
