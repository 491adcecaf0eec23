"""The answer of `rework plan`: for the terminal, as a file, and as a page.

`PlanView` puts it together from the plan's rows (`plan_rows.py`), the steps to its finish (`explanation.py`), the odds,
if there are any (`odds.py`), and the basis of them all (`basis.py`).
"""

import json
from pathlib import Path
from typing import Any

from rework_cli.console import say, say_table
from rework_cli.reports.basis import Run, basis_of
from rework_cli.reports.basis_sections import basis_in_brief, basis_sections
from rework_cli.reports.checking import date_facts
from rework_cli.reports.cost_parts import breakdown_section
from rework_cli.reports.explanation import Explanation
from rework_cli.reports.odds import OddsView
from rework_cli.reports.page import Fact, Section, render_page
from rework_cli.reports.plan_facts import planned_cost, planned_finish, responses_taken, situation
from rework_cli.reports.plan_rows import PlanRows, Record
from rework_cli.reports.plan_sections import budgets, in_brief, start_now
from rework_cli.reports.plan_workbook import plan_sheets, plan_values, summary_rows
from rework_cli.reports.subject import Subject
from rework_cli.reports.tables import has_content
from rework_env.advice.bounds import lower_bound
from rework_env.advice.forecast.breakdown import plan_breakdown
from rework_env.advice.forecast.odds import Forecast
from rework_env.advice.states import START_NOW
from rework_env.formats.tables.writers import write_tables
from rework_env.model.risk import has_risk
from rework_env.model.standing import today_of

_LONG_PLAN = 60  # activities; of more, the terminal shows the groups and what is near


class PlanView:
    """A plan, laid out for a reader.

    Args:
        subject: The project and its plan.
        run: How the plan was asked for.

    Attributes:
        has_risk: Whether any risk is left, so that there are odds to give.
        lower_bound: A cost that no plan can beat, if one is known.
        odds: None until the caller has made a forecast, and given it to `add_odds`.
    """

    def __init__(self, subject: Subject, run: Run) -> None:
        self.subject = subject
        self.project = subject.project
        self.status = subject.status
        self.plan = subject.plan
        self.run = run
        self.explanation = Explanation(subject)
        self.has_risk = has_risk(self.project, self.status)
        self.lower_bound = lower_bound(self.project, self.status, self.plan)
        self.odds: OddsView | None = None
        self.rows = PlanRows(subject)

    def add_odds(self, forecast: Forecast) -> None:
        """Show this forecast of the plan too. Any offers must have been priced by now."""
        self.odds = OddsView(self.subject, self.explanation, forecast)

    def to_dict(self) -> dict[str, Any]:
        """The document that `--json` prints."""
        odds = self.odds
        return self.plan.to_dict() | {
            "finish_date": self.plan.finish_date and str(self.plan.finish_date),
            "finish_steps": [step.to_dict() for step in self.explanation.steps],
            "lower_bound": self.lower_bound,
            "project": self.project.name,
            "day": self.status.day,
            "start_now": [record["Activity"] for record in self.rows.in_state(START_NOW)],
            "forecast": odds and odds.figures,
            "contingency": odds and odds.contingency(),
            "file_finish_probability": odds and odds.file_finish_probability(),
            "basis": self._basis(),
            "result": self._result(),
        }

    def show(self, every_row: bool) -> None:
        """Print the answer. A long plan is cut to what is near, unless `every_row` is asked for."""
        say(f"{self.project.name}: today is {situation(self.subject)}")
        say()
        for fact in self._facts():
            say(f"{fact.label}: {fact.value} ({fact.detail})")
        sections = [self._steps()]
        if every_row or len(self.rows.records) <= _LONG_PLAN:
            sections += [start_now(self.rows), self._schedule(self.rows.records)]
        else:
            sections += in_brief(self.subject, self.rows, self._schedule)
        sections += self._analysis()
        sections.append(basis_in_brief(self._basis()))
        for section in sections:
            say()
            say(f"{section.title}. {section.text}".strip())
            if section.table and section.table.rows:
                say_table(section.table)

    def file(self, path: Path) -> bytes:
        """The bytes for `--out`, in the format that the path's suffix names. The caller writes them."""
        suffix = path.suffix.lower()
        if suffix == ".json":
            return json.dumps(self.to_dict(), indent=2, ensure_ascii=False).encode(errors="backslashreplace")
        if suffix == ".xml":
            from rework_cli.reports.plan_xml import plan_xml

            return plan_xml(self.subject, self.odds, path)
        if suffix == ".xlsx":
            return write_tables(self._sheets(), suffix)
        return write_tables({"Plan": plan_values(self._with_odds(self.rows.records))}, suffix)

    def page(self) -> bytes:
        """The HTML page for `--report`."""
        from rework_cli.reports.odds_pictures import odds_pictures
        from rework_cli.reports.plan_pictures import plan_pictures

        sections = odds_pictures(self.odds) if self.odds else self._analysis()
        sections += [start_now(self.rows), *budgets(self.subject)]
        today = today_of(self.project, self.status)
        sections += plan_pictures(self.project, self.explanation.early, self.plan, today)
        sections.append(self._schedule(self.rows.records))
        sections += self._basis_sections()
        subtitle = f"Today is {situation(self.subject)}"
        facts = self._facts()
        if self.run.warnings:
            detail = "of what was assumed or left out; they are listed at the end"
            facts.append(Fact("Warnings", f"{len(self.run.warnings):,}", detail))
        return render_page(self.project.name, subtitle, self._steps(), facts, sections)

    def _result(self) -> dict[str, Any]:
        """What `rework compare` needs of this run."""
        from rework_env.advice.forecast.priorities import priorities_of
        from rework_env.formats.results import result_entry

        analysis = self.run.analysis
        forecast = self.odds.forecast if self.odds else None
        figures = analysis.figures(self.plan, forecast)
        priorities = priorities_of(forecast) if forecast else []
        return result_entry(analysis.inputs, figures, self.subject.as_read, self.subject.has_money, priorities)

    def _sheets(self) -> dict[str, Any]:
        sections = [self._steps(), *self._analysis(whole=True), start_now(self.rows), *budgets(self.subject)]
        left_out = () if self.subject.has_money else ("Cost",)
        plan = plan_values(self._with_odds(self.rows.records), *left_out)
        return plan_sheets(plan, summary_rows(self.subject, self.odds), sections, self._basis_sections())

    def _facts(self) -> list[Fact]:
        facts = [planned_finish(self.subject, self.has_risk, self.lower_bound)]
        if self.odds:
            facts = [*self.odds.facts(), *facts]
        elif self.subject.has_money:
            facts.append(planned_cost(self.subject, self.lower_bound, self.run.targets.budget))
        return [*facts, *responses_taken(self.subject), *date_facts(self.explanation.dates)]

    def _steps(self) -> Section:
        return self.explanation.section(self.odds.last_step() if self.odds else None)

    def _analysis(self, whole: bool = False) -> list[Section]:
        """The tables of the odds. Without any, there is only what the planned cost is made of."""
        if self.odds:
            return list(self.odds.sections(whole).values())
        if not self.subject.has_money:
            return []
        section = breakdown_section(self.project, plan_breakdown(self.project, self.status, self.plan), "planned")
        return [section] if has_content(section) else []

    def _schedule(self, records: list[Record]) -> Section:
        sentences = []
        if any(row.buffer for row in self.plan.activities):
            what = "Finishes and costs" if self.subject.has_money else "Finishes"
            sentences.append(f"{what} include the buffers.")
        if self.odds:
            level = f"A {self.odds.level} finish"
            sentences.append(f"{level} is met in {self.odds.percentile}% of the simulations.")
        table = self.rows.table(self._with_odds(records))
        return Section("Schedule", " ".join(sentences), table, is_searchable=True)

    def _with_odds(self, records: list[Record]) -> list[Record]:
        if self.odds is None:
            return records
        return [record | self.odds.activities.schedule_columns(record["Activity"]) for record in records]

    def _basis(self) -> dict[str, Any]:
        """The basis of the analysis. It is gathered anew each time, so that it has every warning so far."""
        return basis_of(self.run, self.subject, self.explanation.health, self.odds.figures if self.odds else None)

    def _basis_sections(self) -> list[Section]:
        labels = {activity.id: activity.label for activity in self.project.activities}
        labels |= {group.id: f"{group.id} {group.name}".strip() for group in self.project.groups}
        return basis_sections(self._basis(), labels)
